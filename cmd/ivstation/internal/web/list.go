package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

type listPage struct {
	frame
	Path     string
	Query    *query
	Problem  string // why the query is refused
	Statuses []store.Status
	Filters  []control
	Filtered bool // one of Filters is set
	Sweeps   bool // the rows are curves, which can be sorted and selected
	Orders   []choice
	Columns  []column
	Rows     []listRow
	// Earlier and Later are the addresses of the pages around this one; Chosen has the filter alone.
	Earlier, Later, Chosen string
}

type column struct {
	Label  string
	Sort   string // the address that sorts by it, if any does
	Sorted bool
	Key    bool // a phone shows it too
}

type listRow struct {
	store.Run
	Anchor, Page, Detail, OfBatch string
	Values                        []format.Pair // one for each of the page's Columns
}

func (k kindRoutes) listPage(w http.ResponseWriter, r *http.Request) (err error) {
	q, path := queryOf(r), listPath(k.kind)
	q.Del("width")
	page := listPage{frame: k.frame(format.Capital(path[1:]), path), Path: path, Query: q, Statuses: statuses, Sweeps: k.kind == store.KindSweep,
		Chosen: q.with("sort", "", "offset", "", "limit", "")}
	page.addFilters()
	if page.Sweeps {
		err = k.listCurves(&page)
	} else {
		err = k.listRuns(&page)
	}
	if q.err != nil {
		page.Problem, page.Filtered = q.err.Error(), true
		return k.write(w, http.StatusBadRequest, "list", page)
	}
	if err != nil {
		return err
	}
	page.addColumns()
	return k.write(w, http.StatusOK, "list", page)
}

func (p *listPage) addFilters() {
	p.Filters = []control{{Name: "batch", Label: "Batch"}, {Name: "sample", Label: "Sample"}, {Name: "pixel", Label: "Pixel"},
		{Name: "since", Label: "From", Type: "date"}, {Name: "until", Label: "To", Type: "date"},
		{Name: "discarded", Label: "Discarded", Hint: "hidden", Choices: []string{"shown", "only"}}}
	for k := 0; k < len(store.Figures) && p.Sweeps; k++ {
		name, m := string(store.Figures[k]), plot.Measures[k]
		p.Orders = append(p.Orders, choice{name, "highest " + m.Label})
		p.Filters = append(p.Filters, control{Name: "min-" + name, Label: m.Label + " ≥", Unit: m.Unit}, control{Name: "max-" + name, Label: m.Label + " ≤", Unit: m.Unit})
	}
	for k := range p.Filters {
		c := &p.Filters[k]
		c.Value = p.Query.Get(c.Name)
		p.Filtered = p.Filtered || c.Value != ""
	}
}

func (k kindRoutes) listRuns(page *listPage) error {
	l, err := k.search(page.Query)
	page.Earlier, page.Later = l.newer, l.older
	for _, run := range l.runs {
		read, err := view.Read(k.station.Store, k.kind, run.ID, view.Extent{})
		if err != nil {
			return err
		}
		page.addRow(k.kind, run, run.Note, summaryInWords(read))
	}
	return err
}

// summaryInWords says what kind a series is, and what a track holds.
func summaryInWords(run view.Run) []format.Pair {
	summary := run.Summary()
	for k, p := range summary {
		if p.Label == "Mode" {
			summary[k] = format.Pair{Label: "Held at", Value: format.Choice("mode", p.Value)}
		}
	}
	if series, ok := run.(view.Series); ok {
		return slices.Insert(summary, 0, format.Pair{Label: "Kind", Value: format.SeriesKind(series.Series.Series)})
	}
	return summary
}

// listCurves reads the stored figures, and no points.
func (s *Server) listCurves(page *listPage) error {
	q := page.Query
	f, order, limit, offset := q.filter(store.KindSweep), cmp.Or(q.order(store.KindSweep), store.ByTime), q.pageSize(), q.offset()
	if q.err != nil {
		return q.err
	}
	f.Limit = offset + limit + 1
	entries, err := s.station.Store.Entries(f, order)
	if len(entries) == f.Limit {
		entries, page.Later = entries[:f.Limit-1], q.with("offset", fmt.Sprint(offset+limit))
	}
	if offset > 0 {
		page.Earlier = q.with("offset", format.IfSet(max(offset-limit, 0), "%d"))
	}
	for _, e := range entries[min(offset, len(entries)):] {
		detail := format.Join(" · ", e.Label, e.Fault, format.IfSet(e.Suns, "%.3g sun"), e.Note)
		page.addRow(store.KindSweep, e.Run(), detail, view.EntrySummary(e))
	}
	return err
}

func (p *listPage) addRow(kind store.Kind, run store.Run, detail string, values []format.Pair) {
	row := listRow{Run: run, Page: runPath(kind, run.ID), Detail: format.Join(" · ", format.IfSet(run.Pixel, "pixel %d"), detail), Values: values}
	if !slices.ContainsFunc(p.Rows, func(r listRow) bool { return r.ID == run.ID }) {
		row.Anchor = fmt.Sprint("run-", run.ID)
	}
	row.OfBatch = p.Query.with("batch", run.Batch, "offset", "", "before", "", "after", "")
	p.Rows = append(p.Rows, row)
}

// addColumns drops those that no row fills.
func (p *listPage) addColumns() {
	var values [][]format.Pair
	for _, row := range p.Rows {
		values = append(values, row.Values)
	}
	for n, filled := range view.WithoutEmptyColumns(values) {
		p.Rows[n].Values, p.Columns = filled, nil
		for _, pair := range filled {
			c := column{Label: pair.Label, Key: !p.Sweeps}
			if at := slices.IndexFunc(plot.Measures[:], func(m plot.Measure) bool { return m.Label == pair.Label }); at >= 0 && p.Sweeps {
				order := string(store.Figures[at])
				c.Sort, c.Sorted, c.Key = p.Query.with("sort", order, "offset", ""), p.Query.Get("sort") == order, true
			}
			p.Columns = append(p.Columns, c)
		}
	}
}

// HasBatches tells whether the list needs a column for them.
func (p listPage) HasBatches() bool {
	return slices.ContainsFunc(p.Rows, func(r listRow) bool { return r.Batch != "" })
}
