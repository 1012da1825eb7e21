package acquire

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

func TestALockedDatabaseDoesNotHoldUpATrack(t *testing.T) {
	r := newRig(t, "sim", "")
	other, err := sql.Open("sqlite3", r.Store.Path()+"?_txlock=immediate")
	must(t, err)
	defer other.Close()
	var lock *sql.Tx
	r.afterReading(1, func() {
		lock, err = other.Begin()
		must(t, err)
	})
	// The lock is released only when the whole track has been measured.
	began, stuck := r.Bench.Clock.Now(), time.AfterFunc(time.Minute, func() { lock.Rollback() })
	r.Bench.Meter = afterOff{r.Bench.Meter, func() {
		if r.Bench.Clock.Now().Sub(began) >= time.Minute {
			lock.Rollback()
		}
	}}
	plan := trackFor(60)
	plan.Sweep, plan.SweepEvery = quickPlan(), 20
	track, err := r.Track(t.Context(), plan)
	must(t, err)
	var times []float64
	for sweep, err := range r.Store.Sweeps(store.Filter{Track: track.ID}) {
		if must(t, err); sweep.Status != store.Complete || len(sweep.Curves[0].V) != 23 {
			t.Errorf("sweep %d is %s", sweep.ID, sweep.Status)
		}
		times = append(times, math.Round(sweep.TrackTime))
	}
	if !stuck.Stop() || !slices.Equal(times, []float64{0, 20, 40}) || track.Points < 45 {
		t.Errorf("sweeps at %v s, and %d points", times, track.Points)
	}
}

type afterOff struct {
	smu.Meter
	hook func()
}

func (m afterOff) Off(ctx context.Context) error {
	defer m.hook()
	return m.Meter.Off(ctx)
}

func TestPointsOutliveTheirDatabaseFile(t *testing.T) {
	for kind, run := range everyRun {
		for _, lose := range []func(string) error{os.Remove, func(path string) error { return os.Rename(path, path+".old") }} {
			r := newRig(t, "sim", "sim")
			folder := t.TempDir()
			t.Setenv("TMPDIR", folder)
			readings := 0
			r.afterEachReading(func(n int) {
				if readings = n; n == map[store.Kind]int{store.KindSweep: 20, store.KindSeries: 30, store.KindTrack: 40}[kind] {
					must(t, lose(r.Store.Path()))
				}
			})
			stored, err := run(t.Context(), r, quickPlan())
			if r.wantOutputOff(); !errors.Is(err, store.ErrMoved) || stored.Status != store.Failed {
				t.Fatalf("%s: %s, %v", kind, stored.Status, err)
			}
			rows := 0
			tables, _ := filepath.Glob(filepath.Join(folder, "*.csv"))
			for _, table := range tables {
				content, _ := os.ReadFile(table)
				if !strings.Contains(err.Error(), table) {
					t.Errorf("%s: %v does not name %s", kind, err, table)
				}
				for line := range strings.Lines(string(content)) {
					if line[0] >= '0' && line[0] <= '9' {
						rows++
					}
				}
			}
			if kind == store.KindTrack && rows == readings-1 { // its last reading may have been cancelled
				readings--
			}
			if copies, _ := filepath.Glob(filepath.Join(folder, "*.db")); rows != readings || len(copies) != 1 {
				t.Errorf("%s: %d of %d readings were rescued: %v", kind, rows, readings, err)
			}
		}
	}
}

func TestATracksPointIsRescuedOnce(t *testing.T) {
	r, track := newRig(t, "sim", ""), store.Track{Mode: string(MaximumPower)}
	must(t, r.Store.StartTrack(&track))
	points := []store.Point{{Time: 1}, {Time: 2}, {Time: 3}}
	must(t, r.Store.AddTrackPoints(track.ID, points[:2]))
	j := &job{Station: r.Station}
	j.unsaved.points = points[1:]
	must(t, j.readBack(store.KindTrack, track.ID))
	if got := j.unsaved.points; len(got) != 3 || got[0].Time != 1 || got[1].Time != 2 || got[2].Time != 3 {
		t.Errorf("rescued %v", got)
	}
}

