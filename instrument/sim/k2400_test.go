package sim_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// The currents in these dialogues are those that Olikh's paper lists for its
// single-IV cell: −5.733, −4.789, −3.106, −0.989 and 0.346 mA from 0 to 0.8 V.
// The paper's Boltzmann constant is 8.625e-5 eV/K, which this temperature makes
// up for.
const paperCell = "noise=0&temperature=300.266906"

func Test2400Messages(t *testing.T) {
	playAll(t, []dialogue{
		{"identity", "sim:2400", `*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2400,SIM2400,C31   May 28 2010 10:34:39/A02  /R/J`},
		{"short and long forms", "sim:2400", `
			:source:voltage:level:immediate:amplitude 0.25
			SOUR1:VOLT? -> 2.500000E-01
			:SOURC:VOLT 1 !! -113
			:VOLT 1 !! -102
			:CURR:PROT 0.01
			:SENSe1:CURRent:DC:PROTection:LEVel? -> 1.000000E-02
			:SOUR:VOLT1.5 !! -113`},
		{"paths", "sim:2400", `
			:SOUR:VOLT:STAR 0.1;*CLS;STOP 0.5;:SOUR:SWE:POIN 5
			:SOUR:VOLT:STAR?;STOP?;STEP? -> 1.000000E-01;5.000000E-01;1.000000E-01
			:SOUR:VOLT:STAR 0;OUTP ON !! -113`},
		{"a bad command ends its line", "sim:2400", `
			:SOUR:VOLT 0.1;:NO;:SOUR:VOLT 0.2;*IDN? -> (silence) !! -113
			:SOUR:VOLT? -> 1.000000E-01`},
		{"parameters", "sim:2400", `
			:SOUR:VOLT !! -109
			:OUTP ON,1 !! -108
			:SOUR:VOLT one !! -102
			:SOUR:VOLT NaN !! -102
			:SOUR:VOLT 211 !! -222
			:SOUR:FUNC POWER !! -224
			:SENS:FUNC VOLT !! -104
			:SENS:CURR:NPLC MAX;NPLC? -> 10.00
			:SENS:VOLT:NPLC? -> 10.00
			:SENS:CURR:NPLC DEF;NPLC?;NPLC? MIN -> 1.00;0.01`},
		{"reset values", "sim:2400", `
			:SENS:CURR:PROT 0.1;:SYST:RSEN ON;:DISP:ENAB OFF;:OUTP ON;*RST
			:SENS:CURR:PROT?;RANG?;RANG:AUTO? -> 1.050000E-04;1.050000E-04;1
			:SENS:VOLT:PROT?;:SOUR:VOLT:RANG? -> 2.100000E+01;21.00
			:SENS:FUNC?;:FORM:ELEM? -> "CURR:DC";VOLT,CURR,RES,TIME,STAT
			:OUTP?;:OUTP:SMOD?;:SYST:RSEN?;:ROUT:TERM?;:DISP:ENAB? -> 0;NORM;0;FRON;0
			:SOUR:SWE:POIN?;RANG?;CAB?;:TRIG:COUN?;:SOUR2:TTL? -> 2500;BEST;NEV;1;15`},
		{"the error queue survives a reset", "sim:2400", `
			:NO !! -113
			*RST
			*STB?;*ESR?;*ESR? -> 4;32;0
			:SYST:ERR? -> -113,"Undefined header"
			:SYST:ERR? -> 0,"No error"`},
		{"the error queue overflows", "sim:2400", strings.Repeat(":NO !! -113\n", 12) +
			strings.Repeat(":SYST:ERR? -> -113,…\n", 9) + `:SYST:ERR? -> -350,"Queue overflow"`},
		{"no *LANG", "sim:2400", `*LANG? -> (silence) !! -113`},
		{"old firmware", "sim:2400?firmware=old", `
			*IDN? -> KEITHLEY INSTRUMENTS INC., MODEL 2400, SIM2400, C25…
			:SYST:ERR? -> +0,"No error"
			:OUTP:ENAB ON !! -113
			:OUTP:INT:TRIP? -> 1`},
	})
}

