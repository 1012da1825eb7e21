package relay

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/pixel"
)

// Design is a switch's template, read and checked.
type Design struct {
	template.Protocol
	kind   string
	pixels int
	unit   int // on Modbus
	names  map[float64]string

	selects, release, allOff, isOpen, isClosed template.Steps
}

// Parse reads a kind's preset, and then the texts that change it.
func Parse(kind string, texts ...string) (Design, error) {
	l := template.Read(append([]string{Presets.Text(kind)}, texts...)...)
	d := Design{Protocol: l.Protocol(), kind: kind}
	if kind == Modbus {
		d.pixels, d.unit = l.Whole("pixels", 8, 1, pixel.Most), l.Whole("unit", 1, 1, 255)
		return d, l.Finish()
	}
	d.names = l.Table("pixel")
	d.pixels = l.Whole("pixels", cmp.Or(len(d.names), 8), 1, l.Whole("most-pixels", pixel.Most, 1, pixel.Most))
	d.selects, d.release, d.allOff = l.Steps("select"), l.Steps("release"), l.Steps("all-off")
	d.isOpen, d.isClosed = l.Queries("is-open"), l.Queries("is-closed")
	exclusive := l.Choice("exclusive", "true", "false") == "true"
	switch {
	case !d.selects.Vary():
		l.Fail("it needs a line that closes a pixel and names it, such as \"select: ON {n}\"")
	case d.release != nil && !d.release.Vary():
		l.Fail("release does not name a pixel; a command that opens all relays is all-off")
	case d.release == nil && d.allOff == nil && !exclusive:
		l.Fail("it needs a line release or all-off, to open the relays; if select itself opens the others, add \"exclusive: true\"")
	}
	for _, n := range upTo(d.pixels) {
		v := d.values(n)
		if len(d.names) > 0 && v.Text == "" {
			l.Fail("there is no line \"pixel %d: TEXT\"", n)
		}
		err := cmp.Or(d.Check("select", d.selects, v), d.Check("release", d.release, v), d.Check("is-open", d.isOpen, v),
			d.Check("is-closed", d.isClosed, v), d.Check("all-off", d.allOff, template.Values{}))
		if err != nil {
			l.Fail("for pixel %d, %w", n, err)
		}
	}
	return d, l.Finish()
}

func (d Design) values(n int) template.Values {
	return template.Values{Numbers: map[string]float64{"n": float64(n), "mask": math.Ldexp(1, n-1)}, Text: d.names[float64(n)]}
}

// New returns the switch. It connects when it is first used.
func (d Design) New(dial link.Dialer, clk clock.Clock) *Switch {
	session := template.NewSession(d.Protocol, dial, clk)
	s := &Switch{session: session, board: commands{d, session},
		identity: pixel.Identity{Name: d.kind, Pixels: d.pixels, Confirms: d.isOpen != nil && d.isClosed != nil}}
	if d.kind == Modbus {
		s.board, s.identity.Confirms = coils{d, session}, true
	}
	return s
}

// commands is a board that a template describes.
type commands struct {
	Design
	session *template.Session
}

// move sends the steps for each pixel. It goes round twice if nothing would show
// that a command was lost.
func (c commands) move(ctx context.Context, steps, readBack template.Steps, pixels ...int) error {
	if readBack == nil && !steps.Answered() {
		pixels = slices.Repeat(pixels, 2)
	}
	for _, n := range pixels {
		if err := c.session.Change(ctx, steps, c.values(n)); err != nil {
			return err
		}
	}
	return nil
}

func (c commands) open(ctx context.Context, pixels []int) error {
	steps := c.release
	if c.allOff != nil {
		steps, pixels = c.allOff, pixels[:min(len(pixels), 1)]
	}
	if steps == nil {
		pixels = nil
	}
	if err := c.move(ctx, steps, c.isOpen, pixels...); err != nil {
		return err
	}
	asked := []int{1}
	if c.isOpen.Vary() {
		asked = upTo(c.pixels)
	}
	for _, n := range asked {
		if err := c.confirm(ctx, c.isOpen, n); err != nil {
			return err
		}
	}
	return nil
}

func (c commands) close(ctx context.Context, n int, earlier []int) error {
	if err := c.move(ctx, c.selects, c.isClosed, n); err != nil {
		return err
	}
	// A silent board that was deaf for a while may have missed releases, and heard
	// the select. It then hears these too.
	if c.release == nil || c.isOpen != nil || c.release.Answered() {
		earlier = nil
	}
	for _, other := range earlier {
		if err := c.session.Change(ctx, c.release, c.values(other)); err != nil {
			return err
		}
	}
	return c.confirm(ctx, c.isClosed, n)
}

func (c commands) confirm(ctx context.Context, queries template.Steps, n int) error {
	err := c.session.Run(ctx, queries, c.values(n))
	if _, wrong := errors.AsType[template.MismatchError](err); wrong {
		return stuck(err)
	}
	return err
}
