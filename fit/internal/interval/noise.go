package interval

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// noiseModel is a mix of the two shapes of variance.
type noiseModel struct {
	coefficients [2]float64
	// spread is the coefficients' covariance: [0][0], [0][1] and [1][1]. It is
	// zero if they are known.
	spread [3]float64
}

// estimateNoise regresses the squared residuals on what each shape would leave
// of itself, weighting each by its own expected size.
func estimateNoise(d decomposition, residuals []float64, shapes [2][]float64) noiseModel {
	left := [2][]float64{d.expectedSquares(shapes[0]), d.expectedSquares(shapes[1])}
	total := floats.Dot(residuals, residuals)
	m := noiseModel{coefficients: [2]float64{total / floats.Sum(left[0])}}
	if !(floats.Sum(left[1]) > 0) {
		return m
	}
	m.coefficients = [2]float64{m.coefficients[0] / 2, total / floats.Sum(left[1]) / 2}
	for range 12 {
		var aa, ab, bb, ar, br float64
		for i, r := range residuals {
			expected := m.coefficients[0]*left[0][i] + m.coefficients[1]*left[1][i] + 1e-12*total
			a, b, square := left[0][i]/expected, left[1][i]/expected, r*r/expected
			aa, ab, bb, ar, br = aa+a*a, ab+a*b, bb+b*b, ar+a*square, br+b*square
		}
		determinant := aa*bb - ab*ab
		next := [2]float64{(ar*bb - br*ab) / determinant, (br*aa - ar*ab) / determinant}
		perPoint := 2 * float64(d.rows) / d.freedom
		m.spread = [3]float64{perPoint * bb / determinant, -perPoint * ab / determinant, perPoint * aa / determinant}
		switch {
		case !(determinant > 1e-9*aa*bb && next[1] > 0):
			next, m.spread = [2]float64{ar / aa, 0}, [3]float64{}
		case next[0] <= 0:
			next, m.spread = [2]float64{0, br / bb}, [3]float64{}
		}
		// Half steps, as the weights depend on the answer.
		m.coefficients = [2]float64{(m.coefficients[0] + next[0]) / 2, (m.coefficients[1] + next[1]) / 2}
	}
	return m
}

// freedom is Satterthwaite's number of degrees of freedom in the variance of an
// estimate with this influence: 2·variance²/var(variance) (Biometrics Bull. 2 (1946) 110).
func (m noiseModel) freedom(influence []float64, shapes [2][]float64) float64 {
	var a, b float64
	for i, value := range influence {
		a += value * value * shapes[0][i]
		b += value * value * shapes[1][i]
	}
	variance := a*m.coefficients[0] + b*m.coefficients[1]
	varianceOfVariance := a*a*m.spread[0] + 2*a*b*m.spread[1] + b*b*m.spread[2]
	if !(varianceOfVariance > 0) {
		return math.Inf(1)
	}
	return max(2*variance*variance/varianceOfVariance, fewestFreedom)
}

// fewestFreedom keeps a rough count of the degrees of freedom from making an
// interval absurd.
const fewestFreedom = 4
