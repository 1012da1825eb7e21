package acquire

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// FromFile returns a file's curves as a sweep that is not stored.
func FromFile(file ivfile.File) store.Sweep {
	sweep := store.Sweep{Run: store.Run{Source: file.Name, Sample: file.Sample, Status: store.Complete}}
	for k, c := range file.Curves {
		sweep.Sample, sweep.Note = cmp.Or(sweep.Sample, c.Sample), cmp.Or(sweep.Note, c.Note)
		sweep.Simulated = sweep.Simulated || c.Simulated
		sweep.Curves = append(sweep.Curves, store.Curve{
			Curve: c.Curve, Index: k, Label: c.Label, Times: c.PointTimes,
			Notices: slices.Concat(file.Notices, c.Notices), Warnings: slices.Concat(file.Warnings, c.Warnings),
		})
	}
	return sweep
}

// Split undoes FromFile's merging of a file that the station exported from
// several sweeps. Any other file stays one sweep.
func Split(file ivfile.File, whole store.Sweep) []store.Sweep {
	var sweeps []store.Sweep
	var previous ivfile.Curve
	for k, c := range whole.Curves {
		origin := file.Curves[c.Index]
		if origin.Time.IsZero() && origin.SweepID == 0 {
			return []store.Sweep{whole}
		}
		if k == 0 || origin.SweepID != previous.SweepID || origin.Source != previous.Source {
			run := whole.Run
			run.Sample, run.Note, run.Simulated, run.Started = origin.Sample, origin.Note, origin.Simulated, origin.Time
			sweeps = append(sweeps, store.Sweep{Run: run})
		}
		last := &sweeps[len(sweeps)-1]
		c.Index, previous = len(last.Curves), origin
		last.Curves = append(last.Curves, c)
	}
	return sweeps
}

// Import stores sweep, which FromFile or Split made of file, with the file's
// bytes and how they were understood. If it was imported before, *sweep becomes
// that one, and added is false.
func (s *Station) Import(file ivfile.File, sweep *store.Sweep) (added bool, err error) {
	var settings struct {
		Understood []string `json:"understood"`
	}
	for _, c := range sweep.Curves {
		settings.Understood = append(settings.Understood, file.Curves[c.Index].Understood)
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

// gather makes a series of stored sweeps, a step each in their order.
func (s *Station) gather(sweeps []store.Sweep, axes ...string) (store.Series, error) {
	if len(sweeps) == 0 {
		return store.Series{}, refuse("", "a series needs at least one sweep")
	}
	series := store.Series{Run: store.Run{Source: "imported", Sample: sweeps[0].Sample, Version: s.Version, Settings: []byte("{}")}, Axes: axes}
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
