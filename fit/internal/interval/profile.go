package interval

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/lsq"
)

// Profiler follows the least cost as one unknown is moved and the others adjust
// (Bates and Watts, Nonlinear Regression Analysis and Its Applications, chapter 6).
type Profiler struct {
	Problem lsq.Problem
	Best    []float64 // the minimum
	Cost    float64   // there

	solver lsq.Solver
}

// station is a point of a profile. Its height is √(rise/threshold), which is
// linear in the distance for a quadratic cost, and one at the interval's end.
type station struct {
	x                []float64
	distance, height float64
}

// End returns the value of unknown j at which the cost has risen by threshold,
// on the side and at about the distance that step gives. If a bound comes
// first, it returns the bound.
func (p *Profiler) End(ctx context.Context, j int, step, threshold float64) (float64, error) {
	bound := p.Problem.Upper[j]
	if step < 0 {
		bound = p.Problem.Lower[j]
	}
	room := math.Abs(bound - p.Best[j])
	at := func(distance float64) float64 { return p.Best[j] + math.Copysign(distance, step) }
	inside, outside := station{x: p.Best}, station{distance: math.Inf(1)}
	// Short steps keep each solution in the valley of the last.
	distance := min(math.Abs(step)/2, 0.3, room)
	for range 60 {
		if inside.distance == room {
			return bound, nil
		}
		s, err := p.visit(ctx, inside.x, j, at(distance), threshold)
		if err != nil {
			return 0, err
		}
		s.distance = distance
		if s.height < 1 {
			inside = s
		} else {
			outside = s
		}
		if math.Abs(s.height-1) < 0.01 {
			return at(min(distance/s.height, room)), nil
		}
		if outside.distance-inside.distance < 1e-3*inside.distance {
			break
		}
		distance = min(nextDistance(inside, outside), room)
	}
	return at(min(outside.distance, room)), nil
}

func nextDistance(inside, outside station) float64 {
	if outside.x == nil {
		return inside.distance * min(max(1/inside.height, 1.1), 2)
	}
	share := (1 - inside.height) / (outside.height - inside.height)
	return inside.distance + min(max(share, 0.1), 0.9)*(outside.distance-inside.distance)
}

// visit minimises with unknown j held at value, starting near from.
func (p *Profiler) visit(ctx context.Context, from []float64, j int, value, threshold float64) (station, error) {
	held := p.Problem
	held.Lower, held.Upper = slices.Clone(held.Lower), slices.Clone(held.Upper)
	held.Lower[j], held.Upper[j] = value, value
	x := slices.Clone(from)
	settings := lsq.Settings{Iterations: 200, Tolerance: min(1e-6, 1e-5*threshold/p.Cost), Target: p.Cost + 0.01*threshold}
	result, err := p.solver.Minimize(ctx, held, x, settings)
	if errors.Is(err, lsq.ErrStart) {
		err = nil // an infinite cost is outside the interval
	}
	return station{x: x, height: math.Sqrt(max(result.Cost-p.Cost, 0) / threshold)}, err
}
