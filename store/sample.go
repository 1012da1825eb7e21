package store

import (
	"cmp"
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

// setArea corrects the area of the tracks and sweeps that two conditions on ?1 select.
func setArea(tx *sql.Tx, area *float64, tracks, sweeps string, arg any) error {
	if area == nil {
		return nil
	}
	_, err := tx.Exec(`UPDATE tracks SET area_cm2 = ?2 WHERE `+tracks+`;
		UPDATE curves SET area_cm2 = ?2 WHERE sweep_id IN (SELECT id FROM sweeps WHERE `+sweeps+`)`, arg, area, arg, area)
	return err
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
		const ofSample = `sample_id = (SELECT id FROM samples WHERE name = ?1)`
		if err := setArea(tx, c.Area, ofSample, ofSample, name); err != nil {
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
	sweeps, tracks := `id = ?1`, `false`
	switch kind {
	case KindSeries:
		sweeps = `id IN (SELECT sweep_id FROM series_sweeps WHERE series_id = ?1)`
	case KindTrack:
		sweeps, tracks = `track_id = ?1`, `id = ?1`
	}
	return s.write(func(tx *sql.Tx) error {
		err := updateOne(tx, describe(kind, id), `UPDATE `+tables[kind]+` SET note = ifnull(?, note) WHERE id = ?`, c.Note, id)
		if err = cmp.Or(err, setArea(tx, c.Area, tracks, sweeps, id)); err != nil || c.Sample == nil {
			return err
		}
		sample, err := sampleID(tx, *c.Sample, new(""))
		if err != nil {
			return err
		}
		_, err = tx.Exec(`UPDATE sweeps SET sample_id = ?2 WHERE `+sweeps, id, orNull(&sample))
		return cmp.Or(err, row{"sample_id": orNull(&sample)}.update(tx, tables[kind], `id = ?`, id))
	})
}

// CellsInBatch counts the pixels, and the samples without pixels, that have a
// curve in a batch.
func (s *Store) CellsInBatch(batch string) (count int, err error) {
	err = s.db.QueryRow(`SELECT ifnull(sum(max(pixels, 1)), 0) FROM (SELECT count(DISTINCT c.pixel) AS pixels FROM sweeps s
		JOIN curves c ON c.sweep_id = s.id WHERE s.batch = ? AND s.discarded_at IS NULL GROUP BY s.sample_id)`, batch).Scan(&count)
	return count, err
}