func Test2400Settings(t *testing.T) {
	playAll(t, []dialogue{
		{"ranges and compliance", "sim:2400", `
			:SOUR:VOLT:RANG 0.7;RANG?;RANG:AUTO? -> 2.10;0
			:SOUR:VOLT 2.2 !! -221
			:SENS:VOLT:RANG 2 !! 823
			:SENS:CURR:RANG 0.1 !! 824
			:SENS:CURR:PROT 0.05;RANG 0.05
			:SENS:CURR:PROT 1e-5 !! 822
			:SENS:CURR:PROT? -> 5.000000E-02
			:SENS:CURR:PROT:RSYN ON;:SENS:CURR:PROT 1e-6;RANG? -> 1.050000E-06`},
		{"functions", "sim:2400", `
			:SENS:FUNC 'VOLT';FUNC? -> "VOLT:DC","CURR:DC"
			:SENS:FUNC:CONC OFF;:SENS:FUNC? -> "VOLT:DC"
			:SENS:FUNC "VOLT","CURR" !! -108
			:SENS:FUNC "RES";:SOUR:FUNC? -> CURR
			:SOUR:FUNC VOLT !! 825
			:SENS:FUNC:OFF "RES";:SOUR:FUNC VOLT`},
		{"four-wire turns the output off", "sim:2400", `
			:OUTP ON;:SYST:RSEN OFF;:OUTP? -> 1
			:SYST:RSEN ON;:OUTP? -> 0`},
		{"the ceiling has steps", "sim:2400", `
			:SOUR:VOLT:PROT 45;PROT? -> 40
			:SOUR:VOLT:PROT MAX;PROT? -> 210`},
		{"measure resets the compliance", "sim:2400", `
			:SENS:CURR:PROT 0.05;:FORM:ELEM CURR
			:MEAS:CURR? -> -1.0…E-04
			:SENS:CURR:PROT?;:OUTP? -> 1.050000E-04;1`},
		{"no binary on RS-232", "sim:2400", `:FORM:DATA REAL,32 !! 701`},
		{"the enable line", "sim:2400?interlock=open", `
			:OUTP ON;:OUTP:ENAB:TRIP? -> 0
			:OUTP:ENAB ON;:OUTP? -> 0
			:OUTP ON !! 802`},
		{"a 2401 has no digital lines", "sim:2401", `:SOUR2:TTL 1 !! -113`},
		{"a 2410 guards", "sim:2410", `:OUTP:SMOD?;:SENS:CURR:PROT 0.015;RANG 0.005;RANG? -> GUAR;2.100000E-02`},
		{"the trace buffer", "sim:2400?" + paperCell, `
			:SENS:CURR:PROT 0.01;:FORM:ELEM CURR;:TRAC:POIN 2;FEED:CONT NEXT;*RST
			:TRAC:POIN 3 !! 800
			:SENS:CURR:PROT 0.01;:FORM:ELEM CURR;:TRIG:COUN 3;:OUTP ON;:INIT
			:TRAC:DATA?;FEED:CONT? -> -5.733423E-03,-5.733423E-03;NEV`},
	})
}

