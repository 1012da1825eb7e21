package store

import (
	"database/sql"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit"
)

// Fit is one fit of one curve, with what it takes to repeat it.
type Fit struct {
	fit.Result
	ID      int64       `json:"-"` // zero if it is not stored
	Fitted  time.Time   `json:"-"`
	Version string      `json:"-"` // of the program
	Options fit.Options `json:"-"`
	Best    *fit.Result `json:"-"` // the simplest circuit that describes the curve; nil if a model was named
}

// AddFit stores a fit of a curve beside any earlier ones, and sets its ID.
func (s *Store) AddFit(sweepID int64, curve int, f *Fit) error {
	columns := row{"sweep_id": sweepID, "curve": curve, "fitted_at": stamp(f.Fitted), "version": f.Version, "model": f.Model,
		"algorithm": f.Algorithm, "objective": f.Objective, "seed": int64(f.Seed), "kernel": f.Kernel,
		"rmse_current": f.RMSECurrent, "left_out": leftOut(f.Used), "options": jsonOf(&f.Options), "result": jsonOf(&f.Result)}
	if f.Best != nil {
		columns["best_result"], columns["best_left_out"] = jsonOf(f.Best), leftOut(f.Best.Used)
	}
	return s.write(func(tx *sql.Tx) (err error) {
		f.ID, err = columns.insert(tx, "fits")
		return err
	})
}

// leftOut lists the points that a fit did not use.
func leftOut(used []bool) asJSON[[]int] {
	var points []int
	for n := range used {
		if !used[n] {
			points = append(points, n)
		}
	}
	return listOf(&points)
}

func usedPoints(points int, leftOut []int) []bool {
	used := slices.Repeat([]bool{true}, points)
	for _, n := range leftOut {
		if 0 <= n && n < points {
			used[n] = false
		}
	}
	return used
}

// Fits returns every fit of a curve, newest first.
func (s *Store) Fits(sweepID int64, curve int) ([]Fit, error) {
	return loadFits(s.db, sweepID, curve, "", -1)
}

func loadFits(q querier, sweepID int64, curve int, condition string, limit int) ([]Fit, error) {
	return collect(q, func(rows *sql.Rows) (f Fit, err error) {
		var leftOut, bestLeftOut []int
		var points int
		err = rows.Scan(&f.ID, asTime{&f.Fitted}, &f.Version, jsonOf(&f.Options), jsonOf(&f.Result), jsonOf(&leftOut),
			jsonOf(&f.Best), jsonOf(&bestLeftOut), &points)
		f.Used = usedPoints(points, leftOut)
		if f.Best != nil {
			f.Best.Used = usedPoints(points, bestLeftOut)
		}
		return f, err
	}, `SELECT id, fitted_at, version, options, result, left_out, best_result, best_left_out,
		(SELECT count(*) FROM points WHERE sweep_id = ?1 AND curve = ?2)
		FROM fits WHERE sweep_id = ?1 AND curve = ?2 `+condition+` ORDER BY id DESC LIMIT ?3`, sweepID, curve, limit)
}
