package iv

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sampled(from, to float64, points int, current func(v float64) float64) Curve {
	var c Curve
	for k := range points {
		v := from + (to-from)*float64(k)/float64(points-1)
		c.V, c.I = append(c.V, v), append(c.I, current(v))
	}
	return c
}

const photocurrent, saturation, slopeVoltage = 0.02, 1e-9, 0.04

func dark(v float64) float64 { return saturation * math.Expm1(v/slopeVoltage) }
func lit(v float64) float64  { return dark(v) - photocurrent }

func near(t *testing.T, name string, got Number, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)/want-1) <= tolerance) {
		t.Errorf("%s = %v, want %v", name, got, want)
	}
}

func TestMeritOfAnIdealDiode(t *testing.T) {
	c := sampled(-0.1, 0.7, 801, lit)
	c.Area, c.Irradiance = 0.5, 1000
	voc := slopeVoltage * math.Log1p(photocurrent/saturation)
	vmpp := voc
	for range 50 { // dP/dV = 0
		vmpp = voc - slopeVoltage*math.Log1p(vmpp/slopeVoltage)
	}
	pmpp := -vmpp * lit(vmpp)
	m := c.Merit()
	near(t, "Voc", m.Voc, voc, 1e-5)
	near(t, "Isc", m.Isc, photocurrent, 1e-9)
	near(t, "Vmpp", m.Vmpp, vmpp, 2e-3)
	near(t, "Pmpp", m.Pmpp, pmpp, 1e-5)
	near(t, "FF", m.FF, pmpp/voc/photocurrent, 1e-4)
	near(t, "efficiency", m.Efficiency, pmpp/0.05, 1e-5)

	c.Unit = AmperePerCm2
	near(t, "efficiency of a density", c.Merit().Efficiency, pmpp/0.1, 1e-5)
}

func TestMeritIgnoresLoneSpikes(t *testing.T) {
	for _, from := range []float64{-0.1, 0} {
		c := sampled(from, 0.7, int(math.Round((0.7-from)*100))+1, lit)
		want := c.Merit()
		for k, v := range c.V {
			if v > 0.6 { // beyond the maximum power the curve is steeper than these spikes
				break
			}
			for _, spike := range []float64{-0.01, 0.018, 0.03} {
				spiked := Curve{V: c.V, I: slices.Clone(c.I)}
				spiked.I[k] += spike
				got, name := spiked.Merit(), fmt.Sprintf("from %g V, %g A at %.2f V: ", from, spike, v)
				near(t, name+"Voc", got.Voc, float64(want.Voc), 1e-6)
				near(t, name+"Isc", got.Isc, float64(want.Isc), 1e-4)
				near(t, name+"FF", got.FF, float64(want.FF), 5e-3)
			}
		}
	}
}

func TestFillFactorAboveOneIsUnknown(t *testing.T) {
	brightening := sampled(0, 0.75, 76, func(v float64) float64 { return dark(v) - photocurrent*(1+0.7*v) })
	if m := brightening.Merit(); m.FF.Known() || !m.Pmpp.Known() {
		t.Errorf("%+v", m)
	}
}

func TestMaximumPowerLiesBetweenPoints(t *testing.T) {
	c := Curve{V: []float64{-0.2, 0, 0.2, 1, 1.1}, I: []float64{-1, -1, -1, 0, 1}}
	near(t, "Pmpp", c.Merit().Pmpp, 0.5*0.625, 1e-12)
}