func Test2400Readings(t *testing.T) {
	const rangeCompliance = `
		:SENS:CURR:PROT 0.075;RANG 1e-3;:FORM:ELEM CURR,STAT;:OUTP ON
		:READ? -> -1.050000E-03,+8.704400E+04`
	const address = "sim:2400?" + paperCell
	playAll(t, []dialogue{
		{"silent with the output off", address, `
			:READ? -> (silence) !! 803
			:FETC? -> (silence) !! -230
			:SOUR:CLE:AUTO ON;:FORM:ELEM VOLT;:READ?;:OUTP? -> +0.000000E+00;0`},
		{"elements keep their order", address, `
			:SENS:CURR:PROT 0.01;:SOUR:VOLT 0.4;:OUTP ON
			:READ? -> +4.000000E-01,-3.105927E-03,+9.910000E+37,+…,+2.150800E+04
			:FORM:ELEM CURR,VOLT;:FETC? -> +4.000000E-01,-3.105927E-03`},
		// Bits 2, 10, 12 and 14 make 21508; bit 3 is real compliance, bit 11 measured voltage.
		{"real compliance", address, `
			:SENS:CURR:PROT 3.105927e-3;:FORM:ELEM VOLT,CURR,STAT;:OUTP ON
			:READ? -> +0.000000E+00,-3.105927E-03,+2.151600E+04
			:SENS:FUNC "VOLT";:READ? -> +4.000000E-01,-3.105927E-03,+2.356400E+04
			:SENS:CURR:PROT:TRIP? -> 1`},
		{"range compliance", address, rangeCompliance},
		{"range compliance in emulation", "sim?lang=scpi2400&" + paperCell, rangeCompliance},
		{"sourcing current", address, `
			:SOUR:FUNC CURR;CURR -9.89247045e-4;:SENS:FUNC "VOLT";:FORM:ELEM VOLT,CURR;:OUTP ON
			:READ? -> +6.000000E-01,-9.892470E-04
			:SENS:VOLT:PROT 0.2;:READ? -> +2.000000E-01,-4.789079E-03`},
		{"time wraps", address, `
			:FORM:ELEM TIME;:OUTP ON
			wait 100010s
			:READ? -> +1.0…E+01`},
	})
}

const sweep2400 = `
	:SENS:CURR:PROT 0.05;RANG 0.05;:FORM:ELEM VOLT;:SOUR:VOLT:STAR 0;STOP 0.8;STEP 0.2;MODE SWE;:OUTP ON
`

func Test2400Sweeps(t *testing.T) {
	const address = "sim:2400?" + paperCell
	playAll(t, []dialogue{
		{"the trigger count rules", address, sweep2400 + `
			:READ? -> +0.000000E+00
			:TRIG:COUN 5;:FORM:ELEM CURR
			:READ? -> -5.733423E-03,-4.789079E-03,-3.105927E-03,-9.89247…E-04,+3.45865…E-04
			:OUTP? -> 1
			:ARM:COUN 501 !! -222`},
		{"down", address, sweep2400 + `:SOUR:SWE:DIR DOWN;:TRIG:COUN 2;:READ? -> +8.000000E-01,+6.000000E-01`},
		{"logarithmic", address, sweep2400 + `
			:SOUR:SWE:SPAC LOG;POIN 3;:TRIG:COUN 3;:INIT !! -221
			:SOUR:VOLT:STAR 0.008;:READ? -> +8.000000E-03,+8.000000E-02,+8.000000E-01`},
		{"a fixed range clips", address, sweep2400 + `
			:SOUR:VOLT:RANG 0.2;:SOUR:SWE:RANG FIX;:SENS:FUNC "VOLT";:TRIG:COUN 3
			:READ? -> +0.000000E+00,+2.000000E-01,+2.100000E-01`},
		{"stop on compliance", address, sweep2400 + `
			:SENS:CURR:PROT 0.004;:SOUR:SWE:DIR DOWN;CAB EARL;:TRIG:COUN 5
			:READ? -> +8.000000E-01,+6.000000E-01,+4.000000E-01,+2.000000E-01`},
		{"lists", address, `
			:SOUR:LIST:VOLT 0` + strings.Repeat(",0", 100) + ` !! -223
			:SOUR:LIST:VOLT 0` + strings.Repeat(",0", 99) + "\n" +
			strings.Repeat(":SOUR:LIST:VOLT:APP 0"+strings.Repeat(",0", 99)+"\n", 24) + `
			:SOUR:LIST:VOLT:APP 0 !! -223
			:SOUR:LIST:VOLT:POIN? -> 2500`},
		{"commands wait for the sweep", address, sweep2400 + `
			:SOUR:DEL 10;:TRIG:COUN 3;:INIT
			:OUTP? -> (silence)
			-> 1`},
		{"abort acts at once, and leaves the output on", address, sweep2400 + `
			:SOUR:DEL 100;:INIT
			:ABOR
			:OUTP? -> 1`},
		{"break in, then abort", address, sweep2400 + `
			:SOUR:DEL 100;:READ?
			:OUTP OFF
			^C -> DCL…
			:ABOR
			:OUTP? -> 1`},
	})
}

