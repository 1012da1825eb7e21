package setting

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// The groups: the word before a number, the number, and its unit.
var quantityInLabel = regexp.MustCompile(`(?:(\pL+)\.?\s*[:=]?\s*|^|[\s(\[_,])(-?\d+(?:[.,]\d+)?)\s?(°\s?C|℃|[KC]\b|(?:m?W/)?[cm]?m(?:\^?2|²)|[sS]uns?\b)?`)

// Each matches the text before a number.
var (
	insideNumber = regexp.MustCompile(`(?:\d[pPeE]|(?:^|[^\d.])0_)$`) // "0p5", "1e2", "0_5"
	// "Pixel 2 sun" is not two suns, nor "AM1.5 sun" one and a half.
	beforeOrdinal = regexp.MustCompile(`(?i)(?:^|\PL)(?:am|pixel|px|cell|device|dev|sample|scan|sweep|run|no)\.?\s*$`)
)

// InLabel finds an area, a temperature or an irradiance in a curve's heading or label: "Temp. 20", "T=300K", "0.1 cm2".
func InLabel(label string) (l List) {
	if len(label) > longestText || isForeign(heading.Parse(label)) {
		return nil
	}
	places := quantityInLabel.FindAllStringSubmatchIndex(label, -1)
	for k, m := range quantityInLabel.FindAllStringSubmatch(label, -1) {
		before := label[:places[k][4]]
		ordinal := beforeOrdinal.MatchString(before) && strings.HasPrefix(strings.ToLower(m[3]), "sun") && m[2][0] != '0'
		if ordinal || insideNumber.MatchString(before) {
			continue
		}
		if strings.TrimSpace(m[0]) == m[1]+m[2] { // a name, such as "area2"
			continue
		}
		var found List
		found.add(m[1], m[2]+m[3])
		if len(found) == 0 || found[0].Unnamed {
			s := Setting{Key: label, Unnamed: true}
			s.readNumbers([]string{m[2] + m[3]})
			if len(s.Numbers) == 0 {
				continue
			}
			if s.Unit == "k" && s.Numbers[0] >= 10 && s.Numbers[0] < 500 {
				s.Kind = Temperature
			} else if scales[s.Unit].kind == Irradiance {
				s.Kind, s.Unnamed = Irradiance, false
			} else {
				s.Kind = s.byUnitAlone()
			}
			found = List{s}
		}
		l = append(l, found...)
	}
	return slices.DeleteFunc(l, func(s Setting) bool {
		return s.Kind != Area && s.Kind != Temperature && (s.Kind != Irradiance || s.Unit == "")
	})
}

// OfCell returns the setting that a cell gives under its column's heading.
func OfCell(title, cell string) (l List) {
	l.add(title, cell)
	return l
}

// Beside finds the settings in the spare cells of a table's first rows, where the
// value may also come before its key. curves marks the columns of the curves.
func Beside(rows []sheet.Row, curves map[int]bool) List {
	var l List
	for k, row := range rows[:min(len(rows), rowsRead/4)] {
		for column := range min(len(row.Cells), cellsRead+4*len(curves)) {
			text := row.Cell(column)
			if text == "" || row.IsNumber(column) || k > 0 && text == rows[k-1].Cell(column) ||
				k+1 < len(rows) && text == rows[k+1].Cell(column) {
				continue
			}
			before := len(l)
			if !l.addInline(text) {
				l.addBeside(row, column, curves)
			}
			for n := before; n < len(l); n++ {
				l[n].Column = column
			}
		}
	}
	return l
}

// Above finds the names and conditions in rows that give one key several times, as
// over each curve of a table, with its value in the next cell.
func Above(rows []sheet.Row) List {
	var l List
	for _, row := range rows[max(0, len(rows)-rowsRead/4):] {
		first := row.Lead()
		key := row.Cell(first)
		var found List
		for column := first; column < len(row.Cells) && key != "" && !row.IsNumber(first); column++ {
			if value := row.Cell(column + 1); row.Cell(column) == key && value != "" && value != key && !(row.IsNumber(column+1) && row.IsNumber(column+2)) {
				before := len(found)
				found.add(key, value)
				if len(found) > before {
					found[before].Column = column
				}
			}
		}
		if len(found) > 1 && (found[0].Kind.isName() || found[0].Kind == Area || found[0].Kind == Temperature || found[0].Kind == Irradiance) {
			l = append(l, found...)
		}
	}
	return l
}

// addBeside takes a key whose value is in the next cell, on either side.
func (l *List) addBeside(row sheet.Row, column int, curves map[int]bool) {
	key, right := row.Cell(column), row.Cell(column+1)
	if curves[column+1] {
		right = ""
	}
	switch {
	case row.IsNumber(column-1) && !curves[column-1] && !numberWithUnit.MatchString(right):
		l.add(key, row.Cell(column-1))
	case right != "" && row.IsNumber(column+2):
		l.add(key, right)
	case right != "":
		l.add(key, right, row.Cell(column+2)) // which may be its unit
	}
}

// Nearest returns the settings that belong to the curve in a column, where each
// curve of a table has its own beside it. first is the column of the first curve,
// which shows on which side they stand.
func (l List) Nearest(column, first int) List {
	onLeft := false
	for _, s := range l {
		onLeft = onLeft || s.Column < first
	}
	var nearest List
	for _, s := range l {
		switch {
		case (s.Column < column) != onLeft:
		case len(nearest) == 0 || s.Column != nearest[0].Column && (s.Column > nearest[0].Column) == onLeft:
			nearest = List{s}
		case s.Column == nearest[0].Column:
			nearest = append(nearest, s)
		}
	}
	return nearest
}
