package fit_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
)

// cellOf returns a cell that needs all of this model, and its exact curve.
func cellOf(model string) (reference.Cell, iv.Curve) {
	cell := reference.Tada()
	switch model {
	case "single":
		cell = reference.DSC(0)
	case "double":
		cell.Values = map[string]float64{"I01": 1e-13, "n1": 1.1, "I02": 1e-7, "n2": 2.6, "Rsh": 5e3, "Rs": 12, "Iph": 5e-3}
	case "opposed3":
		cell.Values["I03"], cell.Values["n3"] = 2e-5, 2.2
	}
	if strings.HasSuffix(model, "+opposed3") {
		cell.Values["I03"], cell.Values["n3"] = 2e-5, 2.2
	}
	if model == "collection" {
		cell = reference.DSC(0)
	}
	if strings.HasPrefix(model, "collection") {
		cell.Values["Vbi"], cell.Values["Vc"] = 0.85, 0.06
	}
	if strings.HasPrefix(model, "double+") {
		cell.Values["I04"], cell.Values["n4"] = 5e-6, 5
	}
	cell.Model = model
	return cell, cell.Sweep(-0.3, 1.2, 61)
}

func TestEveryModelAlgorithmAndObjective(t *testing.T) {
	for _, model := range fit.Models()[:4] {
		cell, curve := cellOf(model)
		for _, algorithm := range fit.Algorithms() {
			for _, objective := range fit.Objectives() {
				r := mustFit(t, curve, fit.Options{Model: model, Algorithm: algorithm, Objective: objective})
				if miss := worstError(r, cell.Values); !(miss < 1e-6) || r.Model != model || r.Algorithm != algorithm || r.Objective != objective {
					t.Errorf("%s, %s, %s: error %g", r.Model, r.Algorithm, r.Objective, miss)
				}
			}
		}
	}
}

func TestRicherModels(t *testing.T) {
	for _, model := range circuit.Names()[4:] {
		cell, exact := cellOf(model)
		for _, o := range []fit.Options{{Model: model}, {Model: model, Objective: "voltage"}, {Model: model, Objective: "implicit"}, {Model: "auto"}} {
			if r := mustFit(t, exact, o); r.Model != model || !(worstError(r, cell.Values) < 1e-5) {
				t.Errorf("%s, %+v: %s with an error of %g", model, o, r.Model, worstError(r, cell.Values))
			}
		}
		for _, contained := range []string{"single", "opposed"} {
			if _, exact := cellOf(contained); contained == "single" || model != "collection" {
				curve := noisy(exact, 1)
				if rich, simple := mustFit(t, curve, fit.Options{Model: model}), mustFit(t, curve, fit.Options{Model: contained}); !(rich.RMSECurrent < 1.0001*simple.RMSECurrent) {
					t.Errorf("%s: RMSE %g, but %g with %s", model, rich.RMSECurrent, simple.RMSECurrent, contained)
				}
			}
		}
	}
}

func TestAutoFindsTheModelOfTheCell(t *testing.T) {
	for _, model := range fit.Models()[:4] {
		_, exact := cellOf(model)
		for _, curve := range []iv.Curve{exact, noisy(exact, 1), noisy(exact, 2)} {
			r := mustFit(t, curve, fit.Options{Model: "auto"})
			chosen := slices.IndexFunc(r.Candidates, func(c fit.Candidate) bool { return c.Chosen })
			if r.Model != model || len(r.Candidates) != len(fit.Models())-1 || r.Candidates[chosen].Model != model {
				t.Errorf("for %s: %+v", model, r.Candidates)
			}
		}
	}
}

func TestVoltageAbsMinimisesMagnitudes(t *testing.T) {
	cell, curve := cellOf("single")
	curve.V[30] += 0.01
	// One wrong point among exact ones moves least squares, but not least magnitudes.
	if miss := worstError(mustFit(t, curve, fit.Options{Model: "single", Objective: "voltage-abs"}), cell.Values); miss > 1e-5 {
		t.Errorf("voltage-abs: error %g", miss)
	}
	if miss := worstError(mustFit(t, curve, fit.Options{Model: "single", Objective: "voltage"}), cell.Values); miss < 1e-3 {
		t.Errorf("voltage: error only %g", miss)
	}
}

