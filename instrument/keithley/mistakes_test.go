package keithley_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// These tests each cover a mistake that public bug reports show in other drivers.

// replacing returns a rig hook that rewrites part of each message.
func replacing(old, new string) func(string) string {
	return func(message string) string { return strings.ReplaceAll(message, old, new) }
}

func TestAnyLineEndingIsAccepted(t *testing.T) {
	for _, ending := range []string{"cr", "lf", "crlf", "lfcr"} {
		r := open(t, serial2400.with("flow=xonxoff&ending="+ending), usual)
		r.sweep(smu.Sweep{Levels: staircase(0, 1, 3)})
		r.sweep(smu.Sweep{Levels: staircase(0, 1, 250), Timed: true})
	}
}

func TestAReadingKeepsTheCompliance(t *testing.T) {
	r := open(t, serial2400, usual)
	for range 2 {
		if p := r.read(0); p.Limited || p.I > -0.005 {
			t.Errorf("the short-circuit point is %+v", p)
		}
	}
	for _, message := range r.bench.Instrument().Messages() {
		if strings.Contains(message, "MEAS") || strings.Contains(message, "CONF") {
			t.Errorf("sent %q", message)
		}
	}
}

func TestAReadingWithTheOutputOffIsExplained(t *testing.T) {
	for _, s := range []station{serial2400, gpib2400, lanSCPI, lanSCPI.with("flip=read-off-fails")} {
		r := open(t, s, usual)
		r.read(0)
		r.onWrite = replacing(":SOUR:VOLT 0.5", ":OUTP OFF") // as if pressed on the panel
		_, err := r.Read(t.Context(), 0.5)
		want := "the output went off"
		if strings.Contains(s.address, "flip") {
			want = "instrument error"
		}
		r.refused(err, want)
	}
}

func TestTheReplyLayoutIsSetAndChecked(t *testing.T) {
	r := open(t, serial2400.with("leftover=format"), usual)
	r.sweep(smu.Sweep{Levels: []float64{0.5}})
	r.onWrite = replacing(":READ?", ":FORM:ELEM CURR,TIME,STAT;:READ?")
	_, err := r.Read(t.Context(), 0.5)
	r.refused(err, "3 values in a reading, not 4")
}

func TestAnErrorDuringSetupIsReported(t *testing.T) {
	r := open(t, serial2400, usual)
	r.onWrite = replacing(":SOUR:VOLT:RANG 2", ":SENS:VOLT:RANG 2")
	r.refused(r.Configure(t.Context(), usual), "instrument error 823")
}

func TestALimitThatDidNotTakeIsFound(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		r := open(t, s, usual)
		r.onWrite = replacing(" 0.02", " 0.92")
		r.refused(r.Configure(t.Context(), usual), "the compliance limit was set to 0.02 but reads back as")
		_, err := r.Read(t.Context(), 0)
		r.refused(err, "not been configured")
	})
}

func TestTheTraceBufferIsLeftAlone(t *testing.T) {
	r := newRig(t, serial2400)
	earlier, err := r.dial(t.Context())
	r.must(err)
	r.must(earlier.Write(t.Context(), ":TRAC:FEED:CONT NEXT"))
	r.must(r.connect(t.Context()))
	r.must(r.Configure(t.Context(), usual))
	r.sweep(smu.Sweep{Levels: staircase(0, 1, 5), Timed: true})
	if slices.ContainsFunc(r.bench.Instrument().Messages()[1:], func(m string) bool { return strings.Contains(m, "TRAC") }) {
		t.Error("the trace buffer was used")
	}
}

func TestEachPointAtTheLimitIsFlagged(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		// The cell gives 5.7 mA at 0 V, and next to nothing at 0.7 V.
		for _, setup := range []smu.Setup{{High: 1, Limit: 0.002, NPLC: 1}, {High: 1, Limit: 0.02, Range: 0.001, NPLC: 1}} {
			points := open(t, s, setup).sweep(smu.Sweep{Levels: []float64{0.7, 0, 0.7}, Timed: timed})
			if points[0].Limited || !points[1].Limited || points[2].Limited {
				t.Errorf("%+v gave %+v", setup, points)
			}
			if setup.Range == 0 && points[1].V < 0.3 {
				t.Errorf("the voltage at the limit, %g V, is not the measured one", points[1].V)
			}
		}
	})
}

