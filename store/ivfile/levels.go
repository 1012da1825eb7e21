package ivfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

// byConditions splits groups whose scans mix rows of several temperatures or light levels.
func (t *table) byConditions(groups []layout.Group, pair int) []layout.Group {
	for _, kind := range []setting.Kind{setting.Temperature, setting.Irradiance} {
		if column, found := t.conditionOf(kind, pair); found {
			var parts []layout.Group
			for _, group := range groups {
				parts = append(parts, column.split(group, t.pairs[pair].V.Values)...)
			}
			groups = parts
		}
	}
	return groups
}

// split returns a group for each level if each covers much of the same voltages. A
// condition that only drifts or jumps during a sweep makes no such levels.
func (c conditionColumn) split(group layout.Group, voltages []float64) []layout.Group {
	const fewestRows = 4
	whole := []layout.Group{group}
	pick := func(values []float64, rows []int) (picked []float64) {
		for _, row := range rows {
			if !math.IsNaN(voltages[row]) {
				picked = append(picked, values[row])
			}
		}
		return picked
	}
	values, v := pick(c.values, group.Rows), pick(voltages, group.Rows)
	starts := c.levelStarts(values)
	if len(starts) < 2 || slices.ContainsFunc(values, math.IsNaN) || stepsOn(v) {
		return whole
	}
	mixes := func(s scan.Span) bool { return len(c.levelStarts(values[s.From:s.To])) > 1 }
	if !slices.ContainsFunc(scan.Split(v), mixes) {
		return whole
	}
	levels := make([]layout.Group, len(starts))
	for _, row := range group.Rows { // also those without a voltage, so that they are reported
		at, exact := slices.BinarySearch(starts, c.values[row])
		if !exact {
			at = max(0, at-1)
		}
		levels[at].Label = joinLabels(group.Label, fmt.Sprintf("%s %g", c.Key, starts[at]))
		levels[at].Rows = append(levels[at].Rows, row)
	}
	width := func(v []float64) float64 { return slices.Max(v) - slices.Min(v) }
	all, covered := width(v), 0.0
	for _, level := range levels {
		own := pick(voltages, level.Rows)
		if len(own) < fewestRows || width(own) < 0.4*all {
			return whole
		}
		covered += width(own) / all
	}
	if covered < 1.2 {
		return whole
	}
	slices.SortFunc(levels, func(a, b layout.Group) int { return a.Rows[0] - b.Rows[0] })
	return levels
}

// stepsOn tells whether nine rows in ten take the same step in voltage, as those of one curve do.
func stepsOn(v []float64) bool {
	even := 0
	for k := 2; k < len(v); k++ {
		if step := v[k] - v[k-1]; math.Abs(step-(v[k-1]-v[k-2])) < 0.25*math.Abs(step) {
			even++
		}
	}
	return 10*even >= 9*(len(v)-2)
}

// levelStarts returns the least value of each level. Levels lie further apart than a
// sensor's noise: 1.5 K, or 5 % of the light.
func (c conditionColumn) levelStarts(values []float64) (starts []float64) {
	sorted := slices.Sorted(slices.Values(values))
	for k, value := range sorted {
		gap := 1.5
		if c.Kind == setting.Irradiance {
			gap = 0.05 * math.Abs(value)
		}
		if k == 0 || value-sorted[k-1] > gap {
			starts = append(starts, value)
		}
	}
	return starts
}
