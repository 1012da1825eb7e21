package controller

import (
	"slices"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// The span of a 2510's setpoint, in kelvin.
const (
	tecLow  = zeroCelsius - 50
	tecHigh = zeroCelsius + 225
)

// A 2510's control functions, and the elements of its readings in the order sent.
var (
	tecFunctions = []string{"TEMPerature", "VOLTage", "CURRent", "RESistance"}
	tecElements  = []string{"VOLTage", "CURRent", "POWer", "RESistance", "TEMPerature", "TSENsor", "TIME", "STATus"}
)

type tec struct {
	*Controller
	low, high float64 // K
	protected bool
	function  int        // in tecFunctions
	elements  []int      // in tecElements
	pid       [3]float64 // stored only: the stage's response is fixed
}

// NewTEC returns a Keithley 2510.
func NewTEC(config Config) *Controller {
	t := &tec{Controller: newController(config)}
	s := scpi.NewSession(t)
	s.AddCommon("KEITHLEY INSTRUMENTS INC.,MODEL 2510,SIM2510,A09 /A02", t.Errors, t.reset, func() int { return 0 })
	s.Add(":SYSTem:ERRor[:NEXT]", scpi.Answer(func() string { return t.Errors.Next(true, false).String() }))
	s.Add(":SYSTem:LOCal", scpi.Always(scpi.Ordinary, func() {}))
	s.Define(":UNIT:TEMPerature", scpi.Choice(&t.Units, "K", "CEL", "FAR"))
	s.Define(":OUTPut[:STATe]", scpi.Switch(&t.Stage.On))
	s.Define(":SOURce#:FUNCtion[:MODE]", scpi.Choice(&t.function, tecFunctions...).Then(t.applyFunction))
	s.Add(":FORMat:ELEMents", scpi.Command{Set: t.chooseElements})
	s.Define(":SOURce#:TEMPerature[:SPOint]", t.temperature(&t.Stage.Target).If(func(value float64) error {
		if t.outside(t.Units.toKelvin(value)) {
			return scpi.OutOfRange
		}
		return nil
	}).Then(func() { t.SetpointWrites++ }))
	s.Define(":SOURce#:TEMPerature:PROTection:LOW[:LEVel]", t.temperature(&t.low))
	s.Define(":SOURce#:TEMPerature:PROTection[:HIGH][:LEVel]", t.temperature(&t.high))
	s.Define(":SOURce#:TEMPerature:PROTection:STATe", scpi.Switch(&t.protected))
	for i, keyword := range []string{"[:GAIN]", ":INTegral", ":DERivative"} {
		s.Define(":SOURce#:TEMPerature:LCONstants"+keyword, scpi.Number(&t.pid[i], 0, 1e5, 0))
	}
	s.Add(":MEASure:TEMPerature", scpi.Answer(t.measure))
	t.handle = func(message string) {
		for s.Load(message); s.Step() == scpi.More; {
		}
	}
	t.guard = t.trip
	t.reset()
	t.function = slices.IndexFunc(tecFunctions, func(name string) bool { return scpi.Short(name) == config.Function })
	t.applyFunction()
	return t.Controller
}

// applyFunction makes the stage ignore the setpoint under any function but temperature.
func (t *tec) applyFunction() {
	t.Stage.FixedDrive = 0
	if t.function != 0 {
		t.Stage.FixedDrive = uncontrolledKelvin
	}
}

func (t *tec) chooseElements(a *scpi.Args) error {
	var chosen []int
	for more := true; more; more = a.More() {
		chosen = append(chosen, a.Choice(tecElements...))
	}
	slices.Sort(chosen)
	return a.Then(func() { t.elements = slices.Compact(chosen) })
}

// measure answers :MEAS:TEMP?. The elements other than the temperature read zero.
func (t *tec) measure() string {
	temperature := t.sense(t.Units, meter.Overflow)
	if !t.Flipped[doubt.TECElements] {
		return meter.Signed([]float64{temperature})
	}
	values := make([]float64, len(t.elements))
	for i, element := range t.elements {
		if tecElements[element] == "TEMPerature" {
			values[i] = temperature
		}
	}
	return meter.Signed(values)
}

func (t *tec) reset() {
	t.Units, t.Stage.On, t.low, t.high, t.protected, t.pid = Celsius, false, tecLow, tecHigh, true, [3]float64{20, 0.6, 0}
	t.function, t.elements = 0, []int{0, 1, 2, 3, 4}
	t.applyFunction()
	if t.Flipped[doubt.TECKelvin] {
		t.Units = Kelvin
	}
}

// temperature is a setting that is kept in kelvin and written in the present units.
func (t *tec) temperature(kelvin *float64) scpi.Setting {
	return scpi.Setting{Min: -1000, Max: 1000,
		Get: func() float64 { return t.Units.fromKelvin(*kelvin) },
		Set: func(value float64) error {
			value = t.Units.toKelvin(value)
			if value < tecLow || value > tecHigh {
				return scpi.OutOfRange
			}
			*kelvin = value
			return nil
		}}
}

func (t *tec) outside(kelvin float64) bool {
	return t.protected && (kelvin < t.low || kelvin > t.high)
}

// trip turns the output off on a fault, or outside the protection limits.
func (t *tec) trip() {
	if s := t.Stage; s.On && (!s.SensorOK() || !s.HeaterOK() || t.outside(s.Kelvin())) {
		s.On = false
		t.Fail(scpi.Overheated)
	}
}
