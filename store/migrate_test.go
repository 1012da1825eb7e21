package store

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store/internal/disk"
)

// kinkedCells adds sweeps 101 to 100 + COUNT with the SQL of format 1. Each gives −id µA up to 0.6 V,
// then rises straight through 0 A at 0.8 V: 101 points at 0.5 V/s, on 0.1 cm² under 1000 W/m², with a fit.
const kinkedCells = `BEGIN;
CREATE TEMP TABLE ids AS WITH RECURSIVE n(id) AS (SELECT 101 UNION ALL SELECT id + 1 FROM n WHERE id < 100 + COUNT) SELECT id FROM n;
CREATE TEMP TABLE steps AS WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s WHERE n < 100) SELECT n FROM s;
INSERT INTO sweeps (id, status, started_at, source, instrument, simulated, version, note, settings)
	SELECT ids.id, status, started_at, source, instrument, simulated, version, note, settings FROM ids, sweeps WHERE sweeps.id = 1;
INSERT INTO curves (sweep_id, curve, label, dark, current_unit, area_cm2, irradiance_w_m2, warnings)
	SELECT id, 0, 'forward', 0, 'A', 0.1, 1000, '[]' FROM ids;
INSERT INTO points SELECT id, 0, n, n / 50.0, n / 100.0, n / 100.0, id * 1e-6 * max(-1, (n - 80) / 20.0), 0 FROM ids CROSS JOIN steps;
INSERT INTO fits (sweep_id, curve, fitted_at, version, model, algorithm, objective, seed, kernel, left_out, options, result)
	SELECT ids.id, 0, fitted_at, version, model, algorithm, objective, seed, kernel, left_out, options, result FROM ids, fits WHERE fits.id = 1;
COMMIT`

func format1With(t testing.TB, sweeps int) string {
	path := copyFile(t, "testdata/format-1.db", filepath.Join(t.TempDir(), "old.db"))
	db := openRaw(t, path)
	_, err := db.Exec(strings.Replace(kinkedCells, "COUNT", strconv.Itoa(sweeps), 1) + `; PRAGMA journal_mode = WAL`)
	check(t, errors.Join(err, db.Close()))
	return path
}

func beside(path, name string) string { return filepath.Join(filepath.Dir(path), name) }

func ask[T any](t testing.TB, q querier, query string) (answer T) {
	t.Helper()
	check(t, q.QueryRow(query).Scan(&answer))
	return answer
}

// summary returns a file's format, its number of tables and the like, and totals of its records.
func summary(t testing.TB, path string) (version, objects int, totals string) {
	t.Helper()
	db := openRaw(t, path)
	defer db.Close()
	if verdict := ask[string](t, db, `PRAGMA integrity_check`); verdict != "ok" {
		t.Fatalf("%s: %s", path, verdict)
	}
	return ask[int](t, db, `PRAGMA user_version`), ask[int](t, db, `SELECT count(*) FROM sqlite_master`),
		ask[string](t, db, `SELECT json_array(count(*), total(voltage * current), (SELECT count(*) FROM sweeps), (SELECT count(*) FROM curves),
			(SELECT total(length(result)) FROM fits), (SELECT total(current) FROM track_points)) FROM points`)
}

// wantFigures checks the figures of kinkedCells: the maximum power is at the kink.
// Those above 75 mA/cm² have no efficiency.
func wantFigures(t testing.TB, q querier, sweeps int) {
	t.Helper()
	right := ask[int](t, q, `SELECT count(*) FROM figures WHERE sweep_id > 100 AND direction = 'forward' AND
		abs(voc / 0.8 - 1) + abs(ff / 0.75 - 1) + abs(scan_rate_v_s / 0.5 - 1) + abs(jsc_a_cm2 / (sweep_id * 1e-5) - 1) +
		iif(sweep_id > 7500, efficiency IS NOT NULL, abs(efficiency / (0.6 * sweep_id * 1e-6 / 0.01) - 1)) < 1e-9`)
	if right != sweeps {
		t.Errorf("%d of %d curves have the right figures", right, sweeps)
	}
}

