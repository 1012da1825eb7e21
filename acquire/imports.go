package acquire

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// FromFile returns a file's curves as a sweep that is not stored.
func FromFile(file ivfile.File) store.Sweep {
	sweep := store.Sweep{Run: store.Run{Source: file.Name, Status: store.Complete}}
	for k, c := range file.Curves {
		sweep.Note, sweep.Simulated = cmp.Or(sweep.Note, c.Note), sweep.Simulated || c.Simulated
		sweep.Curves = append(sweep.Curves, store.Curve{
			Curve: c.Curve, Index: k, Label: c.Label, Times: c.PointTimes, Sample: cmp.Or(c.Sample, file.Sample), Batch: c.Batch, Pixel: c.Pixel,
			Understood: c.Understood, Notices: slices.Concat(file.Notices, c.Notices), Warnings: slices.Concat(file.Warnings, c.Warnings),
		})
	}
	takeCommonNames(&sweep)
	return sweep
}

// takeCommonNames moves to the sweep the sample and the batch that all its curves share,
// and gives it their pixel if they have but one.
func takeCommonNames(sweep *store.Sweep) {
	if len(sweep.Curves) == 0 {
		return
	}
	first := sweep.Curves[0]
	if !slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Pixel != first.Pixel }) {
		sweep.Pixel = first.Pixel
	}
	if slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Sample != first.Sample || c.Batch != first.Batch }) {
		return
	}
	sweep.Sample, sweep.Batch = cmp.Or(sweep.Sample, first.Sample), cmp.Or(sweep.Batch, first.Batch)
	for k := range sweep.Curves {
		sweep.Curves[k].Sample, sweep.Curves[k].Batch = "", ""
	}
}

// Split undoes FromFile's merging of a file that names several samples, or that the
// station exported from several sweeps. Any other file stays one sweep.
func Split(file ivfile.File, whole store.Sweep) []store.Sweep {
	type part struct {
		sample, batch, source string
		sweep                 int64
	}
	var sweeps []store.Sweep
	places := map[part]int{}
	for _, c := range whole.Curves {
		origin := file.Curves[c.Index]
		exported := !origin.Time.IsZero() || origin.SweepID != 0
		if !exported && !slices.ContainsFunc(whole.Curves, func(c store.Curve) bool { return c.Sample+c.Batch != "" }) {
			return []store.Sweep{whole}
		}
		key := part{c.Sample, c.Batch, origin.Source, origin.SweepID}
		if _, seen := places[key]; !seen {
			run := whole.Run
			run.Note, run.Simulated, run.Started = origin.Note, origin.Simulated, origin.Time
			places[key], sweeps = len(sweeps), append(sweeps, store.Sweep{Run: run})
		}
		sweep := &sweeps[places[key]]
		c.Index = len(sweep.Curves)
		sweep.Curves = append(sweep.Curves, c)
	}
	for k := range sweeps {
		takeCommonNames(&sweeps[k])
	}
	return sweeps
}

// Import stores sweep, which FromFile or Split made of file, with the file's
// bytes and how they were understood. If it was imported before, *sweep becomes
// that one, and added is false.
func (s *Station) Import(file ivfile.File, sweep *store.Sweep) (added bool, err error) {
	var settings importSettings
	for _, c := range sweep.Curves {
		settings.Understood = append(settings.Understood, cmp.Or(c.Understood, file.Curves[c.Index].Understood))
	}
	if sweep.Settings, err = json.Marshal(settings); err != nil {
		return false, err
	}
	sweep.Version = s.Version
	return s.Store.Import(file.Name, file.Bytes, sweep)
}

// Gather makes a series of stored sweeps, in order of temperature.
func (s *Station) Gather(sweeps []store.Sweep) (store.Series, error) {
	for _, sweep := range sweeps {
		if sweep.Temperature() == 0 {
			return store.Series{}, fmt.Errorf("%s states no temperature, so it cannot join a series; add one to its header", sweep.Source)
		}
	}
	return s.gather(slices.SortedStableFunc(slices.Values(sweeps), func(a, b store.Sweep) int { return cmp.Compare(a.Temperature(), b.Temperature()) }))
}

// GatherImportedLight analyses stored imports as AnalyseFiles does, stores their
// levels, and makes a light series of them. If the analysis fails, nothing changes.
func (s *Station) GatherImportedLight(ctx context.Context, sweeps []store.Sweep, suns []float64, options light.Options) (store.Series, error) {
	result, err := s.AnalyseFiles(ctx, sweeps, suns, options)
	for k := 0; k < len(sweeps) && err == nil; k++ {
		err = s.Store.Reinterpret(sweeps[k], slices.Repeat([]store.Scale{{Voltage: 1, Current: 1}}, len(sweeps[k].Curves)))
	}
	if err != nil {
		return store.Series{}, err
	}
	return s.GatherLight(sweeps, &result)
}

// gather makes a series of stored sweeps, a step each in their order.
func (s *Station) gather(sweeps []store.Sweep, axes ...string) (store.Series, error) {
	if len(sweeps) == 0 {
		return store.Series{}, refuse("", "a series needs at least one sweep")
	}
	series := store.Series{Run: store.Run{Source: "imported", Sample: sweeps[0].Sample, Batch: sweeps[0].Batch, Version: s.Version, Settings: []byte("{}")}, Axes: axes}
	var ids []int64
	for _, sweep := range sweeps {
		series.Simulated = series.Simulated || sweep.Simulated
		if !slices.Contains(ids, sweep.ID) {
			ids = append(ids, sweep.ID)
		}
	}
	if err := s.Store.GatherSeries(&series, ids); err != nil {
		return series, err
	}
	return s.Store.Series(series.ID)
}
