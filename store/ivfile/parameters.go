package ivfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
)

// field is a cell under its heading.
type field struct {
	heading string
	cell
}

// parametersGrid has a row for each record. Its columns are those of all the
// records, so that no column mixes two units.
func parametersGrid(records []Record) grid {
	var header []string
	position := map[string]int{}
	column := func(heading string) int {
		if _, seen := position[heading]; !seen {
			position[heading], header = len(header), append(header, heading)
		}
		return position[heading]
	}
	for _, f := range (Record{}).identity() { // an empty table has a header too
		column(f.heading)
	}
	rows := make([][]cell, len(records))
	for _, section := range []func(Record) []field{Record.identity, Record.merit, Record.fitSummary, Record.estimates, Record.remarks, Record.shape, Record.best, Record.cell} {
		for k, r := range records {
			for _, f := range section(r) {
				at := column(f.heading)
				rows[k] = append(rows[k], make([]cell, len(header)-len(rows[k]))...)
				rows[k][at] = f.cell
			}
		}
	}
	for k := range rows {
		rows[k] = append(rows[k], make([]cell, len(header)-len(rows[k]))...)
	}
	return gridOf("Parameters", header, rows)
}

func (r Record) identity() []field {
	common := r.firstRow(0)
	var fields []field
	for _, column := range []int{colSweep, colCurve, colSample, colLabel, colStarted, colSimulated, colTemperature, colArea, colIrradiance, colDark} {
		fields = append(fields, field{pointsHeader[column], common[column]})
	}
	return append(fields,
		field{"Series", numberCell(unlessZero(float64(r.SeriesID)))},
		field{"Status", textCell(r.Status)},
		field{"Points", numberCell(len(r.Curve.V))})
}

func (r Record) merit() []field {
	m := r.Curve.Merit()
	isc, jsc := r.currentCells(float64(m.Isc))
	impp, jmpp := r.currentCells(float64(m.Impp))
	pmpp, perArea := r.currentCells(float64(m.Pmpp))
	return []field{
		{"Voc (V)", numberCell(m.Voc)}, {"Isc (A)", isc}, {"Jsc (A/cm2)", jsc},
		{"Vmpp (V)", numberCell(m.Vmpp)}, {"Impp (A)", impp}, {"Jmpp (A/cm2)", jmpp},
		{"Pmpp (W)", pmpp}, {"Pmpp (W/cm2)", perArea},
		{"FF (fraction)", numberCell(m.FF)}, {"Efficiency (fraction)", numberCell(m.Efficiency)},
	}
}

func (r Record) fitSummary() []field {
	f := r.Fit
	if f == nil {
		return nil
	}
	return []field{
		{"Model", textCell(f.Model)}, {"Algorithm", textCell(f.Algorithm)}, {"Objective", textCell(f.Objective)},
		{"Seed", textCell(fmt.Sprint(f.Seed))}, // a spreadsheet's numbers hold only 53 bits
		{"Fit temperature (K)", numberCell(unlessZero(f.Temperature))}, {"Cells", numberCell(max(f.Cells, 1))},
		{"Points used", numberCell(f.PointsUsed)},
		{"RMSE current" + r.unitOf("Iph"), numberCell(f.RMSECurrent)}, {"RMSE voltage (V)", numberCell(f.RMSEVoltage)},
	}
}

func (r Record) estimates() (fields []field) {
	for _, p := range fromNull(r.Fit).Parameters {
		fields = append(fields, estimateFields(p.Name, r.unitOf(p.Name), p.Estimate)...)
	}
	return fields
}

func estimateFields(name, unit string, e fit.Estimate) []field {
	return []field{{name + unit, valueCell(e)}, {name + " low" + unit, numberCell(e.Low)}, {name + " high" + unit, numberCell(e.High)},
		{name + " status", textCell(string(e.Status))}}
}

// shape, best and cell come last, so that the other columns keep their places.
func (r Record) shape() []field {
	m, ohms := r.Curve.Merit(), r.unitOf("Rs")
	return []field{{"R at Voc" + ohms, numberCell(m.ROc)}, {"R at 0 V" + ohms, numberCell(m.RSc)}, {"S-shape", textCell(string(r.Curve.SShape()))}}
}

func (r Record) cell() []field {
	common := r.firstRow(0)
	return []field{{pointsHeader[colBatch], common[colBatch]}, {pointsHeader[colPixel], common[colPixel]}, {"Direction", textCell(r.Curve.Direction())}}
}

func (r Record) best() []field {
	if r.Best == nil {
		return nil
	}
	fields := []field{{"Best circuit", textCell(r.Best.Model)}, {"Best misfit (fraction)", numberCell(r.Best.Misfit)}}
	if loss := r.Best.BarrierLoss; loss != nil {
		fields = append(fields, estimateFields("Barrier loss", " (fraction)", *loss)...)
	}
	for _, p := range r.Best.Parameters {
		fields = append(fields, estimateFields("Best "+p.Name, r.unitOf(p.Name), p.Estimate)...)
	}
	return append(fields, field{"Best warnings", textCell(strings.Join(r.Best.Warnings, " "))})
}

func supported(status fit.Status) bool { return status == fit.OK || status == fit.Fixed }

// remarks also keeps the values that estimates left out, as text, since the
// fitted curve cannot be drawn without them.
func (r Record) remarks() []field {
	fields := []field{{"Source", textCell(r.Source)}, {"Note", textCell(r.Note)}}
	if r.Fit == nil {
		return fields
	}
	var placeholders []string
	for _, p := range r.Fit.Parameters {
		if !supported(p.Status) {
			placeholders = append(placeholders, fmt.Sprintf("%s=%g", p.Name, p.Value))
		}
	}
	return slices.Concat(fields, []field{
		{"Values not determined by the data", textCell(strings.Join(placeholders, " "))},
		{"Warnings", textCell(strings.Join(r.Fit.Warnings, " "))},
	})
}

// unitOf returns a parameter's unit, to end a heading.
func (r Record) unitOf(parameter string) string {
	if unit := plainUnit(parameter, r.Curve.Unit); unit != "" {
		return " (" + unit + ")"
	}
	return ""
}

var plainLetters = strings.NewReplacer("Ω", "ohm", "·", " ", "²", "2")

// plainUnit is in ASCII, which every program reads and every keyboard types.
func plainUnit(parameter string, unit iv.Unit) string {
	return plainLetters.Replace(fit.ParameterUnit(parameter, unit))
}

// valueCell is empty for a value that the data do not determine.
func valueCell(e fit.Estimate) cell {
	if !supported(e.Status) {
		return cell{}
	}
	return numberCell(e.Value)
}
