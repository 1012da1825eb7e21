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

// RestateTrack stores an imported track's Settings, Unit and Notices, and drops its stability.
// Its points, and those of its sweeps, are from then on read back times a scale.
func (s *Store) RestateTrack(t Track, scale Scale) error {
	for sweep, err := range s.Sweeps(Filter{Track: t.ID}) {
		if err == nil && (scale != Scale{1, 1} || sweep.Curves[0].Unit != t.Unit) {
			sweep.Curves[0].Unit = t.Unit
			err = s.Reinterpret(sweep, []Scale{scale})
		}
		if err != nil {
			return err
		}
	}
	return s.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`UPDATE tracks SET voltage_scale = voltage_scale * ?2, current_scale = current_scale * ?3, current_unit = ?4,
			settings = ?5, notices = ?6, stability = NULL WHERE id = ?1`,
			t.ID, scale.Voltage, scale.Current, t.Unit, string(t.Settings), jsonOf(&t.Notices))
		return err
	})
}
