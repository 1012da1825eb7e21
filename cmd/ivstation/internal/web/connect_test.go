package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	ports "github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// servedMeter is a simulated meter on a loopback port.
func servedMeter(t *testing.T) (*sim.Bench, string) {
	bench, err := sim.New("sim:2450?speed=1000", sim.Options{})
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	address, done := bench.Instrument().ServeTCP(ctx, listener)
	t.Cleanup(func() {
		cancel()
		<-done
	})
	return bench, address
}

func TestConnectingOnTheLAN(t *testing.T) {
	bench, address := servedMeter(t)
	r := newRig(t, "instrument", "", "thermostat", "")
	viewer := decode[status](r.get("/api/status"))
	r.post("/api/instruments", fmt.Sprintf(`{"instrument": %q}`, address)).want(http.StatusOK, `"model":"2450"`, `"output":"off"`)
	r.call("POST", "/api/sweeps", "", serverHeader, viewer.Server).refused(invalid, "reload")
	r.measure("/api/sweeps", `{"points": 5, "no-fit": true}`)
	r.post("/api/instruments", `{"instrument": ""}`).want(http.StatusOK, `"instrument":null`)
	r.post("/api/sweeps", "").refused(noInstrument, "Instruments page")

	// Disconnecting, and shutting down, each let go of the instrument.
	for _, next := range []*rig{r, newRig(t, "instrument", "", "thermostat", "")} {
		next.post("/api/instruments", fmt.Sprintf(`{"instrument": %q}`, address)).want(http.StatusOK)
		must(t, next.shutDown())
	}
	if truth := bench.Truth(); truth.Readings < 5 || truth.OutputOn {
		t.Errorf("got %+v", truth)
	}
}

func TestOnlyAListedPortIsOpened(t *testing.T) {
	folder := t.TempDir()
	listed, other := filepath.Join(folder, "unplugged"), filepath.Join(folder, "notes")
	must(t, os.WriteFile(other, nil, 0o644))
	r := newRig(t)
	r.devices.Store(&[]ports.Device{{Address: "serial:" + listed, Kind: ports.Serial, Description: "An adapter"}})
	r.get("/instruments").want(http.StatusOK, "An adapter")
	for role, addresses := range map[string][]string{
		"instrument": {"serial:" + other, "usbtmc:" + other, "prologix:" + other + "?gpib=24", "serial:" + listed + "/../notes",
			"prologix:::1%/../.." + other + "?gpib=24"},
		"thermostat": {"lakeshore:serial:" + other}, "switch": {"NUMATO:serial:" + other}, "lamp": {"ossila:serial:" + other},
	} {
		for _, address := range addresses {
			r.post("/api/instruments", fmt.Sprintf(`{%q: %q}`, role, address)).refused(forbidden, "a port that it lists")
		}
	}
	r.post("/api/instruments", `{"switch-template": "select: x"}`).refused(forbidden)
	r.post("/api/instruments", `{"instrument": "sim?cel=dsc"}`).refused(invalid, "cel")
	r.measure("/api/sweeps", `{"points": 5, "no-fit": true}`) // the first instrument is still connected

	r.post("/api/instruments", fmt.Sprintf(`{"instrument": %q, "thermostat": ""}`, "serial:"+listed)).refused(failed, "unplugged")
	r.get("/instruments").want(http.StatusOK, `class="error" role="alert">`, "Viewer")
}

func TestNoConnectingDuringARunOrBeyondLoopback(t *testing.T) {
	r := newRig(t)
	r.meter.holdAfter(2)
	r.post("/api/sweeps", "").want(http.StatusAccepted)
	r.post("/api/instruments", `{"instrument": ""}`).refused(busy)

	for _, header := range []string{"Forwarded", "X-Forwarded-For"} {
		r.call("POST", "/api/instruments", `{"max-voltage": 9}`, header, "somewhere").refused(forbidden, "proxy")
	}

	shared := newRig(t, "listen", "0.0.0.0:8240", "token", "a-long-token")
	token := []string{"Authorization", "Bearer a-long-token"}
	shared.call("POST", "/api/instruments", `{"max-voltage": 9}`, token...).refused(forbidden, "started with")
	shared.call("GET", "/instruments", "", token...).want(http.StatusOK, "edit the settings file")
	shared.call("POST", "/api/sweeps", `{"to": 3}`, token...).refused(invalid, "max-voltage", "serve again")
}

func TestThePageSetsOnlyLimitsThatTheSettingsLeaveOpen(t *testing.T) {
	r := newRig(t, "max-current", "50mA")
	r.post("/api/sweeps", `{"to": 3}`).refused(invalid, "“Highest voltage” on the Instruments page")
	r.post("/api/sweeps", `{"limit": "60mA"}`).refused(invalid, "max-current", "serve again")
	r.post("/api/instruments", `{"max-current": 1}`).refused(forbidden, "max-current")
	r.post("/api/instruments", `{"max-voltage": -1}`).refused(invalid, "above the lowest")
	r.post("/api/instruments", `{"max-voltage": 3}`).want(http.StatusOK)
	r.measure("/api/sweeps", `{"to": 3, "points": 5, "no-fit": true}`)
	r.post("/api/sweeps", `{"to": 3.1}`).refused(invalid, "max-voltage")
}

// mute is a meter that does not confirm that its output is off.
type mute struct{ smu.Meter }

func (m mute) Close() error { return errors.Join(m.Meter.Close(), smu.ErrOutputUnconfirmed) }

func TestAFailedConnectionLeavesTheAlarmOn(t *testing.T) {
	unplugged := "serial:" + filepath.Join(t.TempDir(), "unplugged")
	r := newRig(t, "thermostat", "")
	r.devices.Store(&[]ports.Device{{Address: unplugged, Kind: ports.Serial}})
	r.bench.Meter = mute{r.meter}
	for range 2 {
		r.post("/api/instruments", fmt.Sprintf(`{"instrument": %q}`, unplugged))
		r.get("/api/status").want(http.StatusOK, `"output":"unconfirmed"`)
	}
	r.post("/api/instruments", `{"instrument": "sim"}`).want(http.StatusOK, `"output":"off"`)
}

func TestARecipeSetsOnlyWhatThePlanHasAFieldFor(t *testing.T) {
	for kind := range view.Kinds {
		for _, key := range configs.RecipeKeys(string(kind)) {
			if !hasControl(planControls(kind), key.Name) {
				t.Errorf("a recipe for a %s sets %s", kind, key.Name)
			}
		}
	}
	r := newRig(t)
	must(t, r.db.SaveRecipe(&store.Recipe{Name: "wide", Kind: store.KindSweep, Settings: map[string]string{"to": "3", "max-voltage": "9"}}))
	r.post("/api/sweeps", `{"recipe": "wide"}`).refused(invalid, "max-voltage", "cannot")
	must(t, r.db.SaveRecipe(&store.Recipe{Name: "wide", Kind: store.KindSweep, Settings: map[string]string{"to": "3", "cells": "36"}}))
	r.post("/api/sweeps", `{"recipe": "wide"}`).refused(invalid, "Highest voltage")
}
