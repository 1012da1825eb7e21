package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"sync"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/link/internal/sysfs"
	"github.com/ivstation/ivstation/instrument/link/internal/usbtmc"
	"github.com/ivstation/ivstation/instrument/link/internal/visa"
)

// computer is what the package needs of the operating system. Tests replace it.
type computer struct {
	system   string // as runtime.GOOS
	root     sysfs.Root
	openFile func(path string) (usbtmc.File, error)
}

func thisComputer() computer { return computer{runtime.GOOS, "/", usbtmc.Open} }

// Dialer returns a function that connects to the address. Called again, that
// function looks for the device that it first reached, which Linux may have
// renumbered after a cable was pulled. It takes no lock: see [Address.Lock].
func (a Address) Dialer() Dialer { return (&dialer{Address: a}).dial }

type dialer struct {
	mu sync.Mutex
	Address
	socket string // the name of a serial adapter by the USB socket that it is in
}

func (d *dialer) dial(ctx context.Context) (Link, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if d.kind == USB || d.resource != "" {
		device, err := d.openBusDevice()
		if err != nil {
			return nil, err
		}
		return &bus{device: device, kind: d.kind, clock: clock.Real{}, gap: d.settings.Gap}, nil
	}
	port, err := d.reopenPort(ctx)
	if err != nil {
		return nil, err
	}
	if !d.prologix {
		return Over(port, d.kind, clock.Real{}, d.settings), nil
	}
	adapter, err := OverPrologix(ctx, port, clock.Real{}, d.gpib, d.settings)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", d.text, err)
	}
	return adapter, nil
}

func (d *dialer) reopenPort(ctx context.Context) (Port, error) {
	a := d.Address
	if _, err := os.Stat(d.socket); err == nil {
		a.device = d.socket
	}
	port, err := a.openPort(ctx)
	if err == nil && d.socket == "" && a.device != "" {
		d.socket = a.computer.root.Alias("by-path", a.device)
	}
	return port, err
}

func (d *dialer) openBusDevice() (busDevice, error) {
	if d.kind != USB {
		return d.openVISA(d.resource)
	}
	found, err := d.locateUSB()
	if err != nil {
		return nil, err
	}
	if found.serial != "" {
		d.usb, d.device = found.usbMatch, ""
	}
	if found.file == "" {
		return d.openVISA(found.resource)
	}
	return d.computer.openUSB(found.file)
}

func (a Address) openVISA(resource string) (busDevice, error) {
	library, err := visa.Load()
	if host, _, notLAN := net.SplitHostPort(a.lanEndpoint()); err != nil && notLAN == nil {
		return nil, fmt.Errorf("cannot open %s: %w; or use the instrument's raw socket, tcp:%s, which needs none", a, err, net.JoinHostPort(host, "5025"))
	} else if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", a, err)
	}
	session, err := library.Open(resource)
	if errors.Is(err, visa.ErrBusy) {
		return nil, fmt.Errorf("%s is %w: %w", a, ErrInUse, err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", a, err)
	}
	return session, nil
}

// OpenPort opens a serial or tcp address as plain bytes, for binary protocols.
// Nothing is stripped, added or paced.
func (a Address) OpenPort(ctx context.Context) (Port, error) {
	if a.kind != Serial && (a.kind != TCP || a.endpoint == "") {
		return nil, fmt.Errorf("%w %q: this instrument needs a serial: or tcp: address", ErrAddress, a)
	}
	return a.openPort(ctx)
}

func (a Address) openPort(ctx context.Context) (Port, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if a.device != "" {
		return openSerial(a.device, a.settings)
	}
	return openSocket(ctx, a.endpoint)
}
