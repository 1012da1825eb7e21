package acquire

import "cmp"

// Limits are what the bench's settings allow today. A nil or zero field sets no
// limit.
type Limits struct {
	MinVoltage, MaxVoltage         *float64 // V
	MaxCurrent                     float64  // A
	MinTemperature, MaxTemperature float64  // K
	Ramp                           float64  // K/min
}

// Restrict tightens a series' own limits to these.
func (l *Limits) Restrict(plan *SeriesPlan) {
	if l == nil {
		return
	}
	l.restrictSweep(&plan.Sweep)
	plan.Ramp = lowerLimit(plan.Ramp, l.Ramp)
	plan.MinTemperature = max(plan.MinTemperature, l.MinTemperature)
	plan.MaxTemperature = lowerLimit(plan.MaxTemperature, l.MaxTemperature)
}

func (l *Limits) restrictSweep(plan *Plan) {
	if l == nil {
		return
	}
	if l.MinVoltage != nil && (plan.MinVoltage == nil || *l.MinVoltage > *plan.MinVoltage) {
		plan.MinVoltage = l.MinVoltage
	}
	if l.MaxVoltage != nil && (plan.MaxVoltage == nil || *l.MaxVoltage < *plan.MaxVoltage) {
		plan.MaxVoltage = l.MaxVoltage
	}
	plan.MaxCurrent = lowerLimit(plan.MaxCurrent, l.MaxCurrent)
}

// lowerLimit returns the lower of two limits, where zero is no limit.
func lowerLimit(a, b float64) float64 { return cmp.Or(min(a, b), a, b) }
