package controller

import (
	"context"
	"fmt"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// heaterState is what the driver has done to a Lake Shore's heater range.
type heaterState int

const (
	rangeNotSent heaterState = iota
	rangeSent                // but not read back, so it may be sent again
	rangeHeld                // a range of zero is a fault from here on
)

// heater addresses a command to the heater.
func (l *LakeShore) heater(header string, values ...string) string {
	if l.is331 {
		return strings.Join(append([]string{header}, values...), " ")
	}
	return l.loop(header, values...)
}

func (l *LakeShore) heaterRange(ctx context.Context) (int, error) {
	n, err := l.number(ctx, l.heater("RANGE?"))
	return int(n), err
}

// checkHeater returns the first heater fault seen. On a 335 or 336, HTRST? clears
// the fault that it reports (Lake Shore's own driver), so it is asked once. If that
// reply is lost, the fault still shows as a range that has dropped to zero.
func (l *LakeShore) checkHeater(ctx context.Context) error {
	if l.heaterFault != nil {
		return l.heaterFault
	}
	if l.options.Output <= 2 { // the others are plain voltage outputs
		status, err := dialogue.Ask(ctx, l.conn, l.heater("HTRST?"), dialogue.Number)
		if err != nil {
			if l.heaterState == rangeSent {
				l.heaterState = rangeHeld
			}
			return err
		}
		if status != 0 {
			return l.failHeater(ctx, fmt.Sprintf("the heater's circuit is open or shorted (status %g)", status))
		}
	}
	if l.heaterState != rangeHeld {
		return nil
	}
	heaterRange, err := l.heaterRange(ctx)
	if err == nil && heaterRange == 0 {
		return l.failHeater(ctx, "the heater went off, as it does after a fault, a power cut or ALL OFF")
	}
	return err
}

// failHeater remembers a fault and zeroes the range, which a 331 may have kept.
func (l *LakeShore) failHeater(ctx context.Context, cause string) error {
	_ = l.setRange(ctx, 0) // Off confirms it when the run ends
	l.heaterFault = fmt.Errorf("%w: %s; check the heater and its leads, then start the station again", thermostat.ErrHeaterFault, cause)
	return l.heaterFault
}

// heaterOn sends the range unless it is already held: sending it again would turn
// on a heater that has tripped since the last check.
func (l *LakeShore) heaterOn(ctx context.Context) error {
	if l.heaterState == rangeHeld {
		return nil
	}
	l.heaterState = rangeSent
	err := l.setRange(ctx, l.options.Range)
	if err == nil {
		l.heaterState = rangeHeld
	}
	return err
}

func (l *LakeShore) setRange(ctx context.Context, heaterRange int) error {
	return l.confirm(ctx, "heater range", l.heater("RANGE?"), float64(heaterRange), 0, l.heater("RANGE", fmt.Sprint(heaterRange)))
}

// Off turns the heater off and confirms that.
func (l *LakeShore) Off(ctx context.Context) error {
	l.heaterState = rangeNotSent
	return l.off(ctx, func(ctx context.Context) error { return l.setRange(ctx, 0) }, l.heater("RANGE", "0"))
}
