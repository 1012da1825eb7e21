package keithley

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
)

// timedSweep runs a staircase or a list. The instrument turns its output on at
// the first level and off after the last, and sends the readings in one line.
func (d *scpi2400) timedSweep(ctx context.Context, m *Meter, out *delivery) error {
	// A reading of known value displaces whatever :FETC? would have repeated, so
	// that an earlier sweep is never taken for this one. It also finds an open
	// sense lead before a sweep that cannot be watched.
	if d.buffer == nil || m.plan.FourWire && !d.streams(m) {
		if !m.on {
			m.level = out.Levels[0]
		}
		if _, err := m.measure(ctx, m.level); err != nil {
			return err
		}
	}
	if err := d.arm(ctx, m, out); err != nil {
		return err
	}
	in, earlier := newIntake(out, m.conn.Kind() == link.Serial), *d.buffer
	d.buffer = nil
	fault := d.run(ctx, m, in, earlier)
	offErr := m.Off(ctx)
	// The cell is safe by now, and the points are worth the wait after a cancellation.
	var doubtErr error
	if offErr == nil {
		doubtErr = d.fetchDoubts(context.WithoutCancel(ctx), m, in, earlier)
	}
	if err := in.releaseAll(); err != nil {
		return err
	}
	if out.count > 0 {
		d.buffer = new(in.received[0].texts())
	}
	if !out.complete() {
		return cmp.Or(fault, offErr, doubtErr, out.shortfall())
	}
	return also(ctx.Err(), cmp.Or(offErr, doubtErr))
}

// streams reports whether each reading comes as it is measured. That is known of
// a real 2400, and needs a link with a device clear to stop it.
func (d *scpi2400) streams(m *Meter) bool {
	return !d.emulated && (m.conn.Kind() == link.Serial || m.conn.Kind() == link.GPIB)
}

// arm makes the sweep ready to run. Meanwhile the cell stays at its pre-bias, or
// else the output stays off.
func (d *scpi2400) arm(ctx context.Context, m *Meter, out *delivery) error {
	p, levels := m.plan, out.Levels
	sourced, _ := scpiFunctions(p)
	source := ":SOUR:" + sourced
	m.armed = true
	var settings []setting
	if evenlySpaced(p, levels) {
		end := func(level float64) value { return near(level, p.sourceRange*1e-4) }
		settings = []setting{
			scpi("first level", source+":STAR", end(levels[0])),
			scpi("last level", source+":STOP", end(levels[len(levels)-1])),
			scpi("number of levels", ":SOUR:SWE:POIN", exactly(len(levels))),
			scpi("source mode", source+":MODE", keywords("SWE")),
		}
	} else {
		if !slices.Equal(levels, m.preloaded) {
			if err := d.storeList(ctx, m, levels); err != nil {
				return err
			}
		}
		m.preloaded = nil
		settings = []setting{scpi("source mode", source+":MODE", keywords("LIST"))}
	}
	if d.partLayout {
		settings, d.partLayout = append(settings, layout2400), false
	}
	m.conn.Allow(m.autozeroTime())
	return m.apply(ctx, append(settings,
		d.sourceDelay(p, out.delay),
		scpi("sweep ranging", ":SOUR:SWE:RANG", keywords("FIX")),
		// LATE keeps the reading that met the limit.
		scpi("stop on compliance", ":SOUR:SWE:CAB", keywords(either(out.StopAtLimit, "LATE", "NEV"))),
		// The count, not the list, decides how many readings are taken.
		scpi("trigger count", ":TRIG:COUN", exactly(len(levels))),
		scpi("auto-off mode", ":SOUR:CLE:AUTO:MODE", keywords("TCO")),
		scpi("auto-off", ":SOUR:CLE:AUTO", onOff(true)),
		checked("autozero", ":SYST:AZER ONCE", ":SYST:AZER?", onOff(false)),
	)...)
}

// storeList loads a source list, which leaves the output as it is.
func (*scpi2400) storeList(ctx context.Context, m *Meter, levels []float64) error {
	m.preloaded = nil
	if err := m.loadList(ctx, levels); err != nil {
		return err
	}
	m.preloaded = slices.Clone(levels)
	return nil
}

