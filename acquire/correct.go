package acquire

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// Edit is a correction of stored runs. Its zero value changes nothing.
type Edit struct {
	store.Correction
	// The rest is only for imports, and is as in ivfile.Options.
	VoltageUnit, CurrentUnit, Polarity string
	Dark                               bool
}

// Edited tells what a correction or a discard affected.
type Edited struct {
	Sweeps []store.Sweep // those whose conditions changed, with their new fits
	Series []int64       // those that were fitted again
}

func (e Edit) options() ivfile.Options {
	value := func(given *float64) float64 { return *cmp.Or(given, new(0.0)) }
	return ivfile.Options{VoltageUnit: e.VoltageUnit, CurrentUnit: e.CurrentUnit, Polarity: e.Polarity,
		Area: value(e.Area), Irradiance: value(e.Irradiance), Temperature: value(e.Temperature)}
}

// Check refuses an edit that is wrong whatever is stored.
func (e Edit) Check() error {
	if err := e.options().Check(); err != nil {
		return PlanError{err}
	}
	for setting, value := range map[string]*float64{"area": e.Area, "irradiance": e.Irradiance, "temperature": e.Temperature} {
		if value != nil && *value == 0 {
			return refuse(setting, "the %s must be above zero", setting)
		}
	}
	return refuseIf(e.Pixel != nil && *e.Pixel < 0, "pixel", "pixels count from 1")
}

// Correct changes what was said of a run, with its sweeps. It fits again the curves whose
// conditions change, and their series. A FitError leaves the correction in force.
func (s *Station) Correct(ctx context.Context, kind store.Kind, id int64, e Edit) (Edited, error) {
	return s.correct(ctx, sweepsOf(kind, id), e, func() error { return s.Store.Correct(kind, id, e.Correction) })
}

// CorrectSample is Correct for every run of a sample, as store.CorrectSample has it.
func (s *Station) CorrectSample(ctx context.Context, name string, e Edit) (Edited, error) {
	covered, ofCurves := store.Filter{Sample: name, Discarded: store.WithDiscarded}, e
	if name == "" {
		return Edited{}, refuse("sample", "name the sample to correct")
	}
	if e.Pixel != nil {
		if *e.Pixel == 0 || e.Area == nil || e != (Edit{Correction: store.Correction{Pixel: e.Pixel, Area: e.Area}}) {
			return Edited{}, refuse("pixel", "a sample's pixel has only its area to correct; to change the pixel of a run, name that run")
		}
		covered.Pixel, ofCurves.Pixel = *e.Pixel, nil
	}
	if e.Batch != nil {
		if err := s.checkOneBatch(covered); err != nil {
			return Edited{}, err
		}
	}
	return s.correct(ctx, covered, ofCurves, func() error { return s.Store.CorrectSample(name, e.Correction) })
}

// checkOneBatch refuses to merge the substrates that have one name in several batches, which could not be undone.
func (s *Station) checkOneBatch(sample store.Filter) error {
	batches := map[string]bool{}
	for _, kind := range []store.Kind{store.KindSweep, store.KindTrack} {
		runs, err := s.Store.Runs(kind, sample)
		if err != nil {
			return err
		}
		for _, run := range runs {
			batches[run.Batch] = true
		}
	}
	delete(batches, "")
	return refuseIf(len(batches) > 1, "", "sample %q is in %d batches, and all its runs would move into one; name the runs to correct by their IDs", sample.Sample, len(batches))
}

// sweepsOf chooses the sweeps of a run, discarded or not.
func sweepsOf(kind store.Kind, id int64) store.Filter {
	f := store.Filter{Discarded: store.WithDiscarded}
	switch kind {
	case store.KindSeries:
		f.Series = id
	case store.KindTrack:
		f.Track = id
	default:
		f.AfterID, f.BeforeID = id-1, id+1
	}
	return f
}

