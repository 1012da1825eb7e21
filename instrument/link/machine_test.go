//go:build !windows

package link

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ivstation/ivstation/instrument/link/internal/sysfs"
	"github.com/ivstation/ivstation/instrument/link/internal/usbtmc"
)

// machine is a Linux computer's /sys and /dev, in a temporary folder.
type machine struct {
	t *testing.T
	computer
	opened []string
}

func newMachine(t *testing.T) *machine {
	m := &machine{t: t}
	m.computer = computer{"linux", sysfs.Root(t.TempDir()), func(path string) (usbtmc.File, error) {
		m.opened = append(m.opened, filepath.Base(path))
		return newDriver(), nil
	}}
	return m
}

func (m *machine) path(name string) string {
	path := filepath.Join(string(m.root), name)
	must(m.t, os.MkdirAll(filepath.Dir(path), 0o755))
	return path
}

func (m *machine) write(name, text string) {
	must(m.t, os.WriteFile(m.path(name), []byte(text+"\n"), 0o644))
}

func (m *machine) symlink(target, name string) {
	os.Remove(m.path(name))
	must(m.t, os.Symlink(target, m.path(name)))
}

// plug adds a USB device, as /dev/name and as an entry of a class in /sys.
func (m *machine) plug(class, name, product, serial string) {
	device := "sys/devices/usb1/" + name + "-device/"
	for attribute, text := range map[string]string{"idVendor": "05e6", "idProduct": "2450", "serial": serial, "product": product, "1.0/uevent": ""} {
		m.write(device+attribute, text)
	}
	m.symlink(m.path(device+"1.0"), "sys/class/"+class+"/"+name+"/device")
	m.write("dev/"+name, "")
}

func (m *machine) parse(text string) Address {
	a := parse(m.t, text)
	a.computer = m.computer
	return a
}

func TestListOpensNothing(t *testing.T) {
	m := newMachine(t)
	m.plug("usbmisc", "usbtmc0", "2450\x1b SourceMeter", "04412345")
	m.plug("usbmisc", "usbtmc1", "", "")
	m.plug("tty", "ttyUSB0", "FT232R", "A1")
	m.symlink(m.path("dev/ttyUSB0"), "dev/serial/by-id/usb-FT232R_A1")
	for name, uart := range map[string]string{"ttyS0": "4", "ttyS1": "0"} {
		m.write("sys/class/tty/"+name+"/type", uart)
		m.write("sys/class/tty/"+name+"/device/uevent", "")
	}
	m.write("sys/class/tty/tty1/uevent", "")

	got, err := m.list()
	must(t, err)
	want := []Device{
		{"usbtmc:?serial=04412345", USB, "2450 SourceMeter, at " + m.path("dev/usbtmc0")},
		{"usbtmc:" + m.path("dev/usbtmc1"), USB, m.path("dev/usbtmc1")},
		{"serial:" + m.path("dev/ttyS0"), Serial, ""},
		{"serial:" + m.path("dev/serial/by-id/usb-FT232R_A1"), Serial, "FT232R, at " + m.path("dev/ttyUSB0")},
	}
	if !slices.Equal(got, want) || m.opened != nil {
		t.Errorf("listed %q, opening %q; want %q", got, m.opened, want)
	}
}

func TestUSBAddressPicksOneDevice(t *testing.T) {
	skipIfVISAInstalled(t)
	m := newMachine(t)
	wantDialError(t, m.parse("usbtmc:"), errNoDevice, "rear USB socket")
	m.plug("usbmisc", "usbtmc0", "2450", "111")
	dial(t, m.parse("usbtmc:"))
	m.plug("usbmisc", "usbtmc1", "2450", "22b")
	for _, text := range []string{"usbtmc:?serial=22B", "usbtmc:" + m.path("dev/usbtmc1"), "USB0::1510::9296::22b::INSTR", "visa:USB::0x05e6::0x2450::22b"} {
		dial(t, m.parse(text))
	}
	wantDialError(t, m.parse("usbtmc:"), nil, "several", "usbtmc:?serial=111", "usbtmc:?serial=22b")
	wantDialError(t, m.parse("usbtmc:?serial=333"), errNoDevice, "usbtmc:?serial=111")
	wantDialError(t, m.parse("USB0::0x05E6::0x2460::111::INSTR"), errNoDevice)
	m.write("results.csv", "not an instrument")
	wantDialError(t, m.parse("usbtmc:"+m.path("results.csv")), errNoDevice)
	if want := []string{"usbtmc0", "usbtmc1", "usbtmc1", "usbtmc1", "usbtmc1"}; !slices.Equal(m.opened, want) {
		t.Errorf("opened %q", m.opened)
	}
}

func TestRedialFollowsARenumberedInstrument(t *testing.T) {
	m := newMachine(t)
	m.plug("usbmisc", "usbtmc0", "2450", "111")
	connect := m.parse("usbtmc:" + m.path("dev/usbtmc0")).Dialer()
	_, err := connect(t.Context())
	must(t, err)
	m.plug("usbmisc", "usbtmc0", "2450", "222")
	_, err = connect(t.Context())
	wantError(t, err, errNoDevice)
	m.plug("usbmisc", "usbtmc1", "2450", "111")
	_, err = connect(t.Context())
	must(t, err)
	if !slices.Equal(m.opened, []string{"usbtmc0", "usbtmc1"}) {
		t.Errorf("opened %q", m.opened)
	}
}

func TestUSBPermissionErrorNamesTheRule(t *testing.T) {
	m := newMachine(t)
	m.plug("usbmisc", "usbtmc0", "2450", "111")
	m.openFile = func(string) (usbtmc.File, error) { return nil, os.ErrPermission }
	wantDialError(t, m.parse("usbtmc:"), os.ErrPermission, "ivstation config --udev")
}

func TestLinuxTurnsToVISAOnlyWhenAskedOrInNeed(t *testing.T) {
	useFakeVISA(t)
	m := newMachine(t)
	wantAnswer(t, dial(t, m.parse(fakeUSB)), "NAME?", fakeUSB)
	m.plug("usbmisc", "usbtmc0", "2450", "04412345")
	wantAnswer(t, dial(t, m.parse("visa:"+fakeUSB)), "NAME?", fakeUSB)
	dial(t, m.parse(fakeUSB))
	if len(m.opened) != 1 {
		t.Errorf("the kernel's device was opened %d times", len(m.opened))
	}
}
