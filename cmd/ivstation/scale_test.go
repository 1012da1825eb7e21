//go:build linux

package main

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// copiesOfSweepOne fills a database up to ?1 sweeps, each with 101 points and a fit. Every
// copy is another cell, with its own figures: six pixels to a sample, and 50 samples to a batch.
const copiesOfSweepOne = `
CREATE TEMP TABLE ids AS WITH RECURSIVE n(id) AS (SELECT 2 UNION ALL SELECT id + 1 FROM n WHERE id < ?1)
	SELECT id, 1 + id * 7919 % 10007 / 1e5 AS factor FROM n;
INSERT INTO samples (id, name) SELECT DISTINCT id / 6, 'S' || (id / 6) FROM ids;
INSERT INTO sweeps (id, sample_id, batch, pixel, status, started_at, source, instrument, simulated, version, note, settings)
	SELECT ids.id, ids.id / 6, 'B' || (ids.id / 300), ids.id % 6 + 1, status, started_at, source, instrument, simulated, version, note, settings
	FROM ids, sweeps WHERE sweeps.id = 1;
INSERT INTO curves (sweep_id, curve, label, dark, current_unit, temperature_k, area_cm2, irradiance_w_m2, warnings,
		has_figures, direction, s_shape, voc, isc, pmpp, ff)
	SELECT id, curve, label, dark, current_unit, temperature_k, area_cm2, irradiance_w_m2, warnings,
		1, direction, s_shape, voc * factor, isc * factor, pmpp * factor, ff / factor FROM ids, curves WHERE sweep_id = 1;
INSERT INTO points SELECT id, curve, n, time_s, level, voltage, current, limited FROM ids CROSS JOIN points WHERE sweep_id = 1;
INSERT INTO fits (sweep_id, curve, fitted_at, version, model, algorithm, objective, seed, kernel, left_out, options, result)
	SELECT ids.id, curve, fitted_at, version, model, algorithm, objective, seed, kernel, left_out, options, result
	FROM ids, fits WHERE fits.id = 1;`

// BenchmarkLargeDatabase runs whole commands on 1,000 sweeps and on 100,000, in
// turn, and reports the ratio of their median times and the larger's peak memory. Then it
// runs the lab book's commands on the larger, in turn with a plain list.
func BenchmarkLargeDatabase(b *testing.B) {
	const sweep = "sweep --instrument sim --points 101 --area 0.25 --irradiance 1000"
	var desks [2]desk
	for k, sweeps := range []int{1000, 100_000} {
		desks[k] = desk{b, b.TempDir()}
		desks[k].run(strings.Fields(sweep)...)
		db, err := sql.Open("sqlite3", filepath.Join(desks[k].folder, "ivstation.db"))
		must(b, err)
		_, err = db.Exec(strings.Replace(copiesOfSweepOne, "?1", fmt.Sprint(sweeps), 1))
		must(b, err)
		must(b, db.Close())
	}
	type call struct {
		desk
		command string
	}
	small, large := desks[0], desks[1]
	for _, c := range []struct {
		name, metric string
		calls        [2]call // the second is measured against the first
	}{
		{"list", "x-time-of-1000", [2]call{{small, "list"}, {large, "list"}}},
		{"show", "x-time-of-1000", [2]call{{small, "show 900"}, {large, "show 900"}}},
		{"sorted", "x-plain-list", [2]call{{large, "list"}, {large, "list --sort efficiency"}}},
		{"compare", "x-plain-list", [2]call{{large, "list"}, {large, "compare --by batch"}}},
		{"sweep", "x-time-of-1000", [2]call{{small, sweep}, {large, sweep}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var times [2][]time.Duration
			var peak int64 // kB
			for b.Loop() {
				for k, call := range c.calls {
					start := time.Now()
					p := call.run(strings.Fields(call.command)...)
					times[k] = append(times[k], time.Since(start))
					peak = max(peak, int64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
				}
			}
			median := func(k int) float64 { return slices.Sorted(slices.Values(times[k]))[len(times[k])/2].Seconds() }
			b.ReportMetric(1e9*median(1), "ns/op")
			b.ReportMetric(median(1)/median(0), c.metric)
			b.ReportMetric(float64(peak)/1e3, "peak-MB")
		})
	}
}
