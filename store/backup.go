package store

import (
	"fmt"
	"path/filepath"
)

// Backup writes a consistent copy to path, which must not exist or must be
// empty. A run may go on meanwhile. The copy has the file's own format.
func (s *Store) Backup(path string) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	source := s.db
	if s.options.Look && !isGone(s.path, s.opened) { // its readers may have stand-ins, which VACUUM cannot copy
		source = openPool(s.path, lookMode(s.path))
		defer source.Close()
	}
	if _, err = source.Exec(`VACUUM INTO ?`, uri(path, "")); err == nil {
		err = renewIdentity(path)
	}
	if err != nil {
		return fmt.Errorf("copying the database: %w", err)
	}
	return nil
}

func renewIdentity(path string) error {
	db := openPool(path, readWrite)
	defer db.Close()
	version, err := formatVersion(db, len(migrations()))
	if err == nil && version > 1 {
		_, err = db.Exec(`UPDATE this_file SET identity = random()`)
	}
	return err
}
