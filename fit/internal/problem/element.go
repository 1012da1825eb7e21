package problem

import (
	"slices"

	"github.com/ivstation/ivstation/fit/circuit"
)

// Extras returns the positions of the parameters that a simpler model lacks.
func (p *Problem) Extras(simpler *circuit.Model) []int {
	var extras []int
	for j, a := range p.Axes {
		if !simpler.Has(a.Role) {
			extras = append(extras, j)
		}
	}
	return extras
}

// Without returns the problem with these parameters fixed where they have no
// effect: diodes carry nothing, the second junction is shorted, and all the
// photocurrent is collected.
func (p *Problem) Without(extras []int) *Problem {
	q := p.Over(p.V, p.I)
	q.Axes, q.weights = slices.Clone(p.Axes), p.weights
	for _, j := range extras {
		a := &q.Axes[j]
		a.Limit = Limit{a.off(), a.off()}
	}
	q.bound()
	return q
}

// off is the value at which the parameter's element has no effect.
func (a *Axis) off() float64 {
	if a.Role.Kind() == circuit.Ideality || a.Role == circuit.BuiltInVoltage {
		return a.High
	}
	return a.Low
}

// Solution holds the fitted values of a model.
type Solution struct {
	Model  *circuit.Model
	Values []float64
}

// Embed returns the point at which the model draws the curve of a solution for a
// model that it contains.
func (p *Problem) Embed(s Solution) []float64 {
	values := make([]float64, len(p.Axes))
	for j := range p.Axes {
		values[j] = p.Axes[j].off()
		if at := s.Model.Find(p.Axes[j].Role); at >= 0 {
			values[j] = s.Values[at]
		}
	}
	return p.Coordinates(values)
}

// Order puts the steeper of two parallel diodes first, unless limits tell them
// apart. Exchanging them gives the same curve.
func (p *Problem) Order(x []float64) {
	main, parallel := p.Model.Find(circuit.MainSaturation), p.Model.Find(circuit.ParallelSaturation)
	if parallel < 0 || p.Axes[main].Limit != p.Axes[parallel].Limit || p.Axes[main+1].Limit != p.Axes[parallel+1].Limit {
		return
	}
	if p.Axes[main+1].Value(x[main+1]) > p.Axes[parallel+1].Value(x[parallel+1]) {
		x[main], x[parallel] = x[parallel], x[main]
		x[main+1], x[parallel+1] = x[parallel+1], x[main+1]
	}
}
