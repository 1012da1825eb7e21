package acquire

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store"
)

// Series sweeps at each step of the plan, and fits each curve in the background.
// A temperature series ends with a joint fit, and a light series with its analysis.
// The series returned has ID zero if it never started.
func (s *Station) Series(ctx context.Context, plan SeriesPlan) (series store.Series, err error) {
	s.Limits.Restrict(&plan)
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(ctx, plan.Sweep, plan.checkOn, j.Limits, plan.Pixels...); err != nil {
			return err
		}
		plan.Thermostat, series.Run = j.Bench.ThermostatAddress, j.provenance(plan.Sweep)
		if j.Bench.Thermostat != nil {
			series.Thermostat = j.Bench.Thermostat.Identity()
		}
		if j.Bench.Switch != nil {
			plan.Switch, series.Switch = j.Bench.SwitchAddress, j.Bench.Switch.Identity().Name
			plan.SwitchTemplate = j.Bench.SwitchTemplate
		}
		if len(plan.Suns) > 0 {
			plan.Lamp, series.Lamp = j.Bench.LampAddress, j.Bench.Lamp.Identity().Name
			plan.LampTemplate = j.Bench.LampTemplate
		}
		for _, kind := range plan.axes() {
			series.Axes = append(series.Axes, kind.name)
		}
		if err := begin(j, &series.Run, plan, func() error { return j.Store.StartSeries(&series) }); err != nil {
			return err
		}
		return j.runSeries(ctx, plan, &series)
	})
	return series, err
}

// seriesRun is one running series.
type seriesRun struct {
	*job
	plan   SeriesPlan
	series *store.Series
	axes   []axis
	steps  [][]int // the positions of each
	fitter *queue[store.Sweep]

	// What the finished steps have shown. A cell that is no pixel counts as pixel 0.
	lit     map[int]bool    // by pixel: there was a photocurrent
	faults  map[int]string  // by pixel: the fault of its last sweep, if any
	ends    map[int]float64 // by step: the highest level, in V
	working bool            // some sweep had no fault

	step             int // in hand
	left, done       int // steps still to do, and done by this process
	began, stepBegan time.Time
}

// runSeries is the one exit path of a series that is stored as running.
func (j *job) runSeries(ctx context.Context, plan SeriesPlan, series *store.Series) error {
	now, kinds := j.Bench.Clock.Now(), plan.axes()
	r := &seriesRun{job: j, plan: plan, series: series, steps: plan.steps(), began: now, stepBegan: now,
		lit: map[int]bool{}, faults: map[int]string{}, ends: map[int]float64{}}
	j.emit(SeriesStarted{Series: *series, Targets: plan.stepTargets()})
	for _, kind := range kinds {
		r.axes = append(r.axes, kind.start(r))
	}
	r.fitter = j.startFitter(ctx, plan.Sweep)
	err := explain(ctx, guard(func() error { return r.measureSteps(ctx) }))
	_ = j.release(ctx) // a switch that fails must not keep the heater on, so it is tried again afterwards
	for _, a := range slices.Backward(r.axes) {
		err = joinNew(err, guard(func() error { return a.leave(context.WithoutCancel(ctx), err) }))
	}
	err = joinNew(joinNew(err, j.disconnect(ctx)), r.fitter.close())

	var fitErr error
	for _, kind := range slices.Backward(kinds) {
		if err == nil && !plan.Sweep.NoFit && kind.analyse != nil {
			fitErr = kind.analyse(ctx, r)
			break
		}
	}
	if !errors.As(fitErr, new(FitError)) {
		err = joinNew(err, fitErr)
	}
	err = j.end(&series.Run, err, func() error { return j.Store.End(store.KindSeries, &series.Run) })
	err = j.rescue(err, store.KindSeries, &series.Run)
	j.emit(SeriesEnded{Series: *series})
	return joinNew(err, fitErr)
}

