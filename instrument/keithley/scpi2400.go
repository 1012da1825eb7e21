package keithley

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
)

// scpi2400 is the dialect of the 2400 family, and of a 2450 set to SCPI2400. It
// never sends :MEAS? or :CONF, which switch the output on and reset the
// compliance (UM 17-2).
type scpi2400 struct {
	emulated bool // by a 2450
	lowLines int  // a bit for each digital output that is driven low
	// buffer is the first reading that :FETC? would send: empty if there is none,
	// and nil if a fault has left it unknown.
	buffer *readingTexts
	// partLayout tells that readings may be sent without some of their fields.
	partLayout bool
}

func (*scpi2400) vocabulary() vocabulary { return scpiVocabulary("2400") }

func (d *scpi2400) reset(ctx context.Context, c *dialogue.Conn) error {
	d.lowLines, d.buffer = 0, &readingTexts{}
	return c.Send(ctx, "*RST")
}

var (
	elements2400 = []string{"VOLT", "CURR", "TIME", "STAT"}
	layout2400   = scpi("reply layout", ":FORM:ELEM", keywords(elements2400...))
)

func (d *scpi2400) settings(p plan) []setting {
	sourced, measured := scpiFunctions(p)
	source, sense := ":SOUR:"+sourced, ":SENS:"+measured
	// Autorange starts from the limit's range, as a lower one would clamp the cell.
	measureRange := []setting{step(sense + ":RANG " + number(p.limitRange)), scpi("autorange", sense+":RANG:AUTO", onOff(true))}
	if p.measureRange > 0 {
		measureRange = []setting{scpiMeasureRange(p)}
	}
	return slices.Concat([]setting{
		scpi("off mode", ":OUTP:SMOD", keywords(scpiOffModes[p.OffMode])),
		scpi("choice of terminals", ":ROUT:TERM", keywords(either(p.Rear, "REAR", "FRON"))),
		scpi("four-wire sensing", ":SYST:RSEN", onOff(p.FourWire)),
		scpi("source function", ":SOUR:FUNC", keywords(sourced)),
		// Unless both are measured, the sourced one is only echoed (UM 18-47 to 18-51).
		scpi("concurrent measurement", ":SENS:FUNC:CONC", onOff(true)),
		scpi("list of measured quantities", ":SENS:FUNC", keywords(`"VOLT"`, `"CURR"`)),
		layout2400,
		step(source + " 0"),
		// Error 822 is judged against the present range, even with autorange on (UM 18-68).
		step(sense + ":RANG MIN"),
		step(sense + ":PROT " + number(p.interimLimit())),
		scpi("source range", source+":RANG", rangeNamed(p.sourceRange)),
		scpi("voltage ceiling", ":SOUR:VOLT:PROT", ceiling2400(p)),
		scpi("compliance limit", sense+":PROT", near(p.Limit, 0)).needing(confirmed),
	}, measureRange, []setting{scpi("NPLC", sense+":NPLC", near(p.NPLC, 0.005))})
}

func (*scpi2400) sourceDelay(_ plan, delay time.Duration) setting {
	return scpi("source delay", ":SOUR:DEL", delayValue(delay))
}

func (d *scpi2400) singleReadings(p plan) []setting {
	sourced, _ := scpiFunctions(p)
	return []setting{
		layout2400,
		scpi("auto-off", ":SOUR:CLE:AUTO", onOff(false)),
		scpi("autozero", ":SYST:AZER", onOff(true)),
		scpi("source mode", ":SOUR:"+sourced+":MODE", keywords("FIX")),
		scpi("trigger count", ":TRIG:COUN", exactly(1)),
	}
}

// ceiling2400 accepts a neighbouring step, as long as it clears the levels: the
// instrument rounds to steps that differ from model to model.
func ceiling2400(p plan) value {
	if p.ceiling == 0 {
		return within("MAX", p.volts, noValue) // NONE is error -102 (UM 18-79)
	}
	return within(number(p.ceiling), p.volts, max(p.ceiling, 20))
}

