package store

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func copyFile(t testing.TB, from, to string) string {
	t.Helper()
	content, err := os.ReadFile(from)
	check(t, err)
	check(t, os.WriteFile(to, content, 0o644))
	return to
}

func openRaw(t testing.TB, path string) *sql.DB {
	db, err := sql.Open("sqlite3", uri(path, "_busy_timeout=5000"))
	check(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

// wantPoints checks, with plain SQLite, that a file is sound and holds so many points.
func wantPoints(t testing.TB, path string, want int) {
	t.Helper()
	db := openRaw(t, path)
	defer db.Close()
	var verdict string
	var points int
	err := db.QueryRow(`SELECT (SELECT * FROM pragma_integrity_check), count(*) FROM points`).Scan(&verdict, &points)
	if err != nil || verdict != "ok" || points != want {
		t.Errorf("%s: %d points, want %d; integrity %q, %v", filepath.Base(path), points, want, verdict, err)
	}
}

func skipOnWindows(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let an open database be moved")
	}
}

// closedWith returns a closed database that holds so many sweeps of three points.
func closedWith(t *testing.T, sweeps int) string {
	s := openNew(t)
	for range sweeps {
		addSweep(t, s, Sweep{})
	}
	check(t, s.Close())
	return s.Path()
}

func TestAMovedDatabaseRefusesWritesAndLosesNothing(t *testing.T) {
	skipOnWindows(t)
	for name, c := range map[string]struct {
		slip func(path string) error
		left map[string]int // points in each file of the folder afterwards
	}{
		"deleted":       {os.Remove, nil},
		"renamed":       {func(path string) error { return os.Rename(path, path+"2") }, map[string]int{"a.db2": 3}},
		"replaced":      {func(path string) error { return os.Rename(closedWith(t, 2), path) }, map[string]int{"a.db": 6}},
		"log deleted":   {func(path string) error { return os.Remove(path + "-wal") }, map[string]int{"a.db": 3}},
		"index deleted": {func(path string) error { return os.Remove(path + "-shm") }, map[string]int{"a.db": 3}},
		"folder gone":   {func(path string) error { return os.RemoveAll(filepath.Dir(path)) }, nil},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			s := openAt(t, filepath.Join(folder, "a.db"))
			sweep := addSweep(t, s, Sweep{})
			check(t, c.slip(s.Path()))
			sweep.Status = Complete
			for _, err := range []error{s.AddPoints(sweep.ID, 0, []Point{{}}), s.EndSweep(&sweep)} {
				if !errors.Is(err, ErrMoved) {
					t.Errorf("a write gave %v", err)
				}
			}
			if got, err := s.Sweep(sweep.ID); err != nil || len(got.Curves[0].V) != 3 {
				t.Errorf("read back: %+v, %v", got, err)
			}
			rescued := filepath.Join(t.TempDir(), "rescued.db")
			check(t, s.Backup(rescued))
			wantPoints(t, rescued, 3)
			check(t, s.Close())
			if files, _ := os.ReadDir(folder); len(files) != len(c.left) {
				t.Errorf("the folder holds %v", files)
			}
			for name, points := range c.left {
				wantPoints(t, filepath.Join(folder, name), points)
			}
		})
	}
}

func TestAFileCopiedOverTheDatabaseIsNoticedAndKeptSound(t *testing.T) {
	for name, source := range map[string]func(s *Store) string{
		"another database": func(*Store) string { return closedWith(t, 1) },
		"an earlier copy": func(s *Store) string {
			sweep := addSweep(t, s, Sweep{})
			check(t, s.Correct(KindSweep, sweep.ID, Correction{}))
			defer func() { check(t, s.EndSweep(&sweep)) }()
			return copyFile(t, s.Path(), s.Path()+".copy")
		},
		"a backup made during the run": func(s *Store) string {
			addSweep(t, s, Sweep{})
			check(t, s.Backup(s.Path()+".copy"))
			return s.Path() + ".copy"
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := openNew(t)
			from := source(s)
			sweep := addSweep(t, s, Sweep{})
			copyFile(t, from, s.Path())
			check(t, os.Chtimes(s.Path(), time.Time{}, time.Unix(1, 0))) // or it might fall in the last write's clock tick
			if err := s.AddPoints(sweep.ID, 0, []Point{{}}); !errors.Is(err, ErrMoved) {
				t.Errorf("a write gave %v", err)
			}
			s.Close()
			wantPoints(t, s.Path(), 3)
		})
	}
}

