package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/notice"
)

// The first point of a scan may hold a transient, and the point beside the current
// limit may be partly clipped. So models are compared without the two ends, and the
// chosen one takes back each end that it predicts.

// withholdEnds leaves out the two ends, and returns their indices in the curve.
func (j *job) withholdEnds() (withheld []int) {
	const fewestPoints = 17 // the largest model needs 15
	used := j.data.Used()
	if len(j.data.Indices()) < fewestPoints {
		return nil
	}
	for _, at := range j.data.Ends() {
		if used[at] {
			used[at], withheld = false, append(withheld, at)
		}
	}
	j.data.Use(used)
	return withheld
}

// readmitEnds converges the fit fully, with the withheld points that the fit misses by less than
// five times its RMS residual, over the whole curve or over their neighbours.
func (j *job) readmitEnds(ctx context.Context, a *attempt, withheld []int) (*attempt, error) {
	const limit, neighbours = 5, 6
	used := j.data.Used()
	pose := func() (*problem.Problem, error) {
		j.data.Use(used)
		p, err := j.data.Problem(a.problem.Model)
		if err != nil {
			return nil, err
		}
		p = p.WeightedFor(a.problem.Noise)
		p.Reweigh(a.values)
		return p, nil
	}
	for _, at := range withheld {
		used[at] = true
	}
	p, err := pose()
	if err != nil {
		return nil, err
	}
	residuals, indices := solve.Residuals(p, a.best.X), j.data.Indices()
	squares := p.CostOf(100 * problem.Rounding)
	for k, r := range residuals {
		if !slices.Contains(withheld, indices[k]) {
			squares += r * r
		}
	}
	overall := math.Sqrt(squares / float64(len(residuals)))
	for _, at := range withheld {
		k := slices.Index(indices, at)
		near := slices.Concat(residuals[max(k-neighbours, 0):k], residuals[k+1:min(k+1+neighbours, len(residuals))])
		if !(math.Abs(residuals[k]) < limit*max(overall, floats.Norm(near, 2)/math.Sqrt(float64(len(near))))) {
			used[at] = false
			j.data.Say(notice.Notef("end-omitted", "The fit leaves out the end point at %.3g V, which may be a transient or partly clipped.", p.V[k]))
		}
	}
	if p, err = pose(); err != nil {
		return nil, err
	}
	minima, err := solve.Refine(ctx, p, a.minima())
	if err != nil {
		return nil, err
	}
	return newAttempt(p, minima), nil
}
