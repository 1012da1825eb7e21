package link

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

const (
	// maxBlockingRead is the longest read that is started without knowing that a reply
	// is ready. A read holds the bus and cannot be cancelled, so it would keep an
	// output-off waiting.
	maxBlockingRead = time.Second
	// streamWait is the length of each read of a GPIB reply that comes in parts, and
	// so the longest that a stop waits for the bus.
	streamWait = 100 * time.Millisecond
	// replyReady is the status byte's "message available" bit (IEEE 488.2, MAV).
	replyReady = 1 << 4
)

// poller waits for a reply by reading the status byte. It stops doing so for an
// instrument that never sets the bit.
type poller struct {
	bitSeen  bool // replyReady has been seen set
	disabled bool // the status byte does not report replies
	timedOut bool // the last wait ran out
}

// await returns when a reply is ready, the deadline has passed or polling is
// disabled. In each case a read should follow.
func (p *poller) await(ctx context.Context, clk clock.Clock, deadline time.Time, statusByte func() (byte, error)) error {
	p.timedOut = false
	if p.disabled || deadline.Sub(clk.Now()) <= maxBlockingRead {
		return ctx.Err()
	}
	return p.poll(ctx, clk, deadline, statusByte)
}

// poll is await for a wait of any length.
func (p *poller) poll(ctx context.Context, clk clock.Clock, deadline time.Time, statusByte func() (byte, error)) error {
	p.timedOut = false
	for pause := time.Millisecond; ctx.Err() == nil; pause = min(2*pause, checkInterval) {
		status, err := statusByte()
		switch {
		case err != nil: // if the link is lost, the read will say so
			p.disabled = !p.bitSeen && ctx.Err() == nil
			return ctx.Err()
		case status&replyReady != 0:
			p.bitSeen = true
			return nil
		case !clk.Now().Before(deadline):
			p.timedOut = true
			return nil
		}
		_ = clk.Sleep(ctx, pause) // the loop looks at ctx
	}
	return ctx.Err()
}

// replied notes that the read after a wait succeeded.
func (p *poller) replied() { p.disabled = p.disabled || (p.timedOut && !p.bitSeen) }
