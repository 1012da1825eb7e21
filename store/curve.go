package store

import (
	"cmp"
	"database/sql"
	"math"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Curve is one scan of a sweep.
type Curve struct {
	iv.Curve
	Index int    // within the sweep, from 0
	Label string // such as "forward", "dark reverse" or a file's column name
	// Times (s since the sweep started) and Levels (the programmed voltages)
	// are NaN, or nil, where unknown.
	Times, Levels []float64
	Warnings      []string
	Notices       []notice.Notice // none for a curve of format 1, which has only Warnings
	Fit           *Fit            // the newest; nil if there is none, or a correction has outdated it
	// Pixel and Suns are stored as the sweep's if they are zero.
	Pixel    int
	Suns     float64
	SunsFrom string    // "reference" (a diode), "setting", "file" or "isc"
	Measured time.Time // as an imported file states it, or zero
	// These are for a curve that was just read from a file, and are not stored with it.
	Sample, Batch string // where the file's curves differ in them
	Understood    string // how it was read
}

const oneCurve = `sweep_id = ? AND curve = ?`

func (c *Curve) columns() row {
	return c.endColumns().with(row{"curve": &c.Index, "label": &c.Label, "dark": &c.Dark, "current_unit": &c.Unit,
		"area_cm2": orNull(&c.Area), "irradiance_w_m2": orNull(&c.Irradiance), "pixel": orNull(&c.Pixel),
		"suns": orNull(&c.Suns), "suns_from": orNull(&c.SunsFrom), "measured_at": asTime{&c.Measured}})
}

func (c *Curve) endColumns() row {
	return row{"temperature_k": orNull(&c.Temperature), "warnings": listOf(&c.Warnings), "notices": jsonOf(&c.Notices)}
}

// Point is one reading. An unknown value is NaN.
type Point struct {
	Time    float64 // s since the sweep or the track started
	Level   float64 // the programmed voltage; not kept for a track
	V, I    float64
	Limited bool
}

// Point returns the curve's nth point.
func (c Curve) Point(n int) Point {
	p := Point{Time: math.NaN(), Level: math.NaN(), V: c.V[n], I: c.I[n]}
	if n < len(c.Times) {
		p.Time = c.Times[n]
	}
	if n < len(c.Levels) {
		p.Level = c.Levels[n]
	}
	p.Limited = n < len(c.Clipped) && c.Clipped[n]
	return p
}

// ScanRate returns the mean rate achieved from the first point to the last, in
// V/s, or zero where the levels or times are unknown.
func (c Curve) ScanRate() float64 {
	if len(c.V) < 2 {
		return 0
	}
	first, last := c.Point(0), c.Point(len(c.V)-1)
	rate := math.Abs(last.Level-first.Level) / (last.Time - first.Time)
	if !(rate > 0) || math.IsInf(rate, 0) {
		return 0
	}
	return rate
}

// Append adds points to the curve in memory.
func (c *Curve) Append(points ...Point) {
	for _, p := range points {
		c.Times, c.Levels = append(c.Times, p.Time), append(c.Levels, p.Level)
		c.V, c.I, c.Clipped = append(c.V, p.V), append(c.I, p.I), append(c.Clipped, p.Limited)
	}
}

// AddCurve stores a curve of a sweep, with any points that it already has.
func (s *Store) AddCurve(sweepID int64, c Curve) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return insertCurve(tx, sweepID, c) })
}

func insertCurve(tx *sql.Tx, sweepID int64, c Curve) error {
	c.Unit = cmp.Or(c.Unit, iv.Ampere)
	if _, err := c.columns().with(row{"sweep_id": sweepID}).insert(tx, "curves"); err != nil {
		return err
	}
	return insertPoints(tx, sweepID, c.Index, len(c.V), c.Point)
}

// AddPoints appends points to a stored curve.
func (s *Store) AddPoints(sweepID int64, curve int, points []Point) error {
	return s.writeDuringRun(func(tx *sql.Tx) error {
		return insertPoints(tx, sweepID, curve, len(points), func(k int) Point { return points[k] })
	})
}

func insertPoints(tx *sql.Tx, sweepID int64, curve, count int, point func(int) Point) error {
	var next int
	err := tx.QueryRow(`SELECT ifnull(max(n) + 1, 0) FROM points WHERE sweep_id = ? AND curve = ?`, sweepID, curve).Scan(&next)
	if err != nil {
		return err
	}
	add, err := tx.Prepare(`INSERT INTO points (sweep_id, curve, n, time_s, level, voltage, current, limited)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	defer add.Close()
	for k := range count {
		p := point(k)
		if _, err := add.Exec(sweepID, curve, next+k, p.Time, p.Level, p.V, p.I, p.Limited); err != nil {
			return err
		}
	}
	return nil
}

func loadCurves(q querier, sweepID int64) ([]Curve, error) {
	curves, err := load(q, (*Curve).columns, `curves WHERE sweep_id = ? ORDER BY curve`, sweepID)
	for k := range curves {
		c := &curves[k]
		// The fit is read first: a curve that has one gains no more points.
		newest, err := loadFits(q, sweepID, c.Index, `AND id > (SELECT last_stale_fit FROM curves WHERE sweep_id = ?1 AND curve = ?2)`, 1)
		if err = cmp.Or(err, c.loadPoints(q, sweepID)); err != nil {
			return nil, err
		}
		if len(newest) > 0 {
			c.Fit = &newest[0]
		}
	}
	return curves, err
}

// columns are for a table of points joined to that of their curve or track.
func (p *Point) columns() row {
	return row{"time_s": nanIsNull{&p.Time}, "voltage * voltage_scale": nanIsNull{&p.V}, "current * current_scale": nanIsNull{&p.I},
		"limited": &p.Limited}
}

func (c *Curve) loadPoints(q querier, sweepID int64) error {
	points, err := load(q, func(p *Point) row { return p.columns().with(row{"level": nanIsNull{&p.Level}}) },
		`curves JOIN points USING (sweep_id, curve) WHERE `+oneCurve+` ORDER BY n`, sweepID, c.Index)
	c.Append(points...)
	return err
}
