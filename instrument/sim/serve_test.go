package sim_test

import (
	"context"
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// serveTCP serves a bench on a free loopback port until the test ends.
func serveTCP(t *testing.T, bench *sim.Bench) (hostPort string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address, done := bench.Instrument().ServeTCP(t.Context(), listener)
	t.Cleanup(func() { must(t, <-done) })
	if !strings.Contains(address, ":"+listener.Addr().String()) {
		t.Errorf("the address is %s", address)
	}
	return listener.Addr().String()
}

// realPort is a socket or a pty as a link.Port.
type realPort struct {
	realStream
}

type realStream interface {
	Read([]byte) (int, error)
	Write([]byte) (int, error)
	SetReadDeadline(time.Time) error
	Close() error
}

func (p realPort) Receive(buffer []byte, timeout time.Duration) (int, error) {
	if err := p.SetReadDeadline(time.Now().Add(timeout)); err != nil {
		return 0, err
	}
	return p.Read(buffer)
}

func dial(t *testing.T, bench *sim.Bench, hostPort string) *client {
	socket, err := net.Dial("tcp", hostPort)
	must(t, err)
	t.Cleanup(func() { socket.Close() })
	return &client{TB: t, Bench: bench, port: realPort{socket}}
}

func TestAServedSweepDoesNotWait(t *testing.T) {
	bench := newBench(t, "sim")
	c := dial(t, bench, serveTCP(t, bench))
	c.play(limit2450 + ":SOUR:SWE:VOLT:LIN 0,0.8,500,3600;:INIT;:OUTP? -> 1\n:TRAC:ACT? -> 500")
}

func TestAServedStageSettlesForAClientThatPolls(t *testing.T) {
	bench := newBench(t, "sim:335?noise=0")
	c := dial(t, bench, serveTCP(t, bench))
	c.play("SETP 1,310\nRANGE 1,3\n" + strings.Repeat("KRDG? A -> +3…\n", 70) + "KRDG? A -> +310.000")
}

func TestClientsComeAndGo(t *testing.T) {
	bench := newBench(t, "sim?leftover=sweep")
	hostPort := serveTCP(t, bench)
	first := dial(t, bench, hostPort)
	first.raw(":ABOR;:SOUR:VOLT 0.25\n:SOUR:VO")
	must(t, first.port.Close())
	second := dial(t, bench, hostPort)
	second.play(":SOUR:VOLT? -> 2.500000E-01")
	dial(t, bench, hostPort).play(":OUTP? -> 1")
	if _, err := second.port.Receive(make([]byte, 1), patience); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("the replaced client got %v", err)
	}
}

func TestAServedSweepEndsOffAfterItsClientHasGone(t *testing.T) {
	const read = ":SOUR:DEL 10;:TRIG:COUN 50;:SOUR:CLE:AUTO ON;AUTO:MODE TCO;:READ?"
	for address, start := range map[string]string{
		"sim:2400?":               read,
		"sim:2400?link=prologix&": adapterSetup + read + "\n++read eoi",
		"sim?":                    limit2450 + ":SOUR:SWE:VOLT:LIN 0,0.8,50,10;:INIT;*WAI",
	} {
		// The server does not skip ahead on a clock that it cannot tell is virtual.
		bench, err := sim.New(address, sim.Options{Clock: struct{ clock.Clock }{clock.NewVirtual(time.Time{})}})
		must(t, err)
		c := dial(t, bench, serveTCP(t, bench))
		c.play(start)
		eventually(t, "the sweep began", func() bool { return bench.Truth().OutputOn })
		must(t, c.port.Close())
		c.wait(time.Hour)
		if truth := bench.Truth(); truth.OutputOn || truth.Readings != 50 {
			t.Errorf("%s: %+v", address, truth)
		}
	}
}

func TestAServedScriptCannotFillTheMemory(t *testing.T) {
	bench := newBench(t, "sim?lang=tsp")
	c := dial(t, bench, serveTCP(t, bench))
	c.send(`s = "x" for i = 1, 16 do s = s .. s end t = {} for i = 1, 30000 do t[i] = s .. i end`)
	c.send("print(t, eventlog.next())")
	c.expect("the event log", "nil\t-286\t…not enough memory…")
}

func TestADropClosesTheSocket(t *testing.T) {
	bench := newBench(t, "sim?fault=drop@1")
	hostPort := serveTCP(t, bench)
	c := dial(t, bench, hostPort)
	c.send("*IDN?")
	if _, err := c.port.Receive(make([]byte, 1), patience); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("the dropped client got %v", err)
	}
	dial(t, bench, hostPort).play("*OPC? -> 1")
}

func TestServingReportsAFailedListener(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	_, done := newBench(t, "sim").Instrument().ServeTCP(t.Context(), listener)
	must(t, listener.Close())
	if err := <-done; !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

// TestPyMeasure lets drivers that we did not write run the simulator.
func TestPyMeasure(t *testing.T) {
	python := os.Getenv("IVSTATION_PYTHON")
	if python == "" {
		t.Skip("set IVSTATION_PYTHON to a Python that has pymeasure and pyvisa-py")
	}
	for _, each := range []struct{ driver, address string }{
		{"2400", "sim:2400?ending=lf&"}, {"2400", "sim:2450?lang=scpi2400&"}, {"2450", "sim:2450?"},
	} {
		t.Run(each.address, func(t *testing.T) {
			bench := newBench(t, each.address+paperCell)
			host, port, err := net.SplitHostPort(serveTCP(t, bench))
			must(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			output, err := exec.CommandContext(ctx, python, "testdata/pymeasure_client.py", each.driver, host, port).CombinedOutput()
			t.Logf("%d messages; the client said:\n%s", bench.Instrument().Exchanges(), output)
			if truth := bench.Truth(); err != nil || truth.OutputOn || truth.Readings == 0 || len(bench.Errors()) > 0 {
				t.Errorf("client: %v; bench: %+v; errors: %v", err, truth, bench.Errors())
			}
		})
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until", what)
		}
	}
}
