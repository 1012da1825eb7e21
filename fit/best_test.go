package fit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

var noiseKinds = []string{"white", "flicker", "drift"}

// measureRandomly sweeps a cell in 41 to 201 points. White noise is 0.01 to 0.3 % of the
// photocurrent, with up to 0.2 mV. Flicker of the lamp, or drift of the reading, is 0.03
// to 0.5 % and correlated at 0.5 to 0.95, over white noise of 0.003 to 0.03 %.
func measureRandomly(random *rand.Rand, cell reference.Cell, voc float64, noise string) iv.Curve {
	between := func(low, high float64) float64 { return reference.Between(random, low, high) }
	from, to, points, iph := -0.2*voc*float64(random.IntN(2)), voc*between(1.1, 1.4), int(between(41, 202)), cell.Values["Iph"]
	size, correlation := between(3e-4, 5e-3), 1-between(0.05, 0.5)
	switch noise {
	case "white":
		return reference.Noisy(cell.Sweep(from, to, points), random, between(1e-5, 2e-4), iph*between(1e-4, 3e-3))
	case "flicker":
		return reference.Noisy(cell.Flickering(from, to, points, random, size, correlation), random, 1e-5, iph*between(3e-5, 3e-4))
	}
	c, drift := cell.Sweep(from, to, points), random.NormFloat64()
	for k := range c.I {
		drift = correlation*drift + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
		c.I[k] += size * iph * drift
	}
	return reference.Noisy(c, random, 1e-5, iph*between(3e-5, 3e-4))
}

func size(model string) int {
	m, _ := circuit.Lookup(model)
	return m.Len()
}

func percent(count, of int) float64 { return 100 * float64(count) / float64(of) }

func TestBestOfRandomCells(t *testing.T) { bestOfRandomCells(t, 3, 34, 75, 100) }
func TestLongBestOfRandomCells(t *testing.T) {
	long(t)
	bestOfRandomCells(t, 200, 5, 90, 98)
}

// bestOfRandomCells takes its limits in percent.
func bestOfRandomCells(t *testing.T, count int, mostRicher, leastHeld, mostHeld float64) {
	for n, noise := range noiseKinds {
		losses, held := 0, 0
		for m, model := range circuit.Names() {
			richer, same, ownLosses, ownHeld := 0, 0, 0, 0
			for k := range count {
				random := seeded(1e6*n + 1e4*m + k)
				cell, voc := reference.RandomCell(random, model)
				r := mustBest(t, measureRandomly(random, cell, voc, noise), fit.Options{})
				if size(r.Model) > size(model) {
					richer++
				}
				if r.Model == model {
					same++
				}
				if r.BarrierLoss != nil && r.BarrierLoss.Value.Known() && cell.Values["Rp2"] > 0 {
					ownLosses++
					if holds(*r.BarrierLoss, cell.BarrierLoss(voc)) {
						ownHeld++
					}
				}
			}
			t.Logf("%s, %-19s: the same circuit %5.1f %%, a richer one %.1f %%; barrier loss held %d of %d", noise, model, percent(same, count), percent(richer, count), ownHeld, ownLosses)
			if percent(richer, count) > mostRicher {
				t.Fail()
			}
			// A few cells say nothing of one circuit's coverage.
			if share := percent(ownHeld, ownLosses); count >= 200 && strings.Contains(model, "opposed") && !(share >= leastHeld && share <= mostHeld) {
				t.Errorf("%s, %s: the interval of the barrier loss holds the truth in %.1f %%", noise, model, share)
			}
			losses, held = losses+ownLosses, held+ownHeld
		}
		t.Logf("%s: the interval of the barrier loss holds the truth in %.1f %% of %d", noise, percent(held, losses), losses)
		if !(percent(held, losses) >= leastHeld && percent(held, losses) <= mostHeld) {
			t.Fail()
		}
	}
}

func TestBarrierLossAllowsForAThirdDiodeThatNoiseHides(t *testing.T) {
	for _, seed := range []int{10039, 10056, 10058, 10066} { // cells of which the noise hides D3
		random := seeded(seed)
		cell, voc := reference.RandomCell(random, "opposed3")
		r := mustBest(t, measureRandomly(random, cell, voc, "white"), fit.Options{})
		if truth := cell.BarrierLoss(voc); r.Model != "opposed" || r.BarrierLoss == nil || !holds(*r.BarrierLoss, truth) {
			t.Errorf("seed %d: model %s gives %+v for a loss of %.4f", seed, r.Model, r.BarrierLoss, truth)
		}
	}
}

func TestBarrierLossNeedsTheMaximumPowerPoint(t *testing.T) {
	curve := noisy(reference.Tada().Sweep(0, 1.2, 121), 1) // Vmpp is 0.36 V
	for from, want := range map[float64]fit.Status{0.2: fit.OK, 0.5: fit.Undetermined} {
		loss := mustBest(t, curve, fit.Options{Window: &fit.Range{Low: from, High: 1.2}}).BarrierLoss
		if loss == nil || loss.Status != want || loss.Low.Known() != (want == fit.OK) {
			t.Errorf("from %g V: %+v", from, loss)
		}
	}
}

func TestKnownCellsKeepTheirCircuits(t *testing.T) { knownCells(t, 8, 13, 75, 100) }
func TestLongKnownCellsKeepTheirCircuits(t *testing.T) {
	long(t)
	knownCells(t, 200, 5, 90, 98)
}

