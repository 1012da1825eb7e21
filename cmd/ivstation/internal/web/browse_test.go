package web

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

func TestImportFitsAndDoesNotDuplicate(t *testing.T) {
	r := newRig(t, "instrument", "", "sample", "the cell on the bench", "area", "9")
	first := decode[struct {
		Added bool
		Runs  []fetched
	}](r.post("/api/imports?name=dye.csv&model=single&temperature=300", dyeCellFile()).want(http.StatusOK))
	c := first.Runs[0].Curves[0]
	if rs, _ := c.Fit.Parameters.Get("Rs"); !first.Added || math.Abs(float64(rs.Value)-38.1) > 0.01 || c.Sample != nil || c.Area != nil {
		t.Errorf("got %+v with Rs %v", c, rs)
	}
	r.post("/api/imports?name=copy.csv&temperature=300", dyeCellFile()).want(http.StatusOK, `"added":false`, `"id":1`)
	r.post("/api/imports?name=letter.txt", "Dear reader").refused(unusable, "letter.txt")
	r.post("/api/imports?current-unit=furlong", dyeCellFile()).refused(invalid, "furlong")

	var resistor strings.Builder
	for k := range 20 {
		fmt.Fprintf(&resistor, "%d,%d\n", k-5, 2*(k-5))
	}
	r.post("/api/imports", "V (mV),I (mA)\n"+resistor.String()).want(http.StatusOK, `"added":true`, "not fitted")
	r.post("/api/sweeps/2/fits", "").refused(unusable, "resistor")
}

func TestRefitCompareAndReplay(t *testing.T) {
	r := newRig(t)
	r.measure("/api/sweeps", `{"points": 41}`)
	r.post("/api/sweeps/1/fits", `{"model": "single", "algorithm": "adeli"}`).want(http.StatusOK, `"model":"single"`)
	r.get("/sweeps/1/fits").want(http.StatusOK, "fit 1: opposed model", "fit 2: single model", "adeli", "Rsh", "Rp2")

	before := r.get("/api/status").body
	r.get("/sweeps/1/replay").want(http.StatusOK, "Replay of sweep 1")
	r.get("/sweeps/1/replay/frames?speed=0").want(http.StatusOK, "event: frame", "event: last", "single model")
	if after := r.get("/api/status").body; after != before {
		t.Errorf("a replay changed the station from %s to %s", before, after)
	}
}

func TestARefitKeepsWhatTheLastOneKnew(t *testing.T) {
	r := newRig(t, "instrument", "")
	r.post("/api/imports", dyeCellFile()).want(http.StatusOK, `"best":{"model":"single"`)
	r.post("/api/sweeps/1/fits", `{"model": "single", "temperature": 310, "cells": 2, "window": "0:0.7", "fix": {"Rs": 38}}`).want(http.StatusOK)
	r.get("/sweeps/1").want(http.StatusOK, `name="cells" value="2"`, `name="temperature" value="310"`, `<option value="single" selected>single (one diode)`)
	refit := func(settings string) (best fit.Result, rs fit.Status) {
		best = *decode[fetched](r.post("/api/sweeps/1/fits", settings).want(http.StatusOK)).Curves[0].Best
		estimate, _ := best.Parameters.Get("Rs")
		return best, estimate.Status
	}
	kept, rs := refit("")
	if kept.Temperature != 310 || kept.Cells != 2 || kept.PointsUsed > 36 || rs != fit.Fixed {
		t.Errorf("got %g K, %d cells, %d points and Rs %s", kept.Temperature, kept.Cells, kept.PointsUsed, rs)
	}
	told, rs := refit(`{"cells": "", "window": "", "fix": ""}`)
	if told.Temperature != 310 || told.Cells != 1 || told.PointsUsed <= 36 || rs == fit.Fixed {
		t.Errorf("got %g K, %d cells, %d points and Rs %s", told.Temperature, told.Cells, told.PointsUsed, rs)
	}
}

func TestSearchAndPaging(t *testing.T) {
	r := newRig(t, "instrument", "")
	for k := range 7 {
		must(t, r.db.StartSweep(&store.Sweep{Run: store.Run{Sample: fmt.Sprint("cell ", k%2), Status: store.Complete, Settings: []byte("{}")}}))
	}
	if ids := r.listed("/api/sweeps?q=CELL+0&limit=3"); !slices.Equal(ids, []int64{7, 5, 3, 1}) {
		t.Errorf("got %v", ids)
	}
	r.get("/sweeps?limit=2&offset=2").want(http.StatusOK, `"run-5"`, `"run-4"`, `"?limit=2"`, `"?limit=2&amp;offset=4"`)
	r.get("/sweeps?q=%25").want(http.StatusOK, "Nothing matches")
	r.get("/sweeps/7").want(http.StatusOK, "No points")
}

