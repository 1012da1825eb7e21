package terminal

import (
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
)

// Block prints a block of a view, without its figure and its notices.
func (c *Console) Block(b view.Block) { c.block("", b) }

func (c *Console) block(indent string, b view.Block) {
	const tilesPerRow = 3
	if heading := format.Join(": ", b.Heading, b.Caption); heading != "" {
		c.Printf("%s%s\n", indent, format.Text(heading))
	}
	indent += "  "
	var tiles []string
	for _, tile := range b.Tiles {
		tiles = append(tiles, tile.Label+" "+tile.Value)
	}
	c.Table(indent, slices.Collect(slices.Chunk(tiles, tilesPerRow)))
	if b.Table != nil {
		c.Table(indent, flatten(*b.Table))
	}
	c.facts(indent, b.Facts)
	for sentence := range strings.SplitAfterSeq(b.Text, ". ") {
		if sentence != "" {
			c.Printf("%s%s\n", indent, format.Text(strings.TrimSpace(sentence)))
		}
	}
	for _, inner := range b.Blocks {
		c.block(indent, inner)
	}
}

// flatten gives the details that have a heading their own columns.
func flatten(t view.Table) (rows [][]string) {
	if t.Columns != nil {
		header := view.Cells(t.Columns...)
		for k, under := range t.Under {
			header[k].Detail = under
		}
		t.Rows = append([][]view.Cell{header}, t.Rows...)
	}
	for _, cells := range t.Rows {
		var row []string
		for k, cell := range cells {
			row = append(row, cell.Text)
			if t.Under[k] != "" {
				row = append(row, cell.Detail)
			}
		}
		rows = append(rows, row)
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
