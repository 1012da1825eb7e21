package meter

import (
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
)

// The parts of a reading's time (Series 2400 User's Manual, page A-4).
const (
	conversionSetup = 185 * time.Microsecond
	overhead        = 2300 * time.Microsecond
	quickOverhead   = 300 * time.Microsecond
	// referenceLife is how long the 2450 family keeps its autozero references.
	// The manuals give no figure.
	referenceLife = 2 * time.Second
)

// references records the last autozero.
type references struct {
	expire time.Duration
	nplc   float64
}

// prepare picks the measure range, and returns how long the reading will take.
func (c *Core) prepare() time.Duration {
	source, sense := &c.Channels[c.Source], &c.Channels[c.Sense]
	flipped := func(s doubt.Switch) bool { return c.Model.Touch && c.Flipped[s] }
	steps := c.autorange(c.Source.Other())
	delay := Seconds(source.Delay)
	if source.AutoDelay {
		delay = c.AutoDelay()
	}
	// A range step repeats the delay, and the conversion that showed the need.
	step := delay + c.conversion()
	if flipped(doubt.QuickAutorange) {
		step = c.conversion()
	}
	conversions := c.Conversions
	if c.Native && source.ReadBack {
		conversions++
	}
	if flipped(doubt.FreeReadback) {
		conversions = min(conversions, 1)
	}
	total := max(c.settled-c.Now, 0) + time.Duration(steps)*step + delay + overhead
	if flipped(doubt.QuickReadings) {
		total -= overhead - quickOverhead
	}
	switch expired := c.Now >= c.references.expire || sense.NPLC != c.references.nplc; {
	case !sense.AutoZero || flipped(doubt.FreeAutozero):
	case !c.Model.Touch:
		conversions += 2
	case expired:
		total += c.takeReferences()
	}
	return total + time.Duration(conversions*sense.averaged())*c.conversion()
}

func (c *Core) conversion() time.Duration {
	return Seconds(c.Channels[c.Sense].NPLC/c.Mains) + conversionSetup
}

// takeReferences returns the time of the two conversions of an autozero.
func (c *Core) takeReferences() time.Duration {
	c.references = references{c.Now + referenceLife, c.Channels[c.Sense].NPLC}
	return 2 * c.conversion()
}

// ZeroOnce takes the autozero references, and moves the instrument's time past that.
func (c *Core) ZeroOnce() { c.Wait(c.takeReferences()) }

// measureRange returns the range on which q is measured. On a 2400 the compliance
// caps it.
func (c *Core) measureRange(q Quantity) float64 {
	ch := &c.Channels[q]
	if c.Native {
		return ch.MeasureRange
	}
	return min(ch.MeasureRange, c.Model.Range(q, ch.Limit))
}

// autorange moves q's measure range to suit the present value, and returns the
// number of ranges that it went through. It goes up above 105 % of a range, and
// down below the name of the next lower one.
func (c *Core) autorange(q Quantity) (steps int) {
	ch, ranges := &c.Channels[q], c.Model.Ranges[q]
	if !ch.MeasureAuto {
		return 0
	}
	value, lowest := math.Abs(c.point.Value[q]), min(ch.LowestRange, c.Model.Range(q, ch.Limit))
	i := slices.Index(ranges, max(c.measureRange(q), lowest))
	for ; i+1 < len(ranges) && !Fits(value, ranges[i]); i++ {
		steps++
	}
	for ; i > 0 && value < ranges[i-1] && ranges[i-1] >= lowest; i-- {
		steps++
	}
	ch.MeasureRange = ranges[i]
	return steps
}

// AutoDelay returns the settling time that the instrument chooses.
func (c *Core) AutoDelay() time.Duration {
	switch ranges, present := c.Model.Ranges[Current], c.Channels[Current].MeasureRange; {
	case present <= ranges[0]:
		return 3 * time.Millisecond
	case present <= ranges[1]:
		return 2 * time.Millisecond
	}
	return time.Millisecond
}
