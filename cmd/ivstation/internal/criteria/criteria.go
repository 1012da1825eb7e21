// Package criteria reads the dates and figures by which both fronts choose runs.
// An error says how to write the value, and leaves it to the caller to name it.
package criteria

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store"
)

// Forms say how a bound on each of store.Figures is written.
var Forms = [len(store.Figures)]struct {
	Name, Example string
	units         map[string]float64 // by which the number is divided
	most          float64            // a larger value has lost its unit
}{
	{"efficiency", "15%", map[string]float64{"": 1, "%": 100}, 1},
	{"Voc", "1.1V", map[string]float64{"": 1, "v": 1, "mv": 1000}, 250},
	{"Jsc", "20mA/cm2", map[string]float64{"": 1, "a/cm2": 1, "ma/cm2": 1000, "ua/cm2": 1e6, "a/m2": 1e4}, 1},
	{"fill factor", "70%", map[string]float64{"": 1, "%": 100}, 1},
}

// Bound reads a bound on one of store.Figures. It returns zero for no text.
func Bound(text string, figure int) (float64, error) {
	if text == "" {
		return 0, nil
	}
	form, compact := Forms[figure], strings.NewReplacer(" ", "", "²", "2", "^", "", "µ", "u").Replace(strings.ToLower(text))
	for unit, divisor := range form.units {
		digits, found := strings.CutSuffix(compact, unit)
		if number, err := strconv.ParseFloat(digits, 64); found && err == nil && number > 0 && (unit != "" || number <= form.most) {
			return number / divisor, nil
		}
	}
	return 0, fmt.Errorf("give a value above zero with its unit, like %s", form.Example)
}

// Date returns the start and the end of a local day, minute or second.
func Date(text string) (start, end time.Time, err error) {
	if text == "" {
		return start, end, nil
	}
	if start, err = time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return start, start.AddDate(0, 0, 1), nil
	}
	for layout, length := range map[string]time.Duration{
		"2006-01-02T15:04": time.Minute, "2006-01-02T15:04:05": time.Second, time.RFC3339: time.Second,
	} {
		if start, err = time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), time.Local); err == nil {
			return start, start.Add(length), nil
		}
	}
	return start, end, errors.New("write it like 2026-03-01 or 2026-03-01T14:30")
}
