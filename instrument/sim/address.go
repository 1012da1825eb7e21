package sim

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// query reads the options of an address. It keeps the first error, and a
// wrong option yields its default, so that a caller checks only at the end.
type query struct {
	address string
	values  map[string]string // those not yet read
	known   []string
	err     error
}

// parseAddress splits "sim:MODEL?KEY=VALUE&…". Case is free.
func parseAddress(address string) (model string, q *query) {
	q = &query{address: address, values: map[string]string{}}
	if !IsAddress(address) {
		q.fail("it must start with sim, as in sim:2400?cell=dsc")
	}
	name, options, _ := strings.Cut(strings.ToLower(strings.TrimSpace(address)), "?")
	for option := range strings.FieldsFuncSeq(options, func(r rune) bool { return r == '&' }) {
		key, value, ok := strings.Cut(option, "=")
		if _, twice := q.values[key]; twice {
			q.fail("%q is given twice: give it once, with commas between the items of a list", key)
		} else if !ok || value == "" {
			q.fail("%q needs a value, as in noise=0", key)
		}
		q.values[key] = value
	}
	_, model, _ = strings.Cut(name, ":")
	return model, q
}

func (q *query) fail(format string, details ...any) {
	if q.err == nil {
		q.err = fmt.Errorf("%w %q: %w", ErrAddress, q.address, fmt.Errorf(format, details...))
	}
}

// finish returns the first mistake, counting an option that nobody read as one.
func (q *query) finish() error {
	if unread := slices.Sorted(maps.Keys(q.values)); len(unread) > 0 {
		slices.Sort(q.known)
		q.fail("this instrument has no option %q: it takes %s", unread[0], strings.Join(slices.Compact(q.known), ", "))
	}
	return q.err
}

func (q *query) text(key string) (string, bool) {
	q.known = append(q.known, key)
	value, ok := q.values[key]
	delete(q.values, key)
	return value, ok
}

// option reads a value with parse. wanted completes "KEY must be".
func option[T any](q *query, key string, standard T, wanted string, parse func(string) (T, bool)) T {
	text, given := q.text(key)
	if value, ok := parse(text); ok {
		return value
	} else if given {
		q.fail("%s must be %s, not %q", key, wanted, text)
	}
	return standard
}

func (q *query) number(key string, standard, low, high float64) float64 {
	return option(q, key, standard, fmt.Sprintf("a plain number from %g to %g", low, high), func(text string) (float64, bool) {
		value, err := strconv.ParseFloat(text, 64)
		return value, err == nil && value >= low && value <= high
	})
}

func (q *query) whole(key string, standard, low, high int) int {
	return option(q, key, standard, fmt.Sprintf("a whole number from %d to %d", low, high), func(text string) (int, bool) {
		value, err := strconv.Atoi(text)
		return value, err == nil && value >= low && value <= high
	})
}

func (q *query) duration(key string, standard, least time.Duration) time.Duration {
	return option(q, key, standard, fmt.Sprintf("a time of at least %v, such as 2s", least), func(text string) (time.Duration, bool) {
		value, ok := parseDuration(text)
		return value, ok && value >= least
	})
}

// parseDuration takes a bare number as seconds.
func parseDuration(text string) (time.Duration, bool) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	value, err := time.ParseDuration(text)
	return value, err == nil && value >= 0
}

// parseLength also takes "forever".
func parseLength(text string) (time.Duration, bool) {
	if text == "forever" {
		return Forever, true
	}
	return parseDuration(text)
}

// choice returns one of the choices; the first is the default.
func (q *query) choice(key string, choices ...string) string {
	text, ok := q.text(key)
	if !ok || !q.among(key, text, choices) {
		return choices[0]
	}
	return text
}

func (q *query) flag(key string) bool {
	return slices.Contains([]string{"1", "true"}, q.choice(key, "0", "1", "false", "true"))
}

// subset returns the choices that are listed with commas between them, or all of
// them for "all". Ignored names are accepted, and left out.
func (q *query) subset(key string, choices []string, ignored ...string) []string {
	text, ok := q.text(key)
	if !ok {
		return nil
	}
	if text == "all" {
		return choices
	}
	return slices.DeleteFunc(strings.Split(text, ","), func(item string) bool {
		return slices.Contains(ignored, item) || !q.among(key, item, choices)
	})
}

func (q *query) among(key, text string, choices []string) bool {
	found := slices.Contains(choices, text)
	if !found {
		q.fail("%s cannot be %q: choose %s", key, text, strings.Join(choices, ", "))
	}
	return found
}
