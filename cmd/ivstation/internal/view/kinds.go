package view

import (
	"fmt"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/store"
)

// Run is a sweep, a series or a track.
type Run interface {
	Origin() (store.Kind, store.Run)
	// Summary is what a list says of it, beside its origin.
	Summary() []format.Pair
	// Results are what every front shows, and Facts where they came from.
	Results() []Block
	Facts() []format.Pair
	Lines(withPoints bool) jsonline.Lines
	// View and Plot need the whole run.
	View(plot.Options) View
	Plot(plot.Options) plot.Figure
}

// Kind is what the fronts know of a kind of run.
type Kind struct {
	Plural    string // as `list` and the page's addresses have it
	OfCurves  bool   // its result is curves, which can be fitted again and replayed
	OpenEnded bool   // stopping it is the usual way to end it
	// Members chooses the sweeps of one run; nil if it has none.
	Members func(id int64) store.Filter
	read    func(*store.Store, int64, Extent) (Run, error)
}

// Kinds has every kind of run.
var Kinds = map[store.Kind]Kind{
	store.KindSweep: {Plural: "sweeps", OfCurves: true, read: readSweep},
	store.KindSeries: {Plural: "series", OfCurves: true, read: readSeries,
		Members: func(id int64) store.Filter { return store.Filter{Series: id} }},
	store.KindTrack: {Plural: "tracks", OpenEnded: true, read: readTrack,
		Members: func(id int64) store.Filter { return store.Filter{Track: id} }},
}

// Extent says how much of a run to read. The zero value is enough for a list.
type Extent struct {
	Whole    bool        // with its sweeps, and all that its plots show
	Points   int         // how many of a track's points to list, at most; any also has it analysed
	Times    plot.Limits // the part of a track to draw, in s
	JointFit int64       // the ID of the one to show of a series; zero means the newest
}

// ExtentFor is what a plot or a view needs.
func ExtentFor(o plot.Options) Extent { return Extent{Whole: true, Times: o.X, JointFit: o.JointFit} }

// Read reads a stored run.
func Read(db *store.Store, kind store.Kind, id int64, e Extent) (Run, error) {
	if Kinds[kind].read == nil {
		return nil, fmt.Errorf("%q is not a kind of run", kind)
	}
	return Kinds[kind].read(db, id, e)
}

// Load reads the whole of a stored run, and returns its view.
func Load(db *store.Store, kind store.Kind, id int64, o plot.Options) (View, error) {
	run, err := Read(db, kind, id, ExtentFor(o))
	if err != nil {
		return View{}, err
	}
	return run.View(o), nil
}

// readSweeps reads the sweeps that match, oldest first.
func readSweeps(db *store.Store, f store.Filter) (sweeps []store.Sweep, err error) {
	for s, err := range db.Sweeps(f) {
		if err != nil {
			return nil, err
		}
		sweeps = append(sweeps, s)
	}
	return sweeps, nil
}
