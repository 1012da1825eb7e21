package acquire

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/store"
)

func labels(sweep store.Sweep) string {
	var all []string
	for _, c := range sweep.Curves {
		all = append(all, c.Label)
	}
	return strings.Join(all, ", ")
}

func TestSweepIsStoredAndFitted(t *testing.T) {
	for _, address := range dialects {
		r := newRig(t, address, "")
		plan := DefaultPlan()
		plan.Sample, plan.Area, plan.Irradiance = "A3", 0.25, 1000
		sweep := r.sweep(plan)
		c := sweep.Curves[0]
		r.wantTruePoints(c)
		if sweep.Status != store.Complete || len(c.V) != 111 || !sweep.Simulated || !strings.Contains(sweep.Instrument, "KEITHLEY") ||
			len(c.Warnings) > 0 || !slices.IsSorted(c.Times) || c.Temperature != 300 {
			t.Errorf("%s: %+v", address, sweep)
		}
		// The paper's single-IV cell has Rs = 45 Ω, and gives 5.733 mA at 0 V.
		if rs, _ := c.Fit.Parameters.Get("Rs"); !near(float64(rs.Value), 45, 0.02) || !near(float64(c.Merit().Isc), 5.733e-3, 0.002) {
			t.Errorf("%s: Rs = %v, Isc = %v", address, rs, c.Merit().Isc)
		}
		if stored, _ := SweepPlanOf(sweep); !reflect.DeepEqual(stored, plan) {
			t.Errorf("%s: the stored plan is %+v", address, stored)
		}
	}
}

func TestPointsAreOnDiskWhenReported(t *testing.T) {
	r := newRig(t, "sim", "")
	reported := 0
	r.Observe = func(event Event) {
		if e, ok := event.(Measured); ok {
			reported += len(e.Points)
			if sweep, err := r.Store.Sweep(e.SweepID); err != nil || len(sweep.Curves[0].V) < reported {
				t.Errorf("%d points were reported before they were stored (%v)", reported, err)
			}
		}
	}
	if r.sweep(quickPlan()); reported != 23 {
		t.Errorf("%d points were reported", reported)
	}
}

func TestShutterSoakPreBiasAndRepeats(t *testing.T) {
	for _, address := range []string{"sim:2400?shutter=2&shutter-open=low", "sim:2450?shutter=2&shutter-open=low"} {
		r := newRig(t, address, "")
		plan := quickPlan()
		plan.ShutterLine, plan.ShutterOpenLow, plan.Illumination, plan.Direction, plan.Repeats = 2, true, DarkAndLight, Both, 2
		plan.LightSoak, plan.PreBias, plan.PreBiasTime, plan.Irradiance = 600, 1.1, 30, 1000
		sweep := r.sweep(plan)
		const want = "dark forward 1, dark reverse 1, dark forward 2, dark reverse 2, light forward 1, light reverse 1, light forward 2, light reverse 2"
		if labels(sweep) != want {
			t.Fatalf("curves: %s", labels(sweep))
		}
		dark, lit := sweep.Curves[3], sweep.Curves[4]
		if math.Abs(dark.I[20]) > 1e-5 || lit.I[2] > -5e-3 || !dark.Dark || dark.Irradiance != 0 || lit.Irradiance != 1000 {
			t.Errorf("at 0 V, dark %g A and lit %g A", dark.I[20], lit.I[2])
		}
		if gap := lit.Times[0] - dark.Times[22]; gap < 630 || gap > 640 {
			t.Errorf("%g s passed between dark and light", gap)
		}
		if truth := r.sim.Truth(); truth.Lit || !near(truth.MaxVoltage, 1.1, 0.01) {
			t.Errorf("afterwards: %+v", truth)
		}
	}
}

func TestScanRateAndHysteresis(t *testing.T) {
	for _, address := range dialects {
		var indices []float64
		for _, rate := range []float64{0.002, 0.2} {
			r := newRig(t, address+"&cell=hysteretic", "")
			plan := quickPlan()
			plan.Direction, plan.ScanRate, plan.Range, plan.Limit, plan.To = Both, rate, 0.1, 0.1, 1.2
			sweep := r.sweep(plan)
			times := slices.Concat(sweep.Curves[0].Times, sweep.Curves[1].Times)
			for n := 1; n < len(times); n++ { // no pause at the turn either
				if !near(times[n]-times[n-1], plan.Step/rate, 0.1) {
					t.Fatalf("%s at %g V/s: point %d came after %g s", address, rate, n, times[n]-times[n-1])
				}
			}
			indices = append(indices, math.Abs(float64(sweep.Hysteresis(1))))
		}
		if !(indices[1] > 3*indices[0]) {
			t.Errorf("%s: hysteresis indices %v, slow and fast", address, indices)
		}
	}
}

func TestAutomaticEnd(t *testing.T) {
	for _, address := range dialects {
		r := newRig(t, address, "")
		plan := quickPlan()
		plan.ToAuto, plan.Step = true, 0.01
		c := r.sweep(plan).Curves[0]
		if beyond := slices.Max(c.Levels) - float64(c.Merit().Voc); beyond < 0.049 || beyond > 0.061 {
			t.Errorf("%s: the sweep ended %g V beyond Voc", address, beyond)
		}
	}
	for option, want := range map[string]string{"lamp=off": "lamp", "leads=reversed": "reversed", "contact=open": "contacts"} {
		r := newRig(t, "sim?"+option, "")
		plan := quickPlan()
		plan.ToAuto = true
		if _, err := r.Sweep(t.Context(), plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", option, err)
		}
		r.wantOutputOff()
	}
}

