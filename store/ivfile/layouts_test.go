package ivfile_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store/ivfile"
)

// A layout is a file that holds the fixtures' cell, as some program would save it.
type layout struct {
	name, text string
	options    ivfile.Options
	lights     []float64 // of each curve; nil means one curve in full light
	labels     string    // joined by |, if they matter
	area       float64
	kelvin     float64
	irradiance float64
	sample     string
	warns      string // must be among the warnings; if empty, there must be none
}

func inRows(first, pattern string) string {
	return first + strings.ReplaceAll(rows(","+pattern), "\n", "") + "\n"
}

var (
	back = func(pattern string) string { return rowsFrom(pattern, points-1, -1) }
	two  = []float64{1, 0.5}
	both = []float64{1, 1}
)

var layouts = []layout{
	// Separators and numbers.
	{name: "comma", text: "Voltage (V),Current (A)\n" + rows("<V>,<A>")},
	{name: "semicolon and decimal comma", text: "U [V];I [mA]\n" + commas(rows("<V>;<mA>"))},
	{name: "blanks and decimal comma", text: "U/V I/mA\n" + commas(rows("<V> <mA>"))},
	{name: "quoted decimal comma", text: `"V (V)","I (mA)"` + "\n" + commas(rows(`"<V>","<mA>"`))},
	{name: "names of several words over blanks", text: "  Voltage (V) Current density (mA/cm2)\n" + rows("  <V>   <J>")},
	{name: "names apart by two blanks", text: "Cell voltage in mV   Cell current in uA\n" + rows("<mV> <uA>")},
	{name: "numpy header", text: "# made by a script\n# voltage [V], current [A]\n" + rows("<V> <A>")},
	{name: "comment mark as a cell", text: "#\tV (V)\tI (A)\n" + rows("<V>\t<A>")},
	{name: "tabs for alignment", text: "V (V)\t\tI (A)\n" + rowsFrom("<V>\t<A>", 0, 10) + rowsFrom("<V>\t\t<A>", 10, points)},
	{name: "markdown", text: "| V (V) | I (mA) |\n|---|---|\n" + rows("| <V> | <mA> |")},
	{name: "whole lines quoted", text: "\"V (V),I (A)\"\n" + rows(`"<V>,<A>"`)},
	{name: "Fortran and Unicode minus", text: "V (V)\tI (A)\n" + strings.NewReplacer("e-", "D-", "-", "−").Replace(rows("<V>\t<A>"))},
	{name: "units in the cells", text: "Voltage,Current\n" + rowsFrom("<V> V,<mA> mA", 0, 9) + rowsFrom("<mV>mV,<uA> µA", 9, points)},
	{name: "units beside the cells", text: "Voltage Current\n" + rows("<V> V <mA> mA")},
	{name: "old Mac line ends", text: strings.ReplaceAll("V (V),I (A)\n"+rows("<V>,<A>"), "\n", "\r")},
	{name: "doubled line ends", text: strings.ReplaceAll("V (V),I (A)\n"+rows("<V>,<A>"), "\n", "\r\r\n")},
	{name: "stray quote in a title", text: "\"4 inch wafer\nV (V),I (A)\n" + rows("<V>,<A>") + "cut to 2\" squares\n"},
	{name: "unquoted commas before units", text: "Voltage, V,Current, mA\n" + rows("<V>,<mA>")},

	// Headings.
	{name: "current first", text: "Time (s),I (mA),P (mW),U (mV)\n" + rows("<t>,<mA>,<mW>,<mV>")},
	{name: "upper case", text: "VOLTAGE (MV),CURRENT DENSITY (MA/CM^2)\n" + rows("<mV>,<J>")},
	{name: "snake case", text: "time_s,voltage_V,current_density_mA_cm2\n" + rows("<t>,<V>,<J>")},
	{name: "superscripts", text: "V / V,J / mA·cm⁻²\n" + rows("<V>,<J>")},
	{name: "bare units", text: "Volts,Amps\n" + rows("<V>,<A>")},
	{name: "German", text: "Zellfläche: 10,0 mm²\nTemperatur: 25,5 °C\nSpannung [V];Stromdichte [mA/cm²]\n" + commas(rows("<V>;<J>")), area: area, kelvin: 298.65},
	{name: "Russian", text: "Напряжение, мВ;Ток, мкА\n" + rows("<mV>;<uA>")},
	{name: "Chinese", text: "电压（V）,电流密度（mA/cm2）\n" + rows("<V>,<J>")},
	{name: "micro sign lost", text: "V (V),I (?A)\n" + rows("<V>,<uA>"), warns: "garbled"},
	{name: "pandas index", text: ",V (V),I (A)\n" + rows("<k>,<V>,<A>")},
	{name: "R row names", text: "\"V (V)\",\"I (A)\"\n" + rows(`"<k>",<V>,<A>`)},
	{name: "Origin", text: "A\tB\tC\nVoltage\tCurrent density\tCurrent density\nV\tmA/cm\\+(2)\tmA/cm\\+(2)\n\tfresh\taged\n" + rows("<V>\t<J>\t<J2>"),
		lights: two, labels: "B fresh|C aged"},
	{name: "Origin with row titles", text: "Long Name,Bias,J\nUnits,mV,mA cm-2\nComments,,cell 4\n" + rows("<k>,<mV>,<J>")},
	{name: "V as a name above mV", text: "V,I\nmV,mA\n" + rows("<mV>,<mA>")},
	{name: "repeats in other units", text: "V (V),V (mV),I (A),I (mA),J (mA/cm2),P (mW)\n" + rows("<V>,<mV>,<A>,<mA>,<J>,<mW>"), area: area},
	{name: "negated and absolute repeats", text: "V (V),J (mA/cm2),-J (mA/cm2),|J| (mA/cm2),J std (mA/cm2)\n" + rows("<V>,<J>,<-J>,<J2>,<Jd>")},
	{name: "factor in a heading", text: "V (V),I x1000 (mA)\n" + rows("<V>,<A>"), warns: "--current-unit"},
	{name: "monitor diode and fit", text: "Voltage (V),Photodiode current (mA),Current (mA),Fitted current (mA)\n" + rows("<V>,0.41,<mA>,<J2>")},
	{name: "set and measured voltage", text: "Set voltage (V),Current (A),Measured voltage (mV)\n" + rows("<V>,<A>,<mV>")},

	// Programs.
	{name: "PyMeasure", text: "#Procedure: <lab.Sweep>\n#Parameters:\n#\tCell Area: 0.1 cm^2\n#\tMaximum Voltage: 0.9 V\n#\tSample Name: W7\n#Data:\n" +
		"Current (A),Voltage (V),Resistance (ohm)\n" + rows("<A>,<V>,<t>"), area: area, sample: "W7"},
	{name: "KickStart", text: "\"\tCommon Settings\",\"\t\",,\n\"\t...Limit\",\"\t0.1\",,\n\"\t...High Capacitance\",\"\tFalse\",,\n,,,\n" +
		"Index,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A)\n" + rows("<k>,<t>,<V>,<A>")},
	{name: "front panel", text: "Style,Standard\nCount,23\nIndex,Reading,Unit,Range Digits,Value,Unit,Source Limit,Date,Fractional Seconds\n" +
		rows("<k>,<A>,Amp DC,0.01,<V>,Volt DC,F,01/02/2025,.5")},
	{name: "2400 readings", text: rows("<V>,<A>,+9.910000E+37,10<t>,+2.150800E+04"), warns: "--current-unit"},
	{name: "Oriel", text: "Name\tVoc V\tIsc A\tJsc mA/cm2\tFill Factor\tArea cm2\tCell Temp\nW7\t0.8\t0.002\t20\t74\t0.1\t25\n\nVmeas\tImeas\n" + rows("<V>\t<-A>"),
		area: area, kelvin: 298.15, warns: `agree with its "Isc A"`},
	{name: "SweepMe", text: "Time elapsed\tTime stamp\tSMU1 Voltage\tSMU1 Current\ns\ts\tV\tA\n" + rows("<t>\t17<t>\t<V>\t<A>")},
	{name: "tsv with status", text: "voltage (v)\tcurrent (A)\ttime (s)\tstatus\tcurrent_density (mA/cm^2)\tpower_density (mW/cm^2)\n" +
		rows("<V>\t<A>\t<t>\t0\t<J>\t<mW>"), area: area},
	{name: "Autolab", text: "Potential applied (V);Time (s);WE(1).Current (A);WE(1).Potential (V);Scan;Index\n" + commas(rows("<V>;<t>;<A>;<V>;1;<k>"))},
	{name: "Gamry", text: "EXPLAIN\nTAG\tLSV\nVINIT\tPOTEN\t-0.2\tF\tInitial E (V)\nAREA\tQUANT\t1.00000E-001\tArea (cm^2)\nCURVE\tTABLE\t23\n" +
		"\tPt\tT\tVf\tIm\tVu\tOver\n\t#\ts\tV vs. Ref.\tA\tV\tbits\n" + rows("\t<k>\t<t>\t<V>\t<A>\t0.0\t..........."), area: area, warns: "--area"},
	{name: "BioLogic", text: "EC-Lab ASCII FILE\nDevice : SP-150\nElectrode surface area : 0,001 cm²\nmode\ttime/s\tcontrol/V\tEwe/V\t<I>/mA\tcycle number\tP/W\n" +
		commas(rows("2\t<t>\t<V>\t<V>\t<mA>\t1\t<mW>")), warns: "would make Jsc"},
	{name: "CH Instruments", text: "Linear Sweep Voltammetry\nInit E (V) = -0.2\nSensitivity (A/V) = 1e-3\n\nPotential/V, Current/A\n\n" + rows("<-V>, <A>"), warns: "reversed"},
	{name: "LabVIEW", text: "LabVIEW Measurement\t\n***End_of_Header***\t\nChannels\t2\t\nSamples\t23\t23\nY_Unit_Label\tVolts\tAmps\nX0\t0.0\t0.0\nDelta_X\t1.0\t1.0\n" +
		"***End_of_Header***\t\t\nX_Value\tVoltage\tCurrent\tComment\n" + rows("\t<V>\t<A>")},
	{name: "JSON of lists", text: `{"area_cm2": 0.1, "temperature_C": 25, "voltage_V": [` + inRows("", "<V>")[1:] + `], "current_mA": [` + inRows("", "<mA>")[1:] + "]}",
		area: area, kelvin: 298.15},
	{name: "JSON lines", text: rows(`{"V (V)": <V>, "I (A)": <A>}`)},
	{name: "JSON for a title", text: `{"operator": 4}` + "\nV (V),I (A)\n" + rows("<V>,<A>")},
	{name: "2400 buffer on one line", text: inRows("", "<V>,<A>,+9.910000E+37,10<t>,+2.150800E+04")[1:], warns: "rows of 5 numbers"},
	{name: "2400 pairs on one line", text: inRows("", "<V>,<A>")[1:], warns: "rows of 2 numbers"},
	{name: "a line for each column's name", text: "Cell area:\t0.1\t[cm²]\nLabel1:\tVoltage\t[mV]\nLabel2:\tCurrent\t[mA]\nLabel3:\tTemperature\t[°C]\n\n**Data**\n" +
		rows("<mV>\t<mA>\t30"), area: area, kelvin: 303.15},
	{name: "a simulator's total and its parts", text: "Incident power\t50\tmW/cm2\nv(V)\tjtot(mA/cm2)\tj_total_rec(mA/cm2)\tjbulk(mA/cm2)\n" +
		rows("<V>\t<J>\t<Jd>\t<J2>"), irradiance: 500},
	{name: "a total beside a dark scan", text: "v(V),jtot(mA/cm2),J dark (mA/cm2)\n" + rows("<V>,<J>,<Jd>"), lights: []float64{1, 0}},
	{name: "cells beside their sum", text: "V (V),J a (mA/cm2),J b (mA/cm2),Itot (mA)\n" + rows("<V>,<J2>,<J2>,<mA>"), lights: []float64{0.5, 0.5, 1}},
	{name: "SIMsalabim", text: "V J Jph Vext Jext\n" + rows("<t> <J2> <Jd> <V> <Jm>"), warns: "A/m² was assumed"},
	{name: "headings in brackets", text: "[Volt (mV)],[Current (mA)],[J (mA/cm^2)]\n" + rows("<mV>,<mA>,<J>"), area: area},

	// Settings around the data.
	{name: "measured temperature after its setpoint", text: "V (V),I (A),T_set [°C],T_meas [°C]\n" + rows("<V>,<A>,20,28"), kelvin: 301.15},
	{name: "units spelled in ASCII", text: "Cell Area (sqr cm) :\t0.1\nTemperature ('C) :\t25\nVoltage (volts)\tCurrent (amps)\n" + rows("<V>\t<A>"), area: area, kelvin: 298.15},
	{name: "a list of areas", text: "Cell area (cm^2)\t[0.1, 0.1]\nV (V)\tJ (mA/cm2)\tJ (mA/cm2)\n" + rows("<V>\t<J>\t<J2>"), lights: two, area: area},
	{name: "results under the names of scans", text: "\ta light\tb light\tc light\nVoc\t0.95\t0.96\t0.9\nFF\t70\t71\t72\n--\nV (V)\tI (A)\n" + rows("<V>\t<A>")},
	{name: "dark, reversed, with a default area", text: "Mode: dark\nElectrode surface area : 0.001 cm²\nEwe/V\t<I>/mA\n" + rows("<-V>\t<-mAd>"),
		lights: []float64{0}, warns: "a potentiostat's default"},
	{name: "settings in sentences", text: "Device Area = 0.1 cm2, T = 300 K, Irradiance = 100 mW/cm2\nV (V)\tJ (mA/cm2)\n" + rows("<V>\t<J>"), area: area, kelvin: 300, irradiance: 1000},
	{name: "settings over blanks", text: "Area (cm2)  0.1\nTemperature 77 K\nV(V) J(mA/cm2)\n" + rows("<V> <J>"), area: area, kelvin: 77},
	{name: "a value that looks like a key", text: "Device\tSample\nArea (cm2)\t0.1\nTemperature   300.0 K\nV (V)\tI (A)\n" + rows("<V>\t<A>"), area: area, kelvin: 300},
	{name: "unit in a cell of its own", text: "Area,10,mm2\nReference cell area,4,cm2\nLamp temperature,60,C\nV (V),I (A)\n" + rows("<V>,<A>"), area: area},
	{name: "values before keys", text: "0.1\tarea (cm2)\n0.5\tintensity (suns)\nV (V)\tI (A)\n" + rows("<V>\t<A>"), area: area, irradiance: 500},
	{name: "settings to the left", text: "Name,Value,,V (V),I (A)\n" + rowsFrom("Area (cm2),0.1,,<V>,<A>", 0, 1) + rowsFrom("Operator,none given,,<V>,<A>", 1, 2) +
		rowsFrom(",,,<V>,<A>", 2, points), area: area},
	{name: "settings right next to the data", text: "Key,Value,I (A),V (V)\n" + rowsFrom("Area (cm2),0.1,<A>,<V>", 0, 1) + rowsFrom(",,<A>,<V>", 1, points), area: area},
	{name: "results below", text: rows("<V>\t<-J>") + "Jsc:\t20.0\nVoc:\t0.8\nCell area:\t0.1\n", area: area, warns: `agree with its "Jsc"`},
	{name: "results in a table above", text: "Voc (V),Jsc (mA/cm2),FF\n0.8,20,0.7\n0.81,21,0.71\n0.79,19,0.72\n\nV (V),I (A)\n" + rows("<V>,<A>")},
	{name: "temperature in every row", text: "V (V),I (A),T (°C),G (W/m2)\n" + rows("<V>,<A>,40,800"), kelvin: 313.15, irradiance: 800},
	{name: "implausible settings", text: "Area (cm2),-1\nTemperature (K),9999\nV (V),I (A)\n" + rows("<V>,<A>"), warns: "not plausible"},
	{name: "units among the settings", text: "Voltage unit: mV\nCurrent unit: mA\nVoltage,Current\n" + rows("<mV>,<mA>")},
	{name: "totals", text: "V (V),I (A)\n" + rows("<V>,<A>") + "Mean,0.35\n"},
	{name: "count for a first row", text: "23,1\n" + rows("<V>,<A>"), warns: "no part of a scan: line 1"},
	{name: "comments inside", text: "V (V),I (A)\n" + rowsFrom("<V>,<A>", 0, 1) + "# settled\n" + rowsFrom("<V>,<A>", 1, 9) + "\n# range change\n" + rowsFrom("<V>,<A>", 9, points)},
	{name: "header on each page", text: "V (V),I (A)\n" + rowsFrom("<V>,<A>", 0, 12) + "V (V),I (A)\n" + rowsFrom("<V>,<A>", 12, points)},

	// Several curves.
	{name: "pixels", text: "Area (cm2):,0.1,0.1\nV (V),A,B\n" + rows("<V>,<J>,<J2>"), options: ivfile.Options{CurrentUnit: "mA/cm2"}, lights: two, area: area, labels: "A|B", warns: "--columns"},
	{name: "lettered pixels", text: "V (V),Pixel A,Pixel B\n" + rows("<V>,<A>,<A>"), lights: both, labels: "Pixel A|Pixel B", warns: "--current-unit"},
	{name: "pairs under labels", text: "Pixel 1,,Pixel 2,\nV (V),J (mA/cm^2),V (V),J (mA/cm^2)\n" + rows("<V>,<J>,<V>,<J2>"), lights: two, labels: "Pixel 1|Pixel 2"},
	{name: "voltages then currents", text: "V1 (V),V2 (mV),J1 (mA/cm2),J2 (mA/cm2)\n" + rows("<V>,<mV>,<J>,<J2>"), lights: two},
	{name: "equal scans side by side", text: "V_FW (V)\tJ_FW (mA/cm2)\tJ_RV (mA/cm2)\n" + rows("<V>\t<J>\t<J>"), lights: both},
	{name: "light and dark", text: "V (V),J light (mA/cm2),J dark (mA/cm2)\n" + rows("<V>,<-J>,<-Jd>"), lights: []float64{1, 0}, labels: "light|dark"},
	{name: "devices named like settings", text: "Control V (V),Control J (mA/cm2),Target V (V),Target J (mA/cm2),V (V),Reference (mA/cm2),SC 2 (mA/cm2)\n" +
		rows("<V>,<J>,<V>,<J2>,<V>,<J>,<J2>"), lights: []float64{1, 0.5, 1, 0.5}, labels: "Control|Target|Reference|SC 2"},
	{name: "minutes for labels", text: "V (V),0 min (mA/cm2),2.5 min (mA/cm2)\n" + rows("<V>,<J>,<J2>"), lights: two, labels: "0 min|2.5 min"},
	{name: "temperature in a label", text: "a at 250 K,,b at 250K,\nV (V),J (mA/cm2),V (V),J (mA/cm2)\n" + rows("<V>,<J>,<V>,<J2>"), lights: two, kelvin: 250, warns: "by its unit alone"},
	{name: "one unit for light and dark", text: "Jsc (mA/cm2):,20\nV (V),Current dark,Current light\n" + rows("<V>,<Jd>,<J>"), lights: []float64{0, 1}, warns: "to agree with"},
	{name: "numbers for labels", text: "Voltage (V),100,50\n" + rows("<V>,<J>,<J2>"), options: ivfile.Options{CurrentUnit: "mA/cm2"}, lights: two, warns: "--columns"},
	{name: "unnamed pairs", text: rows("<J>,<V>,,<J2>,<V>"), options: ivfile.Options{CurrentUnit: "mA/cm2"}, lights: two, warns: "--columns"},
	{name: "loop with one turning point", text: "V (V),I (A)\n" + rows("<V>,<A>") + rowsFrom("<V>,<A>", points-2, -1), lights: both, labels: "scan 1|scan 2"},
	{name: "loop with two", text: "V (V),I (A)\n" + back("<V>,<A>") + rows("<V>,<A>"), lights: both},
	{name: "repeated sweeps", text: "V (V),J (mA/cm2)\n" + rows("<V>,<J>") + rows("<V>,<J2>") + "\n" + rows("<V>,<J>"), lights: []float64{1, 0.5, 1}},
	{name: "stacked under titles", text: "Forward\nV (V),I (mA)\n" + rows("<V>,<mA>") + "Reverse\nV (mV),I (uA)\n" + back("<mV>,<uA>"), lights: both, labels: "Forward|Reverse"},
	{name: "stacked under one header", text: "V (V),J (mA/cm2)\n" + rows("<V>,<J>") + "Half sun\n" + rows("<V>,<J2>"), lights: two, labels: "block 1|Half sun"},
	{name: "interleaved pixels", text: "pixel,V (V),J (mA/cm2)\n" + rows("1,<V>,<J>\n2,<V>,<J2>"), lights: two, labels: "pixel 1|pixel 2"},
	{name: "column of directions", text: "V (V),I (A),\n" + rows("<V>,<A>,forward") + back("<V>,<A>,reverse"), lights: both, labels: "forward|reverse"},
	{name: "rows", text: "Area (cm2),0.1\n" + inRows("Voltage (V)", "<V>") + inRows("a (mA/cm2)", "<J>") + inRows("b (mA/cm2)", "<J2>"), lights: two, area: area},
	{name: "unnamed rows", text: inRows("", "<V>")[1:] + inRows("", "<A>")[1:], warns: "row 1"},

	// No headings, and the user's overrides.
	{name: "unnamed", text: rows("<V> <-A>"), warns: "--current-unit"},
	{name: "unnamed, current first", text: rows("<A> <V>"), warns: "taken from column 2"},
	{name: "unnamed millivolts", text: rows("<mV>,<A>"), warns: "mV was assumed"},
	{name: "unnamed with index and power", text: rows("<k>,<V>,<A>,<mW>"), warns: "taken from column 2"},
	{name: "reversed leads", text: "V (V),I (A)\n" + rows("<-V>,<-A>"), warns: "reversed"},
	{name: "return to zero", text: "V (V),I (A)\n" + rows("<V>,<A>") + "0,-0.002\n", warns: "no part of a scan: line 25"},
	{name: "columns by number", text: rows("<t>,<J2>,<mA>,<mV>"), options: ivfile.Options{Columns: "4,3", VoltageUnit: "mV", CurrentUnit: "mA"}},
	{name: "columns by name", text: "x [V],one [mA/cm2],other [mA/cm2]\n" + rows("<V>,<J>,<J2>"), options: ivfile.Options{Columns: "X,other"}, lights: []float64{0.5}},
	{name: "overrides", text: "Area (cm2),7\nT (K),250\nV (V),J (A/cm2)\n" + rows("<V>,<J>"),
		options: ivfile.Options{CurrentUnit: "mA/cm2", Area: area, Temperature: 310, Irradiance: 900}, area: area, kelvin: 310, irradiance: 900, warns: "give no unit (--current-unit)"},
}

