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
	"github.com/ivstation/ivstation/fit/notice"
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
	origins := &Table{Columns: []string{"Sweep", "Started", "Status", "Source", "Version", "Settings"}}
	for _, s := range sweeps {
		row := Cells(fmt.Sprint(s.ID), format.ZonedTime(s.Started), string(s.Status), strings.TrimSpace(s.Source+" "+s.Instrument), s.Version, settingsText(s.Settings))
		row[1].Tone, row[3].Tone, row[5].Tone = Quiet, Quiet, Quiet
		origins.Rows = append(origins.Rows, row)
	}
	v.Details = append(v.Details, Block{Heading: "Provenance", Table: origins})
	return v, err
}

// sweepTables sum up many curves, a row each, and gather their notices.
func sweepTables(sweeps []store.Sweep) []Block {
	sweeps = slices.DeleteFunc(slices.Clone(sweeps), func(s store.Sweep) bool { return s.Status == store.Running })
	var curves []store.Curve
	var names []Cell
	var gathered Gathered
	for _, s := range sweeps {
		for _, c := range s.Curves {
			name := curveCell(s, c)
			curves, names = append(curves, c), append(names, name)
			gathered.Add(format.Join(" ", name.Text, format.IfSet(name.Detail, "(%s)")), c)
		}
	}
	merit := &Table{Columns: []string{"Sweep"}}
	for _, p := range CurveSummary(store.Curve{}) {
		merit.Columns = append(merit.Columns, p.Label)
	}
	fitted := func(c store.Curve) fit.Parameters { return cmp.Or(c.Fit, &store.Fit{}).Parameters }
	parameters := &Table{Columns: append([]string{"Sweep"}, parameterNames(curves, fitted)...)}
	for k, c := range curves {
		figures, values := []Cell{names[k]}, []Cell{names[k]}
		for _, p := range CurveSummary(c) {
			figures = append(figures, Cell{Text: p.Value})
		}
		for _, name := range parameters.Columns[1:] {
			values = append(values, parameterCell(fitted(c), name, c.Unit))
		}
		merit.Rows = append(merit.Rows, figures)
		if c.Fit != nil {
			parameters.Rows = append(parameters.Rows, values)
		}
	}
	blocks := withRows(Block{Heading: "Figures of merit", Table: merit}, Block{Heading: "Each curve's own fit, with 95 % intervals", Table: parameters})
	if b := gathered.Block("Sweep "); len(b.Notices) > 0 {
		blocks = append(blocks, b)
	}
	return blocks
}

func curveCell(s store.Sweep, c store.Curve) Cell {
	var details []string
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

// Gathered holds each distinct notice of many curves once, with the curves that it is about.
type Gathered struct {
	order []notice.Notice
	about map[notice.Notice][]string
}

// Add takes a curve's notices and advice.
func (g *Gathered) Add(name string, c store.Curve) {
	notices := c.AllNotices()
	if c.Fit != nil && c.Fit.Advice != nil {
		notices = append(notices, notice.Notef("wider-sweep", "%s", c.Fit.Advice.Text))
	}
	if g.about == nil {
		g.about = map[notice.Notice][]string{}
	}
	for _, n := range notices {
		if g.about[n] == nil {
			g.order = append(g.order, n)
		}
		g.about[n] = append(g.about[n], name)
	}
}

// Block starts each notice with the prefix and the names of its curves.
func (g *Gathered) Block(prefix string) (b Block) {
	for _, n := range g.order {
		n.Text = fmt.Sprintf("%s%s: %s", prefix, strings.Join(g.about[n], ", "), n.Text)
		b.Notices = append(b.Notices, n)
	}
	if warnings := len(b.At(notice.Warning)); warnings > 0 {
		b.Heading, b.Aside = format.Count(warnings, "warning")+" on single curves", warnings > 3
	}
	return b
}
