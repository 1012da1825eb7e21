package instrument

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// addresses are those of a whole bench.
type addresses struct {
	meter  meterAddress
	stage  stageAddress
	pixels switchAddress
	lamp   lampAddress
}

// parseAddresses reads the addresses and checks that they go together.
func parseAddresses(o Options) (a addresses, err error) {
	if a.stage, err = parseStage(o.Thermostat); err != nil {
		return a, err
	}
	if a.meter, err = parseMeter(o, a.stage); err != nil {
		return a, err
	}
	if a.stage.kind == simulatedStage && a.meter.sim == nil {
		return a, inventedTemperatures(a.stage)
	}
	if a.pixels, err = parseSwitch(o.Switch, o.SwitchTemplate, a.meter.sim); err != nil {
		return a, err
	}
	a.lamp, err = parseLamp(o.Lamp, o.LampTemplate, a.meter.sim)
	return a, err
}

func inventedTemperatures(stage stageAddress) error {
	return badAddress(stage.text, "a simulated thermostat would stamp real curves with invented temperatures: "+
		"name the real thermostat, or use manual")
}

func badAddress(address, format string, args ...any) error {
	return fmt.Errorf("%w %q: %s", ErrAddress, address, fmt.Sprintf(format, args...))
}

// takeOptions removes from an address the options that are not the link's.
func takeOptions(address string, keys ...string) (rest string, taken map[string]string, err error) {
	rest, query, _ := strings.Cut(address, "?")
	taken = map[string]string{}
	separator := "?"
	for option := range strings.SplitSeq(query, "&") {
		key, value, _ := strings.Cut(option, "=")
		key = strings.ToLower(key)
		switch {
		case option == "":
		case !slices.Contains(keys, key):
			rest, separator = rest+separator+option, "&"
		case value == "" || taken[key] != "":
			return "", nil, fmt.Errorf("give option %s once, with a value", key)
		default:
			taken[key] = value
		}
	}
	return rest, taken, nil
}

// countOption reads a whole number from 1 to most. An absent one is zero.
func countOption(options map[string]string, key string, most int) (int, error) {
	text, given := options[key]
	n, err := strconv.Atoi(text)
	if given && (err != nil || n < 1 || n > most) {
		return 0, fmt.Errorf("%s must be a whole number from 1 to %d, not %q", key, most, text)
	}
	return n, nil
}
