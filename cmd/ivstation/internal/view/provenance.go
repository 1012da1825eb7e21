package view

import (
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
)

// facts lists what the heading of a run leaves out of its origin.
func facts(r store.Run, more ...format.Pair) []format.Pair {
	cause, _, _ := strings.Cut(r.Error, "\n")
	var polarity string
	if r.Reversed {
		polarity = "reversed"
	}
	return known(append([]format.Pair{
		{Label: "Batch", Value: r.Batch}, {Label: "Pixel", Value: format.IfSet(r.Pixel, "%d")}, {Label: "Polarity", Value: polarity},
		{Label: "Discarded", Value: format.ZonedTime(r.Discarded)}, {Label: "Started", Value: format.ZonedTime(r.Started)}, {Label: "Ended", Value: format.ZonedTime(r.Ended)}, {Label: "Instrument", Value: r.Instrument},
		{Label: "Program", Value: r.Version}, {Label: "Note", Value: r.Note}, {Label: "Ended by", Value: cause},
	}, more...))
}

// provenance is all that is stored of a run's origin.
func provenance(run Run, more ...format.Pair) Block {
	_, r := run.Origin()
	return Block{Heading: "Provenance", Aside: true, Facts: known(slices.Concat(
		[]format.Pair{{Label: "Sample", Value: r.Sample}, {Label: "Status", Value: string(r.Status)}, {Label: "Source", Value: r.Source}},
		run.Facts(), more, []format.Pair{{Label: "Settings", Value: settingsText(r.Settings)}}))}
}

func known(pairs []format.Pair) []format.Pair {
	return slices.DeleteFunc(pairs, func(p format.Pair) bool { return p.Value == "" || p.Value == format.Unknown })
}
