package accessory

import (
	"math/bits"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
)

// Pixels is the number of relays on every board.
const Pixels = 8

const allRelays = 1<<Pixels - 1

// Relays are the contacts between the source meter and the pixels, and their record.
// In a mask, relay 1 is bit 0.
type Relays struct {
	Core  *meter.Core
	Stuck uint // the relays that never open once they are closed
	// Overlaps counts the times that a relay closed beside another, and LiveMoves
	// the times that one moved with the output on.
	Overlaps, LiveMoves int
}

func (r *Relays) closed() uint { return r.Core.Cell.Closed }

// set drives the relays of a mask, and releases the rest.
func (r *Relays) set(mask uint) {
	was := r.closed()
	mask = (mask | was&r.Stuck) & allRelays
	if mask == was {
		return
	}
	if mask&^was != 0 && bits.OnesCount(mask) > 1 {
		r.Overlaps++
	}
	if r.Core.Output() {
		r.LiveMoves++
	}
	r.Core.Disturb(func() { r.Core.Cell.Closed = mask })
}

// drive closes or opens the relays of a mask, and leaves the rest.
func (r *Relays) drive(mask uint, on bool) {
	if on {
		r.set(r.closed() | mask)
	} else {
		r.set(r.closed() &^ mask)
	}
}

// numbers lists the closed relays, counted from first.
func (r *Relays) numbers(first int) []string {
	var numbers []string
	for i := range Pixels {
		if r.closed()>>i&1 == 1 {
			numbers = append(numbers, strconv.Itoa(first+i))
		}
	}
	return numbers
}

// bit is the mask of the relay with an index from 0, or empty if there is none.
func bit(index int) uint {
	if index < 0 || index >= Pixels {
		return 0
	}
	return 1 << index
}
