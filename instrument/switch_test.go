package instrument_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

var switchModels = []string{"sketch", "numato", "lcus", "k8090", "modbus", "2700", "daq6510", "34970a"}

// current reads at one voltage, and leaves the output on.
func current(t *testing.T, bench *instrument.Bench, volts float64) float64 {
	t.Helper()
	point, err := bench.Meter.Read(t.Context(), volts)
	must(t, err)
	return point.I
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q", err, words)
	}
}

func TestEverySwitchBreaksBeforeItMakes(t *testing.T) {
	for _, model := range switchModels {
		t.Run(model, func(t *testing.T) {
			bench := open(t, instrument.Options{Meter: "sim?cell=dsc&noise=0&leftover=output", Switch: "sim:" + model + "?closed=2,7"})
			if closed := bench.Sim.Truth().Closed; closed != 0 {
				t.Errorf("relays %08b are closed after connecting", closed)
			}
			must(t, bench.Meter.Configure(t.Context(), setup))
			var currents []float64
			for n := 1; n <= 8; n++ {
				must(t, bench.Switch.Select(t.Context(), n))
				currents = append(currents, current(t, bench, 0))
				if closed := bench.Sim.Truth().Closed; closed != 1<<(n-1) {
					t.Errorf("relays %08b are closed for pixel %d", closed, n)
				}
			}
			slices.Sort(currents)
			if currents[0] < -2.5e-3 || currents[7] > -2.25e-3 || len(slices.Compact(currents)) != 8 {
				t.Errorf("the pixels give %v A, not eight values near 2.4 mA", currents)
			}
			wantError(t, bench.Switch.Select(t.Context(), 9), "pixels 1 to 8")
			must(t, bench.Close())
			if truth := bench.Sim.Truth(); truth.Closed != 0 || truth.Overlaps != 0 || truth.LiveMoves != 0 {
				t.Errorf("at the end: %+v", truth)
			}
			wantError(t, bench.Switch.Select(t.Context(), 1), "closed")
		})
	}
}

func TestDeadAndShortedPixels(t *testing.T) {
	bench := open(t, instrument.Options{Meter: "sim?cell=dsc&noise=0", Switch: "sim?dead=1&shorted=2"})
	must(t, bench.Meter.Configure(t.Context(), setup))
	must(t, bench.Switch.Select(t.Context(), 1))
	if lit, biased := current(t, bench, 0), current(t, bench, 1); math.Abs(lit) > 1e-9 || math.Abs(biased) > 1e-8 {
		t.Errorf("the dead pixel gives %g A, and %g A at 1 V", lit, biased)
	}
	must(t, bench.Switch.Select(t.Context(), 2))
	if got := current(t, bench, 0.2); got != setup.Limit {
		t.Errorf("the shorted pixel takes %g A at 0.2 V", got)
	}
}

func TestAStuckRelayStopsTheNextPixelAndTheOutput(t *testing.T) {
	for _, model := range switchModels {
		bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Switch: "sim:" + model + "?stuck=3"})
		must(t, err)
		must(t, bench.Meter.Configure(t.Context(), setup))
		must(t, bench.Switch.Select(t.Context(), 3))
		err = bench.Switch.Select(t.Context(), 4)
		if !bench.Switch.Identity().Confirms { // nothing can show it, but the simulator's record must
			if overlaps := bench.Sim.Truth().Overlaps; overlaps != 1 {
				t.Errorf("%s: %d overlaps are on record", model, overlaps)
			}
			must(t, bench.Close())
			continue
		}
		_, readErr := bench.Meter.Read(t.Context(), 0)
		wantError(t, readErr, "the output stays off")
		wantError(t, bench.Meter.Sweep(t.Context(), smu.Sweep{Levels: []float64{0}}, nil), "the output stays off")
		wantError(t, bench.Close(), "a pixel may still be connected")
		if truth := bench.Sim.Truth(); !errors.Is(err, pixel.ErrRelay) || truth.Overlaps != 0 || truth.Readings != 0 {
			t.Errorf("%s: %v, with %+v", model, err, truth)
		}
	}
}

func TestNothingMovesWhileTheOutputIsUnconfirmed(t *testing.T) {
	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Switch: "sim"})
	must(t, err)
	must(t, bench.Meter.Configure(t.Context(), setup))
	must(t, bench.Switch.Select(t.Context(), 1))
	current(t, bench, 0)
	must(t, bench.Sim.Instrument().Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever}))
	for _, err := range []error{bench.Switch.Select(t.Context(), 2), bench.Switch.Release(t.Context()), bench.Close()} {
		if !errors.Is(err, smu.ErrOutputUnconfirmed) {
			t.Errorf("got %v", err)
		}
	}
	if truth := bench.Sim.Truth(); !truth.OutputOn || truth.Closed != 1 || truth.LiveMoves != 0 {
		t.Errorf("%+v", truth)
	}

	// The record does see a relay that moves behind the bench's back.
	_, err = bench.SimSwitch.Connect() // which restarts the Arduino
	must(t, err)
	if moves := bench.Sim.Truth().LiveMoves; moves != 1 {
		t.Errorf("%d moves with the output on are on record", moves)
	}
}

