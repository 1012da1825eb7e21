package store

import (
	"database/sql"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/light"
)

// AxisLight is the name of the light level among a series' Axes.
const AxisLight = "light"

// OverLight tells whether the light level is one of the series' axes.
func (s Series) OverLight() bool { return slices.Contains(s.Axes, AxisLight) }

// LightResult is the analysis of a light series, for one pixel at one temperature.
type LightResult struct {
	light.Result
	Pixel   int           `json:"pixel,omitempty"` // zero unless the curves state one
	Fitted  time.Time     `json:"-"`
	Version string        `json:"-"` // of the program
	Options light.Options `json:"-"`
	Members []CurveID     `json:"-"` // in the order of Result.Curves
}

func (r *LightResult) columns() row {
	return row{"pixel": orNull(&r.Pixel), "fitted_at": asTime{&r.Fitted}, "version": &r.Version, "curves": listOf(&r.Members),
		"options": jsonOf(&r.Options), "result": jsonOf(&r.Result)}
}

// AddLightResults stores one analysis of a series beside any earlier ones. It gives all
// its parts the same time, later than any earlier one's, by which they are found together.
func (s *Store) AddLightResults(seriesID int64, results []LightResult) error {
	return s.write(func(tx *sql.Tx) error {
		var latest time.Time
		if err := tx.QueryRow(`SELECT max(fitted_at) FROM light_results WHERE series_id = ?`, seriesID).Scan(asTime{&latest}); err != nil {
			return err
		}
		fitted := slices.MaxFunc([]time.Time{time.Now().UTC(), latest.Add(time.Millisecond)}, time.Time.Compare)
		for k := range results {
			results[k].Fitted = fitted
			if _, err := results[k].columns().with(row{"series_id": seriesID}).insert(tx, "light_results"); err != nil {
				return err
			}
		}
		return nil
	})
}

func newestLightResults(q querier, seriesID int64) ([]LightResult, error) {
	return load(q, (*LightResult).columns, `light_results WHERE series_id = ?1
		AND fitted_at = (SELECT max(fitted_at) FROM light_results WHERE series_id = ?1) ORDER BY id`, seriesID)
}
