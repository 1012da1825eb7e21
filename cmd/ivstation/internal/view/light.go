package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

var levelSources = map[light.Source]string{
	light.FromReference: "levels from the reference diode", light.FromSetting: "levels as set",
	light.FromFile: "levels from the files", light.FromIsc: "levels from the ratios of Isc",
}

// lightResults has a block for each pixel and temperature.
func (s Series) lightResults() (blocks []Block) {
	for _, r := range s.Light {
		b := lightResult(r)
		if len(s.Light) > 1 {
			b.Heading += ", " + plot.LightName(r)
			for k := range b.Notices {
				b.Notices[k].Text = plot.LightName(r) + ": " + b.Notices[k].Text
			}
			b.Blocks = slices.DeleteFunc(b.Blocks, func(inner Block) bool { return inner.Aside })
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// lightResult shows the notes as text, because they say what its figures leave out.
func lightResult(r store.LightResult) Block {
	resistance, at := fit.ParameterUnit("Rs", r.Unit), " at "+format.Suns(r.Suns)
	b := Block{
		Heading: "Light series",
		Caption: fmt.Sprintf("%s from %.3g to %s, at %s; %s", format.Count(len(r.Levels), "level"), r.Levels[0].Suns,
			format.Suns(r.Levels[len(r.Levels)-1].Suns), format.Kelvin(r.Temperature), levelSources[r.LevelsFrom]),
		Table: figureTable(named("Ideality", r.Ideality, ""), named("Exponent of Isc", r.IscExponent, ""), percent("Pseudo-FF"+at, r.PseudoFF),
			percent("FF"+at, r.FF), named("Rs at the maximum power point", r.Rs, resistance), named("Shunt", r.Rsh, resistance)),
	}
	for _, n := range r.Notices {
		if n.Level == notice.Note {
			b.Text = format.Join(" ", b.Text, n.Text)
		} else {
			b.Notices = append(b.Notices, n)
		}
	}
	if r.SShape {
		b.Text = format.Join(" ", b.Text, "The plot overlays the curves, each divided by its photocurrent.")
	}
	if l := r.Losses; l != nil {
		b.Blocks = append(b.Blocks, Block{Heading: "Where the fill factor goes", Caption: "from " + format.Percent(l.Ideal) + " for an ideal diode with this Voc",
			Table: figureTable(percent("Recombination", l.Recombination), percent("Shunt", l.Shunt), percent("Series or transport", l.Series))})
	}
	b.Blocks = slices.Concat(b.Blocks, jointOverLight(r.Result), withRows(localIdeality(r.Result)))
	return b
}

func named(name string, e fit.Estimate, unit string) format.Estimated {
	row := format.Estimate(e, unit)
	row.Name = name
	if !e.Value.Known() && !e.Low.Known() {
		row.Interval = ""
	}
	return row
}

func percent(name string, e fit.Estimate) format.Estimated {
	return named(name, fit.Estimate{Value: 100 * e.Value, Low: 100 * e.Low, High: 100 * e.High, Status: e.Status}, "%")
}

// figureTable is an estimateTable whose names are words, not symbols.
func figureTable(estimates ...format.Estimated) *Table {
	t := estimateTable(estimates)
	for _, row := range t.Rows {
		row[0].Tone = ""
	}
	return t
}

func jointOverLight(r light.Result) []Block {
	j := r.Joint
	if j == nil {
		return nil
	}
	verdict := "one circuit explains all levels"
	if !j.OneCircuit {
		verdict = "no one circuit explains all levels"
	}
	var fitted []int
	for k, member := range j.Curves {
		if len(member.Parameters) > 0 {
			fitted = append(fitted, k)
		}
	}
	bySuns := func(a, b int) int { return cmp.Compare(r.Curves[a].Suns, r.Curves[b].Suns) }
	dim, bright := slices.MinFunc(fitted, bySuns), slices.MaxFunc(fitted, bySuns)
	drift := &Table{Columns: []string{"", "at " + format.Suns(r.Curves[dim].Suns), "at " + format.Suns(r.Curves[bright].Suns)}, Under: map[int]string{1: "95 % interval", 2: "95 % interval"}}
	for _, name := range j.Drifting {
		drift.Rows = append(drift.Rows, []Cell{{Text: name, Tone: Symbol}, parameterCell(j.Curves[dim].Parameters, name, r.Unit), parameterCell(j.Curves[bright].Parameters, name, r.Unit)})
	}
	return withRows(
		Block{Heading: "Joint fit", Circuit: plot.CircuitOf(j.Model, j.Parameters, r.Unit), Table: estimateTable(format.Parameters(j.Parameters, r.Unit)),
			Caption: fmt.Sprintf("%s; %s model, misfit %s (%s curve by curve)", verdict, j.Model, format.Percent(j.Misfit), format.Percent(j.MisfitAlone))},
		Block{Heading: "Parameters that drift", Caption: "misfit " + format.Percent(j.MisfitDrifting) + " with them", Table: drift})
}

func localIdeality(r light.Result) Block {
	t := &Table{Columns: []string{"suns", "without the shunt", "apparent"}, Under: map[int]string{1: "95 % interval", 2: "95 % interval"}}
	for k, l := range r.Local {
		corrected := Cell{Text: format.Unknown}
		if l.Ideality.Value.Known() {
			corrected = estimateCell(format.Estimate(l.Ideality, ""))
		} else if k+2 < len(r.Local) && !r.Local[k+2].Ideality.Value.Known() {
			continue // two rows are enough to show the shunt
		}
		t.Rows = append(t.Rows, []Cell{{Text: fmt.Sprintf("%.3g", l.Suns)}, corrected, estimateCell(format.Estimate(l.Apparent, ""))})
	}
	b := Block{Heading: "Local ideality", Aside: true, Table: t}
	if used := slices.DeleteFunc(slices.Clone(r.Levels), func(l light.Level) bool { return !l.Used }); len(used) < 4 {
		b.Caption = "with so few levels, the intervals hold only the noise"
	}
	return b
}

func levelTable(r light.Result) *Table {
	t := &Table{Columns: []string{"suns", "Voc", "Isc", "FF", "in the shunt", ""}}
	if r.Unit == iv.AmperePerCm2 {
		t.Columns[2] = "Jsc"
	}
	for _, l := range r.Levels {
		row := Cells(fmt.Sprintf("%.3g", l.Suns), format.Quantity(l.Voc.Value, "V"), format.Quantity(l.Isc.Value, format.CurrentUnit(r.Unit)),
			format.Percent(l.FF), format.Digits(100*l.ShuntShare, "%", 2), "")
		if !l.Used {
			row[5] = Cell{Text: "not in the ideality", Tone: Quiet}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s Series) lightView(o plot.Options) View {
	v := s.newView()
	v.Figures = slices.Concat(figureBlock("", s.Family(o)), figureBlock("Against light", s.AgainstLight()), figureBlock("Stage temperature", s.Temperature()))
	results, method := newestResult(s.Sweeps), format.Pair{Label: "Analysis"}
	if len(s.Light) > 0 {
		r := s.Light[0]
		results, method.Value = s.Results(), fmt.Sprintf("%s, by ivstation %s; %s", format.ZonedTime(r.Fitted), r.Version, settingsText(r.Options))
	}
	for _, r := range s.Light {
		v.Details = append(v.Details, Block{Heading: "Levels", Caption: plot.LightName(r), Aside: len(s.Light) > 1, Table: levelTable(r.Result),
			Text: "These figures come from smoothed curves, so at low light they can differ from each sweep's own."})
	}
	v.Results, v.Details = append(v.Results, results...), slices.Concat(v.Details, sweepTables(s.Sweeps), []Block{provenance(s, method)})
	return v
}
