package light_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
)

// testCell is one diode, in A/cm² and Ω·cm². The figures below were computed for it by
// bisection on the circuit equation, in a separate program.
func testCell() reference.Cell {
	return reference.Cell{Model: "single", Temperature: 298.15, Values: map[string]float64{"I0": 1e-14, "n": 1.5, "Rs": 3, "Rsh": 2000, "Iph": 22e-3}}
}

const truePseudoFF, trueFF, trueRs = 0.83257, 0.78057, 2.937

var eightLevels = []float64{0.01, 0.03, 0.05, 0.1, 0.2, 0.4, 0.7, 1}

// measure sweeps a cell at each level. Change, if not nil, alters the cell first.
func measure(cell func() reference.Cell, to float64, points int, levels []float64, change func(suns float64, values map[string]float64)) (curves []light.Curve) {
	for _, suns := range levels {
		c := cell()
		c.Values["Iph"] *= suns
		if change != nil {
			change(suns, c.Values)
		}
		curves = append(curves, light.Curve{Curve: c.Sweep(-0.2, to, points), Suns: suns, From: light.FromSetting})
	}
	return curves
}

func noisy(curves []light.Curve, random *rand.Rand, volts, amperes float64) []light.Curve {
	curves = slices.Clone(curves)
	for k := range curves {
		curves[k].Curve = reference.Noisy(curves[k].Curve, random, volts, amperes)
	}
	return curves
}

func analyse(t *testing.T, curves []light.Curve, o light.Options) light.Result {
	t.Helper()
	r, err := light.Analyse(t.Context(), curves, o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Fatal(err)
	}
	return r
}

var quick = light.Options{NoJoint: true}

func near(t *testing.T, name string, e fit.Estimate, want, tolerance float64) {
	t.Helper()
	if e.Status != fit.OK || !(math.Abs(float64(e.Value)-want) <= tolerance) {
		t.Errorf("%s is %+v, want %g ± %g", name, e, want, tolerance)
	}
}

func said(r light.Result, code string) string {
	if at := slices.IndexFunc(r.Notices, func(n notice.Notice) bool { return n.Code == code }); at >= 0 {
		return r.Notices[at].Text
	}
	return ""
}

func holds(e fit.Estimate, truth float64) bool {
	return float64(e.Low) <= truth && truth <= float64(e.High)
}

func TestTestCellGivesItsFigures(t *testing.T) {
	for name, curves := range map[string][]light.Curve{
		"eight levels": measure(testCell, 1.2, 141, eightLevels, nil),
		"three levels": measure(testCell, 1.2, 141, []float64{1, 0.1, 0.01}, nil),
		"50 mV steps":  measure(testCell, 1.2, 29, eightLevels, nil),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyse(t, curves, light.Options{})
			for _, l := range r.Levels {
				if voc, listed := map[float64]float64{1: 1.09428, 0.1: 0.99662, 0.01: 0.44}[l.Suns]; listed {
					near(t, "Voc", l.Voc, voc, 1e-5)
				}
			}
			near(t, "ideality", r.Ideality, 1.5, 1e-3)
			near(t, "exponent", r.IscExponent, 1, 1e-4)
			near(t, "pseudo-FF", r.PseudoFF, truePseudoFF, 5e-5)
			near(t, "FF", r.FF, trueFF, 5e-5)
			near(t, "Rs", r.Rs, trueRs, 0.005)
			near(t, "Rsh", r.Rsh, 2003, 1)
			if text := said(r, "shunt-levels"); !strings.Contains(text, "0.01") || r.Levels[0].Used {
				t.Errorf("the dimmest level is not left out: %q", text)
			}
			// Green's expression gives 0.85129 for n = 1.5, and 0.89061 for n = 1.
			near(t, "recombination loss", r.Losses.Recombination, 0.89061-0.85129, 3e-4)
			near(t, "shunt loss", r.Losses.Shunt, 0.85129-truePseudoFF, 3e-4)
			near(t, "series loss", r.Losses.Series, truePseudoFF-trueFF, 1e-4)
			if j := r.Joint; j == nil || !j.OneCircuit || j.Model != "single" {
				t.Fatalf("joint fit: %+v", j)
			}
			rs, _ := r.Joint.Parameters.Get("Rs")
			near(t, "the joint Rs", rs, 3, 1e-3)
			for k, c := range curves {
				iph, _ := r.Joint.Curves[k].Parameters.Get("Iph")
				near(t, "Iph", iph, 22e-3*c.Suns, 1e-6)
			}
		})
	}
}

