package stability

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ivstation/ivstation/fit/iv"
)

const hour = 3600.0

// logOf feeds a reading every interval, with normal noise as a fraction.
func logOf(o Options, duration, interval, noise float64, seed uint64, power func(t float64) float64) *Analyser {
	a, random := New(o), rand.New(rand.NewPCG(seed, 0))
	for t := 0.0; t <= duration; t += interval {
		if p := power(t); math.IsNaN(p) {
			a.Break()
		} else {
			a.Add(t, p*(1+noise*random.NormFloat64()))
		}
	}
	return a
}

// want expects an unknown number if expected is NaN.
func want(t *testing.T, name string, got iv.Number, expected, tolerance float64) {
	t.Helper()
	if got.Known() == math.IsNaN(expected) || math.Abs(float64(got)-expected) > tolerance*math.Abs(expected) {
		t.Errorf("%s is %g, want %g", name, got, expected)
	}
}

func decay(t float64) float64 { return math.Exp(-t / (40 * hour)) }

// The times at which decay passes 95 % and 80 %.
var t95, t80 = -40 * hour * math.Log(0.95), -40 * hour * math.Log(0.8)

func TestLifetimeOfKnownDecays(t *testing.T) {
	never := math.NaN()
	between := func(from, to, factor float64) func(float64) float64 {
		return func(t float64) float64 {
			if from*hour < t && t < to*hour {
				return factor * decay(t)
			}
			return decay(t)
		}
	}
	for name, c := range map[string]struct {
		hours          float64
		power          func(float64) float64
		t95, t80, ts80 float64
	}{
		"plain":               {12, decay, t95, t80, t80},
		"ends just before":    {8.8, decay, t95, never, never},
		"steady":              {12, func(float64) float64 { return 1 }, never, never, never},
		"dark for a while":    {12, between(4, 7, never), t95, t80, t80},
		"dark at the end":     {12, between(8, 13, never), t95, never, never},
		"dark as it crosses":  {12, between(8.5, 9.5, never), t95, t80, t80},
		"lamp dims, unmarked": {12, between(0.5, 0.8, 0.5), t95, t80, t80},
		"transient at start":  {12, func(t float64) float64 { return decay(t) * (1 + 0.2*math.Exp(-t/2)) }, t95, t80, t80},
		"tracker wanders":     {12, func(t float64) float64 { return decay(t) * (1 + 0.005*math.Sin(t/5)) }, t95, t80, t80},
		"rises for an hour":   {12, func(t float64) float64 { return min(0.7+0.3*t/hour, decay(t-hour)) }, t95 + hour, t80 + hour, t80 + hour},
		"fails at once":       {12, func(t float64) float64 { return 1 - 0.6*math.Floor(t/(7*hour)) }, 7 * hour, 7 * hour, 7 * hour},
	} {
		l := logOf(Options{}, c.hours*hour, 2, 0.001, 1, c.power).Result().Lifetime
		want(t, name+": T95", l.T95, c.t95, 0.02)
		want(t, name+": T80", l.T80, c.t80, 0.01)
		want(t, name+": Ts80", l.Ts80, c.ts80, 0.01)
	}
}

func TestTheLastReadingsOutweighTheEarlierTrend(t *testing.T) {
	never := math.NaN()
	// The log stops at one time, and goes on at a steady power from another.
	for name, c := range map[string]struct{ stops, goesOn, ends, left, t80 float64 }{
		"rested for days":     {2, 50, 50.5, decay(2 * hour), never},
		"rested for a minute": {2, 50, 50.02, decay(2 * hour), never},
		"rested near T80":     {8, 11, 11.2, decay(8 * hour), never},
		"died in the gap":     {2, 3, 3.05, 0.3, 2 + (decay(2*hour)-0.8)/(decay(2*hour)-0.3)},
		"fails near the end":  {5, 5, 5.15, 0.3, 5},
	} {
		l := logOf(Options{}, c.ends*hour, 2, 0.001, 1, func(t float64) float64 {
			switch {
			case t <= c.stops*hour:
				return decay(t)
			case t < c.goesOn*hour:
				return never
			}
			return c.left
		}).Result().Lifetime
		want(t, name+": the share left", l.Left, c.left, 0.005)
		want(t, name+": T80", l.T80, c.t80*hour, 0.01)
	}
}

