package acquire

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// Resume measures the steps of a series that have no usable sweep, by its stored plan.
// The station's limits, and restrict if it is not nil, first tighten the plan's own;
// a plan that then passes them is refused.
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
		plan.Sweep.Sample, plan.Sweep.Batch, plan.Sweep.Pixel = series.Sample, series.Batch, series.Pixel // they may have been corrected since
		check := func(bench *instrument.Bench) error {
			return cmp.Or(plan.checkOn(bench),
				checkTemplate("switch", plan.Switch, plan.SwitchTemplate, bench.SwitchAddress, bench.SwitchTemplate),
				checkTemplate("lamp", plan.Lamp, plan.LampTemplate, bench.LampAddress, bench.LampTemplate),
				refuseIf(series.Simulated != bench.Simulated, "instrument",
					"series %d was measured on %s, and simulated and real sweeps do not mix; use that instrument", id, series.Source),
				refuseIf(series.Reversed != bench.Reversed, "polarity", "series %d was measured with the other polarity; use that", id))
		}
		j.cover = "" // it may have been left on
		if err := j.admit(ctx, plan.Sweep, check, nil, plan.Pixels...); err != nil {
			return err
		}
		if err := j.reopen(&series); err != nil {
			return err
		}
		return j.runSeries(ctx, plan, &series)
	})
	return series, err
}

// SameKind tells whether two addresses name one kind of switch or lamp, on any link.
// A resumed run must then have the template that it started with.
func SameKind(a, b string) bool {
	a, _, _ = strings.Cut(strings.TrimSpace(a), ":")
	b, _, _ = strings.Cut(strings.TrimSpace(b), ":")
	return a != "" && strings.EqualFold(a, b)
}

// checkTemplate refuses other commands than a run's own, which may select another pixel or light level.
func checkTemplate(role, storedAddress, stored, address, template string) error {
	return refuseIf(SameKind(storedAddress, address) && strings.TrimSpace(stored) != strings.TrimSpace(template), role+"-template",
		"the run started with another template for its %s; resume it from the command line and give no template, or start a new run", role)
}

// Resumable reports whether Resume would do anything for a series. It does for a
// complete one that has a step with no usable sweep.
func (s *Station) Resumable(series store.Series) (bool, error) {
	if series.Status != store.Complete {
		return series.Status != store.Running, nil
	}
	plan, err := SeriesPlanOf(series)
	if err != nil || !series.Discarded.IsZero() { // an imported series has no plan
		return false, nil
	}
	sweeps, err := s.Store.SeriesSweeps(series.ID)
	return err == nil && len(usable(series, sweeps)) < len(plan.steps()), err
}

// reopen stores a series as running again.
func (j *job) reopen(series *store.Series) error {
	resumable, err := j.Resumable(*series)
	if resumable && series.Status == store.Complete {
		series.Status, series.Error = store.Failed, "some steps have no usable sweep"
		err = j.Store.End(store.KindSeries, &series.Run)
	}
	if err != nil {
		return err
	}
	if err := j.Store.ResumeSeries(series.ID); err != nil {
		return err
	}
	series.Status, series.Error, series.Ended = store.Running, "", time.Time{}
	return nil
}

// usable returns one sweep for each step that need not be measured again. It judges
// the points, as the first release stored a sweep with an open contact or no light as
// complete. A series with Axes was judged when it ran, with its light levels in mind.
// A faulty pixel stays so, unless it is dead at only some steps or no pixel works.
func usable(series store.Series, sweeps []store.Sweep) []store.Sweep {
	sweeps = newestOfEachStep(sweeps)
	_, ofPixel := byPixel(sweeps)
	wasLit, someWork := false, slices.ContainsFunc(sweeps, works)
	return slices.DeleteFunc(sweeps, func(sweep store.Sweep) bool {
		if isFaulty(sweep) {
			return !someWork || sweep.Fault == store.Dead && slices.ContainsFunc(ofPixel[sweep.Pixel], works)
		}
		empty := checkConnected(sweep.Curves, wasLit && len(series.Axes) == 0) != nil
		wasLit = wasLit || showsLight(sweep.Curves)
		return empty
	})
}

// newestOfEachStep takes sweeps in the order of SeriesSweeps. It returns, of each step,
// the last that is complete and not discarded.
func newestOfEachStep(sweeps []store.Sweep) (newest []store.Sweep) {
	for _, sweep := range sweeps {
		if sweep.Status != store.Complete || !sweep.Discarded.IsZero() {
			continue
		}
		if last := len(newest) - 1; last >= 0 && newest[last].Step == sweep.Step {
			newest = newest[:last]
		}
		newest = append(newest, sweep)
	}
	return newest
}

// recall takes up the sweeps that the series has already.
func (r *seriesRun) recall() error {
	earlier, err := r.Store.SeriesSweeps(r.series.ID)
	if err != nil {
		return err
	}
	r.takeCorrectedAreas(earlier)
	r.series.Done = nil
	for _, sweep := range usable(*r.series, earlier) {
		r.finish(sweep)
		r.fitter.put(sweep) // a crash may have come before its fit
	}
	return nil
}

// takeCorrectedAreas gives each pixel the area that its sweeps have, which may have been corrected
// since. If all were corrected to the same area, that holds for the pixels still to come too.
// One pixel alone says nothing of a pixel with an area of its own, nor of any if it has one itself.
func (r *seriesRun) takeCorrectedAreas(earlier []store.Sweep) {
	plan, areas := &r.plan.Sweep, map[int]float64{}
	for _, sweep := range earlier {
		if len(sweep.Curves) > 0 {
			areas[sweep.Pixel] = sweep.Curves[0].Area
		}
	}
	measured := len(areas)
	maps.DeleteFunc(areas, func(n int, area float64) bool { return area == r.areaOf(plan.onFirst([]int{n})) })
	if distinct := slices.Compact(slices.Sorted(maps.Values(areas))); len(areas) == measured && len(distinct) == 1 {
		if measured > 1 {
			plan.PixelAreas = nil
		}
		if measured > 1 || !r.hasOwnArea(slices.Collect(maps.Keys(areas))[0]) {
			plan.Area = distinct[0]
			return
		}
	}
	if plan.PixelAreas == nil {
		plan.PixelAreas = map[int]float64{}
	}
	maps.Copy(plan.PixelAreas, areas)
}

// hasOwnArea tells whether the plan or the database gives a pixel another area than its sample's.
func (r *seriesRun) hasOwnArea(n int) bool {
	ofPixel, _ := r.Store.Area(r.plan.Sweep.Sample, n) // a run with no sample has no record
	ofSample, _ := r.Store.Area(r.plan.Sweep.Sample, 0)
	return r.plan.Sweep.PixelAreas[n] != 0 || ofPixel != ofSample
}
