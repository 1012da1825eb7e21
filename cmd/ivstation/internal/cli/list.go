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
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

func (a *app) listCommand() *cobra.Command {
	var flags filterFlags
	var last int
	var all bool
	kinds := map[string]store.Kind{}
	for name, kind := range view.Kinds {
		kinds[kind.Plural] = name
	}
	command := &cobra.Command{
		Use:   "list [sweeps|series|tracks]",
		Short: "List the stored sweeps, series or tracks",
		Example: `  ivstation list
  ivstation list --sample A3 --since 2026-03-01 --all --json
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
			err = a.withStore(toLook, func(station *acquire.Station) error {
				return a.list(command.Context(), station.Store, kind, filter)
			})
			if errors.Is(err, store.ErrNotFound) {
				a.console.Notef("Nothing is stored yet: there is no %s.", a.settings.DB)
				return nil
			}
			return err
		},
	}
	flags.addFlags(command)
	command.Flags().IntVar(&last, "last", 100, "show the newest `NUMBER` that match")
	command.Flags().BoolVar(&all, "all", false, "show all that match")
	command.Flags().BoolVar(&a.console.WithPoints, "with-points", false, "print the points too, with --json")
	command.MarkFlagsMutuallyExclusive("last", "all")
	return command
}

// list prints the newest runs that match, oldest first.
func (a *app) list(ctx context.Context, db *store.Store, kind store.Kind, filter store.Filter) error {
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
	slices.Reverse(ids)
	var extent view.Extent
	if a.console.WithPoints && a.console.JSON {
		extent.Points = math.MaxInt
	}
	listing := terminal.Listing{Console: a.console, Dated: true}
	defer listing.Flush()
	for _, id := range ids {
		run, err := view.Read(db, kind, id, extent)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		listing.Add(run)
	}
	return nil
}
