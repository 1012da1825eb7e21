package plot

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// knee is a cell of 0.25 cm² with J = −20 mA/cm² × (1 − (V/0.8 V)⁸). Its power is
// greatest where (V/0.8 V)⁸ = 1/9: at 0.6079 V and 17.78 mA/cm².
func knee(id int64, sample string) store.Sweep {
	c := store.Curve{Curve: iv.Curve{Area: 0.25}}
	for k := range 61 {
		v := 0.015 * float64(k-4)
		c.Append(store.Point{V: v, I: -5e-3 * (1 - math.Pow(v/0.8, 8))})
	}
	return store.Sweep{Run: store.Run{ID: id, Sample: sample, Status: store.Complete}, Curves: []store.Curve{c}}
}

func TestThePowerQuadrantAndItsMaximum(t *testing.T) {
	for quadrant, sign := range map[bool]float64{false: -1, true: 1} {
		f := Curves([]store.Sweep{knee(1, "A")}, Options{Quadrant: quadrant})
		p := f.Drawing().Panels[0]
		maximum := p.Traces[len(p.Traces)-1]
		if at := maximum.Points[0]; !strings.Contains(maximum.Name, "maximum power") || math.Abs(at[0]-0.6079) > 3e-3 || math.Abs(at[1]-sign*0.01778) > 1e-4 {
			t.Errorf("quadrant %t: the maximum is %+v", quadrant, maximum)
		}
		if p.Y.Unit != "mA/cm²" || quadrant && (p.X.Low != 0 || p.Y.Low != 0 || math.Abs(p.X.High-0.84) > 1e-3 || p.Y.High < 0.020) {
			t.Errorf("quadrant %t: the axes are %+v and %+v", quadrant, p.X, p.Y)
		}
	}
}

func TestALineRunsThroughThePoints(t *testing.T) {
	paths := strings.Split(Curves([]store.Sweep{knee(1, "A")}, Options{}).Element(), "<path")
	if !slices.ContainsFunc(paths, func(p string) bool { return strings.Count(p, "L") == 60 && strings.Contains(p, "stroke:#0072B2") }) {
		t.Error("no line of 60 pieces joins the 61 points")
	}
}

func TestDensityNeedsEveryArea(t *testing.T) {
	bare := knee(2, "B")
	bare.Curves[0].Area = 0
	if p := Curves([]store.Sweep{knee(1, "A"), bare}, Options{}).Drawing().Panels; len(p) != 1 || p[0].Y.Unit != "mA" {
		t.Errorf("got %d panels, the first in %s", len(p), p[0].Y.Unit)
	}
}

func TestALogAxisOfDensityCountsMilliamperes(t *testing.T) {
	for _, tick := range newScale(Axis{Unit: "A/cm²", Log: true, milli: true}, extent{1e-6, 1e-2}).ticks(300, yTickSpacing) {
		if tick.value == 1e-3 && tick.exponent == "0" {
			return
		}
	}
	t.Error("1 mA/cm² is not marked as 10⁰")
}

func TestFitsAndResidualsCanBeHidden(t *testing.T) {
	for _, c := range []struct {
		o             Options
		fit, residual bool
	}{{Options{}, true, true}, {Options{HideResiduals: true}, true, false}, {Options{HideFits: true}, false, false}} {
		text := strings.Join(words(t, Curves([]store.Sweep{sweepOf(1, circuit.Tada())}, c.o)), "|")
		if strings.Contains(text, "fit") != c.fit || strings.Contains(text, "Residual") != c.residual {
			t.Errorf("%+v gives %s", c.o, text)
		}
	}
}

