package link

import (
	"context"
	"slices"
	"testing"
	"time"
)

func (a *adapter) open(t *testing.T, address int) Link {
	l, err := OverPrologix(t.Context(), a, a, address, Settings{})
	must(t, err)
	return l
}

func TestAdapterEndsMessagesAsThe2400Needs(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	wantAnswer(t, l, "ECHO? one", "one")
	wantAnswer(t, l, "ECHO? two", "two")
	if a.lockedUp {
		t.Error("the instrument locked up")
	}
}

func TestAdapterForgetsTheLastProgram(t *testing.T) {
	a := newAdapter()
	a.say(0, "16\r\n+1.0")
	a.say(700*ms, "+2.0E-3\n") // a read that was still running
	a.occupy(700 * ms)
	l := a.open(t, 24)
	must(t, l.Write(t.Context(), "*CLS"))
	wantAnswer(t, l, "ECHO? one", "one")
	if a.unasked > 0 || a.saves > 0 {
		t.Errorf("%d reads with no query, %d EEPROM writes", a.unasked, a.saves)
	}
}

func TestPlusSignsReachTheInstrument(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	messages := []string{":SOUR:VOLT +1e+00", "++addr 3"}
	for _, message := range messages {
		must(t, l.Write(t.Context(), message))
	}
	if !slices.Equal(a.heard, messages) {
		t.Errorf("the instrument heard %q", a.heard)
	}
}

func TestAdapterOutwaitsItsOwnTimeout(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	wantAnswer(t, l, "SLOW? 20s", "done")
	if late := a.Now().Sub(a.readyAt); late > 50*ms {
		t.Errorf("the reply was fetched %v late", late)
	}
}

func TestAdapterReadsASweepAtAnyPace(t *testing.T) {
	for _, pace := range []time.Duration{0, 20 * ms, 100 * ms, 101 * ms, 260 * ms, 1100 * ms, 5 * time.Second} {
		a := newAdapter()
		l := a.open(t, 24)
		must(t, l.Write(t.Context(), "SWEEP? "+pace.String()))
		wantParts(t, l, sweepValues)
		if late := a.Now().Sub(a.readyAt.Add(-pace)); late > adapterLatency {
			t.Errorf("at %v a value, the last came %v late", pace, late)
		}
		must(t, l.Write(t.Context(), "SWEEP? "+pace.String()))
		if reply, err := l.Read(t.Context(), time.Hour); reply != sweepValues {
			t.Errorf("at %v a value, Read gave %q, %v", pace, reply, err)
		}
		if a.unasked > 0 {
			t.Errorf("at %v a value, %d reads came with no query", pace, a.unasked)
		}
	}
}

func TestAdapterStopsASweepPromptly(t *testing.T) {
	for _, pace := range []time.Duration{5 * ms, 90 * ms, 3 * time.Second} {
		a := newAdapter()
		l := a.open(t, 24)
		must(t, l.Write(t.Context(), "SWEEP? "+pace.String()))
		wantPart(t, l, "0123456789,", false)
		_, _, err := l.(Streamer).ReadPart(t.Context(), ms) // leaves a read running
		wantError(t, err, ErrTimeout, "GPIB address 24")
		stopped := a.Now()
		must(t, l.Clear(t.Context()))
		wantAnswer(t, l, "ECHO? one", "one")
		if a.clearAt.Sub(stopped) > 100*ms || a.heardAt.Sub(stopped) > 250*ms {
			t.Errorf("at %v a value, the clear came after %v and the next command after %v", pace, a.clearAt.Sub(stopped), a.heardAt.Sub(stopped))
		}
	}
}

func TestAdapterDropsAnAbandonedStream(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	must(t, l.Write(t.Context(), "SWEEP? 50ms"))
	_, _, err := l.(Streamer).ReadPart(t.Context(), ms)
	wantError(t, err, ErrTimeout)
	wantAnswer(t, l, "ECHO? one", "one")
}

func TestAdapterCopesWithoutAStatusByte(t *testing.T) {
	a := newAdapter()
	a.noStatus = true
	l := a.open(t, 24)
	wantAnswer(t, l, "ECHO? one", "one")
	start := a.elapsed()
	wantAnswer(t, l, "SLOW? 5s", "done")
	if a.elapsed()-start > 6*time.Second {
		t.Errorf("the second reply took %v", a.elapsed()-start)
	}
}

func TestCancelledPollLeavesNoStatusByteAsAReply(t *testing.T) {
	for looks := 1; looks < 12; looks++ {
		a := newAdapter()
		l := a.open(t, 24)
		must(t, l.Write(t.Context(), "SLOW? 1h"))
		ctx, cancel := context.WithCancel(t.Context())
		write, left := a.onWrite, looks
		a.onWrite = func(data string) {
			write(data)
			if left == 1 {
				cancel()
			}
			left--
		}
		_, err := l.Read(ctx, 2*time.Hour)
		wantError(t, err, context.Canceled)
		cancelled := a.Now()
		must(t, l.Write(t.Context(), "ECHO? 0"))
		if a.heardAt.Sub(cancelled) > 50*ms {
			t.Errorf("the next command waited %v", a.heardAt.Sub(cancelled))
		}
		if reply, err := l.Read(t.Context(), time.Second); reply != "0" {
			t.Fatalf("read %q, %v", reply, err)
		}
	}
}

func TestAdapterDropsALateOrCutReply(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	must(t, l.Write(t.Context(), "SLOW? 900ms"))
	wantReadError(t, l, 100*ms, ErrTimeout)
	must(t, l.Clear(t.Context()))
	wantAnswer(t, l, "ECHO? one", "one")

	a.cutReply = true
	must(t, l.Write(t.Context(), "ECHO? 1.234567"))
	wantReadError(t, l, time.Hour, ErrTimeout, `"1.23"`)
	wantAnswer(t, l, "ECHO? two", "two")
}

func TestWrongGPIBAddressIsNamed(t *testing.T) {
	l := newAdapter().open(t, 7)
	must(t, l.Write(t.Context(), "ECHO? one"))
	wantReadError(t, l, 5*time.Second, ErrTimeout, "GPIB address 7")
}

func TestPortWithNoAdapterIsClosed(t *testing.T) {
	w := newWire()
	_, err := OverPrologix(t.Context(), w, w, 24, Settings{})
	wantError(t, err, ErrTimeout, "no Prologix adapter")
	if !w.closed {
		t.Error("the port is still open")
	}
}

func TestAdapterThatFallsSilentIsLost(t *testing.T) {
	a := newAdapter()
	l := a.open(t, 24)
	must(t, l.(Localer).Local(t.Context()))
	if !a.local {
		t.Error("no go-to-local was sent")
	}
	a.onWrite = nil
	wantError(t, l.Clear(t.Context()), ErrLost, "does not answer")
}
