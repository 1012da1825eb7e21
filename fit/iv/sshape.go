package iv

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/internal/trace"
)

// SShape says whether the slope of a lit cell's curve falls again after it has risen.
// It is empty, and null in JSON, for a curve that cannot be judged.
type SShape string

// The degrees of S-shape.
const (
	NoS     SShape = "none"
	MildS   SShape = "mild"
	StrongS SShape = "strong" // the slope falls by about half or more, and the fill factor is under 60 %
)

// Present tells whether there is an S-shape, mild or strong.
func (s SShape) Present() bool { return s == MildS || s == StrongS }

// MarshalJSON writes null for a curve that cannot be judged.
func (s SShape) MarshalJSON() ([]byte, error) {
	if s == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(s))
}

// SShape judges the usable points, without a model. The slope of an ordinary cell's
// curve only rises, so any fall that the noise does not explain is an S-shape. It cannot
// judge a curve that is dark, has under 12 points, or shows none but ends well short of Voc.
func (c Curve) SShape() SShape {
	const fewest = 12
	t := trace.New(c.points())
	if c.Dark || len(t) < fewest || kind(t) != Lit {
		return ""
	}
	t = t.WithoutSpikes(max(8*t.Noise(), -0.02*t.Despiked().At(0)))
	top := t.Last().I
	trim := 1 + min(len(t)/100, 1)
	t = t[trim : len(t)-trim] // an end may be a transient, or partly clipped
	isc, voc := -t.Despiked().At(0), t.Crossing()
	if math.IsNaN(voc) {
		voc = t.Last().V
	}
	// A roll-over near or beyond Voc may be deep and yet leave the cell its power.
	best, _ := maximumPower(t, Number(voc))
	switch fall := largestFall(t, isc, voc); {
	case fall > 0.475 && power(best) < 0.6*isc*voc:
		return StrongS
	case fall > 0.05:
		return MildS
	case top < -0.1*isc:
		return ""
	}
	return NoS
}

// largestFall returns the largest significant fall from the slope of one chord to
// that of a later one, as a share of the first.
func largestFall(t trace.Trace, isc, voc float64) (largest float64) {
	const (
		significant = 4    // standard deviations
		leastSlope  = 0.8  // of Isc/Voc; a bend where the curve is nearly level is no S
		leastRise   = 0.11 // of Isc, over the first chord; flicker can mimic a shorter one
		fewest      = 10
	)
	for ; len(t) >= fewest; t = halved(t) {
		if len(t) > 256 {
			continue
		}
		noise := localNoise(t)
		if len(t) >= 32 { // slow noise shows only on a coarser scale
			for k, coarse := range localNoise(halved(t)) {
				noise[2*k], noise[2*k+1] = max(noise[2*k], coarse), max(noise[2*k+1], coarse)
			}
		}
		for _, width := range []int{1, 2, 3} {
			slope := func(k int) (value, deviation float64) {
				a, b := t[k], t[k+width]
				return (b.I - a.I) / (b.V - a.V), math.Hypot(noise[k], noise[k+width]) / (b.V - a.V)
			}
			for k := 0; k+2*width < len(t); k++ {
				first, firstDeviation := slope(k)
				if t[k+width].V < 0 || first < leastSlope*isc/voc || t[k+width].I-t[k].I < leastRise*isc {
					continue
				}
				for l := k + width; l+width < len(t); l++ {
					second, deviation := slope(l)
					deviation = math.Hypot(firstDeviation, deviation)
					if first-second > significant*deviation {
						largest = max(largest, (first-second-deviation)/first)
					}
				}
			}
		}
	}
	return largest
}

// halved returns the means of pairs of points. Those of a convex curve are convex too.
func halved(t trace.Trace) trace.Trace {
	means := make(trace.Trace, len(t)/2)
	for k := range means {
		a, b := t[2*k], t[2*k+1]
		means[k] = trace.Point{V: (a.V + b.V) / 2, I: (a.I + b.I) / 2}
	}
	return means
}

// localNoise estimates each current's deviation from how far the points near it lie
// off the cubics through their four neighbours.
func localNoise(t trace.Trace) []float64 {
	const reach = 8
	offsets := make([]float64, len(t)-4)
	for k := range offsets {
		five := t[k : k+5]
		sum, squares := 0.0, 0.0
		for a, p := range five { // the fourth divided difference
			weight := 1.0
			for b, q := range five {
				if a != b {
					weight /= (p.V - q.V) / five.Span()
				}
			}
			sum, squares = sum+weight*p.I, squares+weight*weight
		}
		offsets[k] = math.Abs(sum) / math.Sqrt(squares)
	}
	overall := trace.Median(slices.Clone(offsets)) / 0.6745
	noise := make([]float64, len(t))
	for k := range noise {
		from := max(min(k-2-reach, len(offsets)-2*reach-1), 0)
		near := offsets[from:min(from+2*reach+1, len(offsets))]
		squares := 0.0
		for _, offset := range near {
			squares += offset * offset
		}
		noise[k] = max(math.Sqrt(squares/float64(len(near))), overall)
	}
	return noise
}
