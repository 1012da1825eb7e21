package terminal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
)

// Block prints a block of a view, without its figure and its notices.
func (c *Console) Block(b view.Block) { c.block("", b) }

func (c *Console) block(indent string, b view.Block) {
	const tilesPerRow = 4
	if b.Extra && !c.Verbose {
		return
	}
	if heading := format.Join(": ", b.Heading, b.Caption); heading != "" {
		c.Printf("%s%s\n", indent, format.Text(heading))
	}
	indent += "  "
	var rows [][]string
	for _, tiles := range [][]format.Pair{b.Tiles, b.Minor} {
		for chunk := range slices.Chunk(tiles, tilesPerRow) {
			var row []string
			for _, tile := range chunk {
				row = append(row, tile.Label+" "+tile.Value)
			}
			rows = append(rows, row)
		}
	}
	c.Table(indent, rows)
	if b.Table != nil {
		c.Table(indent, flatten(*b.Table))
	}
	c.facts(indent, b.Facts)
	c.text(indent, b)
	for _, inner := range b.Blocks {
		c.block(indent, inner)
	}
}

// text prints a sentence to a line, and then the flags of the settings that it asks for.
func (c *Console) text(indent string, b view.Block) {
	if len(b.Settings) > 0 {
		b.Text = fmt.Sprintf("%s (--%s).", strings.TrimSuffix(b.Text, "."), strings.Join(b.Settings, ", --"))
	}
	for sentence := range strings.SplitAfterSeq(b.Text, ". ") {
		if sentence != "" {
			c.Printf("%s%s\n", indent, format.Text(strings.TrimSpace(sentence)))
		}
	}
}

// flatten gives details their own columns: beside their cells if they have a
// heading, and otherwise at the end.
func flatten(t view.Table) (rows [][]string) {
	if t.Columns != nil {
		header := view.Cells(t.Columns...)
		for k, under := range t.Under {
			header[k].Detail = under
		}
		t.Rows = append([][]view.Cell{header}, t.Rows...)
	}
	for _, cells := range t.Rows {
		var row, rest []string
		for k, cell := range cells {
			row = append(row, cell.Text)
			if t.Under[k] != "" {
				row = append(row, cell.Detail)
			} else if cell.Detail != "" {
				rest = append(rest, cell.Detail)
			}
		}
		rows = append(rows, append(row, rest...))
	}
	return rows
}

func (c *Console) facts(indent string, facts []format.Pair) {
	var rows [][]string
	for _, fact := range facts {
		rows = append(rows, []string{fact.Label, fact.Value})
	}
	c.Table(indent, rows)
}
