package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/mattn/go-sqlite3"

	"github.com/ivstation/ivstation/store/internal/disk"
)

// lookLifetime is how long a look keeps a connection. The next one is fitted to
// the file's format and side files as they are then.
const lookLifetime = time.Second

// connector makes the connections of a pool.
type connector func() (driver.Conn, error)

func (c connector) Connect(context.Context) (driver.Conn, error) { return c() }
func (connector) Driver() driver.Driver                          { return &sqlite3.SQLiteDriver{} }

// connect opens the file with the parameters of an SQLite URI, and runs script.
func connect(path, parameters, script string) (driver.Conn, error) {
	conn, err := new(sqlite3.SQLiteDriver).Open(uri(path, parameters+"&_synchronous=FULL&_foreign_keys=on&_txlock=immediate"))
	if err != nil {
		return nil, err
	}
	// On macOS only F_FULLFSYNC empties the drive's cache. Other systems ignore this.
	script = `PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON;` + script
	if _, err := conn.(driver.ExecerContext).ExecContext(context.Background(), script, nil); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func openPool(path, parameters string) *sql.DB {
	return sql.OpenDB(connector(func() (driver.Conn, error) { return connect(path, parameters, "") }))
}

// uri escapes path, in which ? and # are ordinary characters.
func uri(path, query string) string {
	path = filepath.ToSlash(path)
	if !strings.HasPrefix(path, "/") {
		path = "/" + path // a Windows drive letter
	}
	return (&url.URL{Scheme: "file", Path: path, RawQuery: query}).String()
}

// connectReader never connects to another file than the one first opened.
func (s *Store) connectReader() (driver.Conn, error) {
	if s.opened != nil && isGone(s.path, s.opened) {
		return nil, fmt.Errorf("database %s: %w; start ivstation again", s.path, ErrMoved)
	}
	if !s.options.Look {
		return connect(s.path, readWrite, "")
	}
	standIns, err := standInsFor(s.path)
	if err != nil {
		return nil, err
	}
	return connect(s.path, lookMode(s.path), standIns)
}

// Ways to open a file that exists.
const (
	readWrite = "mode=rw&_busy_timeout=30000"
	readOnly  = "mode=ro&_busy_timeout=30000"
	// fileAlone takes no locks, makes no side files and ignores the log.
	fileAlone = "mode=ro&immutable=1"
)

// lookMode returns the way to read a file that changes nothing in it, and where
// possible leaves no side files (sqlite.org/wal.html, sections 5 and 8).
func lookMode(path string) string {
	log, index := statOrNil(path+"-wal"), statOrNil(path+"-shm")
	logged, writable := log != nil && log.Size() > 0, disk.Writable(path)
	switch {
	case writable && !logged: // only a connection that may write removes its side files
		return readWrite
	case writable || log != nil && index != nil: // one that may write would move the log into the file
		return readOnly
	case !logged:
		return fileAlone
	case runtime.GOOS == "windows": // the log's index cannot be made on disk, so it is kept in memory
		return readOnly + "&_locking_mode=EXCLUSIVE&vfs=win32-none"
	}
	return readOnly + "&_locking_mode=EXCLUSIVE&vfs=unix-none"
}

func statOrNil(path string) os.FileInfo {
	info, _ := os.Stat(path)
	return info
}
