package joint_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
)

func warned(r joint.Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

// checkThermal requires the thermal cell's laws, but for those excepted, and its energies to 1 %.
func checkThermal(t *testing.T, r joint.Result, except ...string) {
	t.Helper()
	for name, want := range trueLaws {
		if !slices.Contains(except, name) && r.Laws[name].Law != want {
			t.Fatalf("%s is not %s:\n%s", name, want, summary(r))
		}
	}
	for name, want := range map[string]float64{"I02": 0.40, "Rp2": 0.32} {
		if e := coefficient(r, name, "energy_eV"); !(math.Abs(float64(e.Value)/want-1) < 0.01) || !covers(e, want) || e.Status != fit.OK {
			t.Fatalf("the energy of %s is not %g eV:\n%s", name, want, summary(r))
		}
	}
}

func TestFindsTheThermalCellsLaws(t *testing.T) {
	unsteady := keithley
	unsteady.from, unsteady.drift, unsteady.thermometer = 0, 0.03, 0.1
	for name, b := range map[string]bench{"exact": exact, "keithley": keithley, "unsteady stage": unsteady} {
		t.Run(name, func(t *testing.T) {
			r := mustFit(t, b.series(1, 10), joint.Options{})
			checkThermal(t, r)
			if warned(r, "law") || warned(r, "systematic") {
				t.Errorf("warnings: %q", r.Warnings)
			}
		})
	}
}

func TestSeriesSaysMoreThanOneCurve(t *testing.T) {
	curves := keithley.series(1, 10)
	alone, err := fit.Curve(t.Context(), curves[4], fit.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r := mustFit(t, curves, joint.Options{Laws: trueLaws})
	for _, name := range []string{"I01", "n1", "Rp1", "Rs"} {
		own, _ := alone.Parameters.Get(name)
		e, _ := r.Curves[4].Parameters.Get(name)
		if !(e.High-e.Low < (own.High-own.Low)/3) || !covers(e, circuit.Thermal(300).Parameters[circuit.Opposed.Index(name)]) || r.Unit != iv.Ampere {
			t.Errorf("%s is %v jointly, and %v alone", name, e, own)
		}
	}
}

func TestResultSurvivesJSONAndGivesItsLawsAtAnyTemperature(t *testing.T) {
	curves := exact.series(1, 4)
	slices.Reverse(curves)
	text, err := json.Marshal(mustFit(t, curves, joint.Options{Laws: trueLaws}))
	var r joint.Result
	if err != nil || json.Unmarshal(text, &r) != nil {
		t.Fatalf("%s: %v", text, err)
	}
	for j, p := range circuit.Opposed.Parameters() {
		if got, want := r.At(strings.ToLower(p.Name), 371), circuit.Thermal(371).Parameters[j]; !(math.Abs(float64(got)/want-1) < 1e-5) {
			t.Errorf("%s at 371 K is %g, want %g", p.Name, got, want)
		}
		for k, m := range r.Curves {
			if e := m.Parameters[j]; m.Temperature != curves[k].Temperature || !covers(e.Estimate, circuit.Thermal(m.Temperature).Parameters[j]) {
				t.Errorf("curve %d, at %g K: %v", k, m.Temperature, e)
			}
		}
	}
	if r.At("Rsh", 300).Known() || !r.Laws["n2"].Named {
		t.Error(summary(r))
	}
}

func TestParameterWithoutALawIsFree(t *testing.T) {
	// A contact that comes and goes.
	factor := func(kelvin float64) float64 { return 1 + 0.3*math.Sin(kelvin) }
	r := mustFit(t, keithley.changed("Rs", factor).series(2, 7), joint.Options{})
	checkThermal(t, r, "Rs")
	if r.Laws["Rs"].Law != "free" || !warned(r, "No law holds for Rs:") || r.At("Rs", 300).Known() {
		t.Fatal(summary(r))
	}
	for _, m := range r.Curves {
		if e, _ := m.Parameters.Get("Rs"); !covers(e, (m.Temperature-250)*factor(m.Temperature)) {
			t.Errorf("Rs at %g K is %v", m.Temperature, e)
		}
	}
}

func TestWrongNamedLawIsBlamedAlone(t *testing.T) {
	laws := map[string]string{}
	for name, law := range trueLaws {
		laws[name] = strings.Replace(law, "tstar", "constant", 1)
	}
	r := mustFit(t, keithley.series(3, 6), joint.Options{Laws: laws})
	for name, l := range r.Laws {
		if strings.HasPrefix(l.Note, "does not hold") != (name == "n2") {
			t.Fatal(summary(r))
		}
	}
	if !warned(r, "does not hold: constant for n2.") {
		t.Error(summary(r))
	}
}

func TestDarkCurvesJoinIfTheyAgree(t *testing.T) {
	lit := keithley
	lit.thermometer = 0.05
	dark := lit
	dark.dark = true
	o := joint.Options{Laws: trueLaws}
	alone := mustFit(t, lit.series(1, 4), o)
	together := mustFit(t, slices.Concat(lit.series(1, 4), dark.series(2, 4), lit.series(3, 4)), o)
	checkThermal(t, together)
	width := func(r joint.Result) iv.Number { e := coefficient(r, "Rp1", "value"); return e.High - e.Low }
	if iph, _ := together.Curves[5].Parameters.Get("Iph"); warned(together, "dark curves") || iph.Value != 0 || !(width(together) < width(alone)/2) {
		t.Error(summary(together))
	}

	leakier := dark.changed("Rp1", func(float64) float64 { return 0.5 })
	apart := mustFit(t, slices.Concat(lit.series(1, 4), leakier.series(2, 4)), o)
	checkThermal(t, apart)
	if !warned(apart, "dark curves do not follow") || len(apart.Curves[5].Parameters) == 0 {
		t.Error(summary(apart))
	}
}

// diode is a single-diode cell whose saturation current is activated by 0.55 eV.
func diode(kelvin float64) circuit.Cell {
	i0 := 200 * math.Exp(-0.55/(circuit.KOverQ*kelvin))
	return circuit.Cell{Model: circuit.Single, Parameters: []float64{i0, 2, 5000, 10, 5e-3}, Temperature: kelvin}
}

func TestOrdinaryCell(t *testing.T) {
	b := keithley
	b.cell = diode
	for model, i0 := range map[string]string{"auto": "I0", "opposed": "I01"} {
		r := mustFit(t, b.series(4, 5), joint.Options{Fit: fit.Options{Model: model}})
		if !covers(coefficient(r, i0, "energy_eV"), 0.55) || !covers(coefficient(r, "Rs", "value"), 10) {
			t.Error(summary(r))
		}
		// Voc tends to n·E, less a little for the shunt.
		if e, _ := r.Trends.Get("voc_at_0K"); math.Abs(float64(e.Value)-1.1) > 0.01 {
			t.Error(summary(r))
		}
		if model == "opposed" && (!warned(r, "--model single") || len(r.Laws["I02"].Coefficients) > 0) {
			t.Error(summary(r))
		}
	}
}

func TestStatedThermometerNoiseIsAllowedFor(t *testing.T) {
	b := keithley
	b.thermometer = 1
	curves := b.series(1, 6)
	if r := mustFit(t, curves, joint.Options{Laws: trueLaws}); !warned(r, "does not hold") {
		t.Error(summary(r))
	}
	r := mustFit(t, curves, joint.Options{Laws: trueLaws, TemperatureNoise: 1})
	if e := coefficient(r, "I02", "energy_eV"); warned(r, "does not hold") || !covers(e, 0.40) || !covers(coefficient(r, "Rs", "at_300K"), 50) {
		t.Error(summary(r))
	}
}

func TestOptionsOfSingleFitsApply(t *testing.T) {
	curves := paper.series(1, 5)
	spiked := paper.series(1, 5)
	spiked[2].I[40] += 1e-4
	for name, c := range map[string]struct {
		curves []iv.Curve
		fit.Options
	}{
		"stray point":      {spiked, fit.Options{Robust: true}},
		"":                 {curves, fit.Options{VoltageNoise: 1e-4, CurrentNoise: 1e-6, Window: &fit.Range{Low: 0.02, High: 0.98}}},
		"only its":         {curves, fit.Options{Preset: "paper"}},
		"linear intervals": {curves, fit.Options{Objective: "weighted", Intervals: "profile"}},
	} {
		r := mustFit(t, c.curves, joint.Options{Laws: trueLaws, Fit: c.Options})
		if !covers(coefficient(r, "I02", "energy_eV"), 0.40) || !(r.RMSECurrent < 1.2e-6) || !warned(r, name) && name != "" {
			t.Errorf("%+v: %s", c.Options, summary(r))
		}
	}
}

func TestFixedAndBoundedParameters(t *testing.T) {
	o := joint.Options{Laws: trueLaws, Fit: fit.Options{Fix: map[string]float64{"rp1": 1e4}}}
	r := mustFit(t, paper.series(1, 4), o)
	if e := coefficient(r, "Rp1", "value"); e.Status != fit.Fixed || e.Value != 1e4 {
		t.Error(summary(r))
	}
	o.Fit.Bounds = map[string]fit.Range{"n1": {Low: 5, High: 9}} // the truth falls to 4.74
	r = mustFit(t, paper.series(1, 4), o)
	if coefficient(r, "n1", "at_300K").Status != fit.AtBound || r.At("n1", 350) < 5-1e-9 {
		t.Error(summary(r))
	}
}

func TestTwoTemperaturesTestNoLaw(t *testing.T) {
	r := mustFit(t, keithley.series(1, 2), joint.Options{Laws: map[string]string{"I02": "arrhenius"}})
	slope, _ := r.Trends.Get("voc_per_K")
	if !strings.Contains(r.Laws["I02"].Note, "cannot be tested") || r.Laws["Rp2"].Law != "free" || slope.Status != fit.Undetermined {
		t.Error(summary(r))
	}
}

func TestBadCurvesAreLeftOut(t *testing.T) {
	curves := keithley.series(1, 7)
	curves[1].Temperature, curves[2].Temperature = 0, math.NaN()
	clear(curves[4].I)
	r := mustFit(t, curves, joint.Options{Laws: trueLaws})
	checkThermal(t, r)
	if _, err := json.Marshal(r); err != nil || len(r.Curves[4].Parameters) > 0 || !warned(r, "curve 2 of 7 (it has no temperature)") || !warned(r, "curve 5 of 7") {
		t.Error(err, summary(r))
	}
}

func TestRefusesWhatIsNoSeries(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	mixed := exact.series(1, 3)
	mixed[1].Unit = iv.AmperePerCm2
	for cause, curves := range map[string][]iv.Curve{
		"they have 0":       nil,
		"they have 1":       {exact.sweep(random, 300), exact.sweep(random, 300.2)},
		"too few points":    {exact.sweep(random, 300), {Temperature: 310}},
		"current densities": mixed,
	} {
		if _, err := joint.Fit(t.Context(), curves, joint.Options{}); !errors.Is(err, joint.ErrSeries) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

func TestCheck(t *testing.T) {
	type laws = map[string]string
	for cause, o := range map[string]joint.Options{
		"no such parameter": {Laws: laws{"I03": "linear"}},
		"is unknown":        {Laws: laws{"Rs": "cubic"}},
		"twice":             {Laws: laws{"Rs": "linear", "rs": "free"}},
		"only an ideality":  {Laws: laws{"Rs": "tstar"}},
		"also fixed":        {Laws: laws{"Rs": "linear"}, Fit: fit.Options{Fix: map[string]float64{"RS": 1}}},
		"unknown model":     {Fit: fit.Options{Model: "triple"}},
		"temperature noise": {TemperatureNoise: -1},
	} {
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
	if err := (joint.Options{Laws: laws{"RP2": "Arrhenius"}}).Check(); err != nil {
		t.Error(err)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	curves := keithley.series(1, 4)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := joint.Fit(ctx, curves, joint.Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	for _, polls := range []int64{1, 30, 300} {
		if _, err := joint.Fit(expireAfter(t.Context(), polls), curves, joint.Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("after %d polls: %v", polls, err)
		}
	}
}

func TestRicherModels(t *testing.T) {
	for name, extras := range map[string][]float64{
		"double+opposed": {1e-6, 5}, "collection+opposed": {0.9, 0.08},
		"double+opposed3": {2e-5, 2.2, 1e-6, 5}, "collection+opposed3": {2e-5, 2.2, 0.9, 0.08},
	} {
		model, _ := circuit.Lookup(name)
		b := bench{from: -0.4, to: 1.1, volts: 1e-6, amperes: 1e-9, cell: func(kelvin float64) circuit.Cell {
			return circuit.Cell{Model: model, Parameters: append(circuit.Tada().Parameters, extras...), Temperature: kelvin}
		}}
		r := mustFit(t, b.series(1, 4), joint.Options{Fit: fit.Options{Model: name}})
		for k, p := range model.Parameters() {
			if want := b.cell(300).Parameters[k]; r.Laws[p.Name].Law != "constant" || !(math.Abs(float64(r.At(p.Name, 300))/want-1) < 0.01) {
				t.Errorf("%s: %s is %g, but its law is %+v", name, p.Name, want, r.Laws[p.Name])
			}
		}
	}
}
