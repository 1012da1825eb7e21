package link

import (
	"bytes"
	"context"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

const (
	xon  = 0x11
	xoff = 0x13
	// checkInterval is the longest wait between two checks of the context.
	checkInterval = 25 * time.Millisecond
)

// stream frames the bytes of a Port as messages.
type stream struct {
	port     Port
	clock    clock.Clock
	traits   Traits
	settings Settings

	scratch  [4096]byte
	received []byte
	searched int  // how much of received is known to hold no line ending
	cutShort bool // a Read gave up in the middle of a line
	spliced  bool // and a command has been sent since, so the line may join two replies
	begun    bool // ReadPart has handed over the start of the current line

	paused     bool      // XOFF is in force
	partlySent bool      // the instrument holds the first part of a command
	wireFree   time.Time // when the bytes written so far will have left
	lastUsed   time.Time // the end of the last command or reply
}

var _ Streamer = (*stream)(nil)

// Over makes a link of any port, and measures its time-outs on clk. Closing the
// link closes the port.
func Over(port Port, kind Kind, clk clock.Clock, settings Settings) Link {
	return newStream(port, kind, clk, settings)
}

func newStream(port Port, kind Kind, clk clock.Clock, settings Settings) *stream {
	s := &stream{port: port, clock: clk, traits: Traits{Kind: kind}, settings: settings.filled(kind)}
	if kind == Serial {
		s.traits.PerByte = s.settings.perByte()
	}
	return s
}

func (s *stream) Traits() Traits { return s.traits }
func (s *stream) Close() error   { return s.port.Close() }

func (s *stream) breaksIn() bool { return s.traits.Kind == Serial && !s.settings.NoBreakIn }

// receive waits briefly for bytes, acts on flow control and keeps the rest. It
// reports whether anything came.
func (s *stream) receive(ctx context.Context, wait time.Duration) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	wait = min(wait, checkInterval)
	until := s.clock.Now().Add(wait)
	n, err := s.port.Receive(s.scratch[:], wait)
	if n == 0 && err != nil {
		return false, lost(err)
	}
	if n == 0 { // a simulated port may return without moving its clock
		return false, s.clock.Sleep(ctx, until.Sub(s.clock.Now()))
	}
	data := s.scratch[:n]
	for i := indexEither(data, xon, xoff); i >= 0; i = indexEither(data, xon, xoff) {
		s.paused = data[i] == xoff && s.traits.Kind == Serial && !s.settings.IgnoreXOFF
		s.received, data = append(s.received, data[:i]...), data[i+1:]
	}
	s.received = append(s.received, data...)
	if len(s.received) > maxReply {
		s.discard()
		s.spliced = true
		return true, errTooLong
	}
	return true, nil
}

func (s *stream) Read(ctx context.Context, timeout time.Duration) (string, error) {
	reply, _, err := s.await(ctx, timeout, s.nextReply)
	return reply, err
}

func (s *stream) ReadPart(ctx context.Context, timeout time.Duration) (string, bool, error) {
	return s.await(ctx, timeout, s.nextPart)
}

// await receives bytes until take finds some text, the end of a reply or an error.
func (s *stream) await(ctx context.Context, timeout time.Duration, take func() (string, bool, error)) (string, bool, error) {
	deadline := s.clock.Now().Add(timeout)
	for late := false; ; {
		text, end, err := take()
		if text != "" || end || err != nil {
			// An answer shows that the question has left.
			s.wireFree, s.lastUsed = time.Time{}, s.clock.Now()
			return text, end, err
		}
		left := deadline.Sub(s.clock.Now())
		if late {
			err = timeoutError(timeout, s.received)
		} else {
			// One more check after the deadline, in case the computer stalled.
			late = left <= 0
			_, err = s.receive(ctx, max(left, 0))
		}
		if err != nil {
			s.cutShort = len(s.received) > 0
			return "", false, err
		}
	}
}

// nextReply takes the first reply out of what has been received, if there is one.
func (s *stream) nextReply() (reply string, end bool, err error) {
	for length := s.lineLength(); length >= 0; length = s.lineLength() {
		stale := s.spliced || s.begun
		line := s.takeLine(length)
		if stale {
			return "", false, fmt.Errorf("%w: %s began before the last command", ErrGarbled, excerpt(line))
		}
		if !s.isFiller(line) {
			reply, err = decode(line)
			return reply, err == nil, err
		}
	}
	return "", false, nil
}

// nextPart takes all that has been received of the current reply.
func (s *stream) nextPart() (part string, end bool, err error) {
	if s.spliced {
		return s.nextReply()
	}
	for length := s.lineLength(); length >= 0; length = s.lineLength() {
		begun := s.begun
		line := s.takeLine(length)
		if begun || !s.isFiller(line) {
			return string(line), true, nil
		}
	}
	text := trimNoise(s.received)
	mayBeFiller := len(text) == 0 || (s.breaksIn() && bytes.HasPrefix([]byte(breakInAnswer), text))
	if mayBeFiller && !s.begun {
		return "", false, nil
	}
	part = string(s.received)
	s.discard()
	s.begun = true
	return part, false, nil
}

// isFiller reports whether a line is no reply: it is blank, is only noise, or
// answers a break-in.
func (s *stream) isFiller(line []byte) bool {
	text := trimNoise(line)
	return len(text) == 0 || (s.breaksIn() && string(text) == breakInAnswer)
}

// lineLength is the length of the first line received, or -1 if it has not ended.
func (s *stream) lineLength() int {
	i := indexEither(s.received[s.searched:], '\r', '\n')
	if i < 0 {
		s.searched = len(s.received)
		return -1
	}
	return s.searched + i
}

// takeLine removes the first line and its ending from what has been received.
func (s *stream) takeLine(length int) []byte {
	line, rest := s.received[:length], s.received[length+1:]
	s.discard()
	s.received = rest
	return line
}

// indexEither is bytes.IndexAny for two bytes, by the vectorised IndexByte.
func indexEither(data []byte, a, b byte) int {
	i := bytes.IndexByte(data, a)
	if i >= 0 {
		data = data[:i]
	}
	if j := bytes.IndexByte(data, b); j >= 0 {
		return j
	}
	return i
}

func (s *stream) discard() {
	s.received, s.searched, s.cutShort, s.spliced, s.begun = nil, 0, false, false, false
}
