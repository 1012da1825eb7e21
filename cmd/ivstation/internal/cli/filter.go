package cli

import (
	"cmp"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/criteria"
	"github.com/ivstation/ivstation/store"
)

// filterFlags choose among the stored runs.
type filterFlags struct {
	store.Filter
	status, since, until string
	names                store.Names
	discarded            bool
	least, most          [len(store.Figures)]string
}

func (f *filterFlags) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.names.Batches, "batch", nil, "only those of the batch of this `NAME`; may be repeated")
	flags.StringArrayVar(&f.names.Samples, "sample", nil, "only those of the sample of this `NAME`; may be repeated")
	flags.IntVar(&f.Pixel, "pixel", 0, "only those of the pixel of this `NUMBER`")
	flags.StringVar(&f.Text, "search", "", "only those with this `TEXT` in their sample, batch, note or source")
	flags.StringVar(&f.status, "status", "", "only those of this `STATUS`: running, complete, interrupted, failed")
	flags.StringVar(&f.since, "since", "", "only those started from this `DATE` on, as 2026-03-01 or 2026-03-01T14:30")
	flags.StringVar(&f.until, "until", "", "only those started up to the end of this `DATE`")
	flags.Int64Var(&f.Series, "series", 0, "only the sweeps of the series of this `ID`")
	flags.Int64Var(&f.Track, "track", 0, "only the sweeps of the track of this `ID`")
	for k, figure := range store.Figures {
		form := criteria.Forms[k]
		flags.StringVar(&f.least[k], "min-"+string(figure), "", "only curves with at least this "+form.Name+", a `VALUE` such as "+form.Example)
		flags.StringVar(&f.most[k], "max-"+string(figure), "", "only curves with at most this `VALUE` of "+form.Name)
	}
	flags.BoolVar(&f.discarded, "discarded", false, "only the discarded ones, which are otherwise left out")
}

func (f *filterFlags) filter() (filter store.Filter, err error) {
	filter = f.Filter
	var several store.Names
	filter.Batch, several.Batches = oneOrSeveral(f.names.Batches)
	filter.Sample, several.Samples = oneOrSeveral(f.names.Samples)
	if len(several.Batches)+len(several.Samples) > 0 {
		filter.AnyOf = &several
	}
	if f.discarded {
		filter.Discarded = store.OnlyDiscarded
	}
	for k, figure := range store.Figures {
		var other error
		filter.Min[k], err = parseBound("min-"+string(figure), f.least[k], k)
		filter.Max[k], other = parseBound("max-"+string(figure), f.most[k], k)
		if err = cmp.Or(err, other); err != nil {
			return filter, err
		}
	}
	filter.Status = store.Status(f.status)
	if !slices.Contains([]store.Status{"", store.Running, store.Complete, store.Interrupted, store.Failed}, filter.Status) {
		return filter, usagef("--status is %q; choose one of running, complete, interrupted, failed", f.status)
	}
	if filter.Since, _, err = parseDate("since", f.since); err != nil {
		return filter, err
	}
	_, filter.Until, err = parseDate("until", f.until)
	return filter, err
}

func oneOrSeveral(names []string) (one string, several []string) {
	if len(names) == 1 {
		return names[0], nil
	}
	return "", names
}

func parseBound(flag, text string, figure int) (float64, error) {
	bound, err := criteria.Bound(text, figure)
	return bound, badFlag(flag, text, err)
}

func parseDate(flag, text string) (start, end time.Time, err error) {
	start, end, err = criteria.Date(text)
	return start, end, badFlag(flag, text, err)
}

func badFlag(flag, text string, advice error) error {
	if advice == nil {
		return nil
	}
	return usagef("--%s is %q; %w", flag, text, advice)
}
