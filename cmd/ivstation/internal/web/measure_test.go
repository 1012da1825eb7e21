package web

import (
	"bufio"
	"context"
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

func TestAScriptStartsASweepAndFetchesItsFit(t *testing.T) {
	r := newRig(t, "area", "0.25")
	d := r.measure("/api/sweeps", `{"sample": "A3", "to": "900mV", "points": 41, "four_wire": true, "fix": {"Rs": 50}, "note": null}`)
	c := d.Curves[0]
	if d.Status != store.Complete || *c.Sample != "A3" || *c.Area != 0.25 || len(c.Data.V) != 41 || c.Fit == nil {
		t.Fatalf("got %+v", c)
	}
	// The thermal cell's photocurrent is 1 mA at 300 K.
	if iph, _ := c.Fit.Parameters.Get("Iph"); math.Abs(float64(iph.Value)-1e-3) > 1e-5 {
		t.Errorf("Iph is %v", iph)
	}
	if r.bench.Sim.Truth().OutputOn {
		t.Error("the output is on")
	}
}

func TestASecondStartIsRefusedAndStopTurnsTheOutputOff(t *testing.T) {
	r := newRig(t)
	r.meter.holdAfter(5)
	r.post("/api/sweeps", "").want(http.StatusAccepted, `"url":"/api/sweeps/1"`)
	if now := r.awaitPoints(5); now.Output != acquire.OutputOn || !now.Busy || !r.bench.Sim.Truth().OutputOn {
		t.Fatalf("got %+v", now)
	}
	r.post("/api/sweeps", "").refused(busy)
	r.post("/api/tracks", "").refused(busy)
	r.post("/api/series", `{"temperatures": 300}`).refused(busy)
	r.post("/api/sweeps/1/fits", "").refused(busy)
	r.get("/api/sweeps/1?wait=0.01").want(http.StatusOK, `"status":"running"`)

	r.post("/api/stop", "").want(http.StatusOK, `"output":"off"`, `"busy":false`, `"status":"interrupted"`)
	if d := r.result("/api/sweeps/1"); r.bench.Sim.Truth().OutputOn || d.Curves[0].Points < 5 || len(d.Warnings) > 0 {
		t.Errorf("the output is on, or points were lost: %+v", d)
	}
}

func TestStopWithNoRunTurnsOffWhatSomeoneTurnedOn(t *testing.T) {
	r := newRig(t)
	r.measure("/api/sweeps", `{"points": 3, "no-fit": true}`)
	_, err := r.bench.Meter.Read(t.Context(), 0)
	must(t, err)
	r.post("/api/stop", "").want(http.StatusOK, `"status":"complete"`)
	if r.bench.Sim.Truth().OutputOn {
		t.Error("the output is on")
	}
}

func TestAnOutputThatCannotBeConfirmedOffIsNotCalledOff(t *testing.T) {
	r := newRig(t)
	r.meter.holdAfter(5)
	r.post("/api/sweeps", "").want(http.StatusAccepted)
	r.awaitPoints(5)
	r.bench.Sim.Instrument().Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever})
	r.post("/api/stop", "").refused(unconfirmed, "MAY STILL BE ON")
	r.get("/").want(http.StatusOK, "Output unconfirmed")
}

func TestShuttingDownStopsTheRun(t *testing.T) {
	r := newRig(t)
	r.meter.holdAfter(5)
	r.post("/api/series", `{"temperatures": "300,310"}`).want(http.StatusAccepted)
	r.awaitPoints(5)
	must(t, r.shutDown())
	series, err := r.db.Series(1)
	must(t, err)
	if truth := r.bench.Sim.Truth(); truth.OutputOn || truth.HeaterOn || series.Status != store.Interrupted {
		t.Errorf("the series is %s, and the bench %+v", series.Status, truth)
	}
}

func TestShuttingDownTellsOfAStageLeftOn(t *testing.T) {
	r := newRig(t)
	r.meter.holdAfter(5)
	r.post("/api/series", `{"temperatures": "300,310"}`).want(http.StatusAccepted)
	r.awaitPoints(5)
	r.bench.SimStage.Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever})
	if err := r.server.operator.close(); err == nil || !strings.Contains(err.Error(), "MAY STILL BE HEATING") {
		t.Errorf("got %v", err)
	}
	r.post("/api/sweeps", "").refused(stopped)
}

