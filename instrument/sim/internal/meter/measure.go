package meter

import (
	"math"
	"time"
)

// Overflow is what both families report for a value beyond the range.
const Overflow = 9.9e37

// Reading is one measurement, with the truth behind it.
type Reading struct {
	Point
	At           time.Duration
	Source       Quantity
	Level        float64    // as programmed
	Measured     [2]float64 // V and A
	On, FourWire bool
	Kelvin       float64
}

// Ohms returns the resistance that follows from the reading.
func (r Reading) Ohms() float64 {
	if r.Measured[Current] == 0 || r.OverRange() {
		return Overflow
	}
	return r.Measured[Voltage] / r.Measured[Current]
}

// OverRange reports whether a value overflowed.
func (r Reading) OverRange() bool {
	return r.Measured[Voltage] == Overflow || r.Measured[Current] == Overflow
}

// Seconds converts a setting into a duration.
func Seconds(s float64) time.Duration { return time.Duration(s * 1e9) }

// Measure takes one reading, and moves the instrument's time past it.
func (c *Core) Measure() Reading {
	c.Apply()
	c.Wait(c.prepare())
	return c.read()
}

func (ch *Channel) averaged() int {
	if ch.Filter {
		return ch.FilterCount
	}
	return 1
}

// read ends a reading at the present time.
func (c *Core) read() Reading {
	d := c.drive()
	c.operate(d)
	r := Reading{Point: c.point, At: c.Now, Source: c.Source, Level: c.Level(), On: d.on, FourWire: d.fourWire,
		Kelvin: c.Cell.Kelvin()}
	seen := r.Value
	if d.fourWire && c.Cell.SenseOpen {
		seen[Voltage] = 0
	}
	if !d.on && c.Channels[c.Source].OffMode == OffHighImpedance {
		seen = [2]float64{}
	}
	for _, q := range []Quantity{Voltage, Current} {
		scale := c.measureRange(q)
		switch {
		case q == c.Source:
			// In compliance the cell can push the sourced quantity off its range.
			scale = max(d.scale, c.Model.Range(q, seen[q]))
		case c.Channels[q].MeasureAuto:
			scale = max(scale, c.Model.Range(q, seen[q]))
		}
		r.Measured[q] = c.withErrors(q, seen[q], scale)
		if !Fits(seen[q], scale) {
			r.Measured[q] = Overflow
		}
	}
	c.Log.Add(r)
	c.Taken++
	return r
}

// withErrors adds the instrument's errors to a value measured on a range.
func (c *Core) withErrors(q Quantity, value, scale float64) float64 {
	sense, s := &c.Channels[c.Sense], c.Model.spec(q, scale)
	if !c.Model.Touch && sense.NPLC < 1 {
		s.offset += scale * lowNPLCError(sense.NPLC, scale)
	}
	own := c.Noise * s.noise / math.Sqrt(sense.NPLC*float64(sense.averaged()))
	return value + c.SteadyError*(s.gain*value+s.offset) + math.Hypot(own, c.AddedNoise[q])*c.random.NormFloat64()
}
