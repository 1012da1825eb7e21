package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

// replay gathers the events of a replay into what it shows. It belongs to one
// request, and touches neither the bench nor the database's contents.
type replay struct {
	kindRoutes
	drawingRequest
	id       int64
	speed    float64
	shown    plot.Series // of a lone sweep, only Sweeps
	progress progress
}

func (k kindRoutes) newReplay(r *http.Request) (*replay, error) {
	id, err := pathID(r)
	d, _ := drawingRequestOf(r)
	p := &replay{kindRoutes: k, drawingRequest: d, id: id, speed: d.within("speed", 1, 0, 1e6), progress: newProgress(k.kind, true)}
	if err = cmp.Or(err, d.err); err != nil {
		return nil, err
	}
	if p.shown.Run, err = k.run(id); err != nil || k.kind != store.KindSweep {
		return p, err
	}
	sweep, err := k.station.Store.Sweep(id)
	if plan, ok := acquire.SweepPlanOf(sweep); ok && !plan.ToAuto && !p.options.Quadrant {
		p.options.X = spanning(p.options.X, plan.From, plan.To)
	} else if len(sweep.Curves) == 1 && len(sweep.Curves[0].V) > 1 && !p.options.Quadrant {
		p.options.X = spanning(p.options.X, slices.Min(sweep.Curves[0].V), slices.Max(sweep.Curves[0].V))
	}
	return p, err
}

func (p *replay) observe(event acquire.Event) {
	if started, ok := event.(acquire.SeriesStarted); ok {
		started.Series.Done = nil // they are all to be played
		event = started
	}
	p.progress.observe(event)
	p.progress.Phase = "replaying"
	sweeps := p.shown.Sweeps
	switch e := event.(type) {
	case acquire.SweepStarted:
		e.Sweep.Status = store.Running
		p.shown.Sweeps = append(sweeps, e.Sweep)
	case acquire.Measured:
		sweep := &sweeps[len(sweeps)-1]
		if n := len(sweep.Curves); n == 0 || sweep.Curves[n-1].Index != e.Curve {
			sweep.Curves = append(sweep.Curves, p.emptyCurve(e))
		}
		sweep.Curves[len(sweep.Curves)-1].Append(e.Points...)
	case acquire.SweepFitted:
		sweeps[len(sweeps)-1] = e.Sweep
	case acquire.SeriesEnded:
		p.shown.Series = e.Series
	}
}

// emptyCurve has the unit and the conditions of the curve that is being played.
func (p *replay) emptyCurve(e acquire.Measured) store.Curve {
	c := store.Curve{Index: e.Curve, Label: e.Label}
	stored, _ := p.station.Store.Sweep(e.SweepID) // if that fails, so does the replay
	if at := slices.IndexFunc(stored.Curves, func(c store.Curve) bool { return c.Index == e.Curve }); at >= 0 {
		c.Curve = stored.Curves[at].Curve
		c.V, c.I, c.Clipped = nil, nil, nil
	}
	return c
}

func (p *replay) view() screen {
	var run view.Run = view.Series{Series: p.shown}
	if p.kind == store.KindSweep {
		run = view.Sweep{Sweep: slices.Concat(p.shown.Sweeps, []store.Sweep{{Run: p.shown.Run}})[0]}
	}
	v := p.screen(run.View(p.options), true)
	v.Title = "Replay of " + strings.ToLower(v.Title[:1]) + v.Title[1:]
	v.Results = append(v.Results, view.Block{Text: "A replay stores nothing.", Notices: p.progress.remarks()})
	if p.progress.Status == store.Running {
		v.Progress = new(p.progress.described())
	}
	v.Links = []link{{Text: "Back to the " + string(p.kind), URL: runPath(p.kind, p.id)}}
	for _, speed := range []float64{1, 4, 20} {
		text := strconv.FormatFloat(speed, 'g', -1, 64)
		v.Links = append(v.Links, link{text + "×", p.with("speed", text), speed == p.speed})
	}
	return v
}

func (k kindRoutes) replayPage(w http.ResponseWriter, r *http.Request) error {
	p, err := k.newReplay(r)
	if err != nil {
		return err
	}
	return k.writeView(w, viewPage{frame: k.frame("", listPath(k.kind)), View: p.view(), Frames: runPath(k.kind, p.id) + "/replay/frames"})
}

// replayFrames plays a run, and streams its view as it changes.
func (k kindRoutes) replayFrames(w http.ResponseWriter, r *http.Request) error {
	p, err := k.newReplay(r)
	if err != nil {
		return err
	}
	k.stream(w, r, p.play)
	return nil
}

func (p *replay) play(ctx context.Context, send sender) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var due time.Time
	station := p.station
	station.Observe = func(event acquire.Event) {
		p.observe(event)
		if began := time.Now(); began.After(due) {
			if p.sendView(send, "frame") != nil {
				cancel()
			}
			due = time.Now().Add(max(pollEvery, 3*time.Since(began)))
		}
	}
	var err error
	if p.kind == store.KindSeries {
		_, err = station.ReplaySeries(ctx, p.id, acquire.Playback{Speed: p.speed})
	} else {
		_, err = station.Replay(ctx, p.id, acquire.Playback{Speed: p.speed})
	}
	if !errors.Is(err, context.Canceled) {
		p.progress.ended = store.Complete
		p.progress.finish(err)
		_ = p.sendView(send, "last") // it fails only if the client has gone
	}
}

func (p *replay) sendView(send sender, name string) error {
	var page strings.Builder
	if err := p.pages.ExecuteTemplate(&page, "view", p.view()); err != nil {
		return err
	}
	data, err := json.Marshal(page.String())
	if err != nil {
		return err
	}
	return send(name, data)
}
