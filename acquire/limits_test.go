package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

// everyRun runs a sweep plan as each kind of run.
var everyRun = map[store.Kind]func(context.Context, *rig, Plan) (store.Run, error){
	store.KindSweep: func(ctx context.Context, r *rig, plan Plan) (store.Run, error) {
		sweep, err := r.Sweep(ctx, plan)
		return sweep.Run, err
	},
	store.KindSeries: func(ctx context.Context, r *rig, plan Plan) (store.Run, error) {
		seriesPlan := quickSeries(300, 300.5)
		seriesPlan.Sweep = plan
		series, err := r.Series(ctx, seriesPlan)
		return series.Run, err
	},
	store.KindTrack: func(ctx context.Context, r *rig, plan Plan) (store.Run, error) {
		trackPlan := trackFor(60)
		trackPlan.Sweep, trackPlan.SweepEvery = plan, 30
		track, err := r.Track(ctx, trackPlan)
		return track.Run, err
	},
}

// codes lists the codes of the warnings so far.
func (r *rig) codes() (codes []string) {
	for _, warning := range eventsOf[Warning](r) {
		codes = append(codes, warning.Notice.Code)
	}
	return codes
}

func TestMillivoltsTypedAsVoltsNeverReachOneCell(t *testing.T) {
	for kind, run := range everyRun {
		for setting, slip := range map[string]func(*Plan){
			"min-voltage": func(p *Plan) { p.From, p.Points, p.MaxVoltage = -200, 20, new(1.2) },
			"max-voltage": func(p *Plan) { p.PreBias, p.PreBiasTime = 100, 10 },
		} {
			r := newRig(t, "sim?cell=dsc&shutter=1", "sim")
			plan := quickPlan()
			plan.ShutterLine = 1
			slip(&plan)
			stored, err := run(t.Context(), r, plan)
			if !errors.As(err, new(PlanError)) || notice.From(err).Setting != setting || stored.ID != 0 {
				t.Errorf("%s, %s: run %d, %v", kind, setting, stored.ID, err)
			}
			if truth := r.sim.Truth(); truth.OutputOn || truth.Lit || truth.MaxVoltage > 0.8 {
				t.Errorf("%s, %s: %+v", kind, setting, truth)
			}
		}
	}
}

func TestHighVoltagesThatAreMeantAreRun(t *testing.T) {
	for name, c := range map[string]struct {
		address string
		from    float64
		allow   func(*rig, *Plan)
		want    []string
	}{
		"a module":       {"sim?cell=module", -50, func(*rig, *Plan) {}, nil},
		"many cells":     {"sim?cell=dsc", -50, func(_ *rig, p *Plan) { p.Fit.Cells = 10 }, nil},
		"a plan's limit": {"sim?cell=dsc", -50, func(_ *rig, p *Plan) { p.MinVoltage = new(-50.0) }, nil},
		"today's limit":  {"sim?cell=dsc", -50, func(r *rig, _ *Plan) { r.Limits = &Limits{MinVoltage: new(-50.0)} }, nil},
		"under 42 V":     {"sim?cell=dsc", -20, func(*rig, *Plan) {}, []string{"high-voltage"}},
		"no light":       {"sim?cell=dsc&lamp=off", -50, func(*rig, *Plan) {}, []string{"high-voltage"}},
	} {
		r := newRig(t, c.address, "")
		plan := quickPlan()
		plan.From, plan.Points, plan.Limit = c.from, 20, 0.005
		c.allow(r, &plan)
		if curve := r.sweep(plan).Curves[0]; !slices.Equal(r.codes(), c.want) || mentions(curve.Warnings, "leads") {
			t.Errorf("%s: %v, %q", name, r.codes(), curve.Warnings)
		}
	}
}

func TestAPersonIsAskedBeyondFiveVolts(t *testing.T) {
	for _, yes := range []bool{false, true} {
		r := newRig(t, "sim?cell=dsc", "")
		var asked string
		r.Confirm = func(_ context.Context, question string) (bool, error) {
			asked = question
			return yes, nil
		}
		plan := quickPlan()
		plan.From, plan.Points = -5, 5
		if r.sweep(plan); asked != "" {
			t.Errorf("at 5 V: %s", asked)
		}
		readings := r.sim.Truth().Readings
		plan.From = -6
		_, err := r.Sweep(t.Context(), plan)
		if !strings.Contains(asked, "-6 V") || errors.As(err, new(PlanError)) == yes || (r.sim.Truth().Readings > readings) != yes {
			t.Errorf("answered %v to %q: %v", yes, asked, err)
		}
	}
}

func TestAutomaticEndOnAModule(t *testing.T) {
	for _, address := range []string{"sim:2450?cell=module&interlock=open", "sim:2401?cell=module"} {
		r := newRig(t, address, "")
		plan := quickPlan()
		plan.ToAuto, plan.Fit.Cells, plan.Limit, plan.Step = true, 26, 0.2, 0.25
		c := r.sweep(plan).Curves[0]
		if voc := float64(c.Merit().Voc); !(voc > 15) || slices.Max(c.Levels) > voc+0.31 {
			t.Errorf("%s: Voc is %g V, and the sweep ended at %g V", address, voc, slices.Max(c.Levels))
		}
		for _, mode := range []Mode{MaximumPower, OpenCircuit} {
			track := trackFor(5)
			track.Sweep, track.Mode = plan, mode
			if _, err := r.Track(t.Context(), track); err != nil || len(r.codes()) > 0 {
				t.Errorf("%s, %s: %v, %v", address, mode, err, r.codes())
			}
		}
	}
}

