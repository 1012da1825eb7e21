package wire

import (
	"context"
	"strings"
	"time"
)

// Bus is a connection that moves messages only when asked, marks their ends and
// has a device clear.
type Bus struct{ conn *Conn }

// ConnectBus opens a Bus, and cuts off any earlier client.
func (e *Endpoint) ConnectBus() (Bus, error) {
	c, err := e.connect(&Conn{bus: true})
	return Bus{c}, err
}

// locked runs action on a live connection, unless the instrument is deaf.
func (b Bus) locked(action func(*Conn)) error {
	c := b.conn
	now := c.timeline.Lock()
	defer c.timeline.Unlock()
	if c.client != c {
		return errLost
	}
	if now >= c.deafUntil {
		action(c)
	}
	return nil
}

// Write sends one message, or several on lines of their own. A reply that has
// not been read is lost.
func (b Bus) Write(message string) error { return b.locked(func(c *Conn) { c.listen(message) }) }

// listen takes messages from the bus.
func (e *Endpoint) listen(messages string) {
	client := e.client
	for line := range strings.Lines(messages) {
		line = strings.TrimSpace(line)
		if line == "" || e.client != client {
			continue
		}
		if e.current.open {
			e.current.interrupted = true
		} else if e.replyReady() {
			e.interrupt()
		}
		e.deliver(line)
	}
}

func (e *Endpoint) replyReady() bool { return len(e.chunks) > 0 && e.chunks[0].at <= e.timeline.now }

// addressToTalk begins a read on the bus.
func (e *Endpoint) addressToTalk() {
	if len(e.chunks) == 0 && !e.device.Status().Pending {
		e.device.Notice(Unterminated)
	}
}

// talk takes what is ready of one reply, and reports whether that ends it.
func (e *Endpoint) talk() (data []byte, end bool) {
	for !end && e.replyReady() {
		data, end = append(data, e.chunks[0].data...), e.chunks[0].last
		e.chunks = e.chunks[1:]
	}
	return data, end
}

// Wait reports whether a reply has begun, or begins within timeout.
func (b Bus) Wait(ctx context.Context, timeout time.Duration) (bool, error) {
	return b.conn.await(ctx, timeout, 0, b.conn.replyReady)
}

// Read collects a reply until it ends or the time runs out. With early, it
// returns as soon as there are any bytes.
func (b Bus) Read(ctx context.Context, timeout time.Duration, early bool) (data []byte, end bool, err error) {
	if err := b.locked((*Conn).addressToTalk); err != nil {
		return nil, false, err
	}
	_, err = b.conn.await(ctx, timeout, 0, func() bool {
		var part []byte
		part, end = b.conn.talk()
		data = append(data, part...)
		return end || early && len(data) > 0
	})
	return data, end, err
}

// Clear sends a device clear.
func (b Bus) Clear() error { return b.locked((*Conn).clear) }

// Close ends the connection.
func (b Bus) Close() error { return b.conn.Close() }
