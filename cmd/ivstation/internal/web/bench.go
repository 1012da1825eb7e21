package web

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

type benchPage struct {
	frame
	View    screen
	Modes   []mode
	Groups  []section
	Recipes []offeredRecipe
	Facts   []format.Pair
}

// benchPage shows the plan beside the running or the newest measurement.
func (s *Server) benchPage(w http.ResponseWriter, r *http.Request) error {
	d, err := drawingRequestOf(r)
	if err != nil {
		return err
	}
	page := benchPage{frame: s.frame("Measure", "/"), Modes: s.planModes(), Groups: s.planSections(), Facts: s.benchFacts()}
	if run := page.Status.Run; run != nil {
		page.View, err = kindRoutes{s, run.Kind}.runView(run.ID, d, page.Status)
	} else {
		page.View = s.emptyView(d)
	}
	if err == nil {
		page.Recipes, err = s.offeredRecipes()
	}
	if err == nil && !page.Status.Running() {
		err = s.addNextSteps(&page.View, page.Status.Run)
	}
	if err != nil {
		return err
	}
	page.View.Follow = true
	return s.write(w, http.StatusOK, "bench", page)
}

// benchFacts are what binds or changes a run, but has no field in the plan.
func (s *Server) benchFacts() []format.Pair {
	l := s.limits()
	facts := []format.Pair{{Label: "Limits", Value: fmt.Sprintf("%g to %g V, %s", l.MinVoltage, l.MaxVoltage, format.Digits(l.MaxCurrent, "A", 3))}}
	for _, c := range roleControls[1:] {
		if name := s.identity.of(c.Name); name != "" {
			facts = append(facts, format.Pair{Label: fieldLabel(c.Name), Value: name})
		}
	}
	for _, c := range fieldsOf(s.settings, wiringControls) {
		if c.Value != c.Default {
			facts = append(facts, format.Pair{Label: c.Label, Value: c.Value})
		}
	}
	return facts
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

// brokenOff is a run that can be resumed.
type brokenOff struct {
	Title, Page string
	Route       string // empty for a viewer
}

// addNextSteps offers to resume the newest series and track, and the next sample's name.
func (s *Server) addNextSteps(v *screen, shown *progress) error {
	const recent = 7 * 24 * time.Hour
	for _, kind := range []store.Kind{store.KindSeries, store.KindTrack} {
		runs, err := s.station.Store.Runs(kind, store.Filter{Limit: 1})
		if err != nil {
			return err
		}
		for _, run := range runs {
			// Stop is the usual end of a track with no duration. The run on show has its own button.
			stopped := kind == store.KindTrack && run.Status == store.Interrupted && trackDuration(run) == 0
			isShown := shown != nil && shown.Kind == kind && shown.ID == run.ID && v.Resume != ""
			brokeOff := run.Status == store.Interrupted || run.Status == store.Failed
			if !brokeOff || stopped || isShown || time.Since(lastActive(run)) > recent {
				continue
			}
			offer := brokenOff{Title: format.RunTitle(kind, run), Page: runPath(kind, run.ID)}
			if s.identity != nil {
				offer.Route = "/api" + offer.Page + "/resume"
			}
			v.BrokenOff = append(v.BrokenOff, offer)
		}
	}
	if shown == nil || s.identity == nil {
		return nil
	}
	run, err := kindRoutes{s, shown.Kind}.run(shown.ID)
	next, failed := nextSample(s.station.Store, run)
	v.NextSample = next
	return cmp.Or(err, failed)
}
