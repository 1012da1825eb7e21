package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/instrument"
	ports "github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// patience bounds every wait, so that a failure is not a hang. It is far above
// what a loaded machine needs.
const patience = 2 * time.Minute

// rig is a served station on a simulated bench.
type rig struct {
	*testing.T
	url     string
	server  *Server
	db      *store.Store
	bench   *instrument.Bench // nil for a viewer
	meter   *heldMeter
	devices atomic.Pointer[[]ports.Device] // what the page lists as plugged in
	// shutDown ends the server, as Ctrl-C does, and returns when it has.
	shutDown func() error
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newRig serves a station with settings given as name, value, name, value. It
// always listens on loopback; a "listen" setting only changes what the server
// believes its address to be.
func newRig(t *testing.T, pairs ...string) *rig {
	t.Helper()
	return newRigAt(t, "127.0.0.1:0", pairs...)
}

// restart serves another station at the address of one that was shut down.
func (r *rig) restart(pairs ...string) *rig {
	r.Helper()
	return newRigAt(r.T, strings.TrimPrefix(r.url, "http://"), pairs...)
}

func newRigAt(t *testing.T, address string, pairs ...string) *rig {
	t.Helper()
	settings := configs.Default()
	pairs = append([]string{"instrument", "sim", "thermostat", "sim", "db", filepath.Join(t.TempDir(), "station.db")}, pairs...)
	for pair := range slices.Chunk(pairs, 2) {
		must(t, settings.Set(pair[0], pair[1]))
	}
	r, prompt := &rig{T: t}, new(Prompt)
	var err error
	r.db, err = store.Open(settings.DB)
	must(t, err)
	t.Cleanup(func() { must(t, r.db.Close()) })
	if settings.Instrument != "" {
		options := settings.Instruments()
		options.Prompt = prompt
		r.bench, r.meter = openBench(t, options)
	}
	listener, err := net.Listen("tcp", address)
	must(t, err)
	r.url = "http://" + listener.Addr().String()
	believed, err := net.ResolveTCPAddr("tcp", settings.Listen)
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	r.server = New(acquire.Station{Bench: r.bench, Store: r.db, Version: "test"}, settings, prompt)
	r.devices.Store(new([]ports.Device))
	r.server.listDevices = func() ([]ports.Device, error) { return *r.devices.Load(), nil }
	r.server.Open = func(ctx context.Context, settings configs.Settings) (*instrument.Bench, error) {
		options := settings.Instruments()
		options.Prompt = prompt
		return instrument.Open(ctx, options)
	}
	go func() { done <- r.server.Serve(ctx, relabelled{listener, believed}) }()
	r.shutDown = sync.OnceValue(func() error {
		cancel()
		if err := <-done; !errors.Is(err, context.Canceled) {
			return err
		}
		return nil
	})
	t.Cleanup(func() { must(t, r.shutDown()) })
	return r
}

func openBench(t *testing.T, options instrument.Options) (*instrument.Bench, *heldMeter) {
	options.SimCell = "thermal"
	bench, err := instrument.Open(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { _ = bench.Close() }) // one test leaves the link dead
	meter := &heldMeter{Meter: bench.Meter}
	bench.Meter = meter
	return bench, meter
}

type relabelled struct {
	net.Listener
	address net.Addr
}

func (l relabelled) Addr() net.Addr { return l.address }

// heldMeter can pause in mid-sweep, output on, so that a test sees a run in
// progress without racing it.
type heldMeter struct {
	smu.Meter
	mu      sync.Mutex
	left    int
	release chan struct{}
	offGate sync.RWMutex // locked to make Off wait
}

// holdOff makes the instrument slow to turn off, until the function returned is called.
func (m *heldMeter) holdOff() (release func()) {
	m.offGate.Lock()
	return sync.OnceFunc(m.offGate.Unlock)
}

func (m *heldMeter) Off(ctx context.Context) error {
	m.offGate.RLock()
	defer m.offGate.RUnlock()
	return m.Meter.Off(ctx)
}

// holdAfter pauses once n more points are measured, until the function returned is called.
func (m *heldMeter) holdAfter(n int) (release func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	held := make(chan struct{})
	m.left, m.release = n, held
	return func() { close(held) }
}

func (m *heldMeter) Sweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	return m.Meter.Sweep(ctx, sweep, func(points []smu.Point) error {
		for point := range slices.Chunk(points, 1) { // the instrument sends them in batches
			if err := emit(point); err != nil {
				return err
			}
			m.mu.Lock()
			m.left--
			held, due := m.release, m.release != nil && m.left <= 0
			m.mu.Unlock()
			if due {
				select {
				case <-held:
				case <-ctx.Done():
				}
			}
		}
		return nil
	})
}

