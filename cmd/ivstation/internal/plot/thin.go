package plot

import "slices"

// A panel draws about this many points at most, however many it is given.
const pointsPerPanel, pointsPerTrace, leastPerTrace = 12000, 1500, 40

func (t Trace) len() int { return min(len(t.X), len(t.Y)) }

// thinned returns the panel's traces, the long ones reduced to the lowest and
// highest point of each stretch, so that spikes and the width of noise survive.
func thinned(p Panel) []Trace {
	traces := slices.Clone(p.Traces)
	most := min(max(pointsPerPanel/max(len(traces), 1), leastPerTrace), pointsPerTrace)
	for n, t := range traces {
		if t.len() <= most || t.Whole {
			continue
		}
		var visible []int
		for k := range t.len() {
			if p.X.within(t.X[k]) && p.Y.shows(t.Y[k]) {
				visible = append(visible, k)
			}
		}
		keep := extremes(t.Y, visible, most)
		t.X, t.Y, t.Low, t.High = pick(t.X, keep), pick(t.Y, keep), pick(t.Low, keep), pick(t.High, keep)
		traces[n] = t
	}
	return traces
}

// extremes chooses about most of the indices, the first and last among them.
func extremes(y []float64, indices []int, most int) []int {
	if len(indices) <= most {
		return indices
	}
	keep := []int{indices[0]}
	for stretch := range slices.Chunk(indices, 2*len(indices)/most+1) {
		low, high := stretch[0], stretch[0]
		for _, k := range stretch {
			if y[k] < y[low] {
				low = k
			} else if y[k] > y[high] {
				high = k
			}
		}
		keep = append(keep, min(low, high), max(low, high))
	}
	return slices.Compact(append(keep, indices[len(indices)-1]))
}

func pick(values []float64, indices []int) (picked []float64) {
	for _, k := range indices {
		if k < len(values) {
			picked = append(picked, values[k])
		}
	}
	return picked
}
