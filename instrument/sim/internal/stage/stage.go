// Package stage models a temperature stage that lags behind its setpoint.
// Temperatures are in kelvin, and times count from switching the bench on.
package stage

import (
	"math"
	"time"
)

// An unsettled stage swings like a control loop with too much gain.
const (
	swingKelvin = 3
	swingPeriod = 47 * time.Second
)

// Stage heats and cools. With control off it drifts back to where it started.
// Call Advance before reading or changing it.
type Stage struct {
	Target float64
	Ramp   float64 // K/min; zero moves the setpoint at once
	On     bool
	// FixedDrive, if not zero, is where the stage heads while it is on, whatever
	// the setpoint.
	FixedDrive float64
	// The faults last until these times.
	SensorFailed, HeaterFailed, Unsettled time.Duration

	lag      float64 // s
	ambient  float64
	now      time.Duration
	kelvin   float64
	setpoint float64
}

// New returns a stage at rest, with a time constant of lag.
func New(kelvin float64, lag time.Duration) *Stage {
	return &Stage{Target: kelvin, lag: lag.Seconds(), ambient: kelvin, kelvin: kelvin, setpoint: kelvin}
}

// Advance moves the stage on to now.
func (s *Stage) Advance(now time.Duration) {
	for s.now < now {
		end := now
		if s.now < s.HeaterFailed {
			end = min(end, s.HeaterFailed)
		}
		s.setpoint = s.Setpoint()
		next := s.setpoint
		if gap := s.Target - s.setpoint; gap != 0 {
			needed, span := math.Abs(gap)/s.Ramp*60, (end - s.now).Seconds()
			if next += gap * span / needed; needed <= span {
				end, next = s.now+max(1, time.Duration(needed*1e9)), s.Target
			}
		}
		switch {
		case !s.Heating():
			s.follow(s.ambient, s.ambient, end)
		case s.FixedDrive != 0:
			s.follow(s.FixedDrive, s.FixedDrive, end)
		default:
			s.follow(s.setpoint, next, end)
		}
		s.setpoint, s.now = next, end
	}
}

// follow solves the first-order lag exactly, for a drive that moves linearly.
func (s *Stage) follow(from, to float64, end time.Duration) {
	x := (end - s.now).Seconds() / s.lag
	settled := -math.Expm1(-x)
	s.kelvin += (from-s.kelvin)*settled + (to-from)*(1-settled/x)
}

// Kelvin returns the true temperature.
func (s *Stage) Kelvin() float64 {
	if s.now < s.Unsettled && s.Heating() {
		return s.kelvin + swingKelvin*math.Sin(2*math.Pi*s.now.Seconds()/swingPeriod.Seconds())
	}
	return s.kelvin
}

// Setpoint returns the working setpoint, which moves during a ramp.
func (s *Stage) Setpoint() float64 {
	if s.Ramp == 0 {
		return s.Target
	}
	return s.setpoint
}

// Aim sets the target. A ramp starts from the working setpoint.
func (s *Stage) Aim(kelvin float64) { s.setpoint, s.Target = s.Setpoint(), kelvin }

// SetRamp sets the ramp rate.
func (s *Stage) SetRamp(perMinute float64) { s.setpoint, s.Ramp = s.Setpoint(), perMinute }

// Heating reports whether the stage is under control.
func (s *Stage) Heating() bool { return s.On && s.HeaterOK() }

// HeaterOK reports whether the heater works.
func (s *Stage) HeaterOK() bool { return s.now >= s.HeaterFailed }

// SensorOK reports whether the sensor works.
func (s *Stage) SensorOK() bool { return s.now >= s.SensorFailed }

// Power returns a plausible heater output, from 0 to 100 %.
func (s *Stage) Power() float64 {
	if !s.Heating() {
		return 0
	}
	return min(100, max(0, 30+5*(s.Setpoint()-s.Kelvin())))
}
