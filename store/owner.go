package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

// ownership shows other processes that a run is alive. A process that starts a run holds
// a lock file beside the database, which the system unlocks however it dies.
type ownership struct {
	mu    sync.Mutex
	token int64
	lock  *flock.Flock
}

func lockPath(database string, token int64) string {
	return fmt.Sprintf("%s.run-%x", database, token)
}

// claim returns this process's token, taking the lock on first use.
func (o *ownership) claim(database string) (int64, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.lock == nil {
		token := rand.Int64()
		lock := flock.New(lockPath(database, token), flock.SetPermissions(0o644))
		if err := lock.Lock(); err != nil {
			return 0, fmt.Errorf("the database's folder must be writable: %w", err)
		}
		o.token, o.lock = token, lock
	}
	return o.token, nil
}

func (o *ownership) release() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.lock == nil {
		return nil
	}
	lock := o.lock
	o.lock = nil
	defer os.Remove(lock.Path()) // it may have gone with its folder, and a leftover file does no harm
	return lock.Unlock()
}

// isDead returns false if the lock file exists but cannot be opened.
func isDead(database string, token int64) bool {
	lock := flock.New(lockPath(database, token), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return free || errors.Is(err, fs.ErrNotExist)
}

// diedError is the error of a run whose process died, as SQL.
const diedError = `'the program was killed, or the computer lost power'`

// Recover marks as interrupted every run whose process has died. Open does
// this; a program that stays open calls it again from time to time. A look
// shows those runs as interrupted, and leaves the file as it is.
func (s *Store) Recover() error {
	owners, err := collect(s.db, scanOne[int64], runningOwners)
	dead := slices.DeleteFunc(owners, func(token int64) bool { return !isDead(s.path, token) })
	if err != nil || len(dead) == 0 {
		return err
	}
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(dead), "[]"), " ", ",")
	if !s.writer.started.Load() {
		s.dead.Store(list)
		return nil
	}
	return s.write(func(tx *sql.Tx) error {
		for _, token := range dead {
			os.Remove(lockPath(s.path, token)) // a leftover file does no harm
		}
		for _, table := range tables {
			_, err := tx.Exec(`UPDATE ` + table + ` AS r SET status = 'interrupted', owner = NULL, error = ` + diedError + ` WHERE ` + diedIn(list))
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// runningOwners selects the token of each process that has a run going, or had when it died.
const runningOwners = `
	SELECT ifnull(owner, 0) FROM sweeps WHERE status = 'running' UNION
	SELECT ifnull(owner, 0) FROM series WHERE status = 'running' UNION
	SELECT ifnull(owner, 0) FROM tracks WHERE status = 'running'`

// diedIn is the condition that the run r died with one of these owners.
func diedIn(owners string) string {
	return `(r.status = 'running' AND ifnull(r.owner, 0) IN (` + owners + `))`
}

func (s *Store) deadOwners() string {
	owners, _ := s.dead.Load().(string)
	return owners
}

func (s *Store) status() string { return s.ifDied(`'interrupted'`, `r.status`) }

// ifDied is an SQL expression for a column of the run r, as Recover would leave it.
func (s *Store) ifDied(value, column string) string {
	if s.deadOwners() == "" {
		return column
	}
	return `iif(` + diedIn(s.deadOwners()) + `, ` + value + `, ` + column + `)`
}
