package acquire

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/lamp"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/store"
)

const exactLamp = "sim?gain=1&exponent=1"

// newLitRig has the cell textbook: one diode of ideality 1.5, with a pseudo-FF of 0.83257.
func newLitRig(t *testing.T, options instrument.Options) *rig {
	t.Helper()
	r := newRig(t, "sim", "")
	options.Meter = "sim?cell=textbook&seed=1" + options.Meter
	var err error
	r.sim, err = sim.New(options.Meter, sim.Options{})
	must(t, err)
	options.Sim = r.sim
	must(t, r.Bench.Close())
	r.Bench, err = instrument.Open(t.Context(), options)
	must(t, err)
	return r
}

func lightPlan(suns ...float64) SeriesPlan {
	plan := DefaultSeriesPlan()
	plan.Sweep, plan.Suns, plan.Dwell = quickPlan(), suns, 2
	plan.Sweep.To, plan.Sweep.Step, plan.Sweep.Limit, plan.Sweep.Fit.Model = 1.16, 0.02, 0.05, "single"
	return plan
}

func TestReferenceDiodeCorrectsTheLamp(t *testing.T) {
	for place, options := range map[string]instrument.Options{
		"rear": {Meter: "&reference=rear", Lamp: "sim"},
		"8":    {Lamp: "sim", Switch: "sim?reference=8"},
	} {
		r, plan := newLitRig(t, options), lightPlan(0.03, 0.1, 0.3, 1)
		plan.Sweep.NoFit, plan.Sweep.Reference, plan.Sweep.ReferenceCurrent = false, place, sim.ReferenceCurrent
		if options.Switch != "" {
			plan.Sweep.Pixel = 2
		}
		series, err := r.Series(t.Context(), plan)
		must(t, err)
		r.wantOutputOff()
		// The lamp gives 0.97 × level^1.04, which would make the ideality 1.56 and the exponent 1.04.
		found := series.Light[0]
		if found.LevelsFrom != light.FromReference || !near(float64(found.Ideality.Value), 1.5, 0.01) || !near(float64(found.IscExponent.Value), 1, 0.003) {
			t.Errorf("%s: levels from %s, ideality %v, exponent %v", place, found.LevelsFrom, found.Ideality, found.IscExponent)
		}
		if last := r.stored(4); last.Suns != 1 || !near(last.Curves[0].Suns, 0.97, 0.003) || !near(last.Curves[0].Irradiance, 970, 0.003) {
			t.Errorf("%s: the lamp was at %g suns, and the curve has %g suns and %g W/m²", place, last.Suns, last.Curves[0].Suns, last.Curves[0].Irradiance)
		}
		if truth := r.sim.Truth(); truth.LiveMoves != 0 || truth.Overlaps != 0 {
			t.Errorf("%s: %+v", place, truth)
		}
	}
}

func TestReferenceDiodeOnAPlainSweep(t *testing.T) {
	for _, test := range []struct {
		meter               string
		current, irradiance float64
		want                float64
		code                string
	}{
		{"&reference=rear&suns=0.5", sim.ReferenceCurrent, 0, 500, ""},
		{"&reference=rear&suns=0.5", sim.ReferenceCurrent, 1000, 500, "light-differs"},
		{"", sim.ReferenceCurrent, 1000, 1000, "reference-unused"},
		{"&reference=rear", sim.ReferenceCurrent / 1000, 0, 0, "reference-unused"},
	} {
		plan := lightPlan().Sweep
		plan.Reference, plan.ReferenceCurrent, plan.Irradiance, plan.ToAuto = "rear", test.current, test.irradiance, true
		plan.Illumination, plan.ShutterLine = DarkAndLight, 1
		curves := newLitRig(t, instrument.Options{Meter: test.meter + "&shutter=1"}).sweep(plan).Curves
		dark, lit, code := curves[0], curves[1], ""
		for _, n := range lit.Notices {
			code += n.Code
		}
		if !near(lit.Irradiance, test.want, 0.003) || code != test.code || dark.Irradiance != 0 || dark.Suns != 0 || !lit.Merit().Voc.Known() {
			t.Errorf("%+v: %g W/m² lit, %g dark, notices %v", test, lit.Irradiance, dark.Irradiance, lit.Notices)
		}
	}
}

