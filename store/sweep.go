package store

import (
	"database/sql"

	"github.com/ivstation/ivstation/fit/iv"
)

// Sweep is one run of a sweep plan, or one imported file.
type Sweep struct {
	Run
	SeriesID  int64 // zero if it belongs to none
	Step      int   // of that series, from 0
	TrackID   int64
	TrackTime float64 // s since that track started
	FileID    int64
	// The thermostat's readings, in K; zero where there was none.
	TemperatureBefore, TemperatureAfter float64
	Curves                              []Curve
	Suns                                float64 // the level to which the lamp was set, or zero
	Fault                               string  // Dead or Shorted, for a pixel that was found so; otherwise empty
}

// The faults of a pixel.
const (
	Dead    = "dead"
	Shorted = "shorted"
)

func (s *Sweep) columns() row {
	return row{"file_id": orNull(&s.FileID), "track_id": orNull(&s.TrackID), "track_time_s": orNull(&s.TrackTime), "suns": orNull(&s.Suns),
		"cell_fault":           orNull(&s.Fault),
		"temperature_before_k": orNull(&s.TemperatureBefore), "temperature_after_k": orNull(&s.TemperatureAfter)}
}

// StartSweep stores a running sweep, with no curves yet, and sets its ID.
func (s *Store) StartSweep(sweep *Sweep) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return s.insertSweep(tx, sweep) })
}

func (s *Store) insertSweep(tx *sql.Tx, sweep *Sweep) error {
	columns := sweep.columns()
	if sweep.TrackID != 0 {
		columns["track_time_s"] = sweep.TrackTime // zero is a time here
	}
	if err := s.insertRun(tx, KindSweep, &sweep.Run, columns); err != nil || sweep.SeriesID == 0 {
		return err
	}
	return joinSeries(tx, sweep.SeriesID, sweep.ID, sweep.Step)
}

// EndSweep records, all at once, how the sweep ended, the temperature after it, its fault,
// and its curves' temperatures, warnings and notices.
func (s *Store) EndSweep(sweep *Sweep) error {
	return s.write(func(tx *sql.Tx) error {
		for _, c := range sweep.Curves {
			if err := c.endColumns().update(tx, "curves", oneCurve, sweep.ID, c.Index); err != nil {
				return err
			}
		}
		err := row{"temperature_after_k": orNull(&sweep.TemperatureAfter), "cell_fault": orNull(&sweep.Fault)}.update(tx, "sweeps", `id = ?`, sweep.ID)
		if err != nil {
			return err
		}
		return endRun(tx, KindSweep, &sweep.Run)
	})
}

// Sweep returns a sweep with its curves, their points and each one's newest fit.
func (s *Store) Sweep(id int64) (Sweep, error) { return s.loadSweep(s.db, id) }

func (s *Store) loadSweep(q querier, id int64) (Sweep, error) {
	sweep, err := loadOne(q, describe(KindSweep, id), func(w *Sweep) row {
		return s.readColumns(&w.Run).with(w.columns()).with(row{"series_id": orNull(&w.SeriesID), "step": orNull(&w.Step)})
	}, `sweeps r LEFT JOIN series_sweeps ON sweep_id = id WHERE id = ? ORDER BY series_id DESC`, id)
	if err != nil {
		return Sweep{}, err
	}
	sweep.Curves, err = loadCurves(q, id)
	return sweep, err
}

// Temperature returns the temperature of the sweep's first curve, in K, or zero
// if that is unknown.
func (s Sweep) Temperature() float64 {
	if len(s.Curves) == 0 {
		return 0
	}
	return s.Curves[0].Temperature
}

// Hysteresis returns the hysteresis index of the kth curve, if it is the second
// of two scans in opposite directions, and otherwise no value.
func (s Sweep) Hysteresis(k int) iv.Number {
	rises := func(c Curve) bool { return c.V[len(c.V)-1] > c.V[0] }
	for back := 1; back <= k; back++ {
		a, b := s.Curves[back-1], s.Curves[back]
		if len(a.V) == 0 || len(b.V) == 0 || a.Dark != b.Dark || rises(a) == rises(b) {
			continue
		}
		if !rises(a) {
			a, b = b, a
		}
		if back == k {
			return iv.HysteresisIndex(a.Curve, b.Curve)
		}
		back++ // the second curve of a pair starts no other
	}
	return iv.Unknown()
}
