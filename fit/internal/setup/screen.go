package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// ErrCurve is wrapped by the error for a curve that cannot support a fit.
var ErrCurve = errors.New("this curve cannot be fitted")

// badCurve returns a refusal. Its cure is empty, or a setting with or without a value.
func badCurve(cure, format string, values ...any) error {
	setting, value, _ := strings.Cut(cure, " ")
	return fmt.Errorf("%w: %w", ErrCurve, notice.Warnf("bad-curve", format, values...).SetTo(setting, value))
}

// screen chooses the points to fit, or says why there can be no fit.
func (d *Data) screen() error {
	c := d.curve
	if len(c.V) != len(c.I) {
		return badCurve("", "it has %d voltages but %d currents", len(c.V), len(c.I))
	}
	omitted := d.sortUsable()
	kind, t := c.Kind(), d.trace()
	if kind == iv.Resistor {
		kind = d.judgeSlightBend(t)
	}
	if err := refusal(kind, len(d.order), omitted); err != nil {
		return err
	}
	if err := checkScale(t); err != nil {
		return err
	}
	d.Shape = problem.NewShape(t, d.isDark(kind, t))
	// No cell has turned 70 % of any light into power, even a laser's.
	if c.Irradiance > 0 && apparentEfficiency(c) > 0.7 {
		d.Say(notice.Warnf("impossible-efficiency", "The efficiency is over 70 %%, more than any cell gives. Check the unit of the current, the irradiance and the area.").Set("area"))
	}
	where, cure := "sweep", ""
	if w := d.Window; w != nil {
		d.order = slices.DeleteFunc(d.order, func(at int) bool { return c.V[at] < w.Low || c.V[at] > w.High })
		if len(d.order) < fewestPoints {
			return badCurve("window", "the window %g:%g holds too few points (%d) of a sweep from %.4g to %.4g V; widen it",
				w.Low, w.High, len(d.order), t.First().V, t.Last().V)
		}
		t, where, cure = d.trace(), "window", "window"
	}
	d.voltages = len(t)
	if straight(t) {
		return badCurve(cure, "it is a flat or straight line, without the bend of a diode; to take in the knee, widen the %s", where)
	}
	return nil
}

// apparentEfficiency is the efficiency, also where Merit withholds it for an impossible Jsc.
func apparentEfficiency(c iv.Curve) iv.Number {
	m := c.Merit()
	if c.TooBright(m.Jsc) {
		return m.Pmpp * m.Jsc / m.Isc / iv.Number(c.Irradiance*1e-4)
	}
	return m.Efficiency
}

// fewestPoints is what any fit needs, however many parameters are fixed.
const fewestPoints = 4

// sortUsable orders the usable points and drops exact copies, which would narrow
// the intervals falsely. It returns what it left out, as a clause for an error.
func (d *Data) sortUsable() (omitted string) {
	c := d.curve
	var clipped, invalid int
	d.order = make([]int, 0, len(c.V))
	for k := range c.V {
		switch {
		case c.Usable(k):
			d.order = append(d.order, k)
		case k < len(c.Clipped) && c.Clipped[k]:
			clipped++
		default:
			invalid++
		}
	}
	slices.SortFunc(d.order, func(a, b int) int { return cmp.Or(cmp.Compare(c.V[a], c.V[b]), a-b) })
	usable := len(d.order)
	d.order = slices.CompactFunc(d.order, func(a, b int) bool { return c.V[a] == c.V[b] && c.I[a] == c.I[b] })
	repeats := 0
	for k := 1; k < len(d.order); k++ {
		if c.V[d.order[k]] == c.V[d.order[k-1]] {
			repeats++
		}
	}
	var reasons []string
	for _, group := range []struct {
		count  int
		reason string
	}{{clipped, "at the current limit"}, {invalid, "with no finite value (NaN)"}, {usable - len(d.order), "repeated exactly"}} {
		if group.count > 0 {
			reasons = append(reasons, words.Count(group.count, "point")+" "+group.reason)
		}
	}
	if len(reasons) > 0 {
		d.Say(notice.Notef("points-omitted", "The fit leaves out %s.", words.List(reasons, "and")))
		omitted = ", after leaving out " + words.List(reasons, "and")
	}
	if repeats > 0 {
		n := notice.Notef("repeated-voltages", "At %s a voltage is repeated with another current. All are fitted. If they are separate scans, fit each by itself.", words.Count(repeats, "point"))
		if repeats > len(d.order)/3 {
			n.Level = notice.Warning
		}
		d.Say(n)
	}
	return omitted
}

