package terminal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Sweeps prints one or more sweeps, and ends with a table if they have several
// curves. Where there are many, the table stands alone.
type Sweeps struct {
	listing  Listing
	expected int // sweeps or files
	curves   int
	gathered view.Gathered // from the curves that are only in the table
	abridged bool
}

// Sweeps starts the output for so many sweeps, or for files in a folder. The
// caller ends it with End.
func (c *Console) Sweeps(expected int, folder string) *Sweeps {
	if expected > 1 {
		c.assumed = map[notice.Notice]int{}
	}
	return &Sweeps{listing: Listing{Console: c, named: expected > 1, folder: folder}, expected: expected}
}

// Expect says that there are more sweeps than files, as one file makes several.
func (s *Sweeps) Expect(sweeps int) { s.expected = max(s.expected, sweeps) }

// Sweep prints a lone sweep.
func (c *Console) Sweep(sweep store.Sweep) {
	s := c.Sweeps(1, "")
	s.Add(sweep)
	s.End()
}

// Abridges tells whether a sweep of so many curves gets only its rows of the
// table, unless a model was named.
func (s *Sweeps) Abridges(curves int) bool {
	c := s.listing.Console
	return !c.JSON && !c.Verbose && !c.WithPoints && max(s.expected, curves) > view.MostInFull
}

// Add prints a sweep, or keeps it for the table.
func (s *Sweeps) Add(sweep store.Sweep) {
	c, run := s.listing.Console, view.Sweep{Sweep: sweep}
	named := slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Fit != nil && c.Fit.Options.Model != "" })
	if named || !s.Abridges(len(sweep.Curves)) {
		c.Show(run)
	} else {
		s.abridged = true
		var name string
		if s.expected == 1 {
			c.Printf("%s\n", heading(run.Origin()))
		} else {
			name = cmp.Or(format.IfSet(sweep.ID, "sweep %d"), strings.TrimPrefix(sweep.Source, s.listing.folder))
		}
		for _, curve := range sweep.Curves {
			if len(sweep.Curves) > 1 {
				s.gathered.Add(format.Join(" ", name, fmt.Sprint("curve ", curve.Index)), curve)
			} else {
				s.gathered.Add(name, curve)
			}
		}
	}
	if !c.JSON {
		s.curves += len(sweep.Curves)
		s.listing.Add(run)
	}
}

// End prints the table, and the notices of the curves that are only there.
func (s *Sweeps) End() {
	c := s.listing.Console
	repeats := 0
	for _, times := range c.assumed {
		repeats += times - 1
	}
	c.assumed = nil
	if repeats > 0 {
		c.Notef("The same unit was assumed %s.", format.Count(repeats, "more time"))
	}
	if s.curves < 2 && !s.abridged {
		return
	}
	if !s.abridged {
		c.Printf("\n")
	}
	s.listing.Flush()
	b := s.gathered.Block("")
	c.text("", b)
	for _, n := range b.Notices {
		c.Notice("", n)
	}
	if s.abridged {
		c.Notef("--verbose prints each curve in full.")
	}
}
