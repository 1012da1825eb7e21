package keithley_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/keithley"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// These tests give the driver an instrument that is slower than the simulator,
// or that lacks something.

func TestASlowCommandIsWaitedFor(t *testing.T) {
	for _, c := range []struct {
		station
		command string
		takes   time.Duration
	}{
		{usbSCPI, "*RST", 4 * time.Second},
		{usbSCPI, ":SENS:CURR:NPLC 1", 3 * time.Second}, // the last of the set-up
		{lanSCPI, ":SOUR:SWE", 5 * time.Second},
		{lanTSP, "sweeplinear", 5 * time.Second},
	} {
		r, slowed := newRig(t, c.station), false
		r.onWrite = func(message string) string {
			if strings.Contains(message, c.command) {
				slowed = true
				r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Late, For: c.takes}))
			}
			return message
		}
		r.must(r.connect(t.Context()))
		r.must(r.Configure(t.Context(), usual))
		if r.sweep(smu.Sweep{Levels: staircase(0, 1, 400), Timed: true}); !slowed {
			t.Errorf("%s was never sent", c.command)
		}
	}
}

// withoutClear is a link whose device clear always fails.
type withoutClear struct{ link.Link }

func (withoutClear) Clear(context.Context) error {
	return fmt.Errorf("%w: the device clear failed", link.ErrLost)
}

func TestAFailingDeviceClearBlocksNeitherContactNorOff(t *testing.T) {
	r := newRig(t, usbSCPI)
	var err error
	r.Meter, err = keithley.Open(t.Context(), func(ctx context.Context) (link.Link, error) {
		l, err := r.dial(ctx)
		return withoutClear{l}, err
	}, r.bench.Clock())
	r.must(err)
	r.must(r.Configure(t.Context(), usual))
	r.read(0.5)
	r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Silence}))
	_, err = r.Read(t.Context(), 0.5)
	r.refused(err, "no reply in time")
	r.must(r.Close())
}

// lacking returns a rig on which each of these texts is an unknown name.
func lacking(t *testing.T, s station, texts ...string) *rig {
	r := newRig(t, s)
	r.onWrite = func(message string) string {
		for _, text := range texts {
			unknown := strings.NewReplacer("?", "X?", ")", "x)", "PROT ", "PROTX ", ".level", ".x.level").Replace(text)
			message = strings.ReplaceAll(message, text, unknown)
		}
		return message
	}
	r.must(r.connect(t.Context()))
	return r
}

func TestWhatSafetyDoesNotNeedMayBeUnknown(t *testing.T) {
	for s, texts := range map[station][]string{
		serial2400: {":SYST:LFR?", ":OUTP:SMOD?", ":FORM:ELEM?", ":SOUR:SWE:CAB?"},
		gpib2400:   {":SENS:FUNC?"},
		lanSCPI:    {":SYST:LFR?", ":SOUR:VOLT:PROT ", ":READ:BACK?", ":POIN?"},
		usbSCPI:    {":SOUR:VOLT:PROT?"},
		lanTSP:     {"linefreq)", "offmode)", "protect.level"},
	} {
		t.Run(s.name, func(t *testing.T) {
			r := lacking(t, s, texts...)
			r.must(r.Configure(t.Context(), usual))
			for _, timed := range []bool{true, false} {
				r.sweep(smu.Sweep{Levels: staircase(0, 1, 3), Timed: timed})
			}
			if len(r.bench.Errors()) == 0 {
				t.Error("the instrument lacked nothing")
			}
		})
	}
}

func TestTheLimitMustBeReadBack(t *testing.T) {
	for s, text := range map[station]string{serial2400: ":CURR:PROT?", lanSCPI: ":ILIM?", lanTSP: "level)"} {
		r := lacking(t, s, text)
		r.refused(r.Configure(t.Context(), usual), "does not know that query")
	}
}

func TestSilenceIsNotTakenForAnUnknownQuery(t *testing.T) {
	r := open(t, lanSCPI, usual)
	r.onWrite = replacing(":ROUT:TERM?", "*WAI")
	r.refused(r.Configure(t.Context(), usual), "no reply in time")
}

func TestKeywordListsMayHaveEmptyPlaces(t *testing.T) {
	r := open(t, serial2400, usual)
	r.onReply = replacing("CURR,TIME", "CURR,,TIME")
	r.must(r.Configure(t.Context(), usual))
}
