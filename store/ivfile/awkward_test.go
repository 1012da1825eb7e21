package ivfile_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile"
)

// awkwardFiles are made up. Each curve is given as its points, Voc, Isc, FF, area and temperature.
var awkwardFiles = map[string]struct {
	curves []string
	warns  string // a pattern for all the warnings, a line each
}{
	"na_above_heading.tsv":          {[]string{"8 612mV 0.03A 75.4% 0cm2 0K", "8 612mV 0.027A 75.4% 0cm2 0K"}, "^$"},
	"na_rescales_current.tsv":       {[]string{"8 612mV 0.03A 75.4% 0cm2 0K", "8 612mV 0.027A 75.4% 0cm2 0K"}, "A was assumed"},
	"setting_joins_heading.tsv":     {[]string{"8 612mV 0.03A 75.4% 0cm2 0K", "8 612mV 0.027A 75.4% 0cm2 0K"}, "^$"},
	"power_heading_with_suffix.tsv": {[]string{"9 612mV 0.03A 75.4% 0cm2 0K"}, "^$"},
	"dark_with_offset.csv":          {[]string{"9 319mV 2e-06A 61.0% 0cm2 0K"}, `^[^\n]*may be a dark curve`},
	"density_a_per_m2.txt":          {[]string{"9 612mV 0.24A/cm2 75.4% 0cm2 0K"}, `^No cell gives 240 mA/cm² at one sun.*A/m².*--current-unit A/m2\)\.$`},
	"density_named_i.csv":           {[]string{"9 612mV 39A 75.4% 0cm2 0K"}, `^A single cell is unlikely to give 39 A.*mA/cm² or mA.*$`},
	"current_named_jsc.csv":         {[]string{"9 612mV 0.03A/cm2 75.4% 0cm2 0K"}, "mA/cm² was assumed"},
	"row_blocks.csv":                {[]string{"9 612mV 0.03A 75.4% 0cm2 0K", "9 618mV 0.03A 75.4% 0cm2 0K"}, "A was assumed"},
	"results_above_no_headings.tsv": {[]string{"10 612mV 0.003A 75.4% 0.1cm2 0K", "10 612mV 0.0027A 75.4% 0.1cm2 0K"}, "No heading names"},
	"measured_voltage_last.csv":     {[]string{"9 612mV 0.03A 77.4% 0cm2 0K"}, "^$"},
	"area_as_column.csv":            {[]string{"9 612mV 0.27A 75.4% 9cm2 0K"}, "cm² was assumed"},
	"german_temperature.txt":        {[]string{"8 612mV 0.03A 75.4% 0cm2 294.15K"}, "^$"},
	"temperature_in_heading.tsv":    {[]string{"8 612mV 0.03A 75.4% 0cm2 293.15K", "8 551mV 0.03A 75.4% 0cm2 333.15K"}, `20 .*°C was assumed.*\n.*60 .*°C was assumed`},
	"shuffled_conditions.csv":       {[]string{"9 612mV 0.03A/cm2 75.4% 0cm2 300K", "9 551mV 0.03A/cm2 75.4% 0cm2 320K"}, "^$"},
	"auto_deep_s.csv":               {[]string{"52 730mV 0.00084A 13.7% 0cm2 0K"}, "^$"},
}

func awkwardText(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", "awkward", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r", "")
}

// results lists the curves, and the warnings among their notices.
func results(f ivfile.File) (curves []string, warnings string) {
	var texts []string
	for _, c := range f.Curves {
		m := c.Merit()
		curves = append(curves, fmt.Sprintf("%d %.0fmV %.2g%s %.1f%% %gcm2 %.5gK", len(c.V), 1000*m.Voc, m.Isc, c.Unit, 100*m.FF, c.Area, c.Temperature))
		for _, n := range slices.Concat(f.Notices, c.Notices) {
			if n.Level == notice.Warning {
				texts = append(texts, n.String())
			}
		}
	}
	return curves, strings.Join(texts, "\n")
}

