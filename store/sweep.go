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
}

// StartSweep stores a running sweep, with no curves yet, and sets its ID.
func (s *Store) StartSweep(sweep *Sweep) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return s.insertSweep(tx, sweep) })
}

func (s *Store) insertSweep(tx *sql.Tx, sweep *Sweep) error {
	if err := s.insertRun(tx, KindSweep, &sweep.Run); err != nil {
		return err
	}
	_, err := tx.Exec(`UPDATE sweeps SET file_id = ?, track_id = ?, track_time_s = ?, temperature_before_k = ? WHERE id = ?`,
		nullIfZero(sweep.FileID), nullIfZero(sweep.TrackID), sql.NullFloat64{Float64: sweep.TrackTime, Valid: sweep.TrackID != 0},
		nullIfZero(sweep.TemperatureBefore), sweep.ID)
	if err != nil || sweep.SeriesID == 0 {
		return err
	}
	return joinSeries(tx, sweep.SeriesID, sweep.ID, sweep.Step)
}

// EndSweep records, all at once, how the sweep ended, the temperature after it,
// and its curves' temperatures and warnings.
func (s *Store) EndSweep(sweep *Sweep) error {
	return s.write(func(tx *sql.Tx) error {
		for _, c := range sweep.Curves {
			_, err := tx.Exec(`UPDATE curves SET temperature_k = ?, warnings = ? WHERE sweep_id = ? AND curve = ?`,
				nullIfZero(c.Temperature), c.warningsJSON(), sweep.ID, c.Index)
			if err != nil {
				return err
			}
		}
		_, err := tx.Exec(`UPDATE sweeps SET temperature_after_k = ? WHERE id = ?`, nullIfZero(sweep.TemperatureAfter), sweep.ID)
		if err != nil {
			return err
		}
		return endRun(tx, KindSweep, &sweep.Run)
	})
}

// Sweep returns a sweep with its curves, their points and each one's newest fit.
func (s *Store) Sweep(id int64) (Sweep, error) { return s.loadSweep(s.db, id) }

func (s *Store) loadSweep(q querier, id int64) (Sweep, error) {
	var sweep Sweep
	err := q.QueryRow(`SELECT `+s.runColumns()+`, ifnull(x.series_id, 0), ifnull(x.step, 0), ifnull(r.track_id, 0),
		ifnull(r.track_time_s, 0), ifnull(r.file_id, 0), ifnull(r.temperature_before_k, 0), ifnull(r.temperature_after_k, 0)`+
		KindSweep.from()+`LEFT JOIN series_sweeps x ON x.sweep_id = r.id WHERE r.id = ? ORDER BY x.series_id DESC`, id).
		Scan(sweep.fields(&sweep.SeriesID, &sweep.Step, &sweep.TrackID, &sweep.TrackTime, &sweep.FileID,
			&sweep.TemperatureBefore, &sweep.TemperatureAfter)...)
	if err != nil {
		return Sweep{}, named(err, KindSweep, id)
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

// Hysteresis returns the hysteresis index of the kth curve, if it is the way
// back of a there-and-back pair, and otherwise no value.
func (s Sweep) Hysteresis(k int) iv.Number {
	rises := func(c Curve) bool { return c.V[len(c.V)-1] > c.V[0] }
	for back := 1; back <= k; back++ {
		a, b := s.Curves[back-1], s.Curves[back]
		if len(a.V) == 0 || len(b.V) == 0 || a.Dark != b.Dark || rises(a) == rises(b) {
			continue
		}
		if back == k && rises(a) {
			return iv.HysteresisIndex(a.Curve, b.Curve)
		} else if back == k {
			return iv.HysteresisIndex(b.Curve, a.Curve)
		}
		back++ // b starts no pair of its own
	}
	return iv.Unknown()
}
