package wire

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"
)

const (
	busyTick = 2 * time.Millisecond
	idleTick = 50 * time.Millisecond
	// handover is how long a new client waits for the last one's final bytes.
	handover = 250 * time.Millisecond
	// maxSkips bounds the work between two looks at the input.
	maxSkips = 5000
)

// stream is a socket or the master side of a pty.
type stream interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
}

// ServeTCP serves one client at a time until ctx ends or the listener fails,
// and closes the listener.
func (e *Endpoint) ServeTCP(ctx context.Context, listener net.Listener) error {
	var clients sync.WaitGroup
	defer clients.Wait()
	defer listener.Close()
	serving, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(serving, func() { listener.Close() })
	gone := make(chan struct{})
	close(gone)
	for {
		socket, err := listener.Accept()
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			return err
		}
		select {
		case <-gone:
		case <-time.After(handover):
		}
		c, err := e.connect(&Conn{served: true})
		if err != nil {
			socket.Close()
			continue
		}
		done := make(chan struct{})
		gone = done
		clients.Go(func() {
			defer close(done)
			// A socket that fails has lost its client, which is no failure of the server.
			_ = (&pump{conn: c, stream: socket}).run(serving)
		})
	}
}

// pump moves bytes between an endpoint and a client that lives in real time.
type pump struct {
	conn   *Conn
	stream stream
	line   serialLine // nil on a socket
	unsent []byte
	buffer [4096]byte
}

// serialLine is what a pty adds to a stream.
type serialLine interface {
	// matches reports whether the client has set this baud rate.
	matches(baud int) bool
	// release lifts the exclusive claim that a killed client leaves behind.
	release()
}

// run ends with ctx, or when the stream fails or a socket's link is dropped. It
// closes the stream.
func (p *pump) run(ctx context.Context) error {
	incoming, failed := make(chan []byte), make(chan error, 1)
	go p.read(incoming, failed)
	defer func() {
		p.conn.Close()
		p.stream.Close()
		for range incoming {
		}
	}()
	tick := time.NewTimer(0)
	defer tick.Stop()
	for {
		var data []byte
		select {
		case <-ctx.Done():
			return nil
		case err := <-failed:
			return err
		case data = <-incoming:
		case <-tick.C:
		}
		if !p.connected() && p.line == nil {
			return nil
		}
		wait := p.exchange(data)
		if err := p.flush(); err != nil {
			return err
		}
		tick.Reset(wait)
	}
}

func (p *pump) read(incoming chan<- []byte, failed chan<- error) {
	defer close(incoming)
	buffer := make([]byte, 4096)
	for {
		n, err := p.stream.Read(buffer)
		if n > 0 {
			incoming <- append([]byte(nil), buffer[:n]...)
		}
		if err != nil {
			failed <- err
			return
		}
	}
}

// connected reports whether the link is up. A pty cannot be closed and opened
// again under its name, so there a dropped link acts as a pulled cable.
func (p *pump) connected() bool {
	if p.line != nil {
		p.line.release()
		if p.conn.ctx.Err() != nil {
			if c, err := p.conn.connect(&Conn{served: true}); err == nil {
				p.conn = c
			}
		}
	}
	return p.conn.ctx.Err() == nil
}

// exchange feeds data in, collects output and returns how long to rest.
func (p *pump) exchange(data []byte) time.Duration {
	c := p.conn
	c.timeline.Lock()
	defer c.timeline.Unlock()
	virtual := c.timeline.keepPace()
	if len(data) > 0 && p.line != nil && c.Panel.CheckBaud && !p.line.matches(c.Panel.Baud) {
		c.device.Notice(Misframed)
	} else {
		c.feed(c, data, c.timeline.now)
	}
	if c.client != c {
		return busyTick
	}
	if virtual {
		c.skipAhead()
	}
	if len(p.unsent) == 0 {
		p.unsent = p.buffer[:c.take(p.buffer[:])]
	}
	if len(p.unsent) > 0 {
		return 0
	}
	if c.nextEvent(1) != Never {
		return busyTick
	}
	return idleTick
}

// skipAhead moves the virtual clock past the pending work. Endless sweeps and late
// replies are left to real time.
func (e *Endpoint) skipAhead() {
	for range maxSkips {
		status := e.device.Status()
		if status.Next == Never || status.Endless {
			break
		}
		e.timeline.skip(status.Next - e.timeline.now)
	}
	for _, c := range e.chunks {
		if c.late && c.at > e.timeline.now {
			break
		}
		e.timeline.skip(e.endOf(c, len(c.data)) - e.timeline.now)
	}
}

// flush writes what the client will take, so that one that has stopped reading
// can still be heard.
func (p *pump) flush() error {
	if len(p.unsent) == 0 {
		return nil
	}
	if err := p.stream.SetWriteDeadline(time.Now().Add(idleTick)); err != nil {
		return err
	}
	n, err := p.stream.Write(p.unsent)
	p.unsent = p.unsent[n:]
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return err
}
