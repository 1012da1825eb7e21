// Package setting finds what a file says around its tables: area, temperature,
// irradiance, sample, current limit and the lab's own results.
package setting

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// Setting is a key with its value.
type Setting struct {
	Kind Kind
	Key  string // as written
	Text string // the value as written
	// Numbers are the values: one, or one for each pixel.
	Numbers []float64
	// Unit comes from the value or else the key, as heading.Compact spells it.
	Unit string

	// Unnamed is set if only the unit tells the kind.
	Unnamed bool

	// Column is that of its key, for a setting beside a table.
	Column int

	rank int // lower is preferred among those of a kind
}

// Outranks tells whether s is the better of two of a kind, as a measured
// temperature is better than its setpoint.
func (s Setting) Outranks(other Setting) bool { return s.rank < other.rank }

// List is the settings of one part of a file.
type List []Setting

// Get returns the best setting of a kind, the first among equals.
func (l List) Get(kind Kind) (best Setting, found bool) {
	for _, s := range l {
		if s.Kind == kind && (!found || s.Outranks(best)) {
			best, found = s, true
		}
	}
	return best, found
}

const (
	rowsRead    = 200 // at each end of a run of rows
	cellsRead   = 64  // of a row
	longestText = 200 // bytes of a key or a value
	longestLine = 2000
)

var (
	// The groups: a number, and what follows it.
	numberWithUnit = regexp.MustCompile(`^([-+−]?(?:\d+(?:[.,]\d+)*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.{0,24})$`)
	// The groups: a key without a colon, and the number after it.
	keyThenNumber = regexp.MustCompile(`^(.*?[\pL)\]])\s+([-+]?[.,]?\d.*)$`)
	pairBreak     = regexp.MustCompile(`[;|\t]|,\s|\s{3,}`)
	listed        = regexp.MustCompile(`^\[\s*\d[-+\d.eE, ]*\]$`) // as Python prints a list
	listBreak     = regexp.MustCompile(`,? +`)
	decimalComma  = regexp.MustCompile(`^[^,]*[:=][^,]*\d,\d[^,]*,*$`)
)

// Read finds the settings in rows that are no part of a curve: a key with its
// value in the same cell, to its right or below it.
func Read(rows []sheet.Row) List {
	if len(rows) > 2*rowsRead {
		return append(Read(rows[:rowsRead]), Read(rows[len(rows)-rowsRead:])...)
	}
	var l List
	for k, row := range rows {
		before := len(l)
		if row.Text != "" && len(row.Text) <= longestLine && isOneText(row) {
			l.addLine(strings.TrimRight(row.Text, ","))
		}
		if len(l) > before && slices.ContainsFunc(l[before:], func(s Setting) bool { return s.Text != "" }) {
			continue
		}
		for column := range min(len(row.Cells), cellsRead) {
			if text := row.Cell(column); text != "" && !row.IsNumber(column) && !l.addInline(text) {
				l.addCell(row, rows[k+1:], column)
			}
		}
	}
	return l
}

// isOneText tells whether a line is better read whole than as its cells.
func isOneText(row sheet.Row) bool {
	byBlanks := len(row.Cells) == len(strings.Fields(row.Text)) && !strings.Contains(row.Text, "\t")
	return byBlanks || len(row.Cells) == 1 || decimalComma.MatchString(row.Text)
}

// addCell takes a key whose value is in another cell.
func (l *List) addCell(row sheet.Row, under []sheet.Row, column int) {
	const longestUnit = 8 // bytes
	key := row.Cell(column)
	if len(row.Cells) > 2 && row.Numbers() == 0 && len(under) > 1 && under[0].Numbers() == 0 && under[1].Numbers() > 1 &&
		len(under[0].Cells) == len(row.Cells) && !slices.ContainsFunc(under[0].Cells, func(unit string) bool { return len(unit) > longestUnit }) {
		if unit := under[0].Cell(column); unit != "" { // a row of units under the keys
			key += " (" + unit + ")"
		}
		under = under[1:]
	}
	values := valuesOf(row, under, column)
	if len(values) == 0 && column > 0 && row.Lead() == column-1 { // the value comes first
		values = []string{row.Cell(column - 1)}
		if !row.IsNumber(column-1) && !strings.HasSuffix(key, ":") {
			return
		}
	}
	l.add(key, values...)
}

