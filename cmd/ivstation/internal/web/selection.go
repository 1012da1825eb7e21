package web

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/export"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// selection is the sweeps that a request names or filters, and how to count their cells.
type selection struct {
	store.Filter
	counting tally.Options
}

func selectionOf(r *http.Request) (selection, error) {
	q := queryOf(r)
	chosen := selection{q.filter(store.KindSweep), tally.Options{By: tally.By(q.Get("by")), Pick: tally.Pick(q.Get("pick"))}}
	return chosen, cmp.Or(q.err, because(invalid, chosen.counting.Check()))
}

// stem starts the names of the selection's files.
func (c selection) stem() string {
	return cmp.Or(format.IfSet(export.SafeName(c.Batch), "batch-%s"), "selection")
}

func (s *Server) compare(r *http.Request) (view.Comparison, selection, error) {
	chosen, err := selectionOf(r)
	if err != nil {
		return view.Comparison{}, chosen, err
	}
	c, err := view.Compare(s.station.Store, chosen.Filter, chosen.counting)
	if err == nil && len(c.Groups) == 0 {
		err = refuse(unusable, "there is no cell to compare: that takes complete sweeps in the light, which are not discarded")
	}
	return c, chosen, err
}

func (s *Server) comparePage(w http.ResponseWriter, r *http.Request) error {
	c, _, err := s.compare(r)
	d, wrong := drawingRequestOf(r)
	if err = cmp.Or(err, wrong); err != nil {
		return err
	}
	shown := c.View(plot.Options{})
	for _, b := range shown.Figures {
		b.Figure.Width, b.Figure.Simulated = d.width, false // the heading says so
	}
	v := screen{View: shown, Links: []link{{Text: "These sweeps", URL: "/sweeps" + d.with("by", "", "pick", "")}}}
	for _, by := range []tally.By{tally.Batch, tally.Sample} {
		v.Links = append(v.Links, link{"By " + string(by), d.with("by", string(by)), by == c.By})
	}
	for _, pick := range []tally.Pick{tally.Newest, tally.First, tally.Best} {
		if c.Repeats > 0 {
			v.Links = append(v.Links, link{format.Capital(string(pick)) + " scan", d.with("pick", string(pick)), pick == c.Pick})
		}
	}
	v.Downloads = slices.Concat([]link{{Text: "Report (HTML)", URL: "/api/selection/report" + d.with("by", string(c.By))}}, downloads("/api/selection", d))
	return s.writeView(w, viewPage{frame: s.frame("", "/sweeps"), View: v})
}

func (s *Server) selectionPlot(w http.ResponseWriter, r *http.Request) error {
	c, chosen, err := s.compare(r)
	if err != nil {
		return err
	}
	return sendPlot(w, r, chosen.stem(), c.Plot)
}

func (s *Server) selectionExport(w http.ResponseWriter, r *http.Request) error {
	chosen, err := selectionOf(r)
	if err != nil {
		return err
	}
	request := export.Request{Filter: chosen.Filter}
	if r.URL.Query().Get("table") == export.Perovskite {
		request.Pick = chosen.counting.Pick
	}
	return s.sendExport(w, r, chosen.stem(), request)
}

func (s *Server) selectionReport(w http.ResponseWriter, r *http.Request) error {
	chosen, err := selectionOf(r)
	if err != nil {
		return err
	}
	v, err := view.Book(s.station.Store, chosen.Filter, chosen.counting)
	if err != nil {
		return err
	}
	return download(w, chosen.stem(), "html", report.Writer(v, s.station.Version))
}

// overlaid reads the sweeps that the request names, in that order, or else those that match its filter.
func (s *Server) overlaid(r *http.Request) (sweeps []store.Sweep, err error) {
	const most = 100
	q := queryOf(r)
	f, ids := q.filter(store.KindSweep), q.ids()
	if len(ids) == 0 && q.err == nil && f != (store.Filter{}) {
		f.Limit = most + 1
		ids, err = s.station.Store.IDs(store.KindSweep, f)
		slices.Reverse(ids)
	}
	if err = cmp.Or(q.err, err); err != nil {
		return nil, err
	}
	if len(ids) == 0 || len(ids) > most {
		return nil, refuse(invalid, "tick from 1 to %d sweeps in the list to overlay them", most)
	}
	for _, id := range ids {
		sweep, err := s.station.Store.Sweep(id)
		if err != nil {
			return nil, err
		}
		sweeps = append(sweeps, sweep)
	}
	return sweeps, nil
}
