package store

import (
	"iter"
	"strings"
	"time"
)

// Filter chooses runs. A zero field does not restrict.
type Filter struct {
	Sample       string // the exact name
	Text         string // part of the sample's name, the note or the source
	Status       Status
	Since, Until time.Time // started in [Since, Until)
	Series       int64     // sweeps only
	Track        int64     // sweeps only
	File         int64     // sweeps only
	// BeforeID and AfterID page through the runs; neither is included.
	BeforeID, AfterID int64
	OldestFirst       bool
	Limit             int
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
	conditions, args := []string{"1"}, []any(nil)
	where := func(wanted bool, condition string, arg any) {
		if wanted {
			conditions, args = append(conditions, condition), append(args, arg)
		}
	}
	where(f.Sample != "", `r.sample_id = (SELECT id FROM samples WHERE name = ?)`, f.Sample)
	where(f.Text != "", `instr(lower(ifnull(`+sampleName+`, '') || char(10) || r.note || char(10) || r.source), lower(?))`, f.Text)
	where(f.Status != "", s.status()+` = ?`, f.Status)
	where(!f.Since.IsZero(), `r.started_at >= ?`, stamp(f.Since))
	where(!f.Until.IsZero(), `r.started_at < ?`, stamp(f.Until))
	where(f.Series != 0 && kind == KindSweep, `r.id IN (SELECT sweep_id FROM series_sweeps WHERE series_id = ?)`, f.Series)
	where(f.Track != 0 && kind == KindSweep, `r.track_id = ?`, f.Track)
	where(f.File != 0 && kind == KindSweep, `r.file_id = ?`, f.File)
	where(f.BeforeID != 0, `r.id < ?`, f.BeforeID)
	where(f.AfterID != 0, `r.id > ?`, f.AfterID)

	order, limit := "DESC", -1
	if f.OldestFirst {
		order = "ASC"
	}
	if f.Limit > 0 {
		limit = f.Limit
	}
	return load(s.db, columnsOf, tables[kind]+` r WHERE `+strings.Join(conditions, " AND ")+` ORDER BY r.id `+order+` LIMIT ?`, append(args, limit)...)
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
