package instrument

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

const manualKind = "manual"

// accessory is the address of a switch or a lamp.
type accessory struct {
	role  string // "switch" or "lamp"
	text  string
	kind  string // a preset, custom or manual; empty for none
	place string // the link's address, as written
	link  link.Address
	sim   *sim.Instrument // nil unless simulated
}

// parseAccessory reads the kind. For a simulator, that is the model which add puts on the bench.
func parseAccessory(role, text string, presets template.Presets, bench *sim.Bench, add func(string) (*sim.Instrument, error)) (accessory, error) {
	a := accessory{role: role, text: strings.TrimSpace(text)}
	a.kind, a.place, _ = strings.Cut(a.text, ":")
	a.kind = strings.ToLower(a.kind)
	kinds := append(presets.Kinds(), template.Custom)
	switch {
	case a.text == "", strings.EqualFold(a.text, manualKind), slices.Contains(kinds, a.kind) && a.place != "":
		return a, nil
	case !sim.IsAddress(a.text):
		return a, badAddress(a.text, "give the %s as manual, sim or KIND:LINK, such as custom:serial:/dev/ttyACM0; the kinds are %s",
			role, strings.Join(kinds, ", "))
	case bench == nil:
		return a, badAddress(a.text, "a simulated %s changes nothing on a real bench, so its curves would be labelled wrongly: "+
			"name the real %[1]s, or use manual", role)
	}
	simulated, err := add(a.text)
	if err != nil {
		return a, simAddressError{err}
	}
	a.sim, a.kind, a.place = simulated, simulated.Model(), ""
	return a, nil
}

// isDevice is false for none, and for a person.
func (a accessory) isDevice() bool { return a.kind != "" && a.kind != manualKind }

func (a accessory) badTemplate(err error) error {
	return badAddress(a.text, "%s-template: %v", a.role, err)
}

func (a *accessory) parseLink(p template.Protocol) (err error) {
	if a.sim != nil {
		return nil
	}
	if a.link, err = link.Parse(a.place, p.Link); err != nil {
		return fmt.Errorf("%s %s: %w", a.role, a.kind, err)
	}
	if p.Hex && a.link.Kind() != link.Serial && a.link.Kind() != link.TCP {
		return badAddress(a.text, "this %s is reached by serial:PORT or tcp:HOST:PORT", a.role)
	}
	return nil
}

// framing makes messages of the bytes of a binary protocol.
type framing func(hexlink.Opener, clock.Clock) link.Dialer

// reachAccessory returns the way to dial it, once it is this station's alone, and
// the clock to wait on. A real device waits in real time, even beside a simulated meter.
func (b *Bench) reachAccessory(ctx context.Context, a accessory, p template.Protocol, frames framing) (link.Dialer, clock.Clock, error) {
	var clk clock.Clock = clock.Real{}
	dial, open := a.link.Dialer(), a.link.OpenPort
	if a.sim != nil {
		clk, dial = b.Clock, b.simDialer(a.sim, p.Link)
		open = func(context.Context) (link.Port, error) { return a.sim.Connect() }
	} else if err := b.lock(ctx, a.link); err != nil {
		return nil, nil, a.failed(err)
	}
	if p.Hex {
		dial = frames(open, clk)
	}
	return b.recorded(a.role, dial), clk, nil
}

// failed explains a failed first contact.
func (a accessory) failed(err error) error {
	advice := "Check that it is on, and that this is its address."
	if a.link.Kind() == link.Serial {
		advice = fmt.Sprintf("Check that it is on, that this is its port, and that it uses %d baud; add ?baud=... to match. "+
			"An Arduino restarts when its port is opened: give its template \"wait-after-opening: 2s\".", a.link.Settings().Baud)
	}
	return fmt.Errorf("%s %s: %w", a.role, a.text, explained(err, advice))
}

func (a accessory) nobodyToAsk() error {
	return badAddress(a.text, "the manual %s needs a terminal to ask on", a.role)
}
