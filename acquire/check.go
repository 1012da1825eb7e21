package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
)

// Limits on a plan.
const (
	maxPoints  = 2500 // in one scan: the longest list that the instruments take
	maxRepeats = 1000
	maxWait    = 7 * 24 * 3600.0 // s
	maxShutter = 6               // the 2450 has six digital lines, the 2400 four
)

// PlanError means that a plan was refused before it biased the cell. Its text
// names settings as the command line does; notice.From gives the setting apart.
type PlanError struct{ Err error }

func (e PlanError) Error() string { return e.Err.Error() }
func (e PlanError) Unwrap() error { return e.Err }

// refuse names the setting that would cure the plan, if there is one.
func refuse(setting, format string, args ...any) error {
	return PlanError{notice.Refusef(setting, format, args...)}
}

func refuseIf(wrong bool, setting, format string, args ...any) error {
	if wrong {
		return refuse(setting, format, args...)
	}
	return nil
}

func asPlanError(err error) error {
	if err == nil || errors.As(err, new(PlanError)) {
		return err
	}
	return PlanError{err}
}

// within also refuses NaN.
func within(name string, value, low, high float64, unit string) error {
	return refuseIf(!(low <= value && value <= high), name, "%q must be from %g to %s; got %s", name, low, quantity(high, unit), quantity(value, unit))
}

func positive(name string, value float64, unit string) error {
	return refuseIf(!(value > 0) || math.IsInf(value, 0), name, "%q must be above zero; got %s", name, quantity(value, unit))
}

// optional allows zero, which means "not set".
func optional(name string, value float64, unit string) error {
	if value == 0 {
		return nil
	}
	return positive(name, value, unit)
}

func quantity(value float64, unit string) string {
	return strings.TrimSpace(fmt.Sprintf("%.6g %s", value, unit))
}

func oneOf[T ~string](name string, value T, choices ...T) error {
	return refuseIf(!slices.Contains(choices, value), name, "%q must be one of %s; got %q", name, choices, value)
}

// admit checks a run's plan against the bench, and then confirms its levels, on the
// plan's own pixel unless pixels are given.
func (j *job) admit(ctx context.Context, plan Plan, check func(*instrument.Bench) error, today *Limits, pixels ...int) error {
	if j.Bench == nil {
		return refuse("instrument", "no instrument is connected; name one")
	}
	if err := check(j.Bench); err != nil {
		return err
	}
	if plan.coveredByHand() && j.Prompt == nil {
		return refuse("shutter", "with nobody to cover the cell, a sweep in both dark and light needs a shutter; name its digital line")
	}
	if len(pixels) == 0 {
		pixels = []int{plan.Pixel}
	}
	return j.confirmLevels(ctx, plan, today, pixels)
}

// Check refuses a plan that is wrong on any instrument, with a PlanError.
func (p Plan) Check() error {
	if err := cmp.Or(p.checkValues(), p.checkLimits(), p.checkReference(nil), asPlanError(p.Fit.Check())); err != nil {
		return err
	}
	if p.ToAuto {
		return cmp.Or(
			refuseIf(p.Illumination == Dark, "to", "an automatic end needs a lit cell; give the last voltage for a dark sweep"),
			refuseIf(p.Reach().Voltage.High <= max(p.From, 0), "max-voltage",
				"an automatic end needs a max-voltage above zero and above the first voltage; raise that limit"))
	}
	return p.checkSpan()
}

