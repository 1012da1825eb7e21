package acquire

import (
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// Direction is the order in which a sweep visits its voltages.
type Direction string

// The directions.
const (
	Forward Direction = "forward" // From to To
	Reverse Direction = "reverse"
	Both    Direction = "both" // forward, then reverse
)

// Illumination says whether the cell is lit.
type Illumination string

// The illuminations.
const (
	Light        Illumination = "light"
	Dark         Illumination = "dark"
	DarkAndLight Illumination = "both" // in that order; needs a shutter, or Station.Prompt
)

// Plan is one sweep. Values are SI, times in seconds. Start from DefaultPlan.
type Plan struct {
	Sample      string  `json:"sample"`
	Batch       string  `json:"batch"` // empty: the sample's, if it has one
	Pixel       int     `json:"pixel"` // from 1; zero: none
	Note        string  `json:"note"`
	Area        float64 `json:"area"`         // cm²; zero: the pixel's or the sample's, if it has one
	Irradiance  float64 `json:"irradiance"`   // W/m²; zero: unknown
	Temperature float64 `json:"temperature"`  // K; zero: unknown. A thermostat's reading replaces it
	LightSource string  `json:"light_source"` // in the user's words, for reports
	// PixelAreas, in cm² by pixel, replace Area for the pixels that they name.
	PixelAreas map[int]float64 `json:"pixel_areas,omitempty"`

	From float64 `json:"from"`
	To   float64 `json:"to"`
	// ToAuto measures Voc first, and ends the sweep Margin beyond it.
	ToAuto bool    `json:"to_auto"`
	Margin float64 `json:"margin"`
	Step   float64 `json:"step"`   // the sweep stops short of To rather than pass it
	Points int     `json:"points"` // replaces Step if not zero

	Direction    Direction    `json:"direction"`
	Illumination Illumination `json:"illumination"`
	Repeats      int          `json:"repeats"`

	Limit       float64     `json:"limit"` // the compliance
	StopAtLimit bool        `json:"stop_at_limit"`
	Range       float64     `json:"range"` // the current range; zero: autorange
	NPLC        float64     `json:"nplc"`
	Delay       float64     `json:"delay"`      // between setting a voltage and measuring
	ScanRate    float64     `json:"scan_rate"`  // V/s; if not zero, replaces Delay and implies Timed
	Timed       bool        `json:"timed"`      // use the instrument's own sweep where the plan allows
	ReadTwice   bool        `json:"read_twice"` // have every reading sent twice, and compare the copies
	FourWire    bool        `json:"four_wire"`
	Rear        bool        `json:"rear"`
	OffMode     smu.OffMode `json:"off_mode"`

	PreBias     float64 `json:"pre_bias"` // held for PreBiasTime before each repeat
	PreBiasTime float64 `json:"pre_bias_time"`
	LightSoak   float64 `json:"light_soak"` // with the output off, before the lit curves

	ShutterLine    int     `json:"shutter_line"` // a digital line, from 1; zero: no shutter
	ShutterOpenLow bool    `json:"shutter_open_low"`
	ShutterDelay   float64 `json:"shutter_delay"` // for the shutter to move

	// Reference is where a reference diode is: on the front or rear terminals, or on a channel
	// of the switch, as a number. It measures the light of a sweep, and replaces Irradiance.
	Reference        string  `json:"reference,omitempty"`
	ReferenceCurrent float64 `json:"reference_current,omitempty"` // its Isc at one sun

	// The cell's safe limits, which the plan may not pass. Nil or zero: not set.
	MinVoltage *float64 `json:"min_voltage"`
	MaxVoltage *float64 `json:"max_voltage"`
	MaxCurrent float64  `json:"max_current"`

	NoFit bool        `json:"no_fit"`
	Fit   fit.Options `json:"fit"`
}

// DefaultPlan returns a sweep that is gentle on a small research cell.
func DefaultPlan() Plan {
	return Plan{
		From: -0.1, To: 1, Step: 0.01, Margin: 0.05,
		Direction: Forward, Illumination: Light, Repeats: 1,
		Limit: 0.02, NPLC: 1, Delay: 0.01, Timed: true, OffMode: smu.HighImpedance, ShutterDelay: 0.5,
		Fit: fit.Options{Seed: 1},
	}
}

// SweepPlanOf returns the plan with which a sweep was measured, and false for a
// sweep that was read from a file.
func SweepPlanOf(sweep store.Sweep) (Plan, bool) {
	plan := DefaultPlan()
	measured := sweep.FileID == 0 && json.Unmarshal(sweep.Settings, &plan) == nil
	return plan, measured
}

// The reach, in volts for each cell, of a plan that sets no limits.
const (
	defaultMinVoltage = -0.5
	defaultMaxVoltage = 2.0
)

// Reach returns how far the station may go, or advise going, on its own: the
// limits where they are set, and otherwise a little beyond the plan.
func (p Plan) Reach() fit.Reach {
	reach := fit.Reach{Current: max(p.MaxCurrent, p.Limit), Voltage: fit.Range{
		Low:  min(p.From, p.To, p.PreBias, defaultMinVoltage),
		High: max(p.From, p.To, p.PreBias, defaultMaxVoltage*p.cells()),
	}}
	if p.MinVoltage != nil {
		reach.Voltage.Low = *p.MinVoltage
	}
	if p.MaxVoltage != nil {
		reach.Voltage.High = *p.MaxVoltage
	}
	return reach
}

func (p Plan) cells() float64 { return float64(max(p.Fit.Cells, 1)) }

// FitOptions returns Fit, with advice kept within the plan's reach.
func (p Plan) FitOptions() fit.Options {
	options := p.Fit
	if options.Reach == nil {
		options.Reach = new(p.Reach())
	}
	return options
}

// count is the number of points in one scan, as a float so that it cannot overflow.
func (p Plan) count() float64 {
	if p.Points != 0 {
		return float64(p.Points)
	}
	return math.Floor(math.Abs(p.To-p.From)/p.Step+1e-9) + 1
}

// stride is the signed voltage between points of a forward scan.
func (p Plan) stride() float64 {
	if p.Points != 0 {
		return (p.To - p.From) / float64(p.Points-1)
	}
	return math.Copysign(p.Step, p.To-p.From)
}

// levels are the voltages of one scan.
func (p Plan) levels(direction Direction) []float64 {
	levels := make([]float64, int(p.count()))
	for k := range levels {
		// Rounding to 1 nV gives 0 and 0.3, not 1e-17 and 0.30000000000000004.
		level := math.Round((p.From+float64(k)*p.stride())*1e9)/1e9 + 0
		levels[k] = min(max(level, min(p.From, p.To)), max(p.From, p.To))
	}
	if direction == Reverse {
		slices.Reverse(levels)
	}
	return levels
}

// timed reports whether the instrument runs the sweep. Its sweep ends with the
// output off, which would upset a hysteretic cell at the turn, so a plan that
// needs two sweeps for there and back goes point by point, unless it sets a rate.
func (p Plan) timed() bool { return p.ScanRate > 0 || p.Timed && p.fitsOneSweep() }

// fitsOneSweep reports whether all directions can be one list of levels.
func (p Plan) fitsOneSweep() bool {
	return p.Direction != Both || !p.StopAtLimit && 2*p.count() <= maxPoints
}

// period is the time from one level to the next, or zero without a scan rate.
func (p Plan) period() time.Duration {
	if p.ScanRate == 0 {
		return 0
	}
	return seconds(math.Abs(p.stride()) / p.ScanRate)
}

func (p Plan) directions() []Direction {
	if p.Direction == Both {
		return []Direction{Forward, Reverse}
	}
	return []Direction{p.Direction}
}

func (p Plan) illuminations() []Illumination {
	if p.Illumination == DarkAndLight {
		return []Illumination{Dark, Light}
	}
	return []Illumination{p.Illumination}
}

// Curves returns how many curves the plan measures.
func (p Plan) Curves() int { return len(p.illuminations()) * p.Repeats * len(p.directions()) }

// TotalPoints returns how many points the plan measures, or zero if that
// depends on Voc.
func (p Plan) TotalPoints() int {
	if p.ToAuto && p.Points == 0 {
		return 0
	}
	return p.Curves() * int(p.count())
}

// voltageSetup sources the plan's voltages, with its plain Delay.
func (p Plan) voltageSetup() smu.Setup {
	setup := smu.Setup{
		Source: smu.Voltage, Low: min(p.From, p.To), High: max(p.From, p.To), Limit: p.Limit, Range: p.Range,
		NPLC: p.NPLC, Delay: seconds(p.Delay), FourWire: p.FourWire, Rear: p.Rear, OffMode: p.OffMode, ReadTwice: p.ReadTwice,
	}
	if p.PreBiasTime > 0 {
		setup.Low, setup.High = min(setup.Low, p.PreBias), max(setup.High, p.PreBias)
	}
	return setup
}

// openCircuitSetup sources no current, and measures the voltage up to limit.
func (p Plan) openCircuitSetup(limit float64) smu.Setup {
	setup := p.voltageSetup()
	setup.Source, setup.Low, setup.High, setup.Range = smu.Current, 0, 0, 0
	setup.Limit = limit
	setup.Delay = max(setup.Delay, 100*time.Millisecond) // a cell's capacitance charges slowly at 0 A
	return setup
}

// sweepSetup is voltageSetup with the delay and the range that give the plan's
// scan rate. A dark curve spans decades of current, so it keeps autorange.
func (p Plan) sweepSetup(meter smu.Meter) (smu.Setup, error) {
	setup := p.voltageSetup()
	if p.ScanRate == 0 {
		return setup, nil
	}
	if setup.Range == 0 && p.Illumination != Dark {
		setup.Range = p.Limit // each autorange step would repeat a point's delay
	}
	setup.Delay = 0
	step, reading := math.Abs(p.stride()), meter.PointTime(setup)
	setup.Delay = p.period() - reading
	if setup.Delay < 0 {
		return setup, refuse("nplc", "a scan rate of %g V/s is too fast: a reading takes %v, which allows %.3g V/s; "+
			"take a larger step or shorter readings", p.ScanRate, reading.Round(100*time.Microsecond), step/reading.Seconds())
	}
	return setup, nil
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
