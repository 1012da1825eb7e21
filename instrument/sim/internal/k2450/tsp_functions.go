package k2450

import (
	"cmp"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

var rangingConstants = []string{"smu.RANGE_BEST", "smu.RANGE_AUTO", "smu.RANGE_FIXED"}

func (t *tsp) function(name string, f func(*arguments) ([]lua.LValue, error)) {
	t.script.Function(name, func(values []lua.LValue) ([]lua.LValue, error) {
		defer t.Apply()
		return f(&arguments{values: values})
	})
}

// procedure defines a function that returns nothing.
func (t *tsp) procedure(name string, f func(*arguments) error) {
	t.function(name, func(a *arguments) ([]lua.LValue, error) { return nil, f(a) })
}

func (t *tsp) action(name string, do func()) {
	t.procedure(name, func(*arguments) error { do(); return nil })
}

func (t *tsp) addFunctions() {
	t.action("reset", t.reset)
	t.action("smu.reset", t.reset)
	t.action("smu.measure.autozero.once", t.ZeroOnce)
	t.action("status.clear", t.Errors.Clear)
	t.procedure("print", func(a *arguments) error {
		var texts []string
		for _, v := range a.values {
			texts = append(texts, t.text(v))
		}
		t.Reply(strings.Join(texts, "\t"))
		return nil
	})
	t.procedure("delay", func(a *arguments) error {
		seconds := a.number()
		a.require(seconds >= 0 && seconds <= 100_000, "a time up to 100,000 s")
		if a.end() == nil {
			t.Wait(meter.Seconds(seconds))
		}
		return a.err
	})
	t.action("waitcomplete", func() { t.waiting = true })
}

func (t *tsp) addSweeps() {
	t.constants(rangingConstants...)
	t.script.Define("smu.DELAY_AUTO", lua.LNumber(autoDelay))
	t.script.Define("smu.INFINITE", lua.LNumber(0))
	for _, state := range []string{"IDLE", "RUNNING", "WAITING", "EMPTY", "BUILDING", "FAILED", "ABORTING", "ABORTED"} {
		t.constants("trigger.STATE_" + state)
	}
	t.action("trigger.model.abort", t.Abort)
	t.procedure("trigger.model.initiate", func(*arguments) error { return t.initiate() })
	t.function("trigger.model.state", func(*arguments) ([]lua.LValue, error) {
		t.Wait(time.Millisecond) // so that a loop that polls comes to an end
		state, block := t.state()
		constant := t.script.At("trigger.STATE_" + state).Value
		return []lua.LValue{constant, constant, lua.LNumber(block)}, nil
	})
	t.function("trigger.model.getblocklist", func(a *arguments) ([]lua.LValue, error) {
		return []lua.LValue{lua.LString(t.blockList())}, a.end()
	})
	outputBlock := []string{"trigger.BLOCK_SOURCE_OUTPUT"}
	t.constants(outputBlock...)
	t.procedure("trigger.model.setblock", func(a *arguments) error {
		number, _, on := a.whole(), a.choice(outputBlock), a.choice(onOffConstants) == 1
		if err := a.end(); err != nil {
			return err
		}
		return t.setOutputBlock(number, on)
	})
	t.procedure("smu.source.sweeplinear", func(a *arguments) error { return t.sweepLinear(a, false) })
	t.procedure("smu.source.sweeplinearstep", func(a *arguments) error { return t.sweepLinear(a, true) })
	t.withList("smu.source.sweeplist", func(_ string, list *sourceList, a *arguments) ([]lua.LValue, error) {
		index := 1
		if a.more() {
			index = a.whole()
		}
		o := t.readOptions(a, false)
		if err := a.end(); err != nil {
			return nil, err
		}
		return nil, t.buildFrom(list, index, o)
	})
	t.addLists()
}

func (t *tsp) addLists() {
	t.procedure("smu.source.configlist.create", func(a *arguments) error {
		name := a.name()
		a.require(t.lists[name] == nil, "the name of a new list")
		if err := cmp.Or(a.end(), t.idle()); err != nil {
			return err
		}
		t.lists[name] = &sourceList{name: name}
		return nil
	})
	t.withList("smu.source.configlist.store", func(_ string, list *sourceList, a *arguments) ([]lua.LValue, error) {
		if err := cmp.Or(a.end(), t.idle()); err != nil {
			return nil, err
		}
		t.record(list, t.Source, t.Channels[t.Source].Level)
		return nil, nil
	})
	t.withList("smu.source.configlist.size", func(_ string, list *sourceList, a *arguments) ([]lua.LValue, error) {
		return []lua.LValue{lua.LNumber(len(list.levels))}, a.end()
	})
	t.withList("smu.source.configlist.delete", func(name string, _ *sourceList, a *arguments) ([]lua.LValue, error) {
		err := cmp.Or(a.end(), t.idle())
		if err == nil {
			delete(t.lists, name)
		}
		return nil, err
	})
}

// withList defines a function whose first argument names a source list.
func (t *tsp) withList(function string, f func(name string, list *sourceList, a *arguments) ([]lua.LValue, error)) {
	t.function(function, func(a *arguments) ([]lua.LValue, error) {
		name := a.name()
		a.require(t.lists[name] != nil, "the name of a source list")
		if a.err != nil {
			return nil, a.err
		}
		return f(name, t.lists[name], a)
	})
}

func (t *tsp) sweepLinear(a *arguments, byStep bool) error {
	name, start, stop, points := a.name(), a.number(), a.number(), 0
	if byStep {
		stop, points = stepped(start, stop, a.number())
	} else {
		points = a.whole()
	}
	o := t.readOptions(a, true)
	if err := a.end(); err != nil {
		return err
	}
	list, err := t.linear(name, t.Source, start, stop, points, o)
	if err != nil {
		return err
	}
	t.lists[name] = &list
	return t.build(list, o)
}

func (t *tsp) readOptions(a *arguments, linear bool) options {
	return readOptions(linear, optionReader{more: a.more, number: a.number,
		onOff:   func() bool { return a.choice(onOffConstants) == 1 },
		ranging: func() int { return a.choice(rangingConstants) },
		buffer:  func() *buffer { return t.readBuffer(a) }})
}

func (t *tsp) addEventLog() {
	const errorBit, warningBit, all = 1, 2, 7
	for name, mask := range map[string]lua.LNumber{"ERROR": errorBit, "WARN": warningBit, "INFO": 4, "ALL": all} {
		t.script.Define("eventlog.SEV_"+name, mask)
	}
	wanted := func(a *arguments) (errors, warnings bool) {
		mask := all
		if a.more() {
			mask = a.whole()
		}
		return mask&errorBit != 0, mask&warningBit != 0
	}
	t.action("eventlog.clear", t.Errors.Clear)
	t.function("eventlog.getcount", func(a *arguments) ([]lua.LValue, error) {
		return []lua.LValue{lua.LNumber(t.Errors.Count(wanted(a)))}, a.end()
	})
	t.function("eventlog.next", func(a *arguments) ([]lua.LValue, error) {
		return event(t.Errors.Next(wanted(a))), a.end()
	})
}

// event returns the code, text, severity, node, seconds and nanoseconds.
func event(e scpi.Entry) []lua.LValue {
	var level, seconds, nanoseconds lua.LNumber
	if e.Code != 0 {
		at := switchOn.Add(e.At)
		level, seconds, nanoseconds = lua.LNumber(severity(e)), lua.LNumber(at.Unix()), lua.LNumber(at.Nanosecond())
	}
	return []lua.LValue{lua.LNumber(e.Code), lua.LString(e.Text), level, lua.LNumber(0), seconds, nanoseconds}
}