func TestApparentIdealityShowsTheShunt(t *testing.T) {
	r := analyse(t, measure(testCell, 1.2, 141, []float64{1, 0.1, 0.01}, nil), quick)
	near(t, "the dim pair", r.Local[0].Apparent, 9.41, 0.005)
	near(t, "the bright pair", r.Local[1].Apparent, 1.651, 0.001)
	near(t, "the bright pair, corrected", r.Local[1].Ideality, 1.5, 0.001)
	if r.Local[0].Ideality.Value.Known() {
		t.Errorf("a spoiled level gives %+v", r.Local[0].Ideality)
	}
}

func TestOneDecadeGivesRsButNoPseudoFF(t *testing.T) {
	r := analyse(t, measure(testCell, 1.2, 141, []float64{0.5, 0.7, 1}, nil), quick)
	if r.PseudoFF.Value.Known() || r.Losses != nil || !strings.Contains(said(r, "no-pseudo-ff"), "0.059 suns") {
		t.Errorf("pseudo-FF %+v, notices %v", r.PseudoFF, r.Notices)
	}
	near(t, "Rs", r.Rs, 2.938, 0.005)
}

func TestLevelsComeFromIscIfTheStatedOnesCannotBeUsed(t *testing.T) {
	for name, test := range map[string]struct {
		suns func(k int) float64
		code string
	}{
		"none":      {func(int) float64 { return 0 }, "levels-from-isc"},
		"all equal": {func(int) float64 { return 1 }, "levels-from-isc"},
		"some":      {func(k int) float64 { return float64(k % 2) }, "levels-missing"},
		"reversed":  {func(k int) float64 { return eightLevels[7-k] }, "levels-contradicted"},
	} {
		curves := measure(testCell, 1.2, 71, eightLevels, nil)
		for k := range curves {
			curves[k].Suns = test.suns(k)
		}
		r := analyse(t, curves, quick)
		if r.LevelsFrom != light.FromIsc || r.IscExponent.Value.Known() || said(r, test.code) == "" || math.Abs(r.Curves[3].Suns-0.1) > 1e-4 {
			t.Errorf("%s: levels from %s, exponent %v, %v", name, r.LevelsFrom, r.IscExponent.Value, r.Notices)
		}
		near(t, name+": pseudo-FF", r.PseudoFF, truePseudoFF, 1e-4)
	}
}

func TestLevelsFromIscKeepThoseThatAreStated(t *testing.T) {
	for name, test := range map[string]struct {
		suns []float64
		from []light.Source
	}{
		"only a dim one is stated":      {[]float64{0, 0.5, 0}, []light.Source{"", light.FromFile, ""}},
		"one of Isc's has been changed": {[]float64{0.2, 0.5, 1}, []light.Source{light.FromIsc, light.FromIsc, light.FromSetting}},
	} {
		curves := measure(testCell, 1.2, 71, []float64{0.2, 0.5, 1}, nil)
		for k := range curves {
			curves[k].Suns, curves[k].From = test.suns[k], test.from[k]
		}
		r := analyse(t, curves, quick)
		if r.LevelsFrom != light.FromIsc || r.IscExponent.Value.Known() || math.Abs(r.Curves[1].Suns-0.5) > 1e-4 || said(r, "one-sun-assumed") != "" {
			t.Errorf("%s: levels %v from %s, exponent %v, %v", name, r.Curves, r.LevelsFrom, r.IscExponent.Value, r.Notices)
		}
	}
}

