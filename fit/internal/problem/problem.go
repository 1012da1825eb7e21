// Package problem turns a curve, a model and an objective into a function to
// minimise: coordinates, bounds, residuals and starting points.
//
// Values are always in SI units. Coordinates are relative to the curve's own
// currents and voltages, so a fit does not depend on their scale.
package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/kernel"
	"github.com/ivstation/ivstation/fit/lsq"
)

// Spec says what to fit.
type Spec struct {
	Model     *circuit.Model
	Thermal   float64 // kT/q times the cells in series, in V
	Objective Objective
	V, I      []float64 // finite, by rising voltage
	// Shape may be of more of the curve than V and I.
	Shape Shape
	// Limits replace the bounds of the parameters with these indices.
	Limits map[int]Limit
	// Paper selects the published bounds and coordinates.
	Paper bool
	// Noise sets the weights of the Weighted objective.
	Noise Noise
	// NoiseKnown says that the user gave Noise, so intervals may rest on it.
	NoiseKnown bool
	// Counter, if set, is raised at each evaluation of the model.
	Counter *int
}

// Limit is a closed range of values. Equal ends fix a parameter.
type Limit struct{ Low, High float64 }

// Problem is a Spec ready to evaluate, which it does without allocating. It is
// not safe for concurrent use.
type Problem struct {
	Spec
	Axes         []Axis
	Lower, Upper []float64 // of the coordinates
	// Softening, if positive, makes residuals larger than it count by their
	// magnitude instead of their square.
	Softening float64

	// For the Relative objective: a raised Floor, and the kind of noise above it.
	floor        float64
	noisyVoltage bool

	evaluator *circuit.Evaluator
	measured  []float64 // V or I, as the objective compares
	weights   []float64 // nil if all are one
	values    []float64
	scratch   []float64
}

// New prepares a problem.
func New(spec Spec) *Problem {
	spec.Counter = cmp.Or(spec.Counter, new(int))
	p := &Problem{Spec: spec, Axes: axes(spec)}
	p.bound()
	return p.Over(spec.V, spec.I)
}

func (p *Problem) bound() {
	p.Lower, p.Upper = make([]float64, len(p.Axes)), make([]float64, len(p.Axes))
	for j, a := range p.Axes {
		low, high := a.Coordinate(a.Low), a.Coordinate(a.High)
		p.Lower[j], p.Upper[j] = min(low, high), max(low, high)
	}
}

// Over returns the same problem, with the same coordinates, on other points.
func (p *Problem) Over(v, i []float64) *Problem {
	q := *p
	q.V, q.I, q.measured = v, i, i
	if p.Objective.inVoltage() {
		q.measured = v
	}
	q.evaluator = circuit.NewEvaluator(p.Model, p.Thermal, v, i)
	q.values, q.scratch = make([]float64, len(p.Axes)), make([]float64, len(v))
	q.weights = q.firstWeights()
	return &q
}

// Subset returns the problem on at most n of its points, both ends among them.
func (p *Problem) Subset(n int) *Problem {
	if len(p.V) <= n {
		return p
	}
	v, i := make([]float64, n), make([]float64, n)
	for k := range n {
		at := k * (len(p.V) - 1) / (n - 1)
		v[k], i[k] = p.V[at], p.I[at]
	}
	return p.Over(v, i)
}

// Binned returns the problem on at most n means of neighbouring points. Unlike
// a subset, they keep nearly all that the points say about the parameters.
func (p *Problem) Binned(n int) *Problem {
	if len(p.V) <= n {
		return p
	}
	return p.Over(binMeans(nil, p.V, n), binMeans(nil, p.I, n))
}

// binMeans appends the means of n runs of nearly equal length.
func binMeans(means, values []float64, n int) []float64 {
	for k := range n {
		bin := values[k*len(values)/n : (k+1)*len(values)/n]
		means = append(means, floats.Sum(bin)/float64(len(bin)))
	}
	return means
}

