package k2450

import (
	"fmt"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const (
	maxBlocks    = 63
	stateRefresh = 100 * time.Millisecond
	// switchTime is assumed for a block that switches the output.
	switchTime = time.Millisecond
)

// blockKind is a block's name in the list of blocks.
type blockKind string

const (
	bufferClear   blockKind = "BUFFER_CLEAR"
	configRecall  blockKind = "CONFIG_RECALL"
	configNext    blockKind = "CONFIG_NEXT"
	sourceOutput  blockKind = "SOURCE_OUTPUT"
	delayConstant blockKind = "DELAY_CONSTANT"
	measure       blockKind = "MEASURE"
	branchAlways  blockKind = "BRANCH_ALWAYS"
	branchCounter blockKind = "BRANCH_COUNTER"
	branchOnLimit blockKind = "BRANCH_ON_EVENT"
)

// block is one step of a trigger model. Each kind uses only some of the fields.
type block struct {
	kind          blockKind
	buffer        *buffer
	on            bool
	delay         float64 // s, or autoDelay
	target        int     // a block number, counted from 1
	count, passes int
}

// modelStatus is what :TRIG:STAT? reports. The zero value means EMPTY.
type modelStatus struct {
	state string
	block int // the last that ran
}

var idle = modelStatus{state: "IDLE"}

// triggerModel is what :INIT runs.
type triggerModel struct {
	blocks                []block
	list                  sourceList
	endless, abortAtLimit bool

	index          int  // in the list
	limited        bool // at the last reading
	status, before modelStatus
	changed        time.Duration
}

func (u *unit) initiate() error {
	t := &u.trigger
	if u.Sweeping() {
		return scpi.InitIgnored
	}
	if len(t.blocks) == 0 {
		return nil
	}
	for i := range t.blocks {
		t.blocks[i].passes = 0
	}
	t.limited = false
	u.setStatus("RUNNING", 0)
	end := func(why meter.Ending) {
		u.setStatus([...]string{meter.Complete: "IDLE", meter.Aborted: "ABORTED", meter.Failed: "FAILED"}[why], t.status.block)
	}
	u.Start(meter.Sweep{Endless: t.endless, End: end}, func() { u.runFrom(1) })
	return nil
}

// runFrom runs blocks until one takes time, or the model ends.
func (u *unit) runFrom(number int) {
	for number > 0 {
		if number > len(u.trigger.blocks) {
			u.Finish(meter.Complete)
			return
		}
		u.setStatus("RUNNING", number)
		number = u.runBlock(number)
	}
}

// runBlock returns the block to run at once, or 0 for none.
func (u *unit) runBlock(number int) int {
	t, b := &u.trigger, &u.trigger.blocks[number-1]
	resume := func() { u.runFrom(number + 1) }
	switch b.kind {
	case bufferClear:
		b.buffer.Clear()
	case configRecall:
		u.recall(0)
	case configNext:
		u.recall((t.index + 1) % len(t.list.levels))
	case sourceOutput:
		if err := u.SetOutput(b.on); err != nil {
			u.Fail(err)
			u.Finish(meter.Failed)
			return 0
		}
		u.Apply()
		u.After(switchTime, resume)
		return 0
	case delayConstant:
		u.After(u.blockDelay(b), resume)
		return 0
	case measure:
		u.Read(func(r meter.Reading) {
			u.store(b.buffer, r)
			t.limited = r.AtLimit()
			if t.limited && t.abortAtLimit {
				u.Abort()
				return
			}
			resume()
		})
		return 0
	case branchAlways:
		return b.target
	case branchCounter:
		b.passes = (b.passes + 1) % b.count
		if b.passes > 0 {
			return b.target
		}
	case branchOnLimit:
		if t.limited {
			return b.target
		}
	}
	return number + 1
}

func (u *unit) recall(index int) {
	list := &u.trigger.list
	u.trigger.index, u.Source = index, list.source
	step := meter.Step{Level: list.levels[index], Range: list.scale, Limit: list.limit}
	if u.Flipped[doubt.LiveLimit] {
		step.Limit = 0
	}
	u.StepTo(step)
}

func (u *unit) blockDelay(b *block) time.Duration {
	if b.delay == autoDelay {
		return u.AutoDelay()
	}
	return meter.Seconds(b.delay)
}

// setOutputBlock replaces a block, or adds one after the last, that switches the
// output.
func (u *unit) setOutputBlock(number int, on bool) error {
	t := &u.trigger
	if u.Sweeping() {
		return scpi.Conflict
	}
	if number < 1 || number > min(len(t.blocks)+1, maxBlocks) {
		return scpi.OutOfRange
	}
	if len(t.blocks) == 0 {
		t.status, t.before = idle, idle
	}
	if number > len(t.blocks) {
		t.blocks = append(t.blocks, block{})
	}
	t.blocks[number-1] = block{kind: sourceOutput, on: on}
	return nil
}

// blockList returns a numbered line for each block.
func (u *unit) blockList() string {
	var lines []string
	for i, b := range u.trigger.blocks {
		lines = append(lines, fmt.Sprintf("%d) %-22s %s", i+1, b.kind, u.blockSettings(&b)))
	}
	if lines == nil {
		lines = []string{"EMPTY"}
	}
	if u.Flipped[doubt.BlocksEndLine] {
		lines = append(lines, "")
	}
	return strings.Join(lines, "\n")
}

func (u *unit) blockSettings(b *block) string {
	switch b.kind {
	case bufferClear:
		return "BUFFER: " + b.buffer.name
	case configRecall:
		return "CONFIG_LIST: " + u.trigger.list.name + " INDEX: 1"
	case configNext:
		return "CONFIG_LIST: " + u.trigger.list.name
	case sourceOutput:
		return "OUTPUT: " + [...]string{"OFF", "ON"}[scpi.Bit(b.on, 0)]
	case delayConstant:
		return fmt.Sprintf("DELAY: %.9f", u.blockDelay(b).Seconds())
	case measure:
		return "BUFFER: " + b.buffer.name + " COUNT: 1"
	case branchCounter:
		return fmt.Sprintf("VALUE: %d BRANCH_BLOCK: %d", b.count, b.target)
	case branchOnLimit:
		return fmt.Sprintf("EVENT: SOURCE_LIMIT BRANCH_BLOCK: %d", b.target)
	}
	return fmt.Sprintf("BRANCH_BLOCK: %d", b.target)
}

func (u *unit) setStatus(state string, block int) {
	t := &u.trigger
	t.before, t.status, t.changed = u.shownStatus(), modelStatus{state, block}, u.Now
}

func (u *unit) shownStatus() modelStatus {
	if u.Now.Truncate(stateRefresh) <= u.trigger.changed {
		return u.trigger.before
	}
	return u.trigger.status
}

// state returns the trigger model's state and block as of the last refresh.
func (u *unit) state() (string, int) {
	if s := u.shownStatus(); s.state != "" {
		return s.state, s.block
	}
	return "EMPTY", 0
}
