package light

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// At open circuit no current crosses the series resistance. So the points (Voc, Iph − Iph₁)
// of the levels trace the curve that the cell would have at level 1 without it: the
// pseudo-JV curve (Wolf and Rauschenbach, Adv. Energy Convers. 3 (1963) 455).

// pseudoGauge is Isc, which no error of a lamp's setting reaches, unless Isc is clearly
// not in proportion to the light. If it rises faster, the lamp is the likelier cause.
func (s *series) pseudoGauge() gauge {
	const proportional = 0.02
	e := s.IscExponent
	slower, faster := e.High < 1 && e.Value < 1-proportional, e.Low > 1 && e.Value > 1+proportional
	if s.SShape || slower || faster && s.LevelsFrom == FromReference {
		return s.byLevel
	}
	return byIsc
}

// pseudoCurve is the pseudo-JV curve of the reference level, as a function of the
// logarithm x of the diode's current.
type pseudoCurve struct {
	voltage      func(x float64) float64
	shunt        float64 // conductance
	photocurrent float64
}

func (r *relation) pseudoCurve() pseudoCurve {
	return pseudoCurve{r.interpolant(), r.shunt.value, r.photocurrent(r.reference)}
}

// lost is the current that the diode and the shunt take.
func (p pseudoCurve) lost(x float64) float64 { return math.Exp(x) + p.shunt*p.voltage(x) }

// depth is how far below the photocurrent's logarithm the searches go.
const depth = 12

// where returns the x at which this current is lost.
func (p pseudoCurve) where(lost float64) float64 {
	top := math.Log(p.photocurrent)
	return bisect(top-depth, top+1, func(x float64) bool { return p.lost(x) > lost })
}

// fill returns the fill factor, and the x of the maximum power point.
func (p pseudoCurve) fill() (factor, at float64) {
	open := p.where(p.photocurrent)
	power := func(x float64) float64 { return p.voltage(x) * (p.photocurrent - p.lost(x)) }
	at = maximise(open-depth/2, open, power)
	return power(at) / (p.voltage(open) * p.photocurrent), at
}

// withoutShunt is the curve of the diode alone, with the same Voc.
func (p pseudoCurve) withoutShunt() pseudoCurve {
	return pseudoCurve{p.voltage, 0, math.Exp(p.where(p.photocurrent))}
}

// ideal is the curve of a diode of ideality 1 with the same Voc.
func (p pseudoCurve) ideal(thermal float64) pseudoCurve {
	voc := p.voltage(p.where(p.photocurrent))
	return pseudoCurve{func(x float64) float64 { return voc + thermal*x }, 0, 1}
}

// pseudoRelation is nil unless two levels show the diode's current clearly beside the shunt's.
func (s *series) pseudoRelation() *relation {
	const mostInShunt = 0.75
	photocurrent := s.pseudoGauge()
	var among []*level
	for _, l := range slices.Backward(s.levels) {
		if !l.voc.known() {
			continue
		}
		diode := propagate(s.readings(l), func() float64 { return photocurrent(l) - s.shunt.value*l.voc.value })
		if diode.value < max((1-mostInShunt)*photocurrent(l), 4*diode.deviation) {
			break
		}
		if len(among) == 0 || diode.value < photocurrent(among[0])-s.shunt.value*among[0].voc.value {
			among = slices.Insert(among, 0, l)
		}
	}
	if len(among) < 2 {
		return nil
	}
	return s.newRelation(among, photocurrent, smoothDegree(len(among)))
}

// reaches tells whether the levels go down to a point of the pseudo-JV curve. Below
// the relation's own levels it is extrapolated a little, if a dimmer level bounds it.
func (r *relation) reaches(p pseudoCurve, x float64) bool {
	const furthest = 2.5 // in x
	dimmest := r.levels[slices.IndexFunc(r.levels, func(l *level) bool { return l.voc.known() })]
	return p.lost(x)*sameLevel >= r.photocurrent(dimmest) && x > r.logCurrent(r.among[0])-furthest
}

