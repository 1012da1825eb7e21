package web

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestARefittedSeriesShowsOneFitAndKeepsTheEarlier(t *testing.T) {
	r := newRig(t, "points", "31", "temperatures", "280:340:20")
	r.measure("/api/series", `{"model": "opposed"}`)
	r.post("/api/series/1/fits", `{"model": "single"}`).want(http.StatusOK)
	r.get("/series/1").want(http.StatusOK, "<h1>Temperature series 1", "single model (one diode)", "joint fit: single model",
		`href="/series/1?fit=1"`, "The circuit at 320.0 K", "Rsh")
	r.get("/series/1?fit=1").want(http.StatusOK, "opposed model (one diode and", "joint fit: opposed model", "There is a newer one", `href="/series/1?fit=2"`)
	r.get("/api/series/1/plot?format=svg&fit=1").want(http.StatusOK, "joint fit: opposed model")
	r.get("/api/series/1/report?fit=1").want(http.StatusOK, "joint fit: opposed model", "Circuit diagram")
	r.get("/series/1?fit=3").want(http.StatusNotFound)
	r.get("/series").want(http.StatusOK, "Temperature series")
	r.get("/sweeps/1").want(http.StatusOK, ">Temperature series 1</a>")
}

func TestTheRefitFormAndTheTableKeepWhatAFitUsed(t *testing.T) {
	r := newRig(t, "instrument", "")
	r.post("/api/imports?model=single&cells=2&temperature=310", dyeCellFile()).want(http.StatusOK)
	r.post("/api/sweeps/1/fits", `{"model": "double"}`).want(http.StatusOK)
	page := r.get("/sweeps/1/fits").body
	text := strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, " ")), " ")
	if !strings.Contains(text, "Cells in series 2 2 Temperature 310.0 K 310.0 K") {
		t.Errorf("the page reads %s", text)
	}
	for _, field := range []string{`name="cells" value="2"`, `<option[^>]* selected>double`} {
		if !regexp.MustCompile(field).MatchString(page) {
			t.Errorf("the form lacks %s", field)
		}
	}
}

func TestEachOfManyCurvesHasItsCircuit(t *testing.T) {
	r := newRig(t, "points", "21")
	r.measure("/api/sweeps", `{"direction": "both", "repeats": 3, "model": "single"}`)
	if n := strings.Count(r.get("/sweeps/1").body, `class="circuit"`); n != 6 {
		t.Errorf("six curves have %d diagrams", n)
	}
}

func TestAResultHasWordsAndNoFlags(t *testing.T) {
	r := newRig(t, "points", "31")
	r.measure("/api/sweeps", `{"direction": "both", "four-wire": true, "fix": {"Rs": 0}, "window": "0:0.9", "model": "opposed"}`)
	page := r.get("/sweeps/1")
	page.want(http.StatusOK, "scan: forward, then reverse", "four-wire sensing", "fixed Rs: 0", "fitted voltages: 0 to 0.9 V", "least squares in current")
	_, results, _ := strings.Cut(page.body, `id="results"`)
	if flags := regexp.MustCompile(`--[a-z]+|\w+[_=]\w+|stlbo`).FindAllString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(results, " "), -1); flags != nil {
		t.Errorf("the results hold %q", flags)
	}
}

func TestARangeWithoutDensityIsInAmperes(t *testing.T) {
	r := newRig(t, "instrument", "")
	r.post("/api/imports?model=single&area=0.25", dyeCellFile()).want(http.StatusOK)
	r.get("/api/sweeps/1/plot?format=svg").want(http.StatusOK, "Current density (mA/cm²)")
	r.get("/api/sweeps/1/plot?format=svg&ymin=-5e-3").want(http.StatusOK, "Current (mA)")
	r.get("/api/sweeps/1/plot?format=svg&column=true").want(http.StatusOK, `width="244pt"`)
	r.get("/api/sweeps/1/plot?xmin=1&xmax=0").want(http.StatusBadRequest)
}

func aRefusedRangeLeavesTheViewLive(b tab) {
	release := b.meter.holdAfter(12)
	b.open("/?ymin=3&ymax=1")
	b.see("#refused", "not used")
	b.post("/api/sweeps", "").want(http.StatusAccepted)
	b.seePoints(12)
	b.click("#whole")
	b.until(`!document.querySelector("#refused") && location.search === ""`)
	b.click("#ranges summary")
	b.fill("xmin", "0.6")
	b.fill("xmax", "0.2"+kb.Enter)
	b.see("#toast", "must start below")
	b.fill("xmax", "much"+kb.Enter)
	b.see("#toast", "not a number")
	release()
	b.seePoints(111)
	b.until(`location.search === ""`)
}

func switchesAndDarkMode(b tab) {
	b.post("/api/imports?model=single&area=0.25", dyeCellFile()).want(http.StatusOK)
	b.open("/sweeps/1")
	b.see("figure", "mA/cm²")
	b.click("[name=quadrant]")
	b.until(firstPanel + `.y.low === 0`)
	b.click("[name=residuals]")
	b.until(`!document.querySelector("figure").textContent.includes("Residual")`)
	b.click("[name=fits]")
	b.until(`!document.querySelector("figure").textContent.includes("fit")`)
	b.click("#ranges summary")
	b.see("#ranges", "to (mA/cm²)")
	b.fill("ymax", "30"+kb.Enter)
	b.until(firstPanel + `.y.high === 0.03`)

	for _, scheme := range [][2]string{{"dark", "rgb(26, 33, 43)"}, {"light", "rgb(255, 255, 255)"}} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme[0]}}})
		must(b.T, err)
		b.until(`[getComputedStyle(document.querySelector("figure path")).fill, getComputedStyle(document.querySelector("#first")).backgroundColor,
			getComputedStyle(document.querySelector(".circuit path[style^='fill:#FFF']")).fill].every(colour => colour === "` + scheme[1] + `")`)
	}
}

func aRefitGoesBackToTheBestCircuit(b tab) {
	b.post("/api/imports?temperature=310", dyeCellFile()).want(http.StatusOK)
	b.open("/sweeps/1")
	b.see("#results", "double model")
	b.click("#refit summary")
	b.until(`document.querySelector("#refit [name=temperature]").placeholder === "310, as stored"`)
	b.until(`(document.querySelector("#refit [name=model]").value = "") === ""`)
	b.click("#refit button")
	b.see("#view", "2, its best circuit")
}
