package store

import (
	"bytes"
	"database/sql"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t testing.TB, path string) *Store {
	t.Helper()
	s, err := Open(path)
	check(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func openNew(t testing.TB) *Store {
	return openAt(t, filepath.Join(t.TempDir(), oddName("a?b#c%20.db")))
}

// oddName leaves out the character that Windows forbids.
func oddName(name string) string {
	if runtime.GOOS == "windows" {
		return strings.ReplaceAll(name, "?", "")
	}
	return name
}

// addSweep stores a running sweep of one three-point curve.
func addSweep(t testing.TB, s *Store, sweep Sweep) Sweep {
	t.Helper()
	check(t, s.StartSweep(&sweep))
	sweep.Curves = []Curve{{Label: "forward", Curve: iv.Curve{Area: 0.1}}}
	check(t, s.AddCurve(sweep.ID, sweep.Curves[0]))
	check(t, s.AddPoints(sweep.ID, 0, []Point{{Time: 0.1, V: 0.01, I: -1e-3}, {Time: 0.2, Level: 0.5, V: 0.49, I: math.NaN()}}))
	check(t, s.AddPoints(sweep.ID, 0, []Point{{Time: 0.3, Level: 1, V: 0.8, I: 0.02, Limited: true}}))
	return sweep
}

func TestConnectionsAreDurable(t *testing.T) {
	s := openNew(t)
	for pragma, want := range map[string]string{"journal_mode": "wal", "synchronous": "2", "foreign_keys": "1", "fullfsync": "1", "checkpoint_fullfsync": "1"} {
		var got string
		check(t, s.writer.db.QueryRow("PRAGMA "+pragma).Scan(&got))
		if got != want {
			t.Errorf("%s = %s, want %s", pragma, got, want)
		}
	}
	if _, err := os.Stat(s.Path()); err != nil {
		t.Errorf("the file's odd name was not kept: %v", err)
	}
}

func TestSweepComesBackWhole(t *testing.T) {
	s := openNew(t)
	const name = `x'); DROP TABLE points; --`
	sweep := addSweep(t, s, Sweep{Run: Run{Sample: name, Source: "sim", Settings: []byte(`{"to":1}`)}, TemperatureBefore: 299})
	sweep.Status, sweep.TemperatureAfter = Complete, 301
	sweep.Curves[0].Temperature, sweep.Curves[0].Warnings = 300, []string{"clipped"}
	check(t, s.EndSweep(&sweep))
	for seed := range uint64(2) {
		check(t, s.AddFit(sweep.ID, 0, &Fit{Options: fit.Options{Seed: math.MaxUint64 - seed}, Result: fit.Result{
			Used:       []bool{true, false, false},
			Parameters: fit.Parameters{{Name: "Rs", Estimate: fit.Estimate{Value: 45, High: iv.Unknown()}}, {Name: "Iph"}},
		}}))
	}

	got, err := s.Sweep(sweep.ID)
	check(t, err)
	c := got.Curves[0]
	if got.Sample != name || got.Status != Complete || string(got.Settings) != `{"to":1}` || got.TemperatureAfter != 301 || got.Ended.IsZero() {
		t.Errorf("sweep = %+v", got)
	}
	if !slices.Equal(c.V, []float64{0.01, 0.49, 0.8}) || !math.IsNaN(c.I[1]) || !c.Clipped[2] || c.Temperature != 300 || c.Warnings[0] != "clipped" {
		t.Errorf("curve = %+v", c)
	}
	if rs := c.Fit.Parameters[0]; c.Fit.Options.Seed != math.MaxUint64-1 || rs.Name != "Rs" || rs.High.Known() || !slices.Equal(c.Fit.Used, []bool{true, false, false}) {
		t.Errorf("newest fit = %+v", c.Fit)
	}
	var value float64
	check(t, s.db.QueryRow(`SELECT value FROM fit_parameters WHERE name = 'Rs' AND fit_id = (SELECT fit_id FROM overview)`).Scan(&value))
	if value != 45 {
		t.Errorf("the views give Rs = %g", value)
	}
	if _, err := s.Sweep(99); !errors.Is(err, ErrNotFound) {
		t.Errorf("missing sweep: %v", err)
	}
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	database := func(script string) func(string) {
		return func(path string) {
			db, err := sql.Open("sqlite3", path)
			check(t, err)
			defer db.Close()
			_, err = db.Exec(script)
			check(t, err)
		}
	}
	text := func(n int) func(string) {
		return func(path string) { check(t, os.WriteFile(path, bytes.Repeat([]byte("x"), n), 0o644)) }
	}
	for name, c := range map[string]struct {
		make func(string)
		want string
	}{
		"foreign":     {database(`CREATE TABLE sweeps (x); PRAGMA user_version = 1`), "not an ivstation"},
		"foreign WAL": {database(`PRAGMA journal_mode = WAL; CREATE TABLE t (x)`), "not an ivstation"},
		"newer":       {database(`PRAGMA journal_mode = WAL; PRAGMA application_id = 0x49565354; PRAGMA user_version = 999`), "newer"},
		"text":        {text(5000), "not an ivstation"},
		"one byte":    {text(1), "not an ivstation"},
	} {
		folder := t.TempDir()
		path := filepath.Join(folder, "other.db")
		c.make(path)
		before, _ := os.ReadFile(path)
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error = %v", name, err)
		}
		after, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(folder); !bytes.Equal(before, after) || len(files) != 1 {
			t.Errorf("%s: the file or its folder changed", name)
		}
	}
}

func TestMigrationKeepsDataAndFailsWhole(t *testing.T) {
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	sweep.Status = Complete
	check(t, s.EndSweep(&sweep))
	const next = `ALTER TABLE samples ADD COLUMN maker TEXT;`
	if err := s.migrate(append(migrations(), next, "nonsense;")); err == nil {
		t.Fatal("a bad script was accepted")
	}
	check(t, s.migrate(append(migrations(), next))) // fails if the first try left the column
	if version, err := formatVersion(s.db, 99); err != nil || version != len(migrations())+1 {
		t.Errorf("version = %d, %v", version, err)
	}
	if got, err := s.Sweep(sweep.ID); err != nil || len(got.Curves[0].V) != 3 {
		t.Errorf("after migration: %+v, %v", got, err)
	}
}

func TestSeveralMayCreateOneFileAtOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new.db")
	var all sync.WaitGroup
	for range 6 {
		all.Go(func() {
			s, err := Open(path)
			if err != nil {
				t.Error(err)
				return
			}
			s.Close()
		})
	}
	all.Wait()
}

