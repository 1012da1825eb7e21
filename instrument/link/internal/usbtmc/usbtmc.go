// Package usbtmc speaks to Linux's usbtmc driver, which does the USB framing.
package usbtmc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"
)

// The driver's ioctl requests, from linux/usb/tmc.h.
const (
	ioctlClear        = 0x5B02
	ioctlAbortBulkOut = 0x5B03
	ioctlAbortBulkIn  = 0x5B04
	ioctlClearOutHalt = 0x5B06
	ioctlClearInHalt  = 0x5B07
	ioctlGoToLocal    = 0x5B14
	ioctlSetTimeout   = 0x40045B0A
	ioctlReadSTB      = 0x80015B12
	ioctlMsgInAttr    = 0x80015B18
)

const (
	minTimeout    = 100 * time.Millisecond // the driver refuses less
	maxTimeout    = 24 * time.Hour         // well within the driver's signed milliseconds
	statusTimeout = time.Second
	// maxRead keeps a transfer within the driver's first 4096-byte buffer. Its wait
	// for later ones can be interrupted by a signal, which loses what was read.
	maxRead = 4000
)

// File is the system calls on an open /dev/usbtmcN.
type File interface {
	io.ReadWriteCloser
	// Ioctl passes a pointer to argument, or none if that is empty.
	Ioctl(request uint32, argument []byte) error
}

// Device is one instrument. A time-out is reported as [os.ErrDeadlineExceeded],
// and a transfer that the driver threw away as [io.ErrUnexpectedEOF]; after
// either, the transfer has been aborted and Clear must follow.
type Device struct{ File }

// Send writes one whole message.
func (d Device) Send(message []byte, timeout time.Duration) error {
	if err := d.setTimeout(timeout); err != nil {
		return err
	}
	n, err := d.Write(message)
	if err == nil && n < len(message) {
		err = syscall.ETIMEDOUT // how the driver reports a long write that stalled part-way
	}
	return d.abortAfter(err, ioctlAbortBulkOut, ioctlClearOutHalt)
}

// Fetch reads the next part of a reply, and reports whether it was the last.
func (d Device) Fetch(buffer []byte, timeout time.Duration) (n int, end bool, err error) {
	if err := d.setTimeout(timeout); err != nil {
		return 0, false, err
	}
	n, err = d.Read(buffer[:min(len(buffer), maxRead)])
	if n == 0 && err == nil { // how the driver reports a header with a wrong tag or length
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return 0, false, d.abortAfter(err, ioctlAbortBulkIn, ioctlClearInHalt)
	}
	var attributes [1]byte
	_ = d.Ioctl(ioctlMsgInAttr, attributes[:]) // old kernels lack it, which leaves the line feed
	return n, attributes[0]&1 != 0 || buffer[n-1] == '\n', nil
}

// abortAfter ends a failed transfer, after which every transfer would fail.
// A device may decline the abort; the Clear that follows is what must succeed.
func (d Device) abortAfter(err error, abort, clearHalt uint32) error {
	switch {
	case errors.Is(err, syscall.ETIMEDOUT):
		_ = d.Ioctl(abort, nil)
		return os.ErrDeadlineExceeded
	case errors.Is(err, io.ErrUnexpectedEOF):
		_ = d.Ioctl(abort, nil)
	case errors.Is(err, syscall.EPIPE):
		_ = d.Ioctl(clearHalt, nil)
		return fmt.Errorf("the USB endpoint stalled: %w", io.ErrUnexpectedEOF)
	}
	return err
}

// setTimeout leaves a kernel too old for the request at its fixed 5 s.
func (d Device) setTimeout(timeout time.Duration) error {
	milliseconds := uint32(min(max(timeout, minTimeout), maxTimeout).Milliseconds())
	err := d.Ioctl(ioctlSetTimeout, binary.NativeEndian.AppendUint32(nil, milliseconds))
	if errors.Is(err, syscall.ENODEV) {
		return err
	}
	return nil
}

// StatusByte reads the IEEE 488 status byte, which works while the instrument is busy.
func (d Device) StatusByte() (byte, error) {
	if err := d.setTimeout(statusTimeout); err != nil {
		return 0, err
	}
	var status [1]byte
	err := d.Ioctl(ioctlReadSTB, status[:])
	return status[0], err
}

// Clear sends a device clear.
func (d Device) Clear() error { return d.Ioctl(ioctlClear, nil) }

// Local hands the instrument back to its front panel.
func (d Device) Local() error {
	err := d.Ioctl(ioctlGoToLocal, nil)
	if errors.Is(err, syscall.EINVAL) { // not among the device's capabilities
		return errors.ErrUnsupported
	}
	return err
}