func knownCells(t *testing.T, count int, mostOther, leastHeld, mostHeld float64) {
	for _, cell := range []reference.Cell{reference.DSC(0), reference.Tada()} {
		truth, allHeld := cell.BarrierLoss(0.8), 0
		for _, flicker := range []float64{0, 0.001, 0.003} {
			other, losses, held := 0, 0, 0
			for k := range count {
				r := mustBest(t, noisy(cell.Flickering(-0.2, 1, 101, seeded(k+1000), flicker, 0.9), k), fit.Options{})
				if r.Model != cell.Model {
					other++
				}
				if r.BarrierLoss != nil {
					losses++
					if holds(*r.BarrierLoss, truth) {
						held++
					}
				}
			}
			t.Logf("%s, flicker %g: another circuit %.1f %%; barrier loss of %.4f held %d of %d", cell.Model, flicker, percent(other, count), truth, held, losses)
			if percent(other, count) > mostOther || truth > 0 && losses < count {
				t.Fail()
			}
			allHeld += held
		}
		if share := percent(allHeld, 3*count); truth > 0 && (share < leastHeld || share > mostHeld) {
			t.Errorf("the interval of the barrier loss holds the truth in %.1f %%", share)
		}
	}
}

func TestSShapeOfRandomCells(t *testing.T)     { sShapeOfRandomCells(t, 100) }
func TestLongSShapeOfRandomCells(t *testing.T) { long(t); sShapeOfRandomCells(t, 1000) }

func sShapeOfRandomCells(t *testing.T, count int) {
	for _, noise := range noiseKinds {
		for _, model := range []string{"single", "double", "opposed"} {
			claimed := 0
			for k := range count {
				random := seeded(k)
				cell, voc := reference.RandomCell(random, model)
				if measureRandomly(random, cell, voc, noise).SShape().Present() {
					claimed++
				}
			}
			t.Logf("%s, %s: an S-shape in %.1f %%", noise, model, percent(claimed, count))
			if model == "opposed" && percent(claimed, count) < 90 || model != "opposed" && percent(claimed, count) > 1 {
				t.Fail()
			}
		}
	}
}

func TestDarkCurveInANoiseFloor(t *testing.T)     { darkCurveInANoiseFloor(t, 40, 0.82, 1) }
func TestLongDarkCurveInANoiseFloor(t *testing.T) { long(t); darkCurveInANoiseFloor(t, 400, 0.9, 0.98) }

func darkCurveInANoiseFloor(t *testing.T, count int, low, high float64) {
	for _, c := range []struct{ shunt, from, to, volts, amperes, share float64 }{
		{1e14, 0, 1.0, 0, 1e-11, 0}, {1e14, 0, 1.2, 0, 1e-11, 0}, {1e12, -0.2, 1.5, 0, 1e-11, 0}, {1e14, -0.2, 1.4, 0, 1e-11, 1e-3}, {1e11, -0.5, 1.4, 1e-5, 1e-11, 0}, {1e9, 0, 1.4, 1e-4, 1e-11, 1e-4},
		{1e12, 0, 1.3, 0, 1e-11, 1e-2}, {1e6, -0.5, 1.3, 1e-4, 1e-8, 0},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			cell := reference.Cell{Model: "single", Temperature: 300, Values: map[string]float64{"I0": 1e-15, "n": 1.5, "Rs": 20, "Rsh": c.shunt}}
			exact := cell.Sweep(c.from, c.to, 101)
			exact.Dark = true
			tallies := tallyFits(t, cell, count, fit.Options{Model: "single"}, func(seed int) iv.Curve {
				random := seeded(seed)
				curve := reference.Noisy(exact, random, c.volts, c.amperes)
				for k := range curve.I {
					curve.I[k] *= 1 + c.share*random.NormFloat64()
				}
				return curve
			})
			wantCoverage(t, slices.DeleteFunc(tallies, func(y tally) bool { return y.name == "Iph" || y.undetermined > 0.5 }), low, high)
		})
	}
}

func noticed(r fit.Result, code string) (notice.Notice, bool) {
	at := slices.IndexFunc(r.Notices, func(n notice.Notice) bool { return n.Code == code })
	if at < 0 {
		return notice.Notice{}, false
	}
	return r.Notices[at], true
}

func TestBestPassesOverBadEnds(t *testing.T) {
	curve := noisy(reference.DSC(0).Sweep(0, 0.9, 91), 1)
	if r := mustBest(t, curve, fit.Options{}); r.PointsUsed != 91 {
		t.Errorf("%d of 91 good points are used", r.PointsUsed)
	}
	curve.Clipped = make([]bool, 91)
	curve.I[0] *= 1.3
	curve.I[88] = (curve.I[87] + curve.I[88]) / 2
	curve.I[89], curve.I[90], curve.Clipped[89], curve.Clipped[90] = curve.I[88], curve.I[88], true, true
	r := mustBest(t, curve, fit.Options{})
	if _, said := noticed(r, "end-omitted"); !said || r.Model != "single" || r.Used[0] || r.Used[88] || r.PointsUsed != 87 || r.Misfit > 1e-3 || len(r.Warnings) > 0 {
		t.Errorf("%+v", r)
	}
}

func TestOnlyASeriousMisfitOfAChosenModelIsAWarning(t *testing.T) {
	_, kinked := cellOf("opposed3")
	slight := noisy(reference.DSC(0).Flickering(0, 0.8, 101, seeded(1), 0.002, 0.9), 1)
	for _, c := range []struct {
		curve iv.Curve
		model string
		want  notice.Level
	}{{noisy(kinked, 1), "opposed", notice.Warning}, {noisy(kinked, 1), "", notice.Note}, {slight, "single", notice.Note}} {
		r := mustFit(t, c.curve, fit.Options{Model: c.model})
		if n, _ := noticed(r, "systematic-residuals"); n.Level != c.want || !slices.Contains(r.Warnings, n.String()) {
			t.Errorf("model %q, misfit %.2g: %+v", c.model, r.Misfit, r.Notices)
		}
	}
}
