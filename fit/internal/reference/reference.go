// Package reference computes test curves straight from the circuit equations, by
// bisection. It shares no code with package circuit, which it is there to check.
package reference

import (
	"math"
	"math/rand/v2"

	"github.com/ivstation/ivstation/fit/iv"
)

const kOverQ = 8.617333262e-5 // V/K

// Cell holds a model's parameters by name.
type Cell struct {
	Model       string
	Values      map[string]float64
	Temperature float64 // K
}

func opposed(kelvin float64, p ...float64) Cell {
	return Cell{"opposed", map[string]float64{
		"I01": p[0], "n1": p[1], "Rp1": p[2], "I02": p[3], "n2": p[4], "Rp2": p[5], "Rs": p[6], "Iph": p[7],
	}, kelvin}
}

// Tada is the single-IV case of Olikh's comparison of algorithms.
func Tada() Cell { return opposed(300, 1.6e-9, 1.92, 190, 1.6e-4, 1.92, 190, 45, 8e-3) }

// Thermal is a cell of the same paper's IV set.
func Thermal(kelvin float64) Cell {
	kT := kOverQ * kelvin
	return opposed(kelvin, 1.5e-5, 1/(7*kT), 1e4, 500*math.Exp(-0.4/kT), 1+500/kelvin,
		9e-3*math.Exp(0.32/kT), kelvin-250, 1e-3+1e-6*(kelvin-300))
}

// DSC is a dye-sensitised cell with this resistance added in series.
func DSC(added float64) Cell {
	return Cell{"single", map[string]float64{"I0": 5.05e-8, "n": 2.5, "Rsh": 3683, "Rs": 38.1 + added, "Iph": 2.4e-3}, 300}
}

// junction is a diode forwards, a second one forwards or backwards, and a shunt.
type junction struct{ i1, a1, i2, a2, shunt float64 }

func (j junction) current(u float64) float64 {
	i := u / j.shunt
	if j.i1 != 0 {
		i += j.i1 * math.Expm1(u/j.a1)
	}
	if j.i2 != 0 {
		i += j.i2 * math.Expm1(u/j.a2)
	}
	return i
}

// bisect finds where a rising function of a voltage turns positive.
func bisect(f func(float64) float64) float64 {
	low, high := -4.0, 4.0
	for range 58 {
		if middle := (low + high) / 2; f(middle) > 0 {
			high = middle
		} else {
			low = middle
		}
	}
	return (low + high) / 2
}

// current returns the function I(V), for voltages within a few volts of zero. Its
// second argument multiplies the photocurrent.
func (c Cell) current() func(v, light float64) float64 {
	p, vt := c.Values, kOverQ*c.Temperature
	rs, iph, vbi, vc := p["Rs"], p["Iph"], p["Vbi"], p["Vc"]
	diodes := junction{p["I0"] + p["I01"], (p["n"] + p["n1"]) * vt, p["I04"], p["n4"] * vt, p["Rsh"] + p["Rp1"]}
	langevin := func(x float64) float64 {
		if math.Abs(x) < 1e-3 {
			return x / 3
		}
		return 1/math.Tanh(x) - 1/x
	}
	first := func(u, light float64) float64 {
		if vc != 0 {
			light *= langevin((vbi-u)/vc) / langevin(vbi/vc)
		}
		return diodes.current(u) - light*iph
	}
	if c.Model == "double" {
		diodes.i2, diodes.a2 = p["I02"], p["n2"]*vt
	}
	if c.Model == "single" || p["Rp2"] == 0 {
		return func(v, light float64) float64 {
			return first(bisect(func(u float64) float64 { return u + rs*first(u, light) - v }), light)
		}
	}
	second := junction{p["I03"], p["n3"] * vt, -p["I02"], -p["n2"] * vt, p["Rp2"]}
	return func(v, light float64) float64 {
		// Both junctions must carry the same current.
		return second.current(bisect(func(u float64) float64 {
			i := second.current(u)
			return i - first(v-u-i*rs, light)
		}))
	}
}

// Sweep returns the exact curve at evenly spaced voltages.
func (c Cell) Sweep(from, to float64, points int) iv.Curve {
	curve, current := iv.Curve{Temperature: c.Temperature}, c.current()
	for k := range points {
		v := from + (to-from)*float64(k)/float64(points-1)
		curve.V, curve.I = append(curve.V, v), append(curve.I, current(v, 1))
	}
	return curve
}

// Noisy returns a copy of a curve with normal noise on both readings.
func Noisy(c iv.Curve, random *rand.Rand, volts, amperes float64) iv.Curve {
	v, i := make([]float64, len(c.V)), make([]float64, len(c.V))
	for k := range v {
		v[k], i[k] = c.V[k]+volts*random.NormFloat64(), c.I[k]+amperes*random.NormFloat64()
	}
	c.V, c.I = v, i
	return c
}

// RandomKinked draws an opposed cell over wide ranges of every parameter, until
// its sweep shows a kink: a slope that rises and then falls by a fifth or more.
func RandomKinked(random *rand.Rand) (Cell, iv.Curve) {
	between := func(low, high float64) float64 { return Between(random, low, high) }
	for {
		kelvin, voc, iph, n1 := between(150, 400), between(0.3, 1.3), between(1e-6, 1), between(1, 8)
		r := voc / iph
		cell := opposed(kelvin, iph/math.Expm1(voc/(n1*kOverQ*kelvin)), n1, r*between(1.5, 3000),
			iph*between(1e-4, 2), between(1, 8), r*between(0.05, 100), r*between(1e-3, 0.5), iph)
		curve := cell.Sweep(-0.5*voc*float64(random.IntN(2)), voc*between(1.1, 2), 61+random.IntN(60))
		first, peak := curve.I[1]-curve.I[0], 0.0
		for k := 1; k < len(curve.I); k++ {
			rise := curve.I[k] - curve.I[k-1]
			peak = max(peak, rise)
			if peak > 1.25*first && rise < 0.8*peak {
				return cell, curve
			}
		}
	}
}