func checkAwkward(t *testing.T, name, text string) {
	t.Helper()
	f, err := ivfile.Read(strings.NewReader(text), "cell.txt", ivfile.Options{})
	curves, warnings := results(f)
	if want := awkwardFiles[name]; err != nil || !slices.Equal(curves, want.curves) || !regexp.MustCompile(want.warns).MatchString(warnings) {
		t.Fatalf("%q, want %q; warnings %q; error %v; from %.200q", curves, want.curves, warnings, err, text)
	}
}

func TestAwkwardFiles(t *testing.T) {
	for name := range awkwardFiles {
		t.Run(name, func(t *testing.T) { checkAwkward(t, name, awkwardText(t, name)) })
	}
	first := func(name string, o ivfile.Options) ivfile.Curve {
		return mustRead(t, awkwardText(t, name), o).Curves[0]
	}
	if label := first("setting_joins_heading.tsv", ivfile.Options{}).Label; strings.Contains(label, "open") {
		t.Errorf("a setting is in the label %q", label)
	}
	if slices.Contains(first("measured_voltage_last.csv", ivfile.Options{}).V, 0) {
		t.Error("the programmed voltage was taken")
	}
	if e := first("density_a_per_m2.txt", ivfile.Options{Irradiance: 1000}).Merit().Efficiency; e.Known() {
		t.Errorf("240 mA/cm² has the efficiency %g", e)
	}
	// 24 mA/cm² × 0.612 V × 0.754
	if c := first("density_a_per_m2.txt", ivfile.Options{Irradiance: 1000, CurrentUnit: "A/m2"}); !(math.Abs(float64(c.Merit().Efficiency)-0.1107) < 2e-4) {
		t.Errorf("the suggested unit gives the efficiency %g", c.Merit().Efficiency)
	}
	_, err := ivfile.Read(strings.NewReader(awkwardText(t, "tracking_log.csv")), "log", ivfile.Options{})
	if !errors.As(err, new(*ivfile.LogError)) {
		t.Errorf("a tracker's log gives %v", err)
	}
}

var decimalPoint = regexp.MustCompile(`(\d)\.(\d)`)

// resaved writes a text with another separator, decimal mark, line end, title and encoding.
func resaved(text string, random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	was, separator := " ", pick(",", ";", "\t", "|")
	if at := strings.IndexAny(text, ",\t"); at >= 0 {
		was = text[at : at+1]
	}
	text = strings.ReplaceAll(text, was, separator)
	if separator != "," && random.IntN(2) == 0 {
		text = decimalPoint.ReplaceAllString(text, "$1,$2")
	}
	text = pick("", "Solar simulator export\n", "# Müller's cells, 3 March 2021\n\n", "I-V data"+separator+separator+"\n", "Lab 2\nOperator"+separator+"NA\n") + text
	text = strings.ReplaceAll(text, "\n", pick("\n", "\r\n", "\r"))
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, charmap.Macintosh,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	text, _ = encodings[random.IntN(len(encodings))].NewEncoder().String(text)
	return text
}

func TestAwkwardFilesSavedInOtherWays(t *testing.T) {
	for name := range awkwardFiles {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(16) {
				checkAwkward(t, name, resaved(awkwardText(t, name), rand.New(rand.NewPCG(seed, 20))))
			}
		})
	}
}