// measureSteps measures each step that has no usable sweep yet.
func (r *seriesRun) measureSteps(ctx context.Context) error {
	if err := r.recall(); err != nil {
		return err
	}
	r.left = len(r.steps) - len(r.series.Done)
	var empty []string
	for step := range r.steps {
		if slices.Contains(r.series.Done, step) {
			continue
		}
		r.step = step
		goOn, err := r.tryStep(ctx)
		if !goOn {
			return err
		}
		if err != nil {
			r.warn("step-left-out", "Step %d is left out for now: %v.", step+1, err)
			empty = append(empty, fmt.Sprint(step+1))
		}
		r.left, r.done, r.stepBegan = r.left-1, r.done+1, r.Bench.Clock.Now()
	}
	if len(empty) > 0 {
		return fmt.Errorf("%w at step %s; check the contacts and the lamp, then resume the series", errEmptyStep, strings.Join(empty, ", "))
	}
	if !r.working {
		return errNoPixelWorks
	}
	return nil
}

// finish counts a sweep's step as done.
func (r *seriesRun) finish(sweep store.Sweep) {
	r.lit[sweep.Pixel] = r.lit[sweep.Pixel] || works(sweep) && showsLight(sweep.Curves)
	r.faults[sweep.Pixel], r.working = sweep.Fault, r.working || works(sweep)
	if len(sweep.Curves) > 0 && len(sweep.Curves[0].Levels) > 0 {
		r.ends[sweep.Step] = slices.Max(sweep.Curves[0].Levels)
	}
	if at, found := slices.BinarySearch(r.series.Done, sweep.Step); !found {
		r.series.Done = slices.Insert(r.series.Done, at, sweep.Step)
	}
}

// tryStep measures the step in hand, again after a fault. The series goes on after
// an error that only says why the cell was not measured.
func (r *seriesRun) tryStep(ctx context.Context) (goOn bool, err error) {
	for attempt := 1; ; attempt++ {
		s := &step{plan: r.plan.Sweep, sweep: store.Sweep{SeriesID: r.series.ID, Step: r.step}, retry: attempt > 1}
		s.judge = func(curves []store.Curve) error { return checkConnected(curves, r.lit[s.plan.Pixel]) }
		reached := false
		err := visit(ctx, r.axes, r.steps[r.step], s, func(ctx context.Context) error {
			if s.watch == nil { // no stage reports the step
				r.progress(store.StageReading{}, Measuring)
			}
			if err := r.connect(ctx, s.plan.Pixel, seconds(r.plan.Patience)); err != nil {
				return err
			}
			reached = true
			return r.measureStep(ctx, s)
		})
		if s.sweep.ID != 0 {
			r.fitter.put(snapshot(s.sweep))
		}
		if err == nil {
			r.finish(s.sweep)
			return true, nil
		}
		empty := errors.Is(err, errEmptyStep) || errors.As(err, new(noVoc)) && (r.lit[s.plan.Pixel] || len(r.plan.Pixels) > 0)
		if !reached && !empty { // an axis has its own patience
			return false, err
		}
		goOn, err = r.regain(ctx, err, seconds(r.plan.Patience))
		if !goOn || !reached || attempt == attempts {
			return goOn && empty, err
		}
		r.warn("step-repeated", "Step %d failed, so it is measured again: %v.", r.step+1, err)
	}
}

// progress reports the step in hand, with an estimate of the time left.
func (r *seriesRun) progress(reading store.StageReading, phase Phase) {
	var left time.Duration
	if r.done > 0 {
		each := r.stepBegan.Sub(r.began) / time.Duration(r.done)
		left = each*time.Duration(r.left-1) + max(each-r.Bench.Clock.Now().Sub(r.stepBegan), time.Second)
	}
	reading.Step = r.step
	r.emit(Stage{StageReading: reading, SeriesID: r.series.ID, Steps: len(r.steps), Phase: phase, Left: left})
}
