package keithley_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/keithley"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// station is a simulated instrument and the way that it is connected.
type station struct {
	name, address string
	bus           link.Kind // empty: the link that the address names
	dialect       string
}

var (
	serial2400   = station{"2400 RS-232", "sim:2400", "", "2400"}
	gpib2400     = station{"2400 GPIB", "sim:2400", link.GPIB, "2400"}
	prologix2400 = station{"2400 Prologix", "sim:2400?link=prologix", "", "2400"}
	lanSCPI      = station{"SCPI LAN", "sim:2450", "", "SCPI"}
	usbSCPI      = station{"SCPI USB", "sim:2450", link.USB, "SCPI"}
	lanTSP       = station{"TSP LAN", "sim:2450?lang=tsp", "", "TSP"}
	lan2400      = station{"SCPI2400 LAN", "sim:2450?lang=scpi2400", "", "2400"}

	stations = []station{serial2400, gpib2400, prologix2400, lanSCPI, usbSCPI, lanTSP, lan2400}
)

// with adds options to the simulator's address.
func (s station) with(options string) station {
	separator := "?"
	if strings.Contains(s.address, "?") {
		separator = "&"
	}
	s.address += separator + options
	return s
}

func eachStation(t *testing.T, test func(*testing.T, station)) {
	for _, s := range stations {
		t.Run(s.name, func(t *testing.T) { test(t, s) })
	}
}

func eachSweep(t *testing.T, test func(t *testing.T, s station, timed bool)) {
	eachStation(t, func(t *testing.T, s station) {
		t.Run("untimed", func(t *testing.T) { test(t, s, false) })
		t.Run("timed", func(t *testing.T) { test(t, s, true) })
	})
}

// rig is the real driver on a simulated bench.
type rig struct {
	*keithley.Meter
	t       *testing.T
	station station
	bench   *sim.Bench
	// onWrite and onReply, if set, see and may change what crosses the link.
	// A streamed reply passes onReply part by part.
	onWrite, onReply func(string) string
	sweepStart       int // readings taken when the instrument's last sweep was started
}

func newRig(t *testing.T, s station) *rig {
	t.Helper()
	bench, err := sim.New(s.address, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, station: s, bench: bench}
}

func (r *rig) connect(ctx context.Context) (err error) {
	r.Meter, err = keithley.Open(ctx, r.dial, r.bench.Clock())
	return err
}

func (r *rig) dial(ctx context.Context) (link.Link, error) {
	instrument := r.bench.Instrument()
	if r.station.bus != "" {
		bus, err := instrument.ConnectBus(r.station.bus)
		return tap{bus, r}, err
	}
	opened, err := instrument.Dial(ctx, link.Settings{})
	return tap{opened, r}, err
}

var usual = smu.Setup{Source: smu.Voltage, Low: -0.2, High: 1, Limit: 0.02, NPLC: 1}

// open returns a connected and configured rig.
func open(t *testing.T, s station, setup smu.Setup) *rig {
	t.Helper()
	r := newRig(t, s)
	r.must(r.connect(t.Context()))
	r.must(r.Configure(t.Context(), setup))
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// refused checks that err says want and that the cell is safe.
func (r *rig) refused(err error, want string) {
	r.t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		r.t.Errorf("got %v, want %q", err, want)
	}
	if r.bench.Truth().OutputOn {
		r.t.Error("the output is on")
	}
}

func (r *rig) read(level float64) smu.Point {
	r.t.Helper()
	point, err := r.Read(r.t.Context(), level)
	r.must(err)
	return point
}

func (r *rig) collect(ctx context.Context, sweep smu.Sweep) (points []smu.Point, err error) {
	err = r.Sweep(ctx, sweep, func(batch []smu.Point) error {
		points = append(points, batch...)
		return nil
	})
	return points, err
}

// sweep runs a sweep that must succeed, and checks it against the truth.
func (r *rig) sweep(sweep smu.Sweep) []smu.Point {
	r.t.Helper()
	before := len(r.bench.Readings())
	points, err := r.collect(r.t.Context(), sweep)
	r.must(err)
	r.must(compare(points, r.truth(sweep, before)))
	if !sweep.StopAtLimit && len(points) != len(sweep.Levels) {
		r.t.Fatalf("%d points of %d", len(points), len(sweep.Levels))
	}
	return points
}

// truth returns the readings of a sweep, given the number taken before it.
func (r *rig) truth(sweep smu.Sweep, before int) []sim.Reading {
	readings := r.bench.Readings()
	if sweep.Timed {
		before = max(before, r.sweepStart)
	}
	return readings[min(before, len(readings)):]
}

// compare checks that the points are the first of the instrument's readings.
func compare(points []smu.Point, truth []sim.Reading) error {
	return compareWithin(points, truth, 0, 0)
}

func compareWithin(points []smu.Point, truth []sim.Reading, volts, amps float64) error {
	if len(points) > len(truth) {
		return fmt.Errorf("%d points from %d readings", len(points), len(truth))
	}
	for k, p := range points {
		want := truth[k]
		same := (rounds(want.V, p.V) || math.Abs(want.V-p.V) < volts) && (rounds(want.I, p.I) || math.Abs(want.I-p.I) < amps)
		if !same || math.Abs(p.Level-want.Level) > 1e-4 ||
			p.Limited != (want.Limited || math.IsNaN(p.I)) || p.Time.Sub(want.Time).Abs().Seconds() > 0.5 {
			return fmt.Errorf("point %d is %+v, but the instrument read %+v", k, p, want)
		}
	}
	return nil
}

// rounds reports whether sent is exact to the seven digits on the wire.
func rounds(exact, sent float64) bool {
	return math.Abs(exact-sent) <= 5.1e-7*math.Abs(exact) || exact >= 9.9e37 && math.IsNaN(sent)
}

func staircase(from, to float64, n int) []float64 {
	levels := make([]float64, n)
	for k := range levels {
		levels[k] = from + (to-from)*float64(k)/float64(n-1)
	}
	return levels
}

// tap is a link that lets the rig interfere.
type tap struct {
	link.Link
	rig *rig
}

func (t tap) Write(ctx context.Context, message string) error {
	if t.rig.onWrite != nil {
		message = t.rig.onWrite(message)
	}
	if slices.Contains([]string{":READ?", ":INIT", "trigger.model.initiate()"}, message) {
		t.rig.sweepStart = t.rig.bench.Truth().Readings
	}
	return t.Link.Write(ctx, message)
}

func (t tap) ReadPart(ctx context.Context, timeout time.Duration) (string, bool, error) {
	part, end, err := t.Link.(link.Streamer).ReadPart(ctx, timeout)
	if err == nil && t.rig.onReply != nil {
		part = t.rig.onReply(part)
	}
	return part, end, err
}

func (t tap) Read(ctx context.Context, timeout time.Duration) (string, error) {
	reply, err := t.Link.Read(ctx, timeout)
	if err == nil && t.rig.onReply != nil {
		reply = t.rig.onReply(reply)
	}
	return reply, err
}
