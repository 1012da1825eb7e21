package sim

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Instrument is a simulated source meter or thermostat. It has one client at a
// time: a new connection cuts off the last, and finds the instrument as that
// one left it.
type Instrument struct {
	model    string
	endpoint *wire.Endpoint
	trips    map[FaultKind]func(until time.Duration)
}

// Model returns the model's number, such as "2450" or "335".
func (i *Instrument) Model() string { return i.model }

// Kind returns the link that Connect behaves as: a raw socket for the 2450
// family, and RS-232 for the rest.
func (i *Instrument) Kind() link.Kind { return i.endpoint.Panel.Kind }

// Baud returns the rate of the serial port, or 0 for a socket.
func (i *Instrument) Baud() int { return i.endpoint.Panel.Baud }

// Connect opens a stream of bytes. Waiting on it moves a virtual clock on. Its
// errors, and Connect's while a link is down, wrap link.ErrLost.
func (i *Instrument) Connect() (link.Port, error) {
	conn, err := i.endpoint.Connect()
	if err != nil {
		return nil, err
	}
	return conn, nil
}

// ConnectBus opens a connection that moves whole messages and has a device
// clear. The kind, link.USB or link.GPIB, is what its traits report.
func (i *Instrument) ConnectBus(kind link.Kind) (*Bus, error) {
	bus, err := i.endpoint.ConnectBus()
	if err != nil {
		return nil, err
	}
	return &Bus{bus: bus, kind: kind}, nil
}

// DropDeadSockets does what a connection to a 2450's port 5030 does: it cuts
// every client, including the dead one of the option socket=held.
func (i *Instrument) DropDeadSockets() { i.endpoint.SetOccupied(false) }

// Messages returns the messages that the instrument has received, up to the
// last 10,000.
func (i *Instrument) Messages() []string { return i.endpoint.Messages() }

// Exchanges counts the messages that the instrument has received.
func (i *Instrument) Exchanges() int { return i.endpoint.Exchanges() }

// ServePTY serves the instrument on a new pty until ctx ends, and returns the
// address for the station. The channel yields once, when all is closed: nil, or
// why serving failed. Windows has no ptys.
func (i *Instrument) ServePTY(ctx context.Context) (address string, done <-chan error, err error) {
	path, serve, err := i.endpoint.OpenPTY()
	if err != nil {
		return "", nil, err
	}
	if address = "serial:" + path; i.endpoint.Panel.CheckBaud {
		address += fmt.Sprintf("?baud=%d", i.Baud())
	}
	return address, background(func() error { return serve(ctx) }), nil
}

// ServeTCP is like ServePTY, on a listener that it closes at the end.
func (i *Instrument) ServeTCP(ctx context.Context, listener net.Listener) (address string, done <-chan error) {
	return "tcp:" + listener.Addr().String(), background(func() error { return i.endpoint.ServeTCP(ctx, listener) })
}

func background(work func() error) <-chan error {
	done := make(chan error, 1)
	go func() {
		defer close(done)
		done <- work()
	}()
	return done
}

// Bus is a connection to an instrument as GPIB or USB-TMC makes it. It is a
// link.Link, and can stand behind a simulated adapter.
type Bus struct {
	bus  wire.Bus
	kind link.Kind
	rest string // the further lines of a reply
}

var (
	_ link.Link     = (*Bus)(nil)
	_ link.Streamer = (*Bus)(nil)
)

// Write sends one message; any line ending is ignored. If the last reply is
// unread, it is lost and the instrument logs -410.
func (b *Bus) Write(ctx context.Context, message string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return b.bus.Write(message)
}

// Read returns the next line of a reply without an ending, waiting on the
// bench's clock. If none is due, the instrument logs -420. After a time-out,
// what had come of the reply is lost.
func (b *Bus) Read(ctx context.Context, timeout time.Duration) (string, error) {
	line, _, err := b.read(ctx, timeout, false)
	return line, err
}

// ReadPart is like Read, but returns as soon as there are any bytes.
func (b *Bus) ReadPart(ctx context.Context, timeout time.Duration) (part string, end bool, err error) {
	return b.read(ctx, timeout, true)
}

func (b *Bus) read(ctx context.Context, timeout time.Duration, early bool) (text string, end bool, err error) {
	if b.rest == "" {
		data, end, err := b.bus.Read(ctx, timeout, early)
		switch {
		case err != nil:
			return "", false, err
		case !end && early && len(data) > 0:
			return string(data), false, nil
		case !end:
			return "", false, fmt.Errorf("simulated instrument: %w", link.ErrTimeout)
		}
		b.rest = strings.TrimRight(string(data), "\r\n")
	}
	line, rest, _ := strings.Cut(b.rest, "\n")
	if strings.HasPrefix(line, "#0") { // a binary block may hold any byte
		line, rest = b.rest, ""
	}
	b.rest = rest
	return line, true, nil
}

// Poll reports whether a reply has begun, as a serial poll does, after waiting up
// to timeout for one.
func (b *Bus) Poll(ctx context.Context, timeout time.Duration) (bool, error) {
	return b.bus.Wait(ctx, timeout)
}

// Clear sends a device clear, which drops waiting commands and replies.
func (b *Bus) Clear(context.Context) error {
	b.rest = ""
	return b.bus.Clear()
}

// Traits returns the kind that the bus was opened as.
func (b *Bus) Traits() link.Traits { return link.Traits{Kind: b.kind} }

// Close ends the connection.
func (b *Bus) Close() error { return b.bus.Close() }
