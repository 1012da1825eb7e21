package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// leave leaves the stage as the plan says. After a sensor fault or a passed limit,
// or if that fails, it turns the heater off instead.
func (s *stage) leave(ctx context.Context, cause error) error {
	if s.plan.AtEnd != HeaterOff {
		err := cause
		if !errors.Is(cause, errBeyondLimits) && !errors.Is(cause, thermostat.ErrFault) {
			err = guard(func() error { return s.holdOrGoToEnd(ctx) })
			if err == nil {
				return s.log.close()
			}
		}
		s.warn("heater-off", "The heater is turned off, although the plan leaves it on: %s.", notice.From(err).Text)
	}
	return joinNew(s.heaterOff(ctx), s.log.close())
}

func (s *stage) holdOrGoToEnd(ctx context.Context) error {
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
	s.target = target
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
		s.emit(Stage{StageReading: s.reading(kelvin), SeriesID: s.series.ID, Steps: len(s.steps), Phase: Approaching,
			Left: seconds(60 * math.Abs(target-r.setpoint) / s.plan.Ramp)})
	}
	return nil
}
