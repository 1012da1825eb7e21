package acquire

import (
	"context"

	"github.com/ivstation/ivstation/store"
)

// Sweep measures a plan, stores it and fits each curve. Whatever the error, the
// sweep returned holds the points that were measured; its ID is zero if it
// never started. A stopped sweep is stored as interrupted and is not fitted.
func (s *Station) Sweep(ctx context.Context, plan Plan) (store.Sweep, error) {
	s.Limits.restrictSweep(&plan)
	only := step{plan: plan, judge: func([]store.Curve) error { return nil }}
	err := s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(ctx, plan, plan.checkOn, j.Limits); err != nil {
			return err
		}
		if err := j.connect(ctx, plan.Pixel, 0); err != nil {
			return err
		}
		err := j.measureStep(ctx, &only)
		err = joinNew(err, j.disconnect(ctx))
		if only.sweep.ID == 0 {
			return err
		}
		return j.rescue(joinNew(err, j.fitMeasured(ctx, &only.sweep, plan)), store.KindSweep, &only.sweep.Run)
	})
	return only.sweep, err
}

// step is one sweep to be measured. The axes of a series may change any field.
type step struct {
	plan  Plan
	sweep store.Sweep
	retry bool        // the last try failed
	watch *stageWatch // nil unless one is running
	// prepare, if not nil, comes last before the sweep is stored. It may source, and change the step.
	prepare func(context.Context) error
	// measured, if not nil, is stored as the sweep, and the plan is not run.
	measured *glimpse
	// judge fails a sweep that ran to its end.
	judge func([]store.Curve) error
}

// measureStep measures and stores a step's sweep, with the stage watched.
func (j *job) measureStep(ctx context.Context, s *step) (err error) {
	if s.watch == nil {
		s.watch = j.newStageWatch()
		return s.watch.during(ctx, func(ctx context.Context) error { return j.measureStep(ctx, s) })
	}
	if s.sweep.TemperatureBefore == 0 {
		if s.sweep.TemperatureBefore, err = s.watch.temperature(ctx); err != nil {
			return err
		}
	}
	if s.prepare != nil {
		if err := s.prepare(ctx); err != nil {
			return err
		}
	}
	if s.measured != nil {
		s.plan = s.measured.plan
	}
	r := j.newRecorder(s.plan, &s.sweep)
	if err := guard(r.open); err != nil {
		return joinNew(err, r.writes.close())
	}
	return r.end(guard(func() error {
		if s.measured != nil {
			r.take(s.measured)
			return s.judge(r.curves)
		}
		scanner := j.newScanner(s.plan)
		scanner.gauged = r.takeLevel
		if err := r.measure(ctx, scanner, s.watch); err != nil {
			return err
		}
		return s.judge(r.curves)
	}))
}
