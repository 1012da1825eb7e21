package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// fitter is the fit command.
type fitter struct {
	fileReader
	sweeps  []int64
	series  int64
	all     bool
	jointly bool
	given   []string      // the settings of this command, even empty ones, and not of a settings file
	shown   []store.Sweep // kept only for a plot or a joint fit
}

func (a *app) fitCommand() *cobra.Command {
	f := &fitter{fileReader: fileReader{app: a}}
	command := &cobra.Command{
		Use:   "fit [FILE|FOLDER|-]...",
		Short: "Fit files, or fit stored sweeps again",
		Long: "Fit the curves in files as they are, storing nothing; or add a new fit to stored sweeps or to a\n" +
			"stored series. A new fit keeps the temperature, cells, window and fixed values of the last one;\n" +
			"--fix '' or --window '' drops them. Many are fitted on all cores, and reported in the order given.",
		Example: `  ivstation fit cell.csv --area 0.16 --irradiance 1sun --plot cell.png
  ivstation fit data/ --current-unit mA/cm2 --temperature 25C --json
  ivstation fit --sweep 12 --model opposed3 --fix Rs=45 --intervals profile
  ivstation fit --series 2 --law I02=arrhenius
  ivstation fit --joint cell_260K.txt cell_280K.txt cell_300K.txt cell_320K.txt
  ivstation fit --light dim.csv half.csv full.csv --suns 0.02,0.5,1 --plot light.png`,
		RunE: func(command *cobra.Command, args []string) error {
			for _, key := range configs.Keys() {
				if command.Flags().Changed(key.Name) || stated(a, key.Name, true) {
					f.given = append(f.given, key.Name)
				}
			}
			return f.run(command.Context(), args)
		},
	}
	flags := command.Flags()
	flags.Int64SliceVar(&f.sweeps, "sweep", nil, "fit the stored sweep of this `ID`; several may be given")
	flags.Int64Var(&f.series, "series", 0, "fit the stored series of this `ID` jointly")
	flags.BoolVar(&f.all, "all", false, "fit every complete sweep in the database")
	flags.BoolVar(&f.jointly, "joint", false, "fit the files jointly too, as a temperature series")
	a.addResultFlags(command)
	addSettings(command, configs.Fit, configs.Limits)
	addSetting(command, "law", "temperature-noise")
	f.addLightFlags(command)
	f.addFlags(command)
	return command
}

var errOwnTemperatures = usagef("a joint fit takes each curve's own temperature; leave out --temperature")

func (f *fitter) run(ctx context.Context, args []string) error {
	subjects := 0
	for _, given := range []bool{len(args) > 0, len(f.sweeps) > 0, f.series != 0, f.all} {
		if given {
			subjects++
		}
	}
	if subjects != 1 {
		return usagef("say what to fit: files, --sweep ID, --series ID or --all (one of them)")
	}
	jointly := f.jointly || f.series != 0
	if f.jointly && f.fromFlag("temperature") {
		return errOwnTemperatures
	}
	if len(args) == 0 && (f.options != (ivfile.Options{}) || f.layout != "" || f.dark || f.overLight || f.fromFlag("area") || f.fromFlag("irradiance") || f.fromFlag("polarity")) {
		return usagef("stored sweeps are fitted as they are; leave out the flags for files (`ivstation edit` corrects them)")
	}
	if err := cmp.Or(f.checkLight(f.jointly), usage(f.settings.Plan.Fit.Check()), f.checkPlot()); err != nil {
		return err
	}
	if err := f.jointOptions().Check(); jointly && err != nil {
		return usage(err)
	}
	if len(args) > 0 {
		return f.fitFiles(ctx, args)
	}
	return f.withStore(toChange, func(station *acquire.Station) error {
		if f.series != 0 {
			return f.fitSeries(ctx, station)
		}
		return f.fitStored(ctx, station)
	})
}

func (f *fitter) jointOptions() joint.Options { return f.settings.Series().JointOptions() }

