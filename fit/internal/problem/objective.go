package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
)

// Objective names what is minimised.
type Objective string

// The objectives.
const (
	Current    Objective = "current"     // Σ(ΔI)² at the measured voltages
	Voltage    Objective = "voltage"     // Σ(ΔV)² at the measured currents
	VoltageAbs Objective = "voltage-abs" // Σ|ΔV|
	Weighted   Objective = "weighted"    // Σ(ΔI)²/(σI² + (σV·dI/dV)²)
	Relative   Objective = "relative"    // Σ(ΔI/I)²
	Implicit   Objective = "implicit"    // the circuit equation's imbalance at the measured V and I
	Misfit     Objective = "misfit"      // Σ(ΔI)²/(Isc² + max(I, 0)²)
)

// Objectives lists their names, the default first.
func Objectives() []string {
	return []string{string(Current), string(Voltage), string(VoltageAbs), string(Weighted), string(Relative), string(Implicit), string(Misfit)}
}

func (o Objective) inVoltage() bool { return o == Voltage || o == VoltageAbs }

// Noise holds the standard deviations of a point's voltage and current.
type Noise struct{ Voltage, Current float64 }

// Given tells whether either is known.
func (n Noise) Given() bool { return n != Noise{} }

// Deviation is the noise in current where dI/dV is this conductance.
func (n Noise) Deviation(conductance float64) float64 {
	return math.Sqrt(n.Current*n.Current + n.Voltage*conductance*n.Voltage*conductance)
}

// Residuals writes the weighted residuals at these parameter values and, unless
// jacobian is nil, their derivatives by each value's logarithm, in columns.
func (p *Problem) Residuals(values, r, jacobian []float64) {
	p.residuals(values, circuit.FromPrevious, r, jacobian)
}

func (p *Problem) residuals(values []float64, start circuit.Start, r, jacobian []float64) {
	if math.IsInf(p.evaluate(values, start, circuit.Output{Value: r, Jacobian: jacobian}), 0) {
		r[0] = math.Inf(1)
		return
	}
	floats.Sub(r, p.measured)
	if p.weights != nil {
		floats.Mul(r, p.weights)
		scaleRows(jacobian, p.weights)
	}
	if p.Softening > 0 {
		p.soften(r, jacobian)
	}
}

func (p *Problem) evaluate(values []float64, start circuit.Start, out circuit.Output) (squares float64) {
	*p.Counter++
	switch p.Objective {
	case Voltage, VoltageAbs:
		return p.evaluator.Voltage(values, out)
	case Implicit:
		return p.evaluator.Implicit(values, out)
	}
	return p.evaluator.Current(values, start, out)
}

// soften replaces each r by the root of the pseudo-Huber loss 2δ(√(r² + δ²) − δ), with r's sign.
func (p *Problem) soften(r, jacobian []float64) {
	delta := p.Softening
	for k, value := range r {
		h := math.Sqrt(value*value + delta*delta)
		shrink := math.Sqrt(2 * delta / (h + delta))
		r[k] = value * shrink
		if jacobian != nil {
			p.scratch[k] = delta / (h * shrink)
		}
	}
	scaleRows(jacobian, p.scratch)
}

func scaleRows(jacobian, factors []float64) {
	for ; len(jacobian) > 0; jacobian = jacobian[len(factors):] {
		floats.Mul(jacobian[:len(factors)], factors)
	}
}

// firstWeights come from the measured points alone.
func (p *Problem) firstWeights() []float64 {
	if p.Objective != Relative && p.Objective != Misfit && (p.Objective != Weighted || !p.Noise.Given()) {
		return nil
	}
	weights := make([]float64, len(p.V))
	for k, v := range p.V {
		switch p.Objective {
		case Relative:
			weights[k] = 1 / math.Hypot(p.I[k], p.Floor())
		case Misfit:
			weights[k] = 1 / p.MisfitScale(p.I[k])
		default:
			weights[k] = 1 / p.Noise.Deviation(p.Shape.conductanceAt(v))
		}
	}
	return weights
}

// MisfitScale is the current of which the misfit at a measured current i is a share:
// Isc up to Voc, and nearly i far beyond. In the dark it is i, or the Floor.
func (p *Problem) MisfitScale(i float64) float64 {
	if p.Shape.Dark {
		return math.Hypot(i, p.Floor())
	}
	return math.Hypot(p.Shape.Current, max(i, 0))
}

// Floor is the current below which the Relative objective weighs all points alike.
func (p *Problem) Floor() float64 { return max(p.floor, p.Shape.smallCurrent) }

// WithFloor returns the problem with a higher Floor.
func (p *Problem) WithFloor(floor float64) *Problem {
	q := *p
	q.floor = floor
	return q.Over(p.V, p.I)
}

// WeightedFor returns the problem with the weights for an estimate of the noise.
func (p *Problem) WeightedFor(noise Noise) *Problem {
	q := *p
	q.Noise = noise
	return q.Over(p.V, p.I)
}

// Reweigh takes the slopes in the Weighted objective from the model at these
// values. The weights then stay as they are: if they followed the parameters, a
// fit could gain by steepening the curve.
func (p *Problem) Reweigh(values []float64) {
	if p.Objective != Weighted || !p.Noise.Given() {
		return
	}
	p.weights = p.Conductances(values)
	for k, g := range p.weights {
		p.weights[k] = 1 / p.Noise.Deviation(max(g, 1e-3*p.Shape.leak))
	}
}
