package store

import (
	"cmp"
	"database/sql"
)

// TrackImport is a whole track that was read from a file.
type TrackImport struct {
	Track
	Readings []Point
	Marks    []Mark
	Sweeps   []Sweep // the scans between its readings
}

// ImportTrack stores a track with its file's bytes, and sets its ID and FileID.
func (s *Store) ImportTrack(name string, content []byte, t *TrackImport) error {
	return s.write(func(tx *sql.Tx) (err error) {
		if t.FileID, err = fileID(tx, name, content); err != nil {
			return err
		}
		t.Status, t.Points = Complete, len(t.Readings)
		if err := s.insertTrack(tx, &t.Track); err != nil {
			return err
		}
		err = insertTrackPoints(tx, t.ID, t.Readings)
		for _, m := range t.Marks {
			err = cmp.Or(err, setMark(tx, KindTrack, t.ID, m))
		}
		for _, sweep := range t.Sweeps {
			sweep.TrackID, sweep.FileID, sweep.Status = t.ID, t.FileID, Complete
			err = cmp.Or(err, s.insertSweep(tx, &sweep))
			for _, c := range sweep.Curves {
				err = cmp.Or(err, insertCurve(tx, sweep.ID, c))
			}
		}
		return err
	})
}

// TracksOfFile returns the IDs of the tracks, but for discarded ones, that were
// imported from the file with this SHA-256.
func (s *Store) TracksOfFile(sha256 string) ([]int64, error) {
	return collect(s.db, scanOne[int64], `SELECT t.id FROM tracks t JOIN files f ON f.id = t.file_id
		WHERE f.sha256 = ? AND t.discarded_at IS NULL ORDER BY t.id`, sha256)
}

// RestateTrack stores an imported track's Settings, Area and Irradiance, and drops its stability.
func (s *Store) RestateTrack(t Track) error {
	return s.write(func(tx *sql.Tx) error {
		return row{"settings": string(t.Settings), "area_cm2": orNull(&t.Area), "irradiance_w_m2": orNull(&t.Irradiance), "stability": nil}.
			update(tx, "tracks", `id = ?`, t.ID)
	})
}
