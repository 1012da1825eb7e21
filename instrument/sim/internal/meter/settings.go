package meter

import (
	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// The limits of a source list, in both families.
const (
	maxList     = 2500
	maxListLine = 100
)

// CheckEnvelope refuses a level of q that is too large for a limit.
func (c *Core) CheckEnvelope(q Quantity, level, limit float64) error {
	if limit > c.Model.MaxLimit(q, level) && !c.Flipped[doubt.EnvelopeClamps] {
		return scpi.PowerLimit
	}
	return nil
}

// checkSetting is CheckEnvelope for a change of level or limit. With its output
// off, a 2400 takes any pair.
func (c *Core) checkSetting(q Quantity, level, limit float64) error {
	if !c.Native && !c.output {
		return nil
	}
	return c.CheckEnvelope(q, level, limit)
}

// Span is a setting that can take any value of q.
func (c *Core) Span(q Quantity, value *float64) scpi.Setting {
	return scpi.Number(value, -c.Model.Max(q), c.Model.Max(q), 0)
}

// LevelSetting is the fixed level of q.
func (c *Core) LevelSetting(q Quantity) scpi.Setting {
	ch := &c.Channels[q]
	return c.Span(q, &ch.Level).If(func(level float64) error {
		switch {
		case ch.SourceAuto || Fits(level, ch.SourceRange):
		case c.Native:
			return scpi.OutOfRange
		default:
			return scpi.Conflict
		}
		return c.checkSetting(q, level, c.Channels[q.Other()].Limit)
	}).Then(func() {
		if ch.SourceAuto {
			ch.SourceRange = c.Model.Range(q, ch.Level)
		}
	})
}

// LimitSetting is the limit on q while the other quantity is sourced.
func (c *Core) LimitSetting(q Quantity) scpi.Setting {
	least := c.Model.Ranges[q][0] / 1000 / slack
	return scpi.Number(&c.Channels[q].Limit, least, c.Model.Max(q), c.DefaultLimit(q)).If(func(limit float64) error {
		return c.checkSetting(q.Other(), c.Channels[q.Other()].Level, limit)
	})
}

// RangeSetting is a range of q. Choosing one turns auto off.
func (c *Core) RangeSetting(q Quantity, scale *float64, auto *bool) scpi.Setting {
	s := c.Span(q, scale).With(func(value float64) error {
		*scale, *auto = c.Model.Range(q, value), false
		return nil
	})
	s.Min, s.Default, s.Unsigned = c.Model.Ranges[q][0], c.DefaultLimit(q), true
	return s
}

// DelaySetting is the source delay of q. A value turns auto off.
func (c *Core) DelaySetting(q Quantity, most float64) scpi.Setting {
	ch := &c.Channels[q]
	return scpi.Number(&ch.Delay, 0, most, 0).Then(func() { ch.AutoDelay = false })
}

// OutputSetting is the output switch.
func (c *Core) OutputSetting() scpi.Setting {
	return scpi.Flag(c.Output).With(func(on float64) error { return c.SetOutput(on != 0) })
}

// OffModeSetting is the off mode while q is sourced.
func (c *Core) OffModeSetting(q Quantity) scpi.Setting {
	return scpi.Choice(&c.Channels[q].OffMode, "NORMal", "HIMPedance", "ZERO", "GUARd")
}

// FourWireSetting is remote sensing while q is measured.
func (c *Core) FourWireSetting(q Quantity) scpi.Setting {
	return c.TurnsOff(scpi.Switch(&c.Channels[q].FourWire))
}

// TerminalsSetting chooses the front or the rear.
func (c *Core) TerminalsSetting() scpi.Setting {
	s := scpi.Switch(&c.Rear)
	s.Kind, s.Keywords = scpi.OneOf, []string{"FRONt", "REAR"}
	if c.Model.Touch && c.Flipped[doubt.TerminalsKeepOutput] {
		return s
	}
	return c.TurnsOff(s)
}

// TurnsOff makes a change of the setting turn the output off.
func (c *Core) TurnsOff(s scpi.Setting) scpi.Setting {
	return s.If(func(value float64) error {
		c.output = c.output && value == s.Get()
		return nil
	})
}

// AddList defines the commands of q's source list. The store function replaces
// the list, or with keep adds to it.
func (c *Core) AddList(s *scpi.Session, q Quantity, list func() []float64, store func(levels []float64, keep bool)) {
	set := func(a *scpi.Args, keep bool) error {
		var levels []float64
		for more := true; more; more = a.More() {
			levels = append(levels, a.Float(-c.Model.Max(q), c.Model.Max(q)))
		}
		if err := a.End(); err != nil {
			return err
		}
		if len(levels) > maxListLine || keep && len(list())+len(levels) > maxList {
			return scpi.TooMuchData
		}
		store(levels, keep)
		return nil
	}
	root := ":SOURce#:LIST:" + q.Keyword()
	replace := scpi.Answer(func() string { return Signed(list()) })
	replace.Set = func(a *scpi.Args) error { return set(a, false) }
	s.Add(root, replace)
	s.Add(root+":APPend", scpi.Command{Set: func(a *scpi.Args) error { return set(a, true) }})
	s.Define(root+":POINts", scpi.Count(func() int { return len(list()) }))
}

// AddShared defines the SCPI commands that are alike in both families.
func (c *Core) AddShared(s *scpi.Session) {
	s.Add(":ABORt", scpi.Always(scpi.AtOnce, c.Abort))
	s.Define(":ROUTe:TERMinals", c.TerminalsSetting())
	s.Define(":SYSTem:LFRequency", scpi.Count(func() int { return int(c.Mains) }))
	s.Add(":SYSTem:CLEar", scpi.Always(scpi.Ordinary, c.Errors.Clear))
	s.Define(":SYSTem:ERRor:COUNt", scpi.Count(func() int { return c.Errors.Count(true, false) }))
	s.Add(":SYSTem:BEEPer[:IMMediate]", scpi.Command{Set: func(a *scpi.Args) error {
		a.Float(20, 2e6) // Hz
		a.Float(0, 100)  // s
		return a.End()
	}})
	for _, q := range []Quantity{Voltage, Current} {
		s.Define(":SOURce#:"+q.Keyword()+":RANGe:AUTO", scpi.Switch(&c.Channels[q].SourceAuto))
		s.Define("[:SENSe#]:"+q.Keyword()+"[:DC]:RANGe:AUTO", scpi.Switch(&c.Channels[q].MeasureAuto))
	}
	s.Define("[:SENSe#]:RESistance:RANGe:AUTO", scpi.Switch(&c.Channels[Resistance].MeasureAuto))
}

// WatchSetting makes an open interlock block the output at any voltage.
func (c *Core) WatchSetting() scpi.Setting {
	return scpi.Switch(&c.WatchInterlock).Then(func() { c.output = c.output && !(c.WatchInterlock && c.InterlockOpen) })
}

// TouchIdentity returns the reply to *IDN? of the 2450 family.
func (c *Core) TouchIdentity() string {
	maker, firmware := "KEITHLEY INSTRUMENTS", "1.7.3c"
	if c.OldFirmware {
		maker, firmware = maker+" INC.", "1.0.0i"
	}
	return maker + ",MODEL " + c.Model.Name + ",SIM" + c.Model.Name + "," + firmware
}

// Language is *LANG. A new command set needs a power cycle, so the one in use
// stays.
func Language(inUse string) scpi.Command {
	command := scpi.Answer(func() string { return inUse })
	command.Set = func(a *scpi.Args) error {
		a.Choice("SCPI", "TSP", "SCPI2400")
		return a.End()
	}
	return command
}
