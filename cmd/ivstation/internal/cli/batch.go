package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/store/ivfile"
)

// outcome is what became of one item of a batch. It may have a sweep to show
// and an error too, such as a curve that could not be fitted.
type outcome struct {
	reading
	logs []ivfile.Log // in place of a sweep
	err  error
}

// batch works on items on all cores, and hands the outcomes to show in order.
// A failed item is reported, and does not stop the others.
func batch[Item any](ctx context.Context, a *app, items []Item, noun string,
	work func(context.Context, Item) outcome, show func(outcome) error) error {
	var done, failed int
	for result := range fit.Batch(ctx, slices.Values(items), work) {
		if ctx.Err() != nil {
			break
		}
		if result.sweep.Curves != nil || result.logs != nil {
			result.err = errors.Join(result.err, show(result))
		}
		if len(items) == 1 {
			return result.err
		}
		done++
		if result.err != nil {
			failed++
			a.console.Notef("ivstation: %v", result.err)
		}
		a.console.Progress(done, len(items), fmt.Sprintf("%d of %d %s", done, len(items), noun))
	}
	if ctx.Err() == nil && failed > 0 {
		return fmt.Errorf("%d of %d %s had errors", failed, len(items), noun)
	}
	return ctx.Err()
}
