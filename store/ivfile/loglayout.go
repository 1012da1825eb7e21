package ivfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
)

// logLayout is how a table holds a tracker's log.
type logLayout struct {
	clock logClock
	pairs []layout.Pair
	parts []logPart
}

// logPart is the rows of one cell.
type logPart struct {
	column      int // among the pairs
	label, mode string
	held        []int
	scans       [][]int
	untimed     []int // lines
}

var (
	// A column of these words says what the tracker was doing in each row.
	scanStates = heading.NewWords(`jv iv j-v i-v scan sweep forward reverse fwd rev`)
	heldStates = map[string]string{"mpp": "mpp", "mppt": "mpp", "track": "mpp", "tracking": "mpp", "voltage": "voltage", "spo": "voltage",
		"voc": "voc", "oc": "voc", "isc": "isc", "jsc": "isc", "sc": "isc"}

	mppWords    = heading.NewWords(`mpp mp mppt`)
	mppVoltages = heading.NewWords(`vmpp vmp umpp`)
	mppCurrents = heading.NewWords(`impp imp jmpp jmp`)
)

// findLog returns nil unless a table has a clock, and a voltage that is held.
func (r *reader) findLog(t *table) *logLayout {
	forced := r.As == AsTrack
	clock, timed := t.findClock(forced)
	if !timed || r.As == AsCurves {
		return nil
	}
	l, states := &logLayout{clock: clock, pairs: r.logPairs(t)}, t.stateColumn()
	groups := t.Groups(l.pairs)
	if states >= 0 && slices.ContainsFunc(groups, func(g layout.Group) bool { return scanStates[strings.ToLower(g.Label)] }) {
		groups = []layout.Group{{}} // the states are no cells
		for k := range t.Rows {
			groups[0].Rows = append(groups[0].Rows, k)
		}
	}
	var holding int
	for column, pair := range l.pairs {
		for _, group := range groups {
			part := t.logPart(group, pair, clock, states)
			if len(part.held) < 3 || len(part.untimed) > len(part.held)/4 {
				continue
			}
			mode, holds := heldMode(pair, part.held, clock)
			scanned := isScanned(pair, part.held) || t.err == nil && t.Named() && isScanned(t.pairs[0], part.held)
			if !scanned && (holds || part.mode != "") {
				holding++
			}
			part.column, part.mode = column, cmp.Or(part.mode, mode)
			l.parts = append(l.parts, part)
		}
	}
	if len(l.parts) == 0 || !forced && 2*holding <= len(l.parts) {
		return nil
	}
	return l
}

// stateColumn returns the index of the column that names the operating point, or -1.
func (t *table) stateColumn() int {
	for index := range min(len(t.Rows[0].Cells), 64) {
		var held, other int
		for _, row := range t.Rows {
			if state := strings.ToLower(row.Cell(index)); heldStates[state] != "" {
				held++
			} else if !scanStates[state] {
				other++
			}
			if other > 3+held {
				break
			}
		}
		if held >= 3 && other <= held/10 && (held > len(t.Rows)/2 || held >= 20) {
			return index
		}
	}
	return -1
}

func (t *table) logPart(group layout.Group, pair layout.Pair, clock logClock, states int) logPart {
	part := logPart{label: group.Label}
	latest, scanning := math.Inf(-1), false
	for _, k := range group.Rows {
		state := strings.ToLower(t.Rows[k].Cell(states))
		switch {
		case math.IsNaN(pair.V.Values[k] + pair.I.Values[k]):
			continue
		case !(clock.seconds[k] >= latest):
			part.untimed = append(part.untimed, t.Rows[k].Line)
			continue
		case scanStates[state] && scanning:
			part.scans[len(part.scans)-1] = append(part.scans[len(part.scans)-1], k)
		case scanStates[state]:
			part.scans = append(part.scans, []int{k})
		default:
			part.held = append(part.held, k)
			if part.mode != "mpp" { // a tracker may read Voc now and then
				part.mode = cmp.Or(heldStates[state], part.mode)
			}
		}
		latest, scanning = clock.seconds[k], scanStates[state]
	}
	return part
}

