package view

import (
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// merits lists a curve's figures of merit in the order shown: the headline ones,
// which lists have too, and the others.
func merits(c iv.Curve) (headline, others []format.Pair) {
	m, current, symbol := c.Merit(), format.CurrentUnit(c.Unit), "I"
	if c.Unit == iv.AmperePerCm2 {
		symbol = "J"
	}
	headline = []format.Pair{
		{Label: "Voc", Value: format.Quantity(m.Voc, "V")},
		{Label: symbol + "sc", Value: format.Quantity(m.Isc, current)},
		{Label: "FF", Value: format.Percent(m.FF)},
		{Label: "Pmpp", Value: format.Quantity(m.Pmpp, format.PowerUnit(c.Unit))},
		{Label: "Efficiency", Value: format.Percent(m.Efficiency)},
	}
	others = []format.Pair{
		{Label: "Vmpp", Value: format.Digits(m.Vmpp, "V", 3)},
		{Label: symbol + "mpp", Value: format.Digits(m.Impp, current, 3)},
	}
	return headline, others
}

// CurveSummary is a curve's row in a list. Every curve has the same labels.
func CurveSummary(c store.Curve) []format.Pair {
	headline, _ := merits(c.Curve)
	headline[1].Label = "Isc"
	model, misfit := format.Unknown, format.Unknown
	if c.Fit != nil {
		model, misfit = c.Fit.Model, rmse(c.Fit.RMSECurrent, c.Unit)
	}
	return slices.Concat([]format.Pair{{Label: "T", Value: format.Kelvin(c.Temperature)}}, headline,
		[]format.Pair{{Label: "Model", Value: model}, {Label: "RMSE", Value: misfit}})
}

func rmse(current iv.Number, u iv.Unit) string {
	return format.Digits(current, format.CurrentUnit(u), 3)
}
