package k2450

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	lua "github.com/yuin/gopher-lua"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/script"
)

var (
	onOffConstants    = []string{"smu.OFF", "smu.ON"}
	functionConstants = []string{"smu.FUNC_DC_VOLTAGE", "smu.FUNC_DC_CURRENT", "smu.FUNC_RESISTANCE"}
	limitNames        = [...]string{"smu.source.ilimit", "smu.source.vlimit"} // by source function
)

// tsp runs messages as Lua, except the common commands.
type tsp struct {
	*unit
	script  *script.Interpreter
	columns map[*script.Object]column
	common  bool // the message starts with '*'
	running bool // a message in Lua is unfinished
	waiting bool // it is in waitcomplete()
}

// NewTSP returns the TSP command set for a core, which it resets.
func NewTSP(core *meter.Core) meter.Dialect {
	t := &tsp{unit: newUnit(core, "TSP"), script: script.New(), columns: map[*script.Object]column{}}
	t.addSettings()
	t.addFunctions()
	t.addSweeps()
	t.addBuffers()
	t.addEventLog()
	return t
}

// Load compiles a message. After a syntax error none of it runs.
func (t *tsp) Load(message string) {
	t.common, t.running, t.waiting = strings.HasPrefix(message, "*"), false, false
	t.script.Served = t.Served
	switch {
	case t.common:
		t.session.Load(message)
	case message == "abort": // not Lua: it stops a script, and by its turn none is running
	default:
		err := t.script.Load(message)
		t.running = err == nil
		if err != nil {
			t.Fail(fmt.Errorf("%w at line 1: %v", scpi.ScriptSyntax, err))
		}
	}
}

// Step runs up to the next call of the instrument. An error ends the message.
func (t *tsp) Step() scpi.Progress {
	switch {
	case t.common:
		return t.session.Step()
	case !t.running:
		return scpi.Done
	case t.waiting && t.Sweeping():
		return scpi.Blocked
	}
	t.waiting = false
	var code scpi.Code
	switch done, err := t.script.Step(); {
	case errors.As(err, &code):
		t.Fail(code)
	case err != nil:
		t.Fail(fmt.Errorf("%w at line 1: %v", scpi.ScriptRuntime, err))
	case !done:
		return scpi.More
	}
	return scpi.Done
}

func (t *tsp) addSettings() {
	terminals := []string{"smu.TERMINALS_FRONT", "smu.TERMINALS_REAR"}
	general := append(t.generalSettings(),
		setting{"", "smu.measure.func", scpi.Choice(&t.Sense, functionConstants...), functionConstants},
		setting{"", "smu.terminals", t.TerminalsSetting(), terminals},
		setting{"", "smu.measure.terminals", t.TerminalsSetting(), terminals},
		setting{"", "localnode.linefreq", scpi.Count(func() int { return int(t.Mains) }), nil},
		// Prompts and unasked-for events are not simulated, so they can only be off.
		setting{"", "localnode.prompts", scpi.Choice(new(int), ""), []string{"localnode.DISABLE"}},
		setting{"", "localnode.showevents", scpi.Integer(new(int), 0, 0, 0), nil})
	for line := range digitalLines {
		root := "digio.line." + strconv.Itoa(line+1)
		mode := scpi.Choice(&t.lineModes[line], "", "", "").With(func(v float64) error {
			t.setLineMode(line, lineMode(v))
			return nil
		})
		general = append(general,
			setting{"", root + ".state", t.lineState(line), []string{"digio.STATE_LOW", "digio.STATE_HIGH"}},
			setting{"", root + ".mode", mode, []string{"digio.MODE_DIGITAL_IN", "digio.MODE_DIGITAL_OUT", "digio.MODE_DIGITAL_OPEN_DRAIN"}})
	}
	t.define(new(meter.Quantity), general)
	t.define(&t.Source, t.sourceSettings(meter.Voltage), t.sourceSettings(meter.Current))
	t.define(&t.Sense, t.measureSettings(meter.Voltage), t.measureSettings(meter.Current), t.measureSettings(meter.Resistance))
	t.script.Define("localnode.model", lua.LString(t.Model.Name))
	t.script.Define("localnode.serialno", lua.LString("SIM"+t.Model.Name))
}

// define makes attributes that act on the settings of the function in use. One
// that this function lacks reads as nil and cannot be set.
func (t *tsp) define(inUse *meter.Quantity, byFunction ...[]setting) {
	attributes := map[string]*[3]*setting{}
	for q, settings := range byFunction {
		for _, s := range settings {
			if s.Kind == scpi.OnOff && s.constants == nil {
				s.constants = onOffConstants
			}
			t.constants(s.constants...)
			if attributes[s.attribute] == nil {
				attributes[s.attribute] = new([3]*setting)
			}
			attributes[s.attribute][q] = &s
		}
	}
	for name, settings := range attributes {
		t.script.Attribute(name, func() lua.LValue { return t.value(settings[*inUse]) },
			func(v lua.LValue) error { return t.assign(settings[*inUse], v) })
	}
}

func (t *tsp) constants(names ...string) {
	for _, name := range names {
		t.script.At(name)
	}
}

func (t *tsp) value(s *setting) lua.LValue {
	switch {
	case s == nil:
		return lua.LNil
	case s.constants != nil:
		return t.script.At(s.constants[int(s.Get())]).Value
	}
	return lua.LNumber(s.Get())
}

func (t *tsp) assign(s *setting, v lua.LValue) error {
	if s == nil || s.Set == nil {
		return errors.New("this attribute cannot be set now")
	}
	a := arguments{values: []lua.LValue{v}}
	var value float64
	if s.constants != nil {
		value = float64(a.choice(s.constants))
	} else {
		value = a.number()
	}
	if s.constants == nil && a.err == nil && !(value >= s.Min && value <= s.Max) {
		return scpi.OutOfRange
	}
	if err := cmp.Or(a.end(), t.idle()); err != nil {
		return err
	}
	defer t.Apply()
	return s.Set(value)
}

// text prints a value as print does.
func (t *tsp) text(v lua.LValue) string {
	n, ok := v.(lua.LNumber)
	number := float64(n)
	switch {
	case !ok:
		return script.Text(v)
	case t.precision == 0 && number == math.Trunc(number) && math.Abs(number) < 1e15 && !t.Flipped[doubt.ExponentIntegers]:
		return strconv.FormatFloat(number, 'f', 0, 64)
	}
	return t.exponent(number, 'e')
}
