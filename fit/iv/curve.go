// Package iv holds a current-voltage curve and its figures of merit. The
// current of a lit cell is negative at short circuit.
package iv

import (
	"cmp"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/internal/trace"
)

// Unit is the unit of a curve's currents.
type Unit string

// The units. With a density, resistances are in Ω·cm² and powers in W/cm².
const (
	Ampere       Unit = "A"
	AmperePerCm2 Unit = "A/cm2"
)

// Curve is one scan, in the order measured.
type Curve struct {
	V []float64 // V
	I []float64 // in Unit
	// Clipped marks the points at the current limit, which no fit or figure
	// uses. Nil means none.
	Clipped []bool
	Unit    Unit // empty means Ampere

	Temperature float64 // K; zero if unknown
	Area        float64 // cm²; zero if unknown
	Irradiance  float64 // W/m²; zero if unknown
	Dark        bool    // known to have been measured in the dark
}

// Usable tells whether point k is finite and not clipped.
func (c Curve) Usable(k int) bool {
	return k < len(c.V) && k < len(c.I) && Number(c.V[k]).Known() && Number(c.I[k]).Known() &&
		(k >= len(c.Clipped) || !c.Clipped[k])
}

// Direction is "forward" if the voltage ends higher than it starts, "reverse" if
// lower, and otherwise empty.
func (c Curve) Direction() string {
	known := slices.DeleteFunc(slices.Clone(c.V), math.IsNaN)
	if len(known) == 0 {
		return ""
	}
	return [...]string{"reverse", "", "forward"}[1+cmp.Compare(known[len(known)-1], known[0])]
}

// points returns the usable points.
func (c Curve) points() []trace.Point {
	points := make([]trace.Point, 0, len(c.V))
	for k := range c.V {
		if c.Usable(k) {
			points = append(points, trace.Point{V: c.V[k], I: c.I[k]})
		}
	}
	return points
}
