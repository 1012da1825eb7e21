package solve

import (
	"context"
	"math"

	"github.com/ivstation/ivstation/fit/internal/problem"
)

// RaiseFloor estimates the noise floor of the Relative objective, and returns the
// problem and its minima with that floor. It returns p itself if the floor stays.
//
// A residual's weight is 1/√(I² + floor²), which suits the noise if the floor is the
// ratio of the constant noise to the relative noise. Too low a floor lets the few
// noisy points just above it decide the fit. So the floor is raised until the weighted
// residuals below it and above it are alike, as long as those below are white noise.
func RaiseFloor(ctx context.Context, p *problem.Problem, minima []Minimum) (*problem.Problem, []Minimum, error) {
	const rounds, fewest = 12, 6
	for round := 0; round < rounds && p.Objective == problem.Relative; round++ {
		var below, above, lagged, nBelow, nAbove float64
		r := Residuals(p, minima[0].X)
		for k, i := range p.I {
			if math.Abs(i) > 3*p.Floor() {
				above, nAbove = above+r[k]*r[k], nAbove+1
				continue
			}
			below, nBelow = below+r[k]*r[k], nBelow+1
			if k > 0 {
				lagged += r[k] * r[k-1]
			}
		}
		ratio := math.Sqrt(below / nBelow / (above / nAbove))
		if min(nBelow, nAbove) < fewest || !(ratio > 1.2) || lagged > 0.5*below || minima[0].Cost < p.CostOf(10*problem.Rounding) {
			break
		}
		p = p.WithFloor(p.Floor() * min(ratio, 100))
		var err error
		if minima, err = Refine(ctx, p, minima); err != nil {
			return nil, nil, err
		}
	}
	return p, minima, nil
}
