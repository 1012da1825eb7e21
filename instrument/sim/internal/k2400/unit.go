// Package k2400 is the command set of the Keithley 2400 family, which a 2450
// also speaks as SCPI2400. It follows the Series 2400 User's Manual, Rev. K.
package k2400

import (
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const (
	queueSize = 10
	maxCount  = 2500
	endless   = -1 // an arm count
)

// unit is the instrument. It keeps the settings that all measure functions
// share in the core's channel for current.
type unit struct {
	*meter.Core
	settings
	session  *scpi.Session
	trace    trace
	display  bool
	beeper   bool
	stream   stream
	timeZero time.Duration
	samples  []sample // of the last sweep; empty if there is no valid data
}

// settings is what *RST restores, besides the core.
type settings struct {
	modes       [2]mode
	start       [2]float64
	stop        [2]float64
	lists       [2][]float64
	points      int
	spacing     spacing
	direction   direction
	ranging     meter.Ranging
	onLimit     int // NEVer, EARLy or LATE
	triggers    int
	arms        int // or endless
	armSource   armSource
	armTimer    float64 // s
	delay       float64
	autoOff     bool
	offAfter    offAfter
	zeroCache   bool
	digits      int
	ttl         int  // levels asked of the digital lines
	triggerLink bool // a 2450 uses the lines for triggers, so they ignore ttl
	measured    [3]bool
	concurrent  bool
	ohmsMode    ohmsMode
	followsCap  bool // the measure range follows the compliance
	elements    [5]bool
	format      meter.DataFormat
}

// New returns the command set for a core, which it resets. A core of the 2450
// family reports the given model.
func New(core *meter.Core, reportedModel string) meter.Dialect {
	u := &unit{Core: core, display: true, beeper: true, trace: trace{size: 100}}
	core.Errors = scpi.NewQueue(queueSize)
	u.session = scpi.NewSession(u)
	u.session.As2400, u.session.Vet = true, u.vet
	u.session.AddCommon(u.identity(reportedModel), u.Errors, u.reset, u.trace.summary)
	u.AddShared(u.session)
	u.addSource()
	u.addSense()
	u.addSweep()
	u.addReadings()
	u.addTrace()
	u.addSystem()
	u.reset()
	return u.session
}

func (u *unit) identity(model string) string {
	fields := []string{"KEITHLEY INSTRUMENTS INC.", "MODEL " + model, "SIM" + u.Model.Name}
	switch {
	case u.Model.Touch && model == u.Model.Name:
		return u.TouchIdentity()
	case u.OldFirmware:
		return strings.Join(append(fields, "C25   Feb  4 2004 14:58:04/A02  /K/H"), ", ")
	}
	return strings.Join(append(fields, "C31   May 28 2010 10:34:39/A02  /R/J"), ",")
}

func (u *unit) reset() {
	u.Reset()
	u.settings = settings{points: maxCount, triggers: 1, arms: 1, armTimer: 0.1, digits: 6, ttl: 15,
		triggerLink: u.Model.Touch && !u.Flipped[doubt.LinesDigital], concurrent: true, lists: [2][]float64{{0}, {0}},
		measured: [3]bool{meter.Current: true}, elements: [5]bool{true, true, true, true, true}}
	u.samples = nil
	u.Channels[meter.Voltage].Delay, u.Channels[meter.Current].Delay = 0.001, 0.001
	if u.Model.Name == "2410" {
		u.Channels[meter.Voltage].OffMode, u.Channels[meter.Current].OffMode = meter.OffGuard, meter.OffGuard
	}
}

// Admit holds back nearly everything while a sweep runs.
func (u *unit) Admit(timing scpi.Timing, _ bool) (wait bool, err error) {
	return u.Sweeping() && timing != scpi.AtOnce, nil
}

// vet refuses a query that is not alone in its message, under the 488.1 protocol
// (User's Manual, page G-3). The manual names no error code.
func (u *unit) vet(message string) error {
	if u.Protocol4881 && !u.Serial && strings.Contains(message, "?") && strings.Contains(message, ";") {
		return scpi.CompoundQuery
	}
	return nil
}

func (u *unit) addSystem() {
	s := u.session
	nextError := scpi.Answer(func() string {
		e := u.Errors.Next(true, false)
		if u.OldFirmware && e.Code >= 0 {
			return "+" + e.String()
		}
		return e.String()
	})
	s.Add(":SYSTem:ERRor[:NEXT]", nextError)
	s.Add(":STATus:QUEue[:NEXT]", nextError)
	s.Add(":STATus:QUEue:CLEar", scpi.Always(scpi.Ordinary, u.Errors.Clear))
	s.Add(":SYSTem:PRESet", scpi.Always(scpi.AtOnce, u.reset))
	s.Add(":SYSTem:TIME:RESet", scpi.Always(scpi.Ordinary, func() { u.timeZero = u.Now }))
	s.Add(":SYSTem:LOCal", scpi.Action(scpi.Ordinary, func() error {
		if !u.Serial {
			return scpi.UndefinedHeader
		}
		return nil
	}))
	s.Define(":DISPlay:ENABle", scpi.Switch(&u.display))
	s.Define(":DISPlay:DIGits", scpi.Integer(&u.digits, 4, 7, 6))
	s.Define(":SYSTem:BEEPer:STATe", scpi.Switch(&u.beeper))
	s.Add(":SYSTem:VERSion", scpi.Answer(func() string { return "1996.0" }))
	if u.Model.Touch {
		s.Add("*LANG", meter.Language("SCPI2400"))
		s.Define(":SYSTem:TLINk", scpi.Switch(&u.triggerLink).Then(u.driveLines))
	} else {
		s.Define(":SYSTem:MEP[:STATe]", scpi.Flag(func() bool { return !u.Protocol4881 }))
	}
	if u.Model.Name != "2401" {
		u.addLines()
	}
}

func (u *unit) addLines() {
	s, names := u.session, []string{":OUTPut#:INTerlock", ":OUTPut#:ENABle"}
	if u.OldFirmware {
		names = names[:1]
	}
	for _, enable := range names {
		s.Define(enable+"[:STATe]", u.WatchSetting())
		s.Define(enable+":TRIPped", scpi.Flag(u.InterlockClosed))
	}
	s.Define(":SOURce2:TTL[:LEVel][:DEFault]", scpi.Integer(&u.ttl, 0, 15, 15).Then(u.driveLines))
	s.Define(":SOURce2:TTL[:LEVel]:ACTual", scpi.Count(func() int { return u.Lines & 15 }))
	s.Define(":SOURce2:BSIZe", scpi.Count(func() int { return 4 }))
}

// driveLines sets the digital lines. Trigger lines idle high.
func (u *unit) driveLines() {
	u.Lines |= 15
	if !u.triggerLink {
		u.Lines &^= 15 &^ u.ttl
	}
}