func TestDownloads(t *testing.T) {
	r := newRig(t)
	r.measure("/api/sweeps", `{"sample": "../a \"b\"", "points": 21}`)
	for path, want := range map[string][2]string{
		"/api/sweeps/1/export":                              {"sweep-1-___a__b_-points.csv", "Voltage"},
		"/api/sweeps/1/export?table=parameters&format=xlsx": {"-parameters.xlsx", "PK"},
		"/api/sweeps/1/export?format=spice":                 {".cir", ".subckt"},
		"/api/sweeps/1/plot?format=pdf":                     {".pdf", "%PDF"},
		"/api/sweeps/1/plot?format=svg&log=true":            {".svg", "|Current|"},
		"/api/sweeps/1/report":                              {".html", "Provenance"},
		"/api/samples/report?name=../a+%22b%22":             {"sample-___a__b_.html", "Provenance"},
		"/overlay/export?id=1":                              {"overlay-points.csv", "Voltage"},
		"/overlay/plot?id=1&format=svg":                     {"overlay.svg", "Residual"},
	} {
		if name := r.get(path).want(http.StatusOK, want[1]).Header.Get("Content-Disposition"); !strings.HasSuffix(name, want[0]) {
			t.Errorf("%s is saved as %s", path, name)
		}
	}
}

func TestWrongAddressesNameTheirFault(t *testing.T) {
	r := newRig(t)
	r.measure("/api/sweeps", `{"points": 5, "no-fit": true}`)
	for path, why := range map[string]reason{
		"/api/sweeps/2": notFound, "/api/series/x": notFound, "/api/tracks/1/report": notFound, "/sweeps/0": notFound, "/nowhere": notFound,
		"/sweeps/1/fits?curve=3": notFound, "/series/1/replay": notFound, "/overlay?id=1&id=9": notFound, "/api/samples/report": notFound,
		"/api/sweeps?limit=0": invalid, "/api/sweeps?status=fine": invalid, "/api/sweeps/1?wait=-1": invalid, "/overlay": invalid,
		"/api/sweeps/1/report?xmin=1&xmax=0": invalid, "/api/sweeps/1/plot?ymin=NaN": invalid, "/?log=maybe": invalid, "/api/sweeps/1/plot?format=gif": invalid,
		"/api/sweeps/1/export?table=laws": invalid, "/api/sweeps/1/export?format=spice": unusable,
	} {
		if answer := r.get(path).want(why.status); answer.Header.Get("Content-Disposition") != "" {
			t.Errorf("%s would be saved as a file", path)
		}
	}
}

func TestThePlanIsFilledFromTheSettings(t *testing.T) {
	r := newRig(t, "sample", "A3", "to", "800mV", "direction", "both", "four-wire", "true")
	r.get("/").want(http.StatusOK, `name="sample" value="A3"`, `name="to" value="0.8"`, `<option value="both" selected>forward, then reverse`, `name="four-wire" checked`)
	page := r.get("/").body
	for _, key := range configs.Keys() {
		allowed := controlsNamed(key.Name) != nil && key.Name != "pixels" && key.Name != "until-stable"
		if n := strings.Count(page, ` name="`+key.Name+`"`); n > 1 || (n == 1) != allowed {
			t.Errorf("the plan has %d fields for %s", n, key.Name)
		}
	}
}

func TestANoticeNamesItsFieldAndStaysText(t *testing.T) {
	var page strings.Builder
	must(t, parseTemplates().ExecuteTemplate(&page, "notice", notice.Warnf("unit", `Column "<b>--x" is odd.`).SetTo("current-unit", "mA")))
	if want := `Column &#34;&lt;b&gt;--x&#34; is odd. <i class="setting">Current unit: mA</i>`; page.String() != want {
		t.Errorf("got %s", &page)
	}
}

func TestAnImportSaidToBeDarkIsNotDoubted(t *testing.T) {
	file := "V (V),I (A)\n"
	for k := range 16 {
		v := 0.05 * float64(k-2)
		file += fmt.Sprintf("%.2f,%g\n", v, 1e-9*math.Expm1(v/0.04)-2e-6)
	}
	r := newRig(t, "instrument", "")
	for k, dark := range []bool{false, true} {
		r.post(fmt.Sprint("/api/imports?no-fit=true&dark=", dark), fmt.Sprintln("# copy", k)+file).want(http.StatusOK)
		c := r.stored(int64(k + 1)).Curves[0]
		if c.Dark != dark || strings.Contains(fmt.Sprint(c.Warnings), "may be a dark curve") == dark {
			t.Errorf("dark %v: %q", dark, c.Warnings)
		}
	}
}
