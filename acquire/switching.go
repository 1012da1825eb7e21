package acquire

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/smu"
)

// checkSwitch refuses a plan that the bench's switch cannot connect.
func (p Plan) checkSwitch(bench *instrument.Bench, setting string) error {
	switch {
	case bench.Switch == nil:
		return nil
	case p.Pixel == 0:
		return refuseIf(!bench.Switch.Identity().Attended || p.referenceChannel() > 0, "pixels",
			"the bench has a switch, which connects nothing until a pixel is named; name the pixels, such as 1-6")
	}
	if err := bench.Switch.Check(p.Pixel); err != nil {
		return refuse(setting, "%v", err)
	}
	return nil
}

// connect selects a pixel, if the bench has a switch and the pixel is not zero. It
// waits as long as patience for a switch or a meter that does not answer. It returns
// an errEmptyStep if that pixel's relay does not close and the others are all open.
func (j *job) connect(ctx context.Context, n int, patience time.Duration) error {
	relays, clock := j.Bench.Switch, j.Bench.Clock
	if relays == nil || n == 0 {
		return nil
	}
	j.connected = true
	deadline := clock.Now().Add(patience)
	for try := 0; ; try++ {
		err := j.reportOutput(relays.Select(ctx, n))
		switch {
		case err == nil, ctx.Err() != nil:
			return err
		case errors.Is(err, pixel.ErrRelay) && relays.Release(ctx) == nil:
			return fmt.Errorf("%w: %w", errEmptyStep, err)
		case errors.Is(err, pixel.ErrRelay), relays.Identity().Attended, !clock.Now().Before(deadline):
			return err
		case try == 0:
			j.warn("switch-fault", "The run is paused for up to %v: %v.", patience, err)
		}
		if err := clock.Sleep(ctx, pollEvery); err != nil {
			return err
		}
	}
}

// disconnect opens every relay, whatever ctx's state, if the run may have closed one.
// Unless the run was stopped, it tries for a while to reach a switch that does not answer.
func (j *job) disconnect(ctx context.Context) error {
	defer func() { j.connected = false }()
	const patience = time.Minute
	clock := j.Bench.Clock
	for deadline := clock.Now().Add(patience); ; {
		err := j.release(ctx)
		switch {
		case err == nil, errors.Is(err, smu.ErrOutputUnconfirmed):
			return err
		case errors.Is(err, pixel.ErrRelay), !clock.Now().Before(deadline), clock.Sleep(ctx, pollEvery) != nil:
			return fmt.Errorf("a pixel may still be connected: %w", err)
		}
	}
}

// release is one try of disconnect.
func (j *job) release(ctx context.Context) error {
	if !j.connected {
		return nil
	}
	err := j.reportOutput(guard(func() error { return j.Bench.Switch.Release(context.WithoutCancel(ctx)) }))
	j.connected = err != nil
	return err
}

// reportOutput takes a switch's error. A switch confirms that the output is off before it moves.
func (j *job) reportOutput(err error) error {
	if errors.Is(err, smu.ErrOutputUnconfirmed) {
		j.emit(Output{State: OutputUnconfirmed})
	} else if err == nil {
		j.emit(Output{State: OutputOff})
	}
	return err
}
