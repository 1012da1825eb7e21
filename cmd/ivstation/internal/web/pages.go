package web

import (
	"fmt"
	"net/http"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/store"
)

type benchPage struct {
	frame
	View   view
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

func (s *Server) emptyView(d drawingRequest) view {
	d.options.X = spanning(d.options.X, s.settings.Plan.From, s.settings.Plan.To)
	a := report.Overlay(nil, d.options)
	a.Title, a.Subtitle = "Nothing measured yet", "Check the plan and press Start. Points appear here as they are measured."
	if s.identity == nil {
		a.Subtitle = "A run that the command line starts on this database will appear here."
	}
	return d.view(a, true)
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
	path := paths[k.kind]
	page := listPage{
		frame: k.frame(format.Capital(path[1:]), path), Path: path, Query: q, Statuses: statuses,
		Sweeps: k.kind == store.KindSweep, Older: l.older, Newer: l.newer,
	}
	for _, run := range l.runs {
		summary, err := k.summary(run.ID)
		if err != nil {
			return err
		}
		row := listRow{Run: run, Page: runPath(k.kind, run.ID)}
		page.Columns = nil
		for _, pair := range summary {
			page.Columns, row.Values = append(page.Columns, pair.Label), append(row.Values, pair.Value)
		}
		page.Rows = append(page.Rows, row)
	}
	return k.write(w, http.StatusOK, "list", page)
}

// summary is what a list says of a run, beyond its provenance.
func (k kindRoutes) summary(id int64) ([]format.Pair, error) {
	db := k.station.Store
	switch k.kind {
	case store.KindSeries:
		series, err := db.Series(id)
		model := format.Unknown
		if series.Joint != nil {
			model = series.Joint.Model
		}
		return []format.Pair{{Label: "Steps done", Value: fmt.Sprint(len(series.Done))}, {Label: "Joint fit", Value: model}}, err
	case store.KindTrack:
		track, err := db.Track(id)
		return []format.Pair{{Label: "Mode", Value: track.Mode}, {Label: "Points", Value: fmt.Sprint(track.Points)}}, err
	}
	sweep, err := db.Sweep(id)
	return report.Summary(sweep), err
}

type importPage struct {
	frame
	Fields []field
}

func (s *Server) importPage(w http.ResponseWriter, _ *http.Request) error {
	return s.write(w, http.StatusOK, "import", importPage{s.frame("Import", "/import"), s.importFields()})
}
