package web

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

var correctable = []string{"sample", "batch", "pixel", "area", "irradiance", "temperature", "note"}

// correctionForm starts with what is stored. A series' conditions may differ from
// sweep to sweep, so their fields start empty.
func (k kindRoutes) correctionForm(run store.Run) (f *form, err error) {
	settings := configs.Default()
	plan := &settings.Plan
	plan.Sample, plan.Batch, plan.Pixel, plan.Note = run.Sample, run.Batch, run.Pixel, run.Note
	switch k.kind {
	case store.KindSweep:
		var sweep store.Sweep
		sweep, err = k.station.Store.Sweep(run.ID)
		for _, c := range sweep.Curves {
			plan.Area, plan.Irradiance, plan.Temperature = cmp.Or(plan.Area, c.Area), cmp.Or(plan.Irradiance, c.Irradiance), cmp.Or(plan.Temperature, c.Temperature)
		}
	case store.KindTrack:
		var track store.Track
		track, err = k.station.Store.Track(run.ID)
		plan.Area, plan.Irradiance = track.Area, track.Irradiance
	}
	f = &form{Route: "/api" + runPath(k.kind, run.ID) + "/edit", Fields: fieldsOf(settings, controlsNamed(correctable...))}
	for n := range f.Fields {
		if c := &f.Fields[n]; k.kind == store.KindSeries && c.Unit != "" {
			c.Hint = "unchanged"
		}
	}
	return f, err
}

// edit corrects what the request gives, and leaves the rest.
func (k kindRoutes) edit(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	texts, unread := readTexts(w, r)
	if err = cmp.Or(err, unread); err != nil {
		return err
	}
	settings, err := apply(r, configs.Default(), texts, controlsNamed(correctable...))
	if err != nil {
		return err
	}
	var given []string
	for name := range texts {
		given = append(given, flagName(name))
	}
	p := settings.Plan
	edit := acquire.Edit{Correction: store.Correction{
		Sample: ifGiven(given, "sample", p.Sample), Batch: ifGiven(given, "batch", p.Batch), Pixel: ifGiven(given, "pixel", p.Pixel),
		Area: ifGiven(given, "area", p.Area), Irradiance: ifGiven(given, "irradiance", p.Irradiance),
		Temperature: ifGiven(given, "temperature", p.Temperature), Note: ifGiven(given, "note", p.Note),
	}}
	if err := k.checkEnded(id); err != nil {
		return err
	}
	_, err = k.station.Correct(r.Context(), k.kind, id, edit)
	return k.writeChanged(w, id, err, settings.Notices())
}

func ifGiven[T any](given []string, name string, value T) *T {
	if slices.Contains(given, name) {
		return &value
	}
	return nil
}

// discarding returns the handler that hides a run, or with undo shows it again.
func (k kindRoutes) discarding(undo bool) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		id, err := pathID(r)
		_, unread := k.readSettings(w, r, nil)
		if err = cmp.Or(err, unread, k.checkEnded(id)); err != nil {
			return err
		}
		_, _, err = k.station.Discard(r.Context(), k.kind, id, undo)
		return k.writeChanged(w, id, err, nil)
	}
}

func (k kindRoutes) checkEnded(id int64) error {
	if k.running(id) {
		return refuse(busy, "%s %d is still being measured; change it when it has ended", k.kind, id)
	}
	return nil
}

// writeChanged answers with the run. A failed fit leaves the change in force, so it is only a warning.
func (k kindRoutes) writeChanged(w http.ResponseWriter, id int64, failure error, notices []notice.Notice) error {
	if errors.As(failure, new(acquire.FitError)) {
		notices = append(notices, notice.Warnf("not-fitted", "%s", failure))
	} else if failure != nil {
		return failure
	}
	d, err := k.document(id, false)
	if err != nil {
		return err
	}
	d.tell(notices...)
	return writeJSON(w, http.StatusOK, d)
}

// addBookControls lets an ended run be corrected and discarded, and its cell be measured further.
func (k kindRoutes) addBookControls(v *screen, run store.Run) (err error) {
	route := "/api" + runPath(k.kind, run.ID)
	if run.Discarded.IsZero() {
		v.Discard = route + "/discard"
	} else {
		v.Restore = route + "/restore"
	}
	if v.Correct, err = k.correctionForm(run); err != nil || k.identity == nil || run.Instrument == "" || k.kind == store.KindSeries {
		return err
	}
	var cell []string
	for _, c := range v.Correct.Fields {
		if c.Name != "note" && c.Name != "temperature" {
			cell = append(cell, c.Name, c.Value)
		}
	}
	for _, m := range k.planModes() {
		if m.Lacking == "" {
			v.Further = append(v.Further, link{Text: m.Label, URL: "/" + (&query{}).with(append(cell, "kind", m.Name)...)})
		}
	}
	return nil
}
