package sim_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"github.com/ivstation/ivstation/fit/circuit"
)

func TestLakeShore(t *testing.T) {
	playAll(t, []dialogue{
		{"a setpoint alone heats nothing", "sim:335?noise=0", `
			*IDN? -> LSCI,MODEL335,SIM…
			SETP 1,320
			wait 1h
			KRDG? A -> +300.000
			RANGE 1,2
			wait 1h
			CRDG? A -> +046.850
			RDGST? A -> 000
			RANGE 1,0
			wait 1h
			KRDG? A -> +300.000`},
		{"the setpoint moves during a ramp", "sim:336?noise=0", `
			RAMP 1,1,2;SETP 1,280;RANGE 1,3
			wait 5m
			SETP? 1 -> +289.99…
			RAMPST? 1 -> 1
			RAMP? 1 -> 1,+002.0
			wait 5m
			RAMPST? 1 -> 0
			RAMP 1,1,101 !! -222`},
		{"only one loop heats the stage", "sim:336?noise=0&loop=2", `
			SETP 1,350;RANGE 1,3;SETP 2,310;RANGE 2,1
			wait 1h
			KRDG? D -> +310.000`},
		{"the loop's units", "sim:335?noise=0&units=c", `
			INTYPE? A -> 2,0,0,1,2
			SETP 1,-10;RANGE 1,1
			wait 1h
			KRDG? A -> +263.150`},
		{"bad commands draw no reply", "sim:335", `
			KRDG? C -> (silence) !! -224
			HTR? -> (silence) !! -109
			NOSUCH? -> (silence) !! -113
			SETP 1,3e2 !! -104
			KRDG? A;KRDG? B -> (silence) !! -102
			SETP 1,300.` + strings.Repeat("0", 60) + ` !! -102
			*ESR? -> 048`},
		{"a 331", "sim:331?noise=0", `
			RANGE 1,2 !! -108
			RANGE 2
			RANGE? -> 2
			CSET? 1 -> A,1,0,1
			SETP 1,273.150
			SETP? 1 -> +273.15
			SETP 1,273.1500
			SETP? 1 -> +073.15`},
		{"a failed sensor", "sim:335?fault=sensor@2:1m&noise=0", `
			RDGST? A -> 000
			RDGST? A -> 128
			wait 1m
			KRDG? A -> +300.000`},
		{"a failed heater", "sim:335?fault=heater&noise=0", `
			SETP 1,320;RANGE 1,3
			wait 1h
			HTRST? 1 -> 1
			HTRST? 1 -> 0
			RANGE? 1 -> 0
			KRDG? A -> +300.000`},
		{"open loop ignores the setpoint", "sim:331?control=open&noise=0", `
			CMODE? 1 -> 3
			SETP 1,310;RANGE 1
			wait 1h
			KRDG? A -> +400.00`},
		{"a 335 that emulates a 331", "sim:335?emulation=331", `
			RANGE 1,2 !! -108
			RANGE 2
			EMUL 0
			RANGE? 1 -> 2`},
	})
}

func TestLakeShoreNeedsAPause(t *testing.T) {
	c := open(t, "sim:331")
	c.play("*OPC? -> 1")
	c.pause = 45 * time.Millisecond
	c.play("*OPC? -> (silence)\n*OPC? -> 1")
	if c.Truth().TooSoon != 1 {
		t.Errorf("%d messages came too soon, want 1", c.Truth().TooSoon)
	}
}

func TestTheStageLags(t *testing.T) {
	c := open(t, "sim:335?lag=100s")
	c.play("SETP 1,310;RANGE 1,3\nwait 100s")
	near(t, "the step response after one time constant", c.Truth().Temperature, 310-10/math.E, 1e-9)
	c.play("wait 2h\nRAMP 1,1,0.6;SETP 1,350\nwait 3000s")
	near(t, "the temperature 1 K behind a ramp of 10 mK/s", c.Truth().Temperature, 339, 1e-6)
	c.wait(2 * time.Hour)
	near(t, "the end of the ramp", c.Truth().Temperature, 350, 1e-6)
}

func TestAnUnsettledStageKeepsSwinging(t *testing.T) {
	c := open(t, "sim:335?fault=unsettled")
	c.play("RANGE 1,3\nwait 10h")
	worst := 0.0
	for range 60 {
		c.wait(time.Second)
		worst = max(worst, math.Abs(c.numbers("KRDG? A")[0]-300))
	}
	near(t, "the swing", worst, 3, 0.05)
}

