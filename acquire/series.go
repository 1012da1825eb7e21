package acquire

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store"
)

// Series sweeps at each temperature of the plan, fits each curve in the
// background, and ends with a joint fit. The series returned has ID zero if it
// never started.
func (s *Station) Series(ctx context.Context, plan SeriesPlan) (series store.Series, err error) {
	s.Limits.Restrict(&plan)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admitSeries(plan); err != nil {
			return err
		}
		if err := j.confirmLevels(ctx, plan.Sweep, j.Limits); err != nil {
			return err
		}
		plan.Thermostat = j.Bench.ThermostatAddress
		settings, err := json.Marshal(plan)
		if err != nil {
			return err
		}
		series = store.Series{Run: j.provenance(plan.Sweep, settings), Thermostat: j.Bench.Thermostat.Identity()}
		if err := j.save(func() error { return j.Store.StartSeries(&series) }); err != nil {
			series.ID = 0
			return err
		}
		return j.runSeries(ctx, plan, &series)
	})
	return series, err
}

// Resume goes on with an interrupted or failed series, by its stored plan, from
// its first unfinished step. The station's limits, and restrict if it is not nil,
// first tighten the plan's own; a plan that then passes them is refused.
func (s *Station) Resume(ctx context.Context, id int64, restrict func(*SeriesPlan)) (series store.Series, err error) {
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) (err error) {
		if series, err = j.Store.Series(id); err != nil {
			return err
		}
		plan, err := SeriesPlanOf(series)
		if err != nil {
			return err
		}
		j.Limits.Restrict(&plan)
		if restrict != nil {
			restrict(&plan)
		}
		if err := j.admitSeries(plan); err != nil {
			return err
		}
		if series.Simulated != j.Bench.Simulated {
			return refuse("series %d was measured on %s, and simulated and real sweeps do not mix; "+
				"leave out --instrument to use that one", id, series.Source)
		}
		if err := j.confirmLevels(ctx, plan.Sweep, nil); err != nil {
			return err
		}
		if err := j.Store.ResumeSeries(id); err != nil {
			return err
		}
		series.Status, series.Error, series.Ended = store.Running, "", time.Time{}
		plan.Sweep.Sample = series.Sample // it may have been corrected since
		return j.runSeries(ctx, plan, &series)
	})
	return series, err
}

func (j *job) admitSeries(plan SeriesPlan) error {
	if err := plan.Check(); err != nil {
		return err
	}
	if err := j.admit(plan.Sweep); err != nil {
		return err
	}
	return refuseIf(j.Bench.Thermostat == nil,
		"a series needs a thermostat; name one with --thermostat (manual, if you set the temperature by hand)")
}

// runSeries is the one exit path of a series that is stored as running.
func (j *job) runSeries(ctx context.Context, plan SeriesPlan, series *store.Series) error {
	j.emit(SeriesStarted{Series: *series, Targets: plan.Targets()})
	stage := j.startStage(plan, *series)
	fitter := j.startFitter(ctx, plan.Sweep)
	err := explain(ctx, guard(func() error { return j.measureSteps(ctx, stage, fitter, series) }))
	err = joinNew(err, stage.finish(ctx, err))
	err = joinNew(err, fitter.close())

	var fitErr error
	if targets := plan.Targets(); err == nil && !plan.Sweep.NoFit && slices.Min(targets) < slices.Max(targets) {
		var fitted store.Series
		fitted, fitErr = j.RefitSeries(ctx, series.ID, plan.JointOptions())
		series.Joint = fitted.Joint
		if !errors.As(fitErr, new(FitError)) {
			err = fitErr
		}
	}
	err = j.end(&series.Run, err, func() error { return j.Store.End(store.KindSeries, &series.Run) })
	err = j.rescue(err, store.KindSeries, &series.Run)
	j.emit(SeriesEnded{Series: *series})
	return joinNew(err, fitErr)
}

func (j *job) measureSteps(ctx context.Context, stage *stage, fitter *queue[store.Sweep], series *store.Series) error {
	earlier, err := j.Store.SeriesSweeps(series.ID)
	if err != nil {
		return err
	}
	series.Done = nil
	for _, sweep := range earlier {
		if len(sweep.Curves) > 0 {
			stage.plan.Sweep.Area = sweep.Curves[0].Area // it may have been corrected since
		}
		if sweep.Status == store.Complete && checkConnected(sweep.Curves, false) == nil {
			series.Done, stage.wasLit = append(series.Done, sweep.Step), stage.wasLit || showsLight(sweep.Curves)
			fitter.put(sweep) // a crash may have come before its fit
		}
	}
	if err := stage.continueLog(); err != nil {
		return err
	}
	series.Done = slices.Compact(series.Done)
	var empty []string
	for step := range stage.targets {
		if slices.Contains(series.Done, step) {
			continue
		}
		switch err := j.measureStep(ctx, stage, fitter, step); {
		case errors.Is(err, errEmptyStep) && ctx.Err() == nil && !errors.Is(err, errUnsaved):
			j.warn("Step %d is left out for now: %v.", step+1, err)
			empty = append(empty, fmt.Sprint(step+1))
		case err != nil:
			return err
		default:
			series.Done = append(series.Done, step)
			slices.Sort(series.Done)
		}
		stage.stepDone()
	}
	if len(empty) > 0 {
		return fmt.Errorf("%w at step %s; check the contacts and the lamp, then resume the series", errEmptyStep, strings.Join(empty, ", "))
	}
	return nil
}

func (j *job) measureStep(ctx context.Context, stage *stage, fitter *queue[store.Sweep], step int) error {
	for attempt := 1; ; attempt++ {
		kelvin, err := stage.settle(ctx, step)
		if err != nil {
			return err
		}
		sweep := store.Sweep{SeriesID: stage.series.ID, Step: step, TemperatureBefore: kelvin}
		watch := stage.watch(step)
		err = watch.during(ctx, func(ctx context.Context) error {
			r, err := j.openRecorder(stage.plan.Sweep, &sweep)
			if err != nil {
				return err
			}
			if err := r.measure(ctx, j.newScanner(stage.plan.Sweep), watch); err != nil {
				return r.end(err)
			}
			return r.end(checkConnected(r.curves, stage.wasLit))
		})
		if sweep.ID != 0 {
			fitter.put(sweep)
		}
		if err == nil {
			stage.wasLit = stage.wasLit || showsLight(sweep.Curves)
			return nil
		}
		goOn, err := j.regain(ctx, err, seconds(stage.plan.Patience))
		if !goOn || attempt == attempts {
			return err
		}
		j.warn("Sweep %d failed, so its step is measured again: %v.", sweep.ID, err)
	}
}
