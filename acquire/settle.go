package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// settling is one wait for the stage to reach and hold a temperature.
type settling struct {
	*stage
	ramp      *ramp     // nil until the first reading
	lastGood  time.Time // when the thermostat last answered
	inside    time.Time // since when the stage is within tolerance; zero if it is not
	paused    bool
	newPauses func() []pause
}

// settle waits until the stage has held its target for the dwell time,
// and returns the last reading.
func (s *stage) settle(ctx context.Context) (float64, error) {
	if isManual(s.Bench.Thermostat) {
		return s.settleByHand(ctx)
	}
	w := &settling{stage: s, lastGood: s.Bench.Clock.Now(), newPauses: s.pauses.follow()}
	for {
		kelvin, phase, err := w.poll(ctx)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return 0, err
		}
		s.report(kelvin, phase)
		if phase == Measuring {
			s.moving = false
			return kelvin, nil
		}
		if err := s.Bench.Clock.Sleep(ctx, pollEvery); err != nil {
			return 0, err
		}
	}
}

// poll reads the stage, and moves its setpoint if that is due. Its error ends
// the series.
func (w *settling) poll(ctx context.Context) (float64, Phase, error) {
	target := w.target
	kelvin, err := w.stageTemperature(ctx)
	now := w.Bench.Clock.Now()
	w.discountPauses()
	if err != nil {
		return 0, Paused, w.waitOutFault(ctx, err)
	}
	if err := w.limits.check(kelvin); err != nil {
		return 0, Paused, err
	}
	if w.ramp == nil {
		w.ramp, w.moving = w.startRamp(kelvin, target), true
	}
	if err := w.ramp.advance(ctx, now); err != nil && !w.everSet {
		return 0, Paused, err // it gives readings but has never taken a setpoint, so waiting will not help
	} else if err != nil {
		return 0, Paused, w.waitOutFault(ctx, err)
	}
	w.everSet, w.paused, w.lastGood = true, false, now

	phase := Settling
	if math.Abs(kelvin-target) > w.plan.Tolerance || !w.ramp.arrived() {
		phase, w.inside = Approaching, time.Time{}
	} else if w.inside.IsZero() {
		w.inside = now
	}
	if phase == Settling && now.Sub(w.inside) >= seconds(w.plan.Dwell) {
		return kelvin, Measuring, nil
	}
	if now.After(w.ramp.deadline) {
		err = notice.Warnf("unsettled", "the stage did not settle at %g ± %g K in time, and is at %.2f K; "+
			"check the heater and the coolant, widen the tolerance, or allow more time", target, w.plan.Tolerance, kelvin).Set("settle-timeout")
	}
	return kelvin, phase, err
}

// discountPauses keeps a time during which the process did not run out of the
// dwell, the patience and the time allowed to settle.
func (w *settling) discountPauses() {
	for _, p := range w.newPauses() {
		w.notify(p.warning("The stage was not read in that time, so the dwell starts again."))
		w.inside, w.lastGood = time.Time{}, w.lastGood.Add(p.to.Sub(p.from))
		if w.ramp != nil {
			w.ramp.deadline = w.ramp.deadline.Add(p.to.Sub(p.from) + seconds(w.plan.Dwell))
		}
	}
}

// waitOutFault starts the dwell again after a fault, or gives up if the fault has lasted.
func (w *settling) waitOutFault(ctx context.Context, fault error) error {
	if errors.Is(fault, thermostat.ErrHeaterFault) {
		return fault
	}
	if lasted := w.Bench.Clock.Now().Sub(w.lastGood); lasted >= seconds(w.plan.Patience) {
		return fmt.Errorf("the thermostat failed for %v: %w", lasted.Round(time.Second), fault)
	}
	if !w.paused && ctx.Err() == nil {
		w.warn("stage-unread", "The series is paused for up to %v: %v.", seconds(w.plan.Patience), fault)
	}
	w.paused, w.inside = true, time.Time{}
	w.ramp.restart()
	return nil
}

func (s *stage) settleByHand(ctx context.Context) (float64, error) {
	if err := s.Bench.Thermostat.Set(ctx, s.target, s.plan.Ramp); err != nil {
		return 0, err
	}
	for {
		kelvin, err := s.stageTemperature(ctx)
		if err != nil {
			return 0, err
		}
		if s.plan.MinTemperature-overshoot <= kelvin && kelvin <= s.plan.MaxTemperature+overshoot {
			s.report(kelvin, Measuring)
			return kelvin, nil
		}
		s.warn("bad-temperature", "%g K is outside the limits of %g to %g K. Type it again; write Celsius as 25C.",
			kelvin, s.plan.MinTemperature, s.plan.MaxTemperature)
	}
}
