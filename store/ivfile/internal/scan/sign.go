package scan

import (
	"cmp"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
)

// Signs says what must be negated for the station's convention, in which a lit
// cell's current is negative at short circuit and rises with the voltage.
type Signs struct{ Voltage, Current bool }

// Apply negates in place. Subtracting from zero leaves no negative zeros.
func (s Signs) Apply(v, i []float64) {
	for k := range v {
		if s.Voltage {
			v[k] = 0 - v[k]
		}
		if s.Current {
			i[k] = 0 - i[k]
		}
	}
}

func (s Signs) kind(v, i []float64) iv.Kind {
	c := iv.Curve{V: slices.Clone(v), I: slices.Clone(i)}
	s.Apply(c.V, c.I)
	return c.Kind()
}

// Orient finds the signs of one scan. They are sure if the scan is that of a
// cell and reaches far enough to show which way round it is.
func Orient(v, i []float64) (s Signs, sure bool) {
	kind := s.kind(v, i)
	if kind == iv.Falling {
		s.Current = true
		kind = s.kind(v, i)
	}
	if kind == iv.Reversed || kind == iv.DarkDiode && turnsOnBelowZero(v, i) {
		s = Signs{true, !s.Current}
		// A level current at positive voltages is a photocurrent of the other sign.
		if slices.Max(v) > -slices.Min(v) && isLevel(i) {
			s.Voltage = false
			return s, false
		}
		kind = s.kind(v, i)
	}
	forward := slices.Max(v)
	if s.Voltage {
		forward = -slices.Min(v)
	}
	return s, forward > 0.1 && (kind == iv.Lit || kind == iv.DarkDiode && crossesZero(v))
}

// turnsOnBelowZero recognises a reversed dark diode whose sweep goes so little above
// zero that the shunt makes both sides alike there.
func turnsOnBelowZero(v, i []float64) bool {
	const belowTurnOn = 0.3 // V
	low, high := slices.Index(v, slices.Min(v)), slices.Index(v, slices.Max(v))
	return v[high] > 0 && v[high] <= belowTurnOn && v[low] < -2*belowTurnOn &&
		i[low]/v[low] > 10*math.Abs(i[high]/v[high])
}

func isLevel(i []float64) bool {
	low, high := slices.Min(i), slices.Max(i)
	return high-low < 0.05*math.Abs(high+low)
}

func crossesZero(values []float64) bool { return slices.Min(values) < 0 && slices.Max(values) > 0 }

// LooksLikeCell tells whether the longest scan is that of a lit or a dark cell,
// whatever its signs and units.
func LooksLikeCell(v, i []float64) bool {
	if len(v) < fewestPoints {
		return false
	}
	longest := slices.MaxFunc(Split(v), func(a, b Span) int { return (a.To - a.From) - (b.To - b.From) })
	v, i = slices.Clone(v[longest.From:longest.To]), slices.Clone(i[longest.From:longest.To])
	RestoreSign(v, i)
	s, _ := Orient(v, i)
	kind := s.kind(v, i)
	return kind == iv.Lit || kind == iv.DarkDiode
}

// RestoreSign recognises magnitudes, as saved for a logarithmic plot: they fall
// almost to zero and rise again. It negates those at the lower voltages, in place.
func RestoreSign(v, i []float64) bool {
	const side = 2 // points
	at := slices.Index(i, slices.Min(i))
	if i[at] < 0 || at < side || at >= len(i)-side || !isMonotonic(v) {
		return false
	}
	// The step across zero is as large as those next to it, so the least value is no more than one step.
	step := max(i[at-1]-i[at], i[at+1]-i[at])
	ends := min(i[0], i[len(i)-1])
	if i[at] > step || ends <= 3*i[at] || ends < min(i[at-1], i[at+1]) || min(i[at-2], i[at+2]) <= i[at] {
		return false
	}
	for k := range i {
		if v[k] < v[at] {
			i[k] = -i[k]
		}
	}
	if i[at-1]+i[at+1] < 0 {
		i[at] = 0 - i[at]
	}
	return true
}

func isMonotonic(v []float64) bool {
	return slices.IsSorted(v) || slices.IsSortedFunc(v, func(a, b float64) int { return cmp.Compare(b, a) })
}