func TestMeritIgnoresOrderAndUnusablePoints(t *testing.T) {
	c := sampled(-0.1, 0.7, 81, lit)
	c.Area, c.Irradiance = 1, 1000
	want := c.Merit()
	slices.Reverse(c.V)
	slices.Reverse(c.I)
	c.V, c.I = append(c.V, 0.305, math.NaN(), 0.405, c.V[9]), append(c.I, math.NaN(), 1, -7, c.I[9])
	c.Clipped = make([]bool, len(c.V))
	c.Clipped[83] = true
	if got := c.Merit(); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMeritReportsOnlyWhatIsReached(t *testing.T) {
	flagged := sampled(0, 0.7, 71, lit)
	flagged.Dark = true
	for name, test := range map[string]struct {
		curve          Curve
		isc, voc, pmpp bool
	}{
		"short gap":        {sampled(0.01, 0.7, 70, lit), true, true, true},
		"long gap":         {sampled(0.2, 0.7, 51, lit), false, true, true},
		"stops before Voc": {sampled(0, 0.65, 66, lit), true, false, true},
		"stops before MPP": {sampled(0, 0.5, 51, lit), true, false, false},
		"dark":             {sampled(-0.2, 0.7, 91, dark), false, false, false},
		"flagged dark":     {flagged, false, false, false},
		"empty":            {Curve{}, false, false, false},
	} {
		m := test.curve.Merit()
		if m.Isc.Known() != test.isc || m.Voc.Known() != test.voc || m.Pmpp.Known() != test.pmpp ||
			m.FF.Known() != (test.isc && test.voc) || m.Efficiency.Known() {
			t.Errorf("%s: %+v", name, m)
		}
	}
}

func TestKindAtAnyScale(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noisy := func(f func(float64) float64, sigma float64) func(float64) float64 {
		return func(v float64) float64 { return f(v) + sigma*random.NormFloat64() }
	}
	spiked := sampled(0, 0.7, 71, lit)
	spiked.I[20] = 0.3
	for name, test := range map[string]struct {
		curve Curve
		want  Kind
	}{
		"lit":            {sampled(-0.1, 0.7, 81, noisy(lit, 2e-4)), Lit},
		"coarse":         {sampled(0, 0.7, 6, lit), Lit},
		"spiked":         {spiked, Lit},
		"dim":            {sampled(0, 0.8, 81, func(v float64) float64 { return dark(v) - 1e-4 }), Lit},
		"plateau":        {sampled(-0.2, 0.2, 41, noisy(lit, 1e-6)), Lit},
		"s-shaped":       {sampled(0, 1, 51, func(v float64) float64 { return math.Tanh(8*(v-0.3)) - 0.99 }), Lit},
		"dark":           {sampled(-0.5, 0.7, 121, noisy(dark, 1e-6)), DarkDiode},
		"dark, forward":  {sampled(0, 0.7, 71, dark), DarkDiode},
		"dark, limited":  {sampled(0, 1.5, 31, func(v float64) float64 { return min(dark(v), 0.1) }), DarkDiode},
		"reversed":       {sampled(-0.7, 0.1, 81, func(v float64) float64 { return -lit(-v) }), Reversed},
		"reversed, half": {sampled(0, 0.7, 71, noisy(func(v float64) float64 { return -lit(-v) }, 1e-6)), Reversed},
		"reversed, dark": {sampled(-0.7, 0.7, 81, func(v float64) float64 { return -dark(-v) }), Reversed},
		"other sign":     {sampled(0, 0.7, 71, func(v float64) float64 { return -lit(v) }), Falling},
		"open":           {sampled(0, 1, 101, noisy(func(float64) float64 { return 1e-12 }, 1e-12)), NoResponse},
		"flat":           {sampled(0, 1, 101, func(float64) float64 { return -1 }), NoResponse},
		"resistor":       {sampled(0, 1, 101, noisy(func(v float64) float64 { return v / 100 }, 1e-4)), Resistor},
		"bent leak":      {sampled(-0.4, 1.4, 19, func(v float64) float64 { return v + v*v/5 - 0.3 }), Resistor},
		"switch":         {sampled(0, 20, 101, func(v float64) float64 { return v * (1 + 20*math.Floor(v/16.1)) }), NotSolar},
		"switch, back":   {sampled(20, 0, 101, func(v float64) float64 { return v * (1.1 + math.Tanh(v-10)) }), NotSolar},
		"time log":       {sampled(0, 1e-4, 50, noisy(lit, 1e-6)), NoSweep},
		"one voltage":    {sampled(0.3, 0.3, 50, noisy(lit, 1e-6)), NoSweep},
		"three points":   {sampled(0, 0.7, 3, lit), TooFewPoints},
	} {
		for _, scale := range []float64{1, 1e-9, 1e12} {
			for k := range test.curve.I {
				test.curve.I[k] *= scale
			}
			if got := test.curve.Kind(); got != test.want {
				t.Errorf("%s, scaled by %g: %s, want %s", name, scale, got, test.want)
			}
		}
	}
}

func TestHysteresisIndex(t *testing.T) {
	reverse := sampled(0.7, 0, 71, lit)
	forward := sampled(0, 0.7, 71, func(v float64) float64 { return 0.9 * lit(v) })
	near(t, "index", HysteresisIndex(forward, reverse), 0.1, 1e-9)
	if index := HysteresisIndex(sampled(0, 0.7, 71, dark), reverse); index.Known() {
		t.Errorf("index with a dark scan = %v", index)
	}
}

func TestUnknownIsNullInJSON(t *testing.T) {
	text, err := json.Marshal([]Number{Unknown(), 2})
	var back []Number
	if err != nil || string(text) != "[null,2]" || json.Unmarshal(text, &back) != nil || back[0].Known() || back[1] != 2 {
		t.Errorf("%s, %v, %v", text, back, err)
	}
}

func TestCurrentDensityAndSlopeResistances(t *testing.T) {
	const shunt = 2000
	for points, tolerance := range map[int]float64{31: 0.04, 81: 0.01, 801: 0.001} {
		c := sampled(-0.1, 0.75, points, func(v float64) float64 { return lit(v) + v/shunt })
		m := c.Merit()
		near(t, "R at Voc", m.ROc, 1/(saturation/slopeVoltage*math.Exp(float64(m.Voc)/slopeVoltage)+1.0/shunt), 2*tolerance)
		near(t, "R at 0 V", m.RSc, shunt, 0.001)
		if m.Jsc.Known() {
			t.Errorf("Jsc is %v without an area", m.Jsc)
		}
		c.Area = 0.5
		near(t, "Jsc", c.Merit().Jsc, 2*photocurrent, 1e-6)
		c.Unit = AmperePerCm2
		near(t, "Jsc of a density", c.Merit().Jsc, photocurrent, 1e-6)
	}
	random, known := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		if sampled(-0.1, 0.7, 81, func(v float64) float64 { return lit(v) + 2e-5*random.NormFloat64() }).Merit().RSc.Known() {
			known++
		}
	}
	if known > 3 {
		t.Errorf("without a shunt, %d of 100 noisy curves have a slope at 0 V", known)
	}
}

