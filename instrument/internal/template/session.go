package template

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/link"
)

const (
	// attempts is how often an operation is tried. The last uses a new connection.
	attempts = 3
	// retryPause lets a replugged adapter reappear.
	retryPause = 500 * time.Millisecond
	// mostChatter bounds the lines, or bursts of bytes, that are passed over for a reply.
	mostChatter = 256
)

// Session is a connection that is made when first needed, and again after a fault.
type Session struct {
	Conn *dialogue.Conn
	// Identity is the last reply to the lines "identify".
	Identity string

	protocol   Protocol
	clock      clock.Clock
	identified bool
	unread     bool // the device may have sent something that nobody read
	retrying   bool // a late reply may still come
	closed     bool
}

// NewSession returns a session that is not yet connected.
func NewSession(p Protocol, dial link.Dialer, clk clock.Clock) *Session {
	s := &Session{protocol: p, clock: clk}
	s.Conn = dialogue.New(func(ctx context.Context) (link.Link, error) {
		opened, err := dial(ctx)
		if err != nil {
			return nil, err
		}
		if err := clk.Sleep(ctx, p.afterOpening); err != nil {
			return nil, errors.Join(err, opened.Close())
		}
		s.identified, s.unread = false, true
		return opened, nil
	})
	return s
}

// Do connects if need be and runs an operation, which must be safe to repeat.
func (s *Session) Do(ctx context.Context, operation func() error) error {
	if s.closed {
		return errors.New("it has been closed")
	}
	for attempt := 1; ; attempt++ {
		err := s.connect(ctx)
		if err == nil {
			err = operation()
		}
		s.retrying = err != nil
		if err == nil || attempt == attempts || ctx.Err() != nil {
			return err
		}
		if attempt == attempts-1 {
			s.Conn.Close()
		}
		if err := s.clock.Sleep(ctx, retryPause); err != nil {
			return err
		}
	}
}

func (s *Session) connect(ctx context.Context) error {
	if err := s.Conn.Open(ctx); err != nil {
		return err
	}
	if s.retrying && !s.isStream() {
		if err := s.Conn.Clear(ctx); err != nil {
			return err
		}
	}
	if s.identified {
		return nil
	}
	for _, step := range s.protocol.identify {
		reply, err := s.run(ctx, step, Values{})
		if _, wrong := errors.AsType[MismatchError](err); wrong {
			return fmt.Errorf("%w, or another device is at this address: %v", link.ErrGarbled, err)
		} else if err != nil {
			return err
		}
		s.Identity = reply
	}
	s.identified = true
	return nil
}

// isStream is false on a bus, which sends nothing unasked, and where a device
// clear could cancel the last command.
func (s *Session) isStream() bool { return s.Conn.Kind() == link.Serial || s.Conn.Kind() == link.TCP }

// Run sends the steps and checks their replies. It is for use within Do.
func (s *Session) Run(ctx context.Context, steps Steps, v Values) error {
	for _, step := range steps {
		if _, err := s.run(ctx, step, v); err != nil {
			return err
		}
	}
	return nil
}

// Change is Run, and then the template's wait.
func (s *Session) Change(ctx context.Context, steps Steps, v Values) error {
	if err := s.Run(ctx, steps, v); err != nil {
		return err
	}
	return s.Settle(ctx)
}

// Settle takes the template's wait.
func (s *Session) Settle(ctx context.Context) error { return s.clock.Sleep(ctx, s.protocol.Wait) }

func (s *Session) run(ctx context.Context, step Step, v Values) (reply string, err error) {
	e, err := s.protocol.prepare(step, v)
	if err != nil {
		return "", err
	}
	if (s.unread || s.retrying) && s.isStream() && !s.protocol.Hex { // a hex link clears before each write
		if err := s.Conn.Clear(ctx); err != nil {
			return "", err
		}
	}
	s.unread = len(e.replies) == 0
	if err := s.Conn.Send(ctx, e.command); err != nil || s.unread {
		return "", err
	}
	return s.await(ctx, e)
}

// await passes over echoes and chatter until the reply comes or the time is up.
func (s *Session) await(ctx context.Context, e exchange) (string, error) {
	var heard string
	deadline := s.clock.Now().Add(s.protocol.timeout)
	for range mostChatter {
		part, err := s.Conn.Receive(ctx, deadline.Sub(s.clock.Now()))
		if errors.Is(err, link.ErrTimeout) && heard != "" {
			break
		} else if err != nil {
			return "", fmt.Errorf("asking %s: %w", dialogue.Excerpt(e.command), err)
		}
		part = strings.TrimLeft(part, s.protocol.prompt+" ")
		isEcho := part == e.command && !slices.Contains(e.replies, part)
		switch {
		case s.protocol.Hex:
			heard = strings.TrimSpace(heard + " " + part)
		case part == "" || isEcho:
			continue
		default:
			heard = part
		}
		if slices.ContainsFunc(e.replies, func(pattern string) bool { return s.matches(heard, pattern) }) {
			return heard, nil
		}
	}
	return "", MismatchError{e, heard}
}

func (s *Session) matches(heard, pattern string) bool {
	if !s.protocol.Hex {
		return matchesText(heard, pattern, s.protocol.tolerance)
	}
	received, err := hexlink.Decode(heard)
	return err == nil && holdsFrame(received, pattern)
}

// Close closes the link for good.
func (s *Session) Close() error {
	s.closed = true
	return s.Conn.Close()
}
