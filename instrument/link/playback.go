package link

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Playback stands in for the instrument in a [Transcript], so that a recording
// from a bench becomes a test. It gives the recorded replies and errors without
// waiting, and fails for good at the first step that departs from the recording.
type Playback struct {
	steps     []step
	departure error
}

type step struct {
	line         int
	action, text string
	outcome      error
}

// stepPattern matches a line: time, name, action, text, and perhaps a failure.
var stepPattern = regexp.MustCompile(`^\S+ (\S+) (open|>|<|<\+|clear|local|close) ("(?:[^"\\]|\\.)*")(?: !(\S+) (".*"))?$`)

// NewPlayback reads the lines recorded under name. It skips blank lines and
// those that start with #.
func NewPlayback(r io.Reader, name string) (*Playback, error) {
	p := new(Playback)
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 2*maxReply)
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimSpace(lines.Text())
		if line == "" || line[0] == '#' {
			continue
		}
		owner, s, ok := parseStep(line)
		if !ok {
			return nil, fmt.Errorf("line %d is not a line of a transcript: %s", number, excerpt([]byte(line)))
		}
		s.line = number
		if owner == name {
			p.steps = append(p.steps, s)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("cannot read the transcript: %w", err)
	}
	if len(p.steps) == 0 {
		return nil, fmt.Errorf("the transcript has no line for %q", name)
	}
	return p, nil
}

func parseStep(line string) (name string, s step, ok bool) {
	fields := stepPattern.FindStringSubmatch(line)
	if fields == nil {
		return "", s, false
	}
	text, badText := strconv.Unquote(fields[3])
	message, badMessage := strconv.Unquote(cmp.Or(fields[5], `""`))
	s = step{action: fields[2], text: text}
	if fields[4] != "" {
		s.outcome = &replayedError{message, strings.Split(fields[4], ",")}
	}
	return fields[1], s, badText == nil && badMessage == nil
}

// Dial is the [Dialer] of the playback.
func (p *Playback) Dial(context.Context) (Link, error) {
	text, err := p.take(actionOpen, "")
	if err != nil {
		return nil, err
	}
	kind, perByte, _ := strings.Cut(text, " ")
	duration, err := time.ParseDuration(cmp.Or(perByte, "0"))
	if err != nil {
		return nil, fmt.Errorf("the transcript opens a link as %q: %w", text, err)
	}
	return &played{p, Traits{Kind(kind), duration}}, nil
}

// Done reports the first departure from the recording, or the first step unused.
func (p *Playback) Done() error {
	if p.departure == nil && len(p.steps) > 0 {
		next := p.steps[0]
		return fmt.Errorf("the playback stopped before line %d: %s %q", next.line, next.action, next.text)
	}
	return p.departure
}

// nextIs reports whether the next step is this action.
func (p *Playback) nextIs(action string) bool {
	return p.departure == nil && len(p.steps) > 0 && p.steps[0].action == action
}

// take uses up the next step, which must be this action.
func (p *Playback) take(action, sent string) (string, error) {
	switch {
	case p.departure != nil:
	case len(p.steps) == 0:
		p.departure = fmt.Errorf("the transcript has ended, but the driver went on with %s %q", action, sent)
	case p.steps[0].action != action || (action == actionWrite && p.steps[0].text != sent):
		next := p.steps[0]
		p.departure = fmt.Errorf("line %d of the transcript has %s %q, but the driver did %s %q", next.line, next.action, next.text, action, sent)
	default:
		next := p.steps[0]
		p.steps = p.steps[1:]
		return next.text, next.outcome
	}
	return "", p.departure
}

// takeParts uses up the parts of a reply that come next, and joins them.
func (p *Playback) takeParts() string {
	var joined strings.Builder
	for p.nextIs(actionPart) {
		part, _ := p.take(actionPart, "")
		joined.WriteString(part)
	}
	return joined.String()
}

// do takes a step that returns no text. A driver that gives up a reply need not
// have read every part that was recorded.
func (p *Playback) do(action, sent string) error {
	p.takeParts()
	_, err := p.take(action, sent)
	return err
}

type played struct {
	from   *Playback
	traits Traits
}

var (
	_ Localer  = (*played)(nil)
	_ Streamer = (*played)(nil)
)

func (l *played) Traits() Traits              { return l.traits }
func (l *played) Clear(context.Context) error { return l.from.do(actionClear, "") }
func (l *played) Close() error                { return l.from.do(actionClose, "") }

func (l *played) Write(_ context.Context, message string) error {
	return l.from.do(actionWrite, message)
}

func (l *played) Read(context.Context, time.Duration) (string, error) {
	start := l.from.takeParts()
	rest, err := l.from.take(actionRead, "")
	if err != nil {
		return "", err
	}
	return start + rest, nil
}

func (l *played) ReadPart(context.Context, time.Duration) (string, bool, error) {
	if l.from.nextIs(actionPart) {
		part, err := l.from.take(actionPart, "")
		return part, false, err
	}
	part, err := l.from.take(actionRead, "")
	return part, err == nil, err
}

// Local leaves no line when the recorded link did not have it.
func (l *played) Local(context.Context) error {
	if !l.from.nextIs(actionLocal) {
		return errors.ErrUnsupported
	}
	return l.from.do(actionLocal, "")
}

// replayedError has the text of a recorded error, and wraps what that one wrapped.
type replayedError struct {
	message string
	names   []string
}

func (e *replayedError) Error() string { return e.message }

func (e *replayedError) Unwrap() []error {
	var wrapped []error
	for _, failure := range failures {
		if slices.Contains(e.names, failure.name) {
			wrapped = append(wrapped, failure.err)
		}
	}
	return wrapped
}
