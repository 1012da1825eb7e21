package ivfile

import (
	"time"
)

// The columns of a table of points. Those before colVoltage tell which curve a
// row belongs to.
const (
	colRecord = iota
	colSweep
	colCurve
	colSample
	colLabel
	colVoltage
	colCurrent
	colDensity
	colFittedCurrent
	colFittedDensity
	colClipped
	colUsed
	colElapsed
	colTemperature
	colArea
	colIrradiance
	colDark
	colSimulated
	colStarted
	colSource
	colNote
	colBestCurrent
	colBestDensity
	colBatch
	colPixel
	pointColumns
)

var pointsHeader = [pointColumns]string{
	"Record", "Sweep", "Curve", "Sample", "Label",
	"Voltage (V)", "Current (A)", "Current density (A/cm2)", "Fitted current (A)", "Fitted current density (A/cm2)",
	"Clipped", "Used in fit", "Elapsed (s)", "Temperature (K)", "Area (cm2)", "Irradiance (W/m2)", "Dark", "Simulated",
	"Started", "Source", "Note", "Best circuit current (A)", "Best circuit current density (A/cm2)", "Batch", "Pixel",
}

// pointsGrid has a row for each point.
func pointsGrid(records []Record) grid {
	g := grid{name: "Points", header: pointsHeader[:], ascii: true}
	for _, r := range records {
		g.ascii = g.ascii && isASCII(r.Sample+r.Batch+r.Label+r.Source+r.Note)
	}
	g.rows = func(write func([]cell) error) error {
		for n, r := range records {
			row, fitted, best, used := r.firstRow(n+1), r.currents(r.Fit), r.currents(r.Best), r.used()
			for k, v := range r.Curve.V {
				row[colVoltage] = numberCell(v)
				row[colCurrent], row[colDensity] = r.currentCells(r.Curve.I[k])
				row[colClipped] = flagCell(len(r.Curve.Clipped) > 0 && r.Curve.Clipped[k])
				if fitted != nil {
					row[colFittedCurrent], row[colFittedDensity] = r.currentCells(fitted[k])
				}
				if best != nil {
					row[colBestCurrent], row[colBestDensity] = r.currentCells(best[k])
				}
				if used != nil {
					row[colUsed] = flagCell(used[k])
				}
				if len(r.PointTimes) > 0 {
					row[colElapsed] = numberCell(r.PointTimes[k])
				}
				if err := write(row[:]); err != nil {
					return err
				}
				clear(row[colStarted:colBatch]) // long texts stand once
			}
		}
		return nil
	}
	return g
}

// firstRow fills in what is the same for all of a curve's points.
func (r Record) firstRow(number int) [pointColumns]cell {
	return [pointColumns]cell{
		colRecord: numberCell(number), colSweep: numberCell(unlessZero(float64(r.SweepID))), colCurve: numberCell(r.Index),
		colSample: textCell(r.Sample), colLabel: textCell(r.Label), colBatch: textCell(r.Batch), colPixel: numberCell(unlessZero(float64(r.Pixel))),
		colTemperature: numberCell(unlessZero(r.Curve.Temperature)), colArea: numberCell(unlessZero(r.Curve.Area)),
		colIrradiance: numberCell(unlessZero(r.Curve.Irradiance)), colDark: flagCell(r.Curve.Dark), colSimulated: flagCell(r.Simulated),
		colStarted: timeCell(r.Time), colSource: textCell(r.Source), colNote: textCell(r.Note),
	}
}

// currentCells gives a value in the curve's unit, and as a density too if there is an area.
func (r Record) currentCells(i float64) (current, density cell) {
	if r.isDensity() {
		return cell{}, numberCell(i)
	}
	return numberCell(i), numberCell(i / float64(unlessZero(r.Curve.Area)))
}

func timeCell(t time.Time) cell {
	if t.IsZero() {
		return cell{}
	}
	return cell{text: t.Format(time.RFC3339Nano)}
}
