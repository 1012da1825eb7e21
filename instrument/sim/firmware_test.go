package sim_test

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

// No switch may change what the firmware has shown, so each dialogue also runs
// with all of them flipped.
func Test2400AnswersAsItsFirmwareDoes(t *testing.T) {
	file, err := os.ReadFile("testdata/2400-dialogues.txt")
	must(t, err)
	recorded := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(file), "\r", "")), "\n\n")[1:]
	near(t, "the number of dialogues", float64(len(recorded)), 125, 0)
	for _, text := range recorded {
		script := "*RST;*CLS"
		for _, line := range strings.Split(text, "\n") {
			switch rest := strings.TrimSpace(line[1:]); line[0] {
			case '>':
				script += "\n" + rest
			case '<':
				script += " -> " + cmp.Or(rest, errSilent.Error())
			case '!':
				script += " !! " + rest
			default:
				t.Fatalf("cannot read the line %q", line)
			}
		}
		for _, address := range []string{"sim:2400", "sim:2400?flip=all"} {
			t.Run("", func(t *testing.T) {
				c := open(t, address)
				c.play(script)
				if extra := strings.TrimSpace(c.drain()); extra != "" {
					t.Errorf("%s\nalso gave %q", text, extra)
				}
			})
		}
	}
}

// timedSweep is the sweep whose times were taken from the firmware.
const timedSweep = `
	:SOUR:VOLT:RANG 2;:SENS:FUNC "VOLT","CURR";:SENS:CURR:PROT 0.02;:SOUR:DEL 0.01;:SYST:AZER ONCE
	:SOUR:VOLT:STAR -0.1;STOP 1;STEP 0.01;MODE SWE;:TRIG:COUN 111;:FORM:ELEM VOLT,CURR,TIME,STAT
	*OPC? -> 1
`

const autoOff = ":SOUR:CLE:AUTO:MODE TCO;:SOUR:CLE:AUTO ON\n"

// secondsUntil waits in steps of 1 ms for the truth to be as wanted.
func (c *client) secondsUntil(wanted func(sim.Truth) bool) float64 {
	c.Helper()
	start := c.Clock().Now()
	for !wanted(c.Truth()) {
		c.wait(time.Millisecond)
		if c.Clock().Now().Sub(start) > patience {
			c.Fatalf("the bench stays at %+v", c.Truth())
		}
	}
	return c.Clock().Now().Sub(start).Seconds()
}

func outputOff(truth sim.Truth) bool { return !truth.OutputOn }
func sweepOver(truth sim.Truth) bool { return !truth.Sweeping }

func Test2400StreamsAtItsFirmwaresPace(t *testing.T) {
	for elements, seconds := range map[string]float64{"VOLT,CURR,STAT": 6.0, "VOLT,CURR,TIME,STAT": 7.0} {
		c := open(t, "sim:2400")
		c.play(timedSweep + autoOff + ":FORM:ELEM " + elements + "\n:READ?")
		start := c.Clock().Now()
		_, err := c.port.Receive(make([]byte, 1), patience)
		must(t, err)
		near(t, "the time to the first byte", c.Clock().Now().Sub(start).Seconds(), 0.11, 0.005)
		reply, err := c.line()
		must(t, err)
		near(t, "the time with "+elements, c.Clock().Now().Sub(start).Seconds(), seconds, 0.1)
		near(t, "the values", float64(len(strings.Split(reply, ","))), float64(111*len(strings.Split(elements, ","))), 0)
		near(t, "the time of the last reading", c.Readings()[110].Time.Sub(start).Seconds(), 6, 0.1)
	}
}

func Test2400TurnsOffAfterAFastScan(t *testing.T) {
	for _, each := range []struct {
		messages        string
		late, tolerance float64
	}{
		{":OUTP ON;:READ?;:OUTP OFF", 3.9, 0.15},
		{":OUTP ON;:READ?\n:OUTP OFF", 3.9, 0.15},
		{":OUTP ON;:INIT;*WAI;:OUTP OFF;:FETC?", 0, 0.017},
		{autoOff + ":READ?", 0, 0.005},
	} {
		c := open(t, "sim:2400")
		c.play(timedSweep + ":SENS:CURR:RANG 0.02;NPLC 0.1;:SOUR:DEL 0.015\n" + each.messages)
		near(t, "the scan", c.secondsUntil(sweepOver), 2.4, 0.05)
		near(t, each.messages+": the time at the last level", c.secondsUntil(outputOff), each.late, each.tolerance)
	}
}

func Test2400AutoOff(t *testing.T) {
	for mode, onBetween := range map[string]bool{"ALW": false, "TCO": true} {
		c := open(t, "sim:2400")
		c.play(timedSweep + autoOff + ":SOUR:CLE:AUTO:MODE " + mode + ";:TRIG:DEL 0.05;:READ?")
		must(t, c.port.Close())
		c.secondsUntil(func(truth sim.Truth) bool { return truth.Readings == 5 })
		if c.Truth().OutputOn != onBetween {
			t.Errorf("%s: between readings the output is on: %v", mode, !onBetween)
		}
		c.secondsUntil(sweepOver)
		if truth := c.Truth(); truth.OutputOn || truth.Readings != 111 {
			t.Errorf("%s: without a host the sweep ended as %+v", mode, truth)
		}
	}
}

