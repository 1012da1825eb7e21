package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

// The actions in a transcript.
const (
	actionOpen  = "open"
	actionWrite = ">"
	actionRead  = "<"
	actionPart  = "<+" // a part of a reply that has not ended
	actionClear = "clear"
	actionLocal = "local"
	actionClose = "close"
)

const (
	timeLayout = "2006-01-02T15:04:05.000000Z"
	// stallLimit is how long a transcript may hold up the instrument, once.
	stallLimit = time.Second
	// partLength is how many bytes of a streamed reply are gathered for one line. A
	// serial port may give them one at a time.
	partLength = 256
)

// failures names the errors that a driver tells apart, so that a playback can
// raise them again.
var failures = []struct {
	name string
	err  error
}{
	{"timeout", ErrTimeout},
	{"garbled", ErrGarbled},
	{"lost", ErrLost},
	{"in-use", ErrInUse},
	{"cancelled", context.Canceled},
	{"expired", context.DeadlineExceeded},
	{"unsupported", errors.ErrUnsupported},
}

// Transcript records every exchange on some links, a line each, as it ends:
//
//	2026-03-01T09:30:00.000000Z meter > "*IDN?"
//	2026-03-01T09:30:02.000000Z meter < "" !timeout "no reply in time (waited 2s)"
//
// If its writer fails or stalls, the transcript stops and the links carry on. It
// is safe for concurrent use.
type Transcript struct {
	clock clock.Clock

	mu     sync.Mutex
	writer io.Writer
	err    error
}

// NewTranscript returns a transcript that writes each line to w at once.
func NewTranscript(w io.Writer, clk clock.Clock) *Transcript {
	return &Transcript{writer: w, clock: clk}
}

// Err says why the transcript is incomplete, or is nil if it is not.
func (t *Transcript) Err() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.err
}

// Record returns a dialer whose links are all recorded under name, a single word
// that tells this instrument's lines from another's.
func (t *Transcript) Record(name string, dial Dialer) Dialer {
	return func(ctx context.Context) (Link, error) {
		inner, err := dial(ctx)
		if err != nil {
			return nil, t.note(name, actionOpen, "", err)
		}
		traits := inner.Traits()
		r := &recorded{Link: inner, transcript: t, name: name}
		_ = r.note(actionOpen, fmt.Sprint(traits.Kind, " ", traits.PerByte), nil)
		if streamer, ok := inner.(Streamer); ok {
			return recordedStreamer{r, streamer}, nil
		}
		return r, nil
	}
}

// note writes one line, and returns the outcome that it was given.
func (t *Transcript) note(name, action, text string, outcome error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err != nil {
		return outcome
	}
	line := fmt.Appendf(nil, "%s %s %s %q", t.clock.Now().UTC().Format(timeLayout), name, action, text)
	if outcome != nil {
		line = fmt.Appendf(line, " !%s %q", failureNames(outcome), outcome)
	}
	done := make(chan error, 1)
	go func() {
		_, err := t.writer.Write(append(line, '\n'))
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			t.err = fmt.Errorf("the transcript is incomplete: %w", err)
		}
	case <-time.After(stallLimit):
		t.err = fmt.Errorf("the transcript is incomplete: writing a line took over %v", stallLimit)
	}
	return outcome
}

func failureNames(err error) string {
	var names []string
	for _, failure := range failures {
		if errors.Is(err, failure.err) {
			names = append(names, failure.name)
		}
	}
	if names == nil {
		return "error"
	}
	return strings.Join(names, ",")
}

// recorded acts first and writes afterwards, so that a command never waits for
// its own line.
type recorded struct {
	Link
	transcript *Transcript
	name       string
	parts      string // of a streamed reply, not yet written
}

var _ Localer = (*recorded)(nil)

func (r *recorded) note(action, text string, outcome error) error {
	r.flushParts()
	return r.transcript.note(r.name, action, text, outcome)
}

func (r *recorded) flushParts() {
	if r.parts != "" {
		_ = r.transcript.note(r.name, actionPart, r.parts, nil)
		r.parts = ""
	}
}

func (r *recorded) Write(ctx context.Context, message string) error {
	return r.note(actionWrite, message, r.Link.Write(ctx, message))
}

func (r *recorded) Read(ctx context.Context, timeout time.Duration) (string, error) {
	reply, err := r.Link.Read(ctx, timeout)
	return reply, r.note(actionRead, reply, err)
}

func (r *recorded) Clear(ctx context.Context) error {
	return r.note(actionClear, "", r.Link.Clear(ctx))
}

func (r *recorded) Local(ctx context.Context) error {
	localer, ok := r.Link.(Localer)
	if !ok {
		return errors.ErrUnsupported
	}
	return r.note(actionLocal, "", localer.Local(ctx))
}

func (r *recorded) Close() error {
	return r.note(actionClose, "", r.Link.Close())
}

// recordedStreamer records a link that is a [Streamer].
type recordedStreamer struct {
	*recorded
	inner Streamer
}

func (r recordedStreamer) ReadPart(ctx context.Context, timeout time.Duration) (string, bool, error) {
	part, end, err := r.inner.ReadPart(ctx, timeout)
	r.parts += part
	switch {
	case err != nil:
		_ = r.note(actionRead, "", err)
	case end:
		_ = r.transcript.note(r.name, actionRead, r.parts, nil)
		r.parts = ""
	case len(r.parts) >= partLength:
		r.flushParts()
	}
	return part, end, err
}
