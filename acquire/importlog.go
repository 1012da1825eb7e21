package acquire

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// logSettings are the Settings of an imported track.
type logSettings struct {
	Label     string            `json:"label"`
	Columns   [2]int            `json:"columns"`
	Stability stability.Options `json:"stability"`
}

// ImportLog stores a tracker's log as a track, and analyses it. If the same columns
// of the same bytes are stored, what is stated corrects that track, and it is analysed
// again. Imported.Other is a track from other columns.
func (m *Importer) ImportLog(file ivfile.File, log ivfile.Log, options stability.Options) (track store.Track, result Imported, err error) {
	if err := checkStability(options); err != nil {
		return track, result, err
	}
	db := m.Station.Store
	fresh, names, err := m.trackOf(file, log, options)
	if err != nil {
		return track, result, err
	}
	track, result.Other, err = m.findLog(file, log)
	switch {
	case err != nil:
		return track, result, err
	case track.ID == 0:
		err = db.ImportTrack(file.Name, file.Bytes, &fresh)
		track, result.Added = fresh.Track, true
	default:
		track, result.Corrected, err = m.correctLog(track, fresh, names)
	}
	if err != nil {
		return track, result, err
	}
	if track.Stability, err = db.AnalyseTrack(track); err != nil {
		return track, result, err
	}
	return track, result, db.SetStability(track.ID, track.Stability)
}

func (m *Importer) trackOf(file ivfile.File, log ivfile.Log, options stability.Options) (t store.TrackImport, names ivfile.Names, err error) {
	named := store.Sweep{Run: store.Run{Source: file.Name, Sample: log.Sample, Batch: log.Batch, Pixel: log.Pixel, Note: log.Label,
		Started: log.Time, Simulated: log.Simulated, Version: m.Station.Version}}
	if names, err = m.Name(&named); err != nil {
		return t, names, err
	}
	t.Track = store.Track{Run: named.Run, Mode: log.Mode, Unit: log.Unit, Area: log.Area, Irradiance: log.Irradiance}
	t.Notices = slices.Concat(file.Notices, log.Notices)
	for k, time := range log.PointTimes {
		t.Readings = append(t.Readings, store.Point{Time: time, V: log.V[k], I: log.I[k], Limited: k < len(log.Clipped) && log.Clipped[k]})
	}
	if log.Mode != string(OpenCircuit) {
		t.Marks = darkStretches(t.Readings)
	}
	for _, c := range log.Scans {
		sweep := store.Sweep{Run: named.Run, TrackTime: c.PointTimes[0], Curves: []store.Curve{{Curve: c.Curve, Label: c.Label}}}
		if !sweep.Started.IsZero() {
			sweep.Started = sweep.Started.Add(seconds(sweep.TrackTime))
		}
		for _, time := range c.PointTimes {
			sweep.Curves[0].Times = append(sweep.Curves[0].Times, time-sweep.TrackTime)
		}
		t.Sweeps = append(t.Sweeps, sweep)
	}
	t.Settings, err = json.Marshal(logSettings{log.Label, log.Columns, options})
	return t, names, err
}

// darkStretches marks where the photocurrent is under 2 % of a usual high one.
func darkStretches(points []store.Point) (marks []store.Mark) {
	currents := make([]float64, len(points))
	for k, p := range points {
		currents[k] = -p.I
	}
	least, wasDark := 0.02*slices.Sorted(slices.Values(currents))[len(points)*9/10], false
	for k, p := range points {
		dark := currents[k] < least
		if dark && !wasDark {
			marks = append(marks, store.Mark{Kind: markDark, From: p.Time})
		}
		if dark {
			marks[len(marks)-1].To = p.Time
		}
		wasDark = dark
	}
	return marks
}

// findLog returns the stored track from the same columns, and else another reading of the same log.
func (m *Importer) findLog(file ivfile.File, log ivfile.Log) (same store.Track, other int64, err error) {
	ids, err := m.Station.Store.TracksOfFile(file.SHA256)
	for _, id := range ids {
		track, err := m.Station.Store.Track(id)
		var settings logSettings
		if err = cmp.Or(err, json.Unmarshal(track.Settings, &settings)); err != nil {
			return same, 0, err
		}
		switch {
		case settings.Label != log.Label:
		case track.Points == len(log.V) && settings.Columns == log.Columns:
			return track, 0, nil
		default:
			other = id
		}
	}
	return same, other, err
}

// correctLog gives a stored track the units, names and conditions that are stated, and reports whether any differed.
func (m *Importer) correctLog(track store.Track, fresh store.TrackImport, names ivfile.Names) (store.Track, bool, error) {
	db, o, scale := m.Station.Store, m.Options, store.Scale{Voltage: 1, Current: 1}
	before, n := track, 0
	for stored, err := range db.TrackPoints(track.ID) {
		if err != nil {
			return track, false, err
		}
		if stored.V*stored.I != 0 {
			scale = store.Scale{Voltage: fresh.Readings[n].V / stored.V, Current: fresh.Readings[n].I / stored.I}
			break
		}
		n++
	}
	if o.VoltageUnit == "" {
		scale.Voltage = 1
	}
	if o.CurrentUnit == "" {
		scale.Current = 1
	} else {
		track.Unit = fresh.Unit
	}
	track.Settings = fresh.Settings
	track.Notices = slices.DeleteFunc(track.Notices, func(n notice.Notice) bool { return !slices.Contains(fresh.Notices, n) })
	err := cmp.Or(db.RestateTrack(track, scale), db.Correct(store.KindTrack, track.ID, store.Correction{Sample: ifSet(names.Sample),
		Batch: ifSet(names.Batch), Pixel: ifSet(names.Pixel), Note: ifSet(m.Note), Area: ifSet(o.Area), Irradiance: ifSet(o.Irradiance)}))
	if err != nil {
		return track, false, err
	}
	track, err = db.Track(track.ID)
	const rounding = 1e-9
	rescaled := math.Abs(scale.Voltage-1) > rounding || math.Abs(scale.Current-1) > rounding || track.Unit != before.Unit
	renamed := track.Sample != before.Sample || track.Batch != before.Batch || track.Pixel != before.Pixel || track.Note != before.Note
	return track, rescaled || renamed || track.Area != before.Area || track.Irradiance != before.Irradiance, err
}
