package light

import (
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/fit/notice"
)

// Result is an analysed light series. Its JSON form holds all of it. An estimate
// that the levels do not support is undetermined, and a notice says why.
type Result struct {
	// Ideality is that of one cell, from Voc against light, with the shunt's current taken off.
	Ideality fit.Estimate `json:"ideality"`
	// IscExponent is α in Isc ∝ suns^α. Levels that come from Isc give none.
	IscExponent fit.Estimate `json:"isc_exponent"`
	// PseudoFF is the fill factor without series loss, as a fraction.
	PseudoFF fit.Estimate `json:"pseudo_ff"`
	// Rs is at the maximum power point. It and Rsh are in Ω, or Ω·cm² for a density.
	Rs  fit.Estimate `json:"rs"`
	Rsh fit.Estimate `json:"rsh"`
	// FF is the measured fill factor, and Losses say where the rest goes; nil without a pseudo-FF.
	FF     fit.Estimate `json:"ff"`
	Losses *Losses      `json:"ff_losses"`
	// Suns is the level for which the fill factors and Rs hold: the one nearest to one sun.
	Suns float64 `json:"suns"`

	LevelsFrom  Source  `json:"levels_from"`
	Temperature float64 `json:"temperature"` // K, as used
	Cells       int     `json:"cells"`
	Unit        iv.Unit `json:"current_unit"`
	Levels      []Level `json:"levels"` // by rising light
	Local       []Local `json:"local_ideality"`
	// SShape says that a curve has an S-shape.
	SShape bool `json:"s_shape"`
	// Curves has one entry for each curve given, in that order. So have the Joint's.
	Curves  []Member           `json:"curves"`
	Joint   *joint.LightResult `json:"joint"` // nil without curves at two levels
	Notices []notice.Notice    `json:"notices"`
}

// Losses divide the gap between the fill factor of an ideal diode with the cell's
// Voc and the measured one. All are fractions.
type Losses struct {
	Ideal         iv.Number    `json:"ideal_ff"`
	Recombination fit.Estimate `json:"recombination"` // an ideality above one
	Shunt         fit.Estimate `json:"shunt"`
	Series        fit.Estimate `json:"series"` // series resistance, transport or a barrier
}

// Level is what the curves at one light level show, on average.
type Level struct {
	Suns float64      `json:"suns"`
	Isc  fit.Estimate `json:"isc"`
	Voc  fit.Estimate `json:"voc"`
	FF   iv.Number    `json:"ff"`
	// PseudoCurrent, at Voc, is the level's point of the pseudo-JV curve.
	PseudoCurrent iv.Number `json:"pseudo_current"`
	// ShuntShare is the fraction of the photocurrent that the shunt takes at Voc.
	ShuntShare iv.Number `json:"shunt_share"`
	// Used says that the ideality rests on it.
	Used bool `json:"used"`
}

// Local is the ideality between two levels.
type Local struct {
	Suns float64 `json:"suns"` // their geometric mean
	// Ideality has the shunt's current taken off. It is unknown if either level is not used.
	Ideality fit.Estimate `json:"ideality"`
	// Apparent is the plain slope of Voc against the logarithm of the light, over kT/q.
	Apparent fit.Estimate `json:"apparent"`
}

// Member is one of the curves given. Both values are zero if it is dark, a table, or left out.
type Member struct {
	Suns float64 `json:"suns"`
	// Photocurrent is the magnitude of the current, less the shunt's, at the lowest voltage
	// that all curves reach. Curves that are divided by it can be overlaid.
	Photocurrent float64 `json:"photocurrent"`
}
