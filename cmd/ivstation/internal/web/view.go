package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// screen is a view with the controls around it.
type screen struct {
	view.View
	Status    store.Status
	Progress  *progress // nil unless it is running
	Links     []link
	Downloads []link
	Resume    string // the route that resumes it, if it can be
	Refit     *form
	Correct   *form
	// Discard and Restore are routes; an ended run has one of them.
	Discard, Restore string
	Further          []link // to plans for the same cell
	NextSample       string
	BrokenOff        []brokenOff
	Pixels           []pixelTile
	Axes             axes // zero for figures that have no controls
	Follow           bool // draw it again whenever the station's status changes
}

// axes is the state of the plot's controls.
type axes struct {
	*query
	Currents     bool   // the plot is of curves, which can be on a log axis or as a density
	Log, Density bool   // as drawn
	HasArea      bool   // the currents can be divided by one
	Refused      string // why a range in the address is not used
}

// Shown reports whether the plot has controls.
func (a axes) Shown() bool { return a.query != nil }

// drawingRequest is how a request wants its figures drawn.
type drawingRequest struct {
	*query
	options plot.Options
	width   float64 // pt
	refused string
}

func drawingRequestOf(r *http.Request) (drawingRequest, error) {
	const usual, narrowest, widest, pointsPerPixel = 720, 260, 2000, 0.75
	q := queryOf(r)
	d := drawingRequest{query: q, refused: dropBadRanges(q)}
	// The script adds the width that the figures have on the screen.
	d.options, d.width = q.plotOptions(), pointsPerPixel*min(max(q.within("width", usual, 0, 1e6), narrowest), widest)
	q.Del("width")
	return d, q.err
}

// dropBadRanges keeps a mistaken range from taking a live view away, and says what it dropped.
func dropBadRanges(q *query) (why string) {
	for _, axis := range []string{"x", "y"} {
		trial := query{Values: q.Values}
		trial.limits(axis+"min", axis+"max")
		if trial.err != nil {
			q.Del(axis + "min")
			q.Del(axis + "max")
			why = "A range in the address is not used: its ends must be plain numbers, the lower one first."
		}
	}
	return why
}

func (d drawingRequest) screen(a view.View, currents bool) screen {
	for _, b := range a.Figures {
		b.Figure.Width, b.Figure.Simulated = d.width, false // the heading says so
	}
	panels := a.Figures[0].Figure.Panels
	y, hasArea := panels[0].Y, slices.ContainsFunc(panels, func(p plot.Panel) bool { return p.HasArea })
	density := y.Unit == format.CurrentUnit(iv.AmperePerCm2) || y.Unit == format.PowerUnit(iv.AmperePerCm2)
	return screen{View: a, Axes: axes{d.query, currents, y.Log, density, hasArea, d.refused}}
}

// loadView is view.Load, but a running sweep has its planned voltages on
// its axis from the first point.
func (k kindRoutes) loadView(id int64, o plot.Options) (view.View, error) {
	if k.kind != store.KindSweep {
		return view.Load(k.station.Store, k.kind, id, o)
	}
	sweep, err := k.station.Store.Sweep(id)
	if plan, ok := acquire.SweepPlanOf(sweep); ok && !plan.ToAuto && !o.Quadrant && sweep.Status == store.Running {
		o.X = spanning(o.X, plan.From, plan.To)
	}
	return view.Sweep{Sweep: sweep}.View(o), err
}

// spanning fills the open ends of l as if there were points at a and b.
func spanning(l plot.Limits, a, b float64) plot.Limits {
	low, high := min(a, b), max(a, b)
	margin := 0.05 * (high - low)
	return plot.Limits{Low: cmp.Or(l.Low, new(low-margin)), High: cmp.Or(l.High, new(high+margin))}
}

