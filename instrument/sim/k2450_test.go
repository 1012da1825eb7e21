package sim_test

import (
	"strings"
	"testing"
)

const limit2450 = ":SOUR:VOLT:ILIM 0.05;:SENS:CURR:RANG 0.05\n"

func Test2450SCPI(t *testing.T) {
	const address = "sim:2450?" + paperCell
	playAll(t, []dialogue{
		{"identity", address, `
			*IDN? -> KEITHLEY INSTRUMENTS,MODEL 2450,SIM2450,1.7.3c
			*LANG TSP
			*LANG? -> SCPI`},
		{"a bare address suits the cell", "sim?cell=silicon&noise=0", `
			*IDN? -> …MODEL 2460…
			:SOUR:VOLT:ILIM 2;:OUTP ON;:READ? -> -1.539…E+00`},
		{"the 2400's commands are unknown", address, `
			:FORM:ELEM VOLT !! -113
			:SENS:CURR:PROT 0.1 !! -113
			:TRAC:FEED SENS !! -113
			:SYST:ERR? -> -113,"Undefined header;1;2025/01/01 00:00:00.000"
			*CLS;:SYST:ERR? -> 0,"No error;0,0,0"`},
		{"settings are kept for each function", address, `
			:SENS:VOLT:RSEN ON;NPLC 5;:OUTP:CURR:SMOD HIMP
			:SENS:CURR:RSEN?;NPLC?;:OUTP:VOLT:SMOD? -> 0;1.000000E+00;NORM
			:SOUR:VOLT:ILIM 0.05;:OUTP ON;:READ? "defbuffer1",SOURSTAT -> 136
			:SENS:FUNC "VOLT";:READ? "defbuffer1",SOURSTAT -> 200`},
		{"readings", address, limit2450 + `
			:SOUR:VOLT 0.4;:OUTP ON;:READ? -> -3.105927E-03
			:FETC? "defbuffer1", READ, SOUR, STAT, UNIT, REL -> -3.105927E-03,4.000000E-01,8,Amp DC,0.000000
			:FETC? "defbuffer1",DATE,TIME,SOURUNIT,FORM,SOURFORM -> 01/01/2025,00:00:00,Volt DC,-0.00310593 A,0.4 V
			:FORM:ASC:PREC 3;:FETC? -> -3.11E-03
			:FORM REAL;:FETC? "defbuffer1",STAT -> (silence) !! -221
			:READ? "nobuffer" !! -224`},
		{"at the limit", address, `
			:SOUR:VOLT:ILIM 3.105927e-3;:OUTP ON
			:READ? "defbuffer1",SOUR,READ,SOURSTAT -> 4.000000E-01,-3.105927E-03,168
			:SOUR:VOLT:READ:BACK OFF;:READ? "defbuffer1",SOUR,SOURSTAT -> 0.000000E+00,160
			:SOUR:VOLT:ILIM:TRIP? -> 1`},
		{"a range moves the limit with only a warning", address, `
			:SENS:CURR:RANG 1;:SOUR:VOLT:ILIM? -> 1.060000E-01
			:SYST:EVEN:COUN? WARN -> 1
			:SYST:ERR? -> 0,…
			:SYST:EVEN:NEXT? -> 0,…
			:SOUR:VOLT:ILIM 0.1 !! -222`},
		{"the lowest ranges are at the rear", address, `
			:SENS:CURR:RANG 1e-8 !! -221
			:ROUT:TERM REAR;:SENS:CURR:RANG 1e-8;RANG? -> 1.000000E-08`},
		{"the ceiling", "sim?noise=0&contact=open", `
			:SOUR:VOLT:PROT PROT2;PROT? -> PROT2
			:SOUR:VOLT 5;:OUTP ON;:READ? "defbuffer1",SOUR,SOURSTAT -> 2.000000E+00,140`},
		{"an open interlock holds the voltage down", "sim?noise=0&contact=open&interlock=open", `
			:SOUR:VOLT 100;:OUTP ON;:OUTP:INT:TRIP?;:READ? "defbuffer1",SOUR -> 0;4.200000E+01
			:OUTP:INT:STAT ON;:OUTP ON !! 5074`},
		{"digital lines", address, `
			:DIG:LINE2:STAT? -> 1
			:DIG:LINE2:STAT 0 !! -221
			:DIG:LINE2:MODE DIG,OUT;STAT?;MODE? -> 0;DIG,OUT
			*RST;:DIG:LINE2:STAT? -> 1
			:DIG:LINE7:STAT? !! -113`},
		{"emulating a 2400", "sim?lang=scpi2400&idn=2400", `
			*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2400,…
			*LANG?;:SENS:CURR:PROT? -> SCPI2400;1.050000E-04
			:SYST:LOC !! -113`},
	})
}

