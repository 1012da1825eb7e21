package wire

import (
	"math/rand/v2"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/ring"
)

// Panel holds the communication settings of an instrument.
type Panel struct {
	Kind        link.Kind
	Baud        int    // zero where the wire takes no time
	CheckBaud   bool   // a client on a pty must set that rate
	Ending      string // ends each reply
	Terminators string // any of these bytes ends a command
	// Frame, if set, replaces Terminators: it returns the length of the message
	// that data starts with, or 0 if more is needed.
	Frame     func(data []byte) int
	BreakIn   bool          // 0x03 is a device clear, answered with DCL
	XonXoff   bool          // flow control is on
	Buffer    int           // size of the input buffer in bytes; zero is ample
	Quiet     time.Duration // silence needed before each message
	Stride    time.Duration // how far a served virtual clock moves with each message
	BusOnly   bool          // the panel selects GPIB, so the serial port is dead
	Adapter   *Prologix     // if set, a stream of bytes reaches the instrument through it
	OneClient bool          // a second connection is refused
}

// PerByte returns the time on the wire of one byte, with its start and stop bits.
func (p Panel) PerByte() time.Duration {
	if p.Baud == 0 {
		return 0
	}
	return 10 * time.Second / time.Duration(p.Baud)
}

// Endpoint is the communication port of one instrument. Its exported methods
// take the bench's lock unless they say otherwise.
type Endpoint struct {
	Panel    Panel
	timeline *Timeline
	device   Device
	random   *rand.Rand
	client   *Conn
	adapter  *adapter // nil without one
	occupied bool     // by a connection whose program has died

	input
	output
	faults

	exchanges int
	messages  ring.Ring[string]
}

// NewEndpoint puts a device on the bench.
func NewEndpoint(t *Timeline, device Device, panel Panel, seed uint64) *Endpoint {
	e := &Endpoint{Panel: panel, timeline: t, device: device, random: rand.New(rand.NewPCG(seed, 2))}
	e.messages.Size = ring.LogSize
	e.lastTraffic = -time.Hour
	if panel.Adapter != nil {
		e.adapter = newAdapter(e, *panel.Adapter)
	}
	t.Lock()
	defer t.Unlock()
	t.endpoints = append(t.endpoints, e)
	device.Attach(e)
	e.run()
	return e
}

// Clock returns the bench's clock.
func (e *Endpoint) Clock() clock.Clock { return e.timeline.clock }

// Messages returns the newest messages received.
func (e *Endpoint) Messages() []string {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	return e.messages.All()
}

// Exchanges counts the messages received.
func (e *Endpoint) Exchanges() int {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	return e.exchanges
}

// Preload runs a message as if an earlier program had sent it. Any reply waits
// for the next client.
func (e *Endpoint) Preload(message string) {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	e.device.Deliver(message)
	e.run()
	for i := range e.chunks {
		e.chunks[i].unread = true
	}
}

// SetOccupied makes the instrument hold, or give up, the connection of a dead
// program. While it holds one, it ignores every other client of its socket.
// Either change cuts the present client.
func (e *Endpoint) SetOccupied(occupied bool) {
	e.timeline.Lock()
	defer e.timeline.Unlock()
	e.occupied = occupied
	e.hangUp()
}

// run lets the device work up to the present, and sends what it has to say.
func (e *Endpoint) run() {
	e.device.Run(e.timeline.now)
	if e.Panel.XonXoff {
		e.answerDue = e.answerDue && e.device.Status().Pending
		e.throttle()
	}
}

// clear is a device clear.
func (e *Endpoint) clear() {
	e.dropUnsent()
	e.partial, e.paused, e.current = e.partial[:0], false, message{}
	e.device.Notice(Cleared)
	e.run()
}

// onBus reports whether the instrument sends only when it is asked to.
func (e *Endpoint) onBus() bool { return e.adapter != nil || e.client != nil && e.client.bus }

func (e *Endpoint) perByte() time.Duration {
	if e.onBus() {
		return 0
	}
	return e.Panel.PerByte()
}