func TestOnlyDeadRunsAreMarkedInterrupted(t *testing.T) {
	live := openNew(t)
	dead := openAt(t, live.Path())
	series := Series{}
	check(t, dead.StartSeries(&series))
	going, killed := addSweep(t, live, Sweep{}), addSweep(t, dead, Sweep{SeriesID: series.ID})
	if err := live.ResumeSeries(series.ID); err == nil {
		t.Error("a running series was resumed")
	}
	check(t, dead.owner.lock.Unlock()) // as the system does for a killed process

	next := openAt(t, live.Path())
	for id, want := range map[int64]Status{going.ID: Running, killed.ID: Interrupted} {
		if got, _ := next.Sweep(id); got.Status != want {
			t.Errorf("sweep %d is %s, want %s", id, got.Status, want)
		}
	}
	check(t, next.ResumeSeries(series.ID))
}

func TestBackupDuringARun(t *testing.T) {
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	path := filepath.Join(t.TempDir(), oddName("it's a copy?.db"))
	check(t, s.Backup(path))
	got, err := openAt(t, path).Sweep(sweep.ID)
	if err != nil || len(got.Curves[0].V) != 3 || got.Status != Interrupted {
		t.Errorf("copy holds %+v, %v", got, err)
	}
}

func TestFilters(t *testing.T) {
	s := openNew(t)
	series := Series{}
	check(t, s.StartSeries(&series))
	day := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	addSweep(t, s, Sweep{Run: Run{Sample: "A", Started: day}})
	addSweep(t, s, Sweep{Run: Run{Sample: "B", Started: day.AddDate(0, 0, 1), Note: "100% Annealed"}, SeriesID: series.ID})
	addSweep(t, s, Sweep{Run: Run{Sample: "A", Started: day.AddDate(0, 0, 2), Status: Failed}})
	for _, c := range []struct {
		filter Filter
		want   []int64
	}{
		{Filter{}, []int64{3, 2, 1}},
		{Filter{Sample: "A", OldestFirst: true}, []int64{1, 3}},
		{Filter{Text: "% anneal"}, []int64{2}},
		{Filter{Status: Failed}, []int64{3}},
		{Filter{Since: day.AddDate(0, 0, 1), Until: day.AddDate(0, 0, 2)}, []int64{2}},
		{Filter{Series: series.ID}, []int64{2}},
		{Filter{BeforeID: 3, Limit: 1}, []int64{2}},
	} {
		runs, err := s.Runs(KindSweep, c.filter)
		check(t, err)
		var got []int64
		for _, r := range runs {
			got = append(got, r.ID)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v gave %v, want %v", c.filter, got, c.want)
		}
	}
}

