package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ivstation/ivstation/instrument/thermostat"
)

// finish leaves the stage as the plan says, whatever ended the series. Where the
// stage cannot be trusted to do that, its heater is turned off instead.
func (s *stage) finish(ctx context.Context, cause error) error {
	ctx = context.WithoutCancel(ctx)
	if s.plan.AtEnd != HeaterOff {
		err := cause
		if !errors.Is(cause, errBeyondLimits) && !errors.Is(cause, thermostat.ErrFault) {
			if err = guard(func() error { return s.leave(ctx) }); err == nil {
				return s.log.close()
			}
		}
		s.warn("The heater is turned off, whatever --at-end says: %v.", err)
	}
	return joinNew(s.heaterOff(ctx), s.log.close())
}

// leave holds the stage or sends it to its last temperature.
func (s *stage) leave(ctx context.Context) error {
	controller := s.Bench.Thermostat
	if s.plan.AtEnd == Hold && !s.moving {
		return nil
	}
	if isManual(controller) {
		return controller.Set(ctx, s.plan.EndTemperature, s.plan.Ramp)
	}
	kelvin, err := s.stageTemperature(ctx)
	if err != nil {
		return err
	}
	if s.plan.AtEnd == Hold { // where it is now, not where it was heading
		return controller.Set(ctx, min(max(kelvin, s.limits.low), s.limits.high), 0)
	}
	if err := controller.Set(ctx, s.plan.EndTemperature, s.plan.Ramp); !errors.Is(err, thermostat.ErrNoRamp) {
		return err
	}
	return s.rampToEnd(ctx, kelvin)
}

// rampToEnd makes the last ramp for a controller that has none of its own.
func (s *stage) rampToEnd(ctx context.Context, kelvin float64) (err error) {
	target, clock := s.plan.EndTemperature, s.Bench.Clock
	s.emit(Waiting{For: fmt.Sprintf("ramp to %g K", target), Duration: seconds(60 * math.Abs(target-kelvin) / s.plan.Ramp)})
	for r := s.startRamp(kelvin, target); !r.arrived(); {
		if err := cmp.Or(r.advance(ctx, clock.Now()), clock.Sleep(ctx, pollEvery)); err != nil {
			return err
		}
		if kelvin, err = s.stageTemperature(ctx); err != nil {
			return err
		}
		if err := s.limits.check(kelvin); err != nil {
			return err
		}
		reading := s.reading(s.step, kelvin)
		reading.Target = target
		s.emit(Stage{StageReading: reading, SeriesID: s.series.ID, Steps: len(s.targets), Phase: Approaching,
			Left: seconds(60 * math.Abs(target-r.setpoint) / s.plan.Ramp)})
	}
	return nil
}
