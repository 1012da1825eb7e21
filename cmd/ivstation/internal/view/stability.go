package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/store"
)

// longTrack is just under an hour, in s.
const longTrack = 3000

// stability is a track's stabilised output, and its lifetime if it was long or lost power.
func (t Track) stability() []Block {
	if t.Stability == nil {
		return nil
	}
	blocks := []Block{t.stabilised()}
	if life := t.Stability.Lifetime; life.T95.Known() || life.End >= longTrack {
		blocks = append(blocks, t.lifetime())
	}
	return blocks
}

func (t Track) stabilised() Block {
	s := t.Stability.Stabilised
	b := Block{Heading: "Stabilised output", Text: steadiness(s)}
	power, efficiency := "Power", "Efficiency"
	if !s.Reached {
		b.Heading, power, efficiency = "Not steady", "Mean power", "Mean efficiency"
	}
	if !s.Power.Known() {
		return b
	}
	b.Tiles = known([]format.Pair{
		{Label: efficiency, Value: format.Percent(t.Efficiency(s.Power))}, {Label: power, Value: format.Quantity(s.Power, format.PowerUnit(t.Unit))},
		{Label: "Drift", Value: drift(s)}, {Label: "Window", Value: duration(s.Window)},
	})
	if t.Area == 0 && t.Unit != iv.AmperePerCm2 {
		b.Settings = append(b.Settings, "area")
	}
	if t.Irradiance == 0 {
		b.Settings = append(b.Settings, "irradiance")
	}
	b.Text += format.IfSet(format.Join(" and the ", slices.Clone(b.Settings)...), " Efficiency needs the %s.")
	if len(t.scans) > 0 && s.Reached {
		b.Blocks = []Block{t.besideScans()}
	}
	return b
}

// steadiness gives the rule, and says what to do if the power did not meet it.
func steadiness(s stability.Stabilised) string {
	limit, least := fmt.Sprintf("%.3g %%/min", 100*s.MaxDrift), fmt.Sprintf("%g s", s.LeastWindow)
	switch s.Verdict {
	case stability.Steady:
		return fmt.Sprintf("Steady at %s: the drift is within %s over at least %s.", duration(s.End), limit, least)
	case stability.Drifting:
		return fmt.Sprintf("At %s the drift is beyond %s over at least %s. Track for longer, or allow more drift.", duration(s.End), limit, least)
	case stability.Noisy:
		return fmt.Sprintf("The drift is too uncertain to show that it is within %s over at least %s. Track for longer, or use a longer window.", limit, least)
	case stability.TooShort:
		return fmt.Sprintf("There are too few points to tell: that needs at least %s, and 10 points, with no marked stretch.", least)
	}
	return "The track has no points at which the cell gave power, outside its marked stretches."
}

// drift is written to the first digit of its standard error, or the second after a 1.
func drift(s stability.Stabilised) string {
	if !s.Drift.Known() || s.Verdict == stability.TooShort {
		return format.Unknown
	}
	decimals := int(min(max(-math.Floor(math.Log10(50*float64(s.DriftError))), 0), 3))
	rounded := math.Round(100*float64(s.Drift)*math.Pow10(decimals)) / math.Pow10(decimals)
	if rounded == 0 {
		rounded = 0 // and not −0
	}
	return fmt.Sprintf("%+.*f ± %.[1]*[3]f %%/min", decimals, rounded, 100*s.DriftError)
}

// output is a power as an efficiency, if that is known.
func output(t store.Track, power iv.Number) string {
	if efficiency := t.Efficiency(power); efficiency.Known() {
		return format.Percent(efficiency)
	}
	return format.Quantity(power, format.PowerUnit(t.Unit))
}

func (t Track) lifetime() Block {
	life := t.Stability.Lifetime
	b := Block{Heading: "Lifetime"}
	for _, each := range []struct {
		label string
		time  iv.Number
	}{{"T95", life.T95}, {"T80", life.T80}, {"Ts80", life.Ts80}} {
		value := "not reached"
		if each.time.Known() {
			value = duration(each.time)
		}
		if slices.ContainsFunc(t.marks, func(m store.Mark) bool { return m.From < float64(each.time) && float64(each.time) < m.To }) {
			value = "about " + value
			b.Text += each.label + " passed during a marked stretch, and is interpolated. "
		}
		b.Tiles = append(b.Tiles, format.Pair{Label: each.label, Value: value})
	}
	b.Tiles = append(b.Tiles, format.Pair{Label: "Left", Value: format.Percent(life.Left) + " at " + duration(life.End)})
	reference := "the power at the start"
	if life.Reference != life.Initial {
		reference = "the highest power, at " + duration(life.ReferenceTime)
	}
	b.Text += fmt.Sprintf("100 %% is %s: %s.", reference, format.Quantity(life.Reference, format.PowerUnit(t.Unit)))
	if life.BurnIn > life.ReferenceTime {
		b.Text += fmt.Sprintf(" Ts80 refers to the power after burn-in, at %s.", duration(life.BurnIn))
	}
	return b
}

