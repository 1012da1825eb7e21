package format

import (
	"github.com/ivstation/ivstation/fit/iv"
)

// CurrentUnit is "A", or "A/cm²" for a density.
func CurrentUnit(u iv.Unit) string { return perArea(u, "A") }

// PowerUnit is "W", or "W/cm²" for a density.
func PowerUnit(u iv.Unit) string { return perArea(u, "W") }

func perArea(u iv.Unit, unit string) string {
	if u == iv.AmperePerCm2 {
		return unit + "/cm²"
	}
	return unit
}
