package comparison

import (
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/study"
)

const boxLegend = "A box spans the middle half of the runs, with the median marked; whiskers reach the best and the worst run."

func page(r *study.Report) view.View {
	v := newRanking(r)
	blocks := append(v.overview(), v.spreadBlock(), v.convergenceBlock())
	if v.Tasks != nil {
		blocks = append(blocks, v.ranksBlock(), v.winsBlock())
	}
	return view.View{Title: r.Title, Subtitle: v.subtitle(), Details: slices.Concat(blocks, v.parameterBlocks(), []view.Block{v.methodBlock()})}
}

// spreadBlock shows how the runs scatter.
func (v ranking) spreadBlock() view.Block {
	const label = "Error of a run's worst parameter"
	largest := func(s study.Summary) study.Distribution { return s.LargestAPE }
	names := inRankOrder(v, v.Contenders)
	var panels []plot.Panel
	switch {
	case !v.knowsTruth():
		panels = append(panels, boxPlot(plot.Axis{Label: "Residual"}, leastFitness, names, inRankOrder(v, v.Problems[0].Summaries),
			func(s study.Summary) study.Distribution { return s.Fitness }))
	case len(names) == 1:
		problems, summaries := v.byProblem(0)
		panels = append(panels, errorPlot(label, problems, summaries, largest))
	default:
		for _, p := range v.Problems {
			summaries := inRankOrder(v, p.Summaries)
			panel := errorPlot(label, names, summaries, largest)
			if len(v.Problems) > 1 {
				panel.Title = p.Name
			}
			panels = append(panels, panel)
			if !v.hasManyProblems() {
				panels = append(panels, errorPlot("RMSPE of the voltage", names, summaries, func(s study.Summary) study.Distribution { return s.RMSPE }))
			}
		}
	}
	return view.Block{Heading: "Spread of the runs", Figure: figure(panels...), Text: boxLegend}
}

func (v ranking) convergenceBlock() view.Block {
	b := view.Block{Heading: "Convergence", Text: "The median over the runs of the lowest value of the objective so far. Each panel has its own scales."}
	panels := v.convergence(v.Problems[0])
	if last := len(v.Problems) - 1; last > 0 {
		panels = append(panels, v.convergence(v.Problems[last])...)
	}
	if v.hasManyProblems() {
		b.Text += " These are the first and the last problem; study.json has all."
	}
	if v.mixesObjectives() {
		b.Text += " A squared error is in V² and an absolute one in V, so compare where they level off, not how low."
	}
	b.Figure = figure(panels...)
	return b
}

func (v ranking) ranksBlock() view.Block {
	return view.Block{Heading: "Ranks", Figure: v.rankPlot(), Blocks: []view.Block{
		{Heading: "Friedman rank in each task", Table: v.ranksByTask()},
		{Heading: "p-values for no difference among the contenders", Table: v.omnibusTests(), Text: "ranks.csv has the statistics, and the aligned and Quade ranks."},
	}}
}

func (v ranking) winsBlock() view.Block {
	procedures := map[study.Family]string{
		study.Wilcoxon: "the signed-rank test, one-sided",
		study.OneByN:   "the Friedman, aligned ranks and Quade tests, each adjusted after Finner, Holm, Hochberg and Holland",
		study.NByN:     "the Friedman test, adjusted after Nemenyi, Holm and Shaffer",
	}
	last := v.Tasks[len(v.Tasks)-1]
	b := view.Block{Heading: "Wins", Text: "Each cell counts the comparisons in which the row's contender beat the column's."}
	for _, f := range study.Families() {
		most := 0
		for _, c := range last.Comparisons {
			if c.Family == f {
				most += len(v.Tasks)
			}
		}
		b.Blocks = append(b.Blocks, view.Block{
			Heading: fmt.Sprintf("%s, of %d", familyName(f), most),
			Table:   v.matrix(func(a, b int) view.Cell { return countCell(v.Wins[f][a][b], most) }),
			Text:    fmt.Sprintf("In each task, %s. A win is p < %g.", procedures[f], f.Level()),
		})
	}
	c := last.Comparisons[len(last.Comparisons)-1]
	b.Blocks = append(b.Blocks, view.Block{
		Heading: fmt.Sprintf("Adjusted p-values: %s (%s, %s)", v.taskName(last), c.Test, c.Procedure),
		Table:   v.matrix(func(a, b int) view.Cell { return pValue(c.P[a][b], c.Family.Level()) }),
		Text:    "pairs.csv has those of every task and procedure.",
	})
	return b
}

// parameterBlocks give the detail that the overview leaves out.
func (v ranking) parameterBlocks() (blocks []view.Block) {
	if v.hasManyProblems() {
		if v.hasFewContenders() {
			return nil
		}
		return v.errorsByProblem()
	}
	for _, p := range v.Problems {
		for j := range p.Summaries[0].Parameters {
			blocks = append(blocks, v.parameterBlock(p, j))
		}
	}
	return blocks
}

func (v ranking) parameterBlock(p study.Problem, j int) view.Block {
	e := p.Summaries[0].Parameters[j]
	b := view.Block{Heading: v.taskName(study.Task{Problem: p.Name, Name: e.Name}), Table: v.statistics(p, j)}
	if v.knowsTruth() {
		b.Heading += ", true value " + format.Digits(float64(e.True), fit.ParameterUnit(e.Name, p.Unit), 5)
		b.Figure = figure(errorPlot("Error in "+e.Name, inRankOrder(v, v.Contenders), inRankOrder(v, p.Summaries),
			func(s study.Summary) study.Distribution { return s.Parameters[j].APE }))
	} else if j == 0 {
		b.Text = "The scatter between runs is not an interval: `ivstation fit` says how far the curve determines each value."
	}
	return b
}

func (v ranking) methodBlock() view.Block {
	p := v.Problems[0]
	facts := []format.Pair{
		{Label: "Case", Value: v.Plan.Case},
		{Label: "Curve", Value: fmt.Sprintf("%d points", p.Points)},
		{Label: "Searches", Value: "As published: no polish and no early stop. The contender " + study.DefaultFit + " is the station's own fit."},
		{Label: "Time", Value: "Processor time of one thread (wall time on Windows), with the " + v.Kernel + " kernel."},
	}
	if v.knowsTruth() && v.Tasks != nil {
		facts = append(facts,
			format.Pair{Label: "Tasks", Value: "A parameter's task ranks its error run by run, and so does RMSPE's. The composite ranks the error of each parameter's median, the median RMSPE and the mean time."},
			format.Pair{Label: "Ties", Value: "Errors under " + roundingText + " % are rounding: they rank as equal, and are drawn at that level."})
	}
	return view.Block{Heading: "Method", Facts: facts}
}
