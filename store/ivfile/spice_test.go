package ivfile_test

import (
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store/ivfile"
)

func subcircuits(t *testing.T, all ...ivfile.Record) string {
	t.Helper()
	var out strings.Builder
	if err := ivfile.WriteSPICE(&out, all); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestUserTextStaysInComments(t *testing.T) {
	all := records()
	for k := range all {
		all[k].Fit, all[k].SweepID = all[0].Fit, 0
		all[0].Fit.Warnings = awkward
	}
	legal := regexp.MustCompile(`^(|\* [ -~]*[^\\]|\.subckt (\w+) plus minus.*|\.ends \w+|\.options reltol=1e-5|(Iph|Rsh|BI0|Vsense|HRs) .*)$`)
	names := map[string]bool{}
	for line := range strings.SplitSeq(subcircuits(t, all...), "\n") {
		if m := legal.FindStringSubmatch(line); m == nil {
			t.Errorf("stray line %q", line)
		} else if m[2] != "" {
			names[m[2]] = true
		}
	}
	if len(names) != len(all) || !names["cell_sum_a1"] {
		t.Errorf("%d records have the names %v", len(all), names)
	}
}

func TestSubcircuitNeedsAFit(t *testing.T) {
	broken := records()[0]
	broken.Fit.Parameters[1].Value = iv.Unknown()
	for want, r := range map[string]ivfile.Record{"fit them first": {}, "value of n": broken, "unknown model": {Fit: &fit.Result{}}} {
		if err := ivfile.WriteSPICE(io.Discard, []ivfile.Record{r}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if text := subcircuits(t, records()[0]); !strings.Contains(text, "* Rsh (ohm): not determined") {
		t.Errorf("an undetermined shunt looks known:\n%s", text)
	}
}

func needLong(t *testing.T, program string) {
	if os.Getenv("IVSTATION_LONG") == "" {
		t.Skipf("set IVSTATION_LONG=1 to run %s", program)
	}
}

// TestNgspice runs the simulator at its default temperature, with no options but those of the file.
func TestNgspice(t *testing.T) {
	needLong(t, "ngspice")
	cell := func(m *circuit.Model, kelvin float64, values ...float64) circuit.Cell {
		return circuit.Cell{Model: m, Parameters: values, Temperature: kelvin}
	}
	named := func(name string) *circuit.Model {
		m, _ := circuit.Lookup(name)
		return m
	}
	for name, c := range map[string]struct {
		circuit.Cell
		cells int
		area  float64 // if the fit is of a density
	}{
		"opposed":             {Cell: circuit.Tada()},
		"opposed, cold":       {Cell: circuit.Thermal(260)},
		"opposed, hot":        {Cell: circuit.Thermal(350)},
		"opposed3":            {Cell: cell(circuit.Opposed3, 300, 1.6e-9, 1.9, 190, 1.6e-4, 1.9, 190, 45, 8e-3, 1e-6, 3)},
		"opposed3 density":    {Cell: cell(circuit.Opposed3, 356, 3e-8, 1.4, 900, 2e-3, 2.5, 1e9, 1e-9, 0.041, 1e-7, 1.1), area: 0.3},
		"single":              {Cell: circuit.DSC()},
		"single, silicon":     {Cell: circuit.Silicon()},
		"single, module":      {Cell: cell(circuit.Single, 318.15, 3.48e-6, 1.35, 982, 1.2, 1.03), cells: 36},
		"single, 77 K":        {Cell: cell(circuit.Single, 77, 1e-70, 1, 1e12, 0, 0.03)},
		"single, tiny":        {Cell: cell(circuit.Single, 300, 1e-18, 1.5, 1e9, 1e3, 1e-7)},
		"double":              {Cell: cell(circuit.Double, 306.15, 2.3e-7, 1.45, 7.5e-7, 2, 55, 0.037, 0.76)},
		"collection":          {Cell: cell(named("collection"), 300, 5e-8, 2.5, 3683, 38, 2.4e-3, 0.75, 0.06)},
		"collection, idle":    {Cell: cell(named("collection"), 300, 5e-8, 2.5, 3683, 38, 2.4e-3, 7e3, 7e-4), area: 2},
		"double+opposed":      {Cell: cell(named("double+opposed"), 300, append(circuit.Tada().Parameters, 1e-6, 4)...)},
		"double+opposed3":     {Cell: cell(named("double+opposed3"), 300, append(circuit.Tada().Parameters, 2e-5, 2.5, 1e-6, 4)...)},
		"collection+opposed":  {Cell: cell(named("collection+opposed"), 300, append(circuit.Tada().Parameters, 0.9, 0.5)...), area: 0.1},
		"collection+opposed3": {Cell: cell(named("collection+opposed3"), 300, append(circuit.Tada().Parameters, 2e-5, 2.5, 0.8, 0.002)...)},
		"double, one idle":    {Cell: cell(circuit.Double, 300, 1e-12, 1, 0, 2, 1e4, 2, 0.02), area: 250},
	} {
		t.Run(name, func(t *testing.T) {
			r := ivfile.Record{Sample: "x\n.end\n", Note: "*# quit\\", Fit: result(c.Cell, c.cells)}
			thermal := circuit.ThermalVoltage(c.Temperature, c.cells)
			if c.area > 0 {
				r.Curve.Unit = iv.AmperePerCm2
			}
			isc := -c.Model.Current(c.Parameters, thermal, 0)
			end := c.Model.Voltage(c.Parameters, thermal, 2*isc)
			end = min(end, 2*c.Model.Voltage(c.Parameters, thermal, 0))
			worst := 0.0
			for _, p := range simulate(t, r, c.area, end) {
				worst = max(worst, math.Abs(p[1]-c.Model.Current(c.Parameters, thermal, p[0]))/isc)
			}
			t.Logf("largest error: %.2g %% of Isc", 100*worst)
			if !(worst < 1e-3) {
				t.Error("more than 0.1 %")
			}
		})
	}
}

// simulate sweeps a record's subcircuit up and down, in fine and in coarse steps,
// and returns its voltages and currents.
func simulate(t *testing.T, r ivfile.Record, area, end float64) (curve [][2]float64) {
	text := subcircuits(t, r)
	use := regexp.MustCompile(`\.subckt (\w+)`).FindStringSubmatch(text)[1]
	if area > 0 {
		use += fmt.Sprint(" cm2=", area)
	} else {
		area = 1
	}
	deck := fmt.Sprintf("check\n.include cell.lib\nV1 a 0 0\nX1 a 0 %s\n.control\nset numdgt=12\nset appendwrite\n", use)
	want := 0
	for _, steps := range []int{20, -100, 100, 1000} {
		from, to := -end/2, end
		if steps < 0 {
			from, to = to, from
		}
		n := max(steps, -steps)
		deck += fmt.Sprintf("dc V1 %g %g %g\nwrdata out.txt -i(V1)\n", from, to, (to-from)/float64(n))
		want += n
	}
	folder := t.TempDir()
	for name, content := range map[string]string{"cell.lib": text, "deck.cir": deck + "quit\n.endc\n.end\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.Command("ngspice", "-b", "-n", "deck.cir")
	command.Dir = folder
	log, err := command.CombinedOutput()
	out, _ := os.ReadFile(filepath.Join(folder, "out.txt"))
	for line := range strings.Lines(string(out)) {
		var v, i float64
		if _, err := fmt.Sscan(line, &v, &i); err == nil {
			curve = append(curve, [2]float64{v, i / area})
		}
	}
	if err != nil || len(curve) < want {
		t.Fatalf("ngspice gave %d of %d points, %v:\n%s\n%s", len(curve), want, err, log, text)
	}
	return curve
}

func TestPandas(t *testing.T) {
	needLong(t, "/usr/bin/python3 with pandas")
	all := records()
	for format, read := range map[ivfile.Format]string{ivfile.CSV: "read_csv", ivfile.XLSX: "read_excel"} {
		for script, data := range map[string][]byte{
			`assert abs(d["Fitted current (A)"][4] + 0.002) < 1e-12 and d["Voltage (V)"].dtype == float`:     written(t, ivfile.WritePoints, format, all),
			`assert d["Rsh (ohm)"].isna().all() and d["I0 (A)"][0] == 2e-9 and d["Sample"][2] == "<script>"`: written(t, ivfile.WriteParameters, format, all),
		} {
			name := filepath.Join(t.TempDir(), "table."+string(format))
			if err := os.WriteFile(name, data, 0o600); err != nil {
				t.Fatal(err)
			}
			program := fmt.Sprintf("import pandas, sys\nd = pandas.%s(sys.argv[1])\nassert d['Sweep'][0] == 4\n%s", read, script)
			if out, err := exec.Command("/usr/bin/python3", "-c", program, name).CombinedOutput(); err != nil {
				t.Errorf("%s: %v\n%s", format, err, out)
			}
		}
	}
}