func TestPaperPreset(t *testing.T) {
	cell := reference.Tada()
	r := mustFit(t, cell.Sweep(0, 0.8, 81), fit.Options{Preset: "paper"})
	if miss := worstError(r, cell.Values); miss > 6e-4 || r.Objective != "voltage" || r.Evaluations/1000 != 273 {
		t.Errorf("error %g, objective %s, %d evaluations", miss, r.Objective, r.Evaluations)
	}
}

func TestDarkCurve(t *testing.T) {
	for _, model := range []string{"single", "double"} {
		cell, _ := cellOf(model)
		cell.Values["Iph"], cell.Values["Rsh"] = 0, 1e7
		r := mustFit(t, cell.Sweep(-0.5, 1, 76), fit.Options{Model: model})
		if miss := worstError(r, cell.Values); !(miss < 1e-6) || r.Objective != "relative" || get(r, "Iph").Status != fit.Fixed || !warned(r, "dark") {
			t.Errorf("error %g: %+v", miss, r)
		}
	}
}

func TestModule(t *testing.T) {
	cell, curve := cellOf("single")
	for k := range curve.V {
		curve.V[k] *= 72
	}
	cell.Values["Rs"] *= 72
	cell.Values["Rsh"] *= 72
	if r := mustFit(t, curve, fit.Options{Model: "single", Cells: 72}); worstError(r, cell.Values) > 1e-6 || len(r.Warnings) > 0 {
		t.Errorf("with cells: %+v", r)
	}
	cell.Values["n"] *= 72
	if r := mustFit(t, curve, fit.Options{Model: "single"}); worstError(r, cell.Values) > 1e-6 || !warned(r, "--cells") {
		t.Errorf("without cells: %+v", r)
	}
}

func TestOrdinaryCellUnderTheDefaultModel(t *testing.T) {
	_, exact := cellOf("single")
	for _, curve := range []iv.Curve{exact, noisy(exact, 1)} {
		r := mustFit(t, curve, fit.Options{})
		for _, p := range r.Parameters {
			second := p.Name == "I02" || p.Name == "n2" || p.Name == "Rp2"
			if second && (p.Status != fit.Undetermined || p.Low.Known() || p.High.Known()) || !second && p.Status != fit.OK {
				t.Errorf("%+v", p)
			}
		}
		if !warned(r, "--model single") || math.Abs(float64(get(r, "n1").Value)-2.5) > 0.02 {
			t.Errorf("%+v", r)
		}
	}
}

func TestMisfitIsReported(t *testing.T) {
	_, exact := cellOf("opposed3")
	if r := mustFit(t, noisy(exact, 1), fit.Options{}); !warned(r, "systematic") || !warned(r, "doubtful") || !warned(r, "--model opposed3") {
		t.Errorf("%q", r.Warnings)
	}
	if r := mustFit(t, noisy(exact, 1), fit.Options{Model: "opposed3"}); warned(r, "systematic") {
		t.Errorf("with the right model: %q", r.Warnings)
	}
	if r := mustFit(t, noisy(exact, 1), fit.Options{Model: "opposed3", CurrentNoise: currentNoise / 10}); !warned(r, "times the noise given") {
		t.Errorf("with too little noise given: %q", r.Warnings)
	}
}

