package keithley

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

// tsp2450 is the scripting language of the 2450 family.
type tsp2450 struct {
	outputs   digitalOutputs
	terminals string        // the attribute's name in this firmware
	sweeps    int           // numbers the source lists, so that no name is used twice
	lastList  string        // the list to delete before the next is made
	listDelay time.Duration // stored with its levels
}

func (*tsp2450) vocabulary() vocabulary {
	return vocabulary{
		name:  "TSP",
		abort: "trigger.model.abort()", outputOn: "smu.source.output = smu.ON", outputOff: "smu.source.output = smu.OFF",
		clearErrors: "eventlog.clear()", nextError: "print(eventlog.next(eventlog.SEV_ERROR))",
		askOutput: "print(smu.source.output)", askMains: "print(localnode.linefreq)",
		askInterlock: "print(smu.interlock.tripped)", // smu.ON means closed
	}
}

// reset also finds which of its two names the terminals attribute has.
func (d *tsp2450) reset(ctx context.Context, c *dialogue.Conn) (err error) {
	if err := c.Send(ctx, "reset()"); err != nil {
		return err
	}
	d.terminals, err = dialogue.Ask(ctx, c, "print(smu.terminals)", func(reply string) (string, error) {
		switch {
		case reply == "nil":
			return "smu.measure.terminals", nil
		case strings.HasPrefix(reply, "smu.TERMINALS_"):
			return "smu.terminals", nil
		}
		return "", fmt.Errorf("%s names no terminals", dialogue.Excerpt(reply))
	})
	return err
}

// tsp is the setting of an attribute.
func tsp(name, attribute string, want value) setting {
	return checked(name, attribute+" = "+want.text, "print("+attribute+")", want)
}

var tspOffModes = map[smu.OffMode]string{smu.HighImpedance: "HIGHZ", smu.Normal: "NORMAL", smu.Zero: "ZERO"}

// settings choose the functions first: the other attributes belong to them.
func (d *tsp2450) settings(p plan) []setting {
	sourced, measured, limit := "VOLTAGE", "CURRENT", "smu.source.ilimit.level"
	if p.Source == smu.Current {
		sourced, measured, limit = measured, sourced, "smu.source.vlimit.level"
	}
	on := switched(true, "smu.ON")
	measureRange := checked("autorange", "", "print(smu.measure.autorange)", on)
	if p.measureRange > 0 {
		measureRange = tsp("measure range", "smu.measure.range", rangeNamed(p.measureRange))
	}
	return []setting{
		tsp("source function", "smu.source.func", constant("smu.FUNC_DC_"+sourced)),
		tsp("off mode", "smu.source.offmode", constant("smu.OFFMODE_"+tspOffModes[p.OffMode])),
		tsp("measure function", "smu.measure.func", constant("smu.FUNC_DC_"+measured)),
		tsp("choice of terminals", d.terminals, constant("smu.TERMINALS_"+either(p.Rear, "REAR", "FRONT"))),
		tsp("four-wire sensing", "smu.measure.sense", constant("smu.SENSE_"+either(p.FourWire, "4WIRE", "2WIRE"))),
		tsp("source readback", "smu.source.readback", on),
		step(d.setLevel(p, 0)),
		step("smu.measure.autorange = smu.ON"),
		step(limit + " = " + number(p.interimLimit())),
		tsp("voltage ceiling", "smu.source.protect.level", constant("smu.PROTECT_"+either(p.ceiling == 0, "NONE", number(p.ceiling)+"V"))).needing(ifPossible),
		tsp("source range", "smu.source.range", rangeNamed(p.sourceRange)),
		// A range change can move the limit, so the limit comes after.
		measureRange,
		tsp("compliance limit", limit, near(p.Limit, 0)).needing(confirmed),
		tsp("NPLC", "smu.measure.nplc", near(p.NPLC, 0.005)),
	}
}

func (*tsp2450) sourceDelay(_ plan, delay time.Duration) setting {
	return tsp("source delay", "smu.source.delay", delayValue(delay))
}

func (*tsp2450) autozero(on bool) setting {
	return tsp("autozero", "smu.measure.autozero.enable", switched(on, either(on, "smu.ON", "smu.OFF")))
}

func (d *tsp2450) singleReadings(plan) []setting { return []setting{d.autozero(true)} }

func (*tsp2450) setLevel(_ plan, level float64) string { return "smu.source.level = " + number(level) }

