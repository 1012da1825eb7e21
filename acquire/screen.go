package acquire

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// How a dead or a shorted pixel is found before its sweep costs any time.

const (
	leastCurrent = 1e-8 // A; less is put down to the leakage of cables and relays
	mostShort    = 100  // Ω; in dim light a leaky cell that works is a straight line too, of more
)

// glimpse is a scan that is not stored yet.
type glimpse struct {
	plan   Plan
	start  time.Time
	scan   scan
	points []smu.Point
}

func (g *glimpse) curve() (c store.Curve) {
	c.Unit, c.Dark = iv.Ampere, g.scan.dark
	for _, p := range g.points {
		c.Append(storedPoint(p, g.start))
	}
	return c
}

// screen returns a brief scan of the connected pixel if that shows a fault, and otherwise nil.
// A pixel that looks sound at 0 V and 50 mV sees no more than that, unless it is in doubt.
func (j *job) screen(ctx context.Context, plan Plan, inDoubt bool) (*glimpse, error) {
	near, reach := plan.brief(j.Bench.Meter), plan.Reach().Voltage
	near.From, near.Points, near.StopAtLimit, near.Timed = max(reach.Low, 0), 2, false, false
	near.To = near.From + 0.05*plan.cells()
	if near.To <= reach.High && !inDoubt {
		g, err := j.glance(ctx, near)
		if err != nil || looksSound(g.curve()) {
			return nil, err
		}
	}
	g, err := j.glance(ctx, plan.brief(j.Bench.Meter))
	if err != nil {
		return nil, err
	}
	if fault, _ := faultOf([]store.Curve{g.curve()}, plan); fault == "" {
		return nil, nil
	}
	return g, nil
}

// glance measures a plan of one curve.
func (j *job) glance(ctx context.Context, plan Plan) (*glimpse, error) {
	s, g := j.newScanner(plan), &glimpse{plan: plan, start: j.Bench.Clock.Now()}
	s.receive = func(from scan, p smu.Point) { g.scan, g.points = from, append(g.points, p) }
	err := s.safely(ctx, func() error { return s.scanAll(ctx) })
	if err == nil && len(g.points) == 0 {
		err = errNoPoints
	}
	return g, err
}

// looksSound takes two points near 0 V. A lit pixel keeps over half of its photocurrent
// from the one to the other, even with its leads reversed. In the dark only a short shows.
func looksSound(c store.Curve) bool {
	first, last := c.Point(0), c.Point(len(c.V)-1)
	if c.Dark {
		return !last.Limited && last.V-first.V > mostShort*(last.I-first.I)
	}
	if first.Level == 0 && !first.Limited && first.I > leastCurrent {
		return last.I < 2*first.I
	}
	return -first.I > leastCurrent && last.I < first.I/2 && !(first.Limited && first.V < leastCellVoc)
}

// brief returns the plan as one quick scan, with no soak and no pre-bias.
func (p Plan) brief(meter smu.Meter) Plan {
	const points, autoEnd = 11, 0.6 // V for each cell
	if p.ToAuto {
		p.ToAuto, p.To = false, min(max(p.From, 0)+autoEnd*p.cells(), p.ceiling(meter))
	}
	if p.Illumination == DarkAndLight {
		p.Illumination = Light
	}
	p.From, p.To = min(p.From, p.To), max(p.From, p.To)
	p.Points, p.Direction, p.Repeats, p.ScanRate, p.Range = points, Forward, 1, 0, 0
	p.PreBias, p.PreBiasTime, p.LightSoak = 0, 0, 0
	p.Delay, p.NPLC = min(p.Delay, 0.05), 1
	return p
}

// faultOf returns the fault that all the curves show, if there is one, and a warning of it.
func faultOf(curves []store.Curve, plan Plan) (fault string, warning notice.Notice) {
	all := func(shows func(store.Curve) bool) bool {
		return !slices.ContainsFunc(curves, func(c store.Curve) bool { return !shows(c) })
	}
	switch {
	case all(isDead):
		return store.Dead, notice.Warnf("pixel-dead", "Pixel %d is dead: almost no current flows. Check its contact.", plan.Pixel)
	case all(func(c store.Curve) bool { return shortOf(c, plan.cells()) < mostShort }):
		return store.Shorted, notice.Warnf("pixel-shorted", "Pixel %d is shorted: it behaves as a resistor of %.2g Ω. Check that its contacts do not touch.",
			plan.Pixel, shortOf(curves[0], plan.cells()))
	}
	return "", warning
}

func isDead(c store.Curve) bool {
	kind := shapeOf(c)
	return isOpen(c, kind) && !slices.Contains(c.Clipped, true) ||
		kind != iv.Lit && !slices.ContainsFunc(c.I, func(current float64) bool { return !(math.Abs(current) < leastCurrent) })
}

// shortOf returns the resistance, in Ω, of a curve that is a straight line with no Voc to speak of,
// and that went far enough for a diode to show. For any other it returns infinity. It uses points
// at the current limit too, as their voltage is a measured one.
func shortOf(c store.Curve, cells float64) float64 {
	const diodeShows, straight = 0.5, 0.03                        // V for each cell; a share of the current's span
	if slices.ContainsFunc(slices.Concat(c.V, c.I), math.IsNaN) { // an overflow
		return math.Inf(1)
	}
	low, high := c.Point(slices.Index(c.V, slices.Min(c.V))), c.Point(slices.Index(c.V, slices.Max(c.V)))
	limited, noVoc := slices.Contains(c.Clipped, true), leastCellVoc*cells
	neverLeftLimit := limited && high.I-low.I < math.Abs(high.I)/2
	ohms := (high.V - low.V) / (high.I - low.I)
	switch {
	case neverLeftLimit && (max(-low.V, high.V) < noVoc || high.I > 0 && high.V < diodeShows*cells/2):
		return math.Abs(high.V / high.I)
	case !(ohms > 0), !limited && high.V < diodeShows*cells, math.Abs(low.V-ohms*low.I) > noVoc:
		return math.Inf(1)
	}
	for n, v := range c.V {
		if math.Abs(c.I[n]-low.I-(v-low.V)/ohms) > straight*(high.I-low.I) {
			return math.Inf(1)
		}
	}
	return ohms
}
