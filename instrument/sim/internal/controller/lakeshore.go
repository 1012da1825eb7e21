package controller

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/stage"
)

// LakeShorePause is the silence needed after each command or reply.
const LakeShorePause = 50 * time.Millisecond

const (
	lakeShoreLine   = 64 // characters
	setpointDigits  = 6  // on a 331
	maxSetpoint     = 1500
	sensorOverRange = 128
)

// loop is one control output.
type loop struct {
	stage  *stage.Stage
	heat   int // the heater range; 0 is off
	fault  int // on a 335 or 336, kept until HTRST? reports it
	ramped int
	rate   float64 // K/min
}

type lakeShore struct {
	*Controller
	loops  []loop
	inputs []string
	old    bool // it takes a 331's commands
	// guarded is when the heaters were last checked.
	guarded time.Duration
}

// NewLakeShore returns a model 331, 335 or 336. Every input reads the stage,
// and the outputs other than Loop heat something else.
func NewLakeShore(config Config) *Controller {
	l := &lakeShore{Controller: newController(config), inputs: []string{"A", "B"}, old: config.Model == "331" || config.Emulating}
	if config.Model == "336" {
		l.inputs = append(l.inputs, "C", "D")
	}
	for n := range l.inputs {
		l.loops = append(l.loops, loop{stage: stage.New(config.Stage.Kelvin(), time.Minute), rate: 10})
		if n+1 == config.Loop {
			l.loops[n].stage = config.Stage
		}
	}
	if config.OpenLoop {
		config.Stage.FixedDrive = uncontrolledKelvin
	}
	l.handle = l.run
	if config.Model != "331" {
		l.guard = l.trip
	}
	return l.Controller
}

// trip turns off an output whose heater has failed, and keeps the fault.
func (l *lakeShore) trip() {
	if out := &l.loops[l.Loop-1]; out.heat > 0 && out.stage.HeaterFailed > l.guarded {
		out.heat, out.stage.On, out.fault = 0, false, 1
	}
	l.guarded = l.now
}

// heaterStatus answers HTRST?, which clears the fault on a 335 or 336.
func (l *lakeShore) heaterStatus(out *loop) int {
	if l.Model == "331" {
		return scpi.Bit(!out.stage.HeaterOK(), 0)
	}
	fault := out.fault
	out.fault = 0
	return fault
}

// run takes commands joined by ';'. A bad one draws no reply.
func (l *lakeShore) run(message string) {
	if len(message) > lakeShoreLine || strings.Count(message, "?") > 1 {
		l.Fail(scpi.Syntax)
		return
	}
	for text := range strings.SplitSeq(message, ";") {
		header, parameters, _ := strings.Cut(strings.TrimLeft(text, " :"), " ")
		var err error
		if header, query := strings.CutSuffix(strings.ToUpper(header), "?"); query {
			err = l.answer(header, scpi.NewArgs(parameters))
		} else {
			err = l.set(header, parameters)
		}
		if err != nil {
			l.Fail(err)
			return
		}
	}
}

func (l *lakeShore) loop(a *scpi.Args) *loop {
	chosen := &l.loops[a.Int(1, len(l.loops))-1]
	chosen.stage.Advance(l.now)
	return chosen
}

// heater reads the output number of a heater command, which a 331 does not take.
func (l *lakeShore) heater(a *scpi.Args) *loop {
	if l.old {
		return &l.loops[0]
	}
	return l.loop(a)
}

func (l *lakeShore) set(header, parameters string) error {
	a := scpi.NewArgs(parameters)
	var apply func()
	switch header {
	case "*CLS":
		apply = l.Errors.Clear
	case "EMUL":
		if l.Model != "335" {
			return scpi.UndefinedHeader
		}
		for more := true; more; more = a.More() {
			a.Int(0, 0)
		}
		apply = func() { l.old = false }
	case "SETP":
		return l.setPoint(parameters)
	case "RANGE":
		out, heat := l.heater(a), a.Int(0, 3)
		apply = func() { out.heat, out.stage.On = heat, heat > 0 }
	case "RAMP":
		out, on := l.loop(a), a.Int(0, 1)
		rate := out.rate
		if a.More() {
			rate = a.Float(0.1*float64(on), 100)
		}
		apply = func() {
			out.ramped, out.rate = on, rate
			out.stage.SetRamp(rate * float64(on))
		}
	default:
		return scpi.UndefinedHeader
	}
	return a.Then(apply)
}

