package problem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/internal/trace"
)

// eachProblem visits every model and objective, with a start.
func eachProblem(paper bool, visit func(p *Problem, x []float64)) {
	c := reference.Tada().Sweep(-0.2, 0.9, 45)
	var points []trace.Point
	for k := range c.V {
		points = append(points, trace.Point{V: c.V[k], I: c.I[k]})
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, model := range circuit.Models() {
		for _, name := range Objectives() {
			objective := Objective(name)
			p := New(Spec{
				Model: model, Thermal: circuit.ThermalVoltage(300, 1), Objective: objective, V: c.V, I: c.I,
				Shape: NewShape(trace.New(points), false), Paper: paper, Noise: Noise{1e-4, 1e-6},
			})
			x := p.Start(random)
			for j := range x { // off the bounds, where the derivative is one-sided
				x[j] = min(max(x[j], p.Lower[j]+0.01), p.Upper[j]-0.01)
			}
			visit(p, x)
		}
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	check := func(p *Problem, x []float64) {
		const step = 1e-6
		n := len(p.V)
		r, up, down, jacobian := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n*len(x))
		p.Evaluate(x, r, jacobian)
		for j := range x {
			moved := slices.Clone(x)
			moved[j] += step
			p.Evaluate(moved, up, nil)
			moved[j] -= 2 * step
			p.Evaluate(moved, down, nil)
			floats.Scale(0.5/step, floats.SubTo(up, up, down))
			column := jacobian[j*n : (j+1)*n]
			if miss := floats.Distance(up, column, 2); !(miss < 1e-5*floats.Norm(column, 2)+1e-6*(floats.Norm(r, 2)+p.Size())) {
				t.Errorf("%s, %s, softening %g: column %d is off by %g", p.Model.Name(), p.Objective, p.Softening, j, miss)
			}
		}
	}
	for _, paper := range []bool{false, true} {
		eachProblem(paper, func(p *Problem, x []float64) {
			check(p, x)
			p.Softening = 0.05 * p.Size()
			check(p, x)
		})
	}
}

func TestCoordinatesInvertValues(t *testing.T) {
	eachProblem(false, func(p *Problem, x []float64) {
		if back := p.Coordinates(p.Values(x)); floats.Distance(back, x, math.Inf(1)) > 1e-12 {
			t.Errorf("%s: %v came back as %v", p.Model.Name(), x, back)
		}
	})
}

func TestAnEvaluationAllocatesNothing(t *testing.T) {
	eachProblem(false, func(p *Problem, x []float64) {
		r, jacobian := make([]float64, len(p.V)), make([]float64, len(p.V)*len(x))
		if n := testing.AllocsPerRun(3, func() { p.Cost(x); p.Evaluate(x, r, jacobian) }); n != 0 {
			t.Errorf("%s, %s: %v allocations", p.Model.Name(), p.Objective, n)
		}
	})
}
