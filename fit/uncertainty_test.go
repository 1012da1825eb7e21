package fit_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
)

// tally is how one parameter fared over many noisy curves.
type tally struct {
	name                            string
	coverage, undetermined, scatter float64 // fractions
}

func tallyFits(t *testing.T, cell reference.Cell, count int, o fit.Options, draw func(seed int) iv.Curve) []tally {
	var results []fit.Result
	for seed := range count {
		results = append(results, mustFit(t, draw(seed), o))
	}
	var tallies []tally
	figures := ""
	for _, p := range results[0].Parameters {
		covered, undetermined, ratios := 0.0, 0.0, []float64{}
		for _, r := range results {
			e := get(r, p.Name)
			if holds(e, cell.Values[p.Name]) {
				covered++
			}
			if e.Status == fit.Undetermined {
				undetermined++
			}
			ratios = append(ratios, float64(e.Value)/cell.Values[p.Name])
		}
		y := tally{p.Name, covered / float64(count), undetermined / float64(count), stat.StdDev(ratios, nil)}
		tallies = append(tallies, y)
		figures += fmt.Sprintf("\n%-4s covered %5.1f %%, undetermined %5.1f %%, scatter %.3g %%", y.name, 100*y.coverage, 100*y.undetermined, 100*y.scatter)
	}
	t.Logf("%d curves, objective %s, %s intervals:%s", count, results[0].Objective, results[0].Intervals, figures)
	return tallies
}

func wantCoverage(t *testing.T, tallies []tally, low, high float64) {
	t.Helper()
	for _, y := range tallies {
		if y.coverage < low || y.coverage > high {
			t.Errorf("%s is covered %.3f of the time, want %g to %g", y.name, y.coverage, low, high)
		}
	}
}

var noiseGiven = fit.Options{VoltageNoise: voltageNoise, CurrentNoise: currentNoise}

func TestCoverage(t *testing.T)     { coverage(t, 80, 0.87, 1, 1.35) }
func TestLongCoverage(t *testing.T) { long(t); coverage(t, 500, 0.92, 0.98, 1.2) }

func coverage(t *testing.T, count int, low, high, scatter float64) {
	// The least relative deviation of any unbiased estimate, for this sweep and noise.
	cramerRao := []float64{0.080, 0.019, 0.040, 0.010, 0.020, 0.007, 0.13, 0.0007}
	cell := reference.Thermal(300)
	exact := cell.Sweep(-0.5, 1.2, 101)
	for _, o := range []fit.Options{{}, noiseGiven} {
		tallies := tallyFits(t, cell, count, o, func(seed int) iv.Curve { return noisy(exact, seed) })
		wantCoverage(t, tallies, low, high)
		for k, y := range tallies {
			if y.scatter > scatter*cramerRao[k] {
				t.Errorf("%s scatters %.2f times the Cramér-Rao limit", y.name, y.scatter/cramerRao[k])
			}
		}
	}
}

func TestNarrowSweep(t *testing.T)     { narrowSweep(t, 20, 0.8) }
func TestLongNarrowSweep(t *testing.T) { long(t); narrowSweep(t, 500, 0.92) }

func narrowSweep(t *testing.T, count int, low float64) {
	cell := reference.Thermal(300)
	exact := cell.Sweep(0, 1, 101)
	for _, intervals := range []string{"linear", "profile"} {
		tallies := tallyFits(t, cell, count, fit.Options{Intervals: intervals}, func(seed int) iv.Curve { return noisy(exact, seed) })
		if shunt := tallies[2]; shunt.undetermined < 0.6 {
			t.Errorf("%s is undetermined in only %.2f of the curves", shunt.name, shunt.undetermined)
		}
		if intervals == "profile" {
			wantCoverage(t, tallies, low, 1)
		}
	}
}

func TestAwkwardNoise(t *testing.T)     { awkwardNoise(t, 60, 0.8) }
func TestLongAwkwardNoise(t *testing.T) { long(t); awkwardNoise(t, 500, 0.9) }

// awkwardNoise is noise that intervals for equal, independent errors would underrate.
func awkwardNoise(t *testing.T, count int, low float64) {
	cell := reference.DSC(0)
	exact := cell.Sweep(-0.2, 0.8, 101)
	t.Run("correlated", func(t *testing.T) {
		wantCoverage(t, tallyFits(t, cell, count, fit.Options{Model: "single"}, func(seed int) iv.Curve {
			c, random := exact, seeded(seed)
			c.I = slices.Clone(c.I)
			drift := random.NormFloat64()
			for k := range c.I {
				drift = 0.8*drift + 0.6*random.NormFloat64()
				c.I[k] += currentNoise * drift
			}
			return c
		}), low, 1)
	})
	for _, objective := range []string{"current", "weighted", "voltage", "voltage-abs", "implicit"} {
		t.Run("unequal/"+objective, func(t *testing.T) {
			wantCoverage(t, tallyFits(t, cell, count, fit.Options{Model: "single", Objective: objective}, func(seed int) iv.Curve {
				return reference.Noisy(exact, seeded(seed), 2*voltageNoise, 0.2*currentNoise)
			}), low, 1)
		})
	}
}

