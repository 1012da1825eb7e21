package acquire

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument"
)

// Rehearse runs a plan on a simulated bench, stores nothing, and returns how
// long it took on that bench's clock. The bench's transcript shows the commands.
func Rehearse(ctx context.Context, bench *instrument.Bench, plan Plan) (time.Duration, error) {
	return rehearse(ctx, bench, plan, func(context.Context, *job) error { return nil })
}

// RehearsePixel is Rehearse for one working pixel of a list, which is first tested for a fault.
func RehearsePixel(ctx context.Context, bench *instrument.Bench, plan Plan) (time.Duration, error) {
	return rehearse(ctx, bench, plan, func(ctx context.Context, j *job) error {
		_, err := j.screen(ctx, plan, false)
		return err
	})
}

func rehearse(ctx context.Context, bench *instrument.Bench, plan Plan, first func(context.Context, *job) error) (time.Duration, error) {
	if !bench.Simulated {
		return 0, refuse("instrument", "a rehearsal needs a simulated instrument, not %s", bench.Address)
	}
	if err := plan.checkOn(bench); err != nil {
		return 0, err
	}
	start := bench.Clock.Now()
	err := (&Station{Bench: bench}).do(ctx, func(ctx context.Context, j *job) error {
		if err := first(ctx, j); err != nil {
			return err
		}
		s := j.newScanner(plan)
		return s.safely(ctx, func() error { return s.scanAll(ctx) })
	})
	return bench.Clock.Now().Sub(start), err
}
