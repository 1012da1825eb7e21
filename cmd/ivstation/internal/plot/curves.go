package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Options adjust a figure's first panel. The zero value follows the data.
type Options struct {
	X, Y Limits // in SI units
	// Log puts the current's magnitude on a log axis. Nil does so for dark curves.
	Log *bool
	// Density divides the current by the area, where that is known. Nil does so if every curve then has a density.
	Density *bool
	// Quadrant shows only where a lit cell gives power, with its current positive.
	Quadrant                bool
	HideFits, HideResiduals bool
	// JointFit is the ID of the joint fit to read for a series; zero means the newest.
	JointFit int64
}

// Curves shows the curves of some sweeps with their best circuits or named models, over their residuals.
func Curves(sweeps []store.Sweep, o Options) Figure {
	var all []shownCurve
	f, names := Figure{Title: sweepsTitle(sweeps)}, CurveNames(sweeps)
	for _, s := range sweeps {
		f.Simulated = f.Simulated || s.Simulated
		for _, c := range s.Curves {
			shown := shownCurve{Curve: c, name: names[len(all)], listed: len(names) <= mostTold}
			shown.color, shown.marker = look(len(all), len(names))
			all = append(all, shown)
		}
	}
	f.Panels = curvePanels(all, o)
	return f
}

// Fits shows several fits of one curve, over their residuals.
func Fits(sweep store.Sweep, c store.Curve, fits []store.Fit, o Options) Figure {
	data := shownCurve{Curve: c, name: "measured", color: muted}
	data.Fit = nil
	all := []shownCurve{data}
	for k := range fits {
		c.Fit = &fits[k]
		name := fmt.Sprintf("fit %d: %s model", c.Fit.ID, c.Fit.Model)
		colour, marker := look(k, len(fits))
		all = append(all, shownCurve{Curve: c, name: name, color: colour, marker: marker, listed: true, fitOnly: true})
	}
	return Figure{Title: sweepsTitle([]store.Sweep{sweep}), Simulated: sweep.Simulated, Panels: curvePanels(all, o)}
}

func sweepsTitle(sweeps []store.Sweep) string {
	if len(sweeps) == 1 {
		return format.RunTitle(store.KindSweep, sweeps[0].Run)
	}
	if len(sweeps) == 0 || slices.ContainsFunc(sweeps, func(s store.Sweep) bool { return s.Sample != sweeps[0].Sample }) {
		return ""
	}
	return sweeps[0].Sample
}

// CurveNames are the entries in the legend, for each curve of each sweep. They have a
// sweep's or a curve's number only where the words do not tell it from another.
func CurveNames(sweeps []store.Sweep) (names []string) {
	someReal := slices.ContainsFunc(sweeps, func(s store.Sweep) bool { return !s.Simulated })
	var ids []int64
	for _, s := range sweeps {
		for _, name := range namesWithin(s) {
			if len(sweeps) > 1 {
				name = format.Under(format.Subject(s.Run), name)
			}
			if s.Simulated && someReal {
				name += " (simulated)"
			}
			names, ids = append(names, name), append(ids, s.ID)
		}
	}
	counts := countNames(names)
	for k, name := range names {
		if len(sweeps) > 1 && (counts[name] > 1 || name == "") {
			name = format.Join(" ", format.IfSet(ids[k], "#%d"), name)
		}
		names[k] = cmp.Or(name, "measured")
	}
	return names
}

// namesWithin tell a sweep's curves from each other.
func namesWithin(s store.Sweep) (names []string) {
	for _, c := range s.Curves {
		pixel, name := format.IfSet(c.Pixel, "pixel %d"), ""
		if len(s.Curves) > 1 {
			name = format.CurveName(c)
		}
		if !strings.Contains(strings.ToLower(name), pixel) {
			name = format.Join(", ", pixel, name)
		}
		names = append(names, name)
	}
	counts := countNames(names)
	for k, name := range names {
		if counts[name] > 1 {
			names[k] = fmt.Sprintf("%s (curve %d)", name, s.Curves[k].Index)
		}
	}
	return names
}

func countNames(names []string) map[string]int {
	counts := map[string]int{}
	for _, name := range names {
		counts[name]++
	}
	return counts
}

// shownCurve is a curve with its look.
type shownCurve struct {
	store.Curve
	name     string
	color    color.Color
	marker   marker
	listed   bool // the legend must not drop it to save room
	unlisted bool // another curve has its entry in the legend
	fitOnly  bool // another curve shows its points
	joint    bool // its fit is its part of a joint fit
}

