package k2450

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/lua"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

var (
	onOffConstants    = []string{"smu.OFF", "smu.ON"}
	functionConstants = []string{"smu.FUNC_DC_VOLTAGE", "smu.FUNC_DC_CURRENT", "smu.FUNC_RESISTANCE"}
	limitNames        = [...]string{"smu.source.ilimit", "smu.source.vlimit"} // by source function
)

// errWait suspends a message until the sweep has ended.
var errWait = errors.New("waiting for the sweep")

// tsp runs messages as Lua, except the common commands.
type tsp struct {
	*unit
	globals    *lua.Table
	common     bool // the message starts with '*'
	statements []lua.Statement
	columns    map[*lua.Table]column
}

// NewTSP returns the TSP command set for a core, which it resets.
func NewTSP(core *meter.Core) meter.Dialect {
	t := &tsp{unit: newUnit(core, "TSP"), globals: lua.NewGlobals(), columns: map[*lua.Table]column{}}
	t.addSettings()
	t.addFunctions()
	t.addSweeps()
	t.addBuffers()
	t.addEventLog()
	return t
}

// Load compiles a message. After a syntax error none of it runs.
func (t *tsp) Load(message string) {
	t.statements = nil
	if t.common = strings.HasPrefix(message, "*"); t.common {
		t.session.Load(message)
		return
	}
	// This word is not Lua. It stops a script, and by its turn none is running.
	if message == "abort" {
		return
	}
	statements, err := lua.Compile(message, t.globals)
	if err != nil {
		t.Fail(fmt.Errorf("%w at line 1: %v", scpi.ScriptSyntax, err))
		return
	}
	t.statements = statements
}

// Step runs one statement. An error ends the message.
func (t *tsp) Step() scpi.Progress {
	if t.common {
		return t.session.Step()
	}
	if len(t.statements) == 0 {
		return scpi.Done
	}
	var code scpi.Code
	switch err := t.statements[0].Run(); {
	case err == errWait:
		return scpi.Blocked
	case errors.As(err, &code):
		t.Fail(code)
	case err != nil:
		t.Fail(fmt.Errorf("%w at line 1: %v", scpi.ScriptRuntime, err))
	case len(t.statements) > 1:
		t.statements = t.statements[1:]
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
	t.globals.Define("localnode.model", t.Model.Name)
	t.globals.Define("localnode.serialno", "SIM"+t.Model.Name)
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
			if t.constants(s.constants...); attributes[s.attribute] == nil {
				attributes[s.attribute] = new([3]*setting)
			}
			attributes[s.attribute][q] = &s
		}
	}
	for name, settings := range attributes {
		t.globals.Define(name, lua.Attribute{
			Get: func() lua.Value { return settings[*inUse].value() },
			Set: func(v lua.Value) error { return t.assign(settings[*inUse], v) },
		})
	}
}

func (t *tsp) constants(names ...string) {
	for _, name := range names {
		t.globals.Define(name, lua.Constant(name))
	}
}

func (s *setting) value() lua.Value {
	switch {
	case s == nil:
		return nil
	case s.constants != nil:
		return lua.Constant(s.constants[int(s.Get())])
	}
	return s.Get()
}

func (t *tsp) assign(s *setting, v lua.Value) error {
	if s == nil || s.Set == nil {
		return errors.New("this attribute cannot be set now")
	}
	a := arguments{values: []lua.Value{v}}
	var value float64
	if s.constants != nil {
		value = float64(a.choice(s.constants))
	} else if value = a.number(); a.err == nil && !(value >= s.Min && value <= s.Max) {
		return scpi.OutOfRange
	}
	if err := cmp.Or(a.end(), t.idle()); err != nil {
		return err
	}
	defer t.Apply()
	return s.Set(value)
}

// text prints a value as print does.
func (t *tsp) text(v lua.Value) string {
	number, ok := v.(float64)
	switch {
	case !ok:
		return lua.Text(v)
	case t.precision == 0 && number == math.Trunc(number) && math.Abs(number) < 1e15 && !t.Flipped[doubt.ExponentIntegers]:
		return strconv.FormatFloat(number, 'f', 0, 64)
	}
	return t.exponent(number, 'e')
}
