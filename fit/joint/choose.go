package joint

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/solve"
)

const (
	// coefficientPenalty is the fall in cost that a second coefficient must bring:
	// the 99.5 % point of χ² with one degree of freedom.
	coefficientPenalty = 8
	// tie is the difference in score within which two laws fit about as well.
	tie = 4
	// mostCurvesForChoice limits the curves on which laws are first compared.
	mostCurvesForChoice = 20
)

// chiSquaredLimit is the 99.99 % point of χ² with n degrees of freedom: the limit of a
// likelihood-ratio test of n constraints (Wilks, Ann. Math. Stat. 9 (1938) 60).
func chiSquaredLimit(n int) float64 {
	if n == 0 {
		return math.Inf(1)
	}
	return distuv.ChiSquared{K: float64(n)}.Quantile(1 - 1e-4)
}

// consistent tells whether the laws together fit as well as the curves do alone.
func (s *series) consistent(found *solution) bool {
	return found.cost-s.least() <= chiSquaredLimit(s.allConstraints(found.laws))
}

// options returns the laws that parameter j may follow, free last. A law is
// offered only if there are temperatures to spare for testing it.
func (s *series) options(j int) []law {
	curves := s.having(j)
	if len(curves) == 0 {
		return []law{free}
	}
	if l, named := s.named[j]; named {
		return []law{l}
	}
	laws := usualLaws(curves[0].problem.Axes[j].Role)
	return append(slices.DeleteFunc(laws, func(l law) bool { return l.anchors() >= steps(curves) }), free)
}

// penalties returns what each option adds to the score. Later options lose a tie,
// and a parameter is free only if every law is rejected.
func (s *series) penalties() []map[law]float64 {
	var all []map[law]float64
	for j := range s.parameters {
		penalties := map[law]float64{}
		for k, l := range s.options(j) {
			penalties[l] = coefficientPenalty*float64(l.anchors()) + 0.5*float64(k)
		}
		penalties[free] = 2*coefficientPenalty + chiSquaredLimit(max(len(s.having(j))-2, 1))
		all = append(all, penalties)
	}
	return all
}

// choice is a solution whose laws have been compared with the others.
type choice struct {
	*solution
	score float64
	// close lists, for each parameter, the other laws that fit about as well.
	close [][]law
	// undetermined marks the parameters that are free because the curves do not determine them.
	undetermined []bool
}

// choose finds the laws. The search changes one at a time, so it may miss the
// best set. It starts from the usual laws and, unless they lead to a set that
// holds throughout, also from no laws.
func (s *series) choose(ctx context.Context) choice {
	if len(s.curves) > mostCurvesForChoice {
		few := make([]*curve, mostCurvesForChoice)
		for k := range few {
			few[k] = s.curves[k*(len(s.curves)-1)/(mostCurvesForChoice-1)]
		}
		if sample := s.over(few); s.sameOptions(sample) {
			return s.descend(ctx, s.carry(ctx, sample.choose(ctx).solution))
		}
	}
	var usual, loosest []law
	for j := range s.parameters {
		options := s.options(j)
		usual, loosest = append(usual, options[0]), append(loosest, options[len(options)-1])
	}
	best := s.descend(ctx, s.solveAfresh(ctx, usual))
	if slices.Equal(usual, loosest) || s.consistent(best.solution) && !s.freed(best.laws) {
		return best
	}
	if other := s.descend(ctx, s.solveAfresh(ctx, loosest)); other.score < best.score {
		return other
	}
	return best
}

func (s *series) sameOptions(other *series) bool {
	for j := range s.parameters {
		if !slices.Equal(s.options(j), other.options(j)) {
			return false
		}
	}
	return true
}

// freed tells whether a parameter is free that might have followed a law.
func (s *series) freed(laws []law) bool {
	for j, l := range laws {
		if l == free && len(s.options(j)) > 1 {
			return true
		}
	}
	return false
}