// curvePanels gives currents and current densities their own panels.
func curvePanels(curves []shownCurve, o Options) (panels []Panel) {
	for k, c := range curves {
		if c.Fit != nil {
			curves[k].Fit = &store.Fit{Result: c.Answer()}
		}
		if o.HideFits {
			curves[k].Fit = nil
		}
	}
	if o.Density == nil {
		o.Density = new(!slices.ContainsFunc(curves, func(c shownCurve) bool { return c.Unit != iv.AmperePerCm2 && c.Area == 0 }))
	}
	for _, unit := range []iv.Unit{iv.Ampere, iv.AmperePerCm2} {
		group := slices.DeleteFunc(slices.Clone(curves), func(c shownCurve) bool { return c.unit(o) != unit })
		if len(group) > 0 || len(curves) == 0 && unit == iv.Ampere {
			panels = append(panels, panelsInUnit(group, unit, o)...)
			o.Y = Limits{} // they are in the first panel's unit
		}
	}
	return panels
}

func panelsInUnit(curves []shownCurve, unit iv.Unit, o Options) []Panel {
	allDark := len(curves) > 0 && !slices.ContainsFunc(curves, func(c shownCurve) bool { return !c.dark() })
	o.Quadrant = o.Quadrant && !allDark
	o.Log = new(!o.Quadrant && *cmp.Or(o.Log, &allDark))
	main := currentPanel(curves, unit, o)
	residuals := Panel{Y: Axis{Label: "Residual", Unit: main.Y.Unit, Centred: true}, Joined: true, Height: 76}
	if *o.Log {
		residuals.Y.Unit = "%"
	}
	var lines, maxima, keys []Trace
	var fitted shownCurve
	measured, leftOut := false, false
	for _, c := range curves {
		measured, main.allListed = measured || len(c.V) > 0, c.listed
		if !c.fitOnly {
			used, unused := c.points(o)
			main.Traces, leftOut = append(main.Traces, used, unused), leftOut || unused.len() > 0
			maxima = append(maxima, c.maximum(o, len(curves) <= 2)...)
		}
		if c.Fit != nil {
			fitted, lines = c, append(lines, c.fitLine(o, len(curves) == 1))
			residuals.Traces = append(residuals.Traces, c.residuals(o))
		}
	}
	if len(lines) > 0 && len(curves) > 1 && !fitted.fitOnly {
		keys = append(keys, Trace{Label: "each curve's own fit", Style: Dashed, Color: muted})
		if fitted.joint {
			keys[0].Label = "joint fit: " + fitted.Fit.Model + " model"
		}
	}
	if len(maxima) > 0 {
		keys = append(keys, Trace{Label: "maximum power", Style: Stars, Color: paper})
	}
	if leftOut && len(lines) > 0 {
		keys = append(keys, Trace{Label: "left out of the fit", Style: Crosses, Color: muted})
	} else if leftOut {
		keys = append(keys, Trace{Label: "at the current limit", Style: Crosses, Color: muted})
	}
	if !measured {
		main.Note = "No points"
	}
	main.Traces = slices.Concat(main.Traces, lines, maxima, keys)
	if len(lines) == 0 || o.HideResiduals {
		return []Panel{main}
	}
	return []Panel{main, residuals}
}

// currentPanel has the axes alone.
func currentPanel(curves []shownCurve, unit iv.Unit, o Options) Panel {
	p := Panel{
		X: Axis{Label: "Voltage", Unit: "V", Limits: o.X},
		Y: Axis{Label: "Current", Unit: format.CurrentUnit(unit), Limits: o.Y, Log: *o.Log},
	}
	p.HasArea = slices.ContainsFunc(curves, func(c shownCurve) bool { return c.Area > 0 && c.Unit != iv.AmperePerCm2 })
	if unit == iv.AmperePerCm2 {
		p.Y.Label, p.Y.milli = "Current density", true
	}
	if p.Y.Log {
		p.Y.Label = "|" + p.Y.Label + "|"
	}
	if !o.Quadrant {
		return p
	}
	var voc float64 // NaN if a curve ends before its own
	for _, c := range curves {
		if !c.Dark && c.Kind() == iv.Lit {
			voc = max(voc, float64(c.Merit().Voc))
		}
	}
	p.X.Low, p.Y.Low = cmp.Or(p.X.Low, new(0.0)), cmp.Or(p.Y.Low, new(0.0))
	if voc > *p.X.Low {
		p.X.High = cmp.Or(p.X.High, new(1.05*voc))
	}
	return p
}

