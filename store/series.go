package store

import (
	"database/sql"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/joint"
)

// Series is a set of sweeps along one axis or more. Filter.Series finds its sweeps.
type Series struct {
	Run
	Thermostat string    // its identity
	Done       []int     // the steps that have a complete sweep that is not discarded, ascending
	Joint      *JointFit // the newest; nil if there is none
	// Axes are nested, outermost first. A step counts through them all, the
	// outermost slowest. None means temperature.
	Axes []string
	// Light is the newest analysis of a light series: one result for each pixel and temperature.
	Light []LightResult
	Lamp  string // its identity
	// Joints stand in place of Joint where the series has several pixels: the newest of each, in order.
	// One whose sweeps are all discarded is left out.
	Joints []JointFit
	Switch string // its identity
}

// The names of two of a series' Axes.
const (
	AxisTemperature = "temperature"
	AxisPixel       = "pixel"
)

// OverTemperature tells whether the temperature is one of the series' axes.
func (s Series) OverTemperature() bool {
	return len(s.Axes) == 0 || slices.Contains(s.Axes, AxisTemperature)
}

// OverPixels tells whether the pixel is one of the series' axes.
func (s Series) OverPixels() bool { return slices.Contains(s.Axes, AxisPixel) }

// JointFits returns Joint or Joints, whichever the series has.
func (s Series) JointFits() []JointFit {
	if s.Joint != nil {
		return []JointFit{*s.Joint}
	}
	return s.Joints
}

func (s *Series) columns() row {
	return row{"thermostat": &s.Thermostat, "axes": jsonOf(&s.Axes), "lamp": orNull(&s.Lamp), "switch": orNull(&s.Switch)}
}

// JointFit is one fit of a whole series.
type JointFit struct {
	joint.Result
	ID      int64         `json:"-"` // zero if it is not stored
	Fitted  time.Time     `json:"-"`
	Version string        `json:"-"` // of the program
	Options joint.Options `json:"-"`
	Members []CurveID     `json:"-"`               // in the order of Result.Curves
	Pixel   int           `json:"pixel,omitempty"` // zero unless the series has several
}

func (j *JointFit) columns() row {
	return row{"id": &j.ID, "fitted_at": asTime{&j.Fitted}, "version": &j.Version, "curves": listOf(&j.Members),
		"pixel": orNull(&j.Pixel), "options": jsonOf(&j.Options), "result": jsonOf(&j.Result)}
}

// CurveID names a stored curve.
type CurveID struct {
	Sweep int64 `json:"sweep_id"`
	Curve int   `json:"curve"`
}

// StageReading is one entry of the thermostat's log.
type StageReading struct {
	Time                float64 // s since the series started
	Step                int
	Target, Temperature float64 // K
}

func (r *StageReading) columns() row {
	return row{"time_s": &r.Time, "step": &r.Step, "target_k": &r.Target, "temperature_k": &r.Temperature}
}

// StartSeries stores a running series and sets its ID.
func (s *Store) StartSeries(series *Series) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return s.insertRun(tx, KindSeries, &series.Run, series.columns()) })
}

// ResumeSeries makes an interrupted or failed series running again, in this
// process.
func (s *Store) ResumeSeries(id int64) error { return s.resume(KindSeries, id) }

func joinSeries(tx *sql.Tx, seriesID, sweepID int64, step int) error {
	_, err := tx.Exec(`INSERT INTO series_sweeps (series_id, sweep_id, step) VALUES (?, ?, ?)`, seriesID, sweepID, step)
	return err
}

// Series returns a series with its newest joint fit.
func (s *Store) Series(id int64) (Series, error) {
	series, err := loadOne(s.db, describe(KindSeries, id), func(r *Series) row { return s.readColumns(&r.Run).with(r.columns()) },
		`series r WHERE id = ?`, id)
	if err != nil {
		return Series{}, err
	}
	series.Done, err = collect(s.db, scanOne[int], `SELECT DISTINCT x.step FROM series_sweeps x
		CROSS JOIN sweeps s ON s.id = x.sweep_id WHERE x.series_id = ? AND s.status = 'complete'
		AND (s.discarded_at IS NULL OR s.discarded_at = ?) ORDER BY x.step`, id, asTime{&series.Discarded})
	if err != nil {
		return Series{}, err
	}
	if series.OverLight() {
		series.Light, err = newestLightResults(s.db, id)
		return series, err
	}
	if series.OverPixels() {
		series.Joints, err = load(s.db, (*JointFit).columns, `joint_fits WHERE id IN
			(SELECT max(id) FROM joint_fits WHERE series_id = ? GROUP BY pixel) AND EXISTS
			(SELECT 1 FROM json_each(curves) m JOIN sweeps s ON s.id = m.value ->> 'sweep_id' WHERE s.discarded_at IS NULL OR s.discarded_at = ?)
			ORDER BY pixel`, id, asTime{&series.Discarded})
		return series, err
	}
	newest, err := load(s.db, (*JointFit).columns, `joint_fits WHERE series_id = ? ORDER BY id DESC LIMIT 1`, id)
	if len(newest) > 0 {
		series.Joint = &newest[0]
	}
	return series, err
}

// JointFitsOf returns every joint fit of a series, oldest first.
func (s *Store) JointFitsOf(seriesID int64) ([]JointFit, error) {
	return load(s.db, (*JointFit).columns, `joint_fits WHERE series_id = ? ORDER BY id`, seriesID)
}

// AddJointFit stores a fit of a series beside any earlier ones, and sets its ID.
func (s *Store) AddJointFit(seriesID int64, j *JointFit) error {
	return s.write(func(tx *sql.Tx) (err error) {
		j.ID, err = j.columns().with(row{"id": nil, "series_id": seriesID, "fitted_at": stamp(j.Fitted)}).insert(tx, "joint_fits")
		return err
	})
}

// AddStageReadings appends to the thermostat's log.
func (s *Store) AddStageReadings(seriesID int64, readings []StageReading) error {
	return s.writeDuringRun(func(tx *sql.Tx) error {
		for _, r := range readings {
			if _, err := r.columns().with(row{"series_id": seriesID}).insert(tx, "stage_readings"); err != nil {
				return err
			}
		}
		return nil
	})
}

// StageReadings returns the thermostat's log, in order.
func (s *Store) StageReadings(seriesID int64) ([]StageReading, error) {
	return load(s.db, (*StageReading).columns, `stage_readings WHERE series_id = ? ORDER BY time_s`, seriesID)
}

// SeriesSweeps returns the whole sweeps of a series in the order of its steps,
// unfinished attempts included.
func (s *Store) SeriesSweeps(id int64) ([]Sweep, error) {
	sweeps, err := load(s.db, func(w *Sweep) row { return row{"sweep_id": &w.ID, "step": &w.Step} },
		`series_sweeps WHERE series_id = ? ORDER BY step, sweep_id`, id)
	for k, member := range sweeps {
		if sweeps[k], err = s.Sweep(member.ID); err != nil {
			return nil, err
		}
		sweeps[k].SeriesID, sweeps[k].Step = id, member.Step // it may be in other series too
	}
	return sweeps, err
}
