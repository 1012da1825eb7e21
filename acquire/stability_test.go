package acquire

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/store"
)

// track runs a plan, and returns the track as it is stored.
func (r *rig) track(plan TrackPlan) store.Track {
	r.t.Helper()
	track, err := r.Track(r.t.Context(), plan)
	must(r.t, err)
	r.wantOutputOff()
	track, err = r.Store.Track(track.ID)
	must(r.t, err)
	return track
}

// trueTimeTo returns when a simulated cell's highest power falls to a share of its first.
func trueTimeTo(t *testing.T, address string, share float64) float64 {
	r := newRig(t, address, "")
	_, first := r.sim.MaxPower()
	level, began := share*first, r.Bench.Clock.Now()
	for _, watts := r.sim.MaxPower(); watts > level; _, watts = r.sim.MaxPower() {
		must(t, r.Bench.Clock.Sleep(t.Context(), 2*time.Second))
	}
	return r.Bench.Clock.Now().Sub(began).Seconds()
}

func TestTrackGivesTheTrueT80(t *testing.T) {
	const cell = "sim:2450?cell=degrading&degrade=0.5"
	truth := trueTimeTo(t, cell, 0.8)
	for _, trouble := range []string{"", "&lamp-fails=5m:8m&current-noise=1e-5"} {
		plan := trackFor(2400)
		plan.Interval, plan.SweepEvery, plan.Sweep.NoFit = 2, 600, true
		got := float64(newRig(t, cell+trouble, "").track(plan).Stability.Lifetime.T80)
		if t.Logf("%q: T80 %.0f s, truly %.0f s", trouble, got, truth); !near(got, truth, 0.02) {
			t.Fail()
		}
	}
}

func TestTrackUntilStableGivesTheSteadyPower(t *testing.T) {
	_, steady := newRig(t, "sim?cell=dsc", "").sim.MaxPower() // the same cell without its memory
	for _, address := range []string{"sim:2400?cell=hysteretic", "sim:2450?cell=hysteretic"} {
		plan := DefaultTrackPlan()
		plan.UntilStable = true
		track := newRig(t, address, "").track(plan)
		s := track.Stability.Stabilised
		t.Logf("%s: %.3f %% of the steady power after %.0f s", address, 100*float64(s.Power)/steady, s.End)
		if !s.Reached || !near(float64(s.Power), steady, 0.005) || s.End > 300 || track.Status != store.Complete {
			t.Errorf("%+v", s)
		}
	}
	plan := trackFor(100)
	plan.UntilStable = true
	if s := newRig(t, "sim?cell=degrading&degrade=2", "").track(plan).Stability.Stabilised; s.Reached || s.End < 98 || s.Drift > -0.02 {
		t.Errorf("a cell that loses 3 %% a minute: %+v", s)
	}
}

func TestTrackHoldsAFixedVoltage(t *testing.T) {
	for _, voltage := range []float64{0.3, 0} {
		r := newRig(t, "sim?lamp-fails=40s:20s", "")
		plan := trackFor(120)
		plan.Mode, plan.Voltage = FixedVoltage, voltage
		track, tolerance := r.track(plan), 0.001
		if voltage == 0 {
			voltage, _ = r.sim.MaxPower()
			tolerance = 0.05
		}
		for p, err := range r.Store.TrackPoints(track.ID) {
			if must(t, err); !near(p.V, voltage, tolerance) {
				t.Fatalf("%+v, want %g V", p, voltage)
			}
		}
		marks, _ := r.Store.Marks(store.KindTrack, track.ID)
		if len(marks) != 1 || marks[0].Kind != markDark || math.Abs(marks[0].To-marks[0].From-20) > 1.5 || !track.Stability.Stabilised.Reached {
			t.Errorf("marks %v, %+v", marks, track.Stability)
		}
	}
}

