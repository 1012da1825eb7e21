package fit

import "github.com/ivstation/ivstation/fit/iv"

// Options choose how a curve is fitted. The zero value is the default fit. The
// same curve and options always give the same result.
type Options struct {
	// Model is one of [Models]: opposed (the default), another circuit, or auto.
	Model string `json:"model,omitempty"`
	// Algorithm is stlbo (the default), another search of package search, or lm
	// for the starts and the polish alone.
	Algorithm string `json:"algorithm,omitempty"`
	// Objective is current, voltage, voltage-abs, weighted, relative or
	// implicit. Empty means current; or weighted if a noise is given, relative
	// for a dark curve, and voltage with the paper's preset.
	Objective string `json:"objective,omitempty"`
	// Preset "paper" is the published method: its bounds, budget and objective,
	// and no polish.
	Preset string `json:"preset,omitempty"`
	Seed   uint64 `json:"seed"`
	// Temperature, in K, replaces the curve's. With neither, 300 K is assumed
	// and the result says so.
	Temperature float64 `json:"temperature,omitempty"`
	// Cells is the number of cells in series; zero means one.
	Cells int `json:"cells,omitempty"`
	// Fix and Bounds are keyed by parameter name, in any letter case.
	Fix    map[string]float64 `json:"fix,omitempty"`
	Bounds map[string]Range   `json:"bounds,omitempty"`
	// Window keeps the fit to the points in this voltage range; nil means all.
	Window *Range `json:"window,omitempty"`
	// VoltageNoise and CurrentNoise are standard deviations, in V and in the
	// curve's unit.
	VoltageNoise float64 `json:"voltage_noise,omitempty"`
	CurrentNoise float64 `json:"current_noise,omitempty"`
	// Robust keeps stray points from pulling the fit.
	Robust bool `json:"robust,omitempty"`
	// Intervals is linear (the default) or profile.
	Intervals string `json:"intervals,omitempty"`
	// Reach is how far advice may propose to sweep; nil means a modest widening.
	Reach *Reach `json:"reach,omitempty"`
}

// Range is a closed interval, from Low to High.
type Range = iv.Range

// Reach is what the user allows on a cell.
type Reach struct {
	Voltage Range   `json:"voltage"` // V
	Current float64 `json:"current"` // largest magnitude, in the curve's unit; zero means any
}
