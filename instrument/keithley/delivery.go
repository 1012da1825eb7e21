package keithley

import (
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

// timerWrap is where a 2400's timer returns to zero, in seconds (UM 18-47 to 18-51).
const timerWrap = 100_000

// delivery hands the readings of a timed sweep to the caller: in order, each
// once, and none after one that cannot be used.
type delivery struct {
	smu.Sweep
	meter *Meter
	delay time.Duration // the source delay to sweep with
	emit  func([]smu.Point) error

	// first is the time of the first reading on the bench's clock: until that is
	// delivered, the earliest that it can be, or when the timer was set to zero.
	first      time.Time
	timerReset bool
	count      int     // points delivered
	stamp      float64 // the last one's, on the instrument's timer
	elapsed    float64 // s from the first to the last
	limitMet   bool
	refused    error // emit's, after which nothing more is delivered
}

// period is the expected time from one reading to the next.
func (d *delivery) period() time.Duration { return d.delay + d.meter.readingTime() }

// longest is the most that one reading may take.
func (d *delivery) longest() time.Duration { return d.meter.longestReading(d.period()) }

// start notes that the instrument is about to run the sweep.
func (d *delivery) start(timerReset bool) {
	d.first, d.timerReset, d.meter.sweeping = d.meter.clock.Now(), timerReset, true
	if !timerReset {
		d.first = d.first.Add(d.period())
	}
}

// deliver takes the readings that follow those already delivered. It stops at
// one that cannot be used, and returns the reason.
func (d *delivery) deliver(readings []reading) (objection error) {
	if d.refused != nil || len(readings) == 0 {
		return d.refused
	}
	if d.count == 0 {
		d.anchor(readings)
	}
	var points []smu.Point
	for _, r := range readings[:min(len(readings), len(d.Levels)-d.count)] {
		if objection = r.objection(d.meter.plan, d.Levels[d.count]); objection != nil {
			break
		}
		d.elapsed, d.stamp = d.elapsed+timerInterval(d.stamp, r.stamp), r.stamp
		point := r.point(d.Levels[d.count], d.first.Add(seconds(d.elapsed)))
		points = append(points, point)
		d.count++
		d.limitMet = d.limitMet || point.Limited
	}
	if len(points) > 0 {
		d.refused = d.emit(points)
	}
	return also(d.refused, objection)
}

// anchor places the first readings on the bench's clock, none in the future.
// Later ones are spaced from them by the instrument's timer.
func (d *delivery) anchor(readings []reading) {
	d.stamp = readings[0].stamp
	if d.timerReset {
		d.first, d.timerReset = d.first.Add(seconds(d.stamp)), false
	}
	latest := d.meter.clock.Now().Add(-seconds(timerInterval(d.stamp, readings[len(readings)-1].stamp)))
	if d.first.After(latest) {
		d.first = latest
	}
}

func timerInterval(from, to float64) float64 {
	if to-from < -timerWrap/2 {
		return to - from + timerWrap
	}
	return to - from
}

// complete reports whether the sweep has given all that was asked of it.
func (d *delivery) complete() bool {
	return d.count == len(d.Levels) || d.StopAtLimit && d.limitMet
}

// shortfall is the error of a sweep that has ended, if it is not complete.
func (d *delivery) shortfall() error {
	if d.complete() {
		return nil
	}
	return fmt.Errorf("the instrument ended its sweep after %d of %d points", d.count, len(d.Levels))
}
