package web

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/acquire"
)

func TestARecipeDecidesThePlanButNoLimit(t *testing.T) {
	r := newRig(t, "from", "-0.1", "max-current", "50mA")
	r.post("/api/recipes", `{"name": "a/b", "from": "", "to": "800mV", "points": 7, "no-fit": true, "sample": "A3"}`).want(http.StatusOK)
	r.measure("/api/sweeps", `{"recipe": "a/b", "step": 0.1}`)
	plan, _ := acquire.SweepPlanOf(r.stored(1))
	if plan.From != acquire.DefaultPlan().From || plan.To != 0.8 || plan.Step != 0.1 || plan.Points != 0 || plan.Sample != "" {
		t.Errorf("got %+v", plan)
	}
	r.post("/api/recipes", `{"name": "a/b", "to": 2.5}`).want(http.StatusOK)
	r.post("/api/sweeps", `{"recipe": "a/b"}`).refused(invalid, "max-voltage")
	r.post("/api/recipes", `{"name": "night", "kind": "track", "duration": "8h"}`).want(http.StatusOK)
	r.post("/api/sweeps", `{"recipe": "night"}`).refused(invalid, "for a track")
	r.post("/api/recipes", `{"name": " "}`).refused(invalid, "name")
	r.post("/api/recipes", `{"name": "bad", "nplc": 50}`).refused(invalid, "nplc")
	r.post("/api/recipes", `{"name": "bad", "max-voltage": 50}`).refused(forbidden)
	if left := r.post("/api/recipes/remove", `{"name": "a/b"}`).want(http.StatusOK, "night").body; strings.Contains(left, "a/b") {
		t.Errorf("got %s", left)
	}
	r.post("/api/sweeps", `{"recipe": "a/b"}`).refused(notFound)
}

// listed follows a list through all its pages.
func (r *rig) listed(path string) (ids []int64) {
	for next := &path; next != nil; {
		page := decode[struct {
			Runs []document
			Next *string
		}](r.get(*next).want(http.StatusOK))
		for _, run := range page.Runs {
			ids = append(ids, run.ID)
		}
		next = page.Next
	}
	return ids
}

func TestSortingFilteringAndCorrecting(t *testing.T) {
	r := newRig(t)
	for k, area := range []float64{3, 1, 5, 2, 4} { // the same cell, so the smallest area is the most efficient
		r.measure("/api/sweeps", fmt.Sprintf(`{"area": %g, "irradiance": 1000, "batch": "b%d", "direction": "both", "points": 21, "no-fit": true}`, area, k%2))
	}
	want := func(query string, ids ...int64) {
		t.Helper()
		if got := r.listed("/api/sweeps?limit=2&" + query); !slices.Equal(got, ids) {
			t.Errorf("%s gave %v, want %v", query, got, ids)
		}
	}
	want("sort=efficiency", 2, 4, 1, 5, 3)
	want("sort=jsc&batch=b0", 1, 5, 3)
	want("sort=time&id=1,2,5", 5, 2, 1)
	want("until=2020-01-01")
	r.post("/api/sweeps/3/edit", `{"area": 0.5, "note": "remeasured mask"}`).want(http.StatusOK, `"batch":"b0"`)
	r.post("/api/sweeps/2/discard", "").want(http.StatusOK)
	want("sort=efficiency", 3, 4, 1, 5)
	want("discarded=only", 2)
	r.post("/api/sweeps/2/restore", "").want(http.StatusOK)
	want("batch=b1", 4, 2)
	r.get("/sweeps?q=mask").want(http.StatusOK, `"run-3"`, "remeasured mask")
	r.get("/compare").want(http.StatusOK, "b0", "b1")
	r.get("/api/selection/report?batch=b1").want(http.StatusOK, "Batch b1")

	r.post("/api/sweeps/3/edit", `{"area": ""}`).refused(invalid, "above zero")
	r.post("/api/sweeps/3/edit", `{"to": 1}`).refused(forbidden)
	r.post("/api/sweeps/9/discard", "").refused(notFound)
	r.get("/sweeps?min-ff=70").want(http.StatusBadRequest, "70%", `name="min-ff" value="70"`)
	r.get("/compare?batch=none").want(http.StatusUnprocessableEntity, "no cell")
	for _, path := range []string{"sweeps?sort=colour", "series?sort=voc", "sweeps?since=May", "sweeps?id=x", "sweeps?offset=1e9", "selection/report?by=day"} {
		r.get("/api/" + path).refused(invalid)
	}
}

