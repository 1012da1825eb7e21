package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// A sweep of more curves than this is summed up in tables.
const mostCurvesInFull = 4

// Sweep gives the account of one sweep, with each curve's newest fit.
func Sweep(s store.Sweep, o plot.Options) Account {
	a := newAccount(store.KindSweep, s.Run)
	a.Figures = figureBlock("", plot.Curves([]store.Sweep{s}, o))
	if len(s.Curves) > mostCurvesInFull {
		a.Details = sweepTables([]store.Sweep{s})
	} else if s.Status != store.Running {
		for k, c := range s.Curves {
			a.Results = append(a.Results, curveResult(s, k))
			if c.Fit != nil {
				a.Details = append(a.Details, fitDetails(s, c))
			}
		}
	}
	a.Details = append(a.Details, provenance(s.Run, sweepFacts(s)...))
	return a
}

func curveResult(s store.Sweep, k int) Block {
	c := s.Curves[k]
	b := Block{Tiles: format.Merit(c.Merit(), c.Unit), Warnings: c.Warnings}
	if len(s.Curves) > 1 {
		b.Heading = format.Capital(format.CurveName(c))
	}
	if h := s.Hysteresis(k); h.Known() {
		b.Tiles = append(b.Tiles, format.Pair{Label: "Hysteresis", Value: fmt.Sprintf("%.1f %%", 100*h)})
	}
	if c.Fit == nil {
		b.Text = fmt.Sprintf("%d points, not fitted.", len(c.V))
		if kind := c.Kind(); kind != iv.Lit && kind != iv.DarkDiode {
			b.Text += fmt.Sprintf(" The curve shows %s.", kind)
		}
		return b
	}
	f := c.Fit
	b.Table = estimateTable("Parameter", format.Parameters(f.Parameters, c.Unit))
	b.Text = fmt.Sprintf("Model %s at %s; RMSE %s over %d of %d points.", f.Model, format.Quantity(f.Temperature, "K"),
		rmse(f.RMSECurrent, c.Unit), f.PointsUsed, len(c.V))
	b.Warnings = slices.Concat(c.Warnings, f.Warnings)
	if f.Advice != nil {
		b.Advice = f.Advice.Text
	}
	return b
}

func rmse(current iv.Number, u iv.Unit) string {
	return format.Digits(float64(current), format.CurrentUnit(u), 3)
}

func estimateTable(what string, estimates []format.Estimated) *Table {
	t := &Table{Columns: []string{what, "Value", "95 % interval"}}
	for _, e := range estimates {
		t.Rows = append(t.Rows, []Cell{{Text: e.Name, Tone: Symbol}, {Text: e.Value, Tone: toneOf(e)}, {Text: e.Interval, Tone: Quiet}})
	}
	return t
}

// estimateCell holds a value over its interval.
func estimateCell(e format.Estimated) Cell {
	return Cell{Text: e.Value, Detail: e.Interval, Tone: toneOf(e)}
}

func toneOf(e format.Estimated) Tone {
	if e.Status == fit.Undetermined || e.Status == fit.AtBound {
		return Doubtful
	}
	return ""
}

func fitDetails(s store.Sweep, c store.Curve) Block {
	f := c.Fit
	b := Block{Heading: "About the fit", Aside: len(f.Candidates) == 0 && len(f.Alternative) == 0, Facts: known([]format.Pair{
		{Label: "Method", Value: fmt.Sprintf("%s, objective %s, seed %d", f.Algorithm, f.Objective, f.Seed)},
		{Label: "Options", Value: settingsText(f.Options)},
		{Label: "Intervals", Value: f.Intervals},
		{Label: "RMSE in voltage", Value: format.Digits(float64(f.RMSEVoltage), "V", 3)},
		{Label: "Work", Value: fmt.Sprintf("%d evaluations in %s (%s)", f.Evaluations, format.Digits(f.Seconds, "s", 2), f.Kernel)},
		{Label: "Fitted", Value: fmt.Sprintf("%s, by ivstation %s", utc(f.Fitted), f.Version)},
	})}
	if len(s.Curves) > 1 {
		b.Heading += ": " + format.CurveName(c)
	}
	if len(f.Candidates) > 0 {
		b.Blocks = append(b.Blocks, Block{Heading: "Models compared", Table: candidateTable(f.Candidates, c.Unit)})
	}
	if len(f.Alternative) > 0 {
		table := estimateTable("Parameter", format.Parameters(f.Alternative, c.Unit))
		b.Blocks = append(b.Blocks, Block{Heading: "Other values that fit equally well", Table: table})
	}
	if len(f.Correlations) == len(f.Parameters) {
		b.Blocks = append(b.Blocks, Block{Heading: "Correlations", Table: correlationTable(f.Result)})
	}
	return b
}

func candidateTable(candidates []fit.Candidate, u iv.Unit) *Table {
	t := &Table{Columns: []string{"Model", "Free parameters", "RMSE", "Score (lower is better)", "Verdict"}}
	for _, c := range candidates {
		row := texts(c.Model, strconv.Itoa(c.Free), rmse(c.RMSECurrent, u), format.Quantity(float64(c.Score), ""), c.Verdict)
		row[4].Tone = Quiet
		if c.Chosen {
			row[4].Tone = Strong
		}
		t.Rows = append(t.Rows, row)
	}
	return t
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

// Fits gives the account of several fits of one curve, side by side.
func Fits(s store.Sweep, c store.Curve, fits []store.Fit, o plot.Options) Account {
	a := newAccount(store.KindSweep, s.Run)
	a.Figures = figureBlock("", plot.Fits(s, c, fits, o))
	b := Block{Heading: "Fits compared", Table: &Table{Columns: []string{"Fit"}}}
	rows := [][]Cell{texts("Model"), texts("Algorithm"), texts("Objective"), texts("RMSE")}
	for _, f := range fits {
		b.Table.Columns = append(b.Table.Columns, strconv.FormatInt(f.ID, 10))
		for k, cell := range texts(f.Model, f.Algorithm, f.Objective, rmse(f.RMSECurrent, c.Unit)) {
			rows[k] = append(rows[k], cell)
		}
		for _, warning := range f.Warnings {
			b.Warnings = append(b.Warnings, fmt.Sprintf("Fit %d: %s", f.ID, warning))
		}
	}
	for _, name := range parameterNames(fits) {
		row := []Cell{{Text: name, Tone: Symbol}}
		for _, f := range fits {
			row = append(row, parameterCell(f.Parameters, name, c.Unit))
		}
		rows = append(rows, row)
	}
	b.Table.Rows = rows
	if len(fits) <= 2 {
		a.Results = append(a.Results, b)
	} else {
		a.Details = []Block{b}
	}
	return a
}