func TestFixAndBound(t *testing.T) {
	cell, curve := cellOf("opposed")
	r := mustFit(t, curve, fit.Options{Fix: map[string]float64{"rs": 45}, Bounds: map[string]fit.Range{"I01": {Low: 0, High: 1e-6}}})
	if e := get(r, "Rs"); e.Value != 45 || e.Status != fit.Fixed || r.Correlations[6][0].Known() || worstError(r, cell.Values) > 1e-6 {
		t.Errorf("fixed: %+v", r)
	}
	r = mustFit(t, noisy(curve, 1), fit.Options{Bounds: map[string]fit.Range{"n1": {Low: 1, High: 1.5}}})
	if e := get(r, "n1"); e.Value != 1.5 || e.Status != fit.AtBound || !warned(r, "--bound") {
		t.Errorf("bounded: %+v", r)
	}
	r = mustFit(t, curve, fit.Options{Fix: cell.Values, Intervals: "profile"})
	if r.RMSECurrent > 1e-14 {
		t.Errorf("all fixed: %+v", r)
	}
	_, curve = cellOf("single")
	if r = mustFit(t, curve, fit.Options{Model: "auto", Fix: map[string]float64{"n1": 2.5}}); get(r, "n").Status != fit.Fixed {
		t.Errorf("fixed under auto: %+v", r)
	}
}

func TestPointsLeftOut(t *testing.T) {
	cell, curve := cellOf("opposed")
	curve.Clipped = make([]bool, len(curve.V))
	curve.I[0], curve.I[1] = -7e-3, -7e-3 // outside the window
	curve.I[20], curve.V[21] = math.NaN(), math.Inf(1)
	curve.I[60], curve.Clipped[60] = curve.I[59], true
	curve.V[31], curve.I[31] = curve.V[30], curve.I[30]
	r := mustFit(t, curve, fit.Options{Window: &fit.Range{Low: -0.26, High: 2}})
	for k, used := range r.Used {
		if used == slices.Contains([]int{0, 1, 20, 21, 31, 60}, k) {
			t.Errorf("point %d: used is %v", k, used)
		}
	}
	if r.PointsUsed != 55 || worstError(r, cell.Values) > 1e-6 || !warned(r, "NaN") || !warned(r, "repeated") || !warned(r, "current limit") {
		t.Errorf("%+v", r)
	}
}

func TestRobust(t *testing.T) {
	cell := reference.Thermal(300)
	exact := cell.Sweep(-0.5, 1.2, 101)
	for seed := range 6 {
		curve, random := noisy(exact, seed), seeded(seed)
		strays := append(random.Perm(99)[:4], 100)
		for _, k := range strays {
			curve.I[k] += math.Copysign(2e-5*math.Pow(100, random.Float64()), random.NormFloat64())
		}
		if r := mustFit(t, curve, fit.Options{}); !warned(r, "--robust") {
			t.Errorf("seed %d, not robust: %q", seed, r.Warnings)
		}
		r := mustFit(t, curve, fit.Options{Robust: true})
		for k, used := range r.Used {
			if used == slices.Contains(strays, k) {
				t.Errorf("seed %d, point %d: used is %v", seed, k, used)
			}
		}
		if math.Abs(float64(get(r, "n1").Value)/cell.Values["n1"]-1) > 0.07 || !warned(r, "5 stray points") {
			t.Errorf("seed %d: %+v", seed, r)
		}
	}
}

func TestScaleChangesOnlyTheUnits(t *testing.T) {
	_, ordinary := cellOf("single")
	for _, curve := range []iv.Curve{noisy(reference.Thermal(300).Sweep(0, 1, 101), 3), noisy(ordinary, 3)} {
		want := mustFit(t, curve, fit.Options{})
		for _, scale := range []float64{1e-6, 0.037, 1e3} {
			scaled := curve
			scaled.I = slices.Clone(curve.I)
			for k := range scaled.I {
				scaled.I[k] *= scale
			}
			got := mustFit(t, scaled, fit.Options{})
			for _, p := range want.Parameters {
				factor := iv.Number(map[string]float64{"A": scale, "Ω": 1 / scale, "": 1}[fit.ParameterUnit(p.Name, iv.Ampere)])
				same := func(a, b iv.Number) bool {
					return !a.Known() && !b.Known() || math.Abs(float64(a/b/factor)-1) < 1e-5
				}
				if e := get(got, p.Name); e.Status != p.Status || !same(e.Value, p.Value) || !same(e.Low, p.Low) || !same(e.High, p.High) {
					t.Errorf("scale %g: %+v, unscaled %+v", scale, e, p)
				}
			}
			if !slices.Equal(got.Warnings, want.Warnings) {
				t.Errorf("scale %g: %q, unscaled %q", scale, got.Warnings, want.Warnings)
			}
		}
	}
}

