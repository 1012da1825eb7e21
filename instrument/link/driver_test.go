package link_test

import (
	"errors"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDriverSweepsA2400ThroughAnEthernetAdapter(t *testing.T) {
	truth, err := sim.New("sim:2400?cell=dsc&noise=0&link=prologix", sim.Options{})
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	address, done := truth.Instrument().ServeTCP(t.Context(), listener)
	t.Cleanup(func() { check(t, <-done) })

	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: address})
	check(t, err)
	defer bench.Close()
	check(t, bench.Meter.Configure(t.Context(), smu.Setup{High: 0.8, Limit: 0.02, NPLC: 1}))
	var points []smu.Point
	check(t, bench.Meter.Sweep(t.Context(), smu.Sweep{Levels: []float64{0, 0.4, 0.8}, Timed: true}, func(batch []smu.Point) error {
		points = append(points, batch...)
		return nil
	}))
	check(t, bench.Close())

	const isc = 2.4e-3 * 3683 / (3683 + 38.1) // Iph shared between Rsh and Rs; the diode takes 0.1 µA
	if len(points) != 3 || math.Abs(points[0].I+isc) > 1e-6 || truth.Truth().OutputOn {
		t.Errorf("measured %+v, and left %+v", points, truth.Truth())
	}
}

// eachStream starts 50 readings on a simulated 2400 behind a Prologix, at several
// paces and for each behaviour that the adapter's manual leaves open.
func eachStream(t *testing.T, test func(*testing.T, *sim.Bench, link.Link)) {
	for _, flip := range []string{"", "&flip=input-ends-read", "&flip=read-ignores-eoi", "&flip=input-ends-read,read-ignores-eoi"} {
		for _, delay := range []string{"0", "0.07", "0.2", "4"} {
			t.Run(delay+"s"+flip, func(t *testing.T) {
				bench, err := sim.New("sim:2400?link=prologix"+flip, sim.Options{})
				check(t, err)
				l, err := bench.Instrument().Dial(t.Context(), link.Settings{})
				check(t, err)
				defer l.Close()
				check(t, l.Write(t.Context(), ":SENS:CURR:PROT 0.1;RANG 0.1;:SYST:AZER OFF;:TRIG:COUN 50;:SOUR:DEL "+delay+";:OUTP ON"))
				check(t, l.Write(t.Context(), ":READ?"))
				test(t, bench, l)
			})
		}
	}
}

func TestSimulatedAdapterDeliversEveryReadingWhileItIsFresh(t *testing.T) {
	eachStream(t, func(t *testing.T, bench *sim.Bench, l link.Link) {
		var reply string
		for end := false; !end; {
			part, last, err := l.(link.Streamer).ReadPart(t.Context(), 5*time.Second)
			check(t, err)
			reply, end = reply+part, last
			received := (len(reply) + 1) / 70 // five values of 13 characters and a comma
			if readings := bench.Readings(); received < len(readings) && bench.Clock().Now().Sub(readings[received].Time) > 300*time.Millisecond {
				t.Fatalf("reading %d is still on its way after 0.3 s", received+1)
			}
		}
		check(t, l.Write(t.Context(), ":SYST:ERR?"))
		queue, err := l.Read(t.Context(), 2*time.Second)
		if len(reply) != 50*70-1 || !strings.HasPrefix(queue, "0,") || len(bench.Errors()) > 0 {
			t.Errorf("read %d bytes, then %q, %v, with errors %v", len(reply), queue, err, bench.Errors())
		}
	})
}

func TestSimulatedAdapterStopsASweepPromptly(t *testing.T) {
	eachStream(t, func(t *testing.T, bench *sim.Bench, l link.Link) {
		ctx := t.Context()
		for bench.Truth().Readings < 3 {
			if _, _, err := l.(link.Streamer).ReadPart(ctx, 10*time.Millisecond); !errors.Is(err, link.ErrTimeout) {
				check(t, err)
			}
		}
		stopped := bench.Clock().Now()
		check(t, l.Clear(ctx))
		check(t, l.Write(ctx, ":ABOR;:OUTP OFF;:OUTP?"))
		output, err := l.Read(ctx, 2*time.Second)
		if took := bench.Clock().Now().Sub(stopped); output != "0" || took > 300*time.Millisecond || bench.Truth().Readings > 4 {
			t.Errorf("after %v: %q, %v, leaving %+v", took, output, err, bench.Truth())
		}
	})
}
