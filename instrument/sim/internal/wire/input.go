package wire

import (
	"cmp"
	"strings"
	"time"
)

const (
	breakIn = 0x03
	xon     = 0x11
	xoff    = 0x13

	ampleBuffer = 1 << 20 // bytes
	// frameGap is the silence after which part of a frame is dropped. It is far
	// more than the 3.5 characters of Modbus, since a pty does not keep time.
	frameGap = 100 * time.Millisecond
)

// input is the receiving side of an endpoint.
type input struct {
	partial     []byte        // the message being received
	began       time.Duration // when its first byte came
	overrun     bool          // bytes of it were lost
	throttled   bool          // XOFF has gone out
	answerDue   bool          // a query has come, and its reply has not begun
	lastTraffic time.Duration // end of the last message in either direction
}

// feed takes bytes from a client that began to send them at start.
func (e *Endpoint) feed(c *Conn, data []byte, start time.Duration) {
	if e.Panel.BusOnly || e.occupied {
		return
	}
	if e.adapter != nil && e.client == c {
		e.adapter.feed(data)
		e.adapter.run()
		return
	}
	if e.Panel.Frame != nil && start-e.began > frameGap {
		e.partial = e.partial[:0]
	}
	for i, b := range data {
		if e.client != c || e.timeline.now < e.deafUntil {
			return
		}
		if len(e.partial) == 0 {
			e.began = start + time.Duration(i)*e.perByte()
		}
		if e.Panel.Frame == nil {
			e.feedText(b)
			continue
		}
		e.partial = append(e.partial, b)
		if e.Panel.Frame(e.partial) > 0 {
			e.finishMessage()
		}
	}
	e.run()
}

func (e *Endpoint) feedText(b byte) {
	switch {
	case b == breakIn && e.Panel.BreakIn:
		e.clear()
		e.Send(Reply{Text: "DCL" + string(rune(xon)), At: e.timeline.now})
	case (b == xon || b == xoff) && e.Panel.XonXoff:
		e.pause(b == xoff)
	case e.bufferFull():
		if !e.overrun {
			e.device.Notice(Overrun)
		}
		e.overrun = true
		if len(e.partial) >= ampleBuffer {
			e.partial = e.partial[:0]
		}
	case strings.IndexByte(e.Panel.Terminators, b) >= 0:
		e.finishMessage()
	default:
		e.partial = append(e.partial, b)
	}
}

// buffered counts the bytes in the input buffer. An idle parser empties the
// buffer as fast as it fills.
func (e *Endpoint) buffered() int {
	if status := e.device.Status(); status.Pending {
		return status.Backlog + len(e.partial)
	}
	return 0
}

func (e *Endpoint) bufferFull() bool {
	return len(e.partial) >= ampleBuffer || e.buffered() >= cmp.Or(e.Panel.Buffer, ampleBuffer)
}

// throttle sends XOFF after a query or at three quarters full, and XON once the
// reply has begun and the buffer is below half.
func (e *Endpoint) throttle() {
	switch held := e.buffered(); {
	case !e.throttled && (e.answerDue || held >= e.Panel.Buffer*3/4):
		e.throttled, e.control = true, append(e.control, xoff)
	case e.throttled && !e.answerDue && held < e.Panel.Buffer/2:
		e.throttled, e.control = false, append(e.control, xon)
	}
}

func (e *Endpoint) finishMessage() {
	message := string(e.partial)
	e.partial, e.overrun = e.partial[:0], false
	if e.Panel.Frame == nil {
		message = strings.Trim(message, " \t\r\n")
		if message == "" {
			return
		}
	}
	skipped := e.client.served && e.Panel.Stride > 0 && e.timeline.skip(e.Panel.Stride)
	tooSoon := e.Panel.Quiet > 0 && !skipped && e.began < e.lastTraffic+e.Panel.Quiet
	e.lastTraffic = e.timeline.now
	if tooSoon {
		e.device.Notice(Rushed)
		return
	}
	e.deliver(message)
}

// deliver counts an exchange, and hands the message on unless a fault drops it.
func (e *Endpoint) deliver(message string) {
	e.exchanges++
	e.messages.Add(message)
	if lost := e.beginFaults(); !lost {
		if e.Panel.XonXoff && !e.onBus() && strings.Contains(message, "?") {
			e.answerDue = true
			e.throttle()
		}
		e.device.Deliver(message)
		e.run()
	}
}
