package sheet

import "slices"

// Transposed turns long rows of numbers into columns, below the other rows. It
// reports false unless those rows are longer than they are many. Blocks of such
// rows that start alike stay below their own titles and settings.
func (s Sheet) Transposed() (Sheet, bool) {
	const longRow = 5 // numbers
	type block struct{ above, long []Row }
	var all block
	blocks, width := []block{{}}, 0
	for _, row := range s.Rows {
		n, last := row.Numbers(), &blocks[len(blocks)-1]
		switch {
		case n >= longRow && (n >= len(row.Cells)/2 || row.Cell(len(row.Cells)-1) == ""):
			all.long, last.long, width = append(all.long, row), append(last.long, row), max(width, len(row.Cells))
		case last.long == nil:
			all.above, last.above = append(all.above, row), append(last.above, row)
		default:
			all.above, blocks = append(all.above, row), append(blocks, block{above: []Row{row}})
		}
	}
	if len(all.long) < 2 || width <= len(all.long) || width*len(all.long) > MaxCells {
		return Sheet{}, false
	}
	if slices.ContainsFunc(blocks, func(b block) bool {
		return len(b.long) == 1 || b.long != nil && b.long[0].Cell(0) != all.long[0].Cell(0)
	}) {
		blocks = []block{all}
	}
	s.Rows, s.Separator, s.Turned = nil, 0, true
	for _, b := range blocks {
		s.Rows = append(s.Rows, b.above...)
		for column := 0; column < width && b.long != nil; column++ {
			row := Row{Line: column + 1}
			for _, from := range b.long {
				row.Cells, row.Values = append(row.Cells, from.Cell(column)), append(row.Values, from.Value(column))
			}
			s.Rows = append(s.Rows, row)
		}
	}
	return s, true
}

// Folded cuts a sheet's last row, if it is all numbers, into rows of a width. So
// a source meter sends its buffer: every element of every reading on one line.
func (s Sheet) Folded(width int) (Sheet, bool) {
	if len(s.Rows) == 0 {
		return Sheet{}, false
	}
	last := len(s.Rows) - 1
	long := s.Rows[last]
	n := long.Numbers()
	if n == 0 || n%width != 0 || n < len(long.Cells)-1 || long.IsNumber(n) { // a separator may end the line
		return Sheet{}, false
	}
	s.Rows, s.Separator = slices.Clone(s.Rows[:last]), 0
	for at := 0; at < n; at += width {
		s.Rows = append(s.Rows, Row{Line: long.Line + at/width, Cells: long.Cells[at : at+width], Values: long.Values[at : at+width]})
	}
	return s, true
}
