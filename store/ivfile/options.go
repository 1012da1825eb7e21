package ivfile

import (
	"errors"
	"math"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
)

// Options override what a file says. The zero value overrides nothing.
type Options struct {
	// Columns names the voltage column and then the current columns, by number
	// from 1 or by name: "1,3", "Bias,Pixel A,Pixel B", or in groups, "1,2;4,5".
	Columns     string
	VoltageUnit string  // such as V or mV
	CurrentUnit string  // such as A, mA, uA, mA/cm2 or A/m2
	As          string  // AsCurves or AsTrack; empty: whichever the file is
	Area        float64 // cm²
	Temperature float64 // K
	Irradiance  float64 // W/m²
	// Polarity is Normal, Reversed or empty. It decides for a curve whose shape does not
	// show which way round the cell is.
	Polarity string
}

// The polarities.
const (
	Normal   = "normal"
	Reversed = "reversed" // the cell's positive side was on LO
)

func (o Options) reversed() bool { return o.Polarity == Reversed }

// Check tells whether the options are legal, whatever the file.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

// overrides are checked Options.
type overrides struct {
	Options
	choice           layout.Choice
	voltage, current heading.Unit
}

func (o Options) parse() (overrides, error) {
	choice, err := layout.ParseChoice(o.Columns)
	parsed, problems := overrides{Options: o, choice: choice}, []error{err}
	parsed.voltage, _ = heading.ParseUnit(o.VoltageUnit)
	parsed.current, _ = heading.ParseUnit(o.CurrentUnit)
	if o.VoltageUnit != "" && parsed.voltage.Role != heading.Voltage {
		problems = append(problems, notice.Refusef("voltage-unit", "%q is not a unit of voltage; use V, mV or uV", o.VoltageUnit))
	}
	if o.CurrentUnit != "" && parsed.current.Role != heading.Current {
		problems = append(problems, notice.Refusef("current-unit", "%q is not a unit of current; use A, mA, uA, nA or pA, or a density such as mA/cm2 or A/m2", o.CurrentUnit))
	}
	if o.Polarity != "" && o.Polarity != Normal && o.Polarity != Reversed {
		problems = append(problems, notice.Refusef("polarity", "%q is not a polarity; use normal or reversed", o.Polarity))
	}
	if o.As != "" && o.As != AsCurves && o.As != AsTrack {
		problems = append(problems, notice.Refusef("as", "a file cannot be read as %q; use curves or track", o.As))
	}
	for k, value := range []float64{o.Area, o.Temperature, o.Irradiance} {
		if key := []string{"area", "temperature", "irradiance"}[k]; !(value >= 0) || math.IsInf(value, 0) {
			problems = append(problems, notice.Refusef(key, "the %s must be above zero; got %g", key, value))
		}
	}
	return parsed, errors.Join(problems...)
}
