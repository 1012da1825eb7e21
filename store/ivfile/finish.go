package ivfile

import (
	"fmt"
	"math"
	"strings"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

// finish turns the drafts into the file's curves.
func (r *reader) finish(drafts []*draft) error {
	r.chooseUnits(drafts)
	orient(drafts, r.reversed())
	for _, d := range drafts {
		r.takeConditions(d)
		d.labelSunsVoc()
		if d.Clipped = d.flaggedPoints(); d.Clipped == nil {
			d.Clipped = scan.Clipped(d.V, d.I, d.statedLimit())
		}
		d.takeTimes()
		if err := d.toAmperes(d.Area); err != nil {
			return err
		}
		d.describe()
		r.checkPhysics(d)
		if err := r.add(d.Curve); err != nil {
			return err
		}
	}
	return nil
}

// toAmperes turns a density into a current, if there is an area.
func (c *Curve) toAmperes(area float64) error {
	if c.Unit != iv.AmperePerCm2 || area == 0 {
		return nil
	}
	c.Unit = iv.Ampere
	for k := range c.I {
		if c.I[k] *= area; math.IsInf(c.I[k], 0) {
			return notice.Refusef("area", "an area of %g cm² makes the currents overflow; check the area", area)
		}
	}
	return nil
}

// statedLimit returns the header's current limit in the curve's unit, or zero.
func (d *draft) statedLimit() float64 {
	s, found := d.setting(setting.Limit)
	unit, stated := heading.ParseUnit(s.Unit)
	if !found || !stated || unit.Role != heading.Current {
		return 0
	}
	limit := math.Abs(s.Numbers[0]) / unit.PerSI
	switch {
	case unit.Density == d.current.Density:
		return limit
	case d.Area == 0:
		return 0
	case unit.Density:
		return limit * d.Area
	}
	return limit / d.Area
}

var signNotes = map[scan.Signs]string{
	{}:                             "signs as in the file",
	{Current: true}:                "current negated",
	{Voltage: true, Current: true}: "leads reversed, so both negated",
	{Voltage: true}:                "leads reversed, so voltage negated",
}

func (d *draft) describe() {
	t := d.table
	d.Understood = reading{voltage: d.voltage, current: d.current, voltageFrom: d.pair.V.String(), currentFrom: d.pair.I.String() + onSheet(t),
		signs: d.signs}.sentence(d.conditions())
	onlyPair := len(t.Columns) == 2 && d.pair.LooksLikeCell()
	if d.pair.Guessed && d.pair.V.Role != heading.Voltage {
		d.assumed(notice.Warnf("column-assumed", "No heading names the voltage; it was taken from %s. If that is wrong, name the columns.", d.pair.V.String()).Set("columns"), onlyPair)
	} else if d.pair.Guessed {
		d.assumed(notice.Warnf("column-assumed", "No heading names the current; it was taken from %s. If that is wrong, name the columns.", d.pair.I.String()).Set("columns"), onlyPair)
	}
	if repeat := d.pair.Repeat; repeat != nil && repeat.Role == heading.Unknown {
		d.tell(notice.Warnf("column-repeated", "The same curve, times %.4g, is in %s, which was left out. To take that instead, name the columns.", 1/d.pair.Ratio, repeat.String()).Set("columns"))
	}
}

// conditions ends the line that says how a curve was understood.
func (c *Curve) conditions() string {
	parts := []string{fmt.Sprint(len(c.V), " points"), "area unknown", "temperature unknown"}
	if n := countTrue(c.Clipped); n > 0 {
		parts[0] += fmt.Sprintf(" (%d at the current limit)", n)
	}
	if c.Area > 0 {
		parts[1] = fmt.Sprintf("area %.6g cm²", c.Area)
	}
	if c.Temperature > 0 {
		parts[2] = fmt.Sprintf("%.6g K", c.Temperature)
	}
	if c.Dark {
		parts = append(parts, "dark")
	} else if c.Irradiance > 0 {
		parts = append(parts, fmt.Sprintf("%.6g W/m²", c.Irradiance))
	}
	return strings.Join(parts, ", ")
}

func countTrue(flags []bool) (n int) {
	for _, flag := range flags {
		if flag {
			n++
		}
	}
	return n
}