func TestASeriesIsStoppedResumedAndRefitted(t *testing.T) {
	r := newRig(t, "points", "31")
	release := r.meter.holdAfter(31 + 4)
	r.post("/api/series", `{"temperatures": "280:340:20"}`).want(http.StatusAccepted)
	p := r.await("the second step", func(s status) bool { return s.Running() && *s.Run.StepsDone == 1 && s.Run.Points == 4 }).Run
	if *p.Steps != 4 || *p.Target != 300 || math.Abs(*p.Temperature-300) > 0.2 || *p.SecondsLeft <= 0 {
		t.Errorf("got %+v", p)
	}
	r.get("/").want(http.StatusOK, "Stage temperature", "1 of 4", "Time left")
	r.post("/api/stop", "").want(http.StatusOK)
	r.get("/series/1").want(http.StatusOK, "Resume")
	release()
	if d := r.measure("/api/series/1/resume", ""); d.Series.StepsDone != 4 || d.Series.Laws == nil {
		t.Fatalf("got %+v", d.Series)
	}
	r.post("/api/series/1/resume", "").refused(invalid, "complete")
	d := decode[document](r.post("/api/series/1/fits", `{"law": {"Rs": "free"}}`).want(http.StatusOK))
	if law := d.Series.Laws["Rs"]; law.Law != "free" || !law.Named {
		t.Errorf("got %+v", law)
	}
	r.get("/series/1").want(http.StatusOK, "Joint fit", "follow no law", "Arrhenius", " eV")
	r.get("/series/1/replay/frames?speed=0").want(http.StatusOK, "event: last", "Joint fit")
	r.get("/api/series/1/export?table=laws").want(http.StatusOK, "arrhenius")
}

func TestATrackShowsItsPower(t *testing.T) {
	r := newRig(t)
	d := r.measure("/api/tracks", `{"duration": 30, "sweep-every": 20, "points": 31}`)
	if d.Track.Points < 20 || len(d.Track.Data.V) != d.Track.Points || len(d.Curves) != 2 {
		t.Errorf("got %+v with %d curves", d.Track, len(d.Curves))
	}
	r.get("/").want(http.StatusOK, "Track 1", "Power (µW)", "Sweeps against time")
	r.get("/tracks").want(http.StatusOK, "maximum power")
	r.get("/api/tracks/1/plot?format=svg").want(http.StatusOK, "Power (µW)")
}

func TestAManualThermostatAsksOnThePage(t *testing.T) {
	r := newRig(t, "thermostat", "manual")
	r.post("/api/answer", `{"answer": "300"}`).refused(invalid)
	r.post("/api/series", `{"temperatures": "25C", "points": 3, "no-fit": true}`).want(http.StatusAccepted)
	for _, exchange := range [][2]string{{"Bring the stage to 298.15 K", "warm"}, {"Not recorded", "25.5C"}} {
		r.await(exchange[0], func(s status) bool { return s.Question != nil && strings.Contains(*s.Question, exchange[0]) })
		r.post("/api/answer", `{"answer": "`+exchange[1]+`"}`).want(http.StatusOK)
	}
	if c := r.result("/api/series/1").Curves[0]; math.Abs(*c.Temperature-298.65) > 1e-9 {
		t.Errorf("the curve is at %g K", *c.Temperature)
	}
}

func TestAViewerFollowsAnotherProcess(t *testing.T) {
	r := newRig(t, "instrument", "")
	r.post("/api/sweeps", "").refused(noInstrument)
	r.post("/api/stop", "").refused(noInstrument)
	r.get("/").want(http.StatusOK, "Viewer", "Output unknown", "Nothing measured yet")
	events, err := http.Get(r.url + "/api/events")
	must(t, err)
	defer events.Body.Close()

	db, err := store.Open(r.db.Path())
	must(t, err)
	defer db.Close()
	bench, meter := openBench(t, instrument.Options{Meter: "sim"})
	release, done := meter.holdAfter(7), make(chan error)
	go func() {
		_, err := (&acquire.Station{Bench: bench, Store: db}).Sweep(context.Background(), acquire.DefaultPlan())
		done <- err
	}()
	var now status
	for lines := bufio.NewScanner(events.Body); !(now.Running() && now.Run.Points == 7) && lines.Scan(); {
		if data, found := strings.CutPrefix(lines.Text(), "data: "); found {
			must(t, json.Unmarshal([]byte(data), &now))
		}
	}
	r.get("/").want(http.StatusOK, "7 of 111 points", "from the command line")
	release()
	must(t, <-done)
	r.get("/").want(http.StatusOK, "complete", "Rp2")
}

