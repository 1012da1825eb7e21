package iv

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/internal/trace"
)

// Kind is what a curve looks like. Its text completes "the curve shows ...".
type Kind string

// The kinds of curve.
const (
	Lit          Kind = "a lit cell"
	DarkDiode    Kind = "a diode in the dark"
	Reversed     Kind = "a cell with its leads reversed" // negate V and I
	Falling      Kind = "a current that falls as the voltage rises"
	NoResponse   Kind = "no response to the voltage"
	Resistor     Kind = "a straight line, as of a resistor"
	NotSolar     Kind = "a device that is no solar cell"
	NoSweep      Kind = "a voltage that hardly changes"
	TooFewPoints Kind = "too few points"
)

const (
	fewestPoints = 4
	leastSpan    = 2e-3 // V
	leastVoc     = 0.02 // V; less is put down to an offset
	// leastPhotocurrent is a share of the largest current; less is put down to
	// leakage or charging.
	leastPhotocurrent = 3e-5
)

// Kind judges the usable points by their shape alone: neither the scale of the
// current nor the Dark field matters. A cell in the other sign convention is
// Falling.
func (c Curve) Kind() Kind {
	points := c.points()
	t := trace.New(points)
	if len(t) == 1 && len(points) >= fewestPoints {
		return NoSweep
	}
	return kind(t)
}

func kind(t trace.Trace) Kind {
	switch {
	case len(t) < fewestPoints:
		return TooFewPoints
	case t.Span() < leastSpan:
		return NoSweep
	}
	t = normalised(t)
	noise, quiet := t.Noise(), t.QuietNoise()
	t = t.Despiked()
	low, high := t.Extremes()
	offset, slope := t.Line()
	middle := offset + slope*(t.First().V+t.Last().V)/2
	level := t.Distance(middle, 0) <= 1.5*noise
	plateau := high-low < 0.3*math.Abs(middle) && math.Abs(middle) > 30*noise
	straight := t.Distance(offset, slope) <= max(1.5*quiet, 0.003*(high-low))
	switch {
	case low == high, level && !plateau:
		return NoResponse
	case slope < 0 && !level:
		return Falling
	case plateau && middle < 0:
		return Lit
	case plateau:
		return Reversed
	case straight && math.Abs(middle) < 1.5*(high-low), nearlyOhmic(t, noise):
		return Resistor
	case switches(t), turnsBack(t, noise):
		return NotSolar
	}
	return polarity(t, quiet)
}

// normalised scales the largest current to one.
func normalised(t trace.Trace) trace.Trace {
	low, high := t.Extremes()
	out := slices.Clone(t)
	if largest := max(-low, high); largest > 0 {
		for k := range out {
			out[k].I /= largest
		}
	}
	return out
}

// polarity tells a diode's direction, and whether it is lit.
func polarity(t trace.Trace, noise float64) Kind {
	mirror := t.Mirrored()
	switch {
	case generates(t, noise):
		return Lit
	case generates(mirror, noise):
		return Reversed
	}
	// A dark diode is compared at equal voltages either way, where there are any.
	reach := min(-t.First().V, t.Last().V)
	low, high := t.Extremes()
	if reach > 0.1 && -t.At(-reach) > 3*t.At(reach) && -low > 1e-3*high { // less may be the noise floor
		return Reversed
	}
	if reach <= 0.1 && t.At(t.First().V/2) > 0.1*t.First().I && t.First().I < -10*math.Abs(t.Last().I) {
		return Reversed
	}
	if bendsOverAtHighVoltage(t) {
		return NotSolar
	}
	return DarkDiode
}

// bendsOverAtHighVoltage recognises a dark curve that is steepest beyond 5 V and
// then far less steep, though not level as at a current limit. A contact barrier
// bends a cell's curve so, but within a volt or two.
func bendsOverAtHighVoltage(t trace.Trace) bool {
	const chords = 24
	width := t.Span() / chords
	steepest, at := 0.0, 0.0
	for k := range chords {
		from := t.First().V + width*float64(k)
		if slope := t.Chord(from, from+width); slope > steepest {
			steepest, at = slope, from
		}
	}
	end := t.Chord(t.Last().V-width, t.Last().V)
	return at > 5 && at < t.Last().V-4*width && end < steepest/2 && end > steepest/50
}

// generates tells whether the curve shows a photocurrent.
func generates(t trace.Trace, noise float64) bool {
	low, high := t.Extremes()
	largest := max(-low, high)
	if t.Last().V < leastVoc {
		return t.Last().V > -leastVoc && -t.Last().I > 0.2*largest
	}
	return -t.At(leastVoc) > max(4*noise, leastPhotocurrent*largest)
}

// nearlyOhmic recognises a leak or a short: the slope changes little over a
// sweep that includes 0 V, there is no kink, and any power quadrant is a triangle.
func nearlyOhmic(t trace.Trace, noise float64) bool {
	from, span := t.First().V, t.Span()
	if from > 0.05*span || t.Last().V < -0.05*span {
		return false
	}
	const chords = 8
	least, most := math.Inf(1), 0.0
	for k := range chords {
		rise := t.At(from+span*float64(k+1)/chords) - t.At(from+span*float64(k)/chords)
		least, most = min(least, rise), max(most, rise)
		if rise < 0.85*most-6*noise {
			return false
		}
	}
	if most > 3*least {
		return false
	}
	if t.At(0) > 0 {
		t = t.Mirrored()
	}
	voc, isc := t.Crossing(), -t.At(0)
	if math.IsNaN(voc) || voc < leastVoc {
		return isc < most
	}
	for _, p := range t[t.Above(0):t.Above(voc)] {
		if math.Abs(p.I/isc+1-p.V/voc) > 0.04 {
			return false
		}
	}
	return true
}

// switches recognises a jump in current that is far steeper than the curve on
// either side of it.
func switches(t trace.Trace) bool {
	const jump, side = 3, 5 // points
	low, high := t.Extremes()
	slope := func(a, b int) float64 { return math.Abs(t[b].I-t[a].I) / (t[b].V - t[a].V) }
	for k := side; k+jump+side < len(t); k++ {
		before, after := slope(k-side, k), slope(k+jump, k+jump+side)
		// A level top is an unmarked current limit, not a second state.
		limited := after*t.Span() < 0.01*(high-low)
		if t[k+jump].I-t[k].I > 0.4*(high-low) && slope(k, k+jump) > 8*max(before, after) && !limited && t[k].V > 0 && t[k].I > 0.01*high {
			return true
		}
	}
	return false
}

// turnsBack recognises a current that loses much of what it had gained. The
// overshoot of a hysteretic cell is smaller.
func turnsBack(t trace.Trace, noise float64) bool {
	margin := min(3, len(t)/10) // where spikes may have outlived the median
	t = t[margin : len(t)-margin]
	low, high := t.Extremes()
	peak := t.First().I
	for _, p := range t {
		peak = max(peak, p.I)
		if peak-p.I > 0.5*(high-low)+4*noise {
			return true
		}
	}
	return false
}
