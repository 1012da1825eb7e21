package web

import (
	"slices"

	"github.com/ivstation/ivstation/store"
)

// control is a setting that a request may give, and how the page shows it. A
// setting with no control is refused, as addresses, paths, wiring and limits must be.
type control struct {
	name       string
	label      string // the name, unless set
	unit, hint string
	rival      string // the setting that typing in this one empties
	wide       bool
	also       use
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
	Legend   string
	Kind     store.Kind // the only kind of run that takes its settings, if any
	Folded   bool
	Fields   []field // filled in for each page
	controls []control
}

var sections = []section{
	{controls: []control{
		{name: "sample", hint: "name of the cell", wide: true, also: fileImport},
		{name: "area", unit: "cm²", also: fileImport}, {name: "irradiance", unit: "W/m²", also: fileImport},
	}},
	{Legend: "Series", Kind: store.KindSeries, controls: []control{
		{name: "temperatures", unit: "K", hint: "260:350:10 or 25C,50C", wide: true}, {name: "order"}, {name: "dwell", unit: "s"},
	}},
	{Legend: "Operating point", Kind: store.KindTrack, controls: []control{
		{name: "mode"}, {name: "duration", unit: "s", hint: "until stopped"}, {name: "interval", unit: "s"},
		{name: "sweep-every", unit: "s", hint: "never"}, {name: "perturb", unit: "V"},
	}},
	{Legend: "Sweep", controls: []control{
		{name: "from", unit: "V"}, {name: "to", unit: "V"}, {name: "step", unit: "V", rival: "points"},
		{name: "limit", label: "Current limit", unit: "A"}, {name: "direction"}, {name: "model", hint: "opposed", also: anyFit},
	}},
	{Legend: "More on the sweep", Folded: true, controls: []control{
		{name: "note", wide: true, also: fileImport}, {name: "temperature", unit: "K", hint: "300 or 25C", also: sweepRefit | fileImport},
		{name: "margin", label: "Past Voc", unit: "V"}, {name: "points", hint: "by step", rival: "step"},
		{name: "range", label: "Current range", unit: "A"}, {name: "nplc", label: "NPLC"},
		{name: "delay", unit: "s", rival: "scan-rate"}, {name: "scan-rate", unit: "V/s", hint: "by delay", rival: "delay"},
		{name: "repeats"}, {name: "illumination"}, {name: "light-soak", unit: "s"},
		{name: "pre-bias", label: "Pre-bias", unit: "V"}, {name: "pre-bias-time", label: "Pre-bias time", unit: "s"},
		{name: "stop-at-limit"}, {name: "timed"}, {name: "read-twice"}, {name: "four-wire", label: "Four-wire"},
	}},
	{Legend: "More on the series", Kind: store.KindSeries, Folded: true, controls: []control{
		{name: "tolerance", unit: "K"}, {name: "settle-timeout", unit: "s"}, {name: "patience", unit: "s"},
		{name: "temperature-noise", label: "Sensor noise", unit: "K", also: seriesRefit},
		{name: "law", label: "Laws", hint: "I02=arrhenius", wide: true, also: seriesRefit},
		{name: "ramp", unit: "K/min", hint: "no limit"}, {name: "at-end", label: "At the end"},
	}},
	{Legend: "More on the fit", Folded: true, controls: []control{
		{name: "algorithm", hint: "stlbo", also: anyFit}, {name: "objective", hint: "usual", also: anyFit},
		{name: "preset", hint: "none", also: anyFit}, {name: "seed", also: anyFit}, {name: "cells", hint: "1", also: anyFit},
		{name: "fix", hint: "Rs=45", also: anyFit}, {name: "bound", hint: "n1=1:3", also: anyFit},
		{name: "window", unit: "V", hint: "0:0.9", also: anyFit}, {name: "voltage-noise", unit: "V", also: anyFit},
		{name: "current-noise", unit: "A", also: anyFit}, {name: "intervals", hint: "linear", also: anyFit},
		{name: "robust", also: anyFit}, {name: "no-fit", label: "Do not fit", also: fileImport},
	}},
}

// controlsWhere returns the controls that pass a test, in the order of the form.
func controlsWhere(test func(section, control) bool) (found []control) {
	for _, s := range sections {
		for _, c := range s.controls {
			if test(s, c) {
				found = append(found, c)
			}
		}
	}
	return found
}

func planControls(kind store.Kind) []control {
	return controlsWhere(func(s section, _ control) bool { return s.Kind == "" || s.Kind == kind })
}

func controlsFor(u use) []control {
	return controlsWhere(func(_ section, c control) bool { return c.also&u != 0 })
}

func controlsNamed(names ...string) []control {
	return controlsWhere(func(_ section, c control) bool { return slices.Contains(names, c.name) })
}

var refitControls = map[store.Kind][]control{store.KindSweep: controlsFor(sweepRefit), store.KindSeries: controlsFor(seriesRefit)}
