package plot

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/store"
)

var sunsAxis = Axis{Label: "Light", Unit: "suns", Log: true}

// LightName tells a result from the others of its series.
func LightName(r store.LightResult) string {
	return format.Join(" at ", format.IfSet(r.Pixel, "pixel %d"), fmt.Sprintf("%.0f K", r.Temperature))
}

// lightFamily has every scan, coloured from dim to bright.
func (s Series) lightFamily() (curves []shownCurve) {
	parts := s.jointParts()
	for _, sweep := range s.Sweeps {
		for k, c := range sweep.Curves {
			name := format.Suns(c.Suns)
			if c.Suns > 0 && sweep.Suns > 0 { // a reference diode's readings differ a little
				name = format.Suns(sweep.Suns)
			} else if c.Dark {
				name = "dark"
			}
			if !acquire.IsSunsVoc(c) && sweep.Fault == "" {
				curves = append(curves, parts.shown(&sweep.Curves[k], name))
			}
		}
	}
	slices.SortStableFunc(curves, func(a, b shownCurve) int { return cmp.Compare(a.Suns, b.Suns) })
	return shaded(curves)
}

// withinLit limits the voltage axis to the lit curves, if a dark one goes so far beyond them that it would flatten them.
func withinLit(curves []shownCurve, o Options) Options {
	var lit, all []float64
	for _, c := range curves {
		all = append(all, c.V...)
		if !c.Dark {
			lit = append(lit, c.V...)
		}
	}
	if len(lit) == 0 || o.X != (Limits{}) || o.Quadrant {
		return o
	}
	low, high := slices.Min(lit), slices.Max(lit)
	if margin := 0.05 * (high - low); slices.Max(all) > high+margin {
		o.X = Limits{new(low - margin), new(high + margin)}
	}
	return o
}

// AgainstLight shows what the analysis found. Several pixels or temperatures share
// the panels of figures against light, and have no others.
func (s Series) AgainstLight() Figure {
	if len(s.Light) == 0 {
		return s.figure(nil)
	}
	r := s.Light[0]
	panels := []Panel{
		s.levelPanel(Axis{Label: "Voc", Unit: "V"}, func(l light.Level) (iv.Number, bool) { return l.Voc.Value, l.Used }),
		s.idealityPanel(),
		s.levelPanel(Axis{Label: "Isc", Unit: format.CurrentUnit(r.Unit), Log: true}, func(l light.Level) (iv.Number, bool) { return l.Isc.Value, true }).
			asDensity("Jsc", commonArea(s.Sweeps)),
		s.levelPanel(Axis{Label: "FF", Unit: "%"}, func(l light.Level) (iv.Number, bool) { return 100 * l.FF, true }),
	}
	if r.LevelsFrom == light.FromIsc { // Isc would be plotted against itself
		panels = slices.Delete(panels, 2, 3)
	}
	if len(s.Light) == 1 {
		panels = slices.Concat(panels, []Panel{s.pseudoPanel(r).asDensity("Current density", commonArea(s.Sweeps))}, driftPanels(r.Result), []Panel{s.normalisedPanel(r)})
	}
	return s.figure(slices.DeleteFunc(panels, func(p Panel) bool { return len(p.Traces) == 0 }))
}

func (s Series) lightTrace(k int) Trace {
	t := Trace{Name: "measured", Color: Color(k, len(s.Light))}
	if len(s.Light) > 1 {
		t.Label, t.Name = LightName(s.Light[k]), ""
	}
	return t
}

func (s Series) levelPanel(y Axis, of func(light.Level) (value iv.Number, used bool)) Panel {
	p := Panel{X: sunsAxis, Y: y, Small: true}
	unused := Trace{Label: "lowered by the shunt", Style: Crosses, Color: muted}
	for k, r := range s.Light {
		t := s.lightTrace(k)
		for _, l := range r.Levels {
			if value, used := of(l); value.Known() && used {
				t.add(l.Suns, float64(value))
			} else if value.Known() {
				unused.add(l.Suns, float64(value))
			}
		}
		p.Traces = append(p.Traces, t)
	}
	p.Traces = withPoints(append(p.Traces, unused))
	return p
}

