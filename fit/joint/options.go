package joint

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/notice"
)

// Options choose how a series is fitted.
type Options struct {
	// Fit applies to every curve. Its Temperature is not used.
	Fit fit.Options `json:"fit"`
	// Laws names a law for each parameter that should not be chosen from the
	// data: constant, linear, arrhenius, tstar (1 + T*/T), inverse (∝ 1/T) or
	// free. Keys may be in any letter case.
	Laws map[string]string `json:"laws,omitempty"`
	// TemperatureNoise is the standard deviation, in K, of the difference between
	// a curve's temperature and the cell's. Zero means 0.1 K, or less if the
	// curves show that.
	TemperatureNoise float64 `json:"temperature_noise,omitempty"`
}

const defaultTemperatureNoise = 0.1 // K

// Check tells what is wrong with the options, whatever the curves.
func (o Options) Check() error {
	if err := o.Fit.Check(); err != nil {
		return err
	}
	if noise := o.TemperatureNoise; noise != 0 && !(noise >= 1e-4 && noise <= 10) {
		return notice.Refusef("temperature-noise", "a temperature noise of %g K is out of range: give a standard deviation between 0.0001 and 10 K", noise)
	}
	seen := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(o.Laws)) {
		if err := o.checkLaw(name, seen); err != nil {
			return notice.Refusef("law", "the law for %q: %v", name, err)
		}
	}
	return nil
}

func (o Options) checkLaw(name string, seen map[string]bool) error {
	model, j, err := setup.Parameter(cmp.Or(o.Fit.Model, circuit.Opposed.Name()), name)
	if err != nil {
		return err
	}
	l := law(strings.ToLower(o.Laws[name]))
	_, fixed := renamed(o.Fit.Fix, model)[model.Parameters()[j].Name]
	switch {
	case !slices.Contains(LawNames(), string(l)):
		return fmt.Errorf("%q is unknown: use %s", o.Laws[name], words.List(LawNames(), "or"))
	case seen[setup.FullName(name)]:
		return errors.New("it is given twice: leave one out")
	case l == tstar && model.Parameters()[j].Kind != circuit.Ideality:
		return errors.New("1 + T*/T has no unit, so it suits only an ideality factor: use inverse or linear")
	case fixed && l != constant:
		return errors.New("the parameter is also fixed: leave out the law or the fixed value")
	}
	seen[setup.FullName(name)] = true
	return nil
}

// renamed spells the keys as the model does, and drops those that it lacks.
func renamed[Value any](byName map[string]Value, model *circuit.Model) map[string]Value {
	kept := map[string]Value{}
	for name, value := range byName {
		if j := setup.Index(model, name); j >= 0 {
			kept[model.Parameters()[j].Name] = value
		}
	}
	return kept
}

// named returns the laws that the user gave, by the parameter's position.
func (o Options) named(model *circuit.Model) map[int]law {
	laws := map[int]law{}
	for name, l := range renamed(o.Laws, model) {
		laws[model.Index(name)] = law(strings.ToLower(l))
	}
	return laws
}
