package store

import (
	"cmp"
	"database/sql"
	"fmt"
	"time"
)

// Correction lists what to change; nil leaves a field alone.
type Correction struct {
	Sample *string  // the name
	Area   *float64 // cm²
	Note   *string
	Batch  *string // empty for none
	Pixel  *int    // zero for none
	// Irradiance, in W/m², leaves dark curves alone.
	Irradiance *float64
	// Temperature, in K, hides the fits that were made with another.
	Temperature *float64
}

// scope has, for each kind of run, the condition on ?1 that selects those to change.
type scope map[Kind]string

// scopeOf covers a run and its sweeps.
func scopeOf(kind Kind) scope {
	sweeps := map[Kind]string{KindSeries: `id IN (SELECT sweep_id FROM series_sweeps WHERE series_id = ?1)`, KindTrack: `track_id = ?1`}[kind]
	covered := scope{KindSweep: sweeps}
	covered[kind] = `id = ?1`
	return covered
}

// outdateFits makes a curve's fits so far stale.
const outdateFits = `last_stale_fit = (SELECT ifnull(max(id), 0) FROM fits f WHERE f.sweep_id = curves.sweep_id AND f.curve = curves.curve)`

// sunsOfIrradiance makes a curve's light level, if it has one, agree with an irradiance ?2.
const sunsOfIrradiance = `suns = iif(suns IS NULL, NULL, ?2 / 1000.0), suns_from = iif(suns IS NULL, NULL, 'setting')`

// apply corrects the batch, the pixel and the conditions.
func (covered scope) apply(tx *sql.Tx, key any, c Correction) (err error) {
	set := func(wanted bool, statement string, value any) {
		if wanted && err == nil {
			_, err = tx.Exec(statement, key, value)
		}
	}
	for kind, runs := range covered {
		table := tables[kind]
		set(c.Batch != nil, `UPDATE `+table+` SET batch = nullif(?2, '') WHERE `+runs, c.Batch)
		set(c.Batch != nil, `UPDATE samples SET batch = nullif(?2, '') WHERE id IN (SELECT sample_id FROM `+table+` WHERE `+runs+`)`, c.Batch)
		set(c.Pixel != nil, `UPDATE `+table+` SET pixel = nullif(?2, 0) WHERE `+runs, c.Pixel)
	}
	if tracks := covered[KindTrack]; tracks != "" {
		set(c.Area != nil, `UPDATE tracks SET area_cm2 = ?2 WHERE `+tracks, c.Area)
		set(c.Irradiance != nil, `UPDATE tracks SET irradiance_w_m2 = ?2 WHERE `+tracks, c.Irradiance)
	}
	curves := ` WHERE sweep_id IN (SELECT id FROM sweeps WHERE ` + covered[KindSweep] + `)`
	set(c.Pixel != nil, `UPDATE curves SET pixel = nullif(?2, 0)`+curves, c.Pixel)
	set(c.Area != nil, `UPDATE curves SET area_cm2 = ?2`+curves, c.Area)
	set(c.Irradiance != nil, `UPDATE curves SET irradiance_w_m2 = ?2, `+sunsOfIrradiance+curves+` AND NOT dark`, c.Irradiance)
	set(c.Temperature != nil, `UPDATE curves SET temperature_k = ?2, `+outdateFits+curves+` AND temperature_k IS NOT ?2`, c.Temperature)
	return err
}

// Correct changes what was said of one run. All but the note of a series or a
// track applies to its sweeps too.
func (s *Store) Correct(kind Kind, id int64, c Correction) error {
	if err := kind.check(); err != nil {
		return err
	}
	covered := scopeOf(kind)
	return s.write(func(tx *sql.Tx) error {
		err := updateOne(tx, describe(kind, id), `UPDATE `+tables[kind]+` SET note = ifnull(?, note) WHERE id = ?`, c.Note, id)
		if err == nil && c.Sample != nil {
			err = covered.moveTo(tx, id, *c.Sample)
		}
		return cmp.Or(err, covered.apply(tx, id, c))
	})
}

func (covered scope) moveTo(tx *sql.Tx, id int64, name string) error {
	sample, err := sampleID(tx, name, new(""))
	for kind, runs := range covered {
		if err == nil {
			_, err = tx.Exec(`UPDATE `+tables[kind]+` SET sample_id = ?2 WHERE `+runs, id, orNull(&sample))
		}
	}
	return err
}

// CorrectSample renames a sample, or changes its note. The rest applies to all its
// runs; its batch and its area also to later ones. A Pixel is not set: it confines
// the correction, which may then hold only an area, to that pixel.
func (s *Store) CorrectSample(name string, c Correction) error {
	if c.Pixel != nil {
		return s.correctPixel(name, c)
	}
	if c.Sample != nil && *c.Sample != name {
		if _, err := s.Sample(*c.Sample); err == nil || *c.Sample == "" {
			return fmt.Errorf("the name %q is taken or empty; choose another", *c.Sample)
		}
	}
	return s.write(func(tx *sql.Tx) error {
		err := scope{KindSweep: ofSample, KindSeries: ofSample, KindTrack: ofSample}.apply(tx, name, c)
		if err == nil && c.Area != nil {
			_, err = tx.Exec(`DELETE FROM pixels WHERE `+ofSample, name)
		}
		return cmp.Or(err, updateOne(tx, fmt.Sprintf("sample %q", name), `UPDATE samples
			SET name = ifnull(?, name), area_cm2 = ifnull(?, area_cm2), note = ifnull(?, note) WHERE name = ?`,
			c.Sample, c.Area, c.Note, name))
	})
}

