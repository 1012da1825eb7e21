package web

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ivstation/ivstation/store"
)

func TestInABrowser(t *testing.T) {
	ctx := startBrowser(t)
	for _, c := range []struct {
		name     string
		test     func(tab)
		settings []string
	}{
		{"points and then the fit", pointsAndThenTheFit, nil},
		{"stop from the keyboard", stopFromTheKeyboard, nil},
		{"stop with seven replays open", stopWithReplaysOpen, nil},
		{"stop with no free connection", stopWithNoFreeConnection, nil},
		{"stop cancels a start that is waiting", stopCancelsAWaitingStart, nil},
		{"stop is slow", stopIsSlow, nil},
		{"stop fails", stopFails, nil},
		{"the station goes and comes back", stationGoesAndComesBack, nil},
		{"the script does not load", scriptDoesNotLoad, nil},
		{"reload during a series", reloadDuringASeries, []string{"points", "31", "temperatures", "280:340:20"}},
		{"import, refit and replay", importRefitAndReplay, []string{"instrument", "", "model", "single"}},
		{"a script in a name stays text", aScriptStaysText, []string{"points", "21"}},
		{"reading and zooming a plot", readAndZoom, nil},
		{"a refused range leaves the view live", aRefusedRangeLeavesTheViewLive, nil},
		{"a refit goes back to the best circuit", aRefitGoesBackToTheBestCircuit, []string{"instrument", "", "model", "double"}},
		{"the switches of a plot, and dark mode", switchesAndDarkMode, nil},
		{"a whole day", aWholeDay, []string{"instrument", "", "thermostat", ""}},
		{"ticks outlast the page", ticksOutlastThePage, nil},
		{"a folder becomes a series", aFolderBecomesASeries, []string{"model", "single"}},
		{"a double click starts once", aDoubleClickStartsOnce, nil},
		{"manual instruments ask", manualInstrumentsAsk, []string{"switch", "manual", "points", "11", "no-fit", "true"}},
		{"signing in", signIn, []string{"token", "a-long-token"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := tab{newRig(t, c.settings...), ctx}
			c.test(b)
			b.do(chromedp.Navigate("about:blank"))
		})
	}
}

func pointsAndThenTheFit(b tab) {
	b.open("/")
	b.see("#instrument", "Simulated")
	b.fill("to", "9")
	b.click("#start")
	b.see("#plan .error", "Highest voltage")
	b.wantNothingSourced()

	b.fill("to", "1")
	b.until(`document.querySelector("[name=nplc]").value = "fast"`)
	b.click("#start")
	b.see("#plan .error", "(NPLC)")
	b.until(`document.querySelector("[name=nplc][aria-invalid=true]").checkVisibility()`)
	b.fill("nplc", "1")

	release := b.meter.holdAfter(12)
	b.fill("to", "900mV")
	b.click("#start")
	b.seePoints(12)
	b.see("#output", "Output on")
	b.see("#progress", "12 of 101 points")
	release()
	b.seePoints(101)
	b.see("#results", "Rp2")
	b.see("#results", "95 % interval")
	b.see("figure", "Residual")
	b.see("#output", "Output off")
}

func stopFromTheKeyboard(b tab) {
	b.meter.holdAfter(5)
	b.open("/")
	b.fill("sample", "A3"+kb.Enter)
	b.until(`document.activeElement.id === "start"`)
	b.wantNothingSourced()
	b.press(kb.Enter)
	b.seePoints(5)

	b.open("/sweeps")
	b.see("#output", "Output on")
	b.press(kb.Tab + kb.Tab + kb.Enter)
	b.see("#output", "Output off")
	b.see("#run-1", "interrupted")
	if b.bench.Sim.Truth().OutputOn {
		b.Error("the output is on")
	}
}

