// Package view says what is shown of a result: headline figures, tables, plots
// and notices. The terminal, the report and the web page only lay that out.
package view

import (
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// View is all that there is to show of a run, or of several sweeps.
type View struct {
	Title, Subtitle string
	Simulated       bool
	Figures         []Block
	Results         []Block // narrow enough to stand beside the figures
	Details         []Block
}

// Block is a heading over whichever of its parts are set, in the order here.
type Block struct {
	Heading, Caption string
	Spelt            string        // Caption without the flags' words, for the page and the report
	Aside            bool          // a screen may keep it folded away
	Extra            bool          // it is folded away, and the terminal prints it only on request
	Tiles, Minor     []format.Pair // the headline figures, and lesser ones
	Figure           *plot.Figure
	Circuit          *plot.Circuit
	Table            *Table
	Facts            []format.Pair
	Text             string
	Settings         []string // those that Text asks for
	Blocks           []Block
	Notices          []notice.Notice
	Advice           string
}

// At returns the block's notices of one level.
func (b Block) At(level notice.Level) []notice.Notice {
	return slices.DeleteFunc(slices.Clone(b.Notices), func(n notice.Notice) bool { return n.Level != level })
}

// Table has a cell for each column in each row. The first cell names the row.
type Table struct {
	Columns []string
	Under   map[int]string // by column, the heading of its cells' details
	Rows    [][]Cell
}

// Cell is one entry of a table.
type Cell struct {
	Text   string
	Detail string // in smaller letters below the text, or in a column beside it
	Tone   Tone
	Sweep  int64  // the stored sweep that it names, if any
	Link   string // the page that it leads to otherwise, if any
}

// Tone is how a cell stands out.
type Tone string

// The tones.
const (
	Quiet    Tone = "quiet"
	Strong   Tone = "strong"
	Doubtful Tone = "doubtful"
	Symbol   Tone = "symbol" // in letters that tell I from l
)

// Cells returns a row of plain texts.
func Cells(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for k, text := range texts {
		cells[k].Text = text
	}
	return cells
}

func newView(kind store.Kind, r store.Run) View {
	v := View{Title: format.RunTitle(kind, r), Subtitle: format.Join(" · ", format.Time(r.Started), r.Source, r.Note), Simulated: r.Simulated}
	notices := r.Notices
	if r.Status == store.Failed || r.Status == store.Interrupted && !Kinds[kind].OpenEnded {
		why := format.Join(": ", "This "+string(kind)+" is incomplete", strings.TrimSuffix(r.Error, "."))
		notices = append([]notice.Notice{notice.Warnf("incomplete", "%s.", why)}, notices...)
	}
	if len(notices) > 0 {
		v.Results = []Block{{Notices: notices}}
	}
	return v
}

// figureBlock shows a figure without its title, which the view already has.
// A figure with no panels gives no block.
func figureBlock(heading string, f plot.Figure) []Block {
	if len(f.Panels) == 0 {
		return nil
	}
	f.Title = ""
	return []Block{{Heading: heading, Figure: &f}}
}

// withRows drops the blocks whose table is empty.
func withRows(blocks ...Block) []Block {
	return slices.DeleteFunc(blocks, func(b Block) bool { return len(b.Table.Rows) == 0 })
}

func estimateTable(estimates []format.Estimated) *Table {
	t := &Table{Columns: []string{"", "value", "95 % interval"}}
	for _, e := range estimates {
		t.Rows = append(t.Rows, []Cell{{Text: e.Name, Tone: Symbol}, {Text: e.Value, Tone: estimateCell(e).Tone}, {Text: e.Interval, Tone: Quiet}})
	}
	return t
}

// estimateCell holds a value with its interval.
func estimateCell(e format.Estimated) Cell {
	cell := Cell{Text: e.Value, Detail: e.Interval}
	if e.Status == fit.Undetermined || e.Status == fit.AtBound {
		cell.Tone = Doubtful
	}
	return cell
}
