package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/export"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

func (a *app) reportCommand() *cobra.Command {
	chosen := selection{}
	var sample, path string
	command := &cobra.Command{
		Use:   "report [ID]",
		Short: "Write one self-contained HTML file about a sweep, a sample, a series or a track",
		Example: `  ivstation report 12                  # writes sweep-12.html
  ivstation report --sample A3 -o a3.html
  ivstation report --series 2`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			name := "sample-" + export.SafeName(sample)
			load := func(db *store.Store) (view.View, error) { return view.Sample(db, sample) }
			if sample != "" && !chosen.isEmpty(args) {
				return usagef("a report is about a sample or about one run, not both")
			}
			if sample == "" {
				kind, id, err := chosen.one(args)
				if err != nil {
					return err
				}
				name = fmt.Sprintf("%s-%d", kind, id)
				load = func(db *store.Store) (view.View, error) { return view.Load(db, kind, id, plot.Options{}) }
			}
			path = outputPath(cmp.Or(path, name+".html"))
			if err := a.checkOutput(path); err != nil {
				return err
			}
			return a.withStore(toLook, func(station *acquire.Station) error {
				v, err := load(station.Store)
				if err != nil {
					return err
				}
				return a.writeOutput(path, report.Writer(v, version()))
			})
		},
	}
	chosen.addFlags(command)
	command.Flags().StringVar(&sample, "sample", "", "the sample of this `NAME`, with all its sweeps")
	command.Flags().StringVarP(&path, "output", "o", "", "write to this `FILE`, or - for standard output; named after the subject unless set")
	a.addForceFlag(command)
	return command
}