func reloadDuringASeries(b tab) {
	release := b.meter.holdAfter(2*31 + 9)
	b.open("/")
	b.click(".kinds label:nth-child(2)")
	b.click("#start")
	b.see("#progress", "2 of 4 steps done")
	b.do(chromedp.Reload())
	b.see("#progress", "2 of 4 steps done")
	b.see("#results", "Time left")
	b.see("#further", "Stage temperature")
	b.see("#further", "Parameters against temperature")
	b.until(`document.querySelector("[name=kind]:checked").value === "series"`)
	release()
	b.see("#results", "Joint fit")
	if d := b.result("/api/series/1"); d.Status != store.Complete || len(d.Curves) != 4 {
		b.Errorf("the series is %s with %d curves", d.Status, len(d.Curves))
	}
}

func importRefitAndReplay(b tab) {
	path := filepath.Join(b.TempDir(), "dye cell.csv")
	must(b.T, os.WriteFile(path, []byte(dyeCellFile()), 0o644))
	b.open("/import")
	b.fill("temperature", "25")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("[type=file]"), []string{path}))
	b.see("#imported .error", "25C")
	b.get("/api/sweeps").want(http.StatusOK, `"runs":[]`)
	b.fill("temperature", "300")
	b.click("#again")
	b.see("#imported h2", "1 of 1 file imported")
	b.click("#imported table a")
	b.see("h1", "dye cell.csv")
	b.see("#results", "38.1")

	b.until(`document.readyState === "complete"`)
	b.click("#refit summary")
	b.do(chromedp.SetValue(chromedp.CSS("#refit [name=model]"), "double"))
	b.click("#refit button")
	b.see("figure", "fit 2: double")

	b.open("/sweeps/1/replay?speed=20")
	b.see("#results", "double model")
	b.seePoints(41)
}

func aScriptStaysText(b tab) {
	const name = `<script>window.ran=1</script><img src=x>`
	b.open("/")
	b.fill("sample", name)
	b.click("#start")
	b.see("#results", "Rp2")
	b.see("h1", name)
	b.measure("/api/sweeps", "")
	for path, place := range map[string]string{
		"/sweeps/1": "h1", "/sweeps/1/fits": "h1", "/sweeps/1/replay?speed=0": "h1", "/sweeps": "#run-1", "/overlay?id=1&id=2": "figure",
	} {
		b.open(path)
		b.see(place, name[:29])
		b.until(`!window.ran && !document.querySelector("main script, main img")`)
	}
}

func readAndZoom(b tab) {
	b.post("/api/imports?model=single", dyeCellFile()).want(http.StatusOK)
	b.open("/sweeps/1")
	b.focus("figure")
	b.press(kb.End + kb.ArrowLeft)
	b.see("#readout", "0.78000 V")
	b.until(`Math.abs(document.querySelector("figure svg").viewBox.baseVal.width * 4 / 3 - document.querySelector("figure").clientWidth) < 9`)
	// The pointer goes to the 11th dot of the drawing itself.
	dot, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](`(() => {
		const dots = [...document.querySelectorAll("figure path")].find(p => p.getAttribute("d").split("Z").length === 42);
		const [x, y] = dots.getAttribute("d").split("M")[11].split("A")[0].split(/[,L]/).map(Number);
		const place = new DOMPoint(x, y).matrixTransform(dots.getScreenCTM());
		return [place.x, place.y];
	})()`))
	must(b.T, err)
	b.do(chromedp.MouseEvent("mouseMoved", dot[0], dot[1]))
	b.see("#readout", "0.20000 V")

	b.click("#ranges summary")
	b.fill("xmin", "0.25")
	b.fill("xmax", "0.55"+kb.Enter)
	b.seePoints(15)
	b.click("[name=log]")
	b.see("figure", "|Current|")
	b.do(chromedp.Reload()) // the address holds the view
	b.until(firstPanel + `.y.log`)
	b.seePoints(15)
	b.click("#whole")
	b.seePoints(41)
}

func signIn(b tab) {
	b.open("/")
	b.fill("token", "a-long-token"+kb.Enter)
	b.see("h1", "Nothing measured yet")
	b.until(`document.readyState === "complete"`)
	b.click("#start")
	b.see("#results", "Rp2")

	must(b.T, b.shutDown())
	b.see("#alarm", "does not answer")
	b.see("#output", "Output unknown")
}