func Test2400SweepTakesTheManualsTime(t *testing.T) {
	c := open(t, "sim:2400")
	c.play(sweep2400 + `:SENS:FUNC "VOLT";:FORM:ELEM TIME;:TRIG:COUN 5`)
	times := c.numbers(":READ?")
	near(t, "the time of V and I at 1 NPLC", times[4]-times[3], 0.084, 0.001)

	c.play(":FORM:ELEM VOLT,CURR,RES,TIME,STAT;:TRIG:COUN 2500;:INIT\nwait 300s")
	start := c.Clock().Now()
	c.numbers(":FETC?")
	near(t, "the time of 2500 readings at 9600 baud", c.Clock().Now().Sub(start).Seconds(), 182, 1)
}

func TestEveryModelKeepsToItsEnvelope(t *testing.T) {
	for model, e := range map[string]struct{ lowV, highA, highV, lowA float64 }{
		"2400": {21, 1.05, 210, 0.105}, "2401": {21, 1.05, 21, 1.05}, "2410": {21, 1.05, 1100, 0.021},
		"2420": {21, 3.15, 63, 1.05}, "2425": {21, 3.15, 105, 1.05}, "2430": {21, 3.15, 105, 1.05},
		"2440": {10.5, 5.25, 42, 1.05}, "2450": {21, 1.05, 210, 0.105}, "2460": {7.35, 7.35, 105, 1.05},
		"2461": {7.35, 7.35, 105, 1.05}, "2470": {21, 1.05, 1100, 0.0105},
	} {
		t.Run(model, func(t *testing.T) {
			limit := ":SENS:CURR:PROT"
			if model >= "2450" {
				limit = ":SOUR:VOLT:ILIM"
			}
			c := open(t, "sim:"+model)
			c.play(fmt.Sprintf("*IDN? -> …,MODEL %s,SIM…\n:SOUR:VOLT %g;%s %g\n%[3]s %[5]g !! -222",
				model, e.lowV, limit, e.highA, e.highA*1.01))
			c.play(fmt.Sprintf("%s %g;:SOUR:VOLT %g\n:SOUR:VOLT %g !! -222", limit, e.lowA, e.highV, e.highV*1.01))
			if e.highV > e.lowV {
				c.play(fmt.Sprintf(":OUTP ON;%s %g !! 826", limit, e.lowA*1.01))
			}
		})
	}
}

func TestTheCellSeesTheOvershootOfARangeChange(t *testing.T) {
	for _, each := range []struct {
		address, setup string
		peak           float64
	}{
		{"sim:2400", ":SENS:CURR:PROT 0.05;:SOUR:VOLT:RANG 2", 0.4},
		{"sim:2400", ":SENS:CURR:PROT 0.05", 0.5},
		{"sim:2450", ":SOUR:VOLT:ILIM 0.05", 0.65},
	} {
		c := open(t, each.address+"?"+paperCell)
		c.play(each.setup + ";:OUTP ON;:SOUR:VOLT 0.4")
		c.wait(time.Second)
		near(t, each.setup+": the peak voltage", c.Truth().MaxVoltage, each.peak, 1e-9)
		near(t, "the peak current", c.Truth().MaxCurrent, 5.733423e-3, 1e-9)
	}
}
