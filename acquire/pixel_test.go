package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/store"
)

// plugIn opens the rig's simulated bench again, with other options.
func (r *rig) plugIn(options instrument.Options) *rig {
	r.t.Helper()
	options.Meter, options.Thermostat, options.Sim = r.Bench.Address, r.Bench.ThermostatAddress, r.sim
	must(r.t, r.Bench.Close())
	var err error
	r.Bench, err = instrument.Open(r.t.Context(), options)
	must(r.t, err)
	return r
}

func newSubstrate(t testing.TB, meter, relays string) *rig {
	return newRig(t, meter, "").plugIn(instrument.Options{Switch: relays})
}

func quickPixels(pixels ...int) SeriesPlan {
	plan := quickSeries()
	plan.Pixels = pixels
	return plan
}

func (r *rig) wantRelaysSafe() {
	r.t.Helper()
	if truth := r.sim.Truth(); truth.OutputOn || truth.Closed != 0 || truth.Overlaps+truth.LiveMoves > 0 {
		r.t.Errorf("the bench was left as %+v", truth)
	}
}

func (r *rig) completeSweeps(series int64) []store.Sweep {
	sweeps, err := r.Store.SeriesSweeps(series)
	must(r.t, err)
	return newestOfEachStep(sweeps)
}

// wantOwnPixels checks each sweep against the relay that was closed at its readings.
func (r *rig) wantOwnPixels() (check func(sweeps []store.Sweep)) {
	closed := map[int]uint{} // by the number of readings so far
	r.afterEachReading(func(int) { closed[r.sim.Truth().Readings] = r.sim.Truth().Closed })
	return func(sweeps []store.Sweep) {
		r.t.Helper()
		readings := r.sim.Readings()
		for _, sweep := range sweeps {
			c := sweep.Curves[0]
			at := slices.IndexFunc(readings, func(truth sim.Reading) bool { return near(c.I[5], truth.I, 1e-6) && near(c.V[5], truth.V, 1e-6) })
			if at < 0 || sweep.Fault == "" && closed[at+1] != 1<<(sweep.Pixel-1) || c.Pixel != sweep.Pixel {
				r.t.Errorf("sweep %d, of pixel %d, was measured with the relays %08b", sweep.ID, sweep.Pixel, closed[at+1])
			}
		}
	}
}

func TestEachPixelIsSweptWithItsOwnArea(t *testing.T) {
	r := newSubstrate(t, "sim", "sim")
	plan, check := quickPixels(5, 2, 8), r.wantOwnPixels()
	plan.Sweep.Area, plan.Sweep.PixelAreas, plan.Sweep.Direction, plan.Sweep.Timed = 0.1, map[int]float64{2: 0.3}, Both, false
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	r.wantRelaysSafe()
	sweeps := r.completeSweeps(series.ID)
	check(sweeps)
	var got []string
	for _, sweep := range sweeps {
		got = append(got, fmt.Sprint(sweep.Pixel, len(sweep.Curves), sweep.Curves[1].Area))
	}
	if !slices.Equal(got, []string{"5 2 0.1", "2 2 0.3", "8 2 0.1"}) || !slices.Equal(series.Axes, []string{"pixel"}) || len(eventsOf[Warning](r)) > 0 {
		t.Errorf("%q along %v, with %v", got, series.Axes, eventsOf[Warning](r))
	}
}

func TestALonePixelIsConnectedAndReleased(t *testing.T) {
	r := newSubstrate(t, "sim", "sim")
	plan, check := quickPlan(), r.wantOwnPixels()
	plan.Pixel, plan.Timed = 4, false
	check([]store.Sweep{r.sweep(plan)})
	r.wantRelaysSafe()
}

