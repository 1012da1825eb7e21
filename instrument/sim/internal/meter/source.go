package meter

import (
	"cmp"
	"math"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
)

const (
	relayTime      = 15 * time.Millisecond
	levelTime      = 7 * time.Millisecond
	interlockVolts = 42
)

// Point is the true state of the terminals.
type Point struct {
	Value        [2]float64 // V and A
	Limited      bool       // by the limit that was set
	RangeLimited bool       // by a fixed measure range below that
	AtCeiling    bool
}

// drive is everything that the source applies to the cell.
type drive struct {
	on, rear, fourWire  bool
	suns                float64
	source              Quantity
	level, limit, scale float64 // scale is the source range
	byRange             bool    // the measure range sets the limit
	ceiling             float64
}

// Level returns the programmed level, of the sweep if one runs.
func (c *Core) Level() float64 {
	switch step := c.step(); {
	case step == nil:
		return c.Channels[c.Source].Level
	case step.Range > 0:
		return clip(step.Level, Top(step.Range))
	default:
		return step.Level
	}
}

// Quantize rounds a level of q to the steps of a source range.
func Quantize(q Quantity, level, scale float64) float64 {
	step := scale * [...]float64{Voltage: 25e-6, Current: 50e-6}[q]
	return math.Round(level/step) * step
}

// AtLimit reports whether either kind of limit holds the output.
func (p Point) AtLimit() bool { return p.Limited || p.RangeLimited }

// Point returns the state of the terminals at the last change or reading.
func (c *Core) Point() Point { return c.point }

// Suns returns the light that reaches the cell.
func (c *Core) Suns() float64 { return c.Cell.Light(c.Now, c.Lines) }

// Disturb makes a change to the fixture, such as moving a relay, at the present time.
func (c *Core) Disturb(change func()) {
	c.operate(c.drive())
	change()
	c.operate(c.drive())
}

func (c *Core) drive() drive {
	source, other := &c.Channels[c.Source], &c.Channels[c.Source.Other()]
	d := drive{on: c.output, suns: c.Suns(), rear: c.Rear, fourWire: c.Channels[c.Sense].FourWire, source: c.Source,
		level: c.Level(), limit: other.Limit, scale: source.SourceRange, ceiling: min(c.Ceiling, c.Model.Max(Voltage))}
	if step := c.step(); step != nil {
		d.scale, d.limit = step.Range, cmp.Or(step.Limit, d.limit)
	} else if source.SourceAuto {
		d.scale = 0
	}
	if d.scale == 0 {
		d.scale = c.Model.Range(c.Source, d.level)
	}
	d.level = clip(d.level, Top(d.scale))
	if c.Noise > 0 {
		d.level = Quantize(c.Source, d.level, d.scale)
	}
	d.limit = min(d.limit, c.Model.MaxLimit(c.Source, d.level))
	if top := Top(other.MeasureRange); !other.MeasureAuto && top*slack < d.limit && (!c.Native || c.Flipped[doubt.RangeClamps]) {
		d.limit, d.byRange = top, true
	}
	if c.Model.Touch && c.InterlockOpen {
		d.ceiling = min(d.ceiling, interlockVolts)
	}
	if !d.on {
		c.driveOff(&d)
	}
	return d
}

// driveOff turns a drive into what the off mode makes of it.
func (c *Core) driveOff(d *drive) {
	current, share := &c.Channels[Current], 0.005
	if c.Native {
		share = 0.1
	}
	d.level, d.fourWire, d.byRange = 0, false, false
	switch mode := c.Channels[c.Source].OffMode; {
	case mode == OffHighImpedance || c.Flipped[doubt.OffFloats]:
		d.source, d.limit = Current, d.ceiling
	case mode == OffGuard:
		d.source, d.limit = Current, share*c.Channels[Voltage].SourceRange
	case mode == OffZero:
		d.source, d.limit = Voltage, current.Limit
	case current.MeasureAuto:
		d.source, d.limit = Voltage, share*c.Model.Range(Current, current.Limit)
	default:
		d.source, d.limit = Voltage, share*current.MeasureRange
	}
}

// Apply makes the terminals follow the settings.
func (c *Core) Apply() {
	d, last := c.drive(), c.applied
	if d == last {
		return
	}
	c.operate(d)
	if c.Channels[c.Source].SourceAuto && d.on {
		c.Channels[c.Source].SourceRange = d.scale
	}
	if !d.on || !last.on {
		return
	}
	if d.level != last.level && c.sweep == nil {
		c.settled = max(c.settled, c.Now+levelTime)
	}
	if d.source == Voltage && last.source == Voltage && d.scale != last.scale {
		overshoot := 0.1
		if c.Model.Touch {
			overshoot = 0.25
		}
		c.Peak[Voltage] = max(c.Peak[Voltage], math.Abs(c.point.Value[Voltage])+overshoot)
	}
}

// operate finds where the source's characteristic meets the cell's.
func (c *Core) operate(d drive) {
	c.Cell.Advance(c.Now, d.suns, d.rear, d.fourWire)
	level := d.level
	if d.source == Voltage && d.fourWire && c.Cell.SenseOpen && level != 0 {
		// The source reads 0 V whatever it does, so it drives as far as it can.
		level = math.Copysign(math.Inf(1), level)
	}
	var v, i float64
	var limited, atCeiling bool
	if d.source == Voltage {
		v = clip(level, d.ceiling)
		i = c.Cell.Current(v)
		limited, atCeiling = math.Abs(i) > d.limit, v != level
		if limited {
			i, atCeiling = clip(i, d.limit), false
			v = c.Cell.Voltage(i)
		}
	} else {
		v, i = c.Cell.Voltage(level), level
		if most := min(d.limit, d.ceiling); math.Abs(v) > most {
			limited, atCeiling, v = d.limit <= d.ceiling, d.limit > d.ceiling, clip(v, most)
			i = c.Cell.Current(v)
		}
	}
	c.Cell.Hold(v, i, !atCeiling && limited == (d.source == Voltage))
	c.applied, c.point = d, Point{Value: [2]float64{v, i}}
	if d.on {
		c.point.Limited, c.point.RangeLimited, c.point.AtCeiling = limited && !d.byRange, limited && d.byRange, atCeiling
		c.Peak = [2]float64{max(c.Peak[Voltage], math.Abs(v)), max(c.Peak[Current], math.Abs(i))}
	}
}

func clip(value, most float64) float64 { return min(max(value, -most), most) }

// MaxPower returns the voltage and power of the cell's true maximum, now.
func (c *Core) MaxPower() (volts, watts float64) {
	c.Cell.Advance(c.Now, c.Suns(), c.Rear, c.Channels[c.Sense].FourWire)
	return c.Cell.MaxPower()
}
