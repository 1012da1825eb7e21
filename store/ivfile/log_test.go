package ivfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func readLogs(t *testing.T, text string, o Options) []Log {
	t.Helper()
	_, err := Read(strings.NewReader(text), "log.txt", o)
	found, isLog := errors.AsType[*LogError](err)
	if !isLog {
		t.Errorf("not read as a log: %v\n%.120s", err, text)
		return []Log{{}}
	}
	return found.Logs
}

// logText has 40 rows a minute apart. The voltage dithers about 0.9 V, and the last row has 0.9 V and 2 mA.
func logText(header string, row func(at time.Time, minutes int, v, i float64) string) string {
	lines, start := []string{header}, time.Date(2024, 3, 1, 23, 45, 0, 0, time.Local)
	for k := range 40 {
		v := 0.9 + 0.01*float64([]int{1, 0, -1, 0}[k%4])
		lines = append(lines, row(start.Add(time.Duration(k)*time.Minute), k, v, 2e-3*(1+0.002*float64(39-k))*0.9/v))
	}
	return strings.Join(lines, "\n")
}

func TestLayoutsOfLogs(t *testing.T) {
	dated := func(layout string) func(time.Time, int, float64, float64) string {
		return func(at time.Time, _ int, v, i float64) string {
			return fmt.Sprintf("%s,%g,%g", at.Format(layout), v, i)
		}
	}
	for header, c := range map[string]struct {
		row   func(time.Time, int, float64, float64) string
		cells int
		dated bool
	}{
		"Timestamp,Voltage (V),Current (A)": {dated(time.RFC3339), 1, true},
		"Date,Time,V (V),I (A)":             {dated("02/01/2006,15:04:05"), 1, true},
		"When,U [V],I [A]":                  {dated("1/2/2006 3:04 PM"), 1, true},
		"Clock,V (V),I (A)":                 {dated("15:04:05"), 1, false},
		"Time (hours)\tVoc (V)\tVmpp (mV)\tImpp (mA)": {func(_ time.Time, k int, v, i float64) string {
			return fmt.Sprintf("%g\t1.1\t%g\t%g", float64(k)/60, 1e3*v, 1e3*i)
		}, 1, false},
		"unix time,V_mpp (V),I_mpp (A)": {func(at time.Time, _ int, v, i float64) string { return fmt.Sprintf("%d,%g,%g", at.Unix(), -v, i) }, 1, true},
		"t (min),V1 (V),I1 (A),V2 (V),I2 (A)": {func(_ time.Time, k int, v, i float64) string {
			return fmt.Sprintf("%d,%g,%g,%g,%g", k, v, -i, v-0.1, -i/float64(2+k%3))
		}, 2, false},
		"Time (s),Pixel,Voltage (V),Current (A)": {func(_ time.Time, k int, v, i float64) string {
			return fmt.Sprintf("%d,1,%g,%g\n%d,2,%[2]g,%[3]g", 60*k, v, i, 60*k+5)
		}, 2, false},
		"": {func(at time.Time, k int, v, i float64) string {
			return fmt.Sprintf("%s\t%d\t%g\t%g\t%g", at.Format(time.DateTime), 25+k%3, v, i, 1e3*v*i)
		}, 1, true},
	} {
		logs := readLogs(t, logText(header, c.row), Options{})
		l := logs[0]
		if len(logs) != c.cells || len(l.V) != 40 || l.Mode != "mpp" || l.Time.IsZero() == c.dated {
			t.Errorf("%q: %d logs; the first has %d points, mode %q, date %v", header, len(logs), len(l.V), l.Mode, l.Time)
		} else if math.Abs(l.PointTimes[39]-39*60) > 1e-6 || math.Abs(l.V[39]-0.9) > 1e-9 || math.Abs(l.I[39]+2e-3) > 1e-9 {
			t.Errorf("%q ends at %g s, %g V, %g A", header, l.PointTimes[39], l.V[39], l.I[39])
		}
	}
}

func TestTimedScansAreNoLog(t *testing.T) {
	for name, voltage := range map[string]func(k int) float64{
		"one scan":     func(k int) float64 { return 0.01 * float64(k) },
		"narrow loops": func(k int) float64 { return 0.45 + 0.01*math.Abs(float64(k%20-10)) },
		"noisy dwells": func(k int) float64 { return 0.06*float64(k/6) + 1e-4*float64(k%2) },
	} {
		text := "Time (s),V (V),I (A)\n"
		for k := range 62 {
			text += fmt.Sprintf("%d,%g,%g\n", 10*k, voltage(k), 1e-12*math.Exp(voltage(k)/0.026)-0.01)
		}
		if _, err := Read(strings.NewReader(text), name, Options{}); err != nil {
			t.Error(err)
		}
		if l := readLogs(t, text, Options{As: AsTrack}); len(l[0].V) != 62 {
			t.Errorf("%s, as a track: %d points", name, len(l[0].V))
		}
	}
}

func TestScansThatResembleALogAreCurves(t *testing.T) {
	// A dark cell's current flows in a narrow band of voltages, as a tracked cell's does.
	for name, c := range map[string]struct {
		headings, cells        string
		interval, photocurrent float64
		dwell                  int
	}{
		"dark scans over hours":   {"", "", 100, 0, 1},
		"dark, with noisy dwells": {"", "", 1, 0, 4},
		"the source is named":     {",Source", ",Voltage", 1, 0.01, 1},
		"results in each row":     {",Vmpp (V),Impp (A)", ",0.52,0.0095", 1, 0.01, 1},
	} {
		text := "Time (s),V (V),I (A)" + c.headings + "\n"
		for k := range 3 * 32 * c.dwell {
			v := 0.02*float64(k/c.dwell%32) + 1e-5*float64(k%2)
			text += fmt.Sprintf("%g,%g,%g%s\n", c.interval*float64(k), v, 1e-12*math.Exp(v/0.026)-c.photocurrent, c.cells)
		}
		if _, err := Read(strings.NewReader(text), name, Options{}); err != nil {
			t.Error(err)
		}
	}
}

func TestAShortLogInHours(t *testing.T) {
	const text = "Time (h),V (V),J (mA/cm2)\n0,0.62,10.7\n0.1,0.6,12.2\n0.2,0.58,12.8\n0.3,0.56,13.1\n0.4,0.58,12.7\n0.5,0.6,12.1\n0.6,0.62,10.6\n0.7,0.6,12\n"
	if l := readLogs(t, text, Options{})[0]; len(l.V) != 8 || l.PointTimes[7] != 2520 || l.I[7] != -0.012 {
		t.Errorf("%+v", l)
	}
	if _, err := Read(strings.NewReader(text), "log", Options{As: AsCurves}); err != nil {
		t.Error(err)
	}
}

func TestMeasuredLog(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(os.Getenv("IVSTATION_TESTDATA"), "tracking", "perovskite_8_minutes.tsv"))
	if err != nil {
		t.Skip("set IVSTATION_TESTDATA to the folder of measured files")
	}
	// The file's last row, at 15:53:44.295686, and its first, at 15:45:24.918926.
	l := readLogs(t, string(text), Options{CurrentUnit: "mA"})[0]
	if n := len(l.V) - 1; n != 2964 || len(l.Scans) != 2 || math.Abs(l.PointTimes[n]-499.37676) > 1e-6 || math.Abs(l.V[n]*l.I[n]+0.62765*4.52e-3) > 1e-12 {
		t.Errorf("%d points and %d scans: %s", n+1, len(l.Scans), l.Understood)
	}
}
