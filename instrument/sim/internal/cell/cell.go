// Package cell models a solar cell in its holder, as a source meter sees it:
// through the leads, under the lamp and on the temperature stage.
package cell

import (
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/instrument/sim/internal/stage"
)

const (
	barrierVolts = 0.3
	barrierWidth = 0.015 // V
	// memoryVolts is the step in bias that makes a hysteretic cell pass, for a
	// moment, an extra current as large as its photocurrent.
	memoryVolts = 2.0
	leakOhms    = 1e12 // of an open contact
)

// Holder is everything around the cell.
type Holder struct {
	Suns        float64
	ExtraOhms   float64 // added to the cell's series resistance
	LeadOhms    float64 // seen only with two wires
	Open        bool
	Reversed    bool
	SenseOpen   bool
	ShutterLine int // counted from 1; zero for no shutter
	OpensLow    bool
	// LampFails and ContactLifts are when the cell is dark, and disconnected.
	LampFails, ContactLifts Outages
}

// Outage is a stretch of time since the bench was switched on.
type Outage struct{ From, For time.Duration }

// Outages may overlap.
type Outages []Outage

func (o Outages) cover(now time.Duration) bool {
	return slices.ContainsFunc(o, func(each Outage) bool { return now >= each.From && now-each.From < each.For })
}

// Cell is a cell with its history.
type Cell struct {
	*Holder
	kind  Kind
	stage *stage.Stage

	fresh, present circuit.Cell // before and after light, age and holder
	rs, iph        int          // positions in the parameters
	memorySiemens  float64
	solved         solution

	now          time.Duration
	bias, memory float64 // V, as the cell sees them
	held         float64 // A
	floating     bool
	open         bool // the contact, at present
}

// solution is the last point at which the circuit was solved. Setting a level and
// reading it ask for the same one.
type solution struct {
	parameters   []float64
	kelvin, v, i float64
}

// newCell returns a cell that has rested at 0 V.
func newCell(kind Kind, holder *Holder, s *stage.Stage) *Cell {
	c := &Cell{Holder: holder, kind: kind, stage: s, fresh: kind.Circuit(s.Kelvin()), present: kind.Circuit(s.Kelvin())}
	c.rs, c.iph = c.fresh.Model.Index("Rs"), c.fresh.Model.Index("Iph")
	if kind.Hysteresis > 0 {
		c.memorySiemens = kind.Photocurrent() / memoryVolts
	}
	return c
}

// Advance lets time pass at the bias last held, and sets the conditions for
// Current and Voltage.
func (c *Cell) Advance(now time.Duration, suns float64, fourWire bool) {
	if now > c.now && c.kind.Hysteresis > 0 {
		c.relax(float64(now-c.now) / float64(c.kind.Hysteresis))
	}
	c.now = max(c.now, now)
	c.open = c.Open || c.ContactLifts.cover(c.now)
	c.stage.Advance(now)
	if kelvin := c.stage.Kelvin(); kelvin != c.fresh.Temperature {
		c.fresh = c.kind.Circuit(kelvin)
	}
	c.present.Temperature = c.fresh.Temperature
	p := c.present.Parameters
	copy(p, c.fresh.Parameters)
	wear := 1 + c.kind.Degradation*c.now.Hours()
	p[c.rs] = p[c.rs]*wear + c.ExtraOhms
	if !fourWire {
		p[c.rs] += c.LeadOhms
	}
	p[c.iph] *= suns / wear
}

// relax moves the memory towards the bias, over a number of time constants. At a
// held current the bias moves too, so the time is taken in steps.
func (c *Cell) relax(span float64) {
	steps := 1.0
	if c.floating {
		steps = min(math.Ceil(2*span), 20)
	}
	for range int(steps) {
		c.memory -= (c.bias - c.memory) * math.Expm1(-span/steps)
		if c.floating {
			c.bias = c.Voltage(c.held) * c.polarity()
		}
	}
}

// Hold tells the cell the state of the terminals. With floating, the current is
// held and the voltage is free to move.
func (c *Cell) Hold(v, i float64, floating bool) {
	c.bias, c.held, c.floating = v*c.polarity(), i, floating && !c.open
}

func (c *Cell) polarity() float64 {
	if c.Reversed {
		return -1
	}
	return 1
}

// steady returns the current of the cell itself, long after v was applied.
func (c *Cell) steady(v float64) float64 {
	last := &c.solved
	if v != last.v || c.present.Temperature != last.kelvin || !slices.Equal(c.present.Parameters, last.parameters) {
		*last = solution{append(last.parameters[:0], c.present.Parameters...), c.present.Temperature, v, c.present.Current(v)}
	}
	i := last.i
	if c.kind.Barrier > 0 {
		i += c.present.Parameters[c.iph] * c.kind.Barrier / (1 + math.Exp((barrierVolts-v)/barrierWidth))
	}
	return i
}

// Current returns the current that leaves HI at terminal voltage v. It rises
// with v.
func (c *Cell) Current(v float64) float64 {
	if c.open {
		return v / leakOhms
	}
	v *= c.polarity()
	return (c.steady(v) + c.memorySiemens*(v-c.memory)) * c.polarity()
}

// Voltage returns the terminal voltage at current i.
func (c *Cell) Voltage(i float64) float64 {
	if c.open {
		return i * leakOhms
	}
	plain := c.present.Voltage(i*c.polarity()) * c.polarity()
	if c.kind.Barrier == 0 && c.memorySiemens == 0 {
		return plain
	}
	return invert(c.Current, i, plain)
}

// invert returns the voltage at which a rising current reaches i, from a guess.
func invert(current func(v float64) float64, i, guess float64) float64 {
	low, high := guess, guess
	for step := 0.05; current(low) > i; step *= 2 {
		low, high = low-step, low
	}
	for step := 0.05; current(high) < i; step *= 2 {
		low, high = high, high+step
	}
	for high-low > 1e-11*(1+math.Abs(high)) {
		if middle := (low + high) / 2; current(middle) < i {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// MaxPower returns the voltage and the power of the cell's highest steady
// maximum, whatever the wiring.
func (c *Cell) MaxPower() (volts, watts float64) {
	const steps = 40
	low, high := 0.0, c.present.Voltage(0)
	for range 4 {
		step := (high - low) / steps
		for k := range steps + 1 {
			v := low + float64(k)*step
			if p := -v * c.steady(v); p > watts {
				volts, watts = v, p
			}
		}
		low, high = volts-step, volts+step
	}
	return volts, watts
}