func Test2400BreakInKeepsTheReadingsSoFar(t *testing.T) {
	c := open(t, "sim:2400")
	c.play(timedSweep + autoOff + ":READ?\nwait 1s\n^C")
	truth, sent := c.Truth(), strings.TrimLeft(c.drain(), "\r")
	if truth.OutputOn || truth.Sweeping || !strings.HasSuffix(sent, "DCL\x11\r") || strings.Count(sent, "\r") != 1 || len(sent) < 700 {
		t.Errorf("after a break-in: %+v, and the line carried %q", truth, sent)
	}
	near(t, "the readings fetched", float64(len(c.numbers(":FORM:ELEM VOLT;:FETC?"))), float64(truth.Readings), 0)
}

func Test2400ReadingTimes(t *testing.T) {
	const conversion, overhead = 0.020185, 0.0023
	for setup, seconds := range map[string]float64{
		":SYST:AZER OFF": 3*(1.5+conversion) + overhead, // from 100 µA up to 10 mA
		":SYST:AZER OFF;:SENS:CURR:RANG:AUTO:LLIM 1e-3": 2*(1.5+conversion) + overhead,
		":SYST:AZER OFF;:SENS:CURR:RANG 0.01":           1.5 + conversion + overhead,
		":SYST:AZER ONCE;:SENS:CURR:RANG 0.01":          1.5 + 3*conversion + overhead,
		":SYST:AZER ON;:SENS:CURR:RANG 0.01":            1.5 + 3*conversion + overhead,
	} {
		c := open(t, "sim:2400")
		got := c.numbers(":SENS:CURR:PROT 0.02;:SOUR:DEL 1.5;:FORM:ELEM TIME;:SYST:TIME:RES;" + setup + ";:OUTP ON;:READ?")
		near(t, setup, got[0], seconds, 1e-5)
	}
}

func Test2400DuringASweep(t *testing.T) {
	playAll(t, []dialogue{
		{"off ends a bare :INIT", "sim:2400", sweep2400 + `
			:SOUR:DEL 10;:TRIG:COUN 5;:INIT
			wait 15s
			:OUTP OFF
			:OUTP?;:FETC? -> 0;+0.000000E+00`},
		{"queries on both sides of a stream", "sim:2400", sweep2400 + `
			:TRIG:COUN 3;:OUTP?;:READ?;*OPC? -> 1;+0.000000E+00,+2.000000E-01,+4.000000E-01;1`},
		{"the arm timer paces the readings", "sim:2400", `
			:ARM:SOUR TIM;TIM 2;COUN 3;:FORM:ELEM TIME;:OUTP ON;:SYST:TIME:RES;:READ? -> +6.…E-02,+2.06…E+00,+4.06…E+00`},
		{"822 is judged against the range that autorange left", "sim:2400?cell=silicon&suns=0.3", `
			:SENS:CURR:PROT 1;:FORM:ELEM CURR;:OUTP ON;:READ? -> -4.6…E-01
			:SENS:CURR:PROT 1e-4 !! 822`},
		{"settled switches are still accepted", "sim:2400?flip=list-holds,abort-loses-data,range-capped", `:SENS:CURR:RANG 1 !! 824`},
	})
}

func Test2400OnGPIB(t *testing.T) {
	c, ctx := open(t, "sim:2400?protocol=488.1"), t.Context()
	c.play(timedSweep + ":SYST:MEP?;*OPC? -> 0;1") // RS-232 is not bound by it
	bus, err := c.Instrument().ConnectBus(link.GPIB)
	must(t, err)
	must(t, bus.Write(ctx, ":OUTP ON;:READ?"))
	must(t, bus.Write(ctx, "*LANG?"))
	if _, err := bus.Read(ctx, time.Second); err == nil || !slices.Equal(c.Errors(), []int{-440, -113, -420}) {
		t.Errorf("a compound query and *LANG? gave %v, and logged %v", err, c.Errors())
	}
	must(t, bus.Write(ctx, ":OUTP ON\n:READ?"))
	if begun, err := bus.Poll(ctx, time.Second); !begun || err != nil || c.Truth().Readings != 1 {
		t.Errorf("a poll gave %v, %v after %d readings", begun, err, c.Truth().Readings)
	}
	if part, end, err := bus.ReadPart(ctx, time.Second); len(part) != 55 || end || err != nil {
		t.Errorf("the first part is %q, %v, %v", part, end, err)
	}
	if reply, err := bus.Read(ctx, patience); len(reply) != 110*56 || err != nil {
		t.Errorf("the reply has %d bytes: %v", len(reply), err)
	}
}

func TestFaultsSpoilAStreamOnce(t *testing.T) {
	stream := func(options string) string {
		c := open(t, "sim:2400?noise=0&"+options)
		c.play(sweep2400 + ":TRIG:COUN 40;:READ?")
		return c.drain()
	}
	whole := stream("")
	for kind, spoilt := range map[string]func(got string) bool{
		"silence": func(got string) bool { return got == "" },
		"cut":     func(got string) bool { return len(got) > 14 && len(got) < len(whole) && strings.HasPrefix(whole, got) },
		"short": func(got string) bool {
			start, ended := strings.CutSuffix(got, "\r")
			return ended && len(got) < len(whole) && strings.HasPrefix(whole, start)
		},
		"garble": func(got string) bool {
			return len(got) == len(whole) && len(strings.ToValidUTF8(got, "")) == len(whole)-1
		},
		"stray": func(got string) bool { return strings.HasSuffix(got, whole) && got != whole },
	} {
		if got := stream("fault=" + kind); !spoilt(got) {
			t.Errorf("%s gave %q", kind, got)
		}
	}
}
