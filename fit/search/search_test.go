package search

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var bowlCentre = []float64{-3, 1.5, 7, 0.25}

// bowl has its minimum, 0, at bowlCentre, away from the origin and the box's middle.
func bowl() Problem {
	return Problem{
		Lower: []float64{-10, -1, 2, -5},
		Upper: []float64{-1, 9, 9, 5},
		Objective: func(x []float64) (f float64) {
			for j, v := range x {
				f += (v - bowlCentre[j]) * (v - bowlCentre[j])
			}
			return f
		},
	}
}

// table is what each algorithm must do on the bowl in 300 iterations. A blind
// search with 30,000 points gets to about 0.1, and so do ISCA and NNA, whose
// rules pull toward the origin or push away from it.
var table = map[string]struct {
	reaches     float64
	least, most int // evaluations an iteration, on average
}{
	"stlbo":    {1e-12, 21, 21},
	"adeli":    {1e-12, 65, 76},
	"de":       {1e-12, 64, 64},
	"eblshade": {1e-12, 74, 74},
	"nde":      {1e-12, 42, 47},
	"mabc":     {1e-4, 128, 130},
	"tlbo":     {1e-12, 200, 200},
	"gotlbo":   {1e-6, 60, 60},
	"pso":      {1e-12, 120, 120},
	"ijaya":    {1e-3, 32, 32},
	"isca":     {1, 30, 30},
	"nna":      {1, 50, 50},
	"cwoa":     {1e-2, 100, 100},
	"ww":       {1e-2, 10, 13},
	"ga":       {1e-6, 99, 99},
}

func forEach(t *testing.T, test func(*testing.T, Algorithm)) {
	for _, a := range algorithms {
		t.Run(a.Name, func(t *testing.T) { test(t, a) })
	}
}

