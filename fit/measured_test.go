package fit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile"
)

// measured is a real curve, with the misfits that best-misfits.csv gives for it: that
// of the first release's auto, and the lowest of another program's 13 circuits.
type measured struct {
	name string
	iv.Curve
	released, lowest float64
}

func readMeasured(t testing.TB, name string, index int) iv.Curve {
	file, err := ivfile.Read(openData(t, name), name, ivfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	c := file.Curves[index].Curve
	if c.Temperature == 0 {
		c.Temperature = 300
	}
	return c
}

func measuredCurveSet(t testing.TB) (all []measured) {
	for _, row := range readRows(t, "best-misfits.csv") {
		all = append(all, measured{row[0] + " " + row[1], readMeasured(t, row[0], int(number(t, row[1]))), number(t, row[2]) / 100, number(t, row[3]) / 100})
	}
	return all
}

// misfitOf follows the definition in docs/fitting.md.
func misfitOf(c iv.Curve, fitted []float64) float64 {
	var shares []float64
	isc := float64(c.Merit().Isc)
	for k, i := range c.I {
		if c.Usable(k) {
			shares = append(shares, (fitted[k]-i)/math.Hypot(isc, max(i, 0)))
		}
	}
	squares := 0.0
	for _, share := range shares[1 : len(shares)-1] {
		squares += share * share
	}
	return math.Sqrt(squares / float64(len(shares)-2))
}

func TestBestOfMeasuredCurves(t *testing.T)     { bestOfMeasuredCurves(t, 1) }
func TestLongBestOfMeasuredCurves(t *testing.T) { long(t); bestOfMeasuredCurves(t, 10) }

func bestOfMeasuredCurves(t *testing.T, seeds int) {
	curves := measuredCurveSet(t)
	for seed := range uint64(seeds) {
		var misfits []float64
		var warnings []int
		near, worst := 0, 0.0
		for _, c := range curves {
			r := mustBest(t, c.Curve, fit.Options{Seed: seed})
			misfit := misfitOf(c.Curve, r.Currents(c.V))
			if !(math.Abs(float64(r.Misfit)/misfit-1) < 0.02) {
				t.Errorf("%s: the result says %.3g, but its misfit is %.3g", c.name, r.Misfit, misfit)
			}
			if misfit <= 2*c.lowest || misfit < 0.0025 {
				near++
			}
			if misfit >= 0.0025 {
				worst = max(worst, misfit/c.lowest)
			}
			distinct := map[notice.Notice]bool{}
			for _, n := range append(mustFit(t, c.Curve, fit.Options{Seed: seed}).Notices, r.Notices...) {
				if n.Level == notice.Warning {
					distinct[n] = true
				}
			}
			misfits, warnings = append(misfits, misfit), append(warnings, len(distinct))
		}
		slices.Sort(misfits)
		slices.Sort(warnings)
		t.Logf("seed %d: %d of %d are near the lowest misfit; above 0.25 %%, at most %.2f times it; median %.3f %%; warnings %v",
			seed, near, len(curves), worst, 100*misfits[len(curves)/2], warnings)
		if near < 40 || worst > 4 || warnings[len(curves)/2] > 1 {
			t.Fail()
		}
	}
}

// The labels in expected.csv are model-labelled, from plots.
func TestSShapeOfMeasuredCurves(t *testing.T) {
	for _, row := range readRows(t, "expected.csv") {
		label := row[7]
		if strings.HasSuffix(row[0], ".gz") || label != "normal" && !strings.HasPrefix(label, "S-shaped") {
			continue
		}
		got := readMeasured(t, row[0], int(number(t, row[1]))).SShape()
		if got.Present() != (label != "normal") || strings.Contains(row[0], "lightsoak") && got != iv.StrongS {
			t.Errorf("%s %s is labelled %q; got %q", row[0], row[1], label, got)
		}
	}
}