func TestVocThatFallsWithTheLight(t *testing.T) {
	r := analyse(t, measure(testCell, 1.2, 71, []float64{0.25, 0.5, 1}, func(suns float64, p map[string]float64) { p["I0"] *= 100 * suns * suns }), quick)
	if n := r.Ideality; n.Status != fit.Undetermined || !(n.Low <= n.Value && n.Value <= n.High) || said(r, "voc-falls") == "" {
		t.Errorf("ideality %+v, %v", n, r.Notices)
	}
}

func TestScansThatDisagreeShareTheirLevel(t *testing.T) {
	scan := func(gain float64) []light.Curve {
		return measure(testCell, 1.2, 71, []float64{0.2, 0.5, 1}, func(_ float64, p map[string]float64) { p["Iph"] *= gain })
	}
	r := analyse(t, append(scan(0.8), scan(1.2)...), quick)
	if r.LevelsFrom != light.FromSetting || len(r.Levels) != 3 || said(r, "curves-differ") == "" || !holds(r.Ideality, 1.5) {
		t.Errorf("%d levels from %s, ideality %+v, %v", len(r.Levels), r.LevelsFrom, r.Ideality, r.Notices)
	}
}

func TestSublinearIsc(t *testing.T) {
	r := analyse(t, measure(testCell, 1.2, 71, eightLevels, func(suns float64, p map[string]float64) { p["Iph"] = 22e-3 * math.Pow(suns, 0.85) }), quick)
	near(t, "exponent", r.IscExponent, 0.85, 1e-3)
}

func TestShuntThatIsNotOhmicIsLeftOut(t *testing.T) {
	leaky := func() reference.Cell {
		return reference.Cell{Model: "double", Temperature: 298.15,
			Values: map[string]float64{"I01": 1e-14, "n1": 1.5, "I02": 1e-7, "n2": 6, "Rs": 3, "Rsh": 1e7, "Iph": 22e-3}}
	}
	r := analyse(t, measure(leaky, 1.2, 141, []float64{0.0002, 0.0005, 0.001, 0.01, 0.1, 0.3, 1}, nil), quick)
	if r.Levels[1].Used || !r.Levels[3].Used || r.Levels[1].ShuntShare > 0.2 {
		t.Errorf("levels: %+v", r.Levels)
	}
}

func TestSunsVocTable(t *testing.T) {
	const oneSun = 22e-3
	table, shifted := iv.Curve{Temperature: 298.15}, iv.Curve{Temperature: 298.15}
	for voc := 0.0; voc < 1.11; voc += 0.01 {
		isc := 1e-14*math.Expm1(voc/(1.5*8.617333262e-5*298.15)) + voc/2000
		table.V, table.I, shifted.I = append(table.V, voc), append(table.I, isc), append(shifted.I, isc-oneSun)
	}
	shifted.V = table.V
	alone := analyse(t, []light.Curve{{Curve: shifted, Pairs: true}}, light.Options{})
	near(t, "pseudo-FF of the table alone", alone.PseudoFF, truePseudoFF, 1e-4)
	near(t, "ideality", alone.Ideality, 1.5, 1e-3)
	if alone.Rs.Value.Known() || alone.Joint != nil {
		t.Errorf("a table alone gives Rs %+v and a joint fit %+v", alone.Rs, alone.Joint)
	}
	table.I[0] = -1e-6 // an offset of the meter
	plain := analyse(t, []light.Curve{{Curve: table, Pairs: true}}, quick)
	near(t, "ideality of the plain table alone", plain.Ideality, 1.5, 0.01)
	if said(plain, "one-sun-assumed") == "" || said(alone, "one-sun-assumed") != "" {
		t.Errorf("only the plain table has no Isc of one sun: %v, and %v", plain.Notices, alone.Notices)
	}
	r := analyse(t, append(measure(testCell, 1.2, 141, []float64{1}, nil), light.Curve{Curve: table, Pairs: true}), light.Options{})
	near(t, "pseudo-FF", r.PseudoFF, truePseudoFF, 2e-4)
	near(t, "Rs", r.Rs, trueRs, 0.02)
}

