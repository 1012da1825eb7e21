// Package solve finds the global minimum of a fitting problem: a short
// metaheuristic search, then Levenberg-Marquardt from several starts.
package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/lsq"
	"github.com/ivstation/ivstation/fit/search"
)

// Method says how to look for the minimum.
type Method struct {
	// Search is nil for the starts and the polish alone.
	Search *search.Algorithm
	Seed   uint64
	// Contained are solutions for models that the problem's model contains, the
	// closest fit first. They give starts, and the minimum is no higher than theirs.
	Contained []problem.Solution
	// Brief asks for few starts, which rely on Contained, and for minima that are only
	// converged enough to compare models. Refine converges them fully.
	Brief bool
}

// Minimum is a local minimum, in the problem's coordinates.
type Minimum struct {
	X    []float64
	Cost float64 // the sum of squares

	hits int // how many starts ended here
}

// ErrNoSolution means that the model overflowed wherever it was tried.
var ErrNoSolution = errors.New("the model cannot be evaluated on this curve: check the units, the temperature, the cells in series, and any fixed or bounded parameters")

// The points that each stage sees, at most.
const (
	searchPoints = 32
	briefPoints  = 64
	startPoints  = 160
	// BinnedPoints is for work that must see all the data, many times over.
	BinnedPoints = 2048
)

// converged is the share of the data's size at which a residual counts as zero.
const converged = 1e-13

type solver struct {
	Method
	ctx    context.Context
	random *rand.Rand
	lsq    lsq.Solver
}

// Minima returns the lowest minimum found, then any others that come close. It
// leaves p's weights as they are at the lowest.
func (m Method) Minima(ctx context.Context, p *problem.Problem) ([]Minimum, error) {
	s := solver{Method: m, ctx: ctx, random: rand.New(rand.NewPCG(m.Seed, 0x69767374))}
	small := p.Subset(startPoints)
	if m.Brief {
		small = p.Subset(briefPoints)
	}
	var leads [][]float64
	if m.Search != nil && p.Free() > 0 {
		var err error
		if leads, err = s.search(*m.Search, p.Subset(searchPoints)); err != nil {
			return nil, err
		}
	}
	minima, err := s.multistart(small, leads)
	if err != nil {
		return nil, err
	}
	if m.Brief && p.Objective != problem.Weighted && p.Objective != problem.VoltageAbs {
		// The two best are converged roughly, and two more take one step on all the points.
		near, once := 1.5*max(minima[0].Cost, p.CostOf(problem.Rounding)), lsq.Settings{Iterations: 1}
		return s.polishUnder(near, p, minima, lsq.Settings{Iterations: 300, Tolerance: 1e-5}, lsq.Settings{Iterations: 50, Tolerance: 1e-5}, once, once)
	}
	return Refine(ctx, p, minima)
}

// Published runs the search alone, with its whole published budget.
func (m Method) Published(ctx context.Context, p *problem.Problem) ([]Minimum, error) {
	found, err := m.Search.Minimize(ctx, search.Problem{Lower: p.Lower, Upper: p.Upper, Objective: p.Cost}, search.Settings{Seed: m.Seed})
	if err != nil {
		return nil, err
	}
	if math.IsInf(found.Best.F, 0) {
		return nil, ErrNoSolution
	}
	p.Order(found.Best.X)
	return []Minimum{{X: found.Best.X, Cost: squares(p, found.Best.X)}}, nil
}

// Polish returns the least-squares minimum nearest to x.
func Polish(ctx context.Context, p *problem.Problem, x []float64) (Minimum, error) {
	s := solver{ctx: ctx}
	return s.polish(p, x, lsq.Settings{})
}

// Refine converges minima that were found on other points or with other weights.
func Refine(ctx context.Context, p *problem.Problem, minima []Minimum) ([]Minimum, error) {
	s, binned := solver{ctx: ctx}, p.Binned(BinnedPoints)
	minima, err := s.refine(binned, minima)
	if err != nil || binned == p {
		return minima, err
	}
	return s.refine(p, minima[:1])
}

// polish gives an infinite cost for a start that overflows.
func (s *solver) polish(p *problem.Problem, start []float64, settings lsq.Settings) (Minimum, error) {
	x := slices.Clone(start)
	settings.Target = p.CostOf(converged)
	result, err := s.lsq.Minimize(s.ctx, p.LeastSquares(), x, settings)
	if errors.Is(err, lsq.ErrStart) {
		err = nil
	}
	p.Order(x)
	return Minimum{X: x, Cost: result.Cost, hits: 1}, err
}

// refine converges the best minima fully, on the objective itself.
func (s *solver) refine(p *problem.Problem, minima []Minimum) ([]Minimum, error) {
	near := max(minima[0].Cost*(1.2+20/float64(min(len(p.V), startPoints))), p.CostOf(problem.Rounding))
	settings := lsq.Settings{Iterations: 1000}
	if len(p.V) > BinnedPoints {
		settings = lsq.Settings{Iterations: 40, Tolerance: 1e-3 / float64(len(p.V))}
	}
	if p.Objective == problem.Weighted {
		for range 2 {
			p.Reweigh(p.Values(minima[0].X))
			best, err := s.polish(p, minima[0].X, settings)
			if err != nil {
				return nil, err
			}
			minima[0].X = best.X
		}
	}
	later := settings
	later.Iterations = min(settings.Iterations, 100)
	refined, err := s.polishUnder(near, p, minima, settings, later, later, later)
	if err == nil && p.Objective == problem.VoltageAbs {
		return s.leastMagnitudes(p, refined)
	}
	return refined, err
}

// polishUnder polishes the first minima, one for each of the settings, while their cost is under the limit.
func (s *solver) polishUnder(limit float64, p *problem.Problem, minima []Minimum, settings ...lsq.Settings) (polished []Minimum, err error) {
	for k, m := range minima[:min(len(settings), len(minima))] {
		if m.Cost > limit {
			break
		}
		if m, err = s.polish(p, m.X, settings[k]); err != nil {
			return nil, err
		}
		polished = merge(polished, m)
	}
	if len(polished) == 0 {
		return nil, ErrNoSolution
	}
	return polished, nil
}

// leastMagnitudes turns least-squares minima into the one of least Σ|r|, by
// rounding the corner of |r| less and less.
func (s *solver) leastMagnitudes(p *problem.Problem, minima []Minimum) ([]Minimum, error) {
	defer func() { p.Softening = 0 }()
	for k, m := range minima {
		rms := math.Sqrt(m.Cost / float64(len(p.V)))
		for share := 0.3; share > 1e-5 && rms > problem.Rounding*p.Size(); share /= 6 {
			p.Softening = share * rms
			var err error
			if m, err = s.polish(p, m.X, lsq.Settings{Iterations: 100, Tolerance: 1e-8}); err != nil {
				return nil, err
			}
		}
		p.Softening = 0
		minima[k] = Minimum{X: m.X, Cost: squares(p, m.X)}
	}
	return []Minimum{slices.MinFunc(minima, func(a, b Minimum) int { return cmp.Compare(p.Cost(a.X), p.Cost(b.X)) })}, nil
}

// Residuals returns the problem's residuals at x.
func Residuals(p *problem.Problem, x []float64) []float64 {
	r := make([]float64, len(p.V))
	p.Evaluate(x, r, nil)
	return r
}

func squares(p *problem.Problem, x []float64) float64 {
	r := Residuals(p, x)
	return floats.Dot(r, r)
}
