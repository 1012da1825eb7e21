package keithley

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

const (
	// relayTime lets the output relay settle after high impedance (UM 13).
	relayTime = 20 * time.Millisecond
	// stopAttempts is how often Off tries. The last uses a new connection.
	stopAttempts = 3
	// stopPause, between attempts, lets a replugged adapter reappear.
	stopPause = 500 * time.Millisecond
	// stepLimit bounds each part of Off in real time, whatever the link does.
	stepLimit = 20 * time.Second
)

// switchOn programs the first level and only then turns the output on.
func (m *Meter) switchOn(ctx context.Context, level float64) error {
	if m.on {
		return nil
	}
	if err := m.conn.Send(ctx, m.dialect.setLevel(m.plan, level)); err != nil {
		return err
	}
	if err := m.checkQueue(ctx); err != nil {
		return err
	}
	m.off = false
	if err := m.conn.Send(ctx, m.words.outputOn); err != nil {
		return err
	}
	on, err := dialogue.Ask(ctx, m.conn, m.words.askOutput, dialogue.Switch)
	if err != nil {
		return err
	}
	if err := m.checkQueue(ctx); err != nil {
		return err
	}
	if !on {
		return also(errors.New("the output did not come on"), m.checkInterlock(ctx))
	}
	m.on = true
	return m.clock.Sleep(ctx, relayTime)
}

// switchOff turns the output of an idle instrument off, and confirms that.
func (m *Meter) switchOff(ctx context.Context) error {
	m.on = false
	if err := m.conn.Send(ctx, m.words.outputOff); err != nil {
		return err
	}
	return m.confirmOff(ctx)
}

func (m *Meter) confirmOff(ctx context.Context) error {
	on, err := dialogue.Ask(ctx, m.conn, m.words.askOutput, dialogue.Switch)
	if err != nil {
		return err
	}
	if m.off = !on; on {
		return errors.New("the instrument reports that the output is still on")
	}
	return nil
}

// Off stops any sweep, turns the output off and confirms that. When all is well
// it costs one command and one query. It ignores the end of ctx, reconnects if
// it must, and sends output-off even when nothing answers. Its error wraps
// [smu.ErrOutputUnconfirmed]. An instrument that falls silent after it has
// confirmed off raises no such alarm.
func (m *Meter) Off(ctx context.Context) error {
	if m.closed {
		return nil
	}
	if err := m.halt(ctx); err != nil && !m.off {
		// The cause is quoted, not wrapped: this error is no mere time-out.
		return fmt.Errorf("%w (%v)", smu.ErrOutputUnconfirmed, err)
	}
	return nil
}

// halt leaves the instrument idle, in step and off, or fails.
func (m *Meter) halt(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	if m.settled() && bounded(ctx, m.switchOff) == nil {
		return nil
	}
	var err error
	for attempt := range stopAttempts {
		if attempt > 0 {
			_ = m.clock.Sleep(ctx, stopPause) // ctx never ends
		}
		if attempt == stopAttempts-1 {
			m.conn.Close()
		}
		if err = m.stop(ctx); err == nil {
			return nil
		}
	}
	return err
}

// stop is one attempt to halt an instrument in any state: device clear, abort,
// output off, and only then a question. Each part is tried whatever became of
// the one before.
func (m *Meter) stop(ctx context.Context) error {
	if !m.conn.InStep {
		m.applied = false // it may even have been power-cycled
	}
	m.on = false
	if err := bounded(ctx, m.conn.Open); err != nil {
		return err
	}
	if !m.conn.InStep {
		_ = bounded(ctx, m.conn.Clear)
	}
	for _, command := range []string{m.words.abort, m.words.outputOff} {
		_ = bounded(ctx, func(ctx context.Context) error { return m.conn.Send(ctx, command) })
	}
	return bounded(ctx, func(ctx context.Context) error {
		// A raw socket has no device clear, so a reading under way is finished first.
		if err := m.conn.GetInStep(ctx, dialogue.Effort{Work: min(m.plan.Delay+m.singleReadingTime(), dialogue.ReplyTime)}); err != nil {
			return err
		}
		if err := m.confirmOff(ctx); err != nil {
			return err
		}
		m.sweeping = false
		return nil
	})
}

func bounded(ctx context.Context, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stepLimit)
	defer cancel()
	return do(ctx)
}

// failed makes the instrument safe after a fault, and then adds what its error
// queue says about the cause. Whether off was confirmed is for Off to report. It
// does nothing if cause is nil.
func (m *Meter) failed(ctx context.Context, cause error) error {
	if cause == nil {
		return nil
	}
	m.applied = false
	if m.closed || errors.Is(cause, smu.ErrOutputUnconfirmed) || m.stop(ctx) != nil || ctx.Err() != nil {
		return cause
	}
	queued, _ := m.queuedErrors(ctx)
	return also(cause, queued)
}
