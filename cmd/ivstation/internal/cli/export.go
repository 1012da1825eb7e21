package cli

import (
	"cmp"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/export"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
	"github.com/ivstation/ivstation/store/tally"
)

// exporter is the export command.
type exporter struct {
	*app
	filterFlags
	sweeps              []int64
	all                 bool
	table, format, path string
	pick                tally.Pick
}

func (a *app) exportCommand() *cobra.Command {
	e := &exporter{app: a}
	command := &cobra.Command{
		Use:   "export [ID]...",
		Short: "Write points, fitted curves or parameters as CSV, JSON, xlsx or SPICE",
		Long: "Write stored sweeps for Origin, pandas, a spreadsheet or a circuit simulator, with units in the\n" +
			"headers. `ivstation import` reads a table of points back exactly.",
		Example: `  ivstation export 12 -o curve.csv
  ivstation export --sample A3 --table parameters -o a3.xlsx
  ivstation export --batch annealed --table perovskite -o cells.csv
  ivstation export --series 2 --table laws
  ivstation export --track 1 -o track.csv
  ivstation export 12 -o cell.cir`,
		RunE: func(_ *cobra.Command, args []string) error { return e.run(args) },
	}
	flags := command.Flags()
	flags.StringVarP(&e.path, "output", "o", "", "write to this `FILE` instead of standard output")
	flags.StringVar(&e.format, "format", "", "the `FORMAT`: csv, json, xlsx, spice; by the file's extension unless set")
	flags.StringVar(&e.table, "table", export.Points, "the `TABLE`: points (with the fitted curve), parameters, perovskite (a row for each cell), laws, light")
	addPickFlag(command, &e.pick)
	a.addForceFlag(command)
	flags.Int64SliceVar(&e.sweeps, "sweep", nil, "the sweep of this `ID`")
	flags.BoolVar(&e.all, "all", false, "every sweep in the database")
	e.addFlags(command)
	return command
}

func (e *exporter) run(args []string) error {
	e.path = outputPath(e.path)
	request, err := e.request(args)
	if err != nil {
		return err
	}
	if err := cmp.Or(usage(request.Check()), e.checkOutput(e.path)); err != nil {
		return err
	}
	err = e.withStore(toLook, func(station *acquire.Station) error {
		return e.writeOutput(e.path, func(w io.Writer) error { return export.Write(w, station.Store, request) })
	})
	if info, _ := os.Stat(e.path); err == nil && info != nil && info.Size() > ivfile.MaxBytes {
		e.console.Warn("This file is too large for `ivstation import` to read back. To move a whole database, use `ivstation backup`.")
	}
	return err
}

func (e *exporter) request(args []string) (export.Request, error) {
	request := export.Request{IDs: e.sweeps, Table: e.table, Pick: e.pick, Format: cmp.Or(ivfile.Format(e.format), export.FormatOf(e.path))}
	for _, arg := range args {
		id, err := parseID(arg)
		if err != nil {
			return request, err
		}
		request.IDs = append(request.IDs, id)
	}
	var err error
	if request.Filter, err = e.filter(); err != nil {
		return request, err
	}
	if filtered := e.all || request.Filter != (store.Filter{}); filtered == (len(request.IDs) > 0) {
		return request, usagef("say what to export: either sweeps by their IDs, or a choice such as --batch NAME, --sample NAME, --series ID or --all")
	}
	switch {
	case request.Format == "" && e.console.JSON:
		request.Format = ivfile.JSON
	case request.Format == "" && e.path != "":
		return request, usagef("the name %s does not tell the format; end it in .csv, .json, .xlsx or .cir, or give --format", e.path)
	case request.Format == "":
		request.Format = ivfile.CSV
	case request.Format == ivfile.XLSX && e.path == "":
		return request, usagef("a workbook needs a file; name one with --output")
	}
	return request, nil
}
