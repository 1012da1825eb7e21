package ivfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// draft is one scan on its way to a Curve, at first in the file's units and signs.
type draft struct {
	Curve
	table *table
	pair  layout.Pair
	// column is the pair's place among the table's pairs.
	column int
	// beside are the pair's own settings, in a table of several.
	beside setting.List
	rows   []int // of the table, one for each point
	// points counts those of this draft and all before it.
	points int

	voltage, current heading.Unit
	signs            scan.Signs
	sure             bool // of the signs
	partOfLoop       bool // its column holds other scans too
}

// appendDrafts cuts a table into scans: columns from left to right, and scans in
// the order measured.
func (r *reader) appendDrafts(drafts []*draft, t *table) ([]*draft, error) {
	t.findExtras()
	groups := t.Groups(t.pairs)
	for column, pair := range t.pairs {
		var beside setting.List
		if len(t.pairs) > 1 {
			beside = append(t.beside.Nearest(pair.I.Index, t.pairs[0].I.Index), t.above.Nearest(pair.I.Index, t.pairs[0].I.Index)...)
		}
		for _, group := range t.byConditions(groups, column) {
			whole := draft{table: t, pair: pair, column: column, beside: beside}
			whole.takePoints(group.Rows)
			whole.dropPadding()
			whole.Label = joinLabels(t.title, whole.ownLabel(), printable(group.Label))
			if n := len(whole.rows); n < 3 {
				if n > 0 || len(groups) == 1 {
					r.tell(notice.Warnf("curve-left-out", "Left out %s, which has only %d points.", joinLabels(pair.I.String(), printable(group.Label))+onSheet(t), n))
				}
				continue
			}
			for _, d := range whole.scans() {
				d.points = len(d.rows)
				if len(drafts) > 0 {
					d.points += drafts[len(drafts)-1].points
				}
				drafts = append(drafts, d)
				if d.points > maxPoints {
					return nil, sheet.TooLarge(maxPoints, "points")
				}
				if len(drafts) > maxCurves {
					return nil, sheet.TooLarge(maxCurves, "curves")
				}
			}
		}
	}
	return drafts, nil
}

// takePoints takes the rows in which both columns hold a number. Empty cells at
// the end of a column, or in both columns, are no fault.
func (d *draft) takePoints(rows []int) {
	var bad, gaps []int
	for _, k := range rows {
		v, i, row := d.pair.V.Values[k], d.pair.I.Values[k], d.table.Rows[k]
		switch emptyV, emptyI := row.Cell(d.pair.V.Index) == "", row.Cell(d.pair.I.Index) == ""; {
		case !math.IsNaN(v + i):
			d.V, d.I, d.rows = append(d.V, v), append(d.I, i), append(d.rows, k)
			bad, gaps = append(bad, gaps...), gaps[:0]
		case emptyV && emptyI:
		case emptyI && len(d.table.pairs) > 1:
			gaps = append(gaps, row.Line)
		default:
			bad = append(bad, row.Line)
		}
	}
	slices.Sort(bad)
	if len(bad) > 0 {
		d.tell(notice.Warnf("lines-left-out", "Left out for lack of a voltage or a current: %s.", lineList(bad)))
	}
}

// dropPadding drops points of 0 V and 0 A at the ends, unless the curve leads to them.
func (d *draft) dropPadding() {
	from, to := 0, len(d.V)
	for from < to && d.V[from] == 0 && d.I[from] == 0 {
		from++
	}
	for from < to && d.V[to-1] == 0 && d.I[to-1] == 0 {
		to--
	}
	if to-from < 3 || to-from == len(d.V) {
		return
	}
	// The curve leads to the origin if the next point is nearer to it in current than most.
	leads := func(next int) bool {
		larger := 0
		for _, i := range d.I[from:to] {
			if 0.75*math.Abs(i) >= math.Abs(d.I[next]) {
				larger++
			}
		}
		return 2*larger >= to-from
	}
	first, last := leads(from), leads(to-1)
	if first {
		from = max(0, from-1)
	}
	if last {
		to = min(len(d.V), to+1)
	}
	if to-from < len(d.V) {
		d.tell(notice.Notef("lines-left-out", "Left out the rows of zeros at the ends of the curve: %d.", len(d.V)-(to-from)))
	}
	d.V, d.I, d.rows = d.V[from:to], d.I[from:to], d.rows[from:to]
}

// ownLabel prefers the curve's device and title to its heading.
func (d *draft) ownLabel() string {
	text := func(kind setting.Kind) string {
		s, _ := d.beside.Get(kind)
		return trimLabel(s.Text)
	}
	device, title := cmp.Or(text(setting.Cell), text(setting.Device), text(setting.Sample)), text(setting.Title)
	if device+title == "" {
		return d.table.columnLabel(d.pair)
	}
	return joinLabels(device, cmp.Or(title, d.pair.I.Label))
}

// scans splits a draft where its voltage turns or starts again.
func (d *draft) scans() []*draft {
	spans := scan.Split(d.V)
	var strays []int
	covered := 0
	for _, s := range append(slices.Clone(spans), scan.Span{From: len(d.rows)}) {
		for _, k := range d.rows[covered:max(covered, s.From)] {
			strays = append(strays, d.table.Rows[k].Line)
		}
		covered = s.To
	}
	if len(strays) > 0 {
		d.tell(notice.Warnf("lines-left-out", "Left out as no part of a scan: %s.", lineList(strays)))
	}
	drafts := make([]*draft, len(spans))
	for k, s := range spans {
		part := *d
		part.V, part.I, part.rows = slices.Clone(d.V[s.From:s.To]), slices.Clone(d.I[s.From:s.To]), d.rows[s.From:s.To]
		part.Notices = slices.Clone(d.Notices)
		if len(spans) > 1 {
			part.Label, part.partOfLoop = joinLabels(d.Label, fmt.Sprint("scan ", k+1)), true
		}
		drafts[k] = &part
	}
	return drafts
}

// columnLabel is empty for the only curve of a table.
func (t *table) columnLabel(pair layout.Pair) string {
	switch {
	case len(t.pairs) == 1:
		return ""
	case len(pair.I.Label) > 2:
		return pair.I.Label
	case pair.I.Title != "":
		return trimLabel(pair.I.Title)
	}
	return pair.I.String()
}

func joinLabels(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// trimLabel also keeps control characters from reaching a terminal.
func trimLabel(text string) string {
	text = strings.Trim(printable(text), ` #%!*=-_:"`)
	if strings.HasPrefix(text, "[") && strings.Index(text, "]") == len(text)-1 {
		return text[1 : len(text)-1]
	}
	return text
}

func printable(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}
