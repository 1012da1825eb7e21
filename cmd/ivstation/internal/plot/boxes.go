package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/tally"
)

// Measure is how a figure of merit is shown among others of its kind: in one fixed unit.
type Measure struct {
	Label, Unit string
	Factor      float64 // from the stored value to that unit
}

// Measures are those of store.Figures.
var Measures = [len(store.Figures)]Measure{{"Efficiency", "%", 100}, {"Voc", "V", 1}, {"Jsc", "mA/cm²", 1000}, {"FF", "%", 100}}

// Boxes draws a box plot of each figure of merit, with a point for every working cell.
func Boxes(r tally.Result) Figure {
	const mostDrawn = 60 // groups
	f := Figure{Title: "Cells by " + string(r.By), Simulated: r.Simulated}
	names := r.Names()
	f.Caption = []Paragraph{{Text: r.Rule() + " A point is a working cell. A box spans the quartiles, with a line at the median; " +
		"whiskers reach the last point within 1.5 box lengths."}}
	if len(names) > mostDrawn {
		f.Caption = append(f.Caption, Paragraph{Text: fmt.Sprintf("Only the first %d of %d groups are drawn.", mostDrawn, len(names)), Warning: true})
		names = names[:mostDrawn]
	}
	for k := range Measures {
		f.Panels = append(f.Panels, boxPanel(r, names, k))
	}
	if slices.ContainsFunc(f.Panels, func(p Panel) bool { return len(p.Traces) > 0 }) { // a warning says why others are empty
		f.Panels = slices.DeleteFunc(f.Panels, func(p Panel) bool { return len(p.Traces) == 0 })
	}
	return f
}

// boxPanel stands the boxes upright if their names fit under them, and else lays them in rows.
func boxPanel(r tally.Result, names []string, figure int) Panel {
	const frameWidth = 185 // pt, of a small panel
	m := Measures[figure]
	upright := !slices.ContainsFunc(names, func(name string) bool { return tickText.width(name)+5 > frameWidth/vg.Length(len(names)) })
	both := slices.ContainsFunc(r.Groups, func(g tally.Group) bool { return g.Direction == "forward" }) &&
		slices.ContainsFunc(r.Groups, func(g tally.Group) bool { return g.Direction == "reverse" })
	var boxes, lines, points []Trace
	for side, direction := range []string{"forward", "reverse"} {
		hue, offset, half := Color(side, 2), 0.0, 0.27
		if both {
			offset, half = 0.42*(float64(side)-0.5), 0.17
		}
		box, line := Trace{Style: Area, Color: Tint(Tint(hue)), Whole: true}, Trace{Style: Line, Color: hue, Whole: true}
		dots := Trace{Name: direction, Color: hue, Whole: true}
		for _, g := range r.Groups {
			if at := slices.Index(names, g.Name); at >= 0 && g.Direction == direction && g.Figures[figure].N > 0 {
				addBox(&box, &line, &dots, float64(at)+offset, half, g.Figures[figure], g.Values(figure))
			}
		}
		if len(dots.X) > 0 {
			line.Label = direction + " scan"
			boxes, lines, points = append(boxes, box), append(lines, line), append(points, dots)
		}
	}
	p := Panel{Small: true, Height: 130, X: Axis{Categories: names}, Y: Axis{Label: m.Label + " (" + m.Unit + ")"}, Traces: slices.Concat(boxes, lines, points)}
	for k := range p.Traces {
		t := &p.Traces[k]
		for n := range t.X {
			t.Y[n] *= m.Factor
			if !upright {
				t.X[n], t.Y[n] = t.Y[n], float64(len(names)-1)-t.X[n]
			}
		}
	}
	if !upright {
		p.X, p.Y, p.Height = p.Y, Axis{Categories: slices.Clone(names)}, max(90, 22*float64(len(names)))
		slices.Reverse(p.Y.Categories)
		for k, name := range p.Y.Categories {
			p.Y.Categories[k] = format.Shorten(name, 20)
		}
	}
	if len(points) == 0 {
		p.Note = "known for no cell"
	}
	return p
}

// addBox draws one group at x. Fewer than three points get only the line of their median.
func addBox(box, line, dots *Trace, x, half float64, s tally.Summary, values []float64) {
	path := func(t *Trace, xy ...float64) {
		for pair := range slices.Chunk(append(xy, math.NaN(), math.NaN()), 2) {
			t.X, t.Y = append(t.X, pair[0]), append(t.Y, pair[1])
		}
	}
	q1, q3, left, right := float64(s.Q1), float64(s.Q3), x-half, x+half
	low, high := q1, q3
	for k, value := range values {
		if reach := 1.5 * (q3 - q1); q1-reach <= value && value <= q3+reach {
			low, high = min(low, value), max(high, value)
		}
		// Steps of the golden ratio spread any number of points evenly.
		_, spread := math.Modf(0.5 + float64(k)*math.Phi)
		dots.X, dots.Y = append(dots.X, x+1.5*half*(spread-0.5)), append(dots.Y, value)
	}
	path(line, left, float64(s.Median), right, float64(s.Median))
	if s.N < 3 {
		return
	}
	outline := []float64{left, q1, right, q1, right, q3, left, q3, left, q1}
	path(box, outline...)
	path(line, outline...)
	path(line, x, q1, x, low)
	path(line, x, q3, x, high)
}
