package store

import (
	"crypto/sha256"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"time"
)

// File is the original of an imported sweep.
type File struct {
	Name    string
	SHA256  string // in hexadecimal
	Content []byte
}

// Import stores a whole sweep that was read from a file, with the file's bytes.
// If the same bytes were imported before and gave the same curves, nothing is
// added: *sweep becomes the earlier one, and added is false.
func (s *Store) Import(name string, content []byte, sweep *Sweep) (added bool, err error) {
	err = s.write(func(tx *sql.Tx) (err error) {
		if sweep.FileID, err = fileID(tx, name, content); err != nil {
			return err
		}
		if found, err := s.findImported(tx, sweep); found || err != nil {
			return err
		}
		added, sweep.Status = true, Complete
		if err := s.insertSweep(tx, sweep); err != nil {
			return err
		}
		for _, c := range sweep.Curves {
			if err := insertCurve(tx, sweep.ID, c); err != nil {
				return err
			}
		}
		return nil
	})
	return added && err == nil, err
}

// fileID adds the file if its content is new.
func fileID(tx *sql.Tx, name string, content []byte) (id int64, err error) {
	sum := fmt.Sprintf("%x", sha256.Sum256(content))
	if err := tx.QueryRow(`SELECT id FROM files WHERE sha256 = ?`, sum).Scan(&id); err != sql.ErrNoRows {
		return id, err
	}
	return row{"name": name, "sha256": sum, "content": content}.insert(tx, "files")
}

// findImported replaces *sweep with an earlier import of the same curves.
func (s *Store) findImported(tx *sql.Tx, sweep *Sweep) (bool, error) {
	ids, err := collect(tx, scanOne[int64], `SELECT id FROM sweeps WHERE file_id = ?`, sweep.FileID)
	if err != nil {
		return false, err
	}
	for _, id := range ids {
		earlier, err := s.loadSweep(tx, id)
		if err != nil {
			return false, err
		}
		sameTime := sweep.Started.IsZero() || stamp(sweep.Started) == stamp(earlier.Started)
		if sameTime && slices.EqualFunc(earlier.Curves, sweep.Curves, sameReading) {
			*sweep = earlier
			return true, nil
		}
	}
	return false, nil
}

// sameReading ignores the area, which may have been corrected since. A reading b that states no light level matches any.
func sameReading(a, b Curve) bool {
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	return a.Temperature == b.Temperature && a.Irradiance == b.Irradiance && (b.Suns == 0 || a.Suns == b.Suns) &&
		slices.EqualFunc(a.V, b.V, same) && slices.EqualFunc(a.I, b.I, same)
}

// ImportsOf returns the IDs of the sweeps that were read from the bytes with this hash,
// oldest first. A start that is not zero must match too.
func (s *Store) ImportsOf(sha256 string, started time.Time) ([]int64, error) {
	return collect(s.db, scanOne[int64], `SELECT id FROM sweeps WHERE file_id = (SELECT id FROM files WHERE sha256 = ?)
		AND +started_at = ifnull(?, started_at) ORDER BY id`, sha256, asTime{&started})
}

// File returns the original of an imported sweep, by the sweep's FileID.
func (s *Store) File(id int64) (File, error) {
	return loadOne(s.db, fmt.Sprint("file ", id), func(f *File) row {
		return row{"name": &f.Name, "sha256": &f.SHA256, "content": &f.Content}
	}, `files WHERE id = ?`, id)
}

// GatherSeries makes a complete series of stored sweeps, a step each, and sets
// its ID. If a series of just these sweeps exists, it takes that one's ID.
func (s *Store) GatherSeries(series *Series, sweepIDs []int64) error {
	return s.write(func(tx *sql.Tx) error {
		err := tx.QueryRow(`SELECT series_id FROM series_sweeps GROUP BY series_id
			HAVING count(*) = ?2 AND sum(sweep_id IN (SELECT value FROM json_each(?1))) = ?2`,
			jsonOf(&sweepIDs), len(sweepIDs)).Scan(&series.ID)
		series.Status = Complete
		if err != sql.ErrNoRows {
			return err
		}
		if err := s.insertRun(tx, KindSeries, &series.Run, series.columns()); err != nil {
			return err
		}
		for step, id := range sweepIDs {
			if err := joinSeries(tx, series.ID, id, step); err != nil {
				return err
			}
		}
		return nil
	})
}