func TestEveryCurveHasItsOwnLookAndItsSampleInTheLegend(t *testing.T) {
	var sweeps []store.Sweep
	for k := range mostTold {
		sweeps = append(sweeps, knee(int64(k+1), "a long name of a sample "+string(rune('A'+k))))
	}
	sweeps[1].Sample, sweeps[2].Curves[0].Pixel = sweeps[0].Sample, 4
	f := Curves(sweeps, Options{})
	f.Width = 260
	legend := words(t, f)
	for _, want := range []string{"#1 " + sweeps[0].Sample, "#2 " + sweeps[0].Sample, sweeps[2].Sample + ", pixel 4", sweeps[13].Sample, sweeps[14].Sample} {
		if !slices.Contains(legend, want) {
			t.Errorf("%q is not among %q", want, legend)
		}
	}
	type style struct {
		color.Color
		marker
	}
	looks := map[style]bool{}
	for _, trace := range f.Panels[0].Traces {
		if trace.Linked {
			looks[style{trace.Color, trace.marker}] = true
		}
	}
	if len(looks) != len(sweeps) {
		t.Errorf("%d curves have %d looks", len(sweeps), len(looks))
	}
}

// The matrices are those of Machado, Oliveira and Fernandes, IEEE TVCG 15 (2009) 1291, at full severity.
// Distances are in Oklab (Ottosson 2020), where 0.02 is just noticeable.
func TestColourBlindReadersTellTheHuesApart(t *testing.T) {
	type matrix [3][3]float64
	apply := func(m matrix, v [3]float64, f func(float64) float64) (out [3]float64) {
		for k, row := range m {
			out[k] = f(row[0]*v[0] + row[1]*v[1] + row[2]*v[2])
		}
		return out
	}
	seen := func(c color.RGBA, vision matrix) [3]float64 {
		linear := func(level uint8) float64 { return math.Pow(float64(level)/255, 2.2) }
		v := apply(vision, [3]float64{linear(c.R), linear(c.G), linear(c.B)}, func(x float64) float64 { return max(x, 0) })
		v = apply(matrix{{0.4122, 0.5363, 0.0514}, {0.2119, 0.6807, 0.1074}, {0.0883, 0.2817, 0.6300}}, v, math.Cbrt)
		return apply(matrix{{0.2105, 0.7936, -0.0041}, {1.9780, -2.4286, 0.4506}, {0.0259, 0.7828, -0.8087}}, v, func(x float64) float64 { return x })
	}
	colours := append(slices.Clone(distinct), paper)
	for name, vision := range map[string]matrix{
		"normal vision": {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
		"protanopia":    {{0.152, 1.053, -0.205}, {0.115, 0.786, 0.099}, {-0.004, -0.048, 1.052}},
		"deuteranopia":  {{0.367, 0.861, -0.228}, {0.280, 0.673, 0.047}, {-0.012, 0.043, 0.969}},
	} {
		for k, first := range colours {
			for _, second := range colours[:k] {
				for _, both := range [][2]color.RGBA{{shadeOf(first).light, shadeOf(second).light}, {shadeOf(first).dark, shadeOf(second).dark}} {
					a, b := seen(both[0], vision), seen(both[1], vision)
					if distance := math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2]); distance < 0.06 {
						t.Errorf("with %s, %v are only %.3f apart", name, both, distance)
					}
				}
			}
		}
	}
}

func TestOnlyThePageHasDarkShades(t *testing.T) {
	const name = `style="fill:#FFFFFF"`
	f := Curves([]store.Sweep{knee(1, name)}, Options{})
	screen := f.Drawing().SVG
	if shaded, all := strings.Count(screen, ":light-dark("), strings.Count(screen, "fill:#")+strings.Count(screen, "stroke:#"); shaded != all-1 {
		t.Errorf("%d of %d colours have a dark shade; only the title's words should have none", shaded, all)
	}
	if saved := string(file(t, f, SVG)); strings.Contains(saved+f.Element(), "light-dark") || !strings.Contains(saved, `style="fill:#FFFFFF"`) {
		t.Error("a file is not on plain white")
	}
}

func TestASeriesIsDrawnWithItsJointFit(t *testing.T) {
	s := thermalSeries()
	for k, sweep := range s.Sweeps {
		s.Joint.Members = append(s.Joint.Members, store.CurveID{Sweep: sweep.ID})
		s.Sweeps[k].Curves[0].Fit = sweepOf(1, circuit.DSC()).Curves[0].Fit // its own fit is of another model, and far off
	}
	s.Joint.Curves[3].Parameters = nil
	f := s.Family(Options{Density: new(false)})
	residuals := f.Drawing().Panels[1]
	if !slices.Contains(words(t, f), "joint fit: opposed model") || len(residuals.Traces) != 9 || residuals.Y.High > 1e-6 {
		t.Errorf("%d curves have residuals, up to %g A; the noise is 2e-7 A", len(residuals.Traces), residuals.Y.High)
	}
}

