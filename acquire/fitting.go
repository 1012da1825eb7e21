package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// FitError means that a curve or a series could not be fitted. Its points are
// unaffected.
type FitError struct {
	Subject string // such as "sweep 3, curve 0"
	Err     error
}

func (e FitError) Error() string { return fmt.Sprintf("%s was not fitted: %v", e.Subject, e.Err) }
func (e FitError) Unwrap() error { return e.Err }

// snapshot returns a copy that later fits of sweep do not change.
func snapshot(sweep store.Sweep) store.Sweep {
	sweep.Curves = slices.Clone(sweep.Curves)
	return sweep
}

// Fit fits every curve of a sweep that is in memory, and stores nothing. Unless the
// options name a model, it also finds each curve's best circuit. A curve that
// cannot be fitted is left without a fit, and adds a FitError to the error.
// Fit, Refit and FitJointly emit no events, and may be called concurrently.
func (s *Station) Fit(ctx context.Context, sweep *store.Sweep, options fit.Options) error {
	options.Cells = cmp.Or(options.Cells, cellsOf(*sweep))
	return s.fitEach(ctx, sweep, func(store.Curve) *fit.Options { return &options })
}

// cellsOf is the number of cells in series that a sweep was last fitted or
// measured with, or zero. It describes the device, so it outlasts one fit.
func cellsOf(sweep store.Sweep) int {
	if len(sweep.Curves) > 0 && sweep.Curves[0].Fit != nil {
		return sweep.Curves[0].Fit.Options.Cells
	}
	plan, _ := SweepPlanOf(sweep)
	return plan.Fit.Cells
}

// fitEach skips the curves for which choose returns nil.
func (s *Station) fitEach(ctx context.Context, sweep *store.Sweep, choose func(store.Curve) *fit.Options) error {
	var failures []error
	for k := range sweep.Curves {
		c := &sweep.Curves[k]
		options := choose(*c)
		if options == nil {
			continue
		}
		var err error
		c.Fit, err = s.fitCurve(ctx, c.Curve, *options)
		if err != nil && ctx.Err() != nil {
			return explain(ctx, ctx.Err())
		} else if err != nil {
			failures = append(failures, FitError{Subject: subject(*sweep, *c), Err: err})
		}
	}
	return errors.Join(failures...)
}

// fitCurve keeps the opposed fit, with a warning, if only the best circuit fails.
func (s *Station) fitCurve(ctx context.Context, c iv.Curve, options fit.Options) (*store.Fit, error) {
	run := func(method func(context.Context, iv.Curve, fit.Options) (fit.Result, error)) (result fit.Result, err error) {
		err = guard(func() (err error) {
			result, err = method(ctx, c, options)
			return err
		})
		return result, err
	}
	result, err := run(fit.Curve)
	if err != nil {
		return nil, err
	}
	f := &store.Fit{Result: result, Options: options, Fitted: time.Now().UTC(), Version: s.Version}
	if options.Model != "" {
		return f, nil
	}
	best, err := run(fit.Best)
	switch {
	case err == nil:
		f.Best = &best
	case ctx.Err() != nil:
		return nil, err
	default:
		n := notice.Warnf("no-best", "Other circuits could not be compared with this one: %s. Name a model.", notice.From(err).Text).Set("model")
		f.Notices, f.Warnings = append(f.Notices, n), append(f.Warnings, n.String())
	}
	return f, nil
}

func subject(sweep store.Sweep, c store.Curve) string {
	name := fmt.Sprintf("sweep %d", sweep.ID)
	if sweep.ID == 0 {
		name = sweep.Source
	}
	if len(sweep.Curves) > 1 {
		name += fmt.Sprintf(", curve %d,", c.Index)
	}
	return name
}

// Refit is Fit for a stored sweep: it adds the new fits beside the earlier ones.
func (s *Station) Refit(ctx context.Context, sweep *store.Sweep, options fit.Options) error {
	options.Cells = cmp.Or(options.Cells, cellsOf(*sweep))
	return s.refit(ctx, sweep, func(store.Curve) *fit.Options { return &options })
}

