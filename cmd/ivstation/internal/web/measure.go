package web

import (
	"context"
	"net/http"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

func (k kindRoutes) start(w http.ResponseWriter, r *http.Request) error {
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	settings, err := k.readPlan(r, k.kind, texts)
	if err != nil {
		return err
	}
	if fromPage(r) {
		takeLonePixel(&settings)
	}
	limits, series := k.limits(), settings.Series()
	if k.kind == store.KindSeries && limits.MaxRamp != nil && (series.Ramp == 0 || series.Ramp > *limits.MaxRamp) {
		return because(invalid, notice.Refusef("ramp", "the settings allow a ramp of at most %g K/min; lower the ramp", *limits.MaxRamp))
	}
	limits.restrict(&series)
	settings.Plan = series.Sweep
	kind := k.kind
	if kind == store.KindSweep && len(series.Pixels) > 0 {
		kind, series = store.KindSeries, settings.Substrate()
	}
	return k.begin(w, kind, settings.Notices(), func(ctx context.Context, station *acquire.Station) (err error) {
		switch kind {
		case store.KindSeries:
			_, err = station.Series(ctx, series)
		case store.KindTrack:
			_, err = station.Track(ctx, settings.Track())
		default:
			_, err = station.Sweep(ctx, settings.Plan)
		}
		return err
	})
}

// takeLonePixel lets the form's one field for pixels name a single one, which needs no series.
func takeLonePixel(settings *configs.Settings) {
	switch pixels := settings.Series().Pixels; {
	case len(pixels) == 1:
		settings.Plan.Pixel = pixels[0]
		_ = settings.Set("pixels", "") // a key's default is valid
	case len(pixels) > 1:
		settings.Plan.Pixel = 0
	}
}

func (k kindRoutes) resume(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	if _, err := k.readSettings(w, r, nil); err != nil {
		return err
	}
	run, err := k.run(id)
	if err != nil {
		return err
	}
	resumable, err := k.resumable(run)
	if err != nil {
		return err
	}
	if !resumable {
		return refuse(invalid, "%s %d is %s, so there is nothing to resume", k.kind, id, run.Status)
	}
	return k.begin(w, k.kind, nil, func(ctx context.Context, station *acquire.Station) (err error) {
		if k.kind == store.KindTrack {
			_, err = station.ResumeTrack(ctx, id, k.limits().restrictSweep)
		} else {
			_, err = station.Resume(ctx, id, k.limits().restrict)
		}
		return err
	})
}

func (k kindRoutes) resumable(run store.Run) (bool, error) {
	if k.kind == store.KindTrack {
		return run.Status == store.Interrupted || run.Status == store.Failed, nil
	}
	series, err := k.station.Store.Series(run.ID)
	if err != nil {
		return false, err
	}
	return k.station.Resumable(series)
}

func (s *Server) begin(w http.ResponseWriter, kind store.Kind, notices []notice.Notice, measure work) error {
	id, err := s.operator.start(kind, notices, func(ctx context.Context, station *acquire.Station) error {
		if s.current.Load() != s { // the plan was made for other instruments and limits
			return errOldPage
		}
		err := measure(ctx, station)
		for _, request := range s.prompt.unasked() {
			station.Observe(acquire.Warning{Notice: notice.Warnf("by-hand", "%s", request)})
		}
		return err
	})
	if err != nil {
		return s.explainLimit(err)
	}
	started := newDocument(kind, store.Run{ID: id, Status: store.Running}, jsonline.Lines{})
	started.tell(notices...)
	w.Header().Set("Location", started.URL)
	return writeJSON(w, http.StatusAccepted, started)
}

func (s *Server) stop(w http.ResponseWriter, r *http.Request) error {
	if err := s.operator.stop(); err != nil {
		return err
	}
	return s.getStatus(w, r)
}
