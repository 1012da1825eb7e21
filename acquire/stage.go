package acquire

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/store"
)

const pollEvery = 2 * time.Second

var temperatureAxis = axisKind{
	name:      store.AxisTemperature,
	positions: func(p SeriesPlan) int { return len(p.Targets()) },
	check:     SeriesPlan.checkTemperatures,
	start:     startStage,
	analyse: func(ctx context.Context, r *seriesRun) error {
		if slices.Min(r.plan.Temperatures) == slices.Max(r.plan.Temperatures) {
			return nil
		}
		fitted, err := r.RefitSeries(ctx, r.series.ID, r.plan.JointOptions())
		r.series.Joint, r.series.Joints = fitted.Joint, fitted.Joints
		return err
	},
}

// stage is the temperature axis. It brings the thermostat to each target, and logs it.
type stage struct {
	*seriesRun
	log    *queue[store.StageReading]
	origin time.Time // of the log's times, on the bench's clock
	limits stageLimits

	position int     // -1 before the first
	target   float64 // K
	settled  float64 // K, the reading with which the stage settled there
	moving   bool    // from a target's first setpoint until the stage has settled
	everSet  bool    // the thermostat has taken a setpoint
}

func startStage(r *seriesRun) axis {
	s := &stage{seriesRun: r, origin: r.Bench.Clock.Now(), position: -1,
		limits: stageLimits{lowest: r.plan.MinTemperature, highest: r.plan.MaxTemperature, low: math.Inf(-1), high: math.Inf(1)}}
	s.log = startQueue(r.abort, func(readings []store.StageReading) error {
		return r.save(func() error { return r.Store.AddStageReadings(r.series.ID, readings) })
	})
	return s
}

// at settles at a new target, after a fault, or if the stage has left the
// tolerance since the last sweep. It watches the stage until measure returns.
func (s *stage) at(ctx context.Context, position int, next *step, measure func(context.Context) error) (err error) {
	if s.position < 0 { // a resumed series' times follow those already logged
		logged, err := s.Store.StageReadings(s.series.ID)
		if err != nil {
			return err
		} else if len(logged) > 0 {
			s.origin = s.origin.Add(-max(time.Since(s.series.Started), seconds(logged[len(logged)-1].Time)+pollEvery))
		}
	}
	if position != s.position || next.retry || s.drifted(ctx) {
		s.position, s.target = position, s.plan.Targets()[position]
		if s.settled, err = s.settle(ctx); err != nil {
			return err
		}
	}
	if len(s.axes) == 1 || isManual(s.Bench.Thermostat) { // otherwise it is read once the other axes have moved
		next.sweep.TemperatureBefore = s.settled
	}
	next.watch = &stageWatch{job: s.job, limits: &s.limits, patience: seconds(s.plan.Patience), steady: 2 * s.plan.Tolerance,
		asked: s.Bench.Clock.Now(), report: func(kelvin float64) { s.report(kelvin, Measuring) }}
	return next.watch.during(ctx, measure)
}

func (s *stage) drifted(ctx context.Context) bool {
	if isManual(s.Bench.Thermostat) {
		return false
	}
	kelvin, err := s.stageTemperature(ctx)
	return err != nil || math.Abs(kelvin-s.target) > s.plan.Tolerance
}

func (s *stage) reading(kelvin float64) store.StageReading {
	return store.StageReading{Time: s.Bench.Clock.Now().Sub(s.origin).Seconds(), Step: s.step, Target: s.target, Temperature: kelvin}
}

func (s *stage) report(kelvin float64, phase Phase) {
	reading := s.reading(kelvin)
	if phase != Paused {
		s.log.put(reading)
	}
	s.progress(reading, phase)
}
