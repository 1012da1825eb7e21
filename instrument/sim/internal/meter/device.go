package meter

import (
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Dialect is a command set, which works through one message at a time.
type Dialect interface {
	Load(message string)
	Step() scpi.Progress
}

// Device runs messages in the order in which they came. It is a wire.Device.
type Device struct {
	core    *Core
	dialect Dialect
	queue   []string
	backlog int // bytes in the queue
	loaded  bool
	clock   time.Duration // at the last Run
}

// NewDevice joins a core and its command set.
func NewDevice(core *Core, dialect Dialect) *Device {
	core.Apply()
	return &Device{core: core, dialect: dialect}
}

// Attach gives the device its port.
func (d *Device) Attach(port wire.Output) { d.core.port = port }

// Deliver queues a message.
func (d *Device) Deliver(message string) {
	if d.core.Flipped[doubt.AbortOvertakes] && isAbort(message) {
		d.core.Abort()
	}
	d.queue = append(d.queue, message)
	d.backlog += len(message) + 1
}

func isAbort(message string) bool {
	first, _, _ := strings.Cut(message, ";")
	return scpi.Matches("ABORt", strings.TrimPrefix(first, ":")) || strings.HasPrefix(first, "trigger.model.abort()")
}

// Run works until now.
func (d *Device) Run(now time.Duration) {
	c := d.core
	d.clock = now
	for c.Now <= now && d.drained(now) && d.load() {
		progress := d.dialect.Step()
		c.Apply()
		d.loaded = progress != scpi.Done
		if progress == scpi.Blocked {
			c.runSweep(now)
			if c.Sweeping() {
				break
			}
		}
	}
	c.Wait(max(now-c.Now, 0))
}

// drained reports whether commands may run, after waiting for a long reply to
// leave if that happens by now.
func (d *Device) drained(now time.Duration) bool {
	c := d.core
	if !c.Draining {
		return true
	}
	at := c.port.DrainedAt()
	if at > now {
		return false
	}
	c.Wait(max(at-c.Now, 0))
	c.Draining = false
	return true
}

// load reports whether there is a message to work on.
func (d *Device) load() bool {
	if !d.loaded && len(d.queue) > 0 {
		d.dialect.Load(d.queue[0])
		d.backlog -= len(d.queue[0]) + 1
		d.queue, d.loaded = d.queue[1:], true
	}
	return d.loaded
}

// Status tells what the instrument is doing.
func (d *Device) Status() wire.Status {
	c := d.core
	s := wire.Status{Next: wire.Never, Pending: d.loaded || len(d.queue) > 0, Backlog: d.backlog}
	if c.Now > d.clock {
		s.Next = c.Now
	} else if c.sweep != nil {
		s.Next, s.Endless = c.sweep.due, c.sweep.Endless
	} else if c.Draining && s.Pending {
		s.Next = max(c.port.DrainedAt(), c.Now)
	}
	return s
}

// Notice reacts to an event on the link.
func (d *Device) Notice(event wire.Event) {
	c := d.core
	switch event {
	case wire.Cleared:
		d.queue, d.backlog, d.loaded, c.Draining = nil, 0, false, false
		d.dialect.Load("")
		if !c.Model.Touch || c.Flipped[doubt.ClearAborts] && !c.Native {
			c.Abort()
		}
	case wire.JoinedSerial, wire.JoinedOther:
		c.Serial = event == wire.JoinedSerial
	case wire.Served:
		c.Served = true
	case wire.Left:
		if c.Flipped[doubt.OffOnDisconnect] {
			c.Abort()
			c.output = false
			c.Apply()
		}
	default:
		c.Fail(scpi.LinkErrors[event])
	}
}