func TestReferenceDiodeGivesATrackItsIrradiance(t *testing.T) {
	for _, test := range []struct {
		options instrument.Options
		place   string
		pixels  []int
		want    float64
	}{
		{instrument.Options{Meter: "&reference=rear&suns=0.5"}, "rear", nil, 500},
		{instrument.Options{Meter: "&suns=0.5", Switch: "sim?reference=8"}, "8", []int{2, 3}, 500},
		{instrument.Options{Meter: "&suns=0.5"}, "rear", nil, 1000}, // no diode is there
	} {
		test.options.Meter += "&shutter=1"
		r, plan := newLitRig(t, test.options), trackFor(4)
		plan.Sweep, plan.Pixels, plan.Turn = lightPlan().Sweep, test.pixels, 2
		plan.Sweep.Reference, plan.Sweep.ReferenceCurrent, plan.Sweep.Irradiance, plan.Sweep.ShutterLine = test.place, sim.ReferenceCurrent, 1000, 1
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		r.wantOutputOff()
		track, err = r.Store.Track(track.ID)
		must(t, err)
		if truth := r.sim.Truth(); !near(track.Irradiance, test.want, 0.003) || track.Points == 0 || truth.LiveMoves != 0 || truth.Overlaps != 0 || truth.Lit {
			t.Errorf("%+v: %d points at %g W/m²; %+v", test, track.Points, track.Irradiance, truth)
		}
	}
}

func TestLampIsLeftAsPlannedOnEveryExit(t *testing.T) {
	exits := map[string]func(*rig, context.CancelFunc){
		"complete": func(*rig, context.CancelFunc) {},
		"stopped":  func(r *rig, stop context.CancelFunc) { r.afterReading(70, stop) },
		"panic": func(r *rig, _ context.CancelFunc) {
			r.afterEachReading(func(readings int) {
				if readings > 70 {
					panic("a bug")
				}
			})
		},
	}
	for exit, arrange := range exits {
		for ending, want := range map[LampEnding]float64{"": 0, LampHold: 0.5, LampLevel: 0.2} {
			r, plan := newLitRig(t, instrument.Options{Lamp: exactLamp}), lightPlan(0.1, 0.5)
			plan.LampAtEnd, plan.EndSuns = ending, 0.2
			ctx, stop := context.WithCancel(t.Context())
			arrange(r, stop)
			_, err := r.Series(ctx, plan)
			stop()
			r.wantOutputOff()
			if suns := r.sim.Truth().Suns; !near(suns, want, 1e-3) || (err == nil) != (exit == "complete") {
				t.Errorf("%s, ending %q: the lamp gives %g suns, want %g; error %v", exit, ending, suns, want, err)
			}
		}
	}
}

// faultyLamp fails its first settings.
type faultyLamp struct {
	lamp.Lamp
	failures int
}

func (l *faultyLamp) Set(ctx context.Context, suns float64) error {
	if suns == 1 && l.failures > 0 {
		l.failures--
		return errors.New("no reply")
	}
	return l.Lamp.Set(ctx, suns)
}

func TestLightSeriesOutlastsALampFaultOrResumes(t *testing.T) {
	r, plan := newLitRig(t, instrument.Options{Lamp: exactLamp}), lightPlan(0, 0.0001, 0.1, 1, 0.3)
	plan.Patience, plan.Sweep.NoFit = 10, false
	r.Bench.Lamp = &faultyLamp{r.Bench.Lamp, 8} // six tries fit in the patience
	series, err := r.Series(t.Context(), plan)
	if err == nil || !strings.Contains(err.Error(), "setting the lamp to 1 suns") || len(series.Done) != 3 || r.sim.Truth().Lit {
		t.Fatalf("%v; steps %v", err, series.Done)
	}
	series, err = r.Resume(t.Context(), series.ID, nil)
	must(t, err)
	sweeps, err := r.Store.SeriesSweeps(series.ID)
	must(t, err)
	if len(sweeps) != 5 || !sweeps[0].Curves[0].Dark || !near(float64(series.Light[0].Ideality.Value), 1.5, 0.01) {
		t.Errorf("%d sweeps, ideality %v", len(sweeps), series.Light[0].Ideality)
	}
}

