package keithley

import (
	"context"
	"slices"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

// pace is the measured time of one reading in a timed sweep, without its delay.
type pace struct {
	nplc    float64
	reading time.Duration
}

// conversions is the time of a reading that takes n of them: each has 185 µs of
// overhead, and the rest takes about 1.3 ms (UM A-4).
func (m *Meter) conversions(n, nplc float64) time.Duration {
	return seconds(n*(nplc/m.mainsHz+185e-6) + 1.3e-3)
}

// PointTime estimates one reading of an instrument-timed sweep, at the mains
// frequency that the instrument reported: the delay, then voltage and current.
func (m *Meter) PointTime(setup smu.Setup) time.Duration {
	return setup.Delay + m.conversions(2, setup.NPLC)
}

// readingTime is that of a timed sweep without its delay: as measured, or else
// as estimated.
func (m *Meter) readingTime() time.Duration {
	if m.pace.nplc == m.plan.NPLC {
		return m.pace.reading
	}
	return m.conversions(2, m.plan.NPLC)
}

// singleReadingTime includes the two conversions of autozero.
func (m *Meter) singleReadingTime() time.Duration { return m.conversions(4, m.plan.NPLC) }

// autozeroTime is allowed for taking the references once. No manual gives a
// figure, so it is generous.
func (m *Meter) autozeroTime() time.Duration { return m.conversions(8, m.plan.NPLC) }

// longestReading is the most that a reading may take, given its usual time. Each
// step of autorange repeats the delay and the measurement (UM 7-3).
func (m *Meter) longestReading(usual time.Duration) time.Duration {
	const levelChange, rangeChange = 10 * time.Millisecond, 65 * time.Millisecond // UM A-4
	return usual*3/2 + levelChange + time.Duration(m.plan.rangeSteps)*(usual+rangeChange)
}

// sweepDelay makes the instrument ready for a timed sweep, and returns the source
// delay to use. The time of a reading is only roughly documented, so for a sweep
// with a period it is measured once, unless that would interrupt a pre-bias.
func (m *Meter) sweepDelay(ctx context.Context, sweep smu.Sweep) (time.Duration, error) {
	if err := m.restore(ctx); err != nil || sweep.Period == 0 {
		return m.plan.Delay, err
	}
	negligible := m.readingTime() < sweep.Period/100
	if m.pace.nplc != m.plan.NPLC && !m.on && !negligible {
		if err := m.measurePace(ctx, sweep); err != nil {
			return 0, err
		}
	}
	return max(sweep.Period-m.readingTime(), 0), m.restore(ctx)
}

// measurePace times a few readings at the sweep's first level, and drops them.
func (m *Meter) measurePace(ctx context.Context, sweep smu.Sweep) error {
	// Enough readings to bring the timer's 1 ms tick down to 0.5 % of the period.
	const span, fewest, most = 200 * time.Millisecond, 4, 50
	levels := slices.Repeat(sweep.Levels[:1], min(fewest+int(span/sweep.Period), most))
	var times []time.Time
	err := m.dialect.timedSweep(ctx, m, &delivery{Sweep: smu.Sweep{Levels: levels, Dark: true}, meter: m, emit: func(points []smu.Point) error {
		for _, p := range points {
			times = append(times, p.Time)
		}
		return nil
	}})
	if err != nil {
		return err
	}
	intervals := make([]time.Duration, len(times)-1)
	for k := range intervals {
		intervals[k] = times[k+1].Sub(times[k])
	}
	// A longer interval holds a change of range.
	longest := slices.Min(intervals) + 2*seconds(timerSlack)
	var sum, count time.Duration
	for _, interval := range intervals {
		if interval <= longest {
			sum, count = sum+interval, count+1
		}
	}
	m.pace = pace{nplc: m.plan.NPLC, reading: sum / count}
	return nil
}
