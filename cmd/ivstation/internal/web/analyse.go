package web

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// withoutCell drops what the settings say of the cell on the bench, which is
// not the cell in a file or in an earlier sweep.
func (s *Server) withoutCell() configs.Settings {
	settings := s.settings
	for _, key := range configs.Keys(configs.Cell) {
		_ = settings.Set(key.Name, "") // a key's default is valid
	}
	return settings
}

func (k kindRoutes) refit(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	settings, err := apply(r, k.withoutCell(), texts, refitControls[k.kind])
	if err != nil {
		return err
	}
	if k.running(id) {
		return refuse(busy, "%s %d is still being measured; fit it when it has ended", k.kind, id)
	}
	var given []string
	for name := range texts {
		given = append(given, flagName(name))
	}
	var d document
	if k.kind == store.KindSeries {
		d, err = k.refitSeries(r.Context(), id, settings, given)
	} else {
		d, err = k.refitSweep(r.Context(), id, settings, given)
	}
	if err != nil {
		return err
	}
	d.tell(settings.Notices()...)
	return writeJSON(w, http.StatusOK, d)
}

func (k kindRoutes) refitSeries(ctx context.Context, id int64, settings configs.Settings, given []string) (document, error) {
	options := settings.Series().JointOptions()
	if err := options.Check(); err != nil {
		return document{}, because(invalid, err)
	}
	if _, err := k.station.RefitSeriesAsBefore(ctx, id, options, given); err != nil {
		return document{}, err
	}
	return k.document(id, false)
}

// refitSweep fails only if no curve could be fitted.
func (s *Server) refitSweep(ctx context.Context, id int64, settings configs.Settings, given []string) (document, error) {
	options := settings.Plan.Fit
	options.Temperature = settings.Plan.Temperature
	if err := options.Check(); err != nil {
		return document{}, because(invalid, err)
	}
	sweep, err := s.station.Store.Sweep(id)
	if err != nil {
		return document{}, err
	}
	if measured, ok := acquire.SweepPlanOf(sweep); ok {
		options.Reach = new(measured.Reach())
	}
	err = s.station.RefitAsBefore(ctx, &sweep, options, given)
	d := fitDocument(sweep, err)
	if errors.As(err, new(acquire.FitError)) && slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Fit != nil }) {
		err = nil
	}
	return d, err
}
