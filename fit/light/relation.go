package light

import (
	"math"
	"slices"
)

// gauge gives a level's photocurrent.
type gauge func(*level) float64

func byIsc(l *level) float64 { return l.isc.value }

// byLevel takes the photocurrent to be in proportion to the light.
func (s *series) byLevel(l *level) float64 {
	if s.LevelsFrom == FromIsc {
		return l.isc.value
	}
	return l.suns * s.iscPerSun
}

// shuntShare is the fraction of the photocurrent that the shunt takes at open circuit.
func (s *series) shuntShare(l *level, photocurrent gauge) float64 {
	return s.shunt.value * l.voc.value / photocurrent(l)
}

// relation is Voc against the logarithm of the diode's current, which at open circuit is the
// photocurrent less the shunt's: x = ln(Iph − Voc/Rsh). For one diode it is straight, with
// the slope n·kT/q.
type relation struct {
	*series
	photocurrent gauge
	among        []*level
	degree       int
	// noise and excess are the deviations of each Voc about the polynomial: from the
	// readings, and from the scatter beyond them.
	noise, excess []float64
}

func (s *series) newRelation(among []*level, photocurrent gauge, degree int) *relation {
	r := &relation{series: s, photocurrent: photocurrent, among: among, degree: degree}
	x, voc := r.points()
	_, slope := regress(x, voc, nil, 1).at(0)
	var shape []float64
	for _, l := range among {
		lever := 1 / (1 - s.shuntShare(l, photocurrent))
		shape = append(shape, lever)
		r.noise = append(r.noise, propagate(r.readings(l), func() float64 { return l.voc.value - slope*r.logCurrent(l) }).deviation)
	}
	r.excess = scatter(x, voc, r.noise, shape, degree)
	return r
}

func (s *series) readings(l *level) []input {
	return []input{l.isc.input(), l.voc.input(), s.shunt.input()}
}

func (r *relation) logCurrent(l *level) float64 {
	return math.Log(r.photocurrent(l) - r.shunt.value*l.voc.value)
}

func (r *relation) points() (x, voc []float64) {
	for _, l := range r.among {
		x, voc = append(x, r.logCurrent(l)), append(voc, l.voc.value)
	}
	return x, voc
}

// inputs are all the readings on which the relation rests, and those of other levels.
func (r *relation) inputs(others ...*level) []input {
	all := []input{r.shunt.input()}
	for k, l := range r.among {
		all = append(all, l.isc.input(), input{&l.voc.value, math.Hypot(l.voc.deviation, r.excess[k])})
	}
	for _, l := range others {
		if !slices.Contains(r.among, l) {
			all = append(all, l.isc.input(), l.voc.input())
		}
	}
	return all
}

func (r *relation) polynomial() polynomial {
	deviations := make([]float64, len(r.among))
	for k := range deviations {
		deviations[k] = math.Hypot(r.noise[k], r.excess[k])
	}
	x, voc := r.points()
	return regress(x, voc, deviations, r.degree)
}

// interpolant returns Voc as a function of x. It is the polynomial, plus the share of the
// levels' residuals that is not noise. Beyond the levels it goes straight on.
func (r *relation) interpolant() func(x float64) float64 {
	p := r.polynomial()
	xs, residuals := r.points()
	for k := range residuals {
		fitted, _ := p.at(xs[k])
		residuals[k] = (residuals[k] - fitted) * r.excess[k] * r.excess[k] / (r.excess[k]*r.excess[k] + r.noise[k]*r.noise[k])
	}
	return func(x float64) float64 {
		inside := min(max(x, xs[0]), xs[len(xs)-1])
		k, _ := slices.BinarySearch(xs, inside)
		k = min(max(k, 1), len(xs)-1)
		voc, slope := p.at(inside)
		return voc + slope*(x-inside) + residuals[k-1] + (residuals[k]-residuals[k-1])*(inside-xs[k-1])/(xs[k]-xs[k-1])
	}
}
