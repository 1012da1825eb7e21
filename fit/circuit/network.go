package circuit

import (
	"math"

	"github.com/ivstation/ivstation/fit/internal/kernel"
)

// diode carries i0·(exp(u/a) − 1). Both are negative for an opposed diode.
type diode struct{ i0, a float64 }

// junction is a shunt in parallel with diodes.
type junction struct {
	shunt  float64
	diodes [2]diode
	count  int
	// collection applies if collects is set.
	collection kernel.Collection
	collects   bool
}

// network is a model with values, solved one point at a time.
type network struct {
	junctions [2]junction
	count     int
	rs, iph   float64
}

func (n *network) set(m *Model, p []float64, vt float64) {
	n.count, n.rs, n.iph = len(m.layout.Junctions), p[m.layout.Rs], p[m.layout.Iph]
	for k, layout := range m.layout.Junctions {
		j := &n.junctions[k]
		j.shunt, j.count = p[layout.Shunt], len(layout.Diodes)
		for d, at := range layout.Diodes {
			j.diodes[d] = diode{at.Polarity * p[at.I0], at.Polarity * p[at.I0+1] * vt}
		}
	}
	if at := m.layout.Vbi; at >= 0 {
		n.junctions[0].collection, n.junctions[0].collects = kernel.NewCollection(n.iph, p[at], p[at+1]), true
	}
}

// at returns the diode's current and conductance at voltage u.
func (d diode) at(u float64) (i, conductance float64) {
	x := u / d.a
	switch {
	case d.i0 == 0:
		return 0, 0
	case x > 700: // the product may be finite though the exponential is not
		half := math.Exp(x / 2)
		i = d.i0 * half * half
		return i, i / d.a
	}
	return d.i0 * math.Expm1(x), d.i0 / d.a * math.Exp(x)
}

// voltage returns the voltage at which the diode alone carries i, or NaN or an
// infinity if it cannot.
func (d diode) voltage(i float64) float64 {
	if ratio := i / d.i0; ratio < 1e300 {
		return d.a * math.Log1p(ratio)
	}
	return d.a * (math.Log(math.Abs(i)) - math.Log(math.Abs(d.i0)))
}

// current returns the junction's current and conductance at voltage u.
func (j *junction) current(u float64) (i, conductance float64) {
	i, conductance = u/j.shunt, 1/j.shunt
	for _, d := range j.diodes[:j.count] {
		di, dg := d.at(u)
		i, conductance = i+di, conductance+dg
	}
	if j.collects {
		lost, g := j.collection.At(u)
		i, conductance = i+lost, conductance+g
	}
	return i, conductance
}

// voltage returns the junction's voltage and resistance at current i.
func (j *junction) voltage(i float64) (u, resistance float64) {
	// All elements conduct the same way, so none carries more than i.
	limit := i * j.shunt
	for _, d := range j.diodes[:j.count] {
		if alone := d.voltage(i); math.Abs(alone) < math.Abs(limit) {
			limit = alone
		}
	}
	u = findRoot(min(limit, 0), max(limit, 0), limit, func(u float64) (float64, float64) {
		through, conductance := j.current(u)
		resistance = 1 / conductance
		return through - i, conductance
	})
	return u, resistance
}

// voltage returns the terminal voltage, dV/dI and the junctions' voltages at current i.
func (n *network) voltage(i float64) (v, slope float64, u [2]float64) {
	u[0], slope = n.junctions[0].voltage(i + n.iph)
	if n.count == 2 {
		var resistance float64
		u[1], resistance = n.junctions[1].voltage(i)
		slope += resistance
	}
	v = u[0] + u[1]
	if n.rs != 0 { // so that an infinite current gives an infinite voltage
		v += i * n.rs
	}
	return v, slope + n.rs, u
}

// current returns the current and the junctions' voltages at terminal voltage v.
func (n *network) current(v float64) (i float64, u [2]float64) {
	// Outside the power quadrant all voltages have one sign, so none exceeds v.
	limit, _ := n.junctions[0].current(v)
	limit -= n.iph
	if n.count == 2 {
		second, _ := n.junctions[1].current(v)
		limit = nearerZero(limit, second, v)
	}
	if n.rs > 0 {
		limit = nearerZero(limit, v/n.rs, v)
	}
	guess := 0.0
	if math.IsInf(limit, 0) && limit*v > 0 {
		guess = limit
	}
	i = findRoot(min(limit, -n.iph), max(limit, 0), guess, func(i float64) (float64, float64) {
		at, slope, _ := n.voltage(i)
		return at - v, slope
	})
	// Where the curve is flat, i fixes a junction's voltage poorly and v well.
	at, slope, u := n.voltage(i)
	for k := range n.count {
		_, conductance := n.junctions[k].current(u[k])
		u[k] += (v - at) / (conductance * slope)
	}
	return i, u
}

// nearerZero returns the tighter of two limits on a current that has v's sign.
func nearerZero(a, b, v float64) float64 {
	if v > 0 {
		return min(a, b)
	}
	return max(a, b)
}

// findRoot returns the zero of a rising function between low and high, by
// Newton's method, bisecting whenever that strays or stalls.
func findRoot(low, high, x float64, f func(float64) (value, slope float64)) float64 {
	if math.IsInf(x, 0) {
		return x
	}
	if !(x >= low && x <= high) {
		x = between(low, high)
	}
	last, beforeLast := math.Inf(1), math.Inf(1)
	for range 300 {
		value, slope := f(x)
		switch {
		case value > 0:
			high = x
		case value < 0:
			low = x
		default:
			return x + value // the root, or NaN
		}
		next := x - value/slope
		if step := math.Abs(next - x); !(next >= low && next <= high && step < beforeLast/2) {
			next = between(low, high)
		}
		last, beforeLast = math.Abs(next-x), last
		if last <= 4e-16*math.Abs(x) {
			return next
		}
		x = next
	}
	return x
}

// between bisects an interval: by magnitude if it spans many decades.
func between(low, high float64) float64 {
	switch {
	case low > 0 && high > 8*low:
		return math.Sqrt(low) * math.Sqrt(min(high, math.MaxFloat64))
	case high < 0 && low < 8*high:
		return -between(-high, -low)
	case low == 0 || high == 0:
		return (low + high) / 16
	case low < 0 && high > 0:
		return 0
	}
	return low/2 + high/2
}
