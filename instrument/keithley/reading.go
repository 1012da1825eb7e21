package keithley

import (
	"fmt"
	"math"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

// reading is one measurement as the instrument reported it.
type reading struct {
	v, i    float64
	stamp   float64 // s, on the instrument's timer
	status  int     // the whole word, from a 2400
	limited bool
	// trouble is what the status word says against using the reading at all.
	trouble error
}

// objection returns why the reading at this level must end the measurement.
//
// An open sense lead reads 0 V, so the source drives the cell until it meets the
// limit or the ceiling (UM 2-7). Going on would hold it there for a whole sweep.
func (r reading) objection(p plan, level float64) error {
	driven := p.Source == smu.Voltage && r.limited && r.i*level > 0
	if r.trouble == nil && p.FourWire && driven && r.sensesNothing(level) {
		return errOpenSense
	}
	return r.trouble
}

// sensesNothing reports whether the voltage reads zero at a level that is not.
func (r reading) sensesNothing(level float64) bool {
	const noVoltage, clearVoltage = 0.001, 0.02 // V
	return math.Abs(level) >= clearVoltage && math.Abs(r.v) < noVoltage
}

// noValue and up mark an overflow, or a quantity that was not measured (UM 18-47 to 18-51).
const noValue = 9.9e37

// point turns a reading into a point, taken at the given time.
func (r reading) point(level float64, at time.Time) smu.Point {
	p := smu.Point{Level: level, V: r.v, I: r.i, Time: at, Limited: r.limited}
	for _, x := range []*float64{&p.V, &p.I} {
		if math.Abs(*x) >= noValue {
			*x, p.Limited = math.NaN(), true
		}
	}
	return p
}

// fieldsPerReading are, in every dialect, two values, a time and a status word.
const fieldsPerReading = 4

// parseFields reads the fields of one reading.
func parseFields(fields []string) (values [3]float64, status int, err error) {
	for i := range values {
		if values[i], err = dialogue.Number(fields[i]); err != nil {
			return values, 0, err
		}
	}
	status, err = dialogue.Whole(fields[len(values)])
	return values, status, err
}

// senseTrouble compares the sensing that a status word reports with the plan's.
func senseTrouble(p plan, fourWire bool) error {
	if fourWire == p.FourWire {
		return nil
	}
	return fmt.Errorf("the instrument measured with %s wires, against its set-up", either(fourWire, "four", "two"))
}
