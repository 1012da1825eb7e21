package study

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/search"
)

func prepared(t *testing.T, plan Plan) *Study {
	t.Helper()
	s, err := New(plan)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// finish makes the runs that are missing.
func finish(t *testing.T, s *Study, done ...Run) []Run {
	t.Helper()
	if err := s.Run(t.Context(), done, func(run Run) error { done = append(done, run); return nil }); err != nil {
		t.Fatal(err)
	}
	return done
}

func analysed(t *testing.T, s *Study, runs []Run) *Report {
	t.Helper()
	r, err := s.Report(runs)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Fatal(err)
	}
	return r
}

func studied(t *testing.T, plan Plan) *Report {
	t.Helper()
	s := prepared(t, plan)
	return analysed(t, s, finish(t, s))
}

func near[N ~float64](t *testing.T, what string, got N, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

func TestEveryPublishedCaseRuns(t *testing.T) {
	for name, want := range map[string]struct{ contenders, problems, tasks, lastRows int }{
		"single":  {14, 1, 10, 10},
		"set":     {14, 10, 1, 91},
		"error":   {4, 1, 10, 10},
		"noise":   {1, 36, 0, 0},
		"ye-wang": {2, 1, 7, 7},
		"peng":    {3, 2, 14, 7},
	} {
		r := studied(t, Plan{Case: name, Runs: 2, Budget: 1e-4})
		if len(r.Contenders) != want.contenders || len(r.Problems) != want.problems || len(r.Tasks) != want.tasks {
			t.Fatalf("%s: %d contenders, %d problems, %d tasks; want %v", name, len(r.Contenders), len(r.Problems), len(r.Tasks), want)
		}
		if want.tasks > 0 && r.Tasks[want.tasks-1].Rows != want.lastRows {
			t.Errorf("%s: the composite has %d rows, want %d", name, r.Tasks[want.tasks-1].Rows, want.lastRows)
		}
	}
}

func TestPublishedSettings(t *testing.T) {
	swarm := search.Constants{Acceleration: 2.05, RandomInertia: true}
	for _, c := range []struct {
		name, algorithm string
		want            search.Settings
	}{
		{"single", "stlbo", search.Settings{Iterations: 13000}},
		{"set", "adeli", search.Settings{Iterations: 18000}},
		{"noise", "stlbo", search.Settings{Iterations: 13000}},
		{"ye-wang", "de", search.Settings{Population: 50, Iterations: 2000, Constants: search.Constants{Scale: 0.5, Crossover: 0.6}}},
		{"ye-wang", "ga", search.Settings{Population: 50, Iterations: 2000}},
		{"peng", "pso", search.Settings{Population: 100, Iterations: 50000, Constants: swarm}},
	} {
		s := prepared(t, Plan{Case: c.name, Algorithms: []string{c.algorithm}})
		if got := s.contenders[0].settings; !reflect.DeepEqual(got, c.want) || s.Plan().Runs != 51 {
			t.Errorf("%s on %s: %+v", c.algorithm, c.name, got)
		}
	}
}

func TestTheSingleCurveIsThePapers(t *testing.T) {
	s, want := prepared(t, Plan{}).problems[0], reference.Tada().Sweep(0, 0.8, 81)
	for k, i := range want.I {
		near(t, "a current", s.curve.I[k], i, 1e-14)
	}
	p, err := s.problem(s.curve, "")
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the lower bound of I01", p.Lower[0], math.Log(1e-16), 1e-12)
	near(t, "the upper bound of n1", p.Upper[1], 50, 0)
	// One more ohm in series adds I volts to each point.
	off, squares := slices.Clone(s.truth), 0.0
	off[6]++
	for k := 1; k <= 80; k++ {
		squares += math.Pow(want.I[k]/want.V[k], 2)
	}
	near(t, "RMSPE", s.rmspe(off), 100*math.Sqrt(squares/80), 1e-9)
}

func TestTheDefaultFitBeatsShortSearches(t *testing.T) {
	r := studied(t, Plan{Algorithms: []string{"PSO", "default", "ww", "pso"}, Runs: 8, Budget: 0.005})
	best, summary := r.Standings[0], r.Problems[0].Summaries[1]
	if best.Contender != DefaultFit || summary.Solved != 8 || r.Problems[0].Summaries[0].Solved != 0 {
		t.Errorf("standings %v; the default fit solved %d", r.Standings, summary.Solved)
	}
	if best.Wins[Wilcoxon] < 18 || best.Losses[OneByN] != 0 || summary.Fitness.Max > 1e-20 || !(summary.Seconds.Min >= 0) {
		t.Errorf("the default fit: %+v, fitness %g", best, summary.Fitness.Max)
	}
}

func TestYeAndWangsDEFindsFiveFigures(t *testing.T) {
	r := studied(t, Plan{Case: "ye-wang", Algorithms: []string{"de"}, Runs: 2})
	near(t, "the largest error, in %", r.Problems[0].Summaries[0].LargestAPE.Max, 0, 1e-3)
}

func TestResumingOnOtherCoresGivesTheSameRuns(t *testing.T) {
	plan := Plan{Case: "peng", Algorithms: []string{"de", "nde", "default"}, Runs: 6, Budget: 1e-4}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	whole := finish(t, prepared(t, plan))

	runtime.GOMAXPROCS(4)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var part []Run
	s := prepared(t, plan)
	err := s.Run(ctx, nil, func(run Run) error {
		part = append(part, run)
		if len(part) == 7 {
			cancel()
		}
		return nil
	})
	if _, incomplete := s.Report(part); !errors.Is(err, context.Canceled) || incomplete == nil {
		t.Fatalf("after %d runs: %v; %v", len(part), err, incomplete)
	}
	resumed := finish(t, s, part...)
	for k := range whole {
		whole[k].Seconds = resumed[k].Seconds
	}
	if len(whole) != s.Size() || !reflect.DeepEqual(whole, resumed) {
		t.Error("the runs differ")
	}
}

func TestAFailureToKeepARunStopsTheStudy(t *testing.T) {
	full := errors.New("disk full")
	if err := prepared(t, Plan{Budget: 1e-4}).Run(t.Context(), nil, func(Run) error { return full }); err != full {
		t.Errorf("got %v", err)
	}
}

func TestNoiseHasItsStatedSize(t *testing.T) {
	added := func(s subject) (v, i, relative []float64) {
		for seed := range uint64(40) {
			c := s.measure(seed)
			for k := range len(c.V) - 1 {
				v, i = append(v, c.V[k]-s.curve.V[k]), append(i, c.I[k]-s.curve.I[k])
				relative = append(relative, c.I[k]/s.curve.I[k]-1)
			}
		}
		return v, i, relative
	}
	v, i, _ := added(prepared(t, Plan{Case: "noise"}).problems[35])
	near(t, "the voltage noise", stat.StdDev(v, nil), 1e-4, 4e-6)
	near(t, "the current noise", stat.StdDev(i, nil), 1e-6, 4e-8)
	_, _, relative := added(prepared(t, Plan{Case: "peng"}).problems[1])
	near(t, "the largest rise", slices.Max(relative), 0.0249, 1e-4)
	near(t, "the largest fall", slices.Min(relative), -0.0249, 1e-4)
}

func ownTruth() *Own {
	return &Own{Options: fit.Options{Model: "single"}, Truth: map[string]float64{"i0": 1e-9, "n": 1.5, "Rsh": 2000, "Rs": 10, "Iph": 5e-3}}
}

func TestOwnParameters(t *testing.T) {
	own := ownTruth()
	own.Options.Fix = map[string]float64{"Rs": 10}
	r := studied(t, Plan{Own: own, Algorithms: []string{"default", "ga"}, Runs: 3, Budget: 1e-3})
	p := r.Problems[0]
	if p.Objective != "current" || p.Points != 101 || len(p.Summaries[0].Parameters) != 4 || p.Summaries[0].Solved != 3 {
		t.Errorf("got %+v", p)
	}
	own.Options.CurrentNoise = 1e-6
	p = studied(t, Plan{Own: own, Algorithms: []string{"default"}, Runs: 9}).Problems[0]
	near(t, "χ² on 97 degrees of freedom", p.Summaries[0].Fitness.Mean, 97, 15)
}

func TestOwnCurveIsRankedByResidual(t *testing.T) {
	curve := reference.Tada().Sweep(0, 0.8, 81)
	curve.I[40], curve.I[50] = math.NaN(), curve.I[50]*1.001
	s := prepared(t, Plan{Own: &Own{Curve: &curve}, Algorithms: []string{"ww", "default"}, Runs: 6, Budget: 0.01})
	r := analysed(t, s, finish(t, s))
	summaries := r.Problems[0].Summaries
	if len(r.Tasks) != 1 || r.Tasks[0].Name != "residual" || r.Standings[0].Contender != DefaultFit || r.Problems[0].Points != 80 {
		t.Errorf("%d tasks, %d points, standings %v", len(r.Tasks), r.Problems[0].Points, r.Standings)
	}
	if summaries[0].Solved != 0 || summaries[1].Solved != 6 || summaries[1].Parameters[0].APEOfMedian.Known() {
		t.Errorf("summaries %+v", summaries)
	}
	curve.I[3] *= 1.000001
	if prepared(t, Plan{Own: &Own{Curve: &curve}}).Plan().Own.Digest == s.Plan().Own.Digest {
		t.Error("two curves have one digest")
	}
}

func TestBadPlansAreRefused(t *testing.T) {
	own := func(spoil func(*Own)) Plan {
		plan := Plan{Own: ownTruth()}
		spoil(plan.Own)
		return plan
	}
	for want, plan := range map[string]Plan{
		"2 to 1000 runs":      {Runs: 1},
		"not NaN":             {Budget: math.NaN()},
		"single, set":         {Case: "double"},
		"ga, default, all":    {Algorithms: []string{"lm"}},
		"needs a curve":       {Case: "own"},
		"has its own cell":    {Case: "set", Own: ownTruth()},
		"either":              {Own: &Own{}},
		"too few points":      {Own: &Own{Curve: &iv.Curve{}}},
		"Rs is missing":       own(func(o *Own) { delete(o.Truth, "Rs") }),
		`"Rp2" is no true`:    own(func(o *Own) { o.Truth["Rp2"] = 1 }),
		"I0 is given twice":   own(func(o *Own) { o.Truth["I0"] = 1 }),
		"true n is -1":        own(func(o *Own) { o.Truth["n"] = -1 }),
		"fix it at 0":         own(func(o *Own) { o.Truth["Rs"] = 0 }),
		"from 0 to 0 V":       own(func(o *Own) { o.Truth["Iph"] = 0 }),
		"of 20000 points":     own(func(o *Own) { o.Points = 20000 }),
		"need their model":    own(func(o *Own) { o.Options.Model = "auto" }),
		"under fixed weights": own(func(o *Own) { o.Options.Objective = "weighted" }),
		"nothing to search":   own(func(o *Own) { o.Options.Fix = o.Truth }),
	} {
		if _, err := New(plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
