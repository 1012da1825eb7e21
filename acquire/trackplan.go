package acquire

import (
	"cmp"

	"github.com/ivstation/ivstation/instrument"
)

// Mode is the operating point that a track holds.
type Mode string

// The modes.
const (
	MaximumPower Mode = "mpp"
	OpenCircuit  Mode = "voc"
	ShortCircuit Mode = "isc"
)

// TrackPlan holds one operating point and logs it. Times are in seconds. Start
// from DefaultTrackPlan.
type TrackPlan struct {
	// Sweep gives the sample, the limits and the set-up, and is what a periodic
	// sweep runs.
	Sweep    Plan    `json:"sweep"`
	Mode     Mode    `json:"mode"`
	Duration float64 `json:"duration"` // zero: until stopped
	Interval float64 `json:"interval"` // between points
	// SweepEvery is the time between fitted sweeps, from the start; zero: none.
	SweepEvery float64 `json:"sweep_every"`
	// Perturb is the step, in V, with which the maximum power point is followed.
	Perturb float64 `json:"perturb"`
}

// DefaultTrackPlan follows the maximum power point, a point a second, until stopped.
func DefaultTrackPlan() TrackPlan {
	return TrackPlan{Sweep: DefaultPlan(), Mode: MaximumPower, Interval: 1, Perturb: 0.003}
}

// Check refuses a plan that is wrong on any instrument, with a PlanError.
func (p TrackPlan) Check() error {
	const tenYears = 10 * 365 * 24 * 3600
	reach := p.Sweep.Reach().Voltage
	top := max(p.Sweep.From, p.Sweep.To)
	if p.Sweep.ToAuto {
		top = reach.High
	}
	return cmp.Or(
		p.Sweep.Check(),
		oneOf("mode", p.Mode, MaximumPower, OpenCircuit, ShortCircuit),
		within("duration", p.Duration, 0, tenYears, "s"),
		within("interval", p.Interval, 0.001, maxWait, "s"),
		within("sweep-every", p.SweepEvery, 0, tenYears, "s"),
		positive("perturb", p.Perturb, "V"),
		refuseIf(p.Sweep.Illumination == Dark, "illumination", "a track needs a lit cell; choose light"),
		refuseIf(p.Mode == ShortCircuit && (reach.Low > 0 || reach.High < 0), "mode",
			"short circuit lies outside min-voltage and max-voltage; hold another point"),
		refuseIf(p.Mode == MaximumPower && top <= 0, "to", "the maximum power point lies above 0 V; give a last voltage above 0 V"),
		refuseIf(p.Mode == MaximumPower && p.Perturb > top/4, "perturb",
			"a step of %g V is too wide for a maximum below %g V; if you meant millivolts, write %[1]gmV", p.Perturb, top),
	)
}

// checkOn adds the instrument's envelope to Check.
func (p TrackPlan) checkOn(bench *instrument.Bench) error {
	if err := cmp.Or(p.Check(), p.Sweep.checkOn(bench)); err != nil || p.Mode != OpenCircuit {
		return err
	}
	return asPlanError(bench.Meter.Check(p.Sweep.openCircuitSetup(p.Sweep.vocLimit(bench.Meter))))
}

// search returns a quick scan upwards between two voltages.
func (p TrackPlan) search(low, high float64) Plan {
	const points = 41
	s := p.Sweep
	s.From, s.To, s.Points, s.ToAuto = low, high, points, false
	s.Direction, s.Illumination, s.Repeats = Forward, Light, 1
	s.PreBias, s.PreBiasTime, s.LightSoak, s.ScanRate, s.Timed, s.StopAtLimit = 0, 0, 0, 0, false, false
	s.Note, s.NoFit = "search for the maximum power point", true
	return s
}
