package instrument

import (
	"context"
	"slices"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/controller"
	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/keithley"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// simSerial starts the serial number of every simulated instrument.
const simSerial = "SIM"

// newSimulator builds the bench that a meter's address names. Beside a real
// thermostat it runs in real time, or the stage would get no time to settle.
func newSimulator(address, cell string, stage stageAddress) (*sim.Bench, error) {
	options := sim.Options{Cell: cell}
	if len(stage.links) > 0 {
		options.Clock = clock.Real{}
	}
	bench, err := sim.New(address, options)
	if err != nil {
		return nil, simAddressError{err}
	}
	if model := bench.Instrument().Model(); !slices.Contains(keithley.Models(), model) {
		return nil, badAddress(address, "a %s is a thermostat, not a source meter", model)
	}
	return bench, nil
}

// simAddressError keeps the simulator's words, and is an [ErrAddress] too.
type simAddressError struct{ error }

func (e simAddressError) Unwrap() []error { return []error{e.error, ErrAddress} }

// simDialer reaches a simulated instrument through the framing of a real link.
func (b *Bench) simDialer(instrument *sim.Instrument, settings link.Settings) link.Dialer {
	return func(ctx context.Context) (link.Link, error) { return instrument.Dial(ctx, settings) }
}

func (b *Bench) openSimulatedStage(ctx context.Context, address string) (thermostat.Controller, error) {
	stage, err := b.Sim.Thermostat(address)
	if err != nil {
		return nil, simAddressError{err}
	}
	b.SimStage = stage
	switch stage.Model() {
	case "3200":
		dial := modbus.RTU(func(context.Context) (link.Port, error) { return stage.Connect() }, b.Clock)
		return controller.OpenEurotherm(ctx, b.recorded("thermostat", dial), 1)
	case "2510":
		return controller.Open2510(ctx, b.recorded("thermostat", b.simDialer(stage, link.Settings{})))
	}
	dial := b.recorded("thermostat", b.simDialer(stage, controller.LakeShoreLink()))
	return controller.OpenLakeShore(ctx, dial, controller.LakeShoreOptions{Range: 3})
}

// SimTemperature returns the cell's temperature in kelvin, if the bench is
// simulated in this process.
func (b *Bench) SimTemperature() (kelvin float64, ok bool) {
	if b.Sim == nil {
		return 0, false
	}
	return b.Sim.Truth().Temperature, true
}
