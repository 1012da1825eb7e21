package acquire

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// recorder commits a sweep's points as they come, and reports them afterwards.
// Only open and end wait for the database, so neither may be called with the
// output on.
type recorder struct {
	job    *job
	plan   Plan
	writes *queue[write]

	// The queue's goroutine owns these until end.
	sweep  *store.Sweep
	area   float64 // cm²
	stored int     // curves that have a row

	// The instrument's goroutine owns these until end.
	template      iv.Curve  // the conditions of a lit curve
	start         time.Time // on the bench's clock
	curves        []store.Curve
	marks         []store.Mark
	before, after float64 // K, the thermostat's readings
	level         level
	levelNotice   notice.Notice // about the reference diode; may be empty
}

// write is a point with its curve, which holds no points here. A write with no
// curve opens the sweep, once turn is closed.
type write struct {
	curve *store.Curve
	point store.Point
	turn  <-chan struct{}
}

// newRecorder takes a sweep that already says where it belongs, and its
// temperature before.
func (j *job) newRecorder(plan Plan, sweep *store.Sweep) *recorder {
	r := &recorder{job: j, plan: plan, sweep: sweep, before: sweep.TemperatureBefore, level: level{sweep.Suns, light.FromSetting}}
	r.template = iv.Curve{Unit: iv.Ampere, Irradiance: plan.Irradiance, Temperature: cmp.Or(sweep.TemperatureBefore, plan.Temperature)}
	if kelvin, simulated := j.Bench.SimTemperature(); simulated && r.template.Temperature == 0 {
		r.template.Temperature = kelvin
	}
	sweep.Run = j.provenance(plan)
	r.writes = startQueue(j.abort, r.commit)
	return r
}

// open stores the sweep as running.
func (r *recorder) open() error {
	j := r.job
	err := begin(j, &r.sweep.Run, r.plan, func() error {
		r.area = j.areaOf(r.plan)
		return j.Store.StartSweep(r.sweep)
	})
	if err != nil {
		return err
	}
	j.emit(SweepStarted{Sweep: *r.sweep, Points: r.plan.TotalPoints()})
	return nil
}

// areaOf returns the plan's area or else its pixel's or its sample's, in cm², or zero.
func (j *job) areaOf(plan Plan) float64 {
	stored, _ := j.Store.Area(plan.Sample, plan.Pixel) // a new sample has no record
	return cmp.Or(plan.PixelAreas[plan.Pixel], plan.Area, stored)
}

// measure runs the scanner, and gives the curves their temperatures and warnings.
func (r *recorder) measure(ctx context.Context, s *scanner, watch *stageWatch) error {
	r.start = r.job.Bench.Clock.Now()
	s.receive, s.watch = r.receive, watch
	watch.beginSweep(r.before)
	pauses := r.job.pauses.follow()
	err := explain(ctx, s.safely(ctx, func() error { return s.scanAll(ctx) }))
	if err == nil && len(r.curves) == 0 {
		err = errNoPoints
	}
	for k := range r.curves {
		if c := &r.curves[k]; err == nil && !s.untilVoc {
			addNotice(c, shapeWarning(*c, s.plan))
			addNotice(c, clippingWarning(*c, s.plan))
			addNotice(c, rateWarning(*c, s.plan))
		}
		if c := &r.curves[k]; !c.Dark {
			addNotice(c, r.levelNotice)
		}
	}
	r.markPauses(pauses())
	unstamped := guard(func() (err error) {
		r.after, err = watch.stamp(ctx, r.curves, r.start)
		return err
	})
	return watch.explain(ctx, joinNew(err, unstamped))
}

// take is measure for a scan that is over.
func (r *recorder) take(g *glimpse) {
	r.start = g.start
	for _, p := range g.points {
		r.receive(g.scan, p)
	}
}

var errNoPoints = errors.New("the instrument returned no points; check it with `ivstation probe`")

// markPauses warns of each pause on the first curve that it can have affected.
func (r *recorder) markPauses(pauses []pause) {
	for _, p := range pauses {
		mark := store.Mark{Kind: markPause, From: p.from.Sub(r.start).Seconds(), To: p.to.Sub(r.start).Seconds()}
		r.marks = append(r.marks, mark)
		for k := range r.curves {
			if c := &r.curves[k]; c.Times[len(c.Times)-1] >= mark.From {
				addNotice(c, p.warning("The cell may have been held for longer than planned. Measure again if it is hysteretic."))
				break
			}
		}
	}
}

func storedPoint(p smu.Point, start time.Time) store.Point {
	return store.Point{Time: float64(p.Time.Sub(start)) / 1e9, Level: p.Level, V: p.V, I: p.I, Limited: p.Limited}
}

func (r *recorder) receive(from scan, p smu.Point) {
	heading := &store.Curve{Curve: r.template, Index: len(r.curves) - 1, Label: from.label, Pixel: r.plan.Pixel}
	heading.Dark = from.dark
	if from.dark {
		heading.Irradiance = 0
	}
	r.level.give(heading)
	if heading.Index < 0 || r.curves[heading.Index].Label != from.label {
		heading.Index++
		r.curves = append(r.curves, *heading)
	}
	point := storedPoint(p, r.start)
	r.curves[heading.Index].Append(point)
	r.writes.put(write{curve: heading, point: point})
}

func (r *recorder) commit(writes []write) error {
	if writes[0].curve == nil {
		<-writes[0].turn
		if err := r.open(); err != nil {
			return err
		}
		writes = writes[1:]
	}
	for len(writes) > 0 {
		curve := *writes[0].curve
		curve.Area = r.area
		var points []store.Point
		for ; len(writes) > 0 && writes[0].curve.Index == curve.Index; writes = writes[1:] {
			points = append(points, writes[0].point)
		}
		if curve.Index == r.stored {
			if err := r.job.save(func() error { return r.job.Store.AddCurve(r.sweep.ID, curve) }); err != nil {
				return err
			}
			r.stored++
		}
		if err := r.job.save(func() error { return r.job.Store.AddPoints(r.sweep.ID, curve.Index, points) }); err != nil {
			return err
		}
		r.job.emit(Measured{SweepID: r.sweep.ID, Curve: curve.Index, Label: curve.Label, Points: points})
	}
	return nil
}

// end waits for the last commit, and records how the sweep ended. A sweep that
// the database refused is kept for rescue.
func (r *recorder) end(cause error) error {
	j, sweep := r.job, r.sweep
	err := joinNew(cause, r.writes.close())
	sweep.Curves, sweep.TemperatureAfter = r.curves, r.after
	for k := range sweep.Curves {
		sweep.Curves[k].Area = r.area
	}
	if sweep.ID != 0 {
		for _, mark := range r.marks {
			err = joinNew(err, j.mark(store.KindSweep, sweep.ID, mark))
		}
		err = j.end(&sweep.Run, err, func() error { return j.Store.EndSweep(sweep) })
		j.emit(SweepEnded{Sweep: snapshot(*sweep)})
	}
	if errors.Is(err, errUnsaved) {
		j.unsaved.mu.Lock()
		defer j.unsaved.mu.Unlock()
		j.unsaved.sweeps = append(j.unsaved.sweeps, snapshot(*sweep))
	}
	return err
}
