package controller

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/internal/temperature"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// register is the Modbus address of a signed 16-bit parameter (3200 handbook,
// HA028651).
type register uint16

const (
	regTemperature    register = 1
	regTarget         register = 2 // its memory endures about 100,000 writes
	regManualOutput   register = 3
	regOutput         register = 4
	regRampRate       register = 35 // with one more decimal than a temperature
	regStatus         register = 75
	regHighestTarget  register = 111
	regLowestTarget   register = 112
	regManual         register = 273
	regRemoteSetpoint register = 276
	regUnits          register = 516
	regDecimals       register = 525
	regRampUnits      register = 531
	regWholeNumbers   register = 12550
)

// Bits of regStatus (handbook, 15.5).
const (
	sensorBreak = 1 << 5
	overRange   = 1 << 10
)

// errNoRegister is Modbus exception 2.
var errNoRegister = errors.New("the controller has no such register")

// Eurotherm is a controller of the 3200 series.
type Eurotherm struct {
	session
	unit byte
}

var _ thermostat.Controller = (*Eurotherm)(nil)

// OpenEurotherm connects to the controller with the given Modbus address, 1 to
// 254, and changes nothing on it. The dialer comes from [modbus.RTU].
func OpenEurotherm(ctx context.Context, dial link.Dialer, unit int) (*Eurotherm, error) {
	if unit < 1 || unit > 254 {
		return nil, fmt.Errorf("the Modbus unit must be 1 to 254, not %d", unit)
	}
	e := &Eurotherm{session: session{conn: dialogue.New(dial)}, unit: byte(unit)}
	e.getInStep = e.skipLateReplies
	err := e.open(ctx, func(ctx context.Context) error {
		_, err := e.readScale(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Identity describes the controller, which has no identity reply of its own.
func (e *Eurotherm) Identity() string {
	return fmt.Sprintf("Eurotherm 3200 series, Modbus unit %d", e.unit)
}

// skipLateReplies reads two registers at once. No other reply has that length,
// so all that comes before it answers an earlier request.
func (e *Eurotherm) skipLateReplies(ctx context.Context) error {
	const twoRegisters = len("01 03 04 00 00 00 00 00 00")
	err := e.conn.Send(ctx, e.request(modbus.ReadRegisters, regTemperature, 2).String())
	for skipped := 0; err == nil; skipped++ {
		var reply string
		reply, err = e.conn.Receive(ctx, dialogue.ReplyTime)
		if len(reply) == twoRegisters {
			return nil
		} else if err == nil && skipped == attempts {
			return fmt.Errorf("%w: %s", link.ErrGarbled, reply)
		}
	}
	return err
}

func (e *Eurotherm) transact(ctx context.Context, function byte, r register, operand uint16) (int, error) {
	got, err := e.request(function, r, operand).Ask(ctx, e.conn)
	switch {
	case err != nil:
		return 0, err
	case got.Exception == 2:
		return 0, fmt.Errorf("%w: %d", errNoRegister, r)
	case got.Exception != 0:
		return 0, fmt.Errorf("the Eurotherm refused the request for register %d (Modbus exception %d)", r, got.Exception)
	}
	return int(int16(binary.BigEndian.Uint16(got.Data))), nil
}

func (e *Eurotherm) request(function byte, r register, operand uint16) modbus.Request {
	return modbus.Request{Unit: e.unit, Function: function, Address: uint16(r), Operand: operand}
}

// get reads registers in turn. A missing optional one reads as zero, its default.
func (e *Eurotherm) get(ctx context.Context, registers ...register) (map[register]int, error) {
	values := map[register]int{}
	for _, r := range registers {
		value, err := e.transact(ctx, modbus.ReadRegisters, r, 1)
		optional := r == regStatus || r == regUnits || r == regRampUnits || r == regRemoteSetpoint
		if err != nil && !(optional && errors.Is(err, errNoRegister)) {
			return nil, err
		}
		values[r] = value
	}
	return values, nil
}

// put changes a register and reads it back. It skips a write that would change
// nothing, since the controller's memory wears out.
func (e *Eurotherm) put(ctx context.Context, name string, r register, value int) error {
	now, err := e.get(ctx, r)
	if err != nil || now[r] == value {
		return err
	}
	if _, err := e.transact(ctx, modbus.WriteRegister, r, uint16(int16(value))); err != nil {
		return err
	}
	if now, err = e.get(ctx, r); err == nil && now[r] != value {
		return readBackError(name, float64(value), float64(now[r]))
	}
	return err
}

// scale converts between kelvin and what the registers count.
type scale struct {
	zero  float64 // K at a count of zero
	count float64 // K
	// whole means that every register drops its decimals, so no rate is exact.
	whole bool
}

func (s scale) kelvin(counts int) float64 { return s.zero + float64(counts)*s.count }

// readScale is called for every conversion: the panel can change the scale.
func (e *Eurotherm) readScale(ctx context.Context) (scale, error) {
	got, err := e.get(ctx, regUnits, regDecimals, regWholeNumbers)
	if err != nil {
		return scale{}, err
	}
	const fahrenheit = 5.0 / 9 // K
	s, known := map[int]scale{
		0: {zero: temperature.ZeroCelsius, count: 1},
		1: {zero: temperature.ZeroCelsius - 32*fahrenheit, count: fahrenheit},
		2: {count: 1},
	}[got[regUnits]]
	if !known || got[regDecimals] < 0 || got[regDecimals] > 3 {
		return scale{}, errors.New("the Eurotherm does not show a temperature: set UNITS to °C, °F or K")
	}
	s.whole = got[regWholeNumbers] != 0
	if !s.whole {
		s.count /= math.Pow10(got[regDecimals])
	}
	return s, nil
}

// Temperature takes a fresh reading, and checks for a broken sensor.
func (e *Eurotherm) Temperature(ctx context.Context) (float64, error) {
	return e.read(ctx, func(ctx context.Context) (float64, error) {
		s, err := e.readScale(ctx)
		if err != nil {
			return 0, err
		}
		got, err := e.get(ctx, regTemperature, regStatus)
		counts := got[regTemperature]
		if err == nil && (got[regStatus]&(sensorBreak|overRange) != 0 || max(counts, -counts) >= math.MaxInt16) {
			err = fmt.Errorf("%w: the sensor is broken or out of range (S.br): check its leads", thermostat.ErrFault)
		}
		return s.kelvin(counts), err
	})
}

// Set programs the ramp rate and the target, and selects automatic control.
func (e *Eurotherm) Set(ctx context.Context, kelvin, ramp float64) error {
	if err := temperature.CheckTarget(kelvin, ramp); err != nil {
		return err
	}
	return e.do(ctx, func() error {
		target, rate, err := e.counts(ctx, kelvin, ramp)
		if err != nil {
			return err
		}
		for _, change := range []struct {
			name     string
			register register
			value    int
		}{
			{"ramp rate", regRampRate, rate},
			{"target setpoint", regTarget, target},
			{"remote setpoint switch", regRemoteSetpoint, 0},
			{"manual mode", regManual, 0},
		} {
			if err := e.put(ctx, change.name, change.register, change.value); err != nil {
				return err
			}
		}
		return nil
	})
}

// counts converts a target and a ramp rate, and refuses those that the controller cannot take.
func (e *Eurotherm) counts(ctx context.Context, kelvin, ramp float64) (target, rate int, err error) {
	s, err := e.readScale(ctx)
	if err != nil {
		return 0, 0, err
	}
	got, err := e.get(ctx, regLowestTarget, regHighestTarget, regRampUnits)
	if err != nil {
		return 0, 0, err
	}
	target = int(math.Round((kelvin - s.zero) / s.count))
	if low, high := got[regLowestTarget], got[regHighestTarget]; target < low || target > high {
		return 0, 0, fmt.Errorf("%g K is outside the Eurotherm's setpoint limits, %.6g to %.6g K: change SP.LO or SP.HI if the stage allows it",
			kelvin, s.kelvin(low), s.kelvin(high))
	}
	// The rate is per minute, hour or second. It is rounded down, so never faster than asked.
	minutes := map[int]float64{0: 1, 1: 60, 2: 1.0 / 60}[got[regRampUnits]]
	rate = int(min(ramp*minutes/s.count*10+1e-6, math.MaxInt16))
	if ramp > 0 && (rate == 0 || s.whole) {
		return 0, 0, fmt.Errorf("%w: %g K/min is finer than the Eurotherm resolves", thermostat.ErrNoRamp, ramp)
	}
	return target, rate, nil
}

// Off selects manual control at zero output, and confirms that.
func (e *Eurotherm) Off(ctx context.Context) error {
	return e.off(ctx, func(ctx context.Context) error {
		// Both are sent even if the first draws no reply.
		_, manualErr := e.transact(ctx, modbus.WriteRegister, regManual, 1)
		_, outputErr := e.transact(ctx, modbus.WriteRegister, regManualOutput, 0)
		if manualErr != nil || outputErr != nil {
			e.conn.InStep = false
			return errors.Join(manualErr, outputErr)
		}
		// The working output follows at the next control cycle, a quarter of a second on.
		const polls = 20
		for poll := 1; ; poll++ {
			got, err := e.get(ctx, regOutput)
			if err != nil || got[regOutput] == 0 {
				return err
			} else if poll == polls {
				return readBackError("output", 0, float64(got[regOutput]))
			}
		}
	}, e.request(modbus.WriteRegister, regManual, 1).String(), e.request(modbus.WriteRegister, regManualOutput, 0).String())
}
