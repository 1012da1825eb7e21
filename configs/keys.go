package configs

import (
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs/internal/units"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/instrument/smu"
)

// Group is a set of keys that go together.
type Group string

// The groups.
const (
	Database Group = "Database"
	Bench    Group = "Bench"  // what is connected, and how it is wired
	Limits   Group = "Limits" // what no plan may pass
	Cell     Group = "Cell"   // what is being measured
	Sweep    Group = "Sweep"
	Fit      Group = "Fit"
	Stage    Group = "Stage" // the limits of the temperature stage
	Series   Group = "Series"
	Track    Group = "Track"
	Web      Group = "Web"
)

// Key describes one setting.
type Key struct {
	Name  string
	Group Group
	Help  string // a word in backquotes names the value
	value
}

func key(group Group, name string, v value, help string) Key {
	return Key{Name: name, Group: group, Help: help, value: v}
}

var keys = []Key{
	key(Database, "db", text(func(s *Settings) *string { return &s.DB }), "the database `FILE`"),

	key(Bench, "instrument", text(func(s *Settings) *string { return &s.Instrument }),
		"the source meter's `ADDRESS`: serial:/dev/ttyUSB0, serial:COM3, usbtmc:, tcp:HOST:5025, prologix:..., visa:... or sim"),
	key(Bench, "thermostat", text(func(s *Settings) *string { return &s.Thermostat }),
		"the thermostat's `ADDRESS`: lakeshore:serial:..., eurotherm:serial:..., 2510:serial:..., manual or sim"),
	key(Bench, "switch", text(func(s *Settings) *string { return &s.Switch }),
		"the pixel switch's `ADDRESS`: custom:serial:..., modbus:serial:..., a preset such as numato:serial:..., manual or sim"),
	key(Bench, "switch-template", lines(func(s *Settings) *string { return &s.SwitchTemplate }),
		"the `LINES` that give a custom switch's commands, or change a preset's"),
	key(Bench, "lamp", text(func(s *Settings) *string { return &s.Lamp }),
		"the lamp's `ADDRESS`: custom:serial:..., a preset such as verasol:usbtmc:, manual or sim"),
	key(Bench, "lamp-template", lines(func(s *Settings) *string { return &s.LampTemplate }),
		"the `LINES` that give a custom lamp's commands, or change a preset's"),
	key(Bench, "polarity", either(func(s *Settings) *bool { return &s.Reversed }, "normal", "reversed"),
		"the `WAY` that the cell is wired; reversed if its positive side is on LO"),
	key(Bench, "reference", text(func(s *Settings) *string { return &s.Plan.Reference }),
		"the `PLACE` of a reference diode that measures the light: the front or rear terminals, or its channel of the switch"),
	key(Bench, "reference-current", positive(units.Ampere, func(s *Settings) *float64 { return &s.Plan.ReferenceCurrent }), "that diode's short-circuit `CURRENT` at one sun"),
	key(Bench, "four-wire", toggle(func(s *Settings) *bool { return &s.Plan.FourWire }), "sense the voltage at the cell, on the SENSE leads"),
	key(Bench, "terminals", either(func(s *Settings) *bool { return &s.Plan.Rear }, "front", "rear"), "the `SIDE` that the cell is on"),
	key(Bench, "off-mode", choice(func(s *Settings) *smu.OffMode { return &s.Plan.OffMode }, smu.HighImpedance, smu.Normal, smu.Zero),
		"the terminals' `STATE` while the output is off"),
	key(Bench, "shutter", whole(func(s *Settings) *int { return &s.Plan.ShutterLine }), "the digital `LINE` that moves a shutter"),
	key(Bench, "shutter-open", either(func(s *Settings) *bool { return &s.Plan.ShutterOpenLow }, "high", "low"), "the `LEVEL` that opens the shutter"),
	key(Bench, "shutter-delay", quantity(units.Second, func(s *Settings) *float64 { return &s.Plan.ShutterDelay }), "the `TIME` that the shutter needs to move"),

	key(Limits, "min-voltage", limit(func(s *Settings) **float64 { return &s.Plan.MinVoltage }), "refuse any plan that goes below this `VOLTAGE`"),
	key(Limits, "max-voltage", limit(func(s *Settings) **float64 { return &s.Plan.MaxVoltage }), "refuse any plan that goes above this `VOLTAGE`"),
	key(Limits, "max-current", positive(units.Ampere, func(s *Settings) *float64 { return &s.Plan.MaxCurrent }), "refuse any limit above this `CURRENT`"),

	key(Cell, "sample", text(func(s *Settings) *string { return &s.Plan.Sample }), "the cell's `NAME`"),
	key(Cell, "batch", text(func(s *Settings) *string { return &s.Plan.Batch }), "the `NAME` of the batch that the sample belongs to"),
	key(Cell, "pixel", whole(func(s *Settings) *int { return &s.Plan.Pixel }), "the `NUMBER` of the pixel on the sample, from 1"),
	key(Cell, "note", text(func(s *Settings) *string { return &s.Plan.Note }), "`TEXT` to keep with the run"),
	key(Cell, "area", positive(units.Area, func(s *Settings) *float64 { return &s.Plan.Area }), "the cell's `AREA`, in cm²"),
	key(Cell, "pixel-areas", pixelAreas, "the pixels that have an area of their own, as `PIXEL=AREA`, such as 1=0.1,2=0.16"),
	key(Cell, "irradiance", positive(units.Irradiance, func(s *Settings) *float64 { return &s.Plan.Irradiance }), "the light's `POWER`, in W/m²"),
	key(Cell, "light-source", text(func(s *Settings) *string { return &s.Plan.LightSource }), "`TEXT` on the lamp, its spectrum and its calibration, for reports"),
	key(Cell, "temperature", positive(units.Kelvin, func(s *Settings) *float64 { return &s.Plan.Temperature }), "the cell's temperature, in `KELVIN` or as 25C"),

	key(Sweep, "pixels", pixels, "the `LIST` of pixels to measure through the switch, such as 1-6 or 1,3,5-8"),
	key(Sweep, "from", quantity(units.Volt, func(s *Settings) *float64 { return &s.Plan.From }), "the first `VOLTAGE`"),
	key(Sweep, "to", lastVoltage, "the last `VOLTAGE`, or auto to measure Voc and end a margin beyond it"),
	key(Sweep, "margin", quantity(units.Volt, func(s *Settings) *float64 { return &s.Plan.Margin }), "the `VOLTAGE` by which an automatic end passes Voc"),
	key(Sweep, "step", quantity(units.Volt, func(s *Settings) *float64 { return &s.Plan.Step }), "the `VOLTAGE` between points"),
	key(Sweep, "points", whole(func(s *Settings) *int { return &s.Plan.Points }), "the `NUMBER` of points, instead of a step"),
	key(Sweep, "direction", choice(func(s *Settings) *acquire.Direction { return &s.Plan.Direction }, acquire.Forward, acquire.Reverse, acquire.Both),
		"the `WAY` to scan"),
	key(Sweep, "limit", quantity(units.Ampere, func(s *Settings) *float64 { return &s.Plan.Limit }), "the most `CURRENT` that may flow (the compliance)"),
	key(Sweep, "stop-at-limit", toggle(func(s *Settings) *bool { return &s.Plan.StopAtLimit }), "end a scan when it meets the limit"),
	key(Sweep, "range", orWord("auto", optional(units.Ampere, func(s *Settings) *float64 { return &s.Plan.Range })), "measure on the range that holds this `CURRENT`"),
	key(Sweep, "nplc", quantity(units.Plain, func(s *Settings) *float64 { return &s.Plan.NPLC }), "mains `CYCLES` for each reading, 0.01 to 10"),
	key(Sweep, "delay", quantity(units.Second, func(s *Settings) *float64 { return &s.Plan.Delay }), "the settling `TIME` before each reading"),
	key(Sweep, "scan-rate", optional(units.VoltPerSecond, func(s *Settings) *float64 { return &s.Plan.ScanRate }), "the `RATE` in V/s, instead of a delay; the instrument keeps the time"),
	key(Sweep, "timed", toggle(func(s *Settings) *bool { return &s.Plan.Timed }), "use the instrument's own sweep; --timed=false goes point by point"),
	key(Sweep, "read-twice", toggle(func(s *Settings) *bool { return &s.Plan.ReadTwice }), "have every reading sent twice, for a noisy line; slower"),
	key(Sweep, "repeats", whole(func(s *Settings) *int { return &s.Plan.Repeats }), "the `NUMBER` of times to scan"),
	key(Sweep, "illumination", choice(func(s *Settings) *acquire.Illumination { return &s.Plan.Illumination }, acquire.Light, acquire.Dark, acquire.DarkAndLight),
		"the `KIND` of curve"),
	key(Sweep, "light-soak", optional(units.Second, func(s *Settings) *float64 { return &s.Plan.LightSoak }), "the `TIME` in the light, with the output off, before scanning"),
	key(Sweep, "pre-bias", optional(units.Volt, func(s *Settings) *float64 { return &s.Plan.PreBias }), "a `VOLTAGE` to hold before scanning"),
	key(Sweep, "pre-bias-time", optional(units.Second, func(s *Settings) *float64 { return &s.Plan.PreBiasTime }), "the `TIME` to hold it"),
	key(Sweep, "no-fit", toggle(func(s *Settings) *bool { return &s.Plan.NoFit }), "store the points without fitting them"),

	key(Fit, "model", choice(func(s *Settings) *string { return &s.Plan.Fit.Model }, fit.Models()...), "the `CIRCUIT`; opposed unless set"),
	key(Fit, "algorithm", choice(func(s *Settings) *string { return &s.Plan.Fit.Algorithm }, fit.Algorithms()...), "the `SEARCH`; stlbo unless set"),
	key(Fit, "objective", choice(func(s *Settings) *string { return &s.Plan.Fit.Objective }, fit.Objectives()...), "the `RESIDUAL` to minimise; usually current"),
	key(Fit, "preset", choice(func(s *Settings) *string { return &s.Plan.Fit.Preset }, "paper"), "a published `METHOD`, with its bounds and budget and no polish"),
	key(Fit, "seed", seed, "the search's random `NUMBER`; the same one gives the same fit"),
	key(Fit, "cells", whole(func(s *Settings) *int { return &s.Plan.Fit.Cells }), "the `NUMBER` of cells in series"),
	key(Fit, "fix", fixed, "hold parameters at a `NAME=VALUE`, such as Rs=45"),
	key(Fit, "bound", bounds, "keep parameters within `NAME=LOW:HIGH`, such as n1=1:3"),
	key(Fit, "window", window, "fit only the voltages in `LOW:HIGH`"),
	key(Fit, "voltage-noise", optional(units.Volt, func(s *Settings) *float64 { return &s.Plan.Fit.VoltageNoise }), "the standard deviation of a `VOLTAGE`"),
	key(Fit, "current-noise", optional(units.Ampere, func(s *Settings) *float64 { return &s.Plan.Fit.CurrentNoise }), "the standard deviation of a `CURRENT`"),
	key(Fit, "robust", toggle(func(s *Settings) *bool { return &s.Plan.Fit.Robust }), "keep stray points, and in a series a bad curve, from pulling the fit"),
	key(Fit, "intervals", choice(func(s *Settings) *string { return &s.Plan.Fit.Intervals }, "linear", "profile"), "the `KIND` of 95 % interval; linear unless set"),

	key(Stage, "min-temperature", quantity(units.Kelvin, func(s *Settings) *float64 { return &s.series.MinTemperature }), "the lowest temperature allowed, in `KELVIN`"),
	key(Stage, "max-temperature", quantity(units.Kelvin, func(s *Settings) *float64 { return &s.series.MaxTemperature }), "the highest temperature allowed, in `KELVIN`"),
	key(Stage, "ramp", optional(units.KelvinPerMinute, func(s *Settings) *float64 { return &s.series.Ramp }), "the fastest `RATE` allowed, in K/min"),
	key(Stage, "at-end", ending, "the stage's `STATE` after a series, however it ends: off, hold or a temperature"),

	key(Series, "temperatures", temperatures, "a `LIST` such as 280,300,320 or 25C,50C, or a range such as 260:350:10"),
	key(Series, "suns", lightLevels, "a `LIST` of light levels, such as 0.01,0.1,1; 0 is the dark"),
	key(Series, "lamp-at-end", lampEnding, "the lamp's `STATE` after a light series, however it ends: off, hold or a level in suns"),
	key(Series, "order", choice(func(s *Settings) *acquire.Order { return &s.series.Order }, acquire.AsGiven, acquire.Up, acquire.Down, acquire.UpAndDown),
		"the `ORDER` of the temperatures"),
	key(Series, "tolerance", quantity(units.KelvinDifference, func(s *Settings) *float64 { return &s.series.Tolerance }), "how many `KELVIN` the stage may be off"),
	key(Series, "dwell", quantity(units.Second, func(s *Settings) *float64 { return &s.series.Dwell }), "the `TIME` within the tolerance before a sweep"),
	key(Series, "settle-timeout", quantity(units.Second, func(s *Settings) *float64 { return &s.series.SettleTimeout }), "the `TIME` that a step may take beyond its ramp and dwell"),
	key(Series, "patience", quantity(units.Second, func(s *Settings) *float64 { return &s.series.Patience }), "the `TIME` to pause for a thermostat that gives no reading, or a lamp that fails"),
	key(Series, "temperature-noise", positive(units.KelvinDifference, func(s *Settings) *float64 { return &s.series.TemperatureNoise }),
		"the scatter of the thermometer, in `KELVIN`, for the joint fit; 0.1 unless set"),
	key(Series, "law", laws, "make a parameter follow `NAME=LAW`: constant, linear, arrhenius, tstar, inverse or free"),

	key(Track, "mode", choice(func(s *Settings) *acquire.Mode { return &s.track.Mode }, acquire.MaximumPower, acquire.OpenCircuit, acquire.ShortCircuit, acquire.FixedVoltage),
		"the operating `POINT` to hold"),
	key(Track, "duration", positive(units.Second, func(s *Settings) *float64 { return &s.track.Duration }), "the `TIME` to track, such as 24h; until stopped unless set"),
	key(Track, "interval", quantity(units.Second, func(s *Settings) *float64 { return &s.track.Interval }), "the `TIME` between points"),
	key(Track, "sweep-every", optional(units.Second, func(s *Settings) *float64 { return &s.track.SweepEvery }), "the `TIME` between sweeps, each of which is fitted"),
	key(Track, "perturb", quantity(units.Volt, func(s *Settings) *float64 { return &s.track.Perturb }), "the `VOLTAGE` step that follows the maximum power point"),
	key(Track, "turn", positive(units.Second, func(s *Settings) *float64 { return &s.track.Turn }), "the `TIME` that each of several pixels is held before the next; 2min unless set"),
	key(Track, "voltage", positive(units.Volt, func(s *Settings) *float64 { return &s.track.Voltage }),
		"hold this `VOLTAGE`; without it, the mode voltage holds the maximum power point of a first scan"),
	key(Track, "until-stable", toggle(func(s *Settings) *bool { return &s.track.UntilStable }),
		"end once the power is steady; the duration, or else an hour, is the longest wait"),
	key(Track, "stable-window", positive(units.Second, func(s *Settings) *float64 { return &s.track.Stability.Window }),
		"the least `TIME` over which the power must be steady"),
	key(Track, "stable-drift", positive(units.PerMinute, func(s *Settings) *float64 { return &s.track.Stability.MaxDrift }),
		"the fastest `DRIFT` of a steady power, such as 0.2%/min"),
	key(Track, "burn-in", positive(units.Second, func(s *Settings) *float64 { return &s.track.Stability.BurnIn }),
		"the `TIME` whose power Ts80 refers to; found from the points unless set"),

	key(Web, "listen", text(func(s *Settings) *string { return &s.Listen }), "the page's `HOST:PORT`; anything but loopback needs a token"),
	key(Web, "token", text(func(s *Settings) *string { return &s.Token }), "the `SECRET` that browsers and scripts must present"),
}

// Choices returns the words that the key accepts, or nil if it takes other text.
func (k Key) Choices() []string { return k.choices }

// Usage returns the help with the choices.
func (k Key) Usage() string {
	if len(k.choices) == 0 || k.form == formToggle {
		return k.Help
	}
	return k.Help + ": " + strings.Join(k.choices, ", ")
}
