// Package light analyses one cell's curves at several light levels. They measure
// what a single curve can only describe: the ideality, the fill factor that the cell
// would have without series loss, and that loss. The package does no input or output.
package light

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/setup"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
)

// ErrSeries is wrapped by the error for curves that make no light series.
var ErrSeries = errors.New("these curves are not a light series")

// OneSun is the irradiance of one sun, in W/m².
const OneSun = 1000

// Source says how a light level is known.
type Source string

// The sources.
const (
	FromReference Source = "reference" // a reference diode
	FromSetting   Source = "setting"   // what the lamp was set to, or what the user stated
	FromFile      Source = "file"
	FromIsc       Source = "isc" // the cell's own short-circuit current
)

// Curve is a curve with its light level. A dark one only helps to find the shunt.
type Curve struct {
	iv.Curve
	Suns float64 // zero if unknown
	From Source
	// Pairs says that it is no scan, but a Suns-Voc table: each point is the Voc and the
	// Isc of one level. The currents may have the Isc of one sun subtracted.
	Pairs bool
}

// Options choose how a series is analysed.
type Options struct {
	// Fit is for the joint fit, and its Cells for the ideality too. Its Temperature
	// is that of curves that have none.
	Fit fit.Options `json:"fit"`
	// NoJoint leaves out the joint fit.
	NoJoint bool `json:"no_joint,omitempty"`
}

// Analyse takes curves in any order. One that cannot be read is left out with a
// warning. Analyse fails if the options are wrong, if ctx ends, or with [ErrSeries].
func Analyse(ctx context.Context, curves []Curve, o Options) (Result, error) {
	if err := o.Fit.Check(); err != nil {
		return Result{}, err
	}
	s := &series{given: slices.Clone(curves), Result: Result{Cells: max(o.Fit.Cells, 1), Notices: []notice.Notice{}}}
	if err := s.settleConditions(o.Fit.Temperature); err != nil {
		return Result{}, err
	}
	s.readCurves(ctx)
	if err := cmp.Or(ctx.Err(), s.findLevels()); err != nil {
		return Result{}, err
	}
	s.findShunt()
	s.findExponent()
	s.findIdeality()
	s.findPseudoCurve()
	s.describeLevels()
	if !o.NoJoint {
		s.fitJointly(ctx, o.Fit)
	}
	return s.Result, ctx.Err()
}

// series is one call of Analyse.
type series struct {
	Result
	given []Curve
	lit   []*scan
	dark  []*scan
	// levels are by rising light. The figures are for the reference, which has a
	// curve unless only a Suns-Voc table was given.
	levels    []*level
	reference *level
	shunt     reading // its conductance
	// iscPerSun is that of the dimmer levels, where no series resistance lowers it.
	iscPerSun float64
}

func (s *series) say(n notice.Notice) { s.Notices = append(s.Notices, n) }

// thermal is kT/q times the cells in series, in V.
func (s *series) thermal() float64 { return circuit.ThermalVoltage(s.Temperature, s.Cells) }

// settleConditions finds the unit and the temperature that the curves share.
func (s *series) settleConditions(otherwise float64) error {
	const (
		assumed = 300 // K
		steady  = 1   // K; Voc moves by about 2 mV for each
		same    = 15  // K
	)
	var kelvins []float64
	for k, c := range s.given {
		unit := cmp.Or(c.Unit, iv.Ampere)
		if k > 0 && unit != s.Unit {
			return fmt.Errorf("%w: %w", ErrSeries, notice.Refusef("area", "some are currents and some current densities; give the area"))
		}
		if err := setup.CheckTemperature(c.Temperature); err != nil {
			return fmt.Errorf("%w: %w", ErrSeries, err)
		}
		if c.Temperature > 0 && !c.Dark {
			kelvins = append(kelvins, c.Temperature)
		}
		s.Unit = unit
	}
	if len(kelvins) == 0 {
		kelvins = []float64{cmp.Or(otherwise, assumed)}
		if otherwise == 0 {
			s.say(notice.Warnf("no-temperature", "No temperature is known, so %d K is assumed. The ideality depends on it. Give the temperature.", assumed).Set("temperature"))
		}
	}
	s.Temperature = math.Round(1e6*stat.Mean(kelvins, nil)) / 1e6
	for k := range s.given {
		s.given[k].Temperature = cmp.Or(s.given[k].Temperature, s.Temperature)
	}
	low, high := slices.Min(kelvins), slices.Max(kelvins)
	if high-low > same {
		return fmt.Errorf("%w: they were measured from %.1f to %.1f K; analyse each temperature by itself", ErrSeries, low, high)
	}
	if high-low > steady {
		s.say(notice.Warnf("temperature-varies", "The temperature ranges from %.1f to %.1f K. That moves Voc, and the ideality with it. Hold the cell at one temperature.", low, high))
	}
	return nil
}

// fitJointly fits the lit curves with only the photocurrent changing.
func (s *series) fitJointly(ctx context.Context, o fit.Options) {
	var curves []iv.Curve
	levels := 0
	for _, l := range slices.Backward(s.levels) {
		for _, c := range l.scans {
			curves = append(curves, c.Curve.Curve)
		}
		levels += min(len(l.scans), 1)
	}
	if levels < 2 {
		return
	}
	fitted, err := joint.OverLight(ctx, curves, o)
	if err != nil {
		s.say(notice.Warnf("no-joint-fit", "There is no joint fit: %v.", notice.From(err).Text))
		return
	}
	// Its members go back to the order given.
	members := slices.Repeat([]joint.Member{{RMSECurrent: iv.Unknown(), Parameters: fit.Parameters{}}}, len(s.given))
	for _, l := range slices.Backward(s.levels) {
		for _, c := range l.scans {
			members[c.index], fitted.Curves = fitted.Curves[0], fitted.Curves[1:]
		}
	}
	fitted.Curves, s.Joint = members, &fitted
	s.Notices = append(s.Notices, fitted.Notices...)
	unfitted := func(c *scan) bool { return len(members[c.index].Parameters) == 0 }
	if omitted := s.listLevels(func(l *level) bool { return slices.ContainsFunc(l.scans, unfitted) }); omitted != "" {
		s.say(notice.Notef("joint-omits", "The joint fit leaves out %s, where a curve cannot be fitted.", omitted))
	}
}
