package sim_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

func TestRS232Panel(t *testing.T) {
	for _, each := range []struct{ options, sent, want string }{
		{"", "*OPC?\r", "1\r"},
		{"ending=lf", "*OPC?\r\n", "1\n"},
		{"ending=crlf", "*OPC?\n", "1\r\n"},
		{"ending=lfcr", "*OPC?\r", "1\n\r"},
		{"accept=cr", "*OPC?\n", ""},
		{"panel=gpib", "\x03*OPC?\r", ""},
		{"", ":SOUR:VO\x03*OPC?\r", "DCL\x11\r1\r"},
		{"flow=xonxoff", "\x13*OPC?\r", "\x13\x11"},
		{"flow=xonxoff", "\x13*OPC?\r\x11", "\x13\x111\r"},
	} {
		c := open(t, "sim:2400?"+each.options)
		c.raw(each.sent)
		if got := c.drain(); got != each.want {
			t.Errorf("with %q, %q gave %q, want %q", each.options, each.sent, got, each.want)
		}
	}
}

func TestInputBufferFillsDuringASweep(t *testing.T) {
	const command = ":SOUR:VOLT 0.12\r" // 16 bytes, so that 32 fill the buffer
	c := open(t, "sim:2400?flow=xonxoff")
	c.play(":SOUR:DEL 100;:OUTP ON;:INIT")
	c.raw(strings.Repeat(command, 25))
	if got := c.drain(); got != "\x13" {
		t.Errorf("three quarters full, it sent %q, want XOFF", got)
	}
	c.raw(strings.Repeat(command, 10))
	c.wait(100 * time.Second)
	if got := c.drain(); got != "\x11" || !slices.Equal(c.Errors(), []int{-363}) {
		t.Errorf("after an overrun it sent %q and logged %v, want XON and -363", got, c.Errors())
	}
}

func TestASocketHasNoDeviceClear(t *testing.T) {
	open(t, "sim").play(limit2450 + `
		:SOUR:SWE:VOLT:LIN 0,1,2,100;:INIT;*WAI
		^C
		:ABOR;*IDN? -> (silence)`)
}

func TestBus(t *testing.T) {
	bench, ctx := newBench(t, "sim:2400?noise=0"), t.Context()
	bus, err := bench.Instrument().ConnectBus(link.GPIB)
	must(t, err)
	if _, err := bus.Read(ctx, time.Second); !errors.Is(err, link.ErrTimeout) {
		t.Errorf("a read without a query gave %v", err)
	}
	must(t, bus.Write(ctx, "*IDN?\n"))
	must(t, bus.Write(ctx, ":FORM:ELEM VOLT;DATA SRE;:SOUR:DEL 5;VOLT 1;:OUTP ON;:READ?"))
	if ready, err := bus.Poll(ctx, 3*time.Second); ready || err != nil {
		t.Errorf("a poll during the reading gave %v, %v", ready, err)
	}
	if reply, err := bus.Read(ctx, 3*time.Second); reply != "#0\x3f\x80\x00\x00" || err != nil {
		t.Errorf("the binary reading is %q, %v", reply, err)
	}
	must(t, bus.Write(ctx, ":READ?"))
	must(t, bus.Clear(ctx))
	must(t, bus.Write(ctx, ":ABOR"))
	if got := bench.Errors(); !slices.Equal(got, []int{-420, -410}) || bench.Truth().Sweeping {
		t.Errorf("errors %v, sweeping %v", got, bench.Truth().Sweeping)
	}
	must(t, bus.Close())
	if err := bus.Write(ctx, "*CLS"); !errors.Is(err, link.ErrLost) {
		t.Errorf("a write after Close gave %v", err)
	}
}

