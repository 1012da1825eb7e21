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

// sampleID adds the sample if it is new. It returns 0 for no name.
func sampleID(tx *sql.Tx, name string) (id int64, err error) {
	if name == "" {
		return 0, nil
	}
	err = tx.QueryRow(`INSERT INTO samples (name) VALUES (?)
		ON CONFLICT (name) DO UPDATE SET name = name RETURNING id`, name).Scan(&id)
	return id, err
}

// Sample returns the sample with this name.
func (s *Store) Sample(name string) (Sample, error) {
	sample := Sample{Name: name}
	err := s.db.QueryRow(`SELECT ifnull(area_cm2, 0), note FROM samples WHERE name = ?`, name).
		Scan(&sample.Area, &sample.Note)
	if err == sql.ErrNoRows {
		err = fmt.Errorf("sample %q: %w", name, ErrNotFound)
	}
	return sample, err
}

// Correction lists what to change; nil leaves a field alone.
type Correction struct {
	Sample *string  // the name
	Area   *float64 // cm²
	Note   *string
}

// CorrectSample renames a sample, or changes its note or its area. A new area
// applies to all its curves.
func (s *Store) CorrectSample(name string, c Correction) error {
	if c.Sample != nil && *c.Sample != name {
		if _, err := s.Sample(*c.Sample); err == nil || *c.Sample == "" {
			return fmt.Errorf("the name %q is taken or empty; choose another", *c.Sample)
		}
	}
	return s.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`UPDATE curves SET area_cm2 = ?2 WHERE ?2 IS NOT NULL AND sweep_id IN
			(SELECT r.id`+KindSweep.from()+`WHERE m.name = ?1)`, name, c.Area)
		if err != nil {
			return err
		}
		return updateOne(tx, fmt.Sprintf("sample %q", name), `UPDATE samples
			SET name = ifnull(?, name), area_cm2 = ifnull(?, area_cm2), note = ifnull(?, note) WHERE name = ?`,
			c.Sample, c.Area, c.Note, name)
	})
}

// Correct changes the note or the sample of one run, or the area of its curves.
// The sample and area of a series or a track apply to its sweeps too.
func (s *Store) Correct(kind Kind, id int64, c Correction) error {
	if err := kind.check(); err != nil {
		return err
	}
	sweeps := `SELECT ?1`
	switch kind {
	case KindSeries:
		sweeps = `SELECT sweep_id FROM series_sweeps WHERE series_id = ?1`
	case KindTrack:
		sweeps = `SELECT id FROM sweeps WHERE track_id = ?1`
	}
	return s.write(func(tx *sql.Tx) error {
		err := updateOne(tx, describe(kind, id), `UPDATE `+tables[kind]+` SET note = ifnull(?, note) WHERE id = ?`, c.Note, id)
		if err != nil {
			return err
		}
		_, err = tx.Exec(`UPDATE curves SET area_cm2 = ifnull(?2, area_cm2) WHERE sweep_id IN (`+sweeps+`)`, id, c.Area)
		if err != nil || c.Sample == nil {
			return err
		}
		sample, err := sampleID(tx, *c.Sample)
		if err != nil {
			return err
		}
		if _, err = tx.Exec(`UPDATE sweeps SET sample_id = ?2 WHERE id IN (`+sweeps+`)`, id, nullIfZero(sample)); err != nil {
			return err
		}
		_, err = tx.Exec(`UPDATE `+tables[kind]+` SET sample_id = ? WHERE id = ?`, nullIfZero(sample), id)
		return err
	})
}
