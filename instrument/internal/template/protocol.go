package template

import (
	"fmt"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/link"
)

// Protocol is the part of a template that switches and lamps share.
type Protocol struct {
	Link link.Settings
	Hex  bool
	// Wait follows each change, for the relay or the light to settle.
	Wait time.Duration

	afterOpening, timeout time.Duration
	prompt                string
	tolerance             float64 // of a number in a reply, as a fraction
	identify              Steps
}

// Protocol reads the shared keys.
func (l *Lines) Protocol() Protocol {
	endings := map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n"}
	ending := l.Choice("ending", "cr", "lf", "crlf", "none")
	p := Protocol{
		Link: link.Settings{Baud: l.Whole("baud", 0, 50, 4_000_000), TCPPort: l.Whole("port", 0, 1, 65535),
			Ending: endings[ending], NoEnding: ending == "none", NoBreakIn: true},
		Hex:  l.Choice("format", "text", "hex") == "hex",
		Wait: l.duration("wait", 500*time.Millisecond), afterOpening: l.duration("wait-after-opening", 0),
		timeout: l.duration("timeout", dialogue.ReplyTime), prompt: l.Text("prompt"), identify: l.Queries("identify"),
	}
	p.tolerance = float64(l.Whole("tolerance-percent", 0, 0, 50)) / 100
	if p.Hex && ending != "" && ending != "none" {
		l.Fail("hex commands get no ending; write its bytes into each command, as in 0D 0A")
	}
	if err := p.Check("identify", p.identify, Values{}); err != nil {
		l.Fail("%w", err)
	}
	return p
}

// Check refuses the steps of a key if they cannot be sent with these values.
func (p Protocol) Check(key string, steps Steps, v Values) error {
	for _, step := range steps {
		if _, err := p.prepare(step, v); err != nil {
			return fmt.Errorf("in the line %s, %w", key, err)
		}
	}
	return nil
}

// HexDialer returns a dialer for a template in hex. Its links hand over bytes as they come.
func HexDialer(open hexlink.Opener, clk clock.Clock) link.Dialer {
	return hexlink.Dialer(open, clk, func([]byte) int { return 1 })
}

// MismatchError is a reply that is not the one in the template.
type MismatchError struct {
	e   exchange
	got string
}

func (m MismatchError) Error() string {
	return fmt.Sprintf("%s was answered with %s, not %s", dialogue.Excerpt(m.e.command), dialogue.Excerpt(m.got),
		dialogue.Excerpt(strings.Join(m.e.replies, " or ")))
}
