package web

import (
	"fmt"
	"net/http"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

type benchPage struct {
	frame
	View   screen
	Groups []section
	Limits string
}

// benchPage shows the plan beside the running or the newest measurement.
func (s *Server) benchPage(w http.ResponseWriter, r *http.Request) error {
	d, err := drawingRequestOf(r)
	if err != nil {
		return err
	}
	l := s.limits()
	page := benchPage{frame: s.frame("Measure", "/"), Groups: s.planSections(),
		Limits: fmt.Sprintf("%g to %g V and %s", l.MinVoltage, l.MaxVoltage, format.Digits(l.MaxCurrent, "A", 3))}
	if run := page.Status.Run; run != nil {
		page.View, err = kindRoutes{s, run.Kind}.runView(run.ID, d, page.Status)
	} else {
		page.View = s.emptyView(d)
	}
	if err != nil {
		return err
	}
	page.View.Follow = true
	return s.write(w, http.StatusOK, "bench", page)
}

func (s *Server) emptyView(d drawingRequest) screen {
	d.options.X = spanning(d.options.X, s.settings.Plan.From, s.settings.Plan.To)
	a := view.Overlay(nil, d.options)
	a.Title, a.Subtitle = "Nothing measured yet", "Check the plan and press Start. Points appear here as they are measured."
	if s.identity == nil {
		a.Subtitle = "A run that the command line starts on this database will appear here."
	}
	return d.screen(a, true)
}

type listPage struct {
	frame
	Path         string
	Query        *query
	Statuses     []store.Status
	Columns      []string
	Rows         []listRow
	Sweeps       bool // the rows can be overlaid
	Older, Newer string
}

type listRow struct {
	store.Run
	Page   string
	Values []string // one for each of the page's Columns
}

func (k kindRoutes) listPage(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	q.Del("width")
	l, err := k.search(q)
	if err != nil {
		return err
	}
	path := listPath(k.kind)
	page := listPage{
		frame: k.frame(format.Capital(path[1:]), path), Path: path, Query: q, Statuses: statuses,
		Sweeps: k.kind == store.KindSweep, Older: l.older, Newer: l.newer,
	}
	var summaries [][]format.Pair
	for _, run := range l.runs {
		read, err := view.Read(k.station.Store, k.kind, run.ID, view.Extent{})
		if err != nil {
			return err
		}
		summaries = append(summaries, read.Summary())
	}
	for n, summary := range view.WithoutEmptyColumns(summaries) {
		row := listRow{Run: l.runs[n], Page: runPath(k.kind, l.runs[n].ID)}
		page.Columns = nil
		for _, pair := range summary {
			page.Columns, row.Values = append(page.Columns, pair.Label), append(row.Values, pair.Value)
		}
		page.Rows = append(page.Rows, row)
	}
	return k.write(w, http.StatusOK, "list", page)
}

type importPage struct {
	frame
	Fields []control
}

func (s *Server) importPage(w http.ResponseWriter, _ *http.Request) error {
	return s.write(w, http.StatusOK, "import", importPage{s.frame("Import", "/import"), s.importFields()})
}
