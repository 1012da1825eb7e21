package sim

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Instrument is a simulated instrument of any kind. It has one client at a
// time: a new connection cuts off the last, and finds the instrument as that
// one left it.
type Instrument struct {
	model    string
	plainBus bool // Dial reaches it without an adapter
	endpoint *wire.Endpoint
	trips    map[FaultKind]func(until time.Duration)
}

// Model returns the model's number, such as "2450" or "335".
func (i *Instrument) Model() string { return i.model }

// Kind returns the link that Connect behaves as: a raw socket for the 2450
// family, and RS-232 for the rest. With the option link it is GPIB, and Connect
// reaches a Prologix adapter.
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

// Dial connects through the framing of the link that the address names. It sets
// the baud rate of settings itself.
func (i *Instrument) Dial(ctx context.Context, settings link.Settings) (link.Link, error) {
	if i.plainBus {
		bus, err := i.ConnectBus(link.GPIB)
		if err != nil {
			return nil, err
		}
		return bus, nil
	}
	port, err := i.Connect()
	if err != nil {
		return nil, err
	}
	if adapter := i.endpoint.Panel.Adapter; adapter != nil {
		return link.OverPrologix(ctx, port, i.endpoint.Clock(), adapter.Address, settings)
	}
	settings.Baud = i.Baud()
	return link.Over(port, i.Kind(), i.endpoint.Clock(), settings), nil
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
	return i.address("serial", path), background(func() error { return serve(ctx) }), nil
}

// ServeTCP is like ServePTY, on a listener that it closes at the end.
func (i *Instrument) ServeTCP(ctx context.Context, listener net.Listener) (address string, done <-chan error) {
	return i.address("tcp", listener.Addr().String()), background(func() error { return i.endpoint.ServeTCP(ctx, listener) })
}

// address returns what the station calls a served instrument.
func (i *Instrument) address(scheme, place string) string {
	switch panel := i.endpoint.Panel; {
	case panel.Adapter != nil:
		return fmt.Sprintf("prologix:%s?gpib=%d", place, panel.Adapter.Address)
	case panel.CheckBaud && scheme == "serial":
		return fmt.Sprintf("serial:%s?baud=%d", place, panel.Baud)
	}
	return scheme + ":" + place
}

func background(work func() error) <-chan error {
	done := make(chan error, 1)
	go func() {
		defer close(done)
		done <- work()
	}()
	return done
}