// solveAfresh starts from the curves' own fits. These may be different local
// minima, so it then starts every curve from one of the best determined.
func (s *series) solveAfresh(ctx context.Context, laws []law) *solution {
	const seeds = 4
	var start [][]float64
	for _, c := range s.curves {
		start = append(start, c.values)
	}
	best := s.solve(ctx, laws, start, math.Inf(1))
	ranked := slices.SortedStableFunc(slices.Values(s.curves), func(a, b *curve) int { return cmp.Compare(b.determined(), a.determined()) })
	for _, seed := range ranked[:min(seeds, len(ranked))] {
		if s.consistent(best) && best.cost < math.Inf(1) {
			break
		}
		if other := s.solve(ctx, laws, slices.Repeat([][]float64{seed.values}, len(s.curves)), best.cost); other.cost < best.cost {
			best = other
		}
	}
	return best
}

// determined counts the parameters that the curve determines alone.
func (c *curve) determined() (n int) {
	for _, p := range c.alone.Parameters {
		if p.Status == fit.OK {
			n++
		}
	}
	return n
}

// descend tries each parameter's other options in turn, until none lowers the score.
func (s *series) descend(ctx context.Context, from *solution) choice {
	const rounds = 5
	penalties, least, n := s.penalties(), s.least(), len(s.parameters)
	best := choice{solution: from, score: from.cost, close: make([][]law, n)}
	for j, l := range from.laws {
		best.score += penalties[j][l]
	}
	for turn, settled := 0, 0; settled < n && turn < rounds*n && ctx.Err() == nil; turn++ {
		j, before := turn%n, best.solution
		others := 0.0
		for k, l := range best.laws {
			if k != j {
				others += penalties[k][l]
			}
		}
		scores := map[law]float64{best.laws[j]: best.score}
		for _, l := range s.options(j) {
			rival := best.score + tie - others - penalties[j][l]
			if l == before.laws[j] || rival < least {
				continue
			}
			trial := s.solveWith(ctx, best.solution, j, l, rival)
			scores[l] = trial.cost + others + penalties[j][l]
			if scores[l] < best.score {
				best.solution, best.score = trial, scores[l]
			}
		}
		best.close[j] = slices.DeleteFunc(s.options(j), func(l law) bool {
			score, tried := scores[l]
			return !tried || l == best.laws[j] || l == free || score > best.score+tie
		})
		settled++
		if best.solution != before {
			settled = 1
		}
	}
	return best
}

// withoutLaw lists the parameters that are free because no law holds.
func (s *series) withoutLaw(chosen choice) (parameters []int) {
	for j, l := range chosen.laws {
		if l == free && len(s.options(j)) > 1 && !chosen.undetermined[j] {
			parameters = append(parameters, j)
		}
	}
	return parameters
}

// freeUntilConsistent sets parameters free, by largest fall in χ² per constraint,
// until the laws hold together. It changes nothing if the user named a law.
func (s *series) freeUntilConsistent(ctx context.Context, chosen choice) choice {
	s.improveAlone(ctx, chosen.solution)
	for len(s.named) == 0 && !s.consistent(chosen.solution) && ctx.Err() == nil {
		from, largestGain := chosen.solution, 0.0
		for j, l := range from.laws {
			if l == free {
				continue
			}
			trial := s.solveWith(ctx, from, j, free, from.cost)
			if gain := (from.cost - trial.cost) / float64(s.constraints(j, l)); gain > largestGain {
				chosen.solution, largestGain = trial, gain
			}
		}
		if chosen.solution == from {
			break
		}
		s.improveAlone(ctx, chosen.solution)
	}
	return chosen
}

// improveAlone refits each curve alone from the joint solution, which may lead to a lower minimum.
func (s *series) improveAlone(ctx context.Context, found *solution) {
	for k, c := range s.curves {
		if m, err := solve.Polish(ctx, c.problem, c.problem.Coordinates(found.values[k])); err == nil {
			c.least = min(c.least, m.Cost/(c.deviation*c.deviation))
		}
	}
}
