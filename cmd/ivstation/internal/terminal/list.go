package terminal

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

// Listing prints runs as a table, with a row for each curve of a sweep. It leaves
// out a column until some row has a value for it.
type Listing struct {
	Console *Console
	// Dated adds each run's start, sample and status.
	Dated bool

	named  bool            // each row names its file or sample
	folder string          // left out of the names of files
	rows   [][]format.Pair // not yet printed
	widths map[string]int  // by label
}

// Add adds a run. The caller ends with Flush.
func (l *Listing) Add(run view.Run) {
	const mostHeld = 1000 // rows
	if l.Console.JSON {
		l.Console.lines(run)
		return
	}
	kind, r := run.Origin()
	var started, sample, file, status string
	if l.Dated {
		started, sample = r.Started.Local().Format("2006-01-02 15:04"), format.Subject(r)
	} else if l.named && r.Instrument == "" {
		file = strings.TrimPrefix(r.Source, l.folder)
	} else if l.named {
		sample = r.Sample
	}
	if l.Dated || r.Status != store.Complete {
		status = string(r.Status)
	}
	if r.Simulated && (l.Dated || l.named) {
		status = format.Join(" ", status, "sim")
	}
	origin := []format.Pair{{Label: format.Capital(string(kind)), Value: format.IfSet(r.ID, "%d")}, {Label: "File", Value: format.Text(file)},
		{Label: "Started", Value: started}, {Label: "Sample", Value: format.Shorten(sample, 24)}, {Label: "Status", Value: status}}
	if sweep, isSweep := run.(view.Sweep); !isSweep {
		l.rows = append(l.rows, slices.Concat(origin, run.Summary(),
			[]format.Pair{{Label: "Source", Value: format.Shorten(r.Source, 32)}, {Label: "Note", Value: format.Shorten(r.Note, 40)}}))
	} else {
		if len(sweep.Curves) == 0 {
			sweep.Curves = []store.Curve{{Label: "no points"}}
		}
		for _, c := range sweep.Curves {
			name := c.Label
			if len(sweep.Curves) > 1 {
				name = format.Join(" ", fmt.Sprint(c.Index), c.Label)
			}
			l.rows = append(l.rows, slices.Concat(origin, []format.Pair{{Label: "Curve", Value: format.Shorten(name, 24)}, {Label: "Suns", Value: format.IfSet(c.Suns, "%.3g")}}, view.CurveSummary(c)))
		}
	}
	if len(l.rows) >= mostHeld {
		l.Flush()
	}
}

// Flush prints the rows that were added, under a header if the columns have changed.
func (l *Listing) Flush() {
	if l.widths == nil {
		l.widths = map[string]int{}
	}
	columns := len(l.widths)
	for _, p := range slices.Concat(l.rows...) {
		if p.Value != "" && p.Value != format.Unknown {
			l.widths[p.Label] = max(l.widths[p.Label], len(p.Label), utf8.RuneCountInString(p.Value))
		}
	}
	if len(l.widths) > columns {
		l.print(l.rows[0], func(p format.Pair) string { return p.Label })
	}
	for _, row := range l.rows {
		l.print(row, func(p format.Pair) string { return p.Value })
	}
	l.rows = nil
}

func (l *Listing) print(row []format.Pair, text func(format.Pair) string) {
	var line string
	for _, p := range row {
		if width := l.widths[p.Label]; width > 0 {
			line += fmt.Sprintf("%-*s  ", width, text(p))
		}
	}
	l.Console.Printf("%s\n", strings.TrimRight(line, " "))
}