func TestLayoutsOfTheSameKinds(t *testing.T) {
	const pairs, twice = "V (V),J (mA/cm2),V (V),J (mA/cm2)\n", "<V>,<J>,<V>,<J2>"
	density := ivfile.Options{CurrentUnit: "mA/cm2"}
	for _, l := range []layout{
		{name: "devices above settings", text: "Device,west,Device,east\nMask,PA,Mask,MA\n" + pairs + rows(twice), lights: two, labels: "west|east"},
		{name: "settings under the names", text: pairs + "Filter,UA,Filter,ND1\n" + rows(twice), lights: two, labels: "J (mA/cm2)|J (mA/cm2)"},
		{name: "a lone setting under the names", text: "Voltage,Current\nFilter,NA\n" + rows("<V>,<A>"), warns: "; A was assumed"},
		{name: "samples named like units", text: "Voltage (V),Current,Current,Current\n,PA,PEDOT,bare\n" + rows("<V>,<A>,<A>,<A>"), lights: []float64{1, 1, 1}, warns: "; A was assumed"},
		{name: "one voltage unnamed", text: "x,J (mA/cm2),V (V),J (mA/cm2)\n" + rows(twice), lights: two, warns: "taken from column 1"},
		{name: "power first", text: "V (V),Out (mA),I (mA)\n" + rows("<V>,<-mW>,<mA>")},
		{name: "unnamed triples", text: rows("<V>,<mA>,<mW>,<V>,<mA>,<mW>"), options: ivfile.Options{CurrentUnit: "mA"}, lights: both, warns: "--columns"},
		{name: "sensed voltage last", text: "U (V),I (A),U sense (mV)\n" + rows("<V>,<A>,<mV>")},
		{name: "current named Isc", text: "Voltage (V),Isc\n" + rows("<V>,<A>"), warns: "; A was assumed"},
		{name: "a shared ending", text: "Ipanel,Upanel,Ppanel\n" + rows("<A>,<V>,<mW>"), warns: "; A was assumed"},
		{name: "padded with zeros", text: pairs + rows(twice) + strings.Repeat("0,0,0,0\n", 5), lights: two, warns: "rows of zeros"},
		{name: "the curves again in another unit", text: "V (V),J (mA/cm2),V (V),I (mA)\n" + rows("<V>,<J>,<V>,<mA>"), area: area},
		{name: "conditions with units in columns", text: "V (V),I (A),Area,Temperature\n" + rows("<V>,<A>,10 mm2,25 °C"), area: area, kelvin: 298.15},
		{name: "French", text: "Température de la cellule;25 °C\nSurface active;0,1 cm²\nU (V);I (A)\n" + commas(rows("<V>;<A>")), area: area, kelvin: 298.15},
		{name: "Dutch and Polish", text: "Celtemperatuur: 25 °C\nPowierzchnia: 10 mm2\nU (V),I (A)\n" + rows("<V>,<A>"), area: area, kelvin: 298.15},
		{name: "other things in German", text: "Lampentemperatur: 60 °C\nReferenzfläche: 4 cm²\nTempern: 150 °C\nU (V),I (A)\n" + rows("<V>,<A>")},
		{name: "an unknown language", text: "Hőfok: 25 °C\nFelület: 0.1 cm2\nU (V),I (A)\n" + rows("<V>,<A>"), area: area, kelvin: 298.15, warns: "by its unit alone"},
		{name: "conditions in a heading", text: "V (V),I (A) T=250K area 0.1 cm2\n" + rows("<V>,<A>"), area: area, kelvin: 250},
		{name: "temperatures for headings", text: "V (V),25 °C,25 °C\n" + rows("<V>,<J>,<J2>"), options: density, lights: two, kelvin: 298.15, warns: "by its unit alone"},
		{name: "light in a heading", text: "Irradiance (W/m2),1000\nV (V),J at 50 mW/cm2 (mA/cm2)\n" + rows("<V>,<J2>"), lights: []float64{0.5}, irradiance: 500},
		{name: "numbered names", text: "V (V),J area1 (mA/cm2),J temp2 (mA/cm2)\n" + rows("<V>,<J>,<J2>"), lights: two},
		{name: "an anneal in a heading", text: "V (V),J annealed 60 °C (mA/cm2),J 150 °C (mA/cm2)\n" + rows("<V>,<J>,<J2>"), lights: two},
		{name: "a temperature that drifts", text: "V (V),I (A),T (K)\n" + rowsFrom("<V>,<A>,300", 0, 14) + rowsFrom("<V>,<A>,303", 14, points), kelvin: 300},
		{name: "unnamed blocks of rows", text: strings.Repeat(inRows("a", "<V>")+inRows("b", "<J>")+"\n", 2), options: density, lights: both, warns: "row 1"},
	} {
		t.Run(l.name, func(t *testing.T) { l.check(t, mustRead(t, l.text, l.options)) })
	}
}

