package store

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"math"
	"time"
)

// zeroIsNull adapts a field whose zero value means "unknown".
type zeroIsNull[T comparable] struct{ field *T }

func orNull[T comparable](field *T) zeroIsNull[T] { return zeroIsNull[T]{field} }

func (z zeroIsNull[T]) Value() (driver.Value, error) {
	return sql.Null[T]{V: *z.field, Valid: *z.field != *new(T)}.Value()
}

func (z zeroIsNull[T]) Scan(source any) error {
	if same, ok := source.(T); ok || source == nil { // most values need no conversion, which is slow
		*z.field = same
		return nil
	}
	var value sql.Null[T]
	err := value.Scan(source)
	*z.field = value.V
	return err
}

// nanIsNull adapts a number that is NaN when unknown. SQLite stores NaN as NULL.
type nanIsNull struct{ field *float64 }

func (n nanIsNull) Value() (driver.Value, error) { return *n.field, nil }

func (n nanIsNull) Scan(source any) error {
	value, known := source.(float64)
	if !known {
		value = math.NaN()
	}
	*n.field = value
	return nil
}

// asJSON adapts a field that is kept as JSON text.
type asJSON[T any] struct {
	field *T
	ifNil driver.Value
}

func jsonOf[T any](field *T) asJSON[T]     { return asJSON[T]{field, nil} }
func listOf[T any](field *[]T) asJSON[[]T] { return asJSON[[]T]{field, "[]"} }

func (j asJSON[T]) Value() (driver.Value, error) {
	text, err := json.Marshal(j.field)
	if string(text) == "null" {
		return j.ifNil, nil
	}
	return string(text), err
}

func (j asJSON[T]) Scan(source any) error {
	var text sql.NullString
	if err := text.Scan(source); err != nil || !text.Valid {
		return err
	}
	return json.Unmarshal([]byte(text.String), j.field)
}

// timeLayout has a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000Z"

func stamp(t time.Time) string { return t.UTC().Format(timeLayout) }

// asTime adapts a time that is zero when unknown.
type asTime struct{ field *time.Time }

func (t asTime) Value() (driver.Value, error) {
	return sql.NullString{String: stamp(*t.field), Valid: !t.field.IsZero()}.Value()
}

func (t asTime) Scan(source any) (err error) {
	if text, known := source.(string); known {
		*t.field, err = time.Parse(time.RFC3339, text) // takes timeLayout too, and is quicker
	}
	return err
}
