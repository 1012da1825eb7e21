package acquire

import (
	"math"

	"github.com/ivstation/ivstation/store"
)

// follower keeps to the maximum power point by perturbing and observing. That
// finds only the nearest maximum, so a scan places it on the highest.
type follower struct {
	level     float64 // V, to be sourced next
	step      float64 // V, signed
	low, high float64
	power     float64 // W, at the last point
	earlier   float64 // W, at the point before that
	turned    bool    // so the next point is at the level of that earlier one
	scanned   float64 // W, the highest of the last scan
	atEdge    int     // points in a row next to low or high
}

// pinnedAfter is more points than the follower spends on one side of a maximum.
const pinnedAfter = 6

// survey is what a sweep's lit curves show of the power quadrant.
type survey struct {
	level, power float64 // V and W, at the highest power
	photocurrent float64 // A, the largest at 0 V or above
	low, high    float64 // V, the levels scanned
	giving       int     // points at which the cell gives power
	pastVoc      bool
}

func surveyOf(curves []store.Curve) survey {
	s := survey{low: math.Inf(1), high: math.Inf(-1)}
	for _, c := range curves {
		for n, level := range c.Levels {
			if c.Dark || level < 0 || math.IsNaN(c.V[n]*c.I[n]) {
				continue
			}
			s.low, s.high = min(s.low, level), max(s.high, level)
			s.photocurrent = max(s.photocurrent, -c.I[n])
			power := -c.V[n] * c.I[n]
			if level > 0 && power > 0 {
				s.giving++
			}
			if level > 0 && power > s.power {
				s.level, s.power = level, power
			}
			s.pastVoc = s.pastVoc || level > 0 && c.I[n] > 0
		}
	}
	return s
}

// newFollower starts at a survey's highest power, and goes no lower than low.
func newFollower(s survey, low, step float64) follower {
	f := follower{level: s.level, step: step, low: low, high: s.high, power: s.power, scanned: s.power}
	if s.level == s.high {
		f.atEdge = pinnedAfter
	}
	return f
}

// observe takes the reading at level, and chooses the next.
func (f *follower) observe(p store.Point) {
	power := -p.V * p.I
	if math.IsNaN(power) {
		return
	}
	gain := power - f.power
	if f.turned { // the same level twice shows the drift, which would mask the slope
		gain -= (power - f.earlier) / 2
	}
	f.turned = gain < 0 || f.level+f.step < f.low || f.level+f.step > f.high
	if f.turned {
		f.step = -f.step
	}
	f.earlier, f.power, f.level = f.power, power, min(max(f.level+f.step, f.low), f.high)
	f.atEdge++
	if min(f.high-f.level, f.level-f.low) > 2.5*math.Abs(f.step) {
		f.atEdge = 0
	}
}

// pinned reports whether the power rises all the way to low or high.
func (f *follower) pinned() bool { return f.atEdge >= pinnedAfter }

// nearHigh reports whether the level is closer to high than to low.
func (f *follower) nearHigh() bool { return f.high-f.level < f.level-f.low }

// changedBy reports whether the power has risen or fallen by more than a factor
// since the last scan.
func (f *follower) changedBy(factor float64) bool {
	return f.power > factor*f.scanned || f.power < f.scanned/factor
}
