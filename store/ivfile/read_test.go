package ivfile_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile"
)

func TestEncodings(t *testing.T) {
	const western, greek = "Temperature (°C),25\nV (V),I (µA)\n", "Temperature (℃),25\nV (V),I (μA)\n"
	for name, c := range map[string]struct {
		header string
		encoding.Encoding
	}{
		"UTF-8 with a mark": {western, unicode.UTF8BOM},
		"UTF-16LE":          {western, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		"UTF-16BE, no mark": {western, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		"UTF-32":            {western, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
		"Windows-1252":      {western, charmap.Windows1252},
		"DOS":               {western, charmap.CodePage437},
		"Mac Roman":         {western, charmap.Macintosh},
		"Windows-1251":      {"Температура (°C),25\nНапряжение (В),Ток (мкА)\n", charmap.Windows1251},
		"GBK":               {"温度 (℃),25\n电压 (V),电流 (μA)\n", simplifiedchinese.GBK},
		"Shift JIS":         {greek, japanese.ShiftJIS},
		"EUC-KR":            {greek, korean.EUCKR},
		"encoded twice":     {"Temperature (Â°C),25\nV (V),I (ÂµA)\n", unicode.UTF8},
	} {
		t.Run(name, func(t *testing.T) {
			text, err := c.NewEncoder().String(c.header + rows("<V>,<uA>"))
			if err != nil {
				t.Fatal(err)
			}
			layout{kelvin: 298.15}.check(t, mustRead(t, text, ivfile.Options{}))
		})
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	io.WriteString(w, text)
	w.Close()
	return packed.String()
}

func TestKeepsTheOriginalBytes(t *testing.T) {
	const text = "V,A\n0,-2\n1,-1\n2,5\n"
	// From sha256sum.
	if f := mustRead(t, text, ivfile.Options{}); f.SHA256 != "b76dc7079daaf94f33f2571ac2e35a8efe3daa1603d54b96a8625f6235752e17" || f.Name != "cell.txt" {
		t.Errorf("name %q, hash %s", f.Name, f.SHA256)
	}
	packed := gzipped(layouts[0].text)
	f := mustRead(t, packed, ivfile.Options{})
	layouts[0].check(t, f)
	if string(f.Bytes) != packed {
		t.Error("Bytes are not those of the packed file")
	}
}

// workbook makes a sheet of each name and text, with numbers shown to one place.
func workbook(t testing.TB, namesAndTexts ...string) string {
	book := excelize.NewFile()
	format := "0.0"
	rounded, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
	for pair := range slices.Chunk(namesAndTexts, 2) {
		book.NewSheet(pair[0])
		for y, line := range strings.Split(pair[1], "\n") {
			for x, text := range strings.Split(line, "\t") {
				at, _ := excelize.CoordinatesToCellName(x+1, y+1)
				err = errors.Join(err, book.SetCellDefault(pair[0], at, text), book.SetCellStyle(pair[0], at, at, rounded))
			}
		}
	}
	var out bytes.Buffer
	if err = errors.Join(err, book.Write(&out)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWorkbooks(t *testing.T) {
	for _, l := range []layout{
		{name: "several sheets", text: workbook(t, "Settings", "Area (cm2)\t0.1\nSample\tW7",
			"Full", "\n\n\tV (V)\tJ (mA/cm2)\n"+rows("\t<V>\t<J>"), "Half", "V (V)\tJ (mA/cm2)\n"+rows("<V>\t<J2>")),
			lights: two, labels: "Full|Half", area: area, sample: "W7"},
		{name: "numbers as text", text: workbook(t, "Data", "U (V)\tI (mA)\n"+commas(rows("<V>\t<mA>")))},
		{name: "pasted into one column", text: workbook(t, "Data", "U (V);I (mA)\n"+rows("<V>;<mA>"))},
	} {
		t.Run(l.name, func(t *testing.T) { l.check(t, mustRead(t, l.text, l.options)) })
	}
}

func TestThousandsMarks(t *testing.T) {
	for text, want := range map[string][]float64{
		"V (mV);I (uA)\n950;-2,5\n1.000;1.234,5\n1.050;2.000\n":        {0.95, 1, 1.05, -2.5e-6, 1234.5e-6, 2e-3},
		"V (mV)\tI (uA)\n950\t-2.5\n1,000\t1,234.5\n1,050\t2,000\n":    {0.95, 1, 1.05, -2.5e-6, 1234.5e-6, 2e-3},
		"V (mV);I (uA)\n950;(2,5)\n1 000;1'234,5\n1\u00a0050;2×10^3\n": {0.95, 1, 1.05, -2.5e-6, 1234.5e-6, 2e-3},
		"V (V);I (mA)\n0.950;2,5-\n1.000;1,234\n1.050;2,000\n":         {0.95, 1, 1.05, -2.5e-3, 1.234e-3, 2e-3},
		"V (V),I (A)\n950m,-2.5u\n1,1.2345m\n1.05,0.2D-02\n":           {0.95, 1, 1.05, -2.5e-6, 1234.5e-6, 2e-3},
	} {
		f := mustRead(t, text, ivfile.Options{})
		if got := slices.Concat(f.Curves[0].V, f.Curves[0].I); !slices.EqualFunc(got, want, near) || warningsOf(f) != "" {
			t.Errorf("%q gives %v, want %v; %s", text, got, want, warningsOf(f))
		}
	}
	if f := mustRead(t, "V (V);I (mA)\n1,000;-2,500\n1,100;1,000\n1,200;9,000\n", ivfile.Options{}); !strings.Contains(warningsOf(f), `"1,000"`) {
		t.Errorf("no warning of a comma that could be either mark: %q", warningsOf(f))
	}
}

func TestDamagedPointsAreNamed(t *testing.T) {
	for _, at := range []int{0, 1, 11, points - 2, points - 1} {
		for _, pattern := range []string{"<V>,NaN", "<V>,", "<V>,9.9e37", "<V>,#DIV/0!", "<V>,1.2.3", ",<A>", "about <V>,<A>", "overflow,<A>"} {
			for header, more := range map[string]string{"V (V),I (A)\n": "", "V (V),I (A),t (s),P (mW)\n": ",7,<mW>"} {
				text := header + rowsFrom("<V>,<A>"+more, 0, at) + rowsFrom(pattern+more, at, at+1) + rowsFrom("<V>,<A>"+more, at+1, points)
				f := mustRead(t, text, ivfile.Options{})
				if len(f.Curves) != 1 || len(f.Curves[0].V) != points-1 || !strings.Contains(warningsOf(f), fmt.Sprintf("line %d.", at+2)) {
					t.Errorf("%q at point %d: %d curves, %s; warnings %q", pattern+more, at, len(f.Curves), f.Curves[0].Understood, warningsOf(f))
				}
			}
		}
	}
}

func TestEachTableHasItsOwnSettings(t *testing.T) {
	data := "V (V),I (A)\n" + rows("<V>,<A>")
	for name, text := range map[string]string{
		"above":        "Area (cm2),0.1\n" + data + "Area (cm2),0.2\n" + data,
		"below":        data + "Area (cm2),0.1\n" + data + "Area (cm2),0.2\n",
		"side by side": "Area (cm2):,0.1,0.2\nV (V),a (A),b (A)\n" + rows("<V>,<A>,<A>"),
		"in results":   "Pixel,Area (mm2),FF\n1,10,0.7\n2,20,0.7\n\nV (V),a (A),b (A)\n" + rows("<V>,<A>,<A>"),
	} {
		if c := mustRead(t, text, ivfile.Options{}).Curves; len(c) != 2 || !near(c[0].Area, 0.1) || !near(c[1].Area, 0.2) {
			t.Errorf("%s: %d curves, the last with %s", name, len(c), c[len(c)-1].Understood)
		}
	}
}

func TestPointTimesAndFlags(t *testing.T) {
	text := "Time (ms),V (V),I (A),Source Limit\n" + rowsFrom("<k>,<V>,<A>,F", 0, points-1) + rowsFrom("30,<V>,<A>,T", points-1, points)
	c := mustRead(t, text, ivfile.Options{}).Curves[0]
	if len(c.PointTimes) != points || !near(c.PointTimes[points-1], 0.029) || slices.Index(c.Clipped, true) != points-1 {
		t.Errorf("times %v, clipped %v", c.PointTimes, c.Clipped)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text, want string
		options    ivfile.Options
	}{
		{text: " \n", want: "empty"},
		{text: "Voltage,Current\n", want: "no table of numbers"},
		{text: "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00\x00\x00\x01\x00\x08\x02", want: "binary"},
		{text: "\xd0\xcf\x11\xe0 old", want: "save it as plain xlsx"},
		{text: "PK\x03\x04 cut short", want: "xlsx"},
		{text: gzipped(layouts[0].text)[:40], want: "gzip"},
		{text: `{"v": [1, 2`, want: "JSON"},
		{text: `{"merit": {}, "current_unit": "A", "points": 3}`, want: "--with-points"},
		{text: "Wavelength (nm),EQE (%)\n" + rows("4<k>,<t>"), want: "no column of voltages"},
		{text: "Time (h),Voc (V),Jsc (mA/cm2)\n" + rows("<t>,<V>,<J>"), want: "no column of voltages"},
		{text: "Time (s),Current (A)\n" + rows("<t>,<A>"), want: "--columns"},
		{text: rows("<V>,<mV>,<A>"), want: "--columns"},
		{text: "a,b\n3,1\n-7,4\n12,-1\n0.5,5\n9,-9\n-2,2\n40,6\n41,-5\n", want: "--columns"},
		{text: inRows("1", "<V>,<A>") + inRows("2", "<V>,<J>") + inRows("3", "<V>,<J2>"), want: "--columns"},
		{text: "V1 (V),V2 (V),I (A)\n" + rows("<V>,<t>,<A>"), want: "more than one column could be the voltage"},
		{text: "V (V),I (mA)\n" + commas(rowsFrom("<V>,<mA>", 5, points)), want: "decimal marks"},
		{text: `"V (mV)","I (mA)"` + "\n" + commas(rowsFrom("<mV>,<mA>", 5, points)), want: "decimal marks"},
		{text: layouts[0].text, options: ivfile.Options{Columns: "1,5"}, want: `column 2 "Current (A)"`},
		{text: layouts[0].text, options: ivfile.Options{Columns: "1,voltage"}, want: "both voltage and current"},
	} {
		f, err := ivfile.Read(strings.NewReader(c.text), "bad.csv", c.options)
		if err == nil || !strings.HasPrefix(err.Error(), "bad.csv: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: %d curves and error %v, want %q", c.text, len(f.Curves), err, c.want)
		}
	}
	if _, err := ivfile.Read(iotest.ErrReader(io.ErrClosedPipe), "-", ivfile.Options{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failing reader gives %v", err)
	}
}

func TestCheck(t *testing.T) {
	for flag, bad := range map[string][]ivfile.Options{
		"--columns":      {{Columns: "1"}, {Columns: "0,1"}, {Columns: "1,1"}, {Columns: "1,2;"}},
		"--voltage-unit": {{VoltageUnit: "A"}, {VoltageUnit: "furlong"}},
		"--current-unit": {{CurrentUnit: "mV"}, {CurrentUnit: "mA/s"}},
		"--area":         {{Area: -1}, {Area: math.NaN()}},
		"--temperature":  {{Temperature: math.Inf(1)}},
	} {
		for _, o := range bad {
			if err := o.Check(); err == nil || !strings.Contains(err.Error(), flag) {
				t.Errorf("%+v gives %v", o, err)
			}
		}
	}
	if err := (ivfile.Options{Columns: "1,2,3;Bias,J", VoltageUnit: "mV", CurrentUnit: "µA/cm²"}).Check(); err != nil {
		t.Error(err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

// claimsToBeLarge is an archive whose directory declares a huge sheet.
func claimsToBeLarge() string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30})
	w.Close()
	return out.String()
}

func TestLimits(t *testing.T) {
	for want, r := range map[string]io.Reader{
		"64 MB":            endless{},
		"MB once unpacked": strings.NewReader(claimsToBeLarge()),
		"columns in line":  strings.NewReader(strings.Repeat("1,", 20000)),
		"columns of":       strings.NewReader(strings.Repeat(strings.Repeat("1,", 2100)+"\n", 3)),
		"nesting":          strings.NewReader(strings.Repeat("[", 100)),
		"rows":             strings.NewReader(strings.Repeat("1\n", 1_300_000)),
		"points":           strings.NewReader(`{"merit":{},"current_unit":"A","data":{"v":[` + strings.Repeat("1,", 11_000_000) + "1]}}"),
	} {
		if _, err := ivfile.Read(r, "big", ivfile.Options{}); !errors.Is(err, ivfile.ErrTooLarge) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, l := range layouts {
		f.Add([]byte(l.text), l.options.Columns)
	}
	f.Add([]byte(workbook(f, "Data", "V (V)\tI (A)\n"+rowsFrom("<V>\t<A>", 0, 4))), "")
	f.Add([]byte(gzipped(layouts[0].text)), "")
	for _, format := range []ivfile.Format{ivfile.CSV, ivfile.JSON} {
		f.Add(written(f, ivfile.WritePoints, format, records()[:1]), "")
	}
	f.Fuzz(func(t *testing.T, data []byte, columns string) {
		if (ivfile.Options{Columns: columns}).Check() != nil {
			columns = ""
		}
		file, err := ivfile.Read(bytes.NewReader(data), "fuzz", ivfile.Options{Columns: columns})
		if (err == nil) != (len(file.Curves) > 0) {
			t.Fatalf("%d curves and error %v", len(file.Curves), err)
		}
		for _, c := range file.Curves {
			n := len(c.V)
			if n == 0 || len(c.I) != n || c.Clipped != nil && len(c.Clipped) != n || c.PointTimes != nil && len(c.PointTimes) != n {
				t.Fatalf("unequal lengths in %+v", c)
			}
			sum := slices.Concat(c.V, c.I, c.PointTimes, []float64{c.Area, c.Temperature, c.Irradiance})
			if slices.ContainsFunc(sum, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) || min(c.Area, c.Temperature, c.Irradiance) < 0 {
				t.Fatalf("an impossible number in %+v", c)
			}
			if c.Understood == "" || strings.ContainsAny(c.Understood+strings.Join(c.Warnings, ""), "\n\r\x1b") {
				t.Fatalf("%q and %q are not single lines", c.Understood, c.Warnings)
			}
		}
	})
}

// BenchmarkRead shows that the time per point does not grow with the file.
func BenchmarkRead(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		for name, length := range map[string]int{"one-sweep": n, "many-sweeps": 100} {
			text := []byte("V (V),I (A)\n")
			for k := range n {
				v := float64(k%length)/float64(length)*1.1 - 0.2
				text = fmt.Appendf(text, "%.8f,%.7e\n", v, current(v, 1))
			}
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					if f, err := ivfile.Read(bytes.NewReader(text), "big", ivfile.Options{}); err != nil || len(f.Curves) != n/length {
						b.Fatal(len(f.Curves), err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/point")
			})
		}
	}
}

func TestNoticesNameTheirSettingAndHoldNoFlag(t *testing.T) {
	f, err := ivfile.Read(strings.NewReader("Temperature: 25\n"+rows("<V> <A>")), "bare.txt", ivfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	c, settings := f.Curves[0], map[string]string{}
	for k, n := range c.Notices {
		settings[n.Code] = n.Setting
		if doubtful := n.Code == "current-unit-assumed"; doubtful != (n.Level == notice.Warning) {
			t.Errorf("%s is a %s", n.Code, n.Level)
		}
		if strings.Contains(n.Text, "--") || !strings.Contains(c.Warnings[k], "--"+n.Setting) {
			t.Errorf("%#v is worded as %q", n, c.Warnings[k])
		}
	}
	if settings["current-unit-assumed"] != "current-unit" || settings["temperature-assumed"] != "temperature" {
		t.Errorf("got %v", settings)
	}
	_, err = ivfile.Read(strings.NewReader("Time (s),Current (A)\n"+rows("<t>,<A>")), "log.txt", ivfile.Options{})
	if n := notice.From(err); n.Setting != "columns" || strings.Contains(n.Text, "--") {
		t.Errorf("the refusal is %#v", n)
	}
}
