package sim

import (
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
)

// Truth is the real state of a bench, against which a test can judge the
// station. Looking takes no simulated time.
type Truth struct {
	OutputOn, Sweeping bool
	Lit                bool // light reaches the cell
	// MaxVoltage and MaxCurrent are the largest magnitudes that the cell has
	// seen with the output on, the overshoot of a range change included.
	MaxVoltage, MaxCurrent float64
	Readings               int // taken so far

	Suns   float64 // that reach the cell
	Closed uint    // the closed relays of the switch, relay 1 in bit 0
	// Overlaps counts the times that a relay closed beside another, and LiveMoves
	// the times that one moved with the output on.
	Overlaps, LiveMoves int

	Temperature float64 // of the stage and the cell, K
	Setpoint    float64 // where the stage is heading, K
	HeaterOn    bool
	// SetpointWrites counts the thermostat's stored setpoints; on a Eurotherm,
	// the writes to register 2.
	SetpointWrites int
	// TooSoon counts the messages that the thermostat dropped for want of a pause.
	TooSoon int
}

// Reading is one measurement that the source meter took.
type Reading struct {
	Time         time.Time
	Level        float64 // as programmed
	V, I         float64 // as measured, before rounding for the wire; 9.9e37 for an overflow
	TrueV, TrueI float64
	Limited      bool // in real or range compliance
	Temperature  float64
}

// Truth returns the state of the bench.
func (b *Bench) Truth() Truth {
	b.stage.Advance(b.timeline.Lock())
	defer b.timeline.Unlock()
	t := Truth{Temperature: b.stage.Kelvin(), Setpoint: b.stage.Target, HeaterOn: b.stage.On}
	t.Overlaps, t.LiveMoves = b.relays.Overlaps, b.relays.LiveMoves
	if c := b.core; c != nil {
		t.OutputOn, t.Sweeping, t.Lit, t.Readings = c.Output(), c.Sweeping(), c.Suns() > 0, c.Taken
		t.Suns, t.Closed = c.Suns(), c.Cell.Closed
		t.MaxVoltage, t.MaxCurrent = c.Peak[meter.Voltage], c.Peak[meter.Current]
	}
	if c := b.controller; c != nil {
		t.SetpointWrites, t.TooSoon = c.SetpointWrites, c.TooSoon
	}
	return t
}

// Readings returns the source meter's readings, up to the last 10,000.
func (b *Bench) Readings() []Reading {
	b.timeline.Lock()
	defer b.timeline.Unlock()
	if b.core == nil {
		return nil
	}
	readings := make([]Reading, b.core.Log.Len())
	for i := range readings {
		r := b.core.Log.At(i)
		readings[i] = Reading{Time: b.timeline.Date(r.At), Level: r.Level, Temperature: r.Kelvin,
			V: r.Measured[meter.Voltage], I: r.Measured[meter.Current],
			TrueV: r.Value[meter.Voltage], TrueI: r.Value[meter.Current], Limited: r.Limited || r.RangeLimited}
	}
	return readings
}

// Errors returns the codes of the errors that the source meter and then the
// thermostat have logged, whether or not they were read or cleared since.
func (b *Bench) Errors() []int {
	b.timeline.Lock()
	defer b.timeline.Unlock()
	var codes []int
	if b.core != nil {
		codes = b.core.Errors.History()
	}
	if b.controller != nil {
		codes = append(codes, b.controller.Errors.History()...)
	}
	return codes
}

// MaxPower returns the voltage and the power of the cell's highest maximum in
// its present state. Both are zero in the dark.
func (b *Bench) MaxPower() (volts, watts float64) {
	b.timeline.Lock()
	defer b.timeline.Unlock()
	if b.core == nil {
		return 0, 0
	}
	return b.core.MaxPower()
}
