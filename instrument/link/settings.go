package link

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Settings say how an instrument's port is set up. The zero value suits
// a Keithley source meter as it leaves the factory.
type Settings struct {
	// Baud is the speed of a serial line; 0 means 9600.
	Baud int
	// Frame gives data bits, parity and stop bits, such as "7O1"; "" means "8N1".
	Frame string
	// Ending follows each command; "" means CR on a serial line and LF elsewhere.
	// A reply may end in CR, LF or both, whatever this says.
	Ending string
	// NoEnding makes an empty Ending mean none, on a serial line or a socket.
	NoEnding bool
	// IgnoreXOFF keeps sending when the instrument asks for a pause.
	IgnoreXOFF bool
	// NoBreakIn keeps Clear from sending ^C down a serial line, for instruments
	// that would take it as part of a command.
	NoBreakIn bool
	// Gap is the silence kept after each command and each reply.
	Gap time.Duration
	// TCPPort is used when a tcp address names no port; 0 means 5025.
	TCPPort int
}

const (
	factoryBaud = 9600
	scpiPort    = 5025
	maxGap      = 10 * time.Second
)

var (
	framePattern = regexp.MustCompile(`^[78][NEO][12]$`)
	endings      = map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n", "lfcr": "\n\r"}
)

// filled returns s with the defaults for kind in place of zero values.
func (s Settings) filled(kind Kind) Settings {
	s.Baud = cmp.Or(s.Baud, factoryBaud)
	s.Frame = cmp.Or(s.Frame, "8N1")
	s.TCPPort = cmp.Or(s.TCPPort, scpiPort)
	if s.NoEnding {
		return s
	}
	if kind == Serial {
		s.Ending = cmp.Or(s.Ending, "\r")
	}
	s.Ending = cmp.Or(s.Ending, "\n")
	return s
}

// perByte is the time that one character takes on a serial line.
func (s Settings) perByte() time.Duration {
	bits := 10
	if framePattern.MatchString(s.Frame) {
		bits = 1 + int(s.Frame[0]-'0') + int(s.Frame[2]-'0')
		if s.Frame[1] != 'N' {
			bits++
		}
	}
	return time.Duration(bits) * time.Second / time.Duration(s.Baud)
}

// set applies one option of an address.
func (s *Settings) set(key, value string) (err error) {
	lower := strings.ToLower(value)
	switch key {
	case "baud":
		s.Baud, err = wholeNumber(key, value, 50, 4_000_000)
	case "frame":
		s.Frame = strings.ToUpper(value)
		if !framePattern.MatchString(s.Frame) {
			err = fmt.Errorf("frame is %q; give data bits (7, 8), parity (N, E, O) and stop bits (1, 2), as in 8N1", value)
		}
	case "ending":
		s.Ending = endings[lower]
		if s.Ending == "" {
			err = fmt.Errorf("ending is %q; use cr, lf, crlf or lfcr", value)
		}
	case "flow":
		s.IgnoreXOFF = lower == "none"
		if !s.IgnoreXOFF && lower != "xonxoff" {
			err = fmt.Errorf("flow is %q; use xonxoff or none", value)
		}
	case "gap":
		s.Gap, err = time.ParseDuration(value)
		if err != nil || s.Gap < 0 || s.Gap > maxGap {
			err = fmt.Errorf("gap is %q; give a time up to %v with its unit, as in 50ms", value, maxGap)
		}
	}
	return err
}

func wholeNumber(name, text string, low, high int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("%s is %q; give a whole number from %d to %d", name, text, low, high)
	}
	return n, nil
}
