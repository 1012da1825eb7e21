package instrument

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/controller"
	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// stageKind is the first part of a thermostat's address.
type stageKind string

const (
	noStage        stageKind = ""
	manualStage    stageKind = "manual"
	simulatedStage stageKind = "sim"
	lakeShore      stageKind = "lakeshore"
	eurotherm      stageKind = "eurotherm"
	keithley2510   stageKind = "2510"
)

// stageAddress is a thermostat's address.
type stageAddress struct {
	text string
	kind stageKind
	// links are tried in turn: they differ only in the baud rate.
	links []link.Address
	loop  controller.LakeShoreOptions
	unit  int // on Modbus
}

func parseStage(text string) (stageAddress, error) {
	text = strings.TrimSpace(text)
	kind, rest, _ := strings.Cut(text, ":")
	a := stageAddress{text: text, kind: stageKind(strings.ToLower(kind))}
	var defaults []link.Settings
	var err error
	switch {
	case text == string(noStage), strings.EqualFold(text, string(manualStage)):
		return a, nil
	case sim.IsAddress(text):
		a.kind = simulatedStage
		return a, nil
	case a.kind == lakeShore && rest != "":
		model331 := controller.LakeShoreLink()
		model331.Baud = 9600
		defaults = []link.Settings{controller.LakeShoreLink(), model331}
		rest, err = a.takeLoop(rest)
	case a.kind == eurotherm && rest != "":
		defaults = []link.Settings{{}}
		rest, err = a.takeUnit(rest)
	case a.kind == keithley2510 && rest != "":
		defaults = []link.Settings{{}}
	default:
		err = errors.New("use lakeshore:serial:PORT?range=2, lakeshore:tcp:HOST, eurotherm:serial:PORT?unit=1, 2510:serial:PORT, manual or sim")
	}
	if err != nil {
		return a, badAddress(text, "%v", err)
	}
	return a, a.parseLinks(rest, defaults)
}

func (a *stageAddress) parseLinks(text string, defaults []link.Settings) error {
	for _, settings := range defaults {
		address, err := link.Parse(text, settings)
		if err != nil {
			return fmt.Errorf("thermostat %s: %w", a.kind, err)
		}
		if a.kind == eurotherm && address.Kind() != link.Serial && address.Kind() != link.TCP {
			return badAddress(a.text, "a Eurotherm is reached by serial:PORT, or by tcp:HOST:PORT through a serial server")
		}
		if len(a.links) == 0 || address.Kind() == link.Serial && address.Settings() != a.links[0].Settings() {
			a.links = append(a.links, address)
		}
	}
	return nil
}

func (a *stageAddress) takeLoop(text string) (string, error) {
	rest, options, err := takeOptions(text, "input", "output", "range")
	var outputErr, rangeErr error
	a.loop.Input = strings.ToUpper(options["input"])
	a.loop.Output, outputErr = countOption(options, "output", 4)
	a.loop.Range, rangeErr = countOption(options, "range", 3)
	return rest, errors.Join(err, outputErr, rangeErr, a.loop.Check())
}

func (a *stageAddress) takeUnit(text string) (string, error) {
	rest, options, err := takeOptions(text, "unit")
	unit, unitErr := countOption(options, "unit", 254)
	a.unit = max(unit, 1)
	return rest, errors.Join(err, unitErr)
}

func (b *Bench) openThermostat(ctx context.Context, a stageAddress, prompt thermostat.Prompt) error {
	var opened thermostat.Controller
	var err error
	switch a.kind {
	case noStage:
		return nil
	case manualStage:
		if prompt == nil {
			return badAddress(a.text, "the manual thermostat needs a terminal to ask on")
		}
		opened = thermostat.NewManual(prompt)
	case simulatedStage:
		opened, err = b.openSimulatedStage(ctx, a.text)
	default:
		opened, err = b.connectStage(ctx, a)
	}
	if err != nil {
		return fmt.Errorf("thermostat %s: %w", a.text, explained(err, stageAdvice[a.kind]))
	}
	b.Thermostat, b.ThermostatAddress = opened, a.text
	if l, ok := opened.(*controller.LakeShore); ok && a.kind == lakeShore && a.loop.Range == 0 && l.Range() != 0 {
		separator := "?"
		if strings.Contains(a.text, "?") {
			separator = "&"
		}
		b.ThermostatAddress += fmt.Sprintf("%srange=%d", separator, l.Range())
	}
	b.closers = append(b.closers, opened)
	if !b.Simulated && strings.Contains(opened.Identity(), ","+simSerial) { // served by another process
		return inventedTemperatures(a)
	}
	return nil
}

// connectStage waits in real time, even beside a simulated meter.
func (b *Bench) connectStage(ctx context.Context, a stageAddress) (opened thermostat.Controller, err error) {
	if err := b.lock(ctx, a.links[0]); err != nil {
		return nil, err
	}
	for _, address := range a.links {
		switch a.kind {
		case lakeShore:
			opened, err = controller.OpenLakeShore(ctx, b.recorded("thermostat", address.Dialer()), a.loop)
		case eurotherm:
			dial := modbus.RTU(address.OpenPort, clock.Real{})
			opened, err = controller.OpenEurotherm(ctx, b.recorded("thermostat", dial), a.unit)
		default:
			opened, err = controller.Open2510(ctx, b.recorded("thermostat", address.Dialer()))
		}
		if !errors.Is(err, link.ErrTimeout) && !errors.Is(err, link.ErrGarbled) {
			break
		}
	}
	return opened, err
}
