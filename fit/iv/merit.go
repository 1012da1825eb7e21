package iv

import "github.com/ivstation/ivstation/fit/internal/trace"

// Merit holds the figures of merit, read from the measured points and never
// from a model. What the curve does not reach is unknown.
type Merit struct {
	Voc        Number `json:"voc"`        // V
	Isc        Number `json:"isc"`        // magnitude, in the curve's unit
	Vmpp       Number `json:"vmpp"`       // V
	Impp       Number `json:"impp"`       // magnitude, in the curve's unit
	Pmpp       Number `json:"pmpp"`       // W, or W/cm² for a density
	FF         Number `json:"ff"`         // fraction
	Efficiency Number `json:"efficiency"` // fraction
	Jsc        Number `json:"jsc"`        // magnitude, in A/cm²; unknown for a current without an area
	// ROc and RSc are the slope resistances dV/dI at Voc and at 0 V, in Ω, or Ω·cm²
	// for a density. Each is unknown if the noise hides the slope.
	ROc Number `json:"r_oc"`
	RSc Number `json:"r_sc"`
}

// Merit reads the figures from the piecewise-linear curve through the usable
// points, less any lone spikes. All are unknown unless the curve is that of a lit cell.
func (c Curve) Merit() Merit {
	u := Unknown()
	m := Merit{u, u, u, u, u, u, u, u, u, u}
	t := trace.New(c.points())
	if c.Dark || kind(t) != Lit {
		return m
	}
	photocurrent, _ := t.Despiked().Extremes()
	t = t.WithoutSpikes(max(8*t.Noise(), -0.02*photocurrent))
	m.Voc = Number(t.Crossing())
	m.Isc = isc(t, m.Voc)
	if best, found := maximumPower(t, m.Voc); found {
		m.Vmpp, m.Impp, m.Pmpp = Number(best.V), Number(-best.I), Number(power(best))
	}
	if ff := m.Pmpp / (m.Voc * m.Isc); ff < 1 { // more means that the light or the cell changed
		m.FF = ff
	}
	m.ROc, m.RSc = slopeResistances(t, m.Voc, m.Isc)
	if c.Unit == AmperePerCm2 {
		m.Jsc = m.Isc
	} else if c.Area > 0 {
		m.Jsc = m.Isc / Number(c.Area)
	}
	light := c.Irradiance * 1e-4 // W/cm²
	if c.Unit != AmperePerCm2 {
		light *= c.Area
	}
	if light > 0 && !c.TooBright(m.Jsc) {
		m.Efficiency = m.Pmpp / Number(light)
	}
	return m
}

// TooBright tells whether a density, in A/cm², is more than the curve's light can give, or
// one sun if that is unknown. Such a curve has no efficiency: its unit, area or light is wrong.
func (c Curve) TooBright(jsc Number) bool {
	const most = 0.075 // A/cm² a sun; all the photons of AM1.5G make 0.069
	if c.Irradiance > 0 {
		return float64(jsc) > most*c.Irradiance/1000
	}
	return jsc > most
}

// HysteresisIndex is (P_reverse − P_forward)/P_reverse, of the maximum powers
// of the scans towards (forward) and away from (reverse) open circuit.
func HysteresisIndex(forward, reverse Curve) Number {
	return 1 - forward.Merit().Pmpp/reverse.Merit().Pmpp
}

// isc is the current's magnitude at 0 V. It is extrapolated over a gap of up
// to 5 % of Voc, or of the sweep if that is not known.
func isc(t trace.Trace, voc Number) Number {
	if t.Last().V < 0 {
		return Unknown()
	}
	gap, current := t.First().V, t.At(0)
	if gap > 0 {
		if gap > 0.05*t.Last().V || gap > 0.05*float64(voc) {
			return Unknown()
		}
		current, _ = t[:max(2, t.Above(3*gap))].Line()
	}
	if current >= 0 {
		return Unknown()
	}
	return Number(-current)
}

func power(p trace.Point) float64 { return -p.V * p.I }

// maximumPower finds the best point up to Voc. A best point at an end of the
// sweep is no maximum.
func maximumPower(t trace.Trace, voc Number) (best trace.Point, found bool) {
	consider := func(p trace.Point) {
		if p.V > 0 && power(p) > power(best) {
			best = p
		}
	}
	consider(t.First())
	for k := 1; k < len(t) && !(t[k-1].V > float64(voc)); k++ {
		a, b := t[k-1], t[k]
		consider(b)
		slope := (b.I - a.I) / (b.V - a.V)
		if v := (a.V - a.I/slope) / 2; a.V < v && v < b.V {
			consider(trace.Point{V: v, I: a.I + slope*(v-a.V)})
		}
	}
	// Noise can put the largest power just inside an end.
	falls := max(power(t.First()), power(t.Last())) < 0.995*power(best)
	return best, best.V > 0 && falls
}
