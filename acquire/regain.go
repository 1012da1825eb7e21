package acquire

import (
	"context"
	"errors"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

// attempts is how often a series tries a step, or a track a reading, before it
// gives up.
const attempts = 3

// regain handles a fault in a long run. If the output could not be confirmed off,
// it warns and retries until patience runs out. It returns whether measuring may
// go on, and the fault that remains.
func (j *job) regain(ctx context.Context, fault error, patience time.Duration) (goOn bool, err error) {
	const retryEvery = 2 * time.Second
	if ctx.Err() != nil || errors.Is(fault, errUnsaved) || errors.Is(fault, errBeyondLimits) {
		return false, fault
	}
	if !errors.Is(fault, smu.ErrOutputUnconfirmed) {
		return true, fault
	}
	j.warn("output-unconfirmed", "%v. The station keeps trying to reach it for %v.", smu.ErrOutputUnconfirmed, patience)
	clock := j.Bench.Clock
	for limit := clock.Now().Add(patience); clock.Now().Before(limit) && clock.Sleep(ctx, retryEvery) == nil; {
		if j.Bench.Meter.Off(ctx) == nil {
			j.emit(Output{State: OutputOff})
			return true, errors.New("the source meter was out of reach for a while, and is now confirmed off")
		}
	}
	return false, fault
}
