package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// IsSubstrate tells whether a series goes through pixels and nothing else. Its
// Results then list its curves, which no front need do.
func IsSubstrate(s store.Series) bool { return s.OverPixels() && len(s.Axes) == 1 }

// PixelLine says in a few words how a pixel's sweep came out.
func PixelLine(s store.Sweep) string {
	outcome := string(s.Status)
	if lit := slices.IndexFunc(s.Curves, func(c store.Curve) bool { return !c.Dark }); s.Fault != "" {
		outcome = s.Fault
	} else if lit >= 0 && s.Status == store.Complete {
		headline, _ := meritTiles(s.Curves[lit].Curve)
		outcome = pairsText(headline)
	} else if s.Status == store.Complete {
		outcome = "dark curve measured"
	}
	return fmt.Sprintf("pixel %d: %s", s.Pixel, outcome)
}

// substrateResults are one table, of every curve and of their statistics.
func (s Series) substrateResults() Block {
	var rows [][]format.Pair
	var ids []int64 // of each row's sweep
	var gathered Gathered
	var faults []notice.Notice
	var cells tally.Tally
	for _, sweep := range s.ByPixel() {
		for _, e := range sweep.Entries() {
			e.Batch, e.Sample, e.Holder = "", "", "" // one group, even if a sweep was given other names
			cells.Add(e)
		}
		added := pixelRows(sweep)
		rows, ids = append(rows, added...), append(ids, slices.Repeat([]int64{sweep.ID}, len(added))...)
		for _, c := range sweep.Curves {
			if sweep.Fault == "" {
				gathered.Add(fmt.Sprintf("%d (%s)", sweep.Pixel, c.Label), c)
			} else if !c.Dark || !slices.ContainsFunc(s.Sweeps, func(o store.Sweep) bool { return o.Pixel == sweep.Pixel && o.Step < sweep.Step }) {
				faults = append(faults, c.Notices...)
			}
		}
	}
	if len(rows) == 0 {
		return Block{}
	}
	b, groups := gathered.Block("Pixel "), cells.Result().Groups
	b.Heading, b.Aside, b.Notices = "", false, append(faults, b.Notices...)
	for _, g := range groups {
		if g.Working > 1 {
			rows = append(rows, statisticsRows(rows[0], g)...)
		}
	}
	b.Tiles, b.Table = substrateTiles(groups, s.Status), tableOf(rows)
	for k, id := range ids {
		b.Table.Rows[k][len(b.Table.Columns)-1].Sweep = id
	}
	return b
}

// tableOf leaves out the columns that are unknown in every row.
func tableOf(rows [][]format.Pair) *Table {
	t := &Table{}
	for _, row := range WithoutEmptyColumns(rows) {
		var labels, values []string
		for _, p := range row {
			labels, values = append(labels, p.Label), append(values, p.Value)
		}
		t.Columns, t.Rows = labels, append(t.Rows, Cells(values...))
	}
	return t
}

// pixelRows has a row for each curve, or only one for a sweep that shows no cell.
func pixelRows(s store.Sweep) (rows [][]format.Pair) {
	row := func(scan string, c store.Curve, hysteresis iv.Number) []format.Pair {
		figures := slices.DeleteFunc(CurveSummary(c), func(p format.Pair) bool { return p.Label == "T" || p.Label == "Light" })
		return slices.Concat([]format.Pair{{Label: "Pixel", Value: fmt.Sprint(s.Pixel)}, {Label: "Scan", Value: scan}}, figures,
			[]format.Pair{{Label: "Hysteresis", Value: format.Digits(100*hysteresis, "%", 2)}, {Label: "Sweep", Value: fmt.Sprint(s.ID)}})
	}
	if s.Fault != "" || s.Status != store.Complete {
		return [][]format.Pair{row(cmp.Or(s.Fault, string(s.Status)), store.Curve{}, iv.Unknown())}
	}
	for k, c := range s.Curves {
		rows = append(rows, row(c.Label, c, s.Hysteresis(k)))
	}
	return rows
}

