package acquire

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/store"
)

// Playback says how stored points are played.
type Playback struct {
	// Speed 1 is the pace at which they were measured; zero plays them at once.
	Speed float64
	// Clock paces them; nil means real time.
	Clock clock.Clock
	// Adjust, if not nil, may change the stored options before each fit.
	Adjust func(*fit.Options)
	// Laws, if not empty, replace those stored with a series.
	Laws  map[string]string
	NoFit bool
}

// Replay plays a stored sweep through the events of a live one, and fits each
// curve with the options and seed of its newest fit. It stores nothing.
func (s *Station) Replay(ctx context.Context, id int64, playback Playback) (sweep store.Sweep, err error) {
	if sweep, err = s.Store.Sweep(id); err != nil {
		return sweep, err
	}
	err = s.do(ctx, func(ctx context.Context, j *job) error { return j.replay(ctx, &sweep, playback) })
	return sweep, err
}

// ReplaySeries replays the complete sweeps of a series, without the waits between
// them, and then repeats its joint fit. It stores nothing.
func (s *Station) ReplaySeries(ctx context.Context, id int64, playback Playback) (series store.Series, err error) {
	if series, err = s.Store.Series(id); err != nil {
		return series, err
	}
	sweeps, err := s.Store.SeriesSweeps(id)
	if err != nil {
		return series, err
	}
	sweeps = slices.DeleteFunc(sweeps, func(sweep store.Sweep) bool { return sweep.Status != store.Complete || series.Hides(sweep) })
	options := playback.jointOptions(series)
	series.Joint, series.Joints, series.Light = nil, nil, nil
	err = s.do(ctx, func(ctx context.Context, j *job) (err error) {
		var targets []float64
		for _, sweep := range sweeps {
			targets = append(targets, sweep.Temperature())
		}
		j.emit(SeriesStarted{Series: series, Targets: targets})
		defer func() { j.emit(SeriesEnded{Series: series}) }()
		for step := range sweeps {
			reading := store.StageReading{Step: step, Target: targets[step], Temperature: targets[step]}
			j.emit(Stage{StageReading: reading, SeriesID: id, Steps: len(sweeps), Phase: Measuring})
			if err := j.replay(ctx, &sweeps[step], playback); errors.As(err, new(FitError)) {
				j.notify(notice.From(err))
			} else if err != nil {
				return err
			}
		}
		switch {
		case playback.NoFit:
		case series.OverLight():
			series.Light, err = s.analyseLightSeries(ctx, series, sweeps, options.Fit)
		case series.OverTemperature():
			err = s.fitOverTemperature(ctx, &series, sweeps, options)
		}
		return err
	})
	return series, err
}

func (p Playback) jointOptions(series store.Series) joint.Options {
	plan, _ := SeriesPlanOf(series) // an imported series has the default plan
	options := plan.JointOptions()
	if fits := series.JointFits(); len(fits) > 0 {
		options = fits[0].Options
	}
	if len(series.Light) > 0 {
		options.Fit = series.Light[0].Options.Fit
	}
	if p.Adjust != nil {
		p.Adjust(&options.Fit)
	}
	if len(p.Laws) > 0 {
		options.Laws = p.Laws
	}
	return options
}

func (p Playback) fitOptions(sweep store.Sweep, c store.Curve) *fit.Options {
	if p.NoFit || isFaulty(sweep) {
		return nil
	}
	options := DefaultPlan().Fit
	if c.Fit != nil {
		options = c.Fit.Options
	} else if plan, measured := SweepPlanOf(sweep); measured {
		options = plan.FitOptions()
	}
	if p.Adjust != nil {
		p.Adjust(&options)
	}
	return &options
}

func (j *job) replay(ctx context.Context, sweep *store.Sweep, playback Playback) error {
	if err := optional("speed", playback.Speed, ""); err != nil {
		return err
	}
	started := SweepStarted{Sweep: *sweep}
	started.Sweep.Curves = nil
	ended := snapshot(*sweep)
	for k, c := range sweep.Curves {
		started.Points += len(c.V)
		ended.Curves[k].Fit = nil
	}
	j.emit(started)
	if err := j.playPoints(ctx, *sweep, playback); err != nil {
		return explain(ctx, err)
	}
	j.emit(SweepEnded{Sweep: ended})
	err := j.fitEach(ctx, sweep, func(c store.Curve) *fit.Options { return playback.fitOptions(*sweep, c) })
	j.emit(SweepFitted{Sweep: *sweep})
	return err
}

func (j *job) playPoints(ctx context.Context, sweep store.Sweep, playback Playback) error {
	const untimedGap = 0.05 // s between the points of a file that gives no times
	pace := playback.Clock
	if pace == nil {
		pace = clock.Real{}
	}
	previous := math.NaN()
	for _, c := range sweep.Curves {
		for n := range c.V {
			point, gap := c.Point(n), 0.0
			if playback.Speed > 0 {
				gap = point.Time - previous
				if math.IsNaN(gap) {
					gap = untimedGap
				}
				gap, previous = min(gap/playback.Speed, maxWait), point.Time
			}
			if err := pace.Sleep(ctx, seconds(gap)); err != nil {
				return err
			}
			j.events.waitForRoom()
			j.emit(Measured{SweepID: sweep.ID, Curve: c.Index, Label: c.Label, Points: []store.Point{point}})
		}
	}
	return nil
}
