package sim

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/cell"
	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/k2400"
	"github.com/ivstation/ivstation/instrument/sim/internal/k2450"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// addMeter builds the stage, the cell and the source meter. It returns nil if
// there is no such model.
func (b *Bench) addMeter(name string, q *query, defaultCell string) *Instrument {
	kind := readCell(q, cmp.Or(defaultCell, "tada"))
	if name == "" {
		name = "2450"
		if kind.Photocurrent() > 1 {
			name = "2460"
		}
	}
	model, ok := findModel(name, q)
	if !ok {
		return nil
	}
	config := readMeter(q, model)
	b.stage = readStage(q, kind.Kelvin)
	fixture := cell.NewFixture(kind, readHolder(q, model), b.stage)
	if side := q.choice("reference", "none", "front", "rear"); side != "none" {
		fixture.AddReference(side == "rear")
	}
	b.core = meter.NewCore(config, fixture)
	dialect, language := readDialect(q, b.core)
	route := q.choice("link", "own", "gpib", "prologix")
	panel := readPanel(q, route != "own", config)
	m := &Instrument{model: name, plainBus: route == "gpib", trips: map[FaultKind]func(time.Duration){
		Interlock: func(until time.Duration) { b.core.Block(b.core.InterlockCode(), until) },
		Overheat:  func(until time.Duration) { b.core.Block(scpi.Overheated, until) },
	}}
	m.endpoint = wire.NewEndpoint(b.timeline, meter.NewDevice(b.core, dialect), panel, config.Seed)
	m.leaveBehind(q, language)
	m.inject(m.readFaults(q)...)
	return m
}

func findModel(name string, q *query) (meter.Model, bool) {
	var names []string
	for _, model := range meter.Models() {
		names = append(names, model.Name)
		if model.Name == name {
			return model, true
		}
	}
	q.fail("there is no model %q: choose a source meter (%s) or a thermostat (%s)",
		name, strings.Join(names, ", "), strings.Join(thermostatModels, ", "))
	return meter.Model{}, false
}

func readCell(q *query, name string) cell.Kind {
	if given, ok := q.text("cell"); ok {
		name = given
	}
	kinds := cell.Kinds()
	var names []string
	for _, kind := range kinds {
		names = append(names, kind.Name)
	}
	q.among("cell", name, names)
	kind := kinds[max(slices.Index(names, name), 0)]
	kind.Hysteresis = q.duration("hysteresis", kind.Hysteresis, 0)
	kind.Degradation = q.number("degrade", kind.Degradation, 0, 1000)
	return kind
}

func readHolder(q *query, model meter.Model) cell.Holder {
	lines := 4
	if model.Touch {
		lines = 6
	}
	holder := cell.Holder{
		Suns: q.number("suns", 1, 0, 100), ExtraOhms: q.number("rs", 0, 0, 1e9), LeadOhms: q.number("lead-ohms", 0, 0, 1e9),
		Open:        q.choice("contact", "closed", "open") == "open",
		Reversed:    q.choice("leads", "normal", "reversed") == "reversed",
		SenseOpen:   q.choice("sense", "closed", "open") == "open",
		ShutterLine: q.whole("shutter", 0, 1, lines),
		OpensLow:    q.choice("shutter-open", "high", "low") == "low",
		LampFails:   readOutages(q, "lamp-fails"), ContactLifts: readOutages(q, "contact-lifts"),
	}
	if q.choice("lamp", "on", "off") == "off" {
		holder.Suns = 0
	}
	return holder
}

func readMeter(q *query, model meter.Model) meter.Config {
	mains, _ := strconv.ParseFloat(q.choice("mains", "50", "60"), 64)
	return meter.Config{
		Model: model, Flipped: readSwitches(q), Seed: readSeed(q), Noise: readNoise(q), Mains: mains,
		AddedNoise:    [2]float64{q.number("voltage-noise", 0, 0, 1), q.number("current-noise", 0, 0, 1)},
		SteadyError:   q.number("error", 0, -100, 100),
		OldFirmware:   q.choice("firmware", "new", "old") == "old",
		InterlockOpen: q.choice("interlock", "closed", "open") == "open",
	}
}

func readSeed(q *query) uint64 { return uint64(q.whole("seed", 1, 0, math.MaxInt)) }

func readNoise(q *query) float64 { return q.number("noise", 1, 0, 1e6) }

// Switches returns the names that the option "flip" takes. Each reverses one
// behaviour that the manuals leave open; a driver must work either way.
func Switches() []string { return slices.Clone(doubt.All) }

func readSwitches(q *query) doubt.Set {
	flipped := doubt.Set{}
	for _, name := range q.subset("flip", Switches(), doubt.Settled()...) {
		flipped[doubt.Switch(name)] = true
	}
	return flipped
}

// readDialect returns the command set and its name.
func readDialect(q *query, core *meter.Core) (meter.Dialect, string) {
	language, reported := "scpi2400", core.Model.Name
	if core.Model.Touch {
		language = q.choice("lang", "scpi", "scpi2400", "tsp")
	}
	switch {
	case language == "scpi":
		return k2450.NewSCPI(core), language
	case language == "tsp":
		return k2450.NewTSP(core), language
	case core.Model.Touch:
		reported = q.choice("idn", reported, "2400")
	default:
		core.Protocol4881 = q.choice("protocol", "scpi", "488.1") == "488.1"
	}
	return k2400.New(core, reported), language
}

// readPanel reads the settings of a source meter's link.
func readPanel(q *query, onGPIB bool, config meter.Config) wire.Panel {
	switch {
	case onGPIB:
		return wire.Panel{Kind: link.GPIB, Ending: "\n", Adapter: &wire.Prologix{Address: q.whole("gpib", 24, 0, 30),
			InputEndsRead: config.Flipped[doubt.InputEndsRead], ReadIgnoresEOI: config.Flipped[doubt.ReadIgnoresEOI]}}
	case config.Model.Touch:
		return wire.Panel{Kind: link.TCP, Ending: "\n", Terminators: "\n", OneClient: config.Flipped[doubt.OneClient]}
	}
	return readRS232(q)
}

// readRS232 reads the panel settings of a 2400 or a 2510.
func readRS232(q *query) wire.Panel {
	endings := map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n", "lfcr": "\n\r", "any": "\r\n"}
	panel := wire.Panel{Kind: link.Serial, BreakIn: true, Buffer: 512,
		Ending:      endings[q.choice("ending", "cr", "lf", "crlf", "lfcr")],
		Terminators: endings[q.choice("accept", "any", "cr", "lf")],
		XonXoff:     q.choice("flow", "none", "xonxoff") == "xonxoff",
		BusOnly:     q.choice("panel", "rs232", "gpib") == "gpib",
	}
	_, panel.CheckBaud = q.values["baud"]
	panel.Baud, _ = strconv.Atoi(q.choice("baud", "9600", "300", "600", "1200", "2400", "4800", "19200", "38400", "57600"))
	return panel
}
