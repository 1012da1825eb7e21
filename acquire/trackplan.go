package acquire

import (
	"cmp"
	"encoding/json"

	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// Mode is the operating point that a track holds.
type Mode string

// The modes.
const (
	MaximumPower Mode = "mpp"
	OpenCircuit  Mode = "voc"
	ShortCircuit Mode = "isc"
	FixedVoltage Mode = "voltage"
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
	// Voltage is what FixedVoltage holds; zero: the maximum power point of a first scan.
	Voltage float64 `json:"voltage"`
	// UntilStable ends the track once its power is steady. Duration is then the
	// longest wait, and an hour if it is zero.
	UntilStable bool              `json:"until_stable"`
	Stability   stability.Options `json:"stability"`

	// Pixels take turns of Turn, or two minutes if that is zero, and get a track each.
	// They share the Duration; but with UntilStable each has one turn of up to that.
	Pixels []int   `json:"pixels,omitempty"`
	Turn   float64 `json:"turn,omitempty"`
	// Switch is its address, which the station fills in for a resume, with its template.
	Switch         string `json:"switch,omitempty"`
	SwitchTemplate string `json:"switch_template,omitempty"`
}

// defaultTurn, in s, holds the time to settle and a window for the stabilised power.
const defaultTurn = 120

// DefaultTrackPlan follows the maximum power point, a point a second, until stopped.
func DefaultTrackPlan() TrackPlan {
	return TrackPlan{Sweep: DefaultPlan(), Mode: MaximumPower, Interval: 1, Perturb: 0.003,
		Stability: stability.Options{Window: stability.DefaultWindow, MaxDrift: stability.DefaultMaxDrift}}
}

// TrackPlanOf returns the plan by which a track was measured.
func TrackPlanOf(track store.Track) (TrackPlan, error) {
	plan := DefaultTrackPlan()
	if track.FileID != 0 || json.Unmarshal(track.Settings, &plan) != nil {
		return DefaultTrackPlan(), refuse("", "track %d has no plan, because it was imported", track.ID)
	}
	return plan, nil
}

// Longest returns the most time that the track takes, in s; zero if it has no end.
func (p TrackPlan) Longest() float64 {
	if p.UntilStable {
		return cmp.Or(p.Duration, 3600)
	}
	return p.Duration
}

const tenYears = 10 * 365 * 24 * 3600 // s

// Check refuses a plan that is wrong on any instrument, with a PlanError.
func (p TrackPlan) Check() error {
	reach := p.Sweep.Reach().Voltage
	top := max(p.Sweep.From, p.Sweep.To)
	if p.Sweep.ToAuto {
		top = reach.High
	}
	return cmp.Or(
		p.Sweep.Check(),
		oneOf("mode", p.Mode, MaximumPower, OpenCircuit, ShortCircuit, FixedVoltage),
		within("duration", p.Duration, 0, tenYears, "s"),
		within("interval", p.Interval, 0.001, maxWait, "s"),
		within("sweep-every", p.SweepEvery, 0, tenYears, "s"),
		within("turn", cmp.Or(p.Turn, defaultTurn), 1, maxWait, "s"),
		p.checkPixels(nil),
		refuseIf(p.Sweep.coveredByHand(), "shutter", "a track's sweeps in both dark and light need a shutter; name its digital line"),
		positive("perturb", p.Perturb, "V"),
		optional("voltage", p.Voltage, "V"),
		checkStability(p.Stability),
		refuseIf(p.Voltage != 0 && p.Mode != FixedVoltage, "mode", "the mode %s holds no fixed voltage; choose the mode voltage, or give no voltage", p.Mode),
		refuseIf(p.Voltage != 0 && p.Voltage > reach.High, "max-voltage",
			"%g V is above the %g V that the cell may get; if you meant millivolts, write %[1]gmV, or else raise that limit", p.Voltage, reach.High),
		refuseIf(p.Voltage != 0 && p.Voltage < reach.Low, "min-voltage", "%g V is below the %g V that the cell may get; lower that limit", p.Voltage, reach.Low),
		refuseIf(p.UntilStable && (p.Mode == OpenCircuit || p.Mode == ShortCircuit), "mode",
			"the mode %s gives no power that could become steady; choose mpp or voltage", p.Mode),
		refuseIf(p.UntilStable && p.Longest() <= p.Stability.Window, "duration",
			"%g s is too short to fill the window of %g s; wait longer", p.Longest(), p.Stability.Window),
		refuseIf(p.Sweep.Illumination == Dark, "illumination", "a track needs a lit cell; choose light"),
		refuseIf(p.Mode == ShortCircuit && (reach.Low > 0 || reach.High < 0), "mode",
			"short circuit lies outside min-voltage and max-voltage; hold another point"),
		refuseIf(p.seeks() && top <= 0, "to", "the maximum power point lies above 0 V; give a last voltage above 0 V"),
		refuseIf(p.Mode == MaximumPower && p.Perturb > top/4, "perturb",
			"a step of %g V is too wide for a maximum below %g V; if you meant millivolts, write %[1]gmV", p.Perturb, top),
	)
}

func checkStability(o stability.Options) error {
	const mostDrift = 1 // %/min; usual limits, typed without their unit, come to more
	percent := 100 * o.MaxDrift
	return cmp.Or(
		within("stable-window", o.Window, 0, 3600, "s"),
		refuseIf(percent > mostDrift, "stable-drift", "a power that drifts by %.3g %%/min is not steady, and the most allowed is %d %%/min; "+
			"if you meant per cent, write %g%%/min", percent, mostDrift, o.MaxDrift),
		within("stable-drift", percent, 0, mostDrift, "%/min"),
		within("burn-in", o.BurnIn, 0, tenYears, "s"),
	)
}

// checkOn adds the instrument's envelope to Check.
func (p TrackPlan) checkOn(bench *instrument.Bench) error {
	if err := cmp.Or(p.Check(), p.checkPixels(bench), p.Sweep.onFirst(p.Pixels).checkOn(bench)); err != nil {
		return err
	}
	switch {
	case p.Mode == OpenCircuit:
		return asPlanError(bench.Meter.Check(p.Sweep.openCircuitSetup(p.Sweep.vocLimit(bench.Meter))))
	case p.Voltage != 0:
		return asPlanError(bench.Meter.Check(p.fixedSetup()))
	}
	return nil
}

func (p TrackPlan) checkPixels(bench *instrument.Bench) error {
	if len(p.Pixels) == 0 {
		return nil
	}
	return checkPixels(p.Pixels, p.Sweep, bench)
}

// seeks reports whether the track needs a scan to find its level.
func (p TrackPlan) seeks() bool {
	return p.Mode == MaximumPower || p.Mode == FixedVoltage && p.Voltage == 0
}

// fixedSetup reaches down to short circuit, where a track looks for light.
func (p TrackPlan) fixedSetup() smu.Setup {
	setup := p.Sweep.voltageSetup()
	setup.Low, setup.High = max(p.Sweep.Reach().Voltage.Low, 0), p.Voltage
	return setup
}

// search returns a quick scan upwards between two voltages.
func (p TrackPlan) search(low, high float64) Plan {
	const points = 41
	s := p.Sweep
	s.From, s.To, s.Points, s.ToAuto = low, high, points, false
	s.Direction, s.Illumination, s.Repeats = Forward, Light, 1
	s.PreBias, s.PreBiasTime, s.LightSoak, s.ScanRate, s.Timed, s.StopAtLimit = 0, 0, 0, 0, false, false
	s.Note, s.NoFit = searchNote, true
	return s
}

const searchNote = "search for the maximum power point"

// IsSearch reports whether a sweep is only a track's quick look for the maximum.
func IsSearch(sweep store.Sweep) bool { return sweep.TrackID != 0 && sweep.Note == searchNote }
