package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ivstation/ivstation/store"
)

// turns tracks the pixels of a substrate one at a time. Each gets its track at its first turn.
type turns struct {
	*job
	plan     TrackPlan
	watch    *stageWatch
	pixels   []int            // those that still take turns
	trackers map[int]*tracker // by pixel, until each is ended
	first    *store.Track     // nil until there is one
}

func (j *job) newTurns(plan TrackPlan) *turns {
	return &turns{job: j, plan: plan, watch: j.newStageWatch(), pixels: slices.Clone(plan.Pixels), trackers: map[int]*tracker{}}
}

// run is the one exit path of the tracks. Its duration, in s, is zero for no end. The
// shutter stays open throughout, so that the pixels that wait are lit too.
func (u *turns) run(ctx context.Context, duration float64) error {
	u.keepLit = true
	cause := u.watch.during(ctx, func(watched context.Context) error { return u.rounds(ctx, watched, seconds(duration)) })
	u.keepLit = false
	if closer := u.newScanner(u.plan.Sweep); u.plan.Sweep.ShutterLine != 0 {
		closer.shutter = Light
		cause = joinNew(cause, closer.makeSafe(ctx))
	}
	cause = joinNew(cause, u.disconnect(ctx))
	err := cause
	for _, n := range u.plan.Pixels {
		if t := u.trackers[n]; t != nil {
			err = joinNew(err, t.end(cause))
		}
	}
	return err
}

// rounds shares the duration among the pixels. Until they are steady, each has one turn
// of up to the whole duration. Fits run under ctx, so that they outlast the watch.
func (u *turns) rounds(ctx, watched context.Context, duration time.Duration) error {
	clock, shortest := u.Bench.Clock, seconds(u.plan.Interval)
	end := clock.Now().Add(duration + seconds(u.plan.Sweep.LightSoak))
	for {
		round := slices.Clone(u.pixels)
		for k, n := range round {
			length := seconds(cmp.Or(u.plan.Turn, defaultTurn))
			share := max((end.Sub(clock.Now())-seconds(u.plan.Sweep.LightSoak))/time.Duration(len(round)-k), shortest)
			switch {
			case u.plan.UntilStable, len(u.pixels) == 1 && duration == 0:
				length = duration
			case len(u.pixels) == 1:
				length = share
			case duration > 0:
				length = min(length, share)
			}
			if err := u.take(ctx, watched, n, length); err != nil {
				return err
			}
		}
		switch {
		case len(u.pixels) == 0:
			return errors.New("no pixel gives power to track; check the lamp, the holder and the switch")
		case u.plan.UntilStable, duration > 0 && end.Sub(clock.Now()) < shortest:
			return nil
		}
	}
}

// take gives a pixel its turn. One that cannot be tracked drops out, with a warning.
func (u *turns) take(ctx, watched context.Context, n int, length time.Duration) error {
	for attempt := 1; ; attempt++ {
		err := u.connect(watched, n, defaultPatience)
		if err != nil && !errors.Is(err, errEmptyStep) {
			return err
		}
		began := false
		if err == nil {
			began, err = u.hold(ctx, watched, n, length)
		}
		ofPixel := errors.Is(err, errEmptyStep) || errors.Is(err, errNoPower) || errors.As(err, new(pixelFault))
		if err == nil || !ofPixel && (began || attempt == attempts) { // a turn that has begun has its own patience
			return err
		}
		goOn, err := u.regain(watched, err, defaultPatience)
		switch {
		case !goOn:
			return err
		case ofPixel:
			return u.drop(n, err)
		}
		u.warn("track-fault", "The turn of pixel %d starts again after a fault: %v.", n, err)
	}
}

// hold tracks the pixel that is connected, and reports whether it got past setting the meter up.
func (u *turns) hold(ctx, watched context.Context, n int, length time.Duration) (began bool, err error) {
	if u.trackers[n] == nil {
		if err := u.start(ctx, watched, n); err != nil {
			return false, err
		}
	}
	t := u.trackers[n]
	t.plan.Sweep.LightSoak, t.holder.plan.LightSoak, t.holder.keepLit = u.plan.Sweep.LightSoak, u.plan.Sweep.LightSoak, true
	lastEnd := t.turnEnded
	err = t.turn(watched, length)
	began = t.turnEnded != lastEnd
	if began {
		u.plan.Sweep.LightSoak = 0 // the first turn has soaked them all
	}
	if err == nil && u.plan.UntilStable {
		delete(u.trackers, n)
		err = t.end(nil)
	}
	return began, err
}

// drop ends a pixel's turns, and its track if it has one.
func (u *turns) drop(n int, cause error) error {
	t := u.trackers[n]
	u.warn("pixel-dropped", "Pixel %d is not tracked: %v.", n, cause)
	u.pixels = slices.DeleteFunc(u.pixels, func(other int) bool { return other == n })
	delete(u.trackers, n)
	if t == nil {
		return nil
	}
	if err := t.end(cause); errors.Is(err, errUnsaved) {
		return err
	}
	return nil
}

// pixelFault is store.Dead or store.Shorted, as an error.
type pixelFault string

func (f pixelFault) Error() string { return fmt.Sprint("it is ", string(f)) }

// start stores the track of the pixel that is connected. A faulty one gets a brief
// sweep in its place, so that it counts in its sample's yield.
func (u *turns) start(ctx, watched context.Context, n int) error {
	plan := u.plan
	plan.Sweep.Pixel = n
	u.watch.poll(watched, 0)
	faulty, err := u.screen(watched, plan.Sweep, false)
	if err != nil {
		return err
	}
	if faulty != nil {
		s := &step{measured: faulty, watch: u.watch}
		s.judge = s.markFault
		err := u.measureStep(watched, s)
		return cmp.Or(u.rescue(err, store.KindSweep, &s.sweep.Run), error(pixelFault(s.sweep.Fault)))
	}
	track := new(store.Track)
	if u.first != nil {
		track.First = u.first.ID
	}
	t, err := u.startTracker(ctx, plan, track, u.watch)
	if err == nil {
		u.trackers[n], u.first = t, cmp.Or(u.first, track)
	}
	return err
}

// resume takes over the stored tracks that are not complete, and goes on for the
// rest of the duration, which the first of them has counted.
func (u *turns) resume(ctx context.Context, tracks []store.Track) error {
	var spent float64
	var err error
	u.first = &tracks[0]
	for k := 0; k < len(tracks) && err == nil; k++ {
		track := &tracks[k]
		if track.Status == store.Complete || !slices.Contains(u.pixels, track.Pixel) {
			u.pixels = slices.DeleteFunc(u.pixels, func(n int) bool { return n == track.Pixel })
			continue
		}
		var t *tracker
		var past trackPast
		if t, past, err = u.resumeTracker(ctx, u.plan, track, u.watch); err == nil {
			u.trackers[track.Pixel], spent = t, max(spent, past.end-past.gaps)
		}
	}
	if err != nil {
		for _, t := range u.trackers {
			err = joinNew(err, t.end(err))
		}
		return err
	}
	if u.plan.UntilStable {
		spent = 0
	}
	return u.run(ctx, u.plan.restAfter(spent))
}
