package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/temperature"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// LakeShoreLink returns the link settings of a 335 or 336. A 331 differs in its
// speed, 9600 baud.
func LakeShoreLink() link.Settings {
	return link.Settings{
		Baud: 57600, Frame: "7O1", Ending: "\r\n", TCPPort: 7777,
		NoBreakIn: true, IgnoreXOFF: true, Gap: 50 * time.Millisecond,
	}
}

// LakeShoreOptions choose the control loop.
type LakeShoreOptions struct {
	// Input is the sensor that is reported, "A" to "D". Empty means the one that
	// the loop controls.
	Input string
	// Output is the loop, from 1. Zero means 1.
	Output int
	// Range is the heater range, 1 (low) to 3 (high). Zero keeps the range found
	// on the panel; no heater power is ever guessed.
	Range int
}

// Check refuses options that no model takes.
func (o LakeShoreOptions) Check() error {
	switch {
	case len(o.Input) > 1 || !strings.Contains("ABCD", o.Input):
		return fmt.Errorf("the input must be A, B, C or D, not %q", o.Input)
	case o.Output < 0 || o.Output > 4:
		return fmt.Errorf("the output must be 1 to 4, not %d", o.Output)
	case o.Range < 0 || o.Range > 3:
		return fmt.Errorf("the heater range must be 1 (low), 2 or 3 (high), not %d", o.Range)
	}
	return nil
}

// LakeShore is a Model 331, 335 or 336.
type LakeShore struct {
	session
	options     LakeShoreOptions
	is331       bool   // its heater commands take no output number
	loopInput   string // the sensor that the loop controls
	heaterState heaterState
	// heaterFault is kept for as long as the controller is open.
	heaterFault error
}

var _ thermostat.Controller = (*LakeShore)(nil)

// The ramp rates that the controllers take, in K/min.
const slowestRamp, fastestRamp = 0.1, 100

// OpenLakeShore connects to a controller. It ends a 335's emulation of an older
// model, and changes nothing else.
func OpenLakeShore(ctx context.Context, dial link.Dialer, options LakeShoreOptions) (*LakeShore, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.Output = max(options.Output, 1)
	l := &LakeShore{session: textSession(dial), options: options}
	if err := l.open(ctx, l.identify); err != nil {
		return nil, err
	}
	return l, nil
}

func (l *LakeShore) identify(ctx context.Context) error {
	found, err := l.conn.Identify(ctx)
	if err != nil {
		return err
	}
	var inputs string
	var outputs int
	switch model := strings.TrimPrefix(found.Model, "MODEL"); {
	case strings.HasPrefix(model, "331"):
		inputs, outputs, l.is331 = "AB", 1, true // only loop 1 has a heater range
	case strings.HasPrefix(model, "335"):
		inputs, outputs = "AB", 2
		// In emulation the heater commands take no output number.
		if err := l.conn.Send(ctx, "EMUL 0"); err != nil {
			return err
		}
	case strings.HasPrefix(model, "336"):
		inputs, outputs = "ABCD", 4
	default:
		return fmt.Errorf("%s is not a Lake Shore 331, 335 or 336: check the port", dialogue.Excerpt(l.conn.Identity()))
	}
	if !strings.Contains(inputs, l.options.Input) || l.options.Output > outputs {
		return fmt.Errorf("a %s has inputs A to %s and heater outputs up to %d: correct the address",
			found.Model, inputs[len(inputs)-1:], outputs)
	}
	if _, err := l.readLoop(ctx); err != nil {
		return err
	}
	l.options.Input = cmp.Or(l.options.Input, l.loopInput)
	if l.options.Range == 0 {
		l.options.Range, err = l.heaterRange(ctx)
	}
	return err
}

// Identity describes the controller and the loop in use.
func (l *LakeShore) Identity() string {
	return fmt.Sprintf("%s (input %s, output %d)", l.conn.Identity(), l.options.Input, l.options.Output)
}

// Range returns the heater range that Set uses: the options', or else the one
// found on the panel. It is zero if the heater was off.
func (l *LakeShore) Range() int { return l.options.Range }

// loop addresses a command to the control loop.
func (l *LakeShore) loop(header string, values ...string) string {
	return header + " " + strings.Join(append([]string{fmt.Sprint(l.options.Output)}, values...), ",")
}

