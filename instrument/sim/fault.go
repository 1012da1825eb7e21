package sim

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// FaultKind names something that can go wrong.
type FaultKind string

// The faults of any link. One that damages a reply waits for the next reply.
const (
	Silence FaultKind = wire.Silence // commands are obeyed, but one reply is lost, or all for a time
	Deaf    FaultKind = wire.Deaf    // one message is lost, or all input for a time
	Late    FaultKind = wire.Late    // a reply comes late, by 30 s unless a time is given
	Cut     FaultKind = wire.Cut     // a reply stops part-way, and its ending never comes
	Short   FaultKind = wire.Short   // a reply loses its last characters, but not its ending
	Garble  FaultKind = wire.Garble  // one byte of a reply has its top bit flipped
	Stray   FaultKind = wire.Stray   // noise comes before a reply
	Drop    FaultKind = wire.Drop    // the connection breaks, and cannot be made again for a time
)

// The faults of a source meter, which turn its output off and keep it off, and
// those of a thermostat. Without a time they last for good.
const (
	Interlock FaultKind = "interlock"
	Overheat  FaultKind = "overheat"
	Sensor    FaultKind = "sensor"
	Heater    FaultKind = "heater"
	Unsettled FaultKind = "unsettled" // the temperature swings by 3 K
)

// Forever is the length of a fault that never ends.
const Forever = wire.Never

// Fault is one thing that will go wrong. In an address it is written
// KIND[@AT][:FOR], as in fault=garble@12,drop@30:2s,silence@50:forever.
type Fault struct {
	Kind FaultKind
	// At is the exchange at which it strikes: the At-th message that the
	// instrument receives. Zero, or one that has passed, means now.
	At  int
	For time.Duration // on the bench's clock
}

// LinkFaults returns the faults that any link can have.
func LinkFaults() []FaultKind {
	return []FaultKind{Silence, Deaf, Late, Cut, Short, Garble, Stray, Drop}
}

// Inject plans a fault. It refuses a kind that the instrument cannot have.
func (i *Instrument) Inject(f Fault) error {
	err := i.check(f)
	if err == nil {
		i.inject(f)
	}
	return err
}

func (i *Instrument) check(f Fault) error {
	kinds := append(LinkFaults(), slices.Sorted(maps.Keys(i.trips))...)
	if !slices.Contains(kinds, f.Kind) {
		return fmt.Errorf("a simulated %s has no fault %q: choose one of %v", i.model, f.Kind, kinds)
	}
	if f.At < 0 || f.For < 0 {
		return fmt.Errorf("the exchange and the length of fault %q cannot be negative", f.Kind)
	}
	return nil
}

func (i *Instrument) inject(faults ...Fault) {
	for _, f := range faults {
		i.endpoint.Inject(wire.Fault{Kind: string(f.Kind), At: f.At, For: f.For, Trip: i.trips[f.Kind]})
	}
}

func (i *Instrument) readFaults(q *query) []Fault {
	list, ok := q.text("fault")
	if !ok {
		return nil
	}
	var faults []Fault
	for text := range strings.SplitSeq(list, ",") {
		f, ok := parseFault(text)
		if !ok {
			q.fail("write a fault as KIND[@EXCHANGE][:TIME], such as drop@30:2s or silence@5:forever, not %q", text)
		} else if err := i.check(f); err != nil {
			q.fail("%w", err)
		} else {
			faults = append(faults, f)
		}
	}
	return faults
}

func parseFault(text string) (Fault, bool) {
	text, length, timed := strings.Cut(text, ":")
	kind, at, placed := strings.Cut(text, "@")
	f, ok := Fault{Kind: FaultKind(kind)}, true
	if timed {
		f.For, ok = parseLength(length)
	}
	var err error
	if placed {
		f.At, err = strconv.Atoi(at)
	}
	return f, ok && err == nil
}
