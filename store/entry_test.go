package store

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/ivstation/ivstation/fit/iv"
)

// diode is a lit cell of 0.1 cm² at one sun, or a dark one.
func diode(index, pixel int, photocurrent float64) Curve {
	c := Curve{Index: index, Pixel: pixel, Curve: iv.Curve{Area: 0.1, Irradiance: 1000, Dark: photocurrent == 0}}
	for n := range 41 {
		v := float64(n) / 40
		c.Append(Point{V: v, I: 1e-11*math.Expm1(v/0.05) - photocurrent})
	}
	return c
}

// labBook has four sweeps: two pixels, a dark and a lit curve, no points, and one that is discarded.
func labBook(t *testing.T) *Store {
	s := openNew(t)
	for k, sweep := range []Sweep{
		{Run: Run{Sample: "A", Batch: "x"}, Curves: []Curve{diode(0, 1, 0.001), diode(1, 2, 0.003)}},
		{Run: Run{Sample: "B", Batch: "y"}, Curves: []Curve{diode(0, 1, 0), diode(1, 1, 0.002)}},
		{},
		{Run: Run{Sample: "C", Batch: "y"}, Curves: []Curve{diode(0, 1, 0.004)}},
	} {
		_, err := s.Import("a.csv", fmt.Append(nil, k), &sweep)
		check(t, err)
	}
	_, err := s.Discard(KindSweep, 4)
	check(t, err)
	return s
}

func TestEntriesAreTheSameWithAndWithoutStoredFigures(t *testing.T) {
	s := labBook(t)
	for _, stale := range []string{`false`, `curve = 1`, `true`} {
		_, err := openRaw(t, s.Path()).Exec(`UPDATE curves SET dark = dark WHERE ` + stale) // a trigger drops the figures
		check(t, err)
		for _, c := range []struct {
			filter Filter
			order  Order
			want   []CurveID
		}{
			{Filter{}, "", []CurveID{{1, 0}, {1, 1}, {2, 0}, {2, 1}, {3, 0}}},
			{Filter{}, ByEfficiency, []CurveID{{1, 1}, {2, 1}, {1, 0}, {3, 0}, {2, 0}}},
			{Filter{Limit: 2}, ByJsc, []CurveID{{1, 1}, {2, 1}}},
			{Filter{Limit: 2}, ByTime, []CurveID{{3, 0}, {2, 0}}},
			{Filter{Batch: "y", Discarded: WithDiscarded, Limit: 2}, ByVoc, []CurveID{{4, 0}, {2, 1}}},
			{Filter{Discarded: OnlyDiscarded}, "", []CurveID{{4, 0}}},
			{Filter{Pixel: 2}, "", []CurveID{{1, 1}}},
			{Filter{Min: Bounds{2: 0.015}, Max: Bounds{2: 0.025}}, "", []CurveID{{2, 1}}},
			{Filter{AnyOf: &Names{Samples: []string{"B", "C"}}}, "", []CurveID{{2, 0}, {2, 1}}},
		} {
			entries, err := s.Entries(c.filter, c.order)
			check(t, err)
			var got []CurveID
			var sweeps []int64
			for _, e := range entries {
				got, sweeps = append(got, e.CurveID), append(sweeps, e.Sweep)
			}
			c.filter.OldestFirst = true
			ids, err := s.IDs(KindSweep, c.filter)
			if err != nil || !slices.Equal(got, c.want) || c.order == "" && !slices.Equal(ids, slices.Compact(sweeps)) {
				t.Errorf("stale where %s, %+v by %q: got %v in sweeps %v (%v), want %v", stale, c.filter, c.order, got, ids, err, c.want)
			}
		}
		jsc := map[CurveID]float64{}
		check(t, s.LitEntries(Filter{}, func(e Entry) { jsc[e.CurveID] = math.Round(1e6 * float64(e.Merit.Jsc)) }))
		if want := (map[CurveID]float64{{1, 0}: 10000, {1, 1}: 30000, {2, 1}: 20000}); !reflect.DeepEqual(jsc, want) {
			t.Errorf("stale where %s: the lit curves' Jsc are %v µA/cm²", stale, jsc)
		}
	}
}

func TestUndoingASeriesLeavesASweepThatWasDiscardedBefore(t *testing.T) {
	s := labBook(t)
	_, err := openRaw(t, s.Path()).Exec(`UPDATE sweeps SET discarded_at = '2026-01-01T00:00:00.000Z' WHERE id = 4`)
	check(t, err)
	var series Series
	check(t, s.GatherSeries(&series, []int64{1, 2, 4}))
	for _, c := range []struct {
		do      func(Kind, int64) (bool, error)
		changed bool
		shown   []int64
	}{{s.Discard, true, []int64{3}}, {s.Discard, false, []int64{3}}, {s.Restore, true, []int64{3, 2, 1}}} {
		changed, err := c.do(KindSeries, series.ID)
		check(t, err)
		ids, _ := s.IDs(KindSweep, Filter{})
		if got, _ := s.Series(series.ID); changed != c.changed || !slices.Equal(ids, c.shown) || !slices.Equal(got.Done, []int{0, 1}) {
			t.Errorf("changed %v, sweeps %v, steps %v; want %v and %v", changed, ids, got.Done, c.changed, c.shown)
		}
	}
	if _, err := s.Discard(KindSweep, addSweep(t, s, Sweep{}).ID); err == nil {
		t.Error("a running sweep was discarded")
	}
}

func TestACorrectionHidesTheFitsThatItOutdates(t *testing.T) {
	s := labBook(t)
	for _, c := range []struct {
		correction Correction
		kept       bool
	}{{Correction{Area: new(0.2)}, true}, {Correction{Temperature: new(310.0)}, false}, {Correction{Temperature: new(310.0)}, true}} {
		check(t, s.AddFit(1, 0, &Fit{}))
		check(t, s.Correct(KindSweep, 1, c.correction))
		if sweep, _ := s.Sweep(1); (sweep.Curves[0].Fit != nil) != c.kept {
			t.Errorf("after %+v the fit is %v", c.correction, sweep.Curves[0].Fit)
		}
	}
	if fits, _ := s.Fits(1, 0); len(fits) != 3 {
		t.Errorf("%d fits are kept, want 3", len(fits))
	}
}
