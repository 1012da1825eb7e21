package acquire

import (
	"math"

	"github.com/ivstation/ivstation/store"
)

// follower keeps to the maximum power point by perturbing and observing. That
// finds only the nearest maximum, so a scan places it on the highest.
type follower struct {
	level         float64 // V, to be sourced next
	step          float64 // V, signed
	low, high     float64
	power         float64 // W, at the end of the last level
	earlier       float64 // W, at the end of the level before that
	turned        bool    // so the next level is that earlier one
	scanned       float64 // W, the highest of the last scan
	latest        float64 // W, at the last point
	straight      int     // steps since the last turn
	dwell, stepAt float64 // s: how long a level is held, and when this one ends
	atEdge        int     // points in a row next to low or high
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
	f := follower{level: s.level, step: step, low: low, high: s.high, power: s.power, latest: s.power, scanned: s.power}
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
	f.latest = power
	if p.Time < f.stepAt {
		return
	}
	gain := power - f.power
	if f.turned { // the same level twice shows the drift, which would mask the slope
		gain -= (power - f.earlier) / 2
	}
	f.turned = gain < 0 || f.level+f.step < f.low || f.level+f.step > f.high
	f.pace(p.Time, gain < 0)
	if f.turned {
		f.step, f.straight = -f.step, 0
	}
	f.earlier, f.power, f.level = f.power, power, min(max(f.level+f.step, f.low), f.high)
	f.atEdge++
	if min(f.high-f.level, f.level-f.low) > 2.5*math.Abs(f.step) {
		f.atEdge = 0
	}
}

// pace sets how long the next level is held. A slow cell's lag hides the slope, so
// the follower overshoots and circles the maximum unless it waits for the cell.
func (f *follower) pace(now float64, lost bool) {
	const (
		overshoot, far    = 5, 16    // steps in one direction
		shortest, longest = 3.5, 7.5 // s; 4 and 8 readings at a point a second
	)
	f.straight++
	switch {
	case !lost && f.straight >= far:
		f.dwell = 0
	case lost && f.straight >= overshoot && f.dwell == 0:
		f.dwell = shortest
	case lost && f.straight >= overshoot:
		f.dwell = longest
	}
	f.stepAt = now + f.dwell
}

// pinned reports whether the power rises all the way to low or high.
func (f *follower) pinned() bool { return f.atEdge >= pinnedAfter }

// nearHigh reports whether the level is closer to high than to low.
func (f *follower) nearHigh() bool { return f.high-f.level < f.level-f.low }

// changedBy reports whether the power has risen or fallen by more than a factor
// since the last scan.
func (f *follower) changedBy(factor float64) bool {
	return f.latest > factor*f.scanned || f.latest < f.scanned/factor
}
