package acquire

import (
	"context"
	"errors"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// How a track finds the maximum power point, and finds it again.

const (
	searchAtLeast = time.Hour + time.Minute // the minute leaves an hourly sweep to do it
	// A change of power by the factor drift is followed by a search after
	// searchAfterDrift. One by the factor jump is followed after searchAfterJump,
	// which doubles each time, so that a cell that always jumps is not scanned
	// without end.
	drift, searchAfterDrift = 1.1, 5 * time.Minute
	jump, searchAfterJump   = 2.0, 2 * time.Second
	// seekEvery is the time between readings while the maximum is lost, however
	// rarely points are logged.
	seekEvery = time.Second
)

var errNoPower = errors.New("the cell gives no power to track: check the lamp, the contacts and that its + side is on HI")

// seeker is the state of the search for the maximum.
type seeker struct {
	follower
	top          float64       // V, where a search ends unless it passes Voc first
	photocurrent float64       // A, at the last scan
	placed       time.Time     // of the last scan; zero before the first
	backoff      time.Duration // from then until a jump is followed
	readings     int           // since the last scan
	doubtful     bool          // the light may have failed during the last scan
	unsettled    bool          // the last reading was not at the maximum
}

// lowestLevel is where the power quadrant begins, within the limits.
func (t *tracker) lowestLevel() float64 { return max(t.plan.Sweep.Reach().Voltage.Low, 0) }

// nextLevel holds a dark cell at short circuit, where it is under no stress and
// shows any light at once.
func (t *tracker) nextLevel() float64 {
	if t.stretches.in(markDark) {
		return t.seeker.low
	}
	return t.seeker.level
}

// follow takes the reading at nextLevel.
func (t *tracker) follow(ctx context.Context, p store.Point) error {
	const collapsed = 0.05 // of the scanned power
	s := &t.seeker
	if t.stretches.in(markDark) {
		if t.isLit(-p.I) {
			t.stretches.end(markDark, p.Time)
			s.doubtful = s.doubtful || max(-p.I/s.photocurrent, s.photocurrent/-p.I) > jump
		}
		return nil
	}
	if -p.V*p.I < collapsed*s.scanned {
		short, err := t.read(ctx, s.low)
		if err != nil {
			return err
		}
		if !t.isLit(-short.I) {
			s.doubtful, s.unsettled, s.backoff = s.doubtful || s.readings == 0, true, 0
			t.stretches.end(markPinned, p.Time)
			t.setDark(true, p.Time)
			return nil
		}
	}
	s.observe(p)
	s.readings++
	s.unsettled = t.maximumLost() && s.backoff < searchAfterDrift
	edge, setting := s.low, "min-voltage"
	if s.nearHigh() {
		edge, setting = s.high, "max-voltage"
	}
	t.stretches.set(markPinned, s.pinned() && !t.roomAbove() && edge > 0, p.Time, notice.Warnf("pinned",
		"The track is held at the limit of %.3g V, and the maximum power point lies beyond it. The power logged is too low. "+
			"For a module, give the number of cells; or widen the limit if the cell can take it.", edge).Set(setting))
	return nil
}

// roomAbove reports whether the follower is near its upper end, and the limits
// allow more.
func (t *tracker) roomAbove() bool {
	const rounding = 1e-6 // V
	return t.seeker.nearHigh() && t.seeker.high < t.ceiling-rounding
}

func (t *tracker) maximumLost() bool {
	s := &t.seeker
	return s.doubtful || s.changedBy(jump) || s.pinned() && t.roomAbove()
}

func (t *tracker) searchIfDue(ctx context.Context) error {
	s := &t.seeker
	since := t.Bench.Clock.Now().Sub(s.placed)
	switch {
	case t.stretches.in(markDark):
		return nil
	case s.placed.IsZero(), since >= searchAtLeast:
		s.backoff = 0
	case t.maximumLost() && since >= s.backoff:
		if since > 2*s.backoff+time.Minute {
			s.backoff = 0
		}
		s.backoff = min(max(2*s.backoff, searchAfterJump), searchAfterDrift)
	case !s.changedBy(drift) || since < searchAfterDrift:
		return nil
	}
	found, err := t.search(ctx)
	switch {
	case err != nil || t.place(found):
		return err
	case s.placed.IsZero():
		return errNoPower
	}
	s.placed, s.doubtful, s.unsettled = t.Bench.Clock.Now(), true, true
	t.setDark(true, t.elapsed().Seconds())
	return nil
}

// search scans the power quadrant. If the scan ends short of Voc, or crosses the
// quadrant in a few points, it measures Voc and scans again.
func (t *tracker) search(ctx context.Context) (found survey, err error) {
	const fewestPoints = 8
	s, plan := &t.seeker, t.plan.Sweep
	if s.top == 0 && !plan.ToAuto {
		s.top = max(plan.From, plan.To)
	}
	if s.top > 0 {
		found, err = t.scanUpTo(ctx, s.top)
		short := !found.pastVoc && s.top < t.ceiling
		if err != nil || !t.isLit(found.photocurrent) || !short && found.giving >= fewestPoints {
			return found, err
		}
	}
	t.holding = false
	open, _, err := t.holder.findVoc(ctx)
	if err != nil {
		return found, err
	}
	s.top = t.ceiling
	if !open.Limited && open.V > max(leastVoc, t.lowestLevel()) {
		s.top = min(s.top, 1.1*open.V) // with room for Voc to rise
	}
	return t.scanUpTo(ctx, s.top)
}

func (t *tracker) scanUpTo(ctx context.Context, top float64) (survey, error) {
	s := t.newScanner(t.plan.search(t.lowestLevel(), top))
	s.untilVoc = true
	return t.scan(ctx, s)
}

// place moves to a scan's highest power, and reports whether there was any.
func (t *tracker) place(found survey) bool {
	const widestStep = 0.05 // of Vmpp; it costs about 1 % of a good cell's power
	if found.power == 0 || !t.isLit(found.photocurrent) {
		return false
	}
	s, step := &t.seeker, t.plan.Perturb
	if step > 2*widestStep*found.level {
		step = widestStep * found.level
		if s.placed.IsZero() {
			t.notify(notice.Warnf("wide-perturb", "A step of %g V is too wide for a maximum power point at %.3g V, so %.2g V is used. "+
				"Give a smaller step.", t.plan.Perturb, found.level, step).Set("perturb"))
		}
	}
	s.follower = newFollower(found, t.lowestLevel(), step)
	s.photocurrent, s.placed, s.readings, s.doubtful = found.photocurrent, t.Bench.Clock.Now(), 0, false
	t.stretches.end(markDark, t.elapsed().Seconds())
	return true
}
