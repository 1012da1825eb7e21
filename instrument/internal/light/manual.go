package light

import (
	"context"
	"fmt"

	"github.com/ivstation/ivstation/instrument/lamp"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// Manual is a person who sets the lamp or changes its filters.
type Manual struct {
	Prompt thermostat.Prompt
	level  *float64 // nil if not known
}

var _ lamp.Lamp = (*Manual)(nil)

// Identity returns "manual".
func (*Manual) Identity() lamp.Identity { return lamp.Identity{Name: "manual", Attended: true} }

// Check refuses a number that is no level.
func (*Manual) Check(suns float64) error {
	if !(suns >= 0 && suns <= lamp.Brightest) {
		return fmt.Errorf("the lamp cannot give %g suns: choose a level from 0 to %d", suns, lamp.Brightest)
	}
	return nil
}

// Set asks for a level, unless it is the one last asked for.
func (m *Manual) Set(ctx context.Context, suns float64) error {
	if err := m.Check(suns); err != nil || m.isAt(suns) {
		return err
	}
	m.level = nil
	if _, err := m.Prompt.Ask(ctx, request(suns)+", then press Enter: "); err != nil {
		return fmt.Errorf("asking for %g suns: %w", suns, err)
	}
	m.level = &suns
	return nil
}

// Leave announces the level, and makes the next Set ask.
func (m *Manual) Leave(_ context.Context, suns float64) error {
	err := m.Check(suns)
	if err == nil && !m.isAt(suns) {
		m.Prompt.Tell(request(suns) + ".")
	}
	m.level = nil
	return err
}

func (m *Manual) isAt(suns float64) bool { return m.level != nil && *m.level == suns }

func request(suns float64) string {
	switch suns {
	case 0:
		return "Turn the light off, or cover the cell"
	case 1:
		return "Set the light to 1 sun"
	}
	return fmt.Sprintf("Set the light to %g suns", suns)
}
