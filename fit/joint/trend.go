package joint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// stepWidth is the spread of temperatures, in K, that counts as one step.
const stepWidth = 0.5

// stepStarts returns the index of the first of each step's temperatures, which must be rising.
func stepStarts(kelvins []float64) []int {
	var starts []int
	for k, kelvin := range kelvins {
		if k == 0 || kelvin > kelvins[starts[len(starts)-1]]+stepWidth {
			starts = append(starts, k)
		}
	}
	return starts
}

// steps counts the distinct temperatures.
func steps(curves []*curve) int {
	kelvins := make([]float64, len(curves))
	for k, c := range curves {
		kelvins[k] = c.kelvin
	}
	return len(stepStarts(kelvins))
}

// figure is a figure of merit at each step. Curves at one step share its errors,
// so they count once, as their mean.
type figure struct{ kelvins, values []float64 }

func newFigure(curves []iv.Curve, merits []iv.Merit, read func(iv.Merit) iv.Number) figure {
	var all, means figure
	for k, m := range merits {
		if read(m).Known() {
			all.kelvins, all.values = append(all.kelvins, curves[k].Temperature), append(all.values, float64(read(m)))
		}
	}
	starts := append(stepStarts(all.kelvins), len(all.kelvins))
	for k, end := range starts[1:] {
		means.kelvins = append(means.kelvins, stat.Mean(all.kelvins[starts[k]:end], nil))
		means.values = append(means.values, stat.Mean(all.values[starts[k]:end], nil))
	}
	return means
}

// line returns the least-squares line, with intervals from the scatter about it.
func (f figure) line() (at0K, slope fit.Estimate) {
	n, a, b := float64(len(f.values)), math.NaN(), math.NaN()
	if n >= 2 {
		a, b = stat.LinearRegression(f.kelvins, f.values, nil, false)
	}
	if n < 3 {
		return symmetric(a, math.NaN()), symmetric(b, math.NaN())
	}
	squares := 0.0
	for k, value := range f.values {
		squares += math.Pow(value-a-b*f.kelvins[k], 2)
	}
	mean, variance := stat.MeanVariance(f.kelvins, nil)
	reach := distuv.StudentsT{Sigma: 1, Nu: n - 2}.Quantile(0.975) * math.Sqrt(squares/(n-2))
	return symmetric(a, reach*math.Sqrt(1/n+mean*mean/((n-1)*variance))), symmetric(b, reach/math.Sqrt((n-1)*variance))
}

func symmetric(value, halfWidth float64) fit.Estimate {
	e := fit.Estimate{Value: iv.Number(value), Low: iv.Number(value - halfWidth), High: iv.Number(value + halfWidth), Status: fit.OK}
	if !e.Low.Known() {
		e.Status = fit.Undetermined
	}
	return e
}

// halves returns the colder and the warmer half, which share the middle step of an odd number.
func (f figure) halves() (cold, warm figure) {
	n := len(f.values)
	return figure{f.kelvins[:(n+1)/2], f.values[:(n+1)/2]}, figure{f.kelvins[n/2:], f.values[n/2:]}
}

// bent tells whether the halves' slopes differ by a tenth, and by more than their scatter explains.
func (f figure) bent() bool {
	cold, warm := f.halves()
	_, a := cold.line()
	_, b := warm.line()
	gap := math.Abs(float64(a.Value - b.Value))
	return gap > math.Hypot(float64(a.High-a.Value), float64(b.High-b.Value)) && gap > 0.05*math.Abs(float64(a.Value+b.Value))
}

// trends finds the temperature coefficients of the figures of merit. They come
// from the measured points, so a curve that no model fits still counts.
func (j *job) trends(given []iv.Curve) (found fit.Parameters) {
	curves := slices.DeleteFunc(slices.Clone(given), func(c iv.Curve) bool { return !(c.Temperature > 0) || len(c.V) != len(c.I) })
	slices.SortStableFunc(curves, func(a, b iv.Curve) int { return cmp.Compare(a.Temperature, b.Temperature) })
	var merits []iv.Merit
	for _, c := range curves {
		merits = append(merits, c.Merit())
	}
	voc := newFigure(curves, merits, func(m iv.Merit) iv.Number { return m.Voc })
	var bent []string
	for _, trend := range []struct {
		name, label string
		figure
	}{
		{"voc_per_K", "Voc", voc},
		{"isc_per_K", "Isc", newFigure(curves, merits, func(m iv.Merit) iv.Number { return m.Isc })},
		{"ff_per_K", "FF", newFigure(curves, merits, func(m iv.Merit) iv.Number { return m.FF })},
		{"pmpp_per_K", "Pmpp", newFigure(curves, merits, func(m iv.Merit) iv.Number { return m.Pmpp })},
	} {
		_, slope := trend.line()
		found = append(found, fit.Parameter{Name: trend.name, Estimate: slope})
		if trend.bent() {
			bent = append(bent, trend.label)
		}
	}
	if len(bent) > 0 {
		j.say(notice.Warnf("bent-trend", "For %s the trend is not a straight line, so a temperature coefficient is only a mean over the series.", words.List(bent, "and")))
	}
	// Voc often levels off in the cold, so the interval takes in the warm half's line.
	at0K, _ := voc.line()
	_, warm := voc.halves()
	if fromWarm, _ := warm.line(); at0K.Status == fit.OK && fromWarm.Value.Known() {
		at0K.Low, at0K.High = min(at0K.Low, fromWarm.Value), max(at0K.High, fromWarm.Value)
	}
	if at0K.Status == fit.OK {
		at0K.Status = status(float64(at0K.Value), float64(at0K.Low), float64(at0K.High))
	}
	return append(found, fit.Parameter{Name: "voc_at_0K", Estimate: at0K})
}
