package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// attempt is one model fitted to the data.
type attempt struct {
	problem  *problem.Problem
	best     solve.Minimum
	others   []solve.Minimum
	values   []float64
	analysis interval.Analysis
	// spans are the 95 % intervals. They may pass the parameters' bounds.
	spans []problem.Limit

	// When models are compared: the sizes of the residuals, and for the chosen one the others that
	// the data support nearly as well.
	rmse, misfit iv.Number
	rivals       []*attempt

	// idle are the parameters of elements that do not improve the fit, and reducedTo
	// is the model without them if they are switched off.
	idle      []int
	reducedTo *circuit.Model
}

// omitStrays takes the stray points out of the data, if the options ask for that.
func (j *job) omitStrays(ctx context.Context, model *circuit.Model) error {
	if !j.options.Robust {
		return nil
	}
	p, err := j.data.Problem(model)
	if err != nil {
		return err
	}
	strays, err := j.method.FindStrays(ctx, p)
	if err != nil {
		return err
	}
	if slices.Contains(strays, true) {
		j.data.Omit(strays)
		j.data.Say(notice.Notef("strays-omitted", "The fit leaves out %s.", describeStrays(p, strays)))
	}
	return nil
}

func (j *job) attempt(ctx context.Context, model *circuit.Model, method solve.Method) (*attempt, error) {
	p, err := j.data.Problem(model)
	if err != nil {
		return nil, err
	}
	if p.Objective == problem.Weighted && !p.Noise.Given() {
		return j.estimateWeights(ctx, method, p)
	}
	if method.Brief {
		p = p.Binned(solve.BinnedPoints / 2)
	}
	return solved(ctx, method, p)
}

// estimateWeights alternates between fitting, and reading the noise in voltage
// and current from the residuals.
func (j *job) estimateWeights(ctx context.Context, method solve.Method, p *problem.Problem) (*attempt, error) {
	if j.estimated.Given() {
		return solved(ctx, method, p.WeightedFor(j.estimated))
	}
	a, err := solved(ctx, method, p)
	for round := 0; round < 2 && err == nil; round++ {
		j.estimated = problem.Noise{Current: math.Sqrt(a.analysis.Noise[0]), Voltage: math.Sqrt(a.analysis.Noise[1])}
		a, err = solved(ctx, method, p.WeightedFor(j.estimated))
	}
	return a, err
}

func solved(ctx context.Context, method solve.Method, p *problem.Problem) (*attempt, error) {
	run := method.Minima
	if p.Paper {
		run = method.Published
	}
	minima, err := run(ctx, p)
	if errors.Is(err, solve.ErrNoSolution) {
		return nil, fmt.Errorf("%w: %w", ErrCurve, err)
	}
	if err != nil {
		return nil, err
	}
	return newAttempt(p, minima), nil
}

func newAttempt(p *problem.Problem, minima []solve.Minimum) *attempt {
	a := &attempt{problem: p, best: minima[0], others: minima[1:], values: p.Values(minima[0].X)}
	a.analyse()
	if p.Objective == problem.VoltageAbs {
		// For normal noise, least magnitudes has π/2 times the variance of least squares.
		for k := range a.values {
			a.analysis.HalfWidths[k] *= math.Sqrt(math.Pi / 2)
			a.analysis.Thresholds[k] *= math.Pi / 2
		}
	}
	for k := range a.values {
		a.spans = append(a.spans, p.Axes[k].Around(a.values[k], a.analysis.HalfWidths[k]))
	}
	return a
}

// withNoiseFloor fits again with weights that suit the noise floor of a dark curve.
func (a *attempt) withNoiseFloor(ctx context.Context) (*attempt, error) {
	if a.problem.Paper || a.problem.Objective != problem.Relative {
		return a, nil
	}
	p, minima, err := solve.RaiseFloor(ctx, a.problem, a.minima())
	if err != nil {
		return nil, err
	}
	p.ChooseNoiseShape(minima[0].X)
	raised := newAttempt(p, minima)
	raised.idle, raised.reducedTo = a.idle, a.reducedTo
	return raised, nil
}

