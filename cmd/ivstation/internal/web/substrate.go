package web

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

// pixelTile is one square of a substrate's grid.
type pixelTile struct {
	Pixel        int
	State        string // waiting, measuring, done, best, faulty or discarded
	Figure, Note string
	Page         string
	Current      bool
}

// substrate has a tile for each pixel of a run's sample, from the pixel's newest plain
// sweep. A series over pixels shows its own sweeps. It is empty if the run has no pixels.
func (k kindRoutes) substrate(run store.Run) ([]pixelTile, error) {
	const mostRead = 1000
	tiles := map[int]pixelTile{}
	f := store.Filter{Sample: run.Sample, Batch: run.Batch, Discarded: store.WithDiscarded, Limit: mostRead}
	if k.kind == store.KindSeries {
		plan, _ := acquire.SeriesPlanOf(store.Series{Run: run}) // an imported series has none
		for _, n := range plan.Pixels {
			tiles[n] = pixelTile{Pixel: n, State: "waiting", Figure: format.Unknown}
		}
		f = store.Filter{Series: run.ID, Discarded: store.WithDiscarded, Limit: mostRead}
	}
	if len(tiles) == 0 && (k.kind == store.KindSeries || run.Pixel == 0 || run.Sample == "") {
		return nil, nil
	}
	entries, err := k.station.Store.Entries(f, store.ByTime)
	shown := map[int]store.Entry{}
	for _, e := range entries {
		earlier, found := shown[e.Pixel]
		sameSweep := found && earlier.Sweep == e.Sweep
		switch {
		case e.Pixel == 0, f.Series == 0 && (e.Varied || e.Batch != run.Batch):
		case !found, earlier.Dark && !e.Dark && earlier.Status != store.Running, sameSweep && e.Merit.Pmpp > earlier.Merit.Pmpp:
			shown[e.Pixel] = e
		}
	}
	var best store.Entry
	for n, e := range shown {
		tile := tileOf(e)
		tile.Current = k.kind == store.KindSweep && n == run.Pixel
		tiles[n] = tile
		if tile.State == "done" && e.Merit.Efficiency.Known() && e.Merit.Efficiency > best.Merit.Efficiency {
			best = e
		}
	}
	if tile, found := tiles[best.Pixel]; found && len(shown) > 1 {
		tile.State = "best"
		tiles[best.Pixel] = tile
	}
	return slices.SortedFunc(maps.Values(tiles), func(a, b pixelTile) int { return a.Pixel - b.Pixel }), err
}

// addTurns gives pixels that are tracked in turn a tile each, and their table once they have ended.
func (s *Server) addTurns(v *screen, id int64) error {
	tracks, err := s.station.Store.TracksInTurn(id)
	if err != nil || len(tracks) < 2 {
		return err
	}
	for _, t := range tracks {
		v.Pixels = append(v.Pixels, pixelTile{Pixel: t.Pixel, State: "done", Figure: format.RunTitle(store.KindTrack, store.Run{ID: t.ID}),
			Note: string(t.Status), Page: runPath(store.KindTrack, t.ID), Current: t.ID == id})
	}
	if v.Status == store.Running {
		return nil
	}
	turns, err := view.ReadTurns(s.station.Store, id, view.Extent{Points: 1})
	if err == nil {
		v.Details = slices.Insert(v.Details, 0, turns.Result())
	}
	return err
}

func tileOf(e store.Entry) pixelTile {
	m := e.Merit
	tile := pixelTile{Pixel: e.Pixel, State: "done", Page: runPath(store.KindSweep, e.Sweep)}
	power := format.Digits(m.Pmpp, format.PowerUnit(e.Unit), 3)
	tile.Figure, tile.Note = cmp.Or(format.Join("", format.Percent(m.Efficiency)), power), format.Join("", format.Digits(m.Voc, "V", 3))
	switch {
	case !e.Discarded.IsZero():
		tile.State, tile.Note = "discarded", "discarded"
	case e.Status == store.Running:
		tile.State, tile.Figure, tile.Note = "measuring", "…", "measuring"
	case e.Fault != "":
		tile.State, tile.Figure, tile.Note = "faulty", e.Fault, ""
	case e.Status != store.Complete:
		tile.State, tile.Figure, tile.Note = "waiting", format.Unknown, string(e.Status)
	case e.Dark:
		tile.Figure, tile.Note = "dark", ""
	}
	return tile
}
