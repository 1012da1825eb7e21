package accessory

import (
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// firstChannel is the first relay of the card in the first slot.
const firstChannel = 101

// commands are a SCPI device's, by their headers. Each gets the text after its header.
type commands map[string]func(argument string) (reply string)

// speak makes the device take one of the commands in each message. It ignores any other.
func (d *Device) speak(identity string, known commands) *Device {
	d.handle = func(message string) string {
		header, argument, _ := strings.Cut(strings.ToUpper(message), " ")
		switch header {
		case "*IDN?":
			return identity
		case "*OPC?":
			return "1"
		}
		for pattern, run := range known {
			name, asks := strings.CutSuffix(pattern, "?")
			if asks == strings.HasSuffix(header, "?") && scpi.MatchesHeader(":"+name, ":"+strings.Trim(header, ":?")) {
				return run(argument)
			}
		}
		return ""
	}
	return d
}

// channels turns a list such as (@101,103) into a mask.
func channels(list string) (mask uint) {
	inner, opened := strings.CutPrefix(list, "(@")
	inner, closed := strings.CutSuffix(inner, ")")
	for item := range strings.SplitSeq(inner, ",") {
		if n, err := strconv.Atoi(item); err == nil && opened && closed {
			mask |= bit(n - firstChannel)
		}
	}
	return mask
}

// driveList is the command that closes or opens a list of channels.
func (r *Relays) driveList(on bool) func(string) string {
	return func(list string) string {
		r.drive(channels(list), on)
		return ""
	}
}

func keithleyCommands(r *Relays) commands {
	return commands{
		"ROUTe:OPEN:ALL":        func(string) string { r.set(0); return "" },
		"ROUTe:MULTiple:CLOSe":  r.driveList(true),
		"ROUTe:MULTiple:CLOSe?": func(string) string { return "(@" + strings.Join(r.numbers(firstChannel), ",") + ")" },
	}
}

func keithley2700(r *Relays) *Device {
	return serialLines(9600, "\r", "\r").speak("KEITHLEY INSTRUMENTS INC.,MODEL 2700,SIM0001,B09", keithleyCommands(r))
}

func daq6510(r *Relays) *Device {
	known := keithleyCommands(r)
	known["ROUTe:CLOSe"], known["ROUTe:OPEN"] = r.driveList(true), r.driveList(false)
	return socketLines().speak("KEITHLEY INSTRUMENTS,MODEL DAQ6510,SIM0001,1.7.12b", known)
}

func keysight34970A(r *Relays) *Device {
	return serialLines(57600, "\n", "\r\n").speak("HEWLETT-PACKARD,34970A,SIM0001,13-2-2", commands{
		"ROUTe:CLOSe": r.driveList(true), "ROUTe:OPEN": r.driveList(false),
		"ROUTe:CLOSe:EXCLusive": func(list string) string {
			r.set(0)
			r.set(channels(list))
			return ""
		},
		"ROUTe:CLOSe?": func(list string) string { return either(r.closed()&channels(list) != 0, "1", "0") },
	})
}
