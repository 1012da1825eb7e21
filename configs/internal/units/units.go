// Package units reads quantities as people type them: 20mA, 25C, 10 ms.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Unit is a kind of quantity, with the spellings that it accepts.
type Unit struct {
	Symbol  string // of a bare number
	Example string
	Celsius bool // it is a temperature, not a difference, so C adds 273.15
	// scales maps a spelling to its factor. Those in prefixed also take an SI prefix.
	scales, prefixed map[string]float64
}

// The units of the settings.
var (
	Plain         = Unit{Example: "1 or 0.1"}
	Volt          = Unit{Symbol: "V", Example: "0.5 or 500mV", prefixed: map[string]float64{"V": 1, "v": 1}}
	Ampere        = Unit{Symbol: "A", Example: "0.02 or 20mA", prefixed: map[string]float64{"A": 1, "a": 1}}
	VoltPerSecond = Unit{Symbol: "V/s", Example: "0.1 or 100mV/s", prefixed: map[string]float64{"V/s": 1}}
	Second        = Unit{Symbol: "s", Example: "0.01, 10ms, 5min or 24h", prefixed: map[string]float64{"s": 1},
		scales: map[string]float64{"min": 60, "h": 3600, "d": 86400}}
	Kelvin           = Unit{Symbol: "K", Example: "300 or 25C", Celsius: true, scales: map[string]float64{"K": 1, "k": 1}}
	KelvinDifference = Unit{Symbol: "K", Example: "0.2 or 50mK", prefixed: map[string]float64{"K": 1}, scales: map[string]float64{"C": 1}}
	KelvinPerMinute  = Unit{Symbol: "K/min", Example: "2 or 2K/min",
		scales: map[string]float64{"K/min": 1, "C/min": 1, "K/s": 60, "K/h": 1.0 / 60}}
	PerMinute  = Unit{Symbol: "/min", Example: "0.2%/min or 0.002", scales: map[string]float64{"/min": 1, "%/min": 0.01, "%": 0.01}}
	Area       = Unit{Symbol: "cm2", Example: "0.1 or 10mm2", scales: map[string]float64{"cm2": 1, "mm2": 0.01, "m2": 1e4}}
	Irradiance = Unit{Symbol: "W/m2", Example: "1000, 100mW/cm2 or 1sun",
		scales: map[string]float64{"W/m2": 1, "mW/cm2": 10, "kW/m2": 1000, "sun": 1000, "suns": 1000}}
	// Resistance may leave its symbol out after a prefix, as in 10k.
	Resistance = Unit{Symbol: "Ω", Example: "45 or 10k", prefixed: map[string]float64{"": 1, "Ω": 1, "ohm": 1, "Ohm": 1}}
)

var (
	pattern  = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)$`)
	prefixes = map[string]float64{"": 1, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
	// Both micro signs, both omegas and the typographic minus occur in pasted text.
	plainSpelling = strings.NewReplacer("\u00a0", " ", "\u00b5", "u", "\u03bc", "u", "\u2126", "Ω", "\u2212", "-", "²", "2", "^", "", "°", "")
)

// Parse returns the value in the unit's Symbol.
func (u Unit) Parse(text string) (float64, error) {
	if parts := pattern.FindStringSubmatch(strings.TrimSpace(plainSpelling.Replace(text))); parts != nil {
		number, err := strconv.ParseFloat(parts[1], 64)
		if value, ok := u.convert(number, parts[2]); ok && err == nil && !math.IsInf(value, 0) {
			return value, nil
		}
	}
	return 0, fmt.Errorf("%q is not understood; write it like %s", text, u.Example)
}

func (u Unit) convert(number float64, suffix string) (float64, bool) {
	if suffix == "" {
		return number, true
	}
	if scale, ok := u.scales[suffix]; ok {
		return Tidy(number * scale), true
	}
	if u.Celsius && strings.EqualFold(suffix, "C") {
		return Tidy(number + 273.15), true
	}
	for symbol, scale := range u.prefixed {
		prefix, found := strings.CutSuffix(suffix, symbol)
		// Only a resistance takes M and G: 20MA is a mistyped 20mA.
		if factor, ok := prefixes[prefix]; found && ok && (factor <= 1e3 || u.Symbol == Resistance.Symbol) {
			return Tidy(number * factor * scale), true
		}
	}
	return 0, false
}

// Format writes a value so that Parse reads it back.
func (u Unit) Format(value float64) string {
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', -1, 64) + " " + u.Symbol)
}

// Tidy rounds to 14 significant digits, to remove the rounding error of a conversion.
func Tidy(value float64) float64 {
	tidy, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 14, 64), 64) // it was just formatted
	return tidy
}
