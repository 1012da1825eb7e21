package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
)

// Status says whether a run has ended, and how.
type Status string

// The statuses of a run.
const (
	Running     Status = "running"
	Complete    Status = "complete"
	Interrupted Status = "interrupted"
	Failed      Status = "failed"
)

// Kind is a kind of run.
type Kind string

// The kinds of run. Each has its own sequence of IDs.
const (
	KindSweep  Kind = "sweep"
	KindSeries Kind = "series"
	KindTrack  Kind = "track"
)

var tables = map[Kind]string{KindSweep: "sweeps", KindSeries: "series", KindTrack: "tracks"}

func (k Kind) check() error {
	if tables[k] == "" {
		return fmt.Errorf("%q is not a kind of run; use sweep, series or track", k)
	}
	return nil
}

// Run is the provenance that sweeps, series and tracks have in common.
type Run struct {
	ID         int64
	Sample     string // empty if unnamed
	Status     Status
	Started    time.Time
	Ended      time.Time // zero while running, and after a crash
	Source     string    // the instrument's address, or the file's name
	Instrument string    // its identity reply
	Simulated  bool
	Version    string // of the program
	Note       string
	Error      string          // why it did not complete
	Settings   json.RawMessage // the whole plan
	Batch      string          // if empty at the start, the sample's is taken
	Pixel      int             // from 1; zero for none, or for several
	Reversed   bool            // the polarity of the leads; points keep the usual sign
	Discarded  time.Time       // zero unless it is
	Notices    []notice.Notice // about the run as a whole
}

func (r *Run) columns() row {
	return r.endColumns().with(row{"started_at": asTime{&r.Started}, "source": &r.Source, "instrument": &r.Instrument,
		"simulated": &r.Simulated, "version": &r.Version, "note": &r.Note, "settings": asJSON[json.RawMessage]{&r.Settings, "null"},
		"batch": orNull(&r.Batch), "pixel": orNull(&r.Pixel), "reversed": &r.Reversed, "discarded_at": asTime{&r.Discarded}})
}

func (r *Run) endColumns() row {
	return row{"status": &r.Status, "error": &r.Error, "ended_at": asTime{&r.Ended}, "notices": jsonOf(&r.Notices)}
}

const sampleName = `(SELECT name FROM samples WHERE id = r.sample_id)`

// readColumns are for a run's table under the name r.
func (s *Store) readColumns(r *Run) row {
	columns := r.columns()
	delete(columns, "status")
	delete(columns, "error")
	return columns.with(row{"r.id": &r.ID, sampleName: orNull(&r.Sample), s.status(): &r.Status, s.ifDied(diedError, `r.error`): &r.Error})
}

// insertRun sets r.ID. A run with no status is running, and owned by this process.
func (s *Store) insertRun(tx *sql.Tx, kind Kind, r *Run, more row) error {
	sample, err := sampleID(tx, r.Sample, &r.Batch)
	if err != nil {
		return err
	}
	var owner int64
	if r.Status == "" || r.Status == Running {
		r.Status = Running
		if owner, err = s.owner.claim(s.path); err != nil {
			return err
		}
	} else {
		r.Ended = time.Now().UTC()
	}
	if r.Started.IsZero() {
		r.Started = time.Now().UTC()
	}
	r.ID, err = r.columns().with(more).with(row{"sample_id": orNull(&sample), "owner": orNull(&owner)}).insert(tx, tables[kind])
	return err
}

func endRun(tx *sql.Tx, kind Kind, r *Run) error {
	if err := kind.check(); err != nil {
		return err
	}
	r.Ended = time.Now().UTC()
	if err := r.endColumns().update(tx, tables[kind], `id = ?`, r.ID); err != nil {
		return err
	}
	return updateOne(tx, describe(kind, r.ID), `UPDATE `+tables[kind]+` SET owner = NULL WHERE id = ?`, r.ID)
}

// End records the Status, Error and Notices with which a series or a track ended.
func (s *Store) End(kind Kind, r *Run) error {
	return s.write(func(tx *sql.Tx) error { return endRun(tx, kind, r) })
}

func (s *Store) resume(kind Kind, id int64) error {
	if err := s.Recover(); err != nil { // its process may have died since this one opened the file
		return err
	}
	err := s.write(func(tx *sql.Tx) error {
		owner, err := s.owner.claim(s.path)
		if err != nil {
			return err
		}
		return updateOne(tx, describe(kind, id), `UPDATE `+tables[kind]+` AS r SET status = 'running', error = '', ended_at = NULL,
			owner = ? WHERE id = ? AND `+s.status()+` IN ('interrupted', 'failed')`, owner, id)
	})
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("%s is complete, or another station is running it", describe(kind, id))
	}
	return err
}

func describe(kind Kind, id int64) string { return fmt.Sprintf("%s %d", kind, id) }
