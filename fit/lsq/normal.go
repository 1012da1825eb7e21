package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// span is the part of a Jacobian column between its leading and trailing zeros.
type span struct{ from, to int }

// normalEquations solves (JᵀJ + damping·largest)·step = −Jᵀr for the unknowns that
// no bound holds. gonum's Cholesky allocates, and costs more than a whole
// evaluation at these sizes.
type normalEquations struct {
	m, n      int
	spans     []span
	curvature []float64 // JᵀJ, n×n
	largest   float64   // of its diagonal
	gradient  []float64 // Jᵀr
	second    secant
	augmented bool // whether second is added to JᵀJ
	held      []bool
	free      []int
	sum       []float64 // JᵀJ + second
	factor    []float64 // Cholesky factor over the free unknowns, with reciprocal diagonal
	force     []float64
	work      []float64
}

func (e *normalEquations) prepare(m, n int) {
	e.m, e.n, e.augmented = m, n, false
	e.second.prepare(n)
	resize(n, &e.spans)
	resize(n*n, &e.curvature, &e.factor, &e.sum)
	resize(n, &e.gradient, &e.force, &e.work)
	resize(n, &e.held)
	resize(n, &e.free)
}

func (e *normalEquations) row(j int) []float64 { return e.curvature[j*e.n : (j+1)*e.n] }

// hessian returns a row of the matrix that steps are found with.
func (e *normalEquations) hessian(j int) []float64 {
	if e.augmented {
		return e.sum[j*e.n : (j+1)*e.n]
	}
	return e.row(j)
}

// augment sets whether steps allow for the second-order term.
func (e *normalEquations) augment(on bool) {
	e.augmented = on
	if on {
		floats.AddTo(e.sum, e.curvature, e.second.matrix)
	}
}

func (e *normalEquations) form(jacobian, r []float64) {
	largest := math.SmallestNonzeroFloat64
	for j := range e.n {
		column := jacobian[j*e.m : (j+1)*e.m]
		own := nonzero(column)
		e.spans[j] = own
		for k, other := range e.spans[:j+1] {
			sum := 0.0
			if from, to := max(own.from, other.from), min(own.to, other.to); from < to {
				sum = floats.Dot(column[from:to], jacobian[k*e.m+from:k*e.m+to])
			}
			e.curvature[j*e.n+k], e.curvature[k*e.n+j] = sum, sum
		}
		largest = max(largest, e.row(j)[j])
	}
	e.largest = largest
	e.project(e.gradient, jacobian, r)
}

func nonzero(column []float64) span {
	s := span{0, len(column)}
	for s.from < s.to && column[s.from] == 0 {
		s.from++
	}
	for s.from < s.to && column[s.to-1] == 0 {
		s.to--
	}
	return s
}

// project sets out to Jᵀr.
func (e *normalEquations) project(out, jacobian, r []float64) {
	for j, s := range e.spans {
		out[j] = floats.Dot(jacobian[j*e.m+s.from:j*e.m+s.to], r[s.from:s.to])
	}
}

// boundedStep finds the damped step from x. An unknown that would cross a bound
// stops on it, and the others are solved for again.
func (e *normalEquations) boundedStep(step, x, lower, upper []float64, damping float64) bool {
	for j, g := range e.gradient {
		e.held[j] = x[j] <= lower[j] && g >= 0 || x[j] >= upper[j] && g <= 0
		e.force[j], step[j] = -g, 0
	}
	for e.factorize(damping) {
		e.solveFree(step, e.force)
		first, share := -1, 1.0
		for _, j := range e.free {
			room := min(max(x[j]+step[j], lower[j]), upper[j]) - x[j]
			if (x[j]+step[j] < lower[j] || x[j]+step[j] > upper[j]) && room/step[j] < share {
				first, share = j, room/step[j]
			}
		}
		if first < 0 {
			return true
		}
		e.held[first] = true
		step[first] *= share
		floats.AddScaled(e.force, -step[first], e.hessian(first))
	}
	return false
}

func (e *normalEquations) factorize(damping float64) bool {
	e.free = e.free[:0]
	for j, held := range e.held {
		if !held {
			e.free = append(e.free, j)
		}
	}
	for a, j := range e.free {
		row, curvature := e.factor[a*e.n:a*e.n+a+1], e.hessian(j)
		pivot := curvature[j] + damping*e.largest
		for b, k := range e.free[:a] {
			above := e.factor[b*e.n : b*e.n+b+1]
			row[b] = (curvature[k] - dot(row[:b], above)) * above[b]
			pivot -= row[b] * row[b]
		}
		if !(pivot > 0) {
			return false
		}
		row[a] = 1 / math.Sqrt(pivot)
	}
	return true
}

// solve applies the inverse of the last factorisation; held unknowns get zero.
func (e *normalEquations) solve(out, force []float64) {
	clear(out)
	e.solveFree(out, force)
}

func (e *normalEquations) solveFree(out, force []float64) {
	y := e.work[:len(e.free)]
	for a, j := range e.free {
		row := e.factor[a*e.n : a*e.n+a+1]
		y[a] = (force[j] - dot(y[:a], row)) * row[a]
	}
	for a := len(y) - 1; a >= 0; a-- {
		row := e.factor[a*e.n : a*e.n+a+1]
		value := y[a] * row[a]
		for b, l := range row[:a] {
			y[b] -= l * value
		}
		out[e.free[a]] = value
	}
}

// predictedFall is that of the cost, to second order.
func (e *normalEquations) predictedFall(step []float64) float64 {
	fall := 0.0
	for j, s := range step {
		fall -= s * (2*e.gradient[j] + dot(step, e.hessian(j)))
	}
	return fall
}

// length is the norm of a step in the damping's metric.
func (e *normalEquations) length(step []float64) float64 {
	sum := 0.0
	for _, s := range step {
		sum += e.largest * s * s
	}
	return math.Sqrt(sum)
}

// dot is inlined, which beats floats.Dot on a few elements. b may be the longer.
func dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for k, value := range a {
		sum += value * b[k]
	}
	return sum
}
