// Package relay drives pixel switches: boards that a template describes, Modbus
// boards, and a person. It knows nothing of the source meter; package instrument
// keeps the output off while these move.
package relay

import (
	"context"
	"embed"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/pixel"
)

//go:embed presets
var files embed.FS

// Presets are the kinds of switch whose templates are built in.
var Presets = template.Presets{FS: files}

// board moves relays. Each step waits for them, and reads back what it can.
type board interface {
	// open opens at least the given pixels.
	open(ctx context.Context, pixels []int) error
	// close closes a pixel. The earlier ones have been opened.
	close(ctx context.Context, pixel int, earlier []int) error
}

// Switch breaks before it makes, on any board.
type Switch struct {
	identity pixel.Identity
	session  *template.Session
	board    board

	known bool  // the last operation succeeded
	used  []int // selected since the last release, the latest last
}

var _ pixel.Switch = (*Switch)(nil)

// Identity describes the board, with its own words once it has been reached.
func (s *Switch) Identity() pixel.Identity {
	identity := s.identity
	if s.session.Identity != "" {
		identity.Name += " (" + s.session.Identity + ")"
	}
	return identity
}

// Check refuses a pixel that the board lacks.
func (s *Switch) Check(n int) error {
	if n < 1 || n > s.identity.Pixels {
		return fmt.Errorf("the switch has pixels 1 to %d, not %d; if it has more, add ?pixels=NUMBER to its address", s.identity.Pixels, n)
	}
	return nil
}

// Select opens what is closed, and then closes one pixel.
func (s *Switch) Select(ctx context.Context, n int) error {
	if err := s.Check(n); err != nil {
		return err
	}
	earlier := slices.DeleteFunc(slices.Clone(s.used), func(each int) bool { return each == n })
	err := s.session.Do(ctx, func() error {
		closed := s.used[max(len(s.used)-1, 0):]
		if !s.known {
			closed = upTo(s.identity.Pixels)
		}
		err := s.board.open(ctx, closed)
		if err == nil {
			err = s.board.close(ctx, n, earlier)
		}
		s.known = err == nil
		return err
	})
	if err != nil {
		return fmt.Errorf("selecting pixel %d: %w", n, err)
	}
	s.used = append(earlier, n)
	return nil
}

// Release opens every relay, whether or not ctx has ended. If that was also the
// last thing done, it only reads back.
func (s *Switch) Release(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	err := s.session.Do(ctx, func() error {
		var closed []int
		if !s.known || len(s.used) > 0 {
			closed = upTo(s.identity.Pixels)
		}
		err := s.board.open(ctx, closed)
		s.known = err == nil
		return err
	})
	if err != nil {
		return fmt.Errorf("opening the relays: %w", err)
	}
	s.used = nil
	return nil
}

// Close closes the link, and moves nothing.
func (s *Switch) Close() error { return s.session.Close() }

func upTo(last int) []int {
	pixels := make([]int, last)
	for i := range pixels {
		pixels[i] = i + 1
	}
	return pixels
}

// stuck is the error for a read-back that shows a relay in the wrong state.
func stuck(finding error) error {
	return fmt.Errorf("%w: %v. Check the board's power and that relay, or replace the board", pixel.ErrRelay, finding)
}