// Free counts the parameters that are not fixed.
func (p *Problem) Free() int {
	free := 0
	for _, a := range p.Axes {
		if !a.Fixed() {
			free++
		}
	}
	return free
}

// Values returns the parameters at coordinates x.
func (p *Problem) Values(x []float64) []float64 {
	p.setValues(x)
	return slices.Clone(p.values)
}

func (p *Problem) setValues(x []float64) {
	kernel.Exp(p.values, x)
	for j := range p.Axes {
		p.values[j] = p.Axes[j].value(x[j], p.values[j])
	}
}

// Coordinates returns the point within the bounds that is nearest to values.
func (p *Problem) Coordinates(values []float64) []float64 {
	x := make([]float64, len(values))
	for j, a := range p.Axes {
		x[j] = a.Coordinate(values[j])
	}
	return x
}

// LeastSquares returns the problem as package lsq takes it.
func (p *Problem) LeastSquares() lsq.Problem {
	return lsq.Problem{Residuals: len(p.V), Lower: p.Lower, Upper: p.Upper, Evaluate: p.Evaluate}
}

// Evaluate writes the residuals at x and, unless jacobian is nil, their
// derivatives by each coordinate, in columns.
func (p *Problem) Evaluate(x, r, jacobian []float64) {
	p.setValues(x)
	p.Residuals(p.values, r, jacobian)
	if jacobian == nil {
		return
	}
	for j := range p.Axes {
		if factor := p.Axes[j].LogSlope(p.values[j]); factor != 1 {
			floats.Scale(factor, jacobian[j*len(r):(j+1)*len(r)])
		}
	}
}

// Cost is the objective at x, for a search.
func (p *Problem) Cost(x []float64) float64 {
	p.setValues(x)
	if p.weights == nil && p.Softening == 0 && p.Objective != VoltageAbs {
		return p.evaluate(p.values, circuit.FromMeasured, circuit.Output{})
	}
	p.residuals(p.values, circuit.FromMeasured, p.scratch, nil)
	if p.Objective == VoltageAbs {
		return floats.Norm(p.scratch, 1)
	}
	return floats.Dot(p.scratch, p.scratch)
}

// Size is the RMS of the weighted measurements, against which a residual is
// large or small.
func (p *Problem) Size() float64 {
	copy(p.scratch, p.measured)
	if p.weights != nil {
		floats.Mul(p.scratch, p.weights)
	}
	return math.Sqrt(floats.Dot(p.scratch, p.scratch) / float64(len(p.V)))
}

// CostOf is the sum of squares of residuals that are this share of Size.
func (p *Problem) CostOf(share float64) float64 {
	r := share * p.Size()
	return r * r * float64(len(p.V))
}

// CurrentRMSE returns the unweighted RMS error in current.
func (p *Problem) CurrentRMSE(values []float64) float64 {
	return math.Sqrt(p.evaluator.Current(values, circuit.FromMeasured, circuit.Output{}) / float64(len(p.V)))
}

// VoltageRMSE returns the unweighted RMS error in voltage.
func (p *Problem) VoltageRMSE(values []float64) float64 {
	return math.Sqrt(p.evaluator.Voltage(values, circuit.Output{}) / float64(len(p.V)))
}

// Currents returns the model's current at each measured voltage.
func (p *Problem) Currents(values []float64) []float64 {
	i := make([]float64, len(p.V))
	p.evaluator.Current(values, circuit.FromPrevious, circuit.Output{Value: i})
	return i
}

// Conductances returns the model's dI/dV at each measured voltage.
func (p *Problem) Conductances(values []float64) []float64 {
	g := make([]float64, len(p.V))
	p.evaluator.Current(values, circuit.FromMeasured, circuit.Output{Slope: g})
	for k, slope := range g {
		g[k] = 1 / slope
	}
	return g
}
