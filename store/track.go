package store

import (
	"cmp"
	"database/sql"
	"iter"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/stability"
)

// Track is one operating point held over time. Filter.Track finds its sweeps.
type Track struct {
	Run
	Mode       string  // mpp, voltage, voc or isc
	Points     int     // how many are stored
	Area       float64 // cm²; zero if unknown
	Irradiance float64 // W/m²; zero if unknown
	Unit       iv.Unit // of the currents; only an imported track has densities
	FileID     int64   // of its original, if it was imported
	First      int64   // of the pixels that were tracked in turn, the first one's track; zero in that track itself
	// Stability is nil until AnalyseTrack's result is stored.
	Stability *stability.Result
}

func (t *Track) columns() row {
	return row{"mode": &t.Mode, "area_cm2": orNull(&t.Area), "irradiance_w_m2": orNull(&t.Irradiance),
		"current_unit": &t.Unit, "file_id": orNull(&t.FileID), "first_track_id": orNull(&t.First), "stability": jsonOf(&t.Stability)}
}

// StartTrack stores a running track and sets its ID.
func (s *Store) StartTrack(track *Track) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return s.insertTrack(tx, track) })
}

func (s *Store) insertTrack(tx *sql.Tx, track *Track) error {
	track.Unit = cmp.Or(track.Unit, iv.Ampere)
	return s.insertRun(tx, KindTrack, &track.Run, track.columns())
}

// ResumeTrack makes an interrupted or failed track running again, in this process.
func (s *Store) ResumeTrack(id int64) error {
	if err := s.resume(KindTrack, id); err != nil {
		return err
	}
	return s.SetStability(id, nil)
}

const countTrackPoints = `SELECT ifnull(max(n) + 1, 0) FROM track_points WHERE track_id = ?1`

// AddTrackPoints appends points to a track.
func (s *Store) AddTrackPoints(trackID int64, points []Point) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return insertTrackPoints(tx, trackID, points) })
}

func insertTrackPoints(tx *sql.Tx, trackID int64, points []Point) error {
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
}

// Track returns a track without its points.
func (s *Store) Track(id int64) (Track, error) {
	return loadOne(s.db, describe(KindTrack, id), func(t *Track) row {
		return s.readColumns(&t.Run).with(t.columns()).with(row{`(` + countTrackPoints + `)`: &t.Points})
	}, `tracks r WHERE id = ?1`, id)
}

// TracksInTurn returns a track and those of the pixels that took turns with it, oldest first.
func (s *Store) TracksInTurn(id int64) (tracks []Track, err error) {
	ids, err := collect(s.db, scanOne[int64], `SELECT id FROM tracks WHERE ifnull(first_track_id, id) =
		(SELECT ifnull(first_track_id, id) FROM tracks WHERE id = ?) ORDER BY id`, id)
	if err == nil && len(ids) == 0 {
		ids = []int64{id} // for Track to refuse
	}
	tracks = make([]Track, len(ids))
	for k := 0; k < len(ids) && err == nil; k++ {
		tracks[k], err = s.Track(ids[k])
	}
	return tracks, err
}

// loadTrackPoints reads the points of track ?1 that the clauses choose.
func (s *Store) loadTrackPoints(clauses string, args ...any) ([]Point, error) {
	return load(s.db, func(p *Point) row { return p.columns().with(row{"NULL": nanIsNull{&p.Level}}) },
		`tracks JOIN track_points ON track_id = id WHERE id = ?1 AND `+clauses, args...)
}

// TrackPoints yields a track's points in order, a page at a time.
func (s *Store) TrackPoints(id int64) iter.Seq2[Point, error] {
	const pageSize = 4096
	return func(yield func(Point, error) bool) {
		for first := 0; ; first += pageSize {
			page, err := s.loadTrackPoints(`n >= ?2 ORDER BY n LIMIT ?3`, id, first, pageSize)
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

// TrackOutline returns evenly spaced points of a track, no more than most, ending
// with its last.
func (s *Store) TrackOutline(id int64, most int) ([]Point, error) {
	var count int
	if err := s.db.QueryRow(countTrackPoints, id).Scan(&count); err != nil {
		return nil, err
	}
	stride := max(count-1, 0)/max(most, 1) + 1
	return s.loadTrackPoints(`n IN (WITH RECURSIVE wanted(k) AS (SELECT ?2 UNION ALL SELECT k - ?3 FROM wanted WHERE k >= ?3)
		SELECT k FROM wanted) ORDER BY n`, id, count-1, stride)
}