const ofSample = `sample_id = (SELECT id FROM samples WHERE name = ?1)`

// correctPixel adds the sample if it is new, so that areas can be set before a first run.
func (s *Store) correctPixel(name string, c Correction) error {
	if name == "" || c.Area == nil || *c.Pixel < 1 || c != (Correction{Pixel: c.Pixel, Area: c.Area}) {
		return fmt.Errorf("a pixel of sample %q has only its area to correct; give that, and nothing else", name)
	}
	return s.write(func(tx *sql.Tx) error {
		_, err := sampleID(tx, name, new(""))
		for _, statement := range []string{
			`REPLACE INTO pixels (sample_id, pixel, area_cm2) SELECT id, ?2, ?3 FROM samples WHERE name = ?1`,
			`UPDATE tracks SET area_cm2 = ?3 WHERE pixel = ?2 AND ` + ofSample,
			`UPDATE curves SET area_cm2 = ?3 WHERE pixel = ?2 AND sweep_id IN (SELECT id FROM sweeps WHERE ` + ofSample + `)`,
		} {
			if err == nil {
				_, err = tx.Exec(statement, name, *c.Pixel, *c.Area)
			}
		}
		return err
	})
}

// Scale has the factors by which a curve's voltages and currents were wrong.
type Scale struct{ Voltage, Current float64 }

// Reinterpret stores an imported sweep's settings, its polarity, and its curves'
// units, areas, light and notices. It multiplies each curve's points, as they are
// read back, by its scale, and hides the fits that this outdates.
func (s *Store) Reinterpret(sweep Sweep, scales []Scale) error {
	if sweep.FileID == 0 || len(scales) != len(sweep.Curves) {
		return fmt.Errorf("sweep %d is no import, or lacks a scale for each curve", sweep.ID)
	}
	return s.write(func(tx *sql.Tx) error {
		for k, c := range sweep.Curves {
			_, err := tx.Exec(`UPDATE curves SET voltage_scale = voltage_scale * ?1, current_scale = current_scale * ?2, `+outdateFits+`
				WHERE sweep_id = ?3 AND curve = ?4 AND (?1 != 1 OR ?2 != 1 OR current_unit != ?5 OR dark != ?6)`,
				scales[k].Voltage, scales[k].Current, sweep.ID, c.Index, c.Unit, c.Dark)
			columns := row{"current_unit": c.Unit, "area_cm2": orNull(&c.Area), "dark": c.Dark, "irradiance_w_m2": orNull(&c.Irradiance),
				"suns": orNull(&c.Suns), "suns_from": orNull(&c.SunsFrom), "warnings": listOf(&c.Warnings), "notices": jsonOf(&c.Notices)}
			if err = cmp.Or(err, columns.update(tx, "curves", oneCurve, sweep.ID, c.Index)); err != nil {
				return err
			}
		}
		return row{"settings": string(sweep.Settings), "reversed": sweep.Reversed}.update(tx, "sweeps", `id = ?`, sweep.ID)
	})
}

// Discard hides a run and its sweeps from every Filter that does not ask for them.
// It reports false if the run was discarded already.
func (s *Store) Discard(kind Kind, id int64) (changed bool, err error) {
	return s.setDiscarded(kind, id, time.Now())
}

// Restore undoes Discard. Sweeps that were discarded before their series or track stay so.
func (s *Store) Restore(kind Kind, id int64) (changed bool, err error) {
	return s.setDiscarded(kind, id, time.Time{})
}

func (s *Store) setDiscarded(kind Kind, id int64, when time.Time) (changed bool, err error) {
	if err := kind.check(); err != nil {
		return false, err
	}
	var run Run
	err = s.write(func(tx *sql.Tx) (err error) {
		run, err = loadOne(tx, describe(kind, id), s.readColumns, tables[kind]+` r WHERE id = ?`, id)
		changed = run.Status != Running && run.Discarded.IsZero() != when.IsZero()
		if err != nil || !changed {
			return err
		}
		for covered, runs := range scopeOf(kind) {
			_, err := tx.Exec(`UPDATE `+tables[covered]+` SET discarded_at = ?2 WHERE `+runs+` AND discarded_at IS ?3`, id, asTime{&when}, asTime{&run.Discarded})
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && run.Status == Running {
		err = fmt.Errorf("%s is still being measured; discard it when it has ended", describe(kind, id))
	}
	return changed && err == nil, err
}

// Hides tells whether a sweep of this series or track was discarded on its own.
func (r Run) Hides(sweep Sweep) bool {
	return !sweep.Discarded.IsZero() && !sweep.Discarded.Equal(r.Discarded)
}

// SeriesOf returns the IDs of the series that hold any of the sweeps.
func (s *Store) SeriesOf(sweepIDs []int64) ([]int64, error) {
	return collect(s.db, scanOne[int64], `SELECT DISTINCT series_id FROM series_sweeps
		WHERE sweep_id IN (SELECT value FROM json_each(?)) ORDER BY series_id`, listOf(&sweepIDs))
}
