package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
)

// condition gathers what a sample's curves say of one thing that journals ask for.
type condition struct {
	name, cure string
	values     []string
	lacking    int  // curves
	partial    bool // the values are not all that is asked for
}

func (c *condition) add(value string) {
	if value == "" || value == format.Unknown {
		c.lacking++
	} else if !slices.Contains(c.values, value) {
		c.values = append(c.values, value)
	}
}

func (c *condition) row() []Cell {
	const mostListed = 6
	stored := strings.Join(c.values[:min(len(c.values), mostListed)], "; ") + format.IfSet(max(len(c.values)-mostListed, 0), "; and %d more")
	row := Cells(c.name, stored, "")
	switch {
	case stored == "":
		row[1], row[2].Text = Cell{Text: "missing", Tone: Doubtful}, c.cure
	case c.partial:
		row[2].Text = c.cure
	case c.lacking > 0:
		row[2].Text = fmt.Sprintf("Missing for %s.", format.Count(c.lacking, "curve"))
	}
	row[2].Tone = Quiet
	return row
}

// journalConditions lists what journals ask to be stated with an efficiency, from
// a sample's lit curves and its tracks, and then shows its last steady track.
func journalConditions(db *store.Store, sample string, sweeps []store.Sweep) ([]Block, error) {
	sweeps = slices.DeleteFunc(slices.Clone(sweeps), acquire.IsSearch)
	stabilised := &condition{name: "Stabilised output", cure: "Track the maximum power point until it is stable."}
	lifetime := &condition{name: "Long-term stability", cure: "Track the maximum power point for hours."}
	ids, err := db.IDs(store.KindTrack, store.Filter{Sample: sample})
	if err != nil {
		return nil, err
	}
	var tracks []store.Track
	var newest []Block
	for _, id := range ids {
		run, err := readTrack(db, id, Extent{Points: 1})
		if err != nil {
			return nil, err
		}
		t := run.(Track)
		tracks = append(tracks, t.Track.Track)
		if t.addConditions(stabilised, lifetime) && newest == nil {
			newest = []Block{t.stabilised()}
			newest[0].Caption = fmt.Sprint("track ", id)
		}
	}
	lamps := map[int64]string{0: ""} // by series
	for _, s := range sweeps {
		if _, read := lamps[s.SeriesID]; !read {
			series, err := db.Series(s.SeriesID)
			if err != nil {
				return nil, err
			}
			lamps[s.SeriesID] = series.Lamp
		}
	}
	cells, err := countCells(db, sweeps, tracks)
	table := &Table{Columns: []string{"Condition", "Stored", "To do"}}
	for _, c := range append(scanConditions(sweeps, tracks, lamps), stabilised, lifetime, cells) {
		table.Rows = append(table.Rows, c.row())
	}
	return append(newest, Block{Heading: "Conditions that journals ask for", Table: table,
		Text: "The station does not record these, so state them yourself: the mask and how the area was found, the atmosphere, " +
			"the spectral mismatch, the current from the EQE, and any certification."}), err
}

// addConditions reports whether the track was steady.
func (t Track) addConditions(stabilised, lifetime *condition) bool {
	if t.Stability == nil {
		return false
	}
	s, life := t.Stability.Stabilised, t.Stability.Lifetime
	name := fmt.Sprintf("track %d%s", t.ID, format.IfSet(t.Pixel, ", pixel %d"))
	if s.Reached {
		stabilised.add(fmt.Sprintf("%s after %s at %s (%s)", output(t.Track.Track, s.Power), duration(s.End), held[t.Mode], name))
	} else {
		stabilised.cure = fmt.Sprintf("Track %d was not steady. Track for longer.", t.ID)
	}
	if life.T80.Known() {
		lifetime.add(fmt.Sprintf("T80 %s (%s)", duration(life.T80), name))
	} else if life.End >= longTrack {
		lifetime.add(fmt.Sprintf("%s left after %s (%s)", format.Percent(life.Left), duration(life.End), name))
	}
	return s.Reached
}

