package acquire

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

// The first release judged no sweep, and stored no axes.
func TestACompleteSeriesWithAnEmptyStepIsResumed(t *testing.T) {
	for _, fault := range []func(*sim.Bench, time.Duration, time.Duration){(*sim.Bench).LiftContact, (*sim.Bench).FailLamp} {
		r := newRig(t, thermalCell, "sim")
		plan := quickSeries(300, 310, 320)
		plan.Sweep.NoFit, plan.Sweep.Fit.Model = false, "single"
		var series store.Series
		must(t, r.do(t.Context(), func(_ context.Context, j *job) error {
			series.Run = j.provenance(plan.Sweep)
			must(t, begin(j, &series.Run, plan, func() error { return j.Store.StartSeries(&series) }))
			for k, kelvin := range plan.Temperatures {
				must(t, r.Bench.Thermostat.Set(t.Context(), kelvin, 0))
				must(t, r.Bench.Clock.Sleep(t.Context(), time.Hour))
				if k == 1 {
					fault(r.sim, 0, time.Minute)
				}
				must(t, j.measureStep(t.Context(), &step{plan: plan.Sweep, sweep: store.Sweep{SeriesID: series.ID, Step: k}, judge: func([]store.Curve) error { return nil }}))
			}
			return j.end(&series.Run, nil, func() error { return j.Store.End(store.KindSeries, &series.Run) })
		}))
		series, err := r.Resume(t.Context(), series.ID, nil)
		must(t, err)
		if want := []store.CurveID{{Sweep: 1}, {Sweep: 4}, {Sweep: 3}}; series.Status != store.Complete || !slices.Equal(series.Joint.Members, want) {
			t.Errorf("%s, with a joint fit of %v", series.Status, series.Joint.Members)
		}
		if _, err := r.Resume(t.Context(), series.ID, nil); err == nil {
			t.Error("a series with nothing left was resumed")
		}
	}
}

func TestAResumeKeepsThePolarity(t *testing.T) {
	r := newRig(t, thermalCell+"&contact=open", "sim")
	series, _ := r.Series(t.Context(), quickSeries(300))
	r.Bench.Reversed = true
	if _, err := r.Resume(t.Context(), series.ID, nil); !errors.As(err, new(PlanError)) || notice.From(err).Setting != "polarity" {
		t.Error(err)
	}
}

func TestAHeaterFaultIsNotWaitedOut(t *testing.T) {
	r := newRig(t, thermalCell, "sim:335?fault=heater@20")
	plan, start := quickSeries(350), r.Bench.Clock.Now()
	_, err := r.Series(t.Context(), plan)
	if took := r.Bench.Clock.Now().Sub(start); !errors.Is(err, thermostat.ErrFault) || took > time.Minute || r.sim.Truth().HeaterOn {
		t.Errorf("after %v: %v", took, err)
	}
}

func TestALampThatFailsBeforeAnAutomaticEndCostsOnlyItsSteps(t *testing.T) {
	r := newRig(t, thermalCell, "sim")
	plan, failed := quickSeries(300, 301, 302), false
	plan.Sweep.ToAuto = true
	r.beforeEachTemperature(func() error {
		if r.sim.Truth().Setpoint == 301 && !failed {
			failed = true
			r.sim.FailLamp(0, 0)
		}
		return nil
	})
	series, err := r.Series(t.Context(), plan)
	if !errors.Is(err, errEmptyStep) || !strings.Contains(err.Error(), "step 2, 3") || !slices.Equal(series.Done, []int{0}) {
		t.Errorf("steps %v, %v", series.Done, err)
	}
}

// A step that is left out must not hide that the stage passed its limit meanwhile.
func TestAPassedLimitEndsASeriesDuringAnEmptyStep(t *testing.T) {
	r := newRig(t, thermalCell, "sim")
	released, tries := axisKinds, 0
	t.Cleanup(func() { axisKinds = released })
	axisKinds = append(slices.Clip(axisKinds), axisKind{name: "hot", positions: func(SeriesPlan) int { return 1 },
		check: func(SeriesPlan, *instrument.Bench) error { return nil },
		start: func(*seriesRun) axis {
			return axisFunc(func(s *step) {
				tries++
				s.judge = func([]store.Curve) error {
					s.watch.end(t.Context(), errBeyondLimits)
					return errEmptyStep
				}
			})
		}})
	if _, err := r.Series(t.Context(), quickSeries(300, 310)); !errors.Is(err, errBeyondLimits) || tries != 1 {
		t.Errorf("after %d sweeps: %v", tries, err)
	}
}

// axisFunc changes each step, and moves nothing.
type axisFunc func(*step)

func (f axisFunc) at(ctx context.Context, _ int, s *step, measure func(context.Context) error) error {
	f(s)
	return measure(ctx)
}

func (axisFunc) leave(context.Context, error) error { return nil }
