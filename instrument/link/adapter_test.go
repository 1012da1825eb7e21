package link

import (
	"io"
	"strconv"
	"strings"
	"time"
)

// adapter is a Prologix controller with an instrument at address 24, written from
// the adapter's manual. It starts as a careless program might have left it. The
// instrument answers "ECHO? text" at once, and "SLOW? duration" after that time.
// It answers "SWEEP? duration" with sweepValues, one value after each such time.
type adapter struct {
	*wire
	settings map[string]string
	line     []byte
	escaped  bool
	own      bool      // the line starts with an unescaped ++
	freeAt   time.Time // it does one thing at a time
	saves    int       // writes to its EEPROM
	noStatus bool      // the instrument's status byte is always 0
	cutReply bool      // the next reply stops short

	heard    []string // by the instrument
	heardAt  time.Time
	reply    string
	readyAt  time.Time
	pace     time.Duration // between the values of the reply
	clearAt  time.Time
	lockedUp bool
	unasked  int // reads with no query pending: error -420
	local    bool
}

var sweepValues = digits(1000)

func newAdapter() *adapter {
	a := &adapter{wire: newWire(), settings: map[string]string{
		"savecfg": "1", "mode": "0", "addr": "5", "auto": "1", "eos": "3", "eoi": "0", "eot_enable": "1", "read_tmo_ms": "1",
	}}
	a.onWrite = func(data string) {
		for _, b := range []byte(data) {
			a.take(b)
		}
	}
	return a
}

// serve runs the adapter on a real connection, with no delays.
func (a *adapter) serve(conn io.ReadWriter) {
	for buffer := make([]byte, 256); ; a.arrivals = nil {
		n, err := conn.Read(buffer)
		if err != nil {
			return
		}
		a.Write(buffer[:n])
		for _, answer := range a.arrivals {
			io.WriteString(conn, answer.data)
		}
	}
}

func (a *adapter) take(b byte) {
	switch {
	case a.escaped:
		a.line, a.escaped = append(a.line, b), false
	case b == 0x1B:
		a.escaped = true
	case b == '+': // dropped unless escaped
		a.own = a.own || len(a.line) == 0
	case b != '\r' && b != '\n':
		a.line = append(a.line, b)
	case len(a.line) > 0:
		a.occupy(0)
		if a.own {
			a.obey(string(a.line))
		} else {
			a.forward(string(a.line))
		}
		a.line, a.own = nil, false
	}
}

func (a *adapter) occupy(d time.Duration) {
	a.freeAt = a.Now().Add(max(a.freeAt.Sub(a.Now()), 0) + d)
}

func (a *adapter) answer(text string) { a.say(a.freeAt.Sub(a.Now()), text) }

func (a *adapter) reaches() bool {
	return a.settings["mode"] == "1" && a.settings["addr"] == "24" && !a.lockedUp
}

func (a *adapter) timeout() time.Duration {
	n, _ := strconv.Atoi(a.settings["read_tmo_ms"])
	return time.Duration(min(n, 3000)) * time.Millisecond
}

func (a *adapter) obey(line string) {
	switch name, value, _ := strings.Cut(line, " "); name {
	case "ver":
		a.answer("Prologix GPIB-USB Controller version 6.107\r\n")
	case "read":
		a.read(value == "44")
	case "spoll":
		a.serialPoll()
	case "clr":
		a.reply, a.clearAt = "", a.freeAt
	case "loc":
		a.local = true
	case "ifc":
	default:
		a.settings[name] = value
		if a.settings["savecfg"] == "1" {
			a.saves++
		}
	}
}

func (a *adapter) serialPoll() {
	a.occupy(2 * time.Millisecond)
	switch {
	case !a.reaches():
		a.occupy(a.timeout())
	case a.reply != "" && !a.readyAt.After(a.freeAt) && !a.noStatus:
		a.answer("20\r\n")
	default:
		a.answer("4\r\n")
	}
}

func (a *adapter) read(toComma bool) {
	if a.reply == "" {
		a.unasked++
	}
	if a.cutReply {
		a.reply, a.cutReply = a.reply[:len(a.reply)/2], false
	}
	for {
		wait := max(a.readyAt.Sub(a.freeAt), 0)
		if !a.reaches() || a.reply == "" || wait > a.timeout() {
			a.occupy(a.timeout())
			return
		}
		a.occupy(wait)
		value := strings.SplitAfterN(a.reply, ",", 2)[0]
		a.reply, a.readyAt = a.reply[len(value):], a.readyAt.Add(a.pace)
		a.answer(value)
		ended := strings.HasSuffix(value, "\n")
		if ended && a.settings["eot_enable"] == "1" {
			a.answer("*")
		}
		if (toComma && strings.HasSuffix(value, ",")) || (!toComma && ended) {
			return
		}
	}
}

func (a *adapter) forward(message string) {
	a.lockedUp = a.lockedUp || a.settings["eos"] != "2" || a.settings["eoi"] != "1"
	if !a.reaches() {
		return
	}
	a.heard, a.heardAt, a.pace = append(a.heard, message), a.freeAt, 0
	switch query, argument, _ := strings.Cut(message, " "); query {
	case "ECHO?":
		a.reply, a.readyAt = argument+"\n", a.freeAt
	case "SWEEP?":
		a.pace, _ = time.ParseDuration(argument)
		a.reply, a.readyAt = sweepValues+"\n", a.freeAt.Add(a.pace)
	case "SLOW?":
		delay, _ := time.ParseDuration(argument)
		a.reply, a.readyAt = "done\n", a.freeAt.Add(delay)
	}
	if a.settings["auto"] == "1" {
		a.read(false)
	}
}
