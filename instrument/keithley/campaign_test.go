package keithley_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// Two faults that the test injects itself.
const (
	changedDigit sim.FaultKind = "digit" // a reply that still looks like a number
	cancellation sim.FaultKind = "cancel"
)

func campaignFaults() []sim.Fault {
	faults := []sim.Fault{
		{Kind: changedDigit}, {Kind: cancellation}, {Kind: sim.Interlock}, {Kind: sim.Overheat},
		{Kind: sim.Late, For: 3 * time.Second}, {Kind: sim.Drop, For: 700 * time.Millisecond},
		{Kind: sim.Silence, For: sim.Forever}, {Kind: sim.Deaf, For: sim.Forever}, {Kind: sim.Drop, For: sim.Forever},
	}
	for _, kind := range sim.LinkFaults() {
		faults = append(faults, sim.Fault{Kind: kind})
	}
	return faults
}

// trial is one run from connecting to closing, with one fault.
type trial struct {
	*rig
	sweep   smu.Sweep
	fault   sim.Fault
	replies strings.Builder

	points        []smu.Point
	err, closeErr error
	took          time.Duration
}

func runTrial(t *testing.T, s station, timed bool, fault sim.Fault, rng *rand.Rand) *trial {
	tr := &trial{rig: newRig(t, s), sweep: smu.Sweep{Levels: staircase(0, 1, 6), Timed: timed}, fault: fault}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	tr.arm(cancel, rng)
	start := tr.bench.Clock().Now()
	if tr.err = tr.connect(ctx); tr.err == nil {
		setup := usual
		// Other links have checksums, so there only a second copy could show it.
		setup.ReadTwice = fault.Kind == changedDigit && tr.station.name != serial2400.name
		if tr.err = tr.Configure(ctx, setup); tr.err == nil {
			tr.points, tr.err = tr.collect(ctx, tr.sweep)
		}
		tr.closeErr = tr.Close()
	}
	tr.took = tr.bench.Clock().Now().Sub(start)
	return tr
}

func (tr *trial) arm(cancel func(), rng *rand.Rand) {
	instrument, pending := tr.bench.Instrument(), tr.fault.Kind
	tr.onWrite = func(message string) string {
		tr.replies.WriteByte(',')
		if pending == cancellation && instrument.Exchanges() >= tr.fault.At {
			cancel()
		}
		return message
	}
	tr.onReply = func(reply string) string {
		if pending == changedDigit && instrument.Exchanges() >= tr.fault.At {
			pending, reply = "", changeDigit(reply, rng)
		}
		tr.replies.WriteString(reply)
		return reply
	}
	if pending != "" && pending != changedDigit && pending != cancellation {
		tr.must(instrument.Inject(tr.fault))
	}
}

func changeDigit(reply string, rng *rand.Rand) string {
	text := []byte(reply)
	for _, k := range rng.Perm(len(text)) {
		if text[k] >= '0' && text[k] <= '9' {
			text[k] ^= 1
			break
		}
	}
	return string(text)
}

// judge returns the first promise that the driver broke.
func (tr *trial) judge() error {
	state, truth := tr.bench.Truth(), tr.truth(tr.sweep, 0)
	warned := errors.Is(tr.closeErr, smu.ErrOutputUnconfirmed)
	outage := tr.fault.For == sim.Forever || tr.fault.Kind == sim.Late && tr.fault.For == 0
	switch {
	case tr.took > time.Minute:
		return fmt.Errorf("it took %v", tr.took)
	case (state.OutputOn || state.Sweeping) && !warned:
		return errors.New("the output is on, with no warning")
	case warned && !outage:
		return errors.New("off was not confirmed after a passing fault")
	case state.OutputOn && tr.fault.Kind == sim.Silence:
		return errors.New("the instrument could hear, but got no output-off")
	case state.MaxVoltage > usual.High*1.001:
		return fmt.Errorf("the cell saw %g V", state.MaxVoltage)
	case tr.err == nil && len(tr.points) != len(tr.sweep.Levels):
		return errors.New("a short sweep gave no error")
	case len(tr.points) < tr.owed(truth):
		return fmt.Errorf("%d points were owed", tr.owed(truth))
	}
	if tr.fault.Kind == changedDigit && tr.station.name == serial2400.name {
		return compareWithin(tr.points, truth, 1e-4, 5e-6) // under 0.1 % of Isc
	}
	return compare(tr.points, truth)
}

// owed counts the readings that arrived whole and in turn.
func (tr *trial) owed(truth []sim.Reading) int {
	var numbers []float64
	for _, field := range strings.FieldsFunc(tr.replies.String(), func(r rune) bool { return r == ',' || r == ';' }) {
		if x, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	arrived := 0
	for _, r := range truth {
		if !slices.ContainsFunc(numbers, func(x float64) bool { return rounds(r.I, x) }) {
			break
		}
		arrived++
	}
	switch kind := tr.fault.Kind; {
	case kind == sim.Interlock || kind == sim.Overheat:
		return arrived - 1 // one may have been taken with the output off
	case tr.sweep.Timed && tr.fault.For != sim.Forever && kind != sim.Late:
		return len(truth) // they are all still in the instrument
	case !tr.sweep.Timed && (kind == changedDigit || kind == sim.Short || kind == sim.Garble || kind == sim.Stray || kind == sim.Late):
		return arrived - 1 // the damaged one
	}
	return arrived
}

// tally counts the outcomes of trials.
type tally struct {
	runs, complete, warned, leftOn int
	longest                        time.Duration
}

func (n *tally) add(tr *trial) {
	n.runs++
	n.complete += count(len(tr.points) == len(tr.sweep.Levels))
	n.warned += count(errors.Is(tr.closeErr, smu.ErrOutputUnconfirmed))
	n.leftOn += count(tr.bench.Truth().OutputOn)
	n.longest = max(n.longest, tr.took)
}

// TestFaultCampaign injects each fault at each exchange of a sweep, with the
// simulator's unverified facts one way and then the other. It tries a seeded
// sample unless IVSTATION_LONG is set.
func TestFaultCampaign(t *testing.T) {
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		var n tally
		campaign(t, s, timed, &n)
		campaign(t, s.with("flip=all"), timed, &n)
		t.Logf("%d runs: %d with every point, %d warned, %d left on; longest %.0f s",
			n.runs, n.complete, n.warned, n.leftOn, n.longest.Seconds())
	})
}

func campaign(t *testing.T, s station, timed bool, n *tally) {
	rng := rand.New(rand.NewPCG(1, 2))
	clean := runTrial(t, s, timed, sim.Fault{}, rng)
	clean.must(errors.Join(clean.err, clean.closeErr, clean.judge()))
	messages := clean.bench.Instrument().Messages()
	for _, fault := range campaignFaults() {
		for k, message := range messages {
			if os.Getenv("IVSTATION_LONG") == "" && rng.IntN(32) != 0 {
				continue
			}
			fault.At = k + 1
			tr := runTrial(t, s.with(fmt.Sprint("seed=", fault.At)), timed, fault, rng)
			if err := tr.judge(); err != nil {
				t.Errorf("%s, %+v at %q: %v\n%d points; error: %v; on closing: %v",
					s.address, fault, message, err, len(tr.points), tr.err, tr.closeErr)
			}
			n.add(tr)
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
