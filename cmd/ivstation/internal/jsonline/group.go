package jsonline

import (
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/tally"
)

// Group is the line of a batch or a sample, for one direction of scan.
type Group struct {
	Group      string     `json:"group"`
	By         tally.By   `json:"by"`
	Direction  *string    `json:"direction"`
	Pick       tally.Pick `json:"pick"`
	Simulated  bool       `json:"simulated"`
	N          int        `json:"n"`
	Working    int        `json:"working"`
	Yield      float64    `json:"yield"`
	Substrates int        `json:"substrates"`
	figures[tally.Summary]
	Difference *Difference     `json:"difference,omitempty"`
	Notices    []notice.Notice `json:"notices"` // of the whole comparison
}

// Difference is a group's figures less those of the group that From names.
type Difference struct {
	From string `json:"from"`
	figures[fit.Estimate]
}

type figures[T any] struct {
	Efficiency T `json:"efficiency"`
	Voc        T `json:"voc"`
	Jsc        T `json:"jsc"`
	FF         T `json:"ff"`
}

// named takes values in the order of store.Figures.
func named[T any](values [4]T) figures[T] {
	return figures[T]{values[0], values[1], values[2], values[3]}
}

// OfGroups returns the lines of a comparison.
func OfGroups(r tally.Result) []Group {
	lines := make([]Group, len(r.Groups))
	for k, g := range r.Groups {
		lines[k] = Group{Group: g.Name, By: r.By, Direction: orNull(g.Direction), Pick: r.Pick, Simulated: g.Simulated, N: len(g.Members), Working: g.Working,
			Yield: g.Yield(), Substrates: g.Substrates, figures: named(g.Figures), Notices: append([]notice.Notice{}, r.Notices...)}
		if d := g.Difference; d != nil {
			lines[k].Difference = &Difference{d.From, named(d.Figures)}
		}
	}
	return lines
}
