package interval

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// serial is the correlation of neighbouring residuals, and their variance in
// units of the deviations assumed.
type serial struct {
	correlation, variance float64
	freedom               float64
	systematic            bool
}

// The evidence, as twice the log-likelihood ratio, at which a correlation is
// allowed for (one-sided 2.5 %), and at which it is called systematic (0.01 %).
const (
	evidenceToAllow = 3.84
	evidenceToWarn  = 13.8
)

// estimateSerial maximises the restricted likelihood over the correlation (Patterson
// and Thompson, Biometrika 58 (1971) 545). The residuals' own autocorrelation would be too low, as a fit absorbs slow noise.
func estimateSerial(d decomposition, residuals, deviations []float64, level float64) serial {
	g := newGrams(d, residuals, deviations, level)
	deviance, variance := g.deviance(0)
	independent := serial{variance: variance, freedom: d.freedom}
	best, least := independent, deviance
	// A correlation over more than a quarter of the curve cannot be told from the curve.
	for gap := 0.9; gap > 4/float64(d.rows); gap *= 0.87 {
		value, variance := g.deviance(1 - gap)
		if !(value < least) {
			break
		}
		least, best.correlation, best.variance = value, 1-gap, variance
	}
	if deviance-least < evidenceToAllow {
		return independent
	}
	best.systematic = deviance-least > evidenceToWarn && best.correlation > 0.3
	best.freedom = min(d.freedom, max(d.freedom*(1-best.correlation)/(1+best.correlation), fewestFreedom))
	return best
}

// Deviance returns −2·ln of a fit's greatest likelihood, up to a constant, under
// first-order autoregressive noise in proportion to these deviations. Fits of the same
// points with the same deviations can be compared by it. The unknowns follow to first order.
func Deviance(f Fit, deviations []float64) float64 {
	n := len(f.Residuals)
	level := max(math.Sqrt(floats.Dot(f.Residuals, f.Residuals)/float64(n)), f.Floor)
	g := newGrams(decompose(f.Jacobian, n, f.Ranges, level), f.Residuals, deviations, level)
	least := math.Inf(1)
	for gap := 1.0; gap > 1/float64(n); gap *= 0.8 {
		_, variance := g.deviance(1 - gap)
		least = min(least, float64(n)*math.Log(variance*g.d.freedom)+float64(n-1)*math.Log(gap*(2-gap)))
	}
	return least
}

// grams holds the products of the standardised columns of Q, and last the
// residuals. Whitened for a correlation ρ, they are plain − ρ·lagged + ρ²·inner.
type grams struct {
	d                            decomposition
	size                         int
	plain, lagged, inner, ranges []float64 // lower triangles
	work                         []float64
}

func newGrams(d decomposition, residuals, deviations []float64, level float64) grams {
	n, size := d.rows, len(d.q)+1
	square := func() []float64 { return make([]float64, size*size) }
	g := grams{d, size, square(), square(), square(), square(), square()}
	columns := make([][]float64, size)
	for j := range size {
		source := residuals
		if j < len(d.q) {
			source = d.q[j]
		}
		a := floats.DivTo(make([]float64, n), source[:n], deviations)
		columns[j] = a
		for k, b := range columns[:j+1] {
			at := j*size + k
			g.plain[at] = floats.Dot(a, b)
			g.lagged[at] = floats.Dot(a[1:], b[:n-1]) + floats.Dot(a[:n-1], b[1:])
			g.inner[at] = g.plain[at] - a[0]*b[0] - a[n-1]*b[n-1]
			if j < len(d.q) {
				g.ranges[at] = floats.Dot(d.q[j][n:], d.q[k][n:]) / (level * level)
			}
		}
	}
	return g
}

// deviance returns −2·ln of the restricted likelihood, up to a constant, and the
// variance that goes with this correlation.
func (g grams) deviance(correlation float64) (deviance, variance float64) {
	innovation := 1 - correlation*correlation
	for j := range g.size {
		row := g.work[j*g.size:]
		for k := range j + 1 {
			at, above := j*g.size+k, g.work[k*g.size:]
			row[k] = (g.plain[at]-correlation*(g.lagged[at]-correlation*g.inner[at]))/innovation + g.ranges[at]
			row[k] -= floats.Dot(row[:k], above[:k])
			if k < j {
				row[k] /= above[k]
			}
		}
		pivot := max(row[j], 1e-14*g.plain[j*g.size+j])
		row[j] = math.Sqrt(pivot)
		if j < g.size-1 {
			deviance += math.Log(pivot)
		} else {
			variance = pivot / g.d.freedom
		}
	}
	return deviance + float64(g.d.rows-1)*math.Log(innovation) + g.d.freedom*math.Log(variance), variance
}
