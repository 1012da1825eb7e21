package ivfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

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
		SweepID: fromNull(line.SweepID), Sample: fromNull(line.Sample), Note: fromNull(line.Note), Time: fromNull(line.Time),
		Batch: fromNull(line.Batch), Pixel: max(fromNull(line.Pixel), 0), Label: line.Label, Source: line.Source, Simulated: line.Simulated,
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