// readLoop finds the loop's sensor, and the kelvin at zero on the scale that its
// setpoint is in.
func (l *LakeShore) readLoop(ctx context.Context) (zero float64, err error) {
	var units string
	openLoop := fmt.Errorf("output %d is not under closed-loop control: give it an input and PID mode on the panel", l.options.Output)
	if l.is331 {
		mode, err := l.number(ctx, l.loop("CMODE?"))
		if err != nil {
			return 0, err
		}
		if mode == 3 { // a heater range would apply manual power, whatever the setpoint
			return 0, openLoop
		}
		loop, err := l.fields(ctx, l.loop("CSET?"), 2)
		if err != nil {
			return 0, err
		}
		l.loopInput, units = loop[0], loop[1]
	} else {
		mode, err := l.fields(ctx, l.loop("OUTMODE?"), 2)
		if err != nil {
			return 0, err
		}
		l.loopInput = map[string]string{"1": "A", "2": "B", "3": "C", "4": "D"}[mode[1]]
		if closedLoop := mode[0] == "1" || mode[0] == "2"; !closedLoop || l.loopInput == "" {
			return 0, openLoop
		}
		sensor, err := l.fields(ctx, "INTYPE? "+l.loopInput, 5)
		if err != nil {
			return 0, err
		}
		units = sensor[4]
	}
	zero, known := map[string]float64{"1": 0, "2": temperature.ZeroCelsius}[units]
	if !known {
		return 0, errors.New("the loop's setpoint is in sensor units: choose kelvin or Celsius on the panel")
	}
	return zero, nil
}

// Temperature takes a fresh reading, and checks the sensor's and the heater's status.
func (l *LakeShore) Temperature(ctx context.Context) (float64, error) {
	return l.read(ctx, func(ctx context.Context) (float64, error) {
		kelvin, err := l.sensor(ctx, l.options.Input)
		if err != nil {
			return 0, err
		}
		return kelvin, l.checkHeater(ctx)
	})
}

func (l *LakeShore) sensor(ctx context.Context, input string) (float64, error) {
	kelvin, err := l.number(ctx, "KRDG? "+input)
	if err != nil {
		return 0, err
	}
	status, err := l.number(ctx, "RDGST? "+input)
	if err == nil && (status != 0 || kelvin <= 0) {
		err = fmt.Errorf("%w: sensor %s is open, shorted or out of range (status %g): check its leads and curve", thermostat.ErrFault, input, status)
	}
	return kelvin, err
}

// Set programs the ramp and the setpoint and reads them back. The heater comes
// on only with a setpoint that has been read back, and never after a heater fault.
func (l *LakeShore) Set(ctx context.Context, kelvin, ramp float64) error {
	if err := temperature.CheckTarget(kelvin, ramp); err != nil {
		return err
	}
	if ramp > 0 && ramp < slowestRamp {
		return fmt.Errorf("%w: its slowest is %g K/min", thermostat.ErrNoRamp, slowestRamp)
	}
	if l.options.Range == 0 {
		return errors.New("the Lake Shore's heater is off, and its address names no heater range: add range=1 (low), 2 or 3 (high)")
	}
	// Rounded down to the controller's step, so never faster than asked.
	ramp = math.Floor(min(ramp, fastestRamp)/slowestRamp+1e-9) * slowestRamp
	return l.do(ctx, func() error {
		if err := l.checkHeater(ctx); err != nil {
			return err
		}
		zero, err := l.readLoop(ctx)
		if err != nil {
			return err
		}
		if ramp == 0 {
			return l.jumpTo(ctx, kelvin-zero)
		}
		return l.rampTo(ctx, kelvin, zero, ramp)
	})
}

// jumpTo controls at a setpoint, with no ramp.
func (l *LakeShore) jumpTo(ctx context.Context, setpoint float64) error {
	noRamp, set := l.loop("RAMP", "0", "1.0"), l.loop("SETP", decimal(setpoint))
	if err := l.confirm(ctx, "setpoint", l.loop("SETP?"), setpoint, setpointTolerance, noRamp, set); err != nil {
		return err
	}
	return l.heaterOn(ctx)
}

// rampTo first controls at the stage's temperature. A ramp starts from the old
// setpoint, however far off that is, and a loop that is off may not ramp at all.
func (l *LakeShore) rampTo(ctx context.Context, kelvin, zero, ramp float64) error {
	now, err := l.sensor(ctx, l.loopInput)
	if err != nil {
		return err
	}
	from, to := now-zero, kelvin-zero
	if err := l.jumpTo(ctx, from); err != nil {
		return err
	}
	if err := l.startRamping(ctx, ramp); err != nil {
		return err
	}
	if err := l.conn.Send(ctx, l.loop("SETP", decimal(to))); err != nil {
		return err
	}
	ramping, err := dialogue.Ask(ctx, l.conn, l.loop("RAMPST?"), dialogue.Switch)
	if err != nil {
		return err
	}
	if ramping { // SETP? gives the moving value, which can only be checked to be on its way
		return l.confirm(ctx, "setpoint", l.loop("SETP?"), (from+to)/2, math.Abs(to-from)/2+setpointTolerance)
	}
	return l.confirm(ctx, "setpoint", l.loop("SETP?"), to, setpointTolerance)
}

func (l *LakeShore) startRamping(ctx context.Context, ramp float64) error {
	if err := l.conn.Send(ctx, l.loop("RAMP", "1", fmt.Sprintf("%.1f", ramp))); err != nil {
		return err
	}
	state, err := l.fields(ctx, l.loop("RAMP?"), 2)
	if err != nil {
		return err
	}
	if got, _ := dialogue.Number(state[1]); state[0] != "1" || math.Abs(got-ramp) > slowestRamp/2 {
		return readBackError("ramp rate", ramp, got)
	}
	return nil
}
