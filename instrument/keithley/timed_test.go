package keithley_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

func TestAutorangeMayRepeatALongDelay(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		// A dark cell at 0 V is five ranges below the limit's.
		setup := smu.Setup{High: 1, Limit: 0.02, NPLC: 1, Delay: 3 * time.Second}
		open(t, s.with("lamp=off"), setup).sweep(smu.Sweep{Levels: []float64{0, 1, 0, 0.5}, Timed: timed, Dark: true})
	})
}

func TestASetupFollowsAReadingOnTheAmpereRange(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		setup := smu.Setup{High: 0.1, Limit: 0.8, NPLC: 1}
		r := open(t, s.with("cell=silicon&suns=0.33"), setup)
		for _, limit := range []float64{0.8, 1e-5} {
			setup.Limit = 0.8
			r.must(r.Configure(t.Context(), setup))
			if p := r.read(0); p.I > -0.5 {
				t.Fatalf("the cell gives only %+v", p)
			}
			setup.Limit = limit
			r.must(r.Configure(t.Context(), setup))
		}
	})
}

func TestALimitJustAboveARangeIsKept(t *testing.T) {
	for _, s := range []station{lanSCPI, lanTSP, lan2400} {
		r := open(t, s.with("suns=3"), smu.Setup{High: 1, Limit: 0.01055, Range: 0.1, NPLC: 1})
		if p, peak := r.read(0), r.bench.Truth().MaxCurrent; peak > 0.01056 {
			t.Errorf("%s: %+v, at up to %g A", s.name, p, peak)
		}
		r.must(r.Off(t.Context()))
		r.refused(r.Configure(t.Context(), smu.Setup{High: 1, Limit: 5e-8, Range: 1e-6, NPLC: 1}), "too low for a fixed range")
	}
}

func TestARealGPIB2400LogsNoErrorAtConnection(t *testing.T) {
	if codes := open(t, gpib2400, usual).bench.Errors(); len(codes) > 0 {
		t.Errorf("it logged %v", codes)
	}
}

func TestTheOlderGPIBProtocolIsNamed(t *testing.T) {
	r := newRig(t, gpib2400.with("protocol=488.1&leftover=output"))
	r.refused(r.connect(t.Context()), "488.1 protocol")
}

func TestTheOutputIsOffWhileAFastSweepsReplyDrains(t *testing.T) {
	r := open(t, serial2400, smu.Setup{Low: -0.1, High: 1, Limit: 0.02, Range: 0.02, NPLC: 0.1})
	sweep, late := smu.Sweep{Levels: staircase(-0.1, 1, 111), Timed: true}, 0
	r.must(r.Sweep(t.Context(), sweep, func([]smu.Point) error {
		if state := r.bench.Truth(); state.Readings == len(sweep.Levels) {
			late++
			if last := r.bench.Readings()[110]; state.OutputOn && r.bench.Clock().Now().Sub(last.Time) > 20*time.Millisecond {
				t.Fatal("the output is on after the last reading")
			}
		}
		return nil
	}))
	if late < 50 {
		t.Errorf("only %d deliveries came after the sweep", late)
	}
}

func TestASweepEndsWithTheOutputOffWithoutTheHost(t *testing.T) {
	for _, flip := range []string{"seed=1", "flip=sweep-leaves-on", "flip=sweep-leaves-on,blocks-end-line"} {
		eachStation(t, func(t *testing.T, s station) {
			for name, sweep := range map[string]smu.Sweep{
				"staircase":      {Levels: staircase(0.5, 1, 40)},
				"list":           {Levels: slices.Concat(staircase(0.5, 1, 20), staircase(1, 0.5, 20))},
				"into the limit": {Levels: staircase(0.7, 0, 40), StopAtLimit: true},
			} {
				r := open(t, s.with(flip), smu.Setup{High: 1, Limit: 0.004, NPLC: 1})
				r.read(0.6) // a pre-bias
				// Once the sweep has been started, nothing that the driver sends is heard.
				r.onWrite = func(message string) string {
					if r.sweepStart > 0 {
						r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever}))
						r.onWrite = nil
					}
					return message
				}
				sweep.Timed = true
				_, _ = r.collect(t.Context(), sweep)
				if state := r.bench.Truth(); state.OutputOn || state.Readings < 20 {
					t.Errorf("%s, %s: %+v", flip, name, state)
				}
			}
		})
	}
}

