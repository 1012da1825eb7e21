package solve

import (
	"context"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/lsq"
)

// strayLimit is in standard deviations.
const strayLimit = 6

// Strays marks the residuals that exceed strayLimit deviations, of both the whole
// curve and their neighbours, so a stretch that the model misses is not marked.
// A deviation is the median magnitude over 0.6745 (Hampel, JASA 69 (1974) 383).
func Strays(p *problem.Problem, x []float64) []bool {
	const limit = strayLimit / 0.6745 // in median magnitudes
	sizes := magnitudes(p, x)
	// The window grows with the points, which keeps false marks rare.
	side := min(7+len(sizes)/200, 100)
	overall := max(median(sizes), problem.Rounding*p.Size())
	strays := make([]bool, len(sizes))
	for k, size := range sizes {
		if size > limit*overall {
			// Towards an end the noise may grow fast, so the window shrinks there.
			reach := min(side, max(min(k, len(sizes)-1-k), 4))
			strays[k] = size > limit*median(sizes[max(0, k-reach):min(len(sizes), k+reach+1)])
		}
	}
	return strays
}

func magnitudes(p *problem.Problem, x []float64) []float64 {
	sizes := Residuals(p, x)
	for k, r := range sizes {
		sizes[k] = math.Abs(r)
	}
	return sizes
}

// median is that of an even sample, if there are many values.
func median(values []float64) float64 {
	stride := 1 + len(values)/2000
	sample := make([]float64, len(values)/stride)
	for k := range sample {
		sample[k] = values[k*stride]
	}
	return trace.Median(sample)
}

// endPoints is how many points at each end of a sweep are tested one by one.
const endPoints = 3

// FindStrays marks the points that a fit should leave out. They are judged
// against fits that they cannot pull: first a fit by the residuals' magnitudes,
// then fits without the points marked so far.
//
// A model can bend to strays near an end, and a fit that does not see the ends
// may miss sound points there. So the first fit is made without one point and
// without several at each end, and FindStrays takes the likelier outcome.
func (m Method) FindStrays(ctx context.Context, p *problem.Problem) ([]bool, error) {
	trims := []int{1, endPoints}
	if n := len(p.V); n <= 3*p.Free() {
		trims = []int{0}
	} else if n < 20 || n > BinnedPoints {
		trims = trims[:1]
	}
	var best omission
	for _, trim := range trims {
		marked, err := m.suspects(ctx, p, trim)
		if err != nil {
			return nil, err
		}
		if slices.Equal(marked, best.marked) {
			continue
		}
		found, err := m.confirm(ctx, p, marked)
		if err == nil && trim == endPoints {
			found, err = m.readmitEnds(ctx, p, found)
		}
		if err != nil {
			return nil, err
		}
		if best.marked == nil || found.score < best.score {
			best = found
		}
	}
	return best.marked, nil
}

// suspects marks the strays from a fit by the residuals' magnitudes, which does
// not see trim points at each end.
func (m Method) suspects(ctx context.Context, p *problem.Problem, trim int) ([]bool, error) {
	s, end := solver{ctx: ctx}, len(p.V)-trim
	inner := p.Over(p.V[trim:end], p.I[trim:end])
	minima, err := m.Minima(ctx, despiked(inner).Subset(BinnedPoints))
	if err != nil {
		return nil, err
	}
	best, soft := minima[0], inner.Subset(BinnedPoints)
	for range 3 {
		soft.Softening = 0
		soft.Softening = max(median(magnitudes(soft, best.X)), problem.Rounding*p.Size())
		if best, err = s.polish(soft, best.X, lsq.Settings{Iterations: 100, Tolerance: 1e-6}); err != nil {
			return nil, err
		}
	}
	return Strays(p, best.X), nil
}

// omission is a fit without the marked points.
type omission struct {
	marked []bool
	x      []float64
	// score is −2·ln of its likelihood, with each marked point counted as strayLimit deviations off.
	score float64
}

func (m Method) fitWithout(ctx context.Context, p *problem.Problem, marked []bool) (omission, error) {
	rest := omit(p, marked)
	sample := rest.Subset(BinnedPoints)
	minima, err := m.Minima(ctx, sample)
	if err != nil {
		return omission{}, err
	}
	variance := max(minima[0].Cost, sample.CostOf(problem.Rounding)) / float64(len(sample.V))
	return omission{marked, minima[0].X, float64(len(p.V))*math.Log(variance) + strayLimit*strayLimit*float64(len(p.V)-len(rest.V))}, nil
}

// confirm alternates between fitting without the marked points and marking anew.
func (m Method) confirm(ctx context.Context, p *problem.Problem, marked []bool) (omission, error) {
	const rounds = 5
	for round := 1; ; round++ {
		found, err := m.fitWithout(ctx, p, marked)
		if err != nil {
			return found, err
		}
		marked = Strays(p, found.x)
		if round == rounds || slices.Equal(marked, found.marked) {
			return found, nil
		}
	}
}

// readmitEnds takes back each marked point near an end that the model can reach after all.
func (m Method) readmitEnds(ctx context.Context, p *problem.Problem, found omission) (omission, error) {
	for k, stray := range found.marked {
		if !stray || min(k, len(p.V)-1-k) >= endPoints {
			continue
		}
		fewer := slices.Clone(found.marked)
		fewer[k] = false
		trial, err := m.fitWithout(ctx, p, fewer)
		if err != nil {
			return found, err
		}
		if trial.score < found.score {
			found = trial
		}
	}
	return found, nil
}

// despiked returns the problem with each current replaced by a running median.
func despiked(p *problem.Problem) *problem.Problem {
	points := make(trace.Trace, len(p.V))
	for k := range points {
		points[k] = trace.Point{V: p.V[k], I: p.I[k]}
	}
	currents := make([]float64, len(points))
	for k, point := range points.Despiked() {
		currents[k] = point.I
	}
	return p.Over(p.V, currents)
}

// omit returns the problem without the marked points.
func omit(p *problem.Problem, marked []bool) *problem.Problem {
	var v, i []float64
	for k, omitted := range marked {
		if !omitted {
			v, i = append(v, p.V[k]), append(i, p.I[k])
		}
	}
	return p.Over(v, i)
}
