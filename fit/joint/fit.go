// Package joint fits a temperature series as a whole. Each parameter of the
// circuit follows a law of temperature, named by the user or chosen from the
// data, or is free at each curve. The laws tie the curves together, and so
// determine what no single curve does.
package joint

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// ErrSeries is wrapped by the error for curves that cannot support a joint fit.
var ErrSeries = errors.New("these curves cannot be fitted jointly")

// Fit fits curves that each carry their measured temperature, in any order. A
// curve that cannot be fitted is left out with a warning. Fit fails if the options
// are wrong, if ctx ends, or with [ErrSeries].
func Fit(ctx context.Context, curves []iv.Curve, o Options) (Result, error) {
	began := time.Now()
	if err := o.Check(); err != nil {
		return Result{}, err
	}
	j := &job{given: curves, options: o, result: Result{Seed: o.Fit.Seed, Laws: map[string]Law{}}}
	all, err := j.prepare(ctx)
	if err != nil {
		return Result{}, err
	}
	s, chosen := j.chooseLaws(ctx, all)
	if ctx.Err() == nil && math.IsInf(chosen.cost, 1) {
		return Result{}, fmt.Errorf("%w: the model overflows under these laws; name other laws, or none", ErrSeries)
	}
	s, chosen = j.findOutlier(ctx, s, s.freeUntilConsistent(ctx, s.freeUndetermined(ctx, chosen)))
	tested := s.review(ctx, chosen.solution)
	if tested.consistent && !tested.rejected() {
		chosen.solution = s.refitRepeatability(ctx, chosen.solution)
		if o.TemperatureNoise == 0 {
			chosen.solution = s.refitTemperatureNoise(ctx, chosen.solution)
		}
		tested.excess = s.excess(chosen.solution)
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	j.report(all, s, chosen, tested)
	j.result.Warnings = notice.Strings(j.result.Notices)
	j.result.Seconds = time.Since(began).Seconds()
	return j.result, nil
}

// job is one call of Fit.
type job struct {
	given   []iv.Curve
	options Options
	result  Result
	outlier *curve // left out of the laws and the trends; may be nil
}

func (j *job) say(n notice.Notice) { j.result.Notices = append(j.result.Notices, n) }

// chooseLaws finds the laws of the lit curves, and takes in the dark ones if they
// agree. In many cells light changes the diodes and shunts, and one set of laws
// for both would hold for neither.
func (j *job) chooseLaws(ctx context.Context, all *series) (*series, choice) {
	curves := slices.DeleteFunc(slices.Clone(all.curves), (*curve).dark)
	if len(curves) == len(all.curves) || steps(curves) < 2 {
		return all, all.choose(ctx)
	}
	lit := all.over(curves)
	chosen := lit.choose(ctx)
	if math.IsInf(chosen.cost, 1) {
		return lit, chosen
	}
	together := all.carry(ctx, chosen.solution)
	rise := together.cost - all.least() - (chosen.cost - lit.least())
	if !(rise <= chiSquaredLimit(all.allConstraints(chosen.laws)-lit.allConstraints(chosen.laws))) {
		j.say(notice.Warnf("dark-curves-differ", "The dark curves do not follow the laws of the lit ones, so each is fitted alone. For their own laws, fit them without the lit curves."))
		return lit, chosen
	}
	return all, all.descend(ctx, together)
}