func TestDriftingParameterIsNamed(t *testing.T) {
	curves := measure(testCell, 1.2, 71, []float64{0.1, 0.3, 0.6, 1}, func(suns float64, p map[string]float64) { p["Rs"] = 3 / math.Sqrt(suns) })
	r := analyse(t, noisy(curves, rand.New(rand.NewPCG(1, 2)), 0, 2e-6), light.Options{Fit: fit.Options{Model: "single"}})
	if r.Joint.OneCircuit || !slices.Equal(r.Joint.Drifting, []string{"Rs"}) || said(r, "no-one-circuit") == "" {
		t.Fatalf("joint fit: %+v", r.Joint)
	}
	rs, _ := r.Joint.Curves[0].Parameters.Get("Rs")
	near(t, "Rs at 0.1 suns", rs, 3/math.Sqrt(0.1), 0.1)
}

func TestJointFitNamesTheLevelThatItLeavesOut(t *testing.T) {
	curves := append(measure(testCell, 1.2, 71, []float64{0.5, 1}, nil), measure(testCell, 0.5, 36, []float64{0.01}, nil)...)
	r := analyse(t, noisy(curves, rand.New(rand.NewPCG(5, 6)), 0, 1e-7), light.Options{})
	if !r.Joint.OneCircuit || !strings.Contains(said(r, "joint-omits"), "0.01 suns") {
		t.Errorf("%+v; %v", r.Joint, r.Notices)
	}
}

