// Package hexlink carries binary frames as messages written in hexadecimal, such
// as "01 03 00 01 00 01 D5 CA". As text they can be recorded and played back like
// any other link's.
package hexlink

import (
	"context"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/link"
)

// frameGap is the silence before a frame: the 3.5 characters of Modbus, down to 1200 baud.
const frameGap = 35 * time.Millisecond

// Opener opens a stream of bytes.
type Opener func(context.Context) (link.Port, error)

// Dialer returns a dialer of such links. length gives the length of the reply
// that starts with the given bytes, as far as it can be told.
func Dialer(open Opener, clk clock.Clock, length func(start []byte) int) link.Dialer {
	return func(ctx context.Context) (link.Link, error) {
		port, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return &frameLink{port, clk, length}, nil
	}
}

type frameLink struct {
	port   link.Port
	clock  clock.Clock
	length func(start []byte) int
}

func (*frameLink) Traits() link.Traits { return link.Traits{Kind: link.Serial} }
func (r *frameLink) Close() error      { return r.port.Close() }

func (r *frameLink) Write(ctx context.Context, message string) error {
	frame, err := Decode(message)
	if err != nil {
		return err
	}
	// A reply may not say what it answers, so nothing old may be waiting.
	if err := r.Clear(ctx); err != nil {
		return err
	}
	if _, err := r.port.Write(frame); err != nil {
		return fmt.Errorf("%w: %w", link.ErrLost, err)
	}
	return nil
}

// Read goes by the length that a frame declares: a USB adapter delivers bytes in
// bursts, so gaps tell nothing.
func (r *frameLink) Read(ctx context.Context, timeout time.Duration) (string, error) {
	var frame []byte
	for deadline := r.clock.Now().Add(timeout); len(frame) < r.length(frame); {
		if !r.clock.Now().Before(deadline) {
			return "", fmt.Errorf("%w (%d bytes came in %v)", link.ErrTimeout, len(frame), timeout)
		}
		more, err := r.receive(ctx)
		if err != nil {
			return "", err
		}
		frame = append(frame, more...)
	}
	return Encode(frame), nil
}

// Clear discards what arrives until the line has been silent for a frame gap.
func (r *frameLink) Clear(ctx context.Context) error {
	const mostBursts = 64
	for range mostBursts {
		if stale, err := r.receive(ctx); err != nil || len(stale) == 0 {
			return err
		}
	}
	return fmt.Errorf("%w: the line is never silent", link.ErrGarbled)
}

// receive waits at most a frame gap.
func (r *frameLink) receive(ctx context.Context) ([]byte, error) {
	var buffer [256]byte
	until := r.clock.Now().Add(frameGap)
	n, err := r.port.Receive(buffer[:], frameGap)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", link.ErrLost, err)
	}
	if n == 0 { // a simulated port may return without moving its clock
		return nil, r.clock.Sleep(ctx, until.Sub(r.clock.Now()))
	}
	return buffer[:n], ctx.Err()
}

// Encode writes bytes as a message.
func Encode(frame []byte) string { return fmt.Sprintf("% X", frame) }

// Decode reads a message, with or without its blanks.
func Decode(message string) ([]byte, error) {
	return hex.DecodeString(strings.ReplaceAll(message, " ", ""))
}
