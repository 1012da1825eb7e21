package acquire

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// shareOfMaximum returns the least power logged between two times, over the
// simulated cell's maximum at the end.
func (r *rig) shareOfMaximum(track int64, from, to float64) float64 {
	r.t.Helper()
	_, most := r.sim.MaxPower()
	least := math.Inf(1)
	for p, err := range r.Store.TrackPoints(track) {
		must(r.t, err)
		if from <= p.Time && p.Time <= to {
			least = min(least, -p.V*p.I/most)
		}
	}
	if math.IsInf(least, 1) {
		r.t.Fatalf("no points from %g to %g s", from, to)
	}
	return least
}

func (r *rig) trackMarks(id int64) []store.Mark {
	r.t.Helper()
	marks, err := r.Store.Marks(store.KindTrack, id)
	must(r.t, err)
	return marks
}

func TestTrackFindsAMaximumBeyondThePlansEnds(t *testing.T) {
	for name, c := range map[string]struct {
		address string
		change  func(*TrackPlan)
	}{
		"a tandem":             {"sim?cell=tandem", func(*TrackPlan) {}},
		"a tandem with sweeps": {"sim:2400?cell=tandem", func(p *TrackPlan) { p.SweepEvery, p.Sweep.NoFit = 40, true }},
		"a module":             {"sim?cell=module", func(p *TrackPlan) { p.Sweep.Fit.Cells, p.Sweep.Limit = 26, 0.2 }},
		"a late start":         {"sim?cell=dsc", func(p *TrackPlan) { p.Sweep.From = 0.62 }},
		"a wide plan":          {"sim?cell=dsc", func(p *TrackPlan) { p.Sweep.To, p.Sweep.MaxVoltage = 20, new(20.0) }},
	} {
		r := newRig(t, c.address, "")
		plan := trackFor(100)
		c.change(&plan)
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		if share := r.shareOfMaximum(track.ID, 0, 100); share < 0.99 || len(r.codes()) > 0 || len(r.trackMarks(track.ID)) > 0 {
			t.Errorf("%s: at least %.3f of the maximum, %v", name, share, r.codes())
		}
	}
}

func TestTrackSaysThatItIsPinnedAtALimit(t *testing.T) {
	for setting, limit := range map[string]func(*Plan){
		"max-voltage": func(p *Plan) { p.MaxVoltage = new(1.2) },
		"min-voltage": func(p *Plan) { p.From, p.To, p.MinVoltage = 1.8, 2, new(1.8) },
	} {
		r := newRig(t, "sim?cell=tandem", "")
		plan := trackFor(100)
		limit(&plan.Sweep)
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		warnings, marks := eventsOf[Warning](r), r.trackMarks(track.ID)
		if len(warnings) != 1 || warnings[0].Notice.Setting != setting || len(marks) != 1 || marks[0].Kind != markPinned || marks[0].To < 99 {
			t.Errorf("%s: %v, %v", setting, warnings, marks)
		}
		reach := plan.Sweep.Reach().Voltage
		for sweep, err := range r.Store.Sweeps(store.Filter{Track: track.ID}) {
			must(t, err)
			if levels := sweep.Curves[0].Levels; slices.Min(levels) < reach.Low || slices.Max(levels) > reach.High {
				t.Errorf("%s: a search sourced %v", setting, levels)
			}
		}
	}
}

func TestTrackMarksADarkStretchAndRecovers(t *testing.T) {
	for _, address := range []string{"sim:2450?cell=dsc&lamp-fails=60:120", "sim:2400?lamp-fails=60:120", "sim:2450?cell=tandem&contact-lifts=60:120"} {
		for _, mode := range []Mode{MaximumPower, ShortCircuit, OpenCircuit} {
			r := newRig(t, address, "")
			plan := trackFor(240)
			plan.Mode = mode
			track, err := r.Track(t.Context(), plan)
			must(t, err)
			name, marks := fmt.Sprint(address, ", ", mode), r.trackMarks(track.ID)
			// The track's times start after the set-up, a few seconds after the simulator's.
			if len(marks) != 1 || math.Abs(marks[0].From-59) > 4 || math.Abs(marks[0].To-marks[0].From-120) > 1.5 || len(r.codes()) != 1 {
				t.Fatalf("%s: %v, %v", name, marks, r.codes())
			}
			if stored, _ := r.Store.Track(track.ID); len(stored.Notices) != 1 {
				t.Errorf("%s: stored %v", name, stored.Notices)
			}
			if mode != MaximumPower {
				continue
			}
			if share := r.shareOfMaximum(track.ID, marks[0].To+2, 240); share < 0.99 || marks[0].Kind != markDark {
				t.Errorf("%s: %v, then %.3f of the maximum", name, marks, share)
			}
		}
	}
}

// TestTrackRecoversWheneverTheLampFails includes the moments of its first scan.
func TestTrackRecoversWheneverTheLampFails(t *testing.T) {
	for _, at := range []float64{1.5, 2, 2.5, 3, 4} {
		r := newRig(t, fmt.Sprintf("sim?cell=dsc&lamp-fails=%g:20", at), "")
		plan := trackFor(60)
		plan.Interval = 0.5
		track, err := r.Track(t.Context(), plan)
		must(t, err)
		if share := r.shareOfMaximum(track.ID, at+30, 60); share < 0.99 {
			t.Errorf("dark from %g s: %.3f of the maximum 10 s after the light came back", at, share)
		}
	}
}

// dimmed stands for a lamp whose level changes. It replaces each current with that
// of an ideal diode, whose Voc is 0.70 V in full light.
type dimmed struct {
	smu.Meter
	suns func(time.Time) float64
}

func idealCurrent(volts, suns float64) float64 { return 2e-9*math.Expm1(volts/0.05) - 2.4e-3*suns }

func (m dimmed) Read(ctx context.Context, level float64) (smu.Point, error) {
	p, err := m.Meter.Read(ctx, level)
	p.I = idealCurrent(p.V, m.suns(p.Time))
	return p, err
}

func (m dimmed) Sweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	return m.Meter.Sweep(ctx, sweep, func(points []smu.Point) error {
		for k, p := range points {
			points[k].I = idealCurrent(p.V, m.suns(p.Time))
		}
		return emit(points)
	})
}

func TestTrackFindsTheMaximumOfAChangedLightInTenSeconds(t *testing.T) {
	for _, address := range []string{"sim:2400?cell=dsc", "sim:2450?cell=dsc"} {
		for _, suns := range [][3]float64{{1, 0, 0.05}, {1, 0, 0.6}, {1, 1, 0.1}, {0.1, 0, 1}} { // for a minute each
			r := newRig(t, address, "")
			began := r.Bench.Clock.Now()
			r.Bench.Meter = dimmed{r.Bench.Meter, func(now time.Time) float64 { return suns[min(int(now.Sub(began).Minutes()), 2)] }}
			track, err := r.Track(t.Context(), trackFor(170))
			must(t, err)
			var most, took float64
			for volts := 0.0; volts < 0.7; volts += 0.001 {
				most = max(most, -volts*idealCurrent(volts, suns[2]))
			}
			offset := r.Bench.Clock.Now().Sub(began).Seconds() - 170 // at least the time before the track's start
			for p, err := range r.Store.TrackPoints(track.ID) {
				if must(t, err); !near(-p.V*p.I, most, 0.02) {
					took = 0
				} else if took == 0 {
					took = p.Time + offset - 120
				}
			}
			t.Logf("%s, %v suns: at the maximum after %.1f s", address, suns, took)
			if !(0 < took && took <= 10) {
				t.Error("that is too late")
			}
		}
	}
}
