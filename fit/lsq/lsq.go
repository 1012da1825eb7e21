// Package lsq minimises a sum of squares within bounds, by Levenberg-Marquardt
// steps with geodesic acceleration (Transtrum and Sethna, arXiv:1201.5885). The
// acceleration bends each step along the curved valleys of circuit models.
package lsq

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Problem is a sum of squared residuals to minimise. Its unknowns should be alike
// in scale, as logarithms are.
type Problem struct {
	Residuals int
	// Lower and Upper bound each unknown, and may be infinite. Equal bounds
	// hold an unknown fixed.
	Lower, Upper []float64
	// Evaluate writes the residuals at x and, unless jacobian is nil, their
	// derivatives by columns: ∂r[i]/∂x[j] at jacobian[j*Residuals+i]. A
	// residual that is not finite rejects x.
	Evaluate func(x, r, jacobian []float64)
}

// Settings say when to stop. The zero value converges fully.
type Settings struct {
	// Iterations limits the trial steps; zero means 500.
	Iterations int
	// Tolerance is the relative fall in cost that counts as none; zero means 1e-12.
	Tolerance float64
	// Target is a cost that is low enough.
	Target float64
	// Rival is a cost already reached elsewhere. The run gives up when its pace
	// cannot take it there. Zero means none.
	Rival float64
}

// Result tells how a run ended.
type Result struct {
	Cost        float64 // the sum of squares
	Iterations  int
	Evaluations int
	Converged   bool // false if the run gave up or used all its iterations
}

// ErrStart means that the residuals at the start are not finite.
var ErrStart = errors.New("the residuals at the starting point are not finite")

// Solver holds the working memory, which it reuses from run to run. The zero
// value is ready. It is not for concurrent use.
type Solver struct {
	problem Problem
	normal  normalEquations

	r, jacobian           []float64 // at the current point
	trialR, trialJacobian []float64
	trial                 []float64
	velocity, bend, force []float64
	evaluations           int
}

const (
	firstDamping = 1e-3  // times the largest curvature
	leastDamping = 1e-22 // likewise
	probeLength  = 0.1   // of a step, for its second derivative
	// greatestBend limits the acceleration against the velocity.
	greatestBend = 0.75
	slowFall     = 0.02 // of the cost, in a step
	paceWindow   = 8    // iterations over which the pace is judged
)

// Minimize moves x to a local minimum. On an error x is the best point so far.
func (s *Solver) Minimize(ctx context.Context, p Problem, x []float64, settings Settings) (Result, error) {
	s.prepare(p, len(x))
	if settings.Iterations == 0 {
		settings.Iterations = 500
	}
	if settings.Tolerance == 0 {
		settings.Tolerance = 1e-12
	}
	s.clamp(x)
	result := Result{Cost: s.cost(x, s.r, s.jacobian)}
	err := ErrStart
	if result.Cost < math.Inf(1) {
		err = s.iterate(ctx, x, settings, &result)
	}
	result.Evaluations = s.evaluations
	return result, err
}

func (s *Solver) iterate(ctx context.Context, x []float64, settings Settings, result *Result) error {
	s.normal.form(s.jacobian, s.r)
	damping, growth := firstDamping, 2.0
	earlier, idle := result.Cost, 0
	for result.Cost > settings.Target && idle < 2 {
		if err := ctx.Err(); err != nil || result.Iterations == settings.Iterations {
			return err
		}
		result.Iterations++
		if settings.Rival > 0 && result.Iterations%paceWindow == 0 {
			if hopeless(earlier, result.Cost, settings.Rival) {
				return nil
			}
			earlier = result.Cost
		}
		predicted, usable := s.propose(x, damping)
		negligible := predicted <= settings.Tolerance*result.Cost
		fall := math.Inf(-1)
		if usable {
			cost := s.cost(s.trial, s.trialR, s.trialJacobian)
			fall = result.Cost - cost
			if fall > 0 {
				s.accept(x, fall, predicted, fall < slowFall*cost)
				result.Cost = cost
			}
		}
		switch {
		case fall > 0:
			damping, growth = max(leastDamping, damping*relief(fall/predicted)), 2
			idle++
			if !negligible || fall > settings.Tolerance*result.Cost {
				idle = 0
			}
		case usable && negligible, damping > 1e12:
			idle = 2
		default:
			damping, growth = damping*growth, growth*2
		}
	}
	result.Converged = true
	return nil
}

