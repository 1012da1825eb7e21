package acquire

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// Records returns a sweep's curves as package ivfile writes them.
func Records(sweep store.Sweep) []ivfile.Record {
	records := make([]ivfile.Record, len(sweep.Curves))
	for k, c := range sweep.Curves {
		records[k] = ivfile.Record{
			SweepID: sweep.ID, SeriesID: sweep.SeriesID, Index: c.Index, Sample: cmp.Or(c.Sample, sweep.Sample),
			Batch: cmp.Or(c.Batch, sweep.Batch), Pixel: cmp.Or(c.Pixel, sweep.Pixel), Discarded: !sweep.Discarded.IsZero(), Note: sweep.Note, Label: c.Label,
			Source: sweep.Source, Status: string(sweep.Status), Time: sweep.Started, Simulated: sweep.Simulated, Curve: c.Curve,
			CellFault: sweep.Fault, TrackID: sweep.TrackID, Instrument: sweep.Instrument, Error: sweep.Error, Warnings: c.Warnings, Notices: slices.Concat(sweep.Notices, c.AllNotices()),
			TemperatureBefore: sweep.TemperatureBefore, TemperatureAfter: sweep.TemperatureAfter,
			Suns: c.Suns, SunsFrom: c.SunsFrom, ScanRate: c.ScanRate(), Hysteresis: new(sweep.Hysteresis(k)),
		}
		if slices.ContainsFunc(c.Times, func(t float64) bool { return !math.IsNaN(t) }) {
			records[k].PointTimes = c.Times
		}
		if c.Fit != nil {
			records[k].Fit, records[k].Best = &c.Fit.Result, c.Fit.Best
		}
	}
	return records
}

// TrackRecord returns a track with some points as package ivfile writes it.
func TrackRecord(track store.Track, points iter.Seq2[store.Point, error]) ivfile.TrackRecord {
	return ivfile.TrackRecord{
		ID: track.ID, Sample: track.Sample, Mode: track.Mode, Simulated: track.Simulated, Time: track.Started,
		Points: func(yield func(ivfile.TrackPoint, error) bool) {
			for p, err := range points {
				if !yield(ivfile.TrackPoint{Time: p.Time, V: p.V, I: p.I, Limited: p.Limited}, err) {
					return
				}
			}
		},
	}
}
