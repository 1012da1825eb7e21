package comparison

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/study"
)

// File is one of the results of a study.
type File struct {
	Name  string
	Write func(io.Writer, *study.Report) error
}

// Files lists the results. No text of the user's reaches a CSV cell.
func Files(version string) []File {
	return []File{
		{"summary.csv", asCSV(summaryRows)},
		{"runs.csv", asCSV(runRows)},
		{"ranks.csv", asCSV(rankRows)},
		{"pairs.csv", asCSV(pairRows)},
		{"study.json", func(w io.Writer, r *study.Report) error { return json.NewEncoder(w).Encode(r) }},
		{"report.html", func(w io.Writer, r *study.Report) error { return report.Writer(page(r), version)(w) }},
	}
}

func asCSV(rows func(*study.Report) [][]string) func(io.Writer, *study.Report) error {
	return func(w io.Writer, r *study.Report) error { return csv.NewWriter(w).WriteAll(rows(r)) }
}

// fullDigits writes numbers in full, and nothing for an unknown one.
func fullDigits[N ~float64](numbers ...N) []string {
	texts := make([]string, len(numbers))
	for k, n := range numbers {
		if iv.Number(n).Known() {
			texts[k] = strconv.FormatFloat(float64(n), 'g', -1, 64)
		}
	}
	return texts
}

func summaryRows(r *study.Report) [][]string {
	rows := [][]string{{
		"problem", "contender", "quantity", "mean", "median", "sd", "iqr", "min", "max",
		"true", "ape_of_mean_percent", "ape_of_median_percent", "median_ape_percent",
	}}
	for _, p := range r.Problems {
		for _, s := range p.Summaries {
			add := func(quantity string, d study.Distribution, errors []string) {
				rows = append(rows, slices.Concat([]string{p.Name, s.Contender, quantity}, fullDigits(d.Mean, d.Median, d.SD, d.IQR, d.Min, d.Max), errors))
			}
			for _, e := range s.Parameters {
				add(e.Name, e.Value, fullDigits(e.True, e.APEOfMean, e.APEOfMedian, e.APE.Median))
			}
			none := make([]string, 4)
			add("fitness", s.Fitness, none)
			add("rmspe_percent", s.RMSPE, none)
			add("evaluations", s.Evaluations, none)
			add("seconds", s.Seconds, none)
		}
	}
	return rows
}

func runRows(r *study.Report) [][]string {
	rows := [][]string{slices.Concat([]string{"problem", "contender", "run", "seed"}, r.Problems[0].Parameters,
		[]string{"fitness", "rmspe_percent", "seconds", "evaluations"})}
	for _, run := range r.Runs {
		rows = append(rows, slices.Concat(
			[]string{run.Problem, run.Contender, strconv.Itoa(run.Number), strconv.FormatUint(run.Seed, 10)},
			fullDigits(run.Parameters...), fullDigits(run.Fitness, run.RMSPE, iv.Number(run.Seconds)), []string{strconv.Itoa(run.Evaluations)}))
	}
	return rows
}

func rankRows(r *study.Report) [][]string {
	rows := [][]string{slices.Concat([]string{"problem", "task", "test", "statistic", "p"}, r.Contenders)}
	for _, task := range r.Tasks {
		for _, test := range task.Tests {
			ranks := make([]string, len(r.Contenders))
			copy(ranks, fullDigits(test.Ranks...))
			rows = append(rows, slices.Concat([]string{task.Problem, task.Name, test.Name}, fullDigits(test.Statistic, iv.Number(test.P)), ranks))
		}
	}
	return rows
}

func pairRows(r *study.Report) [][]string {
	rows := [][]string{{"problem", "task", "family", "test", "procedure", "contender", "against", "p", "win"}}
	for _, task := range r.Tasks {
		for _, c := range task.Comparisons {
			for a, row := range c.P {
				for b, p := range row {
					if a != b {
						rows = append(rows, []string{
							task.Problem, task.Name, string(c.Family), c.Test, c.Procedure,
							r.Contenders[a], r.Contenders[b], fullDigits(p)[0], strconv.FormatBool(p < c.Family.Level()),
						})
					}
				}
			}
		}
	}
	return rows
}
