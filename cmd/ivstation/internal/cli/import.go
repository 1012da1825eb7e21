package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// importer is the import command.
type importer struct {
	fileReader
	asSeries   bool
	firstAdded int64         // the first sweep that this command stored
	sweeps     []store.Sweep // kept only for a plot or a series
}

func (a *app) importCommand() *cobra.Command {
	m := &importer{fileReader: fileReader{app: a}}
	command := &cobra.Command{
		Use:   "import FILE|FOLDER|-...",
		Short: "Store other programs' files as sweeps, and fit them",
		Long: "Store the curves of each file as a sweep, with the file's name, hash and original bytes, and fit\n" +
			"them. A file that is already there is not stored twice.",
		Example: `  ivstation import old-data/ --sample A3
  ivstation import --series cell_*K.txt --model auto
  ivstation import --light cell_*sun.txt --sample A3`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			paths, err := m.prepare(args)
			if err = cmp.Or(err, m.checkLight(m.asSeries), usage(a.settings.Series().JointOptions().Check()), a.checkPlot()); err != nil {
				return err
			}
			return a.withStore(toAdd, func(station *acquire.Station) error { return m.run(command.Context(), station, paths) })
		},
	}
	command.Flags().BoolVar(&m.asSeries, "series", false, "make a temperature series of the files, and fit it jointly")
	m.addLightFlags(command)
	a.addResultFlags(command)
	addSetting(command, "sample", "note")
	m.addFlags(command)
	addSettings(command, configs.Fit)
	addSetting(command, "no-fit", "law", "temperature-noise")
	return command
}

func (m *importer) run(ctx context.Context, station *acquire.Station, paths []string) error {
	if m.overLight {
		return m.importLight(ctx, station, paths)
	}
	err := batch(ctx, m.app, paths, "files", func(_ context.Context, path string) (result outcome) {
		result.reading, result.err = m.read(path)
		return result
	}, func(result outcome) error {
		m.tell(result.reading)
		for _, sweep := range acquire.Split(result.file, result.sweep) {
			if err := m.store(ctx, station, reading{result.file, sweep}); err != nil {
				return err
			}
		}
		return nil
	})
	m.output.End()
	if ctx.Err() != nil || len(m.sweeps) == 0 {
		return err
	}
	if !m.asSeries {
		return errors.Join(err, m.drawSweeps(m.sweeps...))
	}
	return errors.Join(err, m.gather(ctx, station))
}

// store keeps the points before it fits them. A curve that cannot be fitted is
// still imported, so that is only a warning.
func (m *importer) store(ctx context.Context, station *acquire.Station, read reading) error {
	plan, sweep := m.settings.Plan, read.sweep
	added, err := m.add(station, read.file, &sweep)
	if err != nil {
		return err
	}
	if added && !plan.NoFit {
		plan.Fit.Cells = cmp.Or(plan.Fit.Cells, read.file.Curves[0].Cells)
		err = station.Refit(ctx, &sweep, plan.Fit)
	}
	m.output.Add(sweep)
	if m.asSeries || m.plotFile != "" {
		m.sweeps = append(m.sweeps, sweep)
	}
	return m.warnOfFit(err)
}

// add stores a sweep, or replaces it by the one that is stored already.
func (m *importer) add(station *acquire.Station, file ivfile.File, sweep *store.Sweep) (added bool, err error) {
	plan := m.settings.Plan
	sweep.Sample = cmp.Or(stated(m.app, "sample", plan.Sample), sweep.Sample)
	sweep.Note = cmp.Or(stated(m.app, "note", plan.Note), sweep.Note)
	switch added, err = station.Import(file, sweep); {
	case err != nil:
		return false, fmt.Errorf("%s: %w", file.Name, err)
	case added:
		m.noteOtherReading(station.Store, file.Name, *sweep)
	default:
		m.console.Notef("%s: already imported, as sweep %d", file.Name, sweep.ID)
	}
	return added, nil
}

// noteOtherReading says so if the file is now stored in two readings.
func (m *importer) noteOtherReading(db *store.Store, name string, sweep store.Sweep) {
	m.firstAdded = cmp.Or(m.firstAdded, sweep.ID)
	if earlier, _ := db.IDs(store.KindSweep, store.Filter{File: sweep.FileID, BeforeID: m.firstAdded, Limit: 1}); len(earlier) > 0 {
		m.console.Warn(fmt.Sprintf("%s was imported before as sweep %d, but read differently. Both readings are kept.", name, earlier[0]))
	}
}

func (m *importer) warnOfFit(err error) error {
	if errors.As(err, new(acquire.FitError)) {
		m.console.Warn(err.Error())
		return nil
	}
	return err
}

func (m *importer) gather(ctx context.Context, station *acquire.Station) error {
	series, err := station.Gather(m.sweeps)
	if err != nil {
		return err
	}
	if !m.settings.Plan.NoFit && series.Joint == nil {
		series, err = station.RefitSeries(ctx, series.ID, m.settings.Series().JointOptions())
	}
	m.console.Series(series)
	return errors.Join(m.warnOfFit(err), m.drawSeries(station.Store, series))
}
