package link

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/ivstation/ivstation/instrument/link/internal/usbtmc"
	"github.com/ivstation/ivstation/instrument/link/internal/visa"
)

// usbDevice is a USB-TMC instrument that is plugged in. It has a device file or
// a VISA resource name.
type usbDevice struct {
	usbMatch
	name, file, resource string
}

// address names the device in the way most likely to survive replugging.
func (d usbDevice) address() string {
	if d.serial == "" || strings.Contains(d.serial, "&") {
		if d.file == "" {
			return "visa:" + d.resource
		}
		return "usbtmc:" + d.file
	}
	return "usbtmc:?serial=" + d.serial
}

// usbDevices asks the kernel on Linux, and the VISA library elsewhere.
func (c computer) usbDevices() ([]usbDevice, error) {
	var devices []usbDevice
	if c.system == "linux" {
		for _, d := range c.root.USBTMC() {
			devices = append(devices, usbDevice{usbMatch: usbMatch{d.Vendor, d.Product, d.Serial}, name: d.Name, file: d.Path})
		}
		return devices, nil
	}
	library, err := visa.Load()
	if err != nil {
		return nil, fmt.Errorf("USB instruments are reached through VISA on this system, and %w", err)
	}
	names, err := library.FindUSB()
	for _, name := range names {
		device := usbDevice{name: name, resource: name}
		if r, ok := splitResource(name); ok && device.parse(r.fields) == nil {
			devices = append(devices, device)
		}
	}
	return devices, err
}

// locateUSB finds the one device that a USB address means.
func (a Address) locateUSB() (usbDevice, error) {
	named := usbDevice{usbMatch: a.usb, resource: a.resource}
	if a.resource != "" && (a.computer.system != "linux" || a.preferVISA && hasVISA()) {
		return named, nil
	}
	present, err := a.computer.usbDevices()
	if err != nil {
		return usbDevice{}, fmt.Errorf("cannot open %s: %w", a, err)
	}
	var matches []usbDevice
	for _, device := range present {
		if a.usb.accepts(device.usbMatch) && (a.device == "" || canonicalPort(a.device) == canonicalPort(device.file)) {
			matches = append(matches, device)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return usbDevice{}, fmt.Errorf("%s could mean several USB instruments; name one of %s", a, describeUSB(matches))
	case a.resource != "" && hasVISA(): // which may have taken the device from the kernel
		return named, nil
	case len(present) > 0:
		return usbDevice{}, fmt.Errorf("cannot open %s: %w; plugged in: %s", a, errNoDevice, describeUSB(present))
	}
	return usbDevice{}, fmt.Errorf("cannot open %s: %w: check that the instrument is on and that the cable is in its rear USB socket (a 2400 has none: use serial: with its RS-232 adapter)", a, errNoDevice)
}

var errNoDevice = errors.New("no such USB-TMC instrument")

// hasVISA counts a library that is named but broken, so that its error is shown.
func hasVISA() bool {
	_, err := visa.Load()
	return err == nil || os.Getenv(visa.PathVariable) != ""
}

func (m usbMatch) accepts(d usbMatch) bool {
	return (m.vendor == 0 || m.vendor == d.vendor) && (m.product == 0 || m.product == d.product) &&
		(m.serial == "" || strings.EqualFold(m.serial, d.serial))
}

func describeUSB(devices []usbDevice) string {
	var names []string
	for _, d := range devices {
		names = append(names, fmt.Sprintf("%s (%s)", d.address(), d.name))
	}
	return strings.Join(names, ", ")
}

func (c computer) openUSB(file string) (busDevice, error) {
	opened, err := c.openFile(file)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("cannot open %s: %w: install the udev rule that `ivstation config --udev` prints, as its first lines describe", file, err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", file, err)
	}
	return usbtmc.Device{File: opened}, nil
}
