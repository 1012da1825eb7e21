// Package sheet turns the bytes of a file into grids of cells: delimited text in
// any common encoding, xlsx or JSON, plain or gzipped. It knows nothing of curves.
package sheet

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// The limits of a file.
const (
	MaxBytes    = 64 << 20  // also once unpacked from gzip
	MaxUnpacked = 256 << 20 // all the parts of an xlsx file
	MaxRows     = 1_200_000 // that are not empty
	MaxColumns  = 16384     // as in Excel
	MaxCells    = 16_000_000
)

// ErrTooLarge is wrapped by the error for any input past a limit.
var ErrTooLarge = errors.New("too large")

// TooLarge describes a limit that was passed.
func TooLarge(limit int, what string) error {
	return fmt.Errorf("%w: more than %d %s; split it into smaller files", ErrTooLarge, limit, what)
}

// Sheet is one grid, without its empty rows.
type Sheet struct {
	Name string // empty for a text file
	Rows []Row
	// Separator is that of a text file: Blanks, or the character itself.
	Separator byte
	// Guess is the first number whose comma could be decimal or a thousands
	// mark, with nothing in the sheet to tell. It was taken as decimal.
	Guess string
	// CodePage is the encoding assumed for text that is not Unicode.
	CodePage string
	// Turned is set if the columns are the file's rows.
	Turned bool
}

// Row is a line of cells.
type Row struct {
	Line   int       // from 1
	Cells  []string  // not trimmed
	Values []float64 // NaN where a cell holds no number
	Text   string    // the whole line, if it came from a text file
}

// Cell returns the trimmed text of a column, which may lie outside the row.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return strings.TrimSpace(r.Cells[column])
}

// Value returns the number in a column, or NaN.
func (r Row) Value(column int) float64 {
	if column < 0 || column >= len(r.Values) {
		return math.NaN()
	}
	return r.Values[column]
}

// IsNumber tells whether a column holds a number.
func (r Row) IsNumber(column int) bool { return !math.IsNaN(r.Value(column)) }

// Lead returns the first column that is not empty.
func (r Row) Lead() (column int) {
	for column < len(r.Cells) && r.Cell(column) == "" {
		column++
	}
	return column
}

// Numbers counts the cells that hold one.
func (r Row) Numbers() (n int) {
	for column := range r.Values {
		if r.IsNumber(column) {
			n++
		}
	}
	return n
}

// Source is a file, unpacked and decoded.
type Source struct {
	Text string // empty for a workbook
	// Separator, if the caller sets it, is used in place of the one that fits best.
	Separator byte

	workbook []byte
	codePage string
}

// ReadAll reads r to its end, or to just past MaxBytes.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err == nil && len(data) > MaxBytes {
		return nil, TooLarge(MaxBytes>>20, "MB")
	}
	return data, err
}

// Open recognises a file by its first bytes.
func Open(data []byte) (Source, error) {
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		r, err := gzip.NewReader(bytes.NewReader(data))
		if err == nil {
			data, err = ReadAll(r)
		}
		if err != nil {
			return Source{}, fmt.Errorf("unpacking gzip: %w", err)
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return Source{workbook: data}, nil
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return Source{}, errors.New("this is an old or password-protected Office file; save it as plain xlsx or CSV")
	}
	text, codePage := decode(data)
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end mark of DOS
	switch {
	case strings.TrimSpace(text) == "":
		return Source{}, errors.New("the file is empty")
	case isBinary(text):
		return Source{}, errors.New("this is a binary file; export it from its program as text, CSV or xlsx")
	}
	return Source{Text: text, codePage: codePage}, nil
}

// Sheets splits the file into grids.
func (s Source) Sheets() ([]Sheet, error) {
	var room budget
	if s.workbook != nil {
		return readWorkbook(s.workbook, &room)
	}
	if s.IsJSON() {
		return readJSON(s.Text, &room)
	}
	sheet, err := readText(s.Text, s.Separator, &room)
	sheet.CodePage = s.codePage
	return []Sheet{sheet}, err
}

// budget counts what a file has used of its limits.
type budget struct{ rows, cells, bytes int }

// add appends a row to a sheet, unless the row is empty.
func (b *budget) add(s *Sheet, row Row) error {
	if b.cells += len(row.Cells); b.cells > MaxCells {
		return TooLarge(MaxCells, "cells")
	}
	if len(row.Cells) > MaxColumns {
		return TooLarge(MaxColumns, fmt.Sprint("columns in line ", row.Line))
	}
	if row.Lead() == len(row.Cells) {
		return nil
	}
	if b.rows++; b.rows > MaxRows {
		return TooLarge(MaxRows, "rows")
	}
	s.Rows = append(s.Rows, row)
	return nil
}