// run starts the sweep and takes in its reply.
func (d *scpi2400) run(ctx context.Context, m *Meter, in *intake, earlier readingTexts) error {
	out := in.out
	// A small time stamp keeps the most digits for fractions of a second.
	if err := m.conn.Send(ctx, ":SYST:TIME:RES"); err != nil {
		return err
	}
	out.start(true)
	m.off = false
	query, watch := ":READ?", &lookout{out: out}
	whole := dialogue.Effort{Work: time.Duration(len(out.Levels)) * out.longest(), Bytes: len(out.Levels) * bytesPerReading2400}
	each := whole
	if d.streams(m) {
		each = dialogue.Effort{Work: out.longest()}
	}
	reply := newCopy(in, allFields, readingTexts{})
	if m.conn.Kind() == link.TCP {
		if err := d.runUnasked(ctx, m, out); err != nil {
			return err
		}
		query, reply.earlier = ":FETC?", earlier
	}
	err := m.conn.Stream(ctx, query, each, whole, func(part string, end bool) error {
		reply.take(part, end, watch.see)
		return cmp.Or(in.release(), watch.stop)
	})
	if err == nil && !reply.damaged && in.allCame() {
		m.conn.InStep, m.sweeping, in.ended = true, false, true
	}
	if ctx.Err() != nil && !reply.damaged && in.caughtUp() {
		in.ended = true // which spares a stopped sweep the wait for all its readings again
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// runUnasked starts the sweep with no query, and waits until it should be over.
// A raw socket has no device clear, and :ABOR would wait behind a query.
func (*scpi2400) runUnasked(ctx context.Context, m *Meter, out *delivery) error {
	if err := m.conn.Send(ctx, ":INIT"); err != nil {
		return err
	}
	for range out.Levels {
		if err := m.clock.Sleep(ctx, out.period()); err != nil {
			return err
		}
	}
	return nil
}

// fetchDoubts asks for more copies while a value is missing or in doubt, and fails
// if one still is. Three copies are enough to outvote one fault.
func (d *scpi2400) fetchDoubts(ctx context.Context, m *Meter, in *intake, earlier readingTexts) error {
	const attempts, mostFailures = 4, 2
	if len(in.received) > 0 {
		earlier = readingTexts{} // the sweep is known to have run
	}
	for attempt, failures := 0, 0; ; attempt++ {
		if err := in.release(); err != nil {
			return err
		}
		fields, readings := in.wanted()
		if readings == 0 {
			return nil
		}
		if attempt == attempts || failures == mostFailures || !m.settled() && m.stop(ctx) != nil {
			return in.unsettled()
		}
		if d.fetch(ctx, m, newCopy(in, fields, earlier), readings) != nil {
			failures++
		}
	}
}

// fetch takes in a copy of some fields of the first readings. A 2400 can only
// send all its readings, so the reply is broken off after the last one needed.
func (d *scpi2400) fetch(ctx context.Context, m *Meter, reply *replyCopy, readings int) error {
	const worthBreakingOff = 30 // values, which take as long as a device clear
	in, query := reply.in, ":FETC?"
	if len(reply.fields) < fieldsPerReading || d.partLayout {
		var names []string
		for _, field := range reply.fields {
			names = append(names, elements2400[field])
		}
		query, d.partLayout = ":FORM:ELEM "+strings.Join(names, ",")+";:FETC?", true
	}
	whole := dialogue.Effort{Bytes: len(in.out.Levels) * bytesPerReading2400}
	err := m.conn.Stream(ctx, query, dialogue.Effort{}, whole, func(part string, end bool) error {
		reply.take(part, end, nil)
		spare := (len(in.received) - readings) * len(reply.fields)
		if !end && in.serial && spare > worthBreakingOff && reply.count >= readings*len(reply.fields) {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return cmp.Or(m.conn.Clear(ctx), m.conn.GetInStep(ctx, dialogue.Effort{}))
	}
	if err == nil && !reply.damaged && reply.count%len(reply.fields) == 0 {
		m.conn.InStep, in.ended = true, true
	}
	return err
}
