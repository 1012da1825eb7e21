package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ivstation/ivstation/fit/notice"
)

// Voltages that tell a slip, such as millivolts typed as volts, from a module's plan.
const (
	plausibleLevel = 5.0  // V for each cell
	harmfulLevel   = 42.0 // V; a 2450 needs its interlock above this
	// One lit cell has a Voc in this range, which includes tandems.
	leastCellVoc, mostCellVoc = 0.1, 2.5 // V
)

// implausibleLevel returns the plan's furthest level that is beyond
// plausibleLevel on a side where allowed has no limit. It returns zero if there
// is none.
func (p Plan) implausibleLevel(allowed Limits) (furthest float64) {
	if p.ToAuto {
		p.To = min(p.Margin, p.Reach().Voltage.High)
	}
	for _, level := range []float64{p.From, p.To, p.PreBias} {
		limited := level < 0 && allowed.MinVoltage != nil || level > 0 && allowed.MaxVoltage != nil
		if !limited && math.Abs(level) > max(plausibleLevel*p.cells(), math.Abs(furthest)) {
			furthest = level
		}
	}
	return furthest
}

// confirmLevels stops a plan whose voltages are probably a slip. It asks, if the
// station can; otherwise the cell's Voc decides. The limits in today, or else the
// plan's own, show that the user means such voltages.
func (j *job) confirmLevels(ctx context.Context, plan Plan, today *Limits, pixels []int) error {
	allowed := Limits{MinVoltage: plan.MinVoltage, MaxVoltage: plan.MaxVoltage}
	if today != nil {
		allowed = *today
	}
	level := plan.implausibleLevel(allowed)
	if level == 0 {
		return nil
	}
	setting, value := "max-voltage", fmt.Sprint(level)
	if level < 0 {
		setting = "min-voltage"
	}
	refusal := func(reason string) error {
		return PlanError{notice.Refusef(setting, "the plan reaches %g V, %s; if you meant millivolts, write %[1]gmV. "+
			"To allow %[1]g V, set the limit", level, reason).SetTo(setting, value)}
	}
	if j.Confirm != nil {
		yes, err := j.Confirm(ctx, fmt.Sprintf("The plan reaches %g V, which can destroy a single cell. "+
			"If you meant millivolts, write %[1]gmV. Apply %[1]g V?", level))
		if err != nil || yes {
			return err
		}
		return refusal("and that was not confirmed")
	}
	voc, err := j.probeVoc(ctx, plan, pixels)
	switch {
	case err != nil, voc > mostCellVoc:
		return err
	case voc >= leastCellVoc && math.Abs(level) > harmfulLevel:
		return refusal(fmt.Sprintf("but the Voc of %.2f V is that of one cell", voc))
	}
	j.notify(notice.Warnf("high-voltage", "The plan reaches %g V, which can destroy a single cell. If you meant millivolts, "+
		"stop and write %[1]gmV. To allow %[1]g V, set the limit.", level).SetTo(setting, value))
	return nil
}

// probeVoc returns the size of Voc, measured at 0 A with the shutter open: of the first
// pixel that is plainly one lit cell, or else the largest. It returns zero for a dark
// plan, which must not light the cell.
func (j *job) probeVoc(ctx context.Context, plan Plan, pixels []int) (largest float64, err error) {
	if plan.Illumination == Dark {
		return 0, nil
	}
	for _, n := range pixels {
		if err := j.connect(ctx, n, 0); errors.Is(err, errEmptyStep) {
			continue
		} else if err != nil {
			return 0, err
		}
		var voc float64
		s := j.newScanner(plan)
		err = s.safely(ctx, func() error {
			open, err := s.readOpenCircuit(ctx, firstVocLimit)
			voc = math.Abs(open.V)
			return err
		})
		if err != nil || leastCellVoc <= voc && voc <= mostCellVoc {
			return voc, err
		}
		largest = max(largest, voc)
	}
	return largest, nil
}
