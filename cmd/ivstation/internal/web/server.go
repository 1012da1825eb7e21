// Package web serves the bench page and its JSON routes. Like the command line,
// it is a thin front on package acquire. Pages are drawn from the database, so a
// run looks the same whichever process measures it, and no browser can hold one up.
package web

import (
	"context"
	"crypto/rand"
	"errors"
	"html/template"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	ports "github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/store"
)

// Server is the page of one station with one set of instruments. It never changes:
// connecting others puts a successor in its place.
type Server struct {
	*site
	// id differs for each Server, so that a page can tell that it is out of date.
	id string
	// station has no observer; each measurement runs on a copy that has one.
	station  acquire.Station
	settings configs.Settings
	identity *identity
	failure  error // why the instruments of the settings are not connected
	handler  http.Handler
}

// site is what a Server shares with its successors.
type site struct {
	// Open, if set before Serve, lets a page on loopback connect instruments.
	Open func(context.Context, configs.Settings) (*instrument.Bench, error)

	current     atomic.Pointer[Server]
	served      configs.Settings // as they were at the start
	loopback    bool
	listDevices func() ([]ports.Device, error)
	prompt      *Prompt
	operator    *operator
	follower    *follower
	pages       *template.Template
	// importing is a semaphore, so that only one uploaded file is in memory.
	importing chan struct{}
}

// New returns a server for a station, which is a viewer if it has no bench. The
// prompt must be the one that the bench's manual instruments were given, if any.
func New(station acquire.Station, settings configs.Settings, prompt *Prompt) *Server {
	station.Observe, station.Confirm, station.Prompt = nil, nil, prompt
	shared := &site{served: settings, listDevices: ports.List, prompt: prompt,
		follower: &follower{db: station.Store}, pages: parseTemplates(), importing: make(chan struct{}, 1)}
	s := (&Server{site: shared, station: station}).succeed(station.Bench, settings, nil)
	shared.operator = &operator{station: s.station, output: outputAfter(s.station, nil)}
	return s
}

// succeed makes a Server with other instruments the current one.
func (s *Server) succeed(bench *instrument.Bench, settings configs.Settings, failure error) *Server {
	next := &Server{site: s.site, id: rand.Text(), station: s.station, settings: settings, identity: identify(bench), failure: failure}
	next.station.Bench, next.station.Limits = bench, settings.Limits()
	next.handler = next.routes()
	s.current.Store(next)
	return next
}

// Serve answers on listener until ctx ends. Before it returns, any run that it
// started has been stopped and stored, with the output off; that run's
// error is part of the one returned.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	const grace = 3 * time.Second
	gate, err := newGate(listener.Addr(), s.settings)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	s.loopback = gate.loopback
	current := func(w http.ResponseWriter, r *http.Request) { s.current.Load().handler.ServeHTTP(w, r) }
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	server := &http.Server{
		Handler:           s.guard(gate, http.HandlerFunc(current)),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	cancel()
	err = errors.Join(err, s.operator.close())
	if bench := s.current.Load().station.Bench; bench != nil && bench != s.station.Bench { // the first is the caller's
		err = errors.Join(err, bench.Close())
	}
	closing, done := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer done()
	if server.Shutdown(closing) != nil {
		err = errors.Join(err, server.Close())
	}
	return err
}

// listPath is where the runs of a kind are found.
func listPath(kind store.Kind) string { return "/" + view.Kinds[kind].Plural }

// handler answers a request, or returns why it cannot.
type handler func(http.ResponseWriter, *http.Request) error

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, h handler) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := h(w, r); err != nil {
				s.fail(w, r, err)
			}
		})
	}
	for kind := range view.Kinds {
		k, path := kindRoutes{s, kind}, listPath(kind)
		handle("GET "+path, k.listPage)
		handle("GET "+path+"/{id}", k.runPage)
		handle("GET /api"+path, k.list)
		handle("POST /api"+path, k.start)
		handle("GET /api"+path+"/{id}", k.get)
		handle("GET /api"+path+"/{id}/export", k.export)
		handle("GET /api"+path+"/{id}/plot", k.plot)
		handle("GET /api"+path+"/{id}/report", k.report)
		handle("POST /api"+path+"/{id}/edit", k.edit)
		handle("POST /api"+path+"/{id}/discard", k.discarding(false))
		handle("POST /api"+path+"/{id}/restore", k.discarding(true))
		if view.Kinds[kind].OfCurves {
			handle("GET "+path+"/{id}/replay", k.replayPage)
			handle("GET "+path+"/{id}/replay/frames", k.replayFrames)
			handle("POST /api"+path+"/{id}/fits", k.refit)
		}
	}
	handle("GET /{$}", s.benchPage)
	handle("GET /sweeps/{id}/fits", s.fitsPage)
	handle("GET /overlay", s.overlayPage)
	handle("GET /overlay/plot", s.overlayPlot)
	handle("GET /overlay/export", s.overlayExport)
	handle("GET /compare", s.comparePage)
	handle("GET /import", s.importPage)
	handle("GET /instruments", s.instrumentsPage)
	handle("GET /static/{name}", serveStatic)

	handle("GET /api/status", s.getStatus)
	handle("GET /api/events", s.streamStatus)
	handle("GET /api/settings", s.getSettings)
	handle("POST /api/instruments", s.connect)
	handle("GET /api/recipes", s.listRecipes)
	handle("POST /api/recipes", s.saveRecipe)
	handle("POST /api/recipes/remove", s.removeRecipe)
	handle("POST /api/stop", s.stop)
	handle("POST /api/answer", s.answer)
	handle("POST /api/series/{id}/resume", kindRoutes{s, store.KindSeries}.resume)
	handle("POST /api/tracks/{id}/resume", kindRoutes{s, store.KindTrack}.resume)
	handle("POST /api/imports", s.importFile)
	handle("POST /api/imports/series", s.gatherImports)
	handle("GET /api/selection/export", s.selectionExport)
	handle("GET /api/selection/plot", s.selectionPlot)
	handle("GET /api/selection/report", s.selectionReport)
	handle("GET /api/samples/report", s.sampleReport)
	handle("/", func(_ http.ResponseWriter, r *http.Request) error {
		return refuse(notFound, "there is nothing at %s %s", r.Method, r.URL.Path)
	})
	return mux
}

// kindRoutes are the routes that sweeps, series and tracks have in common.
type kindRoutes struct {
	*Server
	kind store.Kind
}