func TestAStoppedRunStoresThatTheOutputMayBeOn(t *testing.T) {
	for kind, run := range everyRun {
		r := newRig(t, "sim", "sim")
		ctx, stop := context.WithCancel(t.Context())
		r.afterReading(map[store.Kind]int{store.KindSweep: 5, store.KindSeries: 5, store.KindTrack: 30}[kind], func() {
			stop()
			r.sim.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: sim.Forever})
		})
		plan := quickPlan()
		plan.Timed = false
		_, err := run(ctx, r, plan)
		stop()
		runs, _ := r.Store.Runs(kind, store.Filter{})
		if !errors.Is(err, smu.ErrOutputUnconfirmed) || !strings.Contains(runs[0].Error, "MAY STILL BE ON") || runs[0].Status != store.Interrupted {
			t.Errorf("%s is %s: %q, after %v", kind, runs[0].Status, runs[0].Error, err)
		}
	}
}

func TestAStoppedSeriesStoresThatTheHeaterMayBeOn(t *testing.T) {
	r := newRig(t, "sim", "sim")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.afterReading(5, func() {
		stop()
		r.Bench.SimStage.Inject(sim.Fault{Kind: sim.Drop, For: sim.Forever})
	})
	if series, _ := r.Series(ctx, quickSeries(301)); !strings.Contains(series.Error, "MAY STILL BE HEATING") {
		t.Errorf("stored: %q", series.Error)
	}
}

// barren is a meter that gives no points: its sweeps are empty, or its readings fail.
type barren struct{ smu.Meter }

func (barren) Sweep(context.Context, smu.Sweep, func([]smu.Point) error) error { return nil }
func (barren) Read(context.Context, float64) (smu.Point, error) {
	return smu.Point{}, errors.New("error 822")
}

func TestNoRunIsCompleteWithoutPoints(t *testing.T) {
	for kind, run := range everyRun {
		r := newRig(t, "sim", "sim")
		r.Bench.Meter = barren{r.Bench.Meter}
		if stored, err := run(t.Context(), r, quickPlan()); err == nil || stored.Status != store.Failed {
			t.Errorf("%s: %s, %v", kind, stored.Status, err)
		}
	}
	r := newRig(t, "sim", "")
	plan := trackFor(0.5) // over before the second try
	plan.Mode = ShortCircuit
	r.Bench.Meter = barren{r.Bench.Meter}
	if track, err := r.Track(t.Context(), plan); err == nil || track.Status != store.Failed {
		t.Errorf("a short track: %s, %v", track.Status, err)
	}
}

func TestEmptyStepsAreMeasuredOnResume(t *testing.T) {
	for _, fault := range []string{"contact-lifts=150:1500", "lamp-fails=150:1500"} {
		r := newRig(t, thermalCell+"&"+fault, "sim")
		plan := quickSeries(300, 310, 320)
		series, err := r.Series(t.Context(), plan)
		if !errors.Is(err, errEmptyStep) || series.Status != store.Failed || !slices.Equal(series.Done, []int{0}) || r.sim.Truth().HeaterOn {
			t.Fatalf("%s: %s with steps %v, %v", fault, series.Status, series.Done, err)
		}
		must(t, r.Bench.Clock.Sleep(t.Context(), time.Hour))
		_, err = r.Resume(t.Context(), series.ID, nil)
		must(t, err)
		r.wantOneSweepAStep(series.ID, plan.Temperatures)
	}
}

func TestAContactThatLiftsDuringAScanIsNoticed(t *testing.T) {
	for _, fault := range []string{"10", "20", "0:15", "10:8"} {
		r := newRig(t, "sim?cell=dsc&contact-lifts="+fault, "")
		plan := quickPlan()
		plan.Delay, plan.Range = 1, 0.01
		sweep := r.sweep(plan)
		if !mentions(sweep.Curves[0].Warnings, "lifted") || checkConnected(sweep.Curves, false) == nil {
			t.Errorf("%s: %q", fault, sweep.Curves[0].Warnings)
		}
	}
	for _, address := range []string{"sim?cell=thermal&temperature=150", "sim?cell=tandem&lamp=off", "sim?cell=dsc&lamp=off", "sim?cell=twin-peak"} {
		for _, step := range []float64{0.01, 0.3} {
			plan := quickPlan()
			plan.From, plan.To, plan.Step, plan.Direction = -1, 2, step, Both
			for _, c := range newRig(t, address, "").sweep(plan).Curves {
				if volts, lifted := contactLifted(c); lifted {
					t.Errorf("%s in steps of %g V: lifted at %g V", address, step, volts)
				}
			}
		}
	}
}

