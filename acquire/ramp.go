package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ivstation/ivstation/instrument/thermostat"
)

// ramp takes the setpoint to a target within the plan's ramp rate: in one
// command if the controller has a ramp, and otherwise a little at each poll.
type ramp struct {
	controller thermostat.Controller
	rate       float64 // K/min; zero: no limit
	target     float64
	deadline   time.Time // for the stage to have settled

	setpoint float64
	sent     time.Time // when setpoint was; zero if it must be sent again
}

func (s *stage) startRamp(from, target float64) *ramp {
	allowed := s.plan.Dwell + s.plan.SettleTimeout
	if s.plan.Ramp > 0 {
		allowed += 60 * math.Abs(target-from) / s.plan.Ramp
	}
	return &ramp{controller: s.Bench.Thermostat, rate: s.plan.Ramp, target: target, setpoint: from,
		deadline: s.Bench.Clock.Now().Add(seconds(allowed))}
}

func (r *ramp) arrived() bool { return r.setpoint == r.target && !r.sent.IsZero() }

// restart has the setpoint sent again, as a controller may have lost power.
func (r *ramp) restart() {
	if r != nil {
		r.sent = time.Time{}
	}
}

func (r *ramp) advance(ctx context.Context, now time.Time) error {
	if r.arrived() {
		return nil
	}
	next := r.target
	err := r.controller.Set(ctx, next, r.rate)
	if errors.Is(err, thermostat.ErrNoRamp) {
		var most float64
		if !r.sent.IsZero() {
			most = r.rate * min(now.Sub(r.sent), 2*pollEvery).Minutes() // no jump after a pause
		}
		next = min(max(r.target, r.setpoint-most), r.setpoint+most)
		err = r.controller.Set(ctx, next, 0)
	}
	if err != nil {
		return fmt.Errorf("setting %.2f K: %w", next, err)
	}
	r.setpoint, r.sent = next, now
	return nil
}

// isManual tells that each reading asks a person, so that it must not be polled.
func isManual(controller thermostat.Controller) bool {
	_, attended := controller.(thermostat.Attended)
	return attended
}
