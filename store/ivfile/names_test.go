package ivfile

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// rowsOfCell writes a lit cell from 0 to 1 V. The layout takes the voltage and then the current.
func rowsOfCell(layout string) (text string) {
	for n := range 21 {
		v := float64(n) / 20
		text += fmt.Sprintf(layout+"\n", v, 1e-8*math.Expm1(v/0.05)-2)
	}
	return text
}

func TestNamesComeFromAFilesOwnLabels(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"a.csv", "Sample: A3\nBatch: B7\nPixel: 4\nV,I (mA)\n" + rowsOfCell("%g,%g"), "B7 A3 4 forward;"},
		{"A3_px2_run5.csv", "Device: Keithley 2400\nV,I (mA)\n" + rowsOfCell("%g,%g"), "  2 forward;"},
		{"P3HT_pixels.csv", "V,I (mA)\n" + rowsOfCell("%g,%g"), "  0 forward;"},
		{"a.csv", "Pixel 1,,Pixel 5,\nV,I (mA),V,I (mA)\n" + rowsOfCell("%[1]g,%[2]g,%[1]g,%[2]g"), "  1 forward;  5 forward;"},
		{"a.csv", "Device,X_P2,Device,Y\nArea (cm2),0.1,Area (cm2),0.1\nV,I (mA),V,I (mA)\n" + rowsOfCell("%[1]g,%[2]g,%[1]g,%[2]g"), " X_P2 2 forward; Y 0 forward;"},
		{"a.csv", "Sample,Pixel,V,I (mA)\n" + rowsOfCell("A,1,%g,%g") + rowsOfCell("B,3,%g,%g"), " A 1 forward; B 3 forward;"},
		{"a.csv", "V,c_for (mA),c_rev (mA)\n" + rowsOfCell("%[1]g,%[2]g,%[2]g1"), "  3 forward;  3 reverse;"},
	} {
		file, err := Read(strings.NewReader(c.text), c.name, Options{})
		got := ""
		for _, curve := range file.Curves {
			got += fmt.Sprintf("%s %s %d %s;", curve.Batch, curve.Sample, curve.Pixel, curve.Direction())
		}
		if err != nil || got != c.want {
			t.Errorf("%s %.40q: got %q, %v; want %q", c.name, c.text, got, err, c.want)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct {
		pattern, path string
		want          Names
	}{
		{"{batch}_{sample}_px{pixel}_*", "data/S25_og1_px03_01.dat", Names{"og1", "S25", 3}},
		{"{batch}/{sample}", "all/day 2/A1.5.jv.csv", Names{"A1.5", "day 2", 0}},
		{"({sample})+?{pixel}.txt", "(µ1)+-c.txt", Names{"µ1", "", 3}},
		{"{sample}_P{pixel}", "other.txt", Names{"Ctl_S1", "", 2}}, // from the file's own name for it
		{"{sample}_px{pixel}", "other.txt", Names{}},
		{"{cell}", "a", Names{}}, {"*.csv", "a.csv", Names{}}, {"{sample}{sample}", "aa", Names{}}, {"{sample", "a", Names{}},
	} {
		pattern, err := ParsePattern(c.pattern)
		var got Names
		if err == nil {
			got, err = pattern.Names(c.path, "Ctl_S1_P2")
		}
		if got != c.want || (err != nil) != (c.want == Names{}) {
			t.Errorf("%s on %s: got %+v, %v; want %+v", c.pattern, c.path, got, err, c.want)
		}
	}
}

func TestCorrectingEqualsReadingAgain(t *testing.T) {
	var half string // of a dark curve, which does not show the polarity
	for n := range 21 {
		half += fmt.Sprintf("%g,%g\n", float64(n)/20, 1e-8*math.Expm1(float64(n)))
	}
	for _, text := range []string{rowsOfCell("%g,%g"), half} {
		for _, c := range [][2]Options{
			{{}, {CurrentUnit: "mA"}},
			{{}, {CurrentUnit: "mA/cm2", VoltageUnit: "mV"}},
			{{CurrentUnit: "mA/cm2"}, {CurrentUnit: "mA/cm2", Area: 0.1234567891}},
			{{CurrentUnit: "A/m2", Area: 0.1234567891}, {CurrentUnit: "uA", Area: 0.3, Temperature: 250, Irradiance: 500}},
			{{CurrentUnit: "mA"}, {CurrentUnit: "mA", Polarity: Reversed}},
			{{CurrentUnit: "mA", Polarity: Reversed}, {CurrentUnit: "mA", Polarity: Normal}},
		} {
			var curves [2]Curve
			for k, options := range c {
				file, err := Read(strings.NewReader("voltage,current\n"+text), "a.csv", options)
				if err != nil {
					t.Fatal(err)
				}
				curves[k] = file.Curves[0]
			}
			got, want := curves[0], curves[1]
			voltage, current, err := got.Correct(c[1])
			if off := math.Abs(voltage*got.V[9]/want.V[9]-1) + math.Abs(current*got.I[9]/want.I[9]-1); err != nil || !(off < 1e-12) ||
				got.Unit != want.Unit || got.Understood != want.Understood {
				t.Errorf("%+v: off by %g, %v\ngot  %s\nwant %s", c, off, err, got.Understood, want.Understood)
			}
		}
	}
}

// Released databases hold these sentences, and no other record of an import's units.
func TestAStoredSentenceIsStillUnderstood(t *testing.T) {
	for _, signs := range []string{"signs as in the file", "current negated", "leads reversed, so both negated", "leads reversed, so voltage negated"} {
		stored := `voltage in mV from column 1 "U", current in mA/cm² from column 2 "J; a, b"; ` + signs + "; 2 points, area 0.5 cm², temperature unknown"
		c := Curve{Understood: stored}
		c.V, c.I, c.Area = []float64{0, 1}, []float64{-1, 1}, 0.5
		voltage, current, err := c.Correct(Options{VoltageUnit: "V", Area: 2})
		want := strings.NewReplacer("in mV", "in V", "area 0.5", "area 2").Replace(stored)
		if err != nil || math.Abs(voltage-1000)+math.Abs(current-4) > 1e-9 || c.Understood != want {
			t.Errorf("factors %g and %g, %v\ngot  %s\nwant %s", voltage, current, err, c.Understood, want)
		}
	}
}
