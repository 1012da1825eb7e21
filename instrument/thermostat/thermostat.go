// Package thermostat says what the station needs of a temperature controller,
// and has the one that is a person at the bench. Package instrument opens the
// others by address. Temperatures are in kelvin.
package thermostat

import (
	"context"
	"errors"
	"fmt"
)

// ErrFault means that the controller answered, and reported a failed sensor or
// heater.
var ErrFault = errors.New("the thermostat reports a fault")

// ErrHeaterFault is an ErrFault that lasts until the controller is opened again,
// so there is no use in waiting for it to pass.
var ErrHeaterFault = fmt.Errorf("%w", ErrFault)

// ErrNoRamp means that the controller cannot itself keep to the ramp rate asked
// for. Nothing has been changed: the caller may step the setpoint instead, with
// a ramp of zero.
var ErrNoRamp = errors.New("the thermostat cannot ramp at that rate")

// Controller is a connected temperature controller. It is used by one goroutine
// at a time. After a lost link, each call tries to reconnect.
type Controller interface {
	// Identity describes the controller, for the record.
	Identity() string
	// Set makes the stage head for kelvin, at no more than ramp K/min (zero:
	// no limit), turns control on and reads the setting back. See ErrNoRamp.
	Set(ctx context.Context, kelvin, ramp float64) error
	// Temperature takes a fresh reading. It never returns an old or a flagged
	// one.
	Temperature(ctx context.Context) (float64, error)
	// Off stops heating and cooling, and confirms that. It works on a cancelled
	// context.
	Off(ctx context.Context) error
	// Close closes the link and leaves the stage as it is.
	Close() error
}

// Attended is a Controller that asks a person for each temperature. Ask it once
// for each value needed, and do not poll it: the person judges when the stage
// has settled.
type Attended interface {
	Controller
	// Attended only marks the type.
	Attended()
}
