package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
)

const (
	// swept is the evenness from which a column counts as stepped by a source.
	swept = 0.8
	// margin is the lead in evenness that outweighs the custom of voltage first.
	margin = 0.15
	// FewestUnnamed is the number of rows from which a shape tells a curve from a block of results.
	FewestUnnamed = 8
)

// guessPairs finds from the numbers what the headings leave open. Either
// voltages or currents is empty.
func (t *Table) guessPairs(voltages, currents []*Column, wanted heading.Unit) ([]Pair, error) {
	open := t.withRole(heading.Unknown)
	// A Voc or a wavelength among the headings says what kind of table this is.
	foreign := len(voltages)+len(currents) == 0 && slices.ContainsFunc(t.withRole(heading.Other), func(c *Column) bool { return !c.Has(bookkeeping) })
	if len(open) == 0 || len(open)+len(voltages)+len(currents) < 2 || foreign {
		return nil, fmt.Errorf("%w among %s; %w", ErrOtherQuantities, list(t.Columns), notice.Refusef("columns", "if there are, name them"))
	}
	// In a few long records, some column is always stepped evenly by chance.
	if !t.Named() && len(t.Rows) < FewestUnnamed && len(t.Columns) > 2*FewestUnnamed {
		return nil, ambiguous("the rows are too few to tell the columns by their values", t.Columns)
	}
	if len(open)+len(voltages)+len(currents) > 2 {
		open = prefer(open, func(c *Column) bool { return !isIndex(c.Values) && !isFlag(c.Values) })
	}
	if len(voltages) == 0 {
		if voltages = t.guessVoltages(open, currents); len(voltages) == 0 {
			return nil, ambiguous("neither headings nor values tell which column is the voltage", t.Columns)
		}
	}
	if len(currents) == 0 {
		currents = guessCurrents(open, voltages)
	}
	if len(currents) == 0 {
		return nil, ambiguous("neither headings nor values tell which column is the current", t.Columns)
	}
	pairs, err := t.pairUp(voltages, currents, wanted)
	if err != nil || len(pairs) == 1 {
		return pairs, err
	}
	// Several unnamed columns must earn their place by their shape, though under
	// a named voltage, or each with its own, some may be dead pixels.
	cells := 0
	for _, p := range pairs {
		if p.LooksLikeCell() {
			cells++
		}
	}
	if cells == len(pairs) || 2*cells >= len(pairs) && len(pairs) > 2 && (len(voltages) == len(pairs) || voltages[0].Role == heading.Voltage) {
		return pairs, nil
	}
	return nil, ambiguous("more than one column could be the current", currents)
}

var bookkeeping = heading.NewWords(`index idx pt point number time t timestamp date zeit step`)

// LooksLikeCell tells whether a pair has the shape of a solar cell's curve.
func (p Pair) LooksLikeCell() bool {
	var v, i []float64
	for k := range p.V.Values {
		if !math.IsNaN(p.V.Values[k] + p.I.Values[k]) {
			v, i = append(v, p.V.Values[k]), append(i, p.I.Values[k])
		}
	}
	return scan.LooksLikeCell(v, i)
}

// guessVoltages returns the columns that were swept, or nil if that is not clear.
func (t *Table) guessVoltages(open, currents []*Column) []*Column {
	if len(open) == 1 && len(currents) > 0 {
		return open
	}
	if len(open) == 2 && len(currents) == 0 {
		return voltageOfTwo(open[0], open[1])
	}
	stepped := filter(open, func(c *Column) bool { return evenness(c.Values) >= swept })
	if len(currents) == 0 && len(open) >= 4 && len(open)%2 == 0 {
		first, second := alternate(open, 2, 0), alternate(open, 2, 1)
		if second != nil && (first == nil || evenness(second[0].Values) > evenness(first[0].Values)+margin) {
			return second
		}
		if first != nil {
			return first
		}
	}
	stepped = prefer(stepped, func(c *Column) bool { return !isClock(c.Values) })
	if len(stepped) == 2 && stepped[0].Index+1 == stepped[1].Index && nearlyEqual(stepped[0], stepped[1]) {
		return stepped[1:] // programmed, then measured
	}
	if len(stepped) == 1 {
		return stepped
	}
	for period := 3; 2*period <= len(open) && len(currents) == 0; period++ {
		if voltages := alternate(open, period, 0); voltages != nil {
			return voltages
		}
	}
	return nil
}

// voltageOfTwo cannot go by shape, as a cell's curve has the same shape with its
// axes swapped. It goes by size, and then by which column was stepped evenly.
func voltageOfTwo(a, b *Column) []*Column {
	const leastVoltage = 0.1 // V, at the end of a sweep
	smallA, smallB := a.Largest < leastVoltage, b.Largest < leastVoltage
	evenA, evenB := evenness(a.Values), evenness(b.Values)
	if smallA && !smallB || smallA == smallB && evenB > evenA+margin {
		a, b = b, a
	}
	if max(evenA, evenB) < 0.3 && !(Pair{V: a, I: b}).LooksLikeCell() {
		return nil
	}
	return []*Column{a}
}

// alternate recognises groups of period columns, such as V, I, P, V, I, P, or with offset 1,
// I, V, I, V: one of each covers much the same range in fairly even steps. It returns those, or nil.
func alternate(columns []*Column, period, offset int) (voltages []*Column) {
	if len(columns)%period != 0 {
		return nil
	}
	for group := range slices.Chunk(columns, period) {
		v, i := group[offset], group[1-offset]
		ratio := v.Largest / columns[offset].Largest
		if !(ratio > 0.4 && ratio < 2.5) || evenness(v.Values) < 0.6 || isClock(v.Values) || 5*i.count < 4*v.count || nearlyEqual(v, i) {
			return nil
		}
		voltages = append(voltages, v)
	}
	return voltages
}

func nearlyEqual(a, b *Column) bool {
	ratio, misfit := proportion(a.Values, b.Values)
	return misfit < 0.05 && math.Abs(ratio-1) < 0.05
}

// guessCurrents returns the open columns that are not explained otherwise: as
// results beside the data, a clock, a second voltage or a resistance.
func guessCurrents(open, voltages []*Column) []*Column {
	open = filter(open, func(c *Column) bool { return !slices.Contains(voltages, c) })
	if len(voltages) > 1 {
		return open
	}
	v := voltages[0]
	open = prefer(open, func(c *Column) bool { return 2*c.count >= v.count })
	open = prefer(open, func(c *Column) bool { return !nearlyEqual(c, v) })
	open = prefer(open, func(c *Column) bool { return !isClock(c.Values) })
	if len(open) < 2 {
		return open
	}
	return filter(open, func(c *Column) bool { return c == open[0] || !isProduct(v.Values, c.Values, open[0].Values) })
}