func TestAnEarlierSweepIsNeverTakenForOneThatDidNotStart(t *testing.T) {
	for _, s := range []station{serial2400, gpib2400, lan2400} {
		r, sweep := open(t, s, usual), smu.Sweep{Levels: staircase(0, 1, 20), Timed: true}
		r.sweep(sweep)
		r.onWrite = func(message string) string {
			return either(message == ":READ?" || message == ":INIT", "*WAI", message)
		}
		for range 2 { // the second time, the first fault has left the buffer in doubt
			if points, err := r.collect(t.Context(), sweep); err == nil || len(points) > 0 {
				t.Errorf("%s: %d points, error %v", s.name, len(points), err)
			}
		}
	}
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func TestASenseLeadThatLiftsEndsTheSweep(t *testing.T) {
	setup := usual
	setup.FourWire = true
	eachStation(t, func(t *testing.T, s station) {
		// The first levels are too near 0 V to show it.
		r := open(t, s.with("sense=open"), setup)
		_, err := r.collect(t.Context(), smu.Sweep{Levels: staircase(0, 1, 201), Timed: true})
		if r.refused(err, "open sense lead"); r.bench.Truth().Readings > 10 {
			t.Errorf("it took %d readings", r.bench.Truth().Readings)
		}
	})
}

func TestAPeriodIsKeptHoweverTheUnverifiedFactsFall(t *testing.T) {
	variants := []string{"seed=1", "mains=60", "flip=all"}
	for _, name := range sim.Switches() {
		variants = append(variants, "flip="+name)
	}
	eachStation(t, func(t *testing.T, s station) {
		worst := 0.0
		for _, variant := range variants {
			r := open(t, s.with(variant), usual)
			for nplc, period := range map[float64]time.Duration{1: 50 * time.Millisecond, 0.1: 10 * time.Millisecond} {
				r.must(r.Configure(t.Context(), smu.Setup{High: 1, Limit: 0.02, Range: 0.02, NPLC: nplc}))
				r.sweep(smu.Sweep{Levels: staircase(0, 1, 11), Timed: true, Period: period})
				taken := r.bench.Readings()[r.sweepStart:]
				miss := math.Abs(float64(taken[10].Time.Sub(taken[0].Time))/float64(10*period) - 1)
				if worst = max(worst, miss); miss > 0.03 {
					t.Errorf("%s: a period of %v was missed by %.1f %%", variant, period, 100*miss)
				}
			}
		}
		t.Logf("missed by at most %.2f %%", 100*worst)
	})
}

func TestAutozeroIsTakenOnceForASweepAndComesBackForATrack(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		r, once := open(t, s, usual), 0
		var last string
		r.onWrite = func(message string) string {
			if lower := strings.ToLower(message); strings.Contains(lower, "once") {
				once++
			} else if strings.Contains(lower, "azer on") || strings.Contains(lower, "autozero.enable =") {
				last = message
			}
			return message
		}
		for range 2 {
			r.sweep(smu.Sweep{Levels: staircase(0, 1, 5), Timed: true})
		}
		last = ""
		if r.read(0.5); once != 2 || !strings.HasSuffix(last, "ON") {
			t.Errorf("autozero was taken %d times, and left by %q", once, last)
		}
	})
}