func TestAnImportIsDatedByItsFile(t *testing.T) {
	r, modified := newRig(t, "instrument", ""), time.Date(2022, 5, 6, 7, 8, 9, 0, time.UTC)
	for k, c := range []struct {
		header string
		want   time.Time
	}{
		{"Timestamp: 21.11.2024 12:53:50", time.Date(2024, 11, 21, 12, 53, 50, 0, time.Local)},
		{"Date: 11/13/2019 1:05 PM", time.Date(2019, 11, 13, 13, 5, 0, 0, time.Local)},
		{"Date: 03/04/2019", modified}, {"Calibration date: 2019-01-02", modified},
	} {
		file := "# " + c.header + "\n" + dyeCellFile()
		r.post("/api/imports?no-fit=true&modified="+modified.Format(time.RFC3339), file).want(http.StatusOK)
		r.post("/api/imports?no-fit=true&modified=2023-01-01T00:00:00Z", file).want(http.StatusOK, `"added":false`)
		if got := r.stored(int64(k + 1)).Started; !got.Equal(c.want) {
			t.Errorf("%s gave %v", c.header, got)
		}
	}
}

func TestAnImportCanBeStatedDark(t *testing.T) {
	r := newRig(t, "instrument", "")
	r.post("/api/imports?no-fit=true&dark=true", dyeCellFile()).want(http.StatusOK)
	if !r.stored(1).Curves[0].Dark {
		t.Error("the curve is stored as lit")
	}
}

func TestNameAfter(t *testing.T) {
	for name, want := range map[string]string{"A9": "A10", "s07": "s08", "film B": "film C", "3a": "3b", "run2_dark": "run3_dark", "cell": "", "film Z": "", "": ""} {
		if got := nameAfter(name); got != want {
			t.Errorf("after %q comes %q, want %q", name, got, want)
		}
	}
}

func TestABrokenOffSeriesIsOfferedAfterLaterWork(t *testing.T) {
	r := newRig(t, "points", "5", "no-fit", "true")
	release := r.meter.holdAfter(2)
	r.post("/api/series", `{"temperatures": [300, 310], "sample": "A1"}`).want(http.StatusAccepted)
	r.post("/api/stop", "").want(http.StatusOK)
	release()
	r.measure("/api/sweeps", `{"sample": "A3"}`)
	r.measure("/api/sweeps", `{"sample": "A2"}`)
	r.get("/").want(http.StatusOK, `data-route="/api/series/1/resume"`, "Next sample: A4")
}

func TestPixelsAreTrackedInTurn(t *testing.T) {
	r := newRig(t, "switch", "sim")
	r.measure("/api/tracks", `{"pixels": "2,5", "duration": 40, "turn": 10}`)
	r.await("the end", func(s status) bool { return !s.Busy })
	r.get("/tracks/1").want(http.StatusOK, "Pixel 5", `href="/tracks/2"`)
}

func TestATrackersLogIsImportedAsATrack(t *testing.T) {
	log := "Time (s),Voltage (V),Current (mA)\n"
	for k := range 200 {
		log += fmt.Sprintf("%d,%.3f,%.4f\n", k, 0.9+0.003*float64(k%3), 2-0.006*float64(k%3))
	}
	r := newRig(t, "instrument", "")
	r.post("/api/imports?name=night.csv&sample=A3&batch=b", log).want(http.StatusOK, `"kind":"track"`, `"added":true`)
	r.get("/tracks?batch=b").want(http.StatusOK, `"run-1"`, "A3")
	for _, change := range []string{"current-unit=uA", "area=0.1", "sample=A4"} {
		for _, corrected := range []string{"true", "false"} {
			r.post("/api/imports?"+change, log).want(http.StatusOK, `"added":false,"corrected":`+corrected)
		}
	}
}