func TestTheDialectFollowsTheCommandSet(t *testing.T) {
	disguised := station{"a 2450 that calls itself a 2400", "sim:2450?lang=scpi2400&idn=2400", link.USB, "2400"}
	for _, s := range []station{serial2400, lanSCPI, lanTSP, lan2400, disguised} {
		r := open(t, s, usual)
		r.sweep(smu.Sweep{Levels: staircase(0, 1, 3), Timed: true})
		if r.Identity().Dialect != s.dialect || slices.Contains(r.bench.Errors(), -113) {
			t.Errorf("%s: %+v, with errors %v", s.name, r.Identity(), r.bench.Errors())
		}
	}
}

func TestFourWireFollowsTheMeasureFunction(t *testing.T) {
	for _, s := range []station{lanSCPI, lanTSP} {
		setup, atCurrent := usual, smu.Setup{Source: smu.Current, Low: -0.002, Limit: 2, NPLC: 1, FourWire: true}
		setup.FourWire = true
		r := open(t, s.with("lead-ohms=10&noise=0"), atCurrent)
		sensed := r.read(-0.002).V
		r.must(r.Configure(t.Context(), setup))
		// Through the leads alone it would be off by a fifth.
		if p := r.read(sensed); p.I > -0.00199 || p.I < -0.00201 {
			t.Errorf("%s: %g V gave %g A, want -0.002", s.name, sensed, p.I)
		}
	}
	r := open(t, lanSCPI, smu.Setup{High: 1, Limit: 0.02, NPLC: 1, FourWire: true})
	r.onWrite = replacing(":OUTP ON", ":SENS:CURR:RSEN OFF;:OUTP ON")
	_, err := r.Read(t.Context(), 0)
	r.refused(err, "measured with two wires")
}

func TestTheMakersNameDoesNotMatter(t *testing.T) {
	for _, maker := range []string{"KEITHLEY INSTRUMENTS INC.", "KEITHLEY INSTRUMENTS", "TEKTRONIX"} {
		r := newRig(t, lanSCPI)
		r.onReply = replacing("KEITHLEY INSTRUMENTS", maker)
		r.must(r.connect(t.Context()))
		if r.Identity().Model != "2450" {
			t.Errorf("%s: %+v", maker, r.Identity())
		}
	}
}

func TestTimeOutsFollowThePlan(t *testing.T) {
	slow := usual
	slow.NPLC, slow.Delay = 10, 20*time.Second
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		open(t, s, slow).sweep(smu.Sweep{Levels: staircase(0, 1, 5), Timed: timed})
	})
	r := open(t, serial2400.with("baud=300"), usual)
	points, err := r.collect(t.Context(), smu.Sweep{Levels: staircase(0, 1, 150), Timed: true})
	if err != nil || len(points) != 150 {
		t.Errorf("at 300 baud: %d points, %v", len(points), err)
	}
}

func TestATSPCountMayHaveAnExponent(t *testing.T) {
	r, seen := open(t, lanTSP.with("flip=exponent-integers"), usual), false
	r.onReply = func(reply string) string {
		seen = seen || !strings.Contains(reply, ",") && strings.Contains(reply, "e+0")
		return reply
	}
	if r.sweep(smu.Sweep{Levels: staircase(0, 1, 12), Timed: true}); !seen {
		t.Error("no count came with an exponent")
	}
}

func TestALateReplyAnswersNoLaterQuestion(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		for _, lateBy := range []time.Duration{2500 * time.Millisecond, 3 * time.Second, 5 * time.Second} {
			setup := usual
			setup.Range = 0.02 // autorange is allowed more time
			r := open(t, s, setup)
			r.read(0)
			r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Late, For: lateBy + r.PointTime(usual)*3}))
			if _, err := r.Read(t.Context(), 0.1); !errors.Is(err, link.ErrTimeout) {
				t.Errorf("late by %v: %v", lateBy, err)
			}
			r.sweep(smu.Sweep{Levels: []float64{0.5, 0.6}})
		}
	})
}