func (p Plan) checkValues() error {
	const anyInstrument = 1100 // V
	return cmp.Or(
		within("from", p.From, -anyInstrument, anyInstrument, "V"),
		within("to", p.To, -anyInstrument, anyInstrument, "V"),
		within("pre-bias", p.PreBias, -anyInstrument, anyInstrument, "V"),
		within("margin", p.Margin, 0, anyInstrument, "V"),
		refuseIf(p.Points == 0 && !(p.Step > 0), "step", "the step is %g V; the first and last voltages set the direction, so give a step above zero", p.Step),
		refuseIf(p.Points != 0 && (p.Points < 2 || p.Points > maxPoints), "points", "a scan has from 2 to %d points; got %d", maxPoints, p.Points),
		oneOf("direction", p.Direction, Forward, Reverse, Both),
		oneOf("illumination", p.Illumination, Light, Dark, DarkAndLight),
		oneOf("off-mode", p.OffMode, smu.HighImpedance, smu.Normal, smu.Zero),
		within("repeats", float64(p.Repeats), 1, maxRepeats, ""),
		positive("limit", p.Limit, "A"),
		optional("range", p.Range, "A"),
		within("nplc", p.NPLC, 0.01, 10, ""),
		within("delay", p.Delay, 0, 9999, "s"),
		refuseIf(p.ScanRate != 0 && !(p.ScanRate >= 1e-6), "scan-rate", "the scan rate must be at least 1e-06 V/s; got %g V/s", p.ScanRate),
		within("pre-bias-time", p.PreBiasTime, 0, maxWait, "s"),
		refuseIf(p.PreBias != 0 && p.PreBiasTime == 0, "pre-bias-time", "a pre-bias needs a time, such as 10s"),
		within("light-soak", p.LightSoak, 0, maxWait, "s"),
		within("shutter", float64(p.ShutterLine), 0, maxShutter, ""),
		within("shutter-delay", p.ShutterDelay, 0, 600, "s"),
		optional("area", p.Area, "cm²"),
		p.checkPixelAreas(),
		optional("irradiance", p.Irradiance, "W/m²"),
		optional("temperature", p.Temperature, "K"),
		optional("max-current", p.MaxCurrent, "A"),
	)
}

func (p Plan) checkLimits() error {
	if p.ToAuto {
		p.To = p.From // the end is kept within the limits when Voc is known
	}
	setup, reach := p.voltageSetup(), p.Reach().Voltage
	return cmp.Or(
		refuseIf(!(setup.Low >= reach.Low), "min-voltage",
			"the plan reaches %g V, below the min-voltage of %g V; narrow the plan, or lower that limit", setup.Low, reach.Low),
		refuseIf(!(setup.High <= reach.High), "max-voltage",
			"the plan reaches %g V, above the max-voltage of %g V; narrow the plan, or raise that limit", setup.High, reach.High),
		refuseIf(p.MaxCurrent > 0 && p.Limit > p.MaxCurrent, "max-current",
			"the current limit is %g A, above the max-current of %g A; lower it, or raise that maximum", p.Limit, p.MaxCurrent),
	)
}

func (p Plan) checkSpan() error {
	return cmp.Or(
		refuseIf(p.From == p.To, "to", "the first and last voltages are both %g V; give two different voltages", p.From),
		refuseIf(p.count() < 2, "step", "the step of %g V is more than the sweep from %g to %g V; take a smaller step, such as 10mV", p.Step, p.From, p.To),
		refuseIf(p.count() > maxPoints, "step", "%g to %g V in steps of %g V is %.0f points, and the most is %d; "+
			"narrow the sweep or take a larger step", p.From, p.To, p.Step, p.count(), maxPoints),
	)
}

// checkOn adds the instrument's envelope to Check.
func (p Plan) checkOn(bench *instrument.Bench) error {
	if err := cmp.Or(p.Check(), p.checkReference(bench), p.checkSwitch(bench, "pixel")); err != nil {
		return err
	}
	meter := bench.Meter
	if p.ShutterLine != 0 {
		if err := meter.CheckLine(p.ShutterLine); err != nil {
			return refuse("shutter", "%v", err)
		}
	}
	if p.ToAuto {
		if err := meter.Check(p.openCircuitSetup(p.vocLimit(meter))); err != nil {
			return PlanError{err}
		}
		p.To = p.ceiling(meter) // the furthest that it can turn out to be
	}
	setup, err := p.sweepSetup(meter)
	return asPlanError(cmp.Or(err, meter.Check(setup)))
}
