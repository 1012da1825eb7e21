package plot

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
)

// Values beyond these are not drawn, so that no arithmetic on them overflows.
const largest, smallest = 1e100, 1e-100

// scale is an axis whose range and unit are settled.
type scale struct {
	Axis
	low, high float64
	factor    float64 // what tick values are divided by
	unit      string  // with its prefix
	blank     bool    // neither data nor limits gave it a range
}

// tick is a mark on an axis. A minor one has no label.
type tick struct {
	value           float64
	label, exponent string
	category        bool
}

func (a Axis) shows(v float64) bool { return math.Abs(v) < largest && (!a.Log || v > smallest) }

// within tells whether v is drawn, as far as the fixed limits say.
func (a Axis) within(v float64) bool {
	return a.shows(v) && !(a.Low != nil && v < *a.Low) && !(a.High != nil && v > *a.High)
}

// stretch maps a value to where it lies along the axis, and shrink maps back.
func (a Axis) stretch(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

func (a Axis) shrink(x float64) float64 {
	if a.Log {
		return math.Pow(10, x)
	}
	return x
}

// extent is the range of some values; empty while low > high.
type extent struct{ low, high float64 }

func noExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) add(v float64) { e.low, e.high = min(e.low, v), max(e.high, v) }

func (e extent) empty() bool { return e.low > e.high }

func newScale(a Axis, data extent) scale {
	if n := len(a.Categories); n > 0 {
		return scale{Axis: a, low: -0.6, high: float64(n) - 0.4, factor: 1}
	}
	if a.Centred && !data.empty() {
		data = extent{min(data.low, -data.high), max(data.high, -data.low)}
	}
	fixedLow, fixedHigh := a.Low != nil && a.shows(*a.Low), a.High != nil && a.shows(*a.High)
	if fixedLow {
		data.add(*a.Low)
	}
	if fixedHigh {
		data.add(*a.High)
	}
	s := scale{Axis: a, blank: data.empty()}
	if s.blank {
		data = extent{1, 1}
	}
	low, high := a.stretch(data.low), a.stretch(data.high)
	margin := 0.05 * (high - low)
	if size := max(math.Abs(data.low), math.Abs(data.high)); data.high-data.low <= 1e-7*size+smallest {
		fixedLow, fixedHigh = false, false
		margin = 0.05 * size
		if a.Log || size < smallest {
			margin = 0.5
		}
	}
	if !fixedLow {
		low -= margin
	}
	if !fixedHigh {
		high += margin
	}
	s.low, s.high = a.shrink(low), a.shrink(high)
	s.factor, s.unit = s.chooseUnit()
	return s
}

func (s scale) chooseUnit() (factor float64, unit string) {
	size := max(math.Abs(s.low), math.Abs(s.high))
	switch {
	case s.milli && (s.blank || s.decades() || size > 1e-5 && size < 10):
		return 1e-3, "m" + s.Unit
	case s.blank || s.decades() || s.Unit == "V" && size > 0.2 && size < 2000:
		return 1, s.Unit
	case s.Unit == "s" && size > 3*3600:
		return 3600, "h"
	case s.Unit == "s" && size > 300:
		return 60, "min"
	}
	return format.Prefix(size/1.2, s.Unit) // 1100 µA reads better than 1.1 mA with ticks below 1
}

// decades tells whether the axis is marked in powers of ten.
func (s scale) decades() bool { return s.Log && s.high/s.low > 100 }

// fraction is where v lies: 0 at the low end, 1 at the high one.
func (s scale) fraction(v float64) float64 {
	low := s.stretch(s.low)
	return (s.stretch(v) - low) / (s.stretch(s.high) - low)
}

func (s scale) title() string {
	if s.unit == "" {
		return s.Label
	}
	return s.Label + " (" + s.unit + ")"
}

// ticks marks an axis with about one label in each spacing of its length.
func (s scale) ticks(length, spacing vg.Length) []tick {
	room := min(max(4, float64(length/spacing)), 12)
	var all []tick
	switch {
	case s.blank:
	case len(s.Categories) > 0:
		for k, name := range s.Categories {
			all = append(all, tick{value: float64(k), label: format.Shorten(name, 24), category: true})
		}
	case s.Log && s.high/s.low > 5:
		all = s.logTicks(room)
	default:
		all = s.linearTicks(room)
	}
	return slices.DeleteFunc(all, func(t tick) bool {
		f := s.fraction(t.value)
		return !(f > -1e-9 && f < 1+1e-9)
	})
}

func (s scale) linearTicks(room float64) []tick {
	low, high := s.low/s.factor, s.high/s.factor
	rough := (high - low) / room
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	switch multiple := rough / step; {
	case multiple > 7:
		step, power = 10*step, power+1
	case multiple > 3:
		step *= 5
	case multiple > 1.4:
		step *= 2
	}
	var ticks []tick
	for n := range 2 * int(room+2) {
		k := math.Floor(low/step) + float64(n)
		label := strconv.FormatFloat(k*step+0, 'f', max(0, -int(power)), 64)
		if len(label) > 10 {
			label = strconv.FormatFloat(k*step, 'g', 8, 64)
		}
		ticks = append(ticks, tick{value: k * step * s.factor, label: minus(label)})
	}
	return ticks
}

func (s scale) logTicks(room float64) []tick {
	first, last := int(math.Floor(math.Log10(s.low))), int(math.Ceil(math.Log10(s.high)))
	span := math.Log10(s.high / s.low)
	every := int(math.Ceil(span / (1.3 * room)))
	var ticks []tick
	for power := first; power <= last; power++ {
		for digit := 1; digit <= 9 && (digit == 1 || every == 1); digit++ {
			t := tick{value: float64(digit) * math.Pow10(power)}
			switch {
			case s.decades() && digit == 1 && power%every == 0:
				t.label, t.exponent = "10", minus(strconv.Itoa(power-int(math.Round(math.Log10(s.factor)))))
			case !s.decades() && (digit == 1 || digit == 2 || digit == 5):
				t.label = strconv.FormatFloat(t.value/s.factor, 'g', 6, 64)
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}

// minus sets a number's sign as a typesetter would.
func minus(number string) string { return strings.ReplaceAll(number, "-", "−") }
