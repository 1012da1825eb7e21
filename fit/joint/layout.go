package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/trace"
	"github.com/ivstation/ivstation/fit/joint/internal/arrow"
)

const (
	// offsetUnit, in K, scales a temperature offset to about the effect of a logarithm.
	offsetUnit = 30
	// greatestOffset is in deviations of the temperature.
	greatestOffset = 8
)

// layout poses a series and its laws as a least-squares problem. The shared
// unknowns are the laws' anchors. A curve's own are the error of its temperature,
// then its free parameters; its last residual is that error, in deviations.
type layout struct {
	arrow.Problem
	series  *series
	laws    []law
	axes    []problem.Axis // of the anchors
	anchor  []int          // of each parameter, the first
	members []*member
}

// member is a curve's place in a layout.
type member struct {
	*curve
	layout *layout
	first  int   // of its own unknowns
	free   []int // the parameters among them

	values, byLog []float64 // scratch: the parameters, and the Jacobian by their logarithms
}

func (s *series) newLayout(laws []law) *layout {
	l := &layout{series: s, laws: laws}
	for j, rule := range laws {
		l.anchor = append(l.anchor, len(l.axes))
		for k := range rule.anchors() {
			l.axes = append(l.axes, s.anchorAxis(j, rule, k))
			l.addUnknown(&l.axes[len(l.axes)-1])
		}
	}
	l.Shared = len(l.axes)
	for _, c := range s.curves {
		points := len(c.problem.V)
		m := &member{curve: c, layout: l, first: len(l.Lower), values: make([]float64, len(laws)), byLog: make([]float64, points*len(laws))}
		reach := min(greatestOffset*s.noise, c.kelvin/4) / offsetUnit
		l.Lower, l.Upper = append(l.Lower, -reach), append(l.Upper, reach)
		for j, rule := range laws {
			if rule == free && c.has(j) {
				m.free = append(m.free, j)
				l.addUnknown(&c.problem.Axes[j])
			}
		}
		l.members = append(l.members, m)
		l.Blocks = append(l.Blocks, arrow.Block{Own: 1 + len(m.free), Residuals: points + 1, Evaluate: m.evaluate})
	}
	return l
}

func (l *layout) addUnknown(a *problem.Axis) {
	low, high := a.Coordinate(a.Low), a.Coordinate(a.High)
	l.Lower, l.Upper = append(l.Lower, min(low, high)), append(l.Upper, max(low, high))
}

// line returns parameter j's law at the shared unknowns x.
func (l *layout) line(j int, x []float64) line {
	found := line{law: l.laws[j], span: l.series.span}
	for k := range found.anchors() {
		at := l.anchor[j] + k
		found.y[k] = found.straighten(l.axes[at].Value(x[at]))
	}
	return found
}

// gradient returns the derivatives, by its anchors' unknowns, of a weighted sum of a line's anchors.
func (l *layout) gradient(j int, of line, weights [2]float64) (gradient [2]float64) {
	for k := range of.anchors() {
		value := of.restore(of.y[k])
		gradient[k] = weights[k] * of.stretch(value) * l.axes[l.anchor[j]+k].LogSlope(value)
	}
	return gradient
}

// start returns the unknowns that come nearest to each curve's values.
func (l *layout) start(values [][]float64) []float64 {
	x := make([]float64, len(l.Lower))
	for j, rule := range l.laws {
		var kelvins, column []float64
		for k, m := range l.members {
			if m.has(j) {
				kelvins, column = append(kelvins, m.kelvin), append(column, max(values[k][j], m.problem.Axes[j].Low))
			}
		}
		for k := range rule.anchors() {
			x[l.anchor[j]+k] = l.axes[l.anchor[j]+k].Coordinate(rule.medianAnchor(l.series.span, k, kelvins, column))
		}
	}
	for k, m := range l.members {
		for n, j := range m.free {
			x[m.first+1+n] = m.problem.Axes[j].Coordinate(values[k][j])
		}
	}
	return x
}