func TestAFixedVoltageKeepsToTheLimits(t *testing.T) {
	r := newRig(t, "sim", "")
	r.Limits = &Limits{MinVoltage: new(-0.5)}
	for _, voltage := range []float64{450, 2.1, -0.1, math.NaN()} {
		plan := trackFor(10)
		plan.Mode, plan.Voltage = FixedVoltage, voltage
		if _, err := r.Track(t.Context(), plan); !errors.As(err, new(PlanError)) || len(r.sim.Readings()) > 0 {
			t.Errorf("%g V: %v", voltage, err)
		}
	}
}

func TestResumedTrackRunsForTheRestOfItsTime(t *testing.T) {
	r := newRig(t, "sim", "")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.afterReading(100, stop)
	cut, _ := r.Track(ctx, trackFor(200))
	r.Limits = &Limits{MaxVoltage: new(0.1)}
	if _, err := r.ResumeTrack(t.Context(), cut.ID, nil); !errors.As(err, new(PlanError)) {
		t.Errorf("beyond today's limits: %v", err)
	}
	r.Limits = nil
	_, err := r.ResumeTrack(t.Context(), cut.ID, nil)
	must(t, err)
	r.wantOutputOff()
	var times []float64
	for p := range r.Store.TrackPoints(cut.ID) {
		times = append(times, p.Time)
	}
	track, _ := r.Store.Track(cut.ID)
	marks, _ := r.Store.Marks(store.KindTrack, cut.ID)
	if len(marks) != 1 || marks[0].Kind != markGap || marks[0].From != times[cut.Points-1] {
		t.Fatalf("marks %v", marks)
	}
	tracked := times[len(times)-1] - (marks[0].To - marks[0].From)
	if !slices.IsSorted(times) || math.Abs(tracked-200) > 1.5 || track.Status != store.Complete || track.Stability.Stabilised.End < 199 {
		t.Errorf("tracked %g s: %+v", tracked, track)
	}
	if _, err := r.ResumeTrack(t.Context(), cut.ID, nil); err == nil {
		t.Error("a complete track was resumed")
	}
}

func TestAResumedTrackEndsOnlyWhenItsResultIsSteady(t *testing.T) {
	r := newRig(t, "sim", "")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.afterReading(60, stop)
	plan := DefaultTrackPlan()
	plan.UntilStable, plan.Mode, plan.Voltage = true, FixedVoltage, 0.3
	plan.Stability.Window = 90
	cut, _ := r.Track(ctx, plan)
	track, err := r.ResumeTrack(t.Context(), cut.ID, nil)
	must(t, err)
	if s := track.Stability.Stabilised; !s.Reached || s.End > 300 {
		t.Errorf("%+v", s)
	}
}

func TestADriftLimitWithoutItsPerCentIsRefused(t *testing.T) {
	plan := DefaultTrackPlan()
	plan.Stability.MaxDrift = 0.1
	if err := plan.Check(); err == nil || !strings.Contains(err.Error(), "write 0.1%/min") {
		t.Errorf("10 %%/min: %v", err)
	}
}

func TestResumedPixelsKeepTheirOwnTimes(t *testing.T) {
	const soak, since = 600, 7200 // s
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ofSecond := 0 // readings
	r.afterEachReading(func(int) {
		if r.sim.Truth().Closed == 2 {
			ofSecond++
		}
		if ofSecond == 40 {
			stop()
		}
	})
	plan := inTurn(80, 1, 2)
	plan.Sweep.LightSoak = soak
	first, _ := r.Track(ctx, plan)
	db, err := sql.Open("sqlite3", r.Store.Path())
	must(t, err)
	defer db.Close()
	_, err = db.Exec(`UPDATE tracks SET started_at = strftime('%Y-%m-%dT%H:%M:%fZ', 'now', -? || ' seconds')`, since)
	must(t, err)
	_, err = r.ResumeTrack(t.Context(), first.ID, nil)
	must(t, err)
	for id, want := range map[int64]float64{1: since - soak, 2: since} {
		marks, _ := r.Store.Marks(store.KindTrack, id)
		if !slices.ContainsFunc(marks, func(m store.Mark) bool { return m.Kind == markGap && math.Abs(m.To-want) < soak/2 }) {
			t.Errorf("track %d should go on at %g s: %v", id, want, marks)
		}
	}
}
