package link

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestParseFindsTheDevice(t *testing.T) {
	keithley := usbMatch{0x05E6, 0x2450, "04412345"}
	for text, want := range map[string]Address{
		"serial:/dev/ttyUSB0?baud=9600":              {kind: Serial, device: "/dev/ttyUSB0"},
		" SERIAL:COM3 ":                              {kind: Serial, device: "COM3"},
		"com12":                                      {kind: Serial, device: "com12"},
		"/dev/serial/by-path/pci-0:1:1.0":            {kind: Serial, device: "/dev/serial/by-path/pci-0:1:1.0"},
		"serial:///dev/ttyS0":                        {kind: Serial, device: "/dev/ttyS0"},
		"ASRL/dev/ttyUSB0::INSTR?baud=19200":         {kind: Serial, device: "/dev/ttyUSB0"},
		"ASRL/dev/serial/by-path/pci-0:1":            {kind: Serial, device: "/dev/serial/by-path/pci-0:1"},
		"visa:ASRLCOM4":                              {kind: Serial, device: "COM4", preferVISA: true},
		"usbtmc:/dev/usbtmc0":                        {kind: USB, device: "/dev/usbtmc0"},
		"/dev/usbtmc1":                               {kind: USB, device: "/dev/usbtmc1"},
		"usbtmc:":                                    {kind: USB},
		"usbtmc":                                     {kind: USB},
		"usbtmc:?serial=04412345":                    {kind: USB, usb: usbMatch{serial: "04412345"}},
		"tcp:bench-3.lab:5026":                       {kind: TCP, endpoint: "bench-3.lab:5026"},
		"tcp://192.0.2.7":                            {kind: TCP, endpoint: "192.0.2.7:5025"},
		"tcp:[::1]:05025":                            {kind: TCP, endpoint: "[::1]:5025"},
		"TCPIP0::192.0.2.7::5025::SOCKET":            {kind: TCP, endpoint: "192.0.2.7:5025"},
		"tcpip::[fe80::1]::5025::socket":             {kind: TCP, endpoint: "[fe80::1]:5025"},
		"TCPIP0::192.0.2.7::inst0::INSTR":            {kind: TCP, resource: "TCPIP0::192.0.2.7::inst0::INSTR"},
		"GPIB::24":                                   {kind: GPIB, resource: "GPIB::24"},
		"prologix:/dev/ttyUSB0?gpib=24":              {kind: GPIB, device: "/dev/ttyUSB0", prologix: true, gpib: 24},
		"prologix:COM5?gpib=7":                       {kind: GPIB, device: "COM5", prologix: true, gpib: 7},
		"prologix:192.0.2.9?gpib=24":                 {kind: GPIB, endpoint: "192.0.2.9:1234", prologix: true, gpib: 24},
		"USB0::1510::9296::04412345::0::INSTR":       {kind: USB, usb: keithley, resource: "USB0::1510::9296::04412345::0::INSTR"},
		"visa:USB0::0x05E6::0x2450::04412345::INSTR": {kind: USB, usb: keithley, resource: "USB0::0x05E6::0x2450::04412345::INSTR", preferVISA: true},
	} {
		got := parse(t, text)
		if got.kind != want.kind || got.device != want.device || got.endpoint != want.endpoint || got.usb != want.usb ||
			got.resource != want.resource || got.prologix != want.prologix || got.gpib != cmp.Or(want.gpib, -1) || got.preferVISA != want.preferVISA {
			t.Errorf("%q gave %#v", text, got)
		}
	}
}

