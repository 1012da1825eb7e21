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
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// Server is the page of one station.
type Server struct {
	// id differs at each start, so that a page can tell that it is out of date.
	id string
	// station has no observer; each measurement runs on a copy that has one.
	station  acquire.Station
	settings configs.Settings
	identity *identity
	prompt   *Prompt
	operator *operator
	follower *follower
	pages    *template.Template
	// importing is a semaphore, so that only one uploaded file is in memory.
	importing chan struct{}
}

// New returns a server for a station, which is a viewer if it has no bench. The
// prompt must be the one that the bench's manual thermostat was given, if any.
func New(station acquire.Station, settings configs.Settings, prompt *Prompt) *Server {
	station.Observe, station.Confirm, station.Limits = nil, nil, settings.Limits()
	return &Server{
		id: rand.Text(), station: station, settings: settings, identity: identify(station), prompt: prompt,
		operator: newOperator(station), follower: &follower{db: station.Store}, pages: parseTemplates(), importing: make(chan struct{}, 1),
	}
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
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	server := &http.Server{
		Handler:           s.guard(gate, s.routes()),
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
	handle("GET /import", s.importPage)
	handle("GET /static/{name}", serveStatic)

	handle("GET /api/status", s.getStatus)
	handle("GET /api/events", s.streamStatus)
	handle("GET /api/settings", s.getSettings)
	handle("POST /api/stop", s.stop)
	handle("POST /api/answer", s.answer)
	handle("POST /api/series/{id}/resume", kindRoutes{s, store.KindSeries}.resume)
	handle("POST /api/tracks/{id}/resume", kindRoutes{s, store.KindTrack}.resume)
	handle("POST /api/imports", s.importFile)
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
