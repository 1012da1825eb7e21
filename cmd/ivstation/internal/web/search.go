package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/criteria"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

var statuses = []store.Status{store.Running, store.Complete, store.Interrupted, store.Failed}

// filter reads the parameters that choose runs.
func (q *query) filter(kind store.Kind) store.Filter {
	f := store.Filter{
		Text: q.Get("q"), Sample: q.Get("sample"), Batch: q.Get("batch"), Pixel: int(q.whole("pixel")), Status: store.Status(q.Get("status")),
		Series: q.whole("series"), Track: q.whole("track"), BeforeID: q.whole("before"), AfterID: q.whole("after"),
	}
	if f.Status != "" && !slices.Contains(statuses, f.Status) {
		q.wrong("status", "running, complete, interrupted or failed")
	}
	discards, known := map[string]store.Discards{"": store.NoDiscarded, "shown": store.WithDiscarded, "only": store.OnlyDiscarded}[q.Get("discarded")]
	if !known {
		q.wrong("discarded", "shown or only")
	}
	f.Discarded = discards
	if ids := q.ids(); len(ids) > 0 {
		f.AnyOf = &store.Names{IDs: ids}
	}
	var err error
	f.Since, _, err = criteria.Date(q.Get("since"))
	q.refuse("since", err)
	_, f.Until, err = criteria.Date(q.Get("until"))
	q.refuse("until", err)
	for k, figure := range store.Figures {
		for name, bound := range map[string]*float64{"min-" + string(figure): &f.Min[k], "max-" + string(figure): &f.Max[k]} {
			*bound, err = criteria.Bound(q.Get(name), k)
			q.refuse(name, err)
			if *bound != 0 && kind != store.KindSweep {
				q.wrong(name, "left out, as only sweeps have that figure")
			}
		}
	}
	return f
}

func (q *query) refuse(name string, err error) {
	if err != nil && q.err == nil {
		q.err = refuse(invalid, "%s is %q; %w", name, q.Get(name), err)
	}
}

// ids reads id=3&id=7, or id=3,7.
func (q *query) ids() (ids []int64) {
	for _, text := range strings.FieldsFunc(strings.Join(q.Values["id"], ","), func(r rune) bool { return r == ',' }) {
		id, err := strconv.ParseInt(text, 10, 64)
		if err != nil && q.err == nil {
			q.err = refuse(invalid, "%q is not an ID", text)
		}
		ids = append(ids, id)
	}
	return ids
}

func (q *query) order(kind store.Kind) store.Order {
	order := store.Order(q.Get("sort"))
	switch {
	case order == "" || order == store.ByTime:
	case kind != store.KindSweep:
		q.wrong("sort", "time, as only sweeps have figures of merit")
	case !slices.Contains(store.Figures[:], order):
		q.wrong("sort", "efficiency, voc, jsc, ff or time")
	}
	return order
}

func (q *query) pageSize() int { return int(q.within("limit", 25, 1, 500)) }

// offset is bounded, because the rows before it are read too.
func (q *query) offset() int {
	const most = 20_000
	offset := q.whole("offset")
	if offset > most {
		q.wrong("offset", fmt.Sprintf("at most %d; narrow the filter to see further", most))
	}
	return int(offset)
}

// listing is one page of runs.
type listing struct {
	runs         []store.Run
	older, newer string // the parameters of the next page and the one before; empty at an end
}

func (k kindRoutes) search(q *query) (l listing, err error) {
	f, order, limit, offset := q.filter(k.kind), q.order(k.kind), q.pageSize(), q.offset()
	if q.err != nil {
		return l, q.err
	}
	if order != "" && k.kind == store.KindSweep {
		l.runs, err = k.sorted(f, order, offset+limit+1)
		if len(l.runs) > offset+limit {
			l.older = q.with("offset", fmt.Sprint(offset+limit))
		}
		l.runs = l.runs[min(offset, len(l.runs)):min(offset+limit, len(l.runs))]
		return l, err
	}
	f.Limit, f.OldestFirst = limit+1, f.AfterID != 0
	if l.runs, err = k.station.Store.Runs(k.kind, f); err != nil || len(l.runs) == 0 {
		return l, err
	}
	more := len(l.runs) > limit
	l.runs = l.runs[:min(limit, len(l.runs))]
	if f.OldestFirst {
		slices.Reverse(l.runs)
	}
	if f.OldestFirst || more {
		l.older = q.with("after", "", "before", fmt.Sprint(l.runs[len(l.runs)-1].ID))
	}
	if f.OldestFirst && more || f.BeforeID != 0 {
		l.newer = q.with("before", "", "after", fmt.Sprint(l.runs[0].ID))
	}
	return l, nil
}

// sorted returns at least n sweeps, if so many match, each in the place of its best curve.
func (s *Server) sorted(f store.Filter, order store.Order, n int) ([]store.Run, error) {
	for f.Limit = 2 * n; ; f.Limit *= 4 {
		entries, err := s.station.Store.Entries(f, order)
		var runs []store.Run
		seen := map[int64]bool{}
		for _, e := range entries {
			if !seen[e.Sweep] {
				seen[e.Sweep], runs = true, append(runs, e.Run())
			}
		}
		if err != nil || len(runs) >= n || len(entries) < f.Limit {
			return runs, err
		}
	}
}

func (k kindRoutes) list(w http.ResponseWriter, r *http.Request) error {
	l, err := k.search(queryOf(r))
	page := struct {
		Runs []document `json:"runs"`
		Next *string    `json:"next"`
	}{Runs: make([]document, len(l.runs))}
	for n, run := range l.runs {
		var failed error
		page.Runs[n], failed = k.heading(run.ID, view.Extent{}, false)
		err = cmp.Or(err, failed)
	}
	if err != nil {
		return err
	}
	if l.older != "" {
		page.Next = new(r.URL.Path + l.older)
	}
	return writeJSON(w, http.StatusOK, page)
}
