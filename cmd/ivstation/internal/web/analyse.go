package web

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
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

// upload is a file with what its request says of it.
type upload struct {
	name     string
	options  ivfile.Options
	dark     bool
	settings configs.Settings
	importer *acquire.Importer
}

func (s *Server) readUpload(r *http.Request) (u upload, err error) {
	q := &query{Values: map[string][]string{}}
	for name, values := range r.URL.Query() {
		q.Set(flagName(name), values[0])
	}
	// The name is a label, and is never opened.
	name := q.Get("name")
	u.name = cmp.Or(format.Shorten(name[strings.LastIndexAny(name, `/\`)+1:], 200), "upload")
	u.dark = q.flag("dark")
	u.options = ivfile.Options{Columns: q.Get("columns"), VoltageUnit: q.Get("voltage-unit"), CurrentUnit: q.Get("current-unit")}
	texts := map[string]string{}
	for name := range q.Values {
		if !slices.Contains([]string{"name", "dark", "columns", "voltage-unit", "current-unit"}, name) {
			texts[name] = q.Get(name)
		}
	}
	u.settings, err = apply(r, s.withoutCell(), texts, controlsFor(fileImport))
	plan := u.settings.Plan
	u.options.Area, u.options.Irradiance, u.options.Temperature = plan.Area, plan.Irradiance, plan.Temperature
	return u, cmp.Or(q.err, err, because(invalid, u.options.Check()), because(invalid, plan.Fit.Check()))
}

func (s *Server) importFile(w http.ResponseWriter, r *http.Request) error {
	u, err := s.readUpload(r)
	if err != nil {
		return err
	}
	if r.ContentLength > ivfile.MaxBytes {
		return refuse(tooLarge, "%s is larger than %d MB; split it", u.name, ivfile.MaxBytes>>20)
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return refuse(invalid, "send the file's bytes as the whole body, not as a form")
	}
	select {
	case s.importing <- struct{}{}:
		defer func() { <-s.importing }()
	case <-r.Context().Done():
		return r.Context().Err()
	}
	file, err := ivfile.Read(io.LimitReader(r.Body, ivfile.MaxBytes+1), u.name, u.options)
	if errors.Is(err, ivfile.ErrTooLarge) {
		return because(tooLarge, err)
	} else if err != nil {
		return because(unusable, err)
	}
	answer := imported{Understood: []string{}}
	for _, c := range file.Curves {
		answer.Understood = append(answer.Understood, c.Understood)
	}
	plan := u.settings.Plan
	u.importer = &acquire.Importer{Station: &s.station, Statement: acquire.Statement{
		Names: ivfile.Names{Sample: plan.Sample, Batch: plan.Batch, Pixel: plan.Pixel}, Note: plan.Note, Options: u.options, Dark: u.dark}}
	for _, sweep := range acquire.Split(file, acquire.FromFile(file)) {
		if err := s.keep(r.Context(), u, file, sweep, &answer); err != nil {
			return err
		}
	}
	return writeJSON(w, http.StatusOK, answer)
}

// imported is the answer to an upload. Scripts rely on its JSON form.
type imported struct {
	Added      bool       `json:"added"`
	Corrected  bool       `json:"corrected"`
	Understood []string   `json:"understood"`
	Runs       []document `json:"runs"`
}

// keep stores a file's sweep and then fits it, or corrects the one that is stored. A curve that cannot be fitted is
// still imported.
func (s *Server) keep(ctx context.Context, u upload, file ivfile.File, sweep store.Sweep, answer *imported) error {
	plan := u.settings.Plan
	for k := range sweep.Curves {
		c := &sweep.Curves[k]
		c.Dark, c.Temperature = c.Dark || u.dark, cmp.Or(c.Temperature, s.settings.Plan.Temperature)
	}
	result, err := u.importer.Import(ctx, file, &sweep)
	if err == nil && result.Added && !plan.NoFit {
		plan.Fit.Cells = cmp.Or(plan.Fit.Cells, file.Curves[0].Cells)
		err = s.station.Refit(ctx, &sweep, plan.Fit)
	}
	d := fitDocument(sweep, err)
	if errors.As(err, new(acquire.FitError)) {
		err = nil
	}
	d.tell(u.settings.Notices()...)
	answer.Added, answer.Corrected, answer.Runs = answer.Added || result.Added, answer.Corrected || result.Corrected, append(answer.Runs, d)
	return err
}
