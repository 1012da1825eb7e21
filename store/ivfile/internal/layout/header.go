package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// headerReach is how many rows above the data may hold their names.
const headerReach = 12

// headerRow is a row of text, with its cells lined up with a table's columns.
type headerRow struct {
	source   sheet.Row
	cells    []string
	headings []heading.Heading // one for each column of numbers

	filled, units, electrical, numbers int // counts among those columns
}

func (h headerRow) cell(index int) string {
	if index >= len(h.cells) {
		return ""
	}
	return h.cells[index]
}

// onlyUnits tells a row of units from one of names such as "V, J".
func (h headerRow) onlyUnits() bool { return h.units > 0 && 2*h.units > h.filled }

// readHeader looks for the row of names among the rows above a table, and for
// units and labels in the rows next to that.
func (t *Table) readHeader(above []sheet.Row) {
	if t.readLegend(above) {
		return
	}
	var rows []headerRow
	for _, row := range slices.Backward(above) {
		if len(rows) == headerReach {
			break
		}
		if !isRuler(row) {
			rows = append(rows, t.headerRow(row))
		}
	}
	at := t.findNames(rows)
	if at < 0 {
		return
	}
	names, others := rows[at], rows[:at]
	t.takeNames(names)
	if !names.onlyUnits() || at+1 == len(rows) {
		t.doubtAmperes()
	}
	for _, row := range slices.Backward(others) {
		if t.labels(row) {
			t.merge(row)
		}
	}
	for k, row := range rows[at+1:] {
		titled := strings.Contains(strings.ToLower(row.cell(0)), "unit") // as in LabVIEW's files
		if titled && row.units >= 2 {
			t.merge(row)
		} else if k == 0 && t.groups(row, names) {
			t.merge(t.spread(row))
		}
	}
}

func (t *Table) takeNames(names headerRow) {
	t.Header, t.titles = []sheet.Row{names.source}, names.cells
	for k, c := range t.Columns {
		c.Heading, c.Title = names.headings[k], names.cell(c.Index)
	}
}

// findNames returns the nearest row that names a voltage or a current, or else
// the nearest row if it has text above most columns, or else -1.
func (t *Table) findNames(rows []headerRow) int {
	const near = 3 // rows; a title further up may well mention a voltage
	at := slices.IndexFunc(rows[:min(len(rows), near)], func(h headerRow) bool { return h.electrical >= 2 || h.electrical == 1 && t.covers(h) })
	if at < 0 {
		at = slices.IndexFunc(rows, func(h headerRow) bool { return h.electrical >= 2 })
	}
	if at < 0 {
		if len(rows) > 0 && t.covers(rows[0]) && rows[0].numbers == 0 {
			return 0
		}
		return -1
	}
	if rows[at].onlyUnits() {
		// Origin may put a row of comments between the names and the units.
		for k := at + 1; k < min(at+3, len(rows)); k++ {
			if rows[k].electrical > 0 && rows[k].numbers == 0 && t.covers(rows[k]) {
				return k
			}
		}
	}
	return at
}

// covers tells whether a row has a cell above most columns.
func (t *Table) covers(h headerRow) bool {
	return h.filled >= 2 && 2*h.filled >= len(t.Columns) && !isSetting(h.cells) && (h.numbers == 0 || h.numbers >= 2)
}

// labels tells whether a row next to the names adds to them.
func (t *Table) labels(h headerRow) bool {
	if h.numbers > 0 || h.filled == 0 {
		return false
	}
	return h.onlyUnits() || !isSetting(h.cells) && !t.repeatsKey(h) && (h.filled >= 2 || h.cell(t.Columns[0].Index) == "")
}

// groups tells whether the row above the names labels their curves, as in
// "Pixel 1,,Pixel 2,", and is not just the last of the settings.
func (t *Table) groups(h, names headerRow) bool {
	curveColumns := filter(t.Columns, func(c *Column) bool { return c.Role != heading.Other })
	labelled := filter(curveColumns, func(c *Column) bool { return h.cell(c.Index) != "" })
	if len(labelled) < 2 || isSetting(h.cells) || t.repeatsKey(h) || h.source.Line != names.source.Line-1 ||
		h.numbers > 0 && (h.numbers < h.filled || 2*len(labelled) > len(curveColumns)) {
		return false
	}
	return len(curveColumns) > 2 && labelled[len(labelled)-1].Index > curveColumns[1].Index
}

// repeatsKey recognises a row of settings by the same key over the start of every
// curve, with a value after it.
func (t *Table) repeatsKey(h headerRow) bool {
	first := slices.IndexFunc(t.Columns, func(c *Column) bool { return isElectrical(c.Heading) })
	if first < 0 || isElectrical(h.headings[first]) {
		return false
	}
	var key string
	var keys, values int
	for _, c := range t.withRole(t.Columns[first].Role) {
		text, value := h.cell(c.Index), h.cell(c.Index+1)
		if text == "" {
			continue
		}
		if key != "" && text != key {
			return false
		}
		key, keys = text, keys+1
		if value != "" && value != key {
			values++
		}
	}
	return keys > 1 && values > 0
}

func isSetting(cells []string) bool {
	first := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	if first < 0 {
		return false
	}
	keyed := func(cell string) bool { return strings.HasSuffix(cell, ":") || strings.HasSuffix(cell, "=") }
	return keyed(cells[first]) && (first+1 == len(cells) || !keyed(cells[first+1]))
}

