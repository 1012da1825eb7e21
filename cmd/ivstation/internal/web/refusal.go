package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// reason is the code and the HTTP status of a kind of failure. Scripts rely on the codes.
type reason struct {
	code   string
	status int
}

var (
	invalid      = reason{"invalid", http.StatusBadRequest}
	unauthorized = reason{"unauthorized", http.StatusUnauthorized}
	forbidden    = reason{"forbidden", http.StatusForbidden}
	notFound     = reason{"not-found", http.StatusNotFound}
	busy         = reason{"busy", http.StatusConflict}
	noInstrument = reason{"no-instrument", http.StatusConflict}
	stopped      = reason{"stopped", http.StatusConflict}
	tooLarge     = reason{"too-large", http.StatusRequestEntityTooLarge}
	unusable     = reason{"unusable", http.StatusUnprocessableEntity}
	failed       = reason{"failed", http.StatusInternalServerError}
	unconfirmed  = reason{"output-unconfirmed", http.StatusBadGateway}
)

type refusal struct {
	reason
	error
}

func (r refusal) Unwrap() error { return r.error }

func refuse(why reason, layout string, args ...any) error {
	return refusal{why, fmt.Errorf(layout, args...)}
}

// because attaches a reason to err, unless err is nil.
func because(why reason, err error) error {
	if err == nil {
		return nil
	}
	return refusal{why, err}
}

func reasonOf(err error) reason {
	var r refusal
	switch {
	case errors.Is(err, smu.ErrOutputUnconfirmed):
		return unconfirmed
	case errors.As(err, new(*http.MaxBytesError)):
		return tooLarge
	case errors.As(err, &r):
		return r.reason
	case errors.As(err, new(acquire.PlanError)):
		return invalid
	case errors.As(err, new(acquire.FitError)):
		return unusable
	case errors.Is(err, store.ErrNotFound):
		return notFound
	case errors.Is(err, context.Canceled):
		return stopped
	}
	return failed
}

func forScripts(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// isStatic reports whether the request is for a file that needs no token.
func isStatic(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/static/") }

// fail answers with an error: as JSON to a script, and as a page to a person.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	why := reasonOf(err)
	w.Header().Del("Content-Disposition")
	switch {
	case forScripts(r):
		n := notice.From(err)
		err = writeJSON(w, why.status, map[string]string{"code": why.code, "error": err.Error(), "text": n.Text, "setting": n.Setting, "value": n.Value})
	case why == forbidden || isStatic(r): // the page's frame would show the instrument to a stranger
		http.Error(w, err.Error(), why.status)
		return
	case why == unauthorized:
		err = s.write(w, why.status, "sign in", r.URL.Query().Has("token") || r.Method == http.MethodPost)
	default:
		err = s.write(w, why.status, "problem", problemPage{s.frame(http.StatusText(why.status), ""), notice.From(err).Text})
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

type problemPage struct {
	frame
	Message string
}
