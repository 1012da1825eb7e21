// Package meter models what the source meters of both families share: ranges,
// compliance, noise, timing and sweeps. The command sets are built on it.
package meter

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/cell"
	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/ring"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Config is what an instrument is built with.
type Config struct {
	Model        Model
	Flipped      doubt.Set
	Seed         uint64
	Noise        float64    // scales the instrument's own noise
	AddedNoise   [2]float64 // V and A rms
	SteadyError  float64    // as a share of the specified accuracy
	Mains        float64    // Hz
	OldFirmware  bool
	Protocol4881 bool // the panel's GPIB protocol is 488.1, not SCPI
	// InterlockOpen is the state of the line, which matters only at high
	// voltage or if the instrument is told to watch it.
	InterlockOpen bool
}

// OffMode is what the terminals present while the output is off.
type OffMode int

// The off modes.
const (
	OffNormal OffMode = iota
	OffHighImpedance
	OffZero
	OffGuard
)

// Channel holds the settings of one quantity.
type Channel struct {
	// While it is sourced:
	Level, SourceRange, Delay       float64
	SourceAuto, AutoDelay, ReadBack bool
	OffMode                         OffMode
	// While the other is sourced:
	Limit, MeasureRange float64
	MeasureAuto         bool
	LowestRange         float64 // that autorange tries; zero for any
	// While it is the measure function:
	NPLC                       float64
	AutoZero, FourWire, Filter bool
	FilterCount, FilterType    int
}

// Core is a source meter without a command set.
type Core struct {
	Config
	Now    time.Duration // the instrument's own time, ahead of the clock during a reading
	Errors *scpi.Queue
	Cell   *cell.Fixture

	Source, Sense  Quantity
	Channels       [3]Channel
	Conversions    int // quantities measured for each reading
	Rear           bool
	Ceiling        float64 // V
	Lines          int     // levels of the digital lines, line 1 in bit 0
	WatchInterlock bool
	Serial         bool // the client is on RS-232
	Served         bool // a client has come through a socket or a pty
	Native         bool // a 2450 in one of its own command sets, not acting as a 2400

	// Draining holds the next command back until the reply has nearly left.
	Draining bool

	Log   ring.Ring[Reading]
	Taken int
	Peak  [2]float64 // largest magnitudes with the output on

	output       bool
	blockedBy    scpi.Code
	blockedUntil time.Duration
	applied      drive
	point        Point
	settled      time.Duration // when the last change of level or relay is over
	references   references
	sweep        *Sweep
	random       *rand.Rand
	port         wire.Output
}

// NewCore returns a core that the command set has yet to reset.
func NewCore(config Config, c *cell.Fixture) *Core {
	return &Core{Config: config, Cell: c, Log: ring.Ring[Reading]{Size: ring.LogSize},
		random: rand.New(rand.NewPCG(config.Seed, 1))}
}

// Reset restores the settings that both families share after *RST.
func (c *Core) Reset() {
	c.Abort()
	c.output, c.Rear, c.WatchInterlock = false, false, false
	c.Source, c.Sense, c.Conversions = Voltage, Current, 1
	c.Ceiling, c.Lines = math.Inf(1), 1<<6-1
	for q := range c.Channels {
		c.Channels[q] = Channel{SourceAuto: true, AutoDelay: true, ReadBack: true, MeasureAuto: true,
			NPLC: 1, AutoZero: true, FilterCount: 10}
	}
	for _, q := range []Quantity{Voltage, Current} {
		ch := &c.Channels[q]
		ch.Limit = c.DefaultLimit(q)
		ch.SourceRange = c.Model.Range(q, ch.Limit)
		ch.MeasureRange = ch.SourceRange
	}
}

// DefaultLimit returns the limit on q after *RST.
func (c *Core) DefaultLimit(q Quantity) float64 {
	if q == Voltage {
		return c.Model.Corners[0][Voltage]
	}
	return 105e-6
}

// Output reports whether the output is on.
func (c *Core) Output() bool { return c.output }

// CheckOutput returns the reason, if any, why the output cannot go on.
func (c *Core) CheckOutput() error {
	switch {
	case c.Now < c.blockedUntil:
		return c.blockedBy
	case c.WatchInterlock && c.InterlockOpen:
		return c.InterlockCode()
	}
	return nil
}

// SetOutput switches the output, unless something blocks it.
func (c *Core) SetOutput(on bool) error {
	if err := c.CheckOutput(); on && err != nil {
		return err
	}
	if on && !c.output && c.Channels[c.Source].OffMode == OffHighImpedance {
		c.settled = c.Now + relayTime
	}
	c.output = on
	return nil
}

// TurnOff switches the output off.
func (c *Core) TurnOff() { c.output = false }

// InterlockCode returns the family's error for an open interlock.
func (c *Core) InterlockCode() scpi.Code {
	if c.Native {
		return scpi.Interlock
	}
	return scpi.OutputBlocked
}

// InterlockClosed reports the state of the interlock line.
func (c *Core) InterlockClosed() bool {
	return !c.InterlockOpen && (c.Now >= c.blockedUntil || c.blockedBy != c.InterlockCode())
}

// Overheated reports whether heat blocks the output.
func (c *Core) Overheated() bool { return c.Now < c.blockedUntil && c.blockedBy == scpi.Overheated }

// Block turns the output off, and keeps it so until the given time.
func (c *Core) Block(reason scpi.Code, until time.Duration) {
	c.blockedBy, c.blockedUntil = reason, until
	if c.output {
		c.output = false
		c.Fail(reason)
	}
	c.Finish(Failed)
	c.Apply()
}

// Fail logs an error.
func (c *Core) Fail(err error) { c.Errors.Fail(err, c.Now) }

// Reply sends a message to the client, or the last part of one.
func (c *Core) Reply(text string) { c.ReplyPart(text, 0) }

// ReplyPart sends a part of a message, of which left more are expected.
func (c *Core) ReplyPart(text string, left int) {
	c.port.Send(wire.Reply{Text: text, At: c.Now, Left: left})
}
