package acquire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// unsaved holds what the database refused.
type unsaved struct {
	mu     sync.Mutex // for sweeps, to which the recorders of other tracks may still add
	sweeps []store.Sweep
	track  store.Track
	points []store.Point // of the track
	copied bool          // the database was
}

// rescue is the last step of every run. If cause says that the database refused a
// write, it saves the points elsewhere, and returns cause with where they are.
func (j *job) rescue(cause error, kind store.Kind, run *store.Run) error {
	if !errors.Is(cause, errUnsaved) {
		return cause
	}
	j.unsaved.mu.Lock()
	defer j.unsaved.mu.Unlock()
	defer func() { j.unsaved.sweeps = nil }()
	moved := errors.Is(cause, store.ErrMoved)
	if moved {
		cause = joinNew(cause, j.readBack(kind, run.ID))
	}
	var records []ivfile.Record
	for _, sweep := range j.unsaved.sweeps {
		records = append(records, Records(sweep)...)
	}
	if points := j.unsaved.points; len(points) > 0 {
		cause = saveTable(cause, "track's points", func(w io.Writer) error {
			return ivfile.WriteTrack(w, ivfile.CSV, TrackRecord(j.unsaved.track, func(yield func(store.Point, error) bool) {
				for _, p := range points {
					if !yield(p, nil) {
						return
					}
				}
			}))
		})
	}
	if len(records) > 0 {
		cause = saveTable(cause, "points", func(w io.Writer) error { return ivfile.WritePoints(w, ivfile.CSV, records) })
	}
	if moved && !j.unsaved.copied {
		j.unsaved.copied = true
		return j.saveDatabase(cause)
	}
	if !moved && run.Status != store.Complete && !errors.Is(cause, store.ErrBusy) {
		run.Error = describeEnd(cause)
		_ = j.Store.End(kind, run) // the error returned says the same
	}
	return cause
}

// readBack adds what the run had stored to what is unsaved. A file that was
// deleted or renamed can still be read while it is open.
func (j *job) readBack(kind store.Kind, id int64) error {
	var filter store.Filter
	switch kind {
	case store.KindSweep:
		filter = store.Filter{AfterID: id - 1, BeforeID: id + 1}
	case store.KindSeries:
		filter.Series = id
	case store.KindTrack:
		filter.Track = id
		var points []store.Point
		for p, err := range j.Store.TrackPoints(id) {
			if err != nil {
				return fmt.Errorf("the earlier points could not be read back: %w", err)
			}
			points = append(points, p)
			// A write finds the file lost only after its commit, so its points are in both.
			if len(j.unsaved.points) > 0 && j.unsaved.points[0].Time == p.Time {
				j.unsaved.points = j.unsaved.points[1:]
			}
		}
		j.unsaved.points = append(points, j.unsaved.points...)
	default:
		return fmt.Errorf("%q is not a kind of run", kind)
	}
	filter.Discarded = store.WithDiscarded
	var stored []store.Sweep
	for sweep, err := range j.Store.Sweeps(filter) {
		if err != nil {
			return fmt.Errorf("the earlier sweeps could not be read back: %w", err)
		}
		if !slices.ContainsFunc(j.unsaved.sweeps, func(s store.Sweep) bool { return s.ID == sweep.ID }) {
			stored = append(stored, sweep)
		}
	}
	j.unsaved.sweeps = append(stored, j.unsaved.sweeps...)
	return nil
}

// saveTable writes a table to the temporary folder, or failing that into the
// error itself.
func saveTable(cause error, what string, write func(io.Writer) error) error {
	var table bytes.Buffer
	if err := write(&table); err != nil {
		return errors.Join(cause, err)
	}
	file, err := os.CreateTemp("", "ivstation-rescued-*.csv")
	if err == nil {
		_, err = file.Write(table.Bytes())
		err = errors.Join(err, file.Sync(), file.Close())
		if err == nil {
			return errors.Join(cause, fmt.Errorf("the %s were saved in %s", what, file.Name()))
		}
		os.Remove(file.Name())
	}
	return errors.Join(cause, fmt.Errorf("no file could hold the %s, so copy them from here:\n%s", what, &table))
}

// saveDatabase copies a database that has lost its file to the temporary folder.
func (j *job) saveDatabase(cause error) error {
	file, err := os.CreateTemp("", "ivstation-rescued-*.db")
	if err == nil {
		err = errors.Join(file.Close(), j.Store.Backup(file.Name()))
		if err == nil {
			return errors.Join(cause, fmt.Errorf("the database, as it was when its file was lost, was copied to %s; "+
				"move the copy to a safe folder", file.Name()))
		}
		os.Remove(file.Name())
	}
	return errors.Join(cause, fmt.Errorf("the database could not be copied: %w", err))
}
