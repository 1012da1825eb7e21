package cell

import (
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/circuit"
)

// Kind is a cell that can be put on the bench.
type Kind struct {
	Name string
	// Circuit gives the parameters at a temperature.
	Circuit func(kelvin float64) circuit.Cell
	Kelvin  float64 // where the stage starts
	// Hysteresis is the time constant with which the cell remembers its bias;
	// zero for none.
	Hysteresis time.Duration
	// Degradation is the rate at which the photocurrent falls and the series
	// resistance grows, as a fraction an hour.
	Degradation float64
	// Barrier is the share of the photocurrent that is collected only below
	// barrierVolts. It gives the curve a step, and the power a second maximum.
	Barrier float64
}

// Kinds returns every cell.
func Kinds() []Kind {
	hysteretic, degrading, twinPeak := fixed("hysteretic", circuit.DSC), fixed("degrading", circuit.Tada), fixed("twin-peak", circuit.DSC)
	hysteretic.Hysteresis = 2 * time.Second
	degrading.Degradation = 0.01
	twinPeak.Barrier = 0.5
	return []Kind{
		fixed("tada", circuit.Tada), {Name: "thermal", Circuit: circuit.Thermal, Kelvin: 300},
		fixed("dsc", circuit.DSC), fixed("silicon", circuit.Silicon), hysteretic, degrading, twinPeak,
		fixed("module", module), fixed("tandem", tandem), fixed("textbook", textbook),
	}
}

// module is 26 cells in series, each with n = 1.25. Voc is 16 V.
func module() circuit.Cell {
	return circuit.Cell{Model: circuit.Single, Parameters: []float64{8e-10, 26 * 1.25, 5000, 4, 0.15}, Temperature: 300}
}

// tandem is two matched junctions in series, each with n = 1.5. Voc is 1.9 V.
func tandem() circuit.Cell {
	return circuit.Cell{Model: circuit.Single, Parameters: []float64{3.4e-13, 2 * 1.5, 20_000, 4, 0.015}, Temperature: 300}
}

// textbook is 1 cm² of one diode, whose light series can be worked out by hand.
func textbook() circuit.Cell {
	return circuit.Cell{Model: circuit.Single, Parameters: []float64{1e-14, 1.5, 2000, 3, 0.022}, Temperature: 298.15}
}

// ReferenceCurrent is the reference diode's photocurrent at one sun, in A.
const ReferenceCurrent = 0.002

// referenceDiode is a small silicon photodiode.
func referenceDiode() circuit.Cell {
	return circuit.Cell{Model: circuit.Single, Parameters: []float64{1e-12, 1.05, 1e7, 1, ReferenceCurrent}, Temperature: 300}
}

// Scaled returns the kind with its photocurrent and series resistance multiplied.
func (k Kind) Scaled(photocurrent, resistance float64) Kind {
	original := k.Circuit
	k.Circuit = func(kelvin float64) circuit.Cell {
		c := original(kelvin)
		c.Parameters = slices.Clone(c.Parameters)
		c.Parameters[c.Model.Index("Iph")] *= photocurrent
		c.Parameters[c.Model.Index("Rs")] *= resistance
		return c
	}
	return k
}

// Shorted returns a cell with the same photocurrent, and a shunt of 2 Ω.
func (k Kind) Shorted() Kind {
	photocurrent := k.Photocurrent()
	return fixed(k.Name, func() circuit.Cell {
		return circuit.Cell{Model: circuit.Single, Parameters: []float64{1e-12, 1.5, 2, 3, photocurrent}, Temperature: k.Kelvin}
	})
}

// Dead returns what is left of a cell whose electrode is broken: 1 GΩ, and no photocurrent.
func (k Kind) Dead() Kind {
	return fixed(k.Name, func() circuit.Cell {
		return circuit.Cell{Model: circuit.Single, Parameters: []float64{1e-12, 1.5, 1e9, 1e9, 0}, Temperature: k.Kelvin}
	})
}

// fixed makes a cell whose parameters do not depend on the temperature.
func fixed(name string, parameters func() circuit.Cell) Kind {
	return Kind{Name: name, Kelvin: parameters().Temperature, Circuit: func(kelvin float64) circuit.Cell {
		c := parameters()
		c.Temperature = kelvin
		return c
	}}
}

// Photocurrent returns the photocurrent at one sun, in A.
func (k Kind) Photocurrent() float64 {
	c := k.Circuit(k.Kelvin)
	return c.Parameters[c.Model.Index("Iph")]
}