func TestLampThatGoesOutFailsTheStep(t *testing.T) {
	r := newLitRig(t, instrument.Options{Lamp: exactLamp})
	r.afterReading(64, func() { r.sim.FailLamp(0, 0) })
	if series, err := r.Series(t.Context(), lightPlan(0.1, 0.5, 1)); !errors.Is(err, errEmptyStep) || !slices.Equal(series.Done, []int{0}) {
		t.Errorf("%v; steps %v", err, series.Done)
	}
}

func TestStraightCurveInDimLightIsNoFault(t *testing.T) {
	r, plan := newLitRig(t, instrument.Options{Lamp: exactLamp}), lightPlan(0.001, 0.01)
	plan.Sweep.ToAuto, plan.Sweep.NoFit = true, false // both end short of where the diode conducts
	r.Observe = func(event Event) {
		if w, warns := event.(Warning); warns {
			t.Errorf("%+v", w)
		}
	}
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	if c := r.stored(2).Curves[0]; len(series.Done) != 2 || c.Kind() != iv.Resistor || len(c.Notices) > 0 {
		t.Errorf("steps %v; the curve shows %s, with %v", series.Done, c.Kind(), c.Notices)
	}
}

func TestLightNestsInsideTemperature(t *testing.T) {
	r, plan := newLitRig(t, instrument.Options{Lamp: exactLamp, Thermostat: "sim"}), lightPlan(0.2, 0.5, 1)
	plan.Temperatures, plan.Sweep.NoFit, plan.Sweep.ToAuto = []float64{300, 320}, false, true
	series, err := r.Series(t.Context(), plan)
	must(t, err)
	_, err = r.RefitSeries(t.Context(), series.ID, plan.JointOptions())
	must(t, err)
	series, err = r.Store.Series(series.ID)
	must(t, err)
	if len(series.Light) != 2 || !slices.Equal(series.Axes, []string{"temperature", store.AxisLight}) {
		t.Fatalf("%d results along %v", len(series.Light), series.Axes)
	}
	for k, found := range series.Light {
		if !near(found.Temperature, plan.Temperatures[k], 0.001) || len(found.Levels) != 3 || found.Members[0].Sweep != int64(3*k+1) {
			t.Errorf("result %d is at %g K, of %v", k, found.Temperature, found.Members)
		}
	}
}

func TestLightPlansThatAreRefused(t *testing.T) {
	r := newLitRig(t, instrument.Options{Lamp: "sim:verasol"})
	for _, test := range []struct {
		setting string
		change  func(*SeriesPlan)
	}{
		{"suns", func(p *SeriesPlan) { p.Suns = []float64{0.01, 1} }},
		{"suns", func(p *SeriesPlan) { p.Suns = []float64{0} }},
		{"suns", func(p *SeriesPlan) { p.Sweep.Illumination = Dark }},
		{"to", func(p *SeriesPlan) { p.Suns, p.Sweep.ToAuto = []float64{0, 1}, true }},
		{"lamp-at-end", func(p *SeriesPlan) { p.LampAtEnd, p.EndSuns = LampLevel, 5 }},
		{"reference", func(p *SeriesPlan) { p.Sweep.Reference = "front" }},
		{"reference", func(p *SeriesPlan) { p.Sweep.Reference = "left" }},
		{"reference-current", func(p *SeriesPlan) { p.Sweep.Reference = "rear" }},
		{"switch", func(p *SeriesPlan) { p.Sweep.Reference, p.Sweep.ReferenceCurrent = "8", 1e-3 }},
		{"lamp", func(*SeriesPlan) { r.Bench.Lamp = nil }},
	} {
		plan := lightPlan(0.1, 1)
		test.change(&plan)
		if _, err := r.Series(t.Context(), plan); !errors.As(err, new(PlanError)) || notice.From(err).Setting != test.setting {
			t.Errorf("got %v, want a refusal of %s", err, test.setting)
		}
	}
	if truth := r.sim.Truth(); truth.Readings != 0 || !truth.Lit {
		t.Errorf("a refused plan touched the bench: %+v", truth)
	}
}
