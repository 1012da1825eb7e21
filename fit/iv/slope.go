package iv

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ivstation/ivstation/fit/internal/trace"
)

// slopeResistances returns dV/dI at Voc and at 0 V.
func slopeResistances(t trace.Trace, voc, isc Number) (atVoc, atZero Number) {
	atVoc, atZero = Unknown(), Unknown()
	if voc.Known() {
		atVoc = slopeResistance(t, float64(voc), 0.015*float64(voc), 0.12*float64(voc), 3)
	}
	if isc.Known() {
		scale := t.Last().V
		if voc.Known() {
			scale = float64(voc)
		}
		atZero = slopeResistance(t, 0, 0.1*scale, 0.4*scale, 1)
	}
	return atVoc, atZero
}

// slopeResistance fits a polynomial to the points within reach of voltage v. It doubles
// the reach, up to most, until the slope is ten times its standard error. It takes the
// most certain slope, if that is at least three times its error.
func slopeResistance(t trace.Trace, v, reach, most float64, degree int) Number {
	resistance, certainty, quiet := Unknown(), 3.0, t.QuietNoise()
	for ; reach <= most && certainty < 10; reach *= 2 {
		from, to := t.Above(v-reach), t.Above(v+reach)
		for to-from < min(degree+2, len(t)) { // add the nearest points
			if from > 0 && (to == len(t) || v-t[from-1].V < t[to].V-v) {
				from--
			} else {
				to++
			}
		}
		// A few points may lie on the polynomial by chance, so their scatter has a floor.
		floor := min(quiet, t[max(from-8, 0):min(to+8, len(t))].Noise())
		if slope, deviation := polynomialSlope(t[from:to], v, degree, floor); slope > certainty*deviation {
			resistance, certainty = Number(1/slope), slope/deviation
		}
	}
	return resistance
}

// polynomialSlope returns the slope at v of the least-squares polynomial, and its
// standard error for the points' scatter or for noise, whichever is larger.
func polynomialSlope(t trace.Trace, v float64, degree int, noise float64) (slope, deviation float64) {
	terms := min(degree+1, len(t)-1)
	powers, currents := mat.NewDense(len(t), terms, nil), mat.NewVecDense(len(t), nil)
	for k, p := range t {
		currents.SetVec(k, p.I)
		for j, power := 0, 1.0; j < terms; j, power = j+1, power*(p.V-v)/t.Span() {
			powers.Set(k, j, power)
		}
	}
	var inverse mat.Dense
	inverse.Mul(powers.T(), powers)
	if terms < 2 || inverse.Inverse(&inverse) != nil {
		return math.NaN(), math.NaN()
	}
	var moments, coefficients, residuals mat.VecDense
	moments.MulVec(powers.T(), currents)
	coefficients.MulVec(&inverse, &moments)
	residuals.MulVec(powers, &coefficients)
	residuals.SubVec(&residuals, currents)
	r := residuals.RawVector().Data
	squares, lagged := floats.Dot(r, r), max(floats.Dot(r[1:], r[:len(r)-1]), 0)
	// Flicker raises the variance by (1 + ρ)/(1 − ρ), for a correlation ρ of neighbours.
	if squares > 0 {
		noise = max(noise, math.Sqrt(squares/float64(len(t)-terms)*(squares+lagged)/(squares-lagged)))
	}
	return coefficients.AtVec(1) / t.Span(), noise * math.Sqrt(inverse.At(1, 1)) / t.Span()
}
