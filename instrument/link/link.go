// Package link moves text messages between the station and an instrument. It
// knows nothing of what they say.
//
// [Parse] reads an address, [Address.Lock] keeps other stations off it, and
// [Address.Dialer] connects to it by RS-232, USB-TMC, TCP, a Prologix GPIB
// adapter or a VISA library. [Over] makes a link of any stream of bytes.
package link

import (
	"context"
	"errors"
	"time"
)

// Kind names the transport, for the few driver decisions that depend on it.
type Kind string

// The transports. A VISA link reports the kind of the resource that it opened.
const (
	Serial Kind = "serial"
	USB    Kind = "usbtmc"
	TCP    Kind = "tcp"
	GPIB   Kind = "gpib"
)

// Errors that every link wraps, so that a driver can choose how to recover.
var (
	ErrTimeout = errors.New("no reply in time")
	ErrLost    = errors.New("the connection was lost")
	// ErrGarbled marks a reply that was damaged on the way. It comes together
	// with ErrTimeout when only noise arrived, as at a wrong baud rate.
	ErrGarbled = errors.New("the reply was garbled")
)

// Errors that arise before anything is sent.
var (
	ErrAddress = errors.New("bad address")
	ErrInUse   = errors.New("in use")
)

// Traits are the facts about a link from which a driver derives time-outs.
type Traits struct {
	Kind Kind
	// PerByte is the time on the wire of one byte; zero where it is negligible.
	PerByte time.Duration
}

// Link is an open connection to one instrument. It is used by one goroutine at
// a time.
type Link interface {
	// Write sends one message and adds the link's terminator.
	Write(ctx context.Context, message string) error
	// Read returns the next whole message without its terminator. It returns
	// soon after ctx ends, and never returns part of a message.
	Read(ctx context.Context, timeout time.Duration) (string, error)
	// Clear sends a device clear where the transport has one, and discards
	// whatever the instrument was still sending.
	Clear(ctx context.Context) error
	Traits() Traits
	Close() error
}

// Localer is a link whose bus can hand the instrument back to its front panel.
// A wrapper that finds no such link below it returns [errors.ErrUnsupported].
type Localer interface {
	Local(ctx context.Context) error
}

// Streamer is a link that can hand over a reply while it is still arriving, as a
// 2400 sends each reading of a sweep when it is measured.
type Streamer interface {
	// ReadPart returns the next bytes of the current reply as soon as there are
	// any. Flow control and the terminator are removed; damaged bytes are not, so
	// the caller must check what it gets. end is true with the part that closes
	// the reply, and only that part may be empty.
	//
	// timeout is the longest wait for a byte. After a time-out the reply may be
	// read on, unless a USB transfer had to be aborted; to give it up, call Clear.
	// It returns soon after ctx ends.
	ReadPart(ctx context.Context, timeout time.Duration) (part string, end bool, err error)
}

// Dialer opens a link. A driver calls it again to reconnect.
type Dialer func(ctx context.Context) (Link, error)

// Port is a stream of bytes: a serial port, a socket or a simulated instrument.
type Port interface {
	// Receive waits up to timeout for at least one byte. It returns 0, nil if
	// none came.
	Receive(p []byte, timeout time.Duration) (int, error)
	Write(p []byte) (int, error)
	Close() error
}