func TestAStopIsPrompt(t *testing.T) {
	for _, flip := range []string{"seed=1", "flip=all"} {
		for _, delay := range []time.Duration{0, 5 * time.Second} {
			eachStation(t, func(t *testing.T, s station) {
				if delay > 0 && (s == gpib2400 || s == lan2400) {
					t.Skip("there each reading is waited for in one step, which only a real context can interrupt")
				}
				r := open(t, s.with(flip), smu.Setup{High: 1, Limit: 0.02, Range: 0.02, NPLC: 1, Delay: delay})
				stop := r.bench.Clock().Now().Add(2*time.Second + 2*delay)
				var off time.Time
				r.onWrite = func(message string) string {
					if now := r.bench.Clock().Now(); off.IsZero() && now.After(stop) && !r.bench.Truth().OutputOn {
						off = now
					}
					return message
				}
				_, err := r.collect(cancelAt{t.Context(), r.bench, stop}, smu.Sweep{Levels: staircase(0, 1, 500), Timed: true})
				if r.refused(err, "canceled"); off.IsZero() || off.Sub(stop) > 800*time.Millisecond {
					t.Errorf("%s, delay %v: off after %v", flip, delay, off.Sub(stop))
				}
			})
		}
	}
}

func TestEveryCommandSetSweepsOnEveryBus(t *testing.T) {
	for _, lang := range []string{"scpi", "tsp", "scpi2400"} {
		for _, flip := range []string{"seed=1", "flip=blocks-end-line", "flip=all"} {
			base := station{address: "sim:2450?lang=" + lang + "&" + flip}
			for name, s := range map[string]station{
				"Prologix": base.with("link=prologix"), "GPIB": base.with("link=gpib"), "USB": {address: base.address, bus: link.USB},
			} {
				t.Run(lang+" "+flip+" "+name, func(t *testing.T) {
					r := open(t, s, usual)
					r.sweep(smu.Sweep{Levels: staircase(0, 1, 11), Timed: true})
					r.sweep(smu.Sweep{Levels: []float64{0, 0.5, 1, 0.5, 0}, Timed: true, Period: 2 * time.Second})
				})
			}
		}
	}
}

func TestAListFitsTheInputOfA2400BehindASerialServer(t *testing.T) {
	r := open(t, station{address: "sim:2400", bus: link.TCP}, usual)
	r.onWrite = func(message string) string {
		if len(message) >= 512 {
			t.Errorf("a message has %d bytes", len(message))
		}
		return message
	}
	r.sweep(smu.Sweep{Levels: slices.Concat(staircase(0, 1, 70), staircase(1, 0, 70)), Timed: true})
}

func TestLoadingAListDoesNotLengthenAPreBias(t *testing.T) {
	r := open(t, serial2400, usual)
	sweep := smu.Sweep{Levels: slices.Concat(staircase(0, 1, 301), staircase(1, 0, 301)), Timed: true}
	r.must(r.Preload(t.Context(), sweep))
	r.read(0.9)
	ended := r.bench.Clock().Now()
	if extra := r.sweep(sweep)[0].Time.Sub(ended); extra > time.Second {
		t.Errorf("the pre-bias lasted %v longer", extra)
	}
	// A list that was loaded ahead is used for no other levels.
	r.must(r.Preload(t.Context(), smu.Sweep{Levels: []float64{0, 1, 0.5}, Timed: true}))
	r.sweep(smu.Sweep{Levels: []float64{0.2, 0.7, 0.3}, Timed: true})
	r.sweep(smu.Sweep{Levels: []float64{0, 1, 0.5}, Timed: true})
}

func TestASlowSweepIsStoppedWithoutFetchingItAgain(t *testing.T) {
	r := open(t, serial2400, smu.Setup{Low: -0.1, High: 1, Limit: 0.02, Range: 0.02, NPLC: 1, Delay: 2 * time.Second})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	points := 0
	err := r.Sweep(ctx, smu.Sweep{Levels: defaultLevels, Timed: true}, func(batch []smu.Point) error {
		points += len(batch)
		if points >= 50 {
			stop()
		}
		return nil
	})
	r.refused(err, "canceled")
	if taken := r.bench.Truth().Readings; points != taken || r.sent(":FETC?") > 0 {
		t.Errorf("%d points of %d readings, with %d fetches", points, taken, r.sent(":FETC?"))
	}
}
