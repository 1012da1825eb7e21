package ivfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// jsonCurve is the part of a line of the station's JSON that is read back.
type jsonCurve struct {
	SweepID     *int64    `json:"sweep_id"`
	SeriesID    int64     `json:"series_id,omitempty"`
	Source      string    `json:"source"`
	Simulated   bool      `json:"simulated"`
	Status      string    `json:"status,omitempty"`
	Index       int       `json:"curve"`
	Points      int       `json:"points"`
	Sample      string    `json:"sample"`
	Label       string    `json:"label"`
	Note        string    `json:"note"`
	Time        time.Time `json:"time,omitzero"`
	Temperature iv.Number `json:"temperature"`
	Area        iv.Number `json:"area"`
	Irradiance  iv.Number `json:"irradiance"`
	Dark        bool      `json:"dark"`
	Unit        iv.Unit   `json:"current_unit"`
}

type jsonPoints struct {
	V       []iv.Number `json:"v"`
	I       []iv.Number `json:"i"`
	Fitted  []iv.Number `json:"fitted"`
	Used    []bool      `json:"used"`
	Clipped []bool      `json:"clipped"`
	Elapsed []iv.Number `json:"t"`
}

func writeJSON(w io.Writer, records []Record, withPoints bool) error {
	encoder := json.NewEncoder(w)
	for _, r := range records {
		c := r.Curve
		line := struct {
			jsonCurve
			Merit iv.Merit    `json:"merit"`
			Fit   *fit.Result `json:"fit"`
			Data  *jsonPoints `json:"data,omitempty"`
		}{jsonCurve: jsonCurve{
			SeriesID: r.SeriesID, Source: r.Source, Simulated: r.Simulated, Status: r.Status, Index: r.Index, Points: len(c.V),
			Sample: r.Sample, Label: r.Label, Note: r.Note, Time: r.Time, Dark: c.Dark, Unit: cmp.Or(c.Unit, iv.Ampere),
			Temperature: unlessZero(c.Temperature), Area: unlessZero(c.Area), Irradiance: unlessZero(c.Irradiance),
		}, Merit: c.Merit(), Fit: r.Fit}
		if r.SweepID != 0 {
			line.SweepID = &r.SweepID
		}
		if withPoints {
			line.Data = &jsonPoints{convert[iv.Number](c.V), convert[iv.Number](c.I), convert[iv.Number](r.fitted()),
				r.used(), c.Clipped, convert[iv.Number](r.PointTimes)}
		}
		if err := encoder.Encode(line); err != nil {
			return err
		}
	}
	return nil
}

func convert[To, From ~float64](values []From) (converted []To) {
	for _, x := range values {
		converted = append(converted, To(x))
	}
	return converted
}

// isOwnJSON goes by keys that every line of the station's has.
func isOwnJSON(source sheet.Source) bool {
	return source.IsJSON() && strings.Contains(source.Text, `"current_unit"`) && strings.Contains(source.Text, `"merit"`)
}

// readOwnJSON reads the lines of WritePoints or of --json --with-points, or a list of them.
func (r *reader) readOwnJSON(text string) error {
	const valuesPerPoint = 10 // with room for the keys of short curves
	if strings.Count(text, ",") > valuesPerPoint*maxPoints {
		return sheet.TooLarge(maxPoints, "points")
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		if _, err := decoder.Token(); err != nil {
			return err
		}
	}
	var pointless []int
	for number := 1; decoder.More(); number++ {
		var line struct {
			jsonCurve
			Data *jsonPoints `json:"data"`
			Fit  struct {
				Cells int `json:"cells"`
			} `json:"fit"`
		}
		if number > 2*maxCurves {
			return sheet.TooLarge(maxCurves, "curves")
		}
		err := decoder.Decode(&line)
		if err == nil && line.Data != nil {
			err = r.addJSON(line.jsonCurve, *line.Data, line.Fit.Cells)
		} else if line.Points > 0 {
			pointless = append(pointless, number)
		}
		if err != nil {
			return fmt.Errorf("line %d of the JSON: %w", number, err)
		}
	}
	if len(r.Curves) == 0 {
		return errors.New("this JSON holds results but no points; write it again with `ivstation export` or `ivstation show --json --with-points`")
	}
	if len(pointless) > 0 {
		r.tell(notice.Warnf("curve-left-out", "Left out for having no points: %s.", lineList(pointless)))
	}
	return nil
}

func (r *reader) addJSON(line jsonCurve, data jsonPoints, cells int) error {
	n := len(data.V)
	if len(data.I) != n || len(data.Clipped) != 0 && len(data.Clipped) != n || len(data.Elapsed) != 0 && len(data.Elapsed) != n {
		return fmt.Errorf("its currents, flags or times are not as many as its %d voltages", n)
	}
	if line.Unit != iv.Ampere && line.Unit != iv.AmperePerCm2 {
		return fmt.Errorf("current_unit is %q, and must be %s or %s", line.Unit, iv.Ampere, iv.AmperePerCm2)
	}
	c := Curve{
		Curve: iv.Curve{V: convert[float64](data.V), I: convert[float64](data.I), Clipped: data.Clipped, Unit: line.Unit, Dark: line.Dark,
			Temperature: orZero(float64(line.Temperature)), Area: orZero(float64(line.Area)), Irradiance: orZero(float64(line.Irradiance))},
		PointTimes: convert[float64](data.Elapsed), Cells: max(cells, 0),
		Sample: line.Sample, Label: line.Label, Note: line.Note, Source: line.Source, Time: line.Time, Simulated: line.Simulated,
	}
	if line.SweepID != nil {
		c.SweepID = *line.SweepID
	}
	return r.addOwn(c)
}

// orZero makes zero, which stands for unknown, of anything but a positive number.
func orZero(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return max(x, 0)
}