// correct checks every covered sweep before it changes any.
func (s *Station) correct(ctx context.Context, covered store.Filter, e Edit, apply func() error) (Edited, error) {
	if err := e.Check(); err != nil {
		return Edited{}, err
	}
	if e.options() == (ivfile.Options{}) && !e.Dark && e.Pixel == nil {
		return Edited{}, apply()
	}
	var before []store.Sweep
	var readings []reinterpretation
	for sweep, err := range s.Store.Sweeps(covered) {
		if err != nil {
			return Edited{}, err
		}
		reading, err := e.reinterpret(sweep, covered.Pixel)
		if err != nil {
			return Edited{}, err
		}
		before, readings = append(before, sweep), append(readings, reading)
	}
	if err := s.checkOneValue(before, e); err != nil {
		return Edited{}, err
	}
	if err := apply(); err != nil {
		return Edited{}, err
	}
	for _, reading := range readings {
		if reading.sweep.FileID == 0 {
			continue
		}
		if err := s.Store.Reinterpret(reading.sweep, reading.scales); err != nil {
			return Edited{}, err
		}
	}
	return s.refitChanged(ctx, before, e)
}

// checkOneValue refuses to give one value to curves that differ in it by design.
func (s *Station) checkOneValue(sweeps []store.Sweep, e Edit) error {
	pixels := map[int]bool{}
	for _, sweep := range sweeps {
		for _, c := range sweep.Curves {
			pixels[c.Pixel] = true
		}
	}
	if e.Pixel != nil && len(pixels) > 1 {
		return refuse("pixel", "these curves are of %d pixels, so they cannot all be given one; take one sweep or curve at a time", len(pixels))
	}
	if len(sweeps) < 2 {
		return nil
	}
	ids, err := s.Store.SeriesOf(idsOf(sweeps))
	for _, id := range ids {
		series, err := s.Store.Series(id)
		switch {
		case err != nil:
			return err
		case e.Temperature != nil && series.OverTemperature():
			return refuse("temperature", "series %d is over temperature, so its sweeps cannot all be given one; correct them one at a time", id)
		case e.Irradiance != nil && series.OverLight():
			return refuse("irradiance", "series %d is over light, so its sweeps cannot all be given one irradiance; correct them one at a time", id)
		}
	}
	return err
}

func idsOf(sweeps []store.Sweep) (ids []int64) {
	for _, sweep := range sweeps {
		ids = append(ids, sweep.ID)
	}
	return ids
}

// reinterpretation is an imported sweep as an edit leaves it, but for the scales of its points.
type reinterpretation struct {
	sweep  store.Sweep
	scales []store.Scale
}

// reinterpret corrects the curves of one pixel, or all for zero. It stores nothing.
func (e Edit) reinterpret(sweep store.Sweep, pixel int) (r reinterpretation, err error) {
	units := e.VoltageUnit+e.CurrentUnit != ""
	switch {
	case sweep.Status == store.Running && (e.Temperature != nil || e.Irradiance != nil || e.Pixel != nil):
		return r, fmt.Errorf("sweep %d is still being measured; correct it when it has ended", sweep.ID)
	case sweep.FileID == 0 && (units || e.Polarity != "" || e.Dark):
		return r, refuse("", "sweep %d was measured here, so its units are known; only those of an import can be corrected", sweep.ID)
	case sweep.FileID == 0:
		return r, nil
	}
	r.sweep = snapshot(sweep)
	settings := importSettingsOf(sweep)
	for k := range r.sweep.Curves {
		c, scale := &r.sweep.Curves[k], store.Scale{Voltage: 1, Current: 1}
		read := ivfile.Curve{Curve: c.Curve, Understood: settings.Understood[k], Notices: c.Notices, Warnings: c.Warnings}
		if units && read.Place() == "" {
			return r, refuse("", "sweep %d came from one of the station's own files, which state their units", sweep.ID)
		}
		if pixel == 0 || c.Pixel == pixel {
			if e.Dark {
				read.MarkDark()
			}
			if scale.Voltage, scale.Current, err = read.Correct(e.options()); err != nil {
				return r, PlanError{err}
			}
		}
		c.Curve, c.Notices, c.Warnings, settings.Understood[k] = read.Curve, read.Notices, read.Warnings, read.Understood
		if e.Irradiance != nil && c.Suns > 0 {
			c.Suns, c.SunsFrom = c.Irradiance/light.OneSun, string(light.FromSetting)
		}
		r.scales = append(r.scales, scale)
	}
	if e.Polarity != "" {
		r.sweep.Reversed = e.Polarity == ivfile.Reversed
	}
	r.sweep.Settings, err = json.Marshal(settings)
	return r, err
}

