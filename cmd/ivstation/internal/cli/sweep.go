package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
)

func (a *app) sweepCommand() *cobra.Command {
	var dryRun bool
	command := &cobra.Command{
		Use:   "sweep",
		Short: "Measure an IV curve, store it and fit it",
		Long: "Measure an IV curve, store it and fit it. Each point is on disk as soon as it is measured,\n" +
			"and the output goes off however the sweep ends. Ctrl-C stops it safely.",
		Example: `  ivstation sweep --instrument sim --plot curve.png
  ivstation sweep --instrument serial:/dev/ttyUSB0 --sample A3 --to auto --limit 10mA --area 0.1 --irradiance 1000
  ivstation sweep --instrument usbtmc: --direction both --scan-rate 100mV/s --dry-run`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, plan := command.Context(), a.settings.Plan
			if err := plan.Check(); err != nil {
				return err
			}
			if dryRun {
				return a.dryRun(ctx, plan)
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
	a.addMeasuringFlags(command)
	return command
}

// addMeasuringFlags gives a command all that a sweep takes.
func (a *app) addMeasuringFlags(command *cobra.Command) {
	a.addResultFlags(command)
	a.addTranscriptFlag(command)
	addSettings(command, configs.Bench, configs.Limits, configs.Cell, configs.Sweep, configs.Fit)
	addSetting(command, "min-temperature", "max-temperature")
}
