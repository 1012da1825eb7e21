package ivfile_test

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store/ivfile"
)

var formats = []ivfile.Format{ivfile.CSV, ivfile.JSON, ivfile.XLSX}

// awkward are texts that some program would take for something else.
var awkward = []string{"=SUM(A1)", "<script>", "+1", "-2", "@x", "'quoted", " padded ", "\ttab", "a\r\nb\n.control", `say "hi", twice`,
	"1;2;3;4", "1 2 3", "0.5\t1,5", "007", "1e5", "µ-Zelle 電池", "_x000D_", "# no comment", "Total", "Record", "NaN", `"`, ""}

func result(cell circuit.Cell, cells int) *fit.Result {
	r := &fit.Result{Model: cell.Model.Name(), Temperature: cell.Temperature, Cells: cells, Seed: math.MaxUint64}
	for k, p := range cell.Model.Parameters() {
		value := iv.Number(cell.Parameters[k])
		r.Parameters = append(r.Parameters, fit.Parameter{Name: p.Name, Estimate: fit.Estimate{Value: value, Low: value / 2, High: value * 2, Status: fit.OK}})
	}
	return r
}

// records are a fitted cell, and then curves that any guess of the reader's would change.
func records() []ivfile.Record {
	cell := circuit.Cell{Model: circuit.Single, Parameters: []float64{2e-9, 0.058 / circuit.ThermalVoltage(300, 1), 2e4, 0, photocurrent}, Temperature: 300}
	first := ivfile.Record{SweepID: 4, Sample: "W7", Fit: result(cell, 1), Curve: iv.Curve{Unit: iv.Ampere, Area: area, Irradiance: 1000}}
	for k := range points {
		first.Curve.V, first.Curve.I = append(first.Curve.V, voltage(k)), append(first.Curve.I, current(voltage(k), 1))
	}
	first.Fit.Parameters[2].Estimate = fit.Estimate{Value: 2e4, Low: 900, High: iv.Unknown(), Status: fit.Undetermined}
	all := []ivfile.Record{first}
	random := rand.New(rand.NewPCG(1, 2))
	for k, text := range awkward {
		r := ivfile.Record{SweepID: int64(k / 2), Sample: text, Note: text, Label: text, Source: text, Simulated: k%3 == 0,
			Time: time.Unix(1.7e9, random.Int64N(1e9)).UTC(),
			Curve: iv.Curve{Unit: []iv.Unit{iv.Ampere, iv.AmperePerCm2}[k%2], Dark: k%4 == 0,
				Temperature: 298.125, Area: float64(k%3) * random.Float64(), Irradiance: float64(k%5) / 3,
				V: []float64{math.Copysign(0, -1), 1.234, 5e-324}, I: []float64{9.9e37, -math.MaxFloat64, 1.234}}}
		for range k {
			r.Curve.V = append(r.Curve.V, random.NormFloat64())
			r.Curve.I = append(r.Curve.I, random.NormFloat64()*math.Pow(10, -20*random.Float64()))
		}
		if k%2 == 0 {
			r.Curve.Clipped, r.PointTimes = make([]bool, len(r.Curve.V)), r.Curve.V
			r.Curve.Clipped[1] = true
		}
		all = append(all, r)
	}
	return all
}

func written[T any](t testing.TB, write func(io.Writer, ivfile.Format, T) error, format ivfile.Format, what T) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out, format, what); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func TestPointsReadBackExactly(t *testing.T) {
	for _, format := range formats {
		all := records()
		f := mustRead(t, string(written(t, ivfile.WritePoints, format, all)), ivfile.Options{})
		if len(f.Curves) != len(all) || warningsOf(f) != "" {
			t.Fatalf("%s: %d curves, want %d; %s", format, len(f.Curves), len(all), warningsOf(f))
		}
		for k, c := range f.Curves {
			got := ivfile.Record{SweepID: c.SweepID, Sample: c.Sample, Note: c.Note, Label: c.Label, Source: c.Source, Time: c.Time,
				Simulated: c.Simulated, Curve: c.Curve, PointTimes: c.PointTimes, Fit: all[k].Fit}
			if !reflect.DeepEqual(got, all[k]) || !slices.EqualFunc(c.V, all[k].Curve.V, sameBits) {
				t.Fatalf("%s:\n got %+v\nwant %+v", format, got, all[k])
			}
		}
	}
}

