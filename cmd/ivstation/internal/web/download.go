package web

import (
	"cmp"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/export"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store/ivfile"
)

// mediaTypes are by extension. The system's own table differs from one computer to the next.
var mediaTypes = map[string]string{
	"csv": "text/csv; charset=utf-8", "json": "application/json", "cir": "text/plain; charset=utf-8",
	"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	"png":  "image/png", "svg": "image/svg+xml", "pdf": "application/pdf",
	"html": "text/html; charset=utf-8", "css": "text/css; charset=utf-8", "js": "text/javascript; charset=utf-8",
}

// download answers with a file to save.
func download(w http.ResponseWriter, stem, extension string, write func(io.Writer) error) error {
	w.Header().Set("Content-Type", mediaTypes[extension])
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": stem + "." + extension}))
	out := &watchedWriter{Writer: w}
	err := write(out)
	if err != nil && out.used {
		panic(http.ErrAbortHandler) // breaks the connection, so that half a file does not pass for a whole one
	}
	return err
}

type watchedWriter struct {
	io.Writer
	used bool
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.used = true
	return w.Writer.Write(p)
}

// subject returns the run that the request names, and the stem of its files' names.
func (k kindRoutes) subject(r *http.Request) (id int64, stem string, err error) {
	if id, err = pathID(r); err != nil {
		return 0, "", err
	}
	run, err := k.run(id)
	return id, strings.TrimSuffix(fmt.Sprintf("%s-%d-%s", k.kind, id, export.SafeName(format.Subject(run))), "-"), err
}

func (k kindRoutes) export(w http.ResponseWriter, r *http.Request) error {
	id, stem, err := k.subject(r)
	if err != nil {
		return err
	}
	if members := view.Kinds[k.kind].Members; members != nil {
		return k.sendExport(w, r, stem, export.Request{Filter: members(id)})
	}
	return k.sendExport(w, r, stem, export.Request{IDs: []int64{id}})
}

func (s *Server) sendExport(w http.ResponseWriter, r *http.Request, stem string, request export.Request) error {
	q := queryOf(r)
	request.Table, request.Format = cmp.Or(q.Get("table"), export.Points), cmp.Or(ivfile.Format(q.Get("format")), ivfile.CSV)
	if err := request.Check(); err != nil {
		return because(invalid, err)
	}
	extension := "cir"
	if request.Format != export.SPICE {
		stem, extension = stem+"-"+request.Table, string(request.Format)
	}
	return download(w, stem, extension, func(out io.Writer) error {
		return because(unusable, export.Write(out, s.station.Store, request))
	})
}

func (k kindRoutes) plot(w http.ResponseWriter, r *http.Request) error {
	id, stem, err := k.subject(r)
	if err != nil {
		return err
	}
	run, err := view.Read(k.station.Store, k.kind, id, view.ExtentFor(queryOf(r).plotOptions()))
	if err != nil {
		return err
	}
	return sendPlot(w, r, stem, run.Plot)
}

func sendPlot(w http.ResponseWriter, r *http.Request, stem string, figure func(plot.Options) plot.Figure) error {
	q := queryOf(r)
	kind, err := plot.FormatOf("." + cmp.Or(q.Get("format"), string(plot.PNG)))
	if err != nil {
		q.wrong("format", "png, svg or pdf")
	}
	options, column := q.plotOptions(), q.flag("column")
	if q.err != nil {
		return q.err
	}
	f := figure(options)
	if column {
		f = f.ForColumn()
	}
	return download(w, stem, string(kind), func(out io.Writer) error { return f.Write(out, kind) })
}

func (k kindRoutes) report(w http.ResponseWriter, r *http.Request) error {
	id, stem, err := k.subject(r)
	q := queryOf(r)
	options := q.plotOptions()
	if err = cmp.Or(err, q.err); err != nil {
		return err
	}
	v, err := view.Load(k.station.Store, k.kind, id, options)
	if err != nil {
		return err
	}
	return download(w, stem, "html", report.Writer(v, k.station.Version))
}

func (s *Server) sampleReport(w http.ResponseWriter, r *http.Request) error {
	name := r.URL.Query().Get("name")
	v, err := view.Sample(s.station.Store, name)
	if err != nil {
		return err
	}
	return download(w, "sample-"+export.SafeName(name), "html", report.Writer(v, s.station.Version))
}

func (s *Server) overlayPlot(w http.ResponseWriter, r *http.Request) error {
	sweeps, err := s.overlaid(r)
	if err != nil {
		return err
	}
	return sendPlot(w, r, "overlay", func(o plot.Options) plot.Figure { return view.Plot(sweeps, o) })
}

func (s *Server) overlayExport(w http.ResponseWriter, r *http.Request) error {
	sweeps, err := s.overlaid(r)
	if err != nil {
		return err
	}
	var request export.Request
	for _, sweep := range sweeps {
		request.IDs = append(request.IDs, sweep.ID)
	}
	return s.sendExport(w, r, "overlay", request)
}
