package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/lsq"
	"github.com/ivstation/ivstation/fit/search"
)

// The short search. It only finds starting points: Levenberg-Marquardt converges
// from them far faster.
const (
	population = 20
	iterations = 15
	leadCount  = 3 // distinct members that are polished
)

// search runs a metaheuristic in the box around a population of informed
// starts, and returns its best distinct members.
func (s *solver) search(algorithm search.Algorithm, p *problem.Problem) ([][]float64, error) {
	starts := make([][]float64, population)
	box := search.Problem{Lower: slices.Clone(p.Upper), Upper: slices.Clone(p.Lower), Objective: p.Cost}
	for k := range starts {
		starts[k] = p.Start(s.random)
		for j, x := range starts[k] {
			const margin = 0.5
			box.Lower[j] = min(box.Lower[j], max(x-margin, p.Lower[j]))
			box.Upper[j] = max(box.Upper[j], min(x+margin, p.Upper[j]))
		}
	}
	settings := search.Settings{Seed: s.random.Uint64(), Population: population, Iterations: iterations, Start: starts, Tolerance: 1e-3}
	most := leadCount
	if s.Brief {
		settings.Iterations, most = iterations/5, leadCount-1
	}
	found, err := algorithm.Minimize(s.ctx, box, settings)
	if err != nil {
		return nil, err
	}
	leads := [][]float64{found.Best.X}
	for _, member := range found.Population {
		near := func(lead []float64) bool { return floats.Distance(lead, member.X, math.Inf(1)) < 1 }
		if len(leads) < most && !slices.ContainsFunc(leads, near) {
			leads = append(leads, member.X)
		}
	}
	return leads, nil
}

// multistart polishes the leads and then fresh starts, for as long as a lower
// minimum is plausible. It returns the minima, lowest first.
func (s *solver) multistart(p *problem.Problem, leads [][]float64) ([]Minimum, error) {
	var minima []Minimum
	exact := p.CostOf(problem.Rounding)
	settings := lsq.Settings{Iterations: 300, Tolerance: 1e-7}
	if s.Brief {
		settings = lsq.Settings{Iterations: 100, Tolerance: 1e-4}
	}
	noiseOnly := false
	for k := 0; ; k++ {
		var start []float64
		switch {
		case k < len(leads):
			start = leads[k]
		case k%2 == 0 && len(s.Contained) > 0:
			start = p.Extend(s.random, s.Contained[k/2%min(len(s.Contained), 2)])
		case k%4 == 3 && len(minima) > 0:
			start = p.Restart(s.random, minima[0].X)
		default:
			start = p.Start(s.random)
		}
		m, err := s.polish(p, start, settings)
		if err != nil {
			return nil, err
		}
		minima = merge(minima, m)
		if len(minima) == 0 {
			if k == 50 {
				return nil, ErrNoSolution
			}
			continue
		}
		best := minima[0]
		if best.Cost == m.Cost {
			noiseOnly = White(Residuals(p, best.X))
			settings.Rival = best.Cost * (1 + 6/float64(len(p.V)))
		}
		if best.Cost <= exact || s.enough(p.Free(), k+1, best.hits, noiseOnly) {
			return s.addSpecialStarts(p, minima, settings)
		}
	}
}

// addSpecialStarts polishes two starts that random ones may miss: the lowest minimum
// with its junctions exchanged, and the best of the contained models.
func (s *solver) addSpecialStarts(p *problem.Problem, minima []Minimum, settings lsq.Settings) ([]Minimum, error) {
	var starts [][]float64
	if p.Model.Has(circuit.BypassSaturation) {
		starts = append(starts, p.Exchanged(minima[0].X))
	}
	if len(s.Contained) > 0 {
		starts = append(starts, p.Embed(s.Contained[0]))
	}
	for _, start := range starts {
		m, err := s.polish(p, start, settings)
		if err != nil {
			return nil, err
		}
		minima = merge(minima, m)
	}
	return minima, nil
}

// enough decides when to stop. If the residuals are white noise, no other minimum
// can be much lower, so few starts are needed. The counts are empirical.
func (s *solver) enough(free, starts, hits int, noiseOnly bool) bool {
	few, many := 3, 12
	if free > 5 {
		few, many = free-2, 15*(free-5)
	}
	if s.Brief {
		return noiseOnly && starts >= 5 || starts >= max(free+(free-8)/2, 4)
	}
	if noiseOnly {
		return starts >= few && hits >= 2 || starts >= 2*few
	}
	return starts >= many && hits >= 3 || starts >= 2*many
}

// White tells whether neighbouring residuals are uncorrelated. Signs are
// compared too, as a few large residuals can hide a pattern in the rest.
func White(r []float64) bool {
	alike := 0
	for k := 1; k < len(r); k++ {
		if r[k]*r[k-1] > 0 {
			alike++
		}
	}
	n := float64(len(r))
	return n >= 40 && floats.Dot(r[1:], r[:len(r)-1]) < 0.25*floats.Dot(r, r) && float64(alike) < 0.62*n
}

// merge adds m to the minima, which stay sorted. If its cost equals an earlier one's,
// it counts as a hit on that, and is added (after it) only if its position differs.
func merge(minima []Minimum, m Minimum) []Minimum {
	const same = 1e-5
	if math.IsInf(m.Cost, 0) {
		return minima
	}
	at := 0
	for ; at < len(minima) && minima[at].Cost < m.Cost*(1+same); at++ {
		if known := &minima[at]; m.Cost < known.Cost*(1+same) {
			known.hits++
			if floats.Distance(known.X, m.X, math.Inf(1)) < 0.1 {
				return minima
			}
		}
	}
	return slices.Insert(minima, at, m)
}
