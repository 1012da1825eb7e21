package ivfile

import (
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

var (
	limitTitles = heading.NewWords(`limit compliance clipped compl sourcelimit incompliance`)
	trueWords   = heading.NewWords(`t true yes y 1`)
	timeWords   = heading.NewWords(`time t zeit elapsed timestamp`)
)

// extras are the columns that say more about a table's points.
type extras struct {
	clocks []*layout.Column // from left to right
	// limitFlag is the index of the column that flags the current limit, or -1.
	limitFlag int
	// simulated is set for a table of the station's that is read as any other.
	simulated  bool
	conditions map[setting.Kind]conditionColumn
	names      map[setting.Kind]int // the index of the column of each
}

// conditionColumn holds an area, a temperature or an irradiance in every row.
type conditionColumn struct {
	setting.Setting
	values []float64
}

func (t *table) findExtras() {
	t.extras = extras{limitFlag: -1, conditions: map[setting.Kind]conditionColumn{}, names: map[setting.Kind]int{}}
	for _, c := range t.Columns {
		if c.Role == heading.Voltage || c.Role == heading.Current || t.taken[c.Index] {
			continue
		}
		t.simulated = t.simulated || c.Title == pointsHeader[colSimulated] && c.Largest == 1
		if _, ok := heading.Seconds(c.UnitText); ok && c.Has(timeWords) {
			t.clocks = append(t.clocks, c)
		}
		if s, ok := setting.OfColumn(c.Title, c.Heading); ok && (t.conditions[s.Kind].values == nil || s.Outranks(t.conditions[s.Kind].Setting)) {
			t.conditions[s.Kind] = conditionColumn{s, c.Values}
		}
	}
	for index := range t.Rows[0].Cells {
		if kind, found := setting.NameOfColumn(t.Title(index)); found {
			t.names[kind] = index
		}
		if len(t.pairs) == 1 && limitTitles[strings.ReplaceAll(strings.ToLower(t.Title(index)), " ", "")] {
			t.limitFlag = index
		}
	}
}

// flaggedPoints returns the points that the file puts at the limit, or nil.
func (d *draft) flaggedPoints() []bool {
	if d.table.limitFlag < 0 {
		return nil
	}
	flags := make([]bool, len(d.rows))
	for k, row := range d.rows {
		flags[k] = trueWords[strings.ToLower(d.table.Rows[row].Cell(d.table.limitFlag))]
	}
	// A column that is 1 throughout holds the limit itself.
	if !slices.Contains(flags, true) || !slices.Contains(flags, false) {
		return nil
	}
	return flags
}

// takeTimes takes the nearest column of times, counted from the scan's first point.
func (d *draft) takeTimes() {
	if len(d.table.clocks) == 0 {
		return
	}
	distance := func(c *layout.Column) int { return max(c.Index-d.pair.I.Index, d.pair.V.Index-c.Index) }
	clock := slices.MinFunc(d.table.clocks, func(a, b *layout.Column) int { return distance(a) - distance(b) })
	seconds, _ := heading.Seconds(clock.UnitText)
	times := make([]float64, len(d.rows))
	for k, row := range d.rows {
		times[k] = (clock.Values[row] - clock.Values[d.rows[0]]) * seconds
	}
	if !slices.ContainsFunc(times, math.IsNaN) && slices.IsSorted(times) && times[len(times)-1] > 0 {
		d.PointTimes = times
	}
}

// fromColumn returns the median over the scan of a column of conditions.
func (d *draft) fromColumn(kind setting.Kind) (setting.Setting, bool) {
	column, found := d.table.conditions[kind]
	var values []float64
	for _, row := range d.rows {
		if found && !math.IsNaN(column.values[row]) {
			values = append(values, column.values[row])
		}
	}
	slices.Sort(values)
	if len(values) == 0 {
		return setting.Setting{}, false
	}
	column.Numbers = []float64{values[len(values)/2]}
	return column.Setting, true
}
