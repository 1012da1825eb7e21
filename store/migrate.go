package store

import (
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// applicationID marks a file as ours: "IVST" in ASCII.
const applicationID = 0x49565354

//go:embed migrations/*.sql
var migrationFiles embed.FS

var errForeign = errors.New("it is not an ivstation database, and was left untouched; name another file with --db")

// migrations returns the scripts in order. Script k makes format version k+1,
// and is never edited once released.
func migrations() []string {
	names, _ := fs.Glob(migrationFiles, "migrations/*.sql") // the pattern is valid
	scripts := make([]string, len(names))
	for k, name := range names {
		script, _ := migrationFiles.ReadFile(name) // it was just listed
		scripts[k] = string(script)
	}
	return scripts
}

// formatVersion returns the version of one of our files, 0 for an empty one,
// and an error for any other.
func formatVersion(q querier, newest int) (int, error) {
	var application, version, tables int
	err := q.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)
		FROM pragma_application_id, pragma_user_version`).Scan(&application, &version, &tables)
	switch {
	case err != nil && strings.Contains(err.Error(), "not a database"):
		return 0, errForeign
	case err != nil:
		return 0, err
	case application == 0 && version == 0 && tables == 0:
		return 0, nil
	case application != applicationID || version < 0:
		return 0, errForeign
	case version > newest:
		return 0, fmt.Errorf("a newer ivstation wrote it (format %d; this one reads up to %d), "+
			"and it was left untouched; upgrade ivstation", version, newest)
	}
	return version, nil
}

// checkUntouched refuses a file that is not ours without writing to it.
func checkUntouched(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a folder; name a file with --db")
	case info.Size() > 0 && info.Size() < 512: // less than SQLite's smallest page
		return errForeign
	}
	_, err = versionAt(path)
	return err
}

// versionAt returns the format of the file at path, and makes no side files.
func versionAt(path string) (int, error) {
	mode := fileAlone
	if statOrNil(path+"-wal") != nil {
		mode = lookMode(path)
	}
	db := openPool(path, mode)
	defer db.Close()
	return formatVersion(db, len(migrations()))
}

// migrate brings the file to the last script's format, in one transaction.
func (s *Store) migrate(scripts []string) error {
	from, err := formatVersion(s.writer.db, len(scripts))
	if err != nil || from == len(scripts) {
		return err
	}
	var kept string
	err = transact(s.writer.db, func(tx *sql.Tx) error {
		from, err = formatVersion(tx, len(scripts)) // another process may have upgraded it meanwhile
		switch {
		case err != nil || from == len(scripts):
			return err
		case from == 0:
			return runScripts(tx, scripts, 0)
		}
		if kept, err = s.upgrade(tx, scripts, from); err != nil {
			return fmt.Errorf("it is of format %d, and was not upgraded: %w", from, err)
		}
		return nil
	})
	if err == nil && kept != "" {
		s.warn("The database was upgraded to format %d, which older versions of ivstation cannot open. "+
			"A copy in format %d is kept as %s; delete it when you no longer need it.", len(scripts), from, kept)
	}
	return err
}

// upgrade returns the name of the copy that it keeps.
func (s *Store) upgrade(tx *sql.Tx, scripts []string, from int) (string, error) {
	u, err := s.beginUpgrade(tx, from)
	if err != nil {
		return "", err
	}
	defer os.Remove(u.partialCopy())
	if err := u.copyFile(); err != nil {
		return "", err
	}
	if err := runScripts(tx, scripts, from); err != nil {
		return "", err
	}
	if err := u.computeFigures(tx); err != nil {
		return "", err
	}
	return u.keepCopy()
}

func runScripts(tx *sql.Tx, scripts []string, from int) error {
	_, err := tx.Exec(strings.Join(scripts[from:], "") +
		fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, len(scripts)))
	return err
}