func TestOtherStationsAndATouchAreNoMove(t *testing.T) {
	s := openNew(t)
	for range 3 {
		other := openAt(t, s.Path())
		sweep := addSweep(t, other, Sweep{})
		addSweep(t, s, Sweep{})
		check(t, other.EndSweep(&sweep))
		check(t, other.Close())
		_, err := openRaw(t, s.Path()).Exec(`VACUUM; PRAGMA wal_checkpoint(TRUNCATE)`)
		check(t, err)
		check(t, os.Chtimes(s.Path(), time.Time{}, time.Unix(1, 0)))
	}
	addSweep(t, s, Sweep{})
}

func TestANewDatabaseAtThePathKeepsTheLogOfTheRenamedOne(t *testing.T) {
	skipOnWindows(t)
	live := openNew(t)
	addSweep(t, live, Sweep{})
	folder := t.TempDir() // as after a kill and a rename
	path, renamed := filepath.Join(folder, "a.db"), copyFile(t, live.Path(), filepath.Join(folder, "b.db"))
	copyFile(t, live.Path()+"-wal", path+"-wal")

	var warning string
	s, err := Options{Warn: func(text string) { warning += text }}.Open(path)
	check(t, err)
	check(t, s.Close())
	kept, _ := filepath.Glob(filepath.Join(folder, "a.*.db-wal"))
	if len(kept) != 1 || !strings.Contains(warning, filepath.Base(kept[0])) {
		t.Fatalf("kept %v, and warned %q", kept, warning)
	}
	check(t, os.Rename(kept[0], renamed+"-wal"))
	wantPoints(t, renamed, 3)
	wantPoints(t, path, 0)
}

func TestAnIdleStationHarmsNeitherFileAfterARename(t *testing.T) {
	skipOnWindows(t)
	idle := openNew(t)
	sweep := addSweep(t, idle, Sweep{})
	check(t, idle.EndSweep(&sweep))
	check(t, os.Rename(idle.Path(), idle.Path()+"2"))
	next := openAt(t, idle.Path())
	addSweep(t, next, Sweep{})
	if err := idle.StartSweep(&Sweep{}); !errors.Is(err, ErrMoved) {
		t.Errorf("a write gave %v", err)
	}
	check(t, idle.Close())
	addSweep(t, next, Sweep{})
	check(t, next.Close())
	wantPoints(t, idle.Path()+"2", 3)
	wantPoints(t, idle.Path(), 6)
}

func TestAPlainCopyOfAnIdleDatabaseIsWhole(t *testing.T) {
	s := openNew(t)
	sweep, track, series := addSweep(t, s, Sweep{Run: Run{Sample: "A"}}), Track{}, Series{}
	check(t, errors.Join(s.StartTrack(&track), s.StartSeries(&series)))
	sweep.Status, track.Status = Complete, Complete
	for _, c := range []struct {
		proof string
		write func() error
	}{
		{`sweeps WHERE status = 'complete'`, func() error { return s.EndSweep(&sweep) }},
		{`tracks WHERE status = 'complete'`, func() error { return s.End(KindTrack, &track.Run) }},
		{`fits`, func() error { return s.AddFit(sweep.ID, 0, &Fit{}) }},
		{`joint_fits`, func() error { return s.AddJointFit(series.ID, &JointFit{}) }},
		{`sweeps WHERE note = 'x'`, func() error { return s.Correct(KindSweep, sweep.ID, Correction{Note: new("x")}) }},
		{`samples WHERE note = 'x'`, func() error { return s.CorrectSample("A", Correction{Note: new("x")}) }},
		{`files`, func() error { _, err := s.Import("a", []byte("a"), &Sweep{}); return err }},
	} {
		check(t, c.write())
		var rows int
		copied := copyFile(t, s.Path(), filepath.Join(t.TempDir(), "copy.db"))
		if err := openRaw(t, copied).QueryRow(`SELECT count(*) FROM ` + c.proof).Scan(&rows); err != nil || rows != 1 {
			t.Errorf("the copy has %d %s (%v)", rows, c.proof, err)
		}
	}
}

