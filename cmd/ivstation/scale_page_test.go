//go:build linux

package main

import (
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// BenchmarkLargeDatabasePage asks for lists of 1,000 sweeps and of 100,000, in turn,
// and reports the ratio of their median times.
func BenchmarkLargeDatabasePage(b *testing.B) {
	var pages [2]string
	for k, sweeps := range []int{1000, 100_000} {
		d := desk{b, b.TempDir()}
		d.run(strings.Fields("sweep --instrument sim --points 101 --area 0.25 --irradiance 1000")...)
		db, err := sql.Open("sqlite3", filepath.Join(d.folder, "ivstation.db"))
		must(b, err)
		_, err = db.Exec(strings.Replace(copiesOfSweepOne, "?1", fmt.Sprint(sweeps), 1))
		must(b, err)
		must(b, db.Close())
		server, page := d.servePage("")
		defer server.Wait()
		defer server.Process.Signal(syscall.SIGTERM)
		pages[k] = page
	}
	for _, path := range []string{"/sweeps", "/sweeps?sort=efficiency", "/sweeps?sort=ff&batch=B2", "/api/sweeps?sort=efficiency"} {
		b.Run(path[1:], func(b *testing.B) {
			var times [2][]time.Duration
			for b.Loop() {
				for k, page := range pages {
					start := time.Now()
					answer, err := http.Get(page + path)
					must(b, err)
					body, err := io.ReadAll(answer.Body)
					times[k] = append(times[k], time.Since(start))
					must(b, answer.Body.Close())
					if err != nil || strings.Count(string(body), `"/sweeps/`) < 25 {
						b.Fatalf("no full page (%v): %.300s", err, body)
					}
				}
			}
			median := func(k int) float64 { return slices.Sorted(slices.Values(times[k]))[len(times[k])/2].Seconds() }
			b.ReportMetric(1e9*median(1), "ns/op")
			b.ReportMetric(median(1)/median(0), "x-time-of-1000")
		})
	}
}
