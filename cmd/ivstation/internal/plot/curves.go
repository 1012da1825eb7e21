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
	// Density divides the current by the area, where that is known.
	Density bool
}

// Curves shows the curves of some sweeps with their best circuits or named models, over their residuals.
func Curves(sweeps []store.Sweep, o Options) Figure {
	var all []shownCurve
	f := Figure{Title: sweepsTitle(sweeps)}
	someReal := slices.ContainsFunc(sweeps, func(s store.Sweep) bool { return !s.Simulated })
	for _, s := range sweeps {
		f.Simulated = f.Simulated || s.Simulated
		for _, c := range s.Curves {
			name := CurveName(s, c, len(sweeps) > 1)
			if s.Simulated && someReal {
				name += " (simulated)"
			}
			all = append(all, shownCurve{Curve: c, name: name})
		}
	}
	for k := range all {
		all[k].color = Color(k, len(all))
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
		name := fmt.Sprintf("fit %d: %s, %s", c.Fit.ID, c.Fit.Model, c.Fit.Algorithm)
		all = append(all, shownCurve{Curve: c, name: name, color: Color(k, len(fits)), fitOnly: true})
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

// CurveName is a curve's entry in the legend.
func CurveName(s store.Sweep, c store.Curve, overlay bool) string {
	var words []string
	if overlay && s.ID != 0 {
		words = append(words, fmt.Sprintf("#%d", s.ID))
	}
	if overlay {
		words = append(words, format.Shorten(format.Subject(s.Run), 32))
	}
	if len(s.Curves) > 1 {
		words = append(words, format.CurveName(c))
	}
	return cmp.Or(strings.Join(words, " "), "measured")
}

// shownCurve is a curve with its look.
type shownCurve struct {
	store.Curve
	name     string
	color    color.Color
	unlisted bool // another curve has its entry in the legend
	fitOnly  bool // another curve shows its points
}

// curvePanels gives currents and current densities their own panels.
func curvePanels(curves []shownCurve, o Options) (panels []Panel) {
	for k, c := range curves {
		if c.Fit != nil {
			curves[k].Fit = &store.Fit{Result: c.Answer()}
		}
	}
	for _, unit := range []iv.Unit{iv.Ampere, iv.AmperePerCm2} {
		group := slices.DeleteFunc(slices.Clone(curves), func(c shownCurve) bool { return c.unit(o) != unit })
		if len(group) > 0 || len(curves) == 0 && unit == iv.Ampere {
			panels = append(panels, panelsInUnit(group, unit, o)...)
		}
	}
	return panels
}

func panelsInUnit(curves []shownCurve, unit iv.Unit, o Options) []Panel {
	main := Panel{
		X: Axis{Label: "Voltage", Unit: "V", Limits: o.X},
		Y: Axis{Label: "Current", Unit: format.CurrentUnit(unit), Limits: o.Y},
	}
	if unit == iv.AmperePerCm2 {
		main.Y.Label = "Current density"
	}
	if o.Log != nil {
		main.Y.Log = *o.Log
	} else {
		main.Y.Log = len(curves) > 0 && !slices.ContainsFunc(curves, func(c shownCurve) bool { return !c.dark() })
	}
	if main.Y.Log {
		main.Y.Label = "|" + main.Y.Label + "|"
	}
	residuals := Panel{Y: Axis{Label: "Residual", Unit: main.Y.Unit, Centred: true}, Joined: true, Height: 76}
	relative := main.Y.Log
	if relative {
		residuals.Y.Unit = "%"
	}
	var lines, keys []Trace
	measured, leftOut := false, false
	for _, c := range curves {
		measured = measured || len(c.V) > 0
		if !c.fitOnly {
			used, unused := c.points(o, main.Y.Log)
			main.Traces, leftOut = append(main.Traces, used, unused), leftOut || unused.len() > 0
		}
		if c.Fit != nil {
			lines = append(lines, c.fitLine(o, main.Y.Log, len(curves) == 1))
			residuals.Traces = append(residuals.Traces, c.residuals(o, relative))
		}
	}
	if len(lines) > 0 && len(curves) > 1 && !curves[1].fitOnly {
		keys = append(keys, Trace{Label: "fit", Style: Line, Color: muted})
	}
	if leftOut {
		keys = append(keys, Trace{Label: "left out of the fit", Style: Crosses, Color: muted})
	}
	if !measured {
		main.Note = "No points"
	}
	main.Traces = slices.Concat(main.Traces, lines, keys)
	if len(lines) == 0 {
		return []Panel{main}
	}
	return []Panel{main, residuals}
}

func (c shownCurve) dark() bool { return c.Dark || c.Kind() == iv.DarkDiode }

func (c shownCurve) unit(o Options) iv.Unit {
	if c.Unit == iv.AmperePerCm2 || o.Density && c.Area > 0 {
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
	return current
}

func (c shownCurve) used(k int) bool {
	if c.Fit != nil && len(c.Fit.Used) == len(c.V) {
		return c.Fit.Used[k]
	}
	return c.Usable(k)
}

// points splits the measured points into those that a fit uses and the rest.
func (c shownCurve) points(o Options, magnitude bool) (used, unused Trace) {
	used = Trace{Name: c.name, Color: c.color}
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
		t.X, t.Y = append(t.X, v), append(t.Y, c.shown(c.I[k], o, magnitude))
	}
	return used, unused
}

// fitLine is the model over the voltages that it was fitted to.
func (c shownCurve) fitLine(o Options, magnitude, alone bool) Trace {
	const steps = 300
	line := Trace{Style: Line, Color: mix(c.color, color.Black, 0.2), Guide: true}
	switch {
	case alone:
		line.Label, line.Color = c.Fit.Model+" fit", Color(1, 2)
	case c.fitOnly:
		line.Label, line.Color = c.name, c.color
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
		line.Y = append(line.Y, c.shown(current, o, magnitude))
	}
	return line
}

// residuals are measured minus fitted, for the points that the fit used.
func (c shownCurve) residuals(o Options, relative bool) Trace {
	t := Trace{Name: c.name + ", residual", Color: c.color}
	for k, fitted := range c.Fit.Currents(c.V) {
		if !c.used(k) {
			continue
		}
		residual := c.shown(c.I[k]-fitted, o, false)
		if relative {
			// Over the larger of the two, so that a zero crossing does not set the scale.
			residual = 100 * (c.I[k] - fitted) / max(math.Abs(c.I[k]), math.Abs(fitted))
		}
		t.X, t.Y = append(t.X, c.V[k]), append(t.Y, residual)
	}
	return t
}
