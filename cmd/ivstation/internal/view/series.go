package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Series is the Run of a series.
type Series struct {
	plot.Series
	fits    []store.JointFit // all that are stored, oldest first
	earlier *store.JointFit  // the one that is shown in place of a newer one, if any
}

// OfSeries is a series without its sweeps.
func OfSeries(s store.Series) Series { return Series{Series: plot.Series{Series: s}} }

func readSeries(db *store.Store, id int64, e Extent) (Run, error) {
	stored, err := db.Series(id)
	s := OfSeries(stored)
	if err != nil || !e.Whole {
		return s, err
	}
	if s.Sweeps, err = db.SeriesSweeps(id); err != nil {
		return s, err
	}
	s.Sweeps = slices.DeleteFunc(s.Sweeps, s.Hides)
	if s.fits, err = db.JointFitsOf(id); err != nil {
		return s, err
	}
	if e.JointFit != 0 && !s.show(e.JointFit) {
		return s, fmt.Errorf("joint fit %d of series %d: %w", e.JointFit, id, store.ErrNotFound)
	}
	s.Stage, err = db.StageReadings(id)
	return s, err
}

func (s Series) Origin() (store.Kind, store.Run) { return store.KindSeries, s.Run }
func (s Series) Lines(bool) jsonline.Lines {
	return jsonline.Lines{Series: jsonline.OfSeries(s.Series.Series)}
}
func (s Series) Plot(o plot.Options) plot.Figure { return s.Figure(o) }

func (s Series) Summary() []format.Pair {
	var model string
	if fits := s.JointFits(); len(fits) > 0 {
		model = fits[0].Model
	}
	if len(s.Light) > 0 && s.Light[0].Joint != nil {
		model = s.Light[0].Joint.Model + " over light"
	}
	return []format.Pair{{Label: "Size", Value: format.Count(len(s.Done), "step")}, {Label: "Joint fit", Value: cmp.Or(model, format.Unknown)}}
}

func (s Series) Facts() []format.Pair {
	return facts(s.Run, format.Pair{Label: "Thermostat", Value: s.Thermostat}, format.Pair{Label: "Switch", Value: s.Switch}, format.Pair{Label: "Lamp", Value: s.Lamp})
}

// Results are those of the joint fits, of the analysis of a light series, or of a
// substrate. What they say of pixels needs the sweeps.
func (s Series) Results() []Block {
	switch {
	case s.Joint != nil:
		return []Block{jointResult(*s.Joint)}
	case IsSubstrate(s.Series.Series):
		return []Block{s.substrateResults()}
	}
	return slices.Concat(s.faultyPixels(), s.pixelJointFits(), s.lightResults())
}

func jointResult(j store.JointFit) Block {
	laws := &Table{Columns: []string{"", "coefficient", "value"}, Under: map[int]string{0: "law", 2: "95 % interval"}}
	choices := &Table{}
	free := &Table{Columns: []string{"", "T", "value"}, Under: map[int]string{1: "curve", 2: "95 % interval"}}
	for _, name := range parameterNames(j.Curves, func(m joint.Member) fit.Parameters { return m.Parameters }) {
		law, symbol := j.Laws[name], Cell{Text: name, Tone: Symbol}
		lead := Cell{Text: name, Detail: format.Law(law.Law), Tone: Symbol}
		for _, c := range format.Coefficients(name, law, j.Unit) {
			laws.Rows = append(laws.Rows, []Cell{lead, {Text: c.Name, Tone: Quiet}, estimateCell(c)})
			lead = Cell{}
		}
		if law.Note != "" {
			choices.Rows = append(choices.Rows, []Cell{symbol, {Text: law.Note, Tone: Quiet}})
		}
		if len(law.Coefficients) > 0 {
			continue
		}
		laws.Rows = append(laws.Rows, []Cell{lead, {}, {Text: "one for each curve", Tone: Quiet}})
		for k, m := range j.Curves {
			if value := parameterCell(m.Parameters, name, j.Unit); value.Text != "" {
				free.Rows = append(free.Rows, []Cell{symbol, {Text: format.Kelvin(m.Temperature), Detail: memberName(j.Members[k], k)}, value})
			}
		}
	}
	return Block{Notices: notice.Merge(j.Notices, j.Warnings), Blocks: withRows(
		Block{Heading: "Joint fit", Table: laws, Caption: fmt.Sprintf("%s model, %s objective; RMSE %s over %s",
			j.Model, j.Objective, rmse(j.RMSECurrent, j.Unit), format.Count(len(j.Curves), "curve")),
			Spelt: fmt.Sprintf("%s, %s; RMSE %s over %s", format.Join(", ", format.Model(j.Model), cellsInSeries(j.Options.Fit.Cells)),
				format.Choice("objective", j.Objective), rmse(j.RMSECurrent, j.Unit), format.Count(len(j.Curves), "curve"))},
		Block{Heading: "Choice of laws", Aside: true, Table: choices},
		Block{Heading: "Parameters that follow no law", Aside: true, Table: free},
		Block{Heading: "Trends of the measured figures", Table: estimateTable(format.Trends(j.Trends, j.Unit))},
	)}
}

// memberName tells apart curves at one temperature, such as a dark and a lit one.
func memberName(id store.CurveID, position int) string {
	if id.Sweep == 0 {
		return fmt.Sprintf("curve %d of those above", position+1)
	}
	return fmt.Sprintf("sweep %d, curve %d", id.Sweep, id.Curve)
}

func (s Series) View(o plot.Options) View {
	if s.OverLight() {
		return s.lightView(o)
	}
	if IsSubstrate(s.Series.Series) {
		return s.substrateView(o)
	}
	v := s.newView()
	v.Figures = slices.Concat(figureBlock("", s.Family(o)), figureBlock("Stage temperature", s.Temperature()),
		figureBlock("Parameters against temperature", s.Parameters()), figureBlock("Figures of merit against temperature", s.Merit()))
	results, method := newestResult(s.Sweeps), format.Pair{Label: "Joint fit"}
	if fits := s.JointFits(); len(fits) > 0 {
		j := fits[0]
		results = slices.Concat(s.earlierFit(), s.Results(), s.jointCircuits(), s.fitHistory())
		method.Value = fmt.Sprintf("%s, by ivstation %s; %s", format.ZonedTime(j.Fitted), j.Version, settingsText(j.Options))
	}
	v.Results, v.Details = append(v.Results, results...), append(sweepTables(s.Sweeps), provenance(s, method))
	return v
}
