package view

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// conditions says what a fit assumed beyond what its curve says.
func conditions(r fit.Result, o fit.Options, c iv.Curve) string {
	var parts []string
	if r.Temperature != c.Temperature {
		parts = append(parts, format.IfSet(r.Temperature, "at %.5g K"))
	}
	if r.Cells > 1 {
		parts = append(parts, format.Count(r.Cells, "cell"))
	}
	if o.Window != nil {
		parts = append(parts, fmt.Sprintf("window %g to %g V", o.Window.Low, o.Window.High))
	}
	return format.Join(", ", parts...)
}

// fullFit shows every parameter, determined or not.
func fullFit(r fit.Result, o fit.Options, c iv.Curve) Block {
	method := format.Join(", ", r.Model+" model", r.Algorithm, r.Objective+" objective", conditions(r, o, c))
	t := estimateTable(format.Parameters(r.Parameters, c.Unit))
	if len(r.Alternative) > 0 {
		t.Columns = append(t.Columns, "fits equally well")
		for k, row := range t.Rows {
			t.Rows[k] = append(row, Cell{Text: parameterCell(r.Alternative, row[0].Text, c.Unit).Text})
		}
	}
	quality := fmt.Sprintf("; RMSE %s over %s", rmse(r.RMSECurrent, c.Unit), format.Count(r.PointsUsed, "point"))
	return Block{Heading: "Fit", Table: t, Circuit: plot.CircuitOf(r.Model, r.Parameters, c.Unit), Caption: method + quality,
		Spelt: format.Join(", ", format.Model(r.Model), format.Choice("objective", r.Objective), conditions(r, o, c)) + quality}
}

func candidateTable(candidates []fit.Candidate, u iv.Unit) *Table {
	t := &Table{Columns: []string{"Model", "Parameters", "RMSE", "Misfit", "Score", "Verdict"}}
	for _, c := range candidates {
		verdict := Cell{Text: c.Verdict, Tone: Quiet}
		if c.Chosen {
			verdict.Tone = Strong
		}
		t.Rows = append(t.Rows, append(Cells(c.Model, strconv.Itoa(c.Free), rmse(c.RMSECurrent, u), misfit(c.Misfit), format.Quantity(c.Score, "")), verdict))
	}
	return t
}

// fitDetails says how a curve's fit was made.
func fitDetails(s store.Sweep, c store.Curve) Block {
	f := *c.Fit
	f.Result = c.Answer()
	b := Block{Heading: "About the fit", Aside: true, Facts: known([]format.Pair{
		{Label: "Method", Value: fmt.Sprintf("%s, %s, seed %d", format.Choice("algorithm", f.Algorithm), format.Choice("objective", f.Objective), f.Seed)},
		{Label: "Options", Value: settingsText(f.Options)},
		{Label: "Intervals", Value: format.Choice("intervals", f.Intervals)},
		{Label: "RMSE in voltage", Value: format.Digits(f.RMSEVoltage, "V", 3)},
		{Label: "Work", Value: fmt.Sprintf("%d evaluations in %s (%s)", f.Evaluations, format.Digits(f.Seconds, "s", 2), f.Kernel)},
		{Label: "Fitted", Value: fmt.Sprintf("%s, by ivstation %s", format.ZonedTime(f.Fitted), f.Version)},
	})}
	if len(s.Curves) > 1 {
		b.Heading += ": " + format.CurveName(c)
	}
	if len(f.Correlations) == len(f.Parameters) {
		b.Blocks = []Block{{Heading: "Correlations", Caption: f.Model + " model", Table: correlationTable(f.Result)}}
	}
	return b
}

// correlationTable is the lower triangle, with the strongest entries marked.
func correlationTable(r fit.Result) *Table {
	const strong = 0.99
	t := &Table{Columns: []string{""}}
	for k := 1; k < len(r.Parameters); k++ {
		t.Columns = append(t.Columns, r.Parameters[k-1].Name)
		row := make([]Cell, len(r.Parameters))
		row[0] = Cell{Text: r.Parameters[k].Name, Tone: Symbol}
		for j, value := range r.Correlations[k][:min(k, len(r.Correlations[k]))] {
			row[j+1].Text = format.Unknown
			if value.Known() {
				row[j+1].Text = fmt.Sprintf("%+.3f", value)
			}
			if math.Abs(float64(value)) > strong {
				row[j+1].Tone = Doubtful
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
