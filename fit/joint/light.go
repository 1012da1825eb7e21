package joint

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// LightResult is a joint fit over light levels. Its JSON form holds all of it.
type LightResult struct {
	Model string `json:"model"`
	// OneCircuit says that the curves are explained with only the photocurrent changing.
	OneCircuit bool `json:"one_circuit"`
	// Misfit is the RMS of the curves' misfits, as a fraction, with only the photocurrent
	// changing. MisfitAlone is with each curve fitted alone, and MisfitDrifting with the
	// Drifting parameters changing too.
	Misfit         iv.Number `json:"misfit"`
	MisfitAlone    iv.Number `json:"misfit_alone"`
	MisfitDrifting iv.Number `json:"misfit_drifting"`
	// Drifting names the parameters that must change with the light, the most needed first.
	Drifting []string `json:"drifting"`
	// Parameters are those that all curves share.
	Parameters fit.Parameters `json:"parameters"`
	// Curves has one entry for each curve given, in that order. One that cannot be fitted has no parameters.
	Curves  []Member        `json:"curves"`
	Notices []notice.Notice `json:"-"`
}

// OverLight fits one circuit to lit curves, of which only the photocurrent differs. If that
// does not explain them, it finds the parameters that drift. The curves must come by falling
// light, and carry their temperatures. Unless o names a model, the simplest that fits is taken.
// It fails as [Fit] does.
func OverLight(ctx context.Context, curves []iv.Curve, o fit.Options) (LightResult, error) {
	if err := o.Check(); err != nil {
		return LightResult{}, err
	}
	j := &job{given: curves, options: Options{Fit: o}}
	j.keepToLeastSquares()
	model, err := circuit.Lookup(o.Model)
	if err != nil {
		model = j.chooseLightModel(ctx)
	}
	s := j.lightSeries(ctx, model, curves)
	if s == nil {
		return LightResult{}, cmp.Or(ctx.Err(), fmt.Errorf("%w: model %s fits fewer than two of them", ErrSeries, model.Name()))
	}
	found := s.fitShared(ctx)
	if math.IsInf(found.cost, 1) {
		return LightResult{}, cmp.Or(ctx.Err(), fmt.Errorf("%w: model %s overflows", ErrSeries, model.Name()))
	}
	r := LightResult{Model: model.Name(), OneCircuit: s.explains(found), Misfit: iv.Number(s.misfit(found.cost)), Drifting: []string{}}
	for !s.explains(found) && len(r.Drifting) < mostDrifting && ctx.Err() == nil {
		freed, k := s.freeMostNeeded(ctx, found)
		if k < 0 {
			break
		}
		found, r.Drifting = freed, append(r.Drifting, s.parameters[k].Name)
	}
	r.MisfitAlone, r.MisfitDrifting = iv.Number(s.misfit(s.least())), iv.Number(s.misfit(found.cost))
	if !r.OneCircuit {
		j.warnOfDrift(r, s.explains(found))
	}
	j.estimateOverLight(ctx, &r, s, found)
	r.Notices = j.result.Notices
	return r, ctx.Err()
}

const (
	// fairMisfit is what the best circuit of a real curve typically leaves, from lamp flicker and drift.
	fairMisfit = 0.003
	// fairRise is the factor by which a joint misfit may exceed that of the curves alone.
	fairRise = 1.5
	// poorMisfit explains nothing, however badly the model fits each curve alone.
	poorMisfit   = 0.02
	mostDrifting = 3
)

// explains tells whether a solution misses the curves by little, or by little more than their own fits do.
func (s *series) explains(found *solution) bool {
	return s.misfit(found.cost) <= min(max(fairMisfit, fairRise*s.misfit(s.least())), poorMisfit)
}

// misfit turns a cost into the RMS of the curves' misfits. The weights must be those of lightSeries.
func (s *series) misfit(cost float64) float64 {
	return misfitUnit * math.Sqrt(cost/float64(len(s.curves)))
}

