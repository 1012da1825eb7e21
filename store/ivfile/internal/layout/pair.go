package layout

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// ErrOtherQuantities is wrapped by the error for a table whose headings show that
// it holds no curve, such as a table of results.
var ErrOtherQuantities = errors.New("no column of voltages and currents")

// Pair is a curve's two columns.
type Pair struct {
	V, I *Column
	// Repeat is a column that holds I in another unit, and Ratio is I over Repeat.
	Repeat *Column
	Ratio  float64
	// Guessed is set if no heading says that V is a voltage and I a current.
	Guessed bool
}

var (
	// derivedWords mark what was worked out from a curve, and may look just like one.
	derivedWords = heading.NewWords(`fit fitted model calc calculated smoothed abs absolute std stdev stddev sigma err error
		uncertainty noise log ln max`)
	// asideWords and programmedWords mark what is not the cell's own reading, unless
	// it has a cell's shape: a device may be called "reference" or "control".
	asideWords      = heading.NewWords(`photodiode pd monitor mon ref reference lamp led psu heater sensor gate ece aux`)
	programmedWords = heading.NewWords(`set setpoint source sourced src applied programmed nominal target control soll vset vsrc vsource vapp iset`)
	measuredWords   = heading.NewWords(`measured meas vmeas umeas sense sensed vsense actual read readback gemessen ist mesurée medido`)
	// shortCircuitWords head a result, or by a common slip the cell's current.
	shortCircuitWords = heading.NewWords(`isc jsc sc`)
	// totalWords name what a simulator's device shows at its terminals. The other
	// currents of such a table are the parts of it, unless scanWords name them.
	totalWords = heading.NewWords(`jtot jext vext`)
	scanWords  = heading.NewWords(`dark jdark idark light jlight ilight forward reverse fwd rev exp meas jmeas imeas measured`)
)

func isTotal(c *Column) bool { return c.Has(totalWords) }

// Pairs works out the curves of a table. Where a curve comes both as a current
// and as a density, wanted, if not zero, says which to take.
func (t *Table) Pairs(wanted heading.Unit) ([]Pair, error) {
	if t.splitAtDecimalCommas() {
		return nil, fmt.Errorf("line %d seems to use commas both between columns and as decimal marks; "+
			"save the file with semicolons or tabs between the columns", t.Rows[0].Line)
	}
	voltages := prefer(t.withRole(heading.Voltage), func(c *Column) bool { return !c.Has(asideWords) || evenness(c.Values) >= swept })
	voltages = prefer(voltages, func(c *Column) bool { return !isConstant(c.Values) })
	currents := t.cellCurrents(voltages)
	if slices.ContainsFunc(currents, isTotal) {
		currents = filter(currents, func(c *Column) bool { return isTotal(c) || c.Has(scanWords) })
		voltages = prefer(voltages, func(c *Column) bool { return isTotal(c) || c.Has(scanWords) || len(currents) > 1 })
	}
	voltages = withoutProgrammed(voltages, currents)
	if len(voltages) == 0 || len(currents) == 0 {
		return t.guessPairs(voltages, currents, wanted)
	}
	return t.pairUp(t.withUnnamed(voltages, currents), currents, wanted)
}

// withUnnamed adds each unnamed column that stands before a current, as the named
// voltage does, and has nearly its values.
func (t *Table) withUnnamed(voltages, currents []*Column) []*Column {
	leads := func(c *Column) bool {
		return slices.ContainsFunc(currents, func(i *Column) bool { return i.Index == c.Index+1 })
	}
	return filter(t.Columns, func(c *Column) bool {
		return slices.Contains(voltages, c) || c.Role == heading.Unknown && leads(c) && leads(voltages[0]) && nearlyEqual(c, voltages[0])
	})
}

func (t *Table) withRole(role heading.Role) []*Column {
	return filter(t.Columns, func(c *Column) bool { return c.Role == role })
}

func filter(columns []*Column, keep func(*Column) bool) []*Column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *Column) bool { return !keep(c) })
}

// prefer filters, unless that would leave nothing.
func prefer(columns []*Column, keep func(*Column) bool) []*Column {
	if kept := filter(columns, keep); len(kept) > 0 {
		return kept
	}
	return columns
}

