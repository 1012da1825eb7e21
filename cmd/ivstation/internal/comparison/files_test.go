package comparison

import (
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/study"
)

// written runs a tiny study, and returns its report and its files by name.
func written(t *testing.T, plan study.Plan) (*study.Report, map[string]string) {
	plan.Budget = 1e-4
	s := must(study.New(plan))
	var runs []study.Run
	if err := s.Run(t.Context(), nil, func(run study.Run) error { runs = append(runs, run); return nil }); err != nil {
		t.Fatal(err)
	}
	r, files := must(s.Report(runs)), map[string]string{}
	for _, file := range Files("test") {
		var text strings.Builder
		if err := file.Write(&text, r); err != nil {
			t.Fatal(err)
		}
		files[file.Name] = text.String()
	}
	return r, files
}

// records fails unless every row is as long as the header.
func records(text string) [][]string { return must(csv.NewReader(strings.NewReader(text)).ReadAll()) }

func TestEveryShapeOfStudyIsWritten(t *testing.T) {
	curve := iv.Curve{}
	for k := range 41 {
		curve.V, curve.I = append(curve.V, float64(k)/50), append(curve.I, circuit.Tada().Current(float64(k)/50))
	}
	pair := []string{"ww", "default"}
	for want, plan := range map[string]study.Plan{
		"Rp2, true value 190.00 Ω": {Algorithms: pair},
		"Solved runs, of 2":        {Case: "set", Algorithms: []string{"ww", "stlbo", "isca"}},
		"0.1 mV, 1 µA":             {Case: "noise"},
		"adeli/absolute":           {Case: "error"},
		"2.5 % noise: Rsh":         {Case: "peng"},
		"&lt;script&gt;=1.csv":     {Algorithms: pair, Own: &study.Own{Name: "<script>=1.csv", Curve: &curve}},
	} {
		plan.Runs = 2
		r, files := written(t, plan)
		if html := files["report.html"]; !strings.Contains(html, want) || strings.Count(html, "<svg") < 2 ||
			strings.Contains(html, "NaN") || strings.Contains(html, "<script") {
			t.Errorf("the report lacks %q or its figures, or holds NaN or a script", want)
		}
		for name, text := range files {
			if strings.HasSuffix(name, ".csv") && (len(records(text)) == 0 || strings.Contains(text, "script")) {
				t.Errorf("%s of %q:\n%s", name, want, text)
			}
		}
		if n := len(records(files["runs.csv"])) - 1; n != 2*len(r.Problems)*len(r.Contenders) {
			t.Errorf("%q: %d runs", want, n)
		}
	}
}

func TestFilesAndTablesAgree(t *testing.T) {
	r, files := written(t, study.Plan{Algorithms: []string{"ww", "default"}, Runs: 7})
	var values []float64
	for _, row := range records(files["runs.csv"])[1:8] {
		values = append(values, must(strconv.ParseFloat(row[4], 64)))
	}
	slices.Sort(values)
	if row := records(files["summary.csv"])[1]; row[2] != "I01" || row[4] != fullDigits(values[3])[0] || row[9] != "1.6e-09" {
		t.Errorf("the summary of %v is %v", values, row)
	}
	wins := 0
	for _, row := range records(files["pairs.csv"]) {
		if row[2] == "1xN" && row[5] == "default" && row[8] == "true" {
			wins++
		}
	}
	_, blocks := Summary(r)
	first := blocks[0].Table.Rows[0]
	if wins < 100 || first[0].Text != "default" || first[1].Text != "7 of 7" || first[6].Text != strconv.Itoa(wins)+"/0" {
		t.Errorf("%d wins in pairs.csv, and the first row is %v", wins, first)
	}
	if matrix := newRanking(r).winsBlock().Blocks[1].Table.Rows; matrix[0][2].Text != strconv.Itoa(wins) || matrix[1][1].Text != "0" {
		t.Errorf("the matrix is %v", matrix)
	}
}

func TestABoxStandsInItsOwnRow(t *testing.T) {
	summaries := []study.Summary{{RMSPE: study.Distribution{Q1: 2, Median: 3, Q3: 5, Max: 8}}, {}}
	panel := errorPlot("", []string{"upper", "lower"}, summaries, func(s study.Summary) study.Distribution { return s.RMSPE })
	box, whisker := panel.Traces[0], panel.Traces[1]
	if panel.Y.Categories[int(whisker.Y[0])] != "upper" || box.X[0] != 2 || box.X[1] != 5 || whisker.X[0] != study.RoundingLevel || whisker.X[4] != 8 {
		t.Errorf("got %+v", panel)
	}
}
