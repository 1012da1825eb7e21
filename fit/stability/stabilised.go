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

// judge widens the window while the power's scatter leaves the drift in doubt.
// It stops if the earlier readings scatter less, as then something has happened lately.
func (w window) judge(o Options) Stabilised {
	unknown := iv.Unknown()
	s := Stabilised{Verdict: NoPower, MaxDrift: o.MaxDrift, LeastWindow: o.Window,
		Power: unknown, Drift: unknown, DriftError: unknown, Window: unknown, End: unknown}
	if len(w) == 0 {
		return s
	}
	judged := w.last(o.Window)
	t := judged.trend()
	scatter := t.scatter
	for _, times := range []float64{1.5, 2, 3, 4, 6, mostWidening} {
		length := times * o.Window
		if !w.covers(length) || t.within(o.MaxDrift) || t.driftError < o.MaxDrift/10 {
			break
		}
		wider := w.last(length).trend()
		if wider.scatter < 0.7*scatter {
			break
		}
		judged, t = w.last(length), wider
	}
	if t.mean <= 0 {
		return s
	}
	s.Power, s.Drift, s.DriftError = iv.Number(t.mean), iv.Number(t.drift), iv.Number(t.driftError)
	s.Window, s.End = iv.Number(judged.span()), iv.Number(w[len(w)-1].time)
	switch {
	case !judged.covers(o.Window):
		s.Verdict = TooShort
	case t.within(o.MaxDrift):
		s.Verdict, s.Reached = Steady, true
	case math.Abs(t.drift)-3*t.driftError > o.MaxDrift:
		s.Verdict = Drifting
	default:
		s.Verdict = Noisy
	}
	return s
}

// trend is a least-squares line through a window.
type trend struct {
	mean              float64
	drift, driftError float64 // fractions of the mean a minute
	scatter           float64 // the standard deviation of the residuals
}

// within asks for a small error too, so that a drift does not pass by chance.
func (t trend) within(limit float64) bool {
	return math.Abs(t.drift)+t.driftError <= limit && t.driftError <= limit/2
}

// trend takes the larger of two errors: that of the readings, and that of the means
// of ten runs of them, which also holds if neighbouring readings are correlated.
func (w window) trend() trend {
	const runs = 10
	t := w.line()
	if len(w) < 2*runs {
		return t
	}
	means := make(window, runs)
	for k := range means {
		run := w[k*len(w)/runs : (k+1)*len(w)/runs]
		for _, r := range run {
			means[k].time += r.time / float64(len(run))
			means[k].power += r.power / float64(len(run))
		}
	}
	t.driftError = max(t.driftError, means.line().driftError)
	return t
}

func (w window) line() trend {
	times, powers := make([]float64, len(w)), make([]float64, len(w))
	for k, r := range w {
		times[k], powers[k] = (r.time-w[0].time)/60, r.power
	}
	mean, n := stat.Mean(powers, nil), float64(len(w))
	if len(w) < 3 || w.span() == 0 {
		return trend{mean, math.NaN(), math.NaN(), math.NaN()}
	}
	offset, slope := stat.LinearRegression(times, powers, nil, false)
	var squares float64
	for k := range w {
		residual := powers[k] - offset - slope*times[k]
		squares += residual * residual
	}
	scatter := math.Sqrt(squares / (n - 2))
	return trend{mean, slope / mean, scatter / math.Sqrt((n-1)*stat.Variance(times, nil)) / mean, scatter}
}
