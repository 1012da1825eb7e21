// Package accessory simulates the wire protocols of pixel switches and lamps.
package accessory

import (
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

const replyTime = 5 * time.Millisecond

// Device runs each message as it comes. It is a wire.Device.
type Device struct {
	wire.Prompt
	Panel wire.Panel

	handle    func(message string) (reply string) // empty for none
	tick      func()                              // acts on the time; may be nil
	now       time.Duration
	busyUntil time.Duration // no reply leaves earlier
	// bootTime is how long it is deaf after a client connects, having called boot.
	bootTime, deafUntil time.Duration
	boot                func()
}

// serialLines is a device on a serial port, whose commands end with one of terminators.
func serialLines(baud int, terminators, ending string) *Device {
	return &Device{Panel: wire.Panel{Kind: link.Serial, Baud: baud, Terminators: terminators, Ending: ending}}
}

// socketLines is a device on a link that takes no time, whose lines end with LF.
func socketLines() *Device {
	return &Device{Panel: wire.Panel{Kind: link.TCP, Terminators: "\n", Ending: "\n"}}
}

// serialFrames is a device whose commands start with one byte and have one
// length. Any other first byte is a message of its own.
func serialFrames(baud int, first byte, length int) *Device {
	return &Device{Panel: wire.Panel{Kind: link.Serial, Baud: baud, Frame: func(data []byte) int {
		if data[0] != first || len(data) == length {
			return len(data)
		}
		return 0
	}}}
}

// Deliver runs a message.
func (d *Device) Deliver(message string) {
	if d.now < d.deafUntil {
		return
	}
	if reply := d.handle(message); reply != "" {
		d.Port.Send(wire.Reply{Text: reply, At: max(d.now, d.busyUntil) + replyTime})
	}
}

// Run lets the time pass.
func (d *Device) Run(now time.Duration) {
	d.now = now
	if d.tick != nil {
		d.tick()
	}
}

// Notice restarts a device that does so when its port is opened.
func (d *Device) Notice(event wire.Event) {
	if event == wire.JoinedSerial && d.boot != nil {
		d.deafUntil = d.now + d.bootTime
		d.boot()
	}
}

// echoed is how a terminal-like device answers: the command, any result, and a prompt.
func echoed(command, result, ending string) string {
	if result != "" {
		result += ending
	}
	return command + ending + result + ">"
}
