package circuit

import (
	"math"
	"strings"
	"testing"
)

// Olikh's single-IV case, solved independently with his k = 8.625e-5 V/K.
func TestCurrentMatchesCheckPoints(t *testing.T) {
	const vt = 8.625e-5 * 300
	for v, want := range map[float64]float64{0: -5.73342304e-3, 0.2: -4.78907945e-3, 0.4: -3.10592670e-3, 0.6: -0.989247045e-3, 0.8: 0.345865368e-3} {
		i := Opposed.Current(Tada().Parameters, vt, v)
		if math.Abs(i/want-1) > 2e-9 {
			t.Errorf("I(%g) = %.10g, want %.10g", v, i, want)
		}
		if back := Opposed.Voltage(Tada().Parameters, vt, i); math.Abs(back-v) > 1e-14 {
			t.Errorf("V(I(%g)) = %g", v, back)
		}
	}
}

// The paper's ranges for its IV set, worked out with the CODATA constant.
func TestThermalCellSpansThePapersRanges(t *testing.T) {
	for kelvin, want := range map[float64][]float64{
		260: {1.5e-5, 6.376, 1e4, 8.82e-6, 2.92308, 14356, 10, 0.96e-3},
		350: {1.5e-5, 4.737, 1e4, 869e-6, 2.42857, 364.8, 100, 1.05e-3},
	} {
		for j, got := range Thermal(kelvin).Parameters {
			if math.Abs(got/want[j]-1) > 1e-3 {
				t.Errorf("parameter %d at %g K is %g, want %g", j, kelvin, got, want[j])
			}
		}
	}
}

func TestLookup(t *testing.T) {
	m, err := Lookup("Opposed3")
	if err != nil || m != Opposed3 || m.Index("RP2") != 5 || m.Index("Rsh") != -1 || m.Parameters()[9] != (Parameter{"n3", Ideality}) {
		t.Errorf("Lookup gave %+v, %v", m, err)
	}
	if _, err := Lookup("triple"); err == nil || !strings.Contains(err.Error(), "opposed, opposed3, single, double") {
		t.Errorf("the error does not list the models: %v", err)
	}
}
