package view

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// EntryLabels are the columns of a list that tell a curve from the others of its cell.
func EntryLabels(e store.Entry) []format.Pair {
	name := e.Label
	if e.Curves == 0 {
		name = "no points"
	} else if e.Curves > 1 {
		name = format.Join(" ", fmt.Sprint(e.Curve), name)
	}
	return []format.Pair{{Label: "Curve", Value: format.Shorten(name, 24)}, {Label: "Fault", Value: e.Fault}, {Label: "Suns", Value: format.IfSet(e.Suns, "%.3g")}}
}

// Book shows the sweeps that match: the statistics of their cells, the best cells' curves, and a row for each curve.
func Book(db *store.Store, f store.Filter, o tally.Options) (View, error) {
	const mostListed = 2000 // curves
	if o.By == "" && f.Batch != "" {
		o.By = tally.Sample
	}
	c, err := Compare(db, f, o)
	if err != nil {
		return View{}, err
	}
	listed := f
	listed.Limit = mostListed + 1
	entries, err := db.Entries(listed, store.ByEfficiency)
	if err == nil && len(entries) == 0 {
		err = fmt.Errorf("a sweep that matches: %w", store.ErrNotFound)
	}
	if err != nil {
		return View{}, err
	}
	v := View{Title: cmp.Or(format.IfSet(f.Batch, "Batch %s"), "Lab book"), Subtitle: describeFilter(f)}
	if len(c.Groups) > 0 {
		best, err := c.bestCurves(db)
		if err != nil {
			return View{}, err
		}
		v.Figures, v.Details = figureBlock("", c.Plot(plot.Options{})), append(c.Results(), best...)
	}
	if f.Batch != "" && c.By == tally.Sample && len(c.Names()) > 1 {
		whole, err := Compare(db, f, tally.Options{By: tally.Batch, Pick: o.Pick})
		if err != nil {
			return View{}, err
		}
		tables := whole.Results()
		v.Details = slices.Insert(v.Details, 0, Block{Heading: "The whole batch", Blocks: tables[:len(tables)-1]})
	}
	all := Block{Heading: "Every curve, the most efficient first", Table: entryTable(entries[:min(len(entries), mostListed)])}
	if len(entries) > mostListed {
		all.Text = fmt.Sprintf("These are the first %d; the statistics hold all.", mostListed)
	}
	v.Simulated = c.Simulated || slices.ContainsFunc(entries, func(e store.Entry) bool { return e.Simulated })
	v.Details = append(v.Details, all)
	return v, nil
}

// bestCurves draws the best scan of each of the best groups.
func (c Comparison) bestCurves(db *store.Store) ([]Block, error) {
	const mostDrawn = 7
	better := func(a, b *tally.Scan) int { return b.Compare(a) }
	bests := map[string]*tally.Scan{}
	var scans []*tally.Scan
	for _, g := range c.Groups {
		for _, m := range g.Members {
			if m.Scan.Working && (bests[g.Name] == nil || better(m.Scan, bests[g.Name]) < 0) {
				bests[g.Name] = m.Scan
			}
		}
	}
	for _, name := range c.Names() {
		if bests[name] != nil {
			scans = append(scans, bests[name])
		}
	}
	slices.SortStableFunc(scans, better)
	var sweeps []store.Sweep
	for _, scan := range scans[:min(len(scans), mostDrawn)] {
		sweep, err := db.Sweep(scan.Sweep)
		if err != nil {
			return nil, err
		}
		sweep.Curves = slices.DeleteFunc(sweep.Curves, func(curve store.Curve) bool { return curve.Index != scan.Curve })
		if c.By == tally.Batch { // the legend names a curve by its sample
			sweep.Sample = format.Join(": ", sweep.Batch, format.Subject(sweep.Run))
		}
		sweeps = append(sweeps, sweep)
	}
	if len(sweeps) == 0 {
		return nil, nil
	}
	heading := "The best cell of each " + string(c.By)
	if len(scans) > mostDrawn {
		heading += fmt.Sprintf(", for the best %d", mostDrawn)
	}
	return figureBlock(heading, plot.Curves(sweeps, plot.Options{Density: new(true)})), nil
}

func entryTable(entries []store.Entry) *Table {
	rows := make([][]format.Pair, len(entries))
	for k, e := range entries {
		status := format.Pair{Label: "Status"}
		if e.Status != store.Complete {
			status.Value = string(e.Status)
		}
		rows[k] = slices.Concat([]format.Pair{{Label: "Sweep", Value: fmt.Sprint(e.Sweep)}, {Label: "Date", Value: e.Started.Local().Format(time.DateOnly)},
			{Label: "Batch", Value: e.Batch}, {Label: "Sample", Value: format.Subject(e.Run())}, {Label: "Pixel", Value: format.IfSet(e.Pixel, "%d")}, status},
			EntryLabels(e), EntrySummary(e))
	}
	t := &Table{}
	for k, row := range WithoutEmptyColumns(rows) {
		t.Columns = t.Columns[:0]
		var cells []Cell
		for _, p := range row {
			t.Columns, cells = append(t.Columns, p.Label), append(cells, Cell{Text: p.Value})
		}
		cells[0].Sweep = entries[k].Sweep
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// describeFilter says in a few words what a filter chooses.
func describeFilter(f store.Filter) string {
	names := cmp.Or(f.AnyOf, &store.Names{})
	parts := []string{format.IfSet(format.Join(", ", slices.Clone(names.Batches)...), "batches %s"),
		format.IfSet(format.Join(", ", append([]string{f.Sample}, names.Samples...)...), "sample %s"), format.IfSet(f.Pixel, "pixel %d"),
		format.IfSet(f.Text, "with the text %q"), string(f.Status), format.IfSet(f.Series, "series %d"), format.IfSet(f.Track, "track %d")}
	if len(names.IDs) > 0 {
		parts = append(parts, format.Count(len(names.IDs), "chosen sweep"))
	}
	if !f.Since.IsZero() {
		parts = append(parts, "from "+format.Time(f.Since))
	}
	if !f.Until.IsZero() {
		parts = append(parts, "before "+format.Time(f.Until))
	}
	for k, m := range plot.Measures {
		if f.Min[k] != 0 {
			parts = append(parts, fmt.Sprintf("%s ≥ %.6g %s", m.Label, f.Min[k]*m.Factor, m.Unit))
		}
		if f.Max[k] != 0 {
			parts = append(parts, fmt.Sprintf("%s ≤ %.6g %s", m.Label, f.Max[k]*m.Factor, m.Unit))
		}
	}
	if f.Discarded == store.OnlyDiscarded {
		parts = append(parts, "discarded runs")
	}
	return format.Join(" · ", parts...)
}
