package link

import (
	"context"
	"strings"
	"testing"
	"time"
)

func wantPart(t *testing.T, l Link, want string, wantEnd bool) {
	t.Helper()
	part, end, err := l.(Streamer).ReadPart(t.Context(), patience)
	if part != want || end != wantEnd || err != nil {
		t.Fatalf("read part %q, end %v, %v; want %q, end %v", part, end, err, want, wantEnd)
	}
}

// readParts joins parts up to the end of the reply or an error.
func readParts(ctx context.Context, l Link, timeout time.Duration) (string, error) {
	var reply strings.Builder
	for {
		part, end, err := l.(Streamer).ReadPart(ctx, timeout)
		reply.WriteString(part)
		if end || err != nil {
			return reply.String(), err
		}
	}
}

func wantParts(t *testing.T, l Link, want string) {
	t.Helper()
	if got, err := readParts(t.Context(), l, patience); got != want || err != nil {
		t.Fatalf("read %s in parts, %v; want %s", excerpt([]byte(got)), err, excerpt([]byte(want)))
	}
}

func TestPartsComeAsTheyArrive(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "\n\xff\rDC")
	w.say(10*ms, "L\x11\r\x13+1.\x110,")
	w.say(time.Second, "\xff")
	w.say(2*time.Second, "2.\x110")
	w.say(3*time.Second, "\r\nnext\r")
	wantPart(t, l, "+1.0,", false)
	if w.elapsed() != 10*ms {
		t.Errorf("the first part came after %v", w.elapsed())
	}
	must(t, l.Write(t.Context(), "*TRG"))
	wantPart(t, l, "\xff", false)
	wantPart(t, l, "2.0", false)
	wantPart(t, l, "", true)
	wantReply(t, l, "next")
}

func TestDamagedFirstByteIsPassedOn(t *testing.T) {
	w := newWire()
	w.say(0, "\xad")
	w.say(ms, "1.5\n")
	wantPart(t, w.link(TCP, Settings{}), "\xad1.5", true)
}

func TestPartTimeoutIsPerByteAndTheReplyCanBeReadOn(t *testing.T) {
	w := newWire()
	l := w.link(TCP, Settings{})
	for i := range 5 {
		w.say(time.Duration(i)*900*ms, "1,")
	}
	w.say(time.Minute/2, "2\n")
	reply, err := readParts(t.Context(), l, time.Second)
	wantError(t, err, ErrTimeout)
	if reply != "1,1,1,1,1," || w.elapsed() != 4600*ms {
		t.Errorf("read %q in %v", reply, w.elapsed())
	}
	wantPart(t, l, "2", true)
}

func TestReadRefusesTheRestOfAStreamedReply(t *testing.T) {
	w := newWire()
	l := w.link(TCP, Settings{})
	w.say(0, "+1.0")
	wantPart(t, l, "+1.0", false)
	must(t, l.Write(t.Context(), ":OUTP?"))
	w.say(ms, "0\n1\n")
	wantReadError(t, l, time.Second, ErrGarbled)
	wantReply(t, l, "1")
}

func TestCancelledPartReturnsAtOnceAndClearStartsAfresh(t *testing.T) {
	w := newWire()
	l := w.link(Serial, Settings{})
	w.say(0, "+1.0,")
	wantPart(t, l, "+1.0,", false)
	ctx, cancel := context.WithCancel(t.Context())
	w.onWait = cancel
	_, err := readParts(ctx, l, time.Hour)
	wantError(t, err, context.Canceled)
	if w.elapsed() > checkInterval {
		t.Errorf("it took %v", w.elapsed())
	}
	w.say(ms, "+2DCL\r")
	must(t, l.Clear(t.Context()))
	w.say(ms, "0\r")
	wantReply(t, l, "0")
}

func TestStreamedReplyIsRecordedInFewLinesAndPlaysEitherWay(t *testing.T) {
	w, want := newWire(), digits(600)
	for i, b := range want + "\n" + "+1,+" {
		w.say(time.Duration(i)*ms, string(b))
	}
	var file strings.Builder
	l, err := NewTranscript(&file, w).Record("meter", func(context.Context) (Link, error) { return w.link(TCP, Settings{}), nil })(t.Context())
	must(t, err)
	for range 2 {
		_, err = readParts(t.Context(), l, time.Second)
	}
	wantError(t, err, ErrTimeout)
	if lines := strings.Count(file.String(), "\n"); lines != 6 {
		t.Errorf("recorded %d lines:\n%s", lines, &file)
	}

	for _, whole := range []bool{false, true} {
		l, playback := play(t, file.String())
		if whole {
			wantReply(t, l, want)
		} else {
			wantParts(t, l, want)
		}
		wantPart(t, l, "+1,+", false)
		wantReadError(t, l, 0, ErrTimeout)
		must(t, playback.Done())
	}
}

func TestPlaybackDoesNotDependOnWhereRepliesWereCut(t *testing.T) {
	l, playback := play(t, `t meter open "serial 1ms"
t meter < "1,2"
t meter <+ "3,"
t meter <+ "4,"
t meter clear ""`)
	wantPart(t, l, "1,2", true)
	wantPart(t, l, "3,", false)
	must(t, l.Clear(t.Context()))
	must(t, playback.Done())
}

func play(t *testing.T, transcript string) (Link, *Playback) {
	playback, err := NewPlayback(strings.NewReader(transcript), "meter")
	must(t, err)
	l, err := playback.Dial(t.Context())
	must(t, err)
	return l, playback
}
