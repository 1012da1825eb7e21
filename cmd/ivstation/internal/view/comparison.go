package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// Comparison shows the statistics of batches or samples.
type Comparison struct{ tally.Result }

// Compare counts the stored cells that match.
func Compare(db *store.Store, f store.Filter, o tally.Options) (Comparison, error) {
	t := tally.Tally{Options: o}
	err := db.LitEntries(f, t.Add)
	return Comparison{t.Result()}, err
}

// Plot draws the four box plots.
func (c Comparison) Plot(plot.Options) plot.Figure { return plot.Boxes(c.Result) }

// View has the plots, and the tables below them.
func (c Comparison) View(o plot.Options) View {
	f := c.Plot(o)
	return View{Title: f.Title, Simulated: c.Simulated, Figures: figureBlock("", f), Details: c.Results()}
}

// Results have a table for each direction, the difference of two groups, and the rule.
func (c Comparison) Results() (blocks []Block) {
	for _, direction := range []string{"forward", "reverse", ""} {
		groups := slices.DeleteFunc(slices.Clone(c.Groups), func(g tally.Group) bool { return g.Direction != direction })
		if len(groups) > 0 {
			heading := cmp.Or(format.IfSet(format.Capital(direction), "%s scans"), "Too faulty to scan")
			blocks = append(blocks, Block{Heading: heading, Table: c.table(groups)})
		}
	}
	repeats := format.IfSet(c.Repeats, "That leaves out %d of the scans.")
	return append(append(blocks, c.differences()...), Block{Notices: c.Notices,
		Text: format.Join(" ", c.Rule(), repeats, "The figures are those of the working cells, which show a solar cell's curve.")})
}

// table has three rows for a group, and leaves out a figure that no group has.
func (c Comparison) table(groups []tally.Group) *Table {
	t := &Table{Columns: []string{format.Capital(string(c.By)), "Cells", "Working", ""}}
	var shown []int
	for k, m := range plot.Measures {
		if slices.ContainsFunc(groups, func(g tally.Group) bool { return g.Figures[k].N > 0 }) {
			shown, t.Columns = append(shown, k), append(t.Columns, fmt.Sprintf("%s (%s)", m.Label, m.Unit))
		}
	}
	for _, g := range groups {
		rows := [][]Cell{Cells(format.Shorten(g.Name, 48), strconv.Itoa(len(g.Members)), fmt.Sprintf("%d (%.0f %%)", g.Working, 100*g.Yield()), "mean ± SD"),
			Cells("", "", "", "median"), Cells("", "", "", "best")}
		for _, k := range shown {
			s := g.Figures[k]
			places := decimals(k, s.Mean, s.SD)
			mean := format.Join(" ± ", inUnit(k, s.Mean, places), inUnit(k, s.SD, places))
			if s.N > 0 && s.N < g.Working {
				mean += fmt.Sprintf(" (of %d)", s.N)
			}
			for row, cell := range Cells(cmp.Or(mean, format.Unknown), inUnit(k, s.Median, places), inUnit(k, s.Max, places)) {
				rows[row] = append(rows[row], cell)
			}
		}
		if g.Working < 2 { // the three would be one number
			rows, rows[0][3].Text = rows[:1], ""
		}
		for _, row := range rows {
			row[3].Tone = Quiet
		}
		t.Rows = append(t.Rows, rows...)
	}
	return t
}

// decimals shows a figure's value to three digits, or its spread to two if that takes more, up to five.
func decimals(figure int, value, spread iv.Number) int {
	place := func(x iv.Number) int {
		if !(math.Abs(float64(x)) > 0) {
			return 0
		}
		return int(math.Floor(math.Log10(math.Abs(float64(x)) * plot.Measures[figure].Factor)))
	}
	usual := 2 - place(value)
	if spread > 0 {
		usual = min(max(usual, 1-place(spread)), usual+2)
	}
	return min(max(usual, 0), 12)
}

func inUnit(figure int, value iv.Number, decimals int) string {
	if !value.Known() {
		return format.Unknown
	}
	return strconv.FormatFloat(float64(value)*plot.Measures[figure].Factor, 'f', decimals, 64)
}

// differences has a block for each direction in which two groups were scanned.
func (c Comparison) differences() (blocks []Block) {
	for _, g := range c.Groups {
		if g.Difference == nil {
			continue
		}
		b := Block{Heading: fmt.Sprintf("%s minus %s", g.Name, g.Difference.From), Caption: g.Direction + " scans",
			Table: &Table{Columns: []string{"", "difference", "95 % interval", ""}}}
		determined := false
		for k, e := range g.Difference.Figures {
			if e.Value.Known() {
				b.Table.Rows = append(b.Table.Rows, differenceRow(k, e, g))
				determined = determined || e.Status == fit.OK
			}
		}
		b.Text = "The pixels of a substrate are related, so each substrate counts once, by the mean of its working pixels."
		if !determined {
			b.Text = "There is no interval. The pixels of a substrate are related, so it needs the scatter between two or more substrates in each group."
		}
		blocks = append(blocks, withRows(b)...)
	}
	for k := range max(len(blocks)-1, 0) {
		if blocks[k].Text == blocks[k+1].Text {
			blocks[k].Text = ""
		}
	}
	return blocks
}

func differenceRow(figure int, e fit.Estimate, g tally.Group) []Cell {
	m, places := plot.Measures[figure], decimals(figure, g.Figures[figure].Mean, e.High-e.Value)
	signed := func(value iv.Number) string { return fmt.Sprintf("%+.*f", places, float64(value)*m.Factor) }
	row := Cells(m.Label, signed(e.Value)+" "+strings.Replace(m.Unit, "%", "% points", 1), format.Unknown, "")
	if e.Status != fit.OK {
		return row
	}
	row[2].Text, row[3] = signed(e.Low)+" to "+signed(e.High), Cell{Text: "no clear difference", Tone: Quiet}
	if e.Low > 0 {
		row[3] = Cell{Text: g.Name + " is higher", Tone: Strong}
	} else if e.High < 0 {
		row[3] = Cell{Text: g.Difference.From + " is higher", Tone: Strong}
	}
	return row
}
