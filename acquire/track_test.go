package acquire

import (
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/store"
)

func trackFor(duration float64) TrackPlan {
	plan := DefaultTrackPlan()
	plan.Duration = duration
	return plan
}

// efficiency runs a track, and returns its energy over the most that the cell
// could have given.
func (r *rig) efficiency(plan TrackPlan, sample func(readings int)) float64 {
	var possible, samples, got float64
	r.Observe = nil
	r.afterEachReading(func(n int) {
		if n%100 == 0 {
			_, watts := r.sim.MaxPower()
			possible, samples = possible+watts, samples+1
		}
		sample(n)
	})
	track, err := r.Track(r.t.Context(), plan)
	must(r.t, err)
	r.wantOutputOff()
	for p, err := range r.Store.TrackPoints(track.ID) {
		must(r.t, err)
		got -= p.V * p.I
	}
	// Against every second of the run, so that time spent scanning counts as lost.
	return got / plan.Duration / (possible / samples)
}

func TestTrackHoldsTheHighestMaximum(t *testing.T) {
	for _, address := range []string{"sim:2400?cell=twin-peak", "sim:2450?cell=degrading&degrade=0.1", "sim:2450?lang=tsp&cell=dsc"} {
		if got := newRig(t, address, "").efficiency(trackFor(4000), func(int) {}); got < 0.995 || got > 1.002 {
			t.Errorf("%s: held %.2f %% of the maximum", address, 100*got)
		}
	}
}

func TestLongTrackOfADayKeepsMemoryFlat(t *testing.T) {
	if os.Getenv("IVSTATION_LONG") == "" {
		t.Skip("set IVSTATION_LONG=1, or run make validate")
	}
	for _, cell := range []string{"tada", "twin-peak", "degrading"} {
		var heaps []float64
		// A simulated 2450 would add its own reading buffer to the heap.
		got := newRig(t, "sim:2400?cell="+cell, "").efficiency(trackFor(24*3600), func(n int) {
			if n%(6*3600) == 0 {
				runtime.GC()
				var stats runtime.MemStats
				runtime.ReadMemStats(&stats)
				heaps = append(heaps, float64(stats.HeapAlloc)/1e6)
			}
		})
		t.Logf("%s: %.3f %% of the maximum power; heap every 6 h: %.1f MB", cell, 100*got, heaps)
		if got < 0.995 || heaps[3] > heaps[0]+0.5 {
			t.Errorf("%s missed its target", cell)
		}
	}
}

func TestFollowerMovesToAHillThatHasBecomeHigher(t *testing.T) {
	hills := func(low, high float64) func(float64) float64 {
		return func(v float64) float64 {
			return low*math.Exp(-math.Pow((v-0.2)/0.1, 2)) + high*math.Exp(-math.Pow((v-0.7)/0.1, 2))
		}
	}
	var f follower
	scan := func(power func(float64) float64) {
		var c store.Curve
		for v := 0.025; v < 1; v += 0.025 {
			c.Append(store.Point{Level: v, V: v, I: -power(v) / v})
		}
		f = newFollower(surveyOf([]store.Curve{c}), 0, 0.003)
	}
	scan(hills(0.9, 1))
	faded := hills(0.9, 0.8)
	for range 50 {
		f.observe(store.Point{V: f.level, I: -faded(f.level) / f.level})
	}
	if math.Abs(f.level-0.7) > 0.01 || !f.changedBy(drift) {
		t.Fatalf("at %g V, lost: %v", f.level, f.changedBy(drift))
	}
	if scan(faded); math.Abs(f.level-0.2) > 0.01 {
		t.Errorf("after a scan, at %g V", f.level)
	}
}

func TestTrackAtOpenAndShortCircuitWithSweeps(t *testing.T) {
	for _, mode := range []Mode{OpenCircuit, ShortCircuit} {
		r := newRig(t, "sim:2400?shutter=1", "")
		plan := trackFor(300)
		plan.Mode, plan.SweepEvery, plan.Sweep.ShutterLine = mode, 120, 1
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		var times []float64
		for sweep, err := range r.Store.Sweeps(store.Filter{Track: track.ID}) {
			if must(t, err); sweep.Curves[0].Fit == nil {
				t.Errorf("sweep %d has no fit", sweep.ID)
			}
			times = append(times, math.Round(sweep.TrackTime))
		}
		merit := r.stored(1).Curves[0].Merit()
		last, _ := r.Store.TrackOutline(track.ID, 1)
		if p := last[0]; mode == OpenCircuit && !near(p.V, float64(merit.Voc), 0.003) || mode == ShortCircuit && !near(-p.I, float64(merit.Isc), 0.003) {
			t.Errorf("%s: ended at %+v, with %+v", mode, p, merit)
		}
		if truth := r.sim.Truth(); !slices.Equal(times, []float64{0, 120, 240}) || truth.Lit || truth.OutputOn {
			t.Errorf("%s: sweeps at %v s; afterwards %+v", mode, times, truth)
		}
	}
}

func TestTrackOutlivesAGlitchAndStopsWhenTold(t *testing.T) {
	r := newRig(t, "sim", "")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.afterEachReading(func(n int) {
		if n == 60 {
			r.sim.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: time.Minute})
		} else if n == 100 {
			stop()
		}
	})
	track, err := r.Track(ctx, trackFor(0))
	r.wantOutputOff()
	stored, _ := r.Store.Track(track.ID)
	if !errors.Is(err, context.Canceled) || stored.Status != store.Interrupted || stored.Points < 60 || stored.Points != track.Points {
		t.Errorf("%+v, %v", stored, err)
	}
}

func TestTrackFailsWithoutLightOrDisk(t *testing.T) {
	r := newRig(t, "sim?lamp=off", "")
	if _, err := r.Track(t.Context(), trackFor(60)); !errors.Is(err, errNoPower) {
		t.Errorf("in the dark: %v", err)
	}
	r = newRig(t, "sim", "")
	t.Setenv("TMPDIR", t.TempDir())
	r.refuseWrites("track_points", "20")
	if track, err := r.Track(t.Context(), trackFor(0)); err == nil || !strings.Contains(err.Error(), "were saved in") || track.Status != store.Failed {
		t.Errorf("on a full disk: %s, %v", track.Status, err)
	}
	r.wantOutputOff()
}

func TestTrackWarnsOnceOfAWrongOperatingPoint(t *testing.T) {
	for address, mode := range map[string]Mode{"sim?suns=20&cell=dsc": ShortCircuit, "sim?leads=reversed": OpenCircuit} {
		r := newRig(t, address, "")
		plan := trackFor(20)
		plan.Mode = mode
		_, err := r.Track(t.Context(), plan)
		if must(t, err); len(eventsOf[Warning](r)) != 1 {
			t.Errorf("%s: %v", address, eventsOf[Warning](r))
		}
	}
}

func TestFollowerClimbsWhileThePowerFalls(t *testing.T) {
	f := follower{level: 0.45, step: 0.003, high: 1}
	for n := range 120 {
		power := 1 - math.Pow(f.level-0.5, 2) - 0.002*float64(n) // each step gains less than the drift takes
		f.observe(store.Point{V: f.level, I: -power / f.level})
	}
	if math.Abs(f.level-0.5) > 0.01 {
		t.Errorf("at %g V, with the maximum at 0.5 V", f.level)
	}
}
