package link

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

func TestAnyReplyEndingIsAccepted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	replies := []string{"KEITHLEY INSTRUMENTS INC.,MODEL 2400", "0", "a\tb", "5 µA", digits(9000)}
	for _, ending := range endings {
		w := newWire()
		for rest := strings.Join(replies, ending) + ending; rest != ""; {
			n := min(1+random.IntN(20), len(rest))
			w.say(0, rest[:n])
			rest = rest[n:]
		}
		l := w.link(Serial, Settings{})
		for _, reply := range replies {
			wantReply(t, l, reply)
		}
		wantReadError(t, l, time.Second, ErrTimeout)
	}
}

func TestWrongBaudIsToldFromSilence(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	if _, err := l.Read(t.Context(), time.Second); errors.Is(err, ErrGarbled) {
		t.Errorf("silence gave %v", err)
	}
	w.say(0, "\x80\x00x\xfe")
	_, err := l.Read(t.Context(), time.Second)
	wantError(t, err, ErrTimeout, `\x80`)
	wantError(t, err, ErrGarbled)
}

func TestCommandEndings(t *testing.T) {
	for _, c := range []struct {
		kind         Kind
		ending, want string
	}{{Serial, "", "*CLS\r"}, {TCP, "", "*CLS\n"}, {Serial, "\r\n", "*CLS\r\n"}} {
		w := newWire()
		must(t, w.link(c.kind, Settings{Ending: c.ending}).Write(t.Context(), "*CLS"))
		if string(w.sent) != c.want {
			t.Errorf("%s sent %q, want %q", c.kind, w.sent, c.want)
		}
	}
}

func TestNoiseNeverBecomesAnotherNumber(t *testing.T) {
	for _, line := range []string{"1.2\xff4", "\x001.5E-3", "\xff.5", "1.5E-0\x00", "+1\x1b[2J"} {
		w := newWire()
		w.say(0, line+"\r+7\r")
		l := w.link(Serial, Settings{})
		wantReadError(t, l, time.Second, ErrGarbled)
		wantReply(t, l, "+7")
	}
}

func TestHarmlessNoiseIsSkipped(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "\x00\xff\r\nDCL\r\xfe-1.5\r\x00")
	wantReply(t, l, "-1.5")
	w.onWrite = func(string) { w.say(10*ms, "1\r") }
	wantAnswer(t, l, ":OUTP?", "1") // the noise came before the question
}

func TestLateReplyIsNotSplitOrJoined(t *testing.T) {
	w := newWire()
	l := w.link(TCP, Settings{})
	w.say(0, "1.2")
	w.say(1500*ms, "5\n3.")
	wantReadError(t, l, time.Second, ErrTimeout, `"1.2"`)
	wantReply(t, l, "1.25")

	wantReadError(t, l, time.Second, ErrTimeout)
	w.onWrite = func(string) { w.say(ms, "0\n") }
	must(t, l.Write(t.Context(), ":OUTP?"))
	wantReadError(t, l, time.Second, ErrGarbled, `"3.0"`)
}

func TestClearBreaksInAndDrains(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "+1.0,+2")
	wantReadError(t, l, time.Second, ErrTimeout)
	w.onWrite = func(data string) {
		if data == "\x03" {
			w.say(60*ms, ".0\r+3.0,")
			w.say(140*ms, "+4.0\r")
			w.say(1500*ms, "DCL\r") // after Clear has given up on it
		} else {
			w.say(time.Second, "0\r")
		}
	}
	must(t, l.Clear(t.Context()))
	wantAnswer(t, l, ":OUTP?", "0")
}

func TestClearWaitsForABusyInstrumentToAct(t *testing.T) {
	w := newWire()
	w.say(800*ms, "DCL\r")
	must(t, w.link(Serial, Settings{}).Clear(t.Context()))
	if w.elapsed() < 800*ms || w.elapsed() > 950*ms {
		t.Errorf("returned after %v", w.elapsed())
	}
}

