package kerneltest

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// simulated puts the simulator behind the USB interface. Its bus fails only when
// told to drop the link, which these tests do with the cable instead.
type simulated struct{ bus *sim.Bus }

func (s simulated) take(message []byte) { s.bus.Write(context.Background(), string(message)) }
func (s simulated) clear()              { s.bus.Clear(context.Background()) }

func (s simulated) give() []byte {
	if ready, _ := s.bus.Poll(context.Background(), 0); ready {
		if reply, err := s.bus.Read(context.Background(), 0); err == nil {
			return []byte(reply + "\n")
		}
	}
	return nil
}

// station is the real driver, on the kernel's driver, on a simulated 2450.
type station struct {
	smu.Meter
	truth *sim.Bench
	cable *cable
}

func openStation(t *testing.T, language string) station {
	truth, err := sim.New("sim:2450?cell=dsc&realtime=1&lang="+language, sim.Options{})
	must(t, err)
	bus, err := truth.Instrument().ConnectBus(link.USB)
	must(t, err)
	c := plug(t, &device{firmware: simulated{bus}})
	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "usbtmc:/dev/usbtmc0"})
	must(t, err)
	t.Cleanup(func() { must(t, bench.Close()) })
	must(t, bench.Meter.Configure(t.Context(), smu.Setup{High: 0.8, Limit: 0.02, NPLC: 0.01}))
	return station{bench.Meter, truth, c}
}

// sweep calls during as each batch arrives, and returns the points.
func (s station) sweep(ctx context.Context, count int, timed bool, during func()) (points []smu.Point, err error) {
	levels := make([]float64, count)
	for i := range levels {
		levels[i] = 0.8 * float64(i) / float64(count-1)
	}
	err = s.Sweep(ctx, smu.Sweep{Levels: levels, Timed: timed}, func(batch []smu.Point) error {
		points = append(points, batch...)
		during()
		return nil
	})
	return points, err
}

// finish turns the output off, and checks the points against what was measured.
func (s station) finish(t *testing.T, ctx context.Context, points []smu.Point) {
	t.Helper()
	must(t, s.Off(ctx))
	if s.truth.Truth().OutputOn {
		t.Error("the output is still on")
	}
	readings := s.truth.Readings()
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b) } // seven digits
	for i, p := range points {
		for len(readings) > 0 && !(same(p.V, readings[0].V) && same(p.I, readings[0].I)) {
			readings = readings[1:]
		}
		if len(readings) == 0 {
			t.Fatalf("point %d, %+v, was never measured", i, p)
		}
		readings = readings[1:]
	}
}

func TestGuestDriverSweepsInEachCommandSet(t *testing.T) {
	for _, language := range []string{"scpi", "scpi2400", "tsp"} {
		t.Run(language, func(t *testing.T) {
			s := openStation(t, language)
			points, err := s.sweep(t.Context(), 300, true, func() {})
			must(t, err)
			if len(points) != 300 {
				t.Errorf("got %d points", len(points))
			}
			s.finish(t, t.Context(), points)
		})
	}
}

func TestGuestDriverRecoversFromATimeout(t *testing.T) {
	s := openStation(t, "scpi")
	meter := s.truth.Instrument()
	meter.Inject(sim.Fault{Kind: sim.Silence, At: meter.Exchanges() + 10})
	points, err := s.sweep(t.Context(), 21, false, func() {})
	t.Logf("%d points; %v", len(points), err)
	if err != nil && !errors.Is(err, link.ErrTimeout) {
		t.Fatal(err)
	}
	s.finish(t, t.Context(), points)
	s.cable.locked(func() {
		if s.cable.device.aborts == 0 {
			t.Error("no read timed out")
		}
	})
}

func TestGuestDriverTurnsOffAfterReplugging(t *testing.T) {
	s := openStation(t, "scpi")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	points, err := s.sweep(ctx, 21, false, func() {
		cancel()
		s.cable.pull(t)
	})
	if err == nil || len(points) == 0 || !s.truth.Truth().OutputOn {
		t.Fatalf("%d points and %v, with the output already off", len(points), err)
	}
	plug(t, &device{firmware: s.cable.device.firmware})
	s.finish(t, ctx, points)
	must(t, s.Close())
}