func TestPointsSurviveASpreadsheetAndJoining(t *testing.T) {
	text := string(written(t, ivfile.WritePoints, ivfile.CSV, records()[:1]))
	german := commas(strings.ReplaceAll(text, ",", ";"))
	layout{area: area, irradiance: 1000, sample: "W7"}.check(t, mustRead(t, german, ivfile.Options{}))
	layout{area: area, irradiance: 1000, sample: "W7", lights: both}.check(t, mustRead(t, text+text, ivfile.Options{}))
}

func TestSimulatedPointsStaySoUnderColumns(t *testing.T) {
	all := records()[:1]
	all[0].Simulated = true
	f := mustRead(t, string(written(t, ivfile.WritePoints, ivfile.CSV, all)), ivfile.Options{Columns: "Voltage,Fitted current (A)"})
	checkPoints(t, f.Curves[0], 1)
	if !f.Curves[0].Simulated {
		t.Error("the flag was lost")
	}
}

func TestReadsTheLinesOfTheCommands(t *testing.T) {
	const lines = `{"sweep_id": null, "source": "sim", "simulated": true, "curve": 0, "points": 3, "temperature": null, "current_unit": "A/cm2",` +
		`"merit": {"voc": null}, "fit": {"cells": 36}, "data": {"v": [0, 1, 2], "i": [3, null, 1], "fitted": [], "used": []}}` + "\n" +
		`{"series_id": 1, "laws": {}}` + "\n"
	f := mustRead(t, lines, ivfile.Options{Area: 2})
	c := f.Curves[0]
	if !slices.Equal(c.I, []float64{6, 2}) || c.Unit != iv.Ampere || !c.Simulated || c.Cells != 36 || !strings.Contains(warningsOf(f), "1 of 3 points") {
		t.Errorf("%+v", c)
	}
}

// table returns each row of a CSV or xlsx file by its headings.
func table(t *testing.T, format ivfile.Format, data []byte) (named []map[string]string) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff")))).ReadAll()
	if format == ivfile.XLSX {
		var book *excelize.File
		if book, err = excelize.OpenReader(bytes.NewReader(data)); err == nil {
			rows, err = book.GetRows(book.GetSheetName(0), excelize.Options{RawCellValue: true})
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		cells := map[string]string{}
		for k, cell := range row {
			cells[rows[0][k]] = cell
		}
		named = append(named, cells)
	}
	return named
}

func checkRow(t *testing.T, row map[string]string, want map[string]string) {
	t.Helper()
	for heading, text := range want {
		got, errGot := strconv.ParseFloat(row[heading], 64)
		number, err := strconv.ParseFloat(text, 64)
		if row[heading] != text && (cmp.Or(err, errGot) != nil || !near(got, number)) {
			t.Errorf("%s is %q, want %q", heading, row[heading], text)
		}
	}
}

func TestTables(t *testing.T) {
	for _, format := range []ivfile.Format{ivfile.CSV, ivfile.XLSX} {
		all := records()
		checkRow(t, table(t, format, written(t, ivfile.WritePoints, format, all))[4], map[string]string{
			"Voltage (V)": "0", "Current (A)": "-0.002", "Fitted current (A)": "-0.002", "Fitted current density (A/cm2)": "-0.02"})
		density := all[0]
		density.Curve.Unit = iv.AmperePerCm2
		rows := table(t, format, written(t, ivfile.WriteParameters, format, append(all, density)))
		checkRow(t, rows[0], map[string]string{"Isc (A)": "0.002", "Jsc (A/cm2)": "0.02", "Temperature (K)": "", "Seed": "18446744073709551615",
			"I0 (A)": "2e-9", "I0 high (A)": "4e-9", "I0 status": "ok", "I0 (A/cm2)": "",
			"Rsh (ohm)": "", "Rsh low (ohm)": "900", "Rsh high (ohm)": "", "Rsh status": "undetermined", "Values not determined by the data": "Rsh=20000"})
		checkRow(t, rows[1], map[string]string{"Sample": map[ivfile.Format]string{ivfile.CSV: "'=SUM(A1)", ivfile.XLSX: "=SUM(A1)"}[format], "Model": ""})
		checkRow(t, rows[len(all)], map[string]string{"Isc (A)": "", "I0 (A)": "", "I0 (A/cm2)": "2e-9", "Rsh low (ohm cm2)": "900"})
	}
}