func TestAJointFitLeavesOutAnEmptyCurve(t *testing.T) {
	var sweeps []store.Sweep
	for _, option := range []string{"temperature=280", "temperature=300&contact=open", "temperature=320", "temperature=340"} {
		sweeps = append(sweeps, newRig(t, "sim?cell=dsc&"+option, "").sweep(quickPlan()))
	}
	options := joint.Options{Fit: DefaultPlan().Fit}
	options.Fit.Model = "single"
	fitted, err := new(Station).FitJointly(t.Context(), sweeps, options)
	if must(t, err); len(fitted.Members) != 3 || !mentions(fitted.Warnings, "leaves out") {
		t.Errorf("%v, %q", fitted.Members, fitted.Warnings)
	}
}

// pausable returns a function that stops the process for a time. During the
// computer's sleep, the bench's clock stops too.
func (r *rig) pausable() (pause func(length time.Duration, asleep bool)) {
	now := time.Unix(1e9, 0)
	r.computerTime = func() time.Time { return now }
	return func(length time.Duration, asleep bool) {
		now = now.Add(length)
		if !asleep {
			must(r.t, r.Bench.Clock.Sleep(context.Background(), length))
		}
	}
}

func TestAPauseIsNoDwell(t *testing.T) {
	r := newRig(t, thermalCell, "sim")
	pause, polls := r.pausable(), 0
	var resumed time.Time
	r.beforeEachTemperature(func() error {
		if polls++; polls == 3 {
			pause(2*time.Hour, false) // longer than a step may take
			resumed = r.Bench.Clock.Now()
		}
		return nil
	})
	r.afterReading(1, func() {
		if held := r.Bench.Clock.Now().Sub(resumed); held < 20*time.Second {
			t.Errorf("measured %v after the pause", held)
		}
	})
	_, err := r.Series(t.Context(), quickSeries(300))
	if must(t, err); !slices.Equal(r.codes(), []string{"paused"}) {
		t.Errorf("warnings: %v", r.codes())
	}
}

func TestASteppedRampDoesNotJumpAfterAPause(t *testing.T) {
	r := newRig(t, thermalCell, "sim:2510")
	pause, polls := r.pausable(), 0
	r.beforeEachTemperature(func() error {
		if polls++; polls == 3 {
			pause(time.Hour, false)
		}
		if kelvin := r.sim.Truth().Temperature; polls == 33 && kelvin > 302.5 { // a minute later
			t.Errorf("at %g K", kelvin)
		}
		return nil
	})
	plan := quickSeries(310)
	plan.Ramp = 2
	_, err := r.Series(t.Context(), plan)
	must(t, err)
}

func TestAPauseIsMarkedInASweep(t *testing.T) {
	r := newRig(t, "sim", "")
	pause := r.pausable()
	r.afterReading(30, func() { pause(15*time.Second, false) })
	plan := quickPlan()
	plan.Direction, plan.Timed = Both, false
	sweep := r.sweep(plan)
	marks, err := r.Store.Marks(store.KindSweep, sweep.ID)
	must(t, err)
	if len(marks) != 1 || marks[0].Kind != markPause || marks[0].To-marks[0].From < 15 ||
		len(sweep.Curves[0].Warnings) > 0 || !mentions(sweep.Curves[1].Warnings, "paused for 15s") {
		t.Errorf("%v, %q, %q", marks, sweep.Curves[0].Warnings, sweep.Curves[1].Warnings)
	}
}

func TestAPauseIsMarkedInATrack(t *testing.T) {
	for _, asleep := range []bool{false, true} {
		r := newRig(t, "sim", "")
		pause := r.pausable()
		r.afterReading(10, func() { pause(15*time.Second, asleep) })
		plan := trackFor(40)
		plan.Mode = ShortCircuit
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		marks := r.trackMarks(track.ID)
		if len(marks) != 1 || math.Abs(marks[0].From-9) > 1 || math.Abs(marks[0].To-25) > 1 || track.Points > 26 || !slices.Equal(r.codes(), []string{"paused"}) {
			t.Errorf("asleep %v: %v, %d points, %v", asleep, marks, track.Points, r.codes())
		}
	}
}