func TestAViewerNoticesThatTheOtherProcessDied(t *testing.T) {
	r := newRig(t, "instrument", "")
	db, err := store.Open(r.db.Path())
	must(t, err)
	must(t, db.StartTrack(&store.Track{Run: store.Run{Instrument: "a meter", Settings: []byte("{}")}, Mode: "mpp"}))
	r.await("the track", status.Running)
	must(t, db.Close())
	r.await("its end", func(s status) bool { return s.Run.Status == store.Interrupted })
}

// stalledBrowser takes nothing until it is released.
type stalledBrowser struct {
	stalled, release chan struct{}
}

func (stalledBrowser) Header() http.Header                { return http.Header{} }
func (stalledBrowser) WriteHeader(int)                    {}
func (stalledBrowser) SetWriteDeadline(_ time.Time) error { return nil }

func (b stalledBrowser) Write(p []byte) (int, error) {
	select {
	case b.stalled <- struct{}{}:
		<-b.release
	case <-b.release:
	}
	return len(p), nil
}

func TestAStalledBrowserDelaysNothing(t *testing.T) {
	r := newRig(t)
	r.measure("/api/sweeps", `{"points": 21}`)
	browser := stalledBrowser{make(chan struct{}), make(chan struct{})}
	defer close(browser.release)
	for _, path := range []string{"/api/events", "/", "/sweeps/1/replay/frames", "/api/sweeps/1/report"} {
		go r.server.routes().ServeHTTP(browser, httptest.NewRequestWithContext(t.Context(), "GET", path, nil))
		<-browser.stalled
	}
	d := r.measure("/api/sweeps", `{"direction": "both"}`)
	if slices.ContainsFunc(d.Curves, func(c curveLine) bool { return c.Points != 111 || c.Fit == nil }) {
		t.Errorf("got %+v", d)
	}
}

func TestStopTurnsOffWhatSomeoneTurnedOnWhileASeriesWaits(t *testing.T) {
	r := newRig(t, "thermostat", "manual")
	r.post("/api/series", `{"temperatures": 300}`).want(http.StatusAccepted)
	r.await("the question", func(s status) bool { return s.Question != nil })
	must(t, r.bench.Meter.Configure(t.Context(), smu.Setup{Source: smu.Voltage, High: 1, Limit: 0.01, NPLC: 1, OffMode: smu.Normal}))
	_, err := r.bench.Meter.Read(t.Context(), 0)
	must(t, err)
	r.post("/api/stop", "").want(http.StatusOK)
	if r.bench.Sim.Truth().OutputOn {
		t.Error("the output is on")
	}
}

func TestAPageOfAnEarlierServerCanOnlyStop(t *testing.T) {
	earlier, r := newRig(t), newRig(t)
	id := decode[status](earlier.get("/api/status")).Server
	for _, route := range []string{"/api/sweeps", "/api/series/1/resume", "/api/answer", "/api/imports"} {
		r.call("POST", route, "{}", serverHeader, id).refused(invalid, "restarted")
	}
	r.wantNothingSourced()
	r.call("POST", "/api/stop", "", serverHeader, id).want(http.StatusOK)
}

func TestWithNoShutterThePageAsksForTheCover(t *testing.T) {
	r := newRig(t, "points", "5", "no-fit", "true")
	r.post("/api/sweeps", `{"illumination": "both"}`).want(http.StatusAccepted)
	for _, request := range []string{"Cover the cell", "Uncover the cell"} {
		r.await(request, func(s status) bool { return s.Question != nil && strings.Contains(*s.Question, request) })
		r.post("/api/answer", "").want(http.StatusOK)
	}
	if d := r.result("/api/sweeps/1"); d.Status != store.Complete || len(d.Curves) != 2 {
		t.Errorf("the sweep is %s with %d curves", d.Status, len(d.Curves))
	}
}