func TestTheCellFollowsTheStage(t *testing.T) {
	meter := openCell(t, "cell=thermal&noise=0")
	thermostat, err := meter.Thermostat("sim")
	must(t, err)
	connect(t, meter.Bench, thermostat).play("SETP 1,260;RANGE 1,3\nwait 1h")
	near(t, "the current at 260 K", meter.current(0.3), circuit.Thermal(260).Current(0.3), 1e-14)
}

func TestKeithley2510(t *testing.T) {
	playAll(t, []dialogue{
		{"control", "sim:2510?noise=0", `
			*IDN? -> …MODEL 2510,SIM…
			:SOUR:TEMP -10;:OUTP ON
			wait 1h
			:MEAS:TEMP? -> -1.000000E+01
			:UNIT:TEMP K;:SOUR:TEMP? -> 2.631500E+02`},
		{"another function ignores the setpoint", "sim:2510?noise=0&function=volt", `
			:SOUR:FUNC? -> VOLT
			:SOUR:TEMP 30;:OUTP ON
			wait 1h
			:MEAS:TEMP? -> +1.268500E+02`},
		{"elements", "sim:2510?noise=0&flip=tec-elements", `
			:FORM:ELEM TEMP,VOLT;:MEAS:TEMP? -> +0.000000E+00,+2.685000E+01`},
		{"protection", "sim:2510", `
			:SOUR:TEMP:PROT:HIGH 40;LOW 0;STAT ON
			:SOUR:TEMP 41 !! -222
			:OUTP ON;:SOUR:TEMP:PROT:HIGH 20 !! 810
			:OUTP? -> 0`},
		{"a failed sensor", "sim:2510?fault=sensor", `:MEAS:TEMP? -> +9.900000E+37`},
	})
}

// readTemperature asks unit 1 for register 1.
const readTemperature = "\x01\x03\x00\x01\x00\x01\xD5\xCA"

func TestEurothermFrames(t *testing.T) {
	for _, each := range []struct{ options, sent, want string }{
		{"", readTemperature, "\x01\x03\x02\x00\xFA\x38\x07"}, // 25.0 °C
		{"", readTemperature[:7] + "\x00", ""},
		{"fault=sensor", readTemperature, "\x01\x03\x02\x7F\xFF\xD8\x34"},
		{"modbus=2", readTemperature, ""},
	} {
		c := open(t, "sim:3200?temperature=298.15&"+each.options)
		c.raw(readTemperature[:3])
		c.wait(time.Second)
		c.raw(each.sent)
		if got := c.drain(); got != each.want {
			t.Errorf("% X gave % X, want % X", each.sent, got, each.want)
		}
	}
}

// A Modbus library that we did not write checks the framing.
func TestEurothermWithAnIndependentClient(t *testing.T) {
	bench := newBench(t, "sim:3200?noise=0&lag=1")
	c, err := modbus.NewClient(&modbus.ClientConfiguration{URL: "rtuovertcp://" + serveTCP(t, bench), Timeout: time.Minute})
	must(t, err)
	must(t, c.Open())
	defer c.Close()
	read := func(register uint16) float64 {
		value, err := c.ReadRegister(register, modbus.HOLDING_REGISTER)
		must(t, err)
		return float64(int16(value))
	}
	setpoint := int16(-132)
	must(t, c.WriteRegister(2, uint16(setpoint)))
	must(t, c.WriteRegisters(273, []uint16{0}))
	must(t, bench.Clock().Sleep(t.Context(), time.Hour))
	near(t, "register 1", read(1), -132, 0)
	near(t, "the stage", bench.Truth().Temperature, 259.95, 1e-9)

	must(t, c.WriteRegister(35, 600)) // 6.00 K/min
	must(t, c.WriteRegister(26, 1000))
	must(t, c.WriteRegister(276, 1))
	must(t, bench.Clock().Sleep(t.Context(), 10*time.Minute))
	near(t, "the working setpoint after ten minutes", read(5), -132+600, 30)
	near(t, "the writes to register 2", float64(bench.Truth().SetpointWrites), 1, 0)

	if err := c.WriteRegister(2, 30000); err != modbus.ErrIllegalDataValue {
		t.Errorf("a setpoint past the limit gave %v", err)
	}
	if _, err := c.ReadRegister(9999, modbus.HOLDING_REGISTER); err != modbus.ErrIllegalDataAddress {
		t.Errorf("an unknown register gave %v", err)
	}
	must(t, c.WriteRegister(273, 1))
	if read(4) == 0 || !bench.Truth().HeaterOn {
		t.Error("manual mode alone turned the output off")
	}
	must(t, c.WriteRegister(3, 0))
	if read(4) != 0 || bench.Truth().HeaterOn {
		t.Error("a manual output of 0 left the heater on")
	}
}
