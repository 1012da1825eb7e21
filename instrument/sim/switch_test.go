package sim_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

const secondReading = `:INIT;*WAI;:TRAC:DATA? 2,2,"defbuffer1",REL -> `

// switchDialogues tell the two sides of each switch apart. In a script,
// {A|B} is A by default and B when the switch is flipped.
var switchDialogues = []dialogue{
	{"terminals-keep-output", "sim?", `:OUTP ON;:ROUT:TERM REAR;:OUTP? -> {0|1}`},
	{"abort-overtakes", "sim:2400?", `
		:SOUR:DEL 100;:OUTP ON;:INIT;*OPC?
		:ABOR -> {(silence)|1}`},
	{"envelope-clamps", "sim:2400?", `:SOUR:VOLT 100;:SENS:CURR:PROT 1;:OUTP ON{ !! 826|}`},
	{"level-stays", "sim?lang=scpi2400&", sweep2400 + `:TRIG:COUN 5;:INIT;:SOUR:VOLT? -> {0.000000E+00|8.000000E-01}`},
	{"off-floats", "sim:2450?", `:READ? "defbuffer1",SOUR,READ -> {7.…E-01,-1.000000E-05|7.…E-01,0.000000E+00}`},
	{"lines-digital", "sim?lang=scpi2400&", `
		:SOUR2:TTL 5;TTL:ACT? -> {15|5}
		:SYST:TLIN 0;:SOUR2:TTL:ACT? -> 5`},
	{"legacy-ignored", "sim?", `:SYST:RSEN ON{ !! -113|}`},
	{"read-off-fails", "sim?", `:READ? "defbuffer1",SOURSTAT -> {8|(silence) !! 803}`},
	{"dual-shares-turn", "sim?", `:SOUR:SWE:VOLT:LIN 0,1,5,0,1,BEST,OFF,ON;:INIT;*WAI;:TRAC:ACT? -> {10|9}`},
	{"live-limit", "sim?", `:SOUR:SWE:VOLT:LIN 0,1,5;:SOUR:VOLT:ILIM 0.1;:INIT;*WAI;:TRAC:ACT? -> {1|5}`},
	{"sweep-keeps-buffer", "sim?", limit2450 + `:SOUR:SWE:VOLT:LIN 0,1,5;:INIT;*WAI;:INIT;*WAI;:TRAC:ACT? -> {5|10}`},
	{"sweep-leaves-on", "sim?", `:SOUR:SWE:VOLT:LIN 0,1,5;:INIT;*WAI;:OUTP? -> {0|1}`},
	{"limit-aborts", "sim?", `
		:SOUR:SWE:VOLT:LIN 0,1,5;:INIT
		wait 1s
		:TRIG:STAT? -> {IDLE|ABORTED};…`},
	{"set-while-running", "sim?", `:SOUR:SWE:VOLT:LIN 0,1,5;:INIT;:SENS:CURR:NPLC 2{ !! -221|}`},
	{"index-clips", "sim?", `:SOUR:SWE:VOLT:LIN 0,1,5;:INIT;*WAI;:TRAC:DATA? 1,9 -> {(silence) !! -222|-1.050000E-04}`},
	{"other-limit-floor", "sim?", `:SENS:CURR:RANG 1;:SOUR:VOLT:ILIM? -> {1.060000E-01|1.000000E-03}`},
	{"range-clamps", "sim?", `:SENS:CURR:RANG 1e-3;:SOUR:VOLT:ILIM 0.1;:OUTP ON;:READ? -> {9.900000E+37|-1.050000E-03}`},
	{"free-autozero", "sim?", limit2450 + `:SOUR:SWE:VOLT:LIN 0,1,2,3;` + secondReading + `{3.084…|3.043…}`},
	{"free-readback", "sim?", limit2450 + `:SOUR:SWE:VOLT:LIN 0,1,2,0;` + secondReading + `{0.043670|0.023485}`},
	{"quick-readings", "sim?", limit2450 + `:SOUR:SWE:VOLT:LIN 0,1,2,0;` + secondReading + `{0.043670|0.041670}`},
	{"quick-autorange", "sim?", `:SOUR:VOLT:ILIM 0.05;DEL 0.1;:SOUR:SWE:VOLT:LIN 0,0.8,2,0;` + secondReading + `{0.262855|0.162855}`},
	{"blocks-end-line", "sim?", `:TRIG:BLOC:LIST?;*OPC? -> {EMPTY;1|EMPTY}`},
	{"exponent-integers", "sim?lang=tsp&", `print(defbuffer1.n) -> {0|0.000000e+00}`},
	{"sensor-holds", "sim:335?fault=sensor&", `KRDG? A -> {+000.000|+300.000}`},
	{"tec-elements", "sim:2510?", `:FORM:ELEM VOLT;:MEAS:TEMP? -> {+2.685000E+01|+0.000000E+00}`},
	{"emulation-renames", "sim:335?emulation=331&", `*IDN? -> LSCI,MODEL{335|331},…`},
	{"tec-kelvin", "sim:2510?", `:MEAS:TEMP? -> {+2.685000E+01|+3.000000E+02}`},
}

