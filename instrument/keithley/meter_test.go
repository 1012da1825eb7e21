package keithley_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

var openCircuit = smu.Setup{Source: smu.Current, Limit: 2, NPLC: 1}

// TestEveryWayTheUnverifiedFactsFall runs a day's kinds of measurement.
func TestEveryWayTheUnverifiedFactsFall(t *testing.T) {
	variants := []string{"seed=1", "flip=all", "firmware=old", "mains=60"}
	for _, name := range sim.Switches() {
		variants = append(variants, "flip="+name)
	}
	eachStation(t, func(t *testing.T, s station) {
		for _, variant := range variants {
			t.Run(variant, func(t *testing.T) { exercise(newRig(t, s.with(variant))) })
		}
	})
}

func exercise(r *rig) {
	ctx := r.t.Context()
	r.must(r.connect(ctx))
	logged := len(r.bench.Errors())
	r.must(r.Configure(ctx, openCircuit))
	if voc := r.read(0); math.Abs(voc.V-r.bench.Readings()[0].TrueV) > 1e-3 || voc.V < 0.5 {
		r.t.Errorf("Voc is %+v", voc)
	}
	setup := usual
	setup.FourWire, setup.Rear, setup.Range, setup.Delay = true, true, 0.02, 10*time.Millisecond
	r.must(r.Configure(ctx, setup))
	for _, timed := range []bool{true, false, true} {
		r.sweep(smu.Sweep{Levels: staircase(1, -0.2, 4), Timed: timed})
		r.sweep(smu.Sweep{Levels: []float64{0, 0.5, 0.5, 0}, Timed: timed})
	}
	setup.Limit, setup.Range = 0.002, 0
	r.must(r.Configure(ctx, setup))
	for _, timed := range []bool{true, false} {
		points := r.sweep(smu.Sweep{Levels: staircase(0.7, 0, 8), Timed: timed, StopAtLimit: true})
		if first := slices.IndexFunc(points, func(p smu.Point) bool { return p.Limited }); first < 1 || first != len(points)-1 {
			r.t.Errorf("the first of %d points at the limit is number %d", len(points), first)
		}
	}
	r.must(r.Close())
	if state := r.bench.Truth(); state.OutputOn || state.MaxVoltage > 1.001 {
		r.t.Errorf("the bench ends as %+v", state)
	}
	// Only the first contact, before the dialect is known, may log an error.
	if codes := r.bench.Errors()[logged:]; len(codes) > 0 {
		r.t.Errorf("the instrument logged %v", codes)
	}
}

// TestEveryModel moves between the corners of the envelope, in both directions.
func TestEveryModel(t *testing.T) {
	for model, corners := range map[string][][2]float64{
		"2400": {{20, 1}, {200, 0.1}}, "2401": {{20, 1}, {21, 0.001}}, "2410": {{20, 1}, {1000, 0.02}},
		"2420": {{20, 3}, {60, 1}}, "2425": {{20, 3}, {100, 1}}, "2440": {{10, 5}, {40, 1}},
		"2450": {{20, 1}, {200, 0.1}}, "2460": {{7, 7}, {100, 1}}, "2461": {{10, 5}, {100, 1}}, "2470": {{20, 1}, {1000, 0.01}},
	} {
		for _, language := range []string{"", "?lang=tsp"}[:1+count(model >= "2450")] {
			t.Run(model+language, func(t *testing.T) {
				r := open(t, station{address: "sim:" + model + language}, usual)
				for _, c := range append(corners, corners[0], [2]float64{0.1, 1e-5}) {
					r.must(r.Configure(t.Context(), smu.Setup{High: c[0], Limit: c[1], Range: c[1], NPLC: 1}))
					r.must(r.Configure(t.Context(), smu.Setup{Source: smu.Current, High: c[1], Limit: max(c[0], 0.2), NPLC: 1}))
				}
				r.must(r.Configure(t.Context(), usual))
				r.sweep(smu.Sweep{Levels: staircase(0, 1, 3)})
				if r.Identity().Model != model {
					t.Errorf("it is taken for %+v", r.Identity())
				}
			})
		}
	}
}

