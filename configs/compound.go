package configs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs/internal/units"
	"github.com/ivstation/ivstation/fit"
)

// The values whose text has parts, or may be a word or a number.

var lastVoltage = value{
	get: func(s *Settings) string {
		if s.Plan.ToAuto {
			return "auto"
		}
		return units.Volt.Format(s.Plan.To)
	},
	set: func(s *Settings, text string) (err error) {
		s.Plan.ToAuto = strings.EqualFold(text, "auto")
		if !s.Plan.ToAuto {
			s.Plan.To, err = units.Volt.Parse(text)
		}
		return err
	},
}

var ending = value{
	unit: units.Kelvin,
	get: func(s *Settings) string {
		if s.series.AtEnd == acquire.GoTo {
			return units.Kelvin.Format(s.series.EndTemperature)
		}
		return string(s.series.AtEnd)
	},
	set: func(s *Settings, text string) error {
		if word := acquire.Ending(strings.ToLower(text)); word == acquire.HeaterOff || word == acquire.Hold {
			s.series.AtEnd, s.series.EndTemperature = word, 0
			return nil
		}
		kelvin, err := units.Kelvin.Parse(text)
		if err != nil {
			return fmt.Errorf("%q is not off, hold or a temperature such as 300 or 25C", text)
		}
		s.series.AtEnd, s.series.EndTemperature = acquire.GoTo, kelvin
		return nil
	},
}

var lampEnding = value{
	get: func(s *Settings) string {
		if s.series.LampAtEnd == acquire.LampLevel {
			return units.Plain.Format(s.series.EndSuns)
		}
		return string(cmp.Or(s.series.LampAtEnd, acquire.LampOff))
	},
	set: func(s *Settings, text string) error {
		switch suns, err := units.Plain.Parse(text); {
		case strings.EqualFold(text, string(acquire.LampOff)):
			s.series.LampAtEnd, s.series.EndSuns = "", 0
		case strings.EqualFold(text, string(acquire.LampHold)):
			s.series.LampAtEnd, s.series.EndSuns = acquire.LampHold, 0
		case err == nil && suns >= 0:
			s.series.LampAtEnd, s.series.EndSuns = acquire.LampLevel, suns
		default:
			return fmt.Errorf("%q is not off, hold or a level in suns such as 1", text)
		}
		return nil
	},
}

var seed = field(func(s *Settings) *uint64 { return &s.Plan.Fit.Seed }, func(text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 63) // SQLite's integers are signed
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number from 0", text)
	}
	return n, nil
}, func(n uint64) string { return strconv.FormatUint(n, 10) })

var temperatures = field(func(s *Settings) *[]float64 { return &s.series.Temperatures }, units.Temperatures,
	func(all []float64) string {
		text := formatList(all)
		if units.AsCelsius(text) != "" {
			return strings.ReplaceAll(text, ",", "K,") + "K"
		}
		return text
	}).in(units.Kelvin)

var lightLevels = field(func(s *Settings) *[]float64 { return &s.series.Suns }, func(text string) (all []float64, err error) {
	for item := range strings.SplitSeq(text, ",") {
		suns, err := units.Plain.Parse(item)
		if err != nil || suns < 0 {
			return nil, fmt.Errorf("%q is no light level; write the suns as a list, such as 0.01,0.1,1", item)
		}
		all = append(all, suns)
	}
	return all, nil
}, formatList)

func formatList(all []float64) string {
	var texts []string
	for _, number := range all {
		texts = append(texts, units.Plain.Format(number))
	}
	return strings.Join(texts, ",")
}

var window = field(func(s *Settings) **fit.Range { return &s.Plan.Fit.Window }, func(text string) (*fit.Range, error) {
	r, err := parseRange(units.Volt, text)
	return &r, err
}, blankIfZero(func(r *fit.Range) string { return formatRange(*r) }))

var fixed = pairs(func(s *Settings) *map[string]float64 { return &s.Plan.Fit.Fix },
	func(name, text string) (float64, error) { return parameterUnit(name).Parse(text) }, units.Plain.Format)

var bounds = pairs(func(s *Settings) *map[string]fit.Range { return &s.Plan.Fit.Bounds },
	func(name, text string) (fit.Range, error) { return parseRange(parameterUnit(name), text) }, formatRange)

var laws = pairs(func(s *Settings) *map[string]string { return &s.series.Laws },
	func(_, text string) (string, error) { return strings.ToLower(text), nil }, strings.Clone)

// parameterUnit chooses by the first letter, as in Rs and I01.
func parameterUnit(name string) units.Unit {
	switch name[0] {
	case 'R', 'r':
		return units.Resistance
	case 'I', 'i':
		return units.Ampere
	}
	return units.Plain
}

func parseRange(unit units.Unit, text string) (r fit.Range, err error) {
	low, high, found := strings.Cut(text, ":")
	if !found {
		return r, fmt.Errorf("%q is not a range; write LOW:HIGH", text)
	}
	if r.Low, err = unit.Parse(low); err == nil {
		r.High, err = unit.Parse(high)
	}
	return r, err
}

func formatRange(r fit.Range) string { return fmt.Sprintf("%g:%g", r.Low, r.High) }

// pairs is a comma-separated list of NAME=VALUE.
func pairs[T any](place func(*Settings) *map[string]T, parse func(name, text string) (T, error), format func(T) string) value {
	return field(place, func(text string) (map[string]T, error) {
		all := map[string]T{}
		for item := range strings.SplitSeq(text, ",") {
			name, text, found := strings.Cut(item, "=")
			name = strings.TrimSpace(name)
			if !found || name == "" {
				return nil, fmt.Errorf("%q is not of the form NAME=VALUE", item)
			}
			if _, twice := all[name]; twice {
				return nil, fmt.Errorf("%s is given twice", name)
			}
			parsed, err := parse(name, strings.TrimSpace(text))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			all[name] = parsed
		}
		return all, nil
	}, func(all map[string]T) string {
		var items []string
		for _, name := range slices.Sorted(maps.Keys(all)) {
			items = append(items, name+"="+format(all[name]))
		}
		return strings.Join(items, ",")
	}).as(formList)
}