func scanConditions(sweeps []store.Sweep, tracks []store.Track, lamps map[int64]string) []*condition {
	var (
		area        = &condition{name: "Area", cure: "Correct the sample's area."}
		directions  = &condition{name: "Scan directions", cure: "Sweep the lit cell in both directions."}
		rate        = &condition{name: "Scan rate", cure: "State the rate."}
		hysteresis  = &condition{name: "Hysteresis index", cure: "Scan both ways in one sweep."}
		before      = &condition{name: "Preconditioning", cure: "State any light soak or bias."}
		irradiance  = &condition{name: "Irradiance", cure: "Give the irradiance when you measure."}
		source      = &condition{name: "Light source", cure: "Describe it in the setting light-source."}
		temperature = &condition{name: "Temperature", cure: "Give the temperature when you measure."}
	)
	for _, s := range sweeps {
		plan, measured := acquire.SweepPlanOf(s)
		for k, c := range s.Curves {
			if c.Dark || len(c.V) < 2 || !c.Merit().Pmpp.Known() {
				continue
			}
			area.add(format.IfSet(c.Area, "%.4g cm²"))
			directions.add(string(directionOf(c)))
			rate.add(format.IfSet(math.Abs(c.ScanRate()), "%.2g V/s"))
			if index := s.Hysteresis(k); index.Known() {
				hysteresis.add(fmt.Sprintf("%.3f", index))
			}
			before.add(preconditioning(plan, measured))
			irradiance.add(format.IfSet(c.Irradiance, "%.4g W/m²"))
			source.add(cmp.Or(plan.LightSource, lamps[s.SeriesID]))
			temperature.add(format.IfSet(c.Temperature, "%.0f K"))
		}
	}
	for _, t := range tracks {
		plan, _ := acquire.TrackPlanOf(t) // an imported track gets a plan that states nothing
		for c, value := range map[*condition]string{area: format.IfSet(t.Area, "%.4g cm²"), irradiance: format.IfSet(t.Irradiance, "%.4g W/m²"),
			source: plan.Sweep.LightSource, temperature: format.IfSet(plan.Sweep.Temperature, "%.0f K")} {
			if value != "" {
				c.add(value)
			}
		}
	}
	if len(directions.values) == 1 {
		directions.values[0] += " only"
		directions.partial = true
	}
	return []*condition{area, directions, rate, hysteresis, before, irradiance, source, temperature}
}

func preconditioning(plan acquire.Plan, measured bool) string {
	var soak, bias string
	if plan.LightSoak > 0 {
		soak = duration(plan.LightSoak) + " in the light"
	}
	if plan.PreBiasTime > 0 {
		bias = fmt.Sprintf("%s at %g V", duration(plan.PreBiasTime), plan.PreBias)
	}
	if !measured {
		return ""
	}
	return cmp.Or(format.Join(", then ", soak, bias), "none by the station")
}

// countCells counts the sample's pixels, and the cells of each batch that it is in.
func countCells(db *store.Store, sweeps []store.Sweep, tracks []store.Track) (*condition, error) {
	pixels, batches := map[int]bool{}, []string{}
	for _, s := range sweeps {
		batches = append(batches, s.Batch)
		for _, c := range s.Curves {
			pixels[c.Pixel] = true
		}
	}
	for _, t := range tracks {
		pixels[t.Pixel], batches = true, append(batches, t.Batch)
	}
	delete(pixels, 0)
	cells := &condition{name: "Number of cells", cure: "Measure more cells in one batch, for statistics.", partial: len(pixels) < 2}
	cells.add(fmt.Sprintf("%d on this sample", max(len(pixels), 1)))
	for _, batch := range slices.Compact(slices.Sorted(slices.Values(batches))) {
		if batch == "" {
			continue
		}
		count, err := db.CellsInBatch(batch)
		if err != nil {
			return cells, err
		}
		cells.add(fmt.Sprintf("%d in batch %s", count, batch))
		cells.partial = cells.partial && count < 2
	}
	return cells, nil
}
