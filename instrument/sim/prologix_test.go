package sim_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
)

const adapterSetup = "++addr 24\n++auto 0\n++eos 2\n++eoi 1\n"

func openAdapter(t *testing.T, options string) *client {
	c := open(t, "sim:2400?link=prologix&"+options)
	c.play(adapterSetup)
	return c
}

func TestPrologix(t *testing.T) {
	const address = "sim:2400?link=prologix"
	playAll(t, []dialogue{
		{"its own commands", address, `
			++ver -> Prologix…
			++read_tmo_ms 3001 -> Unrecognized command
			++read_tmo_ms 3000
			++read_tmo_ms -> 3000
			++nothing -> Unrecognized command`},
		{"it starts as another program left it", address, `
			*IDN? -> (silence)
			++addr 24
			*IDN? -> KEITHLEY…
			:OUTP OFF !! -420`},
		{"a reply waits for a read", "sim:2450?link=prologix", adapterSetup + `
			++spoll -> 0
			*OPC? -> (silence)
			++spoll -> 16
			++spoll 3 -> (silence)
			++read eoi -> 1
			++read eoi -> (silence) !! -420`},
		{"a plus needs its escape", address, adapterSetup + `
			:NO+SUCH:SOUR:VOLT 1 !! -113
			:SOUR+:VOLT 1e` + "\x1b" + `+0;VOLT?
			++read eoi -> 1.000000E+00
			:SOUR` + "\x1b" + `+:VOLT 1 !! -113`},
		{"a message needs LF or EOI", address, adapterSetup + `
			++eos 3
			++eoi 0
			*OP
			++spoll -> 0
			++eoi 1
			C?
			++read eoi -> 1`},
		{"a device clear ends a sweep", address, adapterSetup + sweep2400 + `
			:SOUR:DEL 100;:READ?
			++clr
			*OPC?
			++read eoi -> 1`},
		{"a message in mid-stream costs the reply", address, adapterSetup + sweep2400 + `
			:SOUR:DEL 1;:TRIG:COUN 3;:READ?
			wait 1.5s
			*OPC?
			wait 5s !! -410
			++read eoi -> 1`},
	})
}

func TestPrologixGivesUpBetweenSlowReadings(t *testing.T) {
	c := openAdapter(t, "")
	c.play(sweep2400 + ":SOUR:DEL 1;:TRIG:COUN 4;:READ?\nwait 1.5s\n++read eoi")
	if got := c.drain(); got != "+0.000000E+00" {
		t.Errorf("the first read gave %q", got)
	}
	c.send("++read 44")
	if got := c.drain(); got != "," {
		t.Errorf("a read up to a comma gave %q", got)
	}
	c.play("++read eoi -> +2.000000E-01,+4.000000E-01,+6.000000E-01")
}

func TestAStreamHoldsAPrologixCommandBack(t *testing.T) {
	for delay, readings := range map[string]int{"0.1": 50, "0.6": 0} {
		c := openAdapter(t, "")
		c.play(sweep2400 + ":SOUR:DEL " + delay + ";:TRIG:COUN 50;:READ?\n++read eoi\n++clr")
		must(t, c.port.Close())
		c.wait(time.Minute)
		near(t, "the readings at a delay of "+delay, float64(c.Truth().Readings), float64(readings), 0)
	}
}

func TestDialGivesAWorkingLink(t *testing.T) {
	for _, options := range []string{"link=own", "link=gpib", "link=prologix&gpib=7", "link=prologix&flip=all"} {
		bench, ctx := newBench(t, "sim:2400?fault=garble@3,drop@4&"+options), t.Context()
		l, err := bench.Instrument().Dial(ctx, link.Settings{})
		must(t, err)
		ask := func(message string) (string, error) {
			if err := l.Write(ctx, message); err != nil {
				return "", err
			}
			return l.Read(ctx, patience)
		}
		must(t, l.Write(ctx, strings.TrimSpace(sweep2400)))
		if reply, err := ask(":SOUR:DEL 2e+0;:TRIG:COUN 2;:READ?"); reply != "+0.000000E+00,+2.000000E-01" || err != nil {
			t.Errorf("%s: a slow sweep gave %q, %v", options, reply, err)
		}
		if reply, err := ask("*OPC?"); reply == "1" && err == nil {
			t.Errorf("%s: the reply was not garbled", options)
		}
		if _, err := ask("*OPC?"); !errors.Is(err, link.ErrLost) {
			t.Errorf("%s: a dropped link gave %v", options, err)
		}
	}
}
