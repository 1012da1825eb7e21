package store

import (
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/fit/joint"
)

// Series is a set of sweeps over temperature. Filter.Series finds its sweeps.
type Series struct {
	Run
	Thermostat string    // its identity
	Done       []int     // the steps that have a complete sweep, ascending
	Joint      *JointFit // the newest; nil if there is none
}

// JointFit is one fit of a whole series.
type JointFit struct {
	joint.Result
	ID      int64         `json:"-"` // zero if it is not stored
	Fitted  time.Time     `json:"-"`
	Version string        `json:"-"` // of the program
	Options joint.Options `json:"-"`
	Members []CurveID     `json:"-"` // in the order of Result.Curves
}

// CurveID names a stored curve.
type CurveID struct {
	Sweep int64 `json:"sweep_id"`
	Curve int   `json:"curve"`
}

// StageReading is one entry of the thermostat's log.
type StageReading struct {
	Time                float64 // s since the series started
	Step                int
	Target, Temperature float64 // K
}

// StartSeries stores a running series and sets its ID.
func (s *Store) StartSeries(series *Series) error {
	return s.write(func(tx *sql.Tx) error {
		if err := s.insertRun(tx, KindSeries, &series.Run); err != nil {
			return err
		}
		_, err := tx.Exec(`UPDATE series SET thermostat = ? WHERE id = ?`, series.Thermostat, series.ID)
		return err
	})
}

// ResumeSeries makes an interrupted or failed series running again, in this
// process.
func (s *Store) ResumeSeries(id int64) error {
	if err := s.Recover(); err != nil { // its process may have died since this one opened the file
		return err
	}
	err := s.write(func(tx *sql.Tx) error {
		owner, err := s.owner.claim(s.path)
		if err != nil {
			return err
		}
		return updateOne(tx, describe(KindSeries, id), `UPDATE series AS r SET status = 'running', error = '', ended_at = NULL,
			owner = ? WHERE id = ? AND `+s.ifDied(`'interrupted'`, `r.status`)+` IN ('interrupted', 'failed')`, owner, id)
	})
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("series %d is complete, or another station is running it", id)
	}
	return err
}

func joinSeries(tx *sql.Tx, seriesID, sweepID int64, step int) error {
	_, err := tx.Exec(`INSERT INTO series_sweeps (series_id, sweep_id, step) VALUES (?, ?, ?)`, seriesID, sweepID, step)
	return err
}

// Series returns a series with its newest joint fit.
func (s *Store) Series(id int64) (Series, error) {
	var series Series
	err := s.db.QueryRow(`SELECT `+s.runColumns()+`, r.thermostat`+KindSeries.from()+`WHERE r.id = ?`, id).
		Scan(series.fields(&series.Thermostat)...)
	if err != nil {
		return Series{}, named(err, KindSeries, id)
	}
	series.Done, err = collect(s.db, scanOne[int], `SELECT DISTINCT x.step FROM series_sweeps x
		CROSS JOIN sweeps s ON s.id = x.sweep_id WHERE x.series_id = ? AND s.status = 'complete' ORDER BY x.step`, id)
	if err != nil {
		return Series{}, err
	}
	var j JointFit
	err = s.db.QueryRow(`SELECT id, fitted_at, version, curves, options, result FROM joint_fits
		WHERE series_id = ? ORDER BY id DESC LIMIT 1`, id).
		Scan(&j.ID, asTime{&j.Fitted}, &j.Version, jsonOf(&j.Members), jsonOf(&j.Options), jsonOf(&j.Result))
	if err == sql.ErrNoRows {
		return series, nil
	}
	series.Joint = &j
	return series, err
}

// AddJointFit stores a fit of a series beside any earlier ones, and sets its ID.
func (s *Store) AddJointFit(seriesID int64, j *JointFit) error {
	return s.write(func(tx *sql.Tx) (err error) {
		j.ID, err = insert(tx, `INSERT INTO joint_fits (series_id, fitted_at, version, curves, options, result)
			VALUES (?, ?, ?, ?, ?, ?)`, seriesID, stamp(j.Fitted), j.Version, jsonOf(&j.Members), jsonOf(&j.Options), jsonOf(&j.Result))
		return err
	})
}

// AddStageReadings appends to the thermostat's log.
func (s *Store) AddStageReadings(seriesID int64, readings []StageReading) error {
	return s.writeDuringRun(func(tx *sql.Tx) error {
		for _, r := range readings {
			_, err := tx.Exec(`INSERT INTO stage_readings (series_id, time_s, step, target_k, temperature_k)
				VALUES (?, ?, ?, ?, ?)`, seriesID, r.Time, r.Step, r.Target, r.Temperature)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// StageReadings returns the thermostat's log, in order.
func (s *Store) StageReadings(seriesID int64) ([]StageReading, error) {
	return collect(s.db, func(rows *sql.Rows) (r StageReading, err error) {
		err = rows.Scan(&r.Time, &r.Step, &r.Target, &r.Temperature)
		return r, err
	}, `SELECT time_s, step, target_k, temperature_k FROM stage_readings WHERE series_id = ? ORDER BY time_s`, seriesID)
}

// SeriesSweeps returns the whole sweeps of a series in the order of its steps,
// unfinished attempts included.
func (s *Store) SeriesSweeps(id int64) ([]Sweep, error) {
	sweeps, err := collect(s.db, func(rows *sql.Rows) (sweep Sweep, err error) {
		err = rows.Scan(&sweep.ID, &sweep.Step)
		return sweep, err
	}, `SELECT sweep_id, step FROM series_sweeps WHERE series_id = ? ORDER BY step, sweep_id`, id)
	if err != nil {
		return nil, err
	}
	for k, member := range sweeps {
		if sweeps[k], err = s.Sweep(member.ID); err != nil {
			return nil, err
		}
		sweeps[k].SeriesID, sweeps[k].Step = id, member.Step // it may be in other series too
	}
	return sweeps, nil
}
