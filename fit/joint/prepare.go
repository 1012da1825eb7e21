package joint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// prepare fits each curve alone, and returns the series of those that can be.
func (j *job) prepare(ctx context.Context) (*series, error) {
	j.keepToLeastSquares()
	model, err := circuit.Lookup(cmp.Or(j.options.Fit.Model, circuit.Opposed.Name()))
	if err != nil {
		model = j.chooseModel(ctx)
	}
	o := &j.options.Fit
	o.Model, o.Fix, o.Bounds = model.Name(), renamed(o.Fix, model), renamed(o.Bounds, model)
	curves, refusals := j.fitAlone(ctx, model)
	if err := cmp.Or(ctx.Err(), j.checkCurves(curves, refusals)); err != nil {
		return nil, err
	}
	j.warnOfCurves(curves, refusals)
	s := series{model: model, parameters: model.Parameters(), noise: cmp.Or(j.options.TemperatureNoise, defaultTemperatureNoise)}
	s.named = j.options.named(model)
	if len(s.named) < len(j.options.Laws) {
		j.say(notice.Warnf("laws-unused", "The curves call for model %s, so the laws of parameters that it lacks are not used.", model.Name()))
	}
	all := s.over(curves)
	j.switchOffIdle(all)
	return all, nil
}

// keepToLeastSquares clears the options that apply only to the fit of one curve.
func (j *job) keepToLeastSquares() {
	o := &j.options.Fit
	if o.Preset != "" {
		o.Objective = cmp.Or(o.Objective, string(problem.Voltage))
		j.say(notice.Warnf("option-unused", "The paper has no joint fit, so only its objective is kept."))
	}
	if strings.EqualFold(o.Objective, string(problem.VoltageAbs)) {
		o.Objective = string(problem.Voltage)
		j.say(notice.Warnf("option-unused", "A joint fit minimises squares, so the objective is voltage in place of voltage-abs."))
	}
	if strings.EqualFold(o.Intervals, "profile") {
		j.say(notice.Warnf("option-unused", "A joint fit has linear intervals only, not profile intervals."))
	}
	o.Preset, o.Intervals, o.Temperature = "", "", 0
}

// chooseModel takes the richest model that a fifth of the curves call for, as a
// kink often shows only at the cold end.
func (j *job) chooseModel(ctx context.Context) *circuit.Model {
	var wanted []*circuit.Model
	for name := range fit.Batch(ctx, slices.Values(j.given), func(ctx context.Context, c iv.Curve) string {
		alone, _ := fit.Curve(ctx, c, j.options.Fit) // fitAlone reports a failure
		return alone.Model
	}) {
		if model, err := circuit.Lookup(name); err == nil {
			wanted = append(wanted, model)
		}
	}
	if len(wanted) == 0 {
		return circuit.Single
	}
	slices.SortFunc(wanted, func(a, b *circuit.Model) int { return b.Len() - a.Len() })
	return wanted[(len(wanted)-1)/5]
}

// fitAlone returns the curves that can be fitted, by rising temperature, and a clause on each of the others.
func (j *job) fitAlone(ctx context.Context, model *circuit.Model) (curves []*curve, refusals []string) {
	type attempt struct {
		*curve
		err error
	}
	for k, a := range slices.Collect(fit.Batch(ctx, slices.Values(j.given), func(ctx context.Context, c iv.Curve) attempt {
		if c.Temperature == 0 {
			return attempt{err: errors.New("it has no temperature")}
		}
		prepared, err := newCurve(ctx, c, model, j.options.Fit)
		return attempt{prepared, err}
	})) {
		if a.err != nil {
			refusals = append(refusals, fmt.Sprintf("curve %d of %d (%v)", k+1, len(j.given), notice.From(a.err).Text))
			continue
		}
		a.index, curves = k, append(curves, a.curve)
	}
	slices.SortStableFunc(curves, func(a, b *curve) int { return cmp.Compare(a.kelvin, b.kelvin) })
	return curves, refusals
}

func (j *job) checkCurves(curves []*curve, refusals []string) error {
	if n := steps(curves); n < 2 {
		cause := ""
		if len(refusals) > 0 {
			cause = ", after leaving out " + refusals[0]
		}
		return fmt.Errorf("%w: that needs two or more temperatures, over %g K apart, and they have %d%s", ErrSeries, stepWidth, n, cause)
	}
	density := func(c iv.Curve) bool { return c.Unit == iv.AmperePerCm2 }
	if slices.ContainsFunc(j.given, func(c iv.Curve) bool { return density(c) != density(j.given[0]) }) {
		return fmt.Errorf("%w: %w", ErrSeries, notice.Refusef("area", "some are currents and some current densities; give the area"))
	}
	return nil
}

// warnOfCurves passes on the first few warnings about single curves, each once.
func (j *job) warnOfCurves(curves []*curve, refusals []string) {
	const most = 5
	for _, refusal := range refusals[:min(most, len(refusals))] {
		j.say(notice.Warnf("curve-omitted", "The joint fit leaves out %s.", refusal))
	}
	if len(refusals) > most {
		j.say(notice.Warnf("curve-omitted", "In all, %d of the %d curves are left out.", len(refusals), len(j.given)))
	}
	var distinct []notice.Notice
	concerned := map[notice.Notice][]*curve{}
	for _, c := range curves {
		for _, n := range c.notices {
			if concerned[n] == nil {
				distinct = append(distinct, n)
			}
			concerned[n] = append(concerned[n], c)
		}
	}
	for _, n := range distinct[:min(most, len(distinct))] {
		if those := concerned[n]; len(those) > 1 {
			n.Text = fmt.Sprintf("For each of %d curves: %s", len(those), n.Text)
		} else {
			n.Text = fmt.Sprintf("At %s: %s", those[0].place(), n.Text)
		}
		j.say(n)
	}
}

// switchOffIdle takes out the elements that improve no curve's fit. They would
// fit the noise, and widen the intervals of the other laws.
func (j *job) switchOffIdle(s *series) {
	for _, simpler := range s.model.Contained() {
		extras := s.curves[0].problem.Extras(simpler)
		needed := func(k int) bool {
			return s.named[k] != "" || slices.ContainsFunc(s.curves, func(c *curve) bool {
				e := c.alone.Parameters[k].Estimate
				return e.Status != fit.Undetermined || !open(e)
			})
		}
		if slices.ContainsFunc(extras, needed) {
			continue
		}
		for _, c := range s.curves {
			c.problem = c.problem.Without(extras)
		}
		j.say(notice.Notef("needless-elements", "No curve needs more than model %s, so the other elements are switched off. Use that model.", simpler.Name()).SetTo("model", simpler.Name()))
		return
	}
}