// misfitUnit is the misfit that costs 1 for each curve. It is small, as the solver stops at a fall of 0.01.
const misfitUnit = 1e-4

// lightSeries fits each curve alone for the least misfit, and weighs them alike. It is
// nil if fewer than two can be fitted.
func (j *job) lightSeries(ctx context.Context, model *circuit.Model, given []iv.Curve) *series {
	o := j.options.Fit
	o.Model, o.Objective, o.Fix, o.Bounds = model.Name(), string(problem.Misfit), renamed(o.Fix, model), renamed(o.Bounds, model)
	o.VoltageNoise, o.CurrentNoise = 0, 0
	curves, _ := (&job{given: given, options: Options{Fit: o}}).fitAlone(ctx, model)
	if len(curves) < 2 {
		return nil
	}
	slices.SortFunc(curves, func(a, b *curve) int { return a.index - b.index })
	for _, c := range curves {
		deviation := misfitUnit * math.Sqrt(float64(len(c.problem.V)))
		c.deviation, c.least = deviation, c.least*math.Pow(c.deviation/deviation, 2)
	}
	// The temperatures are taken as they are: an error of theirs would pass for a drift.
	const exactKelvin = 1e-4
	return series{model: model, parameters: model.Parameters(), noise: exactKelvin}.over(curves)
}

// fitShared fits with only the photocurrent free. It starts from the curves' own fits, which may be different minima.
func (s *series) fitShared(ctx context.Context) *solution {
	const seeds = 4
	photocurrent := s.model.Find(circuit.Photocurrent)
	laws := slices.Repeat([]law{constant}, len(s.parameters))
	for k := range laws {
		if k == photocurrent || len(s.having(k)) == 0 {
			laws[k] = free
		}
	}
	best := &solution{cost: math.Inf(1)}
	for seed := -1; seed < min(seeds, len(s.curves)); seed++ {
		var start [][]float64
		for _, c := range s.curves {
			values := slices.Clone(c.values)
			if seed >= 0 {
				from := s.curves[seed*(len(s.curves)-1)/(min(seeds, len(s.curves))-1)]
				copy(values, from.values)
				values[photocurrent] *= c.whole.Shape.Current / from.whole.Shape.Current
			}
			start = append(start, values)
		}
		if found := s.solve(ctx, laws, start, best.cost); found.cost < best.cost {
			best = found
		}
	}
	if best.layout != nil {
		s.improveAlone(ctx, best)
	}
	return best
}

// chooseLightModel compares the models on a few of the curves. A larger one must lower the
// misfit by 5 % for each parameter that it adds.
func (j *job) chooseLightModel(ctx context.Context) *circuit.Model {
	if len(j.given) == 0 {
		return circuit.Single
	}
	const mostCurves, gain, negligible = 5, 1.05, 1e-5
	n := min(mostCurves, len(j.given))
	few := make([]iv.Curve, n)
	for k := range few {
		few[k] = j.given[k*(len(j.given)-1)/max(n-1, 1)]
	}
	barrier := slices.ContainsFunc(few, func(c iv.Curve) bool { return c.SShape().Present() })
	if !barrier { // it may show only as a loss, most in the brightest light
		best, _ := fit.Best(ctx, few[0], j.options.Fit)
		model, err := circuit.Lookup(best.Model)
		barrier = err == nil && model.Has(circuit.OpposedShunt)
	}
	quick := &job{options: j.options}
	quick.options.Fit.Algorithm = "lm"
	chosen, least := circuit.Single, math.Inf(1)
	for _, model := range circuit.Models() {
		if model.Has(circuit.OpposedShunt) && !barrier || math.Pow(gain, float64(model.Len()))*negligible > least {
			continue
		}
		s := quick.lightSeries(ctx, model, few)
		if s == nil {
			continue
		}
		misfit := s.misfit(s.fitShared(ctx).cost)
		if score := max(misfit, negligible) * math.Pow(gain, float64(model.Len())); score < least {
			chosen, least = model, score
		}
		if chosen == model && misfit < 1.2*s.misfit(s.least()) && 2*s.systematic() < len(s.curves) {
			break // little but noise is left
		}
	}
	return chosen
}

