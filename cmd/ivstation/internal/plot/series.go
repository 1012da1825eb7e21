package plot

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

// Series is a series with all that its figures show.
type Series struct {
	store.Series
	Sweeps []store.Sweep
	Stage  []store.StageReading
}

// Figure shows the curve family, then each parameter against temperature, the analysis of a
// light series, or the figures of each pixel.
func (s Series) Figure(o Options) Figure {
	if s.OverLight() {
		return s.figure(slices.Concat(s.Family(o).Panels, s.AgainstLight().Panels))
	}
	if !s.OverTemperature() {
		return s.figure(slices.Concat(s.Family(o).Panels, s.AcrossPixels().Panels))
	}
	return s.figure(slices.Concat(s.Family(o).Panels, s.Parameters().Panels))
}

func (s Series) figure(panels []Panel) Figure {
	title := format.SeriesTitle(s.Series)
	simulated := s.Simulated || slices.ContainsFunc(s.Sweeps, func(w store.Sweep) bool { return w.Simulated })
	return Figure{Title: title, Simulated: simulated, Panels: panels}
}

// Family shows every curve, coloured from dim to bright, by pixel, or from cold to warm,
// with the joint fit if there is one.
func (s Series) Family(o Options) Figure {
	if s.OverLight() {
		curves := s.lightFamily()
		return s.figure(curvePanels(curves, withinLit(curves, o)))
	}
	if s.OverPixels() {
		return s.figure(s.pixelFamily(o))
	}
	var curves []shownCurve
	parts := s.jointParts()
	for _, sweep := range s.Sweeps {
		for k, c := range sweep.Curves {
			curves = append(curves, parts.shown(&sweep.Curves[k], fmt.Sprintf("%.0f K", c.Temperature)))
		}
	}
	slices.SortStableFunc(curves, func(a, b shownCurve) int { return cmp.Compare(a.Temperature, b.Temperature) })
	return s.figure(curvePanels(shaded(curves), o))
}

// shaded colours curves along a gradient. Neighbours of one name share a colour, and an entry in the legend.
func shaded(curves []shownCurve) []shownCurve {
	distinct := len(slices.CompactFunc(slices.Clone(curves), func(a, b shownCurve) bool { return a.name == b.name }))
	shade := -1
	for k := range curves {
		if curves[k].unlisted = k > 0 && curves[k].name == curves[k-1].name; !curves[k].unlisted {
			shade++
		}
		curves[k].color = gradient(shade, distinct)
	}
	return curves
}

// Temperature shows the stage's temperature and its target against time. It has
// no panel if there are no readings.
func (s Series) Temperature() Figure {
	if len(s.Stage) == 0 {
		return Figure{}
	}
	target := Trace{Label: "target", Style: Dashed, Color: muted}
	measured := Trace{Label: "measured", Style: Line, Color: Color(1, 2)}
	for _, r := range s.Stage {
		target.add(r.Time, r.Target)
		measured.add(r.Time, r.Temperature)
	}
	p := Panel{
		X: Axis{Label: "Time", Unit: "s"}, Y: Axis{Label: "Temperature", Unit: "K"},
		Traces: []Trace{target, measured}, Height: 130,
	}
	return s.figure([]Panel{p})
}

var temperatureAxis = Axis{Label: "Temperature", Unit: "K"}

func (s Series) trend() trend {
	if s.OverPixels() {
		return s.pixelTrend()
	}
	t := newTrend(temperatureAxis, s.Sweeps, func(_ store.Sweep, c store.Curve) float64 { return c.Temperature })
	t.curves = slices.DeleteFunc(t.curves, func(c trendCurve) bool { return c.x <= 0 })
	return t
}

// Merit shows the figures of merit against temperature.
func (s Series) Merit() Figure { return s.figure(s.trend().meritPanels()) }

// Parameters shows each parameter against temperature: the curves' own fits as
// points, and the joint fit's law as a line in its 95 % band.
func (s Series) Parameters() Figure {
	if len(s.Joints) > 0 {
		return s.figure(s.pixelLaws())
	}
	t := s.trend()
	if s.Joint == nil {
		return s.figure(t.parameterPanels())
	}
	members := slices.DeleteFunc(slices.Clone(s.Joint.Curves), func(m joint.Member) bool { return len(m.Parameters) == 0 })
	if len(members) == 0 {
		return s.figure(t.parameterPanels())
	}
	slices.SortFunc(members, func(a, b joint.Member) int { return cmp.Compare(a.Temperature, b.Temperature) })
	var panels []Panel
	for _, parameter := range members[0].Parameters {
		p := t.parameterPanel(s.Joint.Model, parameter.Name)
		if !slices.ContainsFunc(t.curves, func(c trendCurve) bool { return c.fitOf(s.Joint.Model).Model != "" }) {
			p.Title, p.Note = "", "Not determined" // no curve has its own fit by this model
		}
		p.addLaw(s.Joint.Laws[parameter.Name].Law, parameter.Name, members)
		if len(p.Traces) > 0 || p.Note != "" {
			panels = append(panels, p)
		}
	}
	return s.figure(panels)
}

// jointValues is a line through the values of a parameter that a joint fit determines.
func jointValues(name string, members []joint.Member) Trace {
	values := Trace{Style: Line}
	for _, m := range members {
		if e, found := m.Parameters.Get(name); found && e.Status == fit.OK {
			values.addEstimate(m.Temperature, e)
		}
	}
	return values
}

// addLaw draws the joint fit's values behind the panel's points.
func (p *Panel) addLaw(law, name string, members []joint.Member) {
	colour, values := Color(1, 2), jointValues(name, members)
	values.Label, values.Color = "joint fit: "+format.Law(law), colour
	if values.len() == 0 {
		return
	}
	p.Note = ""
	if law == "free" {
		values.Style = Rings
		p.Traces = append(p.Traces, values)
		p.chooseScale()
		return
	}
	band := intervalBand(values)
	band.Guide = true
	p.Traces = append([]Trace{band, values}, p.Traces...)
	if law == "arrhenius" {
		p.X, p.Y.Log = Axis{Label: "1000/T", Unit: "1/K"}, true
		for _, t := range p.Traces {
			for k := range t.X {
				t.X[k] = 1000 / t.X[k]
			}
		}
	}
}

func intervalBand(values Trace) Trace {
	return Trace{Style: Area, Color: Tint(values.Color), X: slices.Concat(values.X, reversed(values.X)), Y: slices.Concat(values.Low, reversed(values.High))}
}

func reversed(values []float64) []float64 {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}