// spread repeats each label over the empty cells to its right, as a merged cell shows it.
func (t *Table) spread(h headerRow) headerRow {
	if h.onlyUnits() {
		return h
	}
	cells := make([]string, t.width())
	for index := range cells {
		if cells[index] = h.cell(index); cells[index] == "" && index > 0 {
			cells[index] = cells[index-1]
		}
	}
	return t.parseHeader(h.source, cells)
}

// merge adds a row of units or of labels to the names.
func (t *Table) merge(h headerRow) {
	t.Header = append(t.Header, h.source)
	hasUnits := h.onlyUnits() || slices.ContainsFunc(h.headings, func(h heading.Heading) bool { return h.OnlyUnit() && h.Role == heading.Voltage && len(h.UnitText) > 1 })
	for k, c := range t.Columns {
		more, text := h.headings[k], h.cell(c.Index)
		if text == "" {
			continue
		}
		c.Title = strings.TrimSpace(c.Title + " " + text)
		if more.OnlyUnit() && !hasUnits {
			more = heading.Heading{Label: text} // pixel A, or sample PA
		}
		if more.UnitText != "" && (more.OnlyUnit() || c.UnitText == "") && c.Unit.Role == heading.Unknown {
			c.takeUnit(more)
		}
		if c.Role == heading.Unknown && isElectrical(more) {
			c.Role, c.Density = more.Role, more.Density
		}
		if !more.OnlyUnit() && more.Role != heading.Other {
			c.Words, c.Label = append(slices.Clip(c.Words), more.Words...), strings.TrimSpace(more.Label+" "+c.Label)
		}
	}
	// A name such as "V" reads as a unit, until a row of units follows.
	if h.onlyUnits() {
		for k, c := range t.Columns {
			if unit := h.headings[k].Unit; c.OnlyUnit() && unit.Role == c.Role && unit.Role != heading.Unknown && len(c.UnitText) == 1 {
				c.takeUnit(h.headings[k])
			}
		}
	}
}

func (c *Column) takeUnit(from heading.Heading) {
	switch {
	case from.Role == heading.Other && from.OnlyUnit():
		c.Role, c.UnitText = heading.Other, from.UnitText
	case c.Role == heading.Other:
		c.Unit, c.UnitText = from.Unit, from.UnitText
	case from.Unit.Role != heading.Unknown && (c.Role == heading.Unknown || c.Role == from.Unit.Role):
		c.Role, c.Density = from.Unit.Role, from.Unit.Density
		c.Unit, c.UnitText, c.Garbled = from.Unit, from.UnitText, from.Garbled
	}
}

var lettered = regexp.MustCompile(`(?i)(?:^|[ _])b$`)

// doubtAmperes takes the A of "I_A" for a label if there is an "I_B" too.
func (t *Table) doubtAmperes() {
	if !slices.ContainsFunc(t.Columns, func(c *Column) bool { return lettered.MatchString(c.Title) }) {
		return
	}
	for _, c := range t.Columns {
		if stem, ok := strings.CutSuffix(strings.ToUpper(c.Title), "A"); ok && len(c.UnitText) == 1 {
			c.Heading = heading.Parse(stem)
			c.Label = strings.TrimSpace(c.Label + " A")
		}
	}
}

// nameBySuffix knows a voltage and a current by an ending that they share, as in "Vmod" and "Imod".
func (t *Table) nameBySuffix() {
	byName := map[string][]*Column{}
	for _, c := range t.withRole(heading.Unknown) {
		name := strings.Join(c.Words, " ")
		byName[name] = append(byName[name], c)
	}
	for name, currents := range byName {
		if len(name) < 2 || name[0] != 'i' && name[0] != 'j' {
			continue
		}
		voltages := slices.Concat(byName["v"+name[1:]], byName["u"+name[1:]])
		for _, v := range voltages {
			v.Role = heading.Voltage
		}
		for _, c := range currents {
			if len(voltages) > 0 {
				c.Role, c.Density = heading.Current, name[0] == 'j'
			}
		}
	}
}

// width is the number of cells up to the last column of numbers.
func (t *Table) width() int { return t.Columns[len(t.Columns)-1].Index + 1 }

func (t *Table) headerRow(row sheet.Row) headerRow { return t.parseHeader(row, t.align(row)) }

func (t *Table) parseHeader(source sheet.Row, cells []string) headerRow {
	h := headerRow{source: source, cells: cells, headings: make([]heading.Heading, len(t.Columns))}
	for k, c := range t.Columns {
		text := h.cell(c.Index)
		if text == "" || missingMarks[folded(text)] && text != "nA" {
			continue
		}
		h.filled++
		if _, _, number := sheet.Parse(text); number {
			h.numbers++
			h.headings[k].Label = text
			continue
		}
		if h.headings[k] = heading.Parse(text); h.headings[k].OnlyUnit() {
			h.units++
		}
		if isElectrical(h.headings[k]) {
			h.electrical++
		}
	}
	// Among other words, and with no voltage, "PA" or "MA" is a value and names no column.
	if !h.onlyUnits() && !slices.ContainsFunc(h.headings, func(h heading.Heading) bool { return isElectrical(h) && (h.Role == heading.Voltage || !h.OnlyUnit()) }) {
		h.electrical = 0
	}
	return h
}
