package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

// busDevice is an instrument on a bus that carries whole messages and sends a
// reply only when asked: the usbtmc driver or a VISA session.
type busDevice interface {
	Send(message []byte, timeout time.Duration) error
	Fetch(buffer []byte, timeout time.Duration) (n int, end bool, err error)
	StatusByte() (byte, error)
	Clear() error
	Local() error
	Close() error
}

// transferTime is allowed for moving each part of a reply, however late it is.
const transferTime = 500 * time.Millisecond

// bus is the link over a busDevice. A transfer that fails is followed at once by
// a device clear, so no part of it can reach a later reply.
type bus struct {
	device busDevice
	kind   Kind
	clock  clock.Clock
	gap    time.Duration

	poller   poller
	scratch  [4096]byte
	lines    [][]byte // the rest of a reply of several lines
	begun    bool     // ReadPart has handed over the start of the current reply
	lastUsed time.Time
}

var (
	_ Localer  = (*bus)(nil)
	_ Streamer = (*bus)(nil)
)

func (b *bus) Traits() Traits { return Traits{Kind: b.kind} }
func (b *bus) Close() error   { return b.device.Close() }

func (b *bus) Write(ctx context.Context, message string) error {
	if err := checkMessage(message); err != nil {
		return err
	}
	if err := keepGap(ctx, b.clock, b.lastUsed, b.gap); err != nil {
		return err
	}
	err := b.device.Send([]byte(message+"\n"), writeLimit)
	b.lastUsed = b.clock.Now()
	if err != nil {
		return b.recover(err, fmt.Errorf("%w: the instrument took no command for %v", ErrTimeout, writeLimit))
	}
	return nil
}

func (b *bus) Read(ctx context.Context, timeout time.Duration) (string, error) {
	if b.begun {
		return "", b.recover(fmt.Errorf("%w: an earlier reply was only partly read", ErrGarbled), nil)
	}
	deadline := b.clock.Now().Add(timeout)
	for first := true; ; first = false {
		for len(b.lines) > 0 {
			reply, err := decode(b.lines[0])
			b.lines = b.lines[1:]
			if reply != "" || err != nil {
				return reply, err
			}
		}
		if !first && b.clock.Now().After(deadline) {
			return "", timeoutError(timeout, nil)
		}
		if err := b.poller.await(ctx, b.clock, deadline, b.device.StatusByte); err != nil {
			return "", err
		}
		message, err := b.fetch(ctx, deadline)
		if err != nil {
			return "", b.recover(err, timeoutError(timeout, message))
		}
		b.poller.replied()
		b.lastUsed = b.clock.Now()
		b.lines = bytes.FieldsFunc(message, func(r rune) bool { return r == '\r' || r == '\n' })
	}
}

// fetch reads up to the end of a message. On an error it returns what had come.
func (b *bus) fetch(ctx context.Context, deadline time.Time) (message []byte, err error) {
	for {
		n, end, err := b.device.Fetch(b.scratch[:], max(deadline.Sub(b.clock.Now()), transferTime))
		message = append(message, b.scratch[:n]...)
		switch late := b.clock.Now().Sub(deadline); {
		case errors.Is(err, os.ErrDeadlineExceeded) && len(message) == 0 && late < -maxBlockingRead && ctx.Err() == nil:
			if err := b.clock.Sleep(ctx, checkInterval); err != nil { // an old kernel waits only 5 s: ask again
				return nil, err
			}
		case err != nil || end:
			return message, err
		case ctx.Err() != nil:
			return message, ctx.Err()
		case len(message) > maxReply:
			return message, errTooLong
		case late > drainLimit:
			return message, os.ErrDeadlineExceeded
		}
	}
}

func (b *bus) ReadPart(ctx context.Context, timeout time.Duration) (string, bool, error) {
	if len(b.lines) > 0 {
		line := b.lines[0]
		b.lines = b.lines[1:]
		return string(line), true, nil
	}
	deadline := b.clock.Now().Add(timeout)
	for ctx.Err() == nil {
		n, end, err := b.fetchPart(ctx, deadline)
		if err != nil {
			return "", false, b.recover(err, timeoutError(timeout, nil))
		}
		part := bytes.TrimRight(b.scratch[:n], "\r\n")
		if !b.begun {
			part = bytes.TrimLeft(part, "\r\n")
		}
		if len(part) > 0 || (end && b.begun) {
			b.begun, b.lastUsed = !end, b.clock.Now()
			return string(part), end, nil
		}
		if !b.clock.Now().Before(deadline) {
			return "", false, timeoutError(timeout, nil)
		}
	}
	return "", false, ctx.Err()
}

// fetchPart reads into b.scratch what the instrument has ready, which may be
// nothing. A GPIB read that times out can be continued. Any other must be aborted,
// which ends the reply, so it waits for the status byte where that works.
func (b *bus) fetchPart(ctx context.Context, deadline time.Time) (n int, end bool, err error) {
	if b.kind == GPIB {
		n, end, err = b.device.Fetch(b.scratch[:], streamWait)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return n, false, nil
		}
		return n, end, err
	}
	if !b.poller.disabled && !b.begun {
		stopped := b.poller.poll(ctx, b.clock, deadline, b.device.StatusByte) != nil
		if stopped || (b.poller.timedOut && b.poller.bitSeen) {
			return 0, false, nil
		}
	}
	n, end, err = b.device.Fetch(b.scratch[:], max(deadline.Sub(b.clock.Now()), transferTime))
	if err == nil {
		b.poller.replied()
	}
	return n, end, err
}

// recover clears the device after a failed transfer, and names the failure.
func (b *bus) recover(err, timedOut error) error {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded), errors.Is(err, ErrGarbled):
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = timedOut
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = fmt.Errorf("%w: %w", ErrGarbled, err)
	default:
		return lost(err)
	}
	if failed := b.clear(); failed != nil {
		return fmt.Errorf("%w; then %w", err, failed)
	}
	return err
}

func (b *bus) Clear(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return b.clear()
}

func (b *bus) clear() error {
	b.lines, b.begun = nil, false
	if err := b.device.Clear(); err != nil {
		return lost(fmt.Errorf("the device clear failed: %w", err))
	}
	return nil
}

func (b *bus) Local(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return b.device.Local()
}
