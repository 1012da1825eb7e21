package k2450

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// NewSCPI returns the native SCPI command set for a core, which it resets.
func NewSCPI(core *meter.Core) meter.Dialect {
	u := newUnit(core, "SCPI")
	s := u.session
	u.AddShared(s)
	for _, each := range slices.Concat(u.generalSettings(), u.sourceSettings(meter.Voltage), u.sourceSettings(meter.Current),
		u.measureSettings(meter.Voltage), u.measureSettings(meter.Current), u.measureSettings(meter.Resistance)) {
		if each.header != "" {
			s.Define(each.header, each.Setting)
		}
	}
	s.Add("[:SENSe#]:FUNCtion[:ON]", u.measureFunction())
	s.Add("[:SENSe#]:AZERo:ONCE", scpi.Always(scpi.Ordinary, u.ZeroOnce))
	// The status registers are not simulated.
	s.Add(":STATus:PRESet", scpi.Always(scpi.AtOnce, func() {}))
	u.addSweeps(meter.Voltage)
	u.addSweeps(meter.Current)
	s.Add(":INITiate[:IMMediate]", scpi.Action(scpi.AtOnce, u.initiate))
	s.Add(":TRIGger:STATe", scpi.Answer(func() string {
		state, block := u.state()
		return fmt.Sprintf("%s;%s;%d", state, state, block)
	}))
	s.Add(":TRIGger:BLOCk:LIST", scpi.Answer(u.blockList))
	s.Add(":TRIGger:BLOCk:SOURce:STATe", scpi.Command{Set: func(a *scpi.Args) error {
		number, on := a.Int(1, maxBlocks), a.Bool()
		if err := a.End(); err != nil {
			return err
		}
		return u.setOutputBlock(number, on)
	}})
	u.addReadings()
	u.addEvents()
	for line := range digitalLines {
		root := ":DIGital:LINE" + strconv.Itoa(line+1)
		s.Add(root+":MODE", u.lineModeCommand(line))
		s.Define(root+":STATe", u.lineState(line))
	}
	if u.Flipped[doubt.LegacyIgnored] {
		for _, header := range []string{":FORMat:ELEMents", "[:SENSe#]:CURRent[:DC]:PROTection", ":SYSTem:RSENse",
			":TRIGger:COUNt", ":SOURce#:VOLTage:MODE"} {
			s.Add(header, scpi.Command{Set: func(*scpi.Args) error { return nil }})
		}
	}
	return s
}

func (u *unit) measureFunction() scpi.Command {
	command := scpi.Answer(func() string { return meter.FunctionNames[u.Sense] })
	command.Set = func(a *scpi.Args) error {
		q := meter.ReadFunction(a)
		return a.Then(func() { u.Sense = q })
	}
	return command
}

func (u *unit) lineModeCommand(line int) scpi.Command {
	directions := []string{"IN", "OUT", "OPENdrain"}
	command := scpi.Answer(func() string { return "DIG," + scpi.Short(directions[u.lineModes[line]]) })
	command.Set = func(a *scpi.Args) error {
		a.Choice("DIGital")
		mode := lineMode(a.Choice(directions...))
		return a.Then(func() { u.setLineMode(line, mode) })
	}
	return command
}

func (u *unit) addEvents() {
	next := func(errors, warnings bool) string {
		e := u.Errors.Next(errors, warnings)
		if e.Code == 0 {
			return `0,"No error;0,0,0"`
		}
		return fmt.Sprintf(`%d,"%s;%d;%s"`, e.Code, e.Text, severity(e), switchOn.Add(e.At).Format("2006/01/02 15:04:05.000"))
	}
	wanted := func(answer func(errors, warnings bool) string) scpi.Command {
		return scpi.Command{Query: func(a *scpi.Args) (string, error) {
			kind := "ALL"
			if kinds := []string{"ALL", "ERRor", "WARNing"}; a.More() {
				kind = kinds[a.Choice(kinds...)]
			}
			if err := a.End(); err != nil {
				return "", err
			}
			return answer(kind != "WARNing", kind != "ERRor"), nil
		}}
	}
	u.session.Add(":SYSTem:ERRor[:NEXT]", scpi.Answer(func() string { return next(true, false) }))
	u.session.Add(":SYSTem:EVENtlog:NEXT", wanted(next))
	u.session.Add(":SYSTem:EVENtlog:COUNt", wanted(func(errors, warnings bool) string {
		return strconv.Itoa(u.Errors.Count(errors, warnings))
	}))
}

// severity returns 1 for an error and 2 for a warning.
func severity(e scpi.Entry) int { return 1 + scpi.Bit(e.Warning, 0) }

func (u *unit) addSweeps(q meter.Quantity) {
	name := [...]string{"VoltCustomSweepList", "CurrCustomSweepList"}[q]
	u.AddList(u.session, q, func() []float64 {
		if list := u.lists[name]; list != nil {
			return list.levels
		}
		return nil
	}, func(levels []float64, keep bool) {
		if !keep || u.lists[name] == nil {
			u.lists[name] = &sourceList{name: name}
		}
		u.record(u.lists[name], q, levels...)
	})
	root := ":SOURce#:SWEep:" + q.Keyword()
	u.session.Add(root+":LINear", scpi.Command{Set: func(a *scpi.Args) error { return u.linearCommand(a, q, false) }})
	u.session.Add(root+":LINear:STEP", scpi.Command{Set: func(a *scpi.Args) error { return u.linearCommand(a, q, true) }})
	u.session.Add(root+":LIST", scpi.Command{Set: func(a *scpi.Args) error {
		index, o, listName := a.Int(1, maxPoints), u.readOptions(a, false), name
		if a.More() {
			listName = a.Quoted()
		}
		if err := a.End(); err != nil {
			return err
		}
		return u.buildFrom(u.lists[listName], index, o)
	}})
}

func (u *unit) linearCommand(a *scpi.Args, q meter.Quantity, byStep bool) error {
	most := u.Model.Max(q)
	start, stop, points := a.Float(-most, most), a.Float(-most, most), 0
	if byStep {
		stop, points = stepped(start, stop, a.Float(0, 2*most))
	} else {
		points = a.Int(2, maxPoints)
	}
	o := u.readOptions(a, true)
	if err := a.End(); err != nil {
		return err
	}
	list, err := u.linear([...]string{"VoltLinearSweepList", "CurrLinearSweepList"}[q], q, start, stop, points, o)
	if err != nil {
		return err
	}
	return u.build(list, o)
}

func (u *unit) readOptions(a *scpi.Args, linear bool) options {
	return readOptions(linear, optionReader{more: a.More, onOff: a.Bool,
		number:  func() float64 { return a.Float(autoDelay, maxRepeats) },
		ranging: func() int { return a.Choice(meter.RangingKeywords...) },
		buffer:  func() *buffer { return u.readBuffer(a) }})
}
