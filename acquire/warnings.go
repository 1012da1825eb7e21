package acquire

import (
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// benchWarnings says what a measured curve suggests is wrong on the bench.
func benchWarnings(c store.Curve, plan Plan) []string {
	all := []string{shapeWarning(c, plan), clippingWarning(c, plan), rateWarning(c, plan)}
	return slices.DeleteFunc(all, func(text string) bool { return text == "" })
}

func shapeWarning(c store.Curve, plan Plan) string {
	volts, lifted := contactLifted(c)
	switch kind := shapeOf(c); {
	case lifted:
		return fmt.Sprintf("The current vanishes at %.3g V, so a contact probably lifted during the scan. Check the probes.", volts)
	case kind != iv.Lit && kind != iv.NoResponse && plan.implausibleLevel(Limits{}) != 0 && slices.Contains(c.Clipped, true):
		return "" // so far from a cell's voltages, the shape says nothing of the leads or the lamp
	case kind == iv.NoResponse:
		return "Almost no current flows, so a contact is probably open. Check the probes, and whether the cell is on the front or rear terminals."
	case kind == iv.Reversed || kind == iv.Falling:
		return "The leads seem to be reversed. Connect the cell's + side to HI."
	case kind == iv.Resistor:
		return "The curve is a straight line. The cell may be shorted, or a contact open."
	case kind == iv.DarkDiode && !c.Dark:
		return "There is no photocurrent, so the lamp may be off or the shutter closed. For a dark curve, use --illumination dark."
	case kind == iv.Lit && c.Dark:
		return "This dark curve shows a photocurrent. Check the shutter, --shutter-open and stray light."
	}
	return ""
}

func clippingWarning(c store.Curve, plan Plan) string {
	clipped := 0
	for _, limited := range c.Clipped {
		if limited {
			clipped++
		}
	}
	if clipped == 0 {
		return ""
	}
	if plan.StopAtLimit {
		return fmt.Sprintf("The scan stopped at %.3g V, where it met the current limit.", c.Levels[slices.Index(c.Clipped, true)])
	}
	setting := fmt.Sprintf("--limit (%g mA)", plan.Limit*1e3)
	if plan.Range != 0 && plan.Range < plan.Limit {
		setting = fmt.Sprintf("--range (%g mA)", plan.Range*1e3)
	}
	return fmt.Sprintf("The curve is clipped: %d of %d points are at the current limit. "+
		"Narrow the sweep, or raise %s if the cell can take it.", clipped, len(c.V), setting)
}

func rateWarning(c store.Curve, plan Plan) string {
	rate := c.ScanRate()
	if plan.ScanRate == 0 || rate == 0 || math.Abs(rate/plan.ScanRate-1) <= 0.1 {
		return ""
	}
	return fmt.Sprintf("The scan ran at %.3g V/s, not the %g V/s asked for. A fixed --range saves the time that autoranging takes.", rate, plan.ScanRate)
}

// limitedWarning is for a tracked point at the compliance limit.
func limitedWarning(mode Mode) notice.Notice {
	if mode == OpenCircuit {
		return notice.Warnf("at-limit", "The voltage is at its ceiling, so it is not the cell's Voc. "+
			"Check the contacts, or raise the highest voltage allowed.").Set("max-voltage")
	}
	return notice.Warnf("at-limit", "The current is at the limit, so this is not the cell's own operating point. "+
		"Raise the limit if the cell can take it.").Set("limit")
}
