package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
	"github.com/ivstation/ivstation/store/tally"
)

// comparer is the compare command.
type comparer struct {
	fileReader
	filterFlags
	counting tally.Options
}

func (a *app) compareCommand() *cobra.Command {
	c := &comparer{fileReader: fileReader{app: a, brief: true}}
	command := &cobra.Command{
		Use:   "compare [FILE|FOLDER]...",
		Short: "Give the statistics of batches or samples",
		Long: "Give the count, the yield, and the mean, SD, median and best of each figure of merit, for each batch\n" +
			"or sample and each direction of scan. A cell counts once, however often it was swept. Two groups\n" +
			"also get their difference. With files or folders, no database is used.",
		Example: `  ivstation compare --since 2026-03-01 --plot boxes.png
  ivstation compare --batch control --batch annealed
  ivstation compare --batch annealed --by sample
  ivstation compare data/ --pattern '{batch}_{sample}_px{pixel}' --area 0.06 --irradiance 1sun`,
		RunE: func(command *cobra.Command, args []string) error {
			filter, err := c.filter()
			if err = cmp.Or(err, usage(c.counting.Check()), a.checkPlot()); err != nil {
				return err
			}
			if len(args) > 0 {
				return c.compareFiles(command.Context(), args, filter)
			}
			if c.options != (ivfile.Options{}) || c.pattern+c.layout != "" || c.dark || len(c.curves) > 0 ||
				slices.ContainsFunc([]string{"area", "irradiance", "temperature", "polarity"}, a.fromFlag) {
				return usagef("stored sweeps are compared as they are; leave out the flags for files, or correct the sweeps with `ivstation edit`")
			}
			return a.withStore(toLook, func(station *acquire.Station) error {
				groups, err := view.Compare(station.Store, filter, c.counting)
				if err != nil {
					return err
				}
				return c.print(groups)
			})
		},
	}
	addCountingFlags(command, &c.counting)
	command.Flags().StringVar(&a.plotFile, "plot", "", "draw four box plots in this `FILE`: .png, .svg or .pdf")
	a.addForceFlag(command)
	c.filterFlags.addFlags(command)
	c.fileReader.addFlags(command)
	c.addNamingFlags(command)
	return command
}

func addCountingFlags(command *cobra.Command, o *tally.Options) {
	command.Flags().StringVar((*string)(&o.By), "by", "", "the `GROUP`: batch or sample; batch if there are any, unless set")
	addPickFlag(command, &o.Pick)
}

func addPickFlag(command *cobra.Command, pick *tally.Pick) {
	command.Flags().StringVar((*string)(pick), "pick", "", "the `SCAN` that stands for a cell: newest, first or best; newest unless set")
}

func (c *comparer) print(groups view.Comparison) error {
	if len(groups.Groups) == 0 {
		return errors.New("there is nothing to compare: no complete, lit curve matches")
	}
	c.console.Comparison(groups)
	c.warnOfAbsent(groups, tally.Batch, c.names.Batches, func(cell *tally.Cell) string { return cell.Batch })
	c.warnOfAbsent(groups, tally.Sample, c.names.Samples, func(cell *tally.Cell) string { return cell.Sample })
	return c.drawPlot(groups.Plot)
}

// warnOfAbsent names each chosen batch or sample that has no cell, as a misspelt one would drop out unseen.
func (c *comparer) warnOfAbsent(groups view.Comparison, kind tally.By, chosen []string, nameOf func(*tally.Cell) string) {
	for _, name := range chosen {
		holdsIt := func(g tally.Group) bool {
			return slices.ContainsFunc(g.Members, func(m tally.Member) bool { return nameOf(m.Cell) == name })
		}
		if name != "" && !slices.ContainsFunc(groups.Groups, holdsIt) {
			c.console.Warn(fmt.Sprintf("The %s %q has no complete, lit curve that matches. Check its name.", kind, name))
		}
	}
}

// compareFiles leaves out a file that cannot be read, and fails after it has shown the rest.
func (c *comparer) compareFiles(ctx context.Context, args []string, filter store.Filter) error {
	if filter != (store.Filter{Sample: filter.Sample, Batch: filter.Batch, AnyOf: filter.AnyOf, Pixel: filter.Pixel, Min: filter.Min, Max: filter.Max}) {
		return usagef("files can be chosen by batch, sample, pixel and figures only; leave out the other filters")
	}
	paths, err := c.prepare(args)
	if err != nil {
		return err
	}
	statement, err := c.statement()
	if err != nil {
		return err
	}
	if err := c.askUnits(ctx, paths); err != nil {
		return err
	}
	t, named, folder := tally.Tally{Options: c.counting}, false, commonFolder(paths)
	var gathered view.Gathered
	err = batch(ctx, c.app, paths, "files", func(_ context.Context, path string) (result outcome) {
		result.reading, result.err = c.read(path)
		return result
	}, func(result outcome) error {
		c.tell(result.reading)
		c.restate(&statement, result.file.Name)
		for _, sweep := range acquire.Split(result.file, result.sweep) {
			if _, err := statement.Name(&sweep); err != nil {
				return fmt.Errorf("%s: %w", sweep.Source, err)
			}
			named = named || sweep.Sample+sweep.Batch != ""
			for k, e := range sweep.Entries() {
				if filter.HasNames(e) && filter.Keeps(sweep.Curves[k]) {
					e.Holder = strings.TrimPrefix(e.Holder, folder)
					t.Add(e)
					gathered.Add(e.Holder, sweep.Curves[k])
				}
			}
		}
		return nil
	})
	groups := view.Comparison{Result: t.Result()}
	if ctx.Err() != nil || err != nil && len(groups.Groups) == 0 {
		return err
	}
	c.console.EndProgress()
	err = errors.Join(err, c.print(groups))
	for _, n := range gathered.Block("").Notices {
		c.console.Notice("", n)
	}
	if !named && len(paths) > 1 {
		c.console.Notef("The files name no sample or batch. Take those from their names with --pattern, such as '{batch}_{sample}_px{pixel}'.")
	}
	return err
}
