package cell

import (
	"slices"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/stage"
)

// Fixture is all that the source meter can be connected to: one cell, or the
// pixels behind a switch, and perhaps a reference diode on the other terminals.
type Fixture struct {
	*Holder
	Kind Kind
	// Lamp multiplies the holder's light.
	Lamp float64
	// Closed has a bit for each pixel that is connected, the first in bit 0.
	Closed uint

	stage               *stage.Stage
	single              *Cell
	pixels              []*Cell // if there are any, they replace the single cell
	reference           *Cell
	referenceRear       bool
	connected, previous []*Cell // at the last Advance, and the one before
	kelvin              float64
}

// NewFixture returns a fixture with one cell, on both sets of terminals.
func NewFixture(kind Kind, holder Holder, s *stage.Stage) *Fixture {
	return &Fixture{Holder: &holder, Kind: kind, Lamp: 1, stage: s, single: newCell(kind, &holder, s)}
}

// newReference has leads of its own, so it shares only the light.
func (f *Fixture) newReference() *Cell {
	return newCell(fixed("reference", referenceDiode), new(Holder), f.stage)
}

// AddReference gives one set of terminals to a reference diode.
func (f *Fixture) AddReference(rear bool) { f.reference, f.referenceRear = f.newReference(), rear }

// SetPixels puts cells behind a switch. The pixel with the number reference,
// counted from 1, is a reference diode.
func (f *Fixture) SetPixels(kinds []Kind, reference int) {
	f.pixels = make([]*Cell, len(kinds))
	for i, kind := range kinds {
		f.pixels[i] = newCell(kind, f.Holder, f.stage)
		f.pixels[i].Hold(0, 0, true)
	}
	if reference > 0 {
		f.pixels[reference-1] = f.newReference()
	}
}

// Light returns the suns that reach the cells, given the time and the digital
// lines with line 1 in bit 0.
func (f *Fixture) Light(now time.Duration, lines int) float64 {
	shut := f.ShutterLine != 0 && (lines>>(f.ShutterLine-1)&1 == 0) != f.OpensLow
	if shut || f.LampFails.cover(now) {
		return 0
	}
	return f.Suns * f.Lamp
}

// Advance lets time pass, and sets the conditions for Current and Voltage. A
// cell that is not connected waits at open circuit.
func (f *Fixture) Advance(now time.Duration, suns float64, rear, fourWire bool) {
	f.stage.Advance(now)
	f.kelvin = f.stage.Kelvin()
	f.previous, f.connected = f.connected, f.previous[:0]
	switch {
	case f.reference != nil && rear == f.referenceRear:
		f.connected = append(f.connected, f.reference)
	case f.pixels == nil:
		f.connected = append(f.connected, f.single)
	default:
		for i, pixel := range f.pixels {
			if f.Closed>>i&1 == 1 {
				f.connected = append(f.connected, pixel)
			}
		}
	}
	for _, c := range f.previous {
		if !slices.Contains(f.connected, c) {
			c.Advance(now, suns, fourWire)
			c.Hold(c.Voltage(0), 0, true)
		}
	}
	for _, c := range f.connected {
		c.Advance(now, suns, fourWire)
	}
}

// Kelvin returns the temperature at the last Advance.
func (f *Fixture) Kelvin() float64 { return f.kelvin }

// Hold tells the connected cells the state of the terminals, as [Cell.Hold] does.
func (f *Fixture) Hold(v, i float64, floating bool) {
	for _, c := range f.connected {
		c.Hold(v, i, floating && len(f.connected) == 1)
	}
}

// Current returns the current that leaves HI at terminal voltage v.
func (f *Fixture) Current(v float64) float64 {
	if len(f.connected) == 0 {
		return v / leakOhms
	}
	var sum float64
	for _, c := range f.connected {
		sum += c.Current(v)
	}
	return sum
}

// Voltage returns the terminal voltage at current i.
func (f *Fixture) Voltage(i float64) float64 {
	switch len(f.connected) {
	case 0:
		return i * leakOhms
	case 1:
		return f.connected[0].Voltage(i)
	}
	return invert(f.Current, i, 0)
}

// MaxPower is that of the connected cell. It is zero unless there is just one.
func (f *Fixture) MaxPower() (volts, watts float64) {
	if len(f.connected) != 1 {
		return 0, 0
	}
	return f.connected[0].MaxPower()
}