func TestTextStaysText(t *testing.T) {
	book, err := excelize.OpenReader(bytes.NewReader(written(t, ivfile.WriteParameters, ivfile.XLSX, records()[1:2])))
	if err != nil {
		t.Fatal(err)
	}
	value, _ := book.GetCellValue("Parameters", "C2")
	if formula, err := book.GetCellFormula("Parameters", "C2"); err != nil || formula != "" || value != "=SUM(A1)" {
		t.Errorf("value %q, formula %q, %v", value, formula, err)
	}
	if text := written(t, ivfile.WriteParameters, ivfile.JSON, records()); bytes.Contains(text, []byte("<script>")) || bytes.Contains(text, []byte(`"data"`)) {
		t.Errorf("a tag or points in %.300s", text)
	}
}

func TestTrack(t *testing.T) {
	var fault error
	track := ivfile.TrackRecord{ID: 3, Sample: "W7", Mode: "mpp", Points: func(yield func(ivfile.TrackPoint, error) bool) {
		_ = yield(ivfile.TrackPoint{Time: 1.5, V: 0.5, I: -0.25, Limited: true}, nil) && yield(ivfile.TrackPoint{}, fault)
	}}
	for _, format := range formats {
		fault = nil
		if data := written(t, ivfile.WriteTrack, format, track); format != ivfile.JSON {
			checkRow(t, table(t, format, data)[0], map[string]string{"Elapsed (s)": "1.5", "Power (W)": "0.125", "Clipped": "1", "Mode": "mpp"})
		} else if !bytes.Contains(data, []byte(`"power":0.125`)) {
			t.Errorf("%s", data)
		}
		if fault = io.ErrUnexpectedEOF; !errors.Is(ivfile.WriteTrack(io.Discard, format, track), fault) {
			t.Errorf("%s: the source's error was lost", format)
		}
	}
}

func TestLaws(t *testing.T) {
	one := func(name string, status fit.Status) fit.Parameters {
		return fit.Parameters{{Name: name, Estimate: fit.Estimate{Value: 2, Low: 1, High: 3, Status: status}}}
	}
	laws := ivfile.LawsRecord{SeriesID: 2, Unit: iv.AmperePerCm2, Fit: joint.Result{Model: "single",
		Laws: map[string]joint.Law{"Iph": {Law: "linear", Coefficients: one("slope_per_K", fit.OK)},
			"I0": {Law: "arrhenius", Coefficients: one("energy_eV", fit.Undetermined)}, "Rs": {Law: "free"}},
		Curves: []joint.Member{{Temperature: 280, Parameters: one("Rs", fit.OK)}}, Trends: one("pmpp_per_K", fit.OK)}}
	rows := table(t, ivfile.CSV, written(t, ivfile.WriteLaws, ivfile.CSV, laws))
	for k, want := range []map[string]string{
		{"Parameter": "I0", "Value": "", "Low": "1", "Unit": "eV"},
		{"Parameter": "Rs", "Value": "2", "Temperature (K)": "280", "Unit": "ohm cm2"},
		{"Parameter": "Iph", "Unit": "A/cm2/K"},
		{"Law": "trend", "Unit": "W/cm2/K"},
	} {
		checkRow(t, rows[k], want)
	}
	if data := written(t, ivfile.WriteLaws, ivfile.JSON, laws); !bytes.HasPrefix(data, []byte(`{"series_id":2,`)) || !bytes.Contains(data, []byte(`"laws":{"I0"`)) {
		t.Errorf("%s", data)
	}
}

type full struct{}

func (full) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWritingFails(t *testing.T) {
	for _, format := range formats {
		if err := ivfile.WritePoints(full{}, format, records()[:1]); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s on a full disk: %v", format, err)
		}
	}
	if ivfile.WriteParameters(io.Discard, "ods", nil) == nil {
		t.Error("an unknown format was taken")
	}
	if ivfile.WritePoints(io.Discard, ivfile.CSV, []ivfile.Record{{Curve: iv.Curve{V: []float64{1}}}}) == nil {
		t.Error("a voltage without a current was taken")
	}
}
