package wire

import (
	"slices"
	"time"
)

const (
	// maxUnread bounds the replies kept for a client that never reads.
	maxUnread = 100_000
	// transmitBuffer, in bytes, and partGap, the idle time on a serial line
	// before each further reading, reproduce the times of the 2400's firmware:
	// see docs/simulator.md.
	transmitBuffer = 512
	partGap        = 3700 * time.Microsecond
)

// chunk is a reply, or a part of one, on its way to the client.
type chunk struct {
	data   []byte
	at     time.Duration // when its next byte starts
	late   bool          // a fault holds it back, so its wait is not skipped
	last   bool          // it ends a message
	unread bool          // left by an earlier program
}

// output is the sending side of an endpoint.
type output struct {
	chunks  []chunk
	current message
	control []byte // XON and XOFF, which overtake replies
	paused  bool   // the client has sent XOFF
}

// message is the state of a reply that is sent in parts.
type message struct {
	open        bool // more parts will follow
	interrupted bool // another message came on the bus meanwhile
	fault       Fault
	spare       int  // parts that pass before the fault strikes
	truncated   bool // the fault has struck, and takes the rest
}

// Send queues a reply. The caller holds the bench's lock.
func (e *Endpoint) Send(reply Reply) {
	ending := e.Panel.Ending
	if e.client != nil && e.client.bus {
		ending = ""
	}
	was := e.current
	c := e.damage(reply, ending)
	e.current.open, e.answerDue = true, false
	if reply.Left == 0 {
		e.current = message{}
	}
	if reply.Left == 0 && was.interrupted {
		e.interrupt()
		return
	}
	if len(c.data) == 0 && !c.last || len(e.chunks) >= maxUnread {
		return
	}
	if n := len(e.chunks); n > 0 {
		free := e.endOf(e.chunks[n-1], len(e.chunks[n-1].data))
		if was.open && e.perByte() > 0 {
			free = after(free, partGap)
		}
		c.at = max(c.at, free)
	}
	e.chunks = append(e.chunks, c)
	if !c.late {
		e.lastTraffic = e.endOf(c, len(c.data))
	}
}

// interrupt drops a reply that was unread when the next message came on the bus.
func (e *Endpoint) interrupt() {
	e.chunks = nil
	e.device.Notice(Interrupted)
}

// DrainedAt implements Output. The caller holds the bench's lock.
func (e *Endpoint) DrainedAt() time.Duration {
	room := transmitBuffer
	for _, c := range slices.Backward(e.chunks) {
		if len(c.data) <= room {
			room -= len(c.data)
			continue
		}
		if e.paused || e.onBus() {
			return Never
		}
		return e.endOf(c, len(c.data)-room)
	}
	return 0
}

// endOf returns when the first n bytes of a chunk have arrived.
func (e *Endpoint) endOf(c chunk, n int) time.Duration {
	return after(c.at, time.Duration(min(n, len(c.data)))*e.perByte())
}

// arrived counts the bytes of a chunk that have reached the client.
func (e *Endpoint) arrived(c chunk) int {
	switch now := e.timeline.now; {
	case now >= e.endOf(c, len(c.data)):
		return len(c.data)
	case now <= c.at:
		return 0
	default:
		return int((now - c.at) / e.perByte())
	}
}

// take moves into p the bytes that have arrived.
func (e *Endpoint) take(p []byte) int {
	if a := e.adapter; a != nil {
		n := copy(p, a.out)
		a.out = a.out[n:]
		return n
	}
	n := copy(p, e.control)
	e.control = e.control[n:]
	for !e.paused && !e.occupied && len(e.chunks) > 0 {
		first := &e.chunks[0]
		k := copy(p[n:], first.data[:e.arrived(*first)])
		n += k
		first.at, first.data = e.endOf(*first, k), first.data[k:]
		if len(first.data) > 0 {
			break
		}
		e.chunks = e.chunks[1:]
	}
	return n
}

// nextEvent returns when the device next acts or the next want bytes are in.
func (e *Endpoint) nextEvent(want int) time.Duration {
	next := e.device.Status().Next
	if e.adapter != nil {
		return min(next, e.adapter.next())
	}
	if len(e.chunks) > 0 && !e.paused && !e.occupied {
		next = min(next, e.endOf(e.chunks[0], want))
	}
	return next
}

func (e *Endpoint) pause(paused bool) {
	if e.paused && !paused {
		free := e.timeline.now
		for i := range e.chunks {
			e.chunks[i].at = max(e.chunks[i].at, free)
			free = e.endOf(e.chunks[i], len(e.chunks[i].data))
		}
	}
	e.paused = paused
}

// dropUnsent keeps only the bytes that have already crossed a serial line. A
// served client has been sent those.
func (e *Endpoint) dropUnsent() {
	if e.onBus() || e.paused || e.client.served {
		e.chunks = nil
	}
	for i, c := range e.chunks {
		e.chunks[i].data = c.data[:e.arrived(c)]
	}
	e.chunks = slices.DeleteFunc(e.chunks, func(c chunk) bool { return len(c.data) == 0 })
}

// dropUnheard discards what was sent while nobody was listening.
func (e *Endpoint) dropUnheard() {
	if e.adapter != nil {
		e.adapter.out = nil
		return
	}
	kept := e.chunks[:0]
	for _, c := range e.chunks {
		if n := e.arrived(c); !c.unread {
			c.at, c.data = e.endOf(c, n), c.data[n:]
		}
		if len(c.data) > 0 {
			kept = append(kept, c)
		}
	}
	e.chunks, e.control = kept, nil
}
