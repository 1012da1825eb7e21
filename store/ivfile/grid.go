package ivfile

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ivstation/ivstation/fit/iv"
)

// cell is a number or a text. The zero value is empty.
type cell struct {
	text     string
	number   float64
	isNumber bool
}

// textCell replaces the characters that xlsx or a text file cannot hold.
func textCell(text string) cell {
	return cell{text: strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && !strings.ContainsRune("\t\n\r", r) || r == '\ufeff' || r == 0xfffe || r == 0xffff {
			return utf8.RuneError
		}
		return r
	}, text)}
}

func numberCell[T ~float64 | ~int | ~int64](x T) cell {
	return cell{number: float64(x), isNumber: iv.Number(x).Known()}
}

func flagCell(flag bool) cell {
	if flag {
		return numberCell(1)
	}
	return numberCell(0)
}

// grid is a table to be written.
type grid struct {
	name   string
	header []string
	// rows calls write for each row, and may then reuse its storage.
	rows  func(write func([]cell) error) error
	ascii bool // all of its text is
}

// gridOf makes a grid of rows that are all at hand.
func gridOf(name string, header []string, rows [][]cell) grid {
	hasUnicode := func(row []cell) bool { return slices.ContainsFunc(row, func(c cell) bool { return !isASCII(c.text) }) }
	return grid{name: name, header: header, ascii: !slices.ContainsFunc(rows, hasUnicode), rows: func(write func([]cell) error) error {
		for _, row := range rows {
			if err := write(row); err != nil {
				return err
			}
		}
		return nil
	}}
}

func writeGrid(w io.Writer, format Format, g grid) error {
	switch format {
	case CSV:
		return g.writeCSV(w)
	case XLSX:
		return g.writeXLSX(w)
	}
	return fmt.Errorf("unknown format %q: use %s, %s or %s", format, CSV, JSON, XLSX)
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

func (g grid) writeCSV(w io.Writer) error {
	buffered := bufio.NewWriter(w)
	if !g.ascii {
		buffered.WriteString("\ufeff") // without which Excel assumes a code page
	}
	out := csv.NewWriter(buffered)
	if err := out.Write(g.header); err != nil {
		return err
	}
	fields := make([]string, len(g.header))
	err := g.rows(func(row []cell) error {
		for k, c := range row {
			fields[k] = shield(c.text)
			if c.isNumber {
				fields[k] = strconv.FormatFloat(c.number, 'g', -1, 64)
			}
		}
		return out.Write(fields)
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// shield puts an apostrophe before text that a spreadsheet would run as a
// formula, and before an apostrophe, so that unshield can always take one off.
func shield(text string) string {
	first, _ := utf8.DecodeRuneInString(text)
	if strings.ContainsRune("=+-@'＝＋－＠", first) || unicode.IsSpace(first) {
		return "'" + text
	}
	return text
}

func unshield(text string) string { return strings.TrimPrefix(text, "'") }