// runView shows a stored run. now must be older than what is read here, so that
// a run that ends in between is drawn once more.
func (k kindRoutes) runView(id int64, d drawingRequest, now status) (screen, error) {
	run, err := k.run(id)
	if err != nil {
		return screen{}, err
	}
	shown, err := k.loadView(id, d.options)
	if err != nil {
		return screen{}, err
	}
	v := d.screen(shown, view.Kinds[k.kind].OfCurves)
	v.Status = run.Status
	if k.identity == nil && run.Instrument != "" {
		v.Subtitle += " · " + run.Instrument // which the bar cannot show
	}
	if p := now.Run; p != nil && p.Kind == k.kind && p.ID == id {
		if now.Running() {
			v.Status, v.Progress = store.Running, p
		}
		v.Results = slices.Concat(liveBlocks(*p, run), v.Results)
	}
	// Another process stores a sweep's fit just after the sweep has ended.
	v.Follow = v.Status == store.Running || now.Running() || now.Run != nil && now.Run.Kind == k.kind && now.Run.ID == id
	if k.kind == store.KindTrack {
		err = k.addTurns(&v, id)
	} else {
		v.Pixels, err = k.substrate(run)
	}
	if err == nil && v.Status != store.Running {
		err = cmp.Or(k.addControls(&v, run, d), k.addBookControls(&v, run))
	}
	return v, err
}

// liveBlocks show what only the running station knows.
func liveBlocks(p progress, stored store.Run) []view.Block {
	isStored := func(n notice.Notice) bool { return slices.Contains(stored.Notices, n) }
	b := view.Block{Notices: slices.DeleteFunc(slices.Clone(p.remarks()), isStored)}
	kelvin := func(k *float64) string {
		if k == nil {
			return format.Unknown
		}
		return format.Digits(*k, "K", 5)
	}
	switch {
	case p.Status != store.Running:
	case p.Steps != nil:
		b.Tiles = []format.Pair{{Label: "Stage", Value: kelvin(p.Temperature)}, {Label: "Target", Value: kelvin(p.Target)},
			{Label: "Steps done", Value: fmt.Sprintf("%d of %d", *p.StepsDone, *p.Steps)}, {Label: "Time left", Value: p.timeLeft()}}
		if p.Target == nil && p.Phase == string(acquire.Measuring) { // no stage is among its axes
			b.Tiles = b.Tiles[2:]
		}
	case p.Kind == store.KindSweep:
		b.Text = "The figures of merit and the fit follow when the sweep ends."
	}
	if p.Status == store.Running && p.Voltage != nil && p.Current != nil {
		b.Tiles = append([]format.Pair{{Label: "Voltage", Value: format.Quantity(*p.Voltage, "V")}, {Label: "Current", Value: format.Quantity(*p.Current, "A")}}, b.Tiles...)
	}
	if len(b.Tiles) == 0 && len(b.Notices) == 0 && b.Text == "" {
		return nil
	}
	return []view.Block{b}
}

func (k kindRoutes) addControls(v *screen, run store.Run, d drawingRequest) error {
	page := runPath(k.kind, run.ID)
	v.Downloads = append([]link{{Text: "Report (HTML)", URL: "/api" + page + "/report" + d.with()}}, downloads("/api"+page, d)...)
	if view.Kinds[k.kind].OfCurves {
		v.Links = []link{{Text: "Replay", URL: page + "/replay"}}
		v.Refit = k.refitForm(run.ID)
	}
	if run.Sample != "" {
		sample := (&query{}).with("name", run.Sample)
		v.Downloads = slices.Insert(v.Downloads, 1, link{Text: "Report on the sample (HTML)", URL: "/api/samples/report" + sample})
	}
	switch k.kind {
	case store.KindSweep:
		return k.addSweepLinks(v, run.ID)
	case store.KindSeries:
		series, err := k.station.Store.Series(run.ID)
		if err != nil {
			return err
		}
		table := link{Text: "Laws (CSV)", URL: "/api" + page + "/export?table=laws"}
		if view.IsSubstrate(series) { // it has no joint fit
			v.Refit = nil
		}
		if d.options.JointFit != 0 {
			table.Text = "Laws of the newest fit (CSV)"
		}
		if series.OverLight() {
			table = link{Text: "Light analysis (CSV)", URL: "/api" + page + "/export?table=light"}
		}
		if !view.IsSubstrate(series) {
			v.Downloads = append(v.Downloads, table)
		}
	}
	resumable, err := k.resumable(run)
	if err != nil {
		return err
	}
	if resumable && k.identity != nil {
		v.Resume = "/api" + page + "/resume"
	}
	v.Links = append(v.Links, link{Text: "Its sweeps", URL: fmt.Sprintf("/sweeps?%s=%d", k.kind, run.ID)})
	return nil
}