func TestSameSeedSameJSONAndCurve(t *testing.T) {
	exact := reference.Thermal(300).Sweep(0, 1, 101)
	encode := func() []byte {
		r := mustFit(t, noisy(exact, 1), fit.Options{Seed: 5, Model: "auto"})
		r.Seconds = 0
		text, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	text := encode()
	if again := encode(); !reflect.DeepEqual(text, again) {
		t.Errorf("%s\nthen\n%s", text, again)
	}
	var r fit.Result
	if err := json.Unmarshal(text, &r); err != nil {
		t.Fatal(err)
	}
	for k, i := range r.Currents(exact.V) {
		if !(math.Abs(i-exact.I[k]) < 2*currentNoise) {
			t.Fatalf("the decoded fit gives %g at %g V, want %g", i, exact.V[k], exact.I[k])
		}
	}
	if i := append(r.Currents([]float64{math.NaN()}), (fit.Result{}).Currents([]float64{0})...); !math.IsNaN(i[0]) || !math.IsNaN(i[1]) {
		t.Errorf("currents without a voltage or a fit: %v", i)
	}
}

func TestBatchGivesWhatSingleFitsGive(t *testing.T) {
	exact := reference.Thermal(300).Sweep(-0.5, 1.2, 101)
	curves := []iv.Curve{noisy(exact, 1), noisy(exact, 2), noisy(exact, 3), noisy(exact, 4)}
	parameters := func(ctx context.Context, c iv.Curve) fit.Parameters {
		r, err := fit.Curve(ctx, c, fit.Options{})
		if err != nil {
			t.Error(err)
		}
		return r.Parameters
	}
	got := slices.Collect(fit.Batch(t.Context(), slices.Values(curves), parameters))
	for k, c := range curves {
		if want := parameters(t.Context(), c); !slices.Equal(got[k], want) {
			t.Errorf("curve %d: %v in a batch, %v alone", k, got[k], want)
		}
	}
}

func TestManyPoints(t *testing.T) {
	cell := reference.DSC(0)
	r := mustFit(t, noisy(cell.Sweep(0, 0.8, 20000), 1), fit.Options{Model: "single", Intervals: "profile"})
	for _, p := range r.Parameters {
		width := float64(p.High - p.Low)
		if !(math.Abs(float64(p.Value)-cell.Values[p.Name]) < width && width < 0.02*cell.Values[p.Name]) {
			t.Errorf("%+v", p)
		}
	}
	if r.PointsUsed != 20000 || len(r.Warnings) > 0 {
		t.Errorf("%d points, %q", r.PointsUsed, r.Warnings)
	}
}

func TestTemperature(t *testing.T) {
	_, curve := cellOf("single")
	if r := mustFit(t, curve, fit.Options{Model: "single", Temperature: 250}); math.Abs(float64(get(r, "n").Value)-3) > 1e-6 {
		t.Errorf("n = %v at 250 K, want 2.5·300/250", get(r, "n").Value)
	}
	curve.Temperature = 0
	if r := mustFit(t, curve, fit.Options{Model: "single"}); r.Temperature != 300 || !warned(r, "--temperature") {
		t.Errorf("%+v", r)
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, curve := cellOf("opposed")
	for _, o := range []fit.Options{{}, {Algorithm: "lm"}, {Preset: "paper"}, {Model: "auto", Robust: true}} {
		if _, err := fit.Curve(ctx, curve, o); !errors.Is(err, context.Canceled) {
			t.Errorf("%+v: %v", o, err)
		}
	}
}
