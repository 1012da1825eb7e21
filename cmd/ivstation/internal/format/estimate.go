package format

import (
	"math"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
)

// Estimated is a fit.Estimate in words.
type Estimated struct {
	Name string
	// Value is "1.62 nA", "undetermined" or "at a bound": never a number that
	// the data do not support.
	Value string
	// Interval is "1.55 to 1.70 nA", "above 2.1 kΩ" or "fixed".
	Interval string
	// Limit is what is known of a value that is not determined, if anything.
	Limit  string
	Status fit.Status
}

// String is the value, with its interval in brackets.
func (e Estimated) String() string { return e.Value + " (" + e.Interval + ")" }

// Parameters writes each of a model's parameters in its unit.
func Parameters(ps fit.Parameters, u iv.Unit) []Estimated {
	rows := make([]Estimated, len(ps))
	for k, p := range ps {
		rows[k] = named(p.Name, p.Estimate, fit.ParameterUnit(p.Name, u))
	}
	return rows
}

func named(name string, e fit.Estimate, unit string) Estimated {
	out := Estimate(e, unit)
	out.Name = name
	return out
}

// Estimate writes a value and its interval, down to the second digit of the
// interval's shorter side and to seven digits at most.
func Estimate(e fit.Estimate, unit string) Estimated {
	value, low, high := float64(e.Value), float64(e.Low), float64(e.High)
	out := Estimated{Value: Digits(value, unit, 3), Interval: roughInterval(e, unit), Status: e.Status}
	if out.Interval != noLimits {
		out.Limit = out.Interval
	}
	switch {
	case e.Status == fit.Undetermined:
		out.Value = string(fit.Undetermined)
	case e.Status == fit.Fixed:
		out.Value, out.Interval = Quantity(value, unit), "fixed"
	case e.Status == fit.AtBound:
		out.Value, out.Limit = "at a bound", "at a bound"
	case e.Value.Known() && e.Low.Known() && e.High.Known():
		size := math.Abs(value)
		if low <= 0 && high >= 0 {
			size = max(-low, high)
		}
		place := decade(size) - 6
		if side := min(value-low, high-value); side > 0 {
			place = max(place, decade(side)-1)
		}
		s := scaleFor(size, unit)
		out.Value = s.withUnit(s.number(value, place))
		if high-low < 100*size {
			// Rounding outwards keeps the interval from looking narrower than it is.
			step := math.Pow10(place)
			low, high = math.Floor(low/step+1e-6)*step, math.Ceil(high/step-1e-6)*step
			out.Interval = s.withUnit(s.number(low, place) + " to " + s.number(high, place))
		}
	}
	return out
}

const noLimits = "no limits found"

// roughInterval writes the known ends of an interval, each with its own prefix.
func roughInterval(e fit.Estimate, unit string) string {
	low, high := Digits(float64(e.Low), unit, 2), Digits(float64(e.High), unit, 2)
	switch {
	case e.Low.Known() && e.High.Known():
		return low + " to " + high
	case e.Low.Known() && e.Low != 0:
		return "above " + low
	case e.High.Known():
		return "below " + high
	}
	return noLimits
}

// Pair is a labelled value.
type Pair struct{ Label, Value string }