func TestBadPixelsAreRefusedBeforeARelayMoves(t *testing.T) {
	r := newSubstrate(t, "sim", "sim")
	sent := r.Bench.SimSwitch.Exchanges()
	for want, spoil := range map[string]func(*SeriesPlan){
		"pixels 1 to 8, not 9": func(p *SeriesPlan) { p.Pixels = []int{1, 9} },
		"twice":                func(p *SeriesPlan) { p.Pixels = []int{1, 2, 1} },
		"from 1 to 256":        func(p *SeriesPlan) { p.Pixels = []int{0} },
		"only one of them":     func(p *SeriesPlan) { p.Sweep.Pixel = 3 },
		"--pixel-areas":        func(p *SeriesPlan) { p.Sweep.PixelAreas = map[int]float64{1: -1} },
		"both on channel 2":    func(p *SeriesPlan) { p.Sweep.Reference, p.Sweep.ReferenceCurrent = "2", 0.002 },
		"needs a shutter":      func(p *SeriesPlan) { p.Sweep.Illumination = DarkAndLight },
	} {
		plan := quickPixels(1, 2)
		spoil(&plan)
		if _, err := r.Series(t.Context(), plan); !errors.As(err, new(PlanError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	if _, err := r.Sweep(t.Context(), quickPlan()); !errors.As(err, new(PlanError)) || r.Bench.SimSwitch.Exchanges() != sent {
		t.Errorf("a sweep with no pixel: %v", err)
	}
	if _, err := newRig(t, "sim", "").Series(t.Context(), quickPixels(1)); !errors.As(err, new(PlanError)) {
		t.Errorf("pixels with no switch: %v", err)
	}
}

func TestFaultyPixelsAreMarkedQuickly(t *testing.T) {
	for name, vary := range map[string]func(*Plan){
		"as it is":      func(*Plan) {},
		"automatic end": func(p *Plan) { p.ToAuto = true },
		"stop at limit": func(p *Plan) { p.StopAtLimit, p.Limit = true, 0.008 },
		"high limit":    func(p *Plan) { p.Limit, p.Range = 0.5, 0.5 },
		"from above 0":  func(p *Plan) { p.From, p.To, p.MinVoltage = 0.9, 0.3, new(0.3) },
	} {
		for _, meter := range dialects[:2] {
			r := newSubstrate(t, meter, "sim?dead=1&shorted=3")
			plan, start := quickPixels(1, 2, 3), r.Bench.Clock.Now()
			plan.Sweep.LightSoak, plan.Sweep.Repeats, plan.Sweep.NoFit, plan.Sweep.Fit.Model = 600, 2, name != "as it is", "single"
			vary(&plan.Sweep)
			series, err := r.Series(t.Context(), plan)
			must(t, err)
			r.wantRelaysSafe()
			var got []string
			for _, sweep := range r.completeSweeps(series.ID) {
				got = append(got, fmt.Sprint(sweep.Fault, " ", len(sweep.Curves)))
				if c := sweep.Curves[0]; sweep.Fault != "" && (c.Fit != nil || len(c.Warnings) != 1 || !mentions(c.Warnings, sweep.Fault)) {
					t.Errorf("%s: pixel %d has %q", name, sweep.Pixel, c.Warnings)
				}
			}
			if took := r.Bench.Clock.Now().Sub(start); !slices.Equal(got, []string{"dead 1", " 2", "shorted 1"}) || took > 650*time.Second {
				t.Errorf("%s on %s: %q in %v", name, meter, got, took)
			}
		}
	}
}

func TestNoWorkingPixelIsCalledFaulty(t *testing.T) {
	for _, cell := range []string{"cell=dsc", "cell=silicon", "cell=tandem", "cell=twin-peak", "cell=textbook", "cell=module", "cell=thermal&temperature=150",
		"cell=tada&lamp=off", "cell=tada&suns=0.001", "cell=thermal&lamp=off", "cell=dsc&suns=0.001", "cell=textbook&lamp=off", "cell=silicon&lamp=off", "cell=textbook&suns=0.0001"} {
		for _, span := range [][2]float64{{-0.1, 1}, {-0.1, 0.2}} {
			r := newSubstrate(t, "sim?"+cell, "sim")
			plan := quickPixels(1)
			plan.Sweep.From, plan.Sweep.To = span[0], span[1]
			if strings.Contains(cell, "lamp=off") {
				plan.Sweep.Illumination = Dark
			}
			series, _ := r.Series(t.Context(), plan)
			if sweeps := r.completeSweeps(series.ID); len(sweeps) != 1 || sweeps[0].Fault != "" {
				t.Errorf("%s over %v V: %s", cell, span, series.Error)
			}
		}
	}
}

func TestASubstrateThatIsNotInItsHolderFailsAndResumes(t *testing.T) {
	r := newSubstrate(t, "sim", "sim")
	r.sim.LiftContact(0, time.Hour)
	series, err := r.Series(t.Context(), quickPixels(1, 2))
	if !errors.Is(err, errNoPixelWorks) {
		t.Fatal(err)
	}
	must(t, r.Bench.Clock.Sleep(t.Context(), time.Hour))
	_, err = r.Resume(t.Context(), series.ID, nil)
	if must(t, err); slices.ContainsFunc(r.completeSweeps(series.ID), isFaulty) {
		t.Error("a pixel is still marked")
	}
}

func TestTheVocGuardLooksPastADeadPixel(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim?dead=1&shorted=2")
	plan := quickPixels(1, 2, 3)
	plan.Sweep.From, plan.Sweep.Points = -200, 100
	_, err := r.Series(t.Context(), plan)
	if !errors.As(err, new(PlanError)) || !strings.Contains(err.Error(), "one cell") {
		t.Error(err)
	}
	r.wantRelaysSafe()
}

func TestEachPixelHasItsOwnJointFit(t *testing.T) {
	r := newRig(t, thermalCell, "sim").plugIn(instrument.Options{Switch: "sim?dead=2"})
	plan := quickSeries(290, 310, 330)
	plan.Pixels, plan.Sweep.NoFit, plan.Sweep.Fit.Model = []int{3, 2, 1}, false, "single"
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	r.wantRelaysSafe()
	refitted, err := r.RefitSeries(t.Context(), series.ID, plan.JointOptions())
	must(t, err)
	replayed, err := r.ReplaySeries(t.Context(), series.ID, Playback{})
	must(t, err)
	stored, err := r.Store.Series(series.ID)
	must(t, err)
	for _, s := range []store.Series{series, refitted, replayed, stored} {
		if s.Joint != nil || len(s.Joints) != 2 {
			t.Fatalf("%d joint fits", len(s.Joints))
		}
		for k, want := range [][]store.CurveID{{{Sweep: 3}, {Sweep: 6}, {Sweep: 9}}, {{Sweep: 1}, {Sweep: 4}, {Sweep: 7}}} {
			if j := s.Joints[k]; j.Pixel != 2*k+1 || !slices.Equal(j.Members, want) {
				t.Errorf("pixel %d was fitted to %v", j.Pixel, j.Members)
			}
		}
	}
	if stored.Joints[0].ID != refitted.Joints[0].ID {
		t.Error("the stored series lacks its newest fit")
	}
	for _, id := range []int64{3, 6, 9} {
		_, err := r.Store.Discard(store.KindSweep, id)
		must(t, err)
	}
	_, err = r.Store.Discard(store.KindSeries, series.ID)
	must(t, err)
	if stored, err = r.Store.Series(series.ID); err != nil || len(stored.Joints) != 1 || stored.Joints[0].Pixel != 3 {
		t.Errorf("without the sweeps of pixel 1 there are %d joint fits: %v", len(stored.Joints), err)
	}
}

func TestAPixelThatLosesItsContactIsMeasuredOnResume(t *testing.T) {
	r := newRig(t, thermalCell, "sim").plugIn(instrument.Options{Switch: "sim?dead=2"})
	plan, lifted := quickSeries(300, 310), false
	plan.Pixels = []int{1, 2}
	r.beforeEachTemperature(func() error {
		if r.sim.Truth().Setpoint == 310 && !lifted {
			lifted = true
			r.sim.LiftContact(0, time.Hour)
		}
		return nil
	})
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	must(t, r.Bench.Clock.Sleep(t.Context(), time.Hour))
	_, err = r.Resume(t.Context(), series.ID, nil)
	must(t, err)
	var got []string
	for _, sweep := range r.completeSweeps(series.ID) {
		got = append(got, fmt.Sprint(sweep.ID, sweep.Fault))
	}
	if !slices.Equal(got, []string{"1", "2dead", "5", "4dead"}) {
		t.Errorf("sweeps %q", got)
	}
}

func TestAResumeTakesEachPixelsCorrectedArea(t *testing.T) {
	for kind, want := range map[store.Kind][]float64{store.KindSweep: {0.5, 0.2, 0.1}, store.KindSeries: {0.5, 0.5, 0.5}} {
		r := newSubstrate(t, "sim", "sim")
		plan := quickPixels(1, 2, 3)
		plan.Sweep.Area, plan.Sweep.PixelAreas, plan.Sweep.Timed = 0.1, map[int]float64{2: 0.2}, false
		ctx, stop := context.WithCancel(t.Context())
		r.afterReading(35, stop)
		series, _ := r.Series(ctx, plan)
		stop()
		r.wantRelaysSafe()
		must(t, r.Store.Correct(kind, 1, store.Correction{Area: new(0.5)}))
		_, err := r.Resume(t.Context(), series.ID, nil)
		must(t, err)
		for k, sweep := range r.completeSweeps(series.ID) {
			if sweep.Curves[0].Area != want[k] {
				t.Errorf("after correcting the %s, pixel %d has %g cm²", kind, sweep.Pixel, sweep.Curves[0].Area)
			}
		}
	}
}

func TestAResumeDoesNotSpreadOnePixelsOwnArea(t *testing.T) {
	for _, c := range []struct {
		own     map[int]float64
		ofPixel bool // the correction names the sample's pixel, and not its sweep
		want    []float64
	}{{nil, true, []float64{0.5, 0.1, 0.1}}, {map[int]float64{1: 0.2}, false, []float64{0.5, 0.1, 0.1}}, {map[int]float64{2: 0.2}, false, []float64{0.5, 0.2, 0.5}}} {
		r := newSubstrate(t, "sim", "sim")
		plan := quickPixels(1, 2, 3)
		plan.Sweep.Sample, plan.Sweep.Area, plan.Sweep.PixelAreas, plan.Sweep.Timed = "A", 0.1, c.own, false
		ctx, stop := context.WithCancel(t.Context())
		r.afterReading(10, stop)
		series, _ := r.Series(ctx, plan)
		stop()
		if c.ofPixel {
			must(t, r.Store.CorrectSample("A", store.Correction{Pixel: new(1), Area: new(0.5)}))
		} else {
			must(t, r.Store.Correct(store.KindSweep, 1, store.Correction{Area: new(0.5)}))
		}
		_, err := r.Resume(t.Context(), series.ID, nil)
		must(t, err)
		var got []float64
		for _, sweep := range r.completeSweeps(series.ID) {
			got = append(got, sweep.Curves[0].Area)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: the areas are %v", c, got)
		}
	}
}

// person answers every question, and keeps it.
type person struct {
	*rig
	asked []string
}

func (p *person) Tell(string) {}

func (p *person) Ask(_ context.Context, question string) (string, error) {
	p.wantOutputOff()
	p.asked = append(p.asked, strings.Fields(question)[4])
	return "", nil
}

func TestAPersonCoversTheCellAsRarelyAsCanBe(t *testing.T) {
	r := newSubstrate(t, "sim", "sim?dead=2")
	somebody, plan := &person{rig: r}, quickPixels(1, 2, 3)
	r.Prompt, plan.Sweep.Illumination, plan.Sweep.ToAuto = somebody, DarkAndLight, true
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	sweeps := r.completeSweeps(series.ID)
	if !slices.Equal(somebody.asked, []string{"Cover"}) || len(sweeps) != 6 || sweeps[1].Fault != store.Dead || sweeps[4].Fault != store.Dead {
		t.Fatalf("asked %q for %d sweeps", somebody.asked, len(sweeps))
	}
	for _, k := range []int{0, 2} {
		lit, dark := sweeps[k].Curves[0], sweeps[k+3].Curves[0]
		if lit.Dark || !dark.Dark || isFaulty(sweeps[k+3]) || mentions(dark.Warnings, "photocurrent") || !slices.Equal(lit.Levels, dark.Levels) {
			t.Errorf("pixel %d: %q, %q", k+1, lit.Warnings, dark.Warnings)
		}
	}

	r = newRig(t, "sim?cell=dsc", "")
	somebody = &person{rig: r}
	r.Prompt = somebody
	curves := r.sweep(plan.Sweep).Curves
	if !slices.Equal(somebody.asked, []string{"Cover", "Uncover"}) || math.Abs(curves[0].I[2]) > 1e-3*math.Abs(curves[1].I[2]) {
		t.Errorf("asked %q; %g A in the dark", somebody.asked, curves[0].I[2])
	}
}

func TestAManualSwitchAsksOnceForEachPixel(t *testing.T) {
	r := newRig(t, "sim", "")
	somebody := &person{rig: r}
	_, err := r.plugIn(instrument.Options{Switch: "manual", Prompt: somebody}).Series(t.Context(), quickPixels(1, 2, 3))
	if must(t, err); len(somebody.asked) != 3 {
		t.Errorf("asked %q", somebody.asked)
	}
}

func TestAReversedSubstrateKeepsOurSign(t *testing.T) {
	r := newRig(t, "sim?cell=dsc&leads=reversed", "").plugIn(instrument.Options{Switch: "sim", Reversed: true})
	plan := quickPixels(1, 2)
	plan.Sweep.ToAuto = true
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	for _, sweep := range r.completeSweeps(series.ID) {
		if c := sweep.Curves[0]; !sweep.Reversed || !(c.Merit().Voc > 0.5) || len(c.Warnings) > 0 {
			t.Errorf("pixel %d: %v, %q", sweep.Pixel, c.Merit(), c.Warnings)
		}
	}
}

func TestLeadsThatAreReversedByMistakeEndTheRunUnbiased(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc&leads=reversed", "sim")
	plan := quickPixels(1, 2)
	plan.Sweep.ToAuto = true
	_, err := r.Series(t.Context(), plan)
	if err == nil || !strings.Contains(err.Error(), "--polarity") || slices.ContainsFunc(r.sim.Readings(), func(truth sim.Reading) bool { return truth.Level > 0.05 }) {
		t.Error(err)
	}
}

// deadRelay never closes one pixel.
type deadRelay struct {
	pixel.Switch
	pixel int
}

func (d deadRelay) Select(ctx context.Context, n int) error {
	if n == d.pixel {
		return pixel.ErrRelay
	}
	return d.Switch.Select(ctx, n)
}

func TestARelayThatDoesNotCloseCostsOnePixel(t *testing.T) {
	r := newSubstrate(t, "sim", "sim")
	r.Bench.Switch = deadRelay{r.Bench.Switch, 2}
	series, err := r.Series(t.Context(), quickPixels(1, 2, 3))
	if !errors.Is(err, errEmptyStep) || !slices.Equal(series.Done, []int{0, 2}) {
		t.Errorf("steps %v, %v", series.Done, err)
	}
	r.wantRelaysSafe()
}

func TestARelayThatDoesNotOpenEndsTheRun(t *testing.T) {
	r := newSubstrate(t, "sim", "sim?stuck=2")
	series, err := r.Series(t.Context(), quickPixels(1, 2, 3))
	if truth := r.sim.Truth(); !errors.Is(err, pixel.ErrRelay) || !slices.Equal(series.Done, []int{0, 1}) || truth.Overlaps > 0 || truth.OutputOn {
		t.Errorf("steps %v, %v, %+v", series.Done, err, truth)
	}
}

// TestAFaultAtEachExchangeWithTheSwitch tries two boards, or with IVSTATION_LONG all.
func TestAFaultAtEachExchangeWithTheSwitch(t *testing.T) {
	boards, plan, runs := []string{"sketch", "modbus"}, quickPixels(2, 1), 0
	if os.Getenv("IVSTATION_LONG") != "" {
		boards = append(boards, "numato", "lcus", "k8090", "2700", "daq6510", "34970a")
	}
	plan.Sweep.Points, plan.Patience = 6, 60
	db := newRig(t, "sim", "").Store
	run := func(board string, fault *sim.Fault) (exchanges int) {
		r := &rig{t: t, Station: &Station{Store: db}}
		var err error
		r.Bench, err = instrument.Open(t.Context(), instrument.Options{Meter: "sim?cell=dsc", Switch: "sim:" + board})
		must(t, err)
		defer r.Bench.Close()
		r.sim, exchanges = r.Bench.Sim, r.Bench.SimSwitch.Exchanges()
		if fault != nil {
			must(t, r.Bench.SimSwitch.Inject(sim.Fault{Kind: fault.Kind, At: exchanges + fault.At, For: fault.For}))
		}
		series, err := r.Series(t.Context(), plan)
		truth, lasts := r.sim.Truth(), fault != nil && fault.For == sim.Forever
		if truth.Overlaps+truth.LiveMoves > 0 || truth.OutputOn || truth.Closed != 0 && err == nil && r.Bench.Switch.Identity().Confirms ||
			!lasts && r.Bench.Switch.Identity().Confirms && (err != nil || len(series.Done) != 2 || truth.Closed != 0) {
			t.Errorf("%s with %+v: %v, %+v", board, fault, err, truth)
		}
		runs++
		return r.Bench.SimSwitch.Exchanges() - exchanges
	}
	for _, board := range boards {
		for at := range run(board, nil) {
			for _, kind := range sim.LinkFaults() {
				run(board, &sim.Fault{Kind: kind, At: at + 1})
			}
			run(board, &sim.Fault{Kind: sim.Drop, At: at + 1, For: sim.Forever})
		}
	}
	t.Logf("%d runs", runs)
}
