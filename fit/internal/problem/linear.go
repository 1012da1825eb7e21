package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/interval"
)

// Rounding is the share of Size below which residuals are rounding error.
const Rounding = 1e-10

// AnalysedRows limits an analysis. Summing neighbours loses nothing about the
// parameters, and brings out a misfit that is hidden in each point's noise.
const AnalysedRows = 400

// Linearise describes the fit at x for an analysis of its uncertainty. The
// unknowns are the coordinates.
func (p *Problem) Linearise(x []float64) interval.Fit {
	n := len(p.V)
	r, jacobian := make([]float64, n), make([]float64, n*len(x))
	p.Evaluate(x, r, jacobian)
	f := interval.Fit{Residuals: r, Jacobian: jacobian, Shapes: p.NoiseShapes(p.values), Floor: Rounding * p.Size()}
	for j := range x {
		f.Ranges = append(f.Ranges, p.Upper[j]-p.Lower[j])
	}
	if p.NoiseKnown && p.Objective != Relative {
		f.Stated = [2]float64{p.Noise.Current * p.Noise.Current, p.Noise.Voltage * p.Noise.Voltage}
	}
	if n <= AnalysedRows {
		return f
	}
	rows := n / ((n-1)/AnalysedRows + 1)
	f.Residuals, f.Jacobian = binMeans(nil, r, rows), nil
	for j := range x {
		f.Jacobian = binMeans(f.Jacobian, jacobian[j*n:(j+1)*n], rows)
	}
	// Scaled so, a row has the variance of one point.
	root := math.Sqrt(float64(n) / float64(rows))
	floats.Scale(root, f.Residuals)
	floats.Scale(root, f.Jacobian)
	for s, shape := range f.Shapes {
		f.Shapes[s] = binMeans(nil, shape, rows)
	}
	return f
}

// ChooseNoiseShape takes the likelier noise for the Relative objective: in the voltage,
// or in proportion to the current. They differ where Rs limits the current.
func (p *Problem) ChooseNoiseShape(x []float64) {
	deviance := func(noisyVoltage bool) float64 {
		p.noisyVoltage = noisyVoltage
		f := p.Linearise(x)
		deviations := interval.Analyse(f).Deviations
		sum := interval.Deviance(f, deviations)
		for _, deviation := range deviations {
			sum += 2 * math.Log(deviation)
		}
		return sum
	}
	const margin = 4 // against a choice by chance
	p.noisyVoltage = deviance(true)+margin < deviance(false)
}

// NoiseShapes returns each residual's variance for a unit variance in the
// current, and for one in the voltage. With the Relative objective the second is
// for a noise in proportion to the current, unless ChooseNoiseShape has found otherwise.
func (p *Problem) NoiseShapes(values []float64) [2][]float64 {
	conductances, rs := p.Conductances(values), values[p.Model.Find(circuit.Series)]
	first, second := make([]float64, len(p.V)), make([]float64, len(p.V))
	for k, g := range conductances {
		gain := 1.0 // of the residual, by the measured current
		switch {
		case p.weights != nil:
			gain = p.weights[k]
		case p.Objective.inVoltage():
			gain = 1 / g
		case p.Objective == Implicit:
			gain = 1 / max(1-rs*g, 1e-6)
		}
		if p.Objective == Relative && !p.noisyVoltage {
			g = p.I[k]
		}
		first[k], second[k] = gain*gain, gain*g*gain*g
	}
	return [2][]float64{first, second}
}