func (s *Server) addSweepLinks(v *screen, id int64) error {
	sweep, err := s.station.Store.Sweep(id)
	if slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Fit != nil }) {
		v.Links = append(v.Links, link{Text: "Compare fits", URL: runPath(store.KindSweep, id) + "/fits"})
	}
	if sweep.SeriesID != 0 {
		series, err := s.station.Store.Series(sweep.SeriesID)
		if err != nil {
			return err
		}
		v.Links = append(v.Links, link{Text: fmt.Sprint(format.SeriesKind(series), " ", sweep.SeriesID), URL: runPath(store.KindSeries, sweep.SeriesID)})
	}
	if sweep.TrackID != 0 {
		v.Links = append(v.Links, link{Text: fmt.Sprint("Track ", sweep.TrackID), URL: runPath(store.KindTrack, sweep.TrackID)})
	}
	return err
}

// downloads are the plots, as they are zoomed now, and the exports under a route.
func downloads(route string, d drawingRequest) []link {
	picture := func(format string) string { return route + "/plot" + d.with("format", format) }
	table := func(table, format string) string { return route + "/export" + d.with("table", table, "format", format) }
	return []link{
		{Text: "Plot (PNG)", URL: picture("png")}, {Text: "Plot (SVG)", URL: picture("svg")}, {Text: "Plot (PDF)", URL: picture("pdf")},
		{Text: "Plot for a paper: one column, no caption (PDF)", URL: route + "/plot" + d.with("format", "pdf", "column", "true")},
		{Text: "Points (CSV)", URL: table("points", "csv")}, {Text: "Points (Excel)", URL: table("points", "xlsx")},
		{Text: "Points (JSON)", URL: table("points", "json")},
		{Text: "Parameters (CSV)", URL: table("parameters", "csv")}, {Text: "Parameters (Excel)", URL: table("parameters", "xlsx")},
		{Text: "Perovskite Database table (CSV)", URL: table("perovskite", "csv")}, {Text: "SPICE subcircuit", URL: table("", "spice")},
	}
}

// viewPage is a page that holds one view.
type viewPage struct {
	frame
	View screen
	// Frames is the stream that draws the view, for a replay.
	Frames string
}

func (k kindRoutes) runPage(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	d, wrong := drawingRequestOf(r)
	if err = cmp.Or(err, wrong); err != nil {
		return err
	}
	page := viewPage{frame: k.frame("", listPath(k.kind))}
	if page.View, err = k.runView(id, d, page.Status); err != nil {
		return err
	}
	return k.writeView(w, page)
}

func (s *Server) writeView(w http.ResponseWriter, page viewPage) error {
	page.Title = page.View.Title
	return s.write(w, http.StatusOK, "view page", page)
}

func (s *Server) overlayPage(w http.ResponseWriter, r *http.Request) error {
	sweeps, err := s.overlaid(r)
	d, wrong := drawingRequestOf(r)
	if err = cmp.Or(err, wrong); err != nil {
		return err
	}
	v := d.screen(view.Overlay(sweeps, d.options), true)
	v.Downloads = downloads("/overlay", d)
	return s.writeView(w, viewPage{frame: s.frame("", "/sweeps"), View: v})
}

func (s *Server) fitsPage(w http.ResponseWriter, r *http.Request) error {
	const mostCompared = 7 // the distinct colours
	id, err := pathID(r)
	d, _ := drawingRequestOf(r)
	index := int(d.whole("curve"))
	if err = cmp.Or(err, d.err); err != nil {
		return err
	}
	sweep, err := s.station.Store.Sweep(id)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(sweep.Curves, func(c store.Curve) bool { return c.Index == index || !d.Has("curve") && c.Fit != nil })
	if at < 0 {
		return refuse(notFound, "sweep %d has no curve %d", id, index)
	}
	fits, err := s.station.Store.Fits(id, sweep.Curves[at].Index)
	if err != nil {
		return err
	}
	fits = fits[:min(len(fits), mostCompared)]
	slices.Reverse(fits)
	page := runPath(store.KindSweep, id)
	v := d.screen(view.Fits(sweep, sweep.Curves[at], fits, d.options), true)
	v.Refit, v.Links = kindRoutes{s, store.KindSweep}.refitForm(id), []link{{Text: "Back to the sweep", URL: page}}
	for k := 0; k < len(sweep.Curves) && len(sweep.Curves) > 1; k++ {
		c := sweep.Curves[k]
		v.Links = append(v.Links, link{format.Capital(format.CurveName(c)), d.with("curve", strconv.Itoa(c.Index)), k == at})
	}
	return s.writeView(w, viewPage{frame: s.frame("", "/sweeps"), View: v})
}
