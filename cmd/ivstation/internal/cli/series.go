package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

func (a *app) seriesCommand() *cobra.Command {
	var resume int64
	command := &cobra.Command{
		Use:   "series",
		Short: "Sweep at each of several temperatures or light levels, and analyse them together",
		Long: "Step through temperatures. At each, wait with the output off until the stage has settled, then\n" +
			"sweep and fit. At the end, fit all curves at once, each parameter following a law of temperature.\n" +
			"With --suns, step through light levels, and find the ideality, the pseudo-FF and the series resistance.",
		Example: `  ivstation series --instrument sim --thermostat sim --temperatures 260:350:10 --plot series.png
  ivstation series --thermostat 'lakeshore:serial:/dev/ttyUSB1?range=2' --temperatures 25C:85C:10 --ramp 2 --at-end 25C
  ivstation series --instrument 'sim?cell=textbook' --lamp sim --suns 0.02,0.05,0.1,0.3,1 --to auto --limit 50mA
  ivstation series --resume 3`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if command.Flags().Changed("resume") {
				return a.resumeSeries(command.Context(), resume)
			}
			plan := a.settings.Series()
			if err := plan.Check(); err != nil {
				return err
			}
			return a.runSeries(command.Context(), plan, func(station *acquire.Station) (store.Series, error) {
				return station.Series(command.Context(), plan)
			})
		},
	}
	command.Flags().Int64Var(&resume, "resume", 0, "go on with the series of this `ID`, by its stored plan")
	addSettings(command, configs.Series)
	addSetting(command, "ramp", "at-end")
	a.addMeasuringFlags(command)
	return command
}

func (a *app) runSeries(ctx context.Context, plan acquire.SeriesPlan, run func(*acquire.Station) (store.Series, error)) error {
	options := a.benchOptions()
	if len(plan.Temperatures) > 0 {
		options.SimCell = "thermal"
	}
	return a.withStation(ctx, options, func(station *acquire.Station) error {
		series, err := run(station)
		if series.ID == 0 || errors.As(err, new(acquire.PlanError)) {
			return err
		}
		if series.Status != store.Complete && !errors.Is(err, store.ErrMoved) {
			a.console.Notef("To go on from here: ivstation series --resume %d", series.ID)
		}
		return errors.Join(err, a.drawSeries(station.Store, series))
	})
}

// resumeSeries uses the series' own instruments, unless flags name others.
func (a *app) resumeSeries(ctx context.Context, id int64) error {
	allowed := []string{"db", "instrument", "thermostat", "lamp", "lamp-template", "switch", "switch-template", "min-temperature", "max-temperature", "ramp"}
	for _, key := range configs.Keys() {
		if a.settings.Origin(key.Name) == configs.FromFlag && key.Group != configs.Limits && !slices.Contains(allowed, key.Name) {
			return usagef("--resume goes on with the stored plan; leave out --%s", key.Name)
		}
	}
	var series store.Series
	var resumable bool
	err := a.withStore(toLook, func(station *acquire.Station) (err error) {
		if series, err = station.Store.Series(id); err == nil {
			resumable, err = station.Resumable(series)
		}
		return err
	})
	if err != nil {
		return err
	}
	if series.Status == store.Complete && !resumable {
		a.console.Notef("Series %d is complete: there is nothing to resume.", id)
		return a.withStore(toLook, func(station *acquire.Station) error { return a.show(station.Store, store.KindSeries, id, false) })
	}
	plan, err := acquire.SeriesPlanOf(series)
	if err != nil {
		return err
	}
	a.settings.Reversed = series.Reversed
	if a.settings.Origin("instrument") != configs.FromFlag {
		a.settings.Instrument = series.Source
	}
	if a.settings.Origin("thermostat") != configs.FromFlag {
		a.settings.Thermostat = plan.Thermostat
	}
	a.resumeAccessory("switch", &a.settings.Switch, &a.settings.SwitchTemplate, plan.Switch, plan.SwitchTemplate)
	a.resumeAccessory("lamp", &a.settings.Lamp, &a.settings.LampTemplate, plan.Lamp, plan.LampTemplate)
	return a.runSeries(ctx, plan, func(station *acquire.Station) (store.Series, error) {
		return station.Resume(ctx, id, nil)
	})
}

// resumeAccessory takes a run's own switch or lamp and its template, where no flag gives another.
func (a *app) resumeAccessory(role string, address, template *string, storedAddress, storedTemplate string) {
	if a.settings.Origin(role) != configs.FromFlag {
		*address = storedAddress
	}
	if a.settings.Origin(role+"-template") != configs.FromFlag && acquire.SameKind(*address, storedAddress) {
		*template = storedTemplate
	}
}
