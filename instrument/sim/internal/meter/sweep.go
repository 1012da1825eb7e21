package meter

import (
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
)

// Ending is why a sweep stopped.
type Ending int

// The endings.
const (
	Complete Ending = iota
	Aborted
	Failed
)

// Ranging is how a sweep chooses its source range.
type Ranging int

// The choices, in the order of RangingKeywords.
const (
	BestRange Ranging = iota
	AutoRange
	FixedRange
)

// RangingKeywords name the choices in SCPI.
var RangingKeywords = []string{"BEST", "AUTO", "FIXed"}

// Sweep is work that the instrument times itself, as a chain of actions: each
// ends by calling After, Read or Finish.
type Sweep struct {
	Endless bool // it runs until it is aborted
	End     func(Ending)

	step *Step // nil while the source is at its fixed level
	due  time.Duration
	next func()
}

// Step is what the source does at one point of a sweep.
type Step struct {
	Level float64
	Range float64 // of the source; zero follows the level
	Limit float64 // zero keeps the present one
}

// SweepRange returns the Range of a sweep of q whose largest magnitude is peak.
func (c *Core) SweepRange(q Quantity, ranging Ranging, peak float64) float64 {
	switch ranging {
	case BestRange:
		return c.Model.Range(q, peak)
	case FixedRange:
		return c.Channels[q].SourceRange
	}
	return 0
}

// Staircase returns one of points levels from start to stop, both included.
func Staircase(start, stop float64, points, index int) float64 {
	if index == 0 {
		return start
	}
	share := float64(index) / float64(points-1)
	return start*(1-share) + stop*share
}

// Start begins a sweep with its first action.
func (c *Core) Start(s Sweep, first func()) {
	c.sweep = &s
	first()
}

// After schedules the sweep's next action.
func (c *Core) After(d time.Duration, next func()) { c.sweep.due, c.sweep.next = c.Now+d, next }

// StepTo moves the source of a sweep.
func (c *Core) StepTo(step Step) {
	c.sweep.step = &step
	c.Apply()
}

// Read schedules a reading as the sweep's next action.
func (c *Core) Read(take func(Reading)) {
	c.Apply()
	c.After(c.prepare(), func() { take(c.read()) })
}

// step returns nil unless a sweep has moved the source.
func (c *Core) step() *Step {
	if c.sweep == nil {
		return nil
	}
	return c.sweep.step
}

// Sweeping reports whether a sweep runs.
func (c *Core) Sweeping() bool { return c.sweep != nil }

// Abort ends any sweep.
func (c *Core) Abort() { c.Finish(Aborted) }

// Wait lets the instrument's time pass.
func (c *Core) Wait(d time.Duration) {
	until := c.Now + d
	c.runSweep(until)
	c.Now = until
}

// runSweep does the actions that are due by the given time.
func (c *Core) runSweep(until time.Duration) {
	for c.sweep != nil && c.sweep.due <= until {
		c.Now = max(c.Now, c.sweep.due)
		c.sweep.next()
	}
}

// Finish ends any sweep. A 2400 stays at its last level.
func (c *Core) Finish(why Ending) {
	s := c.sweep
	if s == nil {
		return
	}
	if ch := &c.Channels[c.Source]; s.step != nil && (!c.Model.Touch || c.Flipped[doubt.LevelStays]) {
		ch.Level = c.Level()
	}
	c.sweep = nil
	s.End(why)
	c.Apply()
}
