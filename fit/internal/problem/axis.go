package problem

import (
	"math"

	"github.com/ivstation/ivstation/fit/circuit"
)

// Axis maps a coordinate x to a parameter's value: unit·(eˣ − offset), with x in
// place of eˣ if linear, and with the bracket inverted if reciprocal.
//
// An offset lets a resistance or a conductance reach zero, and return from it,
// at a finite x; a plain logarithm would lose its gradient on the way.
type Axis struct {
	Limit
	Role circuit.Role

	open               Limit // the values that stand for zero and infinity
	unit, offset       float64
	linear, reciprocal bool
}

// Fixed tells whether the parameter has only one value.
func (a *Axis) Fixed() bool { return a.Low == a.High }

// Unbounded tells whether a value is in effect zero or infinite.
func (a *Axis) Unbounded(value float64) bool {
	return value < 1e3*a.open.Low || value > a.open.High/1e2
}

// Value returns the parameter at coordinate x, within its limits.
func (a *Axis) Value(x float64) float64 { return a.value(x, math.Exp(x)) }

func (a *Axis) value(x, expX float64) float64 {
	if a.linear {
		expX = x
	}
	value := expX - a.offset
	if a.reciprocal {
		value = 1 / math.Abs(value)
	}
	value *= a.unit
	switch {
	case value < a.Low:
		return a.Low
	case value > a.High:
		return a.High
	}
	return value
}

// Coordinate is the inverse of Value. A value beyond the limits gets that of the nearer one.
func (a *Axis) Coordinate(value float64) float64 {
	value = min(max(value, a.Low), a.High)
	switch {
	case a.Fixed():
		return 0
	case a.linear:
		return a.bracket(value) + a.offset
	}
	return math.Log(a.bracket(value) + a.offset)
}

func (a *Axis) bracket(value float64) float64 {
	if a.reciprocal {
		return a.unit / value
	}
	return value / a.unit
}

// LogSlope is d ln(value)/dx; zero if the parameter is fixed.
func (a *Axis) LogSlope(value float64) float64 {
	slope := 1.0
	switch {
	case a.Fixed():
		return 0
	case a.linear:
		slope = 1 / a.bracket(value)
	case a.offset != 0:
		slope += a.offset / a.bracket(value)
	}
	if a.reciprocal {
		return -slope
	}
	return slope
}

// Bound returns the limit that the value reaches as x moves in this direction.
func (a *Axis) Bound(direction float64) float64 {
	if (direction > 0) != a.reciprocal {
		return a.High
	}
	return a.Low
}

// Around returns the interval with this half-width in x, to first order. It is
// laid out symmetrically in whatever the curve depends on most nearly linearly,
// and may reach zero or infinity.
func (a *Axis) Around(value, halfWidth float64) Limit {
	halfWidth *= math.Abs(a.LogSlope(value))
	switch {
	case a.Role == circuit.Series, a.Role == circuit.Photocurrent:
		return Limit{value * max(1-halfWidth, 0), value * (1 + halfWidth)}
	case a.Role == circuit.Shunt, a.Role == circuit.OpposedShunt && a.bracket(value) < a.offset:
		return Limit{value / (1 + halfWidth), value / max(1-halfWidth, 0)}
	}
	return Limit{value * math.Exp(-halfWidth), value * math.Exp(halfWidth)}
}
