package instrument

import (
	"context"
	"errors"
	"fmt"

	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/smu"
)

var errRelaysUnknown = errors.New("the output stays off, because the switch failed and any pixels may be connected; check the switch, and run again")

// interlock ties a meter and a switch together: no relay moves unless the output is
// confirmed off, and nothing is sourced while the relays are in doubt. A bench
// hands out only these two, so that no caller can forget either rule.
func interlock(meter smu.Meter, relays pixel.Switch) (smu.Meter, pixel.Switch) {
	m := &guardedMeter{Meter: meter}
	m.relays = &guardedSwitch{Switch: relays, meter: m}
	return m, m.relays
}

type guardedSwitch struct {
	pixel.Switch
	meter   *guardedMeter
	inDoubt bool
}

func (s *guardedSwitch) Select(ctx context.Context, n int) error {
	if err := s.Check(n); err != nil {
		return err
	}
	return s.move(ctx, func() error { return s.Switch.Select(ctx, n) })
}

func (s *guardedSwitch) Release(ctx context.Context) error {
	return s.move(ctx, func() error { return s.Switch.Release(ctx) })
}

func (s *guardedSwitch) move(ctx context.Context, move func() error) error {
	if s.meter.closed {
		return errors.New("the source meter has been closed, so the switch stays as it is")
	}
	s.inDoubt = true
	if err := s.meter.Off(ctx); err != nil {
		return fmt.Errorf("%w; the switch was left as it is", err)
	}
	err := move()
	s.inDoubt = err != nil
	return err
}

type guardedMeter struct {
	smu.Meter
	relays *guardedSwitch
	closed bool
}

var _ smu.Preloader = (*guardedMeter)(nil)

func (m *guardedMeter) Read(ctx context.Context, level float64) (smu.Point, error) {
	if m.relays.inDoubt {
		return smu.Point{}, errRelaysUnknown
	}
	return m.Meter.Read(ctx, level)
}

func (m *guardedMeter) Sweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	if m.relays.inDoubt {
		return errRelaysUnknown
	}
	return m.Meter.Sweep(ctx, sweep, emit)
}

func (m *guardedMeter) Preload(ctx context.Context, sweep smu.Sweep) error {
	if m.relays.inDoubt {
		return errRelaysUnknown
	}
	if meter, ok := m.Meter.(smu.Preloader); ok {
		return meter.Preload(ctx, sweep)
	}
	return nil
}

// Close opens the relays while the meter can still confirm that its output is off.
func (m *guardedMeter) Close() error {
	if m.closed {
		return nil
	}
	released := m.relays.Release(context.Background())
	m.closed = true
	closing := m.Meter.Close()
	switch {
	case errors.Is(released, smu.ErrOutputUnconfirmed):
		return released
	case released != nil:
		released = fmt.Errorf("a pixel may still be connected: %w", released)
	}
	return errors.Join(closing, released)
}
