package web

import (
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
)

// aWholeDay starts as a viewer on an empty database, and uses nothing but the page.
func aWholeDay(b tab) {
	b.open("/")
	b.follow("#viewer a")
	for _, role := range []string{"instrument", "switch", "lamp"} {
		b.choose(fmt.Sprintf("[name=%s] [data-part=place]", role), "sim")
	}
	b.focus("[name=instrument] [data-part=options]")
	b.press("cell=textbook")
	b.fill("max-current", "50mA")
	b.follow("#connect")
	b.see("#instrument", "Simulated")

	b.fillAll("pixels", "1-6", "area", "1", "irradiance", "1000", "to", "auto", "limit", "30mA", "step", "40mV")
	b.click("#plan fieldset:enabled summary")
	b.choose("#plan [name=model]", "single")
	b.fillAll("pre-bias", "0.1", "pre-bias-time", "1")
	b.click("#keep summary")
	b.fill("recipe-name", "standard")
	b.follow("#save .primary")
	b.click("#plan [type=reset]")
	b.until(`document.querySelector("#recipe").value === "" && !document.querySelector(".changes b")`)
	b.choose("#recipe", "standard")
	b.see("fieldset:enabled .changes", "Pre-bias 0.1 V")

	for k, name := range []string{"A1", "A2", "B1", "B2"} {
		if k%2 == 0 {
			b.fillAll("sample", name, "batch", name[:1])
		} else {
			b.see("#next-sample", name)
			b.click("#next-sample")
		}
		b.click("#start")
		b.see("h1", name+" complete")
		b.until(`document.querySelectorAll("#pixels :is(.done, .best)").length === 6`)
	}

	before := b.stored(20).Curves[0].Merit().Efficiency
	b.follow("#pixels li:nth-child(2) a")
	b.click("#correct summary")
	b.fill("area", "0.5")
	b.follow("#correct button")
	if after := b.stored(20).Curves[0].Merit().Efficiency; !(math.Abs(float64(after/before)-2) < 1e-9) {
		b.Errorf("half the area took the efficiency from %g to %g", before, after)
	}
	b.follow("#pixels li:nth-child(3) a")
	for _, button := range []string{"#discard", "#restore", "#discard"} {
		b.follow(button + " button")
	}
	b.see("#pixels .discarded", "Pixel 3")

	b.follow(`nav [href="/sweeps"]`)
	b.follow("#compare")
	b.see("#details", "Efficiency")
	b.until(`[...document.querySelectorAll("#details tbody tr")].map(row => row.innerText.replace(/\s+/g, " ")).join().match(/A 12 .*B 11 /)`)

	for _, kind := range []string{"stabilise", "light"} {
		b.follow(`nav [href="/sweeps"]`)
		b.follow(`#list thead [href*="sort=efficiency"]`)
		b.follow("#list tbody th a")
		b.see("h1", "B2, pixel 2")
		b.click("#further-runs summary")
		b.follow(fmt.Sprintf(`#further-runs [href*="kind=%s"]`, kind))
		b.click("#start")
		b.see("#results", map[string]string{"stabilise": "Stabilised", "light": "Ideality"}[kind])
		b.see("h1", "B2, pixel 2 complete")
	}
	track, err := b.db.Track(1)
	must(b.T, err)
	series, err := b.db.Series(5)
	must(b.T, err)
	if track.Pixel != 2 || track.Area != 0.5 || series.Pixel != 2 || len(series.Light) != 1 || !series.Light[0].Ideality.Value.Known() {
		b.Errorf("the best cell is pixel 2, of 0.5 cm², but there are %+v and %+v", track, series)
	}

	b.click("#downloads summary")
	report := b.download(`#downloads [href*="samples/report"]`)
	for _, text := range []string{"Sample B2", "Stabilised", "<svg"} {
		if !strings.Contains(report, text) {
			b.Errorf("the report lacks %q", text)
		}
	}
}

func (r *rig) stored(id int64) store.Sweep {
	r.Helper()
	sweep, err := r.db.Sweep(id)
	must(r.T, err)
	return sweep
}

func ticksOutlastThePage(b tab) {
	for k := range 4 {
		b.post(fmt.Sprint("/api/imports?no-fit=true&irradiance=1000&area=", k+1), dyeCellFile()+strings.Repeat("\n", k)).want(http.StatusOK)
	}
	b.open("/sweeps?limit=2")
	b.click("#run-4 input")
	b.follow("[rel=next]")
	b.click("#run-1 input")
	b.see("#ticked", "2 ticked")
	if table := b.download("#exports a"); strings.Count(table, "upload") != 2 {
		b.Errorf("two sweeps were ticked, but the export is\n%s", table)
	}
	b.follow("#overlay")
	b.see("h1", "Overlay of 2 sweeps")

	b.open("/sweeps")
	b.click("#discard-ticked")
	b.until(`document.querySelectorAll("#list tbody tr").length === 2`)
	b.click("#undo button")
	b.until(`document.querySelectorAll("#list tbody tr").length === 4`)

	b.click("#filters summary")
	b.fill("min-jsc", fmt.Sprint(1000*b.stored(1).Curves[0].Merit().Isc/2.5))
	b.follow("#filters button")
	b.until(`[...document.querySelectorAll("#list tbody tr")].map(row => row.id).join() === "run-2,run-1"`)
}

func aFolderBecomesASeries(b tab) {
	folder, written := filepath.Join(b.TempDir(), "cold"), time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC)
	must(b.T, os.Mkdir(folder, 0o755))
	files := map[string]string{"0 letter.txt": "Dear reader", "photo.png": "no data"}
	for _, kelvin := range []string{"280", "300", "320"} {
		files["A7_"+kelvin+".csv"] = "# Temperature: " + kelvin + " K\n" + dyeCellFile()
	}
	for name, content := range files {
		must(b.T, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o644))
		must(b.T, os.Chtimes(filepath.Join(folder, name), written, written))
	}
	b.open("/import")
	b.fill("pattern", "{batch}/{sample}_*")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#folder"), []string{folder}))
	b.see("#imported h2", "3 of 4 files imported; 1 could not be")
	if sweep := b.stored(3); sweep.Batch != "cold" || sweep.Sample != "A7" || !sweep.Started.Equal(written) {
		b.Errorf("got %+v", sweep.Run)
	}
	b.follow("#afterwards [value=temperature]")
	b.see("#results", "Joint fit")
}

func aDoubleClickStartsOnce(b tab) {
	b.meter.holdAfter(3)
	b.open("/")
	b.click("#start")
	b.do(chromedp.DoubleClick(chromedp.CSS("#start"))) // which is only the second click
	b.seePoints(3)
	last := b.stored(1).Curves[0].Point(2)
	b.see("#results", format.Quantity(last.V, "V"))
	b.see("#results", format.Quantity(last.I, "A"))
	b.until(`document.querySelector("#plan .error").hidden`)
}

func manualInstrumentsAsk(b tab) {
	b.open("/")
	b.fillAll("sample", "A1", "pixels", "1,4")
	b.click("#start")
	b.see("#question", "pixel 1")
	b.click("#question button")
	b.see("#question", "pixel 4")
	b.see("#pixels .waiting", "Pixel 4")
	b.click("#stop")
	b.see("h1", "interrupted")

	b.post("/api/imports?no-fit=true", dyeCellFile()).want(http.StatusOK)
	b.open("/")
	b.follow(`[data-route$="/resume"] button`)
	b.see("#question", "pixel 4")
	b.click("#question button")
	b.see("h1", "complete")
}
