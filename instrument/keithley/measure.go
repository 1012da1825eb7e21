package keithley

import (
	"context"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

// Read sources one level, turning the output on if it is off, and takes one
// reading. The output stays on, unless Read fails.
//
// The point's time is the bench clock's at the end of the measurement, so it
// neither drifts nor wraps with the instrument's timer.
func (m *Meter) Read(ctx context.Context, level float64) (smu.Point, error) {
	if err := m.admit(level); err != nil {
		return smu.Point{}, err
	}
	points, err := m.measure(ctx, level)
	if err != nil {
		return smu.Point{}, m.failed(ctx, err)
	}
	return points[0], nil
}

// admit refuses a measurement before anything is sent.
func (m *Meter) admit(levels ...float64) error {
	if m.plan == (plan{}) {
		return errNoSetup
	}
	return m.plan.checkLevels(levels...)
}

func (m *Meter) admitSweep(sweep smu.Sweep) error {
	if n := len(sweep.Levels); sweep.Timed && n > maxTimedPoints {
		return fmt.Errorf("the instrument's own sweep takes at most %d points, not %d", maxTimedPoints, n)
	}
	return m.admit(sweep.Levels...)
}

// restore applies the plan again if a fault has put it in doubt.
func (m *Meter) restore(ctx context.Context) error {
	if ctx.Err() != nil || m.applied && m.settled() {
		return ctx.Err()
	}
	return m.configure(ctx, m.plan)
}

// measure takes one reading. It returns the point if that is usable, even with
// an error.
func (m *Meter) measure(ctx context.Context, level float64) ([]smu.Point, error) {
	if err := m.restore(ctx); err != nil {
		return nil, err
	}
	if m.armed {
		if err := m.apply(ctx, append(m.dialect.singleReadings(m.plan), m.dialect.sourceDelay(m.plan, m.plan.Delay))...); err != nil {
			return nil, err
		}
		m.armed = false
	}
	if err := m.switchOn(ctx, level); err != nil {
		return nil, err
	}
	m.level = level
	// A reply may be held up, so its arrival only bounds the time of the reading.
	latest := m.clock.Now().Add(time.Duration(1+m.plan.rangeSteps)*m.plan.Delay + m.singleReadingTime())
	r, err := m.dialect.read(ctx, m, level)
	if r == nil {
		return nil, err
	}
	if objection := r.objection(m.plan, level); objection != nil {
		return nil, also(objection, err)
	}
	m.recent.remember(level, *r)
	if now := m.clock.Now(); now.Before(latest) {
		latest = now
	}
	return []smu.Point{r.point(level, latest)}, err
}

// Sweep sources the levels in turn and hands the readings to emit as they
// arrive, those received before a fault or a cancellation included. An untimed
// sweep leaves the output on; a timed one turns it off at its end. The caller
// must call Off in either case.
func (m *Meter) Sweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	if err := m.admitSweep(sweep); err != nil {
		return err
	}
	if m.isTimed(sweep) {
		return m.failed(ctx, m.timedSweep(ctx, sweep, emit))
	}
	m.recent.dark = sweep.Dark
	for _, level := range sweep.Levels {
		points, err := m.measure(ctx, level)
		err = m.failed(ctx, err)
		if len(points) > 0 {
			err = also(emit(points), err)
		}
		if err != nil || sweep.StopAtLimit && points[0].Limited {
			return err
		}
	}
	return nil
}

// isTimed reports whether the instrument runs the sweep. Four wires need the
// readings as they come, to stop at an open sense lead, unless a pace is set.
func (m *Meter) isTimed(sweep smu.Sweep) bool {
	d, is2400 := m.dialect.(*scpi2400)
	unwatched := is2400 && !d.streams(m) && m.plan.FourWire && sweep.Period == 0
	return sweep.Timed && len(sweep.Levels) > 1 && !unwatched
}

func (m *Meter) timedSweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	delay, err := m.sweepDelay(ctx, sweep)
	if err != nil {
		return err
	}
	return m.dialect.timedSweep(ctx, m, &delivery{Sweep: sweep, meter: m, delay: delay, emit: emit})
}

// Preload does ahead of a pre-bias what would interrupt or lengthen it. It stores
// uneven levels in TSP, which needs the output off, and in a 2400, whose line may
// be slow. For the first sweep with a period, it times a few readings at the first
// level. Otherwise it sends nothing.
func (m *Meter) Preload(ctx context.Context, sweep smu.Sweep) error {
	if err := m.admitSweep(sweep); err != nil || !m.isTimed(sweep) {
		return err
	}
	delay, err := m.sweepDelay(ctx, sweep)
	if err != nil || evenlySpaced(m.plan, sweep.Levels) {
		return m.failed(ctx, err)
	}
	switch d := m.dialect.(type) {
	case *tsp2450:
		err = d.storeList(ctx, m, sweep.Levels, delay)
	case *scpi2400:
		err = d.storeList(ctx, m, sweep.Levels)
	}
	return m.failed(ctx, err)
}
