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
	if l.Console.JSON {
		l.Console.lines(run)
		return
	}
	if sweep, isSweep := run.(view.Sweep); isSweep {
		for _, e := range sweep.Entries() {
			l.AddEntry(e)
		}
		return
	}
	kind, r := run.Origin()
	l.add(slices.Concat(l.origin(kind, r), run.Summary(),
		[]format.Pair{{Label: "Source", Value: format.Shorten(r.Source, 32)}, {Label: "Note", Value: format.Shorten(r.Note, 40)}}))
}

// AddEntry adds a curve's row, as text.
func (l *Listing) AddEntry(e store.Entry) {
	l.add(slices.Concat(l.origin(store.KindSweep, e.Run()), view.EntryLabels(e), view.EntrySummary(e)))
}

func (l *Listing) add(row []format.Pair) {
	const mostHeld = 1000
	l.rows = append(l.rows, row)
	if len(l.rows) >= mostHeld {
		l.Flush()
	}
}

func (l *Listing) origin(kind store.Kind, r store.Run) []format.Pair {
	var started, batch, sample, file, status string
	if l.Dated {
		started, batch, sample = r.Started.Local().Format("2006-01-02 15:04"), r.Batch, format.Subject(r)
	} else if l.named || r.Instrument == "" {
		batch, sample = r.Batch, r.Sample
	}
	if l.named && r.Instrument == "" {
		file = strings.TrimPrefix(r.Source, l.folder)
	}
	if l.Dated || r.Status != store.Complete {
		status = string(r.Status)
	}
	if !r.Discarded.IsZero() {
		status = "discarded"
	}
	if r.Simulated && (l.Dated || l.named) {
		status = format.Join(" ", status, "sim")
	}
	return []format.Pair{{Label: format.Capital(string(kind)), Value: format.IfSet(r.ID, "%d")}, {Label: "File", Value: format.Text(file)},
		{Label: "Started", Value: started}, {Label: "Batch", Value: format.Shorten(batch, 24)}, {Label: "Sample", Value: format.Shorten(sample, 24)},
		{Label: "Pixel", Value: format.IfSet(r.Pixel, "%d")}, {Label: "Status", Value: status}}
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
