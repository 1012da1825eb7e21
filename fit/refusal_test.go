package fit_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
)

func TestCheckNamesTheCause(t *testing.T) {
	type fix = map[string]float64
	type bounds = map[string]fit.Range
	for want, o := range map[string]fit.Options{
		"opposed3, single, double": {Model: "triple"},
		"unknown algorithm":        {Algorithm: "guess"},
		"unknown objective":        {Objective: "power"},
		"unknown preset":           {Preset: "book"},
		"linear or profile":        {Intervals: "wide"},
		"leave one out":            {Preset: "paper", Algorithm: "lm"},
		"--temperature":            {Temperature: -5},
		"--cells":                  {Cells: -1},
		"--voltage-noise":          {VoltageNoise: -1},
		"--current-noise":          {CurrentNoise: math.NaN()},
		"--window":                 {Window: &fit.Range{Low: 1, High: 0}},
		"I0, n, Rsh, Rs or Iph":    {Model: "single", Fix: fix{"I02": 1}},
		"negative":                 {Fix: fix{"Rs": -1}},
		"cannot be zero":           {Fix: fix{"n1": 0}},
		"not a finite":             {Fix: fix{"Rp1": math.Inf(1)}},
		"lower end first":          {Bounds: bounds{"n1": {Low: 3, High: 1}}},
		"set the same parameter":   {Fix: fix{"rs": 1}, Bounds: bounds{"Rs": {Low: 0, High: 2}}},
		"model auto has no such ":  {Model: "auto", Fix: fix{"x": 1}},
	} {
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", o, err, want)
		}
	}
	if err := (fit.Options{Model: "Single", Algorithm: "ADELI", Fix: fix{"RS": 0}}).Check(); err != nil {
		t.Error(err)
	}
}

func TestBadCurvesNameTheCause(t *testing.T) {
	good := reference.DSC(0).Sweep(0, 0.8, 81)
	changed := func(change func(v, i float64) (float64, float64)) iv.Curve {
		c := iv.Curve{V: slices.Clone(good.V), I: slices.Clone(good.I)}
		for k := range c.V {
			c.V[k], c.I[k] = change(c.V[k], c.I[k])
		}
		return c
	}
	for want, curve := range map[string]iv.Curve{
		"too few points at":        {},
		"too few points for model": reference.DSC(0).Sweep(0, 0.8, 9),
		"81 voltages but 80":       {V: good.V, I: good.I[1:]},
		"flat line":                changed(func(v, _ float64) (float64, float64) { return v, -1e-3 }),
		"mere noise":               noisy(changed(func(v, _ float64) (float64, float64) { return v, 0 }), 1),
		"resistor":                 changed(func(v, _ float64) (float64, float64) { return v, v / 100 }),
		"short circuit, a shunted": noisy(changed(func(v, _ float64) (float64, float64) { return v, (v - 0.4) / 100 }), 1),
		"without the bend":         noisy(reference.DSC(0).Sweep(-0.2, 0.1, 81), 1),
		"NaN":                      changed(func(v, _ float64) (float64, float64) { return v, math.NaN() }),
		"repeated":                 changed(func(_, _ float64) (float64, float64) { return 0.5, -1e-3 }),
		"leads":                    changed(func(v, i float64) (float64, float64) { return -v, -i }),
		"negate it":                changed(func(v, i float64) (float64, float64) { return v, -i }),
		"overflow":                 changed(func(v, i float64) (float64, float64) { return v, 1e300 * i }),
	} {
		if _, err := fit.Curve(t.Context(), curve, fit.Options{}); !errors.Is(err, fit.ErrCurve) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
	if _, err := fit.Curve(t.Context(), good, fit.Options{Window: &fit.Range{Low: 2, High: 3}}); err == nil || !strings.Contains(err.Error(), "--window") {
		t.Errorf("empty window: %v", err)
	}
}

// Whatever the curve and the options, there is an error or a sound result.
func TestOddCurvesAndOptions(t *testing.T) {
	count := 40
	if os.Getenv("IVSTATION_LONG") != "" {
		count = 1000
	}
	fitted := 0
	for seed := range count {
		curve, o := oddCase(seed)
		r, err := fit.Curve(t.Context(), curve, o)
		if err != nil {
			if !errors.Is(err, fit.ErrCurve) {
				t.Errorf("seed %d: %v", seed, err)
			}
			continue
		}
		fitted++
		text, err := json.Marshal(r)
		if err != nil || !r.RMSECurrent.Known() || strings.Contains(string(text), "NaN") || strings.Contains(string(text), "Inf") {
			t.Errorf("seed %d: %v, %s", seed, err, text)
		}
		for _, p := range r.Parameters {
			if !p.Value.Known() || !holds(p.Estimate, float64(p.Value)) || p.Status == fit.OK && !(p.High <= 4*p.Low) {
				t.Errorf("seed %d: %+v", seed, p)
			}
		}
	}
	if fitted < count/2 {
		t.Errorf("only %d of %d were fitted", fitted, count)
	}
}

func oddCase(seed int) (iv.Curve, fit.Options) {
	random := seeded(seed)
	pick := func(names []string) string { return names[random.IntN(len(names))] }
	sometimes := func() bool { return random.IntN(5) == 0 }
	cell, _ := cellOf(pick(fit.Models()[:4]))
	if sometimes() {
		cell.Values["Iph"] = 0
	}
	exact := cell.Sweep(1.2*random.Float64()-0.8, 0.5+random.Float64(), 5+random.IntN(60))
	curve := reference.Noisy(exact, random, math.Pow(10, -2-6*random.Float64()), math.Pow(10, -3-8*random.Float64()))
	if sometimes() {
		curve.I[random.IntN(len(curve.I))] *= 30 * random.NormFloat64()
	}
	if sometimes() {
		for k := range curve.V {
			curve.V[k] *= 1000
		}
	}
	o := fit.Options{Model: pick(fit.Models()), Algorithm: pick(fit.Algorithms()), Objective: pick(fit.Objectives()), Robust: sometimes()}
	if sometimes() {
		o.Intervals = "profile"
	}
	if sometimes() {
		o.Temperature = 4
	}
	if sometimes() {
		o.VoltageNoise = 1e-4
	}
	if sometimes() {
		o.Fix = map[string]float64{pick([]string{"Rs", "Iph"}): float64(random.IntN(2))}
	}
	return curve, o
}
