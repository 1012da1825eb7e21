package web

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// document is a run as the JSON routes give it: the lines that --json prints,
// gathered in one object.
type document struct {
	Kind   store.Kind   `json:"kind"`
	ID     int64        `json:"id"`
	Status store.Status `json:"status"`
	URL    string       `json:"url"`
	Page   string       `json:"page"`
	jsonline.Lines
	// Notices are those of the request, or of a run that this server made last.
	// Warnings are the same, as sentences.
	Notices  []notice.Notice `json:"notices"`
	Warnings []string        `json:"warnings"`
}

func newDocument(kind store.Kind, r store.Run, lines jsonline.Lines) document {
	page := runPath(kind, r.ID)
	lines.Curves = append([]ivfile.Line{}, lines.Curves...) // [] rather than null
	return document{kind, r.ID, r.Status, "/api" + page, page, lines, []notice.Notice{}, []string{}}
}

// fitDocument is a sweep that was just fitted, with a warning for each curve that err names.
func fitDocument(sweep store.Sweep, err error) document {
	d := newDocument(store.KindSweep, sweep.Run, view.Sweep{Sweep: sweep}.Lines(false))
	if err != nil {
		for _, text := range strings.Split(err.Error(), "\n") {
			d.tell(notice.Warnf("not-fitted", "%s", text))
		}
	}
	return d
}

func (d *document) tell(notices ...notice.Notice) {
	d.Notices = append(d.Notices, notices...)
	d.Warnings = notice.Strings(d.Notices)
}

// heading reads a run, but not the sweeps of a series or a track.
func (k kindRoutes) heading(id int64, extent view.Extent, withPoints bool) (document, error) {
	run, err := view.Read(k.station.Store, k.kind, id, extent)
	if err != nil {
		return document{}, err
	}
	_, origin := run.Origin()
	return newDocument(k.kind, origin, run.Lines(withPoints)), nil
}

func (k kindRoutes) document(id int64, withPoints bool) (document, error) {
	// The operator is asked first: what it calls ended is then surely in the database.
	_, _, run := k.operator.state()
	extent := view.Extent{Points: 1}
	if withPoints {
		extent.Points = 100_000
	}
	d, err := k.heading(id, extent, withPoints)
	if err != nil {
		return d, err
	}
	if run.Kind == k.kind && run.ID == id {
		d.tell(run.remarks()...)
		if run.Status == store.Running {
			d.Status = store.Running
		}
	}
	if members := view.Kinds[k.kind].Members; members != nil {
		for sweep, err := range k.station.Store.Sweeps(members(id)) {
			if err != nil {
				return d, err
			}
			d.Curves = append(d.Curves, jsonline.OfSweep(sweep, withPoints)...)
		}
	}
	return d, nil
}

func (k kindRoutes) get(w http.ResponseWriter, r *http.Request) error {
	const longestWait = 3600 // s
	id, err := pathID(r)
	if err != nil {
		return err
	}
	q := queryOf(r)
	withPoints, wait := q.flag("points"), q.within("wait", 0, 0, longestWait)
	if q.err != nil {
		return q.err
	}
	ctx, cancel := context.WithTimeout(r.Context(), time.Duration(wait*float64(time.Second)))
	defer cancel()
	for ctx.Err() == nil && k.running(id) {
		_ = clock.Real{}.Sleep(ctx, pollEvery) // a wait that ends gives the run as it stands
	}
	d, err := k.document(id, withPoints)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, d)
}

func (k kindRoutes) running(id int64) bool {
	if now := k.status(); now.Running() && now.Run.Kind == k.kind && now.Run.ID == id {
		return true
	}
	run, err := k.run(id)
	return err == nil && run.Status == store.Running
}

// run reads a run's provenance alone.
func (k kindRoutes) run(id int64) (store.Run, error) {
	runs, err := k.station.Store.Runs(k.kind, store.Filter{AfterID: id - 1, OldestFirst: true, Limit: 1, Discarded: store.WithDiscarded})
	if err == nil && (len(runs) == 0 || runs[0].ID != id) {
		err = fmt.Errorf("%s %d: %w", k.kind, id, store.ErrNotFound)
	}
	if err != nil {
		return store.Run{}, err
	}
	return runs[0], nil
}
