package view

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
)

// wording is how a stored setting is written. One that has none is written by its name.
type wording struct {
	label, unit string
	zero        bool // 0 is a value, and does not stand for "not set"
}

var wordings = map[string]wording{
	"from": {"", "V", true}, "to": {"", "V", true}, "to_auto": {label: "ends just past Voc"}, "margin": {"past Voc", "V", true}, "step": {unit: "V"},
	"area": {unit: "cm²"}, "irradiance": {unit: "W/m²"}, "temperature": {unit: "K"}, "direction": {label: "scan"},
	"limit": {"current limit", "A", false}, "stop_at_limit": {label: "stops at the current limit"}, "range": {"current range", "A", false},
	"nplc": {"integration", "mains cycles", false}, "delay": {"", "s", true}, "scan_rate": {unit: "V/s"}, "timed": {label: "timed by the instrument"},
	"four_wire": {label: "four-wire sensing"}, "rear": {label: "rear terminals"}, "off_mode": {label: "output when off"},
	"pre_bias": {"pre-bias", "V", false}, "pre_bias_time": {"pre-bias time", "s", false}, "light_soak": {unit: "s"}, "shutter_delay": {unit: "s"},
	"reference": {label: "reference diode"}, "reference_current": {"its current at one sun", "A", false},
	"min_voltage": {"lowest voltage allowed", "V", true}, "max_voltage": {"highest voltage allowed", "V", true}, "max_current": {"highest current allowed", "A", false},
	"min_temperature": {"lowest temperature allowed", "K", false}, "max_temperature": {"highest temperature allowed", "K", false},
	"temperatures": {unit: "K"}, "tolerance": {"settled within", "K", false}, "dwell": {"settled for", "s", true},
	"settle_timeout": {"longest wait to settle", "s", false}, "patience": {"longest wait for a fault to pass", "s", false}, "ramp": {unit: "K/min"},
	"at_end": {label: "at the end"}, "end_temperature": {unit: "K"}, "temperature_noise": {"sensor noise", "K", false},
	"suns": {"light levels", "suns", false}, "lamp_at_end": {label: "lamp at the end"}, "end_suns": {"light at the end", "suns", false},
	"mode": {label: "held at"}, "duration": {unit: "s"}, "interval": {"a point every", "s", false}, "sweep_every": {"a sweep every", "s", false},
	"perturb": {"tracking step", "V", false}, "voltage": {"fixed voltage", "V", false}, "stable_window": {"steady for", "s", false}, "burn_in": {"burn-in", "s", false},
	"no_fit": {label: "not fitted"}, "algorithm": {label: "search"}, "objective": {label: "fitted by"}, "preset": {label: "method"}, "seed": {zero: true},
	"cells": {label: "cells in series"}, "voltage_noise": {unit: "V"}, "robust": {label: "stray points count less"},
	"window": {"fitted voltages", "V", false}, "reach": {"advice may reach", "V", false},
	"fix": {label: "fixed", zero: true}, "laws": {label: "law of"}, "bounds": {label: "bounds of"},
}

// byParameter are the settings whose members are named after a circuit's parameters.
var byParameter = []string{"fix", "laws", "bounds"}

// settingsText writes a plan or a set of options in words, leaving out what is off, empty or not set.
func settingsText(settings any) string {
	encoded, _ := json.Marshal(settings) // what cannot be encoded gives no words
	return strings.Join(settingWords("", wording{}, encoded), "; ")
}

func settingWords(name string, w wording, value json.RawMessage) (words []string) {
	var members map[string]json.RawMessage
	if json.Unmarshal(value, &members) != nil {
		return settingPhrase(name, w, value)
	}
	if low, high := members["low"], members["high"]; low != nil && high != nil {
		return []string{format.Join(" ", w.label+":", string(low), "to", string(high), w.unit)}
	}
	for _, key := range inStoredOrder(members, value) {
		inner := wordings[key]
		inner.label = cmp.Or(inner.label, strings.ReplaceAll(key, "_", " "))
		if slices.Contains(byParameter, name) {
			inner = wording{label: w.label + " " + key, zero: w.zero}
		}
		words = append(words, settingWords(key, inner, members[key])...)
	}
	return words
}

// inStoredOrder keeps related settings together, as a plan declares them.
func inStoredOrder(members map[string]json.RawMessage, object json.RawMessage) []string {
	at := func(key string) int { return strings.Index(string(object), `"`+key+`":`) }
	return slices.SortedFunc(maps.Keys(members), func(a, b string) int { return cmp.Or(at(a)-at(b), strings.Compare(a, b)) })
}

func settingPhrase(name string, w wording, value json.RawMessage) []string {
	text := string(value)
	var items []json.RawMessage
	if json.Unmarshal(value, &items) == nil {
		texts := make([]string, len(items))
		for k, item := range items {
			texts[k] = unquoted(item)
		}
		text = strings.Join(texts, ", ")
	}
	switch {
	case text == "", text == `""`, text == "false", text == "0" && !w.zero:
		return nil
	case text == "true":
		return []string{w.label}
	}
	return []string{format.Join(" ", w.label+":", format.Choice(strings.ReplaceAll(name, "_", "-"), unquoted(json.RawMessage(text))), w.unit)}
}

func unquoted(value json.RawMessage) string {
	text := string(value)
	_ = json.Unmarshal(value, &text) // it fails for all but a string
	return text
}
