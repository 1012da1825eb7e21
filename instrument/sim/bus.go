package sim

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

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
