package store

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"time"
)

// Status is how far a run has come.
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
}

// runColumns are read from a run's table as r, joined to samples as m.
func (s *Store) runColumns() string {
	return `r.id, ifnull(m.name, ''), ` + s.ifDied(`'interrupted'`, `r.status`) + `, r.started_at, r.ended_at, r.source, r.instrument,
		r.simulated, r.version, r.note, ` + s.ifDied(diedError, `r.error`) + `, r.settings`
}

func (k Kind) from() string {
	return ` FROM ` + tables[k] + ` r LEFT JOIN samples m ON m.id = r.sample_id `
}

// fields returns the scan targets of runColumns, then more.
func (r *Run) fields(more ...any) []any {
	return append([]any{&r.ID, &r.Sample, &r.Status, asTime{&r.Started}, asTime{&r.Ended}, &r.Source,
		&r.Instrument, &r.Simulated, &r.Version, &r.Note, &r.Error, jsonOf(&r.Settings)}, more...)
}

// insertRun sets r.ID. A run with no status is running, and owned by this process.
func (s *Store) insertRun(tx *sql.Tx, kind Kind, r *Run) error {
	sample, err := sampleID(tx, r.Sample)
	if err != nil {
		return err
	}
	var owner int64
	if r.Status == "" || r.Status == Running {
		r.Status = Running
		if owner, err = s.owner.claim(s.path); err != nil {
			return err
		}
	}
	if r.Started.IsZero() {
		r.Started = time.Now().UTC()
	}
	r.ID, err = insert(tx, `INSERT INTO `+tables[kind]+`
		(sample_id, status, started_at, source, instrument, simulated, version, note, owner, settings)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, nullIfZero(sample), r.Status, stamp(r.Started), r.Source,
		r.Instrument, r.Simulated, r.Version, r.Note, nullIfZero(owner), jsonOf(&r.Settings))
	return err
}

func endRun(tx *sql.Tx, kind Kind, r *Run) error {
	r.Ended = time.Now().UTC()
	return updateOne(tx, describe(kind, r.ID), `UPDATE `+tables[kind]+`
		SET status = ?, error = ?, ended_at = ?, owner = NULL WHERE id = ?`, r.Status, r.Error, stamp(r.Ended), r.ID)
}

// End records the Status and Error with which a series or a track ended.
func (s *Store) End(kind Kind, r *Run) error {
	if err := kind.check(); err != nil {
		return err
	}
	return s.write(func(tx *sql.Tx) error { return endRun(tx, kind, r) })
}

func describe(kind Kind, id int64) string { return fmt.Sprintf("%s %d", kind, id) }

// named turns "no rows" into ErrNotFound.
func named(err error, kind Kind, id int64) error {
	if err == sql.ErrNoRows {
		return fmt.Errorf("%s: %w", describe(kind, id), ErrNotFound)
	}
	return err
}
