package instrument

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/ivstation/ivstation/instrument/keithley"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

// takeOverOption names the dead-socket port, and so asks for it to be used.
const takeOverOption = "takeover"

// meterAddress is a source meter's address.
type meterAddress struct {
	text     string
	sim      *sim.Bench // nil for a real link
	link     link.Address
	takeOver int // the dead-socket port; zero: leave other clients alone
}

func parseMeter(o Options, stage stageAddress) (meterAddress, error) {
	a := meterAddress{text: strings.TrimSpace(o.Meter)}
	if a.text == "" {
		return a, fmt.Errorf("%w: no instrument is named: give one such as serial:/dev/ttyUSB0 "+
			"(`ivstation probe` lists the ports), or sim for the simulator", ErrAddress)
	}
	if sim.IsAddress(a.text) {
		var err error
		if a.sim = o.Sim; a.sim == nil {
			a.sim, err = newSimulator(a.text, o.SimCell, stage)
		}
		return a, err
	}
	rest, options, err := takeOptions(a.text, takeOverOption)
	if err == nil {
		a.takeOver, err = countOption(options, takeOverOption, math.MaxUint16)
	}
	if err != nil {
		return a, badAddress(a.text, "%v", err)
	}
	if a.link, err = link.Parse(rest, link.Settings{}); err != nil {
		return a, err
	}
	if a.takeOver != 0 && a.link.Kind() != link.TCP {
		return a, badAddress(a.text, "%s is for an instrument on the LAN", takeOverOption)
	}
	return a, nil
}

func (b *Bench) openMeter(ctx context.Context, a meterAddress) error {
	dial, err := b.reach(ctx, a)
	if err != nil {
		return err
	}
	meter, err := keithley.Open(ctx, b.recorded("meter", dial), b.Clock)
	if err != nil {
		if a.sim == nil {
			err = explained(err, meterAdvice(a.link, err))
		}
		return fmt.Errorf("source meter %s: %w", a.text, err)
	}
	b.Meter = meter
	if b.Reversed {
		b.Meter = reversed{meter}
	}
	b.Simulated = a.sim != nil || strings.HasPrefix(meter.Identity().Serial, simSerial)
	return nil
}

// reach returns the way to dial the meter, once it is this station's alone.
func (b *Bench) reach(ctx context.Context, a meterAddress) (link.Dialer, error) {
	if a.sim != nil {
		return b.simDialer(a.sim.Instrument(), link.Settings{}), nil
	}
	if err := b.lock(ctx, a.link); err != nil {
		return nil, err
	}
	if a.takeOver != 0 {
		if err := a.link.DropDeadSockets(ctx, a.takeOver); err != nil {
			return nil, err
		}
	}
	return a.link.Dialer(), nil
}