func TestEachCurveHasItsOwnConditions(t *testing.T) {
	for name, text := range map[string]string{
		"a column each":  "V (V),I (A),T (K),V (V),I (A),T (K)\n" + rows("<V>,<A>,300,<V>,<A>,320"),
		"interleaved":    "T (K),V (V),I (A)\n" + rows("300,<V>,<A>\n320,<V>,<A>"),
		"first rows":     "T (K),V (V),I (A)\n" + rowsFrom("300,<V>,<A>", 0, 1) + rowsFrom(",<V>,<A>", 1, points) + rowsFrom("320,<V>,<A>", 0, 1) + rowsFrom(",<V>,<A>", 1, points),
		"blocks of rows": "T (K),300\n" + inRows("U", "<V>") + inRows("J", "<J>") + "T (K),320\n" + inRows("U", "<V>") + inRows("J", "<J>"),
		"a bare unit":    "K,V (V),I (A)\n" + rows("300,<V>,<A>\n320,<V>,<A>"),
		"kelvin alone":   "Temperature (C),25\nV,J_300K,J_320K\n" + rows("<V>,<J>,<J2>"),
		"over a header":  "Temperature (K),290\nV (V),I (A) at T = 300 K,I (A) at T = 320 K\n" + rows("<V>,<A>,<A>"),
	} {
		if c := mustRead(t, text, ivfile.Options{}).Curves; len(c) != 2 || c[0].Temperature != 300 || c[1].Temperature != 320 || len(c[1].V) != points {
			t.Errorf("%s: %d curves, the last with %s", name, len(c), c[len(c)-1].Understood)
		}
	}
}

func TestTheMeasuredVoltageIsKnownByItsUnevenSteps(t *testing.T) {
	text := "V1 (V),I (A),V2 (V)\n"
	for k := range points {
		i := current(voltage(k), 1)
		text += fmt.Sprintf("%.2f,%g,%.5f\n", voltage(k), i, voltage(k)-i+1e-4*float64(k%2))
	}
	if c := mustRead(t, text, ivfile.Options{}).Curves; len(c) != 1 || !strings.Contains(c[0].Understood, "V from column 3") {
		t.Errorf("%d curves: %s", len(c), c[0].Understood)
	}
}

func TestAbsurdResultsAreNamedFirst(t *testing.T) {
	for text, want := range map[string]string{
		"Area (cm2),0.1\nV,I\n" + rows("<V>,<mA>"):                          "probably in mA, not A",
		"Jsc (mA/cm2),20\nArea (cm2),0.1\nV (V),I (mA)\n" + rows("<V>,<A>"): "the file's own Jsc",
		"Filter,V (V),J (mA/cm2)\n" + rows("a,<V>,<J>\nb,<V>,<J2>"):         "several curves in one",
		"V (V),J (A/cm2)\n" + rows("<V>,<J>"):                               "probably in mA/cm², not A/cm²",
		"V (V),I (A)\n" + rows("<mV>,<A>"):                                  "probably in mV",
		"Irradiance,0.1 sun\nV (V),J (mA/cm2)\n" + rows("<V>,<J>"):          "No cell gives 20 mA/cm² at 100 W/m²",
	} {
		if c := mustRead(t, text, ivfile.Options{}).Curves[0]; len(c.Warnings) == 0 || !strings.Contains(c.Warnings[0], want) {
			t.Errorf("%.30q: %q, want %q", text, c.Warnings, want)
		}
	}
}

