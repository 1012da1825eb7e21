package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/export"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// subject is what a report is about.
type subject struct {
	name string // of its file
	load func(*store.Store) (view.View, error)
}

// reporter is the report command.
type reporter struct {
	filterFlags
	counting tally.Options
	sweep    int64
	all      bool
}

// subject takes a sample, a series or a track that is named alone as itself, and any other choice as a filter.
func (r *reporter) subject(args []string) (subject, error) {
	filter, err := r.filter()
	if err != nil {
		return subject{}, err
	}
	chosen := selection{store.KindSweep: &r.sweep, store.KindSeries: &filter.Series, store.KindTrack: &filter.Track}
	counted := r.all || r.counting != tally.Options{}
	switch {
	case !counted && filter == store.Filter{Series: filter.Series, Track: filter.Track}:
		if chosen.isEmpty(args) {
			return subject{}, usagef("say what to report: a sweep by its ID, or a choice such as --batch NAME, --sample NAME, --series ID or --all")
		}
		kind, id, err := chosen.one(args)
		return subject{fmt.Sprintf("%s-%d", kind, id), func(db *store.Store) (view.View, error) { return view.Load(db, kind, id, plot.Options{}) }}, err
	case len(args) > 0 || r.sweep != 0:
		return subject{}, usagef("a report is about one sweep or about a choice of them, not both")
	case !counted && filter == store.Filter{Sample: filter.Sample}:
		return subject{"sample-" + export.SafeName(filter.Sample), func(db *store.Store) (view.View, error) { return view.Sample(db, filter.Sample) }}, nil
	}
	name := cmp.Or(format.IfSet(export.SafeName(filter.Batch), "batch-%s"), "report")
	return subject{name, func(db *store.Store) (view.View, error) { return view.Book(db, filter, r.counting) }}, usage(r.counting.Check())
}

func (a *app) reportCommand() *cobra.Command {
	var r reporter
	var path string
	command := &cobra.Command{
		Use:   "report [ID]",
		Short: "Write one self-contained HTML file about a run, a sample, a batch or any choice of sweeps",
		Example: `  ivstation report 12                  # writes sweep-12.html
  ivstation report --sample A3 -o a3.html
  ivstation report --batch annealed
  ivstation report --since 2026-03-01 -o march.html
  ivstation report --series 2`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			about, err := r.subject(args)
			if err != nil {
				return err
			}
			path = outputPath(cmp.Or(path, about.name+".html"))
			if err := a.checkOutput(path); err != nil {
				return err
			}
			return a.withStore(toLook, func(station *acquire.Station) error {
				v, err := about.load(station.Store)
				if err != nil {
					return err
				}
				return a.writeOutput(path, report.Writer(v, version()))
			})
		},
	}
	command.Flags().Int64Var(&r.sweep, "sweep", 0, "the sweep of this `ID`")
	command.Flags().BoolVar(&r.all, "all", false, "every sweep in the database")
	r.addFlags(command)
	addCountingFlags(command, &r.counting)
	command.Flags().StringVarP(&path, "output", "o", "", "write to this `FILE`, or - for standard output; named after the subject unless set")
	a.addForceFlag(command)
	return command
}