// sameConditions tells whether two versions of a curve would be fitted alike.
func sameConditions(a, b store.Curve) bool {
	return a.Temperature == b.Temperature && a.Irradiance == b.Irradiance && a.Area == b.Area && a.Dark == b.Dark && sameScale(a, b)
}

func sameScale(a, b store.Curve) bool {
	return a.Unit == b.Unit && slices.Compare(a.V, b.V) == 0 && slices.Compare(a.I, b.I) == 0 // Compare takes NaN as equal to NaN
}

// refitChanged fits, as they were last fitted, the curves that differ from before, and then their series.
func (s *Station) refitChanged(ctx context.Context, before []store.Sweep, e Edit) (edited Edited, err error) {
	for _, old := range before {
		sweep, failed := s.Store.Sweep(old.ID)
		if failed != nil {
			return edited, errors.Join(err, failed)
		}
		if sweep.Status == store.Running || slices.EqualFunc(old.Curves, sweep.Curves, sameConditions) {
			continue
		}
		options := map[int]*fit.Options{}
		for k, c := range sweep.Curves {
			fits, failed := s.Store.Fits(sweep.ID, c.Index)
			if failed != nil {
				return edited, errors.Join(err, failed)
			}
			if len(fits) > 0 && !sameConditions(old.Curves[k], c) {
				options[c.Index] = new(e.amend(fits[0].Options, !sameScale(old.Curves[k], c)))
			}
		}
		failed = s.refit(ctx, &sweep, func(c store.Curve) *fit.Options { return options[c.Index] })
		if err = errors.Join(err, failed); failed != nil && !errors.As(failed, new(FitError)) {
			return edited, err
		}
		edited.Sweeps = append(edited.Sweeps, sweep)
	}
	var failed error
	edited.Series, failed = s.refitSeriesOf(ctx, idsOf(edited.Sweeps))
	return edited, errors.Join(err, failed)
}

// amend drops from a fit's options what the edit has replaced, and what was in the wrong units.
func (e Edit) amend(options fit.Options, rescaled bool) fit.Options {
	if e.Temperature != nil {
		options.Temperature = 0
	}
	if rescaled {
		options.Fix, options.Bounds, options.CurrentNoise = nil, nil, 0
	}
	if rescaled && e.VoltageUnit != "" {
		options.Window, options.VoltageNoise = nil, 0
	}
	return options
}

// refitSeriesOf repeats the joint fit or the light analysis of each series that has one and holds any of the sweeps.
func (s *Station) refitSeriesOf(ctx context.Context, sweepIDs []int64) (refitted []int64, err error) {
	ids, err := s.Store.SeriesOf(sweepIDs)
	for _, id := range ids {
		series, failed := s.Store.Series(id)
		if failed != nil {
			return refitted, errors.Join(err, failed)
		}
		var options joint.Options
		switch {
		case series.Status == store.Running || !series.Discarded.IsZero():
			continue
		case len(series.JointFits()) > 0:
			options = series.JointFits()[0].Options
		case len(series.Light) > 0:
			options.Fit = series.Light[0].Options.Fit
		default:
			continue
		}
		_, failed = s.RefitSeries(ctx, id, options)
		if refusal, refused := errors.AsType[FitError](failed); refused {
			failed = FitError{Subject: fmt.Sprintf("series %d keeps its outdated result: it", id), Err: refusal.Err}
		} else if failed == nil {
			refitted = append(refitted, id)
		}
		err = errors.Join(err, failed)
	}
	return refitted, err
}

// Discard hides a run with its sweeps, or with undo shows it again, and fits again
// the series that they belong to. changed is false if the run was so already.
func (s *Station) Discard(ctx context.Context, kind store.Kind, id int64, undo bool) (changed bool, edited Edited, err error) {
	set := s.Store.Discard
	if undo {
		set = s.Store.Restore
	}
	if changed, err = set(kind, id); !changed {
		return false, edited, err
	}
	ids, err := s.Store.IDs(store.KindSweep, sweepsOf(kind, id))
	if err == nil {
		edited.Series, err = s.refitSeriesOf(ctx, ids)
	}
	return true, edited, err
}
