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
// with its second junction shorted. The interval also holds those of the rival circuits.
// It is open if the fitted points do not span vmpp, the measured voltage of maximum power.
func (a *attempt) barrierLoss(vmpp float64) *Estimate {
	loss, span := a.ownBarrierLoss()
	if v := a.problem.V; math.IsNaN(loss) || !(v[0] <= vmpp && vmpp <= v[len(v)-1]) {
		return &Estimate{iv.Number(loss), iv.Unknown(), iv.Unknown(), Undetermined}
	}
	for _, rival := range a.rivals {
		other, otherSpan := rival.ownBarrierLoss()
		if !math.IsNaN(other) {
			span = problem.Limit{Low: min(span.Low, otherSpan.Low), High: max(span.High, otherSpan.High)}
		}
	}
	e := &Estimate{iv.Number(loss), iv.Number(span.Low), iv.Number(span.High), Undetermined}
	if determined(loss, span) {
		e.Status = OK
	}
	return e
}

// rivalMargin is the difference in score within which the data do not rule out another
// model. It is the usual 4 (Burnham and Anderson, Model Selection and Multimodel Inference,
// section 2.6). D3 also conducts at maximum power, so it changes the loss even where the
// noise hides it: a model that adds it is excused about the penalty of its two parameters.
// TestLongBestOfRandomCells checks both margins.
func rivalMargin(chosen, other *circuit.Model) float64 {
	if other.Has(circuit.BypassSaturation) && !chosen.Has(circuit.BypassSaturation) {
		return 14
	}
	return 4
}

// ownBarrierLoss is NaN without a second junction. Its interval is linear in ln(P₀/P).
func (a *attempt) ownBarrierLoss() (loss float64, span problem.Limit) {
	p, shorted := a.problem, slices.Clone(a.values)
	if !p.Model.Has(circuit.OpposedShunt) {
		return math.NaN(), span
	}
	shorted[p.Model.Find(circuit.OpposedShunt)] = 1e-12 * p.Shape.Voltage / p.Shape.Current
	with, byValues := logMaximumPower(p, a.values)
	without, gradient := logMaximumPower(p, shorted)
	for k := range gradient {
		gradient[k] = (gradient[k] - byValues[k]) * p.Axes[k].LogSlope(a.values[k])
	}
	share := func(logRatio float64) float64 { return -math.Expm1(-max(logRatio, 0)) }
	logRatio, halfWidth := without-with, a.analysis.HalfWidth(gradient)
	return share(logRatio), problem.Limit{Low: share(logRatio - halfWidth), High: share(logRatio + halfWidth)}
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
