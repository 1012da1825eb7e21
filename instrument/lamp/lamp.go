// Package lamp says what the station needs of a light source whose level it can
// set. Package instrument opens one by address. Levels are in suns, as the lamp
// or its template states them; zero is dark.
package lamp

import "context"

// Brightest is the highest level that any lamp may be asked for.
const Brightest = 1000

// Lamp is a connected lamp. It is used by one goroutine at a time. After a lost
// link, each call tries to reconnect.
type Lamp interface {
	Identity() Identity
	// Check refuses a level that the lamp cannot give. It sends nothing.
	Check(suns float64) error
	// Set goes to a level, waits for it to settle, and reads it back where the
	// lamp can.
	Set(ctx context.Context, suns float64) error
	// Leave is Set for the end of a run. It works on a cancelled context, and
	// asks nothing.
	Leave(ctx context.Context, suns float64) error
}

// Identity describes a lamp.
type Identity struct {
	Name     string `json:"name"`
	Attended bool   `json:"attended"` // a person sets the level
}
