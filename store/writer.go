package store

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ivstation/ivstation/store/internal/disk"
)

// lockWait is how long a write waits for another program's lock.
const lockWait = 30 * time.Second

// checkpointDelay is how long a checkpoint is put off.
const checkpointDelay = 500 * time.Millisecond

var errReadOnly = errors.New("the file or its folder is read-only, so it can only be listed, shown, exported and backed up; " +
	"make both writable, or name another file with --db")

// writer is the one connection that changes the file.
type writer struct {
	mu      sync.Mutex
	db      *sql.DB // nil until the first write of a look
	started atomic.Bool
	files   fileWatch
	retry   *time.Timer // of a checkpoint that was put off
	burst   int         // writes in quick succession
	last    time.Time   // of the last of them
	refusal error       // of all further writes
}

// startWriting creates or upgrades the file, unless that has been done.
func (s *Store) startWriting() error {
	w := &s.writer
	switch {
	case w.refusal != nil || w.started.Load():
		return w.refusal
	case s.opened != nil && isGone(s.path, s.opened):
		return ErrMoved
	case !disk.Writable(s.path):
		return errReadOnly
	}
	if err := s.setAsideStrayLog(); err != nil {
		return err
	}
	if w.db == nil {
		w.db = openPool(s.path, "mode=rwc&_busy_timeout=100") // whenUnlocked does the waiting
		w.db.SetMaxOpenConns(1)
	}
	if _, err := w.db.Exec(`PRAGMA journal_mode = WAL`); err != nil {
		return err
	}
	if err := s.migrate(migrations()); err != nil {
		return err
	}
	if err := s.warnIfShared(); err != nil {
		return err
	}
	w.files = watchFiles(s.path)
	w.started.Store(true)
	s.db.SetMaxIdleConns(0) // closes the readers that were fitted to an older format
	s.db.SetMaxIdleConns(2)
	return s.checkpoint()
}

// warnIfShared warns once for each place in which the file is written.
func (s *Store) warnIfShared() error {
	place := disk.Shared(s.path)
	if place == "" || s.options.Warn == nil {
		return nil
	}
	var warned string
	if err := s.writer.db.QueryRow(`SELECT warned_path FROM this_file`).Scan(&warned); err != nil || warned == s.path {
		return err
	}
	if _, err := s.writer.db.Exec(`UPDATE this_file SET warned_path = ?`, s.path); err != nil {
		return err
	}
	s.warn("The database %s is %s, where a run can be lost or the file damaged. "+
		"Keep it on a local disk, and put copies there with `ivstation backup`.", s.path, place)
	return nil
}

// whenUnlocked runs work with the writer to itself, again and again for as long
// as another program holds the write lock.
func (s *Store) whenUnlocked(work func() error) error {
	try := func() error {
		s.writer.mu.Lock()
		defer s.writer.mu.Unlock()
		return work()
	}
	for start := time.Now(); time.Since(start) < lockWait; time.Sleep(10 * time.Millisecond) {
		// The text is matched, as the driver's error type exists only with cgo.
		if err := try(); err == nil || !strings.Contains(err.Error(), "database is locked") {
			return err
		}
	}
	return ErrBusy
}

// write runs change in one transaction, brings the figures up to date, and leaves
// the file whole without its log.
func (s *Store) write(change func(*sql.Tx) error) error {
	return s.commit(func(tx *sql.Tx) error {
		if err := change(tx); err != nil {
			return err
		}
		return storeFigures(tx, func() error { return nil })
	}, s.checkpoint)
}

// writeDuringRun leaves the figures and the checkpoint to the end of the run.
func (s *Store) writeDuringRun(change func(*sql.Tx) error) error {
	return s.commit(change, func() error {
		s.writer.burst = 0
		return nil
	})
}

func (s *Store) commit(change func(*sql.Tx) error, then func() error) error {
	err := s.whenUnlocked(func() error {
		if err := cmp.Or(s.startWriting(), s.checkFiles()); err != nil {
			return err
		}
		err := transact(s.writer.db, func(tx *sql.Tx) error {
			if _, err := tx.Exec(`UPDATE this_file SET writes = writes + 1`); err != nil {
				return err
			}
			return change(tx)
		})
		s.writer.files.noteLog()
		if err = cmp.Or(s.checkFiles(), err); err != nil {
			return err
		}
		return then()
	})
	if err != nil && !errors.Is(err, ErrNotFound) {
		return fmt.Errorf("writing to %s: %w", s.path, err)
	}
	return err
}

func transact(db *sql.DB, change func(*sql.Tx) error) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// checkpoint moves the log into the file, so that a plain copy of it is whole.
// It is put off in a burst of imports or fits, which it would slow threefold,
// and when a reader or a full disk prevents it. The log then holds the writes.
func (s *Store) checkpoint() error {
	const longBurst = 10 // writes
	w := &s.writer
	if time.Since(w.last) > checkpointDelay {
		w.burst = 0
	}
	w.burst, w.last = w.burst+1, time.Now()
	return s.tryCheckpoint(w.burst <= longBurst)
}

func (s *Store) tryCheckpoint(now bool) error {
	w := &s.writer
	if w.retry == nil && !(now && w.emptyLog()) {
		w.retry = time.AfterFunc(checkpointDelay, func() {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.retry = nil
			if s.checkFiles() == nil {
				s.tryCheckpoint(true)
			}
		})
	}
	w.files.noteLog()
	return s.checkFiles()
}

func (w *writer) emptyLog() bool {
	var busy, frames, moved int
	err := w.db.QueryRow(`PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &frames, &moved)
	return err == nil && busy == 0
}

// checkFiles returns ErrMoved from the time that the files are found to have moved.
func (s *Store) checkFiles() error {
	w := &s.writer
	if w.refusal == nil && w.started.Load() && w.files.moved() {
		w.refusal = ErrMoved
		w.files.abandon(w.emptyLog)
		// No reader can connect again, so those that are connected are kept and waited for.
		s.db.SetConnMaxLifetime(0)
		s.db.SetMaxOpenConns(max(2, min(3, s.db.Stats().OpenConnections)))
	}
	return w.refusal
}

func (s *Store) stopWriting() error {
	w := &s.writer
	w.mu.Lock()
	defer w.mu.Unlock()
	if s.checkFiles() == nil && w.retry != nil { // the check gives a renamed file its log
		w.emptyLog()
	}
	w.refusal = errors.New("it is closed")
	if w.db == nil {
		return nil
	}
	return w.db.Close()
}
