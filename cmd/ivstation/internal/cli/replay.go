package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/store"
)

func (a *app) replayCommand() *cobra.Command {
	chosen := selection{}
	var playback acquire.Playback
	command := &cobra.Command{
		Use:   "replay [ID]",
		Short: "Play a stored sweep or series through the live display and fit",
		Long: "Play stored points as if they were being measured, and fit them with the stored settings and\n" +
			"seed, except where a flag says otherwise. Nothing is stored or changed.",
		Example: `  ivstation replay 1
  ivstation replay 1 --speed 2 --model opposed3
  ivstation replay --series 1`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			kind, id, err := chosen.one(args)
			if err = cmp.Or(err, usage(a.settings.Plan.Fit.Check()), a.checkPlot()); err != nil {
				return err
			}
			playback.Adjust, playback.NoFit = a.overrideFit, a.fromFlag("no-fit") && a.settings.Plan.NoFit
			if a.fromFlag("law") {
				playback.Laws = a.settings.Series().Laws
			}
			return a.withStore(toLook, func(station *acquire.Station) error {
				if kind == store.KindSeries {
					series, err := station.ReplaySeries(command.Context(), id, playback)
					return thenIfShown(err, func() error { return a.drawSeries(station.Store, series) })
				}
				sweep, err := station.Replay(command.Context(), id, playback)
				return thenIfShown(err, func() error { return a.drawSweeps(sweep) })
			})
		},
	}
	chosen.addFlags(command, store.KindSweep, store.KindSeries)
	command.Flags().Float64Var(&playback.Speed, "speed", 0, "play at this `FACTOR` times the measured pace; at once unless set")
	a.addResultFlags(command)
	addSettings(command, configs.Fit)
	addSetting(command, "temperature", "no-fit", "law")
	return command
}

// thenIfShown goes on to draw, unless err kept the points from being shown.
func thenIfShown(err error, draw func() error) error {
	if err != nil && !errors.As(err, new(acquire.FitError)) {
		return err
	}
	return errors.Join(err, draw())
}

func (a *app) fromFlag(key string) bool { return a.settings.Origin(key) == configs.FromFlag }

// overrideFit changes stored options where a flag was given. The settings file
// has no say, or a replay would not repeat the stored fit.
func (a *app) overrideFit(stored *fit.Options) {
	merged := configs.Default()
	merged.Plan.Fit = *stored
	for _, key := range configs.Keys(configs.Fit) {
		if a.fromFlag(key.Name) {
			merged.Set(key.Name, a.settings.Get(key.Name)) // it was accepted once
		}
	}
	*stored = merged.Plan.Fit
	if a.fromFlag("temperature") {
		stored.Temperature = a.settings.Plan.Temperature
	}
}
