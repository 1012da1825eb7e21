package instrument

import (
	"github.com/ivstation/ivstation/instrument/internal/light"
	"github.com/ivstation/ivstation/instrument/internal/relay"
	"github.com/ivstation/ivstation/instrument/internal/template"
)

// Makes returns the words that may stand before the link in the address of a
// "thermostat", a "switch" or a "lamp". A source meter's address has none.
func Makes(role string) []string {
	switch role {
	case "thermostat":
		return []string{string(lakeShore), string(eurotherm), string(keithley2510)}
	case "switch":
		return append(relay.Presets.Kinds(), template.Custom)
	case "lamp":
		return append(light.Presets.Kinds(), template.Custom)
	}
	return nil
}
