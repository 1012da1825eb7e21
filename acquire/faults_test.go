package acquire

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// livePlans yields each dialect with the plans whose points arrive while it sweeps.
func livePlans() iter.Seq2[string, Plan] {
	return func(yield func(string, Plan) bool) {
		timed, stepped := quickPlan(), quickPlan()
		stepped.Timed = false
		timed.Step = DefaultPlan().Step // on RS-232 a coarse curve cannot be screened, and waits for a second copy
		for _, address := range dialects {
			if !yield(address, stepped) || !strings.Contains(address, "scpi2400") && !yield(address, timed) {
				return
			}
		}
	}
}

func TestEveryEndingKeepsThePointsAndTurnsTheOutputOff(t *testing.T) {
	for name, c := range map[string]struct {
		strike func(*rig, context.CancelFunc)
		want   store.Status
	}{
		"stop":      {func(_ *rig, stop context.CancelFunc) { stop() }, store.Interrupted},
		"panic":     {func(*rig, context.CancelFunc) { panic("a bug") }, store.Failed},
		"interlock": {func(r *rig, _ context.CancelFunc) { r.sim.Instrument().Inject(sim.Fault{Kind: sim.Interlock}) }, store.Failed},
	} {
		for address, plan := range livePlans() {
			r := newRig(t, address, "")
			ctx, stop := context.WithCancel(t.Context())
			r.afterReading(9, func() { c.strike(r, stop) })
			_, err := r.Sweep(ctx, plan)
			stop()
			r.wantOutputOff()
			// One reading may have been under way, and a bug leaves the rest unfetched.
			sweep, least := r.stored(1), max(r.sim.Truth().Readings-1, 9)
			if name == "panic" {
				least = 9
			}
			if err == nil || sweep.Status != c.want || len(sweep.Curves[0].V) < least || !plan.Timed && len(sweep.Curves[0].V) != 9 {
				t.Errorf("%s on %s: %s with %d points, error %v", name, address, sweep.Status, len(sweep.Curves[0].V), err)
			}
			r.wantTruePoints(sweep.Curves...)
		}
	}
}

func TestLinkFaultsStoreOnlyWhatWasMeasured(t *testing.T) {
	for _, kind := range sim.LinkFaults() {
		for address, plan := range livePlans() {
			r := newRig(t, address, "")
			r.afterReading(5, func() { r.sim.Instrument().Inject(sim.Fault{Kind: kind}) })
			_, err := r.Sweep(t.Context(), plan)
			r.wantOutputOff()
			sweep := r.stored(1)
			r.wantTruePoints(sweep.Curves...)
			if n := len(sweep.Curves[0].V); n < 5 || n < int(plan.count()) && err == nil || (err == nil) != (sweep.Status == store.Complete) {
				t.Errorf("%s on %s: %s with %d points, error %v", kind, address, sweep.Status, n, err)
			}
		}
	}
}

func TestAnUnconfirmedOutputIsReported(t *testing.T) {
	r := newRig(t, "sim", "")
	r.afterReading(5, func() { r.sim.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: sim.Forever}) })
	_, err := r.Sweep(t.Context(), quickPlan())
	states := eventsOf[Output](r)
	if !errors.Is(err, smu.ErrOutputUnconfirmed) || states[len(states)-1].State != OutputUnconfirmed || r.stored(1).Status != store.Failed {
		t.Errorf("error %v, states %v", err, states)
	}
}

func TestAStuckObserverDoesNotKeepTheOutputOn(t *testing.T) {
	r := newRig(t, "sim", "")
	off := make(chan struct{})
	r.Bench.Meter = offSignal{r.Bench.Meter, off}
	r.Observe = func(Event) { <-off } // the sweep must reach its end with this stuck
	if sweep := r.sweep(quickPlan()); len(sweep.Curves[0].V) != 23 {
		t.Errorf("%d points", len(sweep.Curves[0].V))
	}
}

type offSignal struct {
	smu.Meter
	off chan struct{}
}

func (m offSignal) Off(ctx context.Context) error {
	defer close(m.off)
	return m.Meter.Off(ctx)
}

func TestAPanickingObserverStopsTheRunSafely(t *testing.T) {
	r := newRig(t, "sim", "")
	r.Observe = func(Event) { panic("a bug in the display") }
	if _, err := r.Sweep(t.Context(), quickPlan()); err == nil || !strings.Contains(err.Error(), "a bug in the display") {
		t.Errorf("error = %v", err)
	}
	if r.wantOutputOff(); r.stored(1).Status == store.Running {
		t.Error("the sweep is still marked as running")
	}
}

// refuseWrites makes inserts into a table fail from the nth row on, as on a full disk.
func (r *rig) refuseWrites(table, n string) {
	db, err := sql.Open("sqlite3", r.Store.Path())
	must(r.t, err)
	defer db.Close()
	_, err = db.Exec(`CREATE TRIGGER full BEFORE INSERT ON ` + table + ` WHEN new.n >= ` + n +
		` BEGIN SELECT RAISE(ABORT, 'database or disk is full'); END`)
	must(r.t, err)
}

func TestPointsThatTheDatabaseRefusesAreRescued(t *testing.T) {
	r := newRig(t, "sim", "")
	folder := t.TempDir()
	r.refuseWrites("points", "7")
	for _, temporary := range []string{folder, filepath.Join(folder, "missing")} {
		t.Setenv("TMPDIR", temporary)
		sweep, err := r.Sweep(t.Context(), quickPlan())
		r.wantOutputOff()
		if err == nil || strings.Count(err.Error(), "disk is full") != 1 || r.stored(sweep.ID).Status != store.Failed {
			t.Fatalf("error = %v", err)
		}
		rescued := err.Error()
		if files, _ := filepath.Glob(filepath.Join(temporary, "*.csv")); len(files) == 1 && strings.Contains(rescued, files[0]) {
			content, _ := os.ReadFile(files[0])
			rescued = string(content)
		}
		if n := len(sweep.Curves[0].V); n < 8 || strings.Count(rescued, ",forward,") != n {
			t.Errorf("%d points were measured, and these rescued:\n%s", n, rescued)
		}
	}
}

func TestAFailedFitKeepsItsSweep(t *testing.T) {
	r := newRig(t, "sim?contact=open", "")
	_, err := r.Sweep(t.Context(), DefaultPlan())
	if sweep := r.stored(1); !errors.As(err, new(FitError)) || sweep.Status != store.Complete || len(sweep.Curves[0].V) != 111 {
		t.Errorf("error %v, sweep %+v", err, sweep.Run)
	}
}

func TestALockedDatabaseIsWaitedFor(t *testing.T) {
	r := newRig(t, "sim", "")
	tries := 0
	err := r.do(t.Context(), func(_ context.Context, j *job) error {
		return j.save(func() error {
			if tries++; tries < 5 {
				return store.ErrBusy
			}
			return nil
		})
	})
	if err != nil || len(eventsOf[Warning](r)) != 1 {
		t.Errorf("error %v, events %v", err, r.events)
	}
}