func (*scpi2400) setLevel(p plan, level float64) string { return scpiLevel(p, level) }

// bytesPerReading2400 counts four values of 13 characters, each with a comma.
const bytesPerReading2400 = 14 * fieldsPerReading

// read puts the level and the query on one line, so that a refused level gives
// no reading.
func (d *scpi2400) read(ctx context.Context, m *Meter, level float64) (*reading, error) {
	const mostCopies = 3 // enough to outvote one fault
	serial := m.conn.Kind() == link.Serial
	var fields received
	ask := func(ctx context.Context, query string, work time.Duration) error {
		effort := dialogue.Effort{Work: work, Bytes: bytesPerReading2400}
		texts, err := dialogue.AskSlow(ctx, m.conn, query, effort, func(reply string) (readingTexts, error) { return cutReading(reply, serial) })
		if err == nil {
			fields.add(texts)
		}
		return err
	}
	d.buffer = nil
	if err := ask(ctx, scpiLevel(m.plan, level)+";:READ?", m.longestReading(m.plan.Delay+m.singleReadingTime())); err != nil {
		return nil, err
	}
	r, err := parse2400(m.plan, fields.texts())
	doubted := err != nil || m.plan.sendsTwice(serial) || serial && !m.recent.fitsNext(level, r)
	var fault error
	for copies := 1; doubted && fault == nil && !fields.agreed(); copies++ {
		if copies == mostCopies {
			return nil, fmt.Errorf("%w: no two of %d copies of a reading agree", link.ErrGarbled, mostCopies)
		}
		// :FETC? repeats the reading. It is measured, so a cancellation must not lose it.
		fault = ask(context.WithoutCancel(ctx), ":FETC?", 0)
	}
	if r, err = parse2400(m.plan, fields.texts()); err != nil {
		return nil, also(fault, fmt.Errorf("%w: %v", link.ErrGarbled, err))
	}
	d.buffer = new(fields.texts())
	return &r, fault
}

// The bits of a reading's status word (UM 18-47 to 18-51).
const (
	overRange2400       = 1 << 0
	compliance2400      = 1 << 3
	atCeiling2400       = 1 << 4
	bothMeasured2400    = 1<<11 | 1<<12
	sourcingVolts2400   = 1 << 14
	rangeCompliance2400 = 1 << 16
	fourWire2400        = 1 << 22
)

// parse2400 reads VOLT, CURR, TIME and STAT, which come in that order.
func parse2400(p plan, texts readingTexts) (reading, error) {
	values, status, err := parseFields(texts[:])
	if err != nil {
		return reading{}, err
	}
	r := reading{
		v: values[0], i: values[1], stamp: values[2], status: status,
		limited: status&(overRange2400|compliance2400|rangeCompliance2400) != 0,
	}
	switch {
	case status&bothMeasured2400 != bothMeasured2400, (status&sourcingVolts2400 != 0) != (p.Source == smu.Voltage):
		r.trouble = errors.New("the instrument's source or measure function changed during the measurement")
	case status&atCeiling2400 != 0:
		r.trouble = errCeiling
	default:
		r.trouble = senseTrouble(p, status&fourWire2400 != 0)
	}
	return r, nil
}

// setLine writes all four lines, as the instrument demands. They are high after
// a reset (UM 18-98).
func (d *scpi2400) setLine(ctx context.Context, m *Meter, line int, high bool) error {
	const allLines = 0b1111
	bit := 1 << (line - 1)
	d.lowLines |= bit
	if high {
		d.lowLines &^= bit
	}
	pattern := exactly(allLines &^ d.lowLines)
	settings := []setting{checked("digital port", ":SOUR2:TTL "+pattern.text, ":SOUR2:TTL:ACT?", pattern)}
	if d.emulated { // its lines may belong to the trigger link (RM D-3)
		settings = slices.Insert(settings, 0, step(":SYST:TLIN 0"))
	}
	return m.apply(ctx, settings...)
}