func TestStopAtLimitTurnsBackThere(t *testing.T) {
	for _, timed := range []bool{false, true} {
		r := newRig(t, "sim:2450?cell=dsc", "")
		plan := quickPlan()
		plan.Limit, plan.StopAtLimit, plan.Direction, plan.Timed = 0.003, true, Both, timed
		sweep := r.sweep(plan)
		out, back := sweep.Curves[0], sweep.Curves[1]
		if n := len(out.V); slices.Index(out.Clipped, true) != n-1 || len(back.V) != n-1 || !mentions(out.Warnings, "stopped at") {
			t.Errorf("timed %v: out %v, back %v", timed, out.Clipped, back.Levels)
		}
	}
}

func TestBenchWarnings(t *testing.T) {
	for option, want := range map[string]string{
		"contact=open": "contact", "leads=reversed": "reversed", "lamp=off": "lamp", "cell=dsc&leads=reversed": "reversed",
		"cell=dsc&lamp=off": "lamp", "suns=10&cell=dsc": "clipped",
	} {
		plan := quickPlan()
		plan.Limit = 0.01
		if c := newRig(t, "sim?"+option, "").sweep(plan).Curves[0]; !mentions(c.Warnings, want) {
			t.Errorf("%s: warnings %q", option, c.Warnings)
		}
	}
}

func TestClippedPointsAreStoredButNotFitted(t *testing.T) {
	plan := DefaultPlan()
	plan.Limit, plan.Fit.Model = 0.003, "single"
	c := newRig(t, "sim:2400?cell=dsc", "").sweep(plan).Curves[0]
	for n, clipped := range c.Clipped {
		if clipped == c.Fit.Used[n] {
			t.Fatalf("point %d: clipped %v, used %v", n, clipped, c.Fit.Used[n])
		}
	}
	if last := len(c.V) - 1; !c.Clipped[last] || c.V[last] > 0.9 || c.Levels[last] != 1 {
		t.Errorf("the last point is %+v; its voltage should be the measured one", c.Point(last))
	}
}

func TestReplayRepeatsTheFitAndStoresNothing(t *testing.T) {
	r := newRig(t, "sim?noise=20", "")
	plan := DefaultPlan()
	plan.Fit = fit.Options{Seed: 7, Algorithm: "adeli", Fix: map[string]float64{"n2": 2}}
	original := r.sweep(plan)
	before, _ := r.Store.Revision()

	r.events = nil
	start := time.Now()
	pace := clock.NewVirtual(start)
	replayed, err := r.Replay(t.Context(), original.ID, Playback{Speed: 2, Clock: pace})
	must(t, err)
	was, now := original.Curves[0], replayed.Curves[0]
	for k, p := range was.Fit.Parameters {
		if now.Fit.Parameters[k].Value != p.Value || now.Fit.ID != 0 {
			t.Errorf("%s was %v, and is %v", p.Name, p.Value, now.Fit.Parameters[k].Value)
		}
	}
	if after, _ := r.Store.Revision(); after != before || len(eventsOf[Measured](r)) != len(was.V) {
		t.Errorf("the database changed, or %d points were played", len(eventsOf[Measured](r)))
	}
	if took := pace.Now().Sub(start).Seconds(); !near(took, (was.Times[110]-was.Times[0])/2, 0.02) {
		t.Errorf("the replay took %g s", took)
	}
}

func TestATSPListIsStoredBeforeThePreBias(t *testing.T) {
	r := newRig(t, "sim:2450?lang=tsp", "")
	plan := quickPlan()
	plan.Direction, plan.Timed, plan.PreBias, plan.PreBiasTime = Both, true, 0.8, 30
	r.sweep(plan)
	sent := strings.Join(r.sim.Instrument().Messages(), "\n")
	_, held, _ := strings.Cut(sent, "output = smu.ON")
	if held, _, started := strings.Cut(held, "initiate()"); !started || strings.Contains(held, "output = smu.OFF") {
		t.Errorf("between the pre-bias and the sweep: %s", held)
	}
}

func TestAPreBiasAtTheLimitIsNotHeldSilently(t *testing.T) {
	r := newRig(t, "sim", "")
	plan := quickPlan()
	plan.PreBias, plan.PreBiasTime, plan.MaxVoltage = 10, 3600, new(10.0)
	if r.sweep(plan); len(eventsOf[Warning](r)) != 1 {
		t.Errorf("warnings: %v", eventsOf[Warning](r))
	}
	plan.StopAtLimit = true
	start := r.Bench.Clock.Now()
	if _, err := r.Sweep(t.Context(), plan); err == nil || r.Bench.Clock.Now().Sub(start) > time.Minute {
		t.Errorf("with --stop-at-limit: %v", err)
	}
}

func TestARefitKeepsTheNumberOfCells(t *testing.T) {
	r := newRig(t, "sim?cell=dsc", "")
	plan := DefaultPlan()
	plan.Fit.Model, plan.Fit.Cells = "single", 2
	sweep := r.sweep(plan)
	must(t, r.Refit(t.Context(), &sweep, fit.Options{Model: "single"}))
	if n, _ := r.stored(1).Curves[0].Fit.Parameters.Get("n"); !near(float64(n.Value), 2.5/2, 0.01) {
		t.Errorf("n = %v", n)
	}
}
