// Package export writes stored runs for other programs.
package export

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
	"github.com/ivstation/ivstation/store/tally"
)

// The tables.
const (
	Points     = "points"
	Parameters = "parameters"
	Perovskite = "perovskite" // a row for each cell, with the Perovskite Database's names
	Laws       = "laws"       // of a series
	Light      = "light"      // the analysis of a light series
)

// SPICE is the format of a subcircuit; the others are package ivfile's.
const SPICE ivfile.Format = "spice"

// Request says what to write, and how.
type Request struct {
	// IDs name sweeps. Without any, Filter chooses; and the points of its Track
	// are the track's own, not those of its sweeps.
	IDs    []int64
	Filter store.Filter
	Table  string // empty means Points
	Format ivfile.Format
	Pick   tally.Pick // for Perovskite
}

// FormatOf returns the format that a file's name asks for, or "".
func FormatOf(name string) ivfile.Format {
	return map[string]ivfile.Format{
		".csv": ivfile.CSV, ".txt": ivfile.CSV, ".json": ivfile.JSON, ".jsonl": ivfile.JSON, ".xlsx": ivfile.XLSX,
		".cir": SPICE, ".lib": SPICE, ".sp": SPICE, ".sub": SPICE, ".spice": SPICE,
	}[strings.ToLower(filepath.Ext(name))]
}

// Check refuses a request that makes no sense, whatever is stored.
func (r Request) Check() error {
	switch {
	case !slices.Contains([]ivfile.Format{ivfile.CSV, ivfile.JSON, ivfile.XLSX, SPICE}, r.Format):
		return fmt.Errorf("the format is %q; choose one of csv, json, xlsx, spice", r.Format)
	case !slices.Contains([]string{"", Points, Parameters, Perovskite, Laws, Light}, r.Table):
		return fmt.Errorf("the table is %q; choose one of points, parameters, perovskite, laws, light", r.Table)
	case r.Table == Laws && (r.Filter.Series == 0 || r.Format == SPICE):
		return errors.New("laws are a table of one series; name it, and choose csv, json or xlsx")
	case r.Table == Light && (r.Filter.Series == 0 || r.Format == SPICE):
		return errors.New("the light table is of one light series; name it, and choose csv, json or xlsx")
	case r.Table == Perovskite && r.Format == SPICE:
		return errors.New("the perovskite table holds no circuit; choose csv, json or xlsx")
	case r.Table != Perovskite && r.Pick != "":
		return errors.New("only the perovskite table picks a scan for each cell; name that table, or no pick")
	}
	return tally.Options{Pick: r.Pick}.Check()
}

// Write exports what the request names.
func Write(w io.Writer, db *store.Store, r Request) error {
	if err := r.Check(); err != nil {
		return err
	}
	table := cmp.Or(r.Table, Points)
	switch {
	case table == Perovskite:
		return writeCells(w, db, r)
	case table == Laws:
		return writeLaws(w, db, r)
	case table == Light:
		return writeLight(w, db, r)
	case table == Points && r.Filter.Track != 0 && r.Format != SPICE:
		return writeTrack(w, db, r)
	}
	records, err := load(db, r)
	switch {
	case err != nil:
		return err
	case r.Format == SPICE:
		return ivfile.WriteSPICE(w, records)
	case table == Parameters:
		return ivfile.WriteParameters(w, r.Format, records)
	}
	return ivfile.WritePoints(w, r.Format, records)
}

func load(db *store.Store, r Request) (records []ivfile.Record, err error) {
	const mostPoints = 20_000_000 // about 1 GB in memory
	ids := r.IDs
	if len(ids) == 0 {
		r.Filter.OldestFirst = true
		if ids, err = db.IDs(store.KindSweep, r.Filter); err != nil {
			return nil, err
		}
	}
	points := 0
	for _, id := range ids {
		sweep, err := db.Sweep(id)
		if err != nil {
			return nil, err
		}
		for _, c := range sweep.Curves {
			if points += len(c.V); points > mostPoints {
				return nil, fmt.Errorf("that is over %d points; export fewer sweeps at a time", mostPoints)
			}
		}
		for k, record := range acquire.Records(sweep) {
			if r.Filter.Keeps(sweep.Curves[k]) {
				records = append(records, record)
			}
		}
	}
	if len(records) == 0 {
		return nil, fmt.Errorf("a curve to export: %w", store.ErrNotFound)
	}
	return records, nil
}

func writeLaws(w io.Writer, db *store.Store, r Request) error {
	series, err := db.Series(r.Filter.Series)
	if err != nil {
		return err
	}
	if series.OverLight() {
		return fmt.Errorf("series %d is a light series, which has no laws; export the table light", series.ID)
	}
	if k := slices.IndexFunc(series.Joints, func(j store.JointFit) bool { return j.Pixel == r.Filter.Pixel }); k >= 0 {
		series.Joint, series.Joints, series.Pixel = &series.Joints[k], nil, r.Filter.Pixel
	}
	if len(series.Joints) > 0 && (r.Format != ivfile.JSON || r.Filter.Pixel != 0) {
		return fmt.Errorf("series %d has laws for each of its working pixels; name one of them, such as pixel %d, or choose json", series.ID, series.Joints[0].Pixel)
	}
	if len(series.JointFits()) == 0 {
		return fmt.Errorf("series %d has no joint fit; make one with `ivstation fit --series %[1]d`", series.ID)
	}
	if r.Format == ivfile.JSON {
		return writeSeries(w, series)
	}
	return ivfile.WriteLaws(w, r.Format, ivfile.LawsRecord{
		SeriesID: series.ID, Sample: series.Sample, Simulated: series.Simulated, Unit: series.Joint.Unit, Fit: series.Joint.Result,
	})
}

// writeSeries writes the line that ends a series. In a file, an unset sample is "".
func writeSeries(w io.Writer, series store.Series) error {
	line := jsonline.OfSeries(series)
	line.Sample = &series.Sample
	return json.NewEncoder(w).Encode(line)
}

func writeLight(w io.Writer, db *store.Store, r Request) error {
	series, err := db.Series(r.Filter.Series)
	switch {
	case err != nil:
		return err
	case !series.OverLight():
		return fmt.Errorf("series %d is not a light series; export the table laws", series.ID)
	case len(series.Light) == 0:
		return fmt.Errorf("series %d has no analysis; make one with `ivstation fit --series %[1]d`", series.ID)
	case r.Format == ivfile.JSON:
		return writeSeries(w, series)
	}
	var records []ivfile.LightRecord
	for _, l := range series.Light {
		records = append(records, ivfile.LightRecord{SeriesID: series.ID, Sample: series.Sample, Pixel: l.Pixel, Simulated: series.Simulated, Result: l.Result})
	}
	return ivfile.WriteLight(w, r.Format, records)
}

func writeTrack(w io.Writer, db *store.Store, r Request) error {
	track, err := db.Track(r.Filter.Track)
	if err != nil {
		return err
	}
	return ivfile.WriteTrack(w, r.Format, acquire.TrackRecord(track, db.TrackPoints(track.ID)))
}

// SafeName turns a user's text into part of a file's name.
func SafeName(text string) string {
	const longest = 48
	name := []rune(text)
	for k, r := range name {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' {
			name[k] = '_'
		}
	}
	return string(name[:min(len(name), longest)])
}