func TestTheStageIsWatchedThroughEveryLongMeasurement(t *testing.T) {
	sweep := func(change func(*Plan)) func(*rig) (store.Run, error) {
		return func(r *rig) (store.Run, error) {
			plan := quickPlan()
			change(&plan)
			return everyRun[store.KindSweep](t.Context(), r, plan)
		}
	}
	track := func(interval float64) func(*rig) (store.Run, error) {
		return func(r *rig) (store.Run, error) {
			plan := trackFor(1800)
			plan.Interval = interval
			track, err := r.Track(t.Context(), plan)
			return track.Run, err
		}
	}
	for name, run := range map[string]func(*rig) (store.Run, error){
		"soak":         sweep(func(p *Plan) { p.LightSoak = 1800 }),
		"pre-bias":     sweep(func(p *Plan) { p.PreBias, p.PreBiasTime = 0.5, 1800 }),
		"slow scan":    sweep(func(p *Plan) { p.Step, p.ScanRate = 0.002, 0.001 }),
		"long delay":   sweep(func(p *Plan) { p.Step, p.Delay, p.Range, p.Timed = 0.005, 4, 0.01, false }),
		"track":        track(1),
		"sparse track": track(900),
	} {
		r := newRig(t, "sim", "sim")
		r.Limits = &Limits{MaxTemperature: 330}
		must(t, r.Bench.Thermostat.Set(t.Context(), 420, 10)) // 330 K after 3 min
		stored, err := run(r)
		truth := r.sim.Truth()
		if !errors.Is(err, errBeyondLimits) || stored.Status != store.Failed || truth.OutputOn || truth.HeaterOn || truth.Temperature > 333 {
			t.Errorf("%s: %s, %v, %+v", name, stored.Status, err, truth)
		}
	}
}

func TestNothingIsSourcedOnAStageThatIsTooHot(t *testing.T) {
	for _, kind := range []store.Kind{store.KindSweep, store.KindTrack} {
		r := newRig(t, "sim?temperature=420", "sim")
		r.Limits = &Limits{MaxTemperature: 330}
		must(t, r.Bench.Thermostat.Set(t.Context(), 420, 0))
		_, err := everyRun[kind](t.Context(), r, quickPlan())
		if truth := r.sim.Truth(); !errors.Is(err, errBeyondLimits) || truth.Readings > 0 || truth.HeaterOn {
			t.Errorf("%s: %v, %+v", kind, err, truth)
		}
	}
}

func TestATrackWithLimitsEndsIfTheStageCannotBeRead(t *testing.T) {
	for _, limits := range []*Limits{nil, {MaxTemperature: 330}} {
		r := newRig(t, "sim", "sim")
		r.Limits = limits
		must(t, r.Bench.Thermostat.Set(t.Context(), 310, 0))
		r.beforeEachTemperature(func() error { return thermostat.ErrFault })
		plan := trackFor(400)
		plan.Interval = 20
		_, err := r.Track(t.Context(), plan)
		if limited := limits != nil; (err != nil) != limited || r.sim.Truth().HeaterOn == limited || !slices.Contains(r.codes(), "stage-unread") {
			t.Errorf("with limits %v: %v, %v", limits, err, r.codes())
		}
	}
}

// silentSweep is a meter whose sweep reports nothing until it is stopped.
type silentSweep struct{ smu.Meter }

func (m silentSweep) Sweep(ctx context.Context, _ smu.Sweep, _ func([]smu.Point) error) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestTheStageIsWatchedWhileTheMeterIsSilent(t *testing.T) {
	r := newRig(t, "sim?speed=200", "sim")
	r.Limits = &Limits{MaxTemperature: 305}
	r.Bench.Meter = silentSweep{r.Bench.Meter}
	must(t, r.Bench.Thermostat.Set(t.Context(), 420, 10))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := r.Sweep(ctx, quickPlan()); !errors.Is(err, errBeyondLimits) || ctx.Err() != nil || r.sim.Truth().HeaterOn {
		t.Errorf("%v, %+v", err, r.sim.Truth())
	}
}

func TestAResumedSeriesKeepsToTodaysLimits(t *testing.T) {
	r := newRig(t, thermalCell, "sim:335?fault=unsettled") // swings by 3 K
	plan := quickSeries(310)
	plan.SettleTimeout = 200
	series, _ := r.Series(t.Context(), plan)
	for _, limits := range []Limits{{MaxTemperature: 305}, {MinTemperature: 315}, {MaxVoltage: new(0.5)}, {MinVoltage: new(0.0)}, {MaxCurrent: 0.01}} {
		r.Limits = &limits
		if _, err := r.Resume(t.Context(), series.ID, nil); !errors.As(err, new(PlanError)) {
			t.Errorf("%+v: %v", limits, err)
		}
	}
	r.Limits = &Limits{MaxTemperature: 310}
	if _, err := r.Resume(t.Context(), series.ID, nil); !errors.Is(err, errBeyondLimits) || r.sim.Truth().HeaterOn {
		t.Errorf("a stage that passes today's limit: %v", err)
	}
}

func TestAStepOfVoltsForMillivoltsIsNotTracked(t *testing.T) {
	r := newRig(t, "sim?cell=dsc", "")
	plan := trackFor(400)
	plan.Perturb = 3
	if _, err := r.Track(t.Context(), plan); !errors.As(err, new(PlanError)) || !strings.Contains(fmt.Sprint(err), "3mV") {
		t.Errorf("3 V: %v", err)
	}
	plan.Perturb = 0.2
	track, err := r.Track(t.Context(), plan)
	must(t, err)
	if share := r.shareOfMaximum(track.ID, 0, math.Inf(1)); share < 0.95 || !slices.Equal(r.codes(), []string{"wide-perturb"}) {
		t.Errorf("0.2 V: at least %.3f of the maximum, %v", share, r.codes())
	}
}
