// Package pixel says what the station needs of a switch that connects one pixel
// of a substrate to the source meter. Package instrument opens one by address.
// Pixels are counted from 1.
package pixel

import (
	"context"
	"errors"
)

// Most is the highest number that a pixel can have.
const Most = 256

// ErrRelay means that the board answered, and reported a relay in the wrong state.
var ErrRelay = errors.New("a relay did not move")

// Switch is a connected switch. It is used by one goroutine at a time, the one
// that uses the source meter. After a lost link, each call tries to reconnect.
//
// Select and Release first turn the source meter's output off. If that is not
// confirmed they move nothing, and their error wraps smu.ErrOutputUnconfirmed.
// After either has failed, the meter refuses to source until one succeeds.
type Switch interface {
	Identity() Identity
	// Check refuses a pixel that the switch lacks. It sends nothing.
	Check(pixel int) error
	// Select opens every relay, closes one and waits for it to settle. It reads
	// both steps back where the board can.
	Select(ctx context.Context, pixel int) error
	// Release opens every relay. It works on a cancelled context, and asks nothing.
	Release(ctx context.Context) error
}

// Identity describes a switch.
type Identity struct {
	Name     string `json:"name"`
	Pixels   int    `json:"pixels"`
	Attended bool   `json:"attended"` // a person moves the contacts
	Confirms bool   `json:"confirms"` // the board reports which relays it drives
}
