package web

import (
	"net/http"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/ivstation/ivstation/instrument/sim"
)

// startHeldSweep starts a sweep that stays at its fifth point, with the output on.
func (b tab) startHeldSweep() {
	b.Helper()
	b.meter.holdAfter(5)
	b.post("/api/sweeps", "").want(http.StatusAccepted)
	b.awaitPoints(5)
}

func (b tab) seeStopped() {
	b.Helper()
	b.see("#output", "Output off")
	b.until(`document.querySelector("#stop").textContent === "Stop" && document.querySelector("#alarm").hidden`)
	if b.bench.Sim.Truth().OutputOn {
		b.Error("the output is on")
	}
}

// useAllConnections opens more streams than the browser has connections to a host.
func (b tab) useAllConnections() {
	b.Helper()
	b.until(`window.streams = Array.from({length: 8}, (_, k) => new EventSource("/api/events?" + k))`)
	b.until(`streams.filter(s => s.readyState === EventSource.OPEN).length >= 5`)
}

func stopWithReplaysOpen(b tab) {
	b.measure("/api/sweeps", `{"points": 5, "no-fit": true}`)
	b.startHeldSweep()
	for range 7 {
		ctx, closeTab := chromedp.NewContext(b.ctx)
		defer closeTab()
		must(b.T, chromedp.Do(ctx, chromedp.Navigate("about:blank")))
		replay := tab{b.rig, ctx}
		replay.open("/sweeps/1/replay?speed=0.00001")
		replay.see("#progress", "of 5 points")
	}
	b.front()
	b.open("/")
	b.see("#output", "Output on")
	b.click("#stop")
	b.seeStopped()
}

func stopWithNoFreeConnection(b tab) {
	b.open("/sweeps")
	b.startHeldSweep()
	b.see("#output", "Output on")
	b.useAllConnections()
	b.click("#stop")
	b.seeStopped()
}

func stopCancelsAWaitingStart(b tab) {
	b.open("/")
	b.until(`document.querySelector("#start").ariaDisabled === "false"`)
	b.useAllConnections()
	b.click("#start")
	b.click("#stop")
	b.see("#plan .error", "Stop was pressed")
	b.until(`streams.every(s => (s.close(), true))`)
	b.seeStopped()
	b.wantNothingSourced()
}

func stopIsSlow(b tab) {
	b.startHeldSweep()
	b.open("/")
	release := b.meter.holdOff()
	defer release()
	b.click("#stop")
	b.see("#stop", "Stopping")
	b.see("#alarm.loud", "NOT CONFIRMED after 2 s")
	b.until(`document.title.startsWith("OUTPUT MAY BE ON")`)
	release()
	b.seeStopped()
}

func stopFails(b tab) {
	b.startHeldSweep()
	b.open("/")
	b.bench.Sim.Instrument().Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever})
	b.click("#stop")
	b.see("#alarm.loud", "STOP FAILED")
	b.see("#output", "Output unconfirmed")
}

func scriptDoesNotLoad(b tab) {
	disable := func(value bool) {
		_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: value})
		must(b.T, err)
	}
	disable(true)
	defer disable(false)
	b.open("/sweeps")
	b.until(`document.querySelector("#alarm").checkVisibility({visibilityProperty: true})`)
	b.see("#alarm", "Stop does not work")
}

func stationGoesAndComesBack(b tab) {
	b.startHeldSweep()
	b.open("/")
	b.see("#output", "Output on")
	must(b.T, b.shutDown())
	b.see("#alarm", "its state is unknown")
	b.see("#output", "Output unknown")
	b.until(`!/Simulated|Keithley/.test(document.querySelector("header").innerText) && !document.querySelector("#progress")?.checkVisibility()`)
	b.click("#stop")
	b.see("#alarm.loud", "STOP FAILED")

	b.rig = b.restart("instrument", "")
	b.see("#instrument", "Viewer")
	b.until(`document.querySelector("#stop").disabled && !document.querySelector("#plan") && document.readyState === "complete"`)
	must(b.T, b.shutDown())

	b.rig = b.restart("instrument", "sim:2400")
	b.startHeldSweep()
	b.see("#instrument", "Keithley 2400")
	b.see("#output", "Output on")
	b.until(`document.readyState === "complete"`)
	b.click("#stop")
	b.seeStopped()
	must(b.T, b.shutDown())

	b.rig = b.restart("token", "a-new-token")
	b.see("form.sign-in", "token")
}
