// Package smu says what the station needs of a source meter. All values are SI.
// Current leaving HI is positive, so a lit cell reads negative at short circuit.
package smu

import (
	"context"
	"errors"
	"time"
)

// ErrOutputUnconfirmed means that the instrument did not confirm that its
// output is off: the cell may still be under bias.
var ErrOutputUnconfirmed = errors.New("THE OUTPUT MAY STILL BE ON: press OUTPUT on the instrument's front panel")

// Meter is a connected source meter. It is used by one goroutine at a time.
type Meter interface {
	Identity() Identity
	// Check refuses a set-up outside the model's envelope. It sends nothing.
	Check(setup Setup) error
	// PointTime estimates how long one reading of an instrument-timed sweep
	// takes, the set-up's delay included.
	PointTime(setup Setup) time.Duration
	// Configure turns the output off, applies the set-up, reads it back and
	// checks the error queue. It leaves the digital lines as they are.
	Configure(ctx context.Context, setup Setup) error
	// Read sources one level, turning the output on if it is off, and takes one
	// reading. The output stays on, unless it fails. After a fault the next call
	// reconnects and applies the set-up again.
	Read(ctx context.Context, level float64) (Point, error)
	// Sweep sources the levels in turn and hands the readings to emit as they
	// arrive, those received before a fault or a cancellation included. An
	// error from emit ends it. The caller must call Off afterwards.
	Sweep(ctx context.Context, sweep Sweep, emit func([]Point) error) error
	// CheckLine refuses a digital line that the model lacks. It sends nothing.
	CheckLine(line int) error
	// SetLine drives a digital output line, counted from 1.
	SetLine(ctx context.Context, line int, high bool) error
	// Off stops any sweep, turns the output off and confirms that. It works on
	// a cancelled context and reconnects if it must. Its error wraps
	// ErrOutputUnconfirmed.
	Off(ctx context.Context) error
	// Close turns the output off, hands the panel back and closes the link.
	Close() error
}

// Preloader is a Meter that may have to turn its output off to load a timed
// sweep. Preload does that ahead of a pre-bias, so that the Sweep of the same
// levels which follows does not interrupt it. For a sweep with a Period, it may
// time a few readings at the first level, and then turns the output off again.
type Preloader interface {
	Preload(ctx context.Context, sweep Sweep) error
}

// Identity is what the instrument said when it was opened.
type Identity struct {
	Reply    string `json:"reply"` // the whole answer to *IDN?
	Model    string `json:"model"`
	Serial   string `json:"serial"`
	Firmware string `json:"firmware"`
	Dialect  string `json:"dialect"` // "2400", "SCPI" or "TSP"
	// FoundOn tells that the output was on at connection and was switched off.
	FoundOn bool `json:"found_on"`
}

// Source is the quantity that the instrument sets.
type Source int

// The sourced quantities.
const (
	Voltage Source = iota
	Current
)

// OffMode is what the terminals present to the cell while the output is off.
type OffMode string

// The off modes. The zero value means HighImpedance, which leaves a lit cell at
// open circuit.
const (
	HighImpedance OffMode = "high-impedance"
	Normal        OffMode = "normal"
	Zero          OffMode = "zero"
)

// Setup is how the instrument sources and measures.
type Setup struct {
	Source Source
	// Low and High enclose every level that will be sourced. They fix the
	// source range, and a level outside them is refused.
	Low, High float64
	// Limit is the compliance: A when sourcing voltage, V when sourcing current.
	Limit float64
	// Range fixes the measure range to the smallest that holds this value; zero
	// means autorange.
	Range    float64
	NPLC     float64
	Delay    time.Duration // between setting a level and measuring
	FourWire bool
	Rear     bool // use the rear terminals
	OffMode  OffMode
	// ReadTwice has every reading sent twice, and the copies compared. Without
	// it only a reading that stands out on a serial line is sent again.
	ReadTwice bool
}

// Sweep is a list of levels.
type Sweep struct {
	Levels []float64
	// Timed asks for the instrument's own sweep, whose pace does not depend on
	// the link. It ends with the output off, even if the computer has died.
	Timed bool
	// Period, if not zero, is the time from one level of a timed sweep to the
	// next. A meter that can measure its own pace corrects the set-up's delay
	// to keep it.
	Period time.Duration
	// Dark tells that there is no photocurrent against which to judge a reading.
	Dark bool
	// StopAtLimit ends the sweep, without an error, at the first point in
	// compliance.
	StopAtLimit bool
}

// Point is one reading.
type Point struct {
	Level   float64   // as programmed
	V, I    float64   // as measured; NaN where the instrument reported overflow
	Time    time.Time // on the bench's clock
	Limited bool      // at the compliance limit, real or range, or over range
}
