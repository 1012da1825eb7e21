package kerneltest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
)

const patience = time.Minute

// echo repeats each message; if that is a duration, after so long.
type echo struct {
	reply   []byte
	readyAt time.Time
}

func (e *echo) take(message []byte) {
	delay, _ := time.ParseDuration(strings.TrimSpace(string(message)))
	e.reply, e.readyAt = message, time.Now().Add(delay)
}

func (e *echo) give() (reply []byte) {
	if !time.Now().Before(e.readyAt) {
		reply, e.reply = e.reply, nil
	}
	return reply
}

func (e *echo) clear() { e.reply = nil }

func dialer(t *testing.T, text string) link.Dialer {
	a, err := link.Parse(text, link.Settings{})
	must(t, err)
	return a.Dialer()
}

func open(t *testing.T, dial link.Dialer) link.Link {
	l, err := dial(t.Context())
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

func wantEcho(t *testing.T, l link.Link, message string) {
	t.Helper()
	must(t, l.Write(t.Context(), message))
	if reply, err := l.Read(t.Context(), patience); reply != message {
		t.Fatalf("sent %d bytes, and read %d: %.40q, %v", len(message), len(reply), reply, err)
	}
}

func wantFailure(t *testing.T, ctx context.Context, l link.Link, message string, timeout time.Duration, want error) {
	t.Helper()
	must(t, l.Write(t.Context(), message))
	if reply, err := l.Read(ctx, timeout); !errors.Is(err, want) {
		t.Fatalf("read %.40q, %v; want %v", reply, err, want)
	}
}

func digits(n int) string { return strings.Repeat("0123456789,", n/11+1)[:n] }

func TestGuestFindsTheDevice(t *testing.T) {
	c := plug(t, &device{firmware: new(echo)})
	devices, err := link.List()
	must(t, err)
	want := []link.Device{
		{Address: "usbtmc:?serial=" + serialNumber, Kind: link.USB, Description: "Keithley Instruments 2450 SourceMeter, at /dev/usbtmc0"},
		{Address: "serial:/dev/ttyS0", Kind: link.Serial},
	}
	if !slices.Equal(devices, want) {
		t.Errorf("listed %q", devices)
	}
	for _, text := range []string{want[0].Address, "usbtmc:", "usbtmc:/dev/usbtmc0", "visa:USB0::0x05E6::0x2450::" + serialNumber + "::INSTR"} {
		l := open(t, dialer(t, text))
		wantEcho(t, l, text)
		must(t, l.(link.Localer).Local(t.Context()))
	}
	c.locked(func() {
		if c.device.locals != 4 {
			t.Errorf("the device saw %d go-to-locals", c.device.locals)
		}
	})
}

func TestGuestRecoversFromATimeout(t *testing.T) {
	c := plug(t, &device{firmware: new(echo)})
	l := open(t, dialer(t, "usbtmc:"))
	for _, timeout := range []time.Duration{200 * time.Millisecond, 1500 * time.Millisecond} {
		wantFailure(t, t.Context(), l, "1h", timeout, link.ErrTimeout)
		wantEcho(t, l, "next")
	}
	c.locked(func() {
		if c.device.aborts != 2 || c.device.clears != 2 {
			t.Errorf("the device saw %d aborts and %d clears", c.device.aborts, c.device.clears)
		}
	})
}

func TestGuestCarriesLongMessages(t *testing.T) {
	plug(t, &device{firmware: new(echo)})
	l := open(t, dialer(t, "usbtmc:"))
	for _, size := range []int{2, 3, 4, 5, 51, 52, 115, 3999, 4000, 4083, 4084, 4096, 8180, 300_000} {
		wantEcho(t, l, digits(size))
	}
}

func TestGuestJoinsAReplyOfManyTransfers(t *testing.T) {
	plug(t, &device{firmware: new(echo), maxTransfer: 52})
	wantEcho(t, open(t, dialer(t, "usbtmc:")), digits(20_000)) // the tag wraps on the way
}

func TestGuestDropsAReplyWithAWrongTag(t *testing.T) {
	plug(t, &device{firmware: new(echo), maxTransfer: 4, wrongTag: true})
	l := open(t, dialer(t, "usbtmc:"))
	wantFailure(t, t.Context(), l, "-1.2345", patience, link.ErrGarbled)
	wantEcho(t, l, "next")
}

func TestGuestWaitsLongAndCancels(t *testing.T) {
	plug(t, &device{firmware: new(echo)})
	l := open(t, dialer(t, "usbtmc:"))
	wantEcho(t, l, "6s") // past the driver's default time-out
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	wantFailure(t, ctx, l, "1h", 2*time.Hour, context.DeadlineExceeded)
	must(t, l.Clear(t.Context()))
	wantEcho(t, l, "next")
}

func TestGuestReconnectsAfterAPulledCable(t *testing.T) {
	c := plug(t, &device{firmware: new(echo)})
	dial := dialer(t, "usbtmc:/dev/usbtmc0")
	l := open(t, dial)
	time.AfterFunc(500*time.Millisecond, func() { c.socket.Close() })
	wantFailure(t, t.Context(), l, "1h", 2*time.Hour, link.ErrLost)
	c.pull(t)
	plug(t, &device{firmware: new(echo)})
	wantEcho(t, open(t, dial), "again")
}
