package plot

import (
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
)

// Track is a held operating point with all that its figures show.
type Track struct {
	store.Track
	Outline []store.Point
	Sweeps  []store.Sweep // the periodic ones
}

// Figure shows the operating point, then the periodic sweeps' parameters.
func (t Track) Figure(o Options) Figure {
	return t.figure(slices.Concat(t.Power(o).Panels, t.Parameters().Panels))
}

func (t Track) figure(panels []Panel) Figure {
	return Figure{Title: format.RunTitle(store.KindTrack, t.Run), Simulated: t.Simulated, Panels: panels}
}

// Power shows power, voltage and current against time. What the track follows
// comes first and largest: voltage at open circuit, current at short circuit.
func (t Track) Power(o Options) Figure {
	panel := func(k int, label, unit string, of func(store.Point) float64) Panel {
		trace := Trace{Name: label, Style: Line, Color: Color(k, 3)}
		if len(t.Outline) == 1 {
			trace.Style = Dots
		}
		for _, p := range t.Outline {
			trace.add(p.Time, of(p))
		}
		return Panel{Y: Axis{Label: label, Unit: unit}, Traces: []Trace{trace}, Joined: true, Height: 70}
	}
	power := panel(0, "Power", "W", func(p store.Point) float64 { return -p.V * p.I })
	voltage := panel(1, "Voltage", "V", func(p store.Point) float64 { return p.V })
	current := panel(2, "Current", "A", func(p store.Point) float64 { return p.I })
	panels := []Panel{power, voltage, current}
	switch t.Mode {
	case "voc":
		panels = []Panel{voltage, current}
	case "isc":
		panels = []Panel{current, voltage}
	}
	first := &panels[0]
	first.X, first.Y.Limits = Axis{Label: "Time", Unit: "s", Limits: o.X}, o.Y
	first.Joined, first.Height = false, 150
	if len(t.Outline) == 0 {
		first.Note = "No points"
	}
	return t.figure(panels)
}

// Parameters shows the periodic sweeps' figures of merit and parameters against time.
func (t Track) Parameters() Figure {
	trend := newTrend(Axis{Label: "Time", Unit: "s"}, t.Sweeps, func(s store.Sweep, _ store.Curve) float64 { return s.TrackTime })
	return t.figure(slices.Concat(trend.meritPanels(), trend.parameterPanels()))
}
