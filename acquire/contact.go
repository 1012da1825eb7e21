package acquire

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// errEmptyStep means that a step's sweep ran, and did not measure the cell.
var errEmptyStep = errors.New("the cell was not measured")

// checkConnected returns an errEmptyStep if a curve shows an open contact. If the
// cell is known to have been lit, it does so for a lit curve with no photocurrent.
func checkConnected(curves []store.Curve, wasLit bool) error {
	for _, c := range curves {
		level, lifted := contactLifted(c)
		switch kind := shapeOf(c); {
		case lifted:
			return fmt.Errorf("%w: the current vanishes at %.3g V, so a contact probably lifted", errEmptyStep, level)
		case isOpen(c, kind) && !(c.Dark && showsLight(curves)): // a cold cell may pass nothing in the dark
			return fmt.Errorf("%w: almost no current flows, so a contact is probably open", errEmptyStep)
		case (kind == iv.DarkDiode || kind == iv.Resistor && !isLitLine(c)) && !c.Dark && wasLit:
			return fmt.Errorf("%w: the photocurrent is gone, so the lamp or a contact has probably failed", errEmptyStep)
		}
	}
	return nil
}

// isOpen reports whether a curve shows only noise, or the leakage of cables.
func isOpen(c store.Curve, kind iv.Kind) bool {
	const insulation = 1e7 // Ω; a test resistor or a shunted cell has less
	if kind != iv.Resistor {
		return kind == iv.NoResponse
	}
	last := len(c.V) - 1
	return c.Unit != iv.AmperePerCm2 && math.Abs(c.V[last]-c.V[0]) > insulation*math.Abs(c.I[last]-c.I[0])
}

// isLitLine reports whether a straight curve passes zero at a voltage that only light can give.
// A cell whose shunt takes all its photocurrent, as in dim light, has such a curve.
func isLitLine(c store.Curve) bool {
	last := len(c.V) - 1
	return c.V[0]-c.I[0]*(c.V[last]-c.V[0])/(c.I[last]-c.I[0]) > leastVoc
}

// isDimLine reports whether a curve is straight as is usual in dim light.
func isDimLine(c store.Curve) bool {
	return c.Suns > 0 && c.Suns < 0.9 && shapeOf(c) == iv.Resistor && isLitLine(c)
}

func showsLight(curves []store.Curve) bool {
	return slices.ContainsFunc(curves, func(c store.Curve) bool { return !c.Dark && shapeOf(c) == iv.Lit })
}

// shapeOf judges by the points, not by what was planned.
func shapeOf(c store.Curve) iv.Kind {
	c.Dark = false
	return c.Kind()
}

// contactLifted finds a voltage at which a large current is next to several points
// of almost none. A cell's current passes zero within one point, and a blocking
// contact approaches zero gradually.
func contactLifted(c store.Curve) (volts float64, found bool) {
	const (
		large    = 0.05  // of the curve's largest current
		vanished = 0.002 // of the large current
		inARow   = 3
	)
	var largest float64
	for _, current := range c.I {
		if math.Abs(current) > largest { // false for NaN
			largest = math.Abs(current)
		}
	}
	for n, current := range c.I {
		flows := func(other float64) bool { return !(math.Abs(other) < vanished*math.Abs(current)) }
		for _, first := range []int{n - inARow, n + 1} {
			if math.Abs(current) < large*largest || first < 0 || first+inARow > len(c.I) || slices.ContainsFunc(c.I[first:first+inARow], flows) {
				continue
			}
			// A diode's current can set in as steeply, away from 0 V: forwards, or in breakdown.
			if math.Abs(c.V[first]) > math.Abs(c.V[n]) || current < 0 && c.V[n] > 0 {
				return c.V[n], true
			}
		}
	}
	return 0, false
}