// medianAnchor returns the median of the anchors that pairs of values give, which
// resists outliers, as the Theil-Sen line does (Sen, JASA 63 (1968) 1379).
func (l law) medianAnchor(s span, anchor int, kelvins, values []float64) float64 {
	var guesses []float64
	stride := 1 + len(values)/32
	for a := 0; a < len(values); a += stride {
		wa, ya := l.weights(s, kelvins[a]), l.straighten(values[a])
		if l.anchors() == 1 {
			guesses = append(guesses, ya/wa[0])
			continue
		}
		for b := len(values) - 1; b > a; b -= stride {
			if wb := l.weights(s, kelvins[b]); wb[1]-wa[1] > 0.25 {
				guesses = append(guesses, ya+(float64(anchor)-wa[1])*(l.straighten(values[b])-ya)/(wb[1]-wa[1]))
			}
		}
	}
	if len(guesses) == 0 {
		return values[0]
	}
	return min(max(l.restore(trace.Median(guesses)), slices.Min(values)/2), 2*slices.Max(values))
}

// set fills in the curve's parameters at a temperature.
func (m *member) set(own, shared []float64, kelvin float64) {
	for j, rule := range m.layout.laws {
		switch axis := &m.problem.Axes[j]; {
		case !m.has(j):
			m.values[j] = axis.Low
		case rule == free:
			m.values[j] = axis.Value(own[1+slices.Index(m.free, j)])
		default:
			m.values[j] = m.layout.line(j, shared).at(kelvin)
		}
	}
}

// valuesAt returns the curve's parameters at its measured temperature.
func (m *member) valuesAt(x []float64) []float64 {
	m.set(x[m.first:], x, m.kelvin)
	return slices.Clone(m.values)
}

// setFitted fills in the parameters that draw the fitted curve, and returns the
// cell's temperature. The problem keeps the measured one, so the idealities make up for it.
func (m *member) setFitted(own, shared []float64) (kelvin float64) {
	kelvin = m.kelvin + offsetUnit*own[0]
	m.set(own, shared, kelvin)
	for j, p := range m.layout.series.parameters {
		if p.Kind == circuit.Ideality {
			m.values[j] *= kelvin / m.kelvin
		}
	}
	return kelvin
}

func (m *member) evaluate(x, r, jacobian []float64) {
	own, shared := x[:1+len(m.free)], x[1+len(m.free):]
	kelvin, points := m.setFitted(own, shared), len(r)-1
	if !(slices.Min(m.values) >= 0) { // a line has crossed zero
		r[0] = math.Inf(1)
		return
	}
	byLog := m.byLog
	if jacobian == nil {
		byLog = nil
	}
	m.problem.Residuals(m.values, r[:points], byLog)
	floats.Scale(1/m.deviation, r[:points])
	r[points] = own[0] * offsetUnit / m.layout.series.noise
	if jacobian != nil {
		m.chain(own, shared, kelvin, jacobian)
	}
}

// cost is the curve's share of the cost at the unknowns x.
func (m *member) cost(x []float64) float64 {
	r := make([]float64, len(m.problem.V)+1)
	m.evaluate(slices.Concat(x[m.first:m.first+1+len(m.free)], x[:m.layout.Shared]), r, nil)
	return floats.Dot(r, r)
}

// chain turns the derivatives by each parameter's logarithm into those by the unknowns.
func (m *member) chain(own, shared []float64, kelvin float64, jacobian []float64) {
	l, points := m.layout, len(m.problem.V)
	clear(jacobian)
	jacobian[points] = offsetUnit / l.series.noise
	for j, rule := range l.laws {
		add := func(unknown int, logSlope float64) {
			floats.AddScaled(jacobian[unknown*(points+1):][:points], logSlope/m.deviation, m.byLog[j*points:][:points])
		}
		if l.series.parameters[j].Kind == circuit.Ideality {
			add(0, offsetUnit/kelvin)
		}
		switch axis := &m.problem.Axes[j]; {
		case !m.has(j):
		case rule == free:
			at := 1 + slices.Index(m.free, j)
			add(at, axis.LogSlope(axis.Value(own[at])))
		default:
			line := l.line(j, shared)
			stretch := line.stretch(line.at(kelvin))
			add(0, offsetUnit*line.rate(kelvin)/stretch)
			gradient := l.gradient(j, line, line.weights(line.span, kelvin))
			for k := range rule.anchors() {
				add(len(own)+l.anchor[j]+k, gradient[k]/stretch)
			}
		}
	}
}
