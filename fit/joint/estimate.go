package joint

import (
	"math"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint/internal/arrow"
)

// estimator gives a solution's values their intervals.
type estimator struct {
	*solution
	uncertainty arrow.Uncertainty
	// The half-widths of the intervals in deviations: for a law, and for a free value.
	lawReach, freeReach float64
}

func (s *series) newEstimator(found *solution, r review) estimator {
	reach := z95 * math.Sqrt(r.excess)
	return estimator{found, arrow.NewUncertainty(found.layout.Problem, found.x), reach * math.Sqrt(s.sharedMisfit()), reach}
}

// status calls a value determined if its interval stays within a factor of two of it.
func status(value, low, high float64) fit.Status {
	if math.Abs(value) <= 2*min(math.Abs(low), math.Abs(high)) && max(math.Abs(low), math.Abs(high)) <= 2*math.Abs(value) && low*high > 0 {
		return fit.OK
	}
	return fit.Undetermined
}

// along returns the estimate of a value on an axis, given its half-width in the
// axis's coordinate. An end beyond the axis's limits is open.
func along(axis *problem.Axis, value, halfWidth float64, atBound bool) fit.Estimate {
	span := axis.Around(value, halfWidth)
	e := fit.Estimate{Value: iv.Number(value), Low: iv.Unknown(), High: iv.Unknown(), Status: status(value, span.Low, span.High)}
	if span.Low > axis.Low || e.Status == fit.OK {
		e.Low = iv.Number(span.Low)
	}
	if span.High < axis.High || e.Status == fit.OK {
		e.High = iv.Number(span.High)
	}
	if atBound && !open(e) && !axis.Unbounded(value) {
		e.Status = fit.AtBound
	}
	return e
}

// open tells whether the data limit a value on neither side.
func open(e fit.Estimate) bool { return !e.Low.Known() && !e.High.Known() }

func (e estimator) atBound(unknown int) bool {
	const near = 1e-7
	return e.x[unknown] < e.layout.Lower[unknown]+near || e.x[unknown] > e.layout.Upper[unknown]-near
}

// anchored tells whether an anchor of parameter j's law rests on a bound.
func (e estimator) anchored(j int) bool {
	first := e.layout.anchor[j]
	return e.atBound(first) || e.atBound(first+e.laws[j].anchors()-1)
}

// halfWidth is that of a weighted sum of parameter j's straightened anchors.
func (e estimator) halfWidth(j int, l line, weights [2]float64) float64 {
	gradient := e.layout.gradient(j, l, weights)
	return e.lawReach * e.uncertainty.Deviation(e.layout.anchor[j], gradient[:l.anchors()]...)
}

// at returns parameter j's law at a temperature.
func (e estimator) at(j int, kelvin float64) fit.Estimate {
	l, axis := e.layout.line(j, e.x), &e.layout.axes[e.layout.anchor[j]]
	value := l.at(kelvin)
	halfWidth := e.halfWidth(j, l, l.weights(l.span, kelvin)) / l.stretch(value)
	return along(axis, value, halfWidth/math.Abs(axis.LogSlope(value)), e.anchored(j))
}

func (e estimator) coefficients(j int) fit.Parameters {
	l, all := e.layout.line(j, e.x), fit.Parameters{}
	ends := []fit.Estimate{e.at(j, l.cold), e.at(j, l.hot)}
	for _, c := range l.law.coefficients(l.span, e.layout.series.parameters[j].Kind) {
		value, halfWidth := l.sum(c.weights), e.halfWidth(j, l, c.weights)
		low, high := value-halfWidth, value+halfWidth
		if c.exponential {
			value, low, high = math.Exp(value), math.Exp(low), math.Exp(high)
		}
		estimate := fit.Estimate{Value: iv.Number(value), Low: iv.Number(low), High: iv.Number(high), Status: status(value, low, high)}
		switch {
		case l.law == constant:
			estimate = ends[0]
		case ends[0].Status == fit.AtBound || ends[1].Status == fit.AtBound:
			estimate.Status = fit.AtBound
		case ends[0].Status == fit.OK && ends[1].Status == fit.OK && !c.exponential:
			estimate.Status = fit.OK // near zero, a slope or an extrapolation is no less known
		case open(ends[0]) || open(ends[1]):
			estimate.Low, estimate.High, estimate.Status = iv.Unknown(), iv.Unknown(), fit.Undetermined
		}
		all = append(all, fit.Parameter{Name: c.name, Estimate: estimate})
	}
	return all
}

// member returns the parameters of curve k, at its measured temperature.
func (e estimator) member(k int) Member {
	m := e.layout.members[k]
	m.setFitted(e.x[m.first:], e.x)
	rmse := m.whole.CurrentRMSE(m.values)
	result := Member{Temperature: m.kelvin, RMSECurrent: iv.Number(rmse)}
	unknown := m.first
	for j, p := range m.alone.Parameters {
		switch {
		case !m.has(j):
		case e.laws[j] == free:
			unknown++
			p.Estimate = along(&m.problem.Axes[j], e.values[k][j], e.freeReach*e.uncertainty.Deviation(unknown, 1), e.atBound(unknown))
		default:
			p.Estimate = e.at(j, m.kelvin)
		}
		result.Parameters = append(result.Parameters, p)
	}
	return result
}
