package ivfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// table is a table of another program's file, with what was made of it.
type table struct {
	*layout.Table
	sheet *sheet.Sheet
	pairs []layout.Pair
	taken map[int]bool // the columns of the pairs
	err   error        // why there are no pairs
	// title tells the table from the others of its file.
	title string
	// settings are those that apply to the table, the nearest first.
	settings []setting.List
	above    setting.List // over each of its curves
	beside   setting.List // in the spare cells of its rows
	log      *logLayout   // nil unless it is a tracker's log
	extras
}

// readForeign reads the curves of another program's file.
func (r *reader) readForeign(sheets []sheet.Sheet) error {
	var all []*table
	for k := range sheets {
		tables, err := r.findTables(&sheets[k])
		if err != nil {
			return err
		}
		if all = append(all, tables...); len(all) > layout.MaxTables {
			return sheet.TooLarge(layout.MaxTables, "tables")
		}
	}
	all, err := r.readLog(all, sheets)
	if err != nil {
		return err
	}
	chosen, err := r.chooseTables(all)
	if err != nil {
		return err
	}
	attachSettings(chosen, sheets)
	var drafts []*draft
	for _, t := range chosen {
		if t.sheet.Guess != "" && (len(drafts) == 0 || drafts[len(drafts)-1].table.sheet != t.sheet) {
			r.tell(notice.Warnf("decimal-comma", "The comma in %q was taken as a decimal mark. If it marks thousands, save the file without such marks.", t.sheet.Guess))
		}
		if len(t.Skipped) > 0 {
			r.tell(notice.Warnf("lines-left-out", "Left out%s as no part of the table: %s.", onSheet(t), lineList(t.Skipped)))
		}
		if drafts, err = r.appendDrafts(drafts, t); err != nil {
			return err
		}
	}
	return r.finish(drafts)
}

// findTables tries a sheet's columns and, if they hold no curve, its rows.
func (r *reader) findTables(s *sheet.Sheet) ([]*table, error) {
	tables, err := r.pairTables(s)
	if len(tables) > 0 {
		largest := slices.MaxFunc(tables, func(a, b *table) int { return len(a.Rows) - len(b.Rows) })
		if largest.log = r.findLog(largest); largest.log != nil {
			return tables, nil
		}
	}
	upright := func(t *table) bool { return t.Named() || len(t.Rows) >= len(t.Columns) }
	if slices.ContainsFunc(tables, func(t *table) bool { return t.err == nil && (upright(t) || r.choice != nil && t.Header != nil) }) {
		return tables, nil
	}
	if turned, ok := s.Transposed(); ok {
		// A refusal must count rows if the user's choice would.
		inRows, _ := r.pairTables(&turned)
		if slices.ContainsFunc(inRows, func(t *table) bool { return t.err == nil }) ||
			err == nil && len(inRows) > 0 && !slices.ContainsFunc(tables, func(t *table) bool { return upright(t) || t.Header != nil }) {
			*s = turned
			for _, t := range inRows {
				t.sheet = s
			}
			return inRows, nil
		}
	}
	if len(tables) == 0 && err == nil {
		return r.foldedTables(s), nil
	}
	return tables, err
}

// foldedTables tries the sheet as one line of readings. A 2400 sends two to five
// numbers for each, and only the right count gives a cell's curve.
func (r *reader) foldedTables(s *sheet.Sheet) []*table {
	for width := 2; width <= 5; width++ {
		folded, ok := s.Folded(width)
		if !ok {
			continue
		}
		if tables, _ := r.pairTables(&folded); len(tables) == 1 && tables[0].isCell() {
			r.tell(notice.Warnf("line-folded", "One line holds all the readings; it was cut into rows of %d numbers.", width))
			*s, tables[0].sheet = folded, s
			return tables
		}
	}
	return nil
}

func (r *reader) pairTables(s *sheet.Sheet) ([]*table, error) {
	found, err := layout.Tables(*s)
	var tables []*table
	for _, f := range found {
		t := &table{Table: f, sheet: s, taken: map[int]bool{}}
		if r.choice != nil {
			t.pairs, t.err = f.Chosen(r.choice)
		} else {
			t.pairs, t.err = f.Pairs(r.current)
		}
		for _, p := range t.pairs {
			t.taken[p.V.Index], t.taken[p.I.Index] = true, true
		}
		tables = append(tables, t)
	}
	return tables, err
}

var errNoCell error = notice.Refusef("columns", "neither its headings nor its shape are those of a cell; if it is one, name the columns")

// chooseTables tells curves from the other numbers of a file. A table counts if
// its headings or its shape say so, or if nothing in the file is more likely.
func (r *reader) chooseTables(all []*table) ([]*table, error) {
	if len(all) == 0 {
		return nil, errors.New("found no table of numbers: a curve needs two columns and three rows, " +
			"separated by commas, semicolons, tabs or blanks")
	}
	largest := slices.MaxFunc(all, func(a, b *table) int { return len(a.Rows) - len(b.Rows) })
	anyNamed := slices.ContainsFunc(all, (*table).headed)
	var chosen, left []*table
	for _, t := range all {
		large := 2*len(t.Rows) >= len(largest.Rows)
		switch {
		case t.err == nil && (t.headed() || large && !anyNamed && (r.choice != nil || !t.listsResults()) || t.isCell()):
			chosen = append(chosen, t)
		case large && !errors.Is(t.err, layout.ErrOtherQuantities) && !t.listsResults():
			left = append(left, t)
		}
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s: %w", largest.place(), cmp.Or(largest.err, errNoCell))
	}
	for _, t := range left {
		why := notice.From(cmp.Or(t.err, errNoCell))
		r.tell(notice.Warnf("table-left-out", "Left out %s: %s.", t.place(), why.Text).SetTo(why.Setting, why.Value))
	}
	return chosen, nil
}

// headed tells whether headings name the voltage of the table's first curve.
func (t *table) headed() bool { return t.err == nil && t.pairs[0].V.Role == heading.Voltage }

// isCell asks more points of a table than a block of results has.
func (t *table) isCell() bool {
	return len(t.Rows) >= layout.FewestUnnamed && !t.listsResults() && slices.ContainsFunc(t.pairs, layout.Pair.LooksLikeCell)
}

// listsResults tells whether the rows start with a word, as "Voc, 0.61, 0.63" does.
func (t *table) listsResults() bool {
	first, second := t.Rows[0].Cell(0), t.Rows[1].Cell(0)
	return first != "" && first[0] > '9' && !t.Rows[0].IsNumber(0) && second != "" && second[0] != first[0]
}

func (t *table) place() string {
	if t.sheet.Turned {
		return "the rows of numbers" + onSheet(t)
	}
	return fmt.Sprintf("the table at lines %d to %d%s", t.Rows[0].Line, t.Rows[len(t.Rows)-1].Line, onSheet(t))
}

func onSheet(t *table) string {
	if t.sheet.Name == "" {
		return ""
	}
	return fmt.Sprintf(" of %q", t.sheet.Name)
}