// findPseudoCurve finds the fill factors, their losses, and Rs.
func (s *series) findPseudoCurve() {
	s.PseudoFF, s.FF, s.Rs = unread.estimate(), unread.estimate(), unread.estimate()
	ref := s.reference
	impp, vmpp := ref.maximumPower()
	measured := func() float64 { return impp * vmpp.value / (ref.isc.value * ref.voc.value) }
	s.FF = propagate(append(s.readings(ref), vmpp.input()), measured).positive()
	r := s.pseudoRelation()
	s.findResistance(r, impp, &vmpp)
	if s.Rs.High < 0 {
		s.Rs = unread.estimate()
		s.say(notice.Warnf("negative-rs", "The series resistance comes out negative, so the cell probably changed between the levels. Measure again, with the first level repeated at the end."))
	}
	if r == nil {
		s.boundPseudoFF()
		return
	}
	p := r.pseudoCurve()
	if _, at := p.fill(); !r.reaches(p, at) {
		needed := s.Suns * p.lost(at) / p.photocurrent
		s.say(notice.Notef("no-pseudo-ff", "There is no pseudo-FF, because no level is near its maximum power point, at about %.2g suns. Add levels around that, and below it.", needed))
		return
	}
	inputs := append(r.inputs(ref), vmpp.input())
	fill := func(p pseudoCurve) float64 {
		factor, _ := p.fill()
		return factor
	}
	loss := func(f func(pseudoCurve) float64) reading {
		return propagate(inputs, func() float64 { return f(r.pseudoCurve()) })
	}
	s.PseudoFF = loss(fill).positive()
	s.Losses = &Losses{
		Ideal:         iv.Number(fill(p.ideal(s.thermal()))),
		Recombination: loss(func(p pseudoCurve) float64 { return fill(p.ideal(s.thermal())) - fill(p.withoutShunt()) }).estimate(),
		Shunt:         loss(func(p pseudoCurve) float64 { return fill(p.withoutShunt()) - fill(p) }).estimate(),
		Series:        loss(func(p pseudoCurve) float64 { return fill(p) - measured() }).estimate(),
	}
}

// boundPseudoFF is for a cell whose shunt hides its diode. Voc rises with the light, so
// between two levels the power is at most the brighter one's Voc times the dimmer one's current.
func (s *series) boundPseudoFF() {
	const narrow = 0.03
	ref, photocurrent := s.reference, s.pseudoGauge()
	levels := slices.DeleteFunc(slices.Clone(s.levels), func(l *level) bool { return !l.voc.known() || l.suns > ref.suns })
	fill := func(voltage, current *level) fit.Estimate {
		return propagate([]input{voltage.voc.input(), current.isc.input(), ref.isc.input(), ref.voc.input()}, func() float64 {
			return voltage.voc.value / ref.voc.value * (1 - photocurrent(current)/photocurrent(ref))
		}).estimate()
	}
	var found fit.Estimate
	best, highest := 0, iv.Number(0)
	for k := range len(levels) - 1 {
		if point := fill(levels[k], levels[k]); point.Value > found.Value {
			found, best = point, k
		}
		highest = max(highest, fill(levels[k+1], levels[k]).High)
	}
	if best == 0 {
		s.say(notice.Notef("no-pseudo-ff", "There is no pseudo-FF, because too few levels show Voc clear of the shunt, and none is below the maximum power point. Add more levels."))
		return
	}
	found.High = highest
	if found.High-found.Low > narrow {
		found.Status = fit.Undetermined
		s.say(notice.Notef("no-pseudo-ff", "The pseudo-FF is only bounded, because the shunt hides the diode. Add levels around %.2g suns.", levels[best].suns))
	}
	s.PseudoFF = found
}

// maximumPower returns the current's magnitude and the voltage at the maximum power point, for the mean of the level's curves.
func (l *level) maximumPower() (current float64, voltage reading) {
	var currents, powers []reading
	for _, c := range l.scans {
		if c.vmpp.known() {
			currents, powers = append(currents, reading{value: c.impp}), append(powers, reading{c.impp * c.vmpp.value, c.impp * c.vmpp.deviation})
		}
	}
	current, power := mean(currents).value, mean(powers)
	return current, reading{power.value / current, power.deviation / current}
}

// findResistance compares the maximum power point with a point at which the diode and the
// shunt take the same current, so that the junction has the same voltage. That point is on the
// pseudo-JV curve or, if the levels do not reach it there, on the dimmest curve.
func (s *series) findResistance(r *relation, impp float64, vmpp *reading) {
	ref := s.reference
	if !vmpp.known() {
		return
	}
	lost := func() float64 { return ref.isc.value - impp }
	if r != nil {
		same := func(p pseudoCurve) float64 { return p.where(p.photocurrent * lost() / ref.isc.value) }
		if p := r.pseudoCurve(); r.reaches(p, same(p)) {
			s.Rs = propagate(append(r.inputs(ref), vmpp.input()), func() float64 {
				p := r.pseudoCurve()
				return (p.voltage(same(p)) - vmpp.value) / impp
			}).positive()
			return
		}
	}
	for _, dim := range s.levels {
		current := dim.isc.value - lost()
		if dim.scans == nil || current < 0 || current > 0.75*impp {
			continue
		}
		voltageAt := func(current float64) reading {
			var all []reading
			for _, c := range dim.scans {
				all = append(all, c.voltageAt(-current))
			}
			return mean(all)
		}
		step := 0.01 * lost()
		voltage := voltageAt(current)
		slope := (voltage.value - voltageAt(current-step).value) / step
		s.Rs = propagate([]input{voltage.input(), vmpp.input(), dim.isc.input(), ref.isc.input()}, func() float64 {
			moved := dim.isc.value - lost()
			return (voltage.value + slope*(moved-current) - vmpp.value) / (impp - moved)
		}).positive()
		return
	}
}
