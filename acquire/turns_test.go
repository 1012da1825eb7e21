package acquire

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

func inTurn(duration float64, pixels ...int) TrackPlan {
	plan := trackFor(0)
	plan.Duration, plan.Pixels, plan.Turn = duration, pixels, 20
	return plan
}

func (r *rig) tracksInTurn(id int64) (tracks []store.Track, pixels []int) {
	tracks, err := r.Store.TracksInTurn(id)
	must(r.t, err)
	for _, track := range tracks {
		pixels = append(pixels, track.Pixel)
	}
	return tracks, pixels
}

func TestPixelsAreTrackedInTurnEachAtItsOwnMaximum(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc&shutter=1", "sim?dead=2&shorted=4")
	plan, most, darkened := inTurn(125, 1, 2, 3, 4, 5), map[uint]float64{}, false
	plan.Sweep.ShutterLine, plan.Sweep.LightSoak, plan.Sweep.PixelAreas = 1, 100, map[int]float64{3: 0.25}
	r.afterEachReading(func(int) { _, most[r.sim.Truth().Closed] = r.sim.MaxPower() })
	r.Bench.Switch = tappedSwitch{r.Bench.Switch, func(n int) { darkened = darkened || n > 1 && !r.sim.Truth().Lit }}
	start := r.Bench.Clock.Now()
	first, err := r.Track(t.Context(), plan)
	must(t, err)
	r.wantRelaysSafe()
	tracks, pixels := r.tracksInTurn(first.ID)
	if took := r.Bench.Clock.Now().Sub(start).Seconds(); !slices.Equal(pixels, []int{1, 3, 5}) || tracks[1].Area != 0.25 || darkened || r.sim.Truth().Lit || math.Abs(took-228) > 5 {
		t.Fatalf("pixels %v in %g s; darkened: %v", pixels, took, darkened)
	}
	for _, track := range tracks {
		last, err := r.Store.TrackOutline(track.ID, 1)
		must(t, err)
		marks, err := r.Store.Marks(store.KindTrack, track.ID)
		must(t, err)
		if power := -last[0].V * last[0].I; track.Status != store.Complete || track.Points < 30 || !near(power, most[1<<(track.Pixel-1)], 0.005) ||
			len(marks) == 0 || marks[0].Kind != markWaiting || marks[0].To-marks[0].From < 30 {
			t.Errorf("pixel %d has %d points, ends at %g W, and is marked %v", track.Pixel, track.Points, power, marks)
		}
	}
	var faults []string
	for sweep, err := range r.Store.Sweeps(store.Filter{}) {
		if must(t, err); isFaulty(sweep) {
			faults = append(faults, sweep.Fault)
		}
	}
	if !slices.Equal(faults, []string{store.Dead, store.Shorted}) {
		t.Errorf("faults %q", faults)
	}
}

// tappedSwitch calls a hook before each Select.
type tappedSwitch struct {
	pixel.Switch
	hook func(pixel int)
}

func (s tappedSwitch) Select(ctx context.Context, n int) error {
	s.hook(n)
	return s.Switch.Select(ctx, n)
}

func TestEachPixelIsHeldUntilItIsSteady(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	plan := inTurn(0, 2, 1)
	plan.UntilStable = true
	first, err := r.Track(t.Context(), plan)
	must(t, err)
	tracks, pixels := r.tracksInTurn(first.ID)
	if !slices.Equal(pixels, plan.Pixels) || slices.ContainsFunc(tracks, func(t store.Track) bool { return !t.Stability.Stabilised.Reached }) {
		t.Errorf("%+v", tracks)
	}
	r.wantRelaysSafe()
}

func TestStoppedTurnsResumeWithEveryPixel(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ofSecond := 0 // readings
	r.afterEachReading(func(int) {
		if r.sim.Truth().Closed == 2 {
			ofSecond++
		}
		if ofSecond == 40 {
			stop()
		}
	})
	first, err := r.Track(ctx, inTurn(120, 1, 2, 3))
	if _, pixels := r.tracksInTurn(first.ID); !errors.Is(err, context.Canceled) || !slices.Equal(pixels, []int{1, 2}) {
		t.Fatalf("pixels %v: %v", pixels, err)
	}
	r.wantRelaysSafe()
	_, err = r.ResumeTrack(t.Context(), 2, nil)
	must(t, err)
	r.wantRelaysSafe()
	if tracks, pixels := r.tracksInTurn(3); !slices.Equal(pixels, []int{1, 2, 3}) || slices.ContainsFunc(tracks, func(t store.Track) bool { return t.Status != store.Complete }) {
		t.Errorf("%+v", tracks)
	}
}

func TestTurnsOutliveAFaultWhileTheMeterIsSetUp(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	meter, selections := &refusesSetUp{Meter: r.Bench.Meter}, 0
	r.Bench.Meter = meter
	r.Bench.Switch = tappedSwitch{r.Bench.Switch, func(int) {
		selections++
		meter.once = selections == 1 || selections == 4 // before the first turn of pixel 1, and before its second
	}}
	first, err := r.Track(t.Context(), inTurn(80, 1, 2))
	if must(t, err); first.Status != store.Complete || len(eventsOf[Warning](r)) != 2 {
		t.Errorf("%s, with %v", first.Status, eventsOf[Warning](r))
	}
}

type refusesSetUp struct {
	smu.Meter
	once bool
}

func (m *refusesSetUp) Configure(ctx context.Context, setup smu.Setup) error {
	if m.once {
		m.once = false
		return errors.New("no reply")
	}
	return m.Meter.Configure(ctx, setup)
}

func TestAStopBetweenTwoSteadyPixelsResumes(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r.Bench.Switch = tappedSwitch{r.Bench.Switch, func(n int) {
		if n == 2 {
			stop()
		}
	}}
	plan := inTurn(0, 1, 2)
	plan.UntilStable = true
	first, _ := r.Track(ctx, plan)
	_, err := r.ResumeTrack(t.Context(), first.ID, nil)
	if _, pixels := r.tracksInTurn(first.ID); err != nil || !slices.Equal(pixels, plan.Pixels) {
		t.Errorf("pixels %v: %v", pixels, err)
	}
	if _, err = r.ResumeTrack(t.Context(), first.ID, nil); !errors.As(err, new(PlanError)) {
		t.Errorf("with nothing left: %v", err)
	}
}

func TestEveryPixelsPointsOutliveTheDatabase(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	r.Observe = func(e Event) {
		if tracked, ok := e.(Tracked); ok && tracked.TrackID == 2 {
			os.Remove(r.Store.Path())
		}
	}
	_, err := r.Track(t.Context(), inTurn(1e6, 1, 2))
	if !errors.Is(err, store.ErrMoved) || strings.Count(err.Error(), "track's points were saved") != 2 || strings.Count(err.Error(), "was copied") != 1 {
		t.Error(err)
	}
	r.wantRelaysSafe()
}

func TestALonePixelIsTracked(t *testing.T) {
	r := newSubstrate(t, "sim?cell=dsc", "sim")
	plan := inTurn(5)
	plan.Sweep.Pixel = 7
	track, err := r.Track(t.Context(), plan)
	if must(t, err); track.Pixel != 7 || track.Points == 0 {
		t.Errorf("%+v", track)
	}
	r.wantRelaysSafe()
}
