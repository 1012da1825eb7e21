// Package interval finds how well a least-squares fit determines its unknowns.
//
// The residuals need be neither equally noisy nor independent. Their variance is
// modelled as a mix of two given shapes, and their correlation as first-order
// autoregressive. Both are estimated with allowance for what the fit itself has
// absorbed, and are then carried through the estimator.
package interval

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Fit is a least-squares problem at its solution.
type Fit struct {
	// Residuals are ordered so that neighbours may be correlated.
	Residuals []float64
	// Jacobian[j*len(Residuals)+i] is the derivative of residual i by unknown j.
	Jacobian []float64
	// Ranges are the widths of the unknowns' bounds; zero for a fixed one. An
	// unknown of which the data say nothing gets its range as its deviation.
	Ranges []float64
	// Shapes are two patterns of the residuals' variance. The first is positive.
	Shapes [2][]float64
	// Stated are the shapes' coefficients if the noise is known, otherwise zero.
	// They are raised if the residuals contradict them.
	Stated [2]float64
	// Floor is the RMS residual below which there is only rounding. It is positive.
	Floor float64
}

// Analysis is the uncertainty of a Fit.
type Analysis struct {
	// Covariance is indexed by unknown; rows of fixed ones are zero.
	Covariance [][]float64
	// HalfWidths are those of the 95 % intervals.
	HalfWidths []float64
	// Thresholds are the rises in cost at which each unknown's profile ends.
	Thresholds []float64

	// Deviations are those of the residuals, as estimated.
	Deviations []float64
	// Noise holds the shapes' coefficients, as used.
	Noise [2]float64
	// Excess is the residuals' RMS over the stated noise; zero if none is stated.
	Excess float64
	// Correlation is that of neighbouring residuals; zero unless significant.
	Correlation float64
	// Systematic says that the residuals follow a pattern, at the 0.01 % level.
	Systematic bool

	freedom float64 // of the estimate of the noise
}

// Analyse needs more residuals than free unknowns.
func Analyse(f Fit) Analysis {
	n := len(f.Residuals)
	rms := math.Sqrt(floats.Dot(f.Residuals, f.Residuals) / float64(n))
	exact, stated := rms < f.Floor, f.Stated != [2]float64{}
	level := max(rms, f.Floor/100)
	if stated {
		level = max(level, math.Sqrt(floats.Sum(mix(f.Shapes, f.Stated))/float64(n)))
	}
	d := decompose(f.Jacobian, n, f.Ranges, level)

	var noise noiseModel
	switch {
	case stated:
		noise.coefficients = f.Stated
	case exact:
		noise.coefficients[0] = level * level * float64(n) / floats.Sum(f.Shapes[0])
	default:
		noise = estimateNoise(d, f.Residuals, f.Shapes)
	}
	deviations := mix(f.Shapes, noise.coefficients)
	for i, variance := range deviations {
		deviations[i] = math.Sqrt(max(variance, 1e-12*level*level))
	}

	var a Analysis
	scale, freedom := 1.0, math.Inf(1)
	if !exact {
		s := estimateSerial(d, f.Residuals, deviations, level)
		a.Correlation, a.Systematic = s.correlation, s.systematic
		if stated {
			a.Excess = math.Sqrt(s.variance)
		}
		if !stated || s.variance > 1+2.5*math.Sqrt(2/d.freedom) {
			scale, freedom = s.variance, s.freedom
		}
	}
	floats.Scale(math.Sqrt(scale), deviations)
	a.Noise = [2]float64{scale * noise.coefficients[0], scale * noise.coefficients[1]}
	a.Deviations, a.freedom = deviations, freedom
	a.propagate(d, deviations, level, func(influence []float64) float64 {
		return min(freedom, noise.freedom(influence, f.Shapes))
	})
	return a
}

// HalfWidth is that of the 95 % interval of a function of the unknowns with this
// gradient, to first order (the delta method).
func (a *Analysis) HalfWidth(gradient []float64) float64 {
	variance := 0.0
	for j, row := range a.Covariance {
		variance += gradient[j] * floats.Dot(row, gradient)
	}
	return quantile(a.freedom) * math.Sqrt(max(variance, 0))
}

// propagate carries the noise through the estimator: the sandwich covariance
// (JᵀJ)⁻¹JᵀΣJ(JᵀJ)⁻¹ (White, Econometrica 48 (1980) 817).
func (a *Analysis) propagate(d decomposition, deviations []float64, level float64, freedom func(influence []float64) float64) {
	unknowns := len(d.position)
	a.HalfWidths, a.Thresholds = make([]float64, unknowns), make([]float64, unknowns)
	a.Covariance = make([][]float64, unknowns)
	responses := make([][]float64, unknowns)
	for j := range unknowns {
		a.Covariance[j] = make([]float64, unknowns)
		influence := d.influence(j)
		if influence == nil {
			continue
		}
		responses[j] = response(influence, deviations, level, a.Correlation)
		for k, other := range responses[:j+1] {
			if other != nil {
				a.Covariance[j][k] = floats.Dot(responses[j], other)
				a.Covariance[k][j] = a.Covariance[j][k]
			}
		}
		a.HalfWidths[j] = quantile(freedom(influence[:d.rows])) * math.Sqrt(a.Covariance[j][j])
		a.Thresholds[j] = a.HalfWidths[j] * a.HalfWidths[j] / floats.Dot(influence, influence)
	}
}

// response is how an estimate moves with each independent shock behind the noise.
func response(influence, deviations []float64, level, correlation float64) []float64 {
	out := slices.Clone(influence)
	floats.Scale(level, out[len(deviations):])
	innovation, later := math.Sqrt(1-correlation*correlation), 0.0
	for i, deviation := range slices.Backward(deviations) {
		later = influence[i]*deviation + correlation*later
		out[i] = innovation * later
	}
	out[0] = later
	return out
}

// quantile is Student's two-sided 95 % point.
func quantile(freedom float64) float64 {
	const z = 1.959964
	if freedom > 20 { // Abramowitz and Stegun 26.7.5 is good to 1e-4 here, and much faster
		return z + 2.37227/freedom + 2.8225/(freedom*freedom)
	}
	if !(freedom > 1) {
		freedom = 1
	}
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
}

func mix(shapes [2][]float64, coefficients [2]float64) []float64 {
	out := floats.ScaleTo(make([]float64, len(shapes[0])), coefficients[0], shapes[0])
	floats.AddScaled(out, coefficients[1], shapes[1])
	return out
}