// setPoint takes a plain decimal. Surplus digits push the first ones out of a
// 331's field, so that it takes a wrong value without complaint.
func (l *lakeShore) setPoint(parameters string) error {
	number, value, _ := strings.Cut(parameters, ",")
	if strings.ContainsAny(value, "eE") {
		return scpi.DataType
	}
	if digits := strings.TrimLeft(value, " +-"); l.old && len(strings.Replace(digits, ".", "", 1)) > setpointDigits {
		value = digits[len(digits)-setpointDigits-1:]
	}
	a := scpi.NewArgs(number + "," + value)
	out, kelvin := l.loop(a), l.Units.toKelvin(a.Float(-1e7, 1e7))
	if err := a.End(); err != nil {
		return err
	}
	out.stage.Aim(min(max(kelvin, 0), maxSetpoint))
	l.SetpointWrites++
	return nil
}

func (l *lakeShore) answer(header string, a *scpi.Args) error {
	reply := l.query(header, a)
	if reply == "" {
		return scpi.UndefinedHeader
	}
	return a.Then(func() { l.Reply(reply) })
}

// query returns the empty string for an unknown header.
func (l *lakeShore) query(header string, a *scpi.Args) string {
	units := [...]int{Kelvin: 1, Celsius: 2, Ohms: 3}[l.Units]
	mode := 1 // closed-loop PID
	if l.OpenLoop {
		mode = 3
	}
	switch {
	case header == "*IDN" && l.old && l.Flipped[doubt.EmulationRenames]:
		return fmt.Sprintf("LSCI,MODEL331,SIM%s,1.0", l.Model)
	case header == "*IDN":
		return fmt.Sprintf("LSCI,MODEL%s,SIM%[1]s,1.0", l.Model)
	case header == "*OPC":
		return "1"
	case header == "*ESR":
		return fmt.Sprintf("%03d", l.Errors.TakeEvents())
	case header == "KRDG", header == "CRDG":
		a.Choice(l.inputs...)
		scale := Units(scpi.Bit(header == "CRDG", 0))
		return l.decimal(l.sense(scale, scale.fromKelvin(0)))
	case header == "RDGST":
		a.Choice(l.inputs...)
		return fmt.Sprintf("%03d", sensorOverRange*scpi.Bit(!l.Stage.SensorOK(), 0))
	case header == "SETP":
		return l.decimal(l.Units.fromKelvin(l.loop(a).stage.Setpoint()))
	case header == "RANGE":
		return strconv.Itoa(l.heater(a).heat)
	case header == "HTR":
		return fmt.Sprintf("%+06.1f", l.heater(a).stage.Power())
	case header == "HTRST":
		return strconv.Itoa(l.heaterStatus(l.heater(a)))
	case header == "RAMP":
		out := l.loop(a)
		return fmt.Sprintf("%d,%+06.1f", out.ramped, out.rate)
	case header == "RAMPST":
		s := l.loop(a).stage
		return strconv.Itoa(scpi.Bit(s.Setpoint() != s.Target, 0))
	case header == "CSET" && l.old:
		l.loop(a)
		return fmt.Sprintf("A,%d,0,1", units)
	case header == "CMODE" && l.old:
		l.loop(a)
		return strconv.Itoa(mode)
	case header == "OUTMODE" && !l.old:
		l.loop(a)
		return fmt.Sprintf("%d,1,0", mode)
	case header == "INTYPE" && !l.old:
		a.Choice(l.inputs...)
		return fmt.Sprintf("2,0,0,1,%d", units)
	}
	return ""
}

func (l *lakeShore) decimal(value float64) string {
	if l.old {
		return fmt.Sprintf("%+07.2f", value)
	}
	return fmt.Sprintf("%+08.3f", value)
}
