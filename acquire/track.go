package acquire

import (
	"context"
	"encoding/json"

	"github.com/ivstation/ivstation/store"
)

// Track holds an operating point and logs it against time, with sweeps in
// between if the plan asks. The track returned has ID zero if it never started.
func (s *Station) Track(ctx context.Context, plan TrackPlan) (track store.Track, err error) {
	s.Limits.restrictSweep(&plan.Sweep)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admitTrack(plan); err != nil {
			return err
		}
		if err := j.confirmLevels(ctx, plan.Sweep, j.Limits); err != nil {
			return err
		}
		settings, err := json.Marshal(plan)
		if err != nil {
			return err
		}
		track = store.Track{Run: j.provenance(plan.Sweep, settings), Mode: string(plan.Mode), Area: j.areaOf(plan.Sweep), Irradiance: plan.Sweep.Irradiance}
		if err := j.save(func() error { return j.Store.StartTrack(&track) }); err != nil {
			track.ID = 0
			return err
		}
		j.emit(TrackStarted{Track: track})
		err = j.runTracker(ctx, plan, &track)
		err = j.end(&track.Run, err, func() error { return j.Store.End(store.KindTrack, &track.Run) })
		err = j.rescue(err, store.KindTrack, &track.Run)
		j.emit(TrackEnded{Track: track})
		return err
	})
	return track, err
}

func (j *job) admitTrack(plan TrackPlan) error {
	if err := plan.Check(); err != nil {
		return err
	}
	if err := j.admit(plan.Sweep); err != nil || plan.Mode != OpenCircuit {
		return err
	}
	return asPlanError(j.Bench.Meter.Check(plan.Sweep.openCircuitSetup(plan.Sweep.vocLimit(j.Bench.Meter))))
}
