package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/iv"
)

// choose fits every model that the points are enough for, and takes the simplest
// that the data support.
func (j *job) choose(ctx context.Context) (*attempt, []Candidate, error) {
	attempts, err := j.attemptAll(ctx)
	if err != nil {
		return nil, nil, err
	}
	closest := attempts[0]
	for _, a := range attempts {
		if a.best.Cost < closest.best.Cost {
			closest = a
		}
	}
	kinked := closest.kinked()
	candidates, winner := make([]Candidate, len(attempts)), 0
	for k, a := range attempts {
		rmse, _ := a.problem.RMSE(a.values)
		candidates[k] = Candidate{Model: a.problem.Model.Name(), Free: a.problem.Free(), RMSECurrent: iv.Number(rmse), Score: iv.Number(a.score(closest))}
		if !kinked && !acceptWithoutInflection(a, attempts[:k]) {
			candidates[k].Score, candidates[k].Verdict = iv.Unknown(), "no S-shape calls for it"
		}
		if candidates[k].Score < candidates[winner].Score {
			winner = k
		}
	}
	best := candidates[winner].Score
	for k := range candidates {
		c := &candidates[k]
		c.Score -= best
		switch {
		case k == winner:
			c.Chosen, c.Verdict = true, "the simplest that the data support"
		case c.Verdict != "":
		case attempts[k].floored() > 1.1*attempts[winner].floored():
			c.Verdict = fmt.Sprintf("misses by %.3g times as much", math.Sqrt(attempts[k].floored()/attempts[winner].floored()))
		case k < winner:
			c.Verdict = "fits significantly worse"
		default:
			c.Verdict = "gains too little for its extra parameters"
		}
	}
	return attempts[winner], candidates, nil
}

// acceptWithoutInflection tells whether a fit may stand for a curve without a kink. An
// opposed junction's extra bends absorb some of any misfit, so it must leave
// only noise; and with D3, which can mimic a whole cell, it must win by far.
func acceptWithoutInflection(a *attempt, simpler []*attempt) bool {
	const byFar = 5 * 5 // in cost
	if a.problem.Model.Has(circuit.BypassSaturation) && slices.ContainsFunc(simpler, func(b *attempt) bool { return b.floored() < byFar*a.floored() }) {
		return false
	}
	return !a.problem.Model.Has(circuit.OpposedShunt) || !a.analysis.Systematic
}

// attemptAll fits the models, simplest first, to the same points with the same weights.
func (j *job) attemptAll(ctx context.Context) ([]*attempt, error) {
	models := circuit.Models()
	if _, err := j.data.Problem(models[0]); err != nil {
		return nil, err
	}
	models = slices.DeleteFunc(models, func(m *circuit.Model) bool {
		_, err := j.data.Problem(m)
		return err != nil
	})
	if err := j.omitStrays(ctx, models[len(models)-1]); err != nil {
		return nil, err
	}
	var attempts []*attempt
	for _, model := range slices.Backward(models) {
		a, err := j.attempt(ctx, model)
		if errors.Is(err, ErrCurve) && model != models[0] {
			continue // the strays took the points that it needed
		}
		if err != nil {
			return nil, err
		}
		attempts = slices.Insert(attempts, 0, a)
	}
	return attempts, nil
}

// floored is the cost, or that of rounding if it is less.
func (a *attempt) floored() float64 { return max(a.best.Cost, a.problem.CostOf(problem.Rounding)) }

// score is the Bayesian information criterion for the number of points that are
// in effect independent, as the closest fit's residuals show it. A parameter
// costs at least 4, and more when points are few.
func (a *attempt) score(closest *attempt) float64 {
	const fewestIndependent = 12
	n, free := float64(len(a.problem.V)), float64(a.problem.Free())
	independent := n
	if rho := closest.analysis.Correlation; rho > 0 {
		independent = max(min(n, problem.AnalysedRows)*(1-rho)/(1+rho), min(n, fewestIndependent))
	}
	return independent*math.Log(a.floored()/closest.floored()) + free*max(math.Log(independent), 4)*n/(n-free-1)
}

// kinked tells whether the fitted curve's slope falls again, by 5 % or more,
// after it has risen. A bend where the curve is nearly level does not count.
func (a *attempt) kinked() bool {
	slopes := a.problem.Subset(problem.AnalysedRows).Conductances(a.values)
	shape := &a.problem.Shape
	lowest, peak := slopes[0], 0.0
	for _, slope := range slopes {
		lowest = min(lowest, slope)
		if slope > 1.2*lowest && slope > 0.1*shape.Current/shape.Voltage {
			peak = max(peak, slope)
		}
		if slope < 0.95*peak {
			return true
		}
	}
	return false
}
