// Package tally gives the statistics of batches or samples of cells.
//
// A cell is one pixel of one sample in one batch. It counts once in each scan
// direction, by one of its scans. A sample is a substrate.
package tally

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// By is what makes a group.
type By string

// The groupings.
const (
	Batch  By = "batch"
	Sample By = "sample"
)

// Pick says which of a cell's scans stands for it.
type Pick string

// The picks. Among equals, such as files, which have no time, the scan that was added
// last is the newest.
const (
	Newest Pick = "newest"
	First  Pick = "first"
	Best   Pick = "best" // by efficiency, or else by power
)

// Options say how to count. The zero value takes each cell's newest scan, and groups
// by batch if any cell has one, and else by sample.
type Options struct {
	By   By
	Pick Pick
}

// Check refuses an unknown grouping or pick.
func (o Options) Check() error {
	if !slices.Contains([]By{"", Batch, Sample}, o.By) {
		return notice.Refusef("by", "%q is no grouping; choose batch or sample", o.By)
	}
	if !slices.Contains([]Pick{"", Newest, First, Best}, o.Pick) {
		return notice.Refusef("pick", "%q is no way to pick a cell's scan; choose newest, first or best", o.Pick)
	}
	return nil
}

// Substrate is a sample in a batch.
type Substrate struct {
	Batch, Sample string
	Holder        string // stands for a sample that has no name
}

// Cell is one pixel, with the scans that stand for it.
type Cell struct {
	*Substrate // the same pointer for all its pixels
	Pixel      int
	// Forward and Reverse are nil if it has no such scan.
	Forward, Reverse *Scan
	fault            *Scan // the finding that it is dead or shorted, which holds for both directions
}

// Tally gathers scans. Its zero value is ready to use.
type Tally struct {
	Options
	cells map[Substrate][]*Cell // in order of pixel
	order []Substrate           // as they came, which is usually near the order of their names
	scans int
}

// cell adds the cell if it is new.
func (t *Tally) cell(on Substrate, pixel int) *Cell {
	if t.cells == nil {
		t.cells = map[Substrate][]*Cell{}
	}
	siblings := t.cells[on]
	at, found := slices.BinarySearchFunc(siblings, pixel, func(c *Cell, pixel int) int { return c.Pixel - pixel })
	if found {
		return siblings[at]
	}
	cell := &Cell{Pixel: pixel}
	if len(siblings) > 0 {
		cell.Substrate = siblings[0].Substrate
	} else {
		cell.Substrate, t.order = new(on), append(t.order, on)
	}
	t.cells[on] = slices.Insert(siblings, at, cell)
	return cell
}

// Add takes an entry. It ignores a dark curve, and one of a sweep that did not complete.
func (t *Tally) Add(e store.Entry) {
	incomplete := e.Status != "" && e.Status != store.Complete
	if e.Fault == "" && (e.Dark || incomplete || e.Direction == "") {
		return
	}
	if e.Sample != "" {
		e.Holder = ""
	}
	cell := t.cell(Substrate{e.Batch, e.Sample, e.Holder}, e.Pixel)
	place := &cell.Forward
	if e.Fault != "" {
		place = &cell.fault
	} else if e.Direction == "reverse" {
		place = &cell.Reverse
	}
	t.scans++
	*place = t.Pick.choose(*place, scanOf(e, t.scans))
}

// Cells returns every cell, in order of batch, sample and pixel.
func (t *Tally) Cells() (cells []*Cell) {
	slices.SortFunc(t.order, func(a, b Substrate) int {
		if a.Batch != b.Batch {
			return compareNames(a.Batch, b.Batch)
		}
		return cmp.Or(compareNames(a.Sample, b.Sample), compareNames(a.Holder, b.Holder))
	})
	for _, on := range t.order {
		cells = append(cells, t.cells[on]...)
	}
	return cells
}

// compareNames puts A2 before A10.
func compareNames(a, b string) int {
	const digits = "0123456789"
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	start := len(strings.TrimRight(a[:same], digits))
	width := func(name string) int { return len(name) - start - len(strings.TrimLeft(name[start:], digits)) }
	if widthA, widthB := width(a), width(b); widthA > 0 && widthB > 0 && widthA != widthB {
		return widthA - widthB
	}
	return strings.Compare(a, b)
}

// Result is a comparison of groups.
type Result struct {
	Options
	// Groups are in order of name. Each direction of scan makes its own group.
	Groups []Group
	// Repeats counts the scans that were left out, as another stands for their cell.
	Repeats   int
	Simulated bool
	Notices   []notice.Notice
}

// Rule says in a sentence how a cell counts.
func (r Result) Rule() string {
	return fmt.Sprintf("Each cell counts once in each direction, by its %s lit scan.", r.Pick)
}

// Names returns the names of the groups, each once.
func (r Result) Names() []string {
	names := make([]string, len(r.Groups))
	for k, g := range r.Groups {
		names[k] = g.Name
	}
	return slices.Compact(names)
}

// Result computes the statistics of what was added.
func (t *Tally) Result() Result {
	cells := t.Cells()
	r := Result{Options: Options{By: t.By, Pick: cmp.Or(t.Pick, Newest)}}
	if r.By == "" {
		r.By = Sample
		if slices.ContainsFunc(cells, func(c *Cell) bool { return c.Batch != "" }) {
			r.By = Batch
		}
	}
	used := 0
	members := groupCells(cells, r.By)
	for _, name := range slices.SortedFunc(maps.Keys(members), compareNames) {
		r.Groups = append(r.Groups, t.groupsOf(name, members[name])...)
	}
	for _, c := range cells {
		for _, scan := range []*Scan{c.Forward, c.Reverse, c.fault} {
			if scan != nil {
				used++
				r.Simulated = r.Simulated || scan.simulated
			}
		}
	}
	r.Repeats = t.scans - used
	r.addDifferences()
	r.Notices = r.doubts()
	return r
}

// noBatch names the group of the cells that are in no batch.
const noBatch = "(no batch)"

// groupCells names a sample with its batch too, where another batch has one of that name.
func groupCells(cells []*Cell, by By) map[string][]*Cell {
	batchOf, recurs := map[string]string{}, map[string]bool{}
	for _, c := range cells {
		if by == Sample && c.Sample != "" {
			if first, seen := batchOf[c.Sample]; seen && first != c.Batch {
				recurs[c.Sample] = true
			}
			batchOf[c.Sample] = c.Batch
		}
	}
	members := map[string][]*Cell{}
	for _, c := range cells {
		name := cmp.Or(c.Batch, noBatch)
		if by == Sample && recurs[c.Sample] {
			name += "/" + c.Sample
		} else if by == Sample {
			name = cmp.Or(c.Sample, c.Holder)
		}
		members[name] = append(members[name], c)
	}
	return members
}

// groupsOf returns a group for each direction in which any of the cells was scanned.
func (t *Tally) groupsOf(name string, cells []*Cell) (groups []Group) {
	for _, direction := range []string{"forward", "reverse", ""} {
		g, scanned := Group{Name: name, Direction: direction}, false
		for _, c := range cells {
			var scan *Scan
			switch direction {
			case "forward":
				scan = c.Forward
			case "reverse":
				scan = c.Reverse
			}
			scanned = scanned || scan != nil
			if scan = t.Pick.choose(scan, c.fault); scan != nil {
				g.Members = append(g.Members, Member{c, scan})
			}
		}
		if scanned || direction == "" && len(groups) == 0 { // all of its cells may be faulty
			g.summarise()
			groups = append(groups, g)
		}
	}
	return groups
}