// judgeSlightBend accepts a nearly straight curve as a cell if its bend is far above the noise.
func (d *Data) judgeSlightBend(t trace.Trace) iv.Kind {
	low, high := t.Extremes()
	if t.Despiked().Distance(t.Line()) < max(100*t.Noise(), 1e-4*(high-low)) {
		return iv.Resistor
	}
	d.Say(notice.Warnf("nearly-straight", "The curve is nearly straight, so the fit is unreliable. Look for a short circuit or a shunted cell."))
	if t.At(0) < -0.01*(high-low) {
		return iv.Lit
	}
	return iv.DarkDiode
}

// refusal is the error for a kind of curve that no model describes, or nil.
func refusal(kind iv.Kind, usable int, omitted string) error {
	var remedy string
	switch kind {
	case iv.Lit, iv.DarkDiode:
		return nil
	case iv.TooFewPoints:
		return badCurve("", "it has too few points at distinct voltages (%s in all%s); measure at least 20", words.Count(usable, "point"), omitted)
	case iv.Reversed:
		remedy = "exchange the leads, or negate both voltage and current"
	case iv.Falling:
		remedy = "the current of a lit cell must be negative at short circuit, so negate it"
	case iv.NoResponse:
		remedy = "it is a flat line or mere noise, so check the contacts"
	case iv.Resistor:
		remedy = "look for a short circuit, a shunted cell or an open contact"
	case iv.NoSweep:
		remedy = "sweep from short circuit to beyond open circuit"
	case iv.NotSolar:
		remedy = "its current jumps or turns back, which no diode model does"
	}
	return badCurve("", "it shows %s%s; %s", kind, omitted, remedy)
}

func checkScale(t trace.Trace) error {
	low, high := t.Extremes()
	if largest := max(-low, high); largest < 1e-30 || largest > 1e30 {
		return badCurve("", "its largest current is %g; check the unit, and for overflow readings", largest)
	}
	if largest := max(-t.First().V, t.Last().V); largest > 1e5 {
		return badCurve("", "it reaches %g V; check the unit, and for overflow readings", largest)
	}
	return nil
}

// isDark tells whether the photocurrent is to be fixed at zero.
func (d *Data) isDark(kind iv.Kind, t trace.Trace) bool {
	low, high := t.Extremes()
	switch flagged := d.curve.Dark; {
	case flagged && kind == iv.Lit && -t.At(0) > 1e-3*max(-low, high):
		d.Say(notice.Warnf("stray-light", "The curve is marked as dark but shows a photocurrent. Iph is 0 unless it is fixed or bounded. Look for stray light."))
	case !flagged && kind == iv.DarkDiode && t.First().V > 0.2*t.Last().V:
		d.Say(notice.Warnf("starts-too-high", "The sweep starts at %.3g V, too high to show any photocurrent, so it is fitted as a dark curve. If the cell was lit, the values are wrong. Sweep from 0 V, or fix Iph.", t.First().V).Set("fix"))
	case !flagged && kind == iv.DarkDiode:
		d.Say(notice.Notef("fitted-as-dark", "The curve shows no photocurrent, so it is fitted as a dark curve. Iph is 0 unless it is fixed or bounded."))
	}
	return d.curve.Dark || kind == iv.DarkDiode
}

// straight tells whether a line describes the points within their noise.
func straight(t trace.Trace) bool {
	if len(t) < fewestPoints {
		return false // Problem refuses so few points, with a clearer message
	}
	noise := t.QuietNoise()
	t = t.Despiked()
	return t.Distance(t.Line()) <= max(1.4*noise, 1e-12*math.Abs(t.First().I))
}
