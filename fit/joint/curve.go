package joint

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

const (
	// repeatability is the share of its size to which a curve is assumed to repeat,
	// however small its noise. A stage that drifts by 0.01 K in a sweep bends it as much.
	repeatability = 3e-5
	// mostPoints limits a curve in the joint fit. Longer ones are averaged down.
	mostPoints = 1024
	// z95 is the normal distribution's two-sided 95 % point.
	z95 = 1.959964
)

// curve is one curve of a series, with its own fit.
type curve struct {
	index  int // among those given
	kelvin float64
	alone  fit.Result
	// notices are about its points, not about its own fit.
	notices []notice.Notice

	whole   *problem.Problem // on all the points used
	problem *problem.Problem // on at most mostPoints
	values  []float64        // of its own fit
	// variance is that of independent residuals that would give the same intervals.
	variance float64
	// deviation is its root, or more for a limited repeatability. Costs are in its square.
	deviation float64
	least     float64     // the lowest cost that the curve reaches alone
	misfit    trace.Trace // the residuals, if they are systematic
}

// newCurve fits a curve alone, and keeps the problem for the joint fit.
func newCurve(ctx context.Context, c iv.Curve, model *circuit.Model, o fit.Options) (*curve, error) {
	alone, err := fit.Curve(ctx, c, o)
	if err != nil {
		return nil, err
	}
	data, err := setup.New(c, setup.Choices{
		Objective: alone.Objective, Cells: o.Cells, Fix: o.Fix, Bounds: o.Bounds, Window: o.Window,
		Noise: problem.Noise{Voltage: o.VoltageNoise, Current: o.CurrentNoise},
	})
	if err != nil {
		return nil, err
	}
	if strays := data.Use(alone.Used); strays > 0 {
		data.Say(notice.Notef("strays-omitted", "The fit leaves out %s.", words.Count(strays, "stray point")))
	}
	whole, err := data.Problem(model)
	if err != nil {
		return nil, err
	}
	prepared := &curve{kelvin: c.Temperature, alone: alone, notices: data.Notices, whole: whole}
	for _, p := range alone.Parameters {
		prepared.values = append(prepared.values, float64(p.Value))
	}
	own := solve.Minimum{X: whole.Coordinates(prepared.values), Cost: math.Inf(1)}
	if prepared.whole, _, err = solve.RaiseFloor(ctx, whole, []solve.Minimum{own}); err != nil {
		return nil, err
	}
	prepared.weigh()
	return prepared, nil
}

func (c *curve) dark() bool { return c.whole.Shape.Dark }

// place names the curve in a message, after "at".
func (c *curve) place() string {
	if c.dark() {
		return fmt.Sprintf("%.4g K in the dark", c.kelvin)
	}
	return fmt.Sprintf("%.4g K", c.kelvin)
}

// weigh sets the weight of the curve, allowing for residuals that are
// unequal and correlated.
func (c *curve) weigh() {
	p := c.whole.Binned(mostPoints)
	p.Reweigh(c.values)
	x := p.Coordinates(c.values)
	analysis := interval.Analyse(p.Linearise(x))
	if p.Objective == problem.Weighted && !p.Noise.Given() {
		p = p.WeightedFor(problem.Noise{Current: math.Sqrt(analysis.Noise[0]), Voltage: math.Sqrt(analysis.Noise[1])})
		p.Reweigh(c.values)
		analysis = interval.Analyse(p.Linearise(x))
	}
	c.problem, c.variance = p, floats.Sum(analysis.Thresholds)/float64(max(p.Free(), 1))/(z95*z95)
	r := solve.Residuals(p, x)
	c.deviation, c.least = 1, floats.Dot(r, r)
	c.setRepeatability(repeatability)
	if analysis.Systematic && c.variance > p.CostOf(repeatability) {
		for k, v := range p.V {
			c.misfit = append(c.misfit, trace.Point{V: v, I: r[k]})
		}
		c.misfit = trace.New(c.misfit)
	}
}

// setRepeatability weighs the curve as if it were repeatable to this share of its size.
func (c *curve) setRepeatability(share float64) {
	variance := max(c.variance, c.problem.CostOf(share))
	c.deviation, c.least = math.Sqrt(variance), c.least*c.deviation*c.deviation/variance
}

// misfitCorrelation is the correlation of two curves' systematic residuals.
func (c *curve) misfitCorrelation(other *curve) float64 {
	if c.misfit == nil || other.misfit == nil {
		return 0
	}
	var aa, ab, bb float64
	for _, p := range c.misfit {
		b := other.misfit.At(p.V)
		aa, ab, bb = aa+p.I*p.I, ab+p.I*b, bb+b*b
	}
	return ab / math.Sqrt(aa*bb)
}
