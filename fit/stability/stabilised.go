package stability

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/ivstation/ivstation/fit/iv"
)

// Verdict says whether the power was steady, or why not.
type Verdict string

// The verdicts.
const (
	Steady   Verdict = "steady"
	Drifting Verdict = "drifting"
	Noisy    Verdict = "noisy"    // the drift is too uncertain to tell
	TooShort Verdict = "short"    // the readings do not fill a window
	NoPower  Verdict = "no-power" // there are no readings, or the cell gave no power
)

// Stabilised is the power at the end of a log. It is a stabilised output only if Reached.
type Stabilised struct {
	Reached bool      `json:"reached"`
	Verdict Verdict   `json:"verdict"`
	Power   iv.Number `json:"power"` // the mean over the window
	// Drift is the slope of a least-squares line, as a fraction of Power a minute.
	Drift      iv.Number `json:"drift_per_min"`
	DriftError iv.Number `json:"drift_error_per_min"` // its standard error
	MaxDrift   float64   `json:"drift_limit_per_min"`
	// Window is the time that was judged, and End that of its last reading, in s.
	Window      iv.Number `json:"window"`
	End         iv.Number `json:"end"`
	LeastWindow float64   `json:"least_window"` // as asked for
}

const (
	fewestReadings = 10 // in a window
	mostWidening   = 8  // times the window asked for
)

// window is a run of readings with no break.
type window []reading

func (w window) span() float64 { return w[len(w)-1].time - w[0].time }

func (w window) covers(length float64) bool { return len(w) >= fewestReadings && w.span() >= length }

// with adds a reading, and forgets those that a window of this length does not need.
func (w window) with(r reading, length float64) window { return append(w, r).last(length) }

// last returns the shortest end of w that covers a length, or else all of it.
func (w window) last(length float64) window {
	after := sort.Search(len(w), func(k int) bool { return w[k].time > w[len(w)-1].time-length })
	return w[max(min(after-1, len(w)-fewestReadings), 0):]
}

// judge doubles the window while noise alone could use up half the limit. The
// power is steady if the drift and its standard error are together within the limit.
func (w window) judge(o Options) Stabilised {
	unknown := iv.Unknown()
	s := Stabilised{Verdict: NoPower, MaxDrift: o.MaxDrift, LeastWindow: o.Window,
		Power: unknown, Drift: unknown, DriftError: unknown, Window: unknown, End: unknown}
	if len(w) == 0 {
		return s
	}
	judged := w.last(o.Window)
	t := judged.trend()
	for length := 2 * o.Window; t.noiseError > o.MaxDrift/2 && length <= mostWidening*o.Window && w.covers(length); length *= 2 {
		judged = w.last(length)
		t = judged.trend()
	}
	if t.mean <= 0 {
		return s
	}
	s.Power, s.Drift, s.DriftError = iv.Number(t.mean), iv.Number(t.drift), iv.Number(t.driftError)
	s.Window, s.End = iv.Number(judged.span()), iv.Number(w[len(w)-1].time)
	switch drift := math.Abs(t.drift); {
	case !judged.covers(o.Window):
		s.Verdict = TooShort
	case drift+t.driftError <= o.MaxDrift:
		s.Verdict, s.Reached = Steady, true
	case drift > o.MaxDrift && drift > 2*t.driftError:
		s.Verdict = Drifting
	default:
		s.Verdict = Noisy
	}
	return s
}

// trend is a line through a window. Its slopes are fractions of the mean a minute.
type trend struct {
	mean, drift float64
	driftError  float64 // from the residuals
	noiseError  float64 // from their differences, which a slow change does not raise
}

func (w window) trend() trend {
	times, powers := make([]float64, len(w)), make([]float64, len(w))
	for k, r := range w {
		times[k], powers[k] = (r.time-w[0].time)/60, r.power
	}
	mean, n := stat.Mean(powers, nil), float64(len(w))
	if len(w) < 3 || w.span() == 0 {
		return trend{mean, math.NaN(), math.NaN(), math.NaN()}
	}
	offset, slope := stat.LinearRegression(times, powers, nil, false)
	var residuals, differences, previous float64 // sums of squares, and the last residual
	for k := range w {
		residual := powers[k] - offset - slope*times[k]
		residuals += residual * residual
		if k > 0 {
			differences += (residual - previous) * (residual - previous)
		}
		previous = residual
	}
	spread := (n - 1) * stat.Variance(times, nil)
	return trend{mean, slope / mean, math.Sqrt(residuals/(n-2)/spread) / mean, math.Sqrt(differences/(2*(n-1))/spread) / mean}
}
