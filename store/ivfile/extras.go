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
	conditions map[setting.Kind][]conditionColumn // the best of each kind, from left to right
	sparse     []int                              // the indices of the other headed columns, which hold text or few numbers
	names      map[setting.Kind]int               // the index of the column of each
}

// conditionColumn holds an area, a temperature or an irradiance in every row.
type conditionColumn struct {
	setting.Setting
	values []float64
}

func (t *table) findExtras() {
	t.extras = extras{limitFlag: -1, conditions: map[setting.Kind][]conditionColumn{}, names: map[setting.Kind]int{}}
	for _, c := range t.Columns {
		if c.Role == heading.Voltage || c.Role == heading.Current || t.taken[c.Index] {
			continue
		}
		t.simulated = t.simulated || c.Title == pointsHeader[colSimulated] && c.Largest == 1
		if _, ok := heading.Seconds(c.UnitText); ok && c.Has(timeWords) {
			t.clocks = append(t.clocks, c)
		}
		s, isCondition := setting.OfColumn(c.Title, c.Heading)
		switch best := t.conditions[s.Kind]; {
		case !isCondition:
		case best == nil || s.Outranks(best[0].Setting):
			t.conditions[s.Kind] = []conditionColumn{{s, c.Values}}
		case !best[0].Outranks(s):
			t.conditions[s.Kind] = append(best, conditionColumn{s, c.Values})
		}
	}
	for index := range t.Rows[0].Cells {
		const mostSparse = 16
		if t.Title(index) != "" && len(t.sparse) < mostSparse && !slices.ContainsFunc(t.Columns, func(c *layout.Column) bool { return c.Index == index }) {
			t.sparse = append(t.sparse, index)
		}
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

// conditionOf returns the column of a condition that goes with a pair: its own, if each has one.
func (t *table) conditionOf(kind setting.Kind, pair int) (conditionColumn, bool) {
	switch columns := t.conditions[kind]; len(columns) {
	case 0:
		return conditionColumn{}, false
	case len(t.pairs):
		return columns[pair], true
	default:
		return columns[0], true
	}
}

// fromCell returns a condition from the scan's first row, or else from the table's.
func (d *draft) fromCell(kind setting.Kind) (setting.Setting, bool) {
	var found setting.List
	for _, row := range []int{d.rows[0], 0} {
		for _, index := range d.table.sparse {
			found = append(found, setting.OfCell(d.table.Title(index), d.table.Rows[row].Cell(index))...)
		}
	}
	return found.Get(kind)
}

// fromColumn returns the median over the scan of a column of conditions.
func (d *draft) fromColumn(kind setting.Kind) (setting.Setting, bool) {
	column, found := d.table.conditionOf(kind, d.column)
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