func TestLeftoversOfAnEarlierProgram(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		for _, options := range []string{"errors", "output", "reply", "format", "sweep", "all", "all&flip=all"} {
			t.Run(options, func(t *testing.T) {
				r := newRig(t, s.with("leftover="+options))
				wasOn := r.bench.Truth().OutputOn
				r.must(r.connect(t.Context()))
				if state := r.bench.Truth(); state.OutputOn || state.Sweeping || r.Identity().FoundOn != wasOn && !strings.Contains(options, "flip") {
					t.Errorf("found on: %v, but %+v; now %+v", wasOn, r.Identity(), state)
				}
				r.must(r.Configure(t.Context(), usual))
				r.sweep(smu.Sweep{Levels: staircase(0, 1, 3), Timed: true})
			})
		}
	})
}

func TestLongestList(t *testing.T) {
	for _, s := range []station{serial2400, lanSCPI, lanTSP} {
		t.Run(s.name, func(t *testing.T) {
			r := open(t, s, usual)
			up := staircase(-0.2, 1, 1250)
			r.sweep(smu.Sweep{Levels: slices.Concat(up, up), Timed: true})
			_, err := r.collect(t.Context(), smu.Sweep{Levels: slices.Concat(up, up, up[:1]), Timed: true})
			r.refused(err, "at most 2500 points")
		})
	}
}

func TestPointsArriveWhileTheSweepRuns(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		if timed && s == lan2400 {
			t.Skip("with no device clear, the readings are not asked for until the sweep is over")
		}
		setup := usual
		setup.Delay = 20 * time.Millisecond // so that 9600 baud keeps up
		r, delivered := open(t, s, setup), 0
		r.must(r.Sweep(t.Context(), smu.Sweep{Levels: defaultLevels, Timed: timed}, func(batch []smu.Point) error {
			if taken := r.bench.Truth().Readings; taken > delivered+1+5*count(timed) {
				t.Errorf("%d readings taken when %d had been delivered", taken, delivered)
			}
			delivered += len(batch)
			return nil
		}))
	})
}

// cancelAt is a context that ends at a time on the simulated clock.
type cancelAt struct {
	context.Context
	bench *sim.Bench
	when  time.Time
}

func (c cancelAt) Err() error {
	if c.bench.Clock().Now().After(c.when) {
		return context.Canceled
	}
	return nil
}

func TestCancellingKeepsThePointsSoFar(t *testing.T) {
	for _, flip := range []string{"seed=1", "flip=all"} {
		eachSweep(t, func(t *testing.T, s station, timed bool) {
			r := open(t, s.with(flip), usual)
			sweep := smu.Sweep{Levels: staircase(0, 1, 200), Timed: timed}
			r.sweep(sweep) // its readings must not be taken for the next sweep's
			before := len(r.bench.Readings())
			when := r.bench.Clock().Now().Add(4 * time.Second)
			points, err := r.collect(cancelAt{t.Context(), r.bench, when}, sweep)
			r.refused(err, "canceled")
			truth := r.truth(sweep, before)
			r.must(compare(points, truth))
			if len(truth) < 10 || len(truth) == 200 || len(points) < len(truth)-1 {
				t.Errorf("%d points of %d readings", len(points), len(truth))
			}
		})
	}
}

func TestAnErrorOrPanicInEmit(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		r, calls := open(t, s, usual), 0
		sweep, full := smu.Sweep{Levels: staircase(0, 1, 50), Timed: timed}, errors.New("disk full")
		if err := r.Sweep(t.Context(), sweep, func([]smu.Point) error { calls++; return full }); !errors.Is(err, full) || calls != 1 {
			t.Errorf("got %v after %d calls", err, calls)
		}
		defer func() {
			recover()
			r.must(r.Off(t.Context()))
			if state := r.bench.Truth(); state.OutputOn || state.Sweeping {
				t.Errorf("after a panic and Off: %+v", state)
			}
		}()
		t.Error("no panic:", r.Sweep(t.Context(), sweep, func([]smu.Point) error { panic("bug") }))
	})
}

