package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/iv"
)

// barrierLoss returns 1 − P/P₀, where P is the circuit's maximum power, and P₀ that
// with its second junction shorted.
func (a *attempt) barrierLoss() *Estimate {
	e := &Estimate{iv.Unknown(), iv.Unknown(), iv.Unknown(), Undetermined}
	p := a.problem
	if !p.Model.Has(circuit.OpposedShunt) {
		return e
	}
	cost, gradient := barrierCost(p, a.values)
	if !(cost >= 0) {
		return e
	}
	for k := range gradient {
		gradient[k] *= p.Axes[k].LogSlope(a.values[k])
	}
	halfWidth := a.analysis.HalfWidth(gradient)
	span := problem.Limit{Low: max(cost-halfWidth, 0), High: cost + halfWidth}
	share := func(cost float64) float64 { return -math.Expm1(-cost) }
	e.Value, e.Low, e.High = iv.Number(share(cost)), iv.Number(share(span.Low)), iv.Number(share(span.High))
	if determined(share(cost), problem.Limit{Low: share(span.Low), High: share(span.High)}) {
		e.Status = OK
	}
	return e
}

// barrierCost returns ln(P₀/P), and its derivatives by the logarithms of the values.
func barrierCost(p *problem.Problem, values []float64) (cost float64, gradient []float64) {
	shorted := slices.Clone(values)
	shorted[p.Model.Find(circuit.OpposedShunt)] = 1e-12 * p.Shape.Voltage / p.Shape.Current
	with, byValues := logMaximumPower(p, values)
	without, gradient := logMaximumPower(p, shorted)
	floats.Sub(gradient, byValues)
	return max(without-with, 0), gradient
}

// logMaximumPower returns ln P, and its derivatives by the logarithms of the values.
// At a maximum they are those of ln V at a fixed current.
func logMaximumPower(p *problem.Problem, values []float64) (logPower float64, gradient []float64) {
	const points, rounds = 32, 4
	v, i, jacobian := make([]float64, points), make([]float64, points), make([]float64, points*len(values))
	low, high, best := -values[p.Model.Find(circuit.Photocurrent)], 0.0, 0
	for range rounds {
		floats.Span(i, low, high)
		circuit.NewEvaluator(p.Model, p.Thermal, v, i).Voltage(values, circuit.Output{Value: v, Jacobian: jacobian})
		best = floats.MinIdx(floats.MulTo(make([]float64, points), v, i))
		low, high = i[max(best-1, 0)], i[min(best+1, points-1)]
	}
	for k := range values {
		gradient = append(gradient, jacobian[k*points+best]/v[best])
	}
	return math.Log(-v[best] * i[best]), gradient
}
