package acquire

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// Order is the order in which a series visits its temperatures.
type Order string

// The orders.
const (
	AsGiven   Order = "given"
	Up        Order = "up"
	Down      Order = "down"
	UpAndDown Order = "both" // up, then down again
)

// Ending is what the stage does when a series ends, however it ends.
type Ending string

// The endings.
const (
	HeaterOff Ending = "off"
	Hold      Ending = "hold"
	GoTo      Ending = "go-to" // EndTemperature
)

// SeriesPlan is a sweep plan run at each step of its axes. Temperatures are in
// kelvin, times in seconds. Start from DefaultSeriesPlan.
type SeriesPlan struct {
	Sweep        Plan      `json:"sweep"`
	Temperatures []float64 `json:"temperatures"`
	Order        Order     `json:"order"`
	// A step is measured once the stage has stayed within Tolerance for Dwell.
	Tolerance float64 `json:"tolerance"`
	Dwell     float64 `json:"dwell"`
	// SettleTimeout ends the series if a step takes this much longer than its
	// ramp and dwell.
	SettleTimeout float64 `json:"settle_timeout"`
	// Patience is how long a series pauses for a thermostat that gives no reading, or a lamp or a switch that fails.
	Patience       float64 `json:"patience"`
	Ramp           float64 `json:"ramp"` // K/min; zero: no limit
	MinTemperature float64 `json:"min_temperature"`
	MaxTemperature float64 `json:"max_temperature"`
	AtEnd          Ending  `json:"at_end"`
	EndTemperature float64 `json:"end_temperature"`
	// Laws and TemperatureNoise are as in joint.Options.
	Laws             map[string]string `json:"laws"`
	TemperatureNoise float64           `json:"temperature_noise"`
	// Thermostat is its address, which the station fills in for a resume.
	Thermostat string `json:"thermostat"`

	// Suns are the light levels, in the order of the run. Zero is the dark.
	Suns      []float64  `json:"suns,omitempty"`
	LampAtEnd LampEnding `json:"lamp_at_end,omitempty"`
	EndSuns   float64    `json:"end_suns,omitempty"`
	// Lamp is its address, which the station fills in for a resume, with its template.
	Lamp         string `json:"lamp,omitempty"`
	LampTemplate string `json:"lamp_template,omitempty"`

	// Pixels are swept in this order, at each step of the other axes.
	Pixels []int `json:"pixels,omitempty"`
	// Switch is its address, which the station fills in for a resume, with its template.
	Switch         string `json:"switch,omitempty"`
	SwitchTemplate string `json:"switch_template,omitempty"`
}

// DefaultSeriesPlan returns cautious settings, and no temperatures.
func DefaultSeriesPlan() SeriesPlan {
	return SeriesPlan{
		Sweep: DefaultPlan(), Order: AsGiven, Tolerance: 0.2, Dwell: 60, SettleTimeout: 3600, Patience: 300,
		MinTemperature: 70, MaxTemperature: 400, AtEnd: HeaterOff,
	}
}

// SeriesPlanOf returns the plan with which a series was measured. For an imported
// series, which has none, it returns the default plan and a PlanError.
func SeriesPlanOf(series store.Series) (SeriesPlan, error) {
	plan := DefaultSeriesPlan()
	if err := json.Unmarshal(series.Settings, &plan); err != nil || len(plan.axes()) == 0 {
		return DefaultSeriesPlan(), refuse("", "series %d has no plan, because it was imported", series.ID)
	}
	return plan, nil
}

// Targets returns the temperatures in the order of the run.
func (p SeriesPlan) Targets() []float64 {
	if p.Order == AsGiven || len(p.Temperatures) == 0 {
		return slices.Clone(p.Temperatures)
	}
	up := slices.Sorted(slices.Values(p.Temperatures))
	down := slices.Clone(up)
	slices.Reverse(down)
	switch p.Order {
	case Up:
		return up
	case Down:
		return down
	}
	return append(up, down[1:]...)
}

// stepTargets returns the temperature of each step, which repeats where other axes
// nest inside it.
func (p SeriesPlan) stepTargets() []float64 {
	steps, kelvins := p.steps(), p.Targets()
	targets := make([]float64, len(steps))
	if k := slices.IndexFunc(p.axes(), func(kind axisKind) bool { return kind.name == temperatureAxis.name }); k >= 0 {
		for n, positions := range steps {
			targets[n] = kelvins[positions[k]]
		}
	}
	return targets
}

// JointOptions returns the options of the series' joint fit.
func (p SeriesPlan) JointOptions() joint.Options {
	return joint.Options{Fit: p.Sweep.Fit, Laws: p.Laws, TemperatureNoise: p.TemperatureNoise}
}

// Check refuses a plan that is wrong on any bench, with a PlanError.
func (p SeriesPlan) Check() error { return p.checkOn(nil) }

// checkOn adds a bench, unless that is nil, to Check.
func (p SeriesPlan) checkOn(bench *instrument.Bench) error {
	err := cmp.Or(
		refuseIf(len(p.axes()) == 0, "temperatures", "a series needs temperatures, such as 260:350:10 or 25C,50C,75C, or light levels in suns"),
		p.Sweep.Check(), within("patience", p.Patience, 0, maxWait, "s"))
	const mostSteps = 100_000
	steps := 1.0
	for _, kind := range p.axes() {
		err, steps = cmp.Or(err, kind.check(p, bench)), steps*float64(kind.positions(p))
	}
	err = cmp.Or(err, refuseIf(steps > mostSteps, "", "the series has %.0f steps, and the most is %d; split it", steps, mostSteps))
	if err != nil || bench == nil {
		return err
	}
	return p.Sweep.onFirst(p.Pixels).checkOn(bench)
}

func (p SeriesPlan) checkTemperatures(bench *instrument.Bench) error {
	const most = 1000
	err := cmp.Or(
		refuseIf(len(p.Temperatures) > most, "temperatures", "there are %d temperatures, and the most is %d", len(p.Temperatures), most),
		refuseIf(bench != nil && bench.Thermostat == nil, "thermostat", "a series needs a thermostat; name one, or manual if you set the temperature by hand"),
		oneOf("order", p.Order, AsGiven, Up, Down, UpAndDown),
		oneOf("at-end", p.AtEnd, HeaterOff, Hold, GoTo),
		positive("tolerance", p.Tolerance, "K"),
		within("dwell", p.Dwell, 0, maxWait, "s"),
		within("settle-timeout", p.SettleTimeout, 1, maxWait, "s"),
		within("ramp", cmp.Or(p.Ramp, 1), 0.1, 100, "K/min"), // zero is no limit
		positive("min-temperature", p.MinTemperature, "K"),
		positive("max-temperature", p.MaxTemperature, "K"),
	)
	targets := p.Targets()
	if p.AtEnd == GoTo {
		targets = append(targets, p.EndTemperature)
	}
	for _, kelvin := range targets {
		const outside = "%g K is outside the limits of %g to %g K; write Celsius as 25C, or change that limit"
		err = cmp.Or(err, refuseIf(!(kelvin >= p.MinTemperature), "min-temperature", outside, kelvin, p.MinTemperature, p.MaxTemperature),
			refuseIf(kelvin > p.MaxTemperature, "max-temperature", outside, kelvin, p.MinTemperature, p.MaxTemperature))
	}
	if err != nil || p.Sweep.NoFit {
		return err
	}
	return asPlanError(p.JointOptions().Check())
}
