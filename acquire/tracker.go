package acquire

import (
	"context"
	"errors"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// tracker is one running track. Its goroutine never waits for the database.
type tracker struct {
	*job
	plan       TrackPlan
	track      *store.Track
	holder     *scanner // owns the shutter and the output between sweeps
	watch      *stageWatch
	seeker     seeker
	stretches  stretches
	newPauses  func() []pause
	steadiness steadiness
	fixed      fixedLevel

	points *queue[store.Point]
	fitter *queue[store.Sweep]
	// stored is closed once every sweep so far has ended in the database;
	// storeErr may then be read.
	stored   chan struct{}
	storeErr error

	ceiling          float64 // V, the highest level that a search may reach
	start, nextSweep time.Time
	// rejoin, for a resumed track, returns the time at which its points go on.
	rejoin    func() time.Duration
	turnEnded time.Duration // on the track's time
	holding   bool          // the instrument is set up for the operating point
	logged    int           // points
	brightest float64       // the largest photocurrent so far, in A; at open circuit, the largest Voc
}

// startTracker stores a running track. Its end must be called.
func (j *job) startTracker(ctx context.Context, plan TrackPlan, track *store.Track, watch *stageWatch) (*tracker, error) {
	track.Run, track.Mode, track.Area, track.Irradiance = j.provenance(plan.Sweep), string(plan.Mode), j.areaOf(plan.Sweep), plan.Sweep.Irradiance
	if err := begin(j, &track.Run, plan, func() error { return j.Store.StartTrack(track) }); err != nil {
		return nil, err
	}
	return j.newTracker(ctx, plan, track, watch), nil
}

// newTracker takes over a track that is stored as running. Its end must be called.
func (j *job) newTracker(ctx context.Context, plan TrackPlan, track *store.Track, watch *stageWatch) *tracker {
	j.emit(TrackStarted{Track: *track})
	t := &tracker{job: j, plan: plan, track: track, holder: j.newScanner(plan.Sweep), watch: watch,
		fitter: j.startFitter(ctx, plan.Sweep), stored: make(chan struct{}), ceiling: plan.Sweep.ceiling(j.Bench.Meter)}
	close(t.stored)
	t.holder.watch, t.steadiness.Analyser = t.watch, stability.New(plan.Stability)
	t.points = startQueue(j.abort, func(points []store.Point) error {
		if err := j.save(func() error { return j.Store.AddTrackPoints(t.track.ID, points) }); err != nil {
			return err
		}
		track.Points += len(points)
		j.emit(Tracked{TrackID: t.track.ID, Points: points})
		return nil
	})
	t.stretches = stretches{notify: j.notify, open: map[string]float64{}, warned: map[string]float64{}}
	t.stretches.marks = startQueue(j.abort, func(marks []store.Mark) error {
		for _, mark := range marks {
			if err := j.mark(store.KindTrack, t.track.ID, mark); err != nil {
				return err
			}
		}
		return nil
	})
	return t
}

// end waits for the last writes and fits, and records how the track ended.
func (t *tracker) end(cause error) error {
	err := joinNew(cause, t.stretches.close(t.elapsed().Seconds()))
	err = joinNew(err, t.points.close())
	<-t.stored
	t.track.Notices = append(t.track.Notices, t.stretches.first...)
	err = joinNew(joinNew(err, t.storeErr), t.fitter.close())
	err = t.job.end(&t.track.Run, err, func() error { return t.Store.End(store.KindTrack, &t.track.Run) })
	t.analyse(err)
	t.unsaved.track, t.unsaved.points = *t.track, t.points.pending
	err = t.rescue(err, store.KindTrack, &t.track.Run)
	t.emit(TrackEnded{Track: *t.track})
	return err
}

func (t *tracker) elapsed() time.Duration { return t.Bench.Clock.Now().Sub(t.start) }

// turn tracks for a time, or until stopped if that is zero. It leaves the output
// off, so another cell may be tracked between turns.
func (t *tracker) turn(ctx context.Context, duration time.Duration) error {
	return t.holder.safely(ctx, func() error { return t.run(ctx, duration) })
}

func (t *tracker) run(ctx context.Context, duration time.Duration) error {
	t.holding, t.holder.shutter = false, ""
	if err := t.light(ctx); err != nil {
		return err
	}
	if t.start.IsZero() {
		t.start, t.newPauses = t.Bench.Clock.Now(), t.pauses.follow()
		if t.rejoin != nil {
			t.start = t.start.Add(-t.rejoin())
		}
	} else {
		t.markPauses()
		t.stretches.marks.put(store.Mark{Kind: markWaiting, From: t.turnEnded.Seconds(), To: t.elapsed().Seconds()})
	}
	defer func() {
		t.markPauses()
		t.turnEnded = t.elapsed()
	}()
	interval, end := seconds(t.plan.Interval), t.elapsed()+duration
	var nextPoint time.Duration
	for failures := 0; !t.finished() && (duration == 0 || t.logged == 0 || t.elapsed() < end); {
		t.markPauses()
		due := t.elapsed() >= nextPoint || t.logged == 0
		if err := t.step(ctx, due); err != nil {
			failures++
			if err := t.recover(ctx, err, failures); err != nil {
				return err
			}
		} else {
			failures = 0
		}
		elapsed := t.elapsed()
		if due { // points keep to a grid of times; those that a sweep displaced are skipped
			nextPoint = elapsed + interval - elapsed%interval
		}
		wait := nextPoint - elapsed
		if t.seeker.unsettled {
			wait = min(wait, seekEvery)
		}
		if duration > 0 {
			wait = min(wait, end-elapsed)
		}
		if err := t.holder.wait(ctx, wait); err != nil {
			return err
		}
	}
	return nil
}

// markPauses also keeps the track's times true across the computer's sleep.
func (t *tracker) markPauses() {
	for _, p := range t.newPauses() {
		from := p.from.Sub(t.start).Seconds()
		t.start = t.start.Add(-p.uncounted())
		t.stretches.set(markPause, true, from, p.warning("The track has no points for that time."))
		t.steadiness.Break()
		t.stretches.end(markPause, p.to.Sub(t.start).Seconds())
	}
}

// recover returns nil if the track can go on after a fault.
func (t *tracker) recover(ctx context.Context, fault error, failures int) error {
	if errors.Is(fault, errNoPower) {
		return fault
	}
	t.holding = false
	if !errors.Is(fault, smu.ErrOutputUnconfirmed) {
		fault = joinNew(fault, t.holder.off(ctx))
	}
	goOn, fault := t.regain(ctx, fault, defaultPatience)
	if !goOn || failures == attempts {
		return fault
	}
	t.warn("track-fault", "The track goes on after a fault: %v.", fault)
	t.holder.shutter = "" // a sweep may have failed in the dark
	return t.holder.setShutter(ctx, Light)
}

// light checks the stage and opens the shutter. The first turn soaks the cell.
func (t *tracker) light(ctx context.Context) error {
	t.watch.poll(ctx, 0)
	if err := t.holder.configure(ctx); err != nil {
		return err
	}
	if err := t.holder.setShutter(ctx, Light); err != nil {
		return err
	}
	err := t.holder.soak(ctx)
	t.plan.Sweep.LightSoak, t.holder.plan.LightSoak = 0, 0
	return err
}

// step takes any sweep that is due, and then one reading, which it logs if asked.
func (t *tracker) step(ctx context.Context, log bool) error {
	if err := t.sweepIfDue(ctx); err != nil {
		return err
	}
	level, err := t.level(ctx)
	if err != nil {
		return err
	}
	wasMarked := t.stretches.any()
	point, err := t.read(ctx, level)
	if err != nil {
		return err
	}
	if log {
		t.points.put(point)
		t.logged++
	}
	if t.virtual() {
		t.points.waitForRoom()
	}
	err = t.observe(ctx, point)
	if wasMarked || t.stretches.any() {
		t.steadiness.Break()
	} else if log && t.plan.UntilStable {
		t.steadiness.add(point)
	}
	return err
}

// level returns what to source next: 0 A at open circuit, and otherwise a voltage.
func (t *tracker) level(ctx context.Context) (float64, error) {
	switch {
	case t.plan.Mode == MaximumPower:
		err := t.searchIfDue(ctx)
		return t.nextLevel(), err
	case t.plan.seeks():
		if err := t.searchIfDue(ctx); err != nil {
			return 0, err
		}
		t.plan.Voltage = t.seeker.level
	}
	return t.plan.Voltage, nil
}

// observe marks a reading that is not at the operating point, and follows the maximum.
func (t *tracker) observe(ctx context.Context, point store.Point) error {
	t.stretches.set(markLimited, point.Limited, point.Time, limitedWarning(t.plan.Mode))
	switch {
	case t.plan.Mode == MaximumPower:
		return t.follow(ctx, point)
	case t.plan.Mode == FixedVoltage:
		return t.watchLight(ctx, point)
	case t.plan.Mode == ShortCircuit:
		t.setDark(!t.isLit(-point.I), point.Time)
	case !point.Limited:
		// Voc goes with the logarithm of the light, so half of it is darkness.
		t.brightest = max(t.brightest, point.V)
		t.setDark(point.V < max(leastVoc, t.brightest/2), point.Time)
	}
	return nil
}

// isLit reports whether a photocurrent, in A, is more than stray light and noise.
func (t *tracker) isLit(photocurrent float64) bool {
	const (
		strayLight = 0.005 // of the brightest; a lit room gives about 0.002 sun
		noise      = 1e-3  // of the range
		finest     = 1e-6  // A, the range that autorange ends on
	)
	t.brightest = max(t.brightest, photocurrent)
	return photocurrent > max(strayLight*t.brightest, noise*max(t.plan.Sweep.Range, finest))
}

func (t *tracker) setDark(dark bool, at float64) {
	t.stretches.set(markDark, dark, at, notice.Warnf("no-power", "The cell gave no power %v after the start, so the track is marked as dark "+
		"until it does. Check the lamp, the contacts, and that its + side is on HI.",
		seconds(at).Round(time.Second)))
}

// read takes one reading at the operating point's set-up.
func (t *tracker) read(ctx context.Context, level float64) (store.Point, error) {
	if !t.holding {
		if err := t.hold(ctx); err != nil {
			return store.Point{}, err
		}
	}
	reading, err := t.Bench.Meter.Read(ctx, level)
	return storedPoint(reading, t.start), err
}

func (t *tracker) hold(ctx context.Context) (err error) {
	setup := t.plan.Sweep.voltageSetup()
	switch t.plan.Mode {
	case MaximumPower:
		setup.Low, setup.High = t.seeker.low, t.seeker.high
	case FixedVoltage:
		setup = t.plan.fixedSetup()
	case ShortCircuit:
		setup.Low, setup.High = 0, 0
	case OpenCircuit:
		limit := t.plan.Sweep.vocLimit(t.Bench.Meter)
		if limit > firstVocLimit {
			if _, limit, err = t.holder.findVoc(ctx); err != nil {
				return err
			}
		}
		setup = t.plan.Sweep.openCircuitSetup(limit)
	}
	if err := t.Bench.Meter.Configure(ctx, setup); err != nil {
		return err
	}
	t.emit(Output{State: OutputOn})
	t.holding = true
	return nil
}

func (t *tracker) sweepIfDue(ctx context.Context) error {
	now, every := t.Bench.Clock.Now(), seconds(t.plan.SweepEvery)
	if every == 0 || now.Before(t.nextSweep) {
		return nil
	}
	t.nextSweep = now.Add(every - now.Sub(t.start)%every)
	found, err := t.scan(ctx, t.newScanner(t.plan.Sweep))
	if err == nil && t.plan.Mode == MaximumPower && found.pastVoc && found.level > found.low {
		t.place(found)
	}
	return err
}

// scan measures a sweep. Other goroutines store it, after the sweeps before it.
func (t *tracker) scan(ctx context.Context, s *scanner) (survey, error) {
	s.keepLit, s.shutter = true, t.holder.shutter
	t.steadiness.Scanned()
	sweep := &store.Sweep{TrackID: t.track.ID, TrackTime: t.elapsed().Seconds()}
	if t.holding { // the thermostat may be slow to answer
		t.holding = false
		if err := t.holder.off(ctx); err != nil {
			return survey{}, err
		}
	}
	if t.watch.automatic() {
		kelvin, err := t.watch.temperature(ctx)
		if ctx.Err() != nil {
			return survey{}, ctx.Err()
		} else if err != nil {
			t.warn("stage-unread", "The next sweep has no measured temperature: %v.", err)
		}
		sweep.TemperatureBefore = kelvin
	}
	r := t.newRecorder(s.plan, sweep)
	r.writes.put(write{turn: t.stored})
	err := r.measure(ctx, s, t.watch)
	found := surveyOf(r.curves)
	stored := make(chan struct{})
	t.stored = stored
	go func() {
		defer close(stored)
		if ended := guard(func() error { return r.end(err) }); errors.Is(ended, errUnsaved) || ended != nil && err == nil {
			t.storeErr = joinNew(t.storeErr, withoutStop(ended))
			t.abort(failure{withoutStop(ended)})
		}
		if sweep.ID != 0 && !s.untilVoc {
			t.fitter.put(*sweep)
		}
	}()
	return found, err
}
