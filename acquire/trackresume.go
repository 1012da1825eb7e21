package acquire

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// ResumeTrack goes on with an interrupted or failed track, by its stored plan,
// for the rest of its duration. Its times go on from the true start, with the
// time between marked as a gap. The station's limits, and restrict if it is not
// nil, first tighten the plan's own; a plan that then passes them is refused.
func (s *Station) ResumeTrack(ctx context.Context, id int64, restrict func(*Plan)) (track store.Track, err error) {
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) (err error) {
		if track, err = j.Store.Track(id); err != nil {
			return err
		}
		plan, planErr := TrackPlanOf(track)
		past, err := j.pastOf(track)
		if err = cmp.Or(planErr, err); err != nil {
			return err
		}
		plan.Sweep.Sample, plan.Sweep.Area = track.Sample, track.Area // they may have been corrected since
		if plan.Mode == FixedVoltage {
			plan.Voltage = cmp.Or(plan.Voltage, past.voltage)
		}
		j.Limits.restrictSweep(&plan.Sweep)
		if restrict != nil {
			restrict(&plan.Sweep)
		}
		check := func(bench *instrument.Bench) error {
			return cmp.Or(plan.checkOn(bench),
				refuseIf(track.Simulated != bench.Simulated, "instrument",
					"track %d was measured on %s, and simulated and real points do not mix; use that instrument", id, track.Source),
				refuseIf(track.Reversed != bench.Reversed, "polarity", "track %d was measured with the other polarity; use that one", id))
		}
		if err := j.admit(ctx, plan.Sweep, check, nil); err != nil {
			return err
		}
		if err := j.Store.ResumeTrack(id); err != nil {
			return err
		}
		track.Status, track.Error, track.Ended, track.Stability = store.Running, "", time.Time{}, nil
		t := j.newTracker(ctx, plan, &track, j.newStageWatch())
		t.stretches.marks.put(past.unclosed...)
		t.rejoin = func() time.Duration {
			// A simulator's time may be ahead of the computer's.
			at := max(time.Since(track.Started).Seconds()-plan.Sweep.LightSoak, past.end+plan.Interval)
			t.stretches.marks.put(store.Mark{Kind: markGap, From: past.end, To: at})
			return seconds(at)
		}
		if plan.Longest() == 0 {
			return t.runAlone(ctx, 0)
		}
		return t.runAlone(ctx, max(plan.Longest()-(past.end-past.gaps), plan.Interval))
	})
	return track, err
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
