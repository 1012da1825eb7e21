// Package sim simulates a bench: a solar cell on a temperature stage, a Keithley
// source meter, a temperature controller, a pixel switch and a lamp.
// The instruments speak their wire
// protocols, so the station's real drivers run on top of them, in process or
// through a pty or a socket.
//
// A bench is made from an address such as "sim", "sim:2400" or
// "sim:2450?cell=tada&noise=0&seed=1"; docs/simulator.md lists the options. Its
// clock is virtual unless the address asks for real time. Everything here is
// safe for concurrent use.
package sim

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/sim/internal/accessory"
	"github.com/ivstation/ivstation/instrument/sim/internal/controller"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/stage"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// ErrAddress is wrapped by every error about a simulator's address.
var ErrAddress = errors.New("bad simulator address")

// Options are the defaults for what an address leaves out.
type Options struct {
	Cell  string      // empty means "tada"
	Clock clock.Clock // nil means a new virtual clock
}

// Bench is a simulated bench.
type Bench struct {
	clock      clock.Clock
	timeline   *wire.Timeline
	stage      *stage.Stage
	instrument *Instrument
	core       *meter.Core            // nil without a source meter
	controller *controller.Controller // the newest; nil without one
	relays     accessory.Relays
	cover      int // which of the lamp's outages is the cover, from 1; zero while it is off
}

// IsAddress reports whether an address names a simulator, rightly or wrongly.
func IsAddress(address string) bool {
	address, _, _ = strings.Cut(address, "?")
	scheme, _, _ := strings.Cut(address, ":")
	return strings.EqualFold(strings.TrimSpace(scheme), "sim")
}

// New builds a bench with the source meter or the thermostat that the address
// names. A bare "sim" is a 2450, or a 2460 if the cell is too large for that.
func New(address string, options Options) (*Bench, error) {
	model, q := parseAddress(address)
	b := &Bench{clock: readClock(q, options.Clock)}
	b.timeline = wire.NewTimeline(b.clock)
	if slices.Contains(thermostatModels, model) {
		b.stage = readStage(q, 300)
		b.instrument = b.addThermostat(model, q)
	} else {
		b.instrument = b.addMeter(model, q, options.Cell)
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	return b, nil
}

// Clock returns the clock on which the bench runs. Whoever uses the bench in
// process must wait on it too.
func (b *Bench) Clock() clock.Clock { return b.clock }

// Instrument returns the instrument that the bench's address named.
func (b *Bench) Instrument() *Instrument { return b.instrument }

// Thermostat connects a temperature controller to the stage under the cell. The
// address is "sim" for a Lake Shore 335, or one such as "sim:3200?decimals=2".
func (b *Bench) Thermostat(address string) (*Instrument, error) {
	model, q := parseAddress(address)
	model = cmp.Or(model, "335")
	if !slices.Contains(thermostatModels, model) {
		q.fail("there is no thermostat %q: choose %s", model, strings.Join(thermostatModels, ", "))
		return nil, q.err
	}
	thermostat := b.addThermostat(model, q)
	if err := q.finish(); err != nil {
		return nil, err
	}
	return thermostat, nil
}

func readStage(q *query, kelvin float64) *stage.Stage {
	return stage.New(q.number("temperature", kelvin, 20, 600), q.duration("lag", 30*time.Second, time.Millisecond))
}
