package cli

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

func (a *app) listCommand() *cobra.Command {
	var flags filterFlags
	var last int
	var all bool
	var order store.Order
	kinds := map[string]store.Kind{}
	for name, kind := range view.Kinds {
		kinds[kind.Plural] = name
	}
	command := &cobra.Command{
		Use:   "list [sweeps|series|tracks]",
		Short: "List the stored sweeps, series or tracks",
		Example: `  ivstation list
  ivstation list --sample A3 --since 2026-03-01 --all --json
  ivstation list --batch annealed --sort efficiency --last 10
  ivstation list --min-voc 1.1V --min-ff 75%
  ivstation list series`,
		ValidArgs: slices.Sorted(maps.Keys(kinds)),
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		RunE: func(command *cobra.Command, args []string) error {
			filter, err := flags.filter()
			if err != nil {
				return err
			}
			if last < 1 {
				return usagef("--last is %d; it must be at least 1", last)
			}
			if !all {
				filter.Limit = last
			}
			kind := store.KindSweep
			if len(args) > 0 {
				kind = kinds[args[0]]
			}
			if err := checkOrder(kind, filter, order); err != nil {
				return err
			}
			err = a.withStore(toLook, func(station *acquire.Station) error {
				if kind == store.KindSweep && order != "" {
					return a.listSorted(command.Context(), station.Store, filter, order)
				}
				return a.list(command.Context(), station.Store, kind, filter, order == store.ByTime)
			})
			if errors.Is(err, store.ErrNotFound) {
				a.console.Notef("Nothing is stored yet: there is no %s.", a.settings.DB)
				return nil
			}
			return err
		},
	}
	flags.addFlags(command)
	command.Flags().StringVar((*string)(&order), "sort", "", "put the best or newest first, by this `FIGURE`: efficiency, voc, jsc, ff or time")
	command.Flags().IntVar(&last, "last", 100, "show the newest `NUMBER` that match; with --sort, so many curves from the top")
	command.Flags().BoolVar(&all, "all", false, "show all that match")
	command.Flags().BoolVar(&a.console.WithPoints, "with-points", false, "print the points too, with --json")
	command.MarkFlagsMutuallyExclusive("last", "all")
	return command
}

func checkOrder(kind store.Kind, filter store.Filter, order store.Order) error {
	byFigure := slices.Contains(store.Figures[:], order)
	switch {
	case order != "" && order != store.ByTime && !byFigure:
		return usagef("--sort is %q; choose one of efficiency, voc, jsc, ff, time", order)
	case kind != store.KindSweep && (byFigure || filter.Min != store.Bounds{} || filter.Max != store.Bounds{}):
		return usagef("only curves have figures of merit; list the sweeps instead")
	}
	return nil
}

// list prints the newest runs that match, oldest first unless the newest are wanted first.
func (a *app) list(ctx context.Context, db *store.Store, kind store.Kind, filter store.Filter, newestFirst bool) error {
	last := filter.Limit
	if last > 0 {
		filter.Limit++ // one more tells whether any are left out
	}
	ids, err := db.IDs(kind, filter)
	if err != nil {
		return err
	}
	if len(ids) == 0 {
		a.console.Notef("No %s matches.", kind)
		return nil
	}
	if last > 0 && len(ids) > last {
		ids = ids[:last]
		defer a.console.Notef("These are the newest %d; --all lists the earlier ones too.", last)
	}
	if !newestFirst {
		slices.Reverse(ids)
	}
	listing := &terminal.Listing{Console: a.console, Dated: true}
	defer listing.Flush()
	if kind == store.KindSweep {
		return a.listCurves(ctx, listing, db, filter, ids)
	}
	var extent view.Extent
	if a.console.WithPoints && a.console.JSON {
		extent.Points = math.MaxInt
	}
	for _, id := range ids {
		run, err := view.Read(db, kind, id, extent)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		listing.Add(run)
	}
	return nil
}

// listCurves lists the matching curves of sweeps whose IDs ascend, a page at a time.
func (a *app) listCurves(ctx context.Context, listing *terminal.Listing, db *store.Store, filter store.Filter, ids []int64) error {
	const pageSize = 1000
	for page := range slices.Chunk(ids, pageSize) {
		filter.AfterID, filter.BeforeID, filter.Limit = page[0]-1, page[len(page)-1]+1, 0
		entries, err := db.Entries(filter, "")
		if err = cmp.Or(err, a.listEntries(ctx, listing, db, entries)); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) listSorted(ctx context.Context, db *store.Store, filter store.Filter, order store.Order) error {
	most := filter.Limit
	if most > 0 {
		filter.Limit++
	}
	entries, err := db.Entries(filter, order)
	switch {
	case err != nil:
		return err
	case len(entries) == 0:
		a.console.Notef("No sweep matches.")
	case order != store.ByTime && !order.Of(entries[0].Merit).Known():
		defer a.console.Warn("None of these curves has that figure, so the newest come first. " +
			"Efficiency and Jsc need the area, and efficiency the irradiance; `ivstation edit` adds them.")
	}
	if most > 0 && len(entries) > most {
		entries = entries[:most]
		defer a.console.Notef("These are the first %d; --all lists the rest too.", most)
	}
	listing := &terminal.Listing{Console: a.console, Dated: true}
	defer listing.Flush()
	return a.listEntries(ctx, listing, db, entries)
}

// listEntries reads a curve's points only for its JSON line, which has figures that are not stored.
func (a *app) listEntries(ctx context.Context, listing *terminal.Listing, db *store.Store, entries []store.Entry) error {
	var lines []ivfile.Line // of one sweep
	for _, e := range entries {
		if !a.console.JSON {
			listing.AddEntry(e)
			continue
		}
		if len(lines) == 0 || lines[0].Record.SweepID != e.Sweep {
			sweep, err := db.Sweep(e.Sweep)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			lines = jsonline.OfSweep(sweep, a.console.WithPoints)
		}
		if at := slices.IndexFunc(lines, func(line ivfile.Line) bool { return line.Record.Index == e.Curve }); at >= 0 {
			terminal.PrintJSON(a.console, lines[at])
		}
	}
	return ctx.Err()
}
