package keithley

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

const (
	// A difference that amplifies noise much more than it does an error could
	// hide that error by chance. That limits the order, most at the ends.
	mostGain, highestNoisyOrder = 9, 3
	deviations                  = 4 // of the noise, which a difference may reach
)

// fitsNeighbours reports whether x[k] lies within about tolerance of the smooth
// curve through its neighbours, or within their noise. The values are at equal
// steps.
//
// An error e in x[k] adds c·e to each finite difference that holds it, where the
// binomial coefficient c changes sign from one difference to the next. The curve
// itself adds nearly the same to both. So two small differences side by side
// bound the error, at any order up to highest.
func fitsNeighbours(x []float64, k, highest int, tolerance float64) bool {
	quiet := func(order int, weight float64) (allowed float64, usable bool) {
		return tolerance * weight, noiseGain(order) <= mostGain*weight
	}
	if hasSmallDifferences(x, k, highest, quiet) {
		return true
	}
	noise := scatter(x)
	return hasSmallDifferences(x, k, min(highest, highestNoisyOrder), func(order int, _ float64) (allowed float64, usable bool) {
		return deviations * noise * noiseGain(order), true
	})
}

// hasSmallDifferences looks for an order at which the two differences centred
// nearest to x[k] are both allowed. weight is the coefficient of x[k].
func hasSmallDifferences(x []float64, k, highest int, rule func(order int, weight float64) (allowed float64, usable bool)) bool {
	for order := 1; order <= min(highest, len(x)-2); order++ {
		small := func(first int) bool {
			allowed, usable := rule(order, float64(combin.Binomial(order, min(max(k-first, 0), order))))
			return usable && math.Abs(difference(x[first:first+order+1])) <= allowed
		}
		first := min(max(k-(order+1)/2, 0), len(x)-order-2)
		if small(first) && small(first+1) {
			return true
		}
	}
	return false
}

// noiseGain is the standard deviation of a finite difference of unit white noise.
func noiseGain(order int) float64 { return math.Sqrt(float64(combin.Binomial(2*order, order))) }

// difference returns the finite difference of order len(x) − 1.
func difference(x []float64) float64 {
	sum, weight := 0.0, 1.0
	for j, value := range x {
		sum += weight * value
		weight *= -float64(len(x)-1-j) / float64(j+1)
	}
	return sum
}

// scatter estimates the standard deviation of the noise on a smooth curve, from
// the median of its sixth differences. It is zero if there are too few values.
// Differences of noise alternate in sign; those that do not are the curve's own,
// and count as zero.
func scatter(x []float64) float64 {
	const order, fewest = 6, 20
	const normalMedian = 0.6745 // of |z|
	if len(x) <= order+fewest {
		return 0
	}
	sizes := make([]float64, len(x)-order-1)
	for j := range sizes {
		this, next := difference(x[j:j+order+1]), difference(x[j+1:j+order+2])
		if this*next < 0 {
			sizes[j] = math.Abs(this)
		}
	}
	return median(sizes) / normalMedian / noiseGain(order)
}

// median returns the lower middle value. It sorts x.
func median(x []float64) float64 {
	slices.Sort(x)
	return x[(len(x)-1)/2]
}
