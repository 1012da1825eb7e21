package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// The limits of a sheet.
const (
	MaxTables  = 20000
	MaxColumns = 2048 // of numbers, in one table
)

// overflow is the least of the values that SCPI instruments send for "overflow"
// (9.9e37) and "not a number" (9.91e37).
const overflow = 9e37

// Table is a run of data rows with its columns of numbers.
type Table struct {
	Rows    []sheet.Row
	Columns []*Column
	// From and To are the table's place among the sheet's rows, without its header.
	From, To int
	// Header are the rows that name the columns, if any.
	Header []sheet.Row
	// Skipped are the lines in or next to the table that might have been meant as data.
	Skipped []int

	titles    []string // of all columns, those of text too
	separator byte
}

// Column is a column of numbers.
type Column struct {
	heading.Heading
	Index   int       // among a row's cells, from 0
	Title   string    // its header cells, joined
	Values  []float64 // one for each of the table's rows; NaN where there is none
	Largest float64   // magnitude
	count   int       // of numbers
	turned  bool      // it is a row in the file
}

// String names the column as --columns does.
func (c *Column) String() string {
	name := fmt.Sprint("column ", c.Index+1)
	if c.turned {
		name = fmt.Sprint("row ", c.Index+1)
	}
	if c.Title == "" {
		return name
	}
	return fmt.Sprintf("%s %.60q", name, c.Title)
}

// Tables finds the tables of a sheet, from top to bottom.
func Tables(s sheet.Sheet) ([]*Table, error) {
	blocks := findBlocks(s.Rows)
	if len(blocks) > MaxTables {
		return nil, sheet.TooLarge(MaxTables, "tables")
	}
	var tables []*Table
	top := 0
	for k, b := range blocks {
		bottom := len(s.Rows)
		if k+1 < len(blocks) {
			bottom = blocks[k+1].from
		}
		t := newTable(s, b, top, bottom)
		if len(t.Columns) > MaxColumns {
			return nil, sheet.TooLarge(MaxColumns, "columns of numbers")
		}
		if len(t.Rows)*len(t.Columns) > sheet.MaxCells {
			return nil, sheet.TooLarge(sheet.MaxCells, "cells")
		}
		if len(t.Columns) < 2 {
			continue
		}
		t.readHeader(s.Rows[top:t.From])
		t.nameBySuffix()
		if len(t.Header) == 0 && len(tables) > 0 {
			t.inherit(tables[len(tables)-1])
		}
		t.noteStrays(s.Rows[top:t.From], s.Rows[t.To:bottom])
		for _, c := range t.Columns {
			t.fill(c)
			c.Largest = largest(c.Values)
		}
		tables, top = append(tables, t), t.To
	}
	return tables, nil
}

// newTable takes a block's rows, and the damaged ones at its ends.
func newTable(s sheet.Sheet, b block, top, bottom int) *Table {
	t := &Table{Rows: make([]sheet.Row, 0, b.size()+2), From: b.from, To: b.to, separator: s.Separator}
	if t.From > top && isDamaged(s.Rows[t.From-1], s.Rows[t.From], s.Rows[t.From+1]) {
		t.From--
	}
	if t.To < bottom && isDamaged(s.Rows[t.To], s.Rows[t.To-1], s.Rows[t.To-2]) {
		t.To++
	}
	above := s.Rows[max(top, t.From-headerReach):t.From]
	var counts []int
	for _, row := range s.Rows[t.From:t.To] {
		switch {
		case row.Numbers() > 0 && !isComment(row) && !isSummary(row):
			t.Rows = append(t.Rows, row)
			counts = append(counts, make([]int, max(0, len(row.Values)-len(counts)))...)
			for column := range row.Values {
				if row.IsNumber(column) {
					counts[column]++
				}
			}
		case !isComment(row) && !isRuler(row) && !repeats(row, above):
			t.Skipped = append(t.Skipped, row.Line)
		}
	}
	for index, count := range counts {
		if count >= fewestRows {
			t.Columns = append(t.Columns, &Column{Index: index, count: count, turned: s.Turned})
		}
	}
	return t
}

// noteStrays lists the rows close to a table that look like its points, but were
// too few to be joined to it. Those beyond other headings are another table's.
func (t *Table) noteStrays(above, below []sheet.Row) {
	const reach = 4
	data := t.Rows[len(t.Rows)/2]
	above = slices.Clone(above[max(0, len(above)-reach):])
	slices.Reverse(above)
	for _, side := range [][]sheet.Row{above, below[:min(len(below), reach)]} {
		for _, row := range side {
			if row.Numbers() == 0 && !isComment(row) && t.headerRow(row).filled >= 2 || repeats(row, t.Header) {
				break
			}
			if resembles(row, data) {
				t.Skipped = append(t.Skipped, row.Line)
			}
		}
	}
	slices.Sort(t.Skipped)
}

// inherit takes the header of the table above, if the columns are the same.
func (t *Table) inherit(above *Table) {
	if slices.EqualFunc(t.Columns, above.Columns, func(a, b *Column) bool { return a.Index == b.Index }) && above.Named() {
		t.titles = above.titles
		for k, c := range t.Columns {
			c.Heading, c.Title = above.Columns[k].Heading, above.Columns[k].Title
		}
	}
}

// Named tells whether a heading names a voltage or a current.
func (t *Table) Named() bool {
	return slices.ContainsFunc(t.Columns, func(c *Column) bool { return isElectrical(c.Heading) })
}

// Title returns the heading of any column.
func (t *Table) Title(index int) string { return headerRow{cells: t.titles}.cell(index) }

// fill copies a column's values. Units that stand in the rows, "12 mA" or
// "0.012,Amp DC", outrank the header and may change from row to row.
func (t *Table) fill(c *Column) {
	c.Values = make([]float64, len(t.Rows))
	next := heading.Fold(t.Title(c.Index + 1))
	unitsBeside := next == "" || strings.Contains(next, "unit")
	units := map[string]heading.Unit{"": {}}
	var first heading.Unit
	for k, row := range t.Rows {
		if c.Values[k] = row.Value(c.Index); !(math.Abs(c.Values[k]) < overflow) {
			c.Values[k] = math.NaN()
			continue
		}
		text := unitInRow(row, c.Index, unitsBeside)
		unit, seen := units[text]
		if !seen && len(units) < 100 {
			unit, _ = heading.ParseUnit(text)
			units[text] = unit
		}
		if first.Role == heading.Unknown && unit.Role != heading.Unknown {
			// A unit in a later row only is that row's own.
			if first = c.Unit; k == 0 || first.Role != unit.Role {
				first = unit
			}
		}
		switch {
		case unit.Role == heading.Unknown || unit == first:
		case unit.Role == first.Role && unit.Density == first.Density:
			c.Values[k] *= first.PerSI / unit.PerSI
		default:
			c.Values[k] = math.NaN()
		}
	}
	if first.Role != heading.Unknown && c.Role != heading.Other {
		c.Role, c.Unit, c.Density = first.Role, first, first.Density
	}
}

func unitInRow(row sheet.Row, column int, beside bool) string {
	cell := row.Cell(column)
	if last := cell[len(cell)-1]; last > '9' || strings.Contains(cell, "/") {
		_, unit, _ := sheet.Parse(cell)
		return unit
	}
	if beside && isText(row, column+1) {
		// A lone A is as likely to be a pixel.
		if text := row.Cell(column + 1); text != "A" || row.Cell(column-1) == "V" || row.Cell(column+3) == "V" {
			return text
		}
	}
	return ""
}
