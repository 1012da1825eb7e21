// Package fit finds the equivalent circuit of a solar cell from its
// current-voltage curve, and says how far the data support each value.
//
// [Curve] fits one model, [Best] finds the simplest that describes the curve, and
// [Batch] runs either over many curves. The package does
// no input or output.
package fit

import (
	"context"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/search"
)

// ErrCurve is wrapped by the error for a curve that cannot support a fit.
var ErrCurve = setup.ErrCurve

// Curve fits a model to a curve, which it does not change. It fails if the
// options are wrong, if ctx ends, or, with an error that wraps [ErrCurve], if
// the curve cannot support a fit.
func Curve(ctx context.Context, c iv.Curve, o Options) (Result, error) {
	return run(ctx, c, o, false)
}

// Best returns the simplest circuit that describes a curve. It is [Curve] with model
// auto and no preset or objective, except that it tries no richer circuit once one leaves
// only white noise, and that its Warnings leave out the notes. It fails as Curve does.
func Best(ctx context.Context, c iv.Curve, o Options) (Result, error) {
	o.Model, o.Preset, o.Objective = auto, "", ""
	r, err := run(ctx, c, o, true)
	r.Warnings = notice.Strings(slices.DeleteFunc(slices.Clone(r.Notices), func(n notice.Notice) bool { return n.Level == notice.Note }))
	return r, err
}

func run(ctx context.Context, c iv.Curve, o Options, stopEarly bool) (Result, error) {
	began := time.Now()
	if err := o.Check(); err != nil {
		return Result{}, err
	}
	j, err := newJob(c, o.normalised())
	if err != nil {
		return Result{}, err
	}
	j.unnamed = o.Model == ""
	var chosen *attempt
	var candidates []Candidate
	if j.options.Model == auto {
		chosen, candidates, err = j.choose(ctx, stopEarly)
	} else {
		chosen, err = j.fitNamed(ctx)
	}
	if err != nil {
		return Result{}, err
	}
	if chosen, err = chosen.withNoiseFloor(ctx); err != nil {
		return Result{}, err
	}
	result, err := j.report(ctx, chosen)
	if err != nil {
		return Result{}, err
	}
	result.Candidates = candidates
	result.Seconds = time.Since(began).Seconds()
	return result, nil
}

// job is one call of Curve.
type job struct {
	options Options // normalised
	method  solve.Method
	data    *setup.Data
	curve   iv.Curve
	// unnamed says that the model is the default, which the user did not ask for.
	unnamed bool
	// sShape says that the points show one. It is set only when models are compared.
	sShape bool
	// estimated is the noise that weights the fit if none is given. All of auto's
	// candidates share it.
	estimated problem.Noise
}

func newJob(c iv.Curve, o Options) (*job, error) {
	data, err := setup.New(c, o.choices())
	if err != nil {
		return nil, err
	}
	j := &job{options: o, method: solve.Method{Seed: o.Seed}, data: data, curve: c}
	if algorithm, err := search.Lookup(o.Algorithm); err == nil {
		j.method.Search = &algorithm
	}
	return j, nil
}

// fitNamed fits the one model that the options name.
func (j *job) fitNamed(ctx context.Context) (*attempt, error) {
	model, err := circuit.Lookup(j.options.Model)
	if err != nil {
		return nil, err
	}
	if err := j.omitStrays(ctx, model); err != nil {
		return nil, err
	}
	// Random starts find the minimum of a small model. A larger one also starts from those that it contains.
	var contained []*attempt
	if simpler := model.Contained(); len(simpler) > 2 {
		if contained, err = j.attemptEach(ctx, simpler, false); err != nil {
			return nil, err
		}
	}
	a, err := j.attempt(ctx, model, j.startingFrom(contained, model))
	if err != nil {
		return nil, err
	}
	return j.simplify(ctx, a)
}

// report returns the result for the chosen fit.
func (j *job) report(ctx context.Context, a *attempt) (Result, error) {
	o, p := j.options, a.problem
	if o.Intervals == profile {
		if err := a.profile(ctx); err != nil {
			return Result{}, err
		}
	}
	r := Result{
		Model: p.Model.Name(), Algorithm: o.Algorithm, Objective: j.data.Objective, Seed: o.Seed,
		Temperature: j.data.Temperature, Cells: o.Cells, Kernel: circuit.Kernel(), Intervals: o.Intervals,
		PointsUsed: len(p.V), Used: j.data.Used(), Correlations: a.correlations(),
	}
	r.RMSECurrent, r.Misfit = j.residualSizes(a)
	r.RMSEVoltage = iv.Number(p.VoltageRMSE(a.values))
	if j.sShape {
		r.BarrierLoss = a.barrierLoss(float64(j.curve.Merit().Vmpp))
	}
	r.Alternative = a.findAlternative()
	r.Parameters = a.parameters()
	r.Advice = a.advise(o.Reach)
	j.review(a, r)
	r.Notices, r.Warnings = j.data.Notices, notice.Strings(j.data.Notices)
	r.Evaluations = j.data.Evaluations
	return r, nil
}