func TestLayoutsGiveTheSameCell(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.name, func(t *testing.T) { l.check(t, mustRead(t, l.text, l.options)) })
	}
}

func (l layout) check(t *testing.T, f ivfile.File) {
	t.Helper()
	if l.lights == nil {
		l.lights = []float64{1}
	}
	if warnings := warningsOf(f); !strings.Contains(warnings, l.warns) || l.warns == "" && warnings != "" {
		t.Errorf("warnings %q, want %q", warnings, l.warns)
	}
	if len(f.Curves) != len(l.lights) || f.Sample != l.sample {
		t.Fatalf("%d curves of sample %q, want %d of %q", len(f.Curves), f.Sample, len(l.lights), l.sample)
	}
	var labels []string
	for n, c := range f.Curves {
		labels = append(labels, c.Label)
		if len(c.V) != points || c.Clipped != nil || c.Dark != (l.lights[n] == 0) ||
			!near(c.Area, l.area) || !near(c.Temperature, l.kelvin) || !near(c.Irradiance, l.irradiance) {
			t.Fatalf("curve %d, clipped %v: %s", n, c.Clipped, c.Understood)
		}
		checkPoints(t, c, l.lights[n])
	}
	if got := strings.Join(labels, "|"); got != cmp.Or(l.labels, got) {
		t.Errorf("labels %q, want %q", got, l.labels)
	}
}

