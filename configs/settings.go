// Package configs holds the station's settings and their example files. Each
// setting has one name: the flag --four-wire is the variable
// IVSTATION_FOUR_WIRE and the key four-wire of the YAML file, in falling order
// of precedence.
package configs

import (
	"maps"
	"slices"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs/internal/units"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
)

// Origin is where a setting's value came from. A later origin overrides an earlier.
type Origin int

// The origins.
const (
	FromDefault Origin = iota
	FromFile
	FromEnvironment
	FromFlag // or from Settings.Set
)

// Settings are the values of all keys. A copy is independent of its original.
type Settings struct {
	Instrument string
	Thermostat string
	// Switch and Lamp are addresses, each with the commands that go with it.
	Switch, SwitchTemplate string
	Lamp, LampTemplate     string
	Reversed               bool
	DB                     string
	Listen                 string
	Token                  string
	Plan                   acquire.Plan
	// File is the YAML file that was read, if any.
	File string

	series  acquire.SeriesPlan
	track   acquire.TrackPlan
	layouts []Layout
	origins map[string]Origin
	notices []notice.Notice
}

// Default returns the settings that hold when nothing is set.
func Default() Settings {
	return Settings{
		DB: "ivstation.db", Listen: "127.0.0.1:8240",
		Plan: acquire.DefaultPlan(), series: acquire.DefaultSeriesPlan(), track: acquire.DefaultTrackPlan(),
	}
}

// Instruments returns what the settings say to open.
func (s Settings) Instruments() instrument.Options {
	return instrument.Options{Meter: s.Instrument, Thermostat: s.Thermostat, Reversed: s.Reversed,
		Switch: s.Switch, SwitchTemplate: s.SwitchTemplate, Lamp: s.Lamp, LampTemplate: s.LampTemplate}
}

// Series returns the plan of a temperature series.
func (s Settings) Series() acquire.SeriesPlan {
	s.series.Sweep = s.Plan
	return s.series
}

// Substrate returns the plan of a series over the pixels alone.
func (s Settings) Substrate() acquire.SeriesPlan {
	plan := acquire.DefaultSeriesPlan()
	plan.Sweep, plan.Pixels, plan.Patience = s.Plan, s.series.Pixels, s.series.Patience
	return plan
}

// Track returns the plan of a track. Of a voltage and a mode that holds none,
// the one from the later origin counts.
func (s Settings) Track() acquire.TrackPlan {
	s.track.Sweep, s.track.Pixels = s.Plan, s.series.Pixels
	if s.Origin("voltage") > s.Origin("mode") {
		s.track.Mode = acquire.FixedVoltage
	} else if s.Origin("mode") > s.Origin("voltage") && s.track.Mode != acquire.FixedVoltage {
		s.track.Voltage = 0
	}
	return s.track
}

// Set parses text into a key, as its flag would. Empty text means the default.
// An error wraps a notice.Notice that names the key.
func (s *Settings) Set(name, text string) error {
	if err := s.set(name, text, FromFlag); err != nil {
		return badValue{notice.Refusef(name, "%v", err)}
	}
	return nil
}

// badValue is a refusal that starts with its setting's name, which suits a file or a request as well as a flag.
type badValue struct{ refusal notice.Notice }

func (e badValue) Error() string { return e.refusal.Setting + ": " + e.refusal.Text }
func (e badValue) Unwrap() error { return e.refusal }

func (s *Settings) set(name, text string, origin Origin) error {
	key, err := lookUp(name)
	if err != nil {
		return err
	}
	if text == "" {
		text, origin = key.get(new(Default())), FromDefault
	}
	if err := key.set(s, text); err != nil {
		return err
	}
	origins := map[string]Origin{}
	maps.Copy(origins, s.origins)
	origins[key.Name], s.origins = origin, origins
	s.notices = slices.DeleteFunc(s.Notices(), func(n notice.Notice) bool { return n.Setting == key.Name })
	if celsius := units.AsCelsius(text); key.unit.Celsius && celsius != "" {
		s.notices = append(s.notices, notice.Warnf("kelvin-or-celsius",
			"The temperature %s has no unit, so it means kelvin. If that is right, add K. For Celsius, add C.", text).SetTo(key.Name, celsius))
	}
	if rival := rivals[key.Name]; rival != "" && origin != FromDefault {
		return s.set(rival, "", FromDefault)
	}
	return nil
}

// rivals are pairs of keys for one quantity: setting one clears the other.
var rivals = map[string]string{"step": "points", "points": "step", "delay": "scan-rate", "scan-rate": "delay", "pixel": "pixels", "pixels": "pixel"}

// Get returns a key's value as text that Set reads back; empty if it is not set.
func (s Settings) Get(name string) string {
	key, err := lookUp(name)
	if err != nil || s.origins[rivals[name]] != FromDefault {
		return ""
	}
	return key.get(&s)
}

// Notices returns a warning for each value that is valid but may be a slip.
func (s Settings) Notices() []notice.Notice { return slices.Clone(s.notices) }

// Origin tells where a key's value came from.
func (s Settings) Origin(name string) Origin { return s.origins[name] }

// Keys describes the settings of the given groups, or of all, in a fixed order.
func Keys(groups ...Group) []Key {
	return slices.DeleteFunc(slices.Clone(keys), func(key Key) bool {
		return len(groups) > 0 && !slices.Contains(groups, key.Group)
	})
}

// Limits returns the limits that are set, for a station. The default temperature
// limits are left out: they bind only a new series.
func (s Settings) Limits() *acquire.Limits {
	limits := &acquire.Limits{MinVoltage: s.Plan.MinVoltage, MaxVoltage: s.Plan.MaxVoltage, MaxCurrent: s.Plan.MaxCurrent, Ramp: s.series.Ramp}
	if s.Origin("min-temperature") != FromDefault {
		limits.MinTemperature = s.series.MinTemperature
	}
	if s.Origin("max-temperature") != FromDefault {
		limits.MaxTemperature = s.series.MaxTemperature
	}
	return limits
}

// Restrict tightens a stored plan's limits to those that are set now.
func (s Settings) Restrict(plan *acquire.SeriesPlan) { s.Limits().Restrict(plan) }
