package link

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

const (
	// blindWait is the longest read that is started without knowing that a reply
	// is ready. A read holds the bus and cannot be cancelled, so it would keep an
	// output-off waiting.
	blindWait = time.Second
	// streamWait is the length of each read of a GPIB reply that comes in parts, and
	// so the longest that a stop waits for the bus.
	streamWait = 100 * time.Millisecond
	// replyReady is the status byte's "message available" bit (IEEE 488.2, MAV).
	replyReady = 1 << 4
)

// poller waits for a reply by reading the status byte. It gives that up for an
// instrument whose status byte turns out to say nothing.
type poller struct {
	proven  bool // the bit has been seen set
	useless bool
	missed  bool // the last wait ran out
}

// await returns when a reply is ready, the deadline has passed or polling is of
// no use. In each case a read should follow.
func (p *poller) await(ctx context.Context, clk clock.Clock, deadline time.Time, statusByte func() (byte, error)) error {
	p.missed = false
	if p.useless || deadline.Sub(clk.Now()) <= blindWait {
		return ctx.Err()
	}
	return p.poll(ctx, clk, deadline, statusByte)
}

// poll is await for a wait of any length.
func (p *poller) poll(ctx context.Context, clk clock.Clock, deadline time.Time, statusByte func() (byte, error)) error {
	p.missed = false
	for pause := time.Millisecond; ctx.Err() == nil; pause = min(2*pause, heartbeat) {
		status, err := statusByte()
		switch {
		case err != nil: // if the link is lost, the read will say so
			p.useless = !p.proven && ctx.Err() == nil
			return ctx.Err()
		case status&replyReady != 0:
			p.proven = true
			return nil
		case !clk.Now().Before(deadline):
			p.missed = true
			return nil
		}
		_ = clk.Sleep(ctx, pause) // the loop looks at ctx
	}
	return ctx.Err()
}

// replied notes that the read after a wait succeeded.
func (p *poller) replied() { p.useless = p.useless || (p.missed && !p.proven) }
