package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit/iv"
)

const mostSettingsBytes = 64 << 10

// readTexts reads a JSON object, or an empty body, as the texts that flags would carry.
func readTexts(w http.ResponseWriter, r *http.Request) (map[string]string, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, mostSettingsBytes))
	if err != nil {
		return nil, refuse(invalid, "reading the settings, which may take %d kB: %w", mostSettingsBytes>>10, err)
	}
	if r.URL.RawQuery != "" { // ignoring it would measure with other values than those meant
		return nil, refuse(invalid, "send the settings as a JSON object in the body, not in the address")
	}
	var members map[string]json.RawMessage
	if len(bytes.TrimSpace(body)) > 0 && json.Unmarshal(body, &members) != nil {
		return nil, refuse(invalid, `the body is not a JSON object; send one such as {"sample": "A3", "to": 0.9}`)
	}
	texts := map[string]string{}
	for name, value := range members {
		if string(value) != "null" {
			texts[name] = flagText(value, true)
		}
	}
	return texts, nil
}

// flagText writes a list as "a,b" and an object as "a=1,b=2".
func flagText(value json.RawMessage, outermost bool) string {
	var (
		text    string
		list    []json.RawMessage
		members map[string]json.RawMessage
		parts   []string
	)
	switch {
	case json.Unmarshal(value, &text) == nil:
		return text
	case outermost && json.Unmarshal(value, &list) == nil:
		for _, item := range list {
			parts = append(parts, flagText(item, false))
		}
	case outermost && json.Unmarshal(value, &members) == nil:
		for _, name := range slices.Sorted(maps.Keys(members)) {
			parts = append(parts, name+"="+flagText(members[name], false))
		}
	default:
		return string(value)
	}
	return strings.Join(parts, ",")
}

func writeJSON(w http.ResponseWriter, status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // it fails only if the client has gone
	return nil
}

func pathID(r *http.Request) (int64, error) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil || id < 1 {
		return 0, refuse(notFound, "%q is not an ID", r.PathValue("id"))
	}
	return id, nil
}

// query reads an address's parameters, and keeps the first mistake in them.
type query struct {
	url.Values
	err error
}

func queryOf(r *http.Request) *query { return &query{Values: r.URL.Query()} }

func (q *query) wrong(name, wanted string) {
	if q.err == nil {
		q.err = refuse(invalid, "%s is %q; it must be %s", name, q.Get(name), wanted)
	}
}

// number returns nil for a parameter that is not given.
func (q *query) number(name string) *float64 {
	if q.Get(name) == "" {
		return nil
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(q.Get(name)), 64)
	if err != nil || !iv.Number(v).Known() {
		q.wrong(name, "a plain number, such as 0.02 or 1e-6")
		return nil
	}
	return &v
}

func (q *query) within(name string, fallback, low, high float64) float64 {
	v := q.number(name)
	if v == nil {
		return fallback
	}
	if *v < low || *v > high {
		q.wrong(name, fmt.Sprintf("from %g to %g", low, high))
		return fallback
	}
	return *v
}

// whole returns zero for a parameter that is not given.
func (q *query) whole(name string) int64 {
	v := q.within(name, 0, 0, 1<<53)
	if v != math.Trunc(v) {
		q.wrong(name, "a whole number")
	}
	return int64(v)
}

func (q *query) flag(name string) bool {
	on, err := strconv.ParseBool(q.Get(name))
	if err != nil && q.Get(name) != "" {
		q.wrong(name, "true or false")
	}
	return on
}

func (q *query) turnedOff(name string) bool { return q.Get(name) != "" && !q.flag(name) }

func (q *query) plotOptions() plot.Options {
	o := plot.Options{X: q.limits("xmin", "xmax"), Y: q.limits("ymin", "ymax"), Quadrant: q.flag("quadrant"),
		HideFits: q.turnedOff("fits"), HideResiduals: q.turnedOff("residuals"), JointFit: q.whole("fit")}
	if q.Get("density") != "" || o.Y != (plot.Limits{}) { // a range without it is in amperes
		o.Density = new(q.flag("density"))
	}
	if q.Get("log") != "" {
		o.Log = new(q.flag("log"))
	}
	return o
}

func (q *query) limits(low, high string) plot.Limits {
	l := plot.Limits{Low: q.number(low), High: q.number(high)}
	if l.Low != nil && l.High != nil && *l.Low >= *l.High {
		q.wrong(low, "below "+high)
	}
	return l
}

// with returns the parameters as the end of an address, with some replaced. An
// empty value leaves one out.
func (q *query) with(pairs ...string) string {
	values := url.Values{}
	maps.Copy(values, q.Values)
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	maps.DeleteFunc(values, func(_ string, v []string) bool { return v[0] == "" })
	return "?" + values.Encode()
}
