package light

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/interval"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/notice"
)

// scan is one curve, ready to be read between its points.
//
// A straight line between two points misses the bend of a diode, and takes all their
// noise. So a value is that of the curve's best circuit, corrected by a polynomial through
// the residuals nearby. The circuit supplies only the bend, and need not be right.
type scan struct {
	Curve
	index   int // among those given
	points  trace.Trace
	circuit func(v []float64) []float64
	// scale is the series' highest Voc, in V. It sets how far "nearby" reaches.
	scale float64

	isc, voc reading
	slope    reading // dI/dV near 0 V
	impp     float64 // magnitude
	vmpp     reading // at that current
}

const (
	fewestPoints = 6
	// The reaches of the readings, as shares of the scale.
	nearZero = 0.3
	nearKnee = 0.08
	// precision is the share of a value to which a reading can be trusted, however quiet the curve.
	precision = 1e-6
	// tabulated is the same for a row of a Suns-Voc table, whose noise cannot be seen.
	tabulated = 1e-4
)

// readCurves reads each curve's Isc, Voc and slope, and sorts out the dark ones.
func (s *series) readCurves(ctx context.Context) {
	var scans []*scan
	var omitted []string
	scale := 0.0
	for k, given := range s.given {
		c := newScan(given, k)
		if len(c.points) < fewestPoints {
			omitted = append(omitted, s.name(c)+" (it has too few points)")
			continue
		}
		if c.Pairs {
			scale = max(scale, c.points.Last().V)
		} else if voc := c.points.Despiked().Crossing(); !c.Dark && voc > scale {
			scale = voc
		}
		scans = append(scans, c)
	}
	if scale == 0 { // no curve reaches Voc
		for _, c := range scans {
			scale = max(scale, c.points.Last().V)
		}
	}
	for c := range fit.Batch(ctx, slices.Values(scans), func(ctx context.Context, c *scan) *scan {
		c.read(ctx, scale, s.Cells)
		return c
	}) {
		switch lit := c.isc.value > 2*z95*c.isc.deviation && !(c.voc.value < 0.005*scale); {
		case c.Pairs, lit && !c.Dark:
			s.lit = append(s.lit, c)
			s.SShape = s.SShape || !c.Pairs && c.SShape().Present()
		case c.Dark, c.isc.known() && c.Suns == 0:
			s.dark = append(s.dark, c)
		case c.isc.known():
			omitted = append(omitted, s.name(c)+" (it shows no photocurrent)")
		default:
			omitted = append(omitted, s.name(c)+" (it does not reach 0 V)")
		}
	}
	if len(omitted) > 0 {
		s.say(notice.Warnf("curve-omitted", "The analysis leaves out %s.", firstFew(omitted)))
	}
}

func (s *series) name(c *scan) string { return fmt.Sprintf("curve %d of %d", c.index+1, len(s.given)) }

// firstFew lists some items, and counts the rest.
func firstFew(items []string) string {
	const most = 5
	if len(items) > most+1 {
		items = append(items[:most:most], fmt.Sprint(len(items)-most, " more"))
	}
	return words.List(items, "and")
}

func newScan(given Curve, index int) *scan {
	c := &scan{Curve: given, index: index, isc: unread, voc: unread, slope: unread, vmpp: unread}
	var points []trace.Point
	for k := range c.V {
		if c.Usable(k) {
			points = append(points, trace.Point{V: c.V[k], I: c.I[k]})
		}
	}
	c.points = trace.New(points)
	if len(c.points) >= fewestPoints {
		c.points = c.points.WithoutSpikes(max(8*c.points.Noise(), 0.02*math.Abs(c.points.Despiked().At(0))))
	}
	return c
}

func (c *scan) read(ctx context.Context, scale float64, cells int) {
	c.scale, c.circuit = scale, func(v []float64) []float64 { return make([]float64, len(v)) }
	if c.points.First().V > 0.05*scale || c.points.Last().V <= 0 {
		return
	}
	// The slope is read before there is a circuit, and only from points that are near 0 V.
	if nearby := c.points.Above(nearZero*scale) - c.points.Above(-nearZero*scale); nearby >= 4 {
		c.slope = c.smooth(0, nearZero, 4, 1).slope
	}
	if c.Dark || c.Pairs {
		return
	}
	// A curve that no circuit fits is usually a straight line, which needs none.
	if best, err := fit.Best(ctx, c.Curve.Curve, fit.Options{Cells: cells, Algorithm: "lm"}); err == nil {
		c.circuit = best.Currents
	}
	atZero := c.smooth(0, nearZero, 4, 1)
	c.isc = reading{-atZero.current(0), atZero.deviation}
	c.voc = c.voltageAt(0)
	c.impp, c.vmpp = c.maximumPower()
}

