package store

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
)

// Filter chooses runs. A zero field does not restrict, except that discarded runs are hidden.
type Filter struct {
	Sample       string // the exact name
	Text         string // part of the sample's or the batch's name, the note or the source
	Status       Status
	Since, Until time.Time // started in [Since, Until)
	Series       int64     // sweeps only
	Track        int64     // sweeps only
	File         int64     // sweeps only
	// BeforeID and AfterID page through the runs; neither is included.
	BeforeID, AfterID int64
	OldestFirst       bool
	Limit             int

	Batch     string // the exact name
	AnyOf     *Names
	Discarded Discards
	// Pixel, Min and Max choose curves, and the sweeps that have such a curve.
	Pixel    int
	Min, Max Bounds // sweeps only
}

// Names chooses several batches, samples or runs. An empty list does not restrict.
type Names struct {
	Batches, Samples []string
	IDs              []int64
}

// Bounds has a value for each of Figures, in that order. Zero is no bound.
type Bounds [len(Figures)]float64

// Discards says whether discarded runs are chosen.
type Discards int

// The choices.
const (
	NoDiscarded Discards = iota
	WithDiscarded
	OnlyDiscarded
)

// Keeps tells whether a curve of a chosen sweep has the filter's pixel and figures.
func (f Filter) Keeps(c Curve) bool {
	return (f.Pixel == 0 || c.Pixel == f.Pixel) && (!f.bounded() || f.admits(c.Merit()))
}

// HasNames tells whether an entry is of the filter's batches and samples.
func (f Filter) HasNames(e Entry) bool {
	among := func(name, one string, several []string) bool {
		return (one == "" || name == one) && (len(several) == 0 || slices.Contains(several, name))
	}
	names := cmp.Or(f.AnyOf, &Names{})
	return among(e.Batch, f.Batch, names.Batches) && among(e.Sample, f.Sample, names.Samples)
}

func (f Filter) bounded() bool { return f.Min != Bounds{} || f.Max != Bounds{} }

// admits is false for a bounded figure that is unknown.
func (f Filter) admits(m iv.Merit) bool {
	for k, figure := range Figures {
		if value := float64(figure.Of(m)); f.Min[k] != 0 && !(value >= f.Min[k]) || f.Max[k] != 0 && !(value <= f.Max[k]) {
			return false
		}
	}
	return true
}

// limit is -1 for none, as in SQL.
func (f Filter) limit() int { return cmp.Or(max(f.Limit, 0), -1) }

// conditions are the terms of a WHERE clause.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(wanted bool, term string, args ...any) {
	if wanted {
		c.terms, c.args = append(c.terms, term), append(c.args, args...)
	}
}

func (c conditions) and(more conditions) conditions {
	return conditions{slices.Concat(c.terms, more.terms), slices.Concat(c.args, more.args)}
}

func (c conditions) sql() (string, []any) {
	return cmp.Or(strings.Join(c.terms, " AND "), "1"), c.args
}

// where has the filter's conditions on a run r, but none on its curves.
func (s *Store) where(kind Kind, f Filter) (c conditions) {
	names := cmp.Or(f.AnyOf, &Names{})
	c.add(f.Sample != "", `r.sample_id = (SELECT id FROM samples WHERE name = ?)`, f.Sample)
	c.add(len(names.Samples) > 0, `r.sample_id IN (SELECT m.id FROM json_each(?) JOIN samples m ON m.name = value)`, jsonOf(&names.Samples))
	c.add(len(names.IDs) > 0, `r.id IN (SELECT value FROM json_each(?))`, jsonOf(&names.IDs))
	c.add(f.Batch != "", `r.batch = ?`, f.Batch)
	c.add(len(names.Batches) > 0, `r.batch IN (SELECT value FROM json_each(?))`, jsonOf(&names.Batches))
	c.add(f.Text != "", `instr(lower(concat_ws(char(10), `+sampleName+`, r.batch, r.note, r.source)), lower(?))`, f.Text)
	c.add(f.Status != "", s.status()+` = ?`, f.Status)
	c.add(!f.Since.IsZero(), `r.started_at >= ?`, stamp(f.Since))
	c.add(!f.Until.IsZero(), `r.started_at < ?`, stamp(f.Until))
	c.add(f.Series != 0 && kind == KindSweep, `r.id IN (SELECT sweep_id FROM series_sweeps WHERE series_id = ?)`, f.Series)
	c.add(f.Track != 0 && kind == KindSweep, `r.track_id = ?`, f.Track)
	c.add(f.File != 0 && kind == KindSweep, `r.file_id = ?`, f.File)
	c.add(f.Pixel != 0 && kind != KindSweep, `r.pixel = ?`, f.Pixel)
	c.add(f.BeforeID != 0, `r.id < ?`, f.BeforeID)
	c.add(f.AfterID != 0, `r.id > ?`, f.AfterID)
	c.add(f.Discarded == NoDiscarded, `r.discarded_at IS NULL`)
	c.add(f.Discarded == OnlyDiscarded, `r.discarded_at IS NOT NULL`)
	return c
}

// ofCurves has the filter's conditions on a curve c of a sweep r.
func (f Filter) ofCurves(withFigures bool) (c conditions) {
	c.add(f.Pixel != 0, `ifnull(c.pixel, r.pixel) = ?`, f.Pixel)
	for k, figure := range Figures {
		c.add(withFigures && f.Min[k] != 0, figureColumns[figure]+` >= ?`, f.Min[k])
		c.add(withFigures && f.Max[k] != 0, figureColumns[figure]+` <= ?`, f.Max[k])
	}
	return c
}

// Runs lists the sweeps, series or tracks that match, newest first.
func (s *Store) Runs(kind Kind, f Filter) ([]Run, error) {
	return loadMatching(s, kind, f, s.readColumns)
}

// IDs is like Runs, but returns only the IDs, which take far less memory.
func (s *Store) IDs(kind Kind, f Filter) ([]int64, error) {
	return loadMatching(s, kind, f, func(id *int64) row { return row{"id": id} })
}

func loadMatching[T any](s *Store, kind Kind, f Filter, columnsOf func(*T) row) ([]T, error) {
	if err := kind.check(); err != nil {
		return nil, err
	}
	c := s.where(kind, f)
	if kind == KindSweep && (f.Pixel != 0 || f.bounded()) {
		var computed []int64
		if err := s.entriesFromPoints(f, func(e Entry) { computed = append(computed, e.Sweep) }); err != nil {
			return nil, err
		}
		matches, args := f.ofCurves(true).sql()
		c.add(true, `(EXISTS (SELECT 1 FROM (SELECT r.id AS own) LEFT JOIN curves c ON c.sweep_id = own WHERE `+matches+`)
			OR r.id IN (SELECT value FROM json_each(?)))`, append(args, listOf(&computed))...)
	}
	order := "DESC"
	if f.OldestFirst {
		order = "ASC"
	}
	where, args := c.sql()
	return load(s.db, columnsOf, tables[kind]+` r WHERE `+where+` ORDER BY r.id `+order+` LIMIT ?`, append(args, f.limit())...)
}

// Sweeps yields the whole sweeps that match, oldest first, loading one at a time.
func (s *Store) Sweeps(f Filter) iter.Seq2[Sweep, error] {
	f.OldestFirst = true
	return func(yield func(Sweep, error) bool) {
		ids, err := s.IDs(KindSweep, f)
		if err != nil {
			yield(Sweep{}, err)
		}
		for _, id := range ids {
			if !yield(s.Sweep(id)) {
				return
			}
		}
	}
}
