package instrument_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

var lampModels = []string{"supply", "dc2200", "verasol", "ossila", "fw102c"}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.7g, want %.7g", what, got, want)
	}
}

func TestEveryLampSetsTheLight(t *testing.T) {
	for _, model := range lampModels {
		bench := open(t, instrument.Options{Meter: "sim", Lamp: "sim:" + model})
		for _, suns := range []float64{0.5, 0, 0.1, 1} {
			must(t, bench.Lamp.Set(t.Context(), suns))
			near(t, model, bench.Sim.Truth().Suns, 0.97*math.Pow(suns, 1.04), 1e-12)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		must(t, bench.Lamp.Leave(ctx, 0))
		must(t, bench.Close())
		near(t, model+" at the end", bench.Sim.Truth().Suns, 0, 0)
	}
}

func TestImpossibleLevelsAreRefusedBeforeAnythingIsSent(t *testing.T) {
	for _, c := range []struct {
		model string
		suns  float64
		want  string
	}{
		{"verasol", 0.05, "from 0.1 to 1"}, {"verasol", 1.1, "from 0.1 to 1"}, {"supply", -1, "choose a level"},
		{"supply", math.NaN(), "choose a level"}, {"ossila", 0.155, "would round 15.5 to 16"},
		{"fw102c", 0.2, "0.1 0.5 1]"}, {"fw102c", math.NaN(), "among"},
	} {
		bench := open(t, instrument.Options{Meter: "sim", Lamp: "sim:" + c.model})
		before := bench.SimLamp.Exchanges()
		wantError(t, bench.Lamp.Check(c.suns), c.want)
		wantError(t, bench.Lamp.Set(t.Context(), c.suns), c.want)
		if sent := bench.SimLamp.Messages()[before:]; len(sent) > 0 {
			t.Errorf("%s was sent %q", c.model, sent)
		}
	}
}

func TestALampRecoversFromAFaultAtEachExchange(t *testing.T) {
	for _, model := range lampModels {
		for _, kind := range sim.LinkFaults() {
			for at, last := 1, 1; at <= last; at++ {
				fault := fmt.Sprintf("sim:%s?gain=1&exponent=1&fault=%s@%d", model, kind, at)
				if kind == sim.Late {
					fault += ":3s"
				}
				bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Lamp: fault})
				must(t, err)
				for _, suns := range []float64{0.5, 0} {
					must(t, bench.Lamp.Set(t.Context(), suns))
					near(t, fault, bench.Sim.Truth().Suns, suns, 1e-12)
				}
				last = bench.SimLamp.Exchanges()
				must(t, bench.Close())
			}
		}
	}
}

func TestALampThatIgnoresALevelIsReported(t *testing.T) {
	bench := open(t, instrument.Options{Meter: "sim", Lamp: "sim:dc2200"})
	must(t, bench.Lamp.Set(t.Context(), 1))
	must(t, bench.SimLamp.Inject(sim.Fault{Kind: sim.Deaf, For: sim.Forever}))
	wantError(t, bench.Lamp.Set(t.Context(), 0.5), "setting the lamp to 0.5 suns")
}

func TestTheManualLamp(t *testing.T) {
	var shown strings.Builder
	bench := open(t, instrument.Options{Meter: "sim", Lamp: "manual", Prompt: thermostat.Console(strings.NewReader("\n"), &shown)})
	must(t, bench.Lamp.Set(t.Context(), 0.1))
	must(t, bench.Lamp.Set(t.Context(), 0.1))
	must(t, bench.Lamp.Leave(t.Context(), 0))
	if want := "Set the light to 0.1 suns, then press Enter: Turn the light off, or cover the cell.\n"; shown.String() != want {
		t.Errorf("it showed %q", &shown)
	}
	wantError(t, bench.Lamp.Check(-1), "cannot give")
}

func TestTheReferenceDiodeSeesTheTrueLight(t *testing.T) {
	for _, options := range []instrument.Options{
		{Meter: "sim?cell=dsc&noise=0&reference=rear", Lamp: "sim"},
		{Meter: "sim:2400?cell=dsc&noise=0&reference=rear", Lamp: "sim"},
		{Meter: "sim?cell=dsc&noise=0", Lamp: "sim", Switch: "sim?reference=8"},
	} {
		bench := open(t, options)
		must(t, bench.Lamp.Set(t.Context(), 0.01))
		const trueSuns = 0.97 * 0.00831764 // 0.01^1.04
		for n, oneSun := range map[int]float64{1: 2.375e-3, 8: sim.ReferenceCurrent} {
			if bench.Switch != nil {
				must(t, bench.Switch.Select(t.Context(), n))
			}
			must(t, bench.Meter.Configure(t.Context(), smu.Setup{Limit: 0.02, NPLC: 1, Rear: n == 8}))
			near(t, options.Meter, -current(t, bench, 0)/oneSun/trueSuns, 1, map[int]float64{1: 0.05, 8: 1e-5}[n])
		}
	}
}

// The values solve J = Jph − J0·(exp((V+J·Rs)/(n·kT/q)) − 1) − (V+J·Rs)/Rsh, and were calculated separately.
func TestTheTextbookCell(t *testing.T) {
	bench := open(t, instrument.Options{Meter: "sim?cell=textbook&noise=0", Lamp: "sim?gain=1&exponent=1"})
	volts, watts := bench.Sim.MaxPower()
	near(t, "Vmp", volts, 0.91094, 2e-5)
	near(t, "Imp", watts/volts, 20.598e-3, 1e-6)
	must(t, bench.Meter.Configure(t.Context(), smu.Setup{Source: smu.Current, Limit: 2, NPLC: 1, Delay: time.Millisecond}))
	for suns, voc := range map[float64]float64{1: 1.09428, 0.1: 0.99662, 0.01: 0.44} {
		must(t, bench.Lamp.Set(t.Context(), suns))
		point, err := bench.Meter.Read(t.Context(), 0)
		must(t, err)
		near(t, "Voc", point.V, voc, 1e-5)
	}
}