// isScanned reports whether most steps of the voltage belong to ramps: runs in one
// direction that cross a third of the highest voltage, with no long jump.
// A ramp in under a hundredth of the rows is only the way to a held voltage.
func isScanned(pair layout.Pair, rows []int) bool {
	const noise, wide, fewestSteps = 0.002, 1.0 / 3, 4 // the first two are shares of the highest voltage
	v := make([]float64, len(rows))
	for n, k := range rows {
		v[n] = pair.V.Values[k]
	}
	highest, level := max(quantile(v, 1), -quantile(v, 0)), v[0]
	var steps []float64
	for _, next := range v {
		if math.Abs(next-level) > noise*highest {
			steps, level = append(steps, next-level), next
		}
	}
	var inRamps, count int
	var span, longest float64
	for k, step := range steps {
		count, span, longest = count+1, span+math.Abs(step), max(longest, math.Abs(step))
		if k+1 < len(steps) && step*steps[k+1] > 0 {
			continue
		}
		if span >= wide*highest && span >= fewestSteps*longest {
			inRamps += count
		}
		count, span, longest = 0, 0, 0
	}
	return 2*inRamps > len(steps) && inRamps >= len(rows)/100
}

// heldMode tells a held voltage from a scanned one. While current flows, most
// readings lie within a quarter of the median. The voltage then stays, or turns
// every few steps, or takes an hour to cross that band.
func heldMode(pair layout.Pair, rows []int, clock logClock) (mode string, holds bool) {
	const band, still, fewSteps, slow = 0.25, 0.002, 5, 3600
	var currents, v []float64
	for _, k := range rows {
		currents = append(currents, math.Abs(pair.I.Values[k]))
	}
	least := 0.05 * quantile(currents, 0.9)
	for n, k := range rows {
		if currents[n] >= least {
			v = append(v, pair.V.Values[k])
		}
	}
	usual := quantile(v, 0.5)
	var near, same, steps, turns int
	var lastStep float64
	for k := range v {
		if off := math.Abs(v[k]/usual - 1); off <= still {
			near, same = near+1, same+1
		} else if off <= band {
			near++
		}
		if step := v[k] - v[max(k-1, 0)]; step != 0 {
			steps++
			if step*lastStep < 0 {
				turns++
			}
			lastStep = step
		}
	}
	if 20*same >= 19*len(v) {
		return "voltage", true
	}
	wanders := turns >= 2 && steps <= fewSteps*(turns+1)
	return "mpp", 5*near >= 4*len(v) && (wanders || clock.seconds[rows[len(rows)-1]]-clock.seconds[rows[0]] >= slow)
}

// logPairs prefers the columns that are named after the maximum power point.
func (r *reader) logPairs(t *table) []layout.Pair {
	if r.choice != nil {
		return t.pairs
	}
	named := func(role heading.Role, own heading.Words) (found []*layout.Column) {
		for _, c := range t.Columns {
			rest := heading.Parse(strings.Join(slices.DeleteFunc(slices.Clone(c.Words), func(w string) bool { return mppWords[w] }), " "))
			if c.Has(own) || c.Has(mppWords) && cmp.Or(c.Unit.Role, rest.Role) == role {
				renamed := *c
				renamed.Role, renamed.Density = role, c.Unit.Density || c.Unit.Role != role && (rest.Density || c.Words[0][0] == 'j')
				found = append(found, &renamed)
			}
		}
		return found
	}
	v, i := named(heading.Voltage, mppVoltages), named(heading.Current, mppCurrents)
	switch {
	case len(v) == 1 && len(i) > 0:
		return []layout.Pair{{V: v[0], I: i[0]}}
	case len(v) > 1 && len(v) == len(i):
		pairs := make([]layout.Pair, len(v))
		for k := range pairs {
			pairs[k] = layout.Pair{V: v[k], I: i[k]}
		}
		return pairs
	case t.err == nil && t.Named():
		return t.pairs
	}
	return t.factorsOfPower()
}

// factorsOfPower finds the two columns whose product is a third, in any decimal
// unit. The first is taken for the voltage.
func (t *table) factorsOfPower() (best []layout.Pair) {
	const mostColumns, sampled = 16, 100
	columns := slices.DeleteFunc(slices.Clone(t.Columns[:min(len(t.Columns), mostColumns)]), func(c *layout.Column) bool {
		return quantile(c.Values, 0) == quantile(c.Values, 1)
	})
	leastError := 0.02
	for k, v := range columns {
		for _, i := range columns[k+1:] {
			for _, power := range columns {
				var decades []float64
				for row := 0; row < len(t.Rows) && power != v && power != i; row += len(t.Rows)/sampled + 1 {
					decades = append(decades, math.Log10(math.Abs(v.Values[row]*i.Values[row]/power.Values[row])))
				}
				unit := math.Round(quantile(decades, 0.5))
				if off := math.Ln10 * max(quantile(decades, 0.9)-unit, unit-quantile(decades, 0.1)); off < leastError {
					best, leastError = []layout.Pair{{V: v, I: i, Guessed: true}}, off
				}
			}
		}
	}
	return best
}
