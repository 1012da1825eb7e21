package cli

import (
	"cmp"
	"math"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

func (a *app) showCommand() *cobra.Command {
	chosen := selection{}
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
			return a.withStore(toLook, func(station *acquire.Station) error { return a.show(station.Store, kind, id, true) })
		},
	}
	chosen.addFlags(command)
	a.addResultFlags(command)
	return command
}

// extent is how much of a run the flags ask to see.
func (a *app) extent(kind store.Kind) view.Extent {
	extent := view.Extent{Whole: view.Kinds[kind].OfCurves || a.plotFile != "", Points: 10}
	if a.console.WithPoints {
		extent.Points = math.MaxInt
	}
	return extent
}

// show prints and draws a stored run, and says where it came from if that is wanted.
func (a *app) show(db *store.Store, kind store.Kind, id int64, withOrigin bool) error {
	run, err := view.Read(db, kind, id, a.extent(kind))
	if err != nil {
		return err
	}
	switch run := run.(type) {
	case view.Sweep:
		a.console.Sweep(run.Sweep)
	case view.Series:
		listing := terminal.Listing{Console: a.console}
		for _, sweep := range run.Sweeps {
			if a.console.JSON || !view.IsSubstrate(run.Series.Series) {
				listing.Add(view.Sweep{Sweep: sweep})
			}
		}
		listing.Flush()
		a.console.Show(run)
	default:
		a.console.Show(run)
	}
	if withOrigin {
		a.console.Origin(run)
	}
	return a.drawPlot(run.Plot)
}
