package format

import (
	"cmp"
	"strings"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/search"
	"github.com/ivstation/ivstation/store"
)

// choices has words for the values that do not explain themselves, by setting.
var choices = map[string]map[string]string{
	"direction":    {"both": "forward, then reverse"},
	"illumination": {"both": "dark, then light"},
	"order":        {"given": "as listed", "up": "rising", "down": "falling", "both": "rising, then falling"},
	"mode":         {"mpp": "maximum power", "voc": "open circuit", "isc": "short circuit", "voltage": "fixed voltage"},
	"at-end":       {"off": "heater off", "hold": "hold the last temperature", "go-to": "go to a temperature"},
	"off-mode":     {"high-impedance": "open circuit", "normal": "0 V with a small current limit", "zero": "0 V"},
	"model":        {"best": "best (the simplest that fits)", "auto": "auto (the same choice, with every circuit listed)"},
	"algorithm":    {"lm": "local search (Levenberg-Marquardt)"},
	"preset":       {"none": "usual", "paper": "as in Olikh's paper"},
	"intervals":    {"linear": "from the slopes at the optimum", "profile": "by profile likelihood"},
	"objective": {"misfit": "least squares relative to Isc", "usual": "least squares that suit the curve", "current": "least squares in current", "relative": "least squares in relative current", "weighted": "least squares weighted by the noise",
		"voltage": "least squares in voltage", "voltage-abs": "least absolute error in voltage", "implicit": "least imbalance of the circuit equation"},
}

// Choice puts a setting's value in words, for a reader who does not know the flags.
func Choice(setting, value string) string {
	switch setting {
	case "model":
		if model, err := circuit.Lookup(value); err == nil {
			return model.Name() + " (" + model.Description() + ")"
		}
	case "algorithm":
		if _, err := search.Lookup(value); err == nil {
			return "global search (" + strings.ToUpper(value) + ")"
		}
	}
	return cmp.Or(choices[setting][value], value)
}

// Model is such as "single model (one diode)".
func Model(name string) string {
	if model, err := circuit.Lookup(name); err == nil {
		return name + " model (" + model.Description() + ")"
	}
	return name + " model"
}

// SeriesKind is such as "Temperature series" or "Light and pixel series".
func SeriesKind(s store.Series) string {
	return Capital(cmp.Or(strings.Join(s.Axes, " and "), "temperature")) + " series"
}

// SeriesTitle is RunTitle with the kind of series.
func SeriesTitle(s store.Series) string { return RunTitle(store.Kind(SeriesKind(s)), s.Run) }
