package acquire

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// LampEnding is what the lamp does when a series ends, however it ends.
type LampEnding string

// The endings of the lamp. The zero value means LampOff.
const (
	LampOff   LampEnding = "off" // or the series' dimmest level, for a lamp that cannot go dark
	LampHold  LampEnding = "hold"
	LampLevel LampEnding = "level" // EndSuns
)

var lightAxis = axisKind{
	name:      store.AxisLight,
	positions: func(p SeriesPlan) int { return len(p.Suns) },
	check:     SeriesPlan.checkLight,
	start:     func(r *seriesRun) axis { return &lampAxis{seriesRun: r, position: -1, dimmestLit: math.Inf(1)} },
	analyse:   analyseLightRun,
}

func (p SeriesPlan) checkLight(bench *instrument.Bench) error {
	err := cmp.Or(
		checkLevels(p.Suns),
		refuseIf(slices.Max(p.Suns) == 0 || p.Sweep.Illumination == Dark, "suns", "a light series needs lit curves; give a level above zero, and do not ask for dark curves only"),
		refuseIf(p.Sweep.ToAuto && slices.Contains(p.Suns, 0), "to", "an automatic end needs a lit cell, and one level is the dark; give the last voltage"),
		refuseIf(p.Sweep.coveredByHand(), "illumination", "with no shutter, a light series takes its dark curve from a level of 0; add that level, and choose light"),
		oneOf("lamp-at-end", cmp.Or(p.LampAtEnd, LampOff), LampOff, LampHold, LampLevel),
		within("lamp-at-end", p.EndSuns, 0, brightest, "suns"),
		refuseIf(bench != nil && bench.Lamp == nil, "lamp", "a light series needs a lamp; name one, or manual if you change the light by hand"))
	if err != nil || bench == nil {
		return err
	}
	for _, suns := range p.Suns {
		if err := bench.Lamp.Check(suns); err != nil {
			return refuse("suns", "%v", err)
		}
	}
	if err := bench.Lamp.Check(p.EndSuns); err != nil && p.LampAtEnd == LampLevel {
		return refuse("lamp-at-end", "%v", err)
	}
	return nil
}

// analyseLightRun ends a complete light series. One level makes none.
func analyseLightRun(ctx context.Context, r *seriesRun) error {
	lit := slices.DeleteFunc(slices.Clone(r.plan.Suns), func(suns float64) bool { return suns == 0 })
	if slices.Min(lit) == slices.Max(lit) {
		return nil
	}
	fitted, err := r.RefitSeries(ctx, r.series.ID, r.plan.JointOptions())
	r.series.Light = fitted.Light
	return err
}

// lampAxis is the light axis. It sets the lamp to each level.
type lampAxis struct {
	*seriesRun
	position   int     // -1 before the first, and while the lamp's level is not known
	dimmestLit float64 // the lowest level whose curve has shown a photocurrent
}

func (a *lampAxis) at(ctx context.Context, position int, next *step, measure func(context.Context) error) error {
	suns := a.plan.Suns[position]
	// After a fault the lamp may have lost its power too. A person is asked only once.
	if position != a.position || next.retry && !a.Bench.Lamp.Identity().Attended {
		a.position = -1
		if err := a.set(ctx, suns); err != nil {
			return fmt.Errorf("setting the lamp to %g suns: %w", suns, err)
		}
		a.position = position
	}
	next.sweep.Suns, next.plan.Irradiance = suns, suns*light.OneSun
	if suns == 0 {
		next.plan.Illumination = Dark
	}
	// In dim light a working cell may look like a resistor, or show no photocurrent. That is
	// a fault only at the brightest level, or well above one at which it did show.
	const wellAbove = 3
	if suns < min(wellAbove*a.dimmestLit, slices.Max(a.plan.Suns)) {
		next.judge = func(curves []store.Curve) error { return checkConnected(curves, false) }
	}
	err := measure(ctx)
	if err == nil && suns > 0 && showsLight(next.sweep.Curves) {
		a.dimmestLit = min(a.dimmestLit, suns)
	}
	return err
}

// set tries again, for as long as the plan's patience lasts.
func (a *lampAxis) set(ctx context.Context, suns float64) error {
	clock, lamp := a.Bench.Clock, a.Bench.Lamp
	deadline := clock.Now().Add(seconds(a.plan.Patience))
	for try := 0; ; try++ {
		err := lamp.Set(ctx, suns)
		if err == nil || ctx.Err() != nil || lamp.Identity().Attended || !clock.Now().Before(deadline) {
			return err
		}
		if try == 0 {
			a.warn("lamp-fault", "The lamp did not go to %g suns, so the series pauses for up to %v: %v.", suns, seconds(a.plan.Patience), err)
		}
		if err := clock.Sleep(ctx, pollEvery); err != nil {
			return err
		}
	}
}

// leave leaves the lamp as the plan says.
func (a *lampAxis) leave(ctx context.Context, _ error) error {
	lamp, suns := a.Bench.Lamp, 0.0
	switch {
	case a.plan.LampAtEnd == LampHold:
		return nil
	case a.plan.LampAtEnd == LampLevel:
		suns = a.plan.EndSuns
	case lamp.Check(0) != nil:
		suns = slices.Min(a.plan.Suns)
	}
	if err := lamp.Leave(ctx, suns); err != nil {
		return fmt.Errorf("the lamp could not be left at %g suns, so set it by hand: %w", suns, err)
	}
	return nil
}
