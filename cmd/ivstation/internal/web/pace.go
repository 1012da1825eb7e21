package web

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/sim"
)

// NewSimulator builds a simulated bench that can be watched: unless its address
// names a pace, a sweep and the settling of the stage each take a few seconds.
func NewSimulator(address, cell string) (*sim.Bench, error) {
	pace := &pacedClock{Virtual: clock.NewVirtual(time.Now().Round(0))}
	var err error
	pace.bench, err = sim.New(address, sim.Options{Cell: cell, Clock: pace})
	return pace.bench, err
}

// pacedClock is a virtual clock that spends a little real time on each wait.
type pacedClock struct {
	*clock.Virtual
	bench *sim.Bench
}

func (c *pacedClock) Sleep(ctx context.Context, d time.Duration) error {
	const measuringSpeed, waitingSpeed, longest = 4, 100, 50 * time.Millisecond
	spent := d / waitingSpeed
	if c.bench != nil && c.bench.Truth().OutputOn {
		spent = d / measuringSpeed
	}
	if err := (clock.Real{}).Sleep(ctx, min(spent, longest).Truncate(time.Millisecond)); err != nil {
		return err
	}
	return c.Virtual.Sleep(ctx, d)
}
