package joint

import (
	"context"
	"math"

	"github.com/ivstation/ivstation/fit/joint/internal/arrow"
)

// Laws are chosen and tested with assumed errors of the stage and the thermometer.
// If the laws hold, the final fit takes those errors from the residuals instead.

// refitRepeatability fits again with the repeatability that the residuals show,
// if that is better than was assumed.
func (s *series) refitRepeatability(ctx context.Context, found *solution) *solution {
	const (
		fewest = 12 // constraints from which to judge
		// margin is on the misfit seen: a drift that is alike at each step is mostly absorbed by the laws.
		margin = 5
		best   = 3e-7 // beyond it the normal equations lose their digits
	)
	constraints := s.allConstraints(found.laws)
	misfit, noise := found.cost-s.least(), 0.0
	for _, m := range found.layout.members {
		misfit -= math.Pow(offsetUnit*found.x[m.first]/s.noise, 2)
		noise += m.variance / (m.deviation * m.deviation) / float64(len(s.curves))
	}
	share := repeatability * margin * math.Sqrt(max(misfit/float64(constraints)-noise*(1+math.Sqrt(2/float64(constraints))), 0))
	if constraints < fewest || share >= repeatability || noise > 0.9 {
		return found
	}
	for _, c := range s.curves {
		c.setRepeatability(max(share, best))
	}
	return s.solve(ctx, found.laws, found.values, math.Inf(1))
}

// refitTemperatureNoise fits again with the scatter that the fitted temperatures
// show, if that is less than was assumed. It is the empirical Bayes estimate, with
// the assumed value as a fraction of one more reading.
func (s *series) refitTemperatureNoise(ctx context.Context, found *solution) *solution {
	const weight, rounds = 0.3, 3
	assumed := s.noise
	for range rounds {
		uncertainty := arrow.NewUncertainty(found.layout.Problem, found.x)
		squares, readings := weight*assumed*assumed, weight
		for _, m := range found.layout.members {
			squares += math.Pow(offsetUnit*found.x[m.first], 2)
			readings += max(1-math.Pow(offsetUnit*uncertainty.Deviation(m.first, 1)/s.noise, 2), 0)
		}
		scatter := math.Sqrt(squares / (readings - 2)) // the posterior mean; NaN if the readings are too few
		if !(scatter < 0.9*s.noise) {
			break
		}
		s.noise = scatter
		found = s.solve(ctx, found.laws, found.values, math.Inf(1))
	}
	return found
}
