package acquire

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// addNotice gives a curve a notice, in both of its lists. It ignores an empty one.
func addNotice(c *store.Curve, n notice.Notice) {
	if n.Code != "" {
		c.Notices, c.Warnings = append(c.Notices, n), append(c.Warnings, n.String())
	}
}

// shapeWarning says what a measured curve's shape suggests is wrong on the bench.
func shapeWarning(c store.Curve, plan Plan) (none notice.Notice) {
	volts, lifted := contactLifted(c)
	switch kind := shapeOf(c); {
	case lifted:
		return notice.Warnf("contact-lifted", "The current vanishes at %.3g V, so a contact probably lifted during the scan. Check the probes.", volts)
	case isOpen(c, kind):
		return notice.Warnf("contact-open", "Almost no current flows, so a contact is probably open. "+
			"Check the probes, and whether the cell is on the front or rear terminals.").Set("terminals")
	case kind != iv.Lit && plan.implausibleLevel(Limits{}) != 0 && slices.Contains(c.Clipped, true):
		return none // so far from a cell's voltages, the shape says nothing of the leads or the lamp
	case kind == iv.Reversed || kind == iv.Falling:
		return notice.Warnf("leads-reversed", "The leads seem to be reversed. Exchange them, or change the polarity.").Set("polarity")
	case isDimLine(c):
		return none
	case kind == iv.Resistor:
		return notice.Warnf("straight-line", "The curve is a straight line. The cell may be shorted, or a contact open.")
	case kind == iv.DarkDiode && !c.Dark:
		return notice.Warnf("no-photocurrent", "There is no photocurrent, so the lamp may be off or the shutter closed. "+
			"If a dark curve is meant, say so.").SetTo("illumination", "dark")
	case kind == iv.Lit && c.Dark:
		return notice.Warnf("stray-light", "This dark curve shows a photocurrent. Check for stray light, and which level opens the shutter.").Set("shutter-open")
	}
	return none
}

func clippingWarning(c store.Curve, plan Plan) (none notice.Notice) {
	first := slices.Index(c.Clipped, true)
	if first < 0 {
		return none
	}
	if plan.StopAtLimit {
		return notice.Warnf("stopped-at-limit", "The scan stopped at %.3g V, where it met the current limit.", c.Levels[first])
	}
	setting, amps := "limit", plan.Limit
	if plan.Range != 0 && plan.Range < plan.Limit {
		setting, amps = "range", plan.Range
	}
	clipped := slices.DeleteFunc(slices.Clone(c.Clipped), func(limited bool) bool { return !limited })
	return notice.Warnf("clipped", "The curve is clipped: %d of %d points are at the current limit. "+
		"Narrow the sweep or, if the cell can take it, raise the %s of %g mA.", len(clipped), len(c.V), setting, amps*1e3).Set(setting)
}

func rateWarning(c store.Curve, plan Plan) (none notice.Notice) {
	rate := c.ScanRate()
	if plan.ScanRate == 0 || rate == 0 || math.Abs(rate/plan.ScanRate-1) <= 0.1 {
		return none
	}
	return notice.Warnf("scan-rate-missed", "The scan ran at %.3g V/s, not the %g V/s asked for. "+
		"Autoranging takes time, so fix the range.", rate, plan.ScanRate).Set("range")
}

// limitedWarning is for a tracked point at the compliance limit.
func limitedWarning(mode Mode) notice.Notice {
	if mode == OpenCircuit {
		return notice.Warnf("at-limit", "The voltage is at its ceiling, so it is not the cell's Voc. "+
			"Check the contacts, or raise the highest voltage allowed.").Set("max-voltage")
	}
	return notice.Warnf("at-limit", "The current is at the limit, so this is not the cell's own operating point. "+
		"If the cell can take it, raise the limit.").Set("limit")
}