func TestT80IsUnmovedByNoise(t *testing.T) {
	for seed := range uint64(10) {
		want(t, "T80 with 1 % noise", logOf(Options{}, 12*hour, 1, 0.01, seed, decay).Result().Lifetime.T80, t80, 0.02)
		steady := logOf(Options{}, hour, 1, 0.05, seed, func(float64) float64 { return 1 })
		want(t, "T95 of a steady cell with 5 % noise", steady.Result().Lifetime.T95, math.NaN(), 0)
	}
}

func TestTs80RefersToThePowerAfterBurnIn(t *testing.T) {
	// The fast loss, 0.25/τ·exp(−t/τ), falls to the slow one's 1/40 h at τ·ln(50).
	const tau = 0.2 * hour
	power := func(t float64) float64 { return decay(t) * math.Exp(0.25*(math.Exp(-t/tau)-1)) }
	found := logOf(Options{}, 14*hour, 2, 0, 1, power).Result().Lifetime
	want(t, "the burn-in", found.BurnIn, tau*math.Log(50), 0.02)
	want(t, "Ts80", found.Ts80, tau*math.Log(50)+t80-tau, 0.005) // the fast loss still to come equals τ of the slow one
	want(t, "Ts80 after 3 h", logOf(Options{BurnIn: 3 * hour}, 14*hour, 2, 0, 1, power).Result().Lifetime.Ts80, 3*hour+t80, 0.002)
	want(t, "Ts80 after 20 h", logOf(Options{BurnIn: 20 * hour}, 14*hour, 2, 0, 1, power).Result().Lifetime.Ts80, math.NaN(), 0)
}

func TestVerdicts(t *testing.T) {
	slope := func(perMinute float64) func(float64) float64 {
		return func(t float64) float64 { return 2 * (1 + perMinute*(t-285)/60) }
	}
	for name, c := range map[string]struct {
		duration, interval, noise float64
		power                     func(float64) float64
		verdict                   Verdict
		window                    float64
	}{
		"within the limit": {300, 1, 0, slope(-0.0019), Steady, 30},
		"beyond it":        {300, 1, 0, slope(0.0021), Drifting, 30},
		"short":            {20, 1, 0, slope(0), TooShort, 20},
		"rare points":      {600, 60, 0, slope(0), Steady, 540},
		"some noise":       {300, 1, 0.004, slope(0), Steady, 120},
		"much noise":       {300, 1, 0.1, slope(0), Noisy, 240},
		"wanders":          {300, 1, 0, func(t float64) float64 { return 1 + 0.003*math.Sin(t/4.3) }, Steady, 120},
		"falls at the end": {300, 1, 0, func(t float64) float64 { return 1 - 0.05*math.Floor(t/295) }, Noisy, 90},
		"takes power":      {300, 1, 0, func(float64) float64 { return -1 }, NoPower, math.NaN()},
		"always dark":      {300, 1, 0, func(float64) float64 { return math.NaN() }, NoPower, math.NaN()},
		"a late break":     {300, 1, 0, func(t float64) float64 { return 2 + 0*math.Sqrt(math.Abs(t-270)-2) }, Steady, 30},
	} {
		s := logOf(Options{}, c.duration, c.interval, c.noise, 1, c.power).Stabilised()
		if s.Verdict != c.verdict || s.Reached != (c.verdict == Steady) {
			t.Errorf("%s: %+v", name, s)
		}
		want(t, name+": the window", s.Window, c.window, 0)
	}
	s := logOf(Options{}, 300, 1, 0, 1, slope(0.01)).Stabilised()
	want(t, "the power", s.Power, 2, 1e-9)
	want(t, "the drift", s.Drift, 0.01, 1e-9)
}

func TestAScanDoesNotUnsettleTheResult(t *testing.T) {
	a := logOf(Options{}, 300, 1, 0, 1, func(float64) float64 { return 1 })
	a.Scanned()
	for since := range 25 {
		a.Add(305+float64(since), 1+0.1*math.Exp(-float64(since)/2))
	}
	if s := a.Stabilised(); !s.Reached || math.Abs(float64(s.Power)-1) > 1e-4 {
		t.Errorf("%+v", s)
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	if a := logOf(Options{}, 1000*hour, 1, 0, 1, func(float64) float64 { return 1 }); len(a.history.bins) > 2500 || cap(a.recent) > 1000 {
		t.Errorf("3.6 million readings left %d bins and room for %d readings", len(a.history.bins), cap(a.recent))
	}
}
