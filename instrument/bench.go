// Package instrument opens a bench, by address: a source meter, and perhaps a
// thermostat, a pixel switch and a lamp.
//
// What each can do is in packages smu, thermostat, pixel and lamp.
// A simulated bench runs the same drivers as a real one.
package instrument

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/lamp"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// ErrAddress is wrapped by every error that a corrected address would cure.
var ErrAddress = link.ErrAddress

// Options say what to open.
type Options struct {
	// Meter is the source meter's address, such as "serial:/dev/ttyUSB0",
	// "tcp:192.168.0.7" or "sim:2450?cell=dsc".
	Meter string
	// Thermostat is empty, "manual", "sim", or a make and a link, such as
	// "lakeshore:serial:/dev/ttyUSB1?range=2".
	Thermostat string
	// Switch and Lamp are empty, "manual", "sim", or a kind and a link, such as
	// "numato:serial:/dev/ttyACM0" or "verasol:usbtmc:".
	Switch, Lamp string
	// SwitchTemplate and LampTemplate hold the commands of the kind "custom", or
	// changes to those of another kind. docs/pixels.md gives their form.
	SwitchTemplate, LampTemplate string
	// Reversed tells that the cell's positive side is on LO.
	Reversed bool
	// Transcript, if set, receives every exchange with its time.
	Transcript io.Writer
	// Prompt serves the manual thermostat, switch and lamp.
	Prompt thermostat.Prompt
	// SimCell is the simulated cell where a sim address names none.
	SimCell string
	// Sim, if set, is used for a sim address in place of a new simulated bench,
	// so that a test can look at its state and inject faults.
	Sim *sim.Bench
}

// Bench is an open source meter and what goes with it.
type Bench struct {
	Meter      smu.Meter
	Thermostat thermostat.Controller // nil if there is none
	Switch     pixel.Switch          // nil if there is none
	Lamp       lamp.Lamp             // nil if there is none
	// Reversed tells that Meter changes the sign of every level and reading.
	Reversed bool
	// Clock is virtual on a bench simulated in this process. Do all waiting on it.
	Clock clock.Clock
	// Address is the source meter's, as given.
	Address string
	// ThermostatAddress opens the thermostat again as it was found: it includes a
	// heater range that was taken from the panel, which turning off erases.
	ThermostatAddress string
	// SwitchAddress and LampAddress are as given, and so are their templates.
	SwitchAddress, LampAddress   string
	SwitchTemplate, LampTemplate string
	// Simulated is true for a simulator, in this process or served by another.
	Simulated bool
	// Sim and SimStage are the bench and its thermostat where they are simulated
	// in this process, and nil otherwise.
	Sim      *sim.Bench
	SimStage *sim.Instrument
	// SimSwitch and SimLamp are the same for the switch and the lamp.
	SimSwitch, SimLamp *sim.Instrument

	transcript *link.Transcript // nil if none is kept
	closers    []io.Closer
}

// Check refuses bad addresses without touching any device. Its errors wrap
// [ErrAddress].
func Check(options Options) error {
	options.Sim = nil // it is left as it is
	a, err := parseAddresses(options)
	if err == nil && a.stage.kind == simulatedStage {
		if _, err := a.meter.sim.Thermostat(a.stage.text); err != nil {
			return simAddressError{err}
		}
	}
	return err
}

// Model returns the model that the meter's address is sure to reach, for a check of the
// plan without a connection. That is known only of a simulator; otherwise Model
// returns "".
func Model(options Options) string {
	meter, err := parseMeter(options, stageAddress{})
	if err != nil || meter.sim == nil {
		return ""
	}
	return meter.sim.Instrument().Model()
}

// Open locks the instruments against other stations, connects to them and
// identifies them. The source meter's output is off afterwards, and was never
// turned on; every relay is open. A failure names its likely cause and the fix.
func Open(ctx context.Context, options Options) (*Bench, error) {
	a, err := parseAddresses(options)
	if err != nil {
		return nil, err
	}
	meter := a.meter
	b := &Bench{Address: meter.text, Clock: clock.Real{}, Reversed: options.Reversed,
		SwitchTemplate: options.SwitchTemplate, LampTemplate: options.LampTemplate}
	if meter.sim != nil {
		b.Sim, b.Clock = meter.sim, meter.sim.Clock()
	}
	if options.Transcript != nil {
		b.transcript = link.NewTranscript(options.Transcript, b.Clock)
	}
	// The meter comes first: it may have been left with its output on.
	if err = b.openMeter(ctx, meter); err == nil {
		err = b.openSwitch(ctx, a.pixels, options.Prompt)
	}
	if err == nil {
		err = b.openThermostat(ctx, a.stage, options.Prompt)
	}
	if err == nil {
		err = b.openLamp(ctx, a.lamp, options.Prompt)
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// lock keeps other stations off an address until the bench is closed.
func (b *Bench) lock(ctx context.Context, address link.Address) error {
	lock, err := address.Lock(ctx)
	if err == nil {
		b.closers = append(b.closers, lock)
	}
	return err
}

func (b *Bench) recorded(name string, dial link.Dialer) link.Dialer {
	if b.transcript == nil {
		return dial
	}
	return b.transcript.Record(name, dial)
}

// Close turns the source meter's output off, then opens every relay, leaves the
// stage and the lamp as they are, and releases the links and locks.
// Its error wraps [smu.ErrOutputUnconfirmed] if
// the output may still be on. A second call does nothing.
func (b *Bench) Close() error {
	var errs []error
	if b.Meter != nil {
		errs = append(errs, b.Meter.Close())
	}
	for _, closer := range slices.Backward(b.closers) {
		errs = append(errs, closer.Close())
	}
	if b.transcript != nil {
		errs = append(errs, b.transcript.Err())
	}
	b.closers, b.transcript = nil, nil
	return errors.Join(errs...)
}
