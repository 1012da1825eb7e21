package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/iv"
)

// choose fits the models to the same points with the same weights, and takes the
// simplest that the data support.
func (j *job) choose(ctx context.Context, stopEarly bool) (*attempt, []Candidate, error) {
	if _, err := j.data.Problem(circuit.Single); err != nil {
		return nil, nil, err
	}
	models := slices.DeleteFunc(circuit.Models(), func(m *circuit.Model) bool { return j.data.Shape.Dark && m.Has(circuit.BuiltInVoltage) })
	for _, flexible := range []*circuit.Model{circuit.Opposed3, circuit.Opposed, circuit.Double, circuit.Single} {
		err := j.omitStrays(ctx, flexible)
		if err == nil {
			break
		}
		if !errors.Is(err, ErrCurve) { // otherwise the points are too few for this model
			return nil, nil, err
		}
	}
	ends := j.withholdEnds()
	attempts, err := j.attemptEach(ctx, models, stopEarly)
	if err != nil {
		return nil, nil, err
	}
	scores := scores(attempts)
	winner := floats.MinIdx(scores)
	chosen, candidates := attempts[winner], make([]Candidate, len(attempts))
	for k, a := range attempts {
		rmse, _ := a.problem.RMSE(a.values)
		c := Candidate{
			Model: a.problem.Model.Name(), Free: a.problem.Free(), RMSECurrent: iv.Number(rmse), Misfit: j.misfit(a),
			Score: iv.Number(scores[k] - scores[winner]), Chosen: k == winner,
		}
		switch ratio := a.floored() / chosen.floored(); {
		case c.Chosen:
			c.Verdict = "the simplest that the data support"
		case ratio > 1.1:
			c.Verdict = fmt.Sprintf("misses by %.3g times as much", math.Sqrt(ratio))
		case c.Free <= chosen.problem.Free():
			c.Verdict = "fits no better"
		default:
			c.Verdict = "gains too little for its extra parameters"
		}
		candidates[k] = c
	}
	if chosen, err = j.readmitEnds(ctx, chosen, ends); err != nil {
		return nil, nil, err
	}
	rmse, _ := chosen.problem.RMSE(chosen.values)
	candidates[winner].RMSECurrent, candidates[winner].Misfit = iv.Number(rmse), j.misfit(chosen)
	return chosen, candidates, nil
}

// attemptEach fits the models that the points are enough for, which must come
// simplest first. Each starts from the fits of those that it contains. With
// stopEarly, it tries no larger model than one that leaves only white noise.
func (j *job) attemptEach(ctx context.Context, models []*circuit.Model, stopEarly bool) ([]*attempt, error) {
	var attempts []*attempt
	largest := math.MaxInt
	for _, model := range models {
		if model.Len() > largest {
			break
		}
		method := j.startingFrom(attempts, model)
		method.Brief = true
		a, err := j.attempt(ctx, model, method)
		if errors.Is(err, ErrCurve) && len(attempts) > 0 {
			continue
		}
		if err != nil {
			return nil, err
		}
		attempts = append(attempts, a)
		if stopEarly && a.leavesOnlyNoise() {
			largest = model.Len()
		}
	}
	return attempts, nil
}

// startingFrom returns the method for a model, with starts from the earlier fits that it contains.
func (j *job) startingFrom(earlier []*attempt, model *circuit.Model) solve.Method {
	method, contained := j.method, model.Contained()
	for _, a := range slices.SortedStableFunc(slices.Values(earlier), byCost) {
		if slices.Contains(contained, a.problem.Model) {
			method.Contained = append(method.Contained, problem.Solution{Model: a.problem.Model, Values: a.values})
		}
	}
	return method
}

func byCost(a, b *attempt) int { return cmp.Compare(a.floored(), b.floored()) }

func (a *attempt) leavesOnlyNoise() bool {
	return a.best.Cost < a.floored() || a.analysis.Correlation == 0 && solve.White(solve.Residuals(a.problem, a.best.X))
}

// scores returns an information criterion for each fit: its lack of fit, plus a
// penalty for each parameter. The lack of fit is measured from the closest fit in two
// ways, and the smaller counts, so extra parameters must gain in both:
//
//   - the deviance under autoregressive noise, which slow noise cannot lower by much;
//   - n·ln(cost), with n limited, so that a long curve's slight gains do not count.
//
// The penalty has the small-sample factor of Hurvich and Tsai (Biometrika 76 (1989) 297).
func scores(attempts []*attempt) []float64 {
	const (
		penalty    = 6  // two parameters gain 12 by chance once in 400 times
		mostPoints = 40 // two parameters must then lower the RMS residual by 14 %
	)
	closest := slices.MinFunc(attempts, byCost)
	// A floor keeps the quietest stretch of the curve from deciding alone.
	deviations := slices.Clone(closest.analysis.Deviations)
	floor := 0.3 * floats.Norm(deviations, 2) / math.Sqrt(float64(len(deviations)))
	for k := range deviations {
		deviations[k] = math.Hypot(deviations[k], floor)
	}
	deviance := func(a *attempt) float64 { return interval.Deviance(a.problem.Linearise(a.best.X), deviations) }
	n, least := float64(len(closest.problem.V)), deviance(closest)
	all := make([]float64, len(attempts))
	for k, a := range attempts {
		lack := min(n, mostPoints) * math.Log(a.floored()/closest.floored())
		if lack > 0 && closest.best.Cost == closest.floored() { // an exact fit has no noise to judge by
			lack = min(lack, max(deviance(a)-least, 0))
		}
		free := float64(a.problem.Free())
		all[k] = lack + penalty*free*n/(n-free-1)
	}
	return all
}
