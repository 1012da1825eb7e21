package acquire

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// ResumeTrack goes on with an interrupted or failed track, by its stored plan,
// for the rest of its duration. Its times go on from the true start, with the
// time between marked as a gap. The station's limits, and restrict if it is not
// nil, first tighten the plan's own; a plan that then passes them is refused.
// Pixels that were tracked in turn all go on.
func (s *Station) ResumeTrack(ctx context.Context, id int64, restrict func(*Plan)) (track store.Track, err error) {
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) (err error) {
		if track, err = j.Store.Track(id); err != nil {
			return err
		}
		plan, err := TrackPlanOf(track)
		if err != nil {
			return err
		}
		plan.Sweep.Sample, plan.Sweep.Batch = track.Sample, track.Batch // they may have been corrected since
		if len(plan.Pixels) > 0 {
			plan.Sweep.Pixel = 0
		}
		j.Limits.restrictSweep(&plan.Sweep)
		if restrict != nil {
			restrict(&plan.Sweep)
		}
		check := func(bench *instrument.Bench) error {
			return cmp.Or(plan.checkOn(bench),
				checkTemplate("switch", plan.Switch, plan.SwitchTemplate, bench.SwitchAddress, bench.SwitchTemplate),
				refuseIf(track.Simulated != bench.Simulated, "instrument",
					"track %d was measured on %s, and simulated and real points do not mix; use that instrument", id, track.Source),
				refuseIf(track.Reversed != bench.Reversed, "polarity", "track %d was measured with the other polarity; use that one", id))
		}
		if err := j.admit(ctx, plan.Sweep, check, nil, plan.Pixels...); err != nil {
			return err
		}
		if len(plan.Pixels) > 0 {
			return j.resumeTurns(ctx, plan, &track)
		}
		t, past, err := j.resumeTracker(ctx, plan, &track, j.newStageWatch())
		if err != nil {
			return err
		}
		return t.runAlone(ctx, plan.restAfter(past.end-past.gaps))
	})
	return track, err
}

// resumeTurns resumes a track together with those of the other pixels.
func (j *job) resumeTurns(ctx context.Context, plan TrackPlan, track *store.Track) error {
	tracks, err := j.Store.TracksInTurn(track.ID)
	if err != nil {
		return err
	}
	if len(tracks) == len(plan.Pixels) && !slices.ContainsFunc(tracks, func(t store.Track) bool { return t.Status != store.Complete }) {
		return refuse("", "the tracks of all pixels are complete")
	}
	err = j.newTurns(plan).resume(ctx, tracks)
	*track = tracks[slices.IndexFunc(tracks, func(t store.Track) bool { return t.ID == track.ID })]
	return err
}

// restAfter returns what is left of the duration after some time, both in s; zero if there is no end.
func (p TrackPlan) restAfter(spent float64) float64 {
	if p.Longest() == 0 {
		return 0
	}
	return max(p.Longest()-spent, p.Interval)
}

// resumeTracker stores a track as running again. The tracker's end must be called.
func (j *job) resumeTracker(ctx context.Context, plan TrackPlan, track *store.Track, watch *stageWatch) (*tracker, trackPast, error) {
	past, err := j.pastOf(*track)
	if err != nil {
		return nil, past, err
	}
	own, err := TrackPlanOf(*track) // of pixels in turn, only the first began with the soak
	if err != nil {
		return nil, past, err
	}
	plan.Sweep.Area, plan.Sweep.PixelAreas = track.Area, nil // it may have been corrected since
	if len(plan.Pixels) > 0 {
		plan.Sweep.Pixel = track.Pixel
	}
	if reach := plan.Sweep.Reach().Voltage; plan.Mode == FixedVoltage && plan.Voltage == 0 && reach.Low <= past.voltage && past.voltage <= reach.High {
		plan.Voltage = past.voltage
	}
	if err := j.Store.ResumeTrack(track.ID); err != nil {
		return nil, past, err
	}
	track.Status, track.Error, track.Ended, track.Stability = store.Running, "", time.Time{}, nil
	t := j.newTracker(ctx, plan, track, watch)
	t.stretches.marks.put(past.unclosed...)
	t.steadiness.Break() // as the gap does in the stored track
	t.rejoin = func() time.Duration {
		// A simulator's time may be ahead of the computer's.
		at := max(time.Since(track.Started).Seconds()-own.Sweep.LightSoak, past.end+plan.Interval)
		t.stretches.marks.put(store.Mark{Kind: markGap, From: past.end, To: at})
		return seconds(at)
	}
	return t, past, nil
}

// trackPast is what a resumed track needs of its stored part.
type trackPast struct {
	end      float64      // s, at the last point or gap
	gaps     float64      // s in all
	voltage  float64      // V at the last point; zero if that was not the level
	unclosed []store.Mark // those that a crash left open, with their ends set
}

func (j *job) pastOf(track store.Track) (past trackPast, err error) {
	last, err := j.Store.TrackOutline(track.ID, 1)
	marks, marksErr := j.Store.Marks(store.KindTrack, track.ID)
	for _, p := range last {
		past.end = p.Time
		if !p.Limited && p.V > 0 {
			past.voltage = p.V
		}
	}
	for _, m := range marks {
		switch {
		case math.IsNaN(m.To):
			past.unclosed = append(past.unclosed, store.Mark{Kind: m.Kind, From: m.From, To: max(past.end, m.From)})
		case m.Kind == markGap:
			past.end, past.gaps = max(past.end, m.To), past.gaps+m.To-m.From
		}
	}
	return past, cmp.Or(err, marksErr)
}
