package link

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/link/internal/usbtmc"
)

// driver is Linux's usbtmc driver at its system calls, with an instrument that
// echoes each message after a delay.
type driver struct {
	*clock.Virtual
	delay    time.Duration
	transfer int  // the most that the instrument sends at a time
	old      bool // a kernel without the later ioctls
	failNext error
	badTag   bool // the next transfer is thrown away
	gone     bool
	onPoll   func()

	timeout time.Duration
	reply   string
	readyAt time.Time
	eom     bool
	jammed  bool // by a transfer that was never aborted
	calls   []string
}

func newDriver() *driver {
	return &driver{Virtual: clock.NewVirtual(epoch), transfer: 1 << 20, timeout: 5 * time.Second}
}

func (d *driver) link() Link   { return &bus{device: usbtmc.Device{File: d}, kind: USB, clock: d} }
func (d *driver) Close() error { return nil }

func (d *driver) Write(p []byte) (int, error) {
	if err := d.failNext; err != nil {
		d.failNext = nil
		return 0, err
	}
	d.reply, d.readyAt = string(p), d.Now().Add(d.delay)
	return len(p), nil
}

func (d *driver) Read(p []byte) (int, error) {
	wait := d.readyAt.Sub(d.Now())
	if d.jammed || d.reply == "" || wait > d.timeout {
		d.Sleep(context.Background(), d.timeout)
		d.jammed = true
		return 0, syscall.ETIMEDOUT
	}
	d.Sleep(context.Background(), wait)
	n := copy(p[:min(len(p), d.transfer)], d.reply)
	d.reply = d.reply[n:]
	d.eom = d.reply == ""
	if d.badTag {
		d.badTag = false
		return 0, nil
	}
	for i := range p[n:] {
		p[n+i] = '#' // what lies past the count is no part of the reply
	}
	return n, nil
}

func (d *driver) Ioctl(request uint32, argument []byte) error {
	switch {
	case d.gone:
		return syscall.ENODEV
	case d.old && request&0xFF > 7:
		return syscall.ENOTTY
	}
	switch request {
	case 0x5B02:
		d.calls, d.reply = append(d.calls, "clear"), ""
	case 0x5B03:
		d.calls = append(d.calls, "abort out")
	case 0x5B04:
		d.calls, d.jammed = append(d.calls, "abort in"), false
	case 0x5B06:
		d.calls = append(d.calls, "clear out halt")
	case 0x5B14:
		d.calls = append(d.calls, "local")
	case 0x40045B0A:
		timeout := time.Duration(binary.NativeEndian.Uint32(argument)) * ms
		if timeout < 100*ms {
			return syscall.EINVAL
		}
		d.timeout = timeout
	case 0x80015B12:
		if d.onPoll != nil {
			d.onPoll()
		}
		if d.reply != "" && !d.readyAt.After(d.Now()) {
			argument[0] = 16
		}
	case 0x80015B18:
		if d.eom {
			argument[0] = 1
		}
	default:
		return syscall.ENOTTY
	}
	return nil
}

func (d *driver) wantCalls(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(d.calls, want) {
		t.Errorf("the ioctls were %q, want %q", d.calls, want)
	}
	d.calls = nil
}

func TestUSBTimeoutAbortsThenClears(t *testing.T) {
	for _, timeout := range []time.Duration{ms, time.Second, time.Minute} {
		d := newDriver()
		l := d.link()
		d.delay = time.Hour
		must(t, l.Write(t.Context(), "late"))
		wantReadError(t, l, timeout, ErrTimeout)
		if waited := d.Now().Sub(epoch); waited < timeout || waited > timeout+time.Second {
			t.Errorf("a time-out of %v took %v", timeout, waited)
		}
		d.wantCalls(t, "abort in", "clear")
		d.delay = 0
		wantAnswer(t, l, "next", "next")
	}
}

func TestUSBReplyHasItsStatedLength(t *testing.T) {
	l := newDriver().link()
	for _, size := range []int{1, 51, 52, 63, 64, 3999, 4000, 4001, 4095, 4096, 200_000} {
		wantAnswer(t, l, digits(size), digits(size))
	}
}

func TestUSBReadsToEndOfMessage(t *testing.T) {
	for _, old := range []bool{false, true} {
		d := newDriver()
		d.transfer, d.old = 52, old
		wantAnswer(t, d.link(), digits(1000), digits(1000))
	}
	d := newDriver()
	d.transfer, d.reply = 4, "no line feed"
	wantReply(t, d.link(), "no line feed")
	d.transfer, d.reply = 64, "one\r\ntwo\r\n"
	l := d.link()
	wantReply(t, l, "one")
	wantReply(t, l, "two")
}

func TestUSBWaitsOutALongSweep(t *testing.T) {
	for _, old := range []bool{false, true} {
		d := newDriver()
		d.delay, d.old = 20*time.Second, old
		wantAnswer(t, d.link(), "done", "done")
	}
}

func TestUSBReplyOutlastsTheTimeoutOfAPart(t *testing.T) {
	d := newDriver()
	l := d.link()
	wantAnswer(t, l, "first", "first")
	d.delay, d.transfer = 20*time.Second, 52
	must(t, l.Write(t.Context(), digits(1000)))
	_, err := readParts(t.Context(), l, 300*ms)
	wantError(t, err, ErrTimeout)
	wantParts(t, l, digits(1000))
	d.wantCalls(t)
}

func TestUSBWaitCanBeCancelled(t *testing.T) {
	d := newDriver()
	l := d.link()
	ctx, cancel := context.WithCancel(t.Context())
	d.delay, d.onPoll = time.Hour, cancel
	must(t, l.Write(ctx, "late"))
	_, err := l.Read(ctx, 2*time.Hour)
	wantError(t, err, context.Canceled)
	if d.Now().Sub(epoch) > 100*ms {
		t.Errorf("returned after %v", d.Now().Sub(epoch))
	}
}

func TestUSBNeverGivesTheTailOfAReply(t *testing.T) {
	d := newDriver()
	l := d.link()
	d.transfer, d.badTag = 3, true
	must(t, l.Write(t.Context(), "-1.25"))
	wantReadError(t, l, time.Second, ErrGarbled)
	d.wantCalls(t, "abort in", "clear")
	wantReadError(t, l, time.Second, ErrTimeout)

	d.transfer, d.reply = 4000, strings.Repeat("9", maxReply+5000)
	wantReadError(t, l, time.Second, ErrGarbled, "16 MiB")
	wantAnswer(t, l, "next", "next")
}

func TestUSBWriteFailures(t *testing.T) {
	d := newDriver()
	l := d.link()
	d.failNext = syscall.ETIMEDOUT
	wantError(t, l.Write(t.Context(), "x"), ErrTimeout)
	d.wantCalls(t, "abort out", "clear")
	d.failNext = syscall.EPIPE
	wantError(t, l.Write(t.Context(), "x"), ErrGarbled, "stalled")
	d.wantCalls(t, "clear out halt", "clear")
	must(t, l.(Localer).Local(t.Context()))
	d.wantCalls(t, "local")
}

func TestUnpluggedUSBIsLost(t *testing.T) {
	d := newDriver()
	l := d.link()
	d.gone = true
	_, read := l.Read(t.Context(), time.Hour)
	for _, err := range []error{read, l.Write(t.Context(), "x"), l.Clear(t.Context())} {
		if !errors.Is(err, ErrLost) {
			t.Errorf("got %v", err)
		}
	}
}
