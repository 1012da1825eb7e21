// Package controller simulates the wire protocols of temperature controllers.
// Each answers at once, and drives a stage.
package controller

import (
	"math/rand/v2"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
	"github.com/ivstation/ivstation/instrument/sim/internal/stage"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

const (
	zeroCelsius = 273.15
	sensorNoise = 1e-3 // K rms
	replyTime   = 10 * time.Millisecond
	// uncontrolledKelvin is where a fixed drive takes the stage.
	uncontrolledKelvin = 400
)

// Units is a temperature scale.
type Units int

// The scales.
const (
	Kelvin Units = iota
	Celsius
	Fahrenheit
	Ohms // of a Pt100, taken as linear
)

// scale returns the reading at 0 °C, and its change per kelvin.
func (u Units) scale() (atZero, perKelvin float64) {
	return [...]float64{zeroCelsius, 0, 32, 100}[u], [...]float64{1, 1, 1.8, 0.385}[u]
}

func (u Units) fromKelvin(kelvin float64) float64 {
	atZero, perKelvin := u.scale()
	return atZero + (kelvin-zeroCelsius)*perKelvin
}

func (u Units) toKelvin(value float64) float64 {
	atZero, perKelvin := u.scale()
	return zeroCelsius + (value-atZero)/perKelvin
}

// Config is how a controller is set up.
type Config struct {
	Model    string
	Stage    *stage.Stage
	Flipped  doubt.Set
	Seed     uint64
	Noise    float64
	Units    Units // of the setpoint
	Loop     int   // the Lake Shore output that heats the stage
	Decimals int   // of a Eurotherm's registers
	Unit     int   // a Eurotherm's Modbus address
	// As an earlier user left it:
	OpenLoop  bool   // a Lake Shore applies manual power, whatever the setpoint
	Emulating bool   // a 335 takes a 331's commands
	Function  string // what a 2510 controls: TEMP, VOLT, CURR or RES
}

// Controller is one instrument. It is a wire.Device.
type Controller struct {
	wire.Prompt
	Config
	Errors *scpi.Queue
	// SetpointWrites counts how often the setpoint was stored. On a Eurotherm
	// it counts only register 2, which wears out.
	SetpointWrites int
	// TooSoon counts the messages that were dropped for want of a pause.
	TooSoon int

	handle      func(message string)
	guard       func() // acts on the state of the stage; may be nil
	random      *rand.Rand
	now         time.Duration
	lastReading float64
}

func newController(config Config) *Controller {
	return &Controller{Config: config, Errors: scpi.NewQueue(10), lastReading: config.Stage.Kelvin(),
		random: rand.New(rand.NewPCG(config.Seed, 3))}
}

// Deliver runs a message.
func (c *Controller) Deliver(message string) { c.handle(message) }

// Run moves the stage on.
func (c *Controller) Run(now time.Duration) {
	c.now = now
	c.Stage.Advance(now)
	if c.guard != nil {
		c.guard()
	}
}

// Notice reacts to an event on the link.
func (c *Controller) Notice(event wire.Event) {
	if code, ok := scpi.LinkErrors[event]; ok {
		c.Fail(code)
	} else if event == wire.Rushed {
		c.TooSoon++
	}
}

// Fail logs an error.
func (c *Controller) Fail(err error) { c.Errors.Fail(err, c.now) }

// Reply sends a message to the client.
func (c *Controller) Reply(text string) {
	c.Port.Send(wire.Reply{Text: text, At: c.now + replyTime})
}

// Admit lets every SCPI command run at once.
func (c *Controller) Admit(scpi.Timing, bool) (wait bool, err error) { return false, nil }

// sense reads the sensor in the given units. A failed one gives broken.
func (c *Controller) sense(units Units, broken float64) float64 {
	if c.Stage.SensorOK() {
		c.lastReading = c.Stage.Kelvin() + c.Noise*sensorNoise*c.random.NormFloat64()
	} else if !c.Flipped[doubt.SensorHolds] {
		return broken
	}
	return units.fromKelvin(c.lastReading)
}
