package controller

import (
	"context"
	"fmt"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/temperature"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// Keithley2510 is a Peltier controller. Its link is set up like a 2400's, and has no
// ramp. Its loop constants and protection limits stay as set on the panel.
type Keithley2510 struct {
	session
	controlling bool // Set has turned the output on
}

var _ thermostat.Controller = (*Keithley2510)(nil)

// Open2510 connects to a controller, and leaves its setpoint and output alone.
func Open2510(ctx context.Context, dial link.Dialer) (*Keithley2510, error) {
	k := &Keithley2510{session: textSession(dial)}
	err := k.open(ctx, func(ctx context.Context) error {
		found, err := k.conn.Identify(ctx)
		if err == nil && !strings.HasPrefix(found.Model, "MODEL 2510") {
			return fmt.Errorf("%s is not a Keithley 2510: check the port", dialogue.Excerpt(k.conn.Identity()))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return k, nil
}

// Identity returns the answer to *IDN?.
func (k *Keithley2510) Identity() string { return k.conn.Identity() }

// command sends commands and checks the error queue.
func (k *Keithley2510) command(ctx context.Context, commands ...string) error {
	if err := k.conn.Send(ctx, append([]string{"*CLS"}, commands...)...); err != nil {
		return err
	}
	entry, err := dialogue.Ask(ctx, k.conn, ":SYST:ERR?", dialogue.QueueEntry)
	if err == nil && entry.Code != 0 {
		return fmt.Errorf("%w: %q gave error %d, %q; check the 2510's temperature limits and its enable line",
			errReadBack, commands[len(commands)-1], entry.Code, entry.Text)
	}
	return err
}

// inCelsius precedes each use of a temperature: the panel or a power cycle may
// have changed the unit.
const inCelsius = ":UNIT:TEMP CEL"

// Set selects temperature control, programs the setpoint, reads both back and turns
// the output on. Any ramp but zero gives [thermostat.ErrNoRamp].
func (k *Keithley2510) Set(ctx context.Context, kelvin, ramp float64) error {
	if err := temperature.CheckTarget(kelvin, ramp); err != nil {
		return err
	}
	if ramp > 0 {
		return fmt.Errorf("%w: a 2510 has no ramp", thermostat.ErrNoRamp)
	}
	celsius := kelvin - temperature.ZeroCelsius
	return k.do(ctx, func() error {
		if err := k.checkOutput(ctx); err != nil {
			return err
		}
		if err := k.controlTemperature(ctx); err != nil {
			return err
		}
		if err := k.command(ctx, inCelsius, ":SOUR:TEMP "+decimal(celsius)); err != nil {
			return err
		}
		if err := k.confirm(ctx, "setpoint", ":SOUR:TEMP?", celsius, setpointTolerance); err != nil {
			return err
		}
		if k.controlling { // sending ON again would undo a trip since the check
			return k.checkOutput(ctx)
		}
		if err := k.command(ctx, ":OUTP ON"); err != nil {
			return err
		}
		err := k.confirm(ctx, "output", ":OUTP?", 1, 0)
		k.controlling = err == nil
		return err
	})
}

// controlTemperature leaves voltage, current or resistance control, in which the
// output ignores the temperature setpoint (2510 manual, 10-22).
func (k *Keithley2510) controlTemperature(ctx context.Context) error {
	function, err := k.fields(ctx, ":SOUR:FUNC?", 1)
	if err != nil || strings.HasPrefix(function[0], "TEMP") {
		return err
	}
	k.controlling = false
	if err := k.command(ctx, ":OUTP OFF", ":SOUR:FUNC TEMP"); err != nil {
		return err
	}
	function, err = k.fields(ctx, ":SOUR:FUNC?", 1)
	if err == nil && !strings.HasPrefix(function[0], "TEMP") {
		return fmt.Errorf("%w: the function was set to TEMP but reads back as %s", errReadBack, dialogue.Excerpt(function[0]))
	}
	return err
}

// checkOutput reports an output that has dropped since Set turned it on.
func (k *Keithley2510) checkOutput(ctx context.Context) error {
	if !k.controlling {
		return nil
	}
	on, err := k.number(ctx, ":OUTP?")
	if err == nil && on == 0 {
		return fmt.Errorf("%w: the 2510 has turned its output off, as it does at a temperature limit or a sensor fault", thermostat.ErrFault)
	}
	return err
}

// Temperature takes a fresh reading. An output that has dropped is a fault.
func (k *Keithley2510) Temperature(ctx context.Context) (float64, error) {
	return k.read(ctx, func(ctx context.Context) (float64, error) {
		// The elements decide what :MEAS:TEMP? gives (2510 manual, 10-21).
		if err := k.command(ctx, inCelsius, ":FORM:ELEM TEMP"); err != nil {
			return 0, err
		}
		celsius, err := k.number(ctx, ":MEAS:TEMP?")
		if err != nil {
			return 0, err
		}
		return celsius + temperature.ZeroCelsius, k.checkOutput(ctx)
	})
}

// Off turns the output off and confirms that.
func (k *Keithley2510) Off(ctx context.Context) error {
	k.controlling = false
	const command = ":OUTP OFF"
	return k.off(ctx, func(ctx context.Context) error { return k.confirm(ctx, "output", ":OUTP?", 0, 0, command) }, command)
}
