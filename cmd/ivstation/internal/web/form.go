package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// form sends its fields to a JSON route.
type form struct {
	Route  string
	Next   string // the page to show afterwards
	Fields []field
}

// field is the control of one setting.
type field struct {
	Name, Label, Unit, Help string
	Value, Hint             string
	Choices                 []string
	Toggle, Wide            bool
}

// look is what the page adds to a setting. One without an entry is labelled by its name.
type look struct {
	label, unit, hint string
	wide              bool
}

var looks = map[string]look{
	"sample": {wide: true, hint: "name of the cell"}, "note": {wide: true},
	"area": {unit: "cm²"}, "irradiance": {unit: "W/m²"}, "temperature": {unit: "K", hint: "300 or 25C"},
	"from": {unit: "V"}, "to": {unit: "V"}, "step": {unit: "V"}, "margin": {label: "Past Voc", unit: "V"},
	"points": {hint: "by step"}, "limit": {label: "Current limit", unit: "A"}, "range": {label: "Current range", unit: "A"},
	"nplc": {label: "NPLC"}, "delay": {unit: "s"}, "scan-rate": {unit: "V/s", hint: "by delay"},
	"light-soak": {unit: "s"}, "pre-bias": {label: "Pre-bias", unit: "V"}, "pre-bias-time": {label: "Pre-bias time", unit: "s"},
	"four-wire": {label: "Four-wire"}, "no-fit": {label: "Do not fit"},
	"model": {hint: "opposed"}, "algorithm": {hint: "stlbo"}, "objective": {hint: "usual"}, "preset": {hint: "none"},
	"intervals": {hint: "linear"}, "cells": {hint: "1"}, "fix": {hint: "Rs=45"}, "bound": {hint: "n1=1:3"},
	"window": {unit: "V", hint: "0:0.9"}, "voltage-noise": {unit: "V"}, "current-noise": {unit: "A"},
	"temperatures": {unit: "K", hint: "260:350:10 or 25C,50C", wide: true}, "tolerance": {unit: "K"}, "dwell": {unit: "s"},
	"ramp": {unit: "K/min", hint: "no limit"}, "at-end": {label: "At the end"}, "settle-timeout": {unit: "s"}, "patience": {unit: "s"},
	"temperature-noise": {label: "Sensor noise", unit: "K"}, "law": {label: "Laws", hint: "I02=arrhenius", wide: true},
	"duration": {unit: "s", hint: "until stopped"}, "interval": {unit: "s"}, "sweep-every": {unit: "s", hint: "never"}, "perturb": {unit: "V"},
}

// fieldsOf returns the controls of the named settings, filled from settings.
func fieldsOf(settings configs.Settings, names ...string) (fields []field) {
	keys := configs.Keys()
	for _, name := range names {
		key, l := keys[slices.IndexFunc(keys, func(k configs.Key) bool { return k.Name == name })], looks[name]
		f := field{
			Name: name, Label: cmp.Or(l.label, format.Capital(strings.ReplaceAll(name, "-", " "))), Unit: l.unit, Help: helpOf(key),
			Value: settings.Get(name), Hint: l.hint, Choices: key.Choices(), Wide: l.wide,
		}
		// The label shows the unit, so the value drops it, unless the bare number would be doubted.
		bare, trial := strings.TrimSuffix(f.Value, " "+l.unit), configs.Default()
		if l.unit != "" && trial.Set(name, bare) == nil && len(trial.Notices()) == 0 {
			f.Value = bare
		}
		f.Toggle = slices.Equal(f.Choices, []string{"false", "true"})
		fields = append(fields, f)
	}
	slices.SortStableFunc(fields, func(a, b field) int { return cmp.Compare(a.rank(), b.rank()) })
	return fields
}

// rank puts the check boxes last.
func (f field) rank() int {
	if f.Toggle {
		return 1
	}
	return 0
}

func without(names []string, others ...[]string) []string {
	dropped := slices.Concat(others...)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(dropped, name) })
}

// fieldGroup is a part of the plan.
type fieldGroup struct {
	Legend string
	Kind   store.Kind // the only kind of run that it applies to, if any
	Folded bool
	Fields []field
}

// planGroups hold every setting that a request may give, the everyday ones first.
func (s *Server) planGroups() []fieldGroup {
	var (
		cell     = []string{"sample", "area", "irradiance"}
		scan     = []string{"from", "to", "step", "limit", "direction", "model"}
		series   = []string{"temperatures", "order", "dwell"}
		fitKeys  = keyNames([]configs.Group{configs.Fit}, "no-fit")
		settings = s.settings
	)
	steps := fieldsOf(settings, series...)
	if s.identity != nil && s.identity.Simulated {
		steps[0].Value = cmp.Or(steps[0].Value, "260:350:10") // so that the demo starts with one click
	}
	return []fieldGroup{
		{Fields: fieldsOf(settings, cell...)},
		{Legend: "Series", Kind: store.KindSeries, Fields: steps},
		{Legend: "Operating point", Kind: store.KindTrack, Fields: fieldsOf(settings, without(planKeys[store.KindTrack], sweepKeys)...)},
		{Legend: "Sweep", Fields: fieldsOf(settings, scan...)},
		{Legend: "More on the sweep", Folded: true, Fields: fieldsOf(settings, without(sweepKeys, cell, scan, fitKeys)...)},
		{Legend: "More on the series", Kind: store.KindSeries, Folded: true,
			Fields: fieldsOf(settings, without(planKeys[store.KindSeries], sweepKeys, series)...)},
		{Legend: "More on the fit", Folded: true, Fields: fieldsOf(settings, without(fitKeys, scan)...)},
	}
}

func (k kindRoutes) refitForm(page string) *form {
	f := &form{Route: "/api" + page + "/fits", Next: page, Fields: fieldsOf(k.withoutCell(), refitKeys[k.kind]...)}
	if k.kind == store.KindSweep {
		f.Next += "/fits"
	}
	return f
}

func (s *Server) importFields() []field {
	return slices.Concat(fieldsOf(s.withoutCell(), "sample", "area", "irradiance", "temperature", "model"), []field{
		{Name: "voltage-unit", Label: "Voltage unit", Hint: "from the file", Choices: []string{"V", "mV"}},
		{Name: "current-unit", Label: "Current unit", Hint: "from the file", Choices: []string{"A", "mA", "uA", "nA", "mA/cm2", "A/cm2", "A/m2"}},
		{Name: "columns", Label: "Columns", Hint: "1,2", Help: "The voltage and current columns: numbers from 1, or names."},
		{Name: "dark", Label: "Dark curves", Toggle: true},
	})
}
