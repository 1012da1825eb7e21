package view

import (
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
}

func readTrack(db *store.Store, id int64, e Extent) (run Run, err error) {
	const drawn = 1500 // points
	var t Track
	if t.Track.Track, err = db.Track(id); err == nil && e.Points > 0 {
		t.listed, err = db.TrackOutline(id, e.Points)
	}
	if err == nil {
		t.marks, err = db.Marks(store.KindTrack, id)
	}
	if err != nil || !e.Whole {
		return t, err
	}
	if t.Outline, err = db.TrackOutline(id, drawn); err != nil {
		return t, err
	}
	t.Sweeps, err = readSweeps(db, store.Filter{Track: id})
	return t, err
}

func (t Track) Origin() (store.Kind, store.Run) { return store.KindTrack, t.Run }
func (t Track) Facts() []format.Pair            { return facts(t.Run) }
func (t Track) Plot(o plot.Options) plot.Figure { return t.Figure(o) }

func (t Track) Lines(withPoints bool) jsonline.Lines {
	return jsonline.Lines{Track: jsonline.OfTrack(t.Track.Track, t.marks, t.listed, withPoints)}
}

func (t Track) Summary() []format.Pair {
	return []format.Pair{{Label: "Mode", Value: t.Mode}, {Label: "Size", Value: format.Count(t.Points, "point")}}
}

// Results list the points that were asked for.
func (t Track) Results() []Block {
	table := &Table{Columns: []string{"Time", "V", "I", "Power", ""}}
	for _, p := range t.listed {
		at, remark := elapsed(p), ""
		if len(t.listed) == t.Points {
			at = fmt.Sprintf("%.3f s", p.Time)
		}
		if p.Limited {
			remark = "at the limit"
		}
		table.Rows = append(table.Rows, Cells(at, format.Quantity(p.V, "V"), format.Quantity(p.I, "A"), format.Quantity(-p.V*p.I, "W"), remark))
	}
	return append(withRows(Block{Table: table}), t.markedStretches()...)
}

// markedStretches lists the first of the times at which the operating point was not held.
func (t Track) markedStretches() []Block {
	const mostListed = 20
	b := Block{Heading: "Marked stretches", Table: &Table{Columns: []string{"Mark", "From", "Length"}}}
	for _, m := range t.marks[:min(len(t.marks), mostListed)] {
		length := format.Unknown
		if !math.IsNaN(m.To) {
			length = elapsed(store.Point{Time: m.To - m.From})
		}
		b.Table.Rows = append(b.Table.Rows, Cells(m.Kind, elapsed(store.Point{Time: m.From}), length))
	}
	if len(t.marks) > mostListed {
		b.Text = fmt.Sprintf("These are the first %d of %d.", mostListed, len(t.marks))
	}
	return withRows(b)
}

func elapsed(p store.Point) string {
	return format.Duration(time.Duration(p.Time * float64(time.Second)))
}

func (t Track) View(o plot.Options) View {
	const mostListed = 100
	v := newView(t.Origin())
	v.Figures = slices.Concat(figureBlock("", t.Power(o)), figureBlock("Sweeps against time", t.Parameters()))
	if n := len(t.Outline); n > 0 {
		first, last := t.Outline[0], t.Outline[n-1]
		held := map[string]string{"mpp": "the maximum power point", "voc": "open circuit", "isc": "short circuit"}[t.Mode]
		b := Block{Heading: "Newest point", Text: fmt.Sprintf("%s at %s.", format.Count(t.Points, "point"), held), Tiles: []format.Pair{
			{Label: "Time", Value: elapsed(last)},
			{Label: "Voltage", Value: format.Quantity(last.V, "V")},
			{Label: "Current", Value: format.Quantity(last.I, "A")},
		}}
		if t.Mode == "mpp" {
			b.Tiles = append(b.Tiles, format.Pair{Label: "Power", Value: format.Quantity(-last.V*last.I, "W")})
			b.Text += fmt.Sprintf(" The power is %s of the first point's.", format.Percent(last.V*last.I/(first.V*first.I)))
		}
		v.Results = append(v.Results, b)
	}
	v.Results = slices.Concat(v.Results, t.markedStretches(), newestResult(t.Sweeps))
	v.Details = sweepTables(t.Sweeps[max(0, len(t.Sweeps)-mostListed):])
	if len(t.Sweeps) > mostListed && len(v.Details) > 0 {
		v.Details[0].Text = fmt.Sprintf("These are the newest %d of %d sweeps.", mostListed, len(t.Sweeps))
	}
	v.Details = append(v.Details, provenance(t))
	return v
}