// scanResult is the maximum power of one scan.
type scanResult struct {
	sweep     int64
	direction acquire.Direction
	merit     iv.Merit
	rate      float64 // V/s
}

func directionOf(c store.Curve) acquire.Direction {
	if c.V[len(c.V)-1] < c.V[0] {
		return acquire.Reverse
	}
	return acquire.Forward
}

// scansBeside finds a forward and a reverse scan to compare with a track: its own
// newest, or else those of the same cell and light that are nearest its end.
func scansBeside(db *store.Store, t store.Track) (scans []scanResult, err error) {
	const searched, within = 30, 24 * time.Hour
	if !t.GivesPower() {
		return nil, nil
	}
	runs, err := db.Runs(store.KindSweep, store.Filter{Track: t.ID, Limit: searched})
	if end := cmp.Or(t.Ended, t.Started); err == nil && t.Sample != "" {
		before, beforeErr := db.Runs(store.KindSweep, store.Filter{Sample: t.Sample, Since: t.Started.Add(-within), Until: end, Limit: searched})
		after, afterErr := db.Runs(store.KindSweep, store.Filter{Sample: t.Sample, Since: end, Until: end.Add(within), OldestFirst: true, Limit: searched})
		others := slices.Concat(before, after)
		slices.SortStableFunc(others, func(a, b store.Run) int { return cmp.Compare(a.Started.Sub(end).Abs(), b.Started.Sub(end).Abs()) })
		runs, err = append(runs, others...), cmp.Or(beforeErr, afterErr)
	}
	for _, run := range runs {
		if err != nil || len(scans) == 2 {
			break
		}
		if run.Status == store.Complete && run.Pixel == t.Pixel && run.Simulated == t.Simulated {
			var sweep store.Sweep
			sweep, err = db.Sweep(run.ID)
			scans = appendScans(scans, sweep, t)
		}
	}
	slices.SortFunc(scans, func(a, b scanResult) int { return cmp.Compare(a.direction, b.direction) })
	return scans, err
}

// appendScans adds a sweep's last scan in each direction that scans lack.
func appendScans(scans []scanResult, sweep store.Sweep, t store.Track) []scanResult {
	if acquire.IsSearch(sweep) || sweep.SeriesID != 0 { // a series changes the conditions
		return scans
	}
	for _, c := range slices.Backward(sweep.Curves) {
		otherLight := c.Dark || c.Irradiance != 0 && t.Irradiance != 0 && math.Abs(c.Irradiance/t.Irradiance-1) > 0.02
		if m := c.Merit(); m.Pmpp.Known() && !otherLight && c.Unit == t.Unit && cmp.Or(c.Pixel, t.Pixel) == t.Pixel &&
			!slices.ContainsFunc(scans, func(s scanResult) bool { return s.direction == directionOf(c) }) {
			scans = append(scans, scanResult{sweep.ID, directionOf(c), m, c.ScanRate()})
		}
	}
	return scans
}

func (t Track) besideScans() Block {
	steady, unit := t.Stability.Stabilised.Power, format.PowerUnit(t.Unit)
	table := &Table{Columns: []string{"", "Efficiency", "Power", "Against stabilised"}}
	table.Rows = append(table.Rows, Cells("Stabilised", format.Percent(t.Efficiency(steady)), format.Quantity(steady, unit), ""))
	for _, s := range t.scans {
		row := Cells(format.Capital(string(s.direction))+" scan", format.Percent(s.merit.Efficiency), format.Quantity(s.merit.Pmpp, unit),
			fmt.Sprintf("%+.1f %%", 100*(s.merit.Pmpp/steady-1)))
		row[0].Sweep, row[0].Detail = s.sweep, format.Join(", ", fmt.Sprint("sweep ", s.sweep), format.IfSet(math.Abs(s.rate), "%.2g V/s"))
		table.Rows = append(table.Rows, row)
	}
	if !slices.ContainsFunc(table.Rows, func(row []Cell) bool { return row[1].Text != format.Unknown }) {
		table.Columns = slices.Delete(table.Columns, 1, 2)
		for k, row := range table.Rows {
			table.Rows[k] = slices.Delete(row, 1, 2)
		}
	}
	return Block{Table: table}
}
