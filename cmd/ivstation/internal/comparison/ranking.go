package comparison

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/study"
)

// ranking shows a report with its contenders best first.
type ranking struct {
	*study.Report
	order []int // indices into Contenders
}

func newRanking(r *study.Report) ranking {
	v := ranking{Report: r}
	for _, s := range r.Standings {
		v.order = append(v.order, slices.Index(r.Contenders, s.Contender))
	}
	if v.order == nil {
		v.order = []int{0}
	}
	return v
}

// inRankOrder sorts items, which are indexed like Contenders, best first.
func inRankOrder[T any](v ranking, items []T) []T {
	sorted := make([]T, len(v.order))
	for k, c := range v.order {
		sorted[k] = items[c]
	}
	return sorted
}

func (v ranking) knowsTruth() bool { return v.Problems[0].Truth != nil }

// hasManyProblems reports whether the problems are too many to show each in full.
func (v ranking) hasManyProblems() bool { return len(v.Problems) > 2 }

// hasFewContenders reports whether the overview has room for a table about each contender.
func (v ranking) hasFewContenders() bool { return len(v.Contenders) <= 2 }

func (v ranking) subtitle() string {
	text := fmt.Sprintf("%d runs each", v.Plan.Runs)
	if len(v.Problems) > 1 {
		text += fmt.Sprintf(" on %d problems", len(v.Problems))
	}
	budget := "the published budgets"
	if v.Plan.Budget != 1 {
		budget = fmt.Sprintf("%g times %s", v.Plan.Budget, budget)
	}
	p := v.Problems[0]
	return fmt.Sprintf("%s, with %s; model %s, %s, seed %d", text, budget, p.Model, v.objective(), v.Plan.Seed)
}

// mixesObjectives reports whether contenders have their own objectives, named after a slash.
func (v ranking) mixesObjectives() bool {
	return slices.ContainsFunc(v.Contenders, func(name string) bool { return strings.Contains(name, "/") })
}

func (v ranking) objective() string {
	if v.mixesObjectives() {
		return "objectives voltage and voltage-abs"
	}
	return "objective " + v.Problems[0].Objective
}

// twoDigits writes two significant digits.
func twoDigits[N ~float64](n N) string {
	switch {
	case !iv.Number(n).Known():
		return format.Unknown
	case n == 0 || n >= 0.01 && n < 1e4:
		return format.Digits(float64(n), "", 2)
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(float64(n), 'e', 1, 64))
}

// errorCell shows a percentage error, in bold if it counts as solved.
func errorCell(n iv.Number) view.Cell {
	cell := view.Cell{Text: twoDigits(n)}
	if n <= study.RoundingLevel {
		cell.Text = "≈ 0"
	}
	if n <= study.SolvedWithin {
		cell.Tone = view.Strong
	}
	return cell
}

func familyName(f study.Family) string {
	return format.Capital(strings.ReplaceAll(string(f), "xN", "×N"))
}
