package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/search"
)

// subject is one problem of a study: a curve, and how it is put to the searches.
type subject struct {
	name  string
	model *circuit.Model
	curve iv.Curve  // every point usable; without noise if the truth is known
	truth []float64 // nil if unknown
	noise noise     // nil if none is added
	// options give the searches their objective and bounds, unless linear has
	// bounds for every parameter, which is then its own coordinate.
	options fit.Options
	linear  map[string]fit.Range
	// station are the options of the default fit.
	station fit.Options

	free            []int   // the parameters that are not fixed
	roundingFitness float64 // what a perfect fit may leave
}

// noise disturbs a curve in place.
type noise func(*rand.Rand, iv.Curve)

// synthetic computes a cell's curve at evenly spaced voltages.
func synthetic(name string, truth circuit.Cell, sweep fit.Range, points int, o fit.Options) subject {
	c := iv.Curve{V: floats.Span(make([]float64, points), sweep.Low, sweep.High), Unit: iv.Ampere, Temperature: truth.Temperature}
	vt := circuit.ThermalVoltage(truth.Temperature, o.Cells)
	c.I = each(c.V, func(v float64) float64 { return truth.Model.Current(truth.Parameters, vt, v) })
	return subject{name: name, model: truth.Model, curve: c, truth: truth.Parameters, options: o, station: fit.Options{Model: truth.Model.Name()}}
}

// prepare finds what the analysis needs to know of the problem.
func (s *subject) prepare() error {
	p, err := s.problem(s.curve, "")
	if err != nil {
		return err
	}
	for j := range p.Axes {
		if p.Axes[j].Fixed() {
			continue
		}
		s.free = append(s.free, j)
		if s.truth != nil && s.truth[j] == 0 {
			return fmt.Errorf("the true %s is zero, so it has no percentage error: fix it at 0", s.model.Parameters()[j].Name)
		}
	}
	if len(s.free) == 0 {
		return errors.New("every parameter is fixed, so there is nothing to search for")
	}
	s.roundingFitness = p.CostOf(problem.Rounding)
	if p.Objective == problem.VoltageAbs {
		s.roundingFitness = problem.Rounding * p.Size() * float64(len(p.V))
	}
	return nil
}

// measure returns the curve that the runs with this seed see.
func (s *subject) measure(seed uint64) iv.Curve {
	c := s.curve
	if s.noise != nil {
		c.V, c.I = slices.Clone(c.V), slices.Clone(c.I)
		s.noise(rand.New(rand.NewPCG(seed, seed)), c)
	}
	return c
}

func (s *subject) thermalVoltage() float64 {
	return circuit.ThermalVoltage(s.curve.Temperature, s.options.Cells)
}

// problem builds the fitter's own function to minimise. An objective, if given,
// replaces the subject's.
func (s *subject) problem(c iv.Curve, objective string) (*problem.Problem, error) {
	o := s.options
	data, err := setup.New(c, setup.Choices{
		Objective: cmp.Or(objective, o.Objective), Paper: o.Preset != "", Cells: o.Cells, Fix: o.Fix, Bounds: o.Bounds,
		Noise: problem.Noise{Voltage: o.VoltageNoise, Current: o.CurrentNoise},
	})
	if err != nil {
		return nil, err
	}
	return data.Problem(s.model)
}

// coordinates returns what a search sees, and the way back to parameters.
func (s *subject) coordinates(p *problem.Problem) (_ search.Problem, values func(x []float64) []float64) {
	if s.linear == nil {
		return search.Problem{Lower: p.Lower, Upper: p.Upper, Objective: p.Cost}, p.Values
	}
	box := search.Problem{Objective: fitnessOf(p)}
	for _, parameter := range s.model.Parameters() {
		bounds := s.linear[parameter.Name]
		box.Lower, box.Upper = append(box.Lower, bounds.Low), append(box.Upper, bounds.High)
	}
	return box, slices.Clone
}

// fitnessOf gives the objective as a function of parameters, within the bounds or not.
func fitnessOf(p *problem.Problem) func(values []float64) float64 {
	residuals := make([]float64, len(p.V))
	return func(values []float64) float64 {
		p.Residuals(values, residuals, nil)
		if p.Objective == problem.VoltageAbs {
			return floats.Norm(residuals, 1)
		}
		return floats.Dot(residuals, residuals)
	}
}

// rmspe is the root mean square percentage error of the voltage. It leaves out
// V = 0, and with it what a meter reads there: under 0.1 % of the largest voltage.
func (s *subject) rmspe(values []float64) float64 {
	least, squares, n := 1e-3*floats.Norm(s.curve.V, math.Inf(1)), 0.0, 0.0
	for k, v := range s.curve.V {
		if math.Abs(v) >= least {
			relative := s.model.Voltage(values, s.thermalVoltage(), s.curve.I[k])/v - 1
			squares, n = squares+relative*relative, n+1
		}
	}
	return 100 * math.Sqrt(squares/n)
}
