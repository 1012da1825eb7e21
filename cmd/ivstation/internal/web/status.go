package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

const (
	pollEvery = 100 * time.Millisecond
	// A stream repeats the status this often, so that a client can detect a lost link.
	heartbeat = 2 * time.Second
)

// status is the state of the station. Scripts rely on its JSON form.
type status struct {
	Version    string              `json:"version"`
	Server     string              `json:"server"`
	Instrument *identity           `json:"instrument"` // nil for a viewer
	CanConnect bool                `json:"can_connect"`
	Output     acquire.OutputState `json:"output"`
	Busy       bool                `json:"busy"`
	Question   *string             `json:"question"`
	Run        *progress           `json:"run"`
	Revision   int64               `json:"revision"`
	// Error is why the database cannot be read. The other fields are still valid.
	Error *string `json:"error"`
}

type identity struct {
	Address    string  `json:"address"`
	Identity   string  `json:"identity"`
	Model      string  `json:"model"`
	Serial     string  `json:"serial"`
	Simulated  bool    `json:"simulated"`
	Thermostat *string `json:"thermostat"`
	Lamp       *string `json:"lamp"`
	Switch     *string `json:"switch"`

	foundOn         bool
	asksTemperature bool
}

// identify sends no command, but must not be called during a run.
func identify(bench *instrument.Bench) *identity {
	if bench == nil {
		return nil
	}
	meter := bench.Meter.Identity()
	id := &identity{Address: bench.Address, Identity: meter.Reply, Model: meter.Model, Serial: meter.Serial, Simulated: bench.Simulated}
	id.foundOn = meter.FoundOn
	_, id.asksTemperature = bench.Thermostat.(thermostat.Attended)
	if bench.Switch != nil {
		id.Switch = new(bench.Switch.Identity().Name)
	}
	if bench.Thermostat != nil {
		id.Thermostat = new(bench.Thermostat.Identity())
	}
	if bench.Lamp != nil {
		id.Lamp = new(bench.Lamp.Identity().Name)
	}
	return id
}

// of returns the identity of the instrument that a setting names; empty if none is connected.
func (id *identity) of(role string) string {
	if id == nil {
		return ""
	}
	named := map[string]*string{"instrument": &id.Identity, "thermostat": id.Thermostat, "switch": id.Switch, "lamp": id.Lamp}
	return *cmp.Or(named[role], new(""))
}

// status is that of the current Server, since a stream may outlast its own.
func (s *Server) status() status {
	s = s.current.Load()
	output, inUse, run := s.operator.state()
	now := status{Version: s.station.Version, Server: s.id, Instrument: s.identity, CanConnect: s.canConnect(),
		Output: output, Busy: inUse, Question: orNull(s.prompt.question())}
	var err error
	now.Revision, err = s.station.Store.Revision()
	if err == nil && run.Status != store.Running {
		var newest progress
		newest, err = s.follower.newest()
		run = laterOf(run, newest)
	}
	if err != nil {
		now.Error = new(err.Error())
	}
	if run.ID != 0 {
		now.Run = new(run.described())
	}
	return now
}

// laterOf chooses between this server's last run and the database's newest. For
// the same run it prefers the server's record, which has more detail, unless the
// run was resumed elsewhere or its end could not be stored.
func laterOf(ours, newest progress) progress {
	same := newest.Kind == ours.Kind && newest.ID == ours.ID
	if newest.ID == 0 || same && newest.Status == ours.Status {
		return ours
	}
	if same && ours.Error != nil {
		newest.Notices = []notice.Notice{notice.Warnf("error", "%s", *ours.Error)}
	}
	return newest
}

// AsksTemperature reports whether a question may need a typed answer.
func (s status) AsksTemperature() bool { return s.Instrument != nil && s.Instrument.asksTemperature }

// Running reports whether a run is going on, in this process or another.
func (s status) Running() bool { return s.Run != nil && s.Run.Status == store.Running }

func (s *Server) getStatus(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, s.status())
}

// streamStatus sends the status whenever it changes. Each stream polls for
// itself, so a slow one skips states and holds up nothing else.
func (s *Server) streamStatus(w http.ResponseWriter, r *http.Request) error {
	s.stream(w, r, func(ctx context.Context, send sender) {
		var sent []byte
		var sentAt time.Time
		for {
			now, err := json.Marshal(s.status())
			if err == nil && (!bytes.Equal(now, sent) || time.Since(sentAt) > heartbeat) {
				sent, sentAt, err = now, time.Now(), send("status", now)
			}
			if err != nil || (clock.Real{}).Sleep(ctx, pollEvery) != nil {
				return
			}
		}
	})
	return nil
}
