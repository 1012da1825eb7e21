package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/smu"
)

const (
	leastVoc = 0.02 // V; less is put down to an offset
	// firstVocLimit is the voltage limit, in V, with which Voc is first sought.
	// Every model takes it, and needs no interlock for it.
	firstVocLimit = 20.0
)

// highestAccepted returns the highest voltage up to high, in whole millivolts, at
// which the meter takes a set-up. It returns high if the meter takes none.
func highestAccepted(meter smu.Meter, high float64, setup func(volts float64) smu.Setup) float64 {
	const leastEnvelope = 1.0 // V
	low := min(leastEnvelope, high)
	if meter.Check(setup(high)) == nil || meter.Check(setup(low)) != nil {
		return high
	}
	for high-low > 1e-6 {
		if middle := (low + high) / 2; meter.Check(setup(middle)) == nil {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Floor(high*1e3) / 1e3
}

// ceiling is the highest voltage that the station may source on its own: the
// plan's reach, or less if the meter cannot give that at the plan's current limit.
func (p Plan) ceiling(meter smu.Meter) float64 {
	return highestAccepted(meter, p.Reach().Voltage.High, func(volts float64) smu.Setup {
		p.To = volts
		return p.voltageSetup()
	})
}

// vocLimit is the same at 0 A.
func (p Plan) vocLimit(meter smu.Meter) float64 {
	return highestAccepted(meter, p.Reach().Voltage.High, p.openCircuitSetup)
}

// readOpenCircuit measures the lit cell at 0 A, and turns the output off again.
func (s *scanner) readOpenCircuit(ctx context.Context, limit float64) (smu.Point, error) {
	if err := s.bench.Meter.Configure(ctx, s.plan.openCircuitSetup(limit)); err != nil {
		return smu.Point{}, err
	}
	if err := s.setShutter(ctx, Light); err != nil {
		return smu.Point{}, err
	}
	s.emit(Output{State: OutputOn})
	open, err := s.bench.Meter.Read(ctx, 0)
	if err != nil {
		return open, err
	}
	return open, s.off(ctx)
}

// findVoc measures Voc within the plan's reach, and returns the voltage limit
// that it needed.
func (s *scanner) findVoc(ctx context.Context) (open smu.Point, limit float64, err error) {
	most := s.plan.vocLimit(s.bench.Meter)
	limit = min(most, firstVocLimit)
	open, err = s.readOpenCircuit(ctx, limit)
	if err != nil || !open.Limited || limit == most {
		return open, limit, err
	}
	open, err = s.readOpenCircuit(ctx, most)
	return open, most, err
}

// noVoc marks the error of a reading at 0 A that shows no lit cell.
type noVoc struct{ error }

func (e noVoc) Unwrap() error { return e.error }

// findEnd measures Voc, and sets the plan's end from it.
func (s *scanner) findEnd(ctx context.Context) error {
	open, limit, err := s.findVoc(ctx)
	ceiling := s.plan.ceiling(s.bench.Meter)
	switch {
	case err != nil:
		return err
	case open.Limited:
		return noVoc{notice.Refusef("max-voltage", "no Voc was found below %g V: check the contacts, give a module's number of cells, or raise that limit", limit)}
	case open.V < -leastVoc:
		return notice.Refusef("polarity", "the measured Voc is %.3g V: the leads are reversed; exchange them, or change the polarity", open.V)
	case !(open.V > leastVoc):
		return noVoc{fmt.Errorf("the measured Voc is %.2g V: check the lamp, the shutter and the contacts", open.V)}
	case open.V <= s.plan.From:
		return notice.Refusef("from", "the measured Voc is %.3g V, which is not above the first voltage; start lower", open.V)
	case open.V > ceiling:
		return notice.Refusef("limit", "the measured Voc is %.3g V, and the instrument gives only %g V at %g A; lower the current limit", open.V, ceiling, s.plan.Limit)
	}
	s.plan.ToAuto, s.plan.To = false, open.V+s.plan.Margin
	if s.plan.Points == 0 { // to the next whole step, so that the margin is not cut short
		s.plan.To = s.plan.From + s.plan.count()*s.plan.Step
	}
	s.plan.To = min(s.plan.To, ceiling)
	if err := s.plan.checkSpan(); err != nil {
		return errors.Unwrap(err) // no PlanError, since the cell has been measured
	}
	return s.configure(ctx)
}
