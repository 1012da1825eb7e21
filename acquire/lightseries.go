package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// eachCurve returns the curves of the sweeps that count: the complete ones that are not discarded.
func eachCurve(sweeps []store.Sweep) (curves []*store.Curve, ids []store.CurveID) {
	for _, sweep := range sweeps {
		for k, c := range sweep.Curves {
			if sweep.Status == store.Complete && sweep.Discarded.IsZero() {
				curves, ids = append(curves, &sweep.Curves[k]), append(ids, store.CurveID{Sweep: sweep.ID, Curve: c.Index})
			}
		}
	}
	return curves, ids
}

// IsSunsVoc tells whether a curve is a table of Voc and Isc at many light levels, and no scan.
func IsSunsVoc(c store.Curve) bool { return strings.HasPrefix(c.Label, ivfile.SunsVoc) }

// analyseLight analyses the sweeps of one cell at one temperature.
func (s *Station) analyseLight(ctx context.Context, sweeps []store.Sweep, options light.Options) (store.LightResult, error) {
	if len(sweeps) > 0 {
		options.Fit.Cells = cmp.Or(options.Fit.Cells, cellsOf(sweeps[0]))
	}
	result := store.LightResult{Options: options, Version: s.Version, Fitted: time.Now().UTC()}
	stored, members := eachCurve(sweeps)
	var curves []light.Curve
	for _, c := range stored {
		curves, result.Pixel = append(curves, light.Curve{Curve: c.Curve, Suns: c.Suns, From: light.Source(c.SunsFrom), Pairs: IsSunsVoc(*c)}), c.Pixel
	}
	result.Members = members
	err := guard(func() (err error) {
		result.Result, err = light.Analyse(ctx, curves, options)
		return err
	})
	if err != nil {
		return result, cmp.Or[error](ctx.Err(), FitError{Subject: "the light series", Err: err})
	}
	return result, nil
}

// analyseLightSeries gives a result for each pixel and temperature that it can, and stores nothing.
func (s *Station) analyseLightSeries(ctx context.Context, series store.Series, sweeps []store.Sweep, options fit.Options) (results []store.LightResult, err error) {
	plan, _ := SeriesPlanOf(series) // an imported series has no axes, and makes one group
	steps, groups := plan.steps(), map[int][]store.Sweep{}
	axis := slices.IndexFunc(plan.axes(), func(kind axisKind) bool { return kind.name == store.AxisLight })
	for _, sweep := range slices.DeleteFunc(slices.Clone(sweeps), isFaulty) {
		first := 0 // step of its group
		if axis >= 0 && sweep.Step < len(steps) {
			positions := slices.Clone(steps[sweep.Step])
			positions[axis] = 0
			first, _ = slices.BinarySearchFunc(steps, positions, slices.Compare)
		}
		groups[first] = append(groups[first], sweep)
	}
	if len(groups) == 0 {
		groups[0] = nil // for the analysis to refuse
	}
	for _, first := range slices.Sorted(maps.Keys(groups)) {
		result, failed := s.analyseLight(ctx, groups[first], light.Options{Fit: options})
		refusal, refused := errors.AsType[FitError](failed)
		switch {
		case failed == nil:
			results = append(results, result)
		case !refused:
			return nil, failed
		case len(groups) > 1:
			refusal.Subject = fmt.Sprintf("the light series that starts at step %d", first+1)
			fallthrough
		default:
			err = errors.Join(err, refusal)
		}
	}
	return results, err
}

// refitLight adds an analysis to a stored light series.
func (s *Station) refitLight(ctx context.Context, series *store.Series, sweeps []store.Sweep, options fit.Options) (err error) {
	series.Light, err = s.analyseLightSeries(ctx, *series, sweeps, options)
	if len(series.Light) == 0 {
		return err
	}
	return joinNew(err, s.Store.AddLightResults(series.ID, series.Light))
}

// AnalyseFiles analyses sweeps that were read from files as a light series, gives their curves
// the levels that it used, and stores nothing. The levels are suns, which has one for each sweep or
// for each curve, with or without the dark ones; or else those that the files state; or else the ratios of their Isc.
func (s *Station) AnalyseFiles(ctx context.Context, sweeps []store.Sweep, suns []float64, options light.Options) (store.LightResult, error) {
	if len(suns) == 0 {
		takeStatedLevels(sweeps)
	} else if err := giveLevels(sweeps, suns); err != nil {
		return store.LightResult{}, err
	}
	result, err := s.analyseLight(ctx, sweeps, options)
	if err != nil {
		return result, err
	}
	curves, _ := eachCurve(sweeps)
	for k, c := range curves {
		if member := result.Curves[k]; result.LevelsFrom == light.FromIsc {
			c.Suns, c.SunsFrom = member.Suns, ""
			if member.Suns > 0 {
				c.SunsFrom = string(light.FromIsc)
			}
		}
		// Ratios of Isc give an irradiance only if a file states one.
		if c.Suns > 0 && (result.LevelsFrom != light.FromIsc || c.Irradiance > 0) {
			c.Irradiance = c.Suns * light.OneSun
		}
	}
	return result, nil
}

