package terminal

import (
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
)

// Comparison prints the statistics of groups of cells.
func (c *Console) Comparison(groups view.Comparison) {
	if c.JSON {
		for _, line := range jsonline.OfGroups(groups.Result) {
			PrintJSON(c, line)
		}
	} else {
		if groups.Simulated {
			c.Printf("SIMULATED\n")
		}
		for k, b := range groups.Results() {
			if k > 0 {
				c.Printf("\n")
			}
			c.Block(b)
		}
	}
	for _, n := range groups.Notices {
		c.Notice("", n)
	}
}
