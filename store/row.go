package store

import (
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// querier is a database or a transaction.
type querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
	QueryRow(query string, args ...any) *sql.Row
}

// row maps columns to the fields of a record: pointers, or the adapters of
// values.go. One row serves to read and to write. Its keys go into SQL as they are.
type row map[string]any

func (r row) with(more row) row {
	maps.Copy(r, more)
	return r
}

func (r row) split() (columns string, fields []any) {
	names := slices.Sorted(maps.Keys(r))
	for _, name := range names {
		fields = append(fields, r[name])
	}
	return strings.Join(names, ", "), fields
}

func placeholders(fields []any) string { return "?" + strings.Repeat(", ?", len(fields)-1) }

// insert adds the row to a table, and returns its id.
func (r row) insert(tx *sql.Tx, table string) (int64, error) {
	columns, fields := r.split()
	result, err := tx.Exec(`INSERT INTO `+table+` (`+columns+`) VALUES (`+placeholders(fields)+`)`, fields...)
	if err != nil {
		return 0, err
	}
	return result.LastInsertId()
}

// update sets the row's columns where a condition holds.
func (r row) update(tx *sql.Tx, table, where string, args ...any) error {
	columns, fields := r.split()
	_, err := tx.Exec(`UPDATE `+table+` SET (`+columns+`) = (`+placeholders(fields)+`) WHERE `+where, append(fields, args...)...)
	return err
}

// load reads a record from each row that the clauses after FROM select.
func load[T any](q querier, columnsOf func(*T) row, from string, args ...any) (records []T, err error) {
	if err := visit(q, columnsOf, func(record T) { records = append(records, record) }, from, args...); err != nil {
		return nil, err
	}
	return records, nil
}

// visit is like load, but hands each record to a function.
func visit[T any](q querier, columnsOf func(*T) row, each func(T), from string, args ...any) error {
	var record, zero T
	columns, fields := columnsOf(&record).split()
	_, err := collect(q, func(rows *sql.Rows) (nothing struct{}, err error) {
		record = zero
		if err = rows.Scan(fields...); err == nil {
			each(record)
		}
		return nothing, err
	}, `SELECT `+columns+` FROM `+from, args...)
	return err
}

// loadOne returns the first record, or ErrNotFound after the text what.
func loadOne[T any](q querier, what string, columnsOf func(*T) row, from string, args ...any) (record T, err error) {
	records, err := load(q, columnsOf, from, args...)
	if len(records) > 0 {
		return records[0], err
	}
	if err == nil {
		err = fmt.Errorf("%s: %w", what, ErrNotFound)
	}
	return record, err
}

// collect runs a query and scans each row.
func collect[T any](q querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		item, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, rows.Err()
}

func scanOne[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// updateOne fails with ErrNotFound, naming what, if no row matched.
func updateOne(tx *sql.Tx, what, query string, args ...any) error {
	result, err := tx.Exec(query, args...)
	if err != nil {
		return err
	}
	if n, err := result.RowsAffected(); err != nil || n > 0 {
		return err
	}
	return fmt.Errorf("%s: %w", what, ErrNotFound)
}
