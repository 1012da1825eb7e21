package sim

import (
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/controller"
	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

var thermostatModels = []string{"331", "335", "336", "3200", "2510"}

// stride is how far a served virtual clock moves with each message to a
// thermostat, so that a client that polls in real time sees the stage settle.
const stride = 5 * time.Second

// addThermostat returns nil if the address is at fault.
func (b *Bench) addThermostat(model string, q *query) *Instrument {
	config := controller.Config{Model: model, Stage: b.stage, Flipped: readSwitches(q), Seed: readSeed(q), Noise: readNoise(q)}
	build, panel := readController(q, &config)
	panel.Stride = stride
	t := &Instrument{model: model, trips: map[FaultKind]func(time.Duration){
		Sensor:    func(until time.Duration) { b.stage.SensorFailed = until },
		Heater:    func(until time.Duration) { b.stage.HeaterFailed = until },
		Unsettled: func(until time.Duration) { b.stage.Unsettled = until },
	}}
	faults := t.readFaults(q)
	if q.finish() != nil {
		return nil
	}
	b.timeline.Lock()
	device := build(config)
	b.controller = device
	b.timeline.Unlock()
	t.endpoint = wire.NewEndpoint(b.timeline, device, panel, config.Seed)
	t.inject(faults...)
	return t
}

// readController completes the configuration with the model's own options.
func readController(q *query, config *controller.Config) (func(controller.Config) *controller.Controller, wire.Panel) {
	units := map[string]controller.Units{
		"k": controller.Kelvin, "c": controller.Celsius, "f": controller.Fahrenheit, "sensor": controller.Ohms,
	}
	panel := wire.Panel{Kind: link.Serial, Baud: 9600}
	switch config.Model {
	case "2510":
		config.Function = strings.ToUpper(q.choice("function", "temp", "volt", "curr", "res"))
		return controller.NewTEC, readRS232(q)
	case "3200":
		config.Units, config.Decimals = units[q.choice("units", "c", "f", "k")], q.whole("decimals", 1, 0, 2)
		config.Unit, panel.Frame = q.whole("modbus", 1, 1, 254), controller.ModbusFrame
		if config.Flipped[doubt.ModbusGap] {
			panel.Quiet = controller.ModbusPause
		}
		return controller.NewEurotherm, panel
	}
	outputs := map[string]int{"331": 1, "335": 2, "336": 4}[config.Model]
	config.Units, config.Loop = units[q.choice("units", "k", "c", "sensor")], q.whole("loop", 1, 1, outputs)
	config.OpenLoop = q.choice("control", "closed", "open") == "open"
	config.Emulating = config.Model == "335" && q.choice("emulation", "none", "331") == "331"
	panel.Ending, panel.Terminators, panel.Quiet = "\r\n", "\n", controller.LakeShorePause
	if config.Model != "331" {
		panel.Baud = 57600
		if config.Flipped[doubt.NoPacing] {
			panel.Quiet = 0
		}
	}
	return controller.NewLakeShore, panel
}
