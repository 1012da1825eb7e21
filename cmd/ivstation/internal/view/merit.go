package view

import (
	"cmp"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// merit is a figure of merit, as it is written.
type merit struct {
	label, value string
	headline     bool // it comes first, and lists have it too
}

// merits lists a curve's figures of merit, known or not. Isc and Pmpp stand in the
// headline only where there is no Jsc or no efficiency.
func merits(m iv.Merit, unit iv.Unit, cm2 float64) []merit {
	current, symbol := format.CurrentUnit(unit), "I"
	amperes, ohms, area := m.Isc, "Ω", iv.Number(1)
	if unit == iv.AmperePerCm2 {
		amperes, ohms, symbol = iv.Unknown(), "Ω·cm²", "J"
	} else if cm2 > 0 {
		ohms, area = "Ω·cm²", iv.Number(cm2)
	}
	return []merit{
		{"Efficiency", format.Percent(m.Efficiency), true},
		{"Voc", format.Quantity(m.Voc, "V"), true},
		{"Jsc", format.Quantity(1000*m.Jsc, "mA/cm²"), true},
		{"Isc", format.Quantity(amperes, "A"), !m.Jsc.Known()},
		{"FF", format.Percent(m.FF), true},
		{"Pmpp", format.Quantity(m.Pmpp, format.PowerUnit(unit)), !m.Efficiency.Known()},
		{"Vmpp", format.Digits(m.Vmpp, "V", 3), false},
		{symbol + "mpp", format.Digits(m.Impp, current, 3), false},
		{"R at Voc", format.Digits(m.ROc*area, ohms, 3), false},
		{"R at 0 V", format.Digits(m.RSc*area, ohms, 3), false},
	}
}

// meritTiles are the figures that are known: the headline, and the others.
func meritTiles(c iv.Curve) (headline, others []format.Pair) {
	for _, m := range merits(c.Merit(), c.Unit, c.Area) {
		if tile := (format.Pair{Label: m.label, Value: m.value}); m.headline {
			headline = append(headline, tile)
		} else {
			others = append(others, tile)
		}
	}
	return known(headline), known(others)
}

// efficiencyNeeds says what keeps a lit curve from having an efficiency, if anything does.
func efficiencyNeeds(c iv.Curve) (text string, settings []string) {
	if c.Dark || c.Kind() != iv.Lit {
		return "", nil
	}
	if c.TooBright(c.Merit().Jsc) {
		return "No efficiency: this Jsc is more than the light can give. Check the current's unit, the area and the irradiance.", nil
	}
	var needs []string
	if c.Area == 0 && c.Unit != iv.AmperePerCm2 {
		needs, settings = append(needs, "the area"), append(settings, "area")
	}
	if c.Irradiance == 0 {
		needs, settings = append(needs, "the irradiance"), append(settings, "irradiance")
	}
	if !c.Merit().Pmpp.Known() {
		needs = slices.Insert(needs, 0, "a sweep that passes the maximum power point")
	}
	return format.IfSet(format.Join(" and ", needs...), "Efficiency needs %s."), settings
}

// CurveSummary is EntrySummary for a curve with its points.
func CurveSummary(c store.Curve) []format.Pair {
	return EntrySummary(store.Sweep{Curves: []store.Curve{c}}.Entries()[0])
}

// EntrySummary is a curve's row in a list. Every curve has the same columns, none of which
// mixes totals with densities, and a list leaves out those that are unknown in all its rows.
func EntrySummary(e store.Entry) []format.Pair {
	row := []format.Pair{{Label: "T", Value: format.Kelvin(e.Temperature)}}
	for _, m := range merits(e.Merit, e.Unit, 0) {
		if !m.headline {
			m.value = format.Unknown
		}
		if m.label == "Pmpp" {
			row = append(row, totalOrDensity(m.label, m.value, e.Unit)...)
		} else if m.headline || m.label == "Isc" {
			row = append(row, format.Pair{Label: m.label, Value: m.value})
		}
	}
	circuit, residual := cmp.Or(e.Answer.Model, "not fitted"), format.Unknown
	if e.Answer.Model == "" && e.Direction == "" { // there is no scan to fit
		circuit = format.Unknown
	} else if e.Answer.Model != "" && e.Answer.Misfit == 0 { // it was stored without one
		residual = rmse(iv.Number(e.Answer.RMSE), e.Unit)
	}
	return slices.Concat(row, []format.Pair{{Label: "S-shape", Value: cmp.Or(string(e.SShape), format.Unknown)}, {Label: "Circuit", Value: circuit},
		{Label: "Misfit", Value: misfit(iv.Number(e.Answer.Misfit))}}, totalOrDensity("RMSE", residual, e.Unit))
}

// totalOrDensity has two columns, and the value in the one that suits the unit.
func totalOrDensity(label, value string, u iv.Unit) []format.Pair {
	total, density := value, format.Unknown
	if u == iv.AmperePerCm2 {
		total, density = density, total
	}
	return []format.Pair{{Label: label, Value: total}, {Label: label + "/area", Value: density}}
}

// WithoutEmptyColumns drops the columns that are unknown in every row.
func WithoutEmptyColumns(rows [][]format.Pair) [][]format.Pair {
	filled := map[string]bool{}
	for _, p := range known(slices.Concat(rows...)) {
		filled[p.Label] = true
	}
	for k, row := range rows {
		rows[k] = slices.DeleteFunc(row, func(p format.Pair) bool { return !filled[p.Label] })
	}
	return rows
}

// misfit is unknown for a fit that was stored without one.
func misfit(fraction iv.Number) string {
	if fraction == 0 {
		return format.Unknown
	}
	return format.Digits(100*fraction, "%", 2)
}

func rmse(current iv.Number, u iv.Unit) string {
	return format.Digits(current, format.CurrentUnit(u), 3)
}