func TestAnUpgradeKeepsACopyAndComputesFigures(t *testing.T) {
	path := format1With(t, 10)
	_, objects, totals := summary(t, path)
	check(t, os.WriteFile(beside(path, "old.format-1.db"), []byte("an earlier copy"), 0o644))
	var told string
	var steps []float64
	s, err := Options{
		Warn:     func(text string) { told += text },
		Progress: func(done, total int) error { steps = append(steps, float64(done)/float64(total)); return nil },
	}.Open(path)
	check(t, err)
	defer s.Close()
	wantFigures(t, s.db, 10)
	if !slices.IsSorted(steps) || len(steps) < 10 || steps[len(steps)-1] != 1 {
		t.Errorf("progress went %v", steps)
	}
	if v, o, got := summary(t, beside(path, "old.format-1.2.db")); v != 1 || o != objects || got != totals || !strings.Contains(told, "old.format-1.2.db") {
		t.Errorf("the copy is of format %d with %s, want %s; the user was told %q", v, got, totals, told)
	}
	if sizeOf(beside(path, "old.format-1.db")) != int64(len("an earlier copy")) {
		t.Error("an earlier copy was overwritten")
	}
}

func TestTheViewsOfFormat1KeepTheirRows(t *testing.T) {
	old := format1With(t, 1)
	s := openAt(t, copyFile(t, old, old+"2"))
	for _, view := range []string{"overview", "fit_parameters", "law_coefficients"} {
		columns := ask[string](t, s.db, `SELECT group_concat('"' || name || '"') FROM pragma_table_info('`+view+`')`)
		query := `SELECT group_concat(json_array(` + columns + `)) FROM ` + view
		if want, got := ask[string](t, openRaw(t, old), query), ask[string](t, s.db, query); got != want {
			t.Errorf("%s:\n got %s\nwant %s", view, got, want)
		}
	}
}

func TestARefusedUpgradeLeavesFormat1(t *testing.T) {
	for name, c := range map[string]struct {
		arrange func(t *testing.T, path string) Options
		want    string
	}{
		"cancelled in the copy": {func(*testing.T, string) Options {
			return Options{Progress: func(int, int) error { return context.Canceled }}
		}, "canceled"},
		"cancelled at the end": {func(*testing.T, string) Options {
			return Options{Progress: func(done, total int) error { return map[bool]error{true: context.Canceled}[done == total] }}
		}, "canceled"},
		"an older station is measuring": {func(t *testing.T, path string) Options {
			db, lock := openRaw(t, path), flock.New(lockPath(path, 7))
			_, err := db.Exec(`UPDATE tracks SET status = 'running', owner = 7`)
			check(t, errors.Join(err, db.Close(), lock.Lock()))
			t.Cleanup(func() { lock.Close() })
			return Options{}
		}, "older ivstation is measuring"},
		"no room": {func(t *testing.T, path string) Options {
			skipOnWindows(t)
			free, known := disk.Free(filepath.Dir(path))
			if !known || os.Truncate(path, 2*free) != nil { // a sparse tail, which SQLite ignores
				t.Skip("no file larger than the free space can be made here")
			}
			return Options{}
		}, "MB are free"},
	} {
		t.Run(name, func(t *testing.T) {
			path, err := resolve(format1With(t, 1))
			check(t, err)
			_, objects, totals := summary(t, path)
			if _, err := c.arrange(t, path).Open(path); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("error = %v", err)
			}
			copies, _ := filepath.Glob(beside(path, "*.[fu]*"))
			if v, o, got := summary(t, path); v != 1 || o != objects || got != totals || len(copies) > 0 {
				t.Errorf("format %d with %s, want %s; copies %v", v, got, totals, copies)
			}
		})
	}
}

func TestAnOlderStationMayGoOnWritingAfterTheUpgrade(t *testing.T) {
	path := format1With(t, 1)
	older := openRaw(t, path)
	older.SetMaxOpenConns(1)
	ask[int](t, older, `SELECT count(*) FROM overview`)
	s := openAt(t, path)
	_, err := older.Exec(strings.NewReplacer("SELECT 101", "SELECT 102", "COUNT", "3").Replace(kinkedCells))
	check(t, err)
	check(t, s.Correct(KindSweep, 1, Correction{})) // any write of the newer one computes the figures
	wantFigures(t, s.db, 3)
}