func TestARefusalCountsAsTheColumnsOptionDoes(t *testing.T) {
	text := inRows("a", "<V>") + inRows("b", "<mV>") + inRows("c", "<A>")
	if _, err := ivfile.Read(strings.NewReader(text), "rows", ivfile.Options{}); err == nil || !strings.Contains(err.Error(), `row 3 "c"`) {
		t.Errorf("got %v", err)
	}
	layout{}.check(t, mustRead(t, text, ivfile.Options{Columns: "1,3", VoltageUnit: "V", CurrentUnit: "A"}))
}

func TestTooManyPointsAreRefusedUnparsed(t *testing.T) {
	text := "V (V)" + strings.Repeat(",J (mA/cm2)", 10) + "\n" + strings.Repeat(rows("<V>"+strings.Repeat(",<k>", 10)), 100_000/points+1)
	var err error
	allocations := testing.AllocsPerRun(1, func() { _, err = ivfile.Read(strings.NewReader(text), "big", ivfile.Options{}) })
	if !errors.Is(err, ivfile.ErrTooLarge) || allocations > 100_000 { // parsing takes two for each row
		t.Errorf("%v, after %g allocations", err, allocations)
	}
}

func TestADamagedRowAmongMixedConditionsIsNamed(t *testing.T) {
	f := mustRead(t, strings.Replace(awkwardText(t, "shuffled_conditions.csv"), "300,0.2,", "300,,", 1), ivfile.Options{})
	if len(f.Curves) != 2 || len(f.Curves[0].V) != 8 || !strings.Contains(warningsOf(f), "line 4.") {
		t.Errorf("%d curves; %s", len(f.Curves), warningsOf(f))
	}
}

func TestAShuntedDarkCurveIsNoPower(t *testing.T) {
	text := "V (V),I light (A),I dark (A)\n"
	for k := -60; k <= 17; k++ {
		v := 0.05 * float64(k)
		text += fmt.Sprintf("%.2f,%g,%g\n", v, current(v, 10), current(v, 0))
	}
	if c := mustRead(t, text, ivfile.Options{}).Curves; len(c) != 2 {
		t.Errorf("%d curves", len(c))
	}
}

func TestACoarseSensorSplitsNoCurve(t *testing.T) {
	text := "V (V),I (A),Irradiance (W/m2)\n"
	for k := range points {
		text += fmt.Sprintf("%.2f,%g,%d\n", voltage(k), current(voltage(k), 0.01), 10+k%3/2)
	}
	if c := mustRead(t, text, ivfile.Options{}).Curves; len(c) != 1 {
		t.Errorf("%d curves", len(c))
	}
}

func TestNumbersInNamesAreNoConditions(t *testing.T) {
	for name, irradiance := range map[string]float64{"Pixel 2 sun": 900, "AM1.5 sun": 900, "0p5sun": 900, "0_5sun": 900, "Area 2": 900, "cell 0.5 sun": 500, "px1_2sun": 2000} {
		text := "Area (cm2),0.1\nIrradiance (W/m2),900\nV (V),J " + name + " (mA/cm2)\n" + rows("<V>,<J>")
		if c := mustRead(t, text, ivfile.Options{}).Curves[0]; c.Area != area || c.Irradiance != irradiance {
			t.Errorf("%s: %s", name, c.Understood)
		}
	}
}

func TestALongTextMayStartWithNoRow(t *testing.T) {
	for _, filler := range []string{"x", "\n"} {
		text := strings.Repeat(filler, 200<<10) + "\nV (V),I (A)\n" + rows("<V>,<A>") + strings.Repeat(" ", 2<<20)
		if _, err := ivfile.Read(strings.NewReader(text), "long", ivfile.Options{}); err != nil {
			t.Errorf("%q: %v", filler, err)
		}
	}
}
