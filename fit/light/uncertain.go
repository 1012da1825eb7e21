package light

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
)

// z95 is the normal distribution's two-sided 95 % point.
const z95 = 1.959964

// reading is a measured value. Its deviation is widened for the uncertainty of the noise itself.
type reading struct{ value, deviation float64 }

var unread = reading{math.NaN(), math.NaN()}

func (r reading) known() bool { return iv.Number(r.value).Known() && iv.Number(r.deviation).Known() }

// estimate is undetermined if the reading is unknown.
func (r reading) estimate() fit.Estimate {
	if !r.known() {
		return fit.Estimate{Value: iv.Unknown(), Low: iv.Unknown(), High: iv.Unknown(), Status: fit.Undetermined}
	}
	half := z95 * r.deviation
	return fit.Estimate{Value: iv.Number(r.value), Low: iv.Number(r.value - half), High: iv.Number(r.value + half), Status: fit.OK}
}

// positive is the estimate of a value above zero. It is determined if its interval
// stays within a factor of two of it, as for a fit's parameter.
func (r reading) positive() fit.Estimate {
	e := r.estimate()
	if !(e.Value > 0 && e.Low >= e.Value/2) {
		e.Status = fit.Undetermined
	}
	if e.High > 0 { // an interval that is wholly negative is shown as it is
		e.Low = max(e.Low, 0)
	}
	return e
}

// mean returns that of the known readings. Their spread counts if it exceeds their noise.
func mean(readings []reading) reading {
	var n, sum, noise, spread float64
	for _, r := range readings {
		if r.known() {
			n, sum, noise = n+1, sum+r.value, noise+r.deviation*r.deviation
		}
	}
	for _, r := range readings {
		if r.known() && n > 1 {
			spread += math.Pow(r.value-sum/n, 2) / (n - 1)
		}
	}
	return reading{sum / n, math.Sqrt(max(noise/n, spread) / n)}
}

// input is a value on which a result depends, with the deviation to assume for it.
type input struct {
	value     *float64
	deviation float64
}

func (r *reading) input() input { return input{&r.value, r.deviation} }

// propagate returns what f calculates, with the deviation that independent errors
// of the inputs give it to first order. It moves each input in turn, and restores it.
func propagate(inputs []input, f func() float64) reading {
	const step = 0.25 // of a deviation
	variance := 0.0
	for _, in := range inputs {
		if !(in.deviation > 0) {
			continue
		}
		value := *in.value
		*in.value = value + step*in.deviation
		above := f()
		*in.value = value - step*in.deviation
		variance += math.Pow((above-f())/(2*step), 2)
		*in.value = value
	}
	return reading{f(), math.Sqrt(variance)}
}

// polynomial holds the coefficients of the powers of x − centre, from the constant up.
type polynomial struct {
	centre       float64
	coefficients []float64
}

func (p polynomial) at(x float64) (value, slope float64) {
	for k := len(p.coefficients) - 1; k >= 0; k-- {
		value, slope = value*(x-p.centre)+p.coefficients[k], slope*(x-p.centre)+value
	}
	return value, slope
}

// regress returns the least-squares polynomial for values of these deviations, which
// may be nil for equal ones. Its coefficients are NaN if the points do not determine it.
func regress(x, y, deviations []float64, degree int) polynomial {
	p := polynomial{coefficients: make([]float64, degree+1)}
	for _, value := range x {
		p.centre += value / float64(len(x))
	}
	reach := 0.0 // scales the powers alike, which keeps the normal equations well conditioned
	for _, value := range x {
		reach = max(reach, math.Abs(value-p.centre))
	}
	moments, target := make([]float64, 2*degree+1), make([]float64, degree+1)
	for k := range x {
		term := 1.0
		if deviations != nil {
			term /= deviations[k] * deviations[k]
		}
		for power := range moments {
			moments[power] += term
			if power <= degree {
				target[power] += term * y[k]
			}
			term *= (x[k] - p.centre) / reach
		}
	}
	normal := mat.NewDense(degree+1, degree+1, nil)
	for row := range degree + 1 {
		normal.SetRow(row, moments[row:row+degree+1])
	}
	err := mat.NewVecDense(degree+1, p.coefficients).SolveVec(normal, mat.NewVecDense(degree+1, target))
	for power := range p.coefficients {
		p.coefficients[power] /= math.Pow(reach, float64(power))
		if err != nil || len(x) <= degree {
			p.coefficients[power] = math.NaN()
		}
	}
	return p
}

// scatter returns the deviation that each value has beyond its noise, from a drift of the
// lamp or the cell, or because no polynomial of this degree holds. It is in proportion
// to shape, and makes χ² equal the degrees of freedom (Paule and Mandel, J. Res. NBS 87
// (1982) 377). Student's factor then widens it, as it rests on few values.
func scatter(x, y, noise, shape []float64, degree int) []float64 {
	const byChance = 0.9 // a χ² below this quantile is put down to the noise
	freedom := float64(len(x) - degree - 1)
	excess, deviations := make([]float64, len(x)), make([]float64, len(x))
	chiSquared := func(size float64) (sum float64) {
		for k := range x {
			deviations[k] = math.Hypot(noise[k], size*shape[k])
		}
		p := regress(x, y, deviations, degree)
		for k := range x {
			fitted, _ := p.at(x[k])
			sum += math.Pow((y[k]-fitted)/deviations[k], 2)
		}
		return sum
	}
	if freedom < 1 || !(chiSquared(0) > distuv.ChiSquared{K: freedom}.Quantile(byChance)) {
		return excess
	}
	size := math.Exp(bisect(-50, 15, func(log float64) bool { return chiSquared(math.Exp(log)) < freedom }))
	for k := range excess {
		excess[k] = size * shape[k] * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) / z95
	}
	return excess
}

// bisect returns where, between low and high, past turns true.
func bisect(low, high float64, past func(float64) bool) float64 {
	for range 40 {
		if middle := (low + high) / 2; past(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return (low + high) / 2
}

// maximise returns where f is greatest between low and high. A grid finds the highest
// peak, and a ternary search its top.
func maximise(low, high float64, f func(float64) float64) float64 {
	const steps = 40
	best, greatest, step := low, math.Inf(-1), (high-low)/steps
	for k := range steps + 1 {
		if value := f(low + float64(k)*step); value > greatest {
			best, greatest = low+float64(k)*step, value
		}
	}
	low, high = max(low, best-step), min(high, best+step)
	for range 24 {
		if third := (high - low) / 3; f(low+third) < f(high-third) {
			low += third
		} else {
			high -= third
		}
	}
	return (low + high) / 2
}

// line returns a weighted straight line's value at zero and its slope, with the
// deviations that the noise and the scatter give them.
func line(x, y, noise []float64) (intercept, slope reading) {
	deviations, inputs := scatter(x, y, noise, slices.Repeat([]float64{1}, len(x)), 1), make([]input, len(x))
	for k := range deviations {
		deviations[k] = math.Hypot(noise[k], deviations[k])
		inputs[k] = input{&y[k], deviations[k]}
	}
	intercept = propagate(inputs, func() float64 {
		value, _ := regress(x, y, deviations, 1).at(0)
		return value
	})
	return intercept, propagate(inputs, func() float64 { return regress(x, y, deviations, 1).coefficients[1] })
}