func TestACheckpointThatAReaderHeldUpIsMadeLater(t *testing.T) {
	t.Parallel()
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	reading, err := openRaw(t, s.Path()).Query(`SELECT * FROM points`)
	check(t, err)
	reading.Next()
	check(t, s.EndSweep(&sweep))
	if statOrNil(s.Path()+"-wal").Size() == 0 {
		t.Fatal("the reader did not hold up the checkpoint")
	}
	reading.Close()
	for tries := 0; statOrNil(s.Path()+"-wal").Size() > 0; tries++ {
		if tries == 3000 {
			t.Fatal("the log was never emptied")
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func TestABurstOfWritesIsCheckpointedOnClosingThoughAViewerStays(t *testing.T) {
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	look(t, s.Path())
	for range 15 {
		check(t, s.AddFit(sweep.ID, 0, &Fit{}))
	}
	check(t, s.Close())
	if fits := ask[int](t, openRaw(t, copyFile(t, s.Path(), s.Path()+"2")), `SELECT count(*) FROM fits`); fits != 15 {
		t.Errorf("the copy has %d fits of 15", fits)
	}
}

func TestASyncedFolderIsWarnedOfOnce(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "OneDrive - A University", "cells")
	check(t, os.MkdirAll(folder, 0o755))
	for k, c := range []struct {
		folder   string
		warnings int
	}{{t.TempDir(), 0}, {folder, 1}, {folder, 0}} {
		var warnings []string
		s, err := Options{Warn: func(text string) { warnings = append(warnings, text) }}.Open(filepath.Join(c.folder, "a.db"))
		check(t, err)
		check(t, s.Close())
		if len(warnings) != c.warnings {
			t.Errorf("opening %d warned %q", k, warnings)
		}
	}
}

func look(t testing.TB, path string) *Store {
	s, err := Options{Existing: true, Look: true}.Open(path)
	check(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func TestALookChangesNothingAndShowsDeadRuns(t *testing.T) {
	live := openNew(t)
	addSweep(t, live, Sweep{})
	for name, make := range map[string]func(path string){
		"a backup": func(path string) { check(t, live.Backup(path)) },
		"a copy with its log": func(path string) {
			for _, suffix := range []string{"", "-wal", "-shm"} {
				copyFile(t, live.Path()+suffix, path+suffix)
			}
		},
		"format 1": func(path string) {
			db := openRaw(t, copyFile(t, "testdata/format-1.db", path))
			_, err := db.Exec(`PRAGMA journal_mode = WAL; UPDATE sweeps SET status = 'running', owner = 5 WHERE id = 1`)
			check(t, errors.Join(err, db.Close()))
		},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			path := filepath.Join(folder, "copy.db")
			make(path)
			state := func() []byte {
				main, _ := os.ReadFile(path)
				log, _ := os.ReadFile(path + "-wal")
				names, _ := filepath.Glob(path + "*")
				return bytes.Join([][]byte{main, log, []byte(strings.Join(names, " "))}, nil)
			}
			before, s := state(), look(t, path)
			check(t, errors.Join(s.Recover(), s.Backup(filepath.Join(t.TempDir(), "backup.db"))))
			if got, err := s.Sweep(1); err != nil || got.Status != Interrupted || !strings.Contains(got.Error, "killed") {
				t.Errorf("sweep 1 is %+v, %v", got.Run, err)
			}
			running, _ := s.IDs(KindSweep, Filter{Status: Running})
			if dead, _ := s.IDs(KindSweep, Filter{Status: Interrupted, BeforeID: 2}); len(running) != 0 || len(dead) != 1 {
				t.Errorf("running: %v, interrupted: %v", running, dead)
			}
			check(t, s.Close())
			if !bytes.Equal(before, state()) {
				t.Error("the file or its folder changed")
			}
		})
	}
}

func TestALookAtFormat1SeesAllOfItAndUpgradesToWrite(t *testing.T) {
	path := copyFile(t, "testdata/format-1.db", filepath.Join(t.TempDir(), "old.db"))
	s := look(t, path)
	before, after := inventory{}, inventory{}
	before.readRuns(t, s)
	before.readSweeps(t, s)
	check(t, s.Correct(KindSweep, 1, Correction{}))
	if version, err := formatVersion(s.db, 99); err != nil || version != len(migrations()) {
		t.Errorf("format %d after a write, %v", version, err)
	}
	after.readRuns(t, s)
	after.readSweeps(t, s)
	for kind := range format1 {
		if len(before[kind]) == 0 || len(before[kind]) != len(after[kind]) {
			t.Errorf("%d %s records before the upgrade, and %d after", len(before[kind]), kind, len(after[kind]))
		}
	}
}

func TestALookFollowsARunUntilItsProcessDies(t *testing.T) {
	station := openNew(t)
	viewer := look(t, station.Path())
	revisions := map[int64]bool{}
	for _, c := range []struct {
		event func()
		want  Status
	}{
		{func() { addSweep(t, station, Sweep{}) }, Running},
		{func() { check(t, station.AddPoints(1, 0, []Point{{}})) }, Running},
		{func() { check(t, station.owner.lock.Unlock()) }, Interrupted},
	} {
		c.event()
		check(t, viewer.Recover())
		revision, err := viewer.Revision()
		check(t, err)
		if got, _ := viewer.Sweep(1); got.Status != c.want || revisions[revision] {
			t.Errorf("the sweep is %s, want %s, at revision %d after %v", got.Status, c.want, revision, revisions)
		}
		revisions[revision] = true
	}
}

func TestNoStatementChangesWhatWasMeasured(t *testing.T) {
	s := openAt(t, copyFile(t, "testdata/format-1.db", filepath.Join(t.TempDir(), "a.db")))
	statements := []string{
		`UPDATE points SET current = 0`, `UPDATE track_points SET current = 0`,
		`UPDATE stage_readings SET temperature_k = 0`, `UPDATE files SET content = 'x'`,
		`REPLACE INTO points (sweep_id, curve, n, limited) VALUES (1, 0, 0, 0)`,
		`REPLACE INTO track_points (track_id, n, time_s, limited) VALUES (1, 0, 0, 0)`,
		`REPLACE INTO stage_readings (rowid, series_id, time_s, step, target_k, temperature_k) VALUES (1, 1, 0, 0, 0, 0)`,
		`REPLACE INTO files (name, sha256, content) SELECT name, sha256, 'x' FROM files`,
		`REPLACE INTO files (name, sha256, content) SELECT name, sha256, content FROM files`,
	}
	for _, table := range strings.Fields("points track_points stage_readings files curves sweeps series tracks") {
		statements = append(statements, `DELETE FROM `+table)
	}
	db := openRaw(t, s.Path())
	for _, statement := range statements {
		if _, err := db.Exec(statement); err == nil || !strings.Contains(err.Error(), "never") {
			t.Errorf("%s: %v", statement, err)
		}
	}
}

func TestAnUnknownKindOfRunIsAnError(t *testing.T) {
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	for _, kind := range []Kind{"", "tracks"} {
		_, runs := s.Runs(kind, Filter{})
		_, ids := s.IDs(kind, Filter{})
		_, marks := s.Marks(kind, sweep.ID)
		for k, err := range []error{runs, ids, marks, s.SetMark(kind, sweep.ID, Mark{}), s.End(kind, &sweep.Run), s.Correct(kind, sweep.ID, Correction{Note: new("x")})} {
			if err == nil || !strings.Contains(err.Error(), "not a kind of run") {
				t.Errorf("call %d with %q: %v", k, kind, err)
			}
		}
	}
}

func TestALinkToANewFileIsFollowed(t *testing.T) {
	skipOnWindows(t)
	folder := t.TempDir()
	check(t, os.Symlink("real.db", filepath.Join(folder, "link.db")))
	if s := openAt(t, filepath.Join(folder, "link.db")); filepath.Base(s.Path()) != "real.db" {
		t.Errorf("the side files are sought beside %s", s.Path())
	}
}