func printReadings(p plan, first, last int) string {
	const columns = ", defbuffer1.sourcevalues, defbuffer1.readings, defbuffer1.relativetimestamps, defbuffer1.sourcestatuses"
	return fmt.Sprintf("printbuffer(%d, %d%s)", first, last, strings.Repeat(columns, copies2450(p)))
}

func (d *tsp2450) read(ctx context.Context, m *Meter, level float64) (*reading, error) {
	return read2450(ctx, m, "defbuffer1.clear() "+d.setLevel(m.plan, level)+" smu.measure.read(defbuffer1) "+printReadings(m.plan, 1, 1))
}

func (d *tsp2450) timedSweep(ctx context.Context, m *Meter, out *delivery) error {
	build, err := d.sweepCommand(ctx, m, out)
	if err != nil {
		return err
	}
	return runBuffered(ctx, m, out, bufferedSweep{
		prepare: []setting{d.sourceDelay(m.plan, out.delay), d.autozero(false), step("smu.measure.autozero.once()")},
		build:   build, clear: "defbuffer1.clear()", start: "trigger.model.initiate()",
		askBlocks: fmt.Sprintf("print(trigger.model.getblocklist() .. %q)", blocksEnd),
		offBlock:  "trigger.model.setblock(%d, trigger.BLOCK_SOURCE_OUTPUT, smu.OFF)",
		askState:  "print(trigger.model.state())", askCount: "print(defbuffer1.n)", askReadings: printReadings,
	})
}

// sweepCommand returns the command that builds a sweep, with its list ready.
func (d *tsp2450) sweepCommand(ctx context.Context, m *Meter, out *delivery) (command string, err error) {
	levels, failAbort := out.Levels, either(out.StopAtLimit, "smu.ON", "smu.OFF")
	if evenlySpaced(m.plan, levels) {
		err = d.nextList(ctx, m)
		return fmt.Sprintf("smu.source.sweeplinear(%q, %s, %s, %d, 0, 1, smu.RANGE_FIXED, %s, smu.OFF, defbuffer1)",
			d.lastList, number(levels[0]), number(levels[len(levels)-1]), len(levels), failAbort), err
	}
	if !slices.Equal(levels, m.preloaded) || out.delay != d.listDelay {
		err = d.storeList(ctx, m, levels, out.delay)
	}
	m.preloaded = nil
	return fmt.Sprintf("smu.source.sweeplist(%q, 1, 0, 1, %s, defbuffer1)", d.lastList, failAbort), err
}

// nextList deletes the last source list and names a new one.
func (d *tsp2450) nextList(ctx context.Context, m *Meter) error {
	m.preloaded = nil
	if d.lastList != "" {
		// The list is gone if the instrument was power-cycled, so an error is no fault.
		if err := m.conn.Send(ctx, fmt.Sprintf("smu.source.configlist.delete(%q)", d.lastList), m.words.clearErrors); err != nil {
			return err
		}
	}
	d.sweeps++
	d.lastList = fmt.Sprint("ivstation", d.sweeps)
	return nil
}

// storeList builds a source list. TSP does that by programming each level in
// turn, so the output has to be off. Each level is stored with the source delay.
func (d *tsp2450) storeList(ctx context.Context, m *Meter, levels []float64, delay time.Duration) error {
	const perLine = 10 // keeps each message under a kilobyte
	if err := d.nextList(ctx, m); err != nil {
		return err
	}
	if err := m.switchOff(ctx); err != nil {
		return err
	}
	m.armed = true
	if err := m.apply(ctx, d.sourceDelay(m.plan, delay), step(fmt.Sprintf("smu.source.configlist.create(%q)", d.lastList))); err != nil {
		return err
	}
	askSize, stored := fmt.Sprintf("print(smu.source.configlist.size(%q))", d.lastList), 0
	for part := range slices.Chunk(levels, perLine) {
		var statements []string
		for _, level := range part {
			statements = append(statements, d.setLevel(m.plan, level), fmt.Sprintf("smu.source.configlist.store(%q)", d.lastList))
		}
		stored += len(part)
		if err := m.apply(ctx, checked("length of the source list", strings.Join(statements, " "), askSize, exactly(stored))); err != nil {
			return err
		}
	}
	m.preloaded, d.listDelay = slices.Clone(levels), delay
	return nil
}

func (d *tsp2450) setLine(ctx context.Context, m *Meter, line int, high bool) error {
	name := fmt.Sprintf("digio.line[%d]", line)
	return d.outputs.drive(ctx, m, line, name+".mode = digio.MODE_DIGITAL_OUT",
		tsp("digital line", name+".state", switched(high, "digio.STATE_"+either(high, "HIGH", "LOW"))))
}
