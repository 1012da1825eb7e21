package comparison

import (
	"image/color"
	"math"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/study"
)

// pageWidth, in points, makes a figure's letters the size of the page's.
const pageWidth = 570

func figure(panels ...plot.Panel) *plot.Figure { return &plot.Figure{Width: pageWidth, Panels: panels} }

// rowPanel is a panel with a row for each name. Row k, from the top, is at y = len(names) − 1 − k.
func rowPanel(x plot.Axis, names []string) plot.Panel {
	upward := slices.Clone(names)
	slices.Reverse(upward)
	return plot.Panel{X: x, Y: plot.Axis{Categories: upward}, Height: 13*float64(len(names)) + 12}
}

// boxPlot draws quartiles, the median and the extremes on a logarithmic axis.
// Values below floor are drawn at floor.
func boxPlot(x plot.Axis, floor float64, names []string, summaries []study.Summary, of func(study.Summary) study.Distribution) plot.Panel {
	const half, ceiling = 0.3, 1e30
	x.Log = true
	panel, hue, gap := rowPanel(x, names), plot.Color(0, 1), math.NaN()
	whiskers, boxes, medians := plot.Trace{Style: plot.Line, Color: hue}, plot.Trace{Style: plot.Area, Color: plot.Tint(hue)}, plot.Trace{Style: plot.Line}
	at := func(n iv.Number) float64 { return min(max(float64(n), floor), ceiling) }
	for k, s := range summaries {
		d, y := of(s), float64(len(summaries)-1-k)
		extend(&whiskers, []float64{at(d.Min), at(d.Q1), gap, at(d.Q3), at(d.Max), gap}, y, y, gap, y, y, gap)
		extend(&boxes, []float64{at(d.Q1), at(d.Q3), at(d.Q3), at(d.Q1), gap}, y-half, y-half, y+half, y+half, gap)
		extend(&medians, []float64{at(d.Median), at(d.Median), gap}, y-half, y+half, gap)
	}
	panel.Traces = []plot.Trace{boxes, whiskers, medians}
	return panel
}

func extend(t *plot.Trace, x []float64, y ...float64) {
	t.X, t.Y = append(t.X, x...), append(t.Y, y...)
}

func errorPlot(label string, names []string, summaries []study.Summary, of func(study.Summary) study.Distribution) plot.Panel {
	return boxPlot(plot.Axis{Label: label, Unit: "%"}, study.RoundingLevel, names, summaries, of)
}

// rankPlot shows each task's Friedman ranks, and their mean.
func (v ranking) rankPlot() *plot.Figure {
	k := float64(len(v.order))
	panel := rowPanel(plot.Axis{Label: "Friedman rank (lower is better)", Limits: plot.Limits{Low: new(0.75), High: new(k + 0.25)}}, inRankOrder(v, v.Contenders))
	hue := plot.Color(0, 1)
	tasks, mean := plot.Trace{Label: "one task", Style: plot.Rings, Color: plot.Tint(hue)}, plot.Trace{Label: "mean", Color: hue}
	for row, c := range v.order {
		y := k - 1 - float64(row)
		for _, task := range v.Tasks {
			extend(&tasks, task.Tests[0].Ranks[c:c+1], y)
		}
		extend(&mean, []float64{v.Standings[row].Rank}, y)
	}
	panel.Traces = []plot.Trace{tasks, mean}
	if len(v.Tasks) == 1 {
		mean.Label = ""
		panel.Traces = []plot.Trace{mean}
	}
	return figure(panel)
}

// leastFitness replaces an exact zero on a logarithmic axis.
const leastFitness = 1e-40

// convergence puts at most seven contenders in a panel, so that colours stay distinct.
func (v ranking) convergence(p study.Problem) (panels []plot.Panel) {
	const mostColours = 7
	summaries := inRankOrder(v, p.Summaries)
	groups := (len(summaries) + mostColours - 1) / mostColours
	for group := range slices.Chunk(summaries, (len(summaries)+groups-1)/groups) {
		panel := plot.Panel{X: plot.Axis{Label: "Evaluations", Log: true}, Y: plot.Axis{Label: "Best fitness", Log: true}, Height: 170}
		for k, s := range group {
			panel.Traces = append(panel.Traces, convergenceTrace(s, plot.Color(k, len(group))))
		}
		panels = append(panels, panel)
	}
	if len(v.Problems) > 1 {
		panels[0].Title = p.Name
	}
	return panels
}

// convergenceTrace is a line, or a dot for the default fit, of which only the end is known.
func convergenceTrace(s study.Summary, c color.Color) plot.Trace {
	t := plot.Trace{Label: s.Contender, Style: plot.Line, Color: c}
	if len(s.Convergence) == 1 {
		t.Style = plot.Dots
	}
	for _, point := range s.Convergence {
		extend(&t, []float64{point.Evaluations}, max(float64(point.Fitness), leastFitness))
	}
	return t
}
