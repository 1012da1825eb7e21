package link

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

// patience is the time-out of reads in real time that are meant to succeed.
const patience = 30 * time.Second

// wire is a port on a virtual clock, whose far end is played by the test.
type wire struct {
	*clock.Virtual
	arrivals []arrival
	sent     []byte
	onWrite  func(data string)
	onWait   func()
	closed   bool
}

type arrival struct {
	at   time.Time
	data string
}

var epoch = time.Date(2026, 3, 1, 9, 30, 0, 0, time.UTC)

func newWire() *wire { return &wire{Virtual: clock.NewVirtual(epoch)} }

func (w *wire) link(kind Kind, s Settings) Link { return Over(w, kind, w, s) }
func (w *wire) elapsed() time.Duration          { return w.Now().Sub(epoch) }

// say makes data arrive after a delay.
func (w *wire) say(delay time.Duration, data string) {
	w.arrivals = append(w.arrivals, arrival{w.Now().Add(delay), data})
	slices.SortStableFunc(w.arrivals, func(a, b arrival) int { return a.at.Compare(b.at) })
}

func (w *wire) Receive(p []byte, timeout time.Duration) (int, error) {
	if w.onWait != nil {
		w.onWait()
	}
	if len(w.arrivals) == 0 || w.arrivals[0].at.Sub(w.Now()) > timeout {
		return 0, nil // leaving the link to move the clock
	}
	next := &w.arrivals[0]
	w.Sleep(context.Background(), next.at.Sub(w.Now()))
	n := copy(p, next.data)
	next.data = next.data[n:]
	if next.data == "" {
		w.arrivals = w.arrivals[1:]
	}
	return n, nil
}

func (w *wire) Write(p []byte) (int, error) {
	w.sent = append(w.sent, p...)
	if w.onWrite != nil {
		w.onWrite(string(p))
	}
	return len(p), nil
}

func (w *wire) Close() error {
	w.closed = true
	return nil
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError checks that err wraps target, if there is one, and says each phrase.
func wantError(t testing.TB, err, target error, phrases ...string) {
	t.Helper()
	if err == nil || (target != nil && !errors.Is(err, target)) {
		t.Fatalf("got error %v, want one that wraps %v", err, target)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %q does not say %q", err, phrase)
		}
	}
}

func wantReply(t testing.TB, l Link, want string) {
	t.Helper()
	if got, err := l.Read(t.Context(), patience); got != want || err != nil {
		t.Fatalf("read %s (%d bytes), %v; want %s (%d bytes)", excerpt([]byte(got)), len(got), err, excerpt([]byte(want)), len(want))
	}
}

func wantAnswer(t testing.TB, l Link, query, want string) {
	t.Helper()
	must(t, l.Write(t.Context(), query))
	wantReply(t, l, want)
}

func wantReadError(t testing.TB, l Link, timeout time.Duration, target error, phrases ...string) {
	t.Helper()
	reply, err := l.Read(t.Context(), timeout)
	if reply != "" {
		t.Fatalf("read %q, want an error", reply)
	}
	wantError(t, err, target, phrases...)
}

func parse(t testing.TB, text string) Address {
	t.Helper()
	a, err := Parse(text, Settings{})
	must(t, err)
	return a
}

func dial(t testing.TB, a Address) Link {
	t.Helper()
	l, err := a.Dialer()(t.Context())
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

func wantDialError(t testing.TB, a Address, target error, phrases ...string) {
	t.Helper()
	_, err := a.Dialer()(t.Context())
	wantError(t, err, target, phrases...)
}

// digits returns n bytes in which a lost or repeated stretch shows.
func digits(n int) string { return strings.Repeat("0123456789,", n/11+1)[:n] }
