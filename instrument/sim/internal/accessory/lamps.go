package accessory

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

const (
	oneSunAmperes = 0.5 // through the LED
	mostAmperes   = 1.0
	wheelStep     = 600 * time.Millisecond // from one filter to the next
)

// filters are the transmissions of the wheel's six places.
var filters = []float64{1, 0.5, 0.1, 0.01, 0.001, 0}

// Light is what a lamp puts on the cell: Gain × level^Exponent, for a level in
// suns as the lamp states it.
type Light struct {
	Core           *meter.Core
	Gain, Exponent float64
}

// Shine sets the light.
func (l Light) Shine(level float64) {
	l.Core.Disturb(func() { l.Core.Cell.Lamp = l.Gain * math.Pow(level, l.Exponent) })
}

// Lamps build each model of lamp. It is on, and set to one sun.
var Lamps = map[string]func(Light) *Device{
	"supply": supply, "dc2200": dc2200, "verasol": veraSol, "ossila": ossila, "fw102c": filterWheel,
}

// dimmer is a setting, in the lamp's own unit, and an output switch.
type dimmer struct {
	Light
	setting, oneSun, low, high float64
	on                         bool
}

func (m *dimmer) output() float64 {
	if !m.on {
		return 0
	}
	return m.setting
}

// set ignores a value outside the lamp's range.
func (m *dimmer) set(argument string) string {
	if value, err := strconv.ParseFloat(argument, 64); err == nil && value >= m.low && value <= m.high {
		m.setting = value
		m.Shine(m.output() / m.oneSun)
	}
	return ""
}

func (m *dimmer) turn(argument string) string {
	if state := slices.Index([]string{"OFF", "ON", "0", "1"}, argument); state >= 0 {
		m.on = state%2 == 1
		m.Shine(m.output() / m.oneSun)
	}
	return ""
}

func (m *dimmer) state(string) string { return either(m.on, "1", "0") }

// measured reads the current 0.2 % high.
func (m *dimmer) measured(string) string { return fmt.Sprintf("%+.5E", 1.002*m.output()) }

func newLED(l Light) *dimmer {
	return &dimmer{Light: l, setting: oneSunAmperes, oneSun: oneSunAmperes, high: mostAmperes, on: true}
}

func supply(l Light) *Device {
	m := newLED(l)
	return serialLines(9600, "\n", "\n").speak("IVSTATION,LED SUPPLY,SIM0001,1.0", commands{
		"CURRent": m.set, "OUTPut": m.turn, "OUTPut?": m.state, "MEASure:CURRent?": m.measured,
	})
}

// dc2200 takes a current only once it has been put in constant-current mode.
func dc2200(l Light) *Device {
	m, mode := newLED(l), "CB"
	return socketLines().speak("Thorlabs,DC2200,SIM0001,1.3.0", commands{
		"SOURCE1:MODE":            func(argument string) string { mode = argument; return "" },
		"SOURCE1:CCURENT:CURRENT": func(argument string) string { return m.set(either(mode == "CC", argument, "")) },
		"OUTPUT1:STATE":           m.turn, "OUTPUT1:STATE?": m.state, "SENSE3:CURRENT:DATA?": m.measured,
	})
}

func veraSol(l Light) *Device {
	m := &dimmer{Light: l, setting: 1, oneSun: 1, low: 0.1, high: 1, on: true}
	return socketLines().speak("Newport Corporation,LSS-7120,SIM0001,1.0", commands{
		"AMPLITUDE": m.set, "AMPLITUDE?": func(string) string { return fmt.Sprintf("%.3f", m.setting) },
		"OUTPUT": m.turn, "OUTPUT?": func(string) string { return either(m.on, "ON", "OFF") },
	})
}

func ossila(l Light) *Device {
	d := &Device{Panel: wire.Panel{Kind: link.Serial, Baud: 9600, Ending: "\r\n", Frame: func(data []byte) int {
		return slices.Index(data, '>') + 1
	}}}
	power := 100 // mW/cm²
	d.handle = func(message string) string {
		var asked int
		if _, err := fmt.Sscanf(message, "<power:%d>", &asked); err == nil && (asked == 0 || asked >= 10 && asked <= 100) {
			power = asked
			l.Shine(float64(power) / 100)
			return message
		}
		replies := map[string]string{"<power?>": fmt.Sprintf("<power:%d>", power), "<device?>": "<device:G2009>", "<error?>": "<error:0>"}
		return cmp.Or(replies[message], "<Invalid Command>")
	}
	return d
}

// filterWheel answers nothing while it turns, and the light changes on arrival.
func filterWheel(l Light) *Device {
	d := serialLines(115200, "\r", "")
	position, target := 1, 1
	d.tick = func() {
		if position != target && d.now >= d.busyUntil {
			position = target
			l.Shine(filters[position-1])
		}
	}
	d.handle = func(message string) string {
		number, moves := strings.CutPrefix(message, "pos=")
		if n, _ := strconv.Atoi(number); moves && n >= 1 && n <= len(filters) {
			d.busyUntil = max(d.now, d.busyUntil) + time.Duration(max(n-target, target-n))*wheelStep
			target = n
			return echoed(message, "", "\r")
		}
		replies := map[string]string{"pos?": strconv.Itoa(target), "pcount?": "6", "*idn?": "THORLABS FW102C/FW212C Filter Wheel version 1.07"}
		return echoed(message, cmp.Or(replies[message], "Command error CMD_NOT_DEFINED"), "\r")
	}
	return d
}