// patch is a stretch of a curve, smoothed.
type patch struct {
	current   func(v float64) float64
	from, to  float64 // V
	deviation float64 // of the current at its centre
	slope     reading // of the correction there
}

// smooth fits the residuals of the points within a share of the scale of a voltage, or of the fewest nearest.
func (c *scan) smooth(centre, share float64, fewest, degree int) patch {
	t := c.points
	from, to := t.Above(centre-share*c.scale), t.Above(centre+share*c.scale)
	for to-from < min(fewest, len(t)) {
		if to == len(t) || from > 0 && centre-t[from-1].V < t[to].V-centre {
			from--
		} else {
			to++
		}
	}
	t = t[from:to]
	n, reach := len(t), t.Span()
	v, residuals, shifted := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, p := range t {
		v[k], shifted[k] = p.V, p.V+1e-4*reach
	}
	model, slopes := c.circuit(v), c.circuit(shifted)
	for k, p := range t {
		residuals[k], slopes[k] = p.I-model[k], math.Pow((slopes[k]-model[k])/(1e-4*reach), 2)
	}
	correction := regress(v, residuals, nil, degree)

	// The noise is a mix of that of the current and that of the voltage, which grows with the slope.
	low, high := t.Extremes()
	size := max(-low, high, 1e-30)
	f := interval.Fit{Residuals: residuals, Shapes: [2][]float64{slices.Repeat([]float64{1}, n), slopes}, Floor: precision * size}
	for k := range v {
		corrected, _ := correction.at(v[k])
		residuals[k] -= corrected
	}
	for power := range degree + 1 {
		f.Ranges = append(f.Ranges, 1e3*size)
		for k := range v {
			f.Jacobian = append(f.Jacobian, math.Pow((v[k]-centre)/reach, float64(power)))
		}
	}
	// A figure rests on several readings, whose estimates of the noise average out. So
	// each takes half of Student's widening, which is that for twice the degrees of freedom.
	analysis := interval.Analyse(f)
	deviation := func(k int) float64 {
		return max((math.Sqrt(analysis.Covariance[k][k])+analysis.HalfWidths[k]/z95)/2, f.Floor)
	}
	_, slope := correction.at(centre)
	return patch{
		from: t.First().V, to: t.Last().V, deviation: deviation(0), slope: reading{slope, deviation(1) / reach},
		current: func(v float64) float64 {
			corrected, _ := correction.at(v)
			return c.circuit([]float64{v})[0] + corrected
		},
	}
}

func (c *scan) nearKnee(centre float64) patch { return c.smooth(centre, nearKnee, 8, 2) }

// voltageAt reads the voltage above 0 V at which the curve first rises through a current.
func (c *scan) voltageAt(current float64) reading {
	shifted := c.points.Despiked()
	for k := range shifted {
		shifted[k].I -= current
	}
	v := shifted.Crossing()
	if math.IsNaN(v) {
		return unread
	}
	var p patch
	for range 2 { // noise moves the first crossing, so the second patch is centred better
		p = c.nearKnee(v)
		v = bisect(p.from, p.to, func(v float64) bool { return p.current(v) > current })
	}
	step := 1e-3 * (p.to - p.from)
	slope := (p.current(v+step) - p.current(v-step)) / (2 * step)
	if !(slope > 0) {
		return unread
	}
	return reading{v, max(p.deviation/slope, precision*c.scale)}
}

// maximumPower returns the current's magnitude at the maximum power point, and the voltage for that current.
func (c *scan) maximumPower() (current float64, voltage reading) {
	t := c.points.Despiked()
	rough := slices.MinFunc(t[t.Above(0):], func(a, b trace.Point) int { return cmp.Compare(a.V*a.I, b.V*b.I) })
	if !(rough.V*rough.I < t.Last().V*t.Last().I/0.995) || rough.I >= 0 { // the power must fall again
		return math.NaN(), unread
	}
	p := c.nearKnee(rough.V)
	current = -p.current(maximise(p.from, p.to, func(v float64) float64 { return -v * p.current(v) }))
	return current, c.voltageAt(-current)
}

// pairs returns the levels of a Suns-Voc table, and the Isc of one sun if the table has it subtracted.
func (c *scan) pairs() (levels []*level, oneSun float64) {
	_, highest := c.points.Extremes()
	if first := c.points.First(); -first.I > 0.1*math.Abs(highest) {
		oneSun = -first.I
		if c.slope.known() {
			oneSun += c.slope.value * first.V
		}
	}
	for _, p := range c.points {
		// In the dimmest light, an offset of the meter is all that a table shows.
		if isc := p.I + oneSun; isc > 1e-3*(highest+oneSun) && p.V > 0 || oneSun == 0 && isc > 0 && p.V > 0.5*c.scale {
			levels = append(levels, &level{isc: reading{isc, tabulated * isc}, voc: reading{p.V, tabulated * c.scale}})
		}
	}
	return levels, oneSun
}
