package terminal

import (
	"fmt"
	"slices"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

// Live shows a run as its events come.
type Live struct {
	Console *Console
	// TrackDuration, in seconds, gives a track's bar its length.
	TrackDuration float64

	listing       *Listing // nil for a lone sweep, which is shown in full
	said          []string // the codes of the notices that a listing has had
	stage         acquire.Stage
	series        store.Series  // as it started
	ofPixels      []store.Sweep // the sweeps of a series over pixels, for its summary
	points, total int
}

// Observe is a station's observer.
func (l *Live) Observe(event acquire.Event) {
	c := l.Console
	switch e := event.(type) {
	case acquire.SeriesStarted:
		l.listing = &Listing{Console: c}
		l.series, l.ofPixels = e.Series, nil
		e.Series.Status = "" // news only at the end
		c.Notef("%s  %s", heading(store.KindSeries, e.Series.Run), format.Count(len(e.Targets), "step"))
	case acquire.TrackStarted:
		l.listing = &Listing{Console: c}
		e.Track.Status = ""
		c.Notef("%s  %s", heading(store.KindTrack, e.Track.Run), e.Track.Mode)
	case acquire.Stage:
		l.showStage(e)
	case acquire.SweepStarted:
		l.points, l.total = 0, e.Points
	case acquire.Measured:
		l.points += len(e.Points)
		c.Progress(l.points, l.total, format.Join("  ", l.step(), e.Label, reading(e.Points)))
	case acquire.Tracked:
		last := e.Points[len(e.Points)-1]
		c.Progress(int(last.Time), int(l.TrackDuration), format.Join("  ", format.Duration(time.Duration(last.Time)*time.Second),
			reading(e.Points), format.Quantity(-last.V*last.I, "W")))
	case acquire.Waiting:
		c.Notef("%s: %s", e.For, format.Duration(e.Duration))
	case acquire.Warning:
		c.Notice("", e.Notice)
	case acquire.SweepFitted:
		l.showSweep(e.Sweep)
	case acquire.SeriesEnded:
		ended := view.OfSeries(e.Series)
		ended.Sweeps = l.ofPixels
		c.Show(ended)
	}
}

func (l *Live) showSweep(sweep store.Sweep) {
	if l.series.OverPixels() {
		l.ofPixels = append(l.ofPixels, sweep)
	}
	switch {
	case l.listing == nil:
		l.Console.Sweep(sweep)
	case view.IsSubstrate(l.series) && !l.Console.JSON: // its table comes at the end
		l.Console.Notef("%s", view.PixelLine(sweep))
	case view.IsSubstrate(l.series):
		l.Console.lines(view.Sweep{Sweep: sweep})
	default:
		l.list(sweep)
	}
}

// list prints a sweep's rows, and each kind of notice the first time that it comes.
func (l *Live) list(sweep store.Sweep) {
	l.listing.Add(view.Sweep{Sweep: sweep})
	l.listing.Flush()
	for _, c := range sweep.Curves {
		for _, n := range c.AllNotices() {
			if kind := string(n.Level) + n.Code; !slices.Contains(l.said, kind) {
				l.said = append(l.said, kind)
				l.Console.Notice(fmt.Sprintf("first in sweep %d: ", sweep.ID), n)
			}
		}
	}
}

func reading(points []store.Point) string {
	last := points[len(points)-1]
	return fmt.Sprintf("%9s %10s", format.Quantity(last.V, "V"), format.Quantity(last.I, "A"))
}

func (l *Live) step() string {
	if l.stage.Steps == 0 {
		return ""
	}
	return fmt.Sprintf("step %d/%d", l.stage.Step+1, l.stage.Steps)
}

// showStage draws a bar on a terminal, and otherwise logs a line for each step.
func (l *Live) showStage(stage acquire.Stage) {
	changed := stage.Phase != l.stage.Phase || stage.Step != l.stage.Step
	l.stage = stage
	var left string
	if stage.Left > 0 {
		left = format.Duration(stage.Left) + " left"
	}
	text := format.Join("  ", l.step(), string(stage.Phase)+format.IfSet(stage.Target, " %g K"), format.IfSet(stage.Temperature, "at %.2f K"), left)
	l.Console.Progress(stage.Step, stage.Steps, text)
	if !l.Console.interactive && changed && stage.Phase == acquire.Measuring && !view.IsSubstrate(l.series) {
		l.Console.Notef("%s", text)
	}
}
