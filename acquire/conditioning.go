package acquire

import (
	"context"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
)

// What a scanner does to the cell before it scans: light and bias.

// prepare brings the light to the state wanted, measures it, and finds Voc if the plan needs it.
func (s *scanner) prepare(ctx context.Context, illumination Illumination) error {
	if illumination == Light {
		if err := s.setShutter(ctx, Light); err != nil {
			return err
		}
		if err := s.soak(ctx); err != nil {
			return err
		}
		if err := s.gauge(ctx); err != nil {
			return err
		}
	}
	if s.plan.ToAuto {
		if err := s.findEnd(ctx); err != nil {
			return err
		}
	}
	return s.setShutter(ctx, illumination)
}

func (s *scanner) setShutter(ctx context.Context, to Illumination) error {
	if s.plan.coveredByHand() {
		return s.cover(ctx, to)
	}
	if s.plan.ShutterLine == 0 || s.shutter == to {
		return nil
	}
	s.shutter = Light // if the command fails, assume the state that needs undoing
	if err := s.bench.Meter.SetLine(ctx, s.plan.ShutterLine, (to == Light) != s.plan.ShutterOpenLow); err != nil {
		return fmt.Errorf("moving the shutter: %w", err)
	}
	s.shutter = to
	return s.wait(ctx, seconds(s.plan.ShutterDelay))
}

// soak waits in the light, with the output off.
func (s *scanner) soak(ctx context.Context) error {
	if s.plan.LightSoak == 0 {
		return nil
	}
	s.watch.poll(ctx, 0) // for a dark curve just ended, before the light warms the stage
	s.emit(Waiting{For: "light soak", Duration: seconds(s.plan.LightSoak)})
	return s.wait(ctx, seconds(s.plan.LightSoak))
}

// wait sleeps with the stage watched.
func (s *scanner) wait(ctx context.Context, duration time.Duration) error {
	clock := s.bench.Clock
	for end := clock.Now().Add(duration); ; {
		s.watch.keepUp(ctx)
		left := end.Sub(clock.Now())
		if err := clock.Sleep(ctx, min(left, watchEvery)); err != nil || left <= watchEvery {
			return err
		}
	}
}

func (s *scanner) preBias(ctx context.Context) error {
	if s.plan.PreBiasTime == 0 {
		return nil
	}
	held, err := s.bench.Meter.Read(ctx, s.plan.PreBias)
	if err != nil {
		return err
	}
	if held.Limited && s.plan.StopAtLimit {
		return notice.Refusef("pre-bias", "the pre-bias of %g V met the current limit at %.3g V; lower the pre-bias", s.plan.PreBias, held.V)
	} else if held.Limited {
		s.emit(warning(notice.Warnf("at-limit", "The pre-bias is at the current limit: the cell has %.3g V, not %g V.", held.V, s.plan.PreBias)))
	}
	s.emit(Waiting{For: "pre-bias", Duration: seconds(s.plan.PreBiasTime)})
	return s.wait(ctx, seconds(s.plan.PreBiasTime))
}
