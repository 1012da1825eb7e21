package wire

import (
	"bytes"
	"strconv"
	"strings"
	"time"
)

const (
	escape = 0x1B
	// replyBit is the status byte's "message available" bit (IEEE 488.2).
	replyBit = 16
	// maxAdapterOutput bounds the bytes kept for a client that never reads.
	maxAdapterOutput = 1 << 26
)

// Prologix describes a GPIB adapter between the client and the instrument.
type Prologix struct {
	Address int // the instrument's
	// The two behaviours that its manual leaves open:
	InputEndsRead  bool // input ends a running ++read, rather than wait behind it
	ReadIgnoresEOI bool // a ++read up to a character does not end with the message
}

// adapterSettings gives the largest value of each setting, and the value in which
// an earlier program is assumed to have left it.
var adapterSettings = map[string]struct{ most, initial int }{
	"mode": {1, 1}, "addr": {30, 5}, "auto": {1, 1}, "eos": {3, 0}, "eoi": {1, 0},
	"eot_enable": {1, 0}, "eot_char": {255, 0}, "read_tmo_ms": {3000, 500}, "savecfg": {1, 1},
}

// adapter is a Prologix in controller mode. It works through its input one line at
// a time, and keeps its state when the client goes.
type adapter struct {
	Prologix
	e        *Endpoint
	settings map[string]int
	in, out  []byte
	unended  string   // sent to the instrument without LF or EOI
	read     *busRead // nil while the adapter is free
}

// busRead is a wait for the instrument.
type busRead struct {
	giveUp time.Duration
	talker bool // the instrument has been addressed to talk
	atEOI  bool
	atByte []byte // empty, or the byte that ends it
}

func newAdapter(e *Endpoint, config Prologix) *adapter {
	a := &adapter{Prologix: config, e: e, settings: map[string]int{}}
	for name, setting := range adapterSettings {
		a.settings[name] = setting.initial
	}
	return a
}

func (a *adapter) feed(data []byte) {
	if len(a.in)+len(data) > ampleBuffer {
		a.in = nil
	}
	a.in = append(a.in, data...)
}

// run works up to the present.
func (a *adapter) run() {
	for {
		a.forward()
		if a.read != nil && !(a.InputEndsRead && len(bytes.Trim(a.in, "\r\n")) > 0) {
			return
		}
		a.read = nil
		line, command, ok := a.nextLine()
		switch {
		case !ok:
			return
		case command:
			a.obey(line)
		case line != "":
			a.write(line)
		}
	}
}

// next returns when the adapter next has something to do.
func (a *adapter) next() time.Duration {
	if a.read == nil {
		return Never
	}
	next := min(a.read.giveUp, a.e.device.Status().Next)
	if a.read.talker && len(a.e.chunks) > 0 {
		next = min(next, a.e.chunks[0].at)
	}
	return next
}

// nextLine takes a whole line from the input. CR, LF, ESC and '+' are data only
// after an ESC.
func (a *adapter) nextLine() (line string, command, ok bool) {
	var text []byte
	for i := 0; i < len(a.in); i++ {
		switch b := a.in[i]; {
		case b == '\r' || b == '\n':
			command, a.in = bytes.HasPrefix(a.in, []byte("++")), a.in[i+1:]
			return string(text), command, true
		case b == escape && i+1 < len(a.in):
			i++
			text = append(text, a.in[i])
		case b != '+':
			text = append(text, b)
		}
	}
	return "", false, false
}

// reaches reports whether the instrument hears the adapter.
func (a *adapter) reaches() bool {
	return a.settings["mode"] == 1 && a.settings["addr"] == a.Address && a.e.timeline.now >= a.e.deafUntil
}

func (a *adapter) write(data string) {
	if a.reaches() && len(a.unended) < ampleBuffer {
		a.unended += data + [...]string{"\r\n", "\r", "\n", ""}[a.settings["eos"]]
	}
	if a.settings["eoi"] == 1 || strings.HasSuffix(a.unended, "\n") {
		message := a.unended
		a.unended = ""
		a.e.listen(message)
	}
	if a.settings["auto"] == 1 {
		a.beginRead("eoi")
	}
}

func (a *adapter) obey(line string) {
	name, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
	argument = strings.TrimSpace(argument)
	switch name {
	case "ver":
		a.answer("Prologix GPIB-USB Controller version 6.107")
	case "read":
		a.beginRead(argument)
	case "spoll":
		a.poll(argument)
	case "clr":
		if a.reaches() {
			a.unended = ""
			a.e.clear()
		}
	case "ifc", "loc", "llo", "trg":
	default:
		a.set(name, argument)
	}
}

// set changes a setting, or without an argument reports it.
func (a *adapter) set(name, argument string) {
	setting, known := adapterSettings[name]
	value, err := strconv.Atoi(argument)
	switch {
	case known && argument == "":
		a.answer(strconv.Itoa(a.settings[name]))
	case known && err == nil && value >= 0 && value <= setting.most:
		a.settings[name] = value
	default:
		a.answer("Unrecognized command")
	}
}

func (a *adapter) poll(address string) {
	switch {
	case !a.reaches() || address != "" && address != strconv.Itoa(a.Address):
		a.read = &busRead{giveUp: a.deadline()}
	case a.e.replyReady():
		a.answer(strconv.Itoa(replyBit))
	default:
		a.answer("0")
	}
}

func (a *adapter) answer(text string) { a.emit([]byte(text + "\r\n")) }

func (a *adapter) emit(data []byte) {
	if len(a.out) < maxAdapterOutput {
		a.out = append(a.out, data...)
	}
}

func (a *adapter) deadline() time.Duration {
	return a.e.timeline.now + time.Duration(a.settings["read_tmo_ms"])*time.Millisecond
}

// beginRead starts a read that ends at EOI, after a character given by its code,
// or, with no argument, only at the time-out.
func (a *adapter) beginRead(until string) {
	a.read = &busRead{giveUp: a.deadline(), talker: a.reaches(), atEOI: until == "eoi"}
	if code, err := strconv.ParseUint(until, 10, 8); err == nil {
		a.read.atByte, a.read.atEOI = []byte{byte(code)}, !a.ReadIgnoresEOI
	}
	if a.read.talker {
		a.e.addressToTalk()
	}
}

// forward passes on the bytes that the instrument has ready. The time-out counts
// from the last of them.
func (a *adapter) forward() {
	for e := a.e; a.read != nil && a.read.talker && e.replyReady(); {
		first := &e.chunks[0]
		n, done := len(first.data), false
		if i := bytes.Index(first.data, a.read.atByte); i >= 0 && len(a.read.atByte) > 0 {
			n, done = i+1, true
		}
		a.emit(first.data[:n])
		first.data, a.read.giveUp = first.data[n:], a.deadline()
		if len(first.data) == 0 {
			done = done || first.last && a.read.atEOI
			if first.last && a.settings["eot_enable"] == 1 {
				a.emit([]byte{byte(a.settings["eot_char"])})
			}
			e.chunks = e.chunks[1:]
		}
		if done {
			a.read = nil
		}
	}
	if a.read != nil && a.e.timeline.now >= a.read.giveUp {
		a.read = nil
	}
}
