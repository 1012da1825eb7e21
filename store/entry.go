package store

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
)

// Entry is a curve as the lab book has it: whose it is and its figures, without its points.
type Entry struct {
	CurveID
	Batch, Sample string
	Pixel         int
	// Holder stands for a sample that has no name: it is the series, the track, the
	// sweep or the file.
	Holder    string
	Started   time.Time
	Simulated bool
	// Varied is set for a sweep of a track, or of a series over temperature or light.
	Varied      bool
	Fault       string // dead or shorted, if the station found the pixel so
	Dark        bool
	Direction   string  // forward if the voltage rises, reverse if it falls; else empty
	Temperature float64 // K; zero if unknown
	Irradiance  float64 // W/m²; zero if unknown
	// Merit has Voc, Isc, Jsc, Pmpp, FF and Efficiency.
	Merit iv.Merit

	// Store.LitEntries leaves out the rest.
	Status     Status
	Source     string
	Note       string
	Instrument string
	Discarded  time.Time
	Curves     int // of its sweep; zero if this entry stands for a sweep with no points
	Label      string
	Suns       float64
	Unit       iv.Unit
	SShape     iv.SShape
	Answer     struct { // of Curve.Answer
		Model        string
		Misfit, RMSE float64 // RMSE is of the current
	}
}

// Entries returns an entry for each curve, or one for a sweep that has none.
func (s Sweep) Entries() []Entry {
	curves := s.Curves
	if len(curves) == 0 {
		curves = []Curve{{}}
	}
	entries := make([]Entry, len(curves))
	for k, c := range curves {
		e := &entries[k]
		*e = Entry{CurveID: CurveID{s.ID, c.Index}, Batch: cmp.Or(c.Batch, s.Batch), Sample: cmp.Or(c.Sample, s.Sample), Pixel: cmp.Or(c.Pixel, s.Pixel),
			Holder: s.holder(), Started: s.Started, Simulated: s.Simulated, Varied: s.TrackID != 0, Fault: s.Fault, Dark: c.Dark,
			Temperature: c.Temperature, Irradiance: c.Irradiance, Status: s.Status, Source: s.Source, Note: s.Note, Instrument: s.Instrument,
			Discarded: s.Discarded, Curves: len(s.Curves), Label: c.Label, Suns: c.Suns, Unit: c.Unit}
		e.readPoints(c)
		answer := c.Answer()
		e.Answer.Model, e.Answer.Misfit, e.Answer.RMSE = answer.Model, float64(answer.Misfit), float64(answer.RMSECurrent)
	}
	return entries
}

// Run returns what the entry has of its sweep's provenance.
func (e Entry) Run() Run {
	return Run{ID: e.Sweep, Sample: e.Sample, Batch: e.Batch, Pixel: e.Pixel, Status: e.Status, Started: e.Started, Source: e.Source,
		Instrument: e.Instrument, Simulated: e.Simulated, Discarded: e.Discarded}
}

func (s Sweep) holder() string {
	switch {
	case s.SeriesID != 0:
		return describe(KindSeries, s.SeriesID)
	case s.TrackID != 0:
		return describe(KindTrack, s.TrackID)
	case s.ID != 0:
		return describe(KindSweep, s.ID)
	case !s.Started.IsZero(): // one of several in an exported file
		return s.Source + " " + stamp(s.Started)
	}
	return s.Source
}

func (e *Entry) readPoints(c Curve) {
	e.Merit, e.Direction, e.SShape = c.Merit(), c.Direction(), c.SShape()
}

// Order is what entries are sorted by: the highest figure, or the newest, first.
type Order string

// The orders.
const (
	ByEfficiency Order = "efficiency"
	ByVoc        Order = "voc"
	ByJsc        Order = "jsc"
	ByFF         Order = "ff"
	ByTime       Order = "time"
)

// Figures are the orders that are figures of merit.
var Figures = [...]Order{ByEfficiency, ByVoc, ByJsc, ByFF}

var figureColumns = map[Order]string{ByEfficiency: "c.efficiency", ByVoc: "c.voc", ByJsc: "c.jsc_a_cm2", ByFF: "c.ff"}

// Of returns the figure that the order names, and no value for any other order.
func (o Order) Of(m iv.Merit) iv.Number {
	switch o {
	case ByEfficiency:
		return m.Efficiency
	case ByVoc:
		return m.Voc
	case ByJsc:
		return m.Jsc
	case ByFF:
		return m.FF
	}
	return iv.Unknown()
}

// compare puts an unknown figure last, as cmp.Compare takes NaN for the least.
func (o Order) compare(a, b Entry) int {
	if o == "" {
		return cmp.Or(cmp.Compare(a.Sweep, b.Sweep), a.Curve-b.Curve)
	}
	return cmp.Or(cmp.Compare(o.Of(b.Merit), o.Of(a.Merit)), b.Started.Compare(a.Started), cmp.Compare(b.Sweep, a.Sweep), a.Curve-b.Curve)
}

