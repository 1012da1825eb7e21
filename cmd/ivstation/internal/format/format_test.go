package format

import (
	"math"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
)

func TestText(t *testing.T) {
	for _, c := range [][2]string{
		{Quantity(5.7123e-3, "A"), "5.712 mA"},
		{Quantity(0.99997, "V"), "1.000 V"},
		{Quantity(-1e-6, "A/cm²"), "-1.000 µA/cm²"},
		{Quantity(6600.0, "Ω·cm²"), "6.600 kΩ·cm²"},
		{Quantity(0.0, "W"), "0 W"},
		{Quantity(1.92, ""), "1.920"},
		{Under("S1", "pixel 2, S1, IV1"), "S1, pixel 2, IV1"},
		{Quantity(300.0, "K"), "300.0 K"},
		{Quantity(2.5e-25, "A"), "2.500e-25 A"},
		{Quantity(math.Inf(1), "A"), Unknown},
		{Digits(666.0, "Ω", 2), "670 Ω"},
		{Percent(0.3141), "31.4 %"},
		{Duration(3200 * time.Microsecond), "3.2 ms"},
		{Duration(59700 * time.Millisecond), "1 min 00 s"},
		{Duration(125 * time.Minute), "2 h 05 min"},
		{Duration(50 * time.Hour), "2 d 2 h"},
		{Text("a\x1b[2J\nb\u202e\xff Ω"), "a\ufffd[2J b\ufffd\ufffd Ω"},
		{Shorten("äöüßé", 4), "äöü…"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestEstimate(t *testing.T) {
	open := iv.Unknown()
	for _, c := range []struct {
		value, low, high iv.Number
		status           fit.Status
		unit, want       string
	}{
		{1.6234e-9, 1.412e-9, 1.871e-9, fit.OK, "A", "1.62 nA (1.41 to 1.88 nA)"},
		{660.4, 402, 1130, fit.OK, "Ω", "660 Ω (400 to 1130 Ω)"},
		{1.92, 1.92, 1.92, fit.OK, "", "1.920000 (1.920000 to 1.920000)"},
		{1e-9, -2e-3, 2e-3, fit.OK, "V/K", "0.0 mV/K (-2.0 to 2.0 mV/K)"},
		{5000, 2140, open, fit.Undetermined, "Ω", "undetermined (above 2.1 kΩ)"},
		{5000, 0, open, fit.Undetermined, "Ω", "undetermined (no limits found)"},
		{1e-9, 1e-12, 1e-6, fit.Undetermined, "A", "undetermined (1.0 pA to 1.0 µA)"},
		{45, 45, 45, fit.Fixed, "Ω", "45.00 Ω (fixed)"},
		{1, open, 1.23, fit.AtBound, "", "at a bound (below 1.2)"},
	} {
		e := fit.Estimate{Value: c.value, Low: c.low, High: c.high, Status: c.status}
		if got := Estimate(e, c.unit).String(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
