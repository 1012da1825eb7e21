package web

import (
	"slices"

	"github.com/ivstation/ivstation/store"
)

// control is a setting that a request may give, and how the page shows it. A
// setting with no control is refused, as addresses, paths, wiring and limits must be.
type control struct {
	Name, Unit, Hint string
	Label            string // made from the name, unless set
	Rival            string // the setting that typing in this one empties
	Wide             bool
	also             use
	Type             string // of its input element, if that is not text

	// These are filled in from the settings.
	Help, Value, Default string
	Choices              []string
	Toggle               bool
	Locked               bool
}

// use is a set of requests, other than the plan, that take a setting.
type use int

const (
	sweepRefit use = 1 << iota
	seriesRefit
	fileImport
	anyFit = sweepRefit | seriesRefit | fileImport
)

// section is a part of the plan's form.
type section struct {
	Legend string
	Kind   store.Kind // the only kind of run that takes its settings, if any
	Modes  string     // those that show it, with spaces between; empty for all
	Note   string
	Folded bool
	Fields []control
}

const usualLevels = "0.02,0.05,0.1,0.2,0.5,1" // suns

var sections = []section{
	{Fields: []control{
		{Name: "sample", Hint: "name of the cell", Wide: true, also: fileImport},
		{Name: "batch", also: fileImport}, {Name: "pixel", also: fileImport}, {Name: "pixels", Hint: "1-6"},
		{Name: "area", Unit: "cm²", also: fileImport}, {Name: "irradiance", Unit: "W/m²", also: fileImport},
	}},
	{Legend: "Stage", Kind: store.KindSeries, Modes: "series both", Fields: []control{
		{Name: "temperatures", Unit: "K", Hint: "260:350:10 or 25C,50C", Wide: true}, {Name: "order"}, {Name: "dwell", Label: "Settled for", Unit: "s"},
	}},
	{Legend: "Lamp", Kind: store.KindSeries, Modes: "light both", Fields: []control{
		{Name: "suns", Label: "Light levels", Unit: "suns", Hint: usualLevels, Wide: true}, {Name: "lamp-at-end", Label: "Lamp at the end"},
	}},
	{Legend: "Operating point", Kind: store.KindTrack, Modes: "stabilise track", Fields: []control{
		{Name: "mode", Label: "Hold at"}, {Name: "duration", Unit: "s", Hint: "not set"}, {Name: "interval", Label: "A point every", Unit: "s"}, {Name: "voltage", Unit: "V", Hint: "not fixed"},
	}},
	{Kind: store.KindTrack, Modes: "stabilise", Fields: []control{{Name: "until-stable"}},
		Note: "It ends once the power is steady. The duration is the longest wait: an hour, unless it is set."},
	{Kind: store.KindTrack, Modes: "track", Fields: []control{{Name: "sweep-every", Label: "Full, fitted sweep every", Unit: "s", Hint: "no full sweeps", Wide: true}},
		Note: "With no duration it runs until Stop. At maximum power, a quick scan seeks the maximum at the start, " +
			"every hour and when the power changes, even with no full sweeps."},
	{Legend: "More on the track", Kind: store.KindTrack, Modes: "stabilise track", Folded: true, Fields: []control{
		{Name: "perturb", Label: "Tracking step", Unit: "V"}, {Name: "stable-window", Label: "Steady for", Unit: "s"}, {Name: "stable-drift", Label: "Largest drift", Unit: "/min"},
		{Name: "burn-in", Label: "Burn-in", Unit: "s", Hint: "from the points"}, {Name: "turn", Label: "Each pixel's turn", Unit: "s", Hint: "120"},
	}},
	{Legend: "Sweep", Fields: []control{
		{Name: "from", Unit: "V"}, {Name: "to", Unit: "V"}, {Name: "step", Unit: "V", Rival: "points"},
		{Name: "limit", Label: "Current limit", Unit: "A"}, {Name: "direction", Wide: true}, {Name: "model", Hint: "best", Wide: true, also: anyFit},
	}},
	{Legend: "More on the sweep", Folded: true, Fields: []control{
		{Name: "note", Wide: true, also: fileImport}, {Name: "temperature", Unit: "K", Hint: "300 or 25C", also: sweepRefit | fileImport},
		{Name: "light-source", Wide: true}, {Name: "pixel-areas", Unit: "cm²", Hint: "1=0.1,2=0.16", Wide: true},
		{Name: "margin", Label: "Past Voc", Unit: "V"}, {Name: "points", Hint: "by step", Rival: "step"},
		{Name: "range", Label: "Current range", Unit: "A"}, {Name: "nplc", Label: "NPLC"},
		{Name: "delay", Unit: "s", Rival: "scan-rate"}, {Name: "scan-rate", Unit: "V/s", Hint: "by delay", Rival: "delay"},
		{Name: "repeats"}, {Name: "illumination"}, {Name: "light-soak", Unit: "s"},
		{Name: "pre-bias", Label: "Pre-bias", Unit: "V"}, {Name: "pre-bias-time", Label: "Pre-bias time", Unit: "s"},
		{Name: "stop-at-limit"}, {Name: "timed", Label: "Timed by the instrument", Wide: true}, {Name: "read-twice"}, {Name: "four-wire", Label: "Four-wire"},
	}},
	{Legend: "More on the series", Kind: store.KindSeries, Modes: "series both", Folded: true, Fields: []control{
		{Name: "tolerance", Label: "Settled within", Unit: "K"}, {Name: "settle-timeout", Label: "Longest settling", Unit: "s"}, {Name: "patience", Label: "Wait out a fault", Unit: "s"},
		{Name: "temperature-noise", Label: "Sensor noise", Unit: "K", also: seriesRefit},
		{Name: "law", Label: "Laws", Hint: "I02=arrhenius", Wide: true, also: seriesRefit},
		{Name: "ramp", Unit: "K/min", Hint: "no limit"}, {Name: "at-end", Label: "At the end"},
	}},
	{Legend: "More on the fit", Folded: true, Fields: []control{
		{Name: "cells", Label: "Cells in series", Hint: "1", also: anyFit}, {Name: "window", Label: "Fitted range", Unit: "V", Hint: "all, or 0:0.9", also: anyFit},
		{Name: "fix", Label: "Fixed values", Hint: "Rs=45", also: anyFit}, {Name: "bound", Label: "Allowed ranges", Hint: "n1=1:3", also: anyFit},
		{Name: "voltage-noise", Unit: "V", also: anyFit}, {Name: "current-noise", Unit: "A", also: anyFit},
		{Name: "objective", Label: "Fit by", Hint: "usual", Wide: true, also: anyFit}, {Name: "intervals", Label: "95 % intervals", Hint: "linear", Wide: true, also: anyFit},
		{Name: "algorithm", Label: "Search", Hint: "stlbo", Wide: true, also: anyFit}, {Name: "preset", Label: "Method", Hint: "none", also: anyFit},
		{Name: "seed", Label: "Random seed", also: anyFit},
		{Name: "robust", Label: "Stray points count less", Wide: true, also: anyFit}, {Name: "no-fit", Label: "Do not fit", also: fileImport},
	}},
}

// controlsWhere returns the controls that pass a test, in the order of the form.
func controlsWhere(test func(section, control) bool) (found []control) {
	for _, s := range sections {
		for _, c := range s.Fields {
			if test(s, c) {
				found = append(found, c)
			}
		}
	}
	return found
}

func hasControl(controls []control, name string) bool {
	return slices.ContainsFunc(controls, func(c control) bool { return c.Name == name })
}

func planControls(kind store.Kind) []control {
	return controlsWhere(func(s section, _ control) bool { return s.Kind == "" || s.Kind == kind })
}

func controlsFor(u use) []control {
	return controlsWhere(func(_ section, c control) bool { return c.also&u != 0 })
}

func controlsNamed(names ...string) []control {
	return controlsWhere(func(_ section, c control) bool { return slices.Contains(names, c.Name) })
}

var refitControls = map[store.Kind][]control{store.KindSweep: controlsFor(sweepRefit), store.KindSeries: controlsFor(seriesRefit)}
