package store

import (
	"database/sql"
	"fmt"
)

// Sample is a named cell.
type Sample struct {
	Name string
	Area float64 // cm²; zero if unknown
	Note string
}

// sampleID adds the sample if it is new, and returns 0 for no name. A batch that
// is given becomes the sample's, and an empty one is set to the sample's.
func sampleID(tx *sql.Tx, name string, batch *string) (id int64, err error) {
	if name == "" {
		return 0, nil
	}
	err = tx.QueryRow(`INSERT INTO samples (name, batch) VALUES (?1, ?2)
		ON CONFLICT (name) DO UPDATE SET batch = ifnull(?2, batch) RETURNING id, batch`, name, orNull(batch)).Scan(&id, orNull(batch))
	return id, err
}

// Sample returns the sample with this name.
func (s *Store) Sample(name string) (Sample, error) {
	sample, err := loadOne(s.db, fmt.Sprintf("sample %q", name), func(m *Sample) row {
		return row{"area_cm2": orNull(&m.Area), "note": &m.Note}
	}, `samples WHERE name = ?`, name)
	sample.Name = name
	return sample, err
}

// Area returns the area of a sample's pixel, or else of the sample, in cm². It is
// zero if neither is known.
func (s *Store) Area(sample string, pixel int) (float64, error) {
	return loadOne(s.db, fmt.Sprintf("sample %q", sample), func(area *float64) row { return row{"ifnull(p.area_cm2, m.area_cm2)": orNull(area)} },
		`samples m LEFT JOIN pixels p ON p.sample_id = m.id AND p.pixel = ? WHERE m.name = ?`, pixel, sample)
}

// CellsInBatch counts the pixels, and the samples without pixels, that have a
// curve in a batch.
func (s *Store) CellsInBatch(batch string) (count int, err error) {
	err = s.db.QueryRow(`SELECT ifnull(sum(max(pixels, 1)), 0) FROM (SELECT count(DISTINCT c.pixel) AS pixels FROM sweeps s
		JOIN curves c ON c.sweep_id = s.id WHERE s.batch = ? AND s.discarded_at IS NULL GROUP BY s.sample_id)`, batch).Scan(&count)
	return count, err
}