func Test2450Sweeps(t *testing.T) {
	const address = "sim:2450?" + paperCell
	playAll(t, []dialogue{
		{"linear", address, limit2450 + `
			:TRIG:STAT? -> EMPTY;EMPTY;0
			:SOUR:SWE:VOLT:LIN 0,0.8,5;:INIT;*OPC? -> 1
			:TRAC:DATA? 2,3,"defbuffer1",SOUR,READ -> 2.000000E-01,-4.789079E-03,4.000000E-01,-3.105927E-03`},
		{"by steps, twice", address, limit2450 + `
			:SOUR:SWE:VOLT:LIN:STEP 0.5,0,0.2,0,2;:INIT;*WAI;:TRAC:ACT? -> 6
			:TRAC:DATA? 3,4,"defbuffer1",SOUR -> 1.000000E-01,5.000000E-01`},
		{"list", address, limit2450 + `
			:SOUR:SWE:VOLT:LIST 1 !! -222
			:SOUR:LIST:VOLT 0.6,0.2;VOLT:APP 0.4
			:SOUR:SWE:VOLT:LIST 1,-1 !! -222
			:SOUR:SWE:VOLT:LIST 2,0,1,OFF;:INIT;*WAI;:TRAC:DATA? 1,2 -> -4.789079E-03,-3.105927E-03`},
		{"bad arguments", address, `
			:SOUR:SWE:VOLT:LIN 0,1 !! -109
			:SOUR:SWE:VOLT:LIN 0,1,1 !! -222
			:SOUR:SWE:VOLT:LIN 0,1,5,1e-6 !! -222`},
		{"queries are answered meanwhile, and the state lags", address, limit2450 + `
			:SOUR:SWE:VOLT:LIN 0,0.8,5,1;:INIT;:TRIG:STAT? -> IDLE;IDLE;0
			wait 2.5s
			:TRIG:STAT?;:TRAC:ACT? "defbuffer1";:OUTP? -> RUNNING;RUNNING;6;2;1
			:INIT !! -213
			:ABOR;:OUTP? -> 1
			wait 100ms
			:TRIG:STAT? -> ABORTED;ABORTED;6`},
		{"the blocks", address, limit2450 + `
			:SOUR:SWE:VOLT:LIN 0,0.8,5,0.01,2;:TRIG:BLOC:LIST?;*OPC? -> 1) BUFFER_CLEAR … BUFFER: defbuffer1
			-> 2) CONFIG_RECALL …
			-> 3) SOURCE_OUTPUT … OUTPUT: ON
			-> 4) BRANCH_ALWAYS … BRANCH_BLOCK: 6
			-> 5) CONFIG_NEXT …
			-> 6) DELAY_CONSTANT … DELAY: 0.010000000
			-> 7) MEASURE … BUFFER: defbuffer1 COUNT: 1
			-> 8) BRANCH_ON_EVENT … BRANCH_BLOCK: 11
			-> 9) BRANCH_COUNTER … VALUE: 5 BRANCH_BLOCK: 5
			-> 10) BRANCH_COUNTER … VALUE: 2 BRANCH_BLOCK: 2
			-> 11) SOURCE_OUTPUT … OUTPUT: OFF;1
			:TRIG:BLOC:SOUR:STAT 13,OFF !! -222
			:TRIG:BLOC:SOUR:STAT 11,ON;:INIT;*WAI;:OUTP?;:TRAC:ACT? -> 1;10
			:TRIG:BLOC:SOUR:STAT 12,OFF;:INIT;*WAI;:OUTP?;:TRAC:ACT? -> 0;10
			:TRIG:BLOC:SOUR:STAT 9,OFF;:INIT;*WAI;:TRAC:ACT? -> 2`},
		// A reading takes 43.67 ms, and the two references 40.37 ms more.
		{"autozero only when the references have expired", address, limit2450 + `
			:SOUR:SWE:VOLT:LIN 0,0.8,50,0;:INIT;*WAI;:TRAC:DATA? 2,2,"defbuffer1",REL -> 0.043670
			:TRAC:DATA? 50,50,"defbuffer1",REL -> 2.180200
			:SENS:CURR:AZER OFF;:SENS:AZER:ONCE;:INIT;*WAI;:TRAC:DATA? 50,50,"defbuffer1",REL -> 2.139830`},
		{"the limit ends it unless told not to", address, `
			:SOUR:SWE:VOLT:LIN 0,0.8,5;:INIT;*WAI;:TRAC:ACT? -> 1
			:SOUR:SWE:VOLT:LIN 0,0.8,5,0,1,BEST,OFF;:INIT;*WAI;:TRAC:ACT? -> 5`},
		{"a count of 0 runs for ever, in bounded memory", address, limit2450 + `
			:TRAC:POIN 50;:SOUR:SWE:VOLT:LIN 0,0.8,5,0,0;:INIT
			wait 1m
			:TRIG:STAT?;:TRAC:ACT? -> RUNNING;RUNNING;6;50`},
	})
}