// cellCurrents returns the columns of currents that belong to a cell.
func (t *Table) cellCurrents(voltages []*Column) []*Column {
	shaped := func(c *Column) bool {
		if len(voltages) == 0 || c.Has(derivedWords) {
			return false
		}
		after, _ := slices.BinarySearchFunc(voltages, c.Index, func(v *Column, index int) int { return v.Index - index })
		return Pair{V: voltages[max(after-1, 0)], I: c}.LooksLikeCell()
	}
	// A device's name may hold any word, as "SC 2 (mA)" does.
	none := len(t.withRole(heading.Current)) == 0
	for _, c := range t.withRole(heading.Other) {
		if c.Unit.Role == heading.Current && shaped(c) {
			c.Role = heading.Current
		} else if none && c.Has(shortCircuitWords) && shaped(c) {
			c.Role, c.Density = heading.Current, c.Words[0][0] == 'j'
		}
	}
	currents := prefer(t.withRole(heading.Current), func(c *Column) bool { return !c.Has(derivedWords) })
	return prefer(currents, func(c *Column) bool {
		return !c.Has(asideWords) && !c.Has(programmedWords) || evenness(c.Values) < 0.95 && shaped(c)
	})
}

// withoutProgrammed drops each programmed voltage that was also measured, unless
// a current goes by the same name. Where there are more voltages than curves, a
// programmed one need not be named so: the other is named as measured, or has no name and less exact steps.
func withoutProgrammed(voltages, currents []*Column) []*Column {
	if len(voltages) < 2 {
		return voltages
	}
	curves := len(withoutRepeats(withoutPowers(voltages[0], currents), heading.Unit{}))
	spare := curves > 0 && len(voltages) >= 2*curves
	return prefer(voltages, func(c *Column) bool {
		programmed := c.Has(programmedWords)
		if !programmed && !spare || curves > 1 && c.Label != "" && slices.ContainsFunc(currents, func(i *Column) bool { return i.Label == c.Label }) {
			return true
		}
		return !slices.ContainsFunc(voltages, func(m *Column) bool {
			return m != c && !m.Has(programmedWords) && tracks(m, c) && (programmed || !c.Has(measuredWords) &&
				(m.Has(measuredWords) || !strings.ContainsFunc(m.Label, unicode.IsLetter) && hasExactSteps(c.Values) && !hasExactSteps(m.Values)))
		})
	})
}

// withoutPowers drops each column that is the voltage times another, whatever its heading says.
func withoutPowers(v *Column, currents []*Column) []*Column {
	const reach = 64 // columns
	return prefer(currents, func(c *Column) bool {
		return !slices.ContainsFunc(currents, func(i *Column) bool {
			return i != c && max(i.Index-c.Index, c.Index-i.Index) <= reach && isProduct(c.Values, v.Values, i.Values)
		})
	})
}

// tracks tells whether two columns show the same voltage, in any unit.
func tracks(a, b *Column) bool {
	_, misfit := proportion(a.Values, b.Values)
	return misfit < 0.2
}

// splitAtDecimalCommas recognises rows such as 0,5,-1,25.
func (t *Table) splitAtDecimalCommas() bool {
	if t.separator != ',' || len(t.Columns) < 3 || len(t.Columns) < 4 && !t.Named() || len(t.titles) >= t.width() {
		return false
	}
	return !slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { return strings.ContainsAny(row.Text, `."`) })
}

// pairUp gives each run of currents the run of voltages next to it: before it,
// if the table starts with a voltage, and otherwise after it.
func (t *Table) pairUp(voltages, currents []*Column, wanted heading.Unit) ([]Pair, error) {
	var pairs []Pair
	voltageFirst := voltages[0].Index < currents[0].Index
	for len(voltages) > 0 && len(currents) > 0 {
		var v, i []*Column
		if voltageFirst {
			v, voltages = cutBefore(voltages, currents)
			i, currents = cutBefore(currents, voltages)
		} else {
			i, currents = cutBefore(currents, voltages)
			v, voltages = cutBefore(voltages, currents)
			if len(voltages) == 0 {
				i = slices.Concat(i, currents)
			}
		}
		group := withoutRepeats(withoutPowers(v[0], i), wanted)
		if len(v) != len(group) {
			v = prefer(v, func(c *Column) bool { return evenness(c.Values) > 0.3 })
			if slices.ContainsFunc(v[1:], func(c *Column) bool { return !tracks(c, v[0]) }) && len(v) != len(group) {
				return nil, ambiguous("more than one column could be the voltage", v)
			}
		}
		if len(v) == 1 && takeAsRepeats(pairs, v[0], group) {
			continue
		}
		for k, pair := range group {
			pair.V = v[0]
			if len(v) == len(group) {
				pair.V = v[k]
			}
			pair.Guessed = pair.V.Role != heading.Voltage || pair.I.Role != heading.Current
			pairs = append(pairs, pair)
		}
	}
	return pairs, nil
}

