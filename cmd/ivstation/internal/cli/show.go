package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/store"
)

func (a *app) showCommand() *cobra.Command {
	var chosen selection
	command := &cobra.Command{
		Use:   "show [ID]",
		Short: "Show a stored sweep, series or track, with its newest fit",
		Example: `  ivstation show 1 --plot curve.pdf
  ivstation show 1 --json --with-points
  ivstation show --series 2`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			kind, id, err := chosen.one(args)
			if err = cmp.Or(err, a.checkPlot()); err != nil {
				return err
			}
			return a.withStore(toLook, func(station *acquire.Station) error { return a.show(station.Store, kind, id) })
		},
	}
	chosen.addFlags(command, store.KindSweep, store.KindSeries, store.KindTrack)
	a.addResultFlags(command)
	return command
}

func (a *app) show(db *store.Store, kind store.Kind, id int64) error {
	switch kind {
	case store.KindSeries:
		series, err := db.Series(id)
		if err != nil {
			return err
		}
		defer a.console.Provenance(series.Run, format.Pair{Label: "Thermostat", Value: series.Thermostat})
		return a.showSeries(db, series)
	case store.KindTrack:
		track, err := db.Track(id)
		if err != nil {
			return err
		}
		defer a.console.Provenance(track.Run)
		return errors.Join(a.console.Track(db, track), a.drawTrack(db, id))
	}
	sweep, err := db.Sweep(id)
	if err != nil {
		return err
	}
	a.console.Sweep(sweep)
	a.console.Provenance(sweep.Run, sweepContext(sweep)...)
	return a.drawSweeps(sweep)
}

func sweepContext(sweep store.Sweep) (pairs []format.Pair) {
	if sweep.SeriesID != 0 {
		pairs = append(pairs, format.Pair{Label: "Part of", Value: fmt.Sprintf("series %d, step %d", sweep.SeriesID, sweep.Step+1)})
	}
	if sweep.TrackID != 0 {
		pairs = append(pairs, format.Pair{Label: "Part of", Value: fmt.Sprintf("track %d", sweep.TrackID)})
	}
	if sweep.TemperatureAfter != 0 {
		pairs = append(pairs, format.Pair{Label: "Stage", Value: fmt.Sprintf("%.2f K before, %.2f K after", sweep.TemperatureBefore, sweep.TemperatureAfter)})
	}
	return pairs
}

func (a *app) showSeries(db *store.Store, series store.Series) error {
	sweeps, err := db.SeriesSweeps(series.ID)
	if err != nil {
		return err
	}
	listing := terminal.Listing{Console: a.console}
	for _, sweep := range sweeps {
		listing.Add(sweep)
	}
	a.console.Series(series)
	return a.drawSeries(db, series)
}