func TestReleaseWorksOnACancelledContext(t *testing.T) {
	bench := open(t, instrument.Options{Meter: "sim", Switch: "sim:lcus"})
	ctx, cancel := context.WithCancel(t.Context())
	must(t, bench.Switch.Select(ctx, 5))
	cancel()
	must(t, bench.Switch.Release(ctx))
	if closed := bench.Sim.Truth().Closed; closed != 0 {
		t.Errorf("relays %08b are closed", closed)
	}
}

func TestTheManualSwitchAsksOncePerPixelWithTheOutputOff(t *testing.T) {
	var shown strings.Builder
	bench := open(t, instrument.Options{Meter: "sim", Switch: "manual", Prompt: thermostat.Console(strings.NewReader("\n\n"), &shown)})
	must(t, bench.Meter.Configure(t.Context(), setup))
	must(t, bench.Switch.Select(t.Context(), 2))
	must(t, bench.Switch.Select(t.Context(), 2))
	current(t, bench, 0)
	must(t, bench.Switch.Select(t.Context(), 5))
	if strings.Count(shown.String(), "pixel 2") != 1 || !strings.Contains(shown.String(), "pixel 5") || bench.Sim.Truth().OutputOn {
		t.Errorf("it showed %q", &shown)
	}
	wantError(t, bench.Switch.Select(t.Context(), 6), "the input ended")
	_, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Switch: "manual"})
	wantError(t, err, "needs a terminal")
}

func TestBadSwitchesAndLamps(t *testing.T) {
	for want, options := range map[string]instrument.Options{
		"the kinds are 2700":   {Switch: "serial:COM3"},
		"KIND:LINK":            {Lamp: "verasol"},
		"labelled wrongly":     {Meter: "serial:COM3", Switch: "sim"},
		"name the real lamp":   {Meter: "serial:COM3", Lamp: "sim"},
		"dead cannot be":       {Switch: "sim?dead=9"},
		"the lamp cannot be":   {Lamp: "sim:candle"},
		"from 1 to 8":          {Switch: "k8090:serial:COM3?pixels=9"},
		"reached by serial":    {Switch: "lcus:usbtmc:"},
		"unknown option":       {Switch: "numato:serial:COM3?unit=2"},
		"can only be rtu":      {Switch: "modbus:serial:COM3?framing=ascii"},
		"switch-template: it":  {Switch: "custom:serial:COM3"},
		"lamp-template: there": {Lamp: "verasol:usbtmc:", LampTemplate: "colour: red"},
	} {
		options.Meter = cmp.Or(options.Meter, "sim")
		err := instrument.Check(options)
		wantError(t, err, want)
		if !errors.Is(err, instrument.ErrAddress) {
			t.Errorf("%v is no error of the address", err)
		}
	}
}

func TestReversedPolarityKeepsOurSign(t *testing.T) {
	sweep := func(options instrument.Options, timed bool) (points []smu.Point, sourced float64) {
		bench := open(t, options)
		must(t, bench.Switch.Select(t.Context(), 1))
		must(t, bench.Meter.Configure(t.Context(), smu.Setup{Low: -0.1, High: 0.8, Limit: 0.02, NPLC: 1}))
		s := smu.Sweep{Levels: []float64{-0.1, 0, 0.5, 0.8}, Timed: timed}
		must(t, bench.Meter.(smu.Preloader).Preload(t.Context(), s))
		must(t, bench.Meter.Sweep(t.Context(), s, func(more []smu.Point) error {
			points = append(points, more...)
			return nil
		}))
		last, err := bench.Meter.Read(t.Context(), 0.3)
		must(t, err)
		readings := bench.Sim.Readings()
		return append(points, last), readings[len(readings)-1].TrueV
	}
	for meter, timed := range map[string]bool{"sim:2400?cell=dsc&noise=0": false, "sim?lang=tsp&cell=dsc&noise=0": true} {
		want, _ := sweep(instrument.Options{Meter: meter, Switch: "sim"}, timed)
		got, sourced := sweep(instrument.Options{Meter: meter + "&leads=reversed", Switch: "sim", Reversed: true}, timed)
		same := slices.EqualFunc(got, want, func(a, b smu.Point) bool { return a.Level == b.Level && a.V == b.V && a.I == b.I })
		if !same || len(got) != 5 || got[1].I > -2e-3 || math.Signbit(got[1].V) || sourced != -0.3 {
			t.Errorf("%s: got %v, want %v; it sourced %g V", meter, got, want, sourced)
		}
	}
}
