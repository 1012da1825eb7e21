package k2400

import (
	"math"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

func (u *unit) addSource() {
	s := u.session
	voltage, current := &u.Channels[meter.Voltage], &u.Channels[meter.Current]
	share := func() {
		current.Delay, current.AutoDelay, current.OffMode = voltage.Delay, voltage.AutoDelay, voltage.OffMode
	}
	s.Define(":SOURce#:FUNCtion[:MODE]", u.TurnsOff(scpi.Choice(&u.Source, "VOLTage", "CURRent")).If(u.notInAutoOhms))
	s.Define(":SOURce#:DELay", u.delaySetting().Then(share))
	s.Define(":SOURce#:DELay:AUTO", scpi.Switch(&voltage.AutoDelay).Then(share))
	s.Define(":OUTPut#:SMODe", u.OffModeSetting(meter.Voltage).Then(share))
	s.Define(":SOURce#:CLEar:AUTO", scpi.Switch(&u.autoOff))
	s.Define(":SOURce#:CLEar:AUTO:MODE", scpi.Choice(&u.offAfter, "ALWays", "TCOunt"))
	s.Add(":OUTPut#[:STATe]", u.output())
	s.Add(":SOURce#:CLEar[:IMMediate]", scpi.Always(scpi.Ordinary, u.TurnOff))
	s.Define(":SOURce#:VOLTage:PROTection[:LEVel]", u.ceiling())
	s.Define(":SOURce#:VOLTage:PROTection:TRIPped", scpi.Flag(func() bool { return u.Point().AtCeiling }))
	for _, q := range []meter.Quantity{meter.Voltage, meter.Current} {
		ch, root := &u.Channels[q], ":SOURce#:"+q.Keyword()
		level := u.LevelSetting(q).If(u.notInAutoOhms)
		level.Get = func() float64 { return meter.Quantize(q, ch.Level, ch.SourceRange) }
		s.Define(root+"[:LEVel][:IMMediate][:AMPLitude]", level)
		s.Define(root+":RANGe", u.rangeSetting(q, &ch.SourceRange, &ch.SourceAuto).If(u.notInAutoOhms).Then(func() {
			ch.Level = math.Copysign(min(math.Abs(ch.Level), meter.Top(ch.SourceRange)), ch.Level)
		}))
	}
}

// output is the output switch. Off is obeyed during a sweep, and ends it.
func (u *unit) output() scpi.Command {
	command := u.OutputSetting().If(func(on float64) error {
		if on == 0 {
			u.TurnOff()
			u.Abort()
			return nil
		}
		return u.CheckEnvelope(u.Source, u.Level(), u.Channels[u.Source.Other()].Limit)
	}).Command()
	command.Urgent = func(a *scpi.Args) bool { return !a.Bool() && a.End() == nil }
	return command
}

// delaySetting is the source delay, which is cut to whole steps of 10 µs.
func (u *unit) delaySetting() scpi.Setting {
	delay := &u.Channels[meter.Voltage].Delay
	s := u.DelaySetting(meter.Voltage, 9999.999).Then(func() { *delay = math.Floor(*delay*1e5+1e-6) / 1e5 })
	s.Format = func(v float64) string {
		if v >= 1000 {
			return strconv.FormatFloat(v, 'f', 3, 64)
		}
		return strconv.FormatFloat(v, 'f', 5, 64)
	}
	return s
}

// rangeSetting is a range, which this command set reports by its top.
func (u *unit) rangeSetting(q meter.Quantity, scale *float64, auto *bool) scpi.Setting {
	s := u.RangeSetting(q, scale, auto)
	s.Get = func() float64 { return meter.Top(*scale) }
	if q == meter.Voltage {
		return s.Decimals(2)
	}
	return s
}

// ceiling is the voltage protection. A value picks the step at or below it, and
// one above the last step means none.
func (u *unit) ceiling() scpi.Setting {
	steps, most := u.Model.Ceilings, u.Model.Max(meter.Voltage)
	return scpi.Setting{Min: -most, Max: most, Default: most,
		Get: func() float64 { return min(u.Ceiling, most) },
		Set: func(volts float64) error {
			volts, u.Ceiling = math.Abs(volts), steps[0]
			for _, step := range steps {
				if step <= volts {
					u.Ceiling = step
				}
			}
			if volts > steps[len(steps)-1] {
				u.Ceiling = math.Inf(1)
			}
			return nil
		}}.Decimals(0)
}
