// Package wire carries bytes between a client and a simulated instrument: line
// endings, baud rate, flow control, device clear and injected faults.
//
// Nothing runs in the background. Whenever a client touches an endpoint, every
// instrument on the bench first catches up with the clock. Times are durations
// since the bench was switched on.
package wire

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

// Never is a time that the clock does not reach.
const Never = time.Duration(math.MaxInt64)

// Device is the firmware of an instrument.
type Device interface {
	// Attach gives it the port, which it uses only from within Deliver and Run.
	Attach(Output)
	// Deliver queues a whole message. Run has been called for the present time.
	Deliver(message string)
	// Run works until now.
	Run(now time.Duration)
	Status() Status
	Notice(Event)
}

// Prompt is the part of a Device that runs each message as it comes.
type Prompt struct{ Port Output }

// Attach keeps the port.
func (p *Prompt) Attach(port Output) { p.Port = port }

// Status reports that nothing is ever in hand.
func (*Prompt) Status() Status { return Status{Next: Never} }

// Output is the sending side of an endpoint, as its device sees it.
type Output interface {
	Send(Reply)
	// DrainedAt returns when the unsent bytes fit the transmit buffer, or Never
	// if that depends on the client.
	DrainedAt() time.Duration
}

// Reply is a message from a device, or a part of one, without its ending.
type Reply struct {
	Text string
	At   time.Duration // when it is ready, which may lie ahead
	Left int           // parts still expected; zero ends the message
}

// Status tells what a device is doing.
type Status struct {
	Next    time.Duration // when it next acts by itself, or Never
	Endless bool          // its work stops only on command
	Pending bool          // a message is not finished, so a reply may follow
	Backlog int           // bytes that wait in its input buffer
}

// Event is something that happened on the link.
type Event int

// The events.
const (
	Cleared      Event = iota // device clear, or break-in on RS-232
	Overrun                   // the input buffer overflowed
	Misframed                 // bytes came at the wrong baud rate
	Rushed                    // a message came too soon after the last, and was dropped
	Interrupted               // a message came before the last reply was read
	Unterminated              // a reply was asked for when none was due
	JoinedSerial              // a client connected by RS-232
	JoinedOther               // a client connected in another way
	Served                    // the client that has joined is in another process
	Left                      // the client went away
)

// Timeline is the clock and the lock that the instruments of one bench share.
type Timeline struct {
	clock     clock.Clock
	start     time.Time
	mu        sync.Mutex
	now       time.Duration
	wall      time.Time // real time up to which a virtual clock has been moved on
	endpoints []*Endpoint
}

// NewTimeline starts counting from the clock's present reading.
func NewTimeline(c clock.Clock) *Timeline { return &Timeline{clock: c, start: c.Now()} }

// Lock takes the bench's lock, brings every instrument up to date and returns
// the time.
func (t *Timeline) Lock() time.Duration {
	t.mu.Lock()
	t.catchUp()
	return t.now
}

// Unlock releases the bench's lock.
func (t *Timeline) Unlock() { t.mu.Unlock() }

// Date converts a time since switch-on into a reading of the clock.
func (t *Timeline) Date(at time.Duration) time.Time { return t.start.Add(at) }

// catchUp stops at each of an adapter's events, as the adapter may then pass a
// waiting command to its instrument.
func (t *Timeline) catchUp() {
	present := max(t.now, t.clock.Now().Sub(t.start))
	for more := true; more; more = t.now < present {
		next := present
		for _, e := range t.endpoints {
			if e.adapter != nil {
				next = min(next, max(e.adapter.next(), t.now+1))
			}
		}
		t.now = next
		for _, e := range t.endpoints {
			e.run()
			if e.adapter != nil {
				e.adapter.run()
			}
		}
	}
}

// skip moves a virtual clock on while the lock is held, and reports whether the
// clock is one.
func (t *Timeline) skip(d time.Duration) bool {
	virtual, ok := t.clock.(*clock.Virtual)
	if !ok || virtual.Sleep(context.Background(), d) != nil {
		return false
	}
	t.catchUp()
	return true
}

// keepPace moves a virtual clock on by the real time that has passed, because a
// client in another process waits on a real one.
func (t *Timeline) keepPace() bool {
	last := t.wall
	t.wall = time.Now()
	if last.IsZero() {
		last = t.wall
	}
	return t.skip(t.wall.Sub(last))
}

// after returns now + d without overflow.
func after(now, d time.Duration) time.Duration { return now + min(d, Never-now) }
