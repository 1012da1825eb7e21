package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const longestNumber = 400 // bytes; any float64 without an exponent

// mark is what a number shows of its writer's decimal mark.
type mark int

const (
	noMark mark = iota
	pointMark
	commaMark
	pointOrThousands // 1.234
	commaOrThousands // 1,234
)

// number is a parsed cell. A mark that may be either is taken as decimal.
type number struct {
	value float64
	mark  mark
	unit  string
}

var (
	dashes = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "’", "'")
	// The groups: sign, digits with their marks, exponent, trailing minus, unit.
	spelledNumber = regexp.MustCompile(`^([-+]?) ?((?:\d{1,3}(?:[ ']\d{3})+|[.,]?\d)[\d.,]*)` +
		`(?:(?:[eEdD]| ?[x×*·] ?10\^?)([-+]?\d{1,3}))?(-?) ?((?i:[mμunp]?[VA](?: ?/ ?[cm]?m\^?2)?)|[mμunp])?$`)
	grouped  = regexp.MustCompile(`^[1-9]\d{0,2}(?:[.,]\d{3})+$`)
	prefixes = map[string]float64{"m": 1e3, "μ": 1e6, "u": 1e6, "n": 1e9, "p": 1e12}
)

// Parse reads a number in any common spelling. The cell may end in a unit of
// voltage or current, which is returned and not applied.
func Parse(cell string) (value float64, unit string, ok bool) {
	n, ok := parseNumber(cell)
	return n.value, n.unit, ok
}

func parseNumber(cell string) (number, bool) {
	cell = strings.TrimSpace(cell)
	if cell == "" || len(cell) > longestNumber {
		return number{}, false
	}
	if n, ok := parsePlain(cell); ok {
		return n, true
	}
	if cell[0] < utf8.RuneSelf && !strings.Contains("0123456789+-.,('", cell[:1]) || strings.ContainsAny(cell, ":;") {
		return number{}, false
	}
	return parseSpelled(cell)
}

// parsePlain is the fast path: digits, one mark and an exponent.
func parsePlain(cell string) (number, bool) {
	at := -1
	for k := range len(cell) {
		switch c := cell[k]; {
		case c == '.' || c == ',':
			at = k
		case (c < '0' || c > '9') && c != '-' && c != '+' && c != 'e' && c != 'E':
			return number{}, false
		}
	}
	var n number
	if at >= 0 {
		n.mark = markAt(cell, at)
		if cell[at] == ',' {
			if at == len(cell)-1 {
				return number{}, false
			}
			cell = cell[:at] + "." + cell[at+1:]
		}
	}
	var err error
	n.value, err = strconv.ParseFloat(cell, 64)
	return n, err == nil
}

// markAt classifies the only mark of a number.
func markAt(digits string, at int) mark {
	whole, fraction := strings.TrimLeft(digits[:at], "+-"), digits[at+1:]
	either := len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' && !strings.ContainsAny(fraction, "eE")
	switch comma := digits[at] == ','; {
	case comma && either:
		return commaOrThousands
	case comma:
		return commaMark
	case either:
		return pointOrThousands
	}
	return pointMark
}

// parseSpelled reads what people, spreadsheets and Fortran write.
func parseSpelled(cell string) (number, bool) {
	cell = strings.TrimPrefix(dashes.Replace(norm.NFKC.String(cell)), "'")
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' {
		cell = "-" + cell[1:len(cell)-1] // as accountants write a loss
	}
	m := spelledNumber.FindStringSubmatch(cell)
	if m == nil || m[1] != "" && m[4] != "" {
		return number{}, false
	}
	digits, shown := ungroup(strings.NewReplacer(" ", "", "'", "").Replace(m[2]))
	if m[3] != "" {
		digits += "e" + m[3]
	}
	n, ok := parsePlain(m[1] + m[4] + digits)
	if shown != noMark {
		n.mark = shown
	}
	n.unit = m[5]
	if divisor, bare := prefixes[n.unit]; bare {
		n.value, n.unit = n.value/divisor, ""
	}
	return n, ok
}

// ungroup removes the thousands marks from digits that have several marks.
func ungroup(digits string) (string, mark) {
	last := strings.LastIndexAny(digits, ".,")
	first := strings.IndexAny(digits, ".,")
	if first == last {
		return digits, noMark
	}
	thousands, whole := digits[first:first+1], digits[:last]
	if digits[first] == digits[last] {
		whole = digits
	}
	if !grouped.MatchString(whole) {
		return digits, noMark
	}
	if thousands == "," {
		return strings.ReplaceAll(digits, ",", ""), pointMark
	}
	return strings.ReplaceAll(digits, ".", ""), commaMark
}

// tally counts the numbers that show their decimal mark.
type tally struct{ points, commas int }

func (t *tally) count(m mark) {
	switch m {
	case pointMark:
		t.points++
	case commaMark:
		t.commas++
	}
}

// parse fills in the values. The mark in 1,234 is settled by the rest of its
// column, or else by the rest of the sheet.
func (s *Sheet) parse() {
	type doubt struct {
		row, column int32
		comma       bool
	}
	var (
		doubts  []doubt
		whole   tally
		columns []tally
	)
	for r := range s.Rows {
		row := &s.Rows[r]
		row.Values = make([]float64, len(row.Cells))
		for len(columns) < len(row.Cells) {
			columns = append(columns, tally{})
		}
		for c, cell := range row.Cells {
			n, ok := parseNumber(cell)
			row.Values[c] = n.value
			if !ok {
				row.Values[c] = math.NaN()
				continue
			}
			whole.count(n.mark)
			columns[c].count(n.mark)
			if n.mark >= pointOrThousands {
				doubts = append(doubts, doubt{int32(r), int32(c), n.mark == commaOrThousands})
			}
		}
	}
	for _, d := range doubts {
		row, evidence := s.Rows[d.row], columns[d.column]
		if evidence.points == evidence.commas {
			evidence = whole
		}
		switch {
		case d.comma && evidence.points > evidence.commas, !d.comma && evidence.commas > evidence.points:
			row.Values[d.column] = math.Round(row.Values[d.column] * 1000)
		case d.comma && evidence.points == evidence.commas && s.Guess == "":
			s.Guess = row.Cell(int(d.column))
		}
	}
}
