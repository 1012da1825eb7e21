package visa

import (
	"errors"
	"io"
	"time"
	"unsafe"
)

const (
	attributeTimeout = 0x3FFF001A
	addressToLocal   = 6 // VI_GPIB_REN_ADDRESS_GTL
	openTimeout      = 5000
	controlTimeout   = 2 * time.Second
	maxTimeout       = 24 * time.Hour // well short of the value that means for ever
)

// Session is one open instrument on a bus that marks the end of each message:
// USB, GPIB, VXI-11 or HiSLIP. A time-out wraps [os.ErrDeadlineExceeded].
type Session struct {
	library         *Library
	manager, handle uint32
}

// Open opens a resource by name.
func (l *Library) Open(name string) (*Session, error) {
	s := &Session{library: l}
	if err := l.openDefaultRM(&s.manager).err(); err != nil {
		return nil, err
	}
	if err := l.open(s.manager, name, 0, openTimeout, &s.handle).err(); err != nil {
		l.close(s.manager)
		return nil, err
	}
	return s, nil
}

// within makes a call under a time-out.
func (s *Session) within(timeout time.Duration, call func() status) status {
	milliseconds := min(max(timeout, time.Millisecond), maxTimeout).Milliseconds()
	if result := s.library.setAttribute(s.handle, attributeTimeout, uintptr(milliseconds)); result.err() != nil {
		return result
	}
	return call()
}

// Send writes one whole message.
func (s *Session) Send(message []byte, timeout time.Duration) error {
	var done uint32
	err := s.within(timeout, func() status {
		return s.library.write(s.handle, unsafe.SliceData(message), uint32(len(message)), &done)
	}).err()
	if err == nil && int(done) < len(message) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// Fetch reads the next part of a reply, and reports whether it was the last. A
// read that times out still counts the bytes that came.
func (s *Session) Fetch(buffer []byte, timeout time.Duration) (n int, end bool, err error) {
	var done uint32
	result := s.within(timeout, func() status {
		return s.library.read(s.handle, unsafe.SliceData(buffer), uint32(len(buffer)), &done)
	})
	n = min(int(done), len(buffer))
	if err := result.err(); err != nil {
		return n, false, err
	}
	// A reply that exactly fills the buffer may be reported either way.
	return n, result != statusBufferFull || (n > 0 && buffer[n-1] == '\n'), nil
}

// StatusByte reads the IEEE 488 status byte.
func (s *Session) StatusByte() (byte, error) {
	if s.library.readSTB == nil {
		return 0, errors.ErrUnsupported
	}
	var value uint16
	err := s.within(controlTimeout, func() status { return s.library.readSTB(s.handle, &value) }).err()
	return byte(value), err
}

// Clear sends a device clear.
func (s *Session) Clear() error {
	return s.within(controlTimeout, func() status { return s.library.clear(s.handle) }).err()
}

// Local hands the instrument back to its front panel.
func (s *Session) Local() error {
	if s.library.controlREN == nil {
		return errors.ErrUnsupported
	}
	return s.within(controlTimeout, func() status { return s.library.controlREN(s.handle, addressToLocal) }).err()
}

// Close forgets the handles, which the library may give to the next session.
func (s *Session) Close() error {
	err := errors.Join(s.library.close(s.handle).err(), s.library.close(s.manager).err())
	s.handle, s.manager = 0, 0
	return err
}