// switchProbes return different answers on the two sides of a switch, and false
// by default.
var switchProbes = map[string]func(t *testing.T, options string) bool{
	"off-on-disconnect": func(t *testing.T, options string) bool {
		c := open(t, "sim?"+options)
		c.send(":OUTP ON")
		must(t, c.port.Close())
		return !c.Truth().OutputOn
	},
	"clear-aborts": func(t *testing.T, options string) bool {
		bench, bus := emulatedRead(t, options)
		must(t, bus.Clear(t.Context()))
		return !bench.Truth().Sweeping
	},
	"emulation-buffers": func(t *testing.T, options string) bool {
		_, bus := emulatedRead(t, options)
		begun, err := bus.Poll(t.Context(), 15*time.Second)
		must(t, err)
		return !begun
	},
	"input-ends-read": func(t *testing.T, options string) bool {
		c := openAdapter(t, options)
		c.play("++read_tmo_ms 3000\n:SOUR:DEL 10;:OUTP ON;:READ?\n++read eoi\nwait 1s\n++clr")
		return !c.Truth().Sweeping
	},
	"read-ignores-eoi": func(t *testing.T, options string) bool {
		c := openAdapter(t, options)
		c.play("*OPC?\n++read 44 -> 1\n:OUTP ON")
		return !c.Truth().OutputOn
	},
	"one-client": func(t *testing.T, options string) bool {
		_, err := open(t, "sim?"+options).Instrument().Connect()
		return err != nil
	},
	"no-pacing": func(t *testing.T, options string) bool {
		c := open(t, "sim:336?"+options)
		c.raw("RANGE 1,1\r\nRANGE 1,0\r\n")
		return c.Truth().TooSoon == 0
	},
	"modbus-gap": func(t *testing.T, options string) bool {
		c := open(t, "sim:3200?"+options)
		c.raw(readTemperature + readTemperature)
		return c.Truth().TooSoon == 1
	},
}

// emulatedRead starts a :READ? of 50 s on a 2450 in SCPI2400.
func emulatedRead(t *testing.T, options string) (*sim.Bench, *sim.Bus) {
	bench := newBench(t, "sim?lang=scpi2400&"+options)
	bus, err := bench.Instrument().ConnectBus(link.USB)
	must(t, err)
	must(t, bus.Write(t.Context(), sweep2400+":SOUR:DEL 10;:TRIG:COUN 5;:READ?"))
	return bench, bus
}

func side(script string, flipped bool) string {
	before, rest, _ := strings.Cut(script, "{")
	both, after, _ := strings.Cut(rest, "}")
	plain, other, _ := strings.Cut(both, "|")
	if flipped {
		return before + other + after
	}
	return before + plain + after
}

func TestEverySwitchHasTwoSides(t *testing.T) {
	untested := sim.Switches()
	tested := func(name string) { untested = slices.DeleteFunc(untested, func(s string) bool { return s == name }) }
	for _, d := range switchDialogues {
		tested(d.name)
		playAll(t, []dialogue{
			{d.name + " by default", d.address + "noise=0", side(d.script, false)},
			{d.name + " flipped", d.address + "noise=0&flip=" + d.name, side(d.script, true)},
		})
	}
	for name, probe := range switchProbes {
		tested(name)
		if probe(t, "") || !probe(t, "flip="+name) {
			t.Errorf("%s does not switch", name)
		}
	}
	if len(untested) > 0 {
		t.Errorf("no test for %v", untested)
	}
}
