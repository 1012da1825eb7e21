package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/search"
)

// Names in Options that belong to no other package.
const (
	auto       = "auto"
	polishOnly = "lm"
	paper      = "paper"
	linear     = "linear"
	profile    = "profile"
)

// Models lists the names that Options.Model takes, the default first.
func Models() []string { return append(circuit.Names(), auto) }

// Algorithms lists the names that Options.Algorithm takes, the default first.
func Algorithms() []string { return append(search.Names(), polishOnly) }

// Objectives lists the names that Options.Objective takes, the usual default first.
func Objectives() []string { return problem.Objectives() }

// normalised puts names in lower case, and fills in the defaults that do not
// depend on the curve.
func (o Options) normalised() Options {
	o.Model = cmp.Or(strings.ToLower(o.Model), circuit.Opposed.Name())
	o.Algorithm = cmp.Or(strings.ToLower(o.Algorithm), "stlbo")
	o.Intervals = cmp.Or(strings.ToLower(o.Intervals), linear)
	o.Objective, o.Preset = strings.ToLower(o.Objective), strings.ToLower(o.Preset)
	o.Cells = cmp.Or(o.Cells, 1)
	return o
}

func (o Options) choices() setup.Choices {
	return setup.Choices{
		Objective: o.Objective, Paper: o.Preset == paper, Comparing: o.Model == auto, Temperature: o.Temperature, Cells: o.Cells,
		Fix: o.Fix, Bounds: o.Bounds, Window: o.Window, Noise: problem.Noise{Voltage: o.VoltageNoise, Current: o.CurrentNoise},
	}
}

// Check tells what is wrong with the options, whatever the curve.
func (o Options) Check() error {
	o = o.normalised()
	return cmp.Or(o.checkNames(), setup.CheckTemperature(o.Temperature), o.checkNumbers(), o.checkLimits())
}

func (o Options) checkNames() error {
	for _, choice := range []struct {
		setting, name string
		names         []string
	}{
		{"model", o.Model, Models()},
		{"algorithm", o.Algorithm, Algorithms()},
		{"objective", o.Objective, Objectives()},
		{"preset", o.Preset, []string{paper}},
		{"intervals", o.Intervals, []string{linear, profile}},
	} {
		if choice.name != "" && !slices.Contains(choice.names, choice.name) {
			return notice.Refusef(choice.setting, "unknown %s %q: use %s", choice.setting, choice.name, words.List(choice.names, "or"))
		}
	}
	if o.Preset == paper && o.Algorithm == polishOnly {
		return notice.Refusef("algorithm", "the paper's preset is a search alone, and algorithm lm has no search: leave one out")
	}
	return nil
}

func (o Options) checkNumbers() error {
	noise := func(sigma float64) bool { return sigma == 0 || sigma >= 1e-30 && sigma <= 1e30 }
	switch {
	case o.Cells < 1 || o.Cells > 10000:
		return notice.Refusef("cells", "the number of cells in series must be from 1 to 10000; got %d", o.Cells)
	case !noise(o.VoltageNoise):
		return notice.Refusef("voltage-noise", "the voltage noise must be from 1e-30 to 1e30 V; got %g V", o.VoltageNoise)
	case !noise(o.CurrentNoise):
		return notice.Refusef("current-noise", "the current noise must be from 1e-30 to 1e30; got %g", o.CurrentNoise)
	case o.Window != nil && !(finite(*o.Window) && o.Window.Low < o.Window.High):
		return notice.Refusef("window", "the window must be two finite voltages, the lower first; got %g:%g", o.Window.Low, o.Window.High)
	case o.Reach != nil && !(o.Reach.Voltage.Low <= o.Reach.Voltage.High && o.Reach.Current >= 0):
		return errors.New("the limits for advice are empty: give the lower voltage first, and the current as a magnitude")
	}
	return nil
}

func finite(r Range) bool { return iv.Number(r.High - r.Low).Known() }

func (o Options) checkLimits() error {
	seen := map[string]string{}
	check := func(setting, name string, limit Range) error {
		if err := o.checkLimit(name, limit); err != nil {
			return notice.Refusef(setting, "%s: %v", name, err)
		}
		if earlier, twice := seen[setup.FullName(name)]; twice {
			return notice.Refusef(setting, "%s and %s set the same parameter: leave one out", earlier, name)
		}
		seen[setup.FullName(name)] = name
		return nil
	}
	var err error
	for _, name := range slices.Sorted(maps.Keys(o.Fix)) {
		err = cmp.Or(err, check("fix", name, Range{Low: o.Fix[name], High: o.Fix[name]}))
	}
	for _, name := range slices.Sorted(maps.Keys(o.Bounds)) {
		err = cmp.Or(err, check("bound", name, o.Bounds[name]))
	}
	return err
}

func (o Options) checkLimit(name string, limit Range) error {
	model, at, err := setup.Parameter(o.Model, name)
	if err != nil {
		return err
	}
	role := model.Roles()[at]
	mayBeZero := role.Kind() == circuit.Current || role == circuit.Series
	switch {
	case !finite(limit):
		return errors.New("the value is not a finite number")
	case limit.Low > limit.High:
		return fmt.Errorf("the range %g:%g is empty: give the lower end first", limit.Low, limit.High)
	case limit.Low < 0:
		return fmt.Errorf("%g is negative: every parameter is a magnitude", limit.Low)
	case limit.High == 0 && !mayBeZero:
		return errors.New("it cannot be zero: give a positive value")
	case limit.High != 0 && limit.High < 1e-200 || limit.High > 1e100:
		return errors.New("the value is out of range: give one between 1e-200 and 1e100")
	}
	return nil
}
