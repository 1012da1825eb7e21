package joint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/notice"
)

// findOutlier names the one curve that keeps the laws from holding, if there is
// such a curve. A robust fit goes on without it.
func (j *job) findOutlier(ctx context.Context, s *series, chosen choice) (*series, choice) {
	const fewestSteps = 5 // with fewer, the rest would pass almost any law
	if s.lawsHold(chosen) || steps(s.curves) < fewestSteps {
		return s, chosen
	}
	for _, odd := range s.outlierCandidates(ctx, chosen) {
		rest := s.over(slices.DeleteFunc(slices.Clone(s.curves), func(c *curve) bool { return c == odd }))
		without := rest.descend(ctx, rest.carry(ctx, chosen.solution))
		if !rest.consistent(without.solution) {
			continue
		}
		without = rest.freeUndetermined(ctx, without)
		if !rest.lawsHold(without) {
			continue
		}
		const finding = "The curve at %s (number %d of the %d given) breaks laws that hold for all the others"
		if j.options.Fit.Robust {
			j.say(notice.Warnf("outlier-omitted", finding+", so it is fitted alone, and left out of the laws and the trends.", odd.place(), odd.index+1, len(j.given)))
			j.outlier = odd
			return rest, without
		}
		j.say(notice.Warnf("outlier-included", finding+". Check its light, contacts and temperature, or leave it out.", odd.place(), odd.index+1, len(j.given)).Set("robust"))
		break
	}
	return s, chosen
}

// lawsHold tells whether the laws hold, with no parameter set free to make them.
func (s *series) lawsHold(chosen choice) bool {
	return s.withoutLaw(chosen) == nil && s.consistent(chosen.solution)
}

// outlierCandidates refits each parameter that has no accepted law, using the law with
// the lowest χ², and returns the curves with over 15 % of the excess χ². In a short
// series it adds the two ends, where an outlier has high leverage.
func (s *series) outlierCandidates(ctx context.Context, chosen choice) (curves []*curve) {
	const most, share = 2, 0.15
	strict := chosen.solution
	for _, j := range s.withoutLaw(chosen) {
		from, lowest := strict, math.Inf(1)
		for _, l := range s.options(j) {
			if l == free {
				continue
			}
			if trial := s.solveWith(ctx, from, j, l, lowest); trial.cost < lowest {
				strict, lowest = trial, trial.cost
			}
		}
	}
	misfits := make([]float64, len(s.curves))
	for k, m := range strict.layout.members {
		misfits[k] = m.cost(strict.x) - m.least
	}
	for least := share * floats.Sum(misfits); len(curves) < most && floats.Max(misfits) > max(least, 0); {
		worst := floats.MaxIdx(misfits)
		curves, misfits[worst] = append(curves, s.curves[worst]), 0
	}
	for _, end := range []*curve{s.curves[0], s.curves[len(s.curves)-1]} {
		if len(s.curves) <= mostCurvesForChoice && !slices.Contains(curves, end) {
			curves = append(curves, end)
		}
	}
	return curves
}
