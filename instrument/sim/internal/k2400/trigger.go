package k2400

import (
	"cmp"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// run is one pass through the trigger model (User's Manual, section 11).
type run struct {
	*unit
	levels []float64
	scale  float64 // the source range; zero follows the level
	taken  int
	armed  time.Duration // when the present trigger count began
}

// initiate starts as many readings as the counts ask for, however many levels
// there are.
func (u *unit) initiate() error {
	if !u.Output() && !u.autoOff {
		return scpi.OutputOff
	}
	levels, err := u.levels()
	if err != nil {
		return err
	}
	peak := floats.Norm(levels, math.Inf(1))
	if err := cmp.Or(u.CheckEnvelope(u.Source, peak, u.Channels[u.Source.Other()].Limit), u.CheckOutput()); err != nil {
		return err
	}
	r := &run{unit: u, levels: levels, scale: u.SweepRange(u.Source, u.ranging, peak)}
	u.samples, u.stream = u.samples[:0], stream{}
	u.Start(meter.Sweep{Endless: u.arms == endless, End: u.end}, r.trigger)
	return nil
}

// trigger waits for the arm timer and the trigger delay, which come before the
// source moves.
func (r *run) trigger() {
	var wait time.Duration
	if r.taken%r.triggers == 0 {
		if r.taken > 0 && r.armSource == timer {
			wait = max(r.armed+meter.Seconds(r.armTimer)-r.Now, 0)
		}
		r.armed = r.Now + wait
	}
	wait += meter.Seconds(r.delay)
	if wait == 0 {
		r.source()
		return
	}
	r.After(wait, r.source)
}

func (r *run) source() {
	if err := r.SetOutput(true); err != nil {
		r.Fail(err)
		r.Finish(meter.Failed)
		return
	}
	if r.modes[r.Source] != fixedMode {
		r.StepTo(meter.Step{Level: r.levels[r.taken%r.triggers%len(r.levels)], Range: r.scale})
	}
	r.Read(r.advance)
}

func (r *run) advance(reading meter.Reading) {
	r.taken++
	left := r.arms*r.triggers - r.taken
	if r.arms == endless {
		left = maxCount
	}
	if r.onLimit != 0 && r.modes[r.Source] != fixedMode && reading.AtLimit() {
		left = 0
	}
	r.take(reading, left)
	if left == 0 {
		r.Finish(meter.Complete)
		return
	}
	if r.autoOff && (r.offAfter == eachReading || r.taken%r.triggers == 0) {
		r.TurnOff()
		r.Apply()
	}
	r.trigger()
}

func (u *unit) end(meter.Ending) {
	if u.autoOff {
		u.TurnOff()
	}
}
