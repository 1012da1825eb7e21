package ivfile_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/store/ivfile"
)

func TestSunsInName(t *testing.T) {
	for name, want := range map[string]float64{
		"A3_0.5sun.csv": 0.5, "best_3.72e-02_sun_full.txt": 0.0372, "px2 0,1 Suns rev": 0.1, "cell_0p25sun": 0.25, "10% sun": 0.1,
		"J at 50 mW/cm2": 0.5, "JV_100mWcm2.txt": 1, "module_800Wm2.csv": 0.8, "B7-1sun": 1,
		"3_sunday.csv": 0, "suns-voc.txt": 0, "cell_12.csv": 0, "5mW laser": 0,
	} {
		if got := ivfile.SunsInName(name); math.Abs(got-want) > 1e-12 {
			t.Errorf("%q gives %g suns, want %g", name, got, want)
		}
	}
}

func TestSunsVocTableIsLabelled(t *testing.T) {
	var rows string
	for v := 0.3; v < 0.7; v += 0.02 {
		rows += fmt.Sprintf("%.2f,%.6g\n", v, 1e-12*math.Exp(v/0.028))
	}
	for _, test := range []struct {
		header, columns string
		table           bool
	}{
		{"Mode: Suns-Voc\nVoltage (V),Current (A)\n", "", true},
		{"Voc (V),Isc (A)\n", "1,2", true},
		{"Mode: light\nVoltage (V),Current (A)\n", "", false},
	} {
		file, err := ivfile.Read(strings.NewReader(test.header+rows), "cell.csv", ivfile.Options{Columns: test.columns})
		if err != nil || strings.HasPrefix(file.Curves[0].Label, ivfile.SunsVoc) != test.table {
			t.Errorf("%q: %v, %+v", test.header, err, file.Curves)
		}
	}
}
