package wire

import (
	"cmp"
	"slices"
	"time"
)

// The faults of a link.
const (
	Silence = "silence"
	Deaf    = "deaf"
	Late    = "late"
	Cut     = "cut"
	Short   = "short"
	Garble  = "garble"
	Stray   = "stray"
	Drop    = "drop"
)

// defaultLateness outlasts the time-out of any ordinary query.
const defaultLateness = 30 * time.Second

// Fault is one thing that will go wrong.
type Fault struct {
	Kind string
	At   int // the exchange, counted from 1; one that has passed means now
	For  time.Duration
	// Trip, if set, makes this a fault of the device, which lasts until the
	// given time.
	Trip func(until time.Duration)
}

// faults is what has been injected into an endpoint.
type faults struct {
	planned     []Fault
	armed       []Fault // each damages one reply
	silentUntil time.Duration
	deafUntil   time.Duration
	downUntil   time.Duration
	loseNext    bool
}

// Inject plans a fault.
func (e *Endpoint) Inject(f Fault) {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	if f.At > e.exchanges {
		e.planned = append(e.planned, f)
		return
	}
	e.begin(f)
	e.run()
}

// beginFaults starts the faults planned for this exchange, and reports whether its
// message is lost.
func (e *Endpoint) beginFaults() bool {
	sender := e.client
	e.planned = slices.DeleteFunc(e.planned, func(f Fault) bool {
		if f.At == e.exchanges {
			e.begin(f)
		}
		return f.At == e.exchanges
	})
	lost := e.loseNext || e.client != sender || e.timeline.now < e.deafUntil
	e.loseNext = false
	return lost
}

func (e *Endpoint) begin(f Fault) {
	until := after(e.timeline.now, f.For)
	switch {
	case f.Trip != nil && f.For == 0:
		f.Trip(Never)
	case f.Trip != nil:
		f.Trip(until)
	case f.Kind == Drop:
		e.downUntil = until
		e.hangUp()
	case f.Kind == Deaf:
		e.deafUntil, e.loseNext = until, f.For == 0
	case f.Kind == Silence && f.For > 0:
		e.silentUntil = until
	default:
		e.armed = append(e.armed, f)
	}
}

// damage turns a reply into bytes, damaged by the oldest armed fault. A reply in
// parts takes one fault in all.
func (e *Endpoint) damage(reply Reply, ending string) chunk {
	c := chunk{at: reply.At, last: reply.Left == 0, data: append(make([]byte, 0, len(reply.Text)+len(ending)), reply.Text...)}
	if reply.At < e.silentUntil {
		return chunk{}
	}
	m := &e.current
	if m.fault.Kind == "" && len(e.armed) > 0 && len(c.data) > 0 {
		m.fault, e.armed = e.armed[0], e.armed[1:]
		if reply.Left > 0 && slices.Contains([]string{Cut, Short, Garble}, m.fault.Kind) {
			m.spare = e.random.IntN(reply.Left + 1)
		}
	}
	switch {
	case m.truncated:
		c.data = nil
	case len(c.data) > 0 && (m.spare == 0 || m.spare > 0 && c.last):
		e.applyFault(&c, ending)
	}
	m.spare--
	c.last = c.last && !(m.truncated && m.fault.Kind != Short)
	if c.last {
		c.data = append(c.data, ending...)
	}
	return c
}

// applyFault applies the present reply's fault to a chunk that is not empty.
func (e *Endpoint) applyFault(c *chunk, ending string) {
	switch m := &e.current; m.fault.Kind {
	case "":
		m.spare++ // a fault may yet be injected
	case Silence:
		c.data, m.truncated = nil, true
	case Late:
		c.at, c.late = after(c.at, cmp.Or(m.fault.For, defaultLateness)), true
	case Cut:
		c.data, m.truncated = c.data[:1+e.random.IntN(max(1, len(c.data)-1))], true
	case Short:
		c.data, m.truncated = c.data[:e.random.IntN(len(c.data))], true
	case Garble:
		// No text protocol can notice one digit turned into another, so the
		// byte is made one that is not text.
		c.data[e.random.IntN(len(c.data))] ^= 0x80
	case Stray:
		c.data = append(e.strayBytes(ending), c.data...)
	}
}

// strayBytes returns a burst of line noise, which half the time looks like a
// line of its own.
func (e *Endpoint) strayBytes(ending string) []byte {
	noise := make([]byte, 1+e.random.IntN(6))
	for i := range noise {
		noise[i] = byte(0x80 + e.random.IntN(0x80))
	}
	if e.random.IntN(2) == 0 {
		noise = append(noise, ending...)
	}
	return noise
}
