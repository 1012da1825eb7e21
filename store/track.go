package store

import (
	"database/sql"
	"iter"
)

// Track is one operating point held over time. Filter.Track finds its sweeps.
type Track struct {
	Run
	Mode   string // mpp, voc or isc
	Points int    // how many are stored
}

// StartTrack stores a running track and sets its ID.
func (s *Store) StartTrack(track *Track) error {
	return s.writeDuringRun(func(tx *sql.Tx) error {
		if err := s.insertRun(tx, KindTrack, &track.Run); err != nil {
			return err
		}
		_, err := tx.Exec(`UPDATE tracks SET mode = ? WHERE id = ?`, track.Mode, track.ID)
		return err
	})
}

const countTrackPoints = `SELECT ifnull(max(n) + 1, 0) FROM track_points WHERE track_id = ?1`

// AddTrackPoints appends points to a track.
func (s *Store) AddTrackPoints(trackID int64, points []Point) error {
	return s.writeDuringRun(func(tx *sql.Tx) error {
		add, err := tx.Prepare(`INSERT INTO track_points (track_id, n, time_s, voltage, current, limited)
			VALUES (?1, (` + countTrackPoints + `), ?2, ?3, ?4, ?5)`)
		if err != nil {
			return err
		}
		defer add.Close()
		for _, p := range points {
			if _, err := add.Exec(trackID, p.Time, p.V, p.I, p.Limited); err != nil {
				return err
			}
		}
		return nil
	})
}

// Track returns a track without its points.
func (s *Store) Track(id int64) (Track, error) {
	var track Track
	err := s.db.QueryRow(`SELECT `+s.runColumns()+`, r.mode, (`+countTrackPoints+`)`+KindTrack.from()+`WHERE r.id = ?1`, id).
		Scan(track.fields(&track.Mode, &track.Points)...)
	return track, named(err, KindTrack, id)
}

// TrackPoints yields a track's points in order, a page at a time.
func (s *Store) TrackPoints(id int64) iter.Seq2[Point, error] {
	const pageSize = 4096
	return func(yield func(Point, error) bool) {
		for first := 0; ; first += pageSize {
			page, err := collect(s.db, scanPoint, `SELECT time_s, NULL, voltage, current, limited FROM track_points
				WHERE track_id = ? AND n >= ? ORDER BY n LIMIT ?`, id, first, pageSize)
			if err != nil {
				yield(Point{}, err)
			}
			for _, p := range page {
				if !yield(p, nil) {
					return
				}
			}
			if len(page) < pageSize {
				return
			}
		}
	}
}

// TrackOutline returns at most most evenly spaced points of a track, ending
// with its last: enough to draw it, however long it is.
func (s *Store) TrackOutline(id int64, most int) ([]Point, error) {
	var count int
	if err := s.db.QueryRow(countTrackPoints, id).Scan(&count); err != nil {
		return nil, err
	}
	stride := max(count-1, 0)/max(most, 1) + 1
	return collect(s.db, scanPoint, `WITH RECURSIVE wanted(n) AS (SELECT ?2 UNION ALL SELECT n - ?3 FROM wanted WHERE n >= ?3)
		SELECT time_s, NULL, voltage, current, limited FROM track_points
		WHERE track_id = ?1 AND n IN wanted ORDER BY n`, id, count-1, stride)
}