// Entries lists the curves that match, in an order, or as stored if that is empty.
// The filter's Limit counts curves. Points are read only for a curve whose figures
// are not stored: one that is being measured, or is in a look at format 1.
func (s *Store) Entries(f Filter, order Order) ([]Entry, error) {
	const newest = ` ORDER BY r.started_at DESC, r.id DESC, c.curve`
	var entries []Entry
	add := func(e Entry) { entries = append(entries, e) }
	limit := f.limit()
	stored := func(from, condition, ordering string) error {
		where, args := s.where(KindSweep, f).and(f.ofCurves(true)).sql()
		return visit(s.db, s.entryColumns, add, from+` WHERE `+where+` AND `+condition+ordering+` LIMIT ?`, append(args, limit)...)
	}
	var err error
	switch column := figureColumns[order]; {
	case order == "":
		err = stored(everySweep, hasFigures, ` ORDER BY r.id, c.curve`)
	case order == ByTime:
		err = stored(everySweep, hasFigures, newest)
	case column == "":
		err = fmt.Errorf("%q is not an order; use efficiency, voc, jsc, ff or time", order)
	default:
		err = stored(`curves c JOIN sweeps r ON r.id = c.sweep_id`, column+` IS NOT NULL`, ` ORDER BY `+column+` DESC`)
		if err == nil && len(entries) != limit {
			err = stored(everySweep, hasFigures+` AND `+column+` IS NULL`, newest)
		}
	}
	if err = cmp.Or(err, s.entriesFromPoints(f, add)); err != nil {
		return nil, err
	}
	slices.SortFunc(entries, order.compare)
	if limit > 0 && len(entries) > limit {
		entries = entries[:limit]
	}
	return entries, nil
}

// LitEntries calls each, in no set order, for every lit curve of the complete sweeps
// that match, and for the pixels that were found faulty.
func (s *Store) LitEntries(f Filter, each func(Entry)) error {
	where, args := s.where(KindSweep, f).and(f.ofCurves(true)).sql()
	const counts = ` AND (r.cell_fault IS NOT NULL OR r.status = 'complete' AND NOT c.dark)`
	if err := visit(s.db, (*Entry).briefColumns, each, everySweep+` WHERE `+where+` AND `+hasFigures+counts, args...); err != nil {
		return err
	}
	return s.entriesFromPoints(f, func(e Entry) {
		if e.Status == Complete && !e.Dark {
			each(e)
		}
	})
}

const (
	everySweep = `sweeps r LEFT JOIN curves c ON c.sweep_id = r.id`
	hasFigures = `ifnull(c.has_figures, 1)` // a sweep without curves lacks none
)

// entriesFromPoints calls each for the matching curves whose figures are not stored.
func (s *Store) entriesFromPoints(f Filter, each func(Entry)) error {
	where, args := s.where(KindSweep, f).and(f.ofCurves(false)).sql()
	pending, err := load(s.db, s.entryColumns, `curves c CROSS JOIN sweeps r ON r.id = c.sweep_id WHERE NOT c.has_figures AND `+where, args...)
	for _, e := range pending {
		c, err := loadOne(s.db, "a curve", (*Curve).columns, `curves WHERE `+oneCurve, e.Sweep, e.Curve)
		if err = cmp.Or(err, c.loadPoints(s.db, e.Sweep)); err != nil {
			return err
		}
		e.readPoints(c)
		if f.admits(e.Merit) {
			each(e)
		}
	}
	return err
}

const (
	holderName = `CASE WHEN r.sample_id IS NULL THEN
		coalesce('series ' || (SELECT max(series_id) FROM series_sweeps WHERE sweep_id = r.id), 'track ' || r.track_id, 'sweep ' || r.id) END`
	isVaried = `r.track_id IS NOT NULL OR r.id IN
		(SELECT sweep_id FROM series CROSS JOIN series_sweeps ON series_id = id WHERE axes IS NOT '["pixel"]')`
)

// briefColumns are for a sweep r with its curve c, if it has one.
func (e *Entry) briefColumns() row {
	m := &e.Merit
	number := func(n *iv.Number) nanIsNull { return nanIsNull{(*float64)(n)} }
	return row{"r.id": &e.Sweep, "c.curve": orNull(&e.Curve), "r.batch": orNull(&e.Batch), sampleName: orNull(&e.Sample),
		"ifnull(c.pixel, r.pixel)": orNull(&e.Pixel), holderName: orNull(&e.Holder), "r.started_at": asTime{&e.Started},
		"r.simulated": &e.Simulated, isVaried: &e.Varied, "r.cell_fault": orNull(&e.Fault), "c.direction": orNull(&e.Direction),
		"c.temperature_k": orNull(&e.Temperature), "c.irradiance_w_m2": orNull(&e.Irradiance),
		"c.voc": number(&m.Voc), "c.isc": number(&m.Isc), "c.jsc_a_cm2": number(&m.Jsc), "c.pmpp": number(&m.Pmpp),
		"c.ff": number(&m.FF), "c.efficiency": number(&m.Efficiency)}
}

func (s *Store) entryColumns(e *Entry) row {
	const answer = `(SELECT json_object('Model', ifnull(best_result, result) ->> 'model', 'Misfit', ifnull(best_result, result) ->> 'misfit',
		'RMSE', rmse_current) FROM fits WHERE sweep_id = r.id AND curve = c.curve AND id > c.last_stale_fit ORDER BY id DESC LIMIT 1)`
	return e.briefColumns().with(row{s.status(): &e.Status, "r.source": &e.Source, "r.note": &e.Note, "r.instrument": &e.Instrument,
		"r.discarded_at": asTime{&e.Discarded}, "(SELECT count(*) FROM curves WHERE sweep_id = r.id)": &e.Curves, "c.dark": orNull(&e.Dark),
		"c.label": orNull(&e.Label), "c.suns": orNull(&e.Suns), "c.current_unit": orNull(&e.Unit), "c.s_shape": orNull(&e.SShape), answer: jsonOf(&e.Answer)})
}
