package acquire

import (
	"cmp"
	"context"

	"github.com/ivstation/ivstation/store"
)

// Track holds an operating point and logs it against time, with sweeps in
// between if the plan asks. The track returned has ID zero if it never started.
// Of several pixels, it is the first one's, and Store.TracksInTurn finds the others.
func (s *Station) Track(ctx context.Context, plan TrackPlan) (track store.Track, err error) {
	s.Limits.restrictSweep(&plan.Sweep)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(ctx, plan.Sweep, plan.checkOn, j.Limits, plan.Pixels...); err != nil {
			return err
		}
		irradiance, err := j.irradianceFor(ctx, plan.Sweep)
		if err != nil {
			return err
		}
		plan.Switch, plan.SwitchTemplate, plan.Sweep.Irradiance = j.Bench.SwitchAddress, j.Bench.SwitchTemplate, irradiance
		if len(plan.Pixels) > 0 {
			u := j.newTurns(plan)
			err := u.run(ctx, plan.Longest())
			track = *cmp.Or(u.first, &track)
			return err
		}
		t, err := j.startTracker(ctx, plan, &track, j.newStageWatch())
		if err != nil {
			return err
		}
		return t.runAlone(ctx, plan.Longest())
	})
	return track, err
}

// runAlone tracks for a time in s, in one turn, and ends the track.
func (t *tracker) runAlone(ctx context.Context, duration float64) error {
	err := t.watch.during(ctx, func(ctx context.Context) error {
		if err := t.connect(ctx, t.plan.Sweep.Pixel, 0); err != nil {
			return err
		}
		return t.turn(ctx, seconds(duration))
	})
	return t.end(joinNew(err, t.disconnect(ctx)))
}
