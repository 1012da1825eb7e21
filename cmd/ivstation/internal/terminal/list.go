package terminal

import (
	"cmp"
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
	origin := []format.Pair{{Label: format.Capital(string(kind)), Value: format.IfSet(r.ID, "%d")}}
	status := string(r.Status)
	if l.Dated {
		if r.Simulated {
			status += " sim"
		}
		origin = append(origin, format.Pair{Label: "Started", Value: r.Started.Local().Format("2006-01-02 15:04")},
			format.Pair{Label: "Sample", Value: format.Shorten(format.Subject(r), 24)})
	} else if r.Status == store.Complete {
		status = ""
	}
	add := func(pairs ...[]format.Pair) {
		l.rows = append(l.rows, slices.Concat(origin, []format.Pair{{Label: "Status", Value: status}}, slices.Concat(pairs...)))
	}
	if sweep, isSweep := run.(view.Sweep); !isSweep {
		add(run.Summary(), []format.Pair{{Label: "Source", Value: format.Shorten(r.Source, 32)}, {Label: "Note", Value: format.Shorten(r.Note, 40)}})
	} else {
		if len(sweep.Curves) == 0 {
			sweep.Curves = []store.Curve{{Label: "no points"}}
		}
		for _, c := range sweep.Curves {
			add([]format.Pair{{Label: "Curve", Value: format.Shorten(cmp.Or(c.Label, fmt.Sprint(c.Index)), 24)}}, view.CurveSummary(c))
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
