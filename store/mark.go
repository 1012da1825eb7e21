package store

import (
	"cmp"
	"database/sql"
)

// Mark is a stretch of a run, in s on the time axis of its points.
type Mark struct {
	Kind     string  // such as "dark" or "pause"
	From, To float64 // To is NaN until the stretch has ended
}

// SetMark adds a mark to a run, or replaces the one with the same Kind and From.
func (s *Store) SetMark(kind Kind, id int64, m Mark) error {
	return s.write(func(tx *sql.Tx) error { return setMark(tx, kind, id, m) })
}

func setMark(tx *sql.Tx, kind Kind, id int64, m Mark) error {
	_, err := tx.Exec(`REPLACE INTO marks (run_kind, run_id, kind, from_s, to_s) VALUES (?, ?, ?, ?, ?)`, kind, id, m.Kind, m.From, m.To)
	return cmp.Or(kind.check(), err)
}

// Marks returns a run's marks, earliest first.
func (s *Store) Marks(kind Kind, id int64) ([]Mark, error) {
	marks, err := load(s.db, func(m *Mark) row { return row{"kind": &m.Kind, "from_s": &m.From, "to_s": nanIsNull{&m.To}} },
		`marks WHERE run_kind = ? AND run_id = ? ORDER BY from_s`, kind, id)
	return marks, cmp.Or(kind.check(), err)
}
