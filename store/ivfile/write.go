package ivfile

import (
	"fmt"
	"io"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Record is a curve to be written.
type Record struct {
	SweepID  int64 // zero if the curve is not stored
	SeriesID int64 // zero if it is in no series
	Index    int   // among the curves of its sweep or file, from 0

	Sample, Note, Label, Source string
	Batch                       string
	Pixel                       int    // from 1; zero for none
	Status                      string // of the sweep, such as complete
	Time                        time.Time
	Simulated                   bool

	Curve      iv.Curve
	PointTimes []float64   // s; nil if unknown
	Fit        *fit.Result // nil if there is none
	Best       *fit.Result // the simplest circuit that describes it; nil if none was sought

	// The rest is written only as JSON. Zero means unknown, or none.
	TrackID                             int64
	Discarded                           bool
	CellFault                           string // dead or shorted
	Instrument, Error                   string
	TemperatureBefore, TemperatureAfter float64 // K
	ScanRate                            float64 // V/s
	Suns                                float64
	SunsFrom                            string
	Hysteresis                          *iv.Number
	Warnings                            []string        // about the measurement or the file
	Notices                             []notice.Notice // about those, the run and the fit
}

// Format is a kind of file that can be written.
type Format string

// The formats. JSON has one line for each curve.
const (
	CSV  Format = "csv"
	JSON Format = "json"
	XLSX Format = "xlsx"
)

// WritePoints writes every point, with the fitted current where there is a fit.
// Read gives the same curves back, bit for bit, from a file within its limits.
func WritePoints(w io.Writer, format Format, records []Record) error {
	for k, r := range records {
		n := len(r.Curve.V)
		if len(r.Curve.I) != n || len(r.Curve.Clipped) != 0 && len(r.Curve.Clipped) != n || len(r.PointTimes) != 0 && len(r.PointTimes) != n {
			return fmt.Errorf("record %d: its currents, flags or times are not as many as its %d voltages", k+1, n)
		}
	}
	if format == JSON {
		return writeJSON(w, records, true)
	}
	return writeGrid(w, format, pointsGrid(records))
}

// WriteParameters writes a row for each curve: its figures of merit, and each
// parameter with its interval and status. In CSV and xlsx, a value that the data
// do not determine is left empty.
func WriteParameters(w io.Writer, format Format, records []Record) error {
	if format == JSON {
		return writeJSON(w, records, false)
	}
	return writeGrid(w, format, parametersGrid(records))
}

// currents returns a fit's current at each point, or nil if there is no fit.
func (r Record) currents(f *fit.Result) []float64 {
	if f == nil {
		return nil
	}
	return f.Currents(r.Curve.V)
}

// used returns the points that the fit used, or nil if that is not known.
func (r Record) used() []bool {
	if r.Fit == nil || len(r.Fit.Used) != len(r.Curve.V) {
		return nil
	}
	return r.Fit.Used
}

func (r Record) isDensity() bool { return r.Curve.Unit == iv.AmperePerCm2 }

// unlessZero makes an unknown of the zero that stands for one.
func unlessZero(x float64) iv.Number {
	if x == 0 {
		return iv.Unknown()
	}
	return iv.Number(x)
}
