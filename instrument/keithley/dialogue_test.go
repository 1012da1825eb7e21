package keithley_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/script"
	"github.com/ivstation/ivstation/instrument/keithley"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
)

// onePoint plays a dialogue in which 0.5 V gives 0.4999 V and -2.5 mA.
func onePoint(t *testing.T, kind link.Kind, want smu.Identity, dialogue string) {
	m, err := keithley.Open(t.Context(), script.Dialer(t, kind, dialogue), clock.NewVirtual(time.Time{}))
	if err != nil {
		t.Fatal(err)
	}
	if want.Reply = m.Identity().Reply; m.Identity() != want {
		t.Errorf("identity %+v, want %+v", m.Identity(), want)
	}
	setup := smu.Setup{Low: -0.1, High: 0.7, Limit: 0.05, Range: 0.05, NPLC: 1, Delay: 10 * time.Millisecond, FourWire: true}
	if err := m.Configure(t.Context(), setup); err != nil {
		t.Fatal(err)
	}
	p, err := m.Read(t.Context(), 0.5)
	if err != nil || p.Level != 0.5 || p.V != 0.4999 || p.I != -0.0025 || p.Limited {
		t.Errorf("got %+v, %v", p, err)
	}
	if err := m.Close(); err != nil {
		t.Error(err)
	}
}

func TestDialogue2400(t *testing.T) {
	const reading = "+4.999000E-01,-2.500000E-03,+6.860023E+03,+4.216836E+06"
	want := smu.Identity{Model: "2400", Serial: "1234567", Firmware: "C31 May 28 2010 10:34:39/A02 /R/J", Dialect: "2400", FoundOn: true}
	onePoint(t, link.Serial, want, `
		(clear)
		*IDN? => KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C31   May 28 2010 10:34:39/A02  /R/J
		*IDN? => KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C31   May 28 2010 10:34:39/A02  /R/J
		:OUTP? => 1
		:ABOR
		:OUTP OFF
		:OUTP? => 0
		*CLS
		:SYST:LFR? => 50

		# Set up.
		*RST
		*CLS
		:OUTP OFF
		:OUTP? => 0
		:OUTP:SMOD HIMP
		:ROUT:TERM FRON
		:SYST:RSEN ON
		:SOUR:FUNC VOLT
		:SENS:FUNC:CONC ON
		:SENS:FUNC "VOLT","CURR"
		:FORM:ELEM VOLT,CURR,TIME,STAT
		:SOUR:VOLT 0
		:SENS:CURR:RANG MIN
		:SENS:CURR:PROT 0.0001
		:SOUR:VOLT:RANG 2
		:SOUR:VOLT:PROT 20
		:SENS:CURR:PROT 0.05
		:SENS:CURR:RANG 0.1
		:SENS:CURR:NPLC 1

		# Read back.
		:SYST:ERR? => 0,"No error"
		:OUTP:SMOD? => HIMP
		:ROUT:TERM? => FRON
		:SYST:RSEN? => 1
		:SOUR:FUNC? => VOLT
		:SENS:FUNC:CONC? => 1
		:SENS:FUNC? => "VOLT:DC","CURR:DC"
		:FORM:ELEM? => VOLT,CURR,TIME,STAT
		:SOUR:VOLT:RANG? => 2.10
		:SOUR:VOLT:PROT? => 2.000000E+01
		:SENS:CURR:PROT? => 5.000000E-02
		:SENS:CURR:RANG? => 1.050000E-01
		:SENS:CURR:NPLC? => 1.00

		# Single readings.
		:FORM:ELEM VOLT,CURR,TIME,STAT
		:SOUR:CLE:AUTO OFF
		:SYST:AZER ON
		:SOUR:VOLT:MODE FIX
		:TRIG:COUN 1
		:SOUR:DEL 0.01
		:SYST:ERR? => 0,"No error"
		:FORM:ELEM? => VOLT,CURR,TIME,STAT
		:SOUR:CLE:AUTO? => 0
		:SYST:AZER? => 1
		:SOUR:VOLT:MODE? => FIX
		:TRIG:COUN? => 1
		:SOUR:DEL? => 0.01000

		# The level comes before the output.
		:SOUR:VOLT 0.5
		:SYST:ERR? => +0,"No error"
		:OUTP ON
		:OUTP? => 1
		:SYST:ERR? => 0,"No error"
		:SOUR:VOLT 0.5;:READ? => `+reading+`
		# It has no neighbours to be checked against.
		:FETC? => `+reading+`

		:OUTP OFF
		:OUTP? => 0
		:SYST:LOC
		(close)`)
}

