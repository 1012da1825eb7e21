package export

import (
	"fmt"
	"io"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
	"github.com/ivstation/ivstation/store/tally"
)

// writeCells writes a row for each cell, by the scans that a comparison would take.
func writeCells(w io.Writer, db *store.Store, r Request) error {
	t := tally.Tally{Options: tally.Options{Pick: r.Pick}}
	filters := []store.Filter{r.Filter}
	if len(r.IDs) > 0 {
		filters = nil
	}
	for _, id := range r.IDs {
		if _, err := db.Sweep(id); err != nil {
			return err
		}
		filters = append(filters, store.Filter{AfterID: id - 1, BeforeID: id + 1, Discarded: store.WithDiscarded})
	}
	for _, f := range filters {
		if err := db.LitEntries(f, t.Add); err != nil {
			return err
		}
	}
	stands := map[*tally.Scan]bool{} // a scan gives way to the finding that its cell is dead or shorted
	for _, g := range t.Result().Groups {
		for _, m := range g.Members {
			stands[m.Scan] = true
		}
	}
	var cells []ivfile.CellRecord
	for _, c := range t.Cells() {
		record, err := cellRecord(db, c, stands)
		if err != nil {
			return err
		}
		cells = append(cells, record)
	}
	if len(cells) == 0 {
		return fmt.Errorf("a lit curve to export: %w", store.ErrNotFound)
	}
	return ivfile.WritePerovskite(w, r.Format, cells)
}

func cellRecord(db *store.Store, c *tally.Cell, stands map[*tally.Scan]bool) (ivfile.CellRecord, error) {
	none := iv.Unknown()
	record := ivfile.CellRecord{Names: ivfile.Names{Sample: c.Sample, Batch: c.Batch, Pixel: c.Pixel}, Delay: none, PreBias: none, PreBiasTime: none, LightSoak: none}
	for _, scan := range []*tally.Scan{c.Forward, c.Reverse} {
		if !stands[scan] {
			continue
		}
		sweep, err := db.Sweep(scan.Sweep)
		if err != nil {
			return record, err
		}
		records := acquire.Records(sweep)
		found := records[slices.IndexFunc(records, func(r ivfile.Record) bool { return r.Index == scan.Curve })]
		found.Fit, found.Best = nil, nil // the table has no use for them, and they are large
		if scan == c.Forward {
			record.Forward = &found
		} else {
			record.Reverse = &found
		}
		if plan, measured := acquire.SweepPlanOf(sweep); measured && (scan == c.Reverse || !stands[c.Reverse]) {
			record.PreBias, record.PreBiasTime, record.LightSoak = iv.Number(plan.PreBias), iv.Number(plan.PreBiasTime), iv.Number(plan.LightSoak)
			if plan.ScanRate == 0 { // a rate sets its own delay
				record.Delay = iv.Number(plan.Delay)
			}
		}
	}
	return record, nil
}
