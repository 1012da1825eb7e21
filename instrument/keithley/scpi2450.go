package keithley

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

// scpi2450 is the native SCPI of the 2450 family.
type scpi2450 struct{ outputs digitalOutputs }

func (*scpi2450) vocabulary() vocabulary {
	words := scpiVocabulary("SCPI")
	words.askInterlock = ":OUTP:INT:TRIP?" // 1 means closed
	return words
}

func (*scpi2450) reset(ctx context.Context, c *dialogue.Conn) error { return c.Send(ctx, "*RST") }

// settings follow the function that owns them: the off mode belongs to the
// source function; sensing, range and NPLC to the measure function.
func (*scpi2450) settings(p plan) []setting {
	sourced, measured := scpiFunctions(p)
	source, sense := ":SOUR:"+sourced, ":SENS:"+measured
	limit := source + either(p.Source == smu.Voltage, ":ILIM", ":VLIM")
	return []setting{
		scpi("off mode", ":OUTP:"+sourced+":SMOD", keywords(scpiOffModes[p.OffMode])),
		scpi("choice of terminals", ":ROUT:TERM", keywords(either(p.Rear, "REAR", "FRON"))),
		scpi("source function", ":SOUR:FUNC", keywords(sourced)),
		scpi("measure function", ":SENS:FUNC", keywords(`"`+measured+`"`)),
		scpi("four-wire sensing", sense+":RSEN", onOff(p.FourWire)),
		scpi("source readback", source+":READ:BACK", onOff(true)),
		step(source + " 0"),
		step(sense + ":RANG:AUTO ON"),
		step(limit + " " + number(p.interimLimit())),
		scpi("voltage ceiling", ":SOUR:VOLT:PROT", constant(either(p.ceiling == 0, "NONE", "PROT"+number(p.ceiling)))).needing(ifPossible),
		scpi("source range", source+":RANG", rangeNamed(p.sourceRange)),
		// A range change can move the limit, so the limit comes after.
		scpiMeasureRange(p),
		scpi("compliance limit", limit, near(p.Limit, 0)).needing(confirmed),
		scpi("NPLC", sense+":NPLC", near(p.NPLC, 0.005)),
	}
}

func (*scpi2450) sourceDelay(p plan, delay time.Duration) setting {
	sourced, _ := scpiFunctions(p)
	return scpi("source delay", ":SOUR:"+sourced+":DEL", delayValue(delay))
}

func (*scpi2450) autozero(p plan, on bool) setting {
	_, measured := scpiFunctions(p)
	return scpi("autozero", ":SENS:"+measured+":AZER", onOff(on))
}

func (d *scpi2450) singleReadings(p plan) []setting { return []setting{d.autozero(p, true)} }

func (*scpi2450) setLevel(p plan, level float64) string { return scpiLevel(p, level) }

// scpiElements lists what to send of each reading. An element may be named twice
// (RM 6-6, 6-109).
func scpiElements(p plan) string {
	return `"defbuffer1"` + strings.Repeat(",SOUR,READ,REL,SOURSTAT", copies2450(p))
}

func (*scpi2450) read(ctx context.Context, m *Meter, level float64) (*reading, error) {
	return read2450(ctx, m, scpiLevel(m.plan, level)+";:READ? "+scpiElements(m.plan))
}

func (d *scpi2450) timedSweep(ctx context.Context, m *Meter, out *delivery) error {
	if err := m.loadList(ctx, out.Levels); err != nil {
		return err
	}
	sourced, _ := scpiFunctions(m.plan)
	return runBuffered(ctx, m, out, bufferedSweep{
		prepare: []setting{d.sourceDelay(m.plan, out.delay), d.autozero(m.plan, false), step(":SENS:AZER:ONCE")},
		// From the first level, no added delay, once. Left out, failAbort is ON (RM 6-78 to 6-85).
		build:     fmt.Sprintf(`:SOUR:SWE:%s:LIST 1,0,1,%s,"defbuffer1"`, sourced, either(out.StopAtLimit, "ON", "OFF")),
		askBlocks: ":TRIG:BLOC:LIST?;*OPC?", offBlock: ":TRIG:BLOC:SOUR:STAT %d,OFF",
		clear: `:TRAC:CLE "defbuffer1"`, start: ":INIT",
		askState: ":TRIG:STAT?", askCount: `:TRAC:ACT? "defbuffer1"`,
		askReadings: func(p plan, first, last int) string {
			return fmt.Sprintf(":TRAC:DATA? %d,%d,%s", first, last, scpiElements(p))
		},
	})
}

func (d *scpi2450) setLine(ctx context.Context, m *Meter, line int, high bool) error {
	header := fmt.Sprintf(":DIG:LINE%d:", line)
	return d.outputs.drive(ctx, m, line, header+"MODE DIG,OUT",
		scpi("digital line", header+"STAT", switched(high, either(high, "1", "0"))))
}
