package instrument

import (
	"context"

	"github.com/ivstation/ivstation/instrument/internal/light"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

const simulatedLED = "value: {suns*0.5}\nrange: 0.0001 to 2"

// simulatedLamps hold what a user would add to each preset: the current of the
// simulator's LED at one sun, and the filters in its wheel.
var simulatedLamps = map[string]string{
	"supply": simulatedLED, "dc2200": simulatedLED,
	"fw102c": "level 1: 1\nlevel 0.5: 2\nlevel 0.1: 3\nlevel 0.01: 4\nlevel 0.001: 5\nlevel 0: 6",
}

// lampAddress is a lamp's address and template.
type lampAddress struct {
	accessory
	design light.Design
}

func parseLamp(text, changes string, bench *sim.Bench) (a lampAddress, err error) {
	a.accessory, err = parseAccessory("lamp", text, light.Presets, bench, bench.Lamp)
	if err != nil || !a.isDevice() {
		return a, err
	}
	if a.sim != nil {
		changes = simulatedLamps[a.kind] // the user's describe the real lamp
	}
	if a.design, err = light.Parse(a.kind, changes); err != nil {
		return a, a.badTemplate(err)
	}
	return a, a.parseLink(a.design.Protocol)
}

func (b *Bench) openLamp(ctx context.Context, a lampAddress, prompt thermostat.Prompt) error {
	switch {
	case a.kind == "":
		return nil
	case a.kind == manualKind && prompt == nil:
		return a.nobodyToAsk()
	case a.kind == manualKind:
		b.Lamp = &light.Manual{Prompt: prompt}
	default:
		dial, clk, err := b.reachAccessory(ctx, a.accessory, a.design.Protocol, template.HexDialer)
		if err != nil {
			return err
		}
		opened, err := a.design.Open(ctx, dial, clk)
		if err != nil {
			return a.failed(err)
		}
		b.Lamp, b.closers = opened, append(b.closers, opened)
	}
	b.LampAddress, b.SimLamp = a.text, a.sim
	return nil
}
