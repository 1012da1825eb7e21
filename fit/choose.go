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
	j.sShape = j.curve.SShape().Present()
	ends := j.withholdEnds()
	attempts, err := j.attemptEach(ctx, models, stopEarly)
	if err != nil {
		return nil, nil, err
	}
	scores := scores(attempts, j.sShape)
	winner := floats.MinIdx(scores)
	chosen, candidates := attempts[winner], make([]Candidate, len(attempts))
	for k, a := range attempts {
		c := Candidate{
			Model: a.problem.Model.Name(), Free: a.problem.Free(), RMSECurrent: a.rmse, Misfit: a.misfit,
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
	for k, a := range attempts {
		if k != winner && scores[k] < scores[winner]+rivalMargin(chosen.problem.Model, a.problem.Model) {
			chosen.rivals = append(chosen.rivals, a)
		}
	}
	candidates[winner].RMSECurrent, candidates[winner].Misfit = j.residualSizes(chosen)
	return chosen, candidates, nil
}

// attemptEach fits the models that the points are enough for, which must come
// simplest first. Each starts from the fits of those that it contains. With
// stopEarly, it tries no larger model than one that leaves only white noise; or, for an
// S-shape, none larger by more than one element, as those bear on the barrier's loss.
func (j *job) attemptEach(ctx context.Context, models []*circuit.Model, stopEarly bool) ([]*attempt, error) {
	var attempts []*attempt
	largest := math.MaxInt
	for _, model := range models {
		if model.Len() > largest {
			break
		}
		method := j.startingFrom(attempts, model)
		method.Brief = true
		if largest < math.MaxInt {
			method.Search = nil
		}
		a, err := j.attempt(ctx, model, method)
		if errors.Is(err, ErrCurve) && len(attempts) > 0 {
			continue
		}
		if err != nil {
			return nil, err
		}
		a.rmse, a.misfit = j.residualSizes(a)
		attempts = append(attempts, a)
		if stopEarly && largest == math.MaxInt && a.leavesOnlyNoise() {
			largest = model.Len()
			if j.sShape && a.best.Cost == a.floored() {
				largest += 2
			}
		}
	}
	return attempts, nil
}

// startingFrom returns the method for a model, with starts from the earlier fits that it contains.
func (j *job) startingFrom(earlier []*attempt, model *circuit.Model) solve.Method {
	method := j.method
	for _, a := range slices.SortedStableFunc(slices.Values(earlier), byCost) {
		if slices.Contains(model.Contained(), a.problem.Model) {
			method.Contained = append(method.Contained, problem.Solution{Model: a.problem.Model, Values: a.values})
		}
	}
	return method
}

func byCost(a, b *attempt) int { return cmp.Compare(a.floored(), b.floored()) }

func (a *attempt) leavesOnlyNoise() bool {
	return a.best.Cost < a.floored() || a.analysis.Correlation == 0 && solve.White(solve.Residuals(a.problem, a.best.X))
}
