package controller

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/temperature"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

const (
	// attempts is how often an operation is tried. Each is safe to repeat.
	attempts = 3
	// offLimit bounds Off, which ignores the end of its context.
	offLimit = 30 * time.Second
	// replyUnderWay covers a short reply at 9600 baud and the time to start it.
	replyUnderWay = 100 * time.Millisecond
	// agreement is how far two readings in a row may differ, in kelvin.
	agreement = 0.5
)

// errReadBack marks a setting that did not take. The command may have been
// damaged on the way, so it is worth sending again.
var errReadBack = errors.New("the thermostat did not take a setting")

// session is a connection that resynchronises and reconnects after a fault.
type session struct {
	conn *dialogue.Conn
	// getInStep follows a clear, and skips old replies.
	getInStep func(context.Context) error
	closed    bool
}

// textSession is a session with an instrument that answers *IDN?.
func textSession(dial link.Dialer) session {
	conn := dialogue.New(dial)
	return session{conn: conn, getInStep: func(ctx context.Context) error {
		if conn.Identity() == "" {
			return nil
		}
		return conn.GetInStep(ctx, dialogue.Effort{})
	}}
}

// do runs an operation, and repeats it if the link was at fault. The last
// attempt uses a new connection.
func (s *session) do(ctx context.Context, operation func() error) (err error) {
	if s.closed {
		return errors.New("the thermostat has been closed")
	}
	for attempt := range attempts {
		if attempt == attempts-1 {
			s.conn.Close()
		}
		err = s.ready(ctx)
		if err == nil {
			err = operation()
		}
		if !isTransient(err) || ctx.Err() != nil {
			break
		}
	}
	return err
}

func isTransient(err error) bool {
	return errors.Is(err, link.ErrTimeout) || errors.Is(err, link.ErrGarbled) || errors.Is(err, link.ErrLost) ||
		errors.Is(err, errReadBack)
}

func (s *session) ready(ctx context.Context) error {
	if s.conn.InStep {
		return ctx.Err()
	}
	if err := s.conn.Open(ctx); err != nil {
		return err
	}
	if err := s.conn.Clear(ctx); err != nil {
		return err
	}
	return s.getInStep(ctx)
}

// open runs the operation that identifies a controller, and closes the link if it fails.
func (s *session) open(ctx context.Context, identify func(context.Context) error) error {
	err := s.do(ctx, func() error { return identify(ctx) })
	if err != nil {
		s.Close()
	}
	return err
}

// read runs an operation that gives a temperature.
func (s *session) read(ctx context.Context, measure func(context.Context) (float64, error)) (kelvin float64, err error) {
	err = s.do(ctx, func() (err error) {
		kelvin, err = measure(ctx)
		return err
	})
	if err == nil && !(kelvin > 0 && kelvin <= temperature.Hottest) {
		err = fmt.Errorf("%w: it reads %g K, so check the sensor and its leads", thermostat.ErrFault, kelvin)
	}
	if err != nil {
		return 0, err
	}
	return kelvin, nil
}

// off runs stop, which turns the heater off and confirms that, whether or not ctx
// has ended. commands are those of stop that turn it off. They go first if the link
// is out of step, since getting in step can take longer than the program has left.
func (s *session) off(ctx context.Context, stop func(context.Context) error, commands ...string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), offLimit)
	defer cancel()
	if !s.conn.InStep {
		s.sendUnconfirmed(ctx, commands)
	}
	err := s.do(ctx, func() error { return stop(ctx) })
	if err == nil {
		return nil
	}
	s.sendUnconfirmed(ctx, commands) // commands may arrive even though replies do not
	return fmt.Errorf("THE HEATER MAY STILL BE ON: switch it off at the thermostat (%w)", err)
}

// sendUnconfirmed sends commands and ignores what becomes of them. Each waits
// briefly for a reply under way: a Lake Shore drops a command that follows one too
// closely, and on RS-485 the two would collide. A bus sends no reply unasked.
func (s *session) sendUnconfirmed(ctx context.Context, commands []string) {
	for _, command := range commands {
		if s.closed || s.conn.Open(ctx) != nil {
			return
		}
		if kind := s.conn.Kind(); kind == link.Serial || kind == link.TCP {
			_, _ = s.conn.Receive(ctx, replyUnderWay)
		}
		if s.conn.Open(ctx) == nil {
			_ = s.conn.Send(ctx, command)
		}
		s.conn.InStep = false
	}
}

// Close closes the link and leaves the stage as it is.
func (s *session) Close() error {
	s.closed = true
	return s.conn.Close()
}

// askTwice guards a reply against a changed or lost character, which a text
// protocol without a checksum would let through.
func askTwice[T any](ctx context.Context, s *session, query string, parse func(string) (T, error), agree func(a, b T) bool) (T, error) {
	first, err := dialogue.Ask(ctx, s.conn, query, parse)
	if err != nil {
		return first, err
	}
	return dialogue.Ask(ctx, s.conn, query, func(reply string) (T, error) {
		second, err := parse(reply)
		if err == nil && !agree(first, second) {
			err = fmt.Errorf("first %v, then %v", first, second)
		}
		return second, err
	})
}

// number asks twice for a number.
func (s *session) number(ctx context.Context, query string) (float64, error) {
	return askTwice(ctx, s, query, dialogue.Number, func(a, b float64) bool { return math.Abs(a-b) <= agreement })
}

// fields asks twice for a list of at least n values.
func (s *session) fields(ctx context.Context, query string, n int) ([]string, error) {
	return askTwice(ctx, s, query, func(reply string) ([]string, error) {
		fields := strings.Split(strings.ReplaceAll(reply, " ", ""), ",")
		if len(fields) < n {
			return nil, fmt.Errorf("%s has fewer than %d values", dialogue.Excerpt(reply), n)
		}
		return fields, nil
	}, slices.Equal)
}

// confirm sends any commands, and checks that a query gives the number that was set.
func (s *session) confirm(ctx context.Context, name, query string, want, tolerance float64, commands ...string) error {
	if err := s.conn.Send(ctx, commands...); err != nil {
		return err
	}
	got, err := dialogue.Ask(ctx, s.conn, query, dialogue.Number)
	if err == nil && math.Abs(got-want) > tolerance {
		return readBackError(name, want, got)
	}
	return err
}

func readBackError(name string, want, got float64) error {
	return fmt.Errorf("%w: the %s was set to %.6g but reads back as %.6g", errReadBack, name, want, got)
}
