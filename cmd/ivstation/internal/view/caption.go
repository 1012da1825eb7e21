package view

import (
	"cmp"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Plot draws the curves of some sweeps as a picture that stands alone. Under one
// or two curves it writes their answers, and under a few their headline figures.
func Plot(sweeps []store.Sweep, o plot.Options) plot.Figure {
	const mostAnswered, mostListed = 2, 8
	f, names := plot.Curves(sweeps, o), plot.CurveNames(sweeps)
	curves := len(names)
	if curves > mostListed {
		return f
	}
	var warnings []notice.Notice
	for _, s := range sweeps {
		for k := range s.Curves {
			b := curveResult(s, k)
			headline := pairsText(b.Tiles)
			if curves > 1 && headline != "" {
				headline = names[0] + ": " + headline
			}
			names = names[1:]
			if curves > mostAnswered {
				f.Caption = append(f.Caption, plot.Paragraph{Text: headline})
				continue
			}
			f.Caption = append(f.Caption, plot.Paragraph{Text: headline, Lead: true}, plot.Paragraph{Text: format.Join(". ", pairsText(b.Minor), b.Text)})
			for _, inner := range b.Blocks {
				if !inner.Aside && !inner.Extra && !o.HideFits {
					f.Caption = append(f.Caption, plot.Paragraph{Text: format.Join(": ", inner.Heading, inner.Caption)},
						plot.Paragraph{Text: format.Join(". ", tableText(inner.Table), inner.Text)})
				}
			}
			for _, n := range b.At(notice.Warning) {
				if !slices.Contains(warnings, n) {
					warnings, f.Caption = append(warnings, n), append(f.Caption, plot.Paragraph{Text: "Warning: " + n.Text, Warning: true})
				}
			}
		}
	}
	return f
}

func pairsText(pairs []format.Pair) (text string) {
	for _, p := range pairs {
		text = format.Join(", ", text, p.Label+" "+p.Value)
	}
	return text
}

// tableText gives the name and the value of each row.
func tableText(t *Table) string {
	var pairs []format.Pair
	for _, row := range cmp.Or(t, &Table{}).Rows {
		pairs = append(pairs, format.Pair{Label: row[0].Text, Value: row[1].Text})
	}
	return pairsText(pairs)
}
