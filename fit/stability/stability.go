// Package stability says what a log of a cell's power against time shows: the
// output once it is steady, and how long the cell lasts. It takes the readings
// one at a time, and its memory does not grow with their number.
package stability

import (
	"cmp"
	"math"
)

// Options are the choices that the results depend on. A zero field takes its default.
type Options struct {
	// Window is the least time, in s, over which the power must be steady.
	Window float64 `json:"stable_window"`
	// MaxDrift is the fastest change of a steady power, as a fraction a minute.
	MaxDrift float64 `json:"stable_drift"`
	// BurnIn is the time, in s, whose power Ts80 refers to. By default it is
	// found from the readings.
	BurnIn float64 `json:"burn_in"`
}

// The defaults of Options. They follow custom, and no standard.
const (
	DefaultWindow   = 30.0  // s
	DefaultMaxDrift = 0.002 // a minute
)

// Result is all that a log shows. Powers are in the unit of the readings.
type Result struct {
	Stabilised Stabilised `json:"stabilised"`
	Lifetime   Lifetime   `json:"lifetime"`
}

// settling is the time, in s, that a cell is given after a scan or a break.
const settling = 15.0

// Analyser takes the readings of one log, in order of time.
type Analyser struct {
	options Options
	recent  window
	earlier window // before the last break, if that was long enough
	history history

	disturbed       bool    // since the last reading
	calmSince, from float64 // s: the first reading after the last disturbance, and the first that counts
	started, broken bool
}

// New returns an Analyser that has no readings.
func New(o Options) *Analyser {
	o.Window, o.MaxDrift = cmp.Or(o.Window, DefaultWindow), cmp.Or(o.MaxDrift, DefaultMaxDrift)
	return &Analyser{options: o}
}

// Add takes the power that the cell delivered at a time, in s.
func (a *Analyser) Add(time, power float64) {
	if math.IsNaN(time+power) || math.IsInf(time+power, 0) {
		return
	}
	switch {
	case !a.started && a.broken:
		a.started, a.calmSince, a.from = true, time, time+settling
	case !a.started:
		a.started, a.calmSince, a.from = true, time, time
	case a.disturbed: // frequent scans must leave some readings
		a.calmSince, a.from = time, time+min(settling, (a.history.last.time-a.calmSince)/2)
	}
	a.disturbed = false
	if time >= a.from {
		a.recent = a.recent.with(reading{time, power}, mostWidening*a.options.Window)
		a.history.add(reading{time, power})
	}
}

// Scanned says that the cell was scanned since the last reading. The next
// readings are left out while it settles.
func (a *Analyser) Scanned() { a.disturbed = true }

// Break says that the operating point was not held since the last reading, as
// in the dark. No window reaches across a break.
func (a *Analyser) Break() {
	if len(a.recent) > 0 && (a.recent.covers(a.options.Window) || !a.earlier.covers(a.options.Window)) {
		a.earlier = a.recent
	}
	a.recent, a.disturbed, a.broken = nil, true, true
}

// Stabilised judges the last whole window, or else the last readings.
func (a *Analyser) Stabilised() Stabilised {
	if len(a.recent) == 0 || !a.recent.covers(a.options.Window) && a.earlier.covers(a.options.Window) {
		return a.earlier.judge(a.options)
	}
	return a.recent.judge(a.options)
}

// Result analyses the readings so far.
func (a *Analyser) Result() Result {
	return Result{a.Stabilised(), a.history.lifetime(a.options.BurnIn)}
}

type reading struct{ time, power float64 }
