package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

// maxPoints bounds the cost of a study, which evaluates a curve some 10⁸ times.
const maxPoints = 10000

// Own is a user's cell: a measured curve, or true parameters to compute one from.
type Own struct {
	Name string `json:"name,omitempty"` // for the title
	// Options choose the model, objective and bounds as they do for a fit. With
	// Truth, the noise that they state is also added to each run's curve.
	Options fit.Options `json:"options"`
	Curve   *iv.Curve   `json:"-"`
	// Digest stands for Curve in the JSON form. New sets it.
	Digest string `json:"curve_sha256,omitempty"`
	// Truth holds every parameter of the model, by name in any letter case.
	Truth map[string]float64 `json:"truth,omitempty"`
	// Sweep and Points say where the curve is computed. A zero High means 1.25
	// times the open-circuit voltage, and zero Points 101.
	Sweep  fit.Range `json:"sweep,omitzero"`
	Points int       `json:"points,omitempty"`
}

// stamped returns a copy with its digest.
func (own Own) stamped() *Own {
	own.Digest = ""
	if own.Curve != nil {
		own.Digest = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, *own.Curve)))
	}
	return &own
}

func ownProblem(own *Own) ([]subject, error) {
	if (own.Curve == nil) == (len(own.Truth) == 0) {
		return nil, errors.New("give either a measured curve or a cell's true parameters")
	}
	o := own.Options
	o.Algorithm, o.Intervals = "", ""
	if err := o.Check(); err != nil {
		return nil, err
	}
	if strings.EqualFold(o.Objective, "weighted") && o.VoltageNoise == 0 && o.CurrentNoise == 0 {
		return nil, errors.New("runs can only be compared under fixed weights: give the weighted objective a voltage or current noise")
	}
	var s subject
	if own.Curve != nil {
		s.curve = *own.Curve
	} else if err := s.compute(own); err != nil {
		return nil, err
	}
	if len(s.curve.V) > maxPoints {
		return nil, fmt.Errorf("the curve has %d points, and a study takes at most %d: thin it", len(s.curve.V), maxPoints)
	}
	s.name = "own cell"
	if err := s.settle(o); err != nil {
		return nil, err
	}
	return []subject{s}, nil
}

// compute makes the curve from the true parameters.
func (s *subject) compute(own *Own) error {
	o := own.Options
	model, err := circuit.Lookup(cmp.Or(o.Model, circuit.Opposed.Name()))
	if err != nil {
		return fmt.Errorf("true parameters need their model: %w", err)
	}
	truth := circuit.Cell{Model: model, Temperature: cmp.Or(o.Temperature, 300)}
	if truth.Parameters, err = inOrder(model, own.Truth); err != nil {
		return err
	}
	sweep, points := own.Sweep, cmp.Or(own.Points, 101)
	if sweep.High == 0 {
		sweep.High = 1.25 * model.Voltage(truth.Parameters, circuit.ThermalVoltage(truth.Temperature, o.Cells), 0)
	}
	if !(sweep.High-sweep.Low > 1e-6) || math.IsInf(sweep.High-sweep.Low, 0) {
		return fmt.Errorf("cannot compute a curve from %.4g to %.4g V: give a lower and a higher voltage", sweep.Low, sweep.High)
	}
	if points < 2 || points > maxPoints {
		return fmt.Errorf("cannot study a curve of %d points: give 20 to %d", points, maxPoints)
	}
	*s = synthetic("", truth, sweep, points, o)
	if o.VoltageNoise > 0 || o.CurrentNoise > 0 {
		s.noise = gaussian(o.VoltageNoise, o.CurrentNoise)
	}
	return nil
}

func inOrder(model *circuit.Model, named map[string]float64) ([]float64, error) {
	var all []string
	for _, p := range model.Parameters() {
		all = append(all, p.Name)
	}
	needs := fmt.Sprintf("model %s takes %s", model.Name(), strings.Join(all, ", "))
	values := slices.Repeat([]float64{math.NaN()}, model.Len())
	for _, name := range slices.Sorted(maps.Keys(named)) {
		j, v := model.Index(name), named[name]
		switch {
		case j < 0:
			return nil, fmt.Errorf("%q is no true parameter: %s", name, needs)
		case !math.IsNaN(values[j]):
			return nil, fmt.Errorf("the true %s is given twice", all[j])
		case !(v > 0 && v < 1e100 || v == 0 && (all[j] == "Iph" || all[j] == "Rs")):
			return nil, fmt.Errorf("the true %s is %g: give a positive value", all[j], v)
		}
		values[j] = v
	}
	if j := slices.IndexFunc(values, math.IsNaN); j >= 0 {
		return nil, fmt.Errorf("the true %s is missing: %s", all[j], needs)
	}
	return values, nil
}

// settle lets one quick fit screen the curve, and decide what the options leave
// open: the model, objective, temperature and points. Its parameters are not used.
func (s *subject) settle(o fit.Options) error {
	if o.Preset != "" {
		o.Objective = cmp.Or(o.Objective, "voltage")
	}
	s.station = o
	s.station.Preset = ""
	result, err := fit.Curve(context.Background(), s.curve, s.station)
	if err != nil {
		return err
	}
	for _, settled := range []*fit.Options{&o, &s.station} {
		settled.Model, settled.Objective, settled.Window, settled.Robust = result.Model, result.Objective, nil, false
	}
	used := iv.Curve{Unit: cmp.Or(s.curve.Unit, iv.Ampere), Temperature: result.Temperature, Dark: s.curve.Dark}
	for k, v := range s.curve.V {
		if result.Used[k] {
			used.V, used.I = append(used.V, v), append(used.I, s.curve.I[k])
		}
	}
	s.curve, s.options = used, o
	s.model, err = circuit.Lookup(result.Model)
	return err
}
