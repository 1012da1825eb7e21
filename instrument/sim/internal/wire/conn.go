package wire

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
)

var (
	errLost = fmt.Errorf("simulated instrument: %w", link.ErrLost)
	errBusy = errors.New("simulated instrument: connection refused, because another client holds it")
)

// Conn is one client's connection. It is a link.Port.
type Conn struct {
	*Endpoint
	bus    bool // whole messages, as on GPIB or USB
	served bool // the client keeps real time
	ctx    context.Context
	cancel context.CancelFunc
}

// Connect opens a stream of bytes, and cuts off any earlier client.
func (e *Endpoint) Connect() (*Conn, error) { return e.connect(&Conn{}) }

func (e *Endpoint) connect(c *Conn) (*Conn, error) {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	if c.served {
		e.timeline.keepPace()
	}
	if e.timeline.now < e.downUntil {
		return nil, errLost
	}
	if e.client != nil && e.Panel.OneClient && !c.bus {
		return nil, errBusy
	}
	e.hangUp()
	if !c.bus {
		e.dropUnheard()
	}
	c.Endpoint, e.client = e, c
	c.ctx, c.cancel = context.WithCancel(context.Background())
	if e.Panel.Kind == link.Serial && !c.bus {
		e.device.Notice(JoinedSerial)
	} else {
		e.device.Notice(JoinedOther)
	}
	if c.served {
		e.device.Notice(Served)
	}
	return c, nil
}

func (e *Endpoint) hangUp() {
	if e.client == nil {
		return
	}
	e.client.cancel()
	e.client = nil
	// A serial port does not know that its client has gone.
	if e.Panel.Kind != link.Serial {
		e.partial = e.partial[:0]
	}
	e.device.Notice(Left)
}

// Close ends the connection. The instrument keeps its state.
func (c *Conn) Close() error {
	c.timeline.Lock()
	defer c.timeline.Unlock()
	if c.client == c {
		c.hangUp()
	}
	return nil
}

// Write sends bytes, taking as long as the baud rate demands.
func (c *Conn) Write(p []byte) (int, error) {
	sending := time.Duration(len(p)) * c.Panel.PerByte()
	if c.timeline.clock.Sleep(c.ctx, sending) != nil {
		return 0, errLost
	}
	now := c.timeline.Lock()
	defer c.timeline.Unlock()
	c.feed(c, p, now-sending)
	return len(p), nil
}

// Receive waits on the bench's clock for bytes, and returns 0, nil if none came.
func (c *Conn) Receive(p []byte, timeout time.Duration) (int, error) {
	n := 0
	_, err := c.await(c.ctx, timeout, len(p), func() bool {
		n = c.take(p)
		return n > 0 || len(p) == 0
	})
	return n, err
}

// await moves from event to event until ready, called under the lock, is true.
func (c *Conn) await(ctx context.Context, timeout time.Duration, want int, ready func() bool) (bool, error) {
	now := c.timeline.Lock()
	deadline := after(now, timeout)
	for {
		connected := c.client == c
		done := connected && ready()
		next := min(deadline, c.nextEvent(want))
		c.timeline.Unlock()
		switch {
		case !connected:
			return false, errLost
		case done || now >= deadline:
			return done, nil
		}
		if err := c.timeline.clock.Sleep(ctx, max(next-now, 1)); err != nil && c.ctx.Err() == nil {
			return false, err
		}
		now = c.timeline.Lock()
	}
}
