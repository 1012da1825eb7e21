package view

import (
	"fmt"
	"math"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/store"
)

// Turns are the tracks of pixels that took turns.
type Turns []Track

// ReadTurns reads a track and those that took turns with it.
func ReadTurns(db *store.Store, id int64, e Extent) (turns Turns, err error) {
	tracks, err := db.TracksInTurn(id)
	if err != nil {
		return nil, err
	}
	for _, track := range tracks {
		run, err := readTrack(db, track.ID, e)
		if err != nil {
			return nil, err
		}
		turns = append(turns, run.(Track))
	}
	return turns, nil
}

// Result has a row for each pixel.
func (turns Turns) Result() Block {
	var rows [][]format.Pair
	for _, t := range turns {
		last := store.Point{V: math.NaN(), I: math.NaN()}
		if len(t.listed) > 0 {
			last = t.listed[len(t.listed)-1]
		}
		stabilised, drifts, t80 := format.Unknown, format.Unknown, format.Unknown
		if t.Stability != nil {
			stabilised, drifts, t80 = "not steady", drift(t.Stability.Stabilised), duration(t.Stability.Lifetime.T80)
			if s := t.Stability.Stabilised; s.Reached {
				stabilised = output(t.Track.Track, s.Power)
			}
		}
		rows = append(rows, []format.Pair{{Label: "Pixel", Value: fmt.Sprint(t.Pixel)}, {Label: "Stabilised", Value: stabilised}, {Label: "Drift", Value: drifts},
			{Label: "T80", Value: t80}, {Label: "Last V", Value: format.Quantity(last.V, "V")}, {Label: "Last I", Value: format.Quantity(last.I, "A")},
			{Label: "Points", Value: fmt.Sprint(t.Points)}, {Label: "Track", Value: fmt.Sprint(t.ID)}, {Label: "Status", Value: string(t.Status)}})
	}
	return Block{Heading: "Pixels tracked in turn", Table: tableOf(rows)}
}

// Plot draws what each pixel's track follows.
func (turns Turns) Plot(o plot.Options) plot.Figure {
	tracks := make([]plot.Track, len(turns))
	for k, t := range turns {
		tracks[k] = t.Track
	}
	return plot.Turns(tracks, o)
}