func isLitScan(c store.Curve) bool { return !c.Dark && !IsSunsVoc(c) }

// giveLevels hands out the user's levels in order. Zero marks a curve as dark.
func giveLevels(sweeps []store.Sweep, suns []float64) error {
	var bySweep, byLitSweep, byCurve, byLitCurve [][]*store.Curve
	for k := range sweeps {
		curves, _ := eachCurve(sweeps[k : k+1])
		bySweep = append(bySweep, curves)
		if slices.ContainsFunc(sweeps[k].Curves, isLitScan) {
			byLitSweep = append(byLitSweep, curves)
		}
		for _, c := range curves {
			byCurve = append(byCurve, []*store.Curve{c})
			if isLitScan(*c) {
				byLitCurve = append(byLitCurve, []*store.Curve{c})
			}
		}
	}
	if err := checkLevels(suns); err != nil {
		return err
	}
	for _, groups := range [][][]*store.Curve{bySweep, byLitSweep, byCurve, byLitCurve} {
		if len(groups) != len(suns) {
			continue
		}
		for k, group := range groups {
			for _, c := range group {
				c.Dark = c.Dark || suns[k] == 0
				if isLitScan(*c) {
					c.Suns, c.SunsFrom = suns[k], string(light.FromSetting)
				}
			}
		}
		return nil
	}
	return refuse("suns", "there are %d light levels for %d files with %d lit curves; give one level for each file, or for each curve", len(suns), len(sweeps), len(byLitCurve))
}

// brightest is the highest light level, in suns.
const brightest = 10000

// checkLevels allows zero, which is the dark.
func checkLevels(suns []float64) error {
	const most = 1000
	err := refuseIf(len(suns) > most, "suns", "there are %d light levels, and the most is %d", len(suns), most)
	for _, level := range suns {
		err = cmp.Or(err, within("suns", level, 0, brightest, ""))
	}
	return err
}

// takeStatedLevels looks in the files' headers, the curves' labels and the files' names, and
// takes the first of them that tells the most levels apart.
func takeStatedLevels(sweeps []store.Sweep) {
	var best map[*store.Curve]float64
	most := 0
	for _, stated := range []func(store.Sweep, store.Curve) float64{
		func(_ store.Sweep, c store.Curve) float64 { return c.Irradiance / light.OneSun },
		func(_ store.Sweep, c store.Curve) float64 { return ivfile.SunsInName(c.Label) },
		func(s store.Sweep, _ store.Curve) float64 { return ivfile.SunsInName(filepath.Base(s.Source)) },
	} {
		levels := map[*store.Curve]float64{}
		for _, sweep := range sweeps {
			for k, c := range sweep.Curves {
				if suns := stated(sweep, c); suns > 0 && isLitScan(c) {
					levels[&sweep.Curves[k]] = suns
				}
			}
		}
		// Readings of a steady lamp differ a little, and count as one level.
		distinct, last := 0, 0.0
		for _, suns := range slices.Sorted(maps.Values(levels)) {
			if suns > 1.03*last {
				distinct, last = distinct+1, suns
			}
		}
		if distinct > most {
			best, most = levels, distinct
		}
	}
	for c, suns := range best {
		c.Suns, c.SunsFrom = suns, string(light.FromFile)
	}
}

// GatherLight makes a light series of the sweeps that AnalyseFiles was given, once they are
// stored, in order of light. It adds the analysis, unless that is nil.
func (s *Station) GatherLight(sweeps []store.Sweep, result *store.LightResult) (store.Series, error) {
	brightest := func(sweep store.Sweep) (suns float64) {
		for _, c := range sweep.Curves {
			suns = max(suns, c.Suns)
		}
		return suns
	}
	series, err := s.gather(slices.SortedStableFunc(slices.Values(sweeps), func(a, b store.Sweep) int { return cmp.Compare(brightest(a), brightest(b)) }), store.AxisLight)
	if err != nil || result == nil {
		return series, err
	}
	series.Light = []store.LightResult{*result}
	series.Light[0].Members = nil
	for _, sweep := range sweeps {
		for _, c := range sweep.Curves {
			series.Light[0].Members = append(series.Light[0].Members, store.CurveID{Sweep: sweep.ID, Curve: c.Index})
		}
	}
	return series, s.Store.AddLightResults(series.ID, series.Light)
}
