package joint_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
)

func TestOneBadCurveIsNamed(t *testing.T) {
	by := func(factor float64) func(float64) float64 { return func(float64) float64 { return factor } }
	for name, c := range map[string]struct {
		index  int
		bench  bench
		off    float64 // K, of the cell from its thermometer
		laws   map[string]string
		robust bool // try that too
	}{
		"a dim lamp":           {index: 4, bench: keithley.changed("Iph", by(0.9)), robust: true},
		"a poor contact":       {index: 9, bench: keithley.changed("Rs", by(2))},
		"an unsettled stage":   {index: 0, bench: keithley, off: 4},
		"against the laws set": {index: 6, bench: keithley.changed("Rp1", by(0.5)), laws: trueLaws},
	} {
		curves, kelvin := keithley.series(1, 10), 260+10*float64(c.index)
		curves[c.index] = c.bench.sweep(rand.New(rand.NewPCG(2, 2)), kelvin+c.off)
		curves[c.index].Temperature = kelvin
		blames := func(w string) bool {
			return strings.Contains(w, fmt.Sprintf("at %g K (number %d of the 10", kelvin, c.index+1))
		}
		if r := mustFit(t, curves, joint.Options{Laws: c.laws}); !slices.ContainsFunc(r.Warnings, blames) {
			t.Errorf("%s: %s", name, summary(r))
		}
		if !c.robust {
			continue
		}
		r := mustFit(t, curves, joint.Options{Laws: c.laws, Fit: fit.Options{Robust: true}})
		for parameter, want := range trueLaws {
			if r.Laws[parameter].Law != want || !slices.ContainsFunc(r.Warnings, blames) {
				t.Fatalf("%s, robust: %s", name, summary(r))
			}
		}
		if energy := coefficient(r, "I02", "energy_eV").Value; energy < 0.396 || energy > 0.404 {
			t.Errorf("%s, robust: %s", name, summary(r))
		}
	}
}

func TestNoCurveIsBlamedForAParameterWithoutLaw(t *testing.T) {
	step := func(kelvin float64) float64 { return 1 + 0.1*float64(int(kelvin/305)) }
	r := mustFit(t, keithley.changed("Iph", step).series(1, 10), joint.Options{})
	if r.Laws["Iph"].Law != "free" || strings.Contains(strings.Join(r.Warnings, " "), "breaks laws") {
		t.Error(summary(r))
	}
}
