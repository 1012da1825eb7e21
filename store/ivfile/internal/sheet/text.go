package sheet

import (
	"strings"
	"unicode"
)

// Blanks stands for any run of white space as a separator.
const Blanks = ' '

// separators are in order of preference.
var separators = []byte{'\t', ';', '|', ',', Blanks}

// readText splits delimited text. A zero separator is worked out.
func readText(text string, separator byte, room *budget) (Sheet, error) {
	if separator == 0 {
		text, separator = sniff(text)
	}
	s := Sheet{Separator: separator}
	s.Rows = make([]Row, 0, min(strings.Count(text, "\n")+1, MaxRows))
	var cells []string
	for line := 1; text != ""; line++ {
		var length int
		cells, length = splitRow(cells[:0], text, separator)
		row := Row{Line: line, Text: text[:length]}
		if strings.TrimSpace(row.Text) != "" {
			row.Cells = append(row.Cells, cells...)
			if err := room.add(&s, row); err != nil {
				return Sheet{}, err
			}
			line += strings.Count(row.Text, "\n")
		}
		text = afterLineEnd(text[length:])
	}
	s.parse()
	return s, nil
}

func afterLineEnd(text string) string {
	if rest, ok := strings.CutPrefix(text, "\r\n"); ok {
		return rest
	}
	return text[min(1, len(text)):]
}

// sampleLines returns lines from all over a text: every line of a small one.
func sampleLines(text string) (lines []string) {
	const parts, partSize = 16, 8 << 10
	isEnd := func(r rune) bool { return r == '\n' || r == '\r' }
	if len(text) <= parts*partSize {
		return strings.FieldsFunc(text, isEnd)
	}
	for k := range parts {
		start := len(text) / parts * k
		lines = append(lines, strings.FieldsFunc(text[start:start+partSize], isEnd)...)
	}
	return lines
}

// chooseSeparator prefers the separator under which many lines have the same
// number of cells, two or more of them numbers.
func chooseSeparator(lines []string) (separator byte, found bool) {
	scores, best := make([]int, len(separators)), 0
	var cells []string
	for k, candidate := range separators {
		byWidth := map[int]int{}
		for _, line := range lines {
			if cells, _ = splitRow(cells[:0], line, candidate); splitsCleanly(cells, candidate) {
				byWidth[len(cells)]++
				scores[k] = max(scores[k], byWidth[len(cells)])
			}
		}
		best = max(best, scores[k])
	}
	for k, score := range scores {
		if score > 0 && 5*score >= 4*best {
			return separators[k], true
		}
	}
	return ',', false
}

// splitsCleanly is false if a cell still holds several numbers, as when
// "0,5 1,25" is split at its commas.
func splitsCleanly(cells []string, separator byte) bool {
	if len(cells) < 2 {
		return false
	}
	numbers := 0
	for _, cell := range cells {
		_, ok := parseNumber(cell)
		if ok {
			numbers++
		}
		if (!ok || separator == ',') && holdsSeveralNumbers(cell) {
			return false
		}
	}
	return numbers >= 2
}

func holdsSeveralNumbers(cell string) bool {
	parts := strings.FieldsFunc(cell, func(r rune) bool { return r == ' ' || r == '\t' || r == ';' })
	for _, part := range parts {
		if _, ok := parsePlain(part); !ok {
			return false
		}
	}
	return len(parts) >= 2
}

// splitRow appends the cells of the first row of text, and returns the row's
// length without its line end. It stops just past MaxColumns. Unlike
// encoding/csv, it takes a quote that is not properly closed for plain text, so
// that a stray one in a title cannot swallow the data.
func splitRow(cells []string, text string, separator byte) ([]string, int) {
	ends := func(at int) bool {
		return at == len(text) || text[at] == separator || text[at] == '\n' || text[at] == '\r' ||
			separator == Blanks && text[at] == '\t'
	}
	for at := 0; ; at++ {
		start := at
		for at < len(text) && (text[at] == ' ' || text[at] == '\t' && separator != '\t') {
			at++
		}
		if separator == Blanks {
			start = at
		}
		cell, length := quotedCell(text[at:])
		for length > 0 && !ends(at+length) && text[at+length] == ' ' {
			length++
		}
		if length > 0 && ends(at+length) {
			at += length
		} else {
			for !ends(at) {
				at++
			}
			cell = text[start:at]
		}
		if separator != Blanks || at > start {
			cells = append(cells, cell)
		}
		if at == len(text) || text[at] == '\n' || text[at] == '\r' || len(cells) > MaxColumns {
			return cells, at
		}
	}
}

// quotedCell returns the content and the length of the quoted cell that starts
// text. The length is zero if there is none.
func quotedCell(text string) (string, int) {
	if !strings.HasPrefix(text, `"`) {
		return "", 0
	}
	for at := 1; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return "", 0
		}
		if at += next; !strings.HasPrefix(text[at:], `""`) {
			return strings.ReplaceAll(text[1:at], `""`, `"`), at + 1
		}
	}
}

// joinLines returns the text of a sheet that has one cell in each row, as when
// a delimited file was pasted into a spreadsheet.
func joinLines(s Sheet) (string, bool) {
	var text strings.Builder
	line := 1
	for _, row := range s.Rows {
		if len(row.Cells) != 1 || text.Len() > MaxBytes {
			return "", false
		}
		text.WriteString(strings.Repeat("\n", row.Line-line))
		text.WriteString(strings.TrimRightFunc(row.Cells[0], unicode.IsSpace))
		line = row.Line
	}
	return text.String(), true
}

// sniff finds the separator. A spreadsheet that took each line for one cell has
// quoted it whole, and then the text is returned without those quotes.
func sniff(text string) (string, byte) {
	lines := sampleLines(text)
	separator, found := chooseSeparator(lines)
	if found {
		return text, separator
	}
	for k := range lines {
		lines[k] = strings.ReplaceAll(lines[k], `"`, "")
	}
	if inner, found := chooseSeparator(lines); found {
		return strings.ReplaceAll(text, `"`, ""), inner
	}
	return text, separator
}

// HasMoreLines tells, without parsing numbers, whether more than limit lines of the text
// have as many cells that end in a digit as the row has.
func (s Source) HasMoreLines(limit int, like Row, separator byte) bool {
	numeric := func(cells []string) (n int) {
		for _, cell := range cells {
			if cell = strings.TrimSpace(cell); cell != "" && unicode.IsDigit(rune(cell[len(cell)-1])) {
				n++
			}
		}
		return n
	}
	if strings.Count(s.Text, "\n") < limit && strings.Count(s.Text, "\r") < limit {
		return false
	}
	var cells []string
	for text, want := s.Text, numeric(like.Cells); text != "" && limit >= 0 && want > 0; {
		var length int
		if cells, length = splitRow(cells[:0], text, separator); numeric(cells) == want {
			limit--
		}
		text = afterLineEnd(text[length:])
	}
	return limit < 0
}
