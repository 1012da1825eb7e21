// Package setup takes a curve and a user's choices to a problem: it selects the
// points, refuses what no model describes, and settles the defaults.
package setup

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/kernel"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Choices are those of fit.Options that shape a problem. They have passed its Check.
type Choices struct {
	Objective string
	Paper     bool
	// Comparing says that models will be compared, by the misfit unless another objective is due.
	Comparing   bool
	Temperature float64
	Cells       int
	Fix         map[string]float64
	Bounds      map[string]iv.Range
	Window      *iv.Range
	Noise       problem.Noise
}

// Data is a curve ready to be fitted.
type Data struct {
	Choices // with the objective, the temperature and the cells settled
	Shape   problem.Shape
	Notices []notice.Notice
	// Evaluations counts those of the model, by all the problems posed.
	Evaluations int

	curve    iv.Curve
	order    []int // of the points to fit: their indices in the curve, by rising voltage
	screened []int // order, before any point was omitted
	voltages int   // how many distinct ones
}

// assumedTemperature is in K.
const assumedTemperature = 300

// New fails with an error that wraps ErrCurve if the curve cannot support a fit.
func New(c iv.Curve, choices Choices) (*Data, error) {
	d := &Data{Choices: choices, curve: c}
	if err := d.screen(); err != nil {
		return nil, err
	}
	d.screened = d.order
	d.Objective = cmp.Or(strings.ToLower(d.Objective), string(d.defaultObjective()))
	d.Cells, d.Temperature = max(d.Cells, 1), cmp.Or(d.Temperature, c.Temperature)
	if err := CheckTemperature(d.Temperature); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCurve, err)
	}
	if d.Temperature == 0 {
		d.Temperature = assumedTemperature
		d.Say(notice.Warnf("no-temperature", "No temperature is known, so %d K is assumed. The ideality factors depend on it. Give the temperature.", assumedTemperature).Set("temperature"))
	}
	if kernel.Ignored != "" {
		d.Say(notice.Warnf("unknown-kernel", "IVSTATION_KERNEL=%q names no path of this processor, so %s is used. Unset it, or give %s.", kernel.Ignored, kernel.Path(), words.List(kernel.Paths(), "or")))
	}
	return d, nil
}

// CheckTemperature allows zero, for unknown.
func CheckTemperature(kelvin float64) error {
	if kelvin != 0 && !(kelvin >= 1 && kelvin <= 2000) {
		return notice.Refusef("temperature", "the temperature of %g K is out of range: give one between 1 and 2000 K", kelvin)
	}
	return nil
}

func (d *Data) defaultObjective() problem.Objective {
	switch {
	case d.Paper:
		return problem.Voltage
	case d.Noise.Given():
		return problem.Weighted
	case d.Shape.Dark:
		return problem.Relative
	case d.Comparing:
		return problem.Misfit
	}
	return problem.Current
}

// Say adds a notice.
func (d *Data) Say(n notice.Notice) { d.Notices = append(d.Notices, n) }

// spareVoltages is how many more distinct voltages than free parameters a fit
// needs, to say anything of the noise.
const spareVoltages = 3

// Points returns the voltages and currents in use, by rising voltage.
func (d *Data) Points() (v, i []float64) {
	v, i = make([]float64, len(d.order)), make([]float64, len(d.order))
	for k, at := range d.order {
		v[k], i[k] = d.curve.V[at], d.curve.I[at]
	}
	return v, i
}

// Problem poses the fit of a model. It fails only if the points are too few.
func (d *Data) Problem(model *circuit.Model) (*problem.Problem, error) {
	v, i := d.Points()
	p := problem.New(problem.Spec{
		Model: model, Thermal: circuit.ThermalVoltage(d.Temperature, d.Cells), Objective: problem.Objective(d.Objective),
		V: v, I: i, Shape: d.Shape, Limits: d.limits(model), Paper: d.Paper, Noise: d.Noise, NoiseKnown: d.Noise.Given(),
		Counter: &d.Evaluations,
	})
	if need, have := p.Free()+spareVoltages, min(d.voltages, len(v)); have < need {
		const cause = "it has too few points for model %s, whose %d free parameters need %d distinct voltages, not %d; measure more, or %s"
		if model == circuit.Single {
			return nil, badCurve("fix", cause, model.Name(), p.Free(), need, have, "fix some parameters")
		}
		return nil, badCurve("model single", cause, model.Name(), p.Free(), need, have, "use a simpler model")
	}
	return p, nil
}

// limits gathers Fix and Bounds, by the parameter's position in the model.
func (d *Data) limits(model *circuit.Model) map[int]problem.Limit {
	limits := map[int]problem.Limit{}
	for name, value := range d.Fix {
		limits[Index(model, name)] = problem.Limit{Low: value, High: value}
	}
	for name, bounds := range d.Bounds {
		limits[Index(model, name)] = problem.Limit(bounds)
	}
	delete(limits, -1)
	return limits
}

// Index finds a parameter under the name that it has in any model, or returns −1.
func Index(model *circuit.Model, name string) int {
	return slices.IndexFunc(model.Parameters(), func(p circuit.Parameter) bool { return FullName(p.Name) == FullName(name) })
}

// Parameter returns a model that has a parameter of this name, and its position
// there. It looks in the named model, or in all if no model has that name.
func Parameter(modelName, name string) (*circuit.Model, int, error) {
	models := circuit.Models()
	if named, err := circuit.Lookup(modelName); err == nil {
		models = []*circuit.Model{named}
	}
	var names []string
	for _, model := range models {
		if at := Index(model, name); at >= 0 {
			return model, at, nil
		}
		for _, p := range model.Parameters() {
			if !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
		}
	}
	return nil, 0, fmt.Errorf("model %s has no such parameter: use %s", modelName, words.List(names, "or"))
}

// FullName is one lower-case spelling for all the names of a parameter.
func FullName(name string) string {
	name = strings.ToLower(name)
	return cmp.Or(shortNames[name], name)
}

var shortNames = map[string]string{"i0": "i01", "n": "n1", "rsh": "rp1"}

// Omit leaves out the marked points of a Problem from all later ones.
func (d *Data) Omit(marked []bool) {
	used := d.Used()
	for k, at := range d.order {
		used[at] = !marked[k]
	}
	d.Use(used)
}

// Use selects the marked points of the curve, among those that passed the screening.
// It returns how many fewer are in use than before.
func (d *Data) Use(used []bool) (omitted int) {
	before := len(d.order)
	d.order = slices.DeleteFunc(slices.Clone(d.screened), func(at int) bool { return !used[at] })
	return before - len(d.order)
}

// Ends returns the indices of the first and the last point that passed the screening,
// in the order measured.
func (d *Data) Ends() [2]int { return [2]int{slices.Min(d.screened), slices.Max(d.screened)} }

// Indices returns the curve's index of each point of a Problem.
func (d *Data) Indices() []int { return d.order }

// Used marks the curve's points that a Problem holds.
func (d *Data) Used() []bool {
	used := make([]bool, len(d.curve.V))
	for _, at := range d.order {
		used[at] = true
	}
	return used
}

func (d *Data) trace() trace.Trace {
	points := make([]trace.Point, len(d.order))
	for k, at := range d.order {
		points[k] = trace.Point{V: d.curve.V[at], I: d.curve.I[at]}
	}
	return trace.New(points)
}
