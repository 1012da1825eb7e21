package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// progress is how far a run has come. Scripts rely on its JSON form.
type progress struct {
	Kind store.Kind `json:"kind"`
	ID   int64      `json:"id"`
	// Status stays running until the fits too are stored.
	Status store.Status `json:"status"`
	Ours   bool         `json:"started_here"`
	Phase  string       `json:"phase"`
	// Points are those of the current sweep, or of a track.
	Points        int  `json:"points"`
	PointsPlanned *int `json:"points_planned"`
	// Voltage and Current are the newest point's, while it is measuring.
	Voltage     *float64        `json:"voltage"`
	Current     *float64        `json:"current"`
	StepsDone   *int            `json:"steps_done"`
	Steps       *int            `json:"steps"`
	Temperature *float64        `json:"temperature"`
	Target      *float64        `json:"target"`
	SecondsLeft *float64        `json:"seconds_left"`
	Fraction    *float64        `json:"fraction"`
	Summary     string          `json:"summary"`
	Notices     []notice.Notice `json:"notices"`
	Warnings    []string        `json:"warnings"`
	Error       *string         `json:"error"`

	ended    store.Status // as the run's last event gave it
	duration float64      // s that a track is to last; zero if it has no end
}

const (
	measuring = string(acquire.Measuring)
	fitting   = "fitting"
)

func newProgress(kind store.Kind, ours bool) progress {
	return progress{Kind: kind, Status: store.Running, Ours: ours, Phase: measuring}
}

// observe never writes through a pointer, so that a copy of p stays as it was.
func (p *progress) observe(event acquire.Event) {
	switch e := event.(type) {
	case acquire.SeriesStarted:
		p.ID, p.Phase, p.StepsDone, p.Steps = e.Series.ID, string(acquire.Approaching), new(len(e.Series.Done)), new(len(e.Targets))
	case acquire.Stage:
		p.Phase, p.Temperature, p.Target, p.SecondsLeft = string(e.Phase), orNull(e.Temperature), orNull(e.Target), orNull(e.Left.Seconds())
	case acquire.SeriesEnded:
		p.ended = e.Series.Status
	case acquire.TrackStarted:
		p.ID, p.duration = cmp.Or(p.ID, e.Track.ID), trackDuration(e.Track.Run)
	case acquire.Tracked:
		p.ID, p.Phase = e.TrackID, measuring // of pixels in turn, the one that is held
		p.trackAt(p.Points+len(e.Points), e.Points[len(e.Points)-1].Time)
		p.read(e.Points)
	case acquire.Output:
		p.read(nil)
	case acquire.TrackEnded:
		p.ended = e.Track.Status
	case acquire.Waiting:
		p.Phase = e.For
	case acquire.Warning:
		p.warn(e.Notice)
	case acquire.Measured:
		p.read(e.Points)
		if p.Kind != store.KindTrack {
			p.observeSweep(event)
		}
	default:
		if p.Kind != store.KindTrack {
			p.observeSweep(event)
		}
	}
}

func (p *progress) observeSweep(event acquire.Event) {
	switch e := event.(type) {
	case acquire.SweepStarted:
		p.Phase, p.Points, p.PointsPlanned = measuring, 0, orNull(e.Points)
		if p.Kind == store.KindSweep {
			p.ID = e.Sweep.ID
		}
	case acquire.Measured:
		p.Phase, p.Points = measuring, p.Points+len(e.Points)
	case acquire.SweepEnded:
		if p.Kind == store.KindSweep {
			p.Phase, p.ended = fitting, e.Sweep.Status
		} else if e.Sweep.Status == store.Complete {
			p.StepsDone = new(*p.StepsDone + 1)
			if *p.StepsDone == *p.Steps {
				p.Phase, p.SecondsLeft = fitting, nil
			}
		}
	}
}

// read shows the last of some points, or no reading for none.
func (p *progress) read(points []store.Point) {
	p.Voltage, p.Current = nil, nil
	if n := len(points); n > 0 && iv.Number(points[n-1].V+points[n-1].I).Known() {
		p.Voltage, p.Current = new(points[n-1].V), new(points[n-1].I)
	}
}

func (p *progress) trackAt(points int, seconds float64) {
	p.Points = points
	if p.duration > 0 {
		p.SecondsLeft = new(max(p.duration-seconds, 0))
	}
}

// warn keeps the newest warnings only, since a night's run may give many.
func (p *progress) warn(n notice.Notice) {
	const most = 20
	p.Notices = append(p.Notices[max(0, len(p.Notices)-most+1):], n)
}

func (p *progress) finish(err error) {
	p.read(nil)
	p.Status, p.Phase, p.SecondsLeft = cmp.Or(p.ended, store.Failed), "", nil
	// A stop is not an error, but a failure while stopping is.
	if _, several := err.(interface{ Unwrap() []error }); err != nil && (several || !errors.Is(err, context.Canceled)) {
		p.Error = new(strings.TrimPrefix(err.Error(), context.Canceled.Error()+"\n"))
	}
}

// described fills in the fraction done, the summary and the warnings.
func (p progress) described() progress {
	p.Notices, p.Warnings = append([]notice.Notice{}, p.Notices...), notice.Strings(p.Notices)
	parts := []string{format.Capital(p.Phase)}
	switch {
	case p.Status != store.Running:
		parts = []string{format.Capital(string(p.Status))}
	case p.Steps != nil && p.StepsDone != nil:
		p.Fraction = new(float64(*p.StepsDone) / float64(max(*p.Steps, 1)))
		parts = append(parts, fmt.Sprintf("%d of %d steps done", *p.StepsDone, *p.Steps))
	case p.PointsPlanned != nil:
		p.Fraction = new(float64(p.Points) / float64(*p.PointsPlanned))
		parts = append(parts, fmt.Sprintf("%d of %d points", p.Points, *p.PointsPlanned))
	default:
		parts = append(parts, format.Count(p.Points, "point"))
		if p.SecondsLeft != nil && p.duration > 0 {
			p.Fraction = new(1 - *p.SecondsLeft/p.duration)
		}
	}
	if p.SecondsLeft != nil {
		parts = append(parts, p.timeLeft()+" left")
	}
	p.Summary = strings.Join(parts, " · ")
	return p
}

func (p progress) timeLeft() string {
	if p.SecondsLeft == nil {
		return format.Unknown
	}
	return format.Duration(time.Duration(*p.SecondsLeft * float64(time.Second)))
}

func runPath(kind store.Kind, id int64) string { return fmt.Sprintf("%s/%d", listPath(kind), id) }

// remarks are the run's warnings, and any error that the database does not hold.
func (p progress) remarks() []notice.Notice {
	if p.Error != nil && p.Status != store.Failed {
		return append(slices.Clip(p.Notices), notice.Warnf("error", "%s", *p.Error))
	}
	return p.Notices
}
