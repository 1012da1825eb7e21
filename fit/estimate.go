package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/iv"
)

// determined tells whether an interval stays within a factor of two of its value.
func determined(value float64, span problem.Limit) bool {
	return span.Low >= value/2 && span.High <= 2*value
}

func (a *attempt) status(k int) Status {
	axis, span := &a.problem.Axes[k], a.spans[k]
	switch {
	case slices.Contains(a.idle, k):
		return Undetermined
	case axis.Fixed():
		return Fixed
	case !a.onBound(k) && determined(a.values[k], span):
		return OK
	// A value is not at-bound if the bound stands for zero or infinity, or if its
	// interval covers the whole range.
	case a.onBound(k) && !axis.Unbounded(a.values[k]) && (span.Low > axis.Low || span.High < axis.High):
		return AtBound
	}
	return Undetermined
}

func (a *attempt) onBound(k int) bool {
	const near = 1e-7
	return a.best.X[k] < a.problem.Lower[k]+near || a.best.X[k] > a.problem.Upper[k]-near
}

func (a *attempt) estimate(k int) Estimate {
	e := Estimate{Value: iv.Number(a.values[k]), Low: iv.Unknown(), High: iv.Unknown(), Status: a.status(k)}
	if e.Status == Fixed || slices.Contains(a.idle, k) {
		return e
	}
	// An end that passes a bound is open, unless the interval is narrow anyway.
	bounds, span := a.problem.Axes[k].Limit, a.spans[k]
	if span.Low > bounds.Low || e.Status == OK {
		e.Low = iv.Number(max(span.Low, bounds.Low))
	}
	if span.High < bounds.High || e.Status == OK {
		e.High = iv.Number(min(span.High, bounds.High))
	}
	return e
}

func (a *attempt) parameters() Parameters {
	var all Parameters
	for k, p := range a.problem.Model.Parameters() {
		all = append(all, Parameter{p.Name, a.estimate(k)})
	}
	return all
}

// correlations are those of the values, which may fall as their coordinates rise.
func (a *attempt) correlations() [][]iv.Number {
	covariance := a.analysis.Covariance
	scale := make([]float64, len(a.values))
	for k, value := range a.values {
		scale[k] = math.Copysign(math.Sqrt(covariance[k][k]), a.problem.Axes[k].LogSlope(value))
	}
	all := make([][]iv.Number, len(scale))
	for k := range all {
		all[k] = make([]iv.Number, len(scale))
		for l := range all[k] {
			all[k][l] = iv.Number(min(max(covariance[k][l]/(scale[k]*scale[l]), -1), 1))
		}
		if scale[k] != 0 {
			all[k][k] = 1
		}
	}
	return all
}

// findAlternative returns another minimum that fits as well and yet lies
// outside the intervals, if there is one. It widens them to hold it.
func (a *attempt) findAlternative() Parameters {
	for _, other := range a.others {
		values, distinct := a.problem.Values(other.X), false
		for k, value := range values {
			outside := value < a.spans[k].Low || value > a.spans[k].High
			asGood := other.Cost-a.best.Cost < min(a.analysis.Thresholds[k], 0.21*a.best.Cost) || // 10 % in RMSE
				other.Cost < a.problem.CostOf(problem.Rounding)
			distinct = distinct || outside && asGood && math.Abs(math.Log(value/a.values[k])) > 0.1
		}
		if !distinct {
			continue
		}
		for k, value := range values {
			a.spans[k] = problem.Limit{Low: min(a.spans[k].Low, value), High: max(a.spans[k].High, value)}
		}
		alternative := a.parameters()
		for k, value := range values {
			alternative[k].Value = iv.Number(value)
		}
		return alternative
	}
	return nil
}

// profile replaces the linear intervals by those of the profile likelihood.
func (a *attempt) profile(ctx context.Context) error {
	// The profile needs a true least-squares minimum, on not too many points.
	// Where the estimate is another point, the interval is carried over to it.
	p := a.problem.Binned(solve.BinnedPoints)
	p.Reweigh(a.values)
	centre, err := solve.Polish(ctx, p, a.best.X)
	if err != nil {
		return err
	}
	profiler := interval.Profiler{Problem: p.LeastSquares(), Best: centre.X, Cost: centre.Cost}
	share := float64(len(p.V)) / float64(len(a.problem.V))
	for k := range p.Axes {
		axis, halfWidth := &p.Axes[k], a.analysis.HalfWidths[k]
		if halfWidth < 1e-6 { // fixed, or so narrow that the linear interval is exact
			continue
		}
		span := problem.Limit{Low: a.values[k], High: a.values[k]}
		for _, step := range []float64{-halfWidth, halfWidth} {
			x, err := profiler.End(ctx, k, step, share*a.analysis.Thresholds[k])
			if err != nil {
				return err
			}
			end := axis.Value(x)
			switch {
			case x == p.Lower[k] || x == p.Upper[k]:
				end = axis.Bound(step)
			case p != a.problem:
				end = axis.Value(x + a.best.X[k] - centre.X[k])
			}
			span = problem.Limit{Low: min(span.Low, end), High: max(span.High, end)}
		}
		a.spans[k] = span
	}
	return nil
}
