package acquire

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

// RefitAsBefore is Refit, but each curve keeps the temperature, cells, window and
// fixed values of its newest fit. given names the settings that replace those even
// with nothing: "temperature", "cells", "window" and "fix".
func (s *Station) RefitAsBefore(ctx context.Context, sweep *store.Sweep, options fit.Options, given []string) error {
	plan, _ := SweepPlanOf(*sweep) // an imported sweep has none
	return s.refit(ctx, sweep, func(c store.Curve) *fit.Options {
		last := plan.Fit
		if c.Fit != nil {
			last = c.Fit.Options
		}
		return new(asBefore(options, last, given))
	})
}

// RefitSeriesAsBefore is RefitSeries, keeping the same of the newest joint fit.
func (s *Station) RefitSeriesAsBefore(ctx context.Context, id int64, options joint.Options, given []string) (store.Series, error) {
	series, err := s.Store.Series(id)
	if err != nil {
		return series, err
	}
	if len(series.Light) > 0 {
		options.Fit = asBefore(options.Fit, series.Light[0].Options.Fit, given)
	}
	if fits := series.JointFits(); len(fits) > 0 {
		kept := options
		kept.Fit = asBefore(options.Fit, fits[0].Options.Fit, given)
		if kept.Check() != nil { // such as a law for a parameter that was fixed
			kept.Fit.Fix = options.Fit.Fix
		}
		options = kept
	}
	return s.RefitSeries(ctx, id, options)
}

// asBefore returns options with what the last fit knew of the cell and the curve. It
// drops a fixed value that options do not allow, as for a parameter of another model.
func asBefore(options, last fit.Options, given []string) fit.Options {
	if !slices.Contains(given, "temperature") {
		options.Temperature = cmp.Or(last.Temperature, options.Temperature)
	}
	if !slices.Contains(given, "cells") {
		options.Cells = cmp.Or(last.Cells, options.Cells)
	} else if options.Cells == 0 {
		options.Cells = 1
	}
	if !slices.Contains(given, "window") {
		options.Window = cmp.Or(last.Window, options.Window)
	}
	if !slices.Contains(given, "fix") && len(last.Fix) > 0 {
		trial := options
		options.Fix = maps.Clone(last.Fix)
		maps.DeleteFunc(options.Fix, func(name string, value float64) bool {
			trial.Fix = map[string]float64{name: value}
			return trial.Check() != nil
		})
	}
	return options
}