func TestCorrections(t *testing.T) {
	s := openNew(t)
	a, b := addSweep(t, s, Sweep{Run: Run{Sample: "A"}}), addSweep(t, s, Sweep{Run: Run{Sample: "B"}})
	if err := s.CorrectSample("A", Correction{Sample: new("B")}); err == nil {
		t.Error("two samples got one name")
	}
	check(t, s.CorrectSample("A", Correction{Sample: new("C"), Area: new(2.0)}))
	check(t, s.Correct(KindSweep, b.ID, Correction{Sample: new("D"), Note: new("cracked")}))
	a, _ = s.Sweep(a.ID)
	b, _ = s.Sweep(b.ID)
	if a.Sample != "C" || a.Curves[0].Area != 2 || b.Sample != "D" || b.Note != "cracked" || b.Curves[0].Area != 0.1 {
		t.Errorf("got %+v and %+v", a, b)
	}
	if err := s.Correct(KindTrack, 1, Correction{}); !errors.Is(err, ErrNotFound) {
		t.Errorf("missing track: %v", err)
	}
}

func TestImportAddsOnlyWhatIsNew(t *testing.T) {
	s := openNew(t)
	var ids []int64
	for _, c := range []struct {
		current float64
		added   bool
	}{{1, true}, {1, false}, {1e-3, true}} { // the last is the same file in another unit
		sweep := Sweep{Curves: []Curve{{Curve: iv.Curve{V: []float64{0}, I: []float64{c.current}}}}}
		added, err := s.Import("a.csv", []byte("0,1"), &sweep)
		check(t, err)
		if added != c.added || sweep.FileID != 1 {
			t.Errorf("current %g: added %v, file %d", c.current, added, sweep.FileID)
		}
		ids = append(ids, sweep.ID)
	}
	if file, _ := s.File(1); string(file.Content) != "0,1" || len(file.SHA256) != 64 {
		t.Errorf("file = %+v", file)
	}
	var first, again Series
	check(t, s.GatherSeries(&first, ids[1:]))
	check(t, s.GatherSeries(&again, ids[1:]))
	if got, _ := s.Series(first.ID); again.ID != first.ID || !reflect.DeepEqual(got.Done, []int{0, 1}) {
		t.Errorf("series %d and %d, steps %v", first.ID, again.ID, got.Done)
	}
}

func TestTrackPointsAndOutline(t *testing.T) {
	s := openNew(t)
	track := Track{Mode: "mpp"}
	check(t, s.StartTrack(&track))
	points := make([]Point, 5000)
	for n := range points {
		points[n].Time = float64(n)
	}
	check(t, s.AddTrackPoints(track.ID, points[:10]))
	check(t, s.AddTrackPoints(track.ID, points[10:]))
	n := 0
	for p, err := range s.TrackPoints(track.ID) {
		if err != nil || p.Time != float64(n) {
			t.Fatalf("point %d = %+v, %v", n, p, err)
		}
		n++
	}
	outline, err := s.TrackOutline(track.ID, 100)
	check(t, err)
	if track, _ = s.Track(track.ID); n != 5000 || track.Points != 5000 || len(outline) != 100 || outline[99].Time != 4999 {
		t.Errorf("%d points read, %d counted, %d in the outline", n, track.Points, len(outline))
	}
}

func TestRevisionFollowsWrites(t *testing.T) {
	s := openNew(t)
	first, err := s.Revision()
	check(t, err)
	same, _ := s.Revision()
	addSweep(t, s, Sweep{})
	if after, _ := s.Revision(); same != first || after == first {
		t.Errorf("revisions %d, %d and, after a write, %d", first, same, after)
	}
}
