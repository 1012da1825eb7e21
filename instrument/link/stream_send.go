package link

import (
	"context"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

const (
	// A 2400 sends XOFF with 512 bytes of its buffer left. Keeping at most
	// backlog + chunk bytes queued in the computer lets the line stop within that.
	chunk   = 64
	backlog = 192
	// pauseLimit ends a wait for XON; the XOFF may have been line noise.
	pauseLimit = 5 * time.Second
)

func (s *stream) Write(ctx context.Context, message string) error {
	if err := checkMessage(message); err != nil {
		return err
	}
	return s.send(ctx, []byte(message+s.settings.Ending))
}

func (s *stream) send(ctx context.Context, data []byte) error {
	if err := keepGap(ctx, s.clock, s.lastUsed, s.settings.Gap); err != nil {
		return err
	}
	if s.partlySent { // or this command would be read as the tail of that one
		if err := s.Clear(ctx); err != nil {
			return err
		}
	}
	if s.traits.Kind == Serial {
		if err := s.awaitRoom(ctx); err != nil {
			return err
		}
	}
	s.forgetIdleNoise()
	// Only a command that a break-in can withdraw may be left unfinished.
	for s.breaksIn() && len(data) > chunk {
		s.partlySent = true
		if err := s.put(data[:chunk]); err != nil {
			return err
		}
		if err := s.awaitRoom(ctx); err != nil {
			return err
		}
		data = data[chunk:]
	}
	s.partlySent = false
	return s.put(data)
}

// forgetIdleNoise drops noise that came before a command, and so cannot be part
// of its reply.
func (s *stream) forgetIdleNoise() {
	if s.begun {
		return
	}
	if len(trimNoise(s.received)) == 0 {
		s.discard()
	}
	s.spliced = s.spliced || s.cutShort
}

func (s *stream) put(data []byte) error {
	sending := s.unsent() + time.Duration(len(data))*s.traits.PerByte
	s.wireFree = s.clock.Now().Add(sending)
	n, err := s.port.Write(data)
	s.lastUsed = s.clock.Now().Add(sending) // a stall before the write must not shorten the next gap
	if err != nil {
		return lost(err)
	} else if n < len(data) {
		return lost(fmt.Errorf("only %d of %d bytes were written", n, len(data)))
	}
	return nil
}

// unsent is the time that the bytes still queued in the computer need to leave.
func (s *stream) unsent() time.Duration { return max(s.wireFree.Sub(s.clock.Now()), 0) }

// awaitRoom waits until the line has caught up and no XOFF is in force.
func (s *stream) awaitRoom(ctx context.Context) error {
	giveUp := s.clock.Now().Add(s.unsent() + pauseLimit)
	for wait := time.Duration(0); ; {
		if _, err := s.receive(ctx, wait); err != nil {
			return err
		}
		wait = s.unsent() - backlog*s.traits.PerByte
		switch {
		case !s.paused && wait <= 0:
			return nil
		case s.paused && s.clock.Now().After(giveUp):
			s.paused = false
			return fmt.Errorf("%w: the instrument sent XOFF, and no XON within %v", ErrTimeout, pauseLimit)
		case s.paused:
			wait = checkInterval
		}
	}
}

// keepGap waits until gap has passed since the link was last used.
func keepGap(ctx context.Context, clk clock.Clock, lastUsed time.Time, gap time.Duration) error {
	if gap <= 0 {
		return ctx.Err()
	}
	return clk.Sleep(ctx, lastUsed.Add(gap).Sub(clk.Now()))
}
