package web

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

func TestAnotherHostNameIsRefused(t *testing.T) {
	r := newRig(t)
	for _, host := range []string{"other.example", "localhost.other.example:8240", "127.0.0.1.other.example", "192.0.2.7:8240"} {
		r.call("POST", "/api/sweeps", "{}", "Host", host, "Origin", "http://"+host).refused(forbidden)
		if page := r.call("GET", "/", "", "Host", host).want(http.StatusForbidden); strings.Contains(page.body, "Keithley") {
			t.Errorf("%s was told of the instrument", host)
		}
	}
	for _, host := range []string{"localhost:9000", "LOCALHOST.", "[::1]:8240", "127.0.0.1"} {
		r.call("GET", "/api/status", "", "Host", host).want(http.StatusOK)
	}
	r.wantNothingSourced()
}

func TestAnotherSiteIsRefused(t *testing.T) {
	r := newRig(t)
	for _, route := range []string{"/api/sweeps", "/api/series", "/api/tracks", "/api/stop", "/api/imports", "/api/series/1/resume"} {
		for _, origin := range []string{"http://other.example", "null", "http://127.0.0.1:1", r.url + ".other.example"} {
			r.call("POST", route, "{}", "Origin", origin, "Content-Type", "text/plain").refused(forbidden)
		}
		r.call("POST", route, "{}", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate").refused(forbidden)
	}
	r.call("GET", "/api/status", "", "Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "no-cors").refused(forbidden)
	r.get("/api/stop").refused(notFound)
	r.wantNothingSourced()

	r.call("POST", "/api/stop", "", "Origin", r.url, "Sec-Fetch-Site", "same-origin").want(http.StatusOK)
	linked := r.call("GET", "/", "", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate").want(http.StatusOK)
	if !strings.Contains(linked.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
		t.Error("another site may frame the page, and lay its own buttons over Start")
	}
}

func TestBeyondLoopbackNeedsAToken(t *testing.T) {
	for _, c := range []struct {
		ip, token string
		allowed   bool
	}{
		{"127.0.0.1", "", true}, {"::1", "", true}, {"192.0.2.7", "a-long-token", true},
		{"0.0.0.0", "", false}, {"::", "", false}, {"", "", false}, {"192.0.2.7", "", false}, {"192.0.2.7", "short", false},
	} {
		if err := CheckExposure(net.ParseIP(c.ip), c.token); (err == nil) != c.allowed {
			t.Errorf("%+v: %v", c, err)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	exposed := relabelled{listener, &net.TCPAddr{IP: net.IPv4zero}}
	if err := New(acquire.Station{}, configs.Default(), new(Prompt)).Serve(t.Context(), exposed); err == nil {
		t.Error("it served without a token")
	}
}

func TestTheTokenGuardsEveryRoute(t *testing.T) {
	const token = "correct horse"
	r := newRig(t, "listen", "192.0.2.7:8240", "token", token)
	for _, wrong := range []string{"", "Bearer ", "Bearer correct", "Bearer " + keyOf(token)} {
		r.call("POST", "/api/sweeps", "{}", "Authorization", wrong).refused(unauthorized)
		r.call("GET", "/api/events", "", "Authorization", wrong).refused(unauthorized)
	}
	r.call("POST", "/api/sweeps", "{}", "Cookie", "ivstation=").refused(unauthorized)
	r.get("/static/../api/status").want(http.StatusTemporaryRedirect)
	r.get("/sweeps?token=wrong").want(http.StatusUnauthorized, "not the token")
	if page := r.get("/").want(http.StatusUnauthorized, "Sign in"); strings.Contains(page.body, "Keithley") {
		t.Error("the sign-in page tells of the instrument")
	}
	for _, path := range []string{"/static/missing.js", "/static/a/b"} {
		if page := r.get(path).want(http.StatusNotFound); strings.Contains(page.body, "Keithley") {
			t.Errorf("%s tells of the instrument without a token", path)
		}
	}
	r.call("POST", "/api/sweeps", "{}", "Authorization", "Bearer "+token, "Origin", "http://other.example").refused(forbidden)
	r.call("GET", "/api/status", "", "Authorization", "Bearer "+token, "Host", "other.example").refused(forbidden)
	r.wantNothingSourced()

	machine, err := os.Hostname()
	must(t, err)
	for _, host := range []string{"192.0.2.7:8240", machine + ":8240"} {
		settings := r.call("GET", "/api/settings", "", "Authorization", "Bearer "+token, "Host", host).want(http.StatusOK)
		if strings.Contains(settings.body, token) {
			t.Error("the settings give the token away")
		}
	}
	for _, signedIn := range []reply{
		r.get("/sweeps?q=a&token=correct+horse"),
		r.call("POST", "/sweeps?q=a", "token=correct+horse", "Content-Type", "application/x-www-form-urlencoded"),
	} {
		cookie := signedIn.want(http.StatusSeeOther).Cookies()[0]
		if next := signedIn.Header.Get("Location"); next != "/sweeps?q=a" || !cookie.HttpOnly {
			t.Errorf("sent on to %s with %v", next, cookie)
		}
		r.call("GET", "/sweeps", "", "Cookie", cookie.Name+"="+cookie.Value).want(http.StatusOK)
	}
}

// A browser lets any site open a WebSocket, and sends its cookies with it.
func TestASocketNeedsTheTokenAndThisSite(t *testing.T) {
	const token = "correct horse"
	r := newRig(t, "token", token)
	r.call("POST", "/api/imports?no-fit=true", dyeCellFile(), "Authorization", "Bearer "+token).want(http.StatusOK)
	signedIn := r.get("/?token=correct+horse").Cookies()[0]
	cookie := signedIn.Name + "=" + signedIn.Value
	for _, route := range []string{"/api/events", "/sweeps/1/replay/frames"} {
		for _, c := range []struct {
			origin, cookie string
			want           int
		}{
			{r.url, cookie, http.StatusSwitchingProtocols},
			{r.url, "", http.StatusUnauthorized},
			{r.url, signedIn.Name + "=wrong", http.StatusUnauthorized},
			{"http://other.example", cookie, http.StatusForbidden},
			{"http://127.0.0.1:1", cookie, http.StatusForbidden},
			{"null", cookie, http.StatusForbidden},
		} {
			header := http.Header{"Origin": {c.origin}, "Cookie": {c.cookie}}
			socket, response, err := websocket.Dial(t.Context(), r.url+route, &websocket.DialOptions{HTTPHeader: header})
			if err == nil {
				socket.CloseNow()
			}
			if response == nil || response.StatusCode != c.want {
				t.Errorf("%s with %+v: %v", route, c, err)
			}
		}
	}
}

func TestARequestCannotChooseAddressesPathsOrLimits(t *testing.T) {
	r := newRig(t)
	for _, member := range []string{
		`"instrument": "sim:2400"`, `"Thermostat": "manual"`, `"db": "other.db"`, `"token": "x"`, `"listen": ""`, `"shutter": 2`,
		`"max-voltage": 20`, `"MAX_CURRENT": 1`, `"min_voltage": ""`, `"max-temperature": 900`, `"off-mode": "zero"`,
	} {
		for _, route := range []string{"/api/sweeps", "/api/series", "/api/tracks", "/api/sweeps/1/fits"} {
			r.post(route, "{"+member+"}").refused(forbidden)
		}
	}
	for _, member := range []string{`"config": "a.yaml"`, `"plot": "a.png"`, `"transcript": "a.txt"`, `"file": "a.csv"`} {
		r.post("/api/sweeps", "{"+member+"}").refused(invalid, "no setting")
	}
	r.post("/api/imports?db=other.db", dyeCellFile()).refused(forbidden)
	r.post("/api/imports?name=guard.go", "").refused(unusable) // the name is not opened
	r.post("/api/imports?name=../../a/cell.csv", dyeCellFile()).want(http.StatusOK, `"source":"cell.csv"`)
	r.get("/static/..%2Ftemplates%2Fframe.html").want(http.StatusNotFound)
	r.wantNothingSourced()
}

// A setting that is added to any group is refused until it is given a control.
func TestOnlyASettingWithAControlCanBeGiven(t *testing.T) {
	all := sections
	t.Cleanup(func() { sections = all })
	sections = []section{{Fields: []control{{Name: "nplc"}}}}
	r := newRig(t)
	for _, key := range configs.Keys() {
		if key.Name != "nplc" {
			r.post("/api/sweeps", `{"`+key.Name+`": ""}`).refused(forbidden, key.Name)
		}
		if key.Name != "nplc" && key.Name != "polarity" { // an import's polarity is the file's
			r.post("/api/imports?"+key.Name+"=", "").refused(forbidden, key.Name)
		}
	}
	r.post("/api/sweeps", `{"nplc": 50}`).refused(invalid, "nplc")
}

func TestControlsCoverTheReleasedSettingsAndNoAddressOrLimit(t *testing.T) {
	const (
		fit   = " model algorithm objective preset seed cells fix bound window voltage-noise current-noise robust intervals "
		cell  = " sample note area irradiance temperature no-fit "
		sweep = cell + fit + "from to margin step points direction limit stop-at-limit range nplc delay scan-rate timed repeats " +
			"illumination light-soak pre-bias pre-bias-time four-wire "
	)
	for released, controls := range map[string][]control{
		sweep: planControls(store.KindSweep),
		sweep + "temperatures order tolerance dwell settle-timeout patience temperature-noise law ramp at-end": planControls(store.KindSeries),
		sweep + "mode duration interval sweep-every perturb":                                                   planControls(store.KindTrack),
		fit + "temperature":           refitControls[store.KindSweep],
		fit + "law temperature-noise": refitControls[store.KindSeries],
		cell + fit:                    controlsFor(fileImport),
	} {
		for name := range strings.FieldsSeq(released) {
			if !slices.ContainsFunc(controls, func(c control) bool { return c.Name == name }) {
				t.Errorf("%s is missing from the request that took%s", name, released)
			}
		}
		for _, c := range controls {
			key, exists := keyNamed(c.Name)
			guarded := slices.Contains([]configs.Group{configs.Database, configs.Bench, configs.Limits, configs.Stage, configs.Web}, key.Group)
			if !exists || guarded && !strings.Contains(released, " "+c.Name) {
				t.Errorf("%s is no setting, or one that a request must not give", c.Name)
			}
		}
	}
}

func TestARequestCannotPassTheLimits(t *testing.T) {
	r := newRig(t, "min-voltage", "-0.2", "max-voltage", "1.1", "max-current", "30mA", "max-temperature", "330", "ramp", "2")
	for _, c := range [][3]string{
		{"/api/sweeps", `{"to": 1.11}`, "max-voltage"},
		{"/api/sweeps", `{"from": "-300mV"}`, "min-voltage"},
		{"/api/sweeps", `{"pre-bias": 1.5, "pre-bias-time": 1}`, "max-voltage"},
		{"/api/sweeps", `{"limit": "31mA"}`, "max-current"},
		{"/api/tracks", `{"to": 3}`, "max-voltage"},
		{"/api/series", `{"temperatures": [300], "to": 3}`, "max-voltage"},
		{"/api/series", `{"temperatures": [300, 340]}`, "340 K"},
		{"/api/series", `{"temperatures": [300], "at-end": 390}`, "390 K"},
		{"/api/series", `{"temperatures": [300], "ramp": 5}`, "2 K/min"},
		{"/api/series", `{"temperatures": [300], "ramp": ""}`, "2 K/min"},
	} {
		r.post(c[0], c[1]).refused(invalid, c[2])
	}
	r.wantNothingSourced()
	r.measure("/api/sweeps", `{"from": -0.2, "to": 1.1, "points": 5, "limit": "30mA", "no-fit": true}`)
}

func TestWithoutLimitsThePageIsStillLimited(t *testing.T) {
	r := newRig(t)
	for _, settings := range []string{`{"to": 20}`, `{"to": 20, "cells": 36}`, `{"from": -5}`, `{"limit": 1}`} {
		r.post("/api/sweeps", settings).refused(invalid, "on the Instruments page")
	}
	r.wantNothingSourced()
}

func TestResumingCannotPassTheLimits(t *testing.T) {
	earlier := newRig(t)
	earlier.meter.holdAfter(2)
	earlier.post("/api/series", `{"temperatures": [300, 310], "to": 1.5}`).want(http.StatusAccepted)
	must(t, earlier.shutDown())

	r := newRig(t, "db", earlier.db.Path(), "max-voltage", "1.1")
	r.post("/api/series/1/resume", "").refused(invalid, "max-voltage")
	r.wantNothingSourced()
}

// runaway is a stage that is at 350 K from its third reading.
type runaway struct {
	thermostat.Controller
	readings int
}

func (s *runaway) Temperature(ctx context.Context) (float64, error) {
	s.readings++
	if s.readings > 2 {
		return 350, nil
	}
	return s.Controller.Temperature(ctx)
}

func TestAResumedSeriesIsWatchedByTodaysLimit(t *testing.T) {
	earlier := newRig(t)
	earlier.meter.holdAfter(2)
	earlier.post("/api/series", `{"temperatures": [300, 310]}`).want(http.StatusAccepted)
	must(t, earlier.shutDown())

	r := newRig(t, "db", earlier.db.Path(), "max-temperature", "320")
	r.bench.Thermostat = &runaway{Controller: r.bench.Thermostat}
	r.measure("/api/series/1/resume", "")
	r.get("/api/series/1").want(http.StatusOK, `"status":"failed"`, "320 K")
}

func TestARefusalNamesItsCureWithoutAFlag(t *testing.T) {
	r := newRig(t, "thermostat", "", "ramp", "2")
	for _, c := range []struct{ route, body, setting string }{
		{"sweeps", `{"to": "1mA"}`, "to"}, {"sweeps", `{"nplc": 50}`, "nplc"}, {"sweeps", `{"to": 20}`, "max-voltage"},
		{"sweeps", `{"fix": "Rx=1"}`, "fix"},
		{"series", `{"temperatures": 300}`, "thermostat"}, {"series", `{"temperatures": 300, "ramp": 9}`, "ramp"},
		{"imports?current-unit=furlong", "", "current-unit"},
	} {
		got := decode[map[string]string](r.post("/api/"+c.route, c.body).want(http.StatusBadRequest))
		elsewhere := c.setting == "max-voltage" || c.setting == "thermostat"
		if got["setting"] != c.setting || strings.Contains(got["text"], "--") || strings.Contains(got["text"], "Instruments page") != elsewhere {
			t.Errorf("%s %s gave %q", c.route, c.body, got)
		}
	}
}

func TestBadPlansAreRefusedAsOnTheCommandLine(t *testing.T) {
	r := newRig(t, "thermostat", "", "max-current", "5")
	for settings, cause := range map[string]string{
		`{"nplc": 50}`: "nplc", `{"to": "1mA"}`: "to:", `{"stp": 0.1}`: "stp", `{"step": 0.1, "points": 9}`: "not both", `{"to": true}`: "to:",
		`{"model": "triple"}`: "opposed3", `{"fix": {"Rx": 1}}`: "Rx", `{"limit": 3}`: "2450", `[1]`: "JSON", `to=1`: "JSON",
	} {
		r.post("/api/sweeps", settings).refused(invalid, cause)
	}
	r.post("/api/sweeps?to=0.5", "").refused(invalid, "body")
	r.post("/api/series", `{"temperatures": 300}`).refused(invalid, "thermostat")
	r.wantNothingSourced()
	r.get("/api/status").want(http.StatusOK, `"busy":false`, `"run":null`)
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestUploadsAreCapped(t *testing.T) {
	r := newRig(t)
	r.post("/api/sweeps", `{"note": "`+strings.Repeat("a", mostSettingsBytes)+`"}`).refused(tooLarge)
	for _, declared := range []int64{ivfile.MaxBytes + 1, -1} {
		request, err := http.NewRequest("POST", r.url+"/api/imports", io.LimitReader(zeros{}, ivfile.MaxBytes+1))
		must(t, err)
		request.ContentLength = declared
		request.Header.Set("Expect", "100-continue")
		r.send(request).refused(tooLarge)
	}
	r.get("/api/sweeps").want(http.StatusOK, `"runs":[]`)
}

func TestABareTemperatureIsRefusedToAPersonAndWarnedOfToAScript(t *testing.T) {
	r := newRig(t, "temperature", "77K", "points", "3", "no-fit", "true", "model", "single")
	r.get("/").want(http.StatusOK, `name="temperature" value="77 K"`)
	requests := [][2]string{
		{"/api/imports?temperature=85", dyeCellFile()}, {"/api/sweeps/1/fits", `{"temperature": 85}`},
		{"/api/sweeps", `{"temperature": 85}`}, {"/api/tracks", `{"temperature": 85, "duration": 1}`},
		{"/api/series", `{"temperatures": 300, "at-end": 85}`}, {"/api/series", `{"temperatures": "75,85"}`},
	}
	for _, c := range requests {
		r.call("POST", c[0], c[1], serverHeader, r.server.id).refused(invalid, "85C")
	}
	r.wantNothingSourced()
	for _, c := range requests[:2] {
		r.post(c[0], c[1]).want(http.StatusOK, "85C")
	}
	r.post(requests[2][0], requests[2][1]).want(http.StatusAccepted, "85C")
	r.get("/api/sweeps/2?wait=60").want(http.StatusOK, "85C")
}
