package keithley

import (
	"context"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
)

// Meter is a connected source meter. It is used by one goroutine at a time.
type Meter struct {
	conn     *dialogue.Conn
	clock    clock.Clock
	dialect  dialect
	words    vocabulary
	model    model
	identity smu.Identity
	mainsHz  float64

	plan     plan // zero until Configure has succeeded
	wasReset bool
	applied  bool // the instrument is known to hold the plan
	on       bool // the output is known to be on
	off      bool // it was confirmed off, and has not been asked to come on since
	sweeping bool // the instrument may be running a sweep of its own
	armed    bool // it is not set up for single readings
	closed   bool

	level     float64   // of the last single reading; it holds while the output is on
	preloaded []float64 // levels stored under the plan as applied, and not yet swept
	recent    trace     // the last single readings under the plan
	pace      pace
}

var (
	_ smu.Meter     = (*Meter)(nil)
	_ smu.Preloader = (*Meter)(nil)
)

// Identity returns what the instrument said when it was opened.
func (m *Meter) Identity() smu.Identity { return m.identity }

// Check refuses a set-up outside the model's envelope. It sends nothing.
func (m *Meter) Check(setup smu.Setup) error {
	_, err := m.model.plan(setup)
	return err
}

// Configure turns the output off, applies the set-up, checks the error queue
// and reads every setting back. Only the first use of a Meter resets the
// instrument, so later calls leave a shutter as it is.
func (m *Meter) Configure(ctx context.Context, setup smu.Setup) error {
	m.plan, m.applied = plan{}, false
	p, err := m.model.plan(setup)
	if err != nil {
		return err
	}
	if err := m.configure(ctx, p); err != nil {
		return fmt.Errorf("setting up the %s: %w", m.model.name, m.failed(ctx, err))
	}
	return nil
}

func (m *Meter) configure(ctx context.Context, p plan) error {
	if err := m.prepare(ctx); err != nil {
		return err
	}
	if err := m.switchOff(ctx); err != nil {
		return err
	}
	if err := m.applyAllowed(ctx, m.dialect.settings(p)); err != nil {
		return err
	}
	// With the interlock open, a 2450 quietly holds the output below this.
	const touchSafeVolts = 42
	if p.volts > touchSafeVolts {
		if err := m.checkInterlock(ctx); err != nil {
			return err
		}
	}
	m.plan, m.applied, m.armed, m.preloaded, m.recent = p, true, true, nil, trace{plan: p}
	return nil
}

// resetTime is allowed for a reset. No manual gives a figure, so it is generous.
const resetTime = 3 * time.Second

// prepare leaves the instrument idle, in step, reset once and with no old errors.
func (m *Meter) prepare(ctx context.Context) error {
	if m.closed {
		return errClosed
	}
	if !m.settled() {
		if err := m.halt(ctx); err != nil {
			return err
		}
	}
	if !m.wasReset {
		m.conn.Allow(resetTime)
		if err := m.dialect.reset(ctx, m.conn); err != nil {
			return err
		}
	}
	m.wasReset = true
	return m.conn.Send(ctx, m.words.clearErrors)
}

func (m *Meter) settled() bool { return m.conn.InStep && !m.sweeping }

func (m *Meter) checkInterlock(ctx context.Context) error {
	if m.words.askInterlock == "" {
		return nil
	}
	closed, err := dialogue.Ask(ctx, m.conn, m.words.askInterlock, dialogue.Switch)
	if err == nil && !closed {
		return errInterlock
	}
	return err
}

// CheckLine refuses a digital line that the model lacks.
func (m *Meter) CheckLine(line int) error {
	switch {
	case m.model.lines == 0:
		return fmt.Errorf("a %s has no digital outputs, so it cannot drive a shutter", m.model.name)
	case line < 1 || line > m.model.lines:
		return fmt.Errorf("a %s has digital lines 1 to %d, not %d", m.model.name, m.model.lines, line)
	}
	return nil
}

// SetLine drives a digital output line, counted from 1, and reads it back.
func (m *Meter) SetLine(ctx context.Context, line int, high bool) error {
	if err := m.CheckLine(line); err != nil {
		return err
	}
	err := m.prepare(ctx)
	if err == nil {
		err = m.dialect.setLine(ctx, m, line, high)
	}
	if err != nil {
		return fmt.Errorf("setting digital line %d: %w", line, m.failed(ctx, err))
	}
	return nil
}

// Close turns the output off, hands the panel back and closes the link.
func (m *Meter) Close() error {
	if m.closed {
		return nil
	}
	ctx := context.Background()
	err := m.Off(ctx)
	m.closed, m.applied = true, false
	// A failure here is harmless: LOCAL on the panel does the same.
	if m.settled() && m.conn.Kind() == link.Serial {
		_ = m.conn.Send(ctx, ":SYST:LOC")
	} else if m.settled() {
		_ = bounded(ctx, m.conn.Local)
	}
	return also(err, m.conn.Close())
}