func (s Series) idealityPanel() Panel {
	p := Panel{X: sunsAxis, Y: Axis{Label: "Local ideality"}, Small: true}
	for k, r := range s.Light {
		t, overall := s.lightTrace(k), Trace{Label: "overall", Style: Dashed, Color: muted}
		for _, l := range r.Local {
			if l.Ideality.Value.Known() {
				t.addEstimate(l.Suns, l.Ideality)
			}
		}
		for _, l := range r.Levels {
			if l.Used && len(s.Light) == 1 && r.Ideality.Status == fit.OK {
				overall.add(l.Suns, float64(r.Ideality.Value))
			}
		}
		p.Traces = append(p.Traces, overall, t)
	}
	p.Traces = withPoints(p.Traces)
	// A constant ideality must look constant.
	if _, values := p.extents(); !values.empty() && values.high-values.low < 0.5 {
		middle := (values.low + values.high) / 2
		p.Y.Limits = Limits{new(middle - 0.3), new(middle + 0.3)}
	}
	return p
}

// lineOf has a curve's usable points, with the currents divided by scale.
func lineOf(c *store.Curve, scale float64) Trace {
	t := Trace{Style: Line}
	for k := range c.V {
		if c.Usable(k) {
			t.add(c.V[k], c.I[k]/scale)
		}
	}
	return t
}

// pseudoPanel sets the pseudo-JV points beside the measured curve, around the knee.
func (s Series) pseudoPanel(r store.LightResult) Panel {
	pseudo := Trace{Label: "pseudo-JV", Color: Color(1, 2)}
	var isc, voc float64
	for _, l := range r.Levels {
		if l.Voc.Value.Known() && l.Suns <= r.Suns*1.3 {
			pseudo.add(float64(l.Voc.Value), float64(l.PseudoCurrent))
			isc, voc = max(isc, float64(l.Isc.Value-l.PseudoCurrent)), max(voc, float64(l.Voc.Value))
		}
	}
	p := Panel{
		X: Axis{Label: "Voltage", Unit: "V", Limits: Limits{new(0.5 * voc), new(1.05 * voc)}}, Small: true,
		Y: Axis{Label: "Current", Unit: format.CurrentUnit(r.Unit), Limits: Limits{new(-1.1 * isc), new(0.1 * isc)}},
	}
	label := "measured at " + format.Suns(r.Suns)
	for k, c := range s.curvesOf(r.Members) {
		if c != nil && r.Curves[k].Suns == r.Suns {
			measured := lineOf(c, 1)
			measured.Label, measured.Color, label = label, Color(0, 2), ""
			p.Traces = append(p.Traces, measured)
		}
	}
	if pseudo.len() == 0 {
		return Panel{}
	}
	p.Traces = append(p.Traces, pseudo)
	return p
}

// normalisedPanel overlays the curves of an S-shaped cell, each divided by its photocurrent.
func (s Series) normalisedPanel(r store.LightResult) Panel {
	p := Panel{X: Axis{Label: "Voltage", Unit: "V"}, Y: Axis{Label: "Current / photocurrent", Limits: Limits{new(-1.2), new(1.0)}}}
	var curves []shownCurve
	for k, c := range s.curvesOf(r.Members) {
		if member := r.Curves[k]; r.SShape && c != nil && member.Photocurrent > 0 {
			scaled := lineOf(c, member.Photocurrent)
			curves = append(curves, shownCurve{Curve: store.Curve{Curve: iv.Curve{V: scaled.X, I: scaled.Y}, Suns: member.Suns}, name: format.Suns(member.Suns)})
		}
	}
	slices.SortStableFunc(curves, func(a, b shownCurve) int { return cmp.Compare(a.Suns, b.Suns) })
	for _, c := range shaded(curves) {
		t := Trace{Name: c.name, X: c.V, Y: c.I, Style: Line, Color: c.color}
		if !c.unlisted {
			t.Label = c.name
		}
		p.Traces = append(p.Traces, t)
	}
	return p
}

// driftPanels show each parameter that the joint fit lets change with the light.
func driftPanels(r light.Result) (panels []Panel) {
	if r.Joint == nil {
		return nil
	}
	for _, name := range r.Joint.Drifting {
		t := Trace{Name: "joint fit", Color: Color(0, 1)}
		for k, m := range r.Joint.Curves {
			if e, found := m.Parameters.Get(name); found && e.Status == fit.OK {
				t.addEstimate(r.Curves[k].Suns, e)
			}
		}
		p := Panel{X: sunsAxis, Y: Axis{Label: name, Unit: fit.ParameterUnit(name, r.Unit)}, Traces: withPoints([]Trace{t}), Small: true}
		p.chooseScale()
		panels = append(panels, p)
	}
	return panels
}