func TestRefusals(t *testing.T) {
	two := func(change func(*light.Curve)) []light.Curve {
		curves := measure(testCell, 1.2, 71, []float64{0.5, 1}, nil)
		change(&curves[0])
		return curves
	}
	alike := func(stated ...float64) []light.Curve {
		curves := measure(testCell, 1.2, 71, []float64{0.9, 1}, nil)
		curves[0].Suns, curves[1].Suns = stated[0], stated[1]
		return curves
	}
	analyse(t, alike(0.9, 1), quick)
	for want, curves := range map[string][]light.Curve{
		"scans or pixels":  alike(0, 0),
		"did not change":   alike(0.1, 1),
		"they have 0":      nil,
		"they have 1":      measure(testCell, 1.2, 71, []float64{1, 1}, nil),
		"give the area":    two(func(c *light.Curve) { c.Unit = iv.AmperePerCm2 }),
		"each temperature": two(func(c *light.Curve) { c.Temperature = 350 }),
		"too few points":   two(func(c *light.Curve) { c.I = c.I[:3] }),
		"does not reach 0": two(func(c *light.Curve) { c.V, c.I = c.V[30:], c.I[30:] }),
		"no photocurrent":  two(func(c *light.Curve) { clear(c.I) }),
	} {
		if _, err := light.Analyse(t.Context(), curves, quick); !errors.Is(err, light.ErrSeries) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSweepsThatEndBeforeVocGiveOnlyTheExponent(t *testing.T) {
	r := analyse(t, measure(testCell, 0.8, 51, []float64{0.2, 0.5, 1}, nil), light.Options{})
	near(t, "exponent", r.IscExponent, 1, 1e-3)
	if r.Ideality.Value.Known() || r.PseudoFF.Value.Known() || r.Rs.Value.Known() || said(r, "voc-not-reached") == "" {
		t.Errorf("%+v", r)
	}
}

// With IVSTATION_LONG, 200 series of each kind must be covered 90 to 98 % of the time.
func TestIntervalsHoldTheTruth(t *testing.T) {
	series, least, most := 6, 0.6, 1.0
	if os.Getenv("IVSTATION_LONG") != "" {
		series, least, most = 200, 0.9, 0.98
	}
	for _, kind := range []struct {
		name                  string
		volts, amperes, level float64 // deviations; the last is the relative error of a stated level
	}{{"current noise", 0, 1e-5, 0}, {"both noises", 2e-4, 2e-6, 0}, {"wrong levels", 0, 2e-6, 0.02}} {
		random := rand.New(rand.NewPCG(977, 4242))
		exact, held := measure(testCell, 1.2, 141, eightLevels, nil), map[string]float64{}
		for range series {
			curves := noisy(exact, random, kind.volts, kind.amperes)
			for k := range curves {
				curves[k].Suns *= 1 + kind.level*random.NormFloat64()
			}
			r := analyse(t, curves, quick)
			covered := map[string]bool{"ideality": holds(r.Ideality, 1.5), "exponent": holds(r.IscExponent, 1), "Rs": holds(r.Rs, trueRs),
				"pseudo-FF": holds(r.PseudoFF, truePseudoFF), "FF": holds(r.FF, trueFF)}
			for name, yes := range covered {
				held[name] += 0
				if yes {
					held[name]++
				}
			}
		}
		t.Logf("%s: of %d intervals, %v hold the truth", kind.name, series, held)
		for name, count := range held {
			if share := count / float64(series); share < least || share > most {
				t.Errorf("%s: %.1f %% of the intervals of %s hold the truth", kind.name, 100*share, name)
			}
		}
	}
}

func TestAModelThatFitsNoCurveExplainsNoLevels(t *testing.T) {
	curves := measure(reference.Tada, 1, 41, []float64{0.9, 0.95, 1}, nil)
	r := analyse(t, curves, light.Options{Fit: fit.Options{Model: "single"}})
	if j := r.Joint; j.Misfit > 1.5*j.MisfitAlone || j.OneCircuit || said(r, "no-one-circuit") == "" {
		t.Errorf("%+v", j)
	}
}

func TestJointFitNarrowsTheIntervalsOfAnSShapedCell(t *testing.T) {
	curves := noisy(measure(reference.Tada, 1, 121, []float64{0.1, 0.2, 0.5, 0.75, 1}, nil), rand.New(rand.NewPCG(3, 4)), 0, 1e-6)
	var o light.Options
	if os.Getenv("IVSTATION_LONG") == "" { // choosing the model takes seconds
		o.Fit.Model = "opposed"
	}
	r := analyse(t, curves, o)
	alone, err := fit.Curve(t.Context(), curves[4].Curve, fit.Options{})
	if err != nil || !r.SShape || r.Joint.Model != "opposed" || !r.Joint.OneCircuit {
		t.Fatalf("%v; S-shape %v; joint fit %+v", err, r.SShape, r.Joint)
	}
	// At open circuit only D1 and Rp1 conduct, so the light is known for each Voc.
	suns := func(voc float64) float64 { return (1.6e-9*math.Expm1(voc/(1.92*8.617333262e-5*300)) + voc/190) / 8e-3 }
	var power, voc float64
	for ; suns(voc) < 1; voc += 1e-5 {
		power = max(power, voc*(1-suns(voc)))
	}
	if !holds(r.PseudoFF, power/voc) || r.Ideality.Value.Known() {
		t.Errorf("the pseudo-FF is %+v, want %g; the ideality %+v, want none", r.PseudoFF, power/voc, r.Ideality)
	}
	t.Logf("pseudo-FF %v, truly %.4f", r.PseudoFF, power/voc)
	for _, p := range r.Joint.Parameters {
		own, _ := alone.Parameters.Get(p.Name)
		ratio := math.Log(float64(own.High/own.Low)) / math.Log(float64(p.High/p.Low))
		t.Logf("%s: %.3g to %.3g alone, %.4g to %.4g jointly: %.1f times narrower", p.Name, own.Low, own.High, p.Low, p.High, ratio)
		truth := reference.Tada().Values[p.Name]
		if ratio < 1.2 || math.Abs(float64(p.Value)-truth) > float64(p.High-p.Low) {
			t.Errorf("%s is %+v jointly and %+v alone; the truth is %g", p.Name, p.Estimate, own, truth)
		}
	}
}