func TestDialogue2450(t *testing.T) {
	const reading = "4.999000E-01,-2.500000E-03,0.000000,200"
	onePoint(t, link.USB, smu.Identity{Model: "2450", Serial: "04412345", Firmware: "1.7.3c", Dialect: "SCPI"}, `
		(clear)
		*IDN? => KEITHLEY INSTRUMENTS,MODEL 2450,04412345,1.7.3c
		*IDN? => KEITHLEY INSTRUMENTS,MODEL 2450,04412345,1.7.3c
		*LANG? => SCPI
		:OUTP? => 0
		:ABOR
		:OUTP OFF
		:OUTP? => 0
		*CLS
		:SYST:LFR? => 60

		# Set up.
		*RST
		*CLS
		:OUTP OFF
		:OUTP? => 0
		:OUTP:VOLT:SMOD HIMP
		:ROUT:TERM FRON
		:SOUR:FUNC VOLT
		:SENS:FUNC "CURR"
		:SENS:CURR:RSEN ON
		:SOUR:VOLT:READ:BACK ON
		:SOUR:VOLT 0
		:SENS:CURR:RANG:AUTO ON
		:SOUR:VOLT:ILIM 0.0001
		:SOUR:VOLT:PROT PROT2
		:SOUR:VOLT:RANG 2
		:SENS:CURR:RANG 0.1
		:SOUR:VOLT:ILIM 0.05
		:SENS:CURR:NPLC 1

		# Read back.
		:SYST:ERR? => 0,"No error;0,0,0"
		:OUTP:VOLT:SMOD? => HIMP
		:ROUT:TERM? => FRON
		:SOUR:FUNC? => VOLT
		:SENS:FUNC? => "CURR:DC"
		:SENS:CURR:RSEN? => 1
		:SOUR:VOLT:READ:BACK? => 1
		:SOUR:VOLT:PROT? => PROT2
		:SOUR:VOLT:RANG? => 2
		:SENS:CURR:RANG? => 0.1
		:SOUR:VOLT:ILIM? => 0.05
		:SENS:CURR:NPLC? => 1

		# Single readings.
		:SENS:CURR:AZER ON
		:SOUR:VOLT:DEL 0.01
		:SYST:ERR? => 0,"No error;0,0,0"
		:SENS:CURR:AZER? => 1
		:SOUR:VOLT:DEL? => 0.01

		:SOUR:VOLT 0.5
		:SYST:ERR? => 0,"No error;0,0,0"
		:OUTP ON
		:OUTP? => 1
		:SYST:ERR? => 0,"No error;0,0,0"
		:SOUR:VOLT 0.5;:READ? "defbuffer1",SOUR,READ,REL,SOURSTAT => `+reading+`

		:OUTP OFF
		:OUTP? => 0
		(local)
		(close)`)
}

func TestDialogueTSP(t *testing.T) {
	const (
		noError = "print(eventlog.next(eventlog.SEV_ERROR)) => 0\tNo error\t0\t0\t0\t0"
		columns = "defbuffer1.sourcevalues, defbuffer1.readings, defbuffer1.relativetimestamps, defbuffer1.sourcestatuses"
		reading = "4.9990000e-01, -2.5000000e-03, 0, 2.0000000e+02"
	)
	onePoint(t, link.TCP, smu.Identity{Model: "2450", Serial: "04412345", Firmware: "1.0.0i", Dialect: "TSP"}, `
		(clear)
		abort
		*IDN? => KEITHLEY INSTRUMENTS INC.,MODEL 2450,04412345,1.0.0i
		*IDN? => KEITHLEY INSTRUMENTS INC.,MODEL 2450,04412345,1.0.0i
		*LANG? => TSP
		print(smu.source.output) => smu.OFF
		trigger.model.abort()
		smu.source.output = smu.OFF
		print(smu.source.output) => smu.OFF
		eventlog.clear()
		print(localnode.linefreq) => 5.0e+01

		# Set up. This firmware has only the older name for the terminals.
		reset()
		print(smu.terminals) => nil
		eventlog.clear()
		smu.source.output = smu.OFF
		print(smu.source.output) => smu.OFF
		smu.source.func = smu.FUNC_DC_VOLTAGE
		smu.source.offmode = smu.OFFMODE_HIGHZ
		smu.measure.func = smu.FUNC_DC_CURRENT
		smu.measure.terminals = smu.TERMINALS_FRONT
		smu.measure.sense = smu.SENSE_4WIRE
		smu.source.readback = smu.ON
		smu.source.level = 0
		smu.measure.autorange = smu.ON
		smu.source.ilimit.level = 0.0001
		smu.source.protect.level = smu.PROTECT_2V
		smu.source.range = 2
		smu.measure.range = 0.1
		smu.source.ilimit.level = 0.05
		smu.measure.nplc = 1

		# Read back.
		`+noError+`
		print(smu.source.func) => smu.FUNC_DC_VOLTAGE
		print(smu.source.offmode) => smu.OFFMODE_HIGHZ
		print(smu.measure.func) => smu.FUNC_DC_CURRENT
		print(smu.measure.terminals) => smu.TERMINALS_FRONT
		print(smu.measure.sense) => smu.SENSE_4WIRE
		print(smu.source.readback) => smu.ON
		print(smu.source.protect.level) => smu.PROTECT_2V
		print(smu.source.range) => 2
		print(smu.measure.range) => 0.1
		print(smu.source.ilimit.level) => 0.05
		print(smu.measure.nplc) => 1

		# Single readings.
		smu.measure.autozero.enable = smu.ON
		smu.source.delay = 0.01
		`+noError+`
		print(smu.measure.autozero.enable) => smu.ON
		print(smu.source.delay) => 0.01

		smu.source.level = 0.5
		`+noError+`
		smu.source.output = smu.ON
		print(smu.source.output) => smu.ON
		`+noError+`
		defbuffer1.clear() smu.source.level = 0.5 smu.measure.read(defbuffer1) printbuffer(1, 1, `+columns+") => "+reading+`

		smu.source.output = smu.OFF
		print(smu.source.output) => smu.OFF
		(local)
		(close)`)
}

func TestAnotherInstrumentIsOnlyAskedItsName(t *testing.T) {
	for _, identity := range []string{"Keithley Instruments Inc., Model 2612B, 4012345, 3.2.2", "LSCI,MODEL335,335A123,1.2"} {
		dial := script.Dialer(t, link.Serial, "(clear)\n*IDN? => "+identity+"\n*IDN? => "+identity+"\n(close)")
		if _, err := keithley.Open(t.Context(), dial, clock.Real{}); err == nil || !strings.Contains(err.Error(), "not a supported source meter") {
			t.Errorf("%s: %v", identity, err)
		}
	}
}