func TestSShapeByHowFarTheSlopeFalls(t *testing.T) {
	// The slope peaks at 0.3 V, and falls by this share before the diode takes over.
	dipped := func(share float64) Curve {
		return sampled(0, 1, 101, func(v float64) float64 {
			return -1 + 2*(1-share)*0.03*math.Log1p(math.Exp((v-0.1)/0.03)) + 2*share*0.08*(1+math.Tanh((v-0.3)/0.08)) + math.Exp((v-1)/0.04)
		})
	}
	// The current levels off beyond Voc, and the fill factor is 80 %.
	rolledOver := sampled(0, 1.2, 121, func(v float64) float64 { return -1 + 2/(1+math.Exp((0.9-v)/0.04)) })
	for _, c := range []struct {
		curve Curve
		want  SShape
	}{
		{rolledOver, MildS},
		{dipped(0), NoS}, {dipped(0.25), MildS}, {dipped(0.7), StrongS}, {sampled(0, 0.7, 71, lit), NoS},
		{sampled(0, 0.7, 71, dark), ""}, {sampled(0, 0.7, 8, lit), ""}, {sampled(0, 0.6, 61, lit), ""}, {Curve{}, ""},
	} {
		if got := c.curve.SShape(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
	if text, err := json.Marshal([]SShape{"", MildS}); err != nil || string(text) != `[null,"mild"]` {
		t.Errorf("%s, %v", text, err)
	}
}
