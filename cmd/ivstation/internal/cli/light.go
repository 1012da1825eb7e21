package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/store"
)

// lightFiles are files that are read as one light series.
type lightFiles struct {
	*fileReader
	readings []reading
	sweeps   []store.Sweep // those of the readings, with their levels
	result   store.LightResult
}

func (r *fileReader) addLightFlags(command *cobra.Command) {
	command.Flags().BoolVar(&r.overLight, "light", false, "analyse the files as one cell at several light levels")
	addSetting(command, "suns")
}

// checkLight refuses flags that contradict --light, or that need it.
func (r *fileReader) checkLight(overTemperature bool) error {
	switch {
	case !r.overLight && r.fromFlag("suns"):
		return usagef("--suns gives the levels of a light series; add --light, or give one curve its light with --irradiance")
	case r.overLight && (overTemperature || r.fromFlag("law") || r.fromFlag("temperature-noise")):
		return usagef("--light is for files at one temperature; leave out the flags of a temperature series")
	case r.overLight && (r.dark || r.fromFlag("irradiance")):
		return usagef("the curves of a light series differ in their light; give the levels with --suns, and 0 for a dark curve")
	}
	return nil
}

// readLight reads all the files, and analyses them. A file that cannot be read ends it, as
// the levels would otherwise go to the wrong files.
func (r *fileReader) readLight(ctx context.Context, station *acquire.Station, paths []string) (*lightFiles, error) {
	l, plan := &lightFiles{fileReader: r}, r.settings.Plan
	var files []reading
	err := batch(ctx, r.app, paths, "files", func(_ context.Context, path string) (result outcome) {
		result.reading, result.err = r.read(path)
		return result
	}, func(result outcome) error {
		files = append(files, result.reading)
		return nil
	})
	if err = cmp.Or(err, r.shareUnit(files)); err != nil {
		return nil, err
	}
	for _, read := range files {
		r.tell(read)
		for _, sweep := range acquire.Split(read.file, read.sweep) {
			l.readings, l.sweeps = append(l.readings, reading{read.file, sweep}), append(l.sweeps, sweep)
		}
	}
	options := light.Options{Fit: plan.Fit, NoJoint: plan.NoFit}
	options.Fit.Cells, options.Fit.Temperature = cmp.Or(plan.Fit.Cells, l.readings[0].file.Curves[0].Cells), plan.Temperature
	l.result, err = station.AnalyseFiles(ctx, l.sweeps, stated(r.app, "suns", r.settings.Series().Suns), options)
	return l, err
}

// shareUnit reads files again that were taken to be in A/cm², if another can only be in
// mA/cm². A dim curve in mA/cm² looks like a bright one in A/cm².
func (r *fileReader) shareUnit(files []reading) (err error) {
	assumed := func(read reading) string { return read.file.Curves[0].AssumedUnit }
	const small, large = "mA/cm²", "A/cm²"
	if !slices.ContainsFunc(files, func(read reading) bool { return assumed(read) == small }) {
		return nil
	}
	again := *r
	again.options.CurrentUnit = small
	for k, read := range files {
		if assumed(read) == large && read.file.Name != standardInput {
			if files[k], err = again.read(read.file.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// list prints a row for each curve, and each kind of notice about the files once.
func (l *lightFiles) list() {
	listing := terminal.Listing{Console: l.console}
	var said []string
	sweeps := slices.Clone(l.sweeps)
	if !l.console.JSON { // a script gets the files in its own order
		slices.SortStableFunc(sweeps, func(a, b store.Sweep) int { return cmp.Compare(a.Curves[0].Suns, b.Curves[0].Suns) })
	}
	for _, sweep := range sweeps {
		listing.Add(view.Sweep{Sweep: sweep})
		for _, c := range sweep.Curves {
			for _, n := range c.Notices {
				if !slices.Contains(said, n.Code+n.Setting) {
					said = append(said, n.Code+n.Setting)
					l.console.Notice("first in "+sweep.Source+": ", n)
				}
			}
		}
	}
	listing.Flush()
}

// fitEach gives the scans their own fits. One that has none still counts in the series.
func (l *lightFiles) fitEach(ctx context.Context, work func(context.Context, *store.Sweep, fit.Options) error) error {
	var scans []*store.Sweep
	for k, sweep := range l.sweeps {
		first := sweep.Curves[0]
		allShunt := first.Suns > 0 && first.Suns < l.result.Suns/2 && first.Kind() == iv.Resistor // as is usual in dim light
		if !slices.ContainsFunc(sweep.Curves, acquire.IsSunsVoc) && first.Fit == nil && !allShunt {
			scans = append(scans, &l.sweeps[k])
		}
	}
	var failed error
	for err := range fit.Batch(ctx, slices.Values(scans), func(ctx context.Context, sweep *store.Sweep) error {
		options := l.result.Options.Fit
		if sweep.Temperature() != 0 {
			options.Temperature = 0
		}
		return work(ctx, sweep, options)
	}) {
		if errors.As(err, new(acquire.FitError)) {
			l.console.Warn(err.Error())
		} else {
			failed = cmp.Or(failed, err)
		}
	}
	return cmp.Or(failed, ctx.Err())
}

func (f *fitter) fitLight(ctx context.Context, paths []string) error {
	station := f.newStation(nil)
	l, err := f.readLight(ctx, station, paths)
	if err != nil {
		return err
	}
	if err := l.fitEach(ctx, station.Fit); err != nil {
		return err
	}
	l.list()
	series := plot.Series{Sweeps: l.sweeps, Series: filesAsSeries(l.sweeps)}
	series.Axes, series.Light = []string{store.AxisLight}, []store.LightResult{l.result}
	f.console.Series(series.Series)
	return f.drawPlot(series.Figure)
}

// importLight stores nothing unless the files make a light series.
func (m *importer) importLight(ctx context.Context, station *acquire.Station, paths []string) error {
	l, err := m.readLight(ctx, station, paths)
	if err != nil {
		return err
	}
	for k, read := range l.readings {
		if _, err := m.add(ctx, read.file, &l.sweeps[k]); err != nil {
			return err
		}
	}
	var result *store.LightResult
	if !m.settings.Plan.NoFit {
		result, err = &l.result, l.fitEach(ctx, station.Refit)
	}
	series, gatherErr := station.GatherLight(l.sweeps, result)
	if err = errors.Join(err, gatherErr); err != nil {
		return err
	}
	for k := range l.sweeps {
		l.sweeps[k].SeriesID = series.ID
	}
	l.list()
	m.console.Series(series)
	return m.drawSeries(station.Store, series)
}