// statisticsRows give the mean and the SD of a direction's working pixels, in the columns of another row.
func statisticsRows(columns []format.Pair, g tally.Group) (rows [][]format.Pair) {
	means, deviations := map[string]string{"Pixel": "mean", "Scan": g.Direction}, map[string]string{"Pixel": "SD", "Scan": g.Direction}
	for k, measure := range plot.Measures {
		f, factor, digits := g.Figures[k], iv.Number(measure.Factor), 4
		if measure.Unit == "%" {
			digits = 3
		}
		if f.N == g.Working {
			means[measure.Label], deviations[measure.Label] = format.Digits(factor*f.Mean, measure.Unit, digits), format.Digits(factor*f.SD, measure.Unit, 2)
		}
	}
	for _, values := range []map[string]string{means, deviations} {
		var row []format.Pair
		for _, p := range columns {
			row = append(row, format.Pair{Label: p.Label, Value: values[p.Label]})
		}
		rows = append(rows, row)
	}
	return rows
}

// substrateTiles say how many pixels work, and which is best.
func substrateTiles(groups []tally.Group, status store.Status) []format.Pair {
	var pixels, working int
	best, most := format.Pair{Label: "Best"}, iv.Number(0)
	for _, g := range groups {
		pixels, working = max(pixels, len(g.Members)), max(working, g.Working)
		for _, m := range g.Members {
			if efficiency := m.Scan.Figures[slices.Index(store.Figures[:], store.ByEfficiency)]; efficiency > most {
				most, best.Value = efficiency, fmt.Sprintf("%s (pixel %d, %s)", format.Percent(efficiency), m.Cell.Pixel, g.Direction)
			}
		}
	}
	if !slices.ContainsFunc(groups, func(g tally.Group) bool { return g.Direction != "" }) { // dark curves do not tell
		return nil
	}
	yield := fmt.Sprintf("%d of %s", working, format.Count(pixels, "pixel"))
	if status != store.Complete {
		yield += " so far"
	}
	return known([]format.Pair{{Label: "Working", Value: yield}, best})
}

// faultyPixels lists the pixels of a series with other axes too that were dead or shorted.
func (s Series) faultyPixels() []Block {
	table, sweeps := &Table{}, s.ByPixel()
	for len(sweeps) > 0 {
		n, steps, faults := sweeps[0].Pixel, 0, map[string]int{}
		for ; len(sweeps) > 0 && sweeps[0].Pixel == n; sweeps = sweeps[1:] {
			steps++
			faults[sweeps[0].Fault]++
		}
		for _, fault := range []string{store.Dead, store.Shorted} {
			if faults[fault] > 0 {
				table.Rows = append(table.Rows, Cells(fmt.Sprint("pixel ", n), fmt.Sprintf("%s at %d of %s", fault, faults[fault], format.Count(steps, "step"))))
			}
		}
	}
	return withRows(Block{Heading: "Faulty pixels", Table: table})
}

// pixelJointFits has a block for each pixel's joint fit, with its asides only on request.
func (s Series) pixelJointFits() (blocks []Block) {
	for _, j := range s.Joints {
		b := jointResult(j)
		b.Heading = fmt.Sprint("Pixel ", j.Pixel)
		for k := range b.Notices {
			b.Notices[k].Text = b.Heading + ": " + b.Notices[k].Text
		}
		for k := 1; k < len(b.Blocks); k++ {
			b.Blocks[k].Extra = true
		}
		blocks = append(blocks, b)
	}
	return blocks
}

func (s Series) substrateView(o plot.Options) View {
	v := s.newView()
	v.Figures = slices.Concat(figureBlock("", s.Family(o)), figureBlock("Figures of each pixel", s.AcrossPixels()))
	results := s.substrateResults()
	if results.Table != nil {
		v.Details = []Block{{Heading: "Figures of merit", Table: results.Table}}
		results.Heading, results.Table = "Substrate", nil
		v.Results = append(v.Results, results)
	}
	v.Details = slices.Concat(v.Details, slices.DeleteFunc(sweepTables(s.ByPixel()), func(b Block) bool { return b.Table == nil || !b.Aside }), []Block{provenance(s)})
	return v
}
