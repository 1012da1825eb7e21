package k2450

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const (
	maxPoints  = 1_000_000
	maxRepeats = 268_435_455
	autoDelay  = -1
)

// sourceList is a source configuration list. It records the source settings
// along with the levels.
type sourceList struct {
	name   string
	levels []float64
	source meter.Quantity
	limit  float64
	scale  float64 // the source range; zero for auto
}

// record adds levels under the present source settings.
func (u *unit) record(list *sourceList, q meter.Quantity, levels ...float64) {
	list.levels = append(list.levels, levels...)
	list.source, list.limit, list.scale = q, u.Channels[q.Other()].Limit, u.Channels[q].SourceRange
	if u.Channels[q].SourceAuto {
		list.scale = 0
	}
}

// options are the arguments that follow the levels of a sweep command.
type options struct {
	delay     float64 // s, or autoDelay
	count     int     // zero repeats for ever
	ranging   meter.Ranging
	failAbort bool
	dual      bool
	buffer    *buffer
}

// optionReader reads arguments in one of the command sets.
type optionReader struct {
	more, onOff func() bool
	number      func() float64
	ranging     func() int
	buffer      func() *buffer
}

// readOptions reads the optional arguments. A list sweep has no range type and no
// dual, and no delay unless given one.
func readOptions(linear bool, r optionReader) options {
	o := options{count: 1, failAbort: true}
	if r.more() {
		o.delay = r.number()
	} else if linear {
		o.delay = autoDelay
	}
	if r.more() {
		o.count = int(r.number())
	}
	if r.more() && linear {
		o.ranging = meter.Ranging(r.ranging())
	}
	if r.more() {
		o.failAbort = r.onOff()
	}
	if r.more() && linear {
		o.dual = r.onOff()
	}
	o.buffer = r.buffer()
	return o
}

// linear returns the levels of a staircase, there and back if it is dual.
func (u *unit) linear(name string, q meter.Quantity, start, stop float64, points int, o options) (sourceList, error) {
	list := sourceList{name: name}
	peak := max(math.Abs(start), math.Abs(stop))
	if points < 2 || points > maxPoints || !(peak <= u.Model.Max(q)) {
		return list, scpi.OutOfRange
	}
	u.record(&list, q)
	for i := range points {
		list.levels = append(list.levels, meter.Staircase(start, stop, points, i))
	}
	for i := points - 1 - scpi.Bit(u.Flipped[doubt.DualSharesTurn], 0); o.dual && i >= 0; i-- {
		list.levels = append(list.levels, list.levels[i])
	}
	list.scale = u.SweepRange(q, o.ranging, peak)
	return list, nil
}

// stepped converts a step into a number of points and the last level reached.
func stepped(start, stop, step float64) (last float64, points int) {
	steps := math.Floor(math.Abs(stop-start)/step + 1e-6)
	if !(steps >= 1 && steps < maxPoints) {
		return stop, 0
	}
	return start + math.Copysign(steps*step, stop-start), int(steps) + 1
}

// buildFrom loads a sweep over a list, from an index that counts from 1.
func (u *unit) buildFrom(list *sourceList, index int, o options) error {
	if list == nil || index < 1 || index > len(list.levels) || o.delay == autoDelay {
		return scpi.OutOfRange
	}
	rest := *list
	rest.levels = rest.levels[index-1:]
	return u.build(rest, o)
}

// build replaces the trigger model.
func (u *unit) build(list sourceList, o options) error {
	if u.Sweeping() {
		return scpi.Conflict
	}
	if o.delay != autoDelay && o.delay != 0 && !(o.delay >= 50e-6 && o.delay <= 10_000) || o.count < 0 || o.count > maxRepeats {
		return scpi.OutOfRange
	}
	if err := u.CheckEnvelope(list.source, floats.Norm(list.levels, math.Inf(1)), list.limit); err != nil {
		return err
	}
	u.trigger = triggerModel{blocks: u.sweepBlocks(list, o), list: list, endless: o.count == 0,
		abortAtLimit: o.failAbort && u.Flipped[doubt.LimitAborts], status: idle, before: idle}
	return nil
}

// sweepBlocks lays out the trigger model of a sweep. The manuals show no such
// model, so the order of the blocks is a likely one.
func (u *unit) sweepBlocks(list sourceList, o options) []block {
	var blocks []block
	add := func(b block) (number int) {
		blocks = append(blocks, b)
		return len(blocks)
	}
	if !u.Flipped[doubt.SweepKeepsBuffer] {
		add(block{kind: bufferClear, buffer: o.buffer})
	}
	recall := add(block{kind: configRecall})
	add(block{kind: sourceOutput, on: true})
	add(block{kind: branchAlways, target: len(blocks) + 3})
	next := add(block{kind: configNext})
	if o.delay != 0 {
		add(block{kind: delayConstant, delay: o.delay})
	}
	add(block{kind: measure, buffer: o.buffer})
	onLimit := 0
	if o.failAbort && !u.Flipped[doubt.LimitAborts] {
		onLimit = add(block{kind: branchOnLimit})
	}
	add(block{kind: branchCounter, count: len(list.levels), target: next})
	if o.count == 0 {
		add(block{kind: branchAlways, target: recall})
	} else if o.count > 1 {
		add(block{kind: branchCounter, count: o.count, target: recall})
	}
	if onLimit > 0 {
		blocks[onLimit-1].target = len(blocks) + 1
	}
	if !u.Flipped[doubt.SweepLeavesOn] {
		add(block{kind: sourceOutput})
	}
	return blocks
}
