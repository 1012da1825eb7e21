package report

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

const hostile = `<script>alert("1")</script>`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// written checks what holds for every report, and that this one has each of the texts.
func written(t *testing.T, a view.View, texts ...string) string {
	t.Helper()
	var out strings.Builder
	must(t, Writer(a, "v1.2.3")(&out))
	page := out.String()
	if found := regexp.MustCompile(`<script|<link|<img|src=|href=|url\(|@import|NaN|ZgotmplZ|%!`).FindString(page); found != "" {
		t.Errorf("%s holds %s", a.Title, found)
	}
	for _, text := range append(texts, "v1.2.3") {
		if !strings.Contains(page, text) {
			t.Errorf("%s lacks %q", a.Title, text)
		}
	}
	return page
}

func TestReportsOfStoredRuns(t *testing.T) {
	db, err := store.Open(filepath.Join(t.TempDir(), "station.db"))
	must(t, err)
	defer db.Close()
	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Thermostat: "sim", SimCell: "thermal"})
	must(t, err)
	defer bench.Close()
	station := acquire.Station{Bench: bench, Store: db}

	series, track := acquire.DefaultSeriesPlan(), acquire.DefaultTrackPlan()
	plan := &series.Sweep
	plan.Sample, plan.Note, plan.Points, plan.Area, plan.Irradiance = hostile, hostile, 31, 0.04, 1000
	series.Temperatures, track.Sweep, track.Duration = []float64{280, 300, 320, 340}, *plan, 10
	both := *plan
	both.Direction, both.Fit.Model = acquire.Both, "auto"
	_, sweepErr := station.Sweep(context.Background(), both)
	_, seriesErr := station.Series(context.Background(), series)
	_, trackErr := station.Track(context.Background(), track)
	must(t, errors.Join(sweepErr, seriesErr, trackErr))

	for kind, texts := range map[store.Kind][]string{
		store.KindSweep:  {"reverse", "Hysteresis", "Efficiency", "95 % interval", "Models compared", "Correlations", "current limit: 0.02 A", "Circuit diagram", "seed 1"},
		store.KindSeries: {"Joint fit", "Arrhenius", " eV", "dVoc/dT", "Stage temperature", "1000/T", "Thermostat"},
		store.KindTrack:  {"Power (mW/cm²)", "maximum power point"},
	} {
		a, err := view.Load(db, kind, 1, plot.Options{})
		must(t, err)
		page := written(t, a, append(texts, "&lt;script&gt;", "Simulated", "<svg", "KEITHLEY", "; from: ")...)
		if unset := regexp.MustCompile(`(range|scan rate|current allowed|shutter line|sweep every): 0\b[^.]`).FindString(page); unset != "" {
			t.Errorf("the %s's settings hold %s, which was not set", kind, unset)
		}
		if _, err := view.Load(db, kind, 99, plot.Options{}); !errors.Is(err, store.ErrNotFound) {
			t.Errorf("%s 99: %v", kind, err)
		}
	}
	if _, err := view.Load(db, "pixel", 1, plot.Options{}); err == nil || !strings.Contains(err.Error(), "not a kind of run") {
		t.Errorf("an unknown kind gave %v", err)
	}
	a, err := view.Sample(db, hostile)
	must(t, err)
	written(t, a, "6 sweeps", "Figures of merit", "Provenance")
}

func TestDoubtsAreShownAndAnUndeterminedValueIsNot(t *testing.T) {
	c := store.Curve{Curve: iv.Curve{V: []float64{0, 1}, I: []float64{-1, 1}}, Warnings: []string{"Check the contacts."}}
	c.Fit = &store.Fit{Result: fit.Result{
		Model: "single", Warnings: []string{"The residuals are systematic."}, Advice: &fit.Advice{Text: "Sweep to -0.5 V."},
		Parameters:  fit.Parameters{{Name: "Rsh", Estimate: fit.Estimate{Value: 7770, Low: 1200, High: iv.Unknown(), Status: fit.Undetermined}}},
		Alternative: fit.Parameters{{Name: "Rs", Estimate: fit.Estimate{Value: 45, Status: fit.Fixed}}},
	}}
	s := store.Sweep{Run: store.Run{ID: 1, Status: store.Failed, Error: "the link broke"}, Curves: []store.Curve{c}}
	doubts := []string{"undetermined", "above 1.2 kΩ", "The residuals are systematic."}
	for _, page := range []string{
		written(t, view.Sweep{Sweep: s}.View(plot.Options{}), append(doubts, "Check the contacts.", "Sweep to -0.5 V.", "the link broke", "equally well")...),
		written(t, view.Overlay([]store.Sweep{s}, plot.Options{}), append(doubts, "failed")...),
		written(t, view.Fits(s, c, []store.Fit{*c.Fit}, plot.Options{}), doubts...),
	} {
		if regexp.MustCompile(`7\.(77|8)\d* kΩ`).MatchString(page) {
			t.Error("the undetermined value is printed")
		}
	}
}

func TestTheAnswerComesInOrder(t *testing.T) {
	// An ideal diode with 5 mA of photocurrent, over 0.25 cm²: Jsc is 20 mA/cm².
	c := store.Curve{Curve: iv.Curve{Area: 0.25}}
	for k := range 61 {
		v := 0.01 * float64(k)
		c.V, c.I = append(c.V, v), append(c.I, 1e-9*math.Expm1(v/0.038)-5e-3)
	}
	c.Fit = &store.Fit{Result: fit.Result{Model: "opposed", Misfit: 0.004, Parameters: fit.Parameters{{Name: "Rp2"}}}, Best: &fit.Result{
		Model: "single", Misfit: 0.002,
		Parameters: fit.Parameters{
			{Name: "Rsh", Estimate: fit.Estimate{Value: 7770, Low: 1200, High: iv.Unknown(), Status: fit.Undetermined}},
			{Name: "Rs", Estimate: fit.Estimate{Value: 45, Low: 44, High: 46, Status: fit.OK}},
		},
		Notices: []notice.Notice{notice.Notef("remark", "Only a remark."), notice.Warnf("act", "Give the temperature.").Set("temperature")},
	}}
	page := written(t, view.Sweep{Sweep: store.Sweep{Curves: []store.Curve{c}}}.View(plot.Options{}))
	for _, text := range []string{
		"20.00 mA/cm²", "Ω·cm²", "Efficiency needs the irradiance.", "No S-shape", "single (one diode); misfit 0.20 %", "series resistance",
		"Not determined: Rsh (above 1.2 kΩ).", "misfit 0.40 %", "<summary><h2>Opposed fit in full", "Give the temperature.</li>", "<summary>Notes", "Only a remark.",
	} {
		var found bool
		if _, page, found = strings.Cut(page, text); !found {
			t.Fatalf("%q is missing, or out of order", text)
		}
	}
}

func TestEmptyRunsHaveReports(t *testing.T) {
	written(t, view.Sweep{}.View(plot.Options{}), "No points")
	written(t, view.Series{}.View(plot.Options{}), "No points")
	written(t, view.Track{}.View(plot.Options{}), "No points")
	written(t, view.Overlay(nil, plot.Options{}), "0 sweeps")
}