func TestFaultsSpoilOneReply(t *testing.T) {
	const reply = "1.050000E-04\n"
	for kind, spoilt := range map[sim.FaultKind]func(got string) bool{
		sim.Silence: func(got string) bool { return got == "" },
		sim.Deaf:    func(got string) bool { return got == "" },
		sim.Cut:     func(got string) bool { return got != "" && strings.HasPrefix(reply[:len(reply)-2], got) },
		sim.Short: func(got string) bool {
			return strings.HasSuffix(got, "\n") && strings.HasPrefix(reply[:len(reply)-2], got[:len(got)-1])
		},
		sim.Garble: func(got string) bool { return len(got) == len(reply) && got != reply },
		sim.Stray:  func(got string) bool { return strings.HasSuffix(got, reply) && got[0] >= 0x80 },
	} {
		c := open(t, "sim?fault="+string(kind)+"@2")
		for exchange := 1; exchange <= 3; exchange++ {
			c.send(":SOUR:VOLT:ILIM?")
			if got := c.drain(); exchange == 2 && !spoilt(got) || exchange != 2 && got != reply {
				t.Errorf("%s: exchange %d gave %q", kind, exchange, got)
			}
		}
	}
}

func TestFaults(t *testing.T) {
	playAll(t, []dialogue{
		{"a late reply holds up the next", "sim?fault=late@1", `
			*LANG? -> (silence)
			*OPC? -> SCPI
			-> 1`},
		{"silence still obeys", "sim?fault=silence@1:30s", `
			:OUTP ON;:OUTP? -> (silence)
			:OUTP? -> (silence)
			:OUTP? -> 1`},
		{"deafness does not", "sim:2400?fault=deaf@1:30", `
			:OUTP ON
			^C -> (silence)
			wait 10s
			:OUTP? -> 0`},
		{"an interlock opens in a sweep", "sim?fault=interlock@3:1m", limit2450 + `
			:SOUR:SWE:VOLT:LIN 0,1,50;:INIT
			:OUTP?;:OUTP:INT:TRIP? -> 0;0 !! 5074
			*RST;:OUTP ON !! 5074
			wait 1m
			:OUTP ON;:OUTP? -> 1`},
		{"overheating", "sim:2400?fault=overheat", `:OUTP ON !! 810`},
	})
}

func TestADroppedLinkKeepsTheInstrumentsState(t *testing.T) {
	c := open(t, "sim?fault=drop@2:5s")
	c.play(":OUTP ON\n:OUTP OFF")
	_, receiveErr := c.port.Receive(make([]byte, 1), time.Second)
	_, writeErr := c.port.Write([]byte("\n"))
	_, connectErr := c.Instrument().Connect()
	for _, err := range []error{receiveErr, writeErr, connectErr} {
		if !errors.Is(err, link.ErrLost) {
			t.Errorf("on a dropped link: %v", err)
		}
	}
	c.wait(5 * time.Second)
	connect(t, c.Bench, c.Instrument()).play(":OUTP? -> 1")
	if got := c.Instrument().Messages(); !slices.Equal(got, []string{":OUTP ON", ":OUTP OFF", ":OUTP?"}) || c.Instrument().Exchanges() != 3 {
		t.Errorf("received %q", got)
	}

	must(t, c.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: sim.Forever}))
	c.wait(1000 * time.Hour)
	if _, err := c.Instrument().Connect(); !errors.Is(err, link.ErrLost) {
		t.Errorf("a link dropped for good gave %v", err)
	}
	if c.Instrument().Inject(sim.Fault{Kind: sim.Heater}) == nil {
		t.Error("a source meter took a heater fault")
	}
}

func TestADeadSocketLocksOthersOut(t *testing.T) {
	c := open(t, "sim?socket=held")
	c.play("*OPC? -> (silence)")
	c.Instrument().DropDeadSockets()
	connect(t, c.Bench, c.Instrument()).play("*OPC? -> 1")
}

func TestLeftovers(t *testing.T) {
	for _, address := range []string{"sim:2400?", "sim:2401?", "sim?", "sim?lang=tsp&", "sim?lang=scpi2400&"} {
		c := open(t, address+"leftover=all")
		c.wait(time.Minute)
		truth := c.Truth()
		if unread := c.drain(); !truth.OutputOn || !truth.Sweeping || len(c.Errors()) != 2 || !strings.HasPrefix(unread, "3.0") {
			t.Errorf("%s: %+v, errors %v, unread %q", address, truth, c.Errors(), unread)
		}
		c.send("*RST")
		if c.Truth().OutputOn || c.Truth().Sweeping {
			t.Errorf("%s: a reset did not end the sweep", address)
		}
	}
}
