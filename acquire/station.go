// Package acquire runs sweeps, series and tracks on a bench, stores
// them and fits them. It reports through events, and never prints or draws.
//
// Every run checks its plan before the cell is biased, reports a point only
// once it is on disk, and turns the output off however it ends.
package acquire

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

// Station joins a bench to a database. It runs one measurement at a time.
type Station struct {
	// Bench may be nil for work on stored data.
	Bench *instrument.Bench
	Store *store.Store
	// Version of the program, for the record.
	Version string
	// Closing, if not nil, ends when the system is about to kill the program, as
	// Windows does 5 s after its console is closed. A run then stops, and turns off
	// any heater that it set, whatever its plan says and without waiting for the meter.
	Closing context.Context
	// Observe, if not nil, receives a call's events in order, on one goroutine,
	// and has received them all when the call returns. A slow observer never
	// delays a measurement. If it panics, the run stops safely.
	Observe func(Event)
	// Limits, if not nil, bind every run, a resumed one too, beside its plan's own.
	Limits *Limits
	// Confirm, if not nil, asks a person before a plan goes beyond 5 V for each
	// cell where no limit is set. Without it, the station measures Voc, and refuses
	// only a level beyond 42 V on one lit cell.
	Confirm func(ctx context.Context, question string) (bool, error)
	// Prompt, if not nil, asks a person to cover the cell where a plan wants dark and
	// light and has no shutter. Without it, such a plan is refused.
	Prompt thermostat.Prompt

	// computerTime, if not nil, replaces the clock by which pauses are found.
	computerTime func() time.Time
}

// job is one call on a station.
type job struct {
	*Station
	events *queue[Event]
	abort  context.CancelCauseFunc
	going  func() bool // false once the job is cancelled
	pauses *pauseLog

	keepLit   bool         // its scanners leave the shutter open
	connected bool         // a relay of the switch may be closed
	cover     Illumination // as a person last left it; empty if that is not known

	lockReported atomic.Bool
	unsaved      unsaved
}

// do runs work, and returns once its events are delivered.
func (s *Station) do(ctx context.Context, work func(context.Context, *job) error) error {
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	j := &job{Station: s, abort: abort, cover: Light, going: func() bool { return ctx.Err() == nil }}
	j.events = startQueue(abort, func(events []Event) error {
		for _, event := range events {
			if s.Observe != nil {
				s.Observe(event)
			}
		}
		return nil
	})
	defer j.startPauseLog()()
	err := guard(func() error { return work(ctx, j) })
	return joinNew(err, j.events.close())
}

func (j *job) emit(event Event) { j.events.put(event) }

func (j *job) warn(code, format string, args ...any) { j.notify(notice.Warnf(code, format, args...)) }

func (j *job) notify(n notice.Notice) { j.emit(warning(n)) }

// virtual reports whether the bench's time passes only when the station waits.
func (j *job) virtual() bool {
	_, virtual := j.Bench.Clock.(*clock.Virtual)
	return virtual
}

// guard turns a panic into an error, so that the exit path still runs.
func guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error; please report it: %v\n%s", cause, debug.Stack())
		}
	}()
	return work()
}

// joinNew adds next to err unless err already says the same.
func joinNew(err, next error) error {
	switch {
	case err == nil:
		return next
	case next == nil || errors.Is(err, next) || strings.Contains(err.Error(), next.Error()):
		return err
	}
	return errors.Join(err, next)
}

// explain replaces a cancellation in err with the failure that caused it.
func explain(ctx context.Context, err error) error {
	cause := context.Cause(ctx)
	if errors.Is(err, context.Canceled) && errors.As(cause, new(failure)) {
		return joinNew(cause, withoutStop(err))
	}
	return err
}

// withoutStop returns what err says besides that a context was cancelled.
func withoutStop(err error) (rest error) {
	if !errors.Is(err, context.Canceled) {
		return err
	}
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return withoutStop(errors.Unwrap(err))
	}
	for _, part := range joined.Unwrap() {
		rest = joinNew(rest, withoutStop(part))
	}
	return rest
}

// provenance starts the record of a run on the bench.
func (j *job) provenance(plan Plan) store.Run {
	return store.Run{
		Sample: plan.Sample, Batch: plan.Batch, Pixel: plan.Pixel, Note: plan.Note, Version: j.Version, Started: time.Now().UTC(),
		Source: j.Bench.Address, Instrument: j.Bench.Meter.Identity().Reply, Simulated: j.Bench.Simulated, Reversed: j.Bench.Reversed,
	}
}
