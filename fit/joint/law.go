package joint

import (
	"math"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

// law is how a parameter follows temperature.
type law string

const (
	constant  law = "constant"
	linear    law = "linear"
	arrhenius law = "arrhenius"
	tstar     law = "tstar"
	inverse   law = "inverse"
	free      law = "free"
)

// LawNames lists the names that Options.Laws takes.
func LawNames() []string {
	return []string{string(constant), string(linear), string(arrhenius), string(tstar), string(inverse), string(free)}
}

// usualLaws returns the laws that are tried for a parameter: first the one that
// fits most cells, as the start of the search.
func usualLaws(role circuit.Role) []law {
	switch {
	case role.Kind() == circuit.Ideality:
		return []law{linear, constant, tstar, inverse}
	case role.Kind() == circuit.Voltage:
		return []law{linear, constant}
	case role == circuit.Series || role == circuit.Photocurrent:
		return []law{linear, constant, arrhenius}
	}
	return []law{arrhenius, constant, linear}
}

// anchors is the number of coefficients.
func (l law) anchors() int {
	switch l {
	case free:
		return 0
	case linear, arrhenius:
		return 2
	}
	return 1
}

// span is the range of a series' temperatures, in K.
//
// A law is fitted through its anchors: its values at the cold end and, if it has
// two coefficients, at the hot end. Unlike the coefficients, they are nearly
// independent, and have a parameter's own bounds. Once straightened, the law's
// value is a weighted sum of them.
type span struct{ cold, hot float64 }

// weights returns those of the two anchors at a temperature.
func (l law) weights(s span, kelvin float64) [2]float64 {
	var share float64
	switch l {
	case tstar, inverse:
		return [2]float64{s.cold / kelvin}
	case linear:
		share = (kelvin - s.cold) / (s.hot - s.cold)
	case arrhenius:
		share = (1/kelvin - 1/s.cold) / (1/s.hot - 1/s.cold)
	}
	return [2]float64{1 - share, share}
}

func (l law) straighten(value float64) float64 {
	switch l {
	case arrhenius:
		return math.Log(value)
	case tstar:
		return value - 1
	}
	return value
}

// restore is the inverse of straighten.
func (l law) restore(y float64) float64 {
	switch l {
	case arrhenius:
		return math.Exp(y)
	case tstar:
		return y + 1
	}
	return y
}

// stretch is the derivative of the straightened value by the value's logarithm.
func (l law) stretch(value float64) float64 {
	if l == arrhenius {
		return 1
	}
	return value
}

// line is a law with values for its anchors, already straightened.
type line struct {
	law
	span
	y [2]float64
}

func (l line) sum(weights [2]float64) float64 { return weights[0]*l.y[0] + weights[1]*l.y[1] }

func (l line) at(kelvin float64) float64 { return l.restore(l.sum(l.weights(l.span, kelvin))) }

// rate is the derivative of the straightened value by temperature.
func (l line) rate(kelvin float64) float64 {
	const step = 1e-3
	return (l.sum(l.weights(l.span, kelvin+step)) - l.sum(l.weights(l.span, kelvin-step))) / (2 * step)
}

// referenceKelvin is the temperature at which coefficients are stated.
const referenceKelvin = 300

// coefficient is a weighted sum of the straightened anchors, or its exponential.
type coefficient struct {
	name        string
	weights     [2]float64
	exponential bool
}

// activation is the sign of E in exp(E/kT). A positive energy means thermally
// activated conduction: a current that rises with T, or a resistance that falls.
func activation(kind circuit.Kind) float64 {
	if kind == circuit.Resistance {
		return 1
	}
	return -1
}

func (l law) coefficients(s span, kind circuit.Kind) []coefficient {
	atReference := coefficient{name: "at_300K", weights: l.weights(s, referenceKelvin)}
	switch l {
	case constant:
		return []coefficient{{name: "value", weights: [2]float64{1}}}
	case inverse:
		return []coefficient{atReference}
	case tstar:
		return []coefficient{{name: "T_star_K", weights: [2]float64{s.cold}}}
	case linear:
		rise := 1 / (s.hot - s.cold)
		return []coefficient{atReference, {name: "slope_per_K", weights: [2]float64{-rise, rise}}}
	}
	rise := activation(kind) * circuit.KOverQ / (1/s.hot - 1/s.cold)
	return []coefficient{
		{name: "prefactor", weights: l.weights(s, math.Inf(1)), exponential: true},
		{name: "energy_eV", weights: [2]float64{-rise, rise}},
	}
}

// At returns the value of a parameter's law at any temperature. It is unknown
// for a free parameter, and for a name that the model lacks.
func (r Result) At(parameter string, kelvin float64) iv.Number {
	model, err := circuit.Lookup(r.Model)
	if err != nil || model.Index(parameter) < 0 {
		return iv.Unknown()
	}
	p, t := model.Parameters()[model.Index(parameter)], iv.Number(kelvin)
	get := func(name string) iv.Number {
		if e, found := r.Laws[p.Name].Coefficients.Get(name); found {
			return e.Value
		}
		return iv.Unknown()
	}
	switch law(r.Laws[p.Name].Law) {
	case constant:
		return get("value")
	case inverse:
		return get("at_300K") * referenceKelvin / t
	case tstar:
		return 1 + get("T_star_K")/t
	case linear:
		return get("at_300K") + get("slope_per_K")*(t-referenceKelvin)
	case arrhenius:
		return get("prefactor") * iv.Number(math.Exp(activation(p.Kind)*float64(get("energy_eV"))/(circuit.KOverQ*kelvin)))
	}
	return iv.Unknown()
}
