package store

import (
	"database/sql"
	"fmt"
	"strings"
)

// standInsFor returns the SQL that shows one connection the file as if it had
// been upgraded, without writing to it. Temporary views, which hide tables of the
// same name, give new columns their defaults and new tables no rows. What an
// upgrade computes is therefore missing.
func standInsFor(path string) (string, error) {
	scripts := migrations()
	version, err := versionAt(path)
	if err != nil || version == len(scripts) {
		return "", err
	}
	old, err := columnsAfter(scripts[:version])
	if err != nil {
		return "", err
	}
	newest, err := columnsAfter(scripts)
	if err != nil {
		return "", err
	}
	var views strings.Builder
	for table, defaults := range newest {
		list, from := []string{"*"}, "FROM main."+table
		if old[table] == nil {
			list, from = nil, "WHERE false"
		}
		for column, value := range defaults {
			if _, had := old[table][column]; !had {
				list = append(list, fmt.Sprintf("%s AS %q", value, column))
			}
		}
		fmt.Fprintf(&views, "CREATE TEMP VIEW %s AS SELECT %s %s;", table, strings.Join(list, ", "), from)
	}
	return views.String(), nil
}

// columnsAfter returns the default of each column of each table that scripts make.
func columnsAfter(scripts []string) (map[string]map[string]string, error) {
	db, err := sql.Open("sqlite3", ":memory:")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	tables := map[string]map[string]string{}
	return tables, transact(db, func(tx *sql.Tx) error {
		if _, err := tx.Exec(strings.Join(scripts, "")); err != nil {
			return err
		}
		_, err := collect(tx, func(rows *sql.Rows) (table string, err error) {
			var column, value string
			err = rows.Scan(&table, &column, &value)
			if tables[table] == nil {
				tables[table] = map[string]string{}
			}
			tables[table][column] = value
			return table, err
		}, `SELECT t.name, c.name, ifnull(c.dflt_value, 'NULL') FROM sqlite_master t, pragma_table_xinfo(t.name) c WHERE t.type = 'table'`)
		return err
	})
}
