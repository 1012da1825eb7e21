package link

import (
	"context"
	"strings"
	"testing"
	"time"
)

func TestFlowBytesAreStripped(t *testing.T) {
	w := newWire()
	w.say(0, "\x131.\x112\x135\x11\r")
	wantReply(t, w.link(Serial, Settings{}), "1.25")
}

// fullestBuffer sends 20 kB at 1 ms a byte to an instrument that digests a quarter
// of that, sends XOFF at 1536 bytes and XON below 1024, and returns the most that
// it ever held.
func fullestBuffer(t *testing.T, settings Settings) int {
	w := newWire()
	var delivered, held, fullest, ticks int
	var stopped bool
	w.onWait = func() {
		for ; ticks < int(w.elapsed()/ms); ticks++ {
			if delivered < len(w.sent) { // bytes once written cannot be held back
				delivered, held = delivered+1, held+1
			}
			if ticks%4 == 0 {
				held = max(held-1, 0)
			}
			fullest = max(fullest, held)
			if stop := held >= 1536 || (stopped && held >= 1024); stop != stopped {
				stopped = stop
				w.say(16*ms, map[bool]string{true: "\x13", false: "\x11"}[stop]) // a USB adapter's latency
			}
		}
	}
	l := w.link(Serial, settings)
	message := digits(1400)
	for range 15 {
		must(t, l.Write(t.Context(), message))
	}
	if string(w.sent) != strings.Repeat(message+"\r", 15) {
		t.Error("the commands were changed on the way")
	}
	return fullest
}

func TestLongCommandsNeverOverrun(t *testing.T) {
	if held := fullestBuffer(t, Settings{Baud: 10_000}); held > 2048 {
		t.Errorf("the 2048-byte buffer was sent %d", held)
	}
	if held := fullestBuffer(t, Settings{Baud: 10_000, IgnoreXOFF: true}); held <= 2048 {
		t.Errorf("without flow control the buffer held only %d, so this test shows nothing", held)
	}
}

func TestXOFFDoesNotBlockForEver(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "\x13")
	wantError(t, l.Write(t.Context(), "*CLS"), ErrTimeout, "XOFF")
	if len(w.sent) > 0 {
		t.Errorf("sent %q against XOFF", w.sent)
	}
	must(t, l.Write(t.Context(), "*CLS"))
}

func TestClearGoesOutAgainstXOFF(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "\x131\r")
	wantReply(t, l, "1")
	w.say(10*ms, "DCL\r")
	must(t, l.Clear(t.Context()))
	must(t, l.Write(t.Context(), ":OUTP OFF"))
	if string(w.sent) != "\x03:OUTP OFF\r" || w.elapsed() > time.Second {
		t.Errorf("sent %q in %v", w.sent, w.elapsed())
	}
}

func TestCancelledCommandIsWithdrawnBeforeTheNext(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	ctx, cancel := context.WithCancel(t.Context())
	w.onWrite = func(string) { cancel() }
	wantError(t, l.Write(ctx, digits(1000)), context.Canceled)
	must(t, l.Write(t.Context(), ":OUTP OFF"))
	if want := digits(chunk) + "\x03:OUTP OFF\r"; string(w.sent) != want {
		t.Errorf("sent %q, want %q", w.sent, want)
	}
}
