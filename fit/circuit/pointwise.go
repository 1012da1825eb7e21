package circuit

import "github.com/ivstation/ivstation/fit/internal/kernel"

// operatingPoint is a network's state at one point of a curve.
type operatingPoint struct {
	value, residual float64
	i               float64    // through Rs
	u               [2]float64 // across the junctions
}

// pointByPoint evaluates a block on which the vector kernel overflowed or did not
// converge. It is some hundred times slower, and brackets every root.
func (e *Evaluator) pointByPoint(q quantity, p []float64, b *kernel.Block, first int, out *Output) (squares float64) {
	var n network
	n.set(e.model, p, e.vt)
	v, i := b.Points()
	for k := range v {
		at := n.solve(q, v[k], i[k])
		squares += at.residual * at.residual
		if out.Value != nil {
			out.Value[first+k] = at.value
		}
		slope, conductances := n.slope(at.u)
		if out.Slope != nil {
			out.Slope[first+k] = slope
		}
		if out.Jacobian != nil {
			gain := [...]float64{voltage: 1, current: -1 / slope, implicit: -conductances[0]}[q]
			e.differentiate(&n, at, gain, conductances, out.Jacobian[first+k:])
		}
	}
	return squares
}

func (n *network) solve(q quantity, v, i float64) operatingPoint {
	at := operatingPoint{i: i}
	switch q {
	case voltage:
		at.value, _, at.u = n.voltage(i)
		at.residual = at.value - v
		return at
	case current:
		at.i, at.u = n.current(v)
		at.value = at.i
	case implicit:
		if n.count == 2 {
			at.u[1], _ = n.junctions[1].voltage(i)
		}
		at.u[0] = v - i*n.rs - at.u[1]
		at.value, _ = n.junctions[0].current(at.u[0])
		at.value -= n.iph
	}
	at.residual = at.value - i
	return at
}

// slope returns dV/dI and the junctions' conductances at junction voltages u.
func (n *network) slope(u [2]float64) (slope float64, conductances [2]float64) {
	slope = n.rs
	for k := range n.count {
		_, conductances[k] = n.junctions[k].current(u[k])
		slope += 1 / conductances[k]
	}
	return slope, conductances
}

// differentiate fills one row of the Jacobian. The gain takes a change in voltage
// at fixed current to a change in the value.
func (e *Evaluator) differentiate(n *network, at operatingPoint, gain float64, conductances [2]float64, row []float64) {
	layout, stride := e.model.layout, e.points
	row[layout.Rs*stride] = gain * at.i * n.rs
	row[layout.Iph*stride] = gain / conductances[0] * n.iph
	for k, parts := range layout.Junctions {
		j, u, response := &n.junctions[k], at.u[k], gain/conductances[k]
		row[parts.Shunt*stride] = response * u / j.shunt
		for m, d := range parts.Diodes {
			i, g := j.diodes[m].at(u)
			row[d.I0*stride], row[(d.I0+1)*stride] = -response*i, response*g*u
		}
		if j.collects {
			lost, g := j.collection.At(u)
			byIph, byVbi, byVc := j.collection.Derivatives(u, lost, g)
			row[layout.Iph*stride], row[layout.Vbi*stride], row[(layout.Vbi+1)*stride] = -response*byIph, -response*byVbi, -response*byVc
		}
	}
}
