package ivfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Line is a record as a line of JSON: the one form in which the station prints,
// serves and exports a curve. Fields may be added, but never renamed or removed.
type Line struct {
	Record     Record
	WithPoints bool
	// inFile keeps what programs that read exported files rely on: an unset sample
	// or note is "", and a list of points that is wholly unknown is null.
	inFile bool
}

// jsonCurve is the part of a line that is read back.
type jsonCurve struct {
	SweepID     *int64     `json:"sweep_id"`
	Source      string     `json:"source"`
	Simulated   bool       `json:"simulated"`
	Sample      *string    `json:"sample"`
	Note        *string    `json:"note"`
	Batch       *string    `json:"batch"`
	Pixel       *int       `json:"pixel"`
	Time        *time.Time `json:"time"`
	Index       int        `json:"curve"`
	Label       string     `json:"label"`
	Dark        bool       `json:"dark"`
	Points      int        `json:"points"`
	Temperature iv.Number  `json:"temperature"`
	Area        iv.Number  `json:"area"`
	Irradiance  iv.Number  `json:"irradiance"`
	Unit        iv.Unit    `json:"current_unit"`
}

// jsonResults is the rest of a line.
type jsonResults struct {
	Status            string          `json:"status"`
	Discarded         bool            `json:"discarded"`
	Error             *string         `json:"error"`
	Instrument        *string         `json:"instrument"`
	CellFault         *string         `json:"cell_fault"`
	SeriesID          int64           `json:"series_id,omitempty"`
	TrackID           int64           `json:"track_id,omitempty"`
	TemperatureBefore iv.Number       `json:"temperature_before"`
	TemperatureAfter  iv.Number       `json:"temperature_after"`
	ScanRate          iv.Number       `json:"scan_rate"`
	Suns              iv.Number       `json:"suns"`
	SunsFrom          *string         `json:"suns_from"`
	Merit             iv.Merit        `json:"merit"`
	SShape            iv.SShape       `json:"s_shape"`
	Hysteresis        *iv.Number      `json:"hysteresis_index"`
	Warnings          []string        `json:"warnings"`
	Notices           []notice.Notice `json:"notices"`
	Fit               *fit.Result     `json:"fit"`
	Best              *fit.Result     `json:"best,omitempty"`
	Data              *jsonPoints     `json:"data,omitempty"`
}

// jsonPoints has an entry for each point in each list, in the order measured.
type jsonPoints struct {
	V       []iv.Number `json:"v"`
	I       []iv.Number `json:"i"`
	Fitted  []iv.Number `json:"fitted"`
	Used    []bool      `json:"used"`
	Clipped []bool      `json:"clipped"`
	Elapsed []iv.Number `json:"t"`
	Best    []iv.Number `json:"best,omitempty"`
}

// MarshalJSON writes what is unknown as null.
func (l Line) MarshalJSON() ([]byte, error) {
	r, c := l.Record, l.Record.Curve
	line := struct {
		jsonCurve
		jsonResults
	}{jsonCurve{
		SweepID: orNull(r.SweepID), Source: r.Source, Simulated: r.Simulated, Sample: orNull(r.Sample), Note: orNull(r.Note), Time: orNull(r.Time),
		Batch: orNull(r.Batch), Pixel: orNull(r.Pixel), Index: r.Index, Label: r.Label, Dark: c.Dark, Points: len(c.V), Unit: cmp.Or(c.Unit, iv.Ampere),
		Temperature: unlessZero(c.Temperature), Area: unlessZero(c.Area), Irradiance: unlessZero(c.Irradiance),
	}, jsonResults{
		Status: r.Status, Discarded: r.Discarded, CellFault: orNull(r.CellFault), Error: orNull(r.Error), Instrument: orNull(r.Instrument), SeriesID: r.SeriesID, TrackID: r.TrackID,
		TemperatureBefore: unlessZero(r.TemperatureBefore), TemperatureAfter: unlessZero(r.TemperatureAfter), ScanRate: unlessZero(r.ScanRate),
		Suns: unlessZero(r.Suns), SunsFrom: orNull(r.SunsFrom),
		Merit: c.Merit(), Hysteresis: r.Hysteresis, SShape: c.SShape(), Fit: r.Fit, Best: r.Best,
		Warnings: append([]string{}, r.Warnings...), Notices: append([]notice.Notice{}, r.Notices...),
	}}
	if l.inFile {
		line.Sample, line.Note = &r.Sample, &r.Note
	}
	if l.WithPoints {
		line.Data = l.points()
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false) // the caller's encoder decides
	err := encoder.Encode(line)
	return out.Bytes(), err
}

func writeJSON(w io.Writer, records []Record, withPoints bool) error {
	encoder := json.NewEncoder(w)
	for _, r := range records {
		if err := encoder.Encode(Line{r, withPoints, true}); err != nil {
			return err
		}
	}
	return nil
}

func (l Line) points() *jsonPoints {
	r, c := l.Record, l.Record.Curve
	numbers := func(values []float64) []iv.Number { return filled(l, convert[iv.Number](values), iv.Unknown()) }
	return &jsonPoints{numbers(c.V), numbers(c.I), numbers(r.currents(r.Fit)), filled(l, r.used(), false),
		filled(l, c.Clipped, false), numbers(r.PointTimes), convert[iv.Number](r.currents(r.Best))}
}

// filled returns a value for each point of the line's curve, with missing where there is none.
func filled[T any](l Line, values []T, missing T) []T {
	if l.inFile {
		return values
	}
	all := slices.Repeat([]T{missing}, len(l.Record.Curve.V))
	copy(all, values)
	return all
}

func convert[To, From ~float64](values []From) (converted []To) {
	for _, x := range values {
		converted = append(converted, To(x))
	}
	return converted
}

// orNull writes the zero value as null, and fromNull reads that back.
func orNull[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}

func fromNull[T any](value *T) T { return *cmp.Or(value, new(T)) }
