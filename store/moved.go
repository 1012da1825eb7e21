package store

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"time"
)

// fileWatch notices that a database or its side files have left their paths.
// SQLite does not: it goes on writing to the files that it has open.
type fileWatch struct {
	path             string
	main, log, index fs.FileInfo // as last seen
	content          fileState
	overwritten      bool
}

// fileState is the row of this_file in the main file, without the log.
type fileState struct{ identity, writes int64 }

func watchFiles(path string) fileWatch {
	f := fileWatch{path: path, main: statOrNil(path), log: statOrNil(path + "-wal"), index: statOrNil(path + "-shm")}
	f.readContent()
	return f
}

// isSameFile compares two looks at one path. Windows lets nothing replace an open
// database, and os.SameFile returns false there if it cannot get a file's ID.
func isSameFile(was, now fs.FileInfo) bool {
	return was != nil && now != nil && (runtime.GOOS == "windows" || os.SameFile(was, now))
}

// isGone returns false if the path cannot be examined, as on a share that is slow to answer.
func isGone(path string, was fs.FileInfo) bool {
	now, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && was != nil && !isSameFile(was, now)
}

func isUnchanged(was, now fs.FileInfo) bool {
	return isSameFile(was, now) && was.Size() == now.Size() && was.ModTime().Equal(now.ModTime())
}

// noteLog records the log as this process left it.
func (f *fileWatch) noteLog() {
	if now := statOrNil(f.path + "-wal"); isSameFile(f.log, now) {
		f.log = now
	}
}

func (f *fileWatch) moved() bool {
	if isGone(f.path, f.main) || isGone(f.path+"-wal", f.log) || isGone(f.path+"-shm", f.index) {
		return true
	}
	if now := statOrNil(f.path); now != nil && !isUnchanged(f.main, now) {
		f.main = now
		f.readContent()
	}
	return f.overwritten
}

// readContent tells a checkpoint, which keeps the identity and never lowers the
// count of writes, from a copy over the file.
func (f *fileWatch) readContent() {
	// With writable_schema, SQLite reads a file that a checkpoint has only half extended.
	db := openPool(f.path, fileAlone+"&_writable_schema=1")
	defer db.Close()
	var now fileState
	err := db.QueryRow(`SELECT identity, writes FROM this_file`).Scan(&now.identity, &now.writes)
	if err != nil && !strings.Contains(err.Error(), "no such table") && !strings.Contains(err.Error(), "not a database") {
		return
	}
	f.overwritten = f.content.identity != 0 && (now.identity != f.content.identity || now.writes < f.content.writes)
	f.content = now
}

// abandon moves the log into the file that has moved, and removes the side files,
// which SQLite would apply to whichever file next has the path. If another file
// there may have been written through them, they are left alone.
func (f *fileWatch) abandon(emptyLog func() bool) {
	main, log := statOrNil(f.path), statOrNil(f.path+"-wal")
	logIsOurs := isUnchanged(f.log, log)
	switch {
	case f.overwritten && logIsOurs: // or SQLite would move it into the new content on closing
		os.Truncate(f.path+"-wal", 0)
	case f.overwritten:
		return
	case main == nil || logIsOurs || log == nil && isUnchanged(f.main, main):
		if !emptyLog() {
			return
		}
	default:
		return
	}
	for suffix, was := range map[string]fs.FileInfo{"-wal": f.log, "-shm": f.index} {
		if !isGone(f.path+suffix, was) {
			os.Remove(f.path + suffix)
		}
	}
}

// setAsideStrayLog keeps the log of a database that was renamed or deleted
// without it. SQLite would delete that log on making a new file at the path.
func (s *Store) setAsideStrayLog() error {
	log := statOrNil(s.path + "-wal")
	if log == nil || !isGone(s.path, nil) {
		return nil
	}
	os.Remove(s.path + "-shm") // a process may still use it for the other file
	if log.Size() == 0 {
		return os.Remove(s.path + "-wal")
	}
	kept := strings.TrimSuffix(s.path, ".db") + time.Now().UTC().Format(".2006-01-02T150405") + ".db-wal"
	if err := os.Rename(s.path+"-wal", kept); err != nil {
		return err
	}
	s.warn("An earlier %s was renamed or deleted without its newest points, which are kept in %s. If you renamed it to NAME, "+
		"rename that file to NAME-wal before you open NAME. Otherwise delete it.", s.path, kept)
	return nil
}
