package acquire

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/ivstation/ivstation/acquire/internal/awake"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

var (
	holdAwake = awake.Hold
	// sleepReported is set once this process has warned that the computer may sleep.
	sleepReported atomic.Bool

	errClosing = fmt.Errorf("the program is being closed: %w", context.Canceled)
)

// doOnBench is do for a run on the bench. It keeps the computer awake, stops the
// run and the heater together when s.Closing ends, and leaves no pixel connected.
func (s *Station) doOnBench(ctx context.Context, work func(context.Context, *job) error) error {
	return s.do(ctx, func(ctx context.Context, j *job) error {
		if j.Bench == nil { // which work refuses
			return work(ctx, j)
		}
		defer j.keepAwake()()
		if j.Closing != nil {
			defer context.AfterFunc(j.Closing, func() { j.abort(context.Canceled) })()
			defer j.stopHeaterOnClosing()()
		}
		err := guard(func() error { return work(ctx, j) })
		return joinNew(err, j.disconnect(ctx))
	})
}

func (j *job) keepAwake() (release func()) {
	if j.virtual() {
		return func() {}
	}
	release, err := holdAwake()
	if err != nil && !sleepReported.Swap(true) {
		j.warn("may-sleep", "The computer could not be kept awake (%v). If it sleeps, the cell stays under bias. Turn sleep off in its power settings.", err)
	}
	return release
}

// stopHeaterOnClosing gives the job a thermostat that a second goroutine turns off,
// so that heater-off does not wait for output-off.
func (j *job) stopHeaterOnClosing() (end func()) {
	if j.Bench.Thermostat == nil || isManual(j.Bench.Thermostat) {
		return func() {}
	}
	stage := &closableStage{Controller: j.Bench.Thermostat, closing: j.Closing, turn: make(chan struct{}, 1)}
	station, bench := *j.Station, *j.Bench
	bench.Thermostat, station.Bench, j.Station = stage, &bench, &station

	turnOff := sync.OnceFunc(func() {
		if !stage.used.Load() { // the heater is not this run's
			return
		}
		if err := guard(func() error { return stage.Off(context.Background()) }); err != nil {
			j.warn("heater-unconfirmed", "%v.", err)
		}
	})
	stop := context.AfterFunc(j.Closing, turnOff)
	return func() {
		if !stop() {
			turnOff() // waits for the call under way
		}
	}
}

// closableStage lets two goroutines share a thermostat. Once closing ends, the call
// under way is cancelled, and every later one but Off is refused.
type closableStage struct {
	thermostat.Controller
	closing context.Context
	turn    chan struct{} // full while a call is under way
	used    atomic.Bool   // Set has been called
}

func (c *closableStage) call(ctx context.Context, do func(context.Context) error) error {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-c.closing.Done():
	}
	if c.closing.Err() != nil {
		return errClosing
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.closing, cancel)()
	return do(ctx)
}

func (c *closableStage) Set(ctx context.Context, kelvin, ramp float64) error {
	c.used.Store(true)
	return c.call(ctx, func(ctx context.Context) error { return c.Controller.Set(ctx, kelvin, ramp) })
}

func (c *closableStage) Temperature(ctx context.Context) (kelvin float64, err error) {
	err = c.call(ctx, func(ctx context.Context) (err error) {
		kelvin, err = c.Controller.Temperature(ctx)
		return err
	})
	return kelvin, err
}

func (c *closableStage) Off(ctx context.Context) error {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	return c.Controller.Off(ctx)
}