func TestFiguresFollowCorrections(t *testing.T) {
	s := openAt(t, format1With(t, 1)) // sweep 101: 60.6 µW at its maximum, and 101 µA
	for _, c := range []struct {
		change          string
		efficiency, jsc float64
	}{
		{`area_cm2 = 0.2`, 60.6e-6 / 0.02, 505e-6},
		{`irradiance_w_m2 = 200`, 60.6e-6 / 0.004, 505e-6},
		{`current_unit = 'A/cm2'`, 60.6e-6 / 0.02, 101e-6},
		{`current_scale = 100, voltage_scale = 0.5`, 30.3e-4 / 0.02, 101e-4},
	} {
		_, err := openRaw(t, s.Path()).Exec(`UPDATE curves SET ` + c.change + ` WHERE sweep_id = 101`)
		check(t, errors.Join(err, s.Correct(KindSweep, 101, Correction{})))
		sweep, err := s.Sweep(101)
		check(t, err)
		efficiency := ask[float64](t, s.db, `SELECT efficiency FROM figures WHERE sweep_id = 101`)
		jsc := ask[float64](t, s.db, `SELECT jsc_a_cm2 FROM figures WHERE sweep_id = 101`)
		loaded := sweep.Curves[0].Merit().Efficiency
		if !(math.Abs(efficiency/c.efficiency-1)+math.Abs(jsc/c.jsc-1)+math.Abs(float64(loaded/iv.Number(c.efficiency))-1) < 1e-9) {
			t.Errorf("after %s: efficiency %g (%g from the points), Jsc %g", c.change, efficiency, loaded, jsc)
		}
	}
	_, err := openRaw(t, s.Path()).Exec(`UPDATE curves SET irradiance_w_m2 = 100 WHERE sweep_id = 101`)
	check(t, err)
	if ask[int](t, s.db, `SELECT count(efficiency) FROM figures WHERE sweep_id = 101`) != 0 {
		t.Error("101 mA/cm² a sun has an efficiency")
	}
}

func TestFiguresAreSortedByAnIndex(t *testing.T) {
	s := openNew(t)
	for _, figure := range []string{"efficiency", "voc", "jsc_a_cm2", "ff"} {
		var plan string
		rows, err := s.db.Query(`EXPLAIN QUERY PLAN SELECT * FROM figures WHERE ` + figure + ` IS NOT NULL ORDER BY ` + figure + ` DESC LIMIT 100`)
		check(t, err)
		for rows.Next() {
			var step string
			check(t, rows.Scan(new(int), new(int), new(int), &step))
			plan += step + "; "
		}
		if !strings.Contains(plan, "INDEX curves_by_") || strings.Contains(plan, "TEMP B-TREE") {
			t.Errorf("by %s: %s", figure, plan)
		}
	}
}

// TestUpgradeInThisProcess is the process that is killed. It prints each step of its progress.
func TestUpgradeInThisProcess(t *testing.T) {
	path := os.Getenv("IVSTATION_UPGRADE")
	if path == "" {
		t.Skip("run by TestKillsDuringAnUpgrade")
	}
	_, err := Options{Progress: func(done, _ int) error { fmt.Println(done); return nil }}.Open(path)
	check(t, err)
}

func TestKillsDuringAnUpgrade(t *testing.T) {
	sweeps, random := 60, rand.New(rand.NewPCG(1, 2))
	// A kill comes a random time after a step: the copy, the script, the figures or the commit.
	steps, longest := []int{0, 0, 0, 251, 500, 900, 1000, 1000, 1000}, 8*time.Millisecond
	if os.Getenv("IVSTATION_LONG") != "" {
		sweeps, steps, longest = 100_000, []int{100, 245, 600, 1000}, time.Second
	}
	path := format1With(t, sweeps)
	_, objects, totals := summary(t, path)
	outcomes := map[int]int{}
	for _, step := range steps {
		child := exec.Command(os.Args[0], "-test.run=^TestUpgradeInThisProcess$", "-test.timeout=0")
		child.Env = append(os.Environ(), "IVSTATION_UPGRADE="+path)
		out, err := child.StdoutPipe()
		check(t, cmp.Or(err, child.Start()))
		for lines := bufio.NewScanner(out); lines.Scan(); {
			if done, _ := strconv.Atoi(lines.Text()); done >= step {
				break
			}
		}
		time.Sleep(time.Duration(random.Int64N(int64(longest))))
		child.Process.Kill()
		child.Wait()

		version, gotObjects, got := summary(t, path)
		if outcomes[version]++; got != totals || (version == 1) != (gotObjects == objects) {
			t.Fatalf("after a kill at %d: format %d with %d objects and %s, want %s", step, version, gotObjects, got, totals)
		}
		if version == 2 { // so the copy must be whole, and is put back for the next kill
			db := openRaw(t, path)
			wantFigures(t, db, sweeps)
			check(t, errors.Join(db.Close(), os.Rename(beside(path, "old.format-1.db"), path)))
			if version, _, got := summary(t, path); version != 1 || got != totals {
				t.Fatalf("the copy is of format %d with %s, want %s", version, got, totals)
			}
		}
	}
	start := time.Now()
	wantFigures(t, openAt(t, path).db, sweeps)
	t.Logf("kills by the format that they left: %v; then %d sweeps were upgraded in %v", outcomes, sweeps, time.Since(start))
	if statOrNil(path+".upgrade.part") != nil {
		t.Error("a partial copy is left")
	}
}
