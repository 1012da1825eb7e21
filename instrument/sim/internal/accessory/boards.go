package accessory

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/controller"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Switches build each model of switch.
var Switches = map[string]func(*Relays) *Device{
	"sketch": sketch, "numato": numato, "lcus": lcus, "k8090": k8090, "modbus": modbusBoard,
	"2700": keithley2700, "daq6510": daq6510, "34970a": keysight34970A,
}

// sketch is an Arduino Uno that runs configs/pixel-switch.ino.
func sketch(r *Relays) *Device {
	d := serialLines(9600, "\n", "\r\n")
	d.bootTime, d.boot = 1600*time.Millisecond, func() { r.set(0) }
	d.handle = func(message string) string {
		number, selects := strings.CutPrefix(message, "ON ")
		n, _ := strconv.Atoi(number)
		switch {
		case message == "ID?":
			return "ivstation pixel switch"
		case message == "CLOSED?":
			return cmp.Or(strings.Join(r.numbers(1), ","), "none")
		case message == "OFF":
			r.set(0)
		case selects && bit(n-1) != 0:
			r.set(0)
			r.set(bit(n - 1))
		default:
			return "ERROR"
		}
		return "OK"
	}
	return d
}

func numato(r *Relays) *Device {
	d := serialLines(115200, "\r", "")
	d.handle = func(message string) string {
		var verb, operand, result string
		_, _ = fmt.Sscanf(message, "relay %s %s", &verb, &operand) // either may be absent
		index, err := strconv.ParseInt(operand, 32, 0)
		mask := bit(int(index))
		switch {
		case message == "ver":
			result = "00000008"
		case err != nil || mask == 0:
		case verb == "on" || verb == "off":
			r.drive(mask, verb == "on")
		case verb == "read":
			result = either(r.closed()&mask != 0, "on", "off")
		}
		return echoed(message, result, "\n\r")
	}
	return d
}

// lcus has the firmware that never answers.
func lcus(r *Relays) *Device {
	d := serialFrames(9600, 0xA0, 4)
	d.handle = func(m string) string {
		if len(m) == 4 && m[3] == m[0]+m[1]+m[2] && m[2] <= 1 {
			r.drive(bit(int(m[1])-1), m[2] == 1)
		}
		return ""
	}
	return d
}

// k8090 also sends its status, unasked, whenever a relay has moved.
func k8090(r *Relays) *Device {
	const start, end, on, off, query, status = 0x04, 0x0F, 0x11, 0x12, 0x18, 0x51
	d := serialFrames(19200, start, 7)
	d.handle = func(m string) string {
		if len(m) != 7 || m[0]+m[1]+m[2]+m[3]+m[4]+m[5] != 0 || m[6] != end {
			return ""
		}
		before := byte(r.closed())
		if m[1] == on || m[1] == off {
			r.drive(uint(m[2]), m[1] == on)
		}
		now := byte(r.closed())
		if m[1] != query && now == before {
			return ""
		}
		return string([]byte{start, status, before, now, 0, -(start + status + before + now), end})
	}
	return d
}

// modbusBoard is a Waveshare relay board at unit 1.
func modbusBoard(r *Relays) *Device {
	d := &Device{Panel: wire.Panel{Kind: link.Serial, Baud: 9600, Frame: controller.ModbusFrame, Quiet: controller.ModbusPause}}
	d.handle = func(message string) string {
		frame := []byte(message)
		if controller.ModbusCRC(frame) != 0 || frame[0] != 1 {
			return ""
		}
		reply := append([]byte{frame[0]}, coilFunction(r, frame[1:6])...)
		return string(binary.LittleEndian.AppendUint16(reply, controller.ModbusCRC(reply)))
	}
	return d
}

func coilFunction(r *Relays, request []byte) (reply []byte) {
	const readCoils, writeCoil, refused = 1, 5, 0x80
	const illegalFunction, illegalAddress, illegalValue = 1, 2, 3
	function := request[0]
	address, operand := int(binary.BigEndian.Uint16(request[1:])), int(binary.BigEndian.Uint16(request[3:]))
	switch {
	case function != readCoils && function != writeCoil:
		return []byte{function | refused, illegalFunction}
	case address >= Pixels || function == readCoils && address+operand > Pixels:
		return []byte{function | refused, illegalAddress}
	case function == readCoils:
		return []byte{function, 1, byte(r.closed() >> address & (1<<operand - 1))}
	case operand != 0 && operand != 0xFF00:
		return []byte{function | refused, illegalValue}
	}
	r.drive(bit(address), operand != 0)
	return request
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
