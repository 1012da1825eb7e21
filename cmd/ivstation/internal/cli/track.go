package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/store"
)

func (a *app) trackCommand() *cobra.Command {
	var resume int64
	command := &cobra.Command{
		Use:   "track",
		Short: "Hold the maximum power point, a voltage, Voc or Isc, and log it against time",
		Long: "Hold an operating point and log it, then give the stabilised power and the lifetime. The maximum\n" +
			"power point is found by a scan from 0 V to Voc, and sought again every hour and when the power\n" +
			"changes, so a lesser maximum is not kept.",
		Example: `  ivstation track --instrument sim --until-stable --area 0.1 --irradiance 1sun
  ivstation track --sample A3 --duration 24h --sweep-every 30min --plot track.png
  ivstation track --voltage 0.92 --duration 5min
  ivstation track --mode voc --interval 100ms --duration 1min
  ivstation track --switch sketch:serial:COM4 --pixels 1-6 --turn 5min --duration 24h
  ivstation track --resume 3`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if command.Flags().Changed("resume") {
				return a.resumeTrack(command.Context(), resume)
			}
			plan := a.settings.Track()
			if err := plan.Check(); err != nil {
				return err
			}
			return a.runTrack(command.Context(), plan, func(station *acquire.Station) (store.Track, error) {
				return station.Track(command.Context(), plan)
			})
		},
	}
	command.Flags().Int64Var(&resume, "resume", 0, "go on with the track of this `ID`, by its stored plan")
	addSettings(command, configs.Track)
	a.addMeasuringFlags(command)
	return command
}

func (a *app) runTrack(ctx context.Context, plan acquire.TrackPlan, run func(*acquire.Station) (store.Track, error)) error {
	return a.withStation(ctx, a.benchOptions(), func(station *acquire.Station) error {
		if _, virtual := station.Bench.Clock.(*clock.Virtual); virtual && plan.Longest() == 0 {
			return usagef("the simulator does not wait, so an endless track would fill the disk; " +
				"give a --duration, or use sim?realtime=1")
		}
		track, err := run(station)
		if track.ID == 0 || errors.As(err, new(acquire.PlanError)) || errors.Is(err, store.ErrMoved) { // the lost file still has it as running
			return err
		}
		stopped := track.Status != store.Complete && track.Points > 0
		if len(plan.Pixels) > 0 {
			stopped, err = err != nil, errors.Join(err, a.showTurns(station.Store, track.ID))
		} else {
			err = errors.Join(err, a.show(station.Store, store.KindTrack, track.ID, false))
		}
		if stopped {
			a.console.Notef("To go on from here: ivstation track --resume %d", track.ID)
		}
		return err
	})
}

// showTurns prints a row for each pixel that was tracked in turn, and draws them together.
func (a *app) showTurns(db *store.Store, id int64) error {
	turns, err := view.ReadTurns(db, id, a.extent(store.KindTrack))
	if err != nil {
		return err
	}
	if a.console.JSON {
		for _, track := range turns {
			a.console.Show(track)
		}
	} else {
		a.console.Block(turns.Result())
		a.console.Notef("For one pixel in full: ivstation show --track %d", turns[0].ID)
	}
	return a.drawPlot(turns.Plot)
}

// resumeTrack uses the track's own instruments and polarity, unless flags name others.
func (a *app) resumeTrack(ctx context.Context, id int64) error {
	for _, key := range configs.Keys(configs.Cell, configs.Sweep, configs.Fit, configs.Track, configs.Bench) {
		connects := slices.Contains([]string{"instrument", "thermostat", "switch", "switch-template"}, key.Name)
		if a.settings.Origin(key.Name) == configs.FromFlag && !connects {
			return usagef("--resume goes on with the stored plan; leave out --%s", key.Name)
		}
	}
	var track store.Track
	var complete bool
	err := a.withStore(toLook, func(station *acquire.Station) (err error) {
		tracks, err := station.Store.TracksInTurn(id)
		if err != nil {
			return err
		}
		track = tracks[slices.IndexFunc(tracks, func(t store.Track) bool { return t.ID == id })]
		plan, _ := acquire.TrackPlanOf(track) // an imported track has no pixels still to come
		complete = len(tracks) >= len(plan.Pixels) && !slices.ContainsFunc(tracks, func(t store.Track) bool { return t.Status != store.Complete })
		if !complete {
			return nil
		}
		a.console.Notef("Track %d is complete: there is nothing to resume.", id)
		return a.show(station.Store, store.KindTrack, id, false)
	})
	if err != nil || complete {
		return err
	}
	plan, err := acquire.TrackPlanOf(track)
	if err != nil {
		return err
	}
	if a.settings.Origin("instrument") != configs.FromFlag {
		a.settings.Instrument = track.Source
	}
	a.resumeAccessory("switch", &a.settings.Switch, &a.settings.SwitchTemplate, plan.Switch, plan.SwitchTemplate)
	a.settings.Reversed = track.Reversed
	return a.runTrack(ctx, plan, func(station *acquire.Station) (store.Track, error) { return station.ResumeTrack(ctx, id, nil) })
}