const limitTSP = "smu.source.ilimit.level = 0.05 smu.measure.range = 0.05\n"

func Test2450TSP(t *testing.T) {
	const address = "sim:2450?lang=tsp&" + paperCell
	playAll(t, []dialogue{
		{"common commands work, SCPI does not", address, `
			*LANG? -> TSP
			abort
			:SOUR:VOLT 1 !! -285
			print(eventlog.getcount(eventlog.SEV_ERROR)) -> 1
			print(eventlog.next()) -> -285	TSP Syntax error at line 1: … near ':': …	1	0	…
			print(eventlog.next()) -> 0	No error	0	0	0	0`},
		{"attributes", address, `
			print(smu.source.func, smu.measure.nplc, smu.source.ilimit.level) -> smu.FUNC_DC_VOLTAGE	1	1.050000e-04
			print(smu.source.vlimit.level, smu.source.nothing) -> nil	nil
			smu.source.nothing = 1 !! -286
			smu.source.vlimit.level = 1 !! -286
			smu.source.output = "on" !! -286
			smu.interlock.tripped = smu.OFF !! -286
			smu.measure.nplc = 11; print(1) -> (silence) !! -222
			smu.measure.terminals = smu.TERMINALS_REAR print(smu.terminals) -> smu.TERMINALS_REAR
			format.asciiprecision = 3 print(defbuffer1.n) -> 0.00e+00`},
		{"settings are kept for each function", address, `
			smu.measure.sense = smu.SENSE_4WIRE smu.measure.func = smu.FUNC_DC_VOLTAGE
			print(smu.measure.sense) -> smu.SENSE_2WIRE`},
		{"sourcing current", address, `
			smu.source.func = smu.FUNC_DC_CURRENT smu.measure.func = smu.FUNC_DC_VOLTAGE
			smu.source.level = -9.89247045e-4 smu.source.output = smu.ON
			print(smu.measure.read(defbuffer1), defbuffer1.sourcestatuses[1]) -> 6.000000e-01	136`},
		{"linear sweep", address, limitTSP + `
			smu.source.sweeplinear("iv", 0, 0.8, 5, 1, 1, smu.RANGE_BEST, smu.OFF, smu.OFF, defbuffer1)
			trigger.model.initiate()
			wait 1.5s
			print(trigger.model.state()) -> trigger.STATE_RUNNING	trigger.STATE_RUNNING	6
			smu.source.output = smu.OFF !! -221
			waitcomplete() print(defbuffer1.n) -> 5
			printbuffer(2, 2, defbuffer1.sourcevalues, defbuffer1.readings) -> 2.000000e-01, -4.789079e-03
			printbuffer(1, 6, defbuffer1) -> (silence) !! -222
			defbuffer1.clear() print(defbuffer1.n, defbuffer1.readings[1]) -> 0	nil`},
		{"a last block turns the output off", address + "&flip=sweep-leaves-on,sweep-keeps-buffer", limitTSP + `
			smu.source.sweeplinear("iv", 0, 0.8, 5, 0, 1, smu.RANGE_BEST, smu.OFF)
			trigger.model.setblock(7, trigger.BLOCK_SOURCE_OUTPUT, smu.OFF)
			trigger.model.initiate() waitcomplete() print(smu.source.output, defbuffer1.n) -> smu.OFF	5
			print(trigger.model.getblocklist()) -> 1) CONFIG_RECALL … CONFIG_LIST: iv INDEX: 1`},
		{"list sweep", address, limitTSP + `
			smu.source.configlist.create("l")
			smu.source.configlist.create("l") !! -286
			for _, v in ipairs({0.4, 0.2}) do smu.source.level = v smu.source.configlist.store("l") end
			smu.source.sweeplist("l", 1, 0, 1, smu.OFF) do trigger.model.initiate() waitcomplete() end
			printbuffer(1, smu.source.configlist.size("l"), defbuffer1) -> -3.105927e-03, -4.789079e-03
			smu.source.configlist.delete("l") smu.source.sweeplist("l") !! -286`},
		{"digital lines", address, `
			digio.line[3].mode = digio.MODE_DIGITAL_OUT print(digio.line[3].state) -> digio.STATE_LOW
			digio.line[3].state = digio.STATE_HIGH print(digio.line[3].state) -> digio.STATE_HIGH
			reset() print(digio.line[3].mode) -> digio.MODE_DIGITAL_IN
			digio.line[7].state = digio.STATE_HIGH !! -286`},
		{"the language", address, `
			a, b = 2, 3 print(a + b * 2 ^ 2, -a ^ 2, (a - b) / 4, a .. "x") -> 14	-4	-2.500000e-01	2x
			print(a < b and "yes" or "no", not a, a ~= b, smu.ON == smu.OFF) -> yes	false	true	false
			n = 0 for i = 10, 1, -3 do n = n + i end while n > 20 do n = n - 5 end print(n) -> 17
			if n == 1 then print(1) elseif n == 17 then print('b') else print(3) end -- comment -> b
			t = {5, 6} t[3] = math.abs(-7) print(string.format("%d:%.1f%%", table.getn(t), t[3])) -> 3:7.0%
			print(1) print( -> (silence) !! -285
			print(1 + nil) !! -286
			local c = 1 function twice(x) return 2 * x end
			print(c, twice(4), tostring(smu.ON) .. "!") -> nil	8	smu.ON!
			print(#t) !! -285
			function f() return a % b end !! -285`},
		{"time passes inside a function", address, limitTSP + `
			function run() trigger.model.initiate() waitcomplete() return smu.measure.read() end
			smu.source.sweeplinear("iv", 0, 0.8, 3, 10) print(run() < 0, defbuffer1.n) -> (silence)
			-> true	4
			for reading in smu.measure.read do break end !! -286
			print(1) -> 1`},
		{"a message cannot leave the instrument, or run away", address, `
			print(os, io, load, loadfile, loadstring, dofile, require, debug, _G, getfenv, string.rep) -> ` + strings.Repeat("nil\t", 10) + `nil
			print(("x"):rep(2)) !! -286
			math.abs = nil !! -286
			while true do end !! -286
			function f() return 1 + f() end f() !! -286
			s = "x" while true do s = s .. s end !! -286
			print(string.format("%999999d", 1)) !! -286
			t = {} t[6e7] = 1 print(t[6e7]) -> 1`},
	})
}
