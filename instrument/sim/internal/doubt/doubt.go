// Package doubt lists the behaviours that the manuals leave open. Each name
// says what the instrument does once that switch is flipped.
package doubt

// Switch names one doubtful behaviour.
type Switch string

// Set holds the switches that are flipped.
type Set map[Switch]bool

// The switches; docs/simulator.md gives both sides of each.
var (
	TerminalsKeepOutput = add("terminals-keep-output")
	AbortOvertakes      = add("abort-overtakes")
	OffOnDisconnect     = add("off-on-disconnect")
	OffFloats           = add("off-floats")
	EnvelopeClamps      = add("envelope-clamps")
	LevelStays          = add("level-stays")

	ClearAborts      = add("clear-aborts")
	EmulationBuffers = add("emulation-buffers")
	LinesDigital     = add("lines-digital")

	OneClient        = add("one-client")
	LegacyIgnored    = add("legacy-ignored")
	ReadOffFails     = add("read-off-fails")
	DualSharesTurn   = add("dual-shares-turn")
	LiveLimit        = add("live-limit")
	SweepKeepsBuffer = add("sweep-keeps-buffer")
	SweepLeavesOn    = add("sweep-leaves-on")
	LimitAborts      = add("limit-aborts")
	SetWhileRunning  = add("set-while-running")
	IndexClips       = add("index-clips")
	OtherLimitFloor  = add("other-limit-floor")
	RangeClamps      = add("range-clamps")
	FreeAutozero     = add("free-autozero")
	FreeReadback     = add("free-readback")
	QuickReadings    = add("quick-readings")
	QuickAutorange   = add("quick-autorange")
	BlocksEndLine    = add("blocks-end-line")
	ExponentIntegers = add("exponent-integers")

	InputEndsRead  = add("input-ends-read")
	ReadIgnoresEOI = add("read-ignores-eoi")

	SensorHolds      = add("sensor-holds")
	NoPacing         = add("no-pacing")
	ModbusGap        = add("modbus-gap")
	TECKelvin        = add("tec-kelvin")
	TECElements      = add("tec-elements")
	EmulationRenames = add("emulation-renames")
)

// All holds the name of every switch.
var All []string

func add(name string) Switch {
	All = append(All, name)
	return Switch(name)
}

// Settled returns the names of behaviours that the 2400's firmware has decided.
// Addresses may hold them, to no effect.
func Settled() []string { return []string{"list-holds", "abort-loses-data", "range-capped"} }
