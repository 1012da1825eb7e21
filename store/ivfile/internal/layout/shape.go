package layout

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func largest(values []float64) float64 { return floats.Norm(present(values), math.Inf(1)) }

// evenness is the share of a column's steps that are of the usual size and go
// the way of the step before. It is near 1 for a sweep.
func evenness(values []float64) float64 {
	values = slices.Compact(present(values))
	if len(values) < 3 {
		return 0
	}
	sizes := make([]float64, len(values)-1)
	for k := range sizes {
		sizes[k] = math.Abs(values[k+1] - values[k])
	}
	usual, even := slices.Sorted(slices.Values(sizes))[len(sizes)/2], 0
	for k, size := range sizes {
		if size > 0.6*usual && size < 1.6*usual && (k == 0 || (values[k+1] > values[k]) == (values[k] > values[k-1])) {
			even++
		}
	}
	return float64(even) / float64(len(sizes))
}

func isConstant(values []float64) bool {
	values = present(values)
	return len(values) == 0 || slices.Max(values)-slices.Min(values) <= 1e-3*largest(values)
}

// isIndex recognises 1, 2, 3, which may start again.
func isIndex(values []float64) bool {
	values = present(values)
	counted := 0
	for k, x := range values {
		if x < 0 || x != math.Trunc(x) {
			return false
		}
		if k > 0 && x == values[k-1]+1 {
			counted++
		}
	}
	return 5*counted >= 4*(len(values)-1)
}

// isFlag recognises a constant, and a status word or a channel number.
func isFlag(values []float64) bool {
	seen := map[float64]bool{}
	for _, x := range present(values) {
		seen[x] = true
		if x != math.Trunc(x) || 4*len(seen) > len(values) {
			return isConstant(values)
		}
	}
	return true
}

// isClock recognises times: they start at or above zero, rise steadily, and end
// beyond the voltage of any single cell.
func isClock(values []float64) bool {
	const highestVoltage = 3
	values = present(values)
	return len(values) > 0 && values[0] >= 0 && values[len(values)-1] > highestVoltage && slices.IsSorted(values) && evenness(values) >= 0.7
}

// proportion fits a = ratio·b to a sample of the rows. misfit is the relative
// residual, and infinite if there is nothing to compare.
func proportion(a, b []float64) (ratio, misfit float64) {
	const sample = 48
	var aa, ab, bb float64
	for k := 0; k < len(a); k += len(a)/sample + 1 {
		if product := a[k] * b[k]; !math.IsNaN(product) && !math.IsInf(product, 0) {
			aa, ab, bb = aa+a[k]*a[k], ab+product, bb+b[k]*b[k]
		}
	}
	if aa*bb == 0 {
		return 0, math.Inf(1)
	}
	return ab / bb, math.Sqrt(max(0, 1-ab/aa*ab/bb))
}

// isProduct tells whether |p| is |a·b| times a constant, and not just b times one. It goes
// row by row, since a sum of squares would see only the top of an exponential.
func isProduct(p, a, b []float64) bool {
	const sample, tolerance = 24, 0.03
	var factors, plain []float64
	for k := 0; k < len(p); k += len(p)/sample + 1 {
		if factor := math.Abs(p[k] / (a[k] * b[k])); factor > 0 && !math.IsInf(factor, 0) {
			factors, plain = append(factors, factor), append(plain, math.Abs(p[k]/b[k]))
		}
	}
	spread := func(values []float64) float64 { // without the fifth at each end, which rounding may spoil
		slices.Sort(values)
		return values[len(values)-1-len(values)/5]/values[len(values)/5] - 1
	}
	if len(factors) < 4 || !(spread(factors) < min(tolerance, spread(plain)/5)) {
		return false
	}
	// A shunt's dark current is also the voltage times a flat photocurrent, but not where the diode conducts.
	top, largest := 0, 0.0
	for k := range p {
		if math.Abs(p[k]) > largest && !math.IsNaN(a[k]*b[k]) {
			top, largest = k, math.Abs(p[k])
		}
	}
	return !differBy(largest/(a[top]*b[top]*factors[len(factors)/2]), 2)
}

// hasExactSteps recognises programmed values: most steps equal the one before, to rounding.
func hasExactSteps(values []float64) bool {
	values = present(values)
	exact := 0
	for k := 2; k < len(values); k++ {
		if step := values[k] - values[k-1]; math.Abs(step-(values[k-1]-values[k-2])) < 1e-6*math.Abs(step) {
			exact++
		}
	}
	return 4*exact > 3*(len(values)-2)
}
