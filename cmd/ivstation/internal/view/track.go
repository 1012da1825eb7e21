package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/store"
)

// Track is the Run of a track.
type Track struct {
	plot.Track
	listed []store.Point // evenly spaced, ending with the last
	marks  []store.Mark
	scans  []scanResult // to set beside the stabilised power
}

func readTrack(db *store.Store, id int64, e Extent) (run Run, err error) {
	const drawn = 600 // intervals
	var t Track
	if t.Track.Track, err = db.Track(id); err != nil {
		return t, err
	}
	if t.marks, err = db.Marks(store.KindTrack, id); err != nil || !e.Whole && e.Points == 0 {
		return t, err
	}
	var errs [5]error
	t.listed, errs[0] = db.TrackOutline(id, e.Points)
	t.Stability, errs[1] = db.AnalyseTrack(t.Track.Track)
	t.scans, errs[2] = scansBeside(db, t.Track.Track)
	if e.Whole {
		t.Intervals, errs[3] = db.TrackIntervals(id, *cmp.Or(e.Times.Low, new(math.Inf(-1))), *cmp.Or(e.Times.High, new(math.Inf(1))), drawn)
		t.Sweeps, errs[4] = readSweeps(db, store.Filter{Track: id, Discarded: store.WithDiscarded})
		t.Sweeps = slices.DeleteFunc(t.Sweeps, t.Hides)
	}
	return t, cmp.Or(errs[:]...)
}

func (t Track) Origin() (store.Kind, store.Run) { return store.KindTrack, t.Run }
func (t Track) Facts() []format.Pair            { return facts(t.Run) }
func (t Track) Plot(o plot.Options) plot.Figure { return t.Figure(o) }

func (t Track) Lines(withPoints bool) jsonline.Lines {
	return jsonline.Lines{Track: jsonline.OfTrack(t.Track.Track, t.marks, t.listed, withPoints)}
}

func (t Track) Summary() []format.Pair {
	stabilised, t80 := format.Unknown, format.Unknown
	if t.Stability != nil && len(t.listed) == 0 { // otherwise the results follow
		t80 = duration(t.Stability.Lifetime.T80)
		if s := t.Stability.Stabilised; s.Reached {
			stabilised = output(t.Track.Track, s.Power)
		}
	}
	return []format.Pair{{Label: "Mode", Value: t.Mode}, {Label: "Size", Value: format.Count(t.Points, "point")},
		{Label: "Stabilised", Value: stabilised}, {Label: "T80", Value: t80}}
}

// Results are the stability, and then the points that were asked for.
func (t Track) Results() []Block {
	table := &Table{Columns: []string{"Time", "V", "I", "Power", ""}}
	for _, p := range t.listed {
		at, remark := duration(p.Time), ""
		if len(t.listed) == t.Points {
			at = fmt.Sprintf("%.3f s", p.Time)
		}
		if p.Limited {
			remark = "at the limit"
		}
		table.Rows = append(table.Rows, Cells(at, format.Quantity(p.V, "V"), format.Quantity(p.I, format.CurrentUnit(t.Unit)),
			format.Quantity(-p.V*p.I, format.PowerUnit(t.Unit)), remark))
	}
	return slices.Concat(t.stability(), t.markedStretches(), withRows(Block{Heading: "Points", Table: table}))
}

// markedStretches lists the first of the times at which the operating point was not held.
func (t Track) markedStretches() []Block {
	const mostListed = 20
	b := Block{Heading: "Marked stretches", Table: &Table{Columns: []string{"Mark", "From", "Length"}}}
	for _, m := range t.marks[:min(len(t.marks), mostListed)] {
		b.Table.Rows = append(b.Table.Rows, Cells(m.Kind, duration(m.From), duration(m.To-m.From)))
	}
	if len(t.marks) > mostListed {
		b.Text = fmt.Sprintf("These are the first %d of %d.", mostListed, len(t.marks))
	}
	return withRows(b)
}

func duration[N ~float64](seconds N) string {
	if math.IsNaN(float64(seconds)) {
		return format.Unknown
	}
	return format.Duration(time.Duration(seconds * N(time.Second)))
}

func (t Track) View(o plot.Options) View {
	const mostListed = 100
	v := newView(t.Origin())
	v.Figures = slices.Concat(figureBlock("", t.Power(o)), figureBlock("Sweeps against time", t.Parameters()))
	v.Results = slices.Concat(v.Results, t.stability(), t.newestPoint(), t.markedStretches(), newestResult(t.Sweeps))
	v.Details = sweepTables(t.Sweeps[max(0, len(t.Sweeps)-mostListed):])
	if len(t.Sweeps) > mostListed && len(v.Details) > 0 {
		v.Details[0].Text = fmt.Sprintf("These are the newest %d of %d sweeps.", mostListed, len(t.Sweeps))
	}
	v.Details = append(v.Details, provenance(t))
	return v
}

// held words a track's mode.
var held = map[string]string{"mpp": "the maximum power point", "voltage": "a fixed voltage", "voc": "open circuit", "isc": "short circuit"}

func (t Track) newestPoint() []Block {
	if len(t.listed) == 0 {
		return nil
	}
	last := t.listed[len(t.listed)-1]
	b := Block{Heading: "Newest point", Text: fmt.Sprintf("%s at %s.", format.Count(t.Points, "point"), held[t.Mode]), Tiles: []format.Pair{
		{Label: "Time", Value: duration(last.Time)},
		{Label: "Voltage", Value: format.Quantity(last.V, "V")},
		{Label: "Current", Value: format.Quantity(last.I, format.CurrentUnit(t.Unit))},
	}}
	if t.GivesPower() {
		b.Tiles = append(b.Tiles, format.Pair{Label: "Power", Value: format.Quantity(-last.V*last.I, format.PowerUnit(t.Unit))})
	}
	return []Block{b}
}