// The experiment of Peng et al., Micro & Nano Letters (2013).
func TestAddedSeriesResistance(t *testing.T) {
	for _, model := range []string{"single", "opposed"} {
		added, fitted := []float64{12, 24.3, 38.6, 51, 75.7}, []float64{}
		for seed, ohms := range added {
			r := mustFit(t, noisy(reference.DSC(ohms).Sweep(0, 0.8, 81), seed), fit.Options{Model: model})
			fitted = append(fitted, float64(get(r, "Rs").Value))
		}
		intercept, slope := stat.LinearRegression(added, fitted, nil, false)
		t.Logf("%s: slope %.4f, intercept %.2f Ω", model, slope, intercept)
		if math.Abs(slope-1) > 0.01 || math.Abs(intercept-38.1) > 0.5 {
			t.Fail()
		}
	}
}

func TestCorrelationsAreThoseOfRepeatedFits(t *testing.T) {
	exact := reference.DSC(0).Sweep(-0.2, 0.8, 101)
	values := make([][]float64, 5)
	var last fit.Result
	for seed := range 150 {
		last = mustFit(t, noisy(exact, seed), fit.Options{Model: "single", Algorithm: "lm"})
		for k, p := range last.Parameters {
			values[k] = append(values[k], float64(p.Value))
		}
	}
	for k := range values {
		for l := range values {
			if got, want := float64(last.Correlations[k][l]), stat.Correlation(values[k], values[l], nil); !(math.Abs(got-want) < 0.25) {
				t.Errorf("correlation %d, %d is %.2f; repeated fits show %.2f", k, l, got, want)
			}
		}
	}
}

func TestAdviceKeepsItsPromiseAndTheLimits(t *testing.T) {
	cell := reference.Thermal(300)
	narrow := noisy(cell.Sweep(0, 1, 101), 1)
	r := mustFit(t, narrow, fit.Options{})
	if r.Advice == nil || get(r, "Rp1").Status != fit.Undetermined {
		t.Fatalf("no advice: %+v", r)
	}
	t.Log(r.Advice.Text)
	if wide := mustFit(t, noisy(cell.Sweep(r.Advice.From, r.Advice.To, 101), 2), fit.Options{}); get(wide, "Rp1").Status != fit.OK {
		t.Errorf("after following the advice: %+v", wide)
	}

	reach := fit.Reach{Voltage: fit.Range{Low: -0.3, High: 3}, Current: 1.5e-3}
	advice := mustFit(t, narrow, fit.Options{Reach: &reach}).Advice
	if advice == nil || advice.From < -0.3 || cell.Sweep(0, advice.To, 2).I[1] > 1.02*reach.Current {
		t.Errorf("advice beyond the limits: %+v", advice)
	}
	reach.Voltage = fit.Range{Low: 0, High: 1}
	if r := mustFit(t, narrow, fit.Options{Reach: &reach}); r.Advice != nil || !warned(r, "No wider sweep") {
		t.Errorf("with no room: %+v, %q", r.Advice, r.Warnings)
	}
}

// In the dark and in forward bias, opposed3 is two diodes in series, and the
// curve cannot tell which is which.
func TestSecondSolutionIsReported(t *testing.T) {
	cell := reference.Cell{Model: "opposed3", Temperature: 300, Values: map[string]float64{
		"I01": 1e-9, "n1": 1.3, "Rp1": 1e4, "Rp2": 300, "Rs": 2, "I03": 1e-6, "n3": 2, "n2": 1,
	}}
	curve := reference.Noisy(cell.Sweep(0.02, 1.3, 101), seeded(1), 1e-4, 1e-9)
	r := mustFit(t, curve, fit.Options{Model: "opposed3", Fix: map[string]float64{"I02": 0, "n2": 1}})
	if r.Alternative == nil || !warned(r, "second, distinct") {
		t.Fatalf("%+v", r)
	}
	for _, p := range r.Alternative {
		if !holds(get(r, p.Name), float64(p.Value)) {
			t.Errorf("the interval of %s leaves out the second set", p.Name)
		}
	}
	first := r.Currents(curve.V)
	r.Parameters = r.Alternative
	for k, i := range r.Currents(curve.V) {
		if math.Abs(i/first[k]-1) > 1e-3 {
			t.Fatalf("the two sets give %g and %g at %g V", first[k], i, curve.V[k])
		}
	}
}

func TestLongCoverageOfRicherModels(t *testing.T) {
	long(t)
	for _, model := range circuit.Names()[4:] {
		cell, _ := cellOf(model)
		exact := cell.Sweep(-0.5, 1.4, 101)
		wantCoverage(t, tallyFits(t, cell, 200, fit.Options{Model: model}, func(seed int) iv.Curve {
			return reference.Noisy(exact, seeded(seed), 0, 1e-8)
		}), 0.9, 0.99)
	}
}
