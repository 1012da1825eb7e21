package keithley

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

const (
	// maxTimedPoints is the longest list that an instrument-timed sweep takes.
	maxTimedPoints = 2500

	minNPLC, maxNPLC = 0.01, 10.0
	maxDelay         = 9999 * time.Second
	// leadDrop is kept between the highest voltage wanted and the ceiling, for
	// what the force leads drop in a four-wire connection.
	leadDrop = 0.5 // V
)

// plan is a checked set-up with the ranges that it needs on one model.
type plan struct {
	smu.Setup
	sourceRange  float64
	measureRange float64 // zero: autorange
	limitRange   float64 // the measure range that holds the limit
	rangeSteps   int     // the most that autorange may take for one reading
	volts        float64 // the most that the cell may see
	ceiling      float64 // zero: no step is high enough
}

func (m model) plan(s smu.Setup) (plan, error) {
	if err := checkValues(s); err != nil {
		return plan{}, err
	}
	s.OffMode = cmp.Or(s.OffMode, smu.HighImpedance)
	peak := max(math.Abs(s.Low), math.Abs(s.High))
	volts, amps := peak, s.Limit
	sourced, measured := m.volts, m.currentRanges(s.Rear)
	if s.Source == smu.Current {
		volts, amps = amps, volts
		sourced, measured = measured, sourced
	}
	if err := m.checkEnvelope(volts, amps); err != nil {
		return plan{}, err
	}
	if least := m.leastLimit(s.Source, measured[0]); !atMost(least, s.Limit) {
		return plan{}, fmt.Errorf("a limit of %g %s is below the least that a %s takes, %.3g %[2]s",
			s.Limit, limitUnit(s.Source), m.name, least)
	}
	p := plan{Setup: s, sourceRange: rangeFor(sourced, peak), limitRange: rangeFor(measured, s.Limit), volts: volts}
	if s.Range == 0 {
		p.rangeSteps = slices.Index(measured, p.limitRange) + 2 // a 2450 has two that a 2400 lacks
	} else if p.measureRange = m.fixedRange(measured, s); p.measureRange == 0 {
		return plan{}, fmt.Errorf("a limit of %g %s is too low for a fixed range on a %s; use autorange or raise the limit",
			s.Limit, limitUnit(s.Source), m.name)
	}
	if i := slices.IndexFunc(m.ceilings, func(c float64) bool { return c >= volts+leadDrop }); i >= 0 {
		p.ceiling = m.ceilings[i]
	}
	return p, nil
}

// fixedRange returns the measure range for a set-up, or zero if none suits its
// limit. The limit caps the reading, and a range above it is refused or moves it.
func (m model) fixedRange(ranges []float64, s smu.Setup) float64 {
	// The 2450 family raises a limit to this share of a fixed range. The next
	// range down then reaches to within 1 % of the limit.
	const limitFloor = 0.106
	fixed := rangeFor(ranges, min(s.Range, s.Limit))
	if !m.graphical || atMost(limitFloor*fixed, s.Limit) {
		return fixed
	}
	if k := slices.Index(ranges, fixed); k > 0 {
		return ranges[k-1]
	}
	return 0
}

// checkValues refuses what no model could do. Each test also fails on NaN.
func checkValues(s smu.Setup) error {
	switch {
	case s.Source != smu.Voltage && s.Source != smu.Current:
		return errors.New("the source must be voltage or current")
	case !(s.Low <= s.High):
		return fmt.Errorf("the lowest level, %g, must not be above the highest, %g", s.Low, s.High)
	case !(s.Limit > 0):
		return fmt.Errorf("the limit must be above zero, not %g %s", s.Limit, limitUnit(s.Source))
	case !(s.Range >= 0):
		return fmt.Errorf("the measure range must be above zero, or zero for autorange, not %g", s.Range)
	case !(s.NPLC >= minNPLC && s.NPLC <= maxNPLC):
		return fmt.Errorf("NPLC must be from %g to %g, not %g", minNPLC, maxNPLC, s.NPLC)
	case s.Delay < 0 || s.Delay > maxDelay:
		return fmt.Errorf("the delay must be from 0 to %g s, not %g s", maxDelay.Seconds(), s.Delay.Seconds())
	}
	if _, known := scpiOffModes[s.OffMode]; !known && s.OffMode != "" {
		return fmt.Errorf("the off mode must be %s, %s or %s, not %q", smu.HighImpedance, smu.Normal, smu.Zero, s.OffMode)
	}
	return nil
}

func (m model) checkEnvelope(volts, amps float64) error {
	if m.delivers(volts, amps) {
		return nil
	}
	var corners, able []string
	for _, c := range m.corners {
		corners = append(corners, fmt.Sprintf("%g V at %g A", c.volts, c.amps))
	}
	for _, name := range Models() {
		if models[name].delivers(volts, amps) {
			able = append(able, name)
		}
	}
	fix := "lower the voltage or the current limit"
	if len(able) > 0 {
		fix += ", or use one of these models: " + strings.Join(able, ", ")
	}
	return fmt.Errorf("%g V with %g A is outside the envelope of a %s (%s): %s",
		volts, amps, m.name, strings.Join(corners, ", or "), fix)
}

func (m model) delivers(volts, amps float64) bool {
	return slices.ContainsFunc(m.corners, func(c corner) bool { return atMost(volts, c.volts) && atMost(amps, c.amps) })
}

// leastLimit is 0.1 % of the lowest range, and never under a nanoampere.
func (m model) leastLimit(source smu.Source, lowestRange float64) float64 {
	if source == smu.Voltage {
		return max(lowestRange/1000, 1e-9)
	}
	return lowestRange / 1000
}

func limitUnit(source smu.Source) string { return either(source == smu.Voltage, "A", "V") }

// checkLevels refuses levels outside the set-up, on which the source range and
// the ceiling were chosen.
func (p plan) checkLevels(levels ...float64) error {
	slack := p.sourceRange * 1e-9
	for _, level := range levels {
		if !(level >= p.Low-slack && level <= p.High+slack) {
			return fmt.Errorf("the level %g is outside the set-up's %g to %g", level, p.Low, p.High)
		}
	}
	return nil
}

// interimLimit is allowed with every source range, so it bridges the change
// from one corner of the envelope to another.
func (p plan) interimLimit() float64 {
	if p.Source == smu.Voltage {
		return min(p.Limit, 1e-4)
	}
	return min(p.Limit, 2)
}

// mostCurrent is where the limit or a fixed range clamps a voltage source.
func (p plan) mostCurrent() float64 {
	if p.measureRange == 0 {
		return p.Limit
	}
	return min(p.Limit, overrange*p.measureRange)
}

// sendsTwice reports whether every reading needs a second copy. The screening on
// a serial line is made for a voltage source.
func (p plan) sendsTwice(serial bool) bool { return p.ReadTwice || serial && p.Source == smu.Current }

// evenlySpaced reports whether the levels form a staircase that goes somewhere.
func evenlySpaced(p plan, levels []float64) bool {
	tolerance := p.sourceRange * 1e-6
	first, span := levels[0], levels[len(levels)-1]-levels[0]
	for i, level := range levels {
		if math.Abs(first+span*float64(i)/float64(len(levels)-1)-level) > tolerance {
			return false
		}
	}
	return math.Abs(span) > tolerance
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
