package modbus

import (
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/link"
)

const (
	// TCPPort is where a Modbus TCP device listens.
	TCPPort = 502
	// headerLength covers the transaction, the protocol and the length, of two bytes each.
	headerLength = 6
)

// TCP is like [RTU] for a device that speaks Modbus TCP. The messages stay RTU
// frames; on the wire a header takes the place of the checksum.
func TCP(open hexlink.Opener, clk clock.Clock) link.Dialer {
	dial := hexlink.Dialer(open, clk, func(start []byte) int {
		if len(start) < headerLength {
			return headerLength
		}
		return headerLength + int(binary.BigEndian.Uint16(start[4:]))
	})
	return func(ctx context.Context) (link.Link, error) {
		frames, err := dial(ctx)
		if err != nil {
			return nil, err
		}
		return &tcpLink{Link: frames}, nil
	}
}

type tcpLink struct {
	link.Link
	transaction uint16
}

func (t *tcpLink) Write(ctx context.Context, message string) error {
	t.transaction++
	frame, err := hexlink.Decode(message)
	if err != nil {
		return err
	}
	body := frame[:len(frame)-2]
	return t.Link.Write(ctx, fmt.Sprintf("%04X 0000 %04X %X", t.transaction, len(body), body))
}

func (t *tcpLink) Read(ctx context.Context, timeout time.Duration) (string, error) {
	reply, err := t.Link.Read(ctx, timeout)
	if err != nil {
		return "", err
	}
	frame, err := hexlink.Decode(reply)
	if err != nil || binary.BigEndian.Uint16(frame) != t.transaction {
		return "", fmt.Errorf("%w: the frame %s answers another request", link.ErrGarbled, reply)
	}
	return sealed(frame[headerLength:]), nil
}
