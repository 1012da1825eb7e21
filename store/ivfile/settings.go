package ivfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// attachSettings gives each table its settings and its title. Sheets without
// curves apply to all.
func attachSettings(tables []*table, sheets []sheet.Sheet) {
	bySheet := map[*sheet.Sheet][]*table{}
	for _, t := range tables {
		bySheet[t.sheet] = append(bySheet[t.sheet], t)
	}
	var common setting.List
	for k := range sheets {
		if bySheet[&sheets[k]] == nil && len(common) < 100 {
			common = append(common, setting.Read(sheets[k].Rows)...)
		}
	}
	for s, stack := range bySheet {
		attachToStack(stack, s.Rows, common)
		for k, t := range stack {
			if len(stack) > 1 && t.title == "" {
				t.title = fmt.Sprint("block ", k+1)
			}
			if len(bySheet) > 1 {
				t.title = joinLabels(s.Name, t.title)
			}
		}
	}
}

// attachToStack shares out the rows between the tables of one sheet. A kind of
// setting belongs to the table below it if the sheet starts with one of that
// kind, and otherwise to the table above it.
func attachToStack(stack []*table, rows []sheet.Row, common setting.List) {
	gaps := make([]setting.List, len(stack)+1)
	top := 0
	for k, t := range stack {
		above := slices.DeleteFunc(slices.Clone(rows[top:t.From]), func(row sheet.Row) bool {
			return slices.ContainsFunc(t.Header, func(h sheet.Row) bool { return &h.Cells[0] == &row.Cells[0] })
		})
		gaps[k], t.above = setting.Read(above), setting.Above(above)
		if len(stack) > 1 {
			t.title = titleOf(above)
		}
		top = t.To
	}
	gaps[len(stack)] = setting.Read(rows[top:])
	leads := func(s setting.Setting) bool {
		_, found := gaps[0].Get(s.Kind)
		return found || s.Kind == setting.Dark
	}
	// Darkness, like a title, is said of one table only.
	shared := slices.Concat(gaps[0], gaps[len(stack)])
	if len(stack) > 1 {
		shared = slices.DeleteFunc(shared, func(s setting.Setting) bool { return s.Kind == setting.Dark })
	}
	for k, t := range stack {
		t.beside = setting.Beside(t.Rows, t.taken)
		own := slices.Concat(
			slices.DeleteFunc(slices.Clone(gaps[k]), func(s setting.Setting) bool { return !leads(s) }),
			t.beside,
			slices.DeleteFunc(slices.Clone(gaps[k+1]), leads))
		t.settings = []setting.List{own, shared, common}
	}
}

// titleOf returns the last short row of a single cell, such as "Pixel 2".
func titleOf(rows []sheet.Row) string {
	const longestTitle, mostWords = 60, 5
	for _, row := range slices.Backward(rows[max(0, len(rows)-2):]) {
		cells := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return trimLabel(cell) == "" })
		if len(cells) == 1 && len(cells[0]) <= longestTitle && len(strings.Fields(cells[0])) <= mostWords {
			return trimLabel(cells[0])
		}
		if text := trimLabel(row.Text); len(cells) > 1 && len(text) <= longestTitle && isWords(text) {
			return text
		}
	}
	return ""
}

// setting returns the nearest setting of a kind.
func (d *draft) setting(kind setting.Kind) (setting.Setting, bool) {
	for _, list := range append([]setting.List{d.beside}, d.table.settings...) {
		if s, found := list.Get(kind); found {
			return s, true
		}
	}
	return setting.Setting{}, false
}

// isWords tells a title that blanks split into cells from a row of cells.
func isWords(text string) bool { return text != "" && !strings.ContainsAny(text, ",;:=") }
