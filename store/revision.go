package store

import "context"

// Revision returns a number that changes whenever any process writes to the
// database, so that a viewer can poll it cheaply.
func (s *Store) Revision() (revision int64, err error) {
	s.watch.Lock()
	defer s.watch.Unlock()
	// SQLite counts the writes of other connections, so this one is kept for nothing else.
	err = s.watch.conn.QueryRowContext(context.Background(), `PRAGMA data_version`).Scan(&revision)
	for _, suffix := range []string{"", "-wal"} { // a connection to a read-only file counts none
		if file := statOrNil(s.path + suffix); file != nil && s.options.Look {
			revision += file.ModTime().UnixMicro()
		}
	}
	return revision + int64(len(s.deadOwners())), err
}
