package view

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// MostInFull is how many curves are shown one by one; more are summed up in a table.
const MostInFull = 4

// Sweep is the Run of a sweep.
type Sweep struct{ store.Sweep }

func readSweep(db *store.Store, id int64, _ Extent) (Run, error) {
	s, err := db.Sweep(id)
	return Sweep{s}, err
}

func (s Sweep) Origin() (store.Kind, store.Run) { return store.KindSweep, s.Run }
func (s Sweep) Lines(withPoints bool) jsonline.Lines {
	return jsonline.Lines{Curves: jsonline.OfSweep(s.Sweep, withPoints)}
}
func (s Sweep) Plot(o plot.Options) plot.Figure { return Plot([]store.Sweep{s.Sweep}, o) }

// Summary is that of the first lit curve.
func (s Sweep) Summary() []format.Pair {
	if len(s.Curves) == 0 {
		return CurveSummary(store.Curve{})
	}
	return CurveSummary(s.Curves[max(0, slices.IndexFunc(s.Curves, func(c store.Curve) bool { return !c.Dark }))])
}

// Results has a block for each curve.
func (s Sweep) Results() (blocks []Block) {
	for k := range s.Curves {
		blocks = append(blocks, curveResult(s.Sweep, k))
	}
	return blocks
}

func (s Sweep) Facts() []format.Pair {
	part := format.IfSet(s.TrackID, "track %d")
	if s.SeriesID != 0 {
		part = fmt.Sprintf("series %d, step %d", s.SeriesID, s.Step+1)
	}
	stage := format.Join(", ", format.IfSet(s.TemperatureBefore, "%.2f K before"), format.IfSet(s.TemperatureAfter, "%.2f K after"))
	return facts(s.Run, format.Pair{Label: "Part of", Value: part}, format.Pair{Label: "Stage", Value: stage})
}

func (s Sweep) View(o plot.Options) View {
	v := newView(s.Origin())
	v.Figures = figureBlock("", plot.Curves([]store.Sweep{s.Sweep}, o))
	if len(s.Curves) > MostInFull {
		v.Details = append(sweepTables([]store.Sweep{s.Sweep}), s.circuits()...)
	} else if s.Status != store.Running {
		v.Results = append(v.Results, s.Results()...)
		for _, c := range s.Curves {
			if c.Fit != nil {
				v.Details = append(v.Details, fitDetails(s.Sweep, c))
			}
		}
	}
	v.Details = append(v.Details, provenance(s))
	return v
}

// circuits draws the circuits of a sweep whose curves are too many to show in full.
func (s Sweep) circuits() []Block {
	const mostDrawn = 32
	b, names := Block{Heading: "Circuit diagrams", Extra: true}, plot.CurveNames([]store.Sweep{s.Sweep})
	for k, c := range s.Curves {
		if answer := c.Answer(); c.Fit != nil {
			if len(b.Blocks) == mostDrawn {
				b.Text = fmt.Sprintf("These are the first %d.", mostDrawn)
				break
			}
			b.Blocks = append(b.Blocks, Block{Heading: names[k], Caption: format.Model(answer.Model), Circuit: plot.CircuitOf(answer.Model, answer.Parameters, c.Unit)})
		}
	}
	if len(b.Blocks) == 0 {
		return nil
	}
	return []Block{b}
}

// newestResult shows the last curve that has a fit.
func newestResult(sweeps []store.Sweep) []Block {
	for _, s := range slices.Backward(sweeps) {
		for k, c := range slices.Backward(s.Curves) {
			if c.Fit != nil {
				b := curveResult(s, k)
				b.Heading = fmt.Sprintf("Newest fit: sweep %d", s.ID)
				return []Block{b}
			}
		}
	}
	return nil
}

// Fits shows several fits of one curve side by side, each with its best circuit if that is another.
func Fits(s store.Sweep, c store.Curve, stored []store.Fit, o plot.Options) View {
	var fits []store.Fit
	for _, f := range stored {
		fits = append(fits, store.Fit{ID: f.ID, Options: f.Options, Result: f.Result})
		if f.Best != nil && f.Best.Model != f.Model {
			fits = append(fits, store.Fit{ID: f.ID, Options: f.Options, Result: *f.Best})
		}
	}
	v := newView(store.KindSweep, s.Run)
	v.Figures = figureBlock("", plot.Fits(s, c, fits, o))
	b := Block{Heading: "Fits compared", Table: &Table{Columns: []string{"Fit"}}}
	rows := [][]Cell{Cells("Model"), Cells("Search"), Cells("Fitted by"), Cells("Cells in series"), Cells("Temperature"), Cells("Voltages"), Cells("RMSE"), Cells("Misfit")}
	for k, f := range fits {
		name := strconv.FormatInt(f.ID, 10)
		if k > 0 && fits[k-1].ID == f.ID {
			name += ", its best circuit"
		}
		b.Table.Columns = append(b.Table.Columns, name)
		voltages := "all"
		if w := f.Options.Window; w != nil {
			voltages = fmt.Sprintf("%g to %g V", w.Low, w.High)
		}
		cells := Cells(f.Model, format.Choice("algorithm", f.Algorithm), format.Choice("objective", f.Objective), strconv.Itoa(max(f.Cells, 1)),
			format.Kelvin(f.Temperature), voltages, rmse(f.RMSECurrent, c.Unit), misfit(f.Misfit))
		cells[1].Tone, cells[2].Tone = Quiet, Quiet // so that they can wrap
		for k, cell := range cells {
			rows[k] = append(rows[k], cell)
		}
		for _, n := range notice.Merge(f.Notices, f.Warnings) {
			n.Text = fmt.Sprintf("Fit %d, %s: %s", f.ID, f.Model, n.Text)
			b.Notices = append(b.Notices, n)
		}
	}
	for _, name := range parameterNames(fits, func(f store.Fit) fit.Parameters { return f.Parameters }) {
		row := []Cell{{Text: name, Tone: Symbol}}
		for _, f := range fits {
			row = append(row, parameterCell(f.Parameters, name, c.Unit))
		}
		rows = append(rows, row)
	}
	b.Table.Rows = rows
	if len(fits) <= 2 {
		v.Results = append(v.Results, b)
	} else {
		v.Details = []Block{b}
	}
	return v
}
