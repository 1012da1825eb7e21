package reference

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/iv"
)

// Between draws evenly in the logarithm.
func Between(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

// RandomCell draws a plausible cell with the elements that a model's name lists,
// and returns it with about its Voc.
func RandomCell(random *rand.Rand, model string) (cell Cell, voc float64) {
	between := func(low, high float64) float64 { return Between(random, low, high) }
	const vt = kOverQ * 300
	voc, iph, n := between(0.55, 1.15), between(1e-3, 3e-2), between(1.1, 2.5)
	r := voc / iph
	p := map[string]float64{"Iph": iph, "Rs": r * between(0.01, 0.15), "n1": n, "I01": iph / math.Expm1(voc/(n*vt)), "Rp1": r * between(5, 300)}
	if strings.Contains(model, "double") {
		number := map[bool]string{true: "2", false: "4"}[model == "double"]
		p["n"+number] = n * between(2, 4)
		p["I0"+number] = iph * between(0.1, 0.6) / math.Expm1(voc/(p["n"+number]*vt))
	}
	if strings.Contains(model, "collection") {
		p["Vbi"], p["Vc"] = voc*between(1.05, 1.4), voc*between(0.02, 0.1)
	}
	if strings.Contains(model, "opposed") {
		p["I02"], p["n2"], p["Rp2"] = iph*between(0.01, 0.3), between(1.5, 4), r*between(0.7, 8)
	}
	if strings.Contains(model, "opposed3") {
		p["n3"] = between(1.5, 3)
		p["I03"] = iph * between(1e-3, 3e-2)
	}
	return Cell{model, p, 300}, voc
}

// Flickering returns a sweep under a lamp whose brightness is a first-order
// autoregression, with this relative deviation and this correlation from point to point.
func (c Cell) Flickering(from, to float64, points int, random *rand.Rand, deviation, correlation float64) iv.Curve {
	curve, current, flicker := iv.Curve{Temperature: c.Temperature}, c.current(), random.NormFloat64()
	for k := range points {
		v := from + (to-from)*float64(k)/float64(points-1)
		flicker = correlation*flicker + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
		curve.V, curve.I = append(curve.V, v), append(curve.I, current(v, 1+deviation*flicker))
	}
	return curve
}

// BarrierLoss is the share of the maximum power that the second junction costs.
func (c Cell) BarrierLoss(voc float64) float64 {
	power := func(c Cell) float64 {
		curve := c.Sweep(0, voc, 600)
		for k, v := range curve.V {
			curve.I[k] *= -v
		}
		return slices.Max(curve.I)
	}
	shorted := Cell{c.Model, maps.Clone(c.Values), c.Temperature}
	delete(shorted.Values, "Rp2")
	return 1 - power(c)/power(shorted)
}
