package joint

import (
	"context"
	"math"
	"slices"
)

// verdict is what the data say of a named law.
type verdict int

const (
	holds     verdict = iota
	untested          // there are no temperatures to spare
	pulled            // it holds by itself, but another law is rejected
	conflicts         // it fails beside the other laws, though none fails by itself
	fails             // even with every other parameter free
)

// review is the test of a solution's laws.
type review struct {
	verdicts []verdict // by parameter
	// excess is the factor by which the laws' misfit exceeds the noise, in variance; at least 1.
	excess float64
	// consistent says that the laws together fit as well as the curves do alone.
	consistent bool
}

// rejected tells whether a named law does not hold.
func (r review) rejected() bool { return slices.Max(r.verdicts) >= conflicts }

// review tests each named law by setting its parameter free. A wrong law for one
// parameter pulls the others off theirs, so if anything fails, each is tried again alone.
func (s *series) review(ctx context.Context, found *solution) review {
	r := review{verdicts: make([]verdict, len(found.laws)), consistent: s.consistent(found), excess: s.excess(found)}
	var testable []int
	for j, l := range found.laws {
		if _, named := s.named[j]; !named || l == free {
			continue
		}
		if steps(s.having(j)) <= l.anchors() {
			r.verdicts[j] = untested
			continue
		}
		testable = append(testable, j)
		n := s.constraints(j, l)
		if gain := found.cost - s.solveWith(ctx, found, j, free, found.cost-chiSquaredLimit(n)).cost; gain > chiSquaredLimit(n) {
			r.verdicts[j], r.excess = conflicts, max(r.excess, gain/float64(n))
		}
	}
	if !r.rejected() && r.consistent {
		return r
	}
	failing := slices.DeleteFunc(slices.Clone(testable), func(j int) bool { return !s.failsAlone(ctx, found, j) })
	for _, j := range testable {
		switch {
		case slices.Contains(failing, j):
			r.verdicts[j] = fails
		case len(failing) > 0 || r.verdicts[j] == holds:
			r.verdicts[j] = pulled
		}
	}
	return r
}

func (s *series) excess(found *solution) float64 {
	return max(1, (found.cost-s.least())/float64(max(s.allConstraints(found.laws), 1)))
}

func (s *series) failsAlone(ctx context.Context, found *solution, j int) bool {
	laws := slices.Repeat([]law{free}, len(found.laws))
	laws[j] = found.laws[j]
	return !s.consistent(s.solve(ctx, laws, found.values, math.Inf(1))) && !s.consistent(s.solveAfresh(ctx, laws))
}

// sharedMisfit is the factor on the laws' variances for a misfit that recurs from
// curve to curve: (1 + ρ)/(1 − ρ), as for the mean of a first-order autoregression.
func (s *series) sharedMisfit() float64 {
	misfitCorrelation, n := 0.0, float64(len(s.curves))
	previous := map[bool]*curve{}
	for _, c := range s.curves {
		if other := previous[c.dark()]; other != nil {
			misfitCorrelation += c.misfitCorrelation(other) / (n - 1)
		}
		previous[c.dark()] = c
	}
	if !(misfitCorrelation > 0) {
		return 1
	}
	return min(n, (1+misfitCorrelation)/max(1-misfitCorrelation, 1/n))
}

// systematic counts the curves that the model misses by more than noise.
func (s *series) systematic() (n int) {
	for _, c := range s.curves {
		if c.misfit != nil {
			n++
		}
	}
	return n
}

// freeUndetermined sets free each parameter whose chosen law has an unbounded
// interval at an end of the series. Its coefficients would be arbitrary.
func (s *series) freeUndetermined(ctx context.Context, chosen choice) choice {
	chosen.undetermined = make([]bool, len(chosen.laws))
	e := s.newEstimator(chosen.solution, review{excess: 1})
	laws := slices.Clone(chosen.laws)
	for j, l := range laws {
		if _, named := s.named[j]; !named && l != free && l != constant && (open(e.at(j, s.cold)) || open(e.at(j, s.hot))) {
			laws[j], chosen.undetermined[j] = free, true
		}
	}
	if !slices.Equal(laws, chosen.laws) {
		chosen.solution = s.solve(ctx, laws, chosen.values, math.Inf(1))
	}
	return chosen
}
