package store

import (
	"cmp"
	"database/sql"
	"math"

	"github.com/ivstation/ivstation/fit/iv"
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
	Fit           *Fit // the newest; nil if there is none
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

func (c Curve) warningsJSON() asJSON[[]string] {
	warnings := append([]string{}, c.Warnings...) // [] rather than null
	return jsonOf(&warnings)
}

// AddCurve stores a curve of a sweep, with any points that it already has.
func (s *Store) AddCurve(sweepID int64, c Curve) error {
	return s.writeDuringRun(func(tx *sql.Tx) error { return insertCurve(tx, sweepID, c) })
}

func insertCurve(tx *sql.Tx, sweepID int64, c Curve) error {
	_, err := tx.Exec(`INSERT INTO curves (sweep_id, curve, label, dark, current_unit, temperature_k, area_cm2,
		irradiance_w_m2, warnings) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`, sweepID, c.Index, c.Label, c.Dark,
		cmp.Or(c.Unit, iv.Ampere), nullIfZero(c.Temperature), nullIfZero(c.Area), nullIfZero(c.Irradiance), c.warningsJSON())
	if err != nil {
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
	curves, err := collect(q, func(rows *sql.Rows) (c Curve, err error) {
		err = rows.Scan(&c.Index, &c.Label, &c.Dark, &c.Unit, &c.Temperature, &c.Area, &c.Irradiance, jsonOf(&c.Warnings))
		return c, err
	}, `SELECT curve, label, dark, current_unit, ifnull(temperature_k, 0), ifnull(area_cm2, 0),
		ifnull(irradiance_w_m2, 0), warnings FROM curves WHERE sweep_id = ? ORDER BY curve`, sweepID)
	if err != nil {
		return nil, err
	}
	for k := range curves {
		c := &curves[k]
		// The fit is read first: a curve that has one gains no more points.
		newest, err := loadFits(q, sweepID, c.Index, 1)
		if err != nil {
			return nil, err
		}
		if len(newest) > 0 {
			c.Fit = &newest[0]
		}
		points, err := collect(q, scanPoint, `SELECT time_s, level, voltage, current, limited FROM points
			WHERE sweep_id = ? AND curve = ? ORDER BY n`, sweepID, c.Index)
		if err != nil {
			return nil, err
		}
		c.Append(points...)
	}
	return curves, nil
}

func scanPoint(rows *sql.Rows) (p Point, err error) {
	err = rows.Scan(nanIfNull{&p.Time}, nanIfNull{&p.Level}, nanIfNull{&p.V}, nanIfNull{&p.I}, &p.Limited)
	return p, err
}
