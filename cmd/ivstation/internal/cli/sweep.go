package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

func (a *app) sweepCommand() *cobra.Command {
	var dryRun bool
	var resume int64
	command := &cobra.Command{
		Use:   "sweep",
		Short: "Measure an IV curve, store it and fit it",
		Long: "Measure an IV curve, store it and fit it. Each point is on disk as soon as it is measured,\n" +
			"and the output goes off however the sweep ends. Ctrl-C stops it safely.\n" +
			"With --pixels, sweep each pixel of a substrate, and store the sweeps as a series.",
		Example: `  ivstation sweep --instrument sim --plot curve.png
  ivstation sweep --instrument serial:/dev/ttyUSB0 --sample A3 --to auto --limit 10mA --area 0.1 --irradiance 1000
  ivstation sweep --instrument usbtmc: --direction both --scan-rate 100mV/s --dry-run
  ivstation sweep --instrument sim --switch sim --pixels 1-6 --direction both --area 0.1 --irradiance 1sun`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, plan := command.Context(), a.settings.Plan
			if command.Flags().Changed("resume") {
				return a.resumeSeries(ctx, resume)
			}
			substrate, check := a.settings.Substrate(), plan.Check
			if len(substrate.Pixels) > 0 {
				check = substrate.Check
			}
			switch err := check(); {
			case err != nil:
				return err
			case dryRun:
				return a.dryRun(ctx, plan, substrate.Pixels)
			case len(substrate.Pixels) > 0:
				return a.runSeries(ctx, substrate, func(station *acquire.Station) (store.Series, error) { return station.Series(ctx, substrate) })
			}
			return a.withStation(ctx, a.benchOptions(), func(station *acquire.Station) error {
				sweep, err := station.Sweep(ctx, plan)
				if len(sweep.Curves) == 0 {
					return err
				}
				return errors.Join(err, a.drawSweeps(sweep))
			})
		},
	}
	command.Flags().BoolVar(&dryRun, "dry-run", false, "print the plan, its duration and its commands, and touch no instrument")
	command.Flags().Int64Var(&resume, "resume", 0, "go on with the pixels of the series of this `ID`, by its stored plan")
	command.MarkFlagsMutuallyExclusive("dry-run", "resume")
	a.addMeasuringFlags(command)
	return command
}

// addMeasuringFlags gives a command all that a sweep takes.
func (a *app) addMeasuringFlags(command *cobra.Command) {
	command.Flags().StringVar(&a.recipe, "recipe", "", "follow the saved plan of this `NAME`; other flags change it")
	a.addResultFlags(command)
	a.addTranscriptFlag(command)
	addSettings(command, configs.Bench, configs.Limits, configs.Cell, configs.Sweep, configs.Fit)
	addSetting(command, "min-temperature", "max-temperature")
}
