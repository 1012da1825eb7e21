package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/store"
)

func (a *app) trackCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "track",
		Short: "Hold the maximum power point, Voc or Isc, and log it against time",
		Long: "Hold an operating point and log it. The maximum power point is found by a scan from 0 V\n" +
			"to Voc, and sought again every hour and when the power changes, so a lesser maximum is not kept.",
		Example: `  ivstation track --instrument sim --duration 1h --plot track.png
  ivstation track --sample A3 --duration 24h --sweep-every 30min
  ivstation track --mode voc --interval 100ms --duration 1min`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, plan := command.Context(), a.settings.Track()
			if err := plan.Check(); err != nil {
				return err
			}
			return a.withStation(ctx, a.benchOptions(), func(station *acquire.Station) error {
				if _, virtual := station.Bench.Clock.(*clock.Virtual); virtual && plan.Duration == 0 {
					return usagef("the simulator does not wait, so an endless track would fill the disk; " +
						"give a --duration, or use sim?realtime=1")
				}
				track, err := station.Track(ctx, plan)
				if track.ID == 0 || errors.Is(err, store.ErrMoved) { // the lost file still has it as running
					return err
				}
				return errors.Join(err, a.show(station.Store, store.KindTrack, track.ID, false))
			})
		},
	}
	addSettings(command, configs.Track)
	a.addMeasuringFlags(command)
	return command
}
