package kernel

import "math"

// Collection is the photocurrent lost at junction voltage u:
// iph·(1 − L((vbi − u)/vc)/L(vbi/vc)), with the Langevin function L(x) = coth x − 1/x.
// Like a diode's current, it is zero at 0 V and rises with u.
type Collection struct {
	iph, vbi, perVolt float64
	scale             float64 // iph/L(vbi/vc)
	logSlope          float64 // d ln L/d ln x at 0 V
}

// NewCollection takes the photocurrent and the two voltages, which must be positive.
func NewCollection(iph, vbi, vc float64) Collection {
	x := vbi / vc
	l, slope := langevin(x, math.Exp(-2*x))
	return Collection{iph, vbi, 1 / vc, iph / l, x * slope / l}
}

// At returns the current lost, and its derivative by u.
func (c *Collection) At(u float64) (i, g float64) {
	x := (c.vbi - u) * c.perVolt
	l, slope := langevin(x, math.Exp(-2*math.Abs(x)))
	return c.iph - c.scale*l, c.scale * slope * c.perVolt
}

// Derivatives returns those of the junction's current by the logarithms of iph,
// vbi and vc, from the results of At.
func (c *Collection) Derivatives(u, i, g float64) (byIph, byVbi, byVc float64) {
	collected := c.iph - i
	byVbi = collected*c.logSlope - g*c.vbi
	return -collected, byVbi, -byVbi - g*u
}

// langevin returns L(x) and L′(x), given e = exp(−2|x|).
func langevin(x, e float64) (l, slope float64) {
	size := math.Abs(x)
	if size < 0.25 { // the closed form cancels here; the series is that of coth x
		y := x * x
		l = 1.0/3 + y*(-1.0/45+y*(2.0/945+y*(-1.0/4725+y*(2.0/93555+y*(-1382.0/638512875+y*4/18243225)))))
		slope = 1.0/3 + y*(-3.0/45+y*(10.0/945+y*(-7.0/4725+y*(18.0/93555+y*(-15202.0/638512875+y*52/18243225)))))
		return x * l, slope
	}
	if e < 1e-20 {
		b := 1 / x
		return math.Copysign(1, x) - b, b * b
	}
	both := 1 / ((1 - e) * size)
	a, b := both*size, both*(1-e)
	return math.Copysign((1+e)*a-b, x), b*b - 4*e*a*a
}

// collects tells whether junction k has a Collection. It takes the place of the second diode.
func (s *Solver) collects(k int) bool { return k == 0 && s.layout.Vbi >= 0 }

// collect is conduct for the Collection.
func (s *Solver) collect(b *Block) {
	c, d, u := &s.collection, &s.diodes[0][1], b.u[0][:b.n]
	for k, volts := range u {
		d.g[k] = -2 * math.Abs(c.vbi-volts) * c.perVolt
		if !(d.g[k] > -100) {
			d.g[k] = -100
		}
	}
	exponentials(b.n, d.g[:])
	copy(s.gain[:], u) // for stopAtInflection; the row is free until the Jacobian
	for k, volts := range u {
		l, slope := langevin((c.vbi-volts)*c.perVolt, d.g[k])
		i, g := c.iph-c.scale*l, c.scale*slope*c.perVolt
		d.i[k], d.g[k], d.intercept[k] = i, g, i-g*volts
	}
}

// stopAtInflection ends at vbi each step of u that crossed it. The Collection is
// convex below vbi and concave above, so steps along its tangent could cycle.
func (s *Solver) stopAtInflection(b *Block) {
	vbi := s.collection.vbi
	for k, u := range b.u[0][:b.n] {
		if (u-vbi)*(s.gain[k]-vbi) < 0 {
			b.u[0][k] = vbi
		}
	}
}

// collectionColumns writes the Jacobian's columns for Iph, Vbi and Vc.
func (s *Solver) collectionColumns(b *Block, response *row, dst []float64, stride int) {
	d, iph, vbi, vc := &s.diodes[0][1], dst[s.layout.Iph*stride:], dst[s.layout.Vbi*stride:], dst[(s.layout.Vbi+1)*stride:]
	for k, r := range response[:b.points] {
		byIph, byVbi, byVc := s.collection.Derivatives(b.u[0][k], d.i[k], d.g[k])
		iph[k], vbi[k], vc[k] = r*byIph, r*byVbi, r*byVc
	}
}
