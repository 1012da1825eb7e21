package store

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
)

func TestLabBookFieldsComeBack(t *testing.T) {
	s := openNew(t)
	day := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	notices := []notice.Notice{notice.Warnf("clipped", "Raise the limit.").SetTo("limit", "0.1")}
	run := Run{Sample: "A", Started: day, Settings: []byte("{}"), Batch: "B1", Pixel: 3, Reversed: true, Discarded: day}
	series, track := Series{Run: run, Axes: []string{"temperature", "pixel"}}, Track{Run: run, Area: 0.1, Irradiance: 800}
	check(t, errors.Join(s.StartSeries(&series), s.StartTrack(&track)))
	track.Status, track.Notices = Complete, notices
	check(t, s.End(KindTrack, &track.Run))
	track.Ended = track.Ended.Truncate(time.Millisecond)
	if got, err := s.Series(series.ID); err != nil || !reflect.DeepEqual(got, series) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, series)
	}
	if got, err := s.Track(track.ID); err != nil || !reflect.DeepEqual(got, track) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, track)
	}
	check(t, s.Correct(KindTrack, track.ID, Correction{Area: new(0.2)}))
	if got, _ := s.Track(track.ID); got.Area != 0.2 {
		t.Errorf("the corrected area is %g", got.Area)
	}

	sweep := addSweep(t, s, Sweep{Run: Run{Sample: "A", Pixel: 2}, Suns: 0.5})
	check(t, s.AddCurve(sweep.ID, Curve{Index: 1, Pixel: 5, Suns: 0.47, SunsFrom: "reference", Measured: day}))
	sweep.Status, sweep.Curves[0].Notices = Complete, notices
	check(t, s.EndSweep(&sweep))
	got, err := s.Sweep(sweep.ID)
	check(t, err)
	if c := got.Curves[0]; got.Batch != "B1" || c.Pixel != 2 || c.Suns != 0.5 || c.SunsFrom != "setting" || !slices.Equal(c.Notices, notices) {
		t.Errorf("batch %q, curve %+v", got.Batch, c)
	}
	if c := got.Curves[1]; c.Pixel != 5 || c.Suns != 0.47 || c.SunsFrom != "reference" || !c.Measured.Equal(day) {
		t.Errorf("curve %+v", c)
	}
}

func TestABestFitBelongsToItsFit(t *testing.T) {
	s := openNew(t)
	sweep := addSweep(t, s, Sweep{})
	best := fit.Result{Model: "single", Used: []bool{false, true, true}, Parameters: fit.Parameters{{Name: "Rs", Estimate: fit.Estimate{Value: 3}}}}
	check(t, s.AddFit(sweep.ID, 0, &Fit{Result: fit.Result{Model: "opposed"}, Best: &best}))
	if model, rs := ask[string](t, s.db, `SELECT model FROM overview`), ask[float64](t, s.db, `SELECT value FROM best_parameters`); model != "opposed" || rs != 3 {
		t.Errorf("the views give %s and Rs = %g", model, rs)
	}
	check(t, s.AddFit(sweep.ID, 0, &Fit{}))
	fits, err := s.Fits(sweep.ID, 0)
	check(t, err)
	if got := fits[1].Best; fits[0].Best != nil || got.Model != "single" || !slices.Equal(got.Used, best.Used) {
		t.Errorf("fits = %+v", fits)
	}
}

func TestAMarkIsClosedBySettingItAgain(t *testing.T) {
	s := openNew(t)
	for _, m := range []Mark{{"dark", 5, math.NaN()}, {"pause", 1, math.NaN()}, {"dark", 5, 9}} {
		check(t, s.SetMark(KindTrack, 1, m))
	}
	marks, err := s.Marks(KindTrack, 1)
	ofSweep, _ := s.Marks(KindSweep, 1)
	if err != nil || len(marks) != 2 || !math.IsNaN(marks[0].To) || marks[1] != (Mark{"dark", 5, 9}) || ofSweep != nil {
		t.Errorf("marks %v, %v; of the sweep %v", marks, err, ofSweep)
	}
}
