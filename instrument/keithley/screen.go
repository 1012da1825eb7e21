package keithley

import (
	"math"
	"slices"
)

// RS-232 has no checksum, and a changed digit still looks like a number. So each
// reading is screened against its level and its neighbours.

// The fields of a 2400's reading, in the order in which they come.
const (
	voltField = iota
	currField
	timeField
	statField
)

// fieldSet marks some of a reading's fields.
type fieldSet [fieldsPerReading]bool

var allFields = fieldSet{true, true, true, true}

const (
	// currentShare of the photocurrent is the tolerance on a current. What passes
	// fitsNeighbours may be 2.5 times that at the end of a scan: under 0.1 %.
	currentShare = 1.0 / 3000
	voltageSlack = 100e-6 // V; less where the curve is steep
	timerSlack   = 2e-3   // s: two ticks of a 2400's timer
	// A voltage may miss its level by levelSlack plus levelShare of the source
	// range, which is above the specified errors of sourcing and measuring together.
	levelSlack, levelShare = 1.5e-3, 1e-3
	// The highest orders of difference. A voltage's offset from its level is nearly
	// constant, so only a noisy one needs more.
	voltageOrder, currentOrder = 1, 8
	// screenReach is how many neighbours on each side are looked at.
	screenReach = 30
)

// trace is a run of readings of a voltage source, with their levels.
type trace struct {
	plan     plan
	dark     bool
	levels   []float64
	readings []reading
}

func (t *trace) add(level float64, r reading) {
	t.levels, t.readings = append(t.levels, level), append(t.readings, r)
}

// doubts returns the fields of reading k that stand out.
func (t trace) doubts(k int) fieldSet {
	low, high := t.stretch(k)
	volts, amps := make([]float64, high-low), make([]float64, high-low)
	for j, r := range t.readings[low:high] {
		volts[j], amps[j] = r.v, r.i
		if !r.limited {
			volts[j] -= t.levels[low+j]
		}
	}
	ampsTolerance, voltsTolerance := currentShare*t.currentScale(k), voltageSlack
	if j := max(k, low+1); j < high && t.levels[j] != t.levels[j-1] && !t.readings[k].limited {
		slope := (t.readings[j].i - t.readings[j-1].i) / (t.levels[j] - t.levels[j-1])
		if math.Abs(slope)*voltsTolerance > ampsTolerance {
			voltsTolerance = ampsTolerance / math.Abs(slope)
		}
	}
	voltsFit := fitsNeighbours(volts, k-low, voltageOrder, voltsTolerance) ||
		scatter(volts) > voltageSlack/2 && fitsNeighbours(volts, k-low, highestNoisyOrder, voltsTolerance)
	return fieldSet{
		voltField: !t.levelFits(k) || !voltsFit,
		currField: !fitsNeighbours(amps, k-low, currentOrder, ampsTolerance),
		timeField: !t.timeFits(k),
		statField: !t.statusFits(k),
	}
}

// levelFits finds a lost reading. Those after it agree with each other, but each
// has the voltage of the next level.
func (t trace) levelFits(k int) bool {
	r := t.readings[k]
	return r.limited || math.Abs(r.v-t.levels[k]) <= levelSlack+levelShare*t.plan.sourceRange
}

// stretch returns the neighbours of reading k that lie on one smooth curve with
// it: at equal steps, and either all at the limit or none.
func (t trace) stretch(k int) (low, high int) {
	// grow takes the step between readings j and j+1 as the stretch's.
	grow := func(j int) (low, high int) {
		joins := func(from, next int) bool {
			step := t.levels[max(from, next)] - t.levels[min(from, next)]
			return t.readings[next].limited == t.readings[k].limited &&
				math.Abs(step-(t.levels[j+1]-t.levels[j])) <= t.plan.sourceRange*1e-6
		}
		for low = k; low > max(k-screenReach, 0) && joins(low, low-1); {
			low--
		}
		for high = k + 1; high < min(k+screenReach, len(t.readings)) && joins(high-1, high); {
			high++
		}
		return low, high
	}
	low, high = k, k+1
	for j := max(k-1, 0); j <= min(k, len(t.readings)-2); j++ {
		if l, h := grow(j); h-l > high-low {
			low, high = l, h
		}
	}
	return low, high
}

// currentScale is the largest photocurrent so far, which is at most Isc. In the
// dark it is the current itself. Each is the lesser of two readings, as one may
// be wrong.
func (t trace) currentScale(k int) (scale float64) {
	if len(t.readings) < 2 {
		return 0
	}
	if t.dark {
		k = max(k, 1)
		return min(math.Abs(t.readings[k].i), math.Abs(t.readings[k-1].i))
	}
	// Photocurrent hardly grows in slight reverse bias, so that counts too.
	const slightReverse = -0.2 // V
	for j := 1; j < len(t.readings); j++ {
		if min(t.levels[j], t.levels[j-1]) >= slightReverse {
			scale = max(scale, min(-t.readings[j].i, -t.readings[j-1].i))
		}
		if max(t.levels[j], t.levels[j-1]) <= 0 { // a cell wired in reverse gives its power here
			scale = max(scale, min(t.readings[j].i, t.readings[j-1].i))
		}
	}
	return scale
}

// timeFits checks the intervals on both sides of reading k. A wrong time
// shortens one of them, whereas a change of range only lengthens one.
func (t trace) timeFits(k int) bool {
	var intervals []float64
	low := max(k-4, 0)
	for j := low; j < min(k+4, len(t.readings)-1); j++ {
		intervals = append(intervals, t.readings[j+1].stamp-t.readings[j].stamp)
	}
	if len(intervals) < 3 {
		return false
	}
	beside := slices.Clone(intervals[max(k-1-low, 0):min(k+1-low, len(intervals))])
	usual := median(intervals)
	slack := timerSlack + 0.02*usual
	return slices.Min(beside) >= usual-slack && (len(beside) == 2 || beside[0] <= usual+slack)
}

// statusFits wants the status word of both neighbours, or that of one with a
// current that agrees about the limit.
func (t trace) statusFits(k int) bool {
	r, same := t.readings[k], 0
	for _, j := range []int{k - 1, k + 1} {
		if j >= 0 && j < len(t.readings) && t.readings[j].status == r.status {
			same++
		}
	}
	return same == 2 || same == 1 && r.limited == (math.Abs(r.i) >= 0.99*t.plan.mostCurrent())
}

// remember adds a single reading, and forgets those too old to be of use.
func (t *trace) remember(level float64, r reading) {
	const kept = 4 * screenReach // a track moves among about four levels
	t.add(level, r)
	old := max(len(t.levels)-kept, 0)
	t.levels, t.readings = t.levels[old:], t.readings[old:]
}

// fitsNext screens a single reading, whose time is not used, against those before
// it. A track returns to the same few levels, so a reading may also fit the
// earlier ones at its own level.
func (t trace) fitsNext(level float64, r reading) bool {
	t.add(level, r)
	fits := func(t trace) bool {
		doubts := t.doubts(len(t.readings) - 1)
		return !doubts[voltField] && !doubts[currField] && !doubts[statField]
	}
	if fits(t) {
		return true
	}
	same := trace{plan: t.plan, dark: t.dark}
	for j := range t.levels {
		if math.Abs(t.levels[j]-level) <= t.plan.sourceRange*1e-6 {
			same.add(level, t.readings[j])
		}
	}
	return fits(same)
}
