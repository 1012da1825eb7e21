package acquire

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// errUnsaved means that the database refused a write, which ends the run.
var errUnsaved = errors.New("the database could not be written")

// save runs a write. It retries while another program holds the write lock, until
// the job is cancelled.
func (j *job) save(write func() error) error {
	err := write()
	if errors.Is(err, store.ErrBusy) && j.going() && !j.lockReported.Swap(true) {
		j.warn("database-locked", "Another program has locked the database. Points are kept in memory until it lets go.")
	}
	for errors.Is(err, store.ErrBusy) && j.going() {
		err = write() // each try waits for the lock
	}
	switch {
	case err == nil:
		j.lockReported.Store(false)
		return nil
	case errors.Is(err, store.ErrBusy), errors.Is(err, store.ErrMoved):
		return fmt.Errorf("%w: %w", errUnsaved, err)
	}
	return fmt.Errorf("%w: %w; %w", errUnsaved, err, notice.Warnf("unsaved", "free some disk space, or name another file").Set("db"))
}

// begin stores a run with its plan. The run's ID stays zero if that fails.
func begin[P Plan | SeriesPlan | TrackPlan](j *job, run *store.Run, plan P, write func() error) (err error) {
	if run.Settings, err = json.Marshal(plan); err != nil {
		return err
	}
	if err = j.save(write); err != nil {
		run.ID = 0
	}
	return err
}

func (j *job) mark(kind store.Kind, id int64, mark store.Mark) error {
	return j.save(func() error { return j.Store.SetMark(kind, id, mark) })
}

// end records how a run ended, and returns that with any new failure to do so.
func (j *job) end(run *store.Run, cause error, write func() error) error {
	switch {
	case cause == nil:
		run.Status = store.Complete
	case errors.Is(cause, context.Canceled):
		run.Status = store.Interrupted
	default:
		run.Status = store.Failed
	}
	run.Error = describeEnd(cause)
	err := j.save(write)
	if err != nil && cause == nil {
		run.Status, run.Error = store.Failed, err.Error()
	}
	return joinNew(cause, err)
}

// describeEnd words a run's error for the database.
func describeEnd(cause error) string {
	const stopped = "stopped before its end"
	rest := withoutStop(cause)
	switch {
	case cause == nil:
		return ""
	case rest == nil:
		return stopped
	case errors.Is(cause, context.Canceled):
		return stopped + "; " + rest.Error()
	}
	return cause.Error()
}
