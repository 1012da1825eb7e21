// Package k2450 holds the two native command sets of the Keithley 2450 family,
// SCPI and TSP. They are two ways of writing the same settings and actions.
package k2450

import (
	"math"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const (
	eventLogSize = 1000
	digitalLines = 6
	// rearOnly is the largest current range that the front terminals lack, in A.
	rearOnly = 1e-7
)

type lineMode int

const (
	lineIn lineMode = iota
	lineOut
	lineOpenDrain
)

// unit is the instrument.
type unit struct {
	*meter.Core
	session   *scpi.Session // under TSP, only the common commands
	buffers   [2]*buffer
	lists     map[string]*sourceList
	trigger   triggerModel
	precision int
	format    meter.DataFormat
	lineModes [digitalLines]lineMode
}

func newUnit(core *meter.Core, language string) *unit {
	u := &unit{Core: core, buffers: [2]*buffer{newBuffer("defbuffer1"), newBuffer("defbuffer2")}}
	core.Errors, core.Native = scpi.NewQueue(eventLogSize), true
	u.session = scpi.NewSession(u)
	u.session.AddCommon(u.TouchIdentity(), u.Errors, u.reset, func() int { return 0 })
	u.session.Retime("*CLS", scpi.AtOnce)
	u.session.Add("*LANG", meter.Language(language))
	u.reset()
	return u
}

func (u *unit) reset() {
	u.Reset()
	u.Channels[meter.Voltage].SourceRange = u.Model.Ranges[meter.Voltage][0]
	u.lists, u.trigger = map[string]*sourceList{}, triggerModel{}
	u.precision, u.format, u.lineModes = 0, meter.ASCII, [digitalLines]lineMode{}
	for _, b := range u.buffers {
		b.Clear()
	}
}

// Admit answers queries during a sweep, and refuses settings.
func (u *unit) Admit(timing scpi.Timing, query bool) (wait bool, err error) {
	if timing == scpi.Ordinary && !query {
		return false, u.idle()
	}
	return u.Sweeping() && timing == scpi.AfterSweep, nil
}

// idle refuses a change while a sweep runs.
func (u *unit) idle() error {
	if u.Sweeping() && !u.Flipped[doubt.SetWhileRunning] {
		return scpi.Conflict
	}
	return nil
}

// setting is one value, with its name in each command set.
type setting struct {
	header, attribute string // the header is empty where the core defines the command
	scpi.Setting
	constants []string // its values in TSP, if it is a choice
}

func (u *unit) generalSettings() []setting {
	return []setting{
		{":SOURce#:FUNCtion[:MODE]", "smu.source.func", scpi.Choice(&u.Source, "VOLTage", "CURRent"), functionConstants[:2]},
		{":SOURce#:VOLTage:PROTection[:LEVel]", "smu.source.protect.level", u.ceiling(), u.ceilingNames("smu.PROTECT_", "V", "smu.PROTECT_NONE")},
		{":SOURce#:VOLTage:PROTection[:LEVel]:TRIPped", "smu.source.protect.tripped", scpi.Flag(func() bool { return u.Point().AtCeiling }), nil},
		{":OUTPut#[:STATe]", "smu.source.output", u.OutputSetting(), nil},
		{":OUTPut#:INTerlock:TRIPped", "smu.interlock.tripped", scpi.Flag(u.InterlockClosed), nil},
		{":OUTPut#:INTerlock:STATe", "smu.interlock.enable", u.WatchSetting(), nil},
		{":FORMat:ASCii:PRECision", "format.asciiprecision", scpi.Integer(&u.precision, 0, 16, 0), nil},
		{":FORMat[:DATA]", "format.data", scpi.Choice(&u.format, "ASCii", "SREal", "REAL"), []string{"format.ASCII", "format.REAL32", "format.REAL64"}},
	}
}

// sourceSettings returns the settings that are kept for each source function.
func (u *unit) sourceSettings(q meter.Quantity) []setting {
	ch, root := &u.Channels[q], ":SOURce#:"+q.Keyword()
	limit := [...]string{":ILIMit[:LEVel]", ":VLIMit[:LEVel]"}[q]
	return []setting{
		{root + "[:LEVel][:IMMediate][:AMPLitude]", "smu.source.level", u.LevelSetting(q), nil},
		{root + ":RANGe", "smu.source.range", u.RangeSetting(q, &ch.SourceRange, &ch.SourceAuto).If(u.reachable(q)), nil},
		{"", "smu.source.autorange", scpi.Switch(&ch.SourceAuto), nil},
		{root + ":DELay", "smu.source.delay", u.DelaySetting(q, 10_000), nil},
		{root + ":DELay:AUTO", "smu.source.autodelay", scpi.Switch(&ch.AutoDelay), nil},
		{root + ":READ:BACK", "smu.source.readback", scpi.Switch(&ch.ReadBack), nil},
		{root + limit, limitNames[q] + ".level", u.limit(q.Other()), nil},
		{root + limit + ":TRIPped", limitNames[q] + ".tripped", scpi.Flag(func() bool { return u.Source == q && u.Point().AtLimit() }), nil},
		{":OUTPut#:" + q.Keyword() + "[:DC]:SMODe", "smu.source.offmode", u.OffModeSetting(q),
			[]string{"smu.OFFMODE_NORMAL", "smu.OFFMODE_HIGHZ", "smu.OFFMODE_ZERO", "smu.OFFMODE_GUARD"}},
	}
}

// measureSettings returns the settings that are kept for each measure function.
func (u *unit) measureSettings(q meter.Quantity) []setting {
	ch, root := &u.Channels[q], "[:SENSe#]:"+q.Keyword()+"[:DC]"
	settings := []setting{
		{root + ":NPLCycles", "smu.measure.nplc", scpi.Number(&ch.NPLC, 0.01, 10, 1), nil},
		{root + ":AZERo[:STATe]", "smu.measure.autozero.enable", scpi.Switch(&ch.AutoZero), nil},
		{root + ":RSENse", "smu.measure.sense", u.FourWireSetting(q), []string{"smu.SENSE_2WIRE", "smu.SENSE_4WIRE"}},
		{"", "smu.measure.autorange", scpi.Switch(&ch.MeasureAuto), nil},
		{root + ":AVERage[:STATe]", "smu.measure.filter.enable", scpi.Switch(&ch.Filter), nil},
		{root + ":AVERage:COUNt", "smu.measure.filter.count", scpi.Integer(&ch.FilterCount, 1, 100, 10), nil},
		{root + ":AVERage:TCONtrol", "smu.measure.filter.type", scpi.Choice(&ch.FilterType, "REPeat", "MOVing"),
			[]string{"smu.FILTER_REPEAT_AVG", "smu.FILTER_MOVING_AVG"}},
	}
	if q == meter.Resistance {
		return settings
	}
	return append(settings, setting{root + ":RANGe[:UPPer]", "smu.measure.range", u.measureRange(q), nil})
}

// reachable refuses a range that only the rear terminals have.
func (u *unit) reachable(q meter.Quantity) func(float64) error {
	return func(value float64) error {
		if u.Model.Range(q, value) <= rearOnly && !u.Rear {
			return scpi.Conflict
		}
		return nil
	}
}

// limitFloor returns the smallest limit on q that its measure range allows. The
// vendor's present help says 10.6 %, and the first manual 0.1 %.
func (u *unit) limitFloor(q meter.Quantity) float64 {
	switch ch := &u.Channels[q]; {
	case ch.MeasureAuto:
		return 0
	case u.Flipped[doubt.OtherLimitFloor]:
		return 0.001 * ch.MeasureRange
	default:
		return 0.106 * ch.MeasureRange
	}
}

func (u *unit) limit(q meter.Quantity) scpi.Setting {
	return u.LimitSetting(q).If(func(limit float64) error {
		if limit < u.limitFloor(q)*(1-1e-9) {
			return scpi.OutOfRange
		}
		return nil
	})
}

// measureRange can raise the limit, with no more than a warning.
func (u *unit) measureRange(q meter.Quantity) scpi.Setting {
	ch := &u.Channels[q]
	return u.RangeSetting(q, &ch.MeasureRange, &ch.MeasureAuto).If(u.reachable(q)).Then(func() {
		if floor := u.limitFloor(q); ch.Limit < floor {
			ch.Limit = floor
			u.Errors.Add(scpi.Entry{Code: scpi.LimitMoved, Warning: true, At: u.Now})
		}
	})
}

// ceiling is the voltage protection: one of the model's steps, or none.
func (u *unit) ceiling() scpi.Setting {
	steps := append(append([]float64(nil), u.Model.Ceilings...), math.Inf(1))
	return scpi.Setting{Kind: scpi.OneOf, Keywords: u.ceilingNames("PROT", "", "NONE"),
		Get: func() float64 { return float64(slices.Index(steps, u.Ceiling)) },
		Set: func(i float64) error { u.Ceiling = steps[int(i)]; return nil }}
}

func (u *unit) ceilingNames(prefix, suffix, none string) []string {
	var names []string
	for _, volts := range u.Model.Ceilings {
		names = append(names, prefix+strconv.Itoa(int(volts))+suffix)
	}
	return append(names, none)
}

// setLineMode sets a digital line, counted from 0. An input floats high, and a
// new output starts low.
func (u *unit) setLineMode(line int, mode lineMode) {
	if mode != u.lineModes[line] {
		u.Lines = u.Lines&^(1<<line) | scpi.Bit(mode != lineOut, line)
	}
	u.lineModes[line] = mode
}

func (u *unit) lineState(line int) scpi.Setting {
	return scpi.Flag(func() bool { return u.Lines>>line&1 == 1 }).With(func(high float64) error {
		if u.lineModes[line] == lineIn {
			return scpi.Conflict
		}
		u.Lines = u.Lines&^(1<<line) | scpi.Bit(high != 0, line)
		return nil
	})
}
