package acquire

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
)

// TestTheDefaultSweepIsQuick counts from the first message to the last, on the
// simulator's clock.
func TestTheDefaultSweepIsQuick(t *testing.T) {
	for address, most := range map[string]time.Duration{
		"sim:2400": 9 * time.Second, "sim:2450": 7 * time.Second,
		"sim:2450?lang=tsp": 7 * time.Second, "sim:2450?lang=scpi2400": 7 * time.Second,
	} {
		took, measuring := timeSweep(t, address, DefaultPlan())
		stepped := DefaultPlan()
		stepped.Timed = false
		slow, _ := timeSweep(t, address, stepped)
		t.Logf("%s: %.2f s, of which the instrument measures for %.2f s; point by point %.1f s",
			address, took.Seconds(), measuring.Seconds(), slow.Seconds())
		if took > most {
			t.Errorf("%s took %v, more than %v", address, took, most)
		}
	}
}

func timeSweep(t *testing.T, address string, plan Plan) (took, measuring time.Duration) {
	simulated, err := sim.New(address, sim.Options{})
	must(t, err)
	start := simulated.Clock().Now()
	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: address, Sim: simulated})
	must(t, err)
	_, err = Rehearse(t.Context(), bench, plan)
	must(t, errors.Join(err, bench.Close()))
	readings := simulated.Readings()
	if len(readings) != plan.TotalPoints() {
		t.Fatalf("%s took %d readings", address, len(readings))
	}
	n := time.Duration(len(readings))
	return simulated.Clock().Now().Sub(start), readings[n-1].Time.Sub(readings[0].Time) * n / (n - 1)
}

func TestScanRatesAreKeptAndStored(t *testing.T) {
	for _, address := range []string{"sim:2400?", "sim:2450?", "sim:2450?lang=tsp&", "sim:2450?lang=scpi2400&"} {
		for _, flip := range []string{"seed=1", "flip=all"} {
			for rate, nplc := range map[float64]float64{0.01: 1, 0.4: 1, 2: 0.1} {
				r, plan := newRig(t, address+flip, ""), DefaultPlan()
				plan.Step, plan.ScanRate, plan.NPLC, plan.Direction, plan.NoFit = 0.02, rate, nplc, Both, true
				plan.PreBias, plan.PreBiasTime = 0.8, 1
				_, err := r.Sweep(t.Context(), plan)
				must(t, err)
				readings := r.sim.Readings()
				first, last := readings[len(readings)-56], readings[len(readings)-1]
				achieved := (first.Level - last.Level) / last.Time.Sub(first.Time).Seconds()
				if stored := r.stored(1).Curves[1].ScanRate(); math.Abs(achieved/rate-1) > 0.03 || math.Abs(stored/achieved-1) > 0.005 {
					t.Errorf("%s%s: %g V/s asked, %g achieved, %g stored", address, flip, rate, achieved, stored)
				}
			}
		}
	}
}
