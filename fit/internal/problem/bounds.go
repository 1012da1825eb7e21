package problem

import (
	"math"

	"github.com/ivstation/ivstation/fit/circuit"
)

// The usual limits of an ideality factor.
const (
	leastIdeality    = 0.5
	greatestIdeality = 50
)

func axes(spec Spec) []Axis {
	var all []Axis
	for j, role := range spec.Model.Roles() {
		usual := dataAxis(spec, role)
		a := usual
		if spec.Paper && role.Kind() != circuit.Voltage {
			a = Axis{Limit: paperLimit(role), unit: 1, linear: role.Kind() == circuit.Ideality}
		}
		a.Role, a.open = role, usual.Limit
		if role.Kind() == circuit.Ideality {
			a.open = Limit{0, math.Inf(1)}
		}
		if role == circuit.Photocurrent && spec.Shape.Dark {
			a.Limit = Limit{}
		}
		if limit, given := spec.Limits[j]; given {
			a.Limit = limit
			if limit.Low == 0 { // no coordinate reaches zero, so take a negligible value
				a.Low = min(usual.Low, 1e-3*limit.High)
			}
		}
		all = append(all, a)
	}
	return all
}

// paperLimit gives Olikh's ranges. He has only the opposed model: the other
// forward diodes get those of its first.
func paperLimit(role circuit.Role) Limit {
	switch role {
	case circuit.MainSaturation, circuit.ParallelSaturation, circuit.BypassSaturation:
		return Limit{1e-16, 1e-3}
	case circuit.OpposedSaturation:
		return Limit{1e-10, 1e-2}
	case circuit.Shunt:
		return Limit{10, 1e6}
	case circuit.OpposedShunt:
		return Limit{10, 5e4}
	case circuit.Series:
		return Limit{0.1, 1000}
	case circuit.Photocurrent:
		return Limit{1e-6, 0.1}
	}
	return Limit{leastIdeality, greatestIdeality}
}

// dataAxis takes a parameter's scale from the curve. Its bounds lie far beyond
// the values at which the element affects the curve.
func dataAxis(spec Spec, role circuit.Role) Axis {
	s := &spec.Shape
	resistance := s.Voltage / s.Current
	exponent := s.Voltage / spec.Thermal // of an ideal diode
	switch role {
	case circuit.Series:
		return Axis{Limit: Limit{1e-9 / s.steepest, 1e2 / s.steepest}, unit: 1 / s.steepest, offset: 0.1}
	case circuit.Shunt:
		return Axis{Limit: Limit{1e-2 / s.steepest, 1e8 / s.leak}, unit: 1 / s.leak, offset: 0.1, reciprocal: true}
	case circuit.OpposedShunt:
		return Axis{Limit: Limit{1e-9 / s.steepest, 1e8 / s.leak}, unit: resistance, offset: 1e-2 * min(1, s.leak*resistance*10), reciprocal: true}
	case circuit.Photocurrent:
		return Axis{Limit: Limit{1e-9 * s.Current, 1e3 * s.largest}, unit: s.Current}
	case circuit.BuiltInVoltage:
		return Axis{Limit: Limit{0.5 * s.Voltage, 1e4 * s.Voltage}, unit: s.Voltage}
	case circuit.CollectionVoltage:
		return Axis{Limit: Limit{1e-3 * s.Voltage, 10 * s.Voltage}, unit: s.Voltage}
	}
	if role.Kind() == circuit.Current {
		least := math.Exp(-min(1.5*exponent/leastIdeality+30, 500))
		return Axis{Limit: Limit{least * s.Current, 1e3 * s.largest}, unit: s.Current}
	}
	// A module taken for one cell, or a very cold cell, needs more room.
	a := Axis{Limit: Limit{leastIdeality, greatestIdeality * max(1, exponent/150)}, unit: 1}
	if role != circuit.OpposedIdeality {
		// A forward diode's valley, ln I0 + V/(n·kT/q) = constant, is straight in 1/n.
		a.unit, a.linear, a.reciprocal = 0.3*exponent, true, true
	}
	return a
}
