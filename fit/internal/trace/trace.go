// Package trace reads the shape of a measured curve without any model.
package trace

import (
	"cmp"
	"math"
	"slices"
)

// Point is a voltage and its current.
type Point struct{ V, I float64 }

// Trace is a curve with strictly rising voltages.
type Trace []Point

// New sorts finite points, in place, and averages those that share a voltage.
func New(points []Point) Trace {
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.V, b.V) })
	t, repeats := points[:0], 0.0
	for _, p := range points {
		if last := len(t) - 1; last >= 0 && t[last].V == p.V {
			repeats++
			t[last].I += (p.I - t[last].I) / repeats
			continue
		}
		t, repeats = append(t, p), 1
	}
	return t
}

// Span returns the width of the sweep, in V.
func (t Trace) Span() float64 { return t.Last().V - t.First().V }

// First returns the point of lowest voltage.
func (t Trace) First() Point { return t[0] }

// Last returns the point of highest voltage.
func (t Trace) Last() Point { return t[len(t)-1] }

// Above returns the index of the first point at or above v.
func (t Trace) Above(v float64) int {
	k, _ := slices.BinarySearchFunc(t, v, func(p Point, v float64) int { return cmp.Compare(p.V, v) })
	return k
}

// At interpolates the current; outside the sweep it is that of the nearer end.
func (t Trace) At(v float64) float64 {
	k := t.Above(v)
	switch k {
	case 0:
		return t.First().I
	case len(t):
		return t.Last().I
	}
	a, b := t[k-1], t[k]
	return a.I + (b.I-a.I)*(v-a.V)/(b.V-a.V)
}

// Extremes returns the least and the greatest current.
func (t Trace) Extremes() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, p := range t {
		low, high = min(low, p.I), max(high, p.I)
	}
	return low, high
}

// Line returns the least-squares line i = offset + slope·v.
func (t Trace) Line() (offset, slope float64) {
	var mean Point
	for _, p := range t {
		mean.V += p.V / float64(len(t))
		mean.I += p.I / float64(len(t))
	}
	var vv, vi float64
	for _, p := range t {
		vv += (p.V - mean.V) * (p.V - mean.V)
		vi += (p.V - mean.V) * (p.I - mean.I)
	}
	return mean.I - vi/vv*mean.V, vi / vv
}

// Distance returns the RMS distance of the currents from a line.
func (t Trace) Distance(offset, slope float64) float64 {
	sum := 0.0
	for _, p := range t {
		d := p.I - offset - slope*p.V
		sum += d * d
	}
	return math.Sqrt(sum / float64(len(t)))
}

// Noise estimates the current's standard deviation from how far each point
// lies off the chord of its neighbours.
func (t Trace) Noise() float64 {
	if len(t) < 3 {
		return 0
	}
	stride := 1 + len(t)/2000
	offsets := make([]float64, (len(t)-2)/stride)
	for k := range offsets {
		a, p, b := t[k*stride], t[k*stride+1], t[k*stride+2]
		offsets[k] = math.Abs(p.I - a.I - (b.I-a.I)*(p.V-a.V)/(b.V-a.V))
	}
	const medianOffset = 0.826 // in standard deviations: 0.6745·√1.5
	return Median(offsets) / medianOffset
}

// Median sorts the values, and returns the middle one, or the higher of two.
func Median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// Despiked replaces each current by the median of its neighbourhood, which
// leaves a smooth, monotonic curve as it is.
func (t Trace) Despiked() Trace {
	out := slices.Clone(t)
	for k := 1; k < len(t)-1; k++ {
		reach := min(2+len(t)/50, 4, k, len(t)-1-k)
		window := make([]float64, 0, 9)
		for _, p := range t[k-reach : k+reach+1] {
			window = append(window, p.I)
		}
		out[k].I = Median(window)
	}
	if n := len(t); n >= 12 {
		out[0].I = restrained(out[0], out[1], out[4])
		out[n-1].I = restrained(out[n-1], out[n-2], out[n-5])
	}
	return out
}

// restrained lets an end of the curve go on from its neighbour, up to twenty
// times as steeply as the curve came there from an inner point.
func restrained(end, neighbour, inner Point) float64 {
	far := neighbour.I + 20*(end.V-neighbour.V)*(neighbour.I-inner.I)/(neighbour.V-inner.V)
	if math.IsNaN(far) {
		return end.I
	}
	return min(max(end.I, min(neighbour.I, far)), max(neighbour.I, far))
}

// Mirrored is the curve as it would be with the leads exchanged.
func (t Trace) Mirrored() Trace {
	out := make(Trace, len(t))
	for k, p := range t {
		out[len(t)-1-k] = Point{-p.V, -p.I}
	}
	return out
}

// QuietNoise is the Noise of the quieter half of the sweep, where the diode's
// curvature does not pass for noise.
func (t Trace) QuietNoise() float64 {
	return min(t[:len(t)/2+1].Noise(), t[len(t)/2-1:].Noise())
}

// Chord returns the mean dI/dV between two voltages, cut to the sweep.
func (t Trace) Chord(from, to float64) float64 {
	from, to = max(from, t.First().V), min(to, t.Last().V)
	return (t.At(to) - t.At(from)) / (to - from)
}

// Crossing returns the first voltage above 0 V at which the current rises
// through zero, or NaN.
func (t Trace) Crossing() float64 {
	for k := max(1, t.Above(0)); k < len(t); k++ {
		if a, b := t[k-1], t[k]; a.I < 0 && b.I >= 0 {
			if v := a.V - a.I*(b.V-a.V)/(b.I-a.I); v > 0 {
				return v
			}
		}
	}
	// A curve that ends at Voc may miss zero by its rounding.
	if end := t.Last(); end.V > 0 && end.I < 0 && end.I > 1e-6*t.At(0) {
		return end.V
	}
	return math.NaN()
}

// WithoutSpikes leaves out each lone point that lies above or below both its
// neighbours by more than limit. Unlike Despiked, it moves no point.
func (t Trace) WithoutSpikes(limit float64) Trace {
	heights := make([]float64, len(t)+1)
	for k := 1; k < len(t)-1; k++ {
		a, b := t[k-1].I, t[k+1].I
		heights[k] = max(t[k].I-max(a, b), min(a, b)-t[k].I)
	}
	kept := make(Trace, 0, len(t))
	for k, p := range t {
		// A spike can make its neighbour look like a lower one.
		if heights[k] <= limit || heights[k] < max(heights[k-1], heights[k+1]) {
			kept = append(kept, p)
		}
	}
	// The first point has one neighbour, but there the curve is smooth.
	if len(kept) >= 12 && math.Abs(kept[0].I-restrained(kept[0], kept[1], kept[4])) > limit {
		return kept[1:]
	}
	return kept
}
