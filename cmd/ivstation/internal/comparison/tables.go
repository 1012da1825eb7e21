package comparison

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/study"
)

// Summary returns what a terminal shows: a line on the settings, and the main
// tables with their notes.
func Summary(r *study.Report) (settings string, blocks []view.Block) {
	v := newRanking(r)
	return v.subtitle(), v.overview()
}

func (v ranking) overview() []view.Block {
	blocks := []view.Block{v.ranking()}
	switch {
	case !v.knowsTruth():
		return append(blocks, v.residuals())
	case !v.hasManyProblems():
		for _, p := range v.Problems {
			blocks = append(blocks, errorsOfMedians(p.Name, "Contender", inRankOrder(v, v.Contenders), inRankOrder(v, p.Summaries)))
		}
		return blocks
	case v.hasFewContenders():
		return append(blocks, v.errorsByProblem()...)
	}
	return append(blocks, v.solvedByProblem())
}

func (v ranking) ranking() view.Block {
	t := &view.Table{Columns: []string{"Contender", "Solved", "Evaluations", "Time"}}
	for _, c := range v.order {
		solved, evaluations, seconds, n := 0, 0.0, 0.0, float64(len(v.Problems))
		for _, p := range v.Problems {
			s := p.Summaries[c]
			solved, evaluations, seconds = solved+s.Solved, evaluations+float64(s.Evaluations.Mean)/n, seconds+float64(s.Seconds.Mean)/n
		}
		t.Rows = append(t.Rows, view.Cells(v.Contenders[c], fmt.Sprintf("%d of %d", solved, v.Plan.Runs*len(v.Problems)),
			fmt.Sprintf("%.0f", evaluations), format.Digits(seconds, "s", 2)))
	}
	near := "every parameter within %d %% of the truth"
	if !v.knowsTruth() {
		near = "a residual within %d %% of the lowest that any run found"
	}
	note := fmt.Sprintf("A solved run has "+near+". Evaluations and time are means per run.", study.SolvedWithin)
	if v.Standings == nil {
		return view.Block{Heading: "Runs", Table: t, Text: note}
	}
	t.Columns = append(t.Columns, "Mean rank")
	for _, f := range study.Families() {
		t.Columns = append(t.Columns, familyName(f))
	}
	for k, s := range v.Standings {
		t.Rows[k] = append(t.Rows[k], view.Cell{Text: fmt.Sprintf("%.2f", s.Rank), Tone: view.Strong})
		for _, f := range study.Families() {
			t.Rows[k] = append(t.Rows[k], view.Cell{Text: fmt.Sprintf("%d/%d", s.Wins[f], s.Losses[f])})
		}
	}
	return view.Block{Heading: "Ranking", Table: t, Text: note + " The last three columns are significant wins/losses, over all tasks and procedures."}
}

// errorsOfMedians has a row for each summary, under the name given.
func errorsOfMedians(subject, column string, names []string, summaries []study.Summary) view.Block {
	t := &view.Table{Columns: []string{column}}
	for _, e := range summaries[0].Parameters {
		t.Columns = append(t.Columns, e.Name)
	}
	t.Columns = append(t.Columns, "RMSPE")
	for k, s := range summaries {
		row := view.Cells(names[k])
		for _, e := range s.Parameters {
			row = append(row, errorCell(e.APEOfMedian))
		}
		t.Rows = append(t.Rows, append(row, errorCell(s.RMSPE.Median)))
	}
	return view.Block{
		Heading: "Error of the median, in %: " + subject, Table: t,
		Text: fmt.Sprintf("RMSPE is the median RMS percentage error of the voltage. ≈ 0 is under %s %%, where errors count as ties.", roundingText),
	}
}

var roundingText = strconv.FormatFloat(study.RoundingLevel, 'f', -1, 64)

// byProblem lists the problems' names, and one contender's summaries on them.
func (v ranking) byProblem(contender int) (names []string, summaries []study.Summary) {
	for _, p := range v.Problems {
		names, summaries = append(names, p.Name), append(summaries, p.Summaries[contender])
	}
	return names, summaries
}

// errorsByProblem has a table for each contender.
func (v ranking) errorsByProblem() (blocks []view.Block) {
	for _, c := range v.order {
		names, summaries := v.byProblem(c)
		blocks = append(blocks, errorsOfMedians(v.Contenders[c], "Problem", names, summaries))
	}
	return blocks
}

