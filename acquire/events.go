package acquire

import (
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Event is something that happened during a call on a Station. It is one of the
// types below; later versions may add more.
type Event interface{ event() }

// SweepStarted comes before a sweep's first point.
type SweepStarted struct {
	Sweep  store.Sweep // without curves
	Points int         // how many are planned in all; zero if that is not known yet
}

// Measured carries new points of a sweep. They are already on disk.
type Measured struct {
	SweepID int64
	Curve   int
	Label   string
	Points  []store.Point
}

// SweepEnded says that a sweep is over, however it ended, and is stored.
type SweepEnded struct{ Sweep store.Sweep }

// SweepFitted follows SweepEnded, and carries the sweep with whatever fits it
// got. In a series or a track, later sweeps may have started by then.
type SweepFitted struct{ Sweep store.Sweep }

// OutputState is what is known of the source meter's output.
type OutputState string

// The output's states.
const (
	OutputOn          OutputState = "on"
	OutputOff         OutputState = "off"
	OutputUnconfirmed OutputState = "unconfirmed" // it may still be on
)

// Output reports that the output is being turned on, or was turned off.
type Output struct{ State OutputState }

// Waiting reports a pause within a sweep, such as a light soak.
type Waiting struct {
	For      string
	Duration time.Duration
}

// Warning is a remark on the run as a whole, in plain words. Remarks on a curve
// or a fit are part of that record.
type Warning struct {
	Text   string // Notice, worded for the command line
	Notice notice.Notice
}

func warning(n notice.Notice) Warning { return Warning{Text: n.String(), Notice: n} }

// SeriesStarted comes first in a series, a resumed one too.
type SeriesStarted struct {
	Series  store.Series
	Targets []float64 // K, one for each step; zero if the series sets no temperature
}

// Phase is what a series is doing.
type Phase string

// The phases of a step.
const (
	Approaching Phase = "approaching"
	Settling    Phase = "settling"
	Paused      Phase = "paused" // the thermostat gives no reading
	Measuring   Phase = "measuring"
)

// Stage reports the thermostat during a series.
type Stage struct {
	store.StageReading // its Temperature is zero while paused
	SeriesID           int64
	Steps              int
	Phase              Phase
	Left               time.Duration // an estimate for the whole series; zero until there is one
}

// SeriesEnded comes last in a series. It carries the joint fit, if one was made.
type SeriesEnded struct{ Series store.Series }

// TrackStarted comes first in a track.
type TrackStarted struct{ Track store.Track }

// Tracked carries new points of a track. They are already on disk.
type Tracked struct {
	TrackID int64
	Points  []store.Point
}

// TrackEnded comes last in a track.
type TrackEnded struct{ Track store.Track }

func (SweepStarted) event()  {}
func (Measured) event()      {}
func (SweepEnded) event()    {}
func (SweepFitted) event()   {}
func (Output) event()        {}
func (Waiting) event()       {}
func (Warning) event()       {}
func (SeriesStarted) event() {}
func (Stage) event()         {}
func (SeriesEnded) event()   {}
func (TrackStarted) event()  {}
func (Tracked) event()       {}
func (TrackEnded) event()    {}