// takeAsRepeats recognises a group that is the one before it in another unit, with
// the same voltages, and notes it in those pairs.
func takeAsRepeats(pairs []Pair, v *Column, group []Pair) bool {
	const rounding, leastFactor = 1e-3, 5
	if len(pairs) < len(group) {
		return false
	}
	before := pairs[len(pairs)-len(group):]
	ratios := make([]float64, len(group))
	for k, pair := range before {
		i := group[k].I
		ratio, misfit := proportion(pair.I.Values, i.Values)
		ratios[k] = ratio
		if slices.Compare(pair.V.Values, v.Values) != 0 || misfit >= min(rounding, repeatTolerance(pair.I, i, ratio)) ||
			pair.I.Density == i.Density && !differBy(ratio, leastFactor) || pair.I.Label != i.Label {
			return false
		}
	}
	for k := range before {
		before[k].Repeat, before[k].Ratio = group[k].I, ratios[k]
	}
	return true
}

// differBy tells whether a ratio is further from 1 than a factor, either way.
func differBy(ratio, factor float64) bool {
	return math.Abs(math.Log(math.Abs(ratio))) > math.Log(factor)
}

// cutBefore splits columns at the first of others.
func cutBefore(columns, others []*Column) (before, after []*Column) {
	at := slices.IndexFunc(columns, func(c *Column) bool { return len(others) > 0 && c.Index > others[0].Index })
	if at < 0 {
		return columns, nil
	}
	return columns[:at], columns[at:]
}

// withoutRepeats keeps one of the columns that hold a curve in different units.
func withoutRepeats(currents []*Column, wanted heading.Unit) []Pair {
	// Of two stated units the current is the measured one; of two unstated ones,
	// that of the density is the easier to infer.
	rank := func(c *Column) (r int) {
		stated := c.Unit.Role != heading.Unknown
		for _, good := range []bool{wanted.Role != heading.Unknown && c.Unit == wanted,
			wanted.Role != heading.Unknown && c.Density == wanted.Density, stated, stated != c.Density} {
			r *= 2
			if good {
				r++
			}
		}
		return r
	}
	var kept []Pair
	for _, c := range slices.SortedStableFunc(slices.Values(currents), func(a, b *Column) int { return rank(b) - rank(a) }) {
		best, bestRatio, least := -1, 0.0, math.Inf(1)
		for k, pair := range kept {
			if ratio, misfit := proportion(pair.I.Values, c.Values); misfit < min(least, repeatTolerance(pair.I, c, ratio)) {
				best, bestRatio, least = k, ratio, misfit
			}
		}
		if best < 0 {
			kept = append(kept, Pair{I: c})
		} else if kept[best].Repeat == nil || c.Density != kept[best].I.Density {
			kept[best].Repeat, kept[best].Ratio = c, bestRatio
		}
	}
	slices.SortFunc(kept, func(a, b Pair) int { return a.I.Index - b.I.Index })
	return kept
}

// repeatTolerance allows for rounding where the headings show different units.
// Two scans of one cell can be as close as that, but differ by no large factor.
func repeatTolerance(a, b *Column, ratio float64) float64 {
	switch {
	case a.Density != b.Density || a.Unit != b.Unit:
		return 0.03
	case ratio < 0:
		return 1e-4
	case a.Unit.Role == heading.Unknown && a.Label == b.Label && (a.Title == "" || a.Title != b.Title) && differBy(ratio, 1.25):
		return 1e-3
	}
	return 0
}

// ambiguous suggests no columns, since a wrong pair would be read without complaint.
func ambiguous(cause string, candidates []*Column) error {
	return notice.Refusef("columns", "%s (%s); give the number of the voltage, a comma, and that of each current", cause, list(candidates))
}

// list names the first few columns.
func list(columns []*Column) string {
	const most = 8
	var names []string
	for _, c := range columns[:min(len(columns), most)] {
		names = append(names, c.String())
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}
