// Package scan cleans up a column pair: it splits it into scans, brings them to
// the station's sign convention and finds the points at the current limit.
package scan

import (
	"math"
	"slices"
)

// fewestPoints make a scan. Shorter runs are a source going to or from its start.
const fewestPoints = 4

// Span is the points of one scan. Two scans share their turning point, unless
// the file repeats it.
type Span struct{ From, To int }

// Split returns the scans of a voltage column. Points that are in no order, or
// that only jitter, make one.
func Split(v []float64) []Span {
	whole := []Span{{0, len(v)}}
	if len(v) < 2*fewestPoints {
		return whole
	}
	from, to, stride := trimStrays(v)
	width := slices.Max(v[from:to]) - slices.Min(v[from:to])
	var spans []Span
	for k := from + 1; k <= to; k++ {
		if k == to || restarts(v[:to], from, k, max(3*stride, 0.3*width)) {
			spans = append(spans, splitAtTurns(v, Span{from, k}, 0.04*width, stride)...)
			from = k
		}
	}
	all := len(spans)
	spans = slices.DeleteFunc(spans, func(s Span) bool { return s.To-s.From < fewestPoints })
	kept := 0
	for _, s := range spans {
		kept += s.To - s.From
	}
	if kept < len(v)*3/4 || all > 2*len(spans)+2 || len(spans) > 2 && len(v) < 6*len(spans) {
		return whole
	}
	return spans
}

// trimStrays leaves out a first or last point that lies far outside the sweep,
// such as a row of counts or totals. stride is the usual step.
func trimStrays(v []float64) (from, to int, stride float64) {
	inner := v[1 : len(v)-1]
	low, high := slices.Min(inner), slices.Max(inner)
	stray := func(x float64) bool { return high > low && (x < low-3*(high-low) || x > high+3*(high-low)) }
	if to = len(v); stray(v[to-1]) {
		to--
	}
	if stray(v[0]) {
		from++
	}
	var steps []float64
	for k := 1; k < len(v); k++ {
		if step := math.Abs(v[k] - v[k-1]); step > 0 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	if len(steps) > 0 {
		stride = steps[len(steps)/2]
	}
	return from, to, stride
}

// restarts tells whether the step to point k is a leap against the direction of
// the sweep before or after it. A leap along both is a gap in one scan.
func restarts(v []float64, from, k int, leap float64) bool {
	step := v[k] - v[k-1]
	before, after := v[k-1]-v[max(from, k-fewestPoints)], v[min(len(v)-1, k+fewestPoints-1)]-v[k]
	return math.Abs(step) > leap && (step*before < 0 || step*after < 0)
}

// splitAtTurns cuts where the voltage has gone back by more than slack.
func splitAtTurns(v []float64, run Span, slack, stride float64) []Span {
	var spans []Span
	from, extreme, direction := run.From, run.From, 0.0
	for k := run.From + 1; k < run.To; k++ {
		moved := v[k] - v[extreme]
		switch {
		case direction == 0:
			if math.Abs(moved) > slack {
				direction, extreme = math.Copysign(1, moved), k
			}
		case moved*direction >= 0:
			extreme = k
		case -moved*direction > slack:
			first, last := extreme, extreme // of the points held at the turn
			for first > from && math.Abs(v[first-1]-v[extreme]) < stride/4 {
				first--
			}
			for last < k-1 && math.Abs(v[last+1]-v[extreme]) < stride/4 {
				last++
			}
			end := (first+last)/2 + 1
			spans = append(spans, Span{from, end})
			from, extreme, direction = min(end, last), k, -direction
		}
	}
	return append(spans, Span{from, run.To})
}
