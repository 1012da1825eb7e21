package relay

import (
	"context"
	"fmt"

	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// Manual is a person who moves the contacts.
type Manual struct {
	Prompt   thermostat.Prompt
	selected int // 0 if not known
}

var _ pixel.Switch = (*Manual)(nil)

// Identity returns "manual".
func (*Manual) Identity() pixel.Identity {
	return pixel.Identity{Name: "manual", Pixels: pixel.Most, Attended: true}
}

// Check refuses a number that no pixel has.
func (*Manual) Check(n int) error {
	if n < 1 || n > pixel.Most {
		return fmt.Errorf("pixels are numbered from 1 to %d, not %d", pixel.Most, n)
	}
	return nil
}

// Select asks for a pixel, unless it is the one last asked for.
func (m *Manual) Select(ctx context.Context, n int) error {
	if err := m.Check(n); err != nil || n == m.selected {
		return err
	}
	m.selected = 0
	if _, err := m.Prompt.Ask(ctx, fmt.Sprintf("The output is off. Connect pixel %d alone, then press Enter: ", n)); err != nil {
		return fmt.Errorf("asking for pixel %d: %w", n, err)
	}
	m.selected = n
	return nil
}

// Release makes the next Select ask.
func (m *Manual) Release(context.Context) error {
	m.selected = 0
	return nil
}