// freeMostNeeded sets free the parameter that lowers the cost most. Its position is −1 if none lowers the misfit by a tenth.
func (s *series) freeMostNeeded(ctx context.Context, from *solution) (best *solution, position int) {
	rival, position := 0.81*from.cost, -1
	for k, l := range from.laws {
		if l == free {
			continue
		}
		if trial := s.solveWith(ctx, from, k, free, rival); trial.cost < rival {
			best, position, rival = trial, k, trial.cost
		}
	}
	return best, position
}

func (j *job) warnOfDrift(r LightResult, explained bool) {
	text := fmt.Sprintf("No one circuit explains all levels: with only the photocurrent changing, model %s misses them by %.2g %%, against %.2g %% for each curve alone.",
		r.Model, 100*r.Misfit, 100*r.MisfitAlone)
	switch drifting := words.List(r.Drifting, "and"); {
	case explained:
		text += fmt.Sprintf(" It fits if %s may change with the light too.", drifting)
	case drifting != "":
		text += fmt.Sprintf(" It still misses by %.2g %% if %s may change too.", 100*r.MisfitDrifting, drifting)
	}
	j.say(notice.Warnf("no-one-circuit", "%s Take its parameters as a description, not a measurement.", text))
}

// estimateOverLight gives the parameters their intervals. If the curves agree within their
// noise, they are fitted again with the user's objective and weighed by that noise. Otherwise
// the weights stay equal, and the intervals are widened by the misfit.
func (j *job) estimateOverLight(ctx context.Context, r *LightResult, s *series, found *solution) {
	weighed := s.weighedByNoise(ctx, found, j.options.Fit)
	if refitted := weighed.solve(ctx, found.laws, found.values, math.Inf(1)); weighed.consistent(refitted) {
		s, found = weighed, refitted
	} else {
		pooled := 0.0
		for _, c := range s.curves {
			pooled += max(c.variance, c.problem.CostOf(repeatability)) / (c.deviation * c.deviation) / float64(len(s.curves))
		}
		for _, c := range s.curves {
			c.deviation, c.least = c.deviation*math.Sqrt(pooled), c.least/pooled
		}
		found.cost /= pooled
	}
	e := s.newEstimator(found, review{excess: s.excess(found)})
	r.Curves = slices.Repeat([]Member{{RMSECurrent: iv.Unknown(), Parameters: fit.Parameters{}}}, len(j.given))
	for k, c := range s.curves {
		r.Curves[c.index] = e.member(k)
	}
	for k, p := range r.Curves[s.curves[0].index].Parameters {
		if found.laws[k] != free || p.Status == fit.Fixed {
			r.Parameters = append(r.Parameters, p)
		}
	}
}

// weighedByNoise returns the series with o's objective, and each curve weighed by its own residuals.
func (s *series) weighedByNoise(ctx context.Context, found *solution, o fit.Options) *series {
	var curves []*curve
	for k, c := range s.curves {
		spec := c.whole.Spec
		spec.Noise = problem.Noise{Voltage: o.VoltageNoise, Current: o.CurrentNoise}
		spec.NoiseKnown, spec.Objective = spec.Noise.Given(), problem.Objective(strings.ToLower(cmp.Or(o.Objective, string(problem.Weighted))))
		again := &curve{index: c.index, kelvin: c.kelvin, alone: c.alone, whole: problem.New(spec), values: found.values[k]}
		if m, err := solve.Polish(ctx, again.whole, again.whole.Coordinates(again.values)); err == nil {
			again.values = again.whole.Values(m.X)
		}
		again.weigh()
		curves = append(curves, again)
	}
	return s.over(curves)
}
