package acquire

import (
	"context"

	"github.com/ivstation/ivstation/store"
)

// Track holds an operating point and logs it against time, with sweeps in
// between if the plan asks. The track returned has ID zero if it never started.
func (s *Station) Track(ctx context.Context, plan TrackPlan) (track store.Track, err error) {
	s.Limits.restrictSweep(&plan.Sweep)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(ctx, plan.Sweep, plan.checkOn, j.Limits); err != nil {
			return err
		}
		watch := j.newStageWatch()
		t, err := j.startTracker(ctx, plan, &track, watch)
		if err != nil {
			return err
		}
		return t.runAlone(ctx, plan.Longest())
	})
	return track, err
}

// runAlone tracks for a time in s, in one turn, and ends the track.
func (t *tracker) runAlone(ctx context.Context, duration float64) error {
	return t.end(t.watch.during(ctx, func(ctx context.Context) error { return t.turn(ctx, seconds(duration)) }))
}