func TestOffIsCheapAndIgnoresTheContext(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		r := open(t, s, usual)
		r.read(0.5)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		before := r.bench.Instrument().Exchanges()
		r.must(r.Off(ctx))
		if sent := r.bench.Instrument().Exchanges() - before; sent != 2 || r.bench.Truth().OutputOn {
			t.Errorf("%d messages left %+v", sent, r.bench.Truth())
		}
	})
}

func TestReadingGoesOnAfterAnOutage(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		r := open(t, s, usual)
		r.read(0.5)
		r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: time.Minute}))
		if _, err := r.Read(t.Context(), 0.5); !errors.Is(err, link.ErrLost) {
			t.Errorf("Read gave %v", err)
		}
		if err := r.Off(t.Context()); !errors.Is(err, smu.ErrOutputUnconfirmed) {
			t.Errorf("Off gave %v", err)
		}
		r.must(r.bench.Clock().Sleep(t.Context(), time.Minute))
		// Meanwhile the instrument has lost its settings.
		other, err := r.dial(t.Context())
		r.must(err)
		r.must(other.Write(t.Context(), "*RST"))
		r.must(other.Close())
		if points := r.sweep(smu.Sweep{Levels: []float64{0}}); points[0].Limited {
			t.Error("the limit was not restored")
		}
	})
}

func TestTheShutterHoldsStill(t *testing.T) {
	eachStation(t, func(t *testing.T, s station) {
		r := newRig(t, s.with("shutter=2&shutter-open=low"))
		r.must(r.connect(t.Context()))
		for _, lit := range []bool{true, false} {
			r.must(r.SetLine(t.Context(), 2, !lit))
			r.onWrite = func(message string) string {
				if r.bench.Truth().Lit != lit {
					t.Errorf("the shutter moved before %q", message)
				}
				return message
			}
			r.must(r.Configure(t.Context(), openCircuit))
			r.read(0)
			r.must(r.SetLine(t.Context(), 1, lit))
			r.must(r.SetLine(t.Context(), 2, !lit))
			r.must(r.Configure(t.Context(), usual))
			r.sweep(smu.Sweep{Levels: staircase(0, 1, 3), Timed: true})
			r.onWrite = nil
		}
		r.refused(r.SetLine(t.Context(), 7, true), "has digital lines 1 to")
	})
	r := open(t, station{address: "sim:2401"}, usual)
	r.refused(r.SetLine(t.Context(), 1, true), "no digital outputs")
}

func TestTheFirstLevelPrecedesTheOutput(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		r := open(t, s, usual)
		r.sweep(smu.Sweep{Levels: []float64{0.69, 0.7}, Timed: timed})
		// At 0 V this cell would have given 5.7 mA.
		if peak := r.bench.Truth().MaxCurrent; peak > 0.001 {
			t.Errorf("the cell gave %g A", peak)
		}
	})
}

func TestAPreloadedSweepDoesNotInterruptAPreBias(t *testing.T) {
	thereAndBack := smu.Sweep{Levels: []float64{0, 0.4, 0.8, 0.8, 0.4, 0}, Timed: true}
	eachStation(t, func(t *testing.T, s station) {
		r := open(t, s.with("flip=all"), usual)
		for range 2 {
			r.must(r.Preload(t.Context(), thereAndBack))
			r.read(1)
			held := r.bench.Truth().Readings
			r.onWrite = func(message string) string {
				if state := r.bench.Truth(); !state.OutputOn && state.Readings <= held {
					t.Errorf("the output was off before %q", message)
				}
				return message
			}
			r.sweep(thereAndBack)
			r.onWrite = nil
			if last := r.bench.Readings()[held-1]; math.Abs(last.Level-1) > 1e-3 {
				t.Errorf("the last reading before the sweep was %+v", last)
			}
		}
	})
}

