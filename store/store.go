// Package store keeps samples, sweeps, points, fits, series and tracks in one
// SQLite file. A write is on disk when its method returns. Writes take no
// context, so that stopping a run cannot stop its points from being saved.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/ivstation/ivstation/fit/stability"
)

// ErrNotFound means that the database, or the record asked for, does not exist.
var ErrNotFound = errors.New("not found")

// ErrBusy means that another program kept the database locked for all the time
// that a write waits.
var ErrBusy = errors.New("another program has it locked; save or close the edit there")

// ErrMoved means that the database, or one of its side files, is no longer at
// its path. Every later write fails too. Reads and Backup still see the file
// that was opened, unless it was overwritten in place.
var ErrMoved = errors.New("it was deleted, renamed or replaced while in use")

// Store is an open database. It is safe for concurrent use, and several
// processes may have the same file open.
type Store struct {
	db      *sql.DB // for reading
	path    string
	options *Options
	opened  fs.FileInfo
	writer  writer
	owner   ownership
	dead    atomic.Value // a string: the owners of dead runs that the file calls running, as an SQL list
	watch   struct {
		sync.Mutex
		conn *sql.Conn
	}

	// These are pointers because a Store must stay comparable, as released.
	intervals   *memo[intervalsKey, []Interval]
	stabilities *memo[int64, *stability.Result] // of running tracks
}

// Options say how to open a database. The zero value is what Open uses.
type Options struct {
	// Existing returns ErrNotFound rather than create the file.
	Existing bool
	// Look leaves the file as it is until the first write, if there is one. The
	// file may be read-only, or of an older format.
	Look bool
	// Progress, if not nil, follows an upgrade of the format. Its error cancels that.
	Progress func(done, total int) error
	// Warn, if not nil, is told what the user must act on.
	Warn func(text string)
}

// Open opens the database at path, creating or upgrading it as needed, and
// marks as interrupted the runs whose process has died. Another program's file,
// or a newer version's, is refused untouched.
func Open(path string) (*Store, error) { return Options{}.Open(path) }

// OpenExisting is Open, but returns ErrNotFound rather than create the file.
func OpenExisting(path string) (*Store, error) { return Options{Existing: true}.Open(path) }

// Open is the function Open, with these options.
func (o Options) Open(path string) (*Store, error) {
	if !hasCgo {
		return nil, errors.New("this build has no database, because it was made without cgo: " +
			"install a C compiler and build again with CGO_ENABLED=1")
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if o.Existing {
			return nil, fmt.Errorf("database %s: %w; run a sweep first, or name the file with --db", path, ErrNotFound)
		}
		o.Look = false
	}
	s := &Store{options: &o, intervals: &memo[intervalsKey, []Interval]{}, stabilities: &memo[int64, *stability.Result]{}}
	s.db = sql.OpenDB(connector(s.connectReader))
	if err := s.open(path); err != nil {
		s.Close()
		return nil, fmt.Errorf("database %s: %w", path, err)
	}
	return s, nil
}

func (s *Store) open(path string) (err error) {
	if s.path, err = resolve(path); err != nil {
		return err
	}
	if err := checkUntouched(s.path); err != nil {
		return err
	}
	if s.options.Look {
		s.db.SetConnMaxLifetime(lookLifetime)
	} else if err := s.whenUnlocked(s.startWriting); err != nil {
		return err
	}
	if s.opened, err = os.Stat(s.path); err != nil {
		return err
	}
	if s.watch.conn, err = s.db.Conn(context.Background()); err != nil {
		return err
	}
	return s.Recover()
}

// resolve returns one path for all names of a file, so that all processes find
// the same lock files beside it.
func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target, nil
	}
	folder, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil {
		return "", fmt.Errorf("its folder cannot be used; create it, or name another file with --db: %w", err)
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if target, err := os.Readlink(path); err == nil { // a link to a file that is yet to be made
			if !filepath.IsAbs(target) {
				target = filepath.Join(folder, target)
			}
			return resolve(target)
		}
	}
	return filepath.Join(folder, filepath.Base(path)), nil
}

// Path returns the database's absolute path.
func (s *Store) Path() string { return s.path }

// Close closes the database.
func (s *Store) Close() error {
	s.watch.Lock()
	defer s.watch.Unlock()
	if s.watch.conn != nil {
		s.watch.conn.Close()
	}
	return errors.Join(s.db.Close(), s.stopWriting(), s.owner.release())
}

func (s *Store) warn(format string, args ...any) {
	if s.options.Warn != nil {
		s.options.Warn(fmt.Sprintf(format, args...))
	}
}
