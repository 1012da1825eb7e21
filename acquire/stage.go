package acquire

import (
	"math"
	"time"

	"github.com/ivstation/ivstation/store"
)

const pollEvery = 2 * time.Second

// stage brings the thermostat to each step of a series, and logs it.
type stage struct {
	*job
	plan    SeriesPlan
	series  store.Series
	targets []float64
	log     *queue[store.StageReading]
	origin  time.Time // of the log's times, on the bench's clock

	limits stageLimits
	wasLit bool // an earlier step showed a photocurrent

	// moving is true from a step's first setpoint until the stage has settled there.
	moving bool
	// everSet is true once the thermostat has taken a setpoint.
	everSet bool
	step    int // the last that was reported

	left      int // steps still to do
	done      int // steps done by this process
	began     time.Time
	stepBegan time.Time
}

func (j *job) startStage(plan SeriesPlan, series store.Series) *stage {
	now := j.Bench.Clock.Now()
	s := &stage{job: j, plan: plan, series: series, targets: plan.Targets(), origin: now, began: now, stepBegan: now,
		limits: stageLimits{lowest: plan.MinTemperature, highest: plan.MaxTemperature, low: math.Inf(-1), high: math.Inf(1)}}
	s.left = len(s.targets) - len(series.Done)
	s.log = startQueue(j.abort, func(readings []store.StageReading) error {
		return j.save(func() error { return j.Store.AddStageReadings(series.ID, readings) })
	})
	return s
}

// continueLog makes a resumed series' times follow those already logged.
func (s *stage) continueLog() error {
	logged, err := s.Store.StageReadings(s.series.ID)
	if len(logged) > 0 {
		s.origin = s.origin.Add(-max(time.Since(s.series.Started), seconds(logged[len(logged)-1].Time)+pollEvery))
	}
	return err
}

func (s *stage) reading(step int, kelvin float64) store.StageReading {
	return store.StageReading{Time: s.Bench.Clock.Now().Sub(s.origin).Seconds(), Step: step, Target: s.targets[step], Temperature: kelvin}
}

func (s *stage) report(step int, kelvin float64, phase Phase) {
	now := s.Bench.Clock.Now()
	s.step = step
	reading := s.reading(step, kelvin)
	if phase != Paused {
		s.log.put(reading)
	}
	var left time.Duration
	if s.done > 0 {
		each := s.stepBegan.Sub(s.began) / time.Duration(s.done)
		left = each*time.Duration(max(s.left-1, 0)) + max(each-now.Sub(s.stepBegan), time.Second)
	}
	s.emit(Stage{StageReading: reading, SeriesID: s.series.ID, Steps: len(s.targets), Phase: phase, Left: left})
}

func (s *stage) stepDone() {
	s.left, s.done, s.stepBegan = s.left-1, s.done+1, s.Bench.Clock.Now()
}

// watch logs the stage during a step's sweep, and keeps it to its limits.
func (s *stage) watch(step int) *stageWatch {
	return &stageWatch{job: s.job, limits: &s.limits, patience: seconds(s.plan.Patience), steady: 2 * s.plan.Tolerance,
		asked: s.Bench.Clock.Now(), report: func(kelvin float64) { s.report(step, kelvin, Measuring) }}
}