func TestTrendsShowJscWhereTheAreaIsKnown(t *testing.T) {
	s := Series{Sweeps: []store.Sweep{knee(1, "A"), knee(2, "A")}}
	s.Sweeps[0].Curves[0].Temperature, s.Sweeps[1].Curves[0].Temperature = 280, 300
	if p := s.Merit().Drawing().Panels[1]; p.Y.Label != "Jsc" || p.Y.Unit != "mA/cm²" || math.Abs(p.Traces[0].Points[0][1]-0.020) > 1e-6 {
		t.Errorf("got %+v", p)
	}
	currents := func() Panel {
		return Panel{Y: Axis{Label: "Isc", Unit: "A", Limits: Limits{High: new(0.01)}}, Traces: []Trace{{X: []float64{1}, Y: []float64{5e-3}}}}
	}
	if p := currents().asDensity("Jsc", commonArea(s.Sweeps)); p.Traces[0].Y[0] != 0.020 || *p.Y.High != 0.04 {
		t.Errorf("got %+v", p)
	}
	s.Sweeps[1].Curves[0].Area = 0
	if s.Merit().Panels[1].Y.Label != "Isc" || currents().asDensity("Jsc", commonArea(s.Sweeps)).Y.Label != "Isc" {
		t.Error("a curve without an area has a Jsc")
	}
}

func TestAZeroCrossingDoesNotSetTheScaleOfRelativeResiduals(t *testing.T) {
	s := knee(1, "A")
	c, cell := &s.Curves[0], circuit.DSC()
	cell.Parameters[cell.Model.Index("Iph")] = 0
	for k, v := range c.V {
		c.I[k] = cell.Current(v) + 1e-9
	}
	c.Dark, c.Fit = true, sweepOf(1, cell).Curves[0].Fit
	if y := Curves([]store.Sweep{s}, Options{}).Drawing().Panels[1].Y; y.Unit != "%" || y.High > 5 {
		t.Errorf("an offset of 1 nA gives the axis %+v", y)
	}
}

func TestAWideDarkCurveDoesNotFlattenALightSeries(t *testing.T) {
	lit, dark := knee(1, ""), darkSweep()
	top := slices.Max(lit.Curves[0].V)
	dark.Curves[0].V[len(dark.Curves[0].V)-1] = 3 * top
	s := Series{Sweeps: []store.Sweep{dark, lit}}
	s.Axes = []string{store.AxisLight}
	if high := s.Family(Options{}).Panels[0].X.Limits.High; high == nil || *high < top || *high > 1.2*top {
		t.Errorf("the voltage axis does not end near %g V", top)
	}
	if high := s.Family(Options{X: Limits{High: new(5.0)}}).Panels[0].X.Limits.High; *high != 5 {
		t.Errorf("the user's limit of 5 V became %g V", *high)
	}
}

func TestTracksAreDividedByTheirOwnAreas(t *testing.T) {
	track := func(area float64) Track {
		at := func(v float64) store.Spread { return store.Spread{Low: v, Mean: v, High: v} }
		return Track{Track: store.Track{Mode: "mpp", Area: area}, Intervals: []store.Interval{{Time: at(0), Power: at(0.002)}, {Time: at(1), Power: at(0.002)}}}
	}
	small := track(0.125)
	for _, c := range []struct {
		other Track
		unit  string
		want  [2]float64
	}{{track(0.25), "W/cm²", [2]float64{0.016, 0.008}}, {track(0), "W", [2]float64{0.002, 0.002}}} {
		p := Turns([]Track{small, c.other}, Options{}).Panels[0]
		if got := [2]float64{p.Traces[0].Y[0], p.Traces[2].Y[0]}; got != c.want || p.Y.Unit != c.unit {
			t.Errorf("got %v %s, want %v %s", got, p.Y.Unit, c.want, c.unit)
		}
	}
}
