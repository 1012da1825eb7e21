package instrument

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/internal/relay"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// switchAddress is a pixel switch's address and template.
type switchAddress struct {
	accessory
	design relay.Design
	frames framing
}

func parseSwitch(text, changes string, bench *sim.Bench) (a switchAddress, err error) {
	a.accessory, err = parseAccessory("switch", text, relay.Presets, bench, bench.Switch)
	if err != nil || !a.isDevice() {
		return a, err
	}
	if a.sim != nil {
		changes = "" // they describe the real board, for which the simulator stands in
	}
	keys := []string{"pixels"}
	if a.kind == relay.Modbus {
		keys = append(keys, "unit", "framing")
	}
	place, options, err := takeOptions(a.place, keys...)
	if err != nil {
		return a, badAddress(a.text, "%v", err)
	}
	a.place = place
	texts := []string{changes}
	for _, key := range []string{"pixels", "unit"} {
		n, err := countOption(options, key, pixel.Most)
		if err != nil {
			return a, badAddress(a.text, "%v", err)
		} else if n > 0 {
			texts = append(texts, fmt.Sprint(key, ": ", n))
		}
	}
	if a.design, err = relay.Parse(a.kind, texts...); err != nil {
		return a, a.badTemplate(err)
	}
	if a.kind == relay.Modbus {
		return a, a.parseModbus(options["framing"])
	}
	a.frames = template.HexDialer
	return a, a.parseLink(a.design.Protocol)
}

// parseModbus chooses Modbus TCP for a socket, unless a serial server needs RTU there.
func (a *switchAddress) parseModbus(framing string) error {
	if framing != "" && framing != "rtu" {
		return badAddress(a.text, "framing can only be rtu, for a board behind a serial server")
	}
	a.design.Hex, a.design.Link.TCPPort = true, cmp.Or(a.design.Link.TCPPort, modbus.TCPPort)
	err := a.parseLink(a.design.Protocol)
	a.frames = modbus.RTU
	if a.link.Kind() == link.TCP && framing == "" {
		a.frames = modbus.TCP
	}
	return err
}

// openSwitch puts the switch and the meter under one interlock, and opens every relay.
func (b *Bench) openSwitch(ctx context.Context, a switchAddress, prompt thermostat.Prompt) error {
	var driver pixel.Switch
	switch {
	case a.kind == "":
		return nil
	case a.kind == manualKind && prompt == nil:
		return a.nobodyToAsk()
	case a.kind == manualKind:
		driver = &relay.Manual{Prompt: prompt}
	default:
		dial, clk, err := b.reachAccessory(ctx, a.accessory, a.design.Protocol, a.frames)
		if err != nil {
			return err
		}
		board := a.design.New(dial, clk)
		driver, b.closers = board, append(b.closers, board)
	}
	meter, guarded := interlock(b.Meter, driver)
	if err := guarded.Release(ctx); err != nil {
		return a.failed(err)
	}
	b.Meter, b.Switch, b.SwitchAddress, b.SimSwitch = meter, guarded, a.text, a.sim
	return nil
}