// hopeless tells whether twenty more windows at the pace of the last one would
// still leave the cost above its rival.
func hopeless(earlier, cost, rival float64) bool {
	return cost*math.Pow(cost/earlier, 20) > rival
}

// relief is the factor on the damping after a step that achieved this share of
// its predicted fall.
func relief(gain float64) float64 {
	switch {
	case gain > 0.9:
		return 0.1
	case gain > 0.5:
		return 1.0 / 3
	case gain > 0.2:
		return 0.8
	}
	return 2
}

// propose sets the trial point and returns the fall in cost that the linear
// model predicts. It fails if the step leaves the region where that model holds.
func (s *Solver) propose(x []float64, damping float64) (predicted float64, usable bool) {
	for !s.normal.boundedStep(s.velocity, x, s.problem.Lower, s.problem.Upper, damping) {
		if !s.normal.augmented {
			return 0, false
		}
		s.normal.augment(false) // the second-order term made the matrix indefinite
	}
	predicted = s.normal.predictedFall(s.velocity)
	if predicted < 0 {
		return 0, false
	}
	floats.AddTo(s.trial, x, s.velocity)
	// The bend of a very short step is lost in rounding.
	if floats.Norm(s.velocity, math.Inf(1)) > 1e-5 {
		if !s.accelerate(x) {
			return predicted, false
		}
		floats.AddScaledTo(s.trial, x, 1, s.velocity)
		floats.AddScaled(s.trial, 0.5, s.bend)
	}
	s.clamp(s.trial)
	return predicted, true
}

// accelerate finds the step's bend from one probe along it, and tells whether
// the bend is small enough to trust.
func (s *Solver) accelerate(x []float64) bool {
	floats.AddScaledTo(s.trial, x, probeLength, s.velocity)
	s.evaluations++
	s.problem.Evaluate(s.trial, s.trialR, nil)
	floats.Sub(s.trialR, s.r)
	// With r″ = 2/h·(Δr/h − Jv), the force is −Jᵀr″.
	s.normal.project(s.force, s.jacobian, s.trialR)
	for j := range s.force {
		s.force[j] = -2 / probeLength * (s.force[j]/probeLength - floats.Dot(s.normal.row(j), s.velocity))
	}
	s.normal.solve(s.bend, s.force)
	return s.normal.length(s.bend) <= greatestBend*s.normal.length(s.velocity)
}

// accept moves to the trial point. If the cost falls slowly, it learns the
// second-order term, and uses it next if it would have predicted this fall better.
func (s *Solver) accept(x []float64, fall, predicted float64, slow bool) {
	e, second := &s.normal, &s.normal.second
	useful := false
	if slow {
		other := predicted - second.along(s.velocity)
		if e.augmented {
			other = 2*predicted - other
		}
		useful = math.Abs(other-fall) < math.Abs(predicted-fall) != e.augmented
		floats.SubTo(second.step, s.trial, x)
		copy(second.change, e.gradient)
		e.project(second.bending, s.jacobian, s.trialR)
	}
	copy(x, s.trial)
	s.r, s.trialR = s.trialR, s.r
	s.jacobian, s.trialJacobian = s.trialJacobian, s.jacobian
	e.form(s.jacobian, s.r)
	if slow {
		floats.SubTo(second.change, e.gradient, second.change)
		floats.SubTo(second.bending, e.gradient, second.bending)
		second.update()
	}
	e.augment(useful)
}

func (s *Solver) cost(x, r, jacobian []float64) float64 {
	s.evaluations++
	s.problem.Evaluate(x, r, jacobian)
	if cost := floats.Dot(r, r); !math.IsNaN(cost) {
		return cost
	}
	return math.Inf(1)
}

func (s *Solver) clamp(x []float64) {
	for j := range x {
		x[j] = min(max(x[j], s.problem.Lower[j]), s.problem.Upper[j])
	}
}

func (s *Solver) prepare(p Problem, unknowns int) {
	s.problem, s.evaluations = p, 0
	resize(p.Residuals, &s.r, &s.trialR)
	resize(p.Residuals*unknowns, &s.jacobian, &s.trialJacobian)
	resize(unknowns, &s.trial, &s.velocity, &s.bend, &s.force)
	s.normal.prepare(p.Residuals, unknowns)
}

// resize gives each buffer n zeros, in its old memory if that is large enough.
func resize[T any](n int, buffers ...*[]T) {
	for _, b := range buffers {
		if cap(*b) < n {
			*b = make([]T, n)
		}
		*b = (*b)[:n]
		clear(*b)
	}
}