// fitOptions keeps advice within the limits: the user's, or those of the plan
// with which the sweep was measured.
func (f *fitter) fitOptions(sweep store.Sweep) fit.Options {
	plan := f.settings.Plan
	options := plan.Fit
	options.Temperature = stated(f.app, "temperature", plan.Temperature)
	if sweep.Temperature() == 0 {
		options.Temperature = plan.Temperature // better than the 300 K that the fit would assume
	}
	if plan.MinVoltage != nil || plan.MaxVoltage != nil || plan.MaxCurrent != 0 {
		options.Reach = new(plan.Reach())
	} else if measured, ok := acquire.SweepPlanOf(sweep); ok {
		options.Reach = new(measured.Reach())
	}
	return options
}

func (f *fitter) show(result outcome) error {
	if result.sweep.ID == 0 {
		f.tell(result.reading)
	}
	f.output.Add(result.sweep)
	if f.plotFile != "" || f.jointly {
		f.shown = append(f.shown, result.sweep)
	}
	return nil
}

func (f *fitter) fitFiles(ctx context.Context, args []string) error {
	paths, err := f.prepare(args)
	if err = cmp.Or(err, f.askUnits(ctx, paths)); err != nil {
		return err
	}
	if f.overLight {
		return f.fitLight(ctx, paths)
	}
	station := f.newStation(nil)
	err = batch(ctx, f.app, paths, "files", func(ctx context.Context, path string) (result outcome) {
		if result.reading, result.err = f.read(path); result.err == nil {
			options := f.fitOptions(result.sweep)
			options.Cells = cmp.Or(options.Cells, result.file.Curves[0].Cells)
			result.err = station.Fit(ctx, &result.sweep, options)
			result.file.Bytes = nil
		}
		return result
	}, f.show)
	return f.finish(ctx, station, err)
}

func (f *fitter) fitStored(ctx context.Context, station *acquire.Station) (err error) {
	if f.all {
		if f.sweeps, err = station.Store.IDs(store.KindSweep, store.Filter{Status: store.Complete, OldestFirst: true}); err != nil {
			return err
		}
	}
	f.output = f.console.Sweeps(len(f.sweeps), "")
	err = batch(ctx, f.app, f.sweeps, "sweeps", func(ctx context.Context, id int64) (result outcome) {
		if result.sweep, result.err = station.Store.Sweep(id); result.err == nil {
			if result.err = f.choose(&result.sweep); result.err != nil {
				return outcome{err: result.err}
			}
			result.err = station.RefitAsBefore(ctx, &result.sweep, f.fitOptions(result.sweep), f.given)
		}
		return result
	}, f.show)
	return f.finish(ctx, station, err)
}

// finish makes the table, the joint fit and the plot of what was shown.
func (f *fitter) finish(ctx context.Context, station *acquire.Station, err error) error {
	f.output.End()
	if ctx.Err() != nil || len(f.shown) == 0 {
		return err
	}
	if !f.jointly {
		return errors.Join(err, f.drawSweeps(f.shown...))
	}
	fitted, jointErr := station.FitJointly(ctx, f.shown, f.jointOptions())
	if jointErr != nil {
		return errors.Join(err, jointErr)
	}
	series := plot.Series{Sweeps: f.shown, Series: filesAsSeries(f.shown)}
	series.Joint = fitted
	f.console.Series(series.Series)
	return errors.Join(err, f.drawPlot(series.Figure))
}

func filesAsSeries(sweeps []store.Sweep) store.Series {
	return store.Series{Run: store.Run{Source: "The files as a series", Status: store.Complete,
		Simulated: slices.ContainsFunc(sweeps, func(sweep store.Sweep) bool { return sweep.Simulated })}}
}

func (f *fitter) fitSeries(ctx context.Context, station *acquire.Station) error {
	series, err := station.Store.Series(f.series)
	options := f.jointOptions()
	switch {
	case err != nil:
		return err
	case series.OverLight():
		options.Fit.Temperature = f.settings.Plan.Temperature // for curves that have none
	case f.fromFlag("temperature"):
		return errOwnTemperatures
	}
	if series, err = station.RefitSeriesAsBefore(ctx, f.series, options, f.given); err != nil && len(series.Light)+len(series.Joints) == 0 {
		return err
	}
	return errors.Join(err, f.app.show(station.Store, store.KindSeries, f.series, false))
}
