package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/words"
)

// forecast is what a sweep would do for the parameters now undetermined.
type forecast struct {
	sweep Range
	gains []string
	merit float64
}

// advise finds the narrowest sweep within reach that would determine the most
// parameters, by the Fisher information of as many points with the same noise.
func (a *attempt) advise(reach *Reach) *Advice {
	var wanted []int
	for k := range a.values {
		if a.status(k) == Undetermined && !slices.Contains(a.idle, k) {
			wanted = append(wanted, k)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	now := Range{Low: a.problem.V[0], High: a.problem.V[len(a.problem.V)-1]}
	baseline := a.halfWidthsOver(now)
	var best forecast
	for _, sweep := range a.widerSweeps(now, reach) {
		if f := a.forecast(sweep, wanted, baseline); f.merit > best.merit+0.1 {
			best = f
		}
	}
	if best.gains == nil {
		return nil
	}
	return &Advice{From: best.sweep.Low, To: best.sweep.High, Text: fmt.Sprintf(
		"If the cell can bear it, sweep from %g to %g V. With as many points and the same noise, the model predicts that this would %s.",
		best.sweep.Low, best.sweep.High, words.List(best.gains, "and"))}
}

// widerSweeps lists sweeps that go half or all of the way to the limits, the
// milder first. None exceeds the limits, nor the current that they allow.
func (a *attempt) widerSweeps(now Range, reach *Reach) []Range {
	p := a.problem
	if reach == nil {
		voc := p.Shape.Voltage
		reach = &Reach{
			Voltage: Range{Low: min(now.Low, -min(voc, 0.5)), High: max(now.High+0.2*voc, 1.1*voc)},
			Current: 2 * max(floats.Max(p.I), -floats.Min(p.I)),
		}
	}
	span := now.High - now.Low
	far := Range{Low: max(reach.Voltage.Low, now.Low-2*span), High: min(reach.Voltage.High, now.High+2*span)}
	if reach.Current > 0 {
		far.Low = max(far.Low, p.Model.Voltage(a.values, p.Thermal, -reach.Current))
		far.High = min(far.High, p.Model.Voltage(a.values, p.Thermal, reach.Current))
	}
	// Round to about a hundredth of the span, but never past a limit. Adding zero turns −0 into 0.
	perVolt := math.Pow(10, math.Round(-math.Log10(span))+2)
	var sweeps []Range
	for _, share := range [][2]float64{{0.5, 0}, {0, 0.5}, {0.5, 0.5}, {1, 0}, {0, 1}, {1, 0.5}, {0.5, 1}, {1, 1}} {
		low := max(far.Low, now.Low+share[0]*(far.Low-now.Low))
		high := min(far.High, now.High+share[1]*(far.High-now.High))
		sweep := Range{
			Low:  max(math.Round(low*perVolt), math.Ceil(far.Low*perVolt-1e-9))/perVolt + 0,
			High: min(math.Round(high*perVolt), math.Floor(far.High*perVolt+1e-9)) / perVolt,
		}
		wider := sweep.Low < now.Low-0.02*span || sweep.High > now.High+0.02*span
		if wider && sweep.Low < sweep.High && !slices.Contains(sweeps, sweep) {
			sweeps = append(sweeps, sweep)
		}
	}
	return sweeps
}

// halfWidthsOver returns the intervals that an even sweep of the fitted cell would give.
func (a *attempt) halfWidthsOver(sweep Range) []float64 {
	const points = 48 // only ratios are used
	p := a.problem
	v := floats.Span(make([]float64, points), sweep.Low, sweep.High)
	planned := p.Over(v, currents(p.Model, a.values, p.Thermal, v))
	planned.Reweigh(a.values)
	f := planned.Linearise(a.best.X)
	clear(f.Residuals)
	share := min(points/float64(len(p.V)), 1)
	f.Stated = [2]float64{share * a.analysis.Noise[0], share * a.analysis.Noise[1]}
	return interval.Analyse(f).HalfWidths
}

func (a *attempt) forecast(sweep Range, wanted []int, baseline []float64) forecast {
	f := forecast{sweep: sweep}
	names := a.problem.Model.Parameters()
	halfWidths := a.halfWidthsOver(sweep)
	// A wider sweep strains the cell, so the gain must exceed the scatter of an
	// interval's width, and by more if the model misses the curve.
	worthwhile := 1.5
	if a.analysis.Systematic {
		worthwhile = 3
	}
	var settled, narrowed []string
	for _, k := range wanted {
		gain, value := baseline[k]/halfWidths[k], a.values[k]
		span := a.problem.Axes[k].Around(value, a.analysis.HalfWidths[k]/gain)
		switch {
		case gain > worthwhile && determined(value, span):
			settled = append(settled, fmt.Sprintf("%s to ±%.2g %% (%s)", names[k].Name, spread(value, span), narrower(gain)))
			f.merit += 1 + min(math.Log(gain), 3)/4
		case gain > max(worthwhile, 2) && !determined(value, a.spans[k]):
			narrowed = append(narrowed, fmt.Sprintf("%s (%s)", names[k].Name, narrower(gain)))
			f.merit += min(math.Log(gain), 3) / 4
		}
	}
	if settled != nil {
		f.gains = append(f.gains, "determine "+words.List(settled, "and"))
	}
	if narrowed != nil {
		f.gains = append(f.gains, "improve "+words.List(narrowed, "and"))
	}
	return f
}

// spread is half an interval's width, as a percentage of the value.
func spread(value float64, span problem.Limit) float64 { return 50 * (span.High - span.Low) / value }

func narrower(gain float64) string {
	if gain >= 99.5 {
		return "over 100 times narrower"
	}
	return fmt.Sprintf("%.2g times narrower", gain)
}