func TestAPreloadedListServesOnlyItsOwnLevelsAndSetup(t *testing.T) {
	r, sweep := open(t, lanTSP, usual), smu.Sweep{Levels: []float64{0, 0.7, 0}, Timed: true}
	r.must(r.Preload(t.Context(), sweep))
	if p := r.sweep(smu.Sweep{Levels: []float64{0, 0.3, 0}, Timed: true}); math.Abs(p[1].V-0.3) > 0.01 {
		t.Errorf("the old levels were swept: %+v", p)
	}
	r.must(r.Preload(t.Context(), sweep))
	r.must(r.Configure(t.Context(), smu.Setup{High: 1, Limit: 0.002, NPLC: 1}))
	if p := r.sweep(sweep); !p[0].Limited {
		t.Errorf("the old limit was used: %+v", p)
	}
}

func TestHazardsArePutInPlainWords(t *testing.T) {
	fourWire := usual
	fourWire.FourWire = true
	for _, flip := range []string{"&seed=1", "&flip=all"} {
		eachSweep(t, func(t *testing.T, s station, timed bool) {
			for options, want := range map[string]string{
				"fault=interlock": "interlock is open", "fault=overheat": "overheated", "sense=open": "open sense lead",
			} {
				r := open(t, s.with(options+flip), fourWire)
				points, err := r.collect(t.Context(), smu.Sweep{Levels: staircase(0.1, 1, 20), Timed: timed})
				if r.refused(err, want); len(points) > 0 {
					t.Errorf("%s gave points: %v", options, points)
				}
			}
		})
	}
	for _, s := range []station{lanSCPI, lanTSP} {
		r := open(t, s.with("interlock=open"), usual)
		r.read(0.5) // a low voltage needs no interlock
		r.refused(r.Configure(t.Context(), smu.Setup{High: 60, Limit: 0.01, NPLC: 1}), "interlock is open")
	}
}

func TestNothingIsSourcedOutsideASetup(t *testing.T) {
	r := open(t, serial2400, usual)
	for _, level := range []float64{1.01, -0.3, math.NaN()} {
		_, err := r.collect(t.Context(), smu.Sweep{Levels: []float64{0, level}})
		r.refused(err, "outside the set-up")
	}
	r.refused(r.Configure(t.Context(), smu.Setup{High: 300, Limit: 0.02, NPLC: 1}), "envelope")
	_, err := r.Read(t.Context(), 0)
	r.refused(err, "not been configured")
	if n := r.bench.Truth().Readings; n != 0 {
		t.Errorf("%d readings were taken", n)
	}
}

func TestTimesSurviveTheTimersWrap(t *testing.T) {
	setup := usual
	setup.Delay, setup.Range = 9000*time.Second, 0.02
	r := open(t, gpib2400, setup)
	for _, timed := range []bool{true, false} {
		points := r.sweep(smu.Sweep{Levels: staircase(0, 1, 14), Timed: timed})
		if span := points[13].Time.Sub(points[0].Time).Seconds(); math.Abs(span-13*9000) > 5 {
			t.Errorf("the sweep spans %g s", span)
		}
	}
}

func TestPointTimeMatchesTheInstrument(t *testing.T) {
	for _, s := range []station{serial2400, lanSCPI, lanTSP} {
		setup := usual
		setup.Range, setup.Delay = 0.02, 20*time.Millisecond
		r := open(t, s.with("mains=60"), setup)
		points := r.sweep(smu.Sweep{Levels: staircase(0, 1, 21), Timed: true})
		if took, want := points[20].Time.Sub(points[0].Time)/20, r.PointTime(setup); (took - want).Abs() > want/30 {
			t.Errorf("%s: a point took %v, against an estimate of %v", s.name, took, want)
		}
	}
}

func TestNoFalseAlarmOnceOffIsConfirmed(t *testing.T) {
	r := open(t, serial2400, usual)
	r.read(0.5)
	r.must(r.Off(t.Context()))
	r.must(r.bench.Instrument().Inject(sim.Fault{Kind: sim.Drop, For: sim.Forever}))
	r.must(r.Close())
}
