package problem

import (
	"math"

	"github.com/ivstation/ivstation/fit/internal/trace"
)

// Shape is what can be read from a curve without a model. It sets the scale of
// the coordinates, the bounds and the starting points.
type Shape struct {
	Dark bool
	// Voltage is Voc, or a guess at it; for a dark curve, the top of the sweep.
	Voltage float64
	// Current is Isc, or a guess at it; for a dark curve, the largest current.
	Current float64

	trace        trace.Trace
	largest      float64 // current magnitude
	steepest     float64 // dI/dV
	leak         float64 // dI/dV at the low end, or at 0 V in the dark
	smallCurrent float64 // below it, a relative residual would be noise
}

// NewShape reads a trace of at least four points, whose currents differ.
func NewShape(t trace.Trace, dark bool) Shape {
	raw := t
	t = t.Despiked()
	low, high := t.Extremes()
	s := Shape{Dark: dark, trace: t, largest: max(-low, high), steepest: (high - low) / t.Span()}
	const chords = 24
	for k := range chords {
		from := t.First().V + t.Span()*float64(k)/chords
		s.steepest = max(s.steepest, t.Chord(from, from+t.Span()/chords))
	}
	s.Voltage = max(t.Last().V, 0.1*t.Span())
	if dark {
		s.readDark(raw)
	} else {
		s.readLit()
	}
	return s
}

func (s *Shape) readLit() {
	t := s.trace
	if voc := t.Crossing(); voc > 0 {
		s.Voltage = voc
	}
	s.Current = max(-t.At(0), 1e-6*s.largest)
	s.leak = max(t.Chord(t.First().V, t.First().V+0.2*min(t.Span(), s.Voltage)), 1e-3*s.Current/s.Voltage)
	s.smallCurrent = 0.05 * s.Current
}

// readDark takes the noise from the raw points, as the running median lowers it.
func (s *Shape) readDark(raw trace.Trace) {
	t := s.trace
	s.Current = s.largest
	near := min(max(0, t.First().V), t.Last().V)
	reach := 0.04 * s.Voltage
	s.smallCurrent = max(math.Abs(t.At(near+reach)), math.Abs(t.At(near-reach)), 1e-15*s.largest)
	s.leak = s.smallCurrent / (math.Abs(near) + reach)
	// Noise is judged where the current is least: up to a little above 0 V.
	s.smallCurrent = max(s.smallCurrent, 30*raw[:min(len(t), max(t.Above(near+3*reach), 5))].Noise())
}

// conductanceAt is the measured dI/dV, smoothed.
func (s *Shape) conductanceAt(v float64) float64 {
	reach := s.trace.Span() / 40
	if g := s.trace.Chord(v-reach, v+reach); g > s.leak {
		return g
	}
	return s.leak
}
