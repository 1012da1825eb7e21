package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Overlay shows several sweeps on one pair of axes.
func Overlay(sweeps []store.Sweep, o plot.Options) View {
	f := plot.Curves(sweeps, o)
	return View{
		Title: fmt.Sprintf("Overlay of %s", format.Count(len(sweeps), "sweep")), Simulated: f.Simulated,
		Figures: figureBlock("", f), Details: sweepTables(sweeps),
	}
}

// Sample reads every sweep of a sample, and shows them.
func Sample(db *store.Store, name string) (View, error) {
	const mostDrawn = 30
	sample, err := db.Sample(name)
	if err != nil {
		return View{}, err
	}
	sweeps, err := readSweeps(db, store.Filter{Sample: name})
	drawn := sweeps[max(0, len(sweeps)-mostDrawn):]
	v := View{
		Title: "Sample " + sample.Name, Subtitle: format.Join(" · ", format.Count(len(sweeps), "sweep"), format.IfSet(sample.Area, "%g cm²"), sample.Note),
		Simulated: slices.ContainsFunc(sweeps, func(s store.Sweep) bool { return s.Simulated }),
		Figures:   figureBlock("", plot.Curves(drawn, plot.Options{})), Details: sweepTables(sweeps),
	}
	if len(drawn) < len(sweeps) {
		v.Figures[0].Text = fmt.Sprintf("The figure shows the newest %d sweeps; the tables hold all.", mostDrawn)
	}
	conditions, conditionsErr := journalConditions(db, name, sweeps)
	v.Results = append(v.Results, conditions...)
	origins := &Table{Columns: []string{"Sweep", "Started", "Status", "Source", "Version", "Settings"}}
	for _, s := range sweeps {
		row := Cells(fmt.Sprint(s.ID), format.ZonedTime(s.Started), string(s.Status), strings.TrimSpace(s.Source+" "+s.Instrument), s.Version, settingsText(s.Settings))
		row[1].Tone, row[3].Tone, row[5].Tone = Quiet, Quiet, Quiet
		origins.Rows = append(origins.Rows, row)
	}
	v.Details = append(v.Details, Block{Heading: "Provenance", Table: origins})
	return v, cmp.Or(err, conditionsErr)
}

// sweepTables sum up many curves, a row each, and gather their notices.
func sweepTables(sweeps []store.Sweep) []Block {
	sweeps = slices.DeleteFunc(slices.Clone(sweeps), func(s store.Sweep) bool { return s.Status == store.Running })
	var curves []store.Curve
	var names []Cell
	var summaries [][]format.Pair
	var gathered Gathered
	severalSubjects := slices.ContainsFunc(sweeps, func(s store.Sweep) bool { return format.Subject(s.Run) != format.Subject(sweeps[0].Run) })
	for _, s := range sweeps {
		for _, c := range s.Curves {
			name := curveCell(s, c)
			about := format.Join(" ", name.Text, format.IfSet(name.Detail, "(%s)"))
			if severalSubjects {
				name.Detail = format.Under(format.Subject(s.Run), name.Detail)
			}
			curves, names, summaries = append(curves, c), append(names, name), append(summaries, CurveSummary(c))
			gathered.Add(about, c)
		}
	}
	merit := &Table{Columns: []string{"Sweep"}}
	parameters := &Table{Columns: append([]string{"Sweep"}, parameterNames(curves, func(c store.Curve) fit.Parameters { return c.Answer().Parameters })...)}
	for k, summary := range WithoutEmptyColumns(summaries) {
		c, figures, values := curves[k], []Cell{names[k]}, []Cell{names[k]}
		merit.Columns = merit.Columns[:1]
		for _, p := range summary {
			merit.Columns, figures = append(merit.Columns, p.Label), append(figures, Cell{Text: p.Value})
		}
		for _, name := range parameters.Columns[1:] {
			values = append(values, parameterCell(c.Answer().Parameters, name, c.Unit))
		}
		merit.Rows = append(merit.Rows, figures)
		if c.Fit != nil {
			parameters.Rows = append(parameters.Rows, values)
		}
	}
	remarks := gathered.Block("Sweep ")
	blocks := withRows(Block{Heading: "Figures of merit", Table: merit, Text: remarks.Text, Settings: remarks.Settings},
		Block{Heading: "Each curve's own circuit, with 95 % intervals", Aside: true, Table: parameters})
	if len(remarks.Notices) > 0 {
		blocks = append(blocks, Block{Heading: remarks.Heading, Aside: remarks.Aside, Notices: remarks.Notices})
	}
	return blocks
}

func curveCell(s store.Sweep, c store.Curve) Cell {
	var details []string
	if pixel := format.IfSet(c.Pixel, "pixel %d"); !strings.Contains(strings.ToLower(c.Label), pixel) {
		details = append(details, format.Join(" ", pixel, s.Fault))
	}
	if c.Suns > 0 {
		details = append(details, format.Suns(c.Suns))
	}
	if len(s.Curves) > 1 {
		details = append(details, format.CurveName(c))
	}
	if s.Status != store.Complete {
		details = append(details, string(s.Status))
	}
	return Cell{Text: fmt.Sprint(s.ID), Detail: strings.Join(details, ", "), Sweep: s.ID}
}

func parameterCell(ps fit.Parameters, name string, u iv.Unit) Cell {
	e, found := ps.Get(name)
	if !found {
		return Cell{}
	}
	return estimateCell(format.Estimate(e, fit.ParameterUnit(name, u)))
}

// parameterNames lists the parameters of all the items, each once.
func parameterNames[T any](items []T, of func(T) fit.Parameters) (names []string) {
	for _, item := range items {
		for _, p := range of(item) {
			if !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
		}
	}
	return names
}