func TestClearSendsOnlyWhatTheTransportHas(t *testing.T) {
	for _, c := range []struct {
		kind      Kind
		noBreakIn bool
		want      string
	}{{Serial, false, "\x03"}, {Serial, true, ""}, {TCP, false, ""}} {
		w := newWire()
		must(t, Over(w, c.kind, w, Settings{NoBreakIn: c.noBreakIn}).Clear(t.Context()))
		if string(w.sent) != c.want {
			t.Errorf("%+v sent %q", c, w.sent)
		}
	}
}

func TestEndlessChatterEndsReadAndClear(t *testing.T) {
	w := newWire()
	w.onWait = func() { w.say(ms, "9") }
	l := w.link(TCP, Settings{})
	wantReadError(t, l, time.Second, ErrTimeout)
	wantError(t, l.Clear(t.Context()), ErrTimeout, "still sending")
}

func TestReplySizeIsBounded(t *testing.T) {
	w := newWire()
	w.say(0, digits(maxReply+10_000)+"\n1\n")
	l := w.link(TCP, Settings{})
	wantReadError(t, l, time.Hour, ErrGarbled, "16 MiB")
	wantReadError(t, l, time.Hour, ErrGarbled) // its tail
	wantReply(t, l, "1")
}

func TestSilenceEndsAtTheDeadline(t *testing.T) {
	w := newWire()
	wantReadError(t, w.link(Serial, Settings{}), 182*time.Second, ErrTimeout, "3m2s")
	if w.elapsed() != 182*time.Second {
		t.Errorf("waited %v", w.elapsed())
	}
}

func TestReadEndsSoonAfterItsContext(t *testing.T) {
	w := newWire()
	ctx, cancel := context.WithCancel(t.Context())
	w.onWait = func() {
		if w.elapsed() >= time.Second {
			cancel()
		}
	}
	_, err := w.link(Serial, Settings{}).Read(ctx, time.Hour)
	wantError(t, err, context.Canceled)
	if w.elapsed() > 1100*ms {
		t.Errorf("returned after %v", w.elapsed())
	}
}

func TestControlBytesAreRefused(t *testing.T) {
	w := newWire()
	for _, l := range []Link{w.link(Serial, Settings{}), &prologix{}, &bus{}} {
		for _, message := range []string{"a\n:OUTP ON", "a\r", "\x03", "a\x13", "\x1b", "\x00"} {
			wantError(t, l.Write(t.Context(), message), nil, "refusing")
		}
	}
	if len(w.sent) > 0 {
		t.Errorf("sent %q", w.sent)
	}
}

func TestGapFollowsCommandsAndReplies(t *testing.T) {
	w := newWire()
	var times []time.Duration
	w.onWrite = func(string) { times = append(times, w.elapsed()) }
	l := w.link(Serial, Settings{Baud: 10_000, Gap: 50 * ms}) // 1 ms a byte
	must(t, l.Write(t.Context(), "RANGE 1"))
	w.say(200*ms, "1\r\n")
	wantAnswer(t, l, "RANGE?", "1")
	must(t, l.Write(t.Context(), "RANGE 0"))
	if times[1] != 58*ms || times[2] != 250*ms {
		t.Errorf("commands left at %v", times)
	}
}

// stalling is a port whose writes are held up, as on a busy computer.
type stalling struct {
	*wire
	began, ended []time.Duration
}

func (s *stalling) Write(data []byte) (int, error) {
	s.began = append(s.began, s.elapsed())
	_ = s.Sleep(context.Background(), 40*ms)
	s.ended = append(s.ended, s.elapsed())
	return s.wire.Write(data)
}

func TestAStalledWriteDoesNotShortenTheGap(t *testing.T) {
	port := &stalling{wire: newWire()}
	l := Over(port, TCP, port.wire, Settings{Gap: 50 * ms})
	must(t, l.Write(t.Context(), "RAMP 1,0,1.0"))
	must(t, l.Write(t.Context(), "SETP 1,300"))
	if gap := port.began[1] - port.ended[0]; gap < 50*ms {
		t.Errorf("the silence lasted %v", gap)
	}
}
