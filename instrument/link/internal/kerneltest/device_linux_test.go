package kerneltest

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
)

const (
	serialNumber = "04412345"
	interruptIn  = 3
	headerSize   = 12

	success       = 0x01
	failed        = 0x80
	notInProgress = 0x81
)

// A full-speed device with a 2450's ids and one USB488 interface.
var (
	deviceDescriptor = []byte{18, 1, 0x00, 0x02, 0, 0, 0, 64, 0xE6, 0x05, 0x50, 0x24, 0, 1, 1, 2, 3, 1}
	configuration    = []byte{
		9, 2, 39, 0, 1, 1, 0, 0xC0, 0,
		9, 4, 0, 0, 3, 0xFE, 3, 1, 0,
		7, 5, 0x01, 2, 64, 0, 0, // bulk out
		7, 5, 0x82, 2, 64, 0, 0, // bulk in
		7, 5, 0x80 | interruptIn, 3, 2, 0, 1,
	}
	texts = []string{"\u0409", "Keithley Instruments", "2450 SourceMeter", serialNumber} // first, the language id
)

// firmware is the instrument behind the USB interface.
type firmware interface {
	take(message []byte)
	// give returns what the instrument has said since it was last asked.
	give() []byte
	clear()
}

// device is the USB-TMC class, as the USBTMC and USB488 specifications have it.
type device struct {
	firmware    firmware
	maxTransfer int  // the most that it sends for one request; 0 for no limit
	wrongTag    bool // spoil the next transfer

	message   []byte // the command so far
	owed      int    // bytes still to come of an OUT transfer, with its padding
	padding   int
	last      bool // that transfer ends the command
	output    []byte
	tag       byte // of the request for a reply that is in progress, or 0
	wanted    int
	transfer  []byte // what remains of an IN transfer
	short     bool   // a short packet is due
	interrupt []byte

	aborts, clears, locals int
}

func (d *device) control(setup [8]byte) (reply []byte, known bool) {
	const class = 0x20
	if setup[0]&class != 0 {
		return d.classRequest(setup[1], setup[2])
	}
	const getDescriptor = 6
	switch index, kind := int(setup[2]), setup[3]; {
	case setup[1] != getDescriptor:
		return []byte{0, 0}, true
	case kind == 1:
		return deviceDescriptor, true
	case kind == 2:
		return configuration, true
	case kind == 3 && index < len(texts):
		text, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(texts[index])))
		return append([]byte{byte(2 + len(text)), 3}, text...), true
	}
	return nil, false
}

func (d *device) classRequest(request, tag byte) (reply []byte, known bool) {
	switch request {
	case 3: // abort a read
		d.aborts++
		if d.tag == 0 {
			return []byte{failed, 0}, true
		} else if tag != d.tag {
			return []byte{notInProgress, d.tag}, true
		}
		d.tag, d.transfer, d.short = 0, nil, true
		return []byte{success, tag}, true
	case 4, 6: // has the abort, or the clear, finished?
		return []byte{success, 0, 0, 0, 0, 0, 0, 0}, true
	case 5:
		d.clears++
		d.firmware.clear()
		d.message, d.owed, d.output, d.tag, d.transfer, d.short = nil, 0, nil, 0, nil, false
		return []byte{success}, true
	case 7: // capabilities: 488.2, with go-to-local
		return []byte{success, 0, 0, 1, 0, 0, 11: 0, 0, 1, 0x06, 0x0E, 23: 0}, true
	case 128:
		d.interrupt = []byte{0x80 | tag, 0}
		d.output = append(d.output, d.firmware.give()...)
		if len(d.output) > 0 {
			d.interrupt[1] = 16
		}
		return []byte{success, tag, 0}, true
	case 161:
		d.locals++
		return []byte{success}, true
	}
	return nil, false
}

func (d *device) out(data []byte) {
	if d.owed == 0 {
		length := int(binary.LittleEndian.Uint32(data[4:]))
		if data[0] == 2 {
			if d.tag == 0 { // an earlier request that was never ended still stands
				d.tag, d.wanted = data[1], length
			}
			return
		}
		d.padding, d.last = -length&3, data[8]&1 != 0
		d.owed, data = length+d.padding, data[headerSize:]
	}
	d.message = append(d.message, data...)
	d.owed -= len(data)
	if d.owed == 0 {
		d.message = d.message[:len(d.message)-d.padding]
		if d.last {
			d.firmware.take(d.message)
			d.message = nil
		}
	}
}

func (d *device) in(endpoint uint32, size int) (data []byte, ready bool) {
	if endpoint == interruptIn {
		data, d.interrupt = d.interrupt, nil
		return data, data != nil
	}
	if !d.short && d.tag != 0 {
		d.startTransfer()
	}
	if !d.short {
		return nil, false
	}
	n := min(size, len(d.transfer))
	data, d.transfer, d.short = d.transfer[:n], d.transfer[n:], n == size
	return data, true
}

func (d *device) startTransfer() {
	d.output = append(d.output, d.firmware.give()...)
	if len(d.output) == 0 {
		return
	}
	n := min(d.wanted, len(d.output))
	if d.maxTransfer > 0 {
		n = min(n, d.maxTransfer)
	}
	if end := bytes.IndexByte(d.output[:n], '\n'); end >= 0 {
		n = end + 1
	}
	if d.wrongTag {
		d.tag, d.wrongTag = d.tag+100, false
	}
	header := []byte{2, d.tag, ^d.tag, headerSize - 1: 0}
	binary.LittleEndian.PutUint32(header[4:], uint32(n))
	if d.output[n-1] == '\n' {
		header[8] = 1 // end of message
	}
	d.transfer = append(append(header, d.output[:n]...), "###"[:-n&3]...)
	d.output, d.tag, d.short = d.output[n:], 0, true
}
