package acquire

import (
	"context"

	"github.com/ivstation/ivstation/store"
)

// Sweep measures a plan, stores it and fits each curve. Whatever the error, the
// sweep returned holds the points that were measured; its ID is zero if it
// never started. A stopped sweep is stored as interrupted and is not fitted.
func (s *Station) Sweep(ctx context.Context, plan Plan) (sweep store.Sweep, err error) {
	s.Limits.restrictSweep(&plan)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(plan); err != nil {
			return err
		}
		if err := j.confirmLevels(ctx, plan, j.Limits); err != nil {
			return err
		}
		watch := j.newStageWatch()
		err := watch.during(ctx, func(ctx context.Context) error {
			kelvin, err := watch.temperature(ctx)
			if err != nil {
				return err
			}
			sweep.TemperatureBefore = kelvin
			r, err := j.openRecorder(plan, &sweep)
			if err != nil {
				return err
			}
			return r.end(r.measure(ctx, j.newScanner(plan), watch))
		})
		if sweep.ID == 0 {
			return err
		}
		return j.rescue(joinNew(err, j.fitMeasured(ctx, &sweep, plan)), store.KindSweep, &sweep.Run)
	})
	return sweep, err
}

// admit checks a plan against the bench.
func (j *job) admit(plan Plan) error {
	if j.Bench == nil {
		return refuse("no instrument is connected; name one with --instrument")
	}
	return plan.checkOn(j.Bench.Meter)
}