// reply is a whole answer.
type reply struct {
	*http.Response
	t    *testing.T
	body string
}

// call sends a request with headers given as name, value, name, value.
func (r *rig) call(method, path, body string, headers ...string) reply {
	r.Helper()
	request, err := http.NewRequest(method, r.url+path, strings.NewReader(body))
	must(r.T, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
		if pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	return r.send(request)
}

func (r *rig) send(request *http.Request) reply {
	r.Helper()
	request.Close = true
	response, err := http.DefaultTransport.RoundTrip(request)
	must(r.T, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	must(r.T, err)
	return reply{response, r.T, string(content)}
}

func (r *rig) get(path string) reply        { r.Helper(); return r.call(http.MethodGet, path, "") }
func (r *rig) post(path, body string) reply { r.Helper(); return r.call(http.MethodPost, path, body) }

// want checks the status, and that the body holds each of the texts.
func (a reply) want(status int, texts ...string) reply {
	a.t.Helper()
	if a.StatusCode != status {
		a.t.Fatalf("%s %s: status %d, want %d: %.400s", a.Request.Method, a.Request.URL, a.StatusCode, status, a.body)
	}
	for _, text := range texts {
		if !strings.Contains(a.body, text) {
			a.t.Errorf("%s %s lacks %q: %.400s", a.Request.Method, a.Request.URL, text, a.body)
		}
	}
	return a
}

func (a reply) refused(why reason, texts ...string) {
	a.t.Helper()
	a.want(why.status, append(texts, fmt.Sprintf(`"code":%q`, why.code))...)
}

func decode[T any](a reply) (value T) {
	a.t.Helper()
	must(a.t, json.Unmarshal([]byte(a.body), &value))
	return value
}

// measure starts a run and returns it when it has ended.
func (r *rig) measure(route, settings string) fetched {
	r.Helper()
	started := r.post(route, settings).want(http.StatusAccepted)
	return r.result(started.Header.Get("Location"))
}

func (r *rig) result(url string) fetched {
	r.Helper()
	return decode[fetched](r.get(fmt.Sprintf("%s?points=true&wait=%g", url, patience.Seconds())).want(http.StatusOK))
}

// await returns the first status for which done is true.
func (r *rig) await(what string, done func(status) bool) status {
	r.Helper()
	for began := time.Now(); ; time.Sleep(5 * time.Millisecond) {
		answer := r.get("/api/status")
		if now := decode[status](answer); done(now) {
			return now
		} else if time.Since(began) > patience {
			r.Fatalf("still waiting for %s: %s", what, answer.body)
		}
	}
}

func (r *rig) awaitPoints(n int) status {
	r.Helper()
	return r.await("points", func(s status) bool { return s.Running() && s.Run.Points == n })
}

func (r *rig) wantNothingSourced() {
	r.Helper()
	if truth := r.bench.Sim.Truth(); truth.Readings != 0 || truth.OutputOn || truth.HeaterOn {
		r.Errorf("the bench was used: %+v", truth)
	}
}

// dyeCellFile is an exact curve of a cell whose Rs is 38.1 Ω.
func dyeCellFile() string {
	var file strings.Builder
	file.WriteString("Voltage (V),Current (mA)\n")
	for k := range 41 {
		v := 0.02 * float64(k)
		fmt.Fprintf(&file, "%.2f,%.9f\n", v, 1e3*circuit.DSC().Current(v))
	}
	return file.String()
}

// fetched is a document, as a script reads it.
type fetched struct {
	document
	Curves []curveLine `json:"curves"`
}

type curveLine struct {
	Sample            *string
	Area, Temperature *float64
	Points            int
	Fit, Best         *fit.Result
	Data              *struct{ V []float64 }
}