func (v ranking) solvedByProblem() view.Block {
	t := &view.Table{Columns: slices.Concat([]string{"Problem"}, inRankOrder(v, v.Contenders))}
	for _, p := range v.Problems {
		row := view.Cells(p.Name)
		for _, s := range inRankOrder(v, p.Summaries) {
			row = append(row, countCell(s.Solved, v.Plan.Runs))
		}
		t.Rows = append(t.Rows, row)
	}
	return view.Block{Heading: fmt.Sprintf("Solved runs, of %d", v.Plan.Runs), Table: t}
}

// countCell is bold above half of the highest possible count, and grey at zero.
func countCell(n, most int) view.Cell {
	cell := view.Cell{Text: strconv.Itoa(n)}
	if n == 0 {
		cell.Tone = view.Quiet
	} else if 2*n > most {
		cell.Tone = view.Strong
	}
	return cell
}

func (v ranking) residuals() view.Block {
	t := &view.Table{Columns: []string{"Contender", "Best", "Median", "Worst", "RMSPE, %"}}
	for _, s := range inRankOrder(v, v.Problems[0].Summaries) {
		row := view.Cells(s.Contender)
		for _, f := range []float64{float64(s.Fitness.Min), float64(s.Fitness.Median), float64(s.Fitness.Max)} {
			row = append(row, view.Cell{Text: format.Quantity(f, "")})
		}
		t.Rows = append(t.Rows, append(row, view.Cell{Text: twoDigits(s.RMSPE.Median)}))
	}
	return view.Block{Heading: "Residual", Table: t, Text: "The value of the objective, in SI units. The true parameters are unknown, so this alone is ranked."}
}

// statistics describes the values that each contender found for free parameter j.
func (v ranking) statistics(p study.Problem, j int) *view.Table {
	t := &view.Table{Columns: []string{"Contender", "Mean", "Median", "SD", "IQR"}}
	if v.knowsTruth() {
		t.Columns = append(t.Columns, "Error of mean, %", "Error of median, %")
	}
	for _, s := range inRankOrder(v, p.Summaries) {
		e := s.Parameters[j]
		unit := fit.ParameterUnit(e.Name, p.Unit)
		row := view.Cells(s.Contender, format.Digits(float64(e.Value.Mean), unit, 5), format.Digits(float64(e.Value.Median), unit, 5),
			format.Digits(float64(e.Value.SD), unit, 2), format.Digits(float64(e.Value.IQR), unit, 2))
		if v.knowsTruth() {
			row = append(row, errorCell(e.APEOfMean), errorCell(e.APEOfMedian))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (v ranking) taskName(task study.Task) string {
	if len(v.Problems) > 1 && task.Problem != "" {
		return task.Problem + ": " + task.Name
	}
	return task.Name
}

func (v ranking) ranksByTask() *view.Table {
	t := &view.Table{Columns: slices.Concat([]string{"Task"}, inRankOrder(v, v.Contenders))}
	for _, task := range v.Tasks {
		row, ranks := view.Cells(v.taskName(task)), task.Tests[0].Ranks
		for _, r := range inRankOrder(v, ranks) {
			cell := view.Cell{Text: fmt.Sprintf("%.1f", r)}
			if r == slices.Min(ranks) {
				cell.Tone = view.Strong
			}
			row = append(row, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (v ranking) omnibusTests() *view.Table {
	t := &view.Table{Columns: []string{"Task", "Rows"}}
	for _, test := range v.Tasks[0].Tests {
		t.Columns = append(t.Columns, format.Capital(test.Name))
	}
	for _, task := range v.Tasks {
		row := view.Cells(v.taskName(task), strconv.Itoa(task.Rows))
		for _, test := range task.Tests {
			row = append(row, pValue(test.P, 0.05))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// pValue is bold below the significance level, and short enough for a matrix of 16 columns.
func pValue(p, level float64) view.Cell {
	cell := view.Cell{Text: strconv.FormatFloat(math.Floor(100*p)/100, 'f', -1, 64), Tone: view.Quiet}
	if p < 1e-99 {
		cell.Text = "≈ 0"
	} else if p < 0.01 {
		cell.Text = strings.Replace(strconv.FormatFloat(p, 'e', 0, 64), "e-0", "e-", 1)
	}
	if p < level {
		cell.Tone = view.Strong
	}
	return cell
}

// matrix has a cell for each contender against each other.
func (v ranking) matrix(cell func(a, b int) view.Cell) *view.Table {
	t := &view.Table{Columns: slices.Concat([]string{"Beats"}, inRankOrder(v, v.Contenders))}
	for k, a := range v.order {
		row := view.Cells(v.Contenders[a])
		for _, b := range v.order {
			row = append(row, cell(a, b))
		}
		row[k+1] = view.Cell{}
		t.Rows = append(t.Rows, row)
	}
	return t
}
