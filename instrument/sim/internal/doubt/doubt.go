// Package doubt lists the behaviours that the manuals leave open. Each name
// says what the instrument does once that switch is flipped.
package doubt

// Switch names one doubtful behaviour.
type Switch string

// Set holds the switches that are flipped.
type Set map[Switch]bool

// The switches; docs/simulator.md gives both sides of each.
const (
	TerminalsKeepOutput Switch = "terminals-keep-output"
	AbortOvertakes      Switch = "abort-overtakes"
	OffOnDisconnect     Switch = "off-on-disconnect"
	OffFloats           Switch = "off-floats"
	EnvelopeClamps      Switch = "envelope-clamps"
	LevelStays          Switch = "level-stays"

	ClearAborts      Switch = "clear-aborts"
	EmulationBuffers Switch = "emulation-buffers"
	LinesDigital     Switch = "lines-digital"

	OneClient        Switch = "one-client"
	LegacyIgnored    Switch = "legacy-ignored"
	ReadOffFails     Switch = "read-off-fails"
	DualSharesTurn   Switch = "dual-shares-turn"
	LiveLimit        Switch = "live-limit"
	SweepKeepsBuffer Switch = "sweep-keeps-buffer"
	SweepLeavesOn    Switch = "sweep-leaves-on"
	LimitAborts      Switch = "limit-aborts"
	SetWhileRunning  Switch = "set-while-running"
	IndexClips       Switch = "index-clips"
	OtherLimitFloor  Switch = "other-limit-floor"
	RangeClamps      Switch = "range-clamps"
	FreeAutozero     Switch = "free-autozero"
	FreeReadback     Switch = "free-readback"
	QuickReadings    Switch = "quick-readings"
	QuickAutorange   Switch = "quick-autorange"
	BlocksEndLine    Switch = "blocks-end-line"
	ExponentIntegers Switch = "exponent-integers"

	InputEndsRead  Switch = "input-ends-read"
	ReadIgnoresEOI Switch = "read-ignores-eoi"

	SensorHolds      Switch = "sensor-holds"
	NoPacing         Switch = "no-pacing"
	ModbusGap        Switch = "modbus-gap"
	TECKelvin        Switch = "tec-kelvin"
	TECElements      Switch = "tec-elements"
	EmulationRenames Switch = "emulation-renames"
)

// All returns every switch.
func All() []Switch {
	return []Switch{
		TerminalsKeepOutput, AbortOvertakes, OffOnDisconnect, OffFloats, EnvelopeClamps, LevelStays,
		ClearAborts, EmulationBuffers, LinesDigital,
		OneClient, LegacyIgnored, ReadOffFails, DualSharesTurn, LiveLimit, SweepKeepsBuffer, SweepLeavesOn,
		LimitAborts, SetWhileRunning, IndexClips, OtherLimitFloor, RangeClamps, FreeAutozero,
		FreeReadback, QuickReadings, QuickAutorange, BlocksEndLine, ExponentIntegers,
		InputEndsRead, ReadIgnoresEOI,
		SensorHolds, NoPacing, ModbusGap, TECKelvin, TECElements, EmulationRenames,
	}
}

// Settled returns the names of behaviours that the 2400's firmware has decided.
// Addresses may hold them, to no effect.
func Settled() []string { return []string{"list-holds", "abort-loses-data", "range-capped"} }