func checkPoints(t *testing.T, c ivfile.Curve, light float64) {
	t.Helper()
	for k, i := range c.I {
		v := voltage(k)
		if c.V[0] > c.V[1] {
			v = voltage(points - 1 - k)
		}
		if c.Unit == iv.AmperePerCm2 {
			i *= area
		}
		if !near(c.V[k], v) || !near(i, current(v, light)) {
			t.Fatalf("point %d is %g V, %g A; want %g, %g: %s", k, c.V[k], i, v, current(v, light), c.Understood)
		}
	}
}

func TestCurvesSideBySideKeepTheirOwnSettings(t *testing.T) {
	const blocks = 20 // more columns than are searched beside a single curve
	for side, block := range map[string]string{"left": "%s,%s,%s,%s,", "right": "%[3]s,%[4]s,%[1]s,%[2]s,"} {
		var head, first, rest string
		for n := range blocks {
			head += fmt.Sprintf(block, "Key", "Value", "V (V)", "J (mA/cm2)")
			first += fmt.Sprintf(block, "Area (cm2)", fmt.Sprint(n+1), "<V>", "<J>")
			rest += fmt.Sprintf(block, "", "", "<V>", "<J>")
		}
		f := mustRead(t, head+"\n"+rowsFrom(first, 0, 1)+rowsFrom(rest, 1, points), ivfile.Options{})
		if len(f.Curves) != blocks {
			t.Fatalf("%s: %d curves", side, len(f.Curves))
		}
		for n, c := range f.Curves {
			if c.Area != float64(n+1) {
				t.Errorf("%s, curve %d: %s", side, n, c.Understood)
			}
		}
	}
}
