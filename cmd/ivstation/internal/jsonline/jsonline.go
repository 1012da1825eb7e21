// Package jsonline gives runs the JSON shapes that scripts rely on. Fields may
// be added, but never renamed or removed. A curve's line is package ivfile's, which
// also reads it back.
package jsonline

import (
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// Lines are the lines of one run.
type Lines struct {
	Curves []ivfile.Line `json:"curves"`
	Series *Series       `json:"series"`
	Track  *Track        `json:"track"`
}

// Run is what a series and a track say of their origin, as a curve does.
type Run struct {
	Source     string       `json:"source"`
	Simulated  bool         `json:"simulated"`
	Status     store.Status `json:"status"`
	Sample     *string      `json:"sample"`
	Batch      *string      `json:"batch"`
	Pixel      *int         `json:"pixel"`
	Discarded  bool         `json:"discarded"`
	Note       *string      `json:"note"`
	Started    *time.Time   `json:"time"`
	Instrument *string      `json:"instrument"`
	Error      *string      `json:"error"`
}

// Series is the line that ends a series. Without a joint fit, its laws are null.
type Series struct {
	SeriesID *int64 `json:"series_id"`
	Run
	Thermostat *string              `json:"thermostat"`
	Lamp       *string              `json:"lamp"`
	StepsDone  int                  `json:"steps_done"`
	Laws       map[string]joint.Law `json:"laws"`
	Notices    []notice.Notice      `json:"notices"` // of the run, and of the joint fit or the analysis
	// Axis is light if that is among the Axes, and otherwise the outermost.
	Axis string   `json:"axis"`
	Axes []string `json:"axes"`
	// Light is the analysis of a light series. With several pixels or temperatures, Lights has one for each instead.
	Light  *store.LightResult  `json:"light,omitempty"`
	Lights []store.LightResult `json:"lights,omitempty"`
	// Joints has the joint fit of each pixel of a temperature series that has several.
	Joints []store.JointFit `json:"joints,omitempty"`
	Switch *string          `json:"switch"`
	*joint.Result
}

// Track is the line that ends a track.
type Track struct {
	TrackID int64 `json:"track_id"`
	Run
	Mode    string          `json:"mode"`
	Points  int             `json:"points"`
	Notices []notice.Notice `json:"notices"`
	Marks   []Mark          `json:"marks"`
	Data    *TrackData      `json:"data,omitempty"`

	Unit iv.Unit `json:"current_unit"`
	// These are null at open or short circuit, and in a list until the track has ended.
	Stabilised *Stabilised         `json:"stabilised"`
	Lifetime   *stability.Lifetime `json:"lifetime"`
}

// Stabilised is a track's last power, with its efficiency.
type Stabilised struct {
	stability.Stabilised
	Efficiency iv.Number `json:"efficiency"`
}

// Mark is a stretch of a track, in s. To is null until it has ended.
type Mark struct {
	Kind string    `json:"kind"`
	From iv.Number `json:"from"`
	To   iv.Number `json:"to"`
}

// TrackData holds a track's points.
type TrackData struct {
	Time    []iv.Number `json:"t"`
	V       []iv.Number `json:"v"`
	I       []iv.Number `json:"i"`
	Limited []bool      `json:"clipped"`
}

// orNull writes the zero value as null.
func orNull[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}

func ofRun(r store.Run) Run {
	return Run{
		Source: r.Source, Simulated: r.Simulated, Status: r.Status, Sample: orNull(r.Sample), Note: orNull(r.Note),
		Batch: orNull(r.Batch), Pixel: orNull(r.Pixel), Discarded: !r.Discarded.IsZero(),
		Started: orNull(r.Started.Truncate(time.Millisecond)), Instrument: orNull(r.Instrument), Error: orNull(r.Error),
	}
}

// OfSweep returns a line for each curve; a sweep that has none still gets one.
func OfSweep(sweep store.Sweep, withPoints bool) (lines []ivfile.Line) {
	if len(sweep.Curves) == 0 {
		sweep.Curves = []store.Curve{{}}
	}
	sweep.Started = sweep.Started.Truncate(time.Millisecond) // as it is stored
	for _, record := range acquire.Records(sweep) {
		lines = append(lines, ivfile.Line{Record: record, WithPoints: withPoints})
	}
	return lines
}

// OfSeries returns the line of a series.
func OfSeries(series store.Series) *Series {
	line := &Series{SeriesID: orNull(series.ID), Run: ofRun(series.Run), Thermostat: orNull(series.Thermostat), Lamp: orNull(series.Lamp), StepsDone: len(series.Done)}
	line.Notices = append([]notice.Notice{}, series.Notices...)
	line.Axes = series.Axes
	if len(line.Axes) == 0 {
		line.Axes = []string{"temperature"}
	}
	line.Axis = line.Axes[0]
	if series.OverLight() {
		line.Axis = store.AxisLight
	}
	if len(series.Light) == 1 {
		line.Light = &series.Light[0]
	} else {
		line.Lights = series.Light
	}
	for _, l := range series.Light {
		line.Notices = append(line.Notices, l.Notices...)
	}
	line.Joints, line.Switch = series.Joints, orNull(series.Switch)
	if j := series.Joint; j != nil {
		line.Result, line.Laws, line.Notices = &j.Result, j.Laws, append(line.Notices, notice.Merge(j.Notices, j.Warnings)...)
	}
	return line
}

// OfTrack returns the line of a track.
func OfTrack(track store.Track, marks []store.Mark, points []store.Point, withPoints bool) *Track {
	line := &Track{TrackID: track.ID, Run: ofRun(track.Run), Mode: track.Mode, Points: track.Points, Notices: append([]notice.Notice{}, track.Notices...)}
	line.Unit = track.Unit
	if s := track.Stability; s != nil {
		line.Stabilised, line.Lifetime = &Stabilised{s.Stabilised, track.Efficiency(s.Stabilised.Power)}, &s.Lifetime
	}
	line.Marks = make([]Mark, len(marks))
	for k, m := range marks {
		line.Marks[k] = Mark{m.Kind, iv.Number(m.From), iv.Number(m.To)}
	}
	if n := len(points); withPoints {
		d := &TrackData{Time: make([]iv.Number, n), V: make([]iv.Number, n), I: make([]iv.Number, n), Limited: make([]bool, n)}
		for k, p := range points {
			d.Time[k], d.V[k], d.I[k], d.Limited[k] = iv.Number(p.Time), iv.Number(p.V), iv.Number(p.I), p.Limited
		}
		line.Data = d
	}
	return line
}
