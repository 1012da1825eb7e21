package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/store"
)

// recoverEvery is how often to check that a followed run's process is still running.
const recoverEvery = 2 * time.Second

// follower finds the database's running or newest measurement, whoever made it.
// It reads again only after a write, however many browsers ask.
type follower struct {
	db *store.Store

	mu        sync.Mutex
	current   bool // run belongs to revision
	revision  int64
	run       progress // its ID is zero if nothing was ever measured
	recovered time.Time
}

func (f *follower) newest() (run progress, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.run.Status == store.Running && time.Since(f.recovered) > recoverEvery {
		f.recovered = time.Now()
		if err := f.db.Recover(); err != nil {
			return run, err
		}
	}
	revision, err := f.db.Revision()
	if err == nil && (!f.current || revision != f.revision) {
		f.run, err = f.read()
		f.revision, f.current = revision, err == nil
	}
	return f.run, err
}

func (f *follower) read() (progress, error) {
	const searched = 100 // of each kind, for one that was not imported
	var newest store.Run
	var newestKind store.Kind
	// A series or a track comes before the sweep that it is making.
	for _, kind := range []store.Kind{store.KindSeries, store.KindTrack, store.KindSweep} {
		running, err := f.db.Runs(kind, store.Filter{Status: store.Running, Limit: 1})
		if err != nil {
			return progress{}, err
		}
		if len(running) > 0 {
			return storedProgress(f.db, kind, running[0])
		}
		runs, err := f.db.Runs(kind, store.Filter{Limit: searched})
		if err != nil {
			return progress{}, err
		}
		for _, r := range runs {
			if r.Instrument != "" && lastActive(r).After(lastActive(newest)) {
				newest, newestKind = r, kind
			}
		}
	}
	if newest.ID == 0 {
		return progress{}, nil
	}
	return storedProgress(f.db, newestKind, newest)
}

func lastActive(r store.Run) time.Time { return cmp.Or(r.Ended, r.Started) }

// storedProgress is a run's progress as far as the database tells it.
func storedProgress(db *store.Store, kind store.Kind, r store.Run) (p progress, err error) {
	p = newProgress(kind, false)
	p.ID = r.ID
	switch kind {
	case store.KindSeries:
		err = p.readSeries(db)
	case store.KindTrack:
		err = p.readTrack(db)
	case store.KindSweep:
		err = p.readSweep(db)
	default:
		err = fmt.Errorf("%q is not a kind of run", kind)
	}
	if r.Status != store.Running {
		p.ended = r.Status
		p.finish(nil)
	}
	if r.Status == store.Failed {
		p.Error = &r.Error
	}
	return p, err
}

func (p *progress) readSweep(db *store.Store) error {
	sweep, err := db.Sweep(p.ID)
	for _, c := range sweep.Curves {
		p.Points += len(c.V)
		if len(c.V) > 0 {
			p.read([]store.Point{c.Point(len(c.V) - 1)})
		}
	}
	if plan, ok := acquire.SweepPlanOf(sweep); ok {
		p.PointsPlanned = orNull(plan.TotalPoints())
	}
	return err
}

func (p *progress) readSeries(db *store.Store) error {
	series, err := db.Series(p.ID)
	if err != nil {
		return err
	}
	done := len(series.Done)
	plan, _ := acquire.SeriesPlanOf(series) // an imported series has none, and so no steps to do
	steps := max(plan.Steps(), done)
	p.StepsDone, p.Steps = &done, orNull(steps)
	log, err := db.StageReadings(p.ID)
	if len(log) == 0 {
		return err
	}
	last := log[len(log)-1]
	p.Phase, p.Temperature, p.Target = "running", &last.Temperature, &last.Target
	stepBegan := log[slices.IndexFunc(log, func(r store.StageReading) bool { return r.Step == last.Step })].Time
	if last.Step > 0 {
		each := stepBegan / float64(last.Step)
		p.SecondsLeft = new(each*float64(steps-last.Step-1) + max(each-(last.Time-stepBegan), 1))
	}
	return err
}

func (p *progress) readTrack(db *store.Store) error {
	track, err := db.Track(p.ID)
	if err != nil {
		return err
	}
	p.duration = trackDuration(track.Run)
	last, err := db.TrackOutline(p.ID, 1)
	if len(last) > 0 {
		p.trackAt(track.Points, last[len(last)-1].Time)
	}
	return err
}

func trackDuration(r store.Run) float64 {
	var plan acquire.TrackPlan
	_ = json.Unmarshal(r.Settings, &plan) // an unreadable plan has no known end
	return plan.Longest()
}
