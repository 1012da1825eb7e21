package link

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// resourceHead matches the first field of a VISA resource name: the interface,
// then the board number or, for ASRL, the port.
var resourceHead = regexp.MustCompile(`(?i)^(?:(USB|GPIB|TCPIP)(\d*)|(ASRL)(.*))$`)

// resourceName is a VISA resource name taken apart.
type resourceName struct {
	bus    string // USB, GPIB, TCPIP or ASRL
	board  string
	fields []string // what lies between the board and the class
	socket bool     // the class is SOCKET, not INSTR
}

func splitResource(name string) (resourceName, bool) {
	fields := bracketedFields(name)
	head := resourceHead.FindStringSubmatch(fields[0])
	if head == nil {
		return resourceName{}, false
	}
	r := resourceName{bus: strings.ToUpper(head[1] + head[3]), board: head[2] + head[4], fields: fields[1:]}
	if last := len(r.fields) - 1; last >= 0 {
		class := strings.ToUpper(r.fields[last])
		r.socket = class == "SOCKET"
		if r.socket || class == "INSTR" {
			r.fields = r.fields[:last]
		}
	}
	return r, true
}

// bracketedFields splits at "::", except within the brackets of an IPv6 host.
func bracketedFields(name string) []string {
	var fields []string
	for _, part := range strings.Split(name, "::") {
		if last := len(fields) - 1; last >= 0 && strings.HasPrefix(fields[last], "[") && !strings.HasSuffix(fields[last], "]") {
			fields[last] += "::" + part
		} else {
			fields = append(fields, part)
		}
	}
	return fields
}

// parseResource reads a VISA resource name. Serial ports and raw sockets always
// get the native link.
func (a *Address) parseResource(name string) error {
	r, ok := splitResource(name)
	switch {
	case !ok:
		return errors.New("give a whole VISA resource name, not an alias: USB0::0x05E6::0x2450::SERIAL::INSTR, GPIB0::24::INSTR or TCPIP0::HOST::INSTR")
	case r.socket && (r.bus != "TCPIP" || len(r.fields) != 2):
		return errors.New("a socket is named TCPIP0::HOST::5025::SOCKET")
	case r.socket:
		a.kind = TCP
		return a.parseEndpoint(r.fields[0]+":"+r.fields[1], 0)
	case r.bus == "ASRL":
		return a.parseSerialResource(r, a.computer.system)
	}
	a.resource = name
	switch r.bus {
	case "USB":
		a.kind = USB
		return a.usb.parse(r.fields)
	case "GPIB":
		a.kind = GPIB
		if len(r.fields) < 1 || len(r.fields) > 2 {
			return errors.New("a GPIB instrument is named GPIB0::24::INSTR")
		}
		_, err := wholeNumber("the GPIB address", r.fields[0], 0, maxGPIB)
		return err
	}
	a.kind = TCP
	if len(r.fields) < 1 || len(r.fields) > 2 || r.fields[0] == "" {
		return errors.New("a LAN instrument is named TCPIP0::HOST::INSTR or TCPIP0::HOST::5025::SOCKET")
	}
	if len(r.fields) == 2 && strings.HasPrefix(strings.ToLower(r.fields[1]), "gpib") {
		a.kind = GPIB // behind a LAN gateway, as in TCPIP0::HOST::gpib0,24::INSTR
	}
	return nil
}

func (a *Address) parseSerialResource(r resourceName, system string) error {
	a.kind, a.device = Serial, r.board
	_, notNumber := strconv.Atoi(r.board)
	switch {
	case r.board == "" || len(r.fields) > 0:
		return errors.New("a serial port is named ASRL3::INSTR or ASRL/dev/ttyUSB0::INSTR")
	case notNumber != nil:
		return nil
	case system != "windows":
		return fmt.Errorf("ASRL%s stands for COM%[1]s on Windows; here, name the port, as in serial:/dev/ttyUSB0 (`ivstation probe` lists them)", r.board)
	}
	a.device = "COM" + r.board
	return nil
}

// usbMatch picks a USB device. A zero field matches any device.
type usbMatch struct {
	vendor, product uint16
	serial          string
}

func (m *usbMatch) parse(fields []string) error {
	if len(fields) == 3 || len(fields) == 4 {
		vendor, okVendor := usbID(fields[0])
		product, okProduct := usbID(fields[1])
		if okVendor && okProduct && fields[2] != "" {
			*m = usbMatch{vendor, product, fields[2]}
			return nil
		}
	}
	return errors.New("a USB instrument is named USB0::0x05E6::0x2450::SERIAL::INSTR")
}

// usbID reads a vendor or product id: hexadecimal after 0x, otherwise decimal.
func usbID(text string) (uint16, bool) {
	base := 10
	digits, hex := strings.CutPrefix(strings.ToLower(text), "0x")
	if hex {
		base = 16
	}
	id, err := strconv.ParseUint(digits, base, 16)
	return uint16(id), err == nil
}
