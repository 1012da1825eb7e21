package ivfile

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// ownColumns holds where each column of WritePoints is in a file, or -1: it may
// have been through a spreadsheet.
type ownColumns [pointColumns]int

// startsOwnCSV tells whether a text is as WritePoints left it, so that nothing
// in a sample's name can pass for a separator.
func startsOwnCSV(text string) bool {
	return strings.HasPrefix(text, strings.Join(pointsHeader[:colCurrent], ","))
}

func findOwnColumns(s sheet.Sheet) (at ownColumns, ok bool) {
	if len(s.Rows) == 0 {
		return at, false
	}
	for column, title := range pointsHeader {
		at[column] = slices.IndexFunc(s.Rows[0].Cells, func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), title) })
	}
	return at, min(at[colRecord], at[colVoltage], at[colCurrent], at[colClipped], at[colSimulated]) >= 0
}

func isOwnSheet(s sheet.Sheet) bool {
	_, ok := findOwnColumns(s)
	return ok
}

// readOwnSheets reads what WritePoints wrote, guessing nothing.
func (r *reader) readOwnSheets(sheets []sheet.Sheet) error {
	for _, s := range sheets {
		at, ok := findOwnColumns(s)
		if !ok {
			r.tell(notice.Warnf("table-left-out", "Left out the sheet %q, which is no table of the station's points.", s.Name))
			continue
		}
		for _, rows := range at.records(s.Rows[1:]) {
			if err := r.addOwn(at.curve(rows, s.Name == "")); err != nil {
				return err
			}
		}
	}
	return nil
}

// records gathers the rows of each curve. A repeated header starts another
// export, whose records are numbered afresh.
func (at ownColumns) records(rows []sheet.Row) (records [][]sheet.Row) {
	position := map[string]int{}
	for _, row := range rows {
		key := row.Cell(at[colRecord])
		if strings.EqualFold(key, pointsHeader[colRecord]) {
			position = map[string]int{}
			continue
		}
		k, seen := position[key]
		if !seen {
			k, position[key], records = len(records), len(records), append(records, nil)
		}
		records[k] = append(records[k], row)
	}
	return records
}

func (at ownColumns) number(row sheet.Row, column int) float64 {
	if value, _, ok := sheet.Parse(row.Cell(at[column])); ok {
		return value
	}
	return math.NaN()
}

func (at ownColumns) curve(rows []sheet.Row, shielded bool) Curve {
	text := func(column int) string {
		for _, row := range rows {
			if index := at[column]; index >= 0 && index < len(row.Cells) && row.Cells[index] != "" {
				if shielded {
					return unshield(row.Cells[index])
				}
				return row.Cells[index]
			}
		}
		return ""
	}
	setting := func(column int) float64 { return orZero(at.number(rows[0], column)) }
	c := Curve{
		Curve: iv.Curve{Unit: iv.Ampere, Temperature: setting(colTemperature), Area: setting(colArea),
			Irradiance: setting(colIrradiance), Dark: setting(colDark) > 0},
		SweepID: int64(min(setting(colSweep), 1<<53)), Simulated: setting(colSimulated) > 0,
		Sample: text(colSample), Batch: text(colBatch), Pixel: int(min(setting(colPixel), 1<<30)), Label: text(colLabel), Source: text(colSource), Note: text(colNote),
	}
	if started := text(colStarted); started != "" {
		var err error
		if c.Time, err = time.Parse(time.RFC3339Nano, started); err != nil {
			c.tell(notice.Warnf("time-ignored", "The starting time, %.40q, is not as the station writes it, and was ignored.", started))
		}
	}
	current := colCurrent
	if text(colCurrent) == "" {
		current, c.Unit = colDensity, iv.AmperePerCm2
	}
	timed := text(colElapsed) != ""
	for _, row := range rows {
		c.V, c.I = append(c.V, at.number(row, colVoltage)), append(c.I, at.number(row, current))
		c.Clipped = append(c.Clipped, at.number(row, colClipped) > 0)
		if timed {
			c.PointTimes = append(c.PointTimes, at.number(row, colElapsed))
		}
	}
	return c
}

// addOwn keeps a curve of the station's own, under the user's overrides.
func (r *reader) addOwn(c Curve) error {
	c.dropUnknownPoints()
	if len(c.V) == 0 {
		r.tell(notice.Warnf("curve-left-out", "Left out a curve without points."))
		return nil
	}
	if !slices.Contains(c.Clipped, true) {
		c.Clipped = nil
	}
	if slices.ContainsFunc(c.PointTimes, math.IsNaN) {
		c.PointTimes = nil
	}
	if r.VoltageUnit+r.CurrentUnit != "" {
		c.tell(notice.Warnf("unit-ignored", "The station's own files state their units, so the units that you gave were ignored."))
	}
	c.Area, c.Temperature, c.Irradiance = cmp.Or(r.Area, c.Area), cmp.Or(r.Temperature, c.Temperature), cmp.Or(r.Irradiance, c.Irradiance)
	c.Understood = "the station's own points, in V and " + string(c.Unit) + "; " + c.conditions()
	if err := c.toAmperes(r.Area); err != nil {
		return err
	}
	return r.add(c)
}

func (c *Curve) dropUnknownPoints() {
	n := 0
	for k := range c.V {
		if math.IsNaN(c.V[k]) || math.IsNaN(c.I[k]) {
			continue
		}
		c.V[n], c.I[n] = c.V[k], c.I[k]
		if len(c.Clipped) > 0 {
			c.Clipped[n] = c.Clipped[k]
		}
		if len(c.PointTimes) > 0 {
			c.PointTimes[n] = c.PointTimes[k]
		}
		n++
	}
	if n < len(c.V) {
		c.tell(notice.Warnf("lines-left-out", "%d of %d points lack a voltage or a current, and were left out.", len(c.V)-n, len(c.V)))
	}
	c.V, c.I, c.Clipped, c.PointTimes = c.V[:n], c.I[:n], c.Clipped[:min(n, len(c.Clipped))], c.PointTimes[:min(n, len(c.PointTimes))]
}
