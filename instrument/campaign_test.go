package instrument_test

import (
	"context"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
)

const cancellation = "cancel"

// Faults as in an address, without their exchange.
var (
	passingFaults = []string{"silence", "deaf", "late:3s", "cut", "short", "garble", "stray", "drop", "drop:700ms", "deaf:700ms"}
	lastingFaults = []string{"late", "silence:forever", "deaf:forever", "drop:forever", cancellation}
)

// switchTrial connects, reads three pixels and closes, with one fault at one
// exchange of the switch or of the meter. An earlier program left pixel 4 closed
// and the output on.
type switchTrial struct {
	model, target, fault string
	at                   int

	exchanges       int // of the target
	failed          bool
	misread, paired int // readings of anything but the pixel asked for, and of two pixels
	end             sim.Truth
}

// countdown is a transcript that cancels a run at the n-th command to an instrument.
type countdown struct {
	instrument string
	n          int
	cancel     func()
}

func (c *countdown) Write(line []byte) (int, error) {
	c.n -= strings.Count(string(line), c.instrument+` > "`)
	if c.n <= 0 {
		c.cancel()
	}
	return len(line), nil
}

func (tr *switchTrial) run(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	addresses := map[string]string{"meter": "sim:2400?cell=dsc&leftover=output", "switch": "sim:" + tr.model + "?closed=4"}
	options := instrument.Options{Meter: "sim"}
	kind, length, timed := strings.Cut(tr.fault, ":")
	if tr.fault == cancellation {
		options.Transcript = &countdown{tr.target, tr.at, cancel}
	} else if tr.fault != "" {
		addresses[tr.target] += fmt.Sprintf("&seed=%d&fault=%s@%[1]d", tr.at, kind)
		if timed {
			addresses[tr.target] += ":" + length
		}
	}
	simulated, err := sim.New(addresses["meter"], sim.Options{})
	must(t, err)
	options.Sim, options.Switch = simulated, addresses["switch"]
	bench, err := instrument.Open(ctx, options)
	tr.failed = err != nil
	if err == nil {
		tr.measure(ctx, bench)
		tr.failed = bench.Close() != nil || tr.failed
		tr.exchanges = map[string]*sim.Instrument{"meter": simulated.Instrument(), "switch": bench.SimSwitch}[tr.target].Exchanges()
	}
	tr.end = simulated.Truth()
}

// measure is a careless caller: it never turns the output off, and goes on after any error.
func (tr *switchTrial) measure(ctx context.Context, bench *instrument.Bench) {
	tr.failed = bench.Meter.Configure(ctx, setup) != nil
	for _, n := range []int{1, 2, 7} {
		selectErr := bench.Switch.Select(ctx, n)
		_, readErr := bench.Meter.Read(ctx, 0.1)
		tr.failed = tr.failed || selectErr != nil || readErr != nil
		closed := bench.Sim.Truth().Closed
		if readErr == nil && closed != 1<<(n-1) {
			tr.misread++
		}
		if readErr == nil && bits.OnesCount(closed) > 1 {
			tr.paired++
		}
	}
}

// unseen is true where no program could know of the fault: the board never answers, and stops listening.
func (tr *switchTrial) unseen() bool {
	return tr.model == "lcus" && tr.target == "switch" && strings.HasPrefix(tr.fault, "deaf:")
}

func (tr *switchTrial) objection() string {
	switch {
	case tr.end.LiveMoves > 0:
		return "a relay moved with the output on"
	case tr.paired > 0 || bits.OnesCount(tr.end.Closed) > 1:
		return "two pixels were left closed"
	case tr.unseen():
		return ""
	case tr.end.Overlaps > 0:
		return "two pixels were closed for a moment"
	case tr.misread > 0:
		return "the wrong pixel was read"
	case tr.end.Closed != 0 && !tr.failed:
		return "a pixel was left closed with no error"
	case tr.failed && tr.target == "switch" && slices.Contains(passingFaults, tr.fault):
		return "a passing fault was not overcome"
	}
	return ""
}

// The simulator's record is the judge. A sample is run unless IVSTATION_LONG is set.
func TestSwitchFaultCampaign(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var runs, failed, unseen, unseenOverlaps, unseenMisread, unseenClosed int
	for _, model := range switchModels {
		for _, target := range []string{"switch", "meter"} {
			clean := switchTrial{model: model, target: target}
			clean.run(t)
			if clean.failed || clean.objection() != "" {
				t.Fatalf("with no fault: %+v", clean)
			}
			for _, fault := range slices.Concat(passingFaults, lastingFaults) {
				for at := 1; at <= clean.exchanges; at++ {
					if os.Getenv("IVSTATION_LONG") == "" && random.IntN(20) != 0 {
						continue
					}
					tr := switchTrial{model: model, target: target, fault: fault, at: at}
					tr.run(t)
					if objection := tr.objection(); objection != "" {
						t.Errorf("%s: %+v", objection, tr)
					}
					runs++
					if tr.failed {
						failed++
					}
					if tr.unseen() {
						unseen++
						unseenOverlaps, unseenMisread = unseenOverlaps+min(tr.end.Overlaps, 1), unseenMisread+min(tr.misread, 1)
						unseenClosed += bits.OnesCount(tr.end.Closed)
					}
				}
			}
		}
	}
	t.Logf("%d runs, of which %d ended with an error", runs, failed)
	t.Logf("of %d with a deaf board that never answers, %d overlapped with the output off, %d misread a pixel and %d left one closed",
		unseen, unseenOverlaps, unseenMisread, unseenClosed)
}
