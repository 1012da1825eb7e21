package link

import (
	"bytes"
	"context"
	"fmt"
	"time"
)

const (
	breakIn       = 0x03 // ^C: a 2400 drops its pending work and output
	breakInAnswer = "DCL"
	// answerLimit is allowed for that answer: a reading at 10 NPLC takes 0.8 s.
	answerLimit = time.Second
	// quiet is the silence after which an instrument is taken to have finished.
	quiet = 100 * time.Millisecond
	// drainLimit ends a Clear when the instrument will not stop sending.
	drainLimit = 5 * time.Second
)

func (s *stream) Clear(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.breaksIn() {
		if err := s.breakIn(ctx); err != nil {
			return err
		}
	}
	return s.drain(ctx)
}

// breakIn sends ^C, even against XOFF, and waits for the instrument to act on it:
// a command sent before then might be dropped with the rest. Not every
// instrument answers.
func (s *stream) breakIn(ctx context.Context) error {
	s.discard()
	if err := s.put([]byte{breakIn}); err != nil {
		return err
	}
	s.partlySent = false
	giveUp := s.wireFree.Add(answerLimit)
	for !bytes.Contains(s.received, []byte(breakInAnswer)) && s.clock.Now().Before(giveUp) {
		if _, err := s.receive(ctx, giveUp.Sub(s.clock.Now())); err != nil {
			return err
		}
	}
	return nil
}

// drain discards what arrives until the line is quiet.
func (s *stream) drain(ctx context.Context) error {
	silence := quiet + 4*s.traits.PerByte
	start := s.clock.Now().Add(s.unsent())
	for heard := start; ; {
		left := heard.Add(silence).Sub(s.clock.Now())
		came, err := s.receive(ctx, max(left, 0))
		s.discard()
		s.paused = false
		switch now := s.clock.Now(); {
		case err != nil:
			return err
		case !came && left <= 0:
			return nil
		case came && now.Sub(start) > drainLimit:
			return fmt.Errorf("%w: the instrument was still sending after %v", ErrTimeout, drainLimit)
		case came && now.After(heard):
			heard = now
		}
	}
}