func (c shownCurve) dark() bool { return c.Dark || c.Kind() == iv.DarkDiode }

func (c shownCurve) unit(o Options) iv.Unit {
	if c.Unit == iv.AmperePerCm2 || *o.Density && c.Area > 0 {
		return iv.AmperePerCm2
	}
	return iv.Ampere
}

// shown converts a current to what the axis shows.
func (c shownCurve) shown(current float64, o Options, magnitude bool) float64 {
	if c.unit(o) == iv.AmperePerCm2 && c.Unit != iv.AmperePerCm2 {
		current /= c.Area
	}
	if magnitude {
		return math.Abs(current)
	}
	if o.Quadrant {
		return -current
	}
	return current
}

func (c shownCurve) used(k int) bool {
	if c.Fit != nil && len(c.Fit.Used) == len(c.V) {
		return c.Fit.Used[k]
	}
	return c.Usable(k)
}

// points splits the measured points into those that a fit uses and the rest.
func (c shownCurve) points(o Options) (used, unused Trace) {
	used = Trace{Name: c.name, Color: c.color, Linked: true, marker: c.marker}
	if !c.unlisted {
		used.Label = c.name
	}
	if strings.Contains(c.Label, "reverse") {
		used.Style = Rings
	}
	unused = Trace{Name: c.name + ", left out", Style: Crosses, Color: mix(c.color, zero, 0.5)}
	for k, v := range c.V {
		t := &unused
		if c.used(k) {
			t = &used
		}
		t.X, t.Y = append(t.X, v), append(t.Y, c.shown(c.I[k], o, *o.Log))
	}
	return used, unused
}

// maximum marks the maximum power point, if the curve passes it. The rectangle has that power as its area.
func (c shownCurve) maximum(o Options, rectangle bool) (traces []Trace) {
	m := c.Merit()
	if c.dark() || !m.Pmpp.Known() {
		return nil
	}
	v, i := float64(m.Vmpp), c.shown(-float64(m.Impp), o, *o.Log)
	if rectangle && o.Quadrant {
		traces = append(traces, Trace{X: []float64{0, v, v}, Y: []float64{i, i, 0}, Style: Line, Color: Tint(c.color), Guide: true})
	}
	return append(traces, Trace{Name: c.name + ", maximum power", X: []float64{v}, Y: []float64{i}, Style: Stars, Color: c.color})
}

// fitLine is the model over the voltages that it was fitted to.
func (c shownCurve) fitLine(o Options, alone bool) Trace {
	const steps = 300
	line := Trace{Style: Dashed, Color: mix(c.color, ink, 0.3), Guide: true}
	switch {
	case alone:
		line.Label, line.Color, line.Style = "fit: "+c.Fit.Model+" model", Color(1, 2), Line
	case c.fitOnly:
		line.Label, line.Color, line.Style = c.name, c.color, Line
	}
	span := noExtent()
	for k, v := range c.V {
		if c.used(k) {
			span.add(v)
		}
	}
	for k := 0; k <= steps && !span.empty(); k++ {
		line.X = append(line.X, span.low+(span.high-span.low)*float64(k)/steps)
	}
	for _, current := range c.Fit.Currents(line.X) {
		line.Y = append(line.Y, c.shown(current, o, *o.Log))
	}
	return line
}

// residuals are measured minus fitted, for the points that the fit used.
func (c shownCurve) residuals(o Options) Trace {
	t := Trace{Name: c.name + ", residual", Color: c.color, marker: c.marker}
	for k, fitted := range c.Fit.Currents(c.V) {
		if !c.used(k) {
			continue
		}
		residual := c.shown(c.I[k]-fitted, o, false)
		if *o.Log {
			// The floor keeps a zero crossing from setting the scale.
			floor := min(math.Abs(c.I[max(k-1, 0)]), math.Abs(c.I[min(k+1, len(c.I)-1)]))
			residual = 100 * (c.I[k] - fitted) / max(math.Abs(c.I[k]), math.Abs(fitted), floor)
		}
		t.X, t.Y = append(t.X, c.V[k]), append(t.Y, residual)
	}
	return t
}
