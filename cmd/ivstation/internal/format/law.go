package format

import (
	"cmp"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
)

// Law is the name of a temperature law as a reader knows it.
func Law(name string) string {
	return cmp.Or(map[string]string{"arrhenius": "Arrhenius", "tstar": "1 + T*/T", "inverse": "proportional to 1/T"}[name], name)
}

// Coefficients writes the coefficients of the law that a parameter follows.
func Coefficients(parameter string, law joint.Law, u iv.Unit) []Estimated {
	var rows []Estimated
	for _, c := range law.Coefficients {
		name, unit := c.Name, fit.ParameterUnit(parameter, u)
		switch name {
		case "energy_eV":
			name, unit = "energy", "eV"
		case "slope_per_K":
			name, unit = "slope", perKelvin(unit)
		case "T_star_K":
			name, unit = "T*", "K"
		case "at_300K":
			name = "at 300 K"
		}
		rows = append(rows, named(name, c.Estimate, unit))
	}
	return rows
}

// Trends writes how a series' figures of merit follow temperature.
func Trends(trends fit.Parameters, u iv.Unit) []Estimated {
	known := map[string]Pair{
		"voc_per_K":  {"dVoc/dT", "V/K"},
		"isc_per_K":  {"dIsc/dT", perKelvin(CurrentUnit(u))},
		"ff_per_K":   {"dFF/dT", perKelvin("")},
		"pmpp_per_K": {"dPmpp/dT", perKelvin(PowerUnit(u))},
		"voc_at_0K":  {"Voc at 0 K", "V"},
	}
	var rows []Estimated
	for _, t := range trends {
		rows = append(rows, named(cmp.Or(known[t.Name].Label, t.Name), t.Estimate, known[t.Name].Value))
	}
	return rows
}

func perKelvin(unit string) string { return unit + "/K" }
