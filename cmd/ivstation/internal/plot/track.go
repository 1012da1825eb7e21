package plot

import (
	"image/color"
	"math"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Track is a held operating point with all that its figures show.
type Track struct {
	store.Track
	Intervals []store.Interval // of the points in view
	Sweeps    []store.Sweep    // the periodic ones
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
	hasArea := t.hasArea()
	t = t.perArea(o)
	panel := func(k int, label, unit string, of func(store.Interval) store.Spread) Panel {
		density := t.Unit == iv.AmperePerCm2 && unit != "V"
		if density && label == "Current" {
			label = "J" // the words do not fit a low panel
		}
		return Panel{Y: Axis{Label: label, Unit: unit, milli: density}, Traces: t.traces(label, Color(k, 3), of), Joined: true, Height: 70}
	}
	power := panel(0, "Power", format.PowerUnit(t.Unit), func(i store.Interval) store.Spread { return i.Power })
	voltage := panel(1, "Voltage", "V", func(i store.Interval) store.Spread { return i.V })
	current := panel(2, "Current", format.CurrentUnit(t.Unit), func(i store.Interval) store.Spread { return i.I })
	power.Traces = append(power.Traces, t.levels()...)
	panels := []Panel{power, voltage, current}
	switch t.Mode {
	case "voc":
		panels = []Panel{voltage, current}
	case "isc":
		panels = []Panel{current, voltage}
	}
	first := &panels[0]
	first.X, first.Y.Limits = Axis{Label: "Time", Unit: "s", Limits: o.X}, o.Y
	first.Joined, first.Height, first.HasArea = false, 150, hasArea && t.Mode != "voc"
	if len(t.Intervals) == 0 {
		first.Note = "No points"
	} else if mean := slices.IndexFunc(first.Traces, func(t Trace) bool { return t.Style == Line }); mean > 0 {
		first.Traces[0].Label, first.Traces[mean].Label = "range", "mean"
	}
	return t.figure(panels)
}

// traces draw each interval's mean as a line, over its range. Both break where
// points are missing.
func (t Track) traces(name string, c color.Color, of func(store.Interval) store.Spread) []Trace {
	mean, band := Trace{Name: name, Style: Line, Color: c}, Trace{Style: Area, Color: Tint(c)}
	lone := Trace{Name: name, Style: Dots, Color: c}
	for _, run := range unbroken(t.Intervals) {
		if len(run) == 1 {
			lone.add(run[0].Time.Mean, of(run[0]).Mean)
		}
		for _, i := range run {
			mean.add(i.Time.Mean, of(i).Mean)
			band.add(i.Time.Mean, of(i).High)
		}
		for _, i := range slices.Backward(run) {
			band.add(i.Time.Mean, of(i).Low)
		}
		mean.add(math.NaN(), math.NaN())
		band.add(math.NaN(), math.NaN())
	}
	if slices.ContainsFunc(t.Intervals, func(i store.Interval) bool { return i.Time.High > i.Time.Low }) {
		return []Trace{band, mean, lone}
	}
	return []Trace{mean, lone}
}

// unbroken splits intervals at gaps that are unusual, and wide enough to see.
func unbroken(intervals []store.Interval) (runs [][]store.Interval) {
	const unusual, visible = 5, 0.01 // times the median step; of the whole time
	if len(intervals) < 2 {
		return slices.Collect(slices.Chunk(intervals, 1))
	}
	steps := make([]float64, len(intervals)-1)
	for k := range steps {
		steps[k] = intervals[k+1].Time.Mean - intervals[k].Time.Mean
	}
	whole := intervals[len(steps)].Time.Mean - intervals[0].Time.Mean
	widest, start := max(unusual*slices.Sorted(slices.Values(steps))[len(steps)/2], visible*whole), 0
	for k, step := range steps {
		if step > widest {
			runs, start = append(runs, intervals[start:k+1]), k+1
		}
	}
	return append(runs, intervals[start:])
}

// levels are the lines at 100 % and 80 % of the power that T80 refers to, once
// the cell has lost a part of it.
func (t Track) levels() (lines []Trace) {
	if t.Stability == nil || len(t.Intervals) == 0 || !t.Stability.Lifetime.T95.Known() {
		return nil
	}
	life := t.Stability.Lifetime
	line := func(label string, share float64, c color.Color) Trace {
		power := share * float64(life.Reference)
		return Trace{Label: label, Style: Dashed, Color: c, Guide: true,
			X: []float64{t.Intervals[0].Time.Low, t.Intervals[len(t.Intervals)-1].Time.High}, Y: []float64{power, power}}
	}
	lines = append(lines, line("100 %", 1, muted))
	if life.T80.Known() {
		lines = append(lines, line("80 %", 0.8, amber))
	}
	return lines
}

// Parameters shows the periodic sweeps' figures of merit and parameters against time.
func (t Track) Parameters() Figure {
	if len(t.Sweeps) < 2 { // one sweep shows no trend
		return t.figure(nil)
	}
	trend := newTrend(Axis{Label: "Time", Unit: "s"}, t.Sweeps, func(s store.Sweep, _ store.Curve) float64 { return s.TrackTime })
	return t.figure(slices.Concat(trend.meritPanels(), trend.parameterPanels()))
}