// valuesOf returns the cells to the right of a key or, in a row of keys, below it.
func valuesOf(row sheet.Row, under []sheet.Row, column int) (values []string) {
	for right := column + 1; right < min(len(row.Cells), column+cellsRead); right++ {
		if cell := row.Cell(right); cell != "" && cell != ":" && cell != "=" {
			values = append(values, cell)
		}
	}
	if len(under) == 0 || row.Numbers() > 0 || len(values) > 0 && numberWithUnit.MatchString(values[0]) ||
		under[0].Numbers() == 0 || len(under[0].Cells) != len(row.Cells) || strings.HasSuffix(row.Cell(column), ":") {
		return values
	}
	// Under a row of keys stands a row of values, and not the next key with its value.
	if first := under[0].Cell(0); len(row.Cells) < 3 && first != "" && first[0] > '9' {
		return values
	}
	if !under[0].IsNumber(column) && (len(row.Cells) < 3 || column > 0 || under[0].Numbers() < 2 || len(values) < 2) {
		return values
	}
	values = nil
	for _, below := range under {
		if len(below.Cells) != len(row.Cells) || below.IsNumber(column) != under[0].IsNumber(column) || below.Numbers() == 0 {
			break
		}
		values = append(values, below.Cell(column))
	}
	return values
}

// addLine takes a line of one or more pairs.
func (l *List) addLine(text string) {
	if !l.addInline(text) && len(text) <= longestText {
		if m := keyThenNumber.FindStringSubmatch(strings.TrimSpace(text)); m != nil {
			l.add(m[1], strings.Fields(m[2])...)
		}
	}
}

// addInline takes "key: value" and "key = value", and reports whether text is such.
func (l *List) addInline(text string) (found bool) {
	if len(text) > longestLine {
		return false
	}
	for _, pair := range pairBreak.Split(text, cellsRead) {
		if key, value := cutPair(pair); value != "" {
			l.add(key, value)
			found = true
		}
	}
	if key, value := cutPair(text); !found && value != "" { // with a wide gap after the colon
		l.add(key, value)
		found = true
	}
	return found
}

// cutPair cuts at the first colon or equals sign outside brackets.
func cutPair(text string) (key, value string) {
	open := 0
	for at, r := range text {
		switch {
		case r == '(' || r == '[':
			open++
		case r == ')' || r == ']':
			open--
		case open <= 0 && (r == ':' || r == '=' || r == '：'):
			return text[:at], strings.Trim(text[at+len(string(r)):], " \t\",;")
		}
	}
	return text, ""
}

// add keeps a setting whose key is of use.
func (l *List) add(key string, values ...string) {
	if len(key) > longestText || len(values) > 0 && len(values[0]) > longestText {
		return
	}
	key = strings.Trim(key, " \t\"#%!*.:=")
	h := heading.Parse(key)
	s := Setting{Key: key, Unit: heading.Compact(h.UnitText)}
	if len(values) > 0 {
		s.Text = values[0]
	}
	s.readNumbers(values)
	if s.Kind, s.rank = classify(h, &s); s.Kind != none {
		*l = append(*l, s)
	}
}

// readNumbers takes the numbers that start values, and a unit after them.
func (s *Setting) readNumbers(values []string) {
	if len(values) > 1 && values[0] == "QUANT" { // Gamry: tag, type, value, description
		values = values[1:]
	}
	if len(values) > 0 && listed.MatchString(values[0]) {
		values = listBreak.Split(strings.Trim(values[0], "[] "), -1)
	}
	for _, value := range values {
		unit := value
		m := numberWithUnit.FindStringSubmatch(value)
		if m != nil {
			number, _, ok := sheet.Parse(m[1])
			if !ok {
				return
			}
			s.Numbers, unit = append(s.Numbers, number), m[2]
		}
		if compact := heading.Compact(unit); compact != "" {
			if len(s.Numbers) > 0 && (m != nil || knownUnit(compact)) {
				s.Unit = compact
			}
			return
		}
	}
}