func TestParseNamesTheMistake(t *testing.T) {
	for text, phrase := range map[string]string{
		"":                                "use serial:",
		"seriall:COM3":                    "use serial:",
		"192.0.2.7:5025":                  "tcp:HOST:5025",
		"serial:":                         "name the port",
		"serial:COM3?buad=9600":           `unknown option "buad"; this address takes baud, frame`,
		"serial:COM3?baud=fast":           "whole number",
		"serial:COM3?baud=0":              "whole number",
		"serial:COM3?baud":                "needs a value",
		"serial:COM3?baud=300&BAUD=600":   "twice",
		"serial:COM3?frame=701":           "as in 8N1",
		"serial:COM3?ending=newline":      "cr, lf",
		"serial:COM3?flow=rtscts":         "xonxoff or none",
		"serial:COM3?gap=50":              "with its unit",
		"serial:COM3\n*RST":               "control character",
		"tcp:":                            "host name",
		"tcp:host:99999":                  "65535",
		"tcp:host:5025?baud=9600":         "takes ending, gap",
		"usbtmc:04412345":                 "usbtmc:?serial=",
		"usbtmc:/dev/usbtmc0?serial=1":    "unknown option",
		"prologix:/dev/ttyUSB0":           "?gpib=24",
		"prologix:/dev/ttyUSB0?gpib=31":   "0 to 30",
		"prologix:?gpib=3":                "name the adapter",
		"visa:MyKeithley":                 "not an alias",
		"USB0::0x05E6::INSTR":             "SERIAL::INSTR",
		"GPIB0::INTFC":                    "GPIB address",
		"GPIB0::INSTR":                    "GPIB0::24",
		"TCPIP0::host::SOCKET":            "5025::SOCKET",
		"TCPIP0::INSTR":                   "HOST::INSTR",
		"ASRL::INSTR":                     "ASRL3",
		"tcp:" + strings.Repeat("a", 1e6): "longer than",
	} {
		_, err := Parse(text, Settings{})
		wantError(t, err, ErrAddress, phrase)
	}
}

func TestNumberedSerialResourceIsNeverGuessed(t *testing.T) {
	a := Address{computer: computer{system: "windows"}}
	must(t, a.parseResource("ASRL3::INSTR"))
	if a.device != "COM3" {
		t.Errorf("on Windows the port is %q", a.device)
	}
	a.computer.system = "linux"
	wantError(t, a.parseResource("ASRL3::INSTR"), nil, "COM3", "serial:/dev/ttyUSB0")
}

func TestOptionsBeatDefaults(t *testing.T) {
	lakeShore := Settings{Baud: 57600, Frame: "7O1", Ending: "\r\n", NoBreakIn: true, Gap: 50 * time.Millisecond, TCPPort: 7777}
	a, err := Parse("serial:COM3?baud=1200&ending=LF&flow=none", lakeShore)
	must(t, err)
	want := lakeShore
	want.Baud, want.Ending, want.IgnoreXOFF = 1200, "\n", true
	if a.Settings() != want {
		t.Errorf("settings are %+v, want %+v", a.Settings(), want)
	}
	if a, _ := Parse("tcp:cryostat", lakeShore); a.endpoint != "cryostat:7777" {
		t.Errorf("endpoint is %q", a.endpoint)
	}
	if a, _ := Parse("prologix:COM3?gpib=12", lakeShore); a.settings.Baud != 115200 || a.settings.Frame != "8N1" {
		t.Errorf("the adapter took the instrument's settings: %+v", a.settings)
	}
}

func TestTimePerByteCountsEveryBit(t *testing.T) {
	for frame, bits := range map[string]time.Duration{"8N1": 10, "7O1": 10, "8E1": 11, "8E2": 12, "7N1": 9} {
		if got := newWire().link(Serial, Settings{Baud: 1000, Frame: frame}).Traits().PerByte; got != bits*time.Millisecond {
			t.Errorf("%s at 1000 baud takes %v a byte", frame, got)
		}
	}
}

func TestAnyAcceptedAddressLeadsSomewhere(t *testing.T) {
	pieces := strings.Fields("serial: tcp: visa: prologix: usbtmc: USB0 GPIB TCPIP ASRL :: :: :: : [ ] ? & = gpib 24 0x05E6 h /dev/x INSTR SOCKET")
	random := rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 9)
	for seed := range 3000 {
		text := strings.Join(random.Example(seed), "")
		a, err := Parse(text, Settings{})
		if err == nil && a.kind != USB && a.device+a.endpoint+a.resource == "" {
			t.Errorf("%q was accepted, and names nothing", text)
		}
	}
}
