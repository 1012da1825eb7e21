package acquire

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// maskWheel is an axis made by the recipe in docs/extending.md. Its position n
// leaves an area of n+1 cm² open. Each letter of the plan's note is one position,
// in place of a setting.
type maskWheel struct {
	*rig
	moves []int // -1: parked
	jam   func(position int) error
}

func (w *maskWheel) at(ctx context.Context, position int, s *step, measure func(context.Context) error) error {
	w.wantOutputOff()
	if err := w.jam(position); err != nil {
		return err
	}
	w.moves = append(w.moves, position)
	s.plan.Area = float64(position + 1)
	return measure(ctx)
}

func (w *maskWheel) leave(context.Context, error) error {
	w.wantOutputOff()
	w.moves = append(w.moves, -1)
	return nil
}

func (r *rig) addMaskAxis() *maskWheel {
	wheel, released := &maskWheel{rig: r, jam: func(int) error { return nil }}, axisKinds
	r.t.Cleanup(func() { axisKinds = released })
	axisKinds = append(slices.Clip(axisKinds), axisKind{
		name:      "mask",
		positions: func(p SeriesPlan) int { return len(p.Sweep.Note) },
		check: func(p SeriesPlan, _ *instrument.Bench) error {
			return refuseIf(strings.Trim(p.Sweep.Note, "abc") != "", "note", "there is no such mask")
		},
		start: func(*seriesRun) axis { return wheel },
	})
	return wheel
}

// areas lists the area and the temperature of each complete sweep of a series.
func (r *rig) areas(id int64) (found [][2]float64) {
	sweeps, err := r.Store.SeriesSweeps(id)
	must(r.t, err)
	for _, sweep := range sweeps {
		if sweep.Status == store.Complete {
			found = append(found, [2]float64{sweep.Curves[0].Area, math.Round(sweep.Temperature())})
		}
	}
	return found
}

func TestANewAxisRunsAloneWithRetryAndResume(t *testing.T) {
	r := newRig(t, "sim", "")
	wheel, plan := r.addMaskAxis(), quickSeries()
	plan.Sweep.Note = "abx"
	if _, err := r.Series(t.Context(), plan); !errors.As(err, new(PlanError)) {
		t.Errorf("a bad position: %v", err)
	}
	plan.Sweep.Note = "abc"
	r.afterReading(30, func() { panic("a fault in the second sweep") })
	jammed := errors.New("jammed")
	wheel.jam = func(position int) error { return map[int]error{2: jammed}[position] }
	series, err := r.Series(t.Context(), plan)
	if !errors.Is(err, jammed) || !slices.Equal(series.Done, []int{0, 1}) {
		t.Fatalf("steps %v, %v", series.Done, err)
	}
	wheel.jam = func(int) error { return nil }
	series, err = r.Resume(t.Context(), series.ID, nil)
	must(t, err)
	if !slices.Equal(wheel.moves, []int{0, 1, 1, -1, 2, -1}) || !slices.Equal(series.Axes, []string{"mask"}) ||
		!slices.Equal(r.areas(series.ID), [][2]float64{{1, 300}, {2, 300}, {3, 300}}) {
		t.Errorf("moves %v, axes %v, sweeps %v", wheel.moves, series.Axes, r.areas(series.ID))
	}
	if stages := eventsOf[Stage](r); stages[len(stages)-1].Step != 2 || stages[0].Steps != 3 {
		t.Errorf("progress: %v", stages)
	}
}

func TestANewAxisNestsInsideTemperature(t *testing.T) {
	r := newRig(t, thermalCell, "sim")
	wheel, plan := r.addMaskAxis(), quickSeries(310, 320)
	plan.Sweep.Note = "abc"
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.afterReading(4*23+5, stop)
	series, err := r.Series(ctx, plan)
	if !errors.Is(err, context.Canceled) || r.sim.Truth().HeaterOn || wheel.moves[len(wheel.moves)-1] != -1 {
		t.Fatalf("%v, moves %v", err, wheel.moves)
	}
	var settledAt []int
	for _, stage := range eventsOf[Stage](r) {
		if stage.Phase == Settling {
			settledAt = slices.Compact(append(settledAt, stage.Step))
		}
	}
	if targets := eventsOf[SeriesStarted](r)[0].Targets; !slices.Equal(settledAt, []int{0, 3}) || !slices.Equal(targets, []float64{310, 310, 310, 320, 320, 320}) {
		t.Errorf("settled at steps %v of %v", settledAt, targets)
	}
	_, err = r.Resume(t.Context(), series.ID, nil)
	must(t, err)
	if got := r.areas(series.ID); !slices.Equal(got, [][2]float64{{1, 310}, {2, 310}, {3, 310}, {1, 320}, {2, 320}, {3, 320}}) {
		t.Errorf("sweeps: %v", got)
	}
}
