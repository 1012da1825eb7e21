package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const recording = `2026-03-01T09:30:00.000000Z meter open "serial 1ms"
2026-03-01T09:30:00.000000Z meter > ":FUNC \"CURR\";:OUTP?"
2026-03-01T09:30:00.020000Z meter < "1"
2026-03-01T09:30:02.020000Z meter < "" !timeout,garbled "no reply in time (waited 2s), and the reply was garbled: \"\\xff\""
2026-03-01T09:30:03.125000Z meter clear ""
2026-03-01T09:30:03.125000Z meter close ""
2026-03-01T09:30:03.125000Z meter open "" !lost "the connection was lost"
`

// session plays a driver, and returns all that it could observe.
func session(ctx context.Context, connect Dialer) []string {
	var seen []string
	see := func(text string, err error) {
		seen = append(seen, fmt.Sprint(text, err, errors.Is(err, ErrTimeout), errors.Is(err, ErrGarbled), errors.Is(err, ErrLost)))
	}
	l, _ := connect(ctx)
	see(fmt.Sprint(l.Traits()), l.Write(ctx, `:FUNC "CURR";:OUTP?`))
	see(l.Read(ctx, 2*time.Second))
	see(l.Read(ctx, 2*time.Second))
	see("", l.Clear(ctx))
	see("", l.(Localer).Local(ctx))
	see("", l.Close())
	_, err := connect(ctx)
	see("", err)
	return seen
}

// record runs the session against an instrument, with a transcript on out.
func record(t *testing.T, out io.Writer) ([]string, error) {
	w := newWire()
	w.say(20*ms, "1\r\xff")
	transcript := NewTranscript(out, w)
	seen := session(t.Context(), transcript.Record("meter", func(context.Context) (Link, error) {
		if w.closed {
			return nil, ErrLost
		}
		return w.link(Serial, Settings{Baud: 10_000}), nil
	}))
	return seen, transcript.Err()
}

func TestTranscriptBecomesATest(t *testing.T) {
	var file strings.Builder
	live, err := record(t, &file)
	must(t, err)
	if file.String() != recording {
		t.Errorf("recorded\n%s", &file)
	}
	edited := "# From a bug report.\r\n\r\n2026-03-01T09:29:00Z thermostat > \"KRDG? A\"\r\n" + file.String()
	playback, err := NewPlayback(strings.NewReader(edited), "meter")
	must(t, err)
	if played := session(t.Context(), playback.Dial); !slices.Equal(played, live) {
		t.Errorf("the driver saw %q live, and %q in playback", live, played)
	}
	must(t, playback.Done())
	_, err = playback.Dial(t.Context())
	wantError(t, err, nil, "has ended")
}

func TestPlaybackCatchesADeparture(t *testing.T) {
	playback, err := NewPlayback(strings.NewReader(recording), "meter")
	must(t, err)
	l, err := playback.Dial(t.Context())
	must(t, err)
	wantError(t, playback.Done(), nil, "stopped before line 2")
	wantError(t, l.Write(t.Context(), ":OUTP ON"), nil, "line 2", ":OUTP ON")
	wantReadError(t, l, time.Second, nil, "line 2")
	wantError(t, playback.Done(), nil, ":OUTP ON")
}

func TestPlaybackRefusesOtherFiles(t *testing.T) {
	for text, phrase := range map[string]string{"": "no line", "V,I\n0,1": "line 1", recording + `t meter < "\q"`: "line 8"} {
		_, err := NewPlayback(strings.NewReader(text), "meter")
		wantError(t, err, nil, phrase)
	}
}

func TestBrokenTranscriptChangesNothingOnTheLink(t *testing.T) {
	want, _ := record(t, io.Discard)
	synctest.Test(t, func(t *testing.T) {
		reader, pipe := io.Pipe()
		for _, phrase := range []string{"took over 1s", "closed pipe"} {
			start := time.Now()
			got, err := record(t, pipe)
			wantError(t, err, nil, "incomplete", phrase)
			if !slices.Equal(got, want) || time.Since(start) > stallLimit {
				t.Errorf("after %v the driver had seen %q", time.Since(start), got)
			}
			reader.Close()
		}
	})
}