func TestImportsBecomeALightSeriesOnlyInOneUnit(t *testing.T) {
	r := newRig(t, "instrument", "")
	upload := func(query string) {
		for _, jsc := range []float64{0.08, 2, 20} { // mA/cm², of an ideal diode with n·kT/q = 39 mV
			file := "V,J\n"
			for v, j := 0.0, -jsc; j < jsc/2; v += 0.02 {
				j = 1e-9*math.Expm1(v/0.039) - jsc
				file += fmt.Sprintf("%.2f,%.7g\n", v, j)
			}
			r.post("/api/imports?no-fit=true&temperature=300&batch=b&pixel=2"+query, file).want(http.StatusOK, `"batch":"b"`, `"pixel":2`)
		}
	}
	const gather = `{"axis": "light", "sweeps": [1, 2, 3], "suns": [0.004, 0.1, 1], "model": "single"}`
	upload("")
	r.post("/api/imports/series", gather).refused(unusable, "current-unit")
	upload("&current-unit=mA/cm2")
	r.post("/api/imports/series", gather).want(http.StatusOK, `"axis":"light"`)
	r.get("/series/1").want(http.StatusOK, "Levels", "from smoothed curves")
	if c := r.stored(1).Curves[0]; c.Suns != 0.004 {
		t.Errorf("the dimmest curve has %g suns", c.Suns)
	}
}

func TestACurveSaidToBeDarkIsNotAskedAbout(t *testing.T) {
	file := "Voltage (V),Current (A)\n"
	for k := -20; k <= 70; k++ { // a diode, with an offset
		v := float64(k) / 100
		file += fmt.Sprintf("%.2f,%.7g\n", v, 1e-9*math.Expm1(v/0.039)-1e-5)
	}
	for query, asked := range map[string]bool{"": true, "&dark=true": false} {
		r := newRig(t, "instrument", "")
		r.post("/api/imports?no-fit=true"+query, file).want(http.StatusOK)
		c := r.stored(1).Curves[0]
		if c.Dark == asked || strings.Contains(fmt.Sprint(c.Notices), "may be a dark curve") != asked {
			t.Errorf("with %q, dark is %t, and the notices are %v", query, c.Dark, c.Notices)
		}
	}
}

func TestATrackIsDrawnPerArea(t *testing.T) {
	log := "Time (s),Voltage (V),Current (mA)\n"
	for k := range 200 {
		log += fmt.Sprintf("%d,%.3f,%.4f\n", k, 0.9+0.003*float64(k%3), 2-0.006*float64(k%3))
	}
	r := newRig(t, "instrument", "")
	r.post("/api/imports?area=0.1", log).want(http.StatusOK)
	r.get("/tracks/1").want(http.StatusOK, "Power (mW/cm²)", "J (mA/cm²)", `name="density" checked>`)
	for _, query := range []string{"density=false", "ymin=0&ymax=0.003"} {
		r.get("/tracks/1?"+query).want(http.StatusOK, "Power (mW)", `name="density">`)
	}
}

func TestViewsOfAnImportWithNoArea(t *testing.T) {
	r := newRig(t, "instrument", "")
	file := "Voltage (V),Current (A)\n"
	for k := range 41 { // 0 to 0.8 V
		v := float64(k) / 50
		file += fmt.Sprintf("%.2f,%.7g\n", v, 1e-11*math.Expm1(v/0.039)-2e-3)
	}
	r.post("/api/imports?no-fit=true", file).want(http.StatusOK)
	if page := r.get("/compare").want(http.StatusOK, "FF (%)", "no area").body; strings.Contains(page, "known for no cell") {
		t.Error("the comparison has an empty panel")
	}
	r.get("/sweeps/1/replay").want(http.StatusOK, "&#34;high&#34;:0.84") // before the first point
}
