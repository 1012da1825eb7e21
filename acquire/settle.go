package acquire

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"
)

// settling is one wait for the stage to reach and hold a temperature.
type settling struct {
	*stage
	step      int
	ramp      *ramp     // nil until the first reading
	lastGood  time.Time // when the thermostat last answered
	inside    time.Time // since when the stage is within tolerance; zero if it is not
	paused    bool
	newPauses func() []pause
}

// settle waits until the stage has held a step's temperature for the dwell time,
// and returns the last reading.
func (s *stage) settle(ctx context.Context, step int) (float64, error) {
	if isManual(s.Bench.Thermostat) {
		return s.settleByHand(ctx, step)
	}
	w := &settling{stage: s, step: step, lastGood: s.Bench.Clock.Now(), newPauses: s.pauses.follow()}
	for {
		kelvin, phase, err := w.poll(ctx)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return 0, err
		}
		if s.report(step, kelvin, phase); phase == Measuring {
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
	target := w.targets[w.step]
	kelvin, err := w.stageTemperature(ctx)
	now := w.Bench.Clock.Now()
	w.discountPauses()
	if err != nil {
		return 0, Paused, w.pause(ctx, err)
	}
	if err := w.limits.check(kelvin); err != nil {
		return 0, Paused, err
	}
	if w.ramp == nil {
		w.ramp, w.moving = w.startRamp(kelvin, target), true
	}
	if err := w.ramp.advance(ctx, now); err != nil && !w.everSet {
		return 0, Paused, err // it reads but has never obeyed, which no waiting will cure
	} else if err != nil {
		return 0, Paused, w.pause(ctx, err)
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
		err = fmt.Errorf("the stage did not settle at %g ± %g K in time, and is at %.2f K; "+
			"check the heater and the coolant, or raise --tolerance or --settle-timeout", target, w.plan.Tolerance, kelvin)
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

// pause starts the dwell again after a fault, or gives up if the fault has lasted.
func (w *settling) pause(ctx context.Context, fault error) error {
	if lasted := w.Bench.Clock.Now().Sub(w.lastGood); lasted >= seconds(w.plan.Patience) {
		return fmt.Errorf("the thermostat failed for %v: %w", lasted.Round(time.Second), fault)
	}
	if !w.paused && ctx.Err() == nil {
		w.warn("The series is paused for up to %v: %v.", seconds(w.plan.Patience), fault)
	}
	w.paused, w.inside = true, time.Time{}
	w.ramp.restart()
	return nil
}

func (s *stage) settleByHand(ctx context.Context, step int) (float64, error) {
	if err := s.Bench.Thermostat.Set(ctx, s.targets[step], s.plan.Ramp); err != nil {
		return 0, err
	}
	for {
		kelvin, err := s.stageTemperature(ctx)
		if err != nil {
			return 0, err
		}
		if s.plan.MinTemperature-overshoot <= kelvin && kelvin <= s.plan.MaxTemperature+overshoot {
			s.report(step, kelvin, Measuring)
			return kelvin, nil
		}
		s.warn("%g K is outside the limits of %g to %g K. Type it again; write Celsius as 25C.",
			kelvin, s.plan.MinTemperature, s.plan.MaxTemperature)
	}
}