func (a *attempt) minima() []solve.Minimum { return append([]solve.Minimum{a.best}, a.others...) }

// analyse finds the intervals. If a parameter is on a bound, it analyses again with
// that one fixed: the first analysis projects out the misfit that the bound causes.
func (a *attempt) analyse() {
	f := a.problem.Linearise(a.best.X)
	a.analysis = interval.Analyse(f)
	held := false
	for k, width := range f.Ranges {
		if width > 0 && a.onBound(k) {
			f.Ranges[k], held = 0, true
		}
	}
	if !held || a.analysis.Systematic {
		return
	}
	if pinned := interval.Analyse(f); pinned.Systematic {
		a.analysis.Systematic, a.analysis.Correlation = true, pinned.Correlation
		for k := range f.Ranges {
			a.analysis.HalfWidths[k] = max(a.analysis.HalfWidths[k], pinned.HalfWidths[k])
			a.analysis.Thresholds[k] = max(a.analysis.Thresholds[k], pinned.Thresholds[k])
		}
	}
}

// simplify switches off the elements that do not improve the fit. They would fit
// the noise, and widen the intervals of the others.
func (j *job) simplify(ctx context.Context, full *attempt) (*attempt, error) {
	p := full.problem
	constrained := func(k int) bool { _, given := p.Limits[k]; return given }
	doubtful := func(k int) bool { return full.status(k) != OK }
	for _, simpler := range p.Model.Contained() {
		extras := p.Extras(simpler)
		if p.Paper || slices.ContainsFunc(extras, constrained) || !slices.ContainsFunc(extras, doubtful) {
			continue
		}
		reduced, err := solved(ctx, solve.Method{Seed: j.method.Seed}, p.Without(extras))
		if err != nil {
			return nil, err
		}
		if !improves(full, reduced) {
			reduced.idle, reduced.reducedTo = extras, simpler
			return reduced, nil
		}
	}
	// Without a kink, an opposed junction that leaves a misfit only absorbs part of it.
	if extras := p.Extras(circuit.Single); p.Model.Has(circuit.OpposedSaturation) && full.analysis.Systematic &&
		!slices.ContainsFunc(extras, constrained) && !full.kinked() {
		full.idle = extras
	}
	return full, nil
}

// improves tells whether the full model's RMSE is over 1 % below the reduced
// one's, and significantly so: the extra-sum-of-squares F test at the 1 % level
// (Bates and Watts, Nonlinear Regression Analysis and Its Applications, section 3.10).
func improves(full, reduced *attempt) bool {
	p := full.problem
	ratio := max(full.best.Cost, p.CostOf(problem.Rounding)) / reduced.best.Cost
	if !(ratio < 0.98) {
		return len(p.V) > 1000 && ratio < 1-50/float64(len(p.V)) // a χ² of 50
	}
	return mathext.RegIncBeta(float64(len(p.V)-p.Free())/2, float64(p.Free()-reduced.problem.Free())/2, ratio) < 0.01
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

// floored is the cost, or that of rounding if it is less.
func (a *attempt) floored() float64 { return max(a.best.Cost, a.problem.CostOf(problem.Rounding)) }

// residualSizes returns the RMSE of the current and Result.Misfit, over all the points in use.
func (j *job) residualSizes(a *attempt) (rmse, misfit iv.Number) {
	p, ends, indices := a.problem, j.data.Ends(), j.data.Indices()
	if len(p.V) < len(indices) { // it was binned
		p = p.Over(j.data.Points())
	}
	var squares, shares, n float64
	for k, fitted := range p.Currents(a.values) {
		residual := fitted - p.I[k]
		squares += residual * residual
		if indices[k] != ends[0] && indices[k] != ends[1] {
			share := residual / p.MisfitScale(p.I[k])
			shares, n = shares+share*share, n+1
		}
	}
	return iv.Number(math.Sqrt(squares / float64(len(p.V)))), iv.Number(math.Sqrt(shares / n))
}
