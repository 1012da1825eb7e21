package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// importer is the import command.
type importer struct {
	fileReader
	lastTrack view.Run
	asSeries  bool
	keeper    acquire.Importer
	sweeps    []store.Sweep // kept only for a plot or a series
}

func (a *app) importCommand() *cobra.Command {
	m := &importer{fileReader: fileReader{app: a}}
	command := &cobra.Command{
		Use:   "import FILE|FOLDER|-...",
		Short: "Store other programs' files as sweeps, and fit them; a tracker's log becomes a track",
		Long: "Store the curves of each file as a sweep, with the file's name, hash and original bytes, and fit\n" +
			"them. A file that is already there is not stored twice: the flags that you give correct it.",
		Example: `  ivstation import old-data/ --sample A3
  ivstation import data/ --batch annealed --pattern '{sample}_px{pixel}*'
  ivstation import --series cell_*K.txt --model auto
  ivstation import --light cell_*sun.txt --sample A3`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			paths, err := m.prepare(args)
			if err = cmp.Or(err, m.checkLight(m.asSeries), usage(a.settings.Series().JointOptions().Check()), a.checkPlot()); err != nil {
				return err
			}
			if m.keeper.Statement, err = m.statement(); err != nil {
				return err
			}
			plan := a.settings.Plan
			m.keeper.Names = ivfile.Names{Sample: stated(a, "sample", plan.Sample), Batch: stated(a, "batch", plan.Batch), Pixel: stated(a, "pixel", plan.Pixel)}
			m.keeper.Note = stated(a, "note", plan.Note)
			return a.withStore(toAdd, func(station *acquire.Station) error { return m.run(command.Context(), station, paths) })
		},
	}
	command.Flags().BoolVar(&m.asSeries, "series", false, "make a temperature series of the files, and fit it jointly")
	m.addLightFlags(command)
	a.addResultFlags(command)
	addSetting(command, "sample", "batch", "pixel", "note")
	m.addFlags(command)
	m.addNamingFlags(command)
	addSettings(command, configs.Fit)
	addSetting(command, "no-fit", "law", "temperature-noise", "stable-window", "stable-drift", "burn-in")
	return command
}

func (m *importer) run(ctx context.Context, station *acquire.Station, paths []string) error {
	m.keeper.Station = station
	if err := m.askUnits(ctx, paths); err != nil {
		return err
	}
	if m.overLight {
		return m.importLight(ctx, station, paths)
	}
	err := batch(ctx, m.app, paths, "files", func(_ context.Context, path string) outcome { return m.readCurvesOrLog(path) }, func(result outcome) error {
		if result.logs != nil {
			return m.storeLogs(result.file, result.logs)
		}
		tell := sync.OnceFunc(func() { m.tell(result.reading) })
		sweeps := acquire.Split(result.file, result.sweep)
		m.output.Expect(len(sweeps))
		for _, sweep := range sweeps {
			if err := m.store(ctx, station, reading{result.file, sweep}, tell); err != nil {
				return err
			}
		}
		return nil
	})
	m.output.End()
	if ctx.Err() != nil {
		return err
	}
	if len(m.sweeps) == 0 {
		return errors.Join(err, m.drawLastTrack())
	}
	if !m.asSeries {
		return errors.Join(err, m.drawSweeps(m.sweeps...))
	}
	return errors.Join(err, m.gather(ctx, station))
}

// store keeps the points before it fits them. A curve that cannot be fitted is
// still imported, so that is only a warning.
func (m *importer) store(ctx context.Context, station *acquire.Station, read reading, tell func()) error {
	plan, sweep := m.settings.Plan, read.sweep
	added, err := m.add(ctx, read.file, &sweep)
	if err != nil {
		return err
	}
	if added { // one that was there keeps its own reading
		tell()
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

// add stores a sweep, or corrects the one that is stored already and replaces it by that.
func (m *importer) add(ctx context.Context, file ivfile.File, sweep *store.Sweep) (added bool, err error) {
	m.restate(&m.keeper.Statement, file.Name)
	result, err := m.keeper.Import(ctx, file, sweep)
	if err = m.warnOfFit(err); err != nil {
		return false, fmt.Errorf("%s: %w", file.Name, err)
	}
	switch {
	case result.Added && result.Other != 0:
		m.console.Warn(fmt.Sprintf("Other columns or curves of %s were imported before, as sweep %d, which is kept. "+
			"If that was a mistake, run `ivstation discard %[2]d`.", file.Name, result.Other))
	case result.Corrected:
		m.console.Notef("%s: corrected sweep %d", file.Name, sweep.ID)
	case !result.Added && !sweep.Discarded.IsZero():
		m.console.Notef("%s: already imported, as sweep %d, and discarded", file.Name, sweep.ID)
	case !result.Added:
		m.console.Notef("%s: already imported, as sweep %d", file.Name, sweep.ID)
	}
	m.tellRefits(result.Series)
	return result.Added, nil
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