func minimize(t *testing.T, a Algorithm, p Problem, s Settings) Result {
	t.Helper()
	result, err := a.Minimize(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestFindsTheMinimumWithinItsBudget(t *testing.T) {
	const iterations = 300
	forEach(t, func(t *testing.T, a Algorithm) {
		want := table[a.Name]
		for seed := range uint64(3) {
			got := minimize(t, a, bowl(), Settings{Seed: seed, Iterations: iterations})
			if !(got.Best.F < want.reaches) || got.Stop != BudgetSpent || got.Iterations != iterations {
				t.Errorf("seed %d: fitness %g, %s after %d; want under %g", seed, got.Best.F, got.Stop, got.Iterations, want.reaches)
			}
			if each := (got.Evaluations - a.Population) / iterations; each < want.least || each > want.most {
				t.Errorf("seed %d: %d evaluations an iteration, want %d to %d", seed, each, want.least, want.most)
			}
		}
	})
}

func TestFindsAMinimumAtTheOrigin(t *testing.T) {
	p := Problem{[]float64{-3, -9, -1, -5}, []float64{7, 2, 4, 5}, func(x []float64) float64 { return floats.Dot(x, x) }}
	forEach(t, func(t *testing.T, a Algorithm) {
		if got := minimize(t, a, p, Settings{Iterations: 400}); !(got.Best.F < 1e-3) {
			t.Errorf("reached only %g", got.Best.F)
		}
	})
}

func TestStaysInTheBoxAndKeepsTrueAccounts(t *testing.T) {
	landscapes := map[string]func([]float64) float64{
		"slope":      func(x []float64) float64 { return x[0] - x[1] },
		"flat":       func([]float64) float64 { return 0 },
		"all NaN":    func([]float64) float64 { return math.NaN() },
		"partly NaN": func(x []float64) float64 { return math.Sqrt(x[3]) },
		"huge":       func(x []float64) float64 { return math.Exp(150 * x[1]) },
	}
	forEach(t, func(t *testing.T, a Algorithm) {
		for name, f := range landscapes {
			for _, population := range []int{minPopulation, 11} {
				checkAccounts(t, name, a, f, population)
			}
		}
	})
}

func checkAccounts(t *testing.T, name string, a Algorithm, f func([]float64) float64, population int) {
	p := bowl()
	p.Lower[2], p.Upper[2] = 4, 4
	fitness := func(x []float64) float64 {
		if v := f(x); !math.IsNaN(v) {
			return v
		}
		return math.Inf(1)
	}
	calls, lowest := 0, math.Inf(1)
	p.Objective = func(x []float64) float64 {
		for j, v := range x {
			if !(v >= p.Lower[j] && v <= p.Upper[j]) {
				t.Fatalf("%s: evaluated %v, outside the box", name, x)
			}
		}
		calls, lowest = calls+1, min(lowest, fitness(x))
		return f(x)
	}
	got := minimize(t, a, p, Settings{Iterations: 150, Population: population})
	if got.Evaluations != calls || got.Best.F != lowest {
		t.Errorf("%s: reported %d evaluations and %g; saw %d and %g", name, got.Evaluations, got.Best.F, calls, lowest)
	}
	if !slices.IsSortedFunc(got.Population, byFitness) {
		t.Errorf("%s: the population is not sorted", name)
	}
	for _, m := range append(got.Population, got.Best) {
		if m.F != fitness(m.X) {
			t.Errorf("%s: member %v is said to score %g, not %g", name, m.X, m.F, fitness(m.X))
		}
	}
}

func TestTheSeedFixesTheResult(t *testing.T) {
	forEach(t, func(t *testing.T, a Algorithm) {
		with := func(seed uint64) Result { return minimize(t, a, bowl(), Settings{Seed: seed, Iterations: 20}) }
		if !reflect.DeepEqual(with(1), with(1)) {
			t.Error("one seed gave two results")
		}
		if reflect.DeepEqual(with(1), with(2)) {
			t.Error("two seeds gave one result")
		}
	})
}

func TestIterationsDoNotAllocate(t *testing.T) {
	forEach(t, func(t *testing.T, a Algorithm) {
		method := a.begin(newRun(bowl(), Settings{}.withDefaults(a)))
		tau := 0.0
		fifty := func() {
			for range 50 {
				method.step(tau)
				tau += 0.01
			}
		}
		if n := testing.AllocsPerRun(1, fifty); n != 0 {
			t.Errorf("%g allocations in 50 iterations", n)
		}
	})
}

func TestStartingPointsAreClippedAndUsed(t *testing.T) {
	forEach(t, func(t *testing.T, a Algorithm) {
		p := bowl()
		p.Upper[2] = bowlCentre[2]
		got := minimize(t, a, p, Settings{Iterations: 1, Start: [][]float64{{-3, 1.5, 100, 0.25}}})
		if got.Best.F != 0 {
			t.Errorf("best is %v, want the clipped start", got.Best)
		}
	})
}

func TestStopsWhenConverged(t *testing.T) {
	raised := bowl()
	raised.Objective = func(x []float64) float64 { return 5 + bowl().Objective(x) }
	got := minimize(t, algorithms[0], raised, Settings{Iterations: 600, Tolerance: 1e-6})
	if worst := got.Population[len(got.Population)-1]; got.Stop != Converged || got.Iterations > 500 || worst.F > 5.00001 {
		t.Errorf("tolerance: %s after %d iterations, worst %g", got.Stop, got.Iterations, worst.F)
	}
	got = minimize(t, algorithms[0], bowl(), Settings{Target: 1e-3})
	if got.Stop != Converged || got.Best.F > 1e-3 || got.Best.F < 1e-6 {
		t.Errorf("target: %s at %g", got.Stop, got.Best.F)
	}
}

func TestRecordsUntilCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen []Progress
	got, err := algorithms[0].Minimize(ctx, bowl(), Settings{Recorder: func(p Progress) {
		seen = append(seen, p)
		if p.Iteration == 3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || got.Stop != Cancelled {
		t.Fatalf("got %s, %v", got.Stop, err)
	}
	if len(seen) != 4 || seen[0].Evaluations != 20 || seen[3] != (Progress{3, 83, got.Best.F}) {
		t.Errorf("recorded %v", seen)
	}
}

func TestRefusesBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*Algorithm, *Problem, *Settings){
		"Lookup":            func(a *Algorithm, _ *Problem, _ *Settings) { *a = Algorithm{Name: "de"} },
		"no objective":      func(_ *Algorithm, p *Problem, _ *Settings) { p.Objective = nil },
		"3 upper bounds":    func(_ *Algorithm, p *Problem, _ *Settings) { p.Upper = p.Upper[:3] },
		"coordinate 0":      func(_ *Algorithm, p *Problem, _ *Settings) { p.Lower[0] = 100 },
		"coordinate 1":      func(_ *Algorithm, p *Problem, _ *Settings) { p.Upper[1] = math.Inf(1) },
		"coordinate 2":      func(_ *Algorithm, p *Problem, _ *Settings) { p.Upper[2] = math.NaN() },
		"-1 iterations":     func(_ *Algorithm, _ *Problem, s *Settings) { s.Iterations = -1 },
		"population of 3":   func(_ *Algorithm, _ *Problem, s *Settings) { s.Population = 3 },
		"starting point 0":  func(_ *Algorithm, _ *Problem, s *Settings) { s.Start = [][]float64{{1}} },
		"crossover is 1.5:": func(_ *Algorithm, _ *Problem, s *Settings) { s.Constants.Crossover = 1.5 },
	} {
		a, p, s := algorithms[0], bowl(), Settings{}
		spoil(&a, &p, &s)
		if _, err := a.Minimize(t.Context(), p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}

func TestLookup(t *testing.T) {
	if a, err := Lookup("ADELI"); err != nil || a.Name != "adeli" {
		t.Errorf("got %q, %v", a.Name, err)
	}
	if _, err := Lookup("simplex"); err == nil || !strings.Contains(err.Error(), "stlbo, adeli") {
		t.Errorf("got %v, want the choices", err)
	}
}

// BenchmarkOverhead gives each algorithm's own cost per evaluation, in eight
// dimensions, with an objective that costs next to nothing.
func BenchmarkOverhead(b *testing.B) {
	p := Problem{
		Lower:     slices.Repeat([]float64{-5}, 8),
		Upper:     slices.Repeat([]float64{9}, 8),
		Objective: func(x []float64) float64 { return math.Abs(x[0] + x[3] - x[7] - 1) },
	}
	for _, a := range algorithms {
		b.Run(a.Name, func(b *testing.B) {
			evaluations := 0
			for b.Loop() {
				result, _ := a.Minimize(b.Context(), p, Settings{Iterations: 500})
				evaluations += result.Evaluations
			}
			b.ReportMetric(float64(b.Elapsed())/float64(evaluations), "ns/evaluation")
		})
	}
}