func (s *Station) refit(ctx context.Context, sweep *store.Sweep, choose func(store.Curve) *fit.Options) error {
	if sweep.Status == store.Running {
		return fmt.Errorf("sweep %d is still being measured; fit it when it has ended", sweep.ID)
	}
	if len(sweep.Curves) == 0 {
		return FitError{Subject: subject(*sweep, store.Curve{}), Err: errors.New("it has no points")}
	}
	return joinNew(s.fitEach(ctx, sweep, choose), s.storeFits(sweep))
}

// storeFits skips the fits that are stored already, so it may be tried again.
func (s *Station) storeFits(sweep *store.Sweep) error {
	for _, c := range sweep.Curves {
		if c.Fit != nil && c.Fit.ID == 0 {
			if err := s.Store.AddFit(sweep.ID, c.Index, c.Fit); err != nil {
				c.Fit.ID = 0
				return err
			}
		}
	}
	return nil
}

// fitMeasured fits the curves of a complete sweep that have no fit yet, as its
// plan says, and reports the sweep in any case.
func (j *job) fitMeasured(ctx context.Context, sweep *store.Sweep, plan Plan) error {
	options := plan.FitOptions()
	err := j.fitEach(ctx, sweep, func(c store.Curve) *fit.Options {
		if plan.NoFit || sweep.Status != store.Complete || isFaulty(*sweep) || c.Fit != nil {
			return nil
		}
		if sweep.Suns > 0 && isDimLine(c) { // it has no diode to fit, and still counts in its light series
			return nil
		}
		return &options
	})
	err = joinNew(err, j.save(func() error { return j.storeFits(sweep) }))
	j.emit(SweepFitted{Sweep: *sweep})
	return err
}

// startFitter fits sweeps in the background. A fit that fails is only a warning,
// and the run goes on.
func (j *job) startFitter(ctx context.Context, plan Plan) *queue[store.Sweep] {
	return startQueue(j.abort, func(sweeps []store.Sweep) error {
		for _, sweep := range sweeps {
			if err := j.fitMeasured(ctx, &sweep, plan); errors.Is(err, errUnsaved) {
				return err
			} else if errors.As(err, new(FitError)) {
				j.notify(notice.From(err))
			}
		}
		return nil
	})
}

// FitJointly fits the curves of the complete sweeps all at once, each parameter
// following a law of temperature, and stores nothing.
func (s *Station) FitJointly(ctx context.Context, sweeps []store.Sweep, options joint.Options) (*store.JointFit, error) {
	if len(sweeps) > 0 {
		options.Fit.Cells = cmp.Or(options.Fit.Cells, cellsOf(sweeps[0]))
	}
	result := &store.JointFit{Options: options, Version: s.Version}
	var curves []iv.Curve
	var leftOut []notice.Notice
	for _, sweep := range sweeps {
		for _, c := range sweep.Curves {
			if sweep.Status != store.Complete {
				continue
			}
			if err := checkConnected([]store.Curve{c}, false); err != nil {
				leftOut = append(leftOut, notice.Warnf("curve-left-out", "The joint fit leaves out %s: %v.", strings.TrimSuffix(subject(sweep, c), ","), err))
			} else {
				curves = append(curves, c.Curve)
				result.Members = append(result.Members, store.CurveID{Sweep: sweep.ID, Curve: c.Index})
			}
		}
	}
	err := guard(func() (err error) {
		result.Result, err = joint.Fit(ctx, curves, options)
		return err
	})
	if err != nil {
		return nil, cmp.Or[error](ctx.Err(), FitError{Subject: "the series", Err: err})
	}
	result.Notices = append(result.Notices, leftOut...)
	result.Warnings = notice.Strings(result.Notices)
	result.Fitted = time.Now().UTC()
	return result, nil
}

// RefitSeries adds a joint fit to a stored series (one for each pixel, if it has several),
// or an analysis to a light series, and returns the series with it.
func (s *Station) RefitSeries(ctx context.Context, id int64, options joint.Options) (store.Series, error) {
	series, err := s.Store.Series(id)
	if err != nil {
		return series, err
	}
	sweeps, err := s.Store.SeriesSweeps(id)
	if err != nil {
		return series, err
	}
	sweeps = slices.DeleteFunc(sweeps, series.Hides)
	if series.OverLight() {
		err = s.refitLight(ctx, &series, sweeps, options.Fit)
		return series, err
	}
	err = s.fitOverTemperature(ctx, &series, sweeps, options)
	err = joinNew(err, s.storeJointFits(&series))
	return series, err
}
