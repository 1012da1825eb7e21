package plot

import (
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// commonArea is that of every curve of the sweeps, in cm²; zero if they differ, or it is not known.
func commonArea(sweeps []store.Sweep) (area float64) {
	for _, s := range sweeps {
		for _, c := range s.Curves {
			if c.Area == 0 || area != 0 && c.Area != area {
				return 0
			}
			area = c.Area
		}
	}
	return area
}

// asDensity turns a panel of currents into one of current densities, under a label for those.
// A panel in amperes stays as it is if the area is zero.
func (p Panel) asDensity(label string, area float64) Panel {
	inAmperes := p.Y.Unit == format.CurrentUnit(iv.Ampere)
	if inAmperes && area == 0 {
		return p
	}
	p.Y.Label, p.Y.Unit, p.Y.milli = label, format.CurrentUnit(iv.AmperePerCm2), true
	if !inAmperes {
		return p
	}
	for _, t := range p.Traces {
		for k := range t.Y {
			t.Y[k] /= area
		}
	}
	for _, limit := range []*float64{p.Y.Low, p.Y.High} {
		if limit != nil {
			*limit /= area
		}
	}
	return p
}

func (t Track) hasArea() bool { return t.Area > 0 && t.Unit != iv.AmperePerCm2 }

// perArea returns a copy with currents and powers as densities, unless there is no area or the options forbid it.
func (t Track) perArea(o Options) Track {
	if !t.hasArea() || o.Density != nil && !*o.Density {
		return t
	}
	t.Unit, t.Intervals = iv.AmperePerCm2, slices.Clone(t.Intervals)
	for k := range t.Intervals {
		for _, s := range []*store.Spread{&t.Intervals[k].I, &t.Intervals[k].Power} {
			s.Low, s.Mean, s.High = s.Low/t.Area, s.Mean/t.Area, s.High/t.Area
		}
	}
	if t.Stability != nil {
		t.Stability = new(*t.Stability)
		t.Stability.Lifetime.Reference /= iv.Number(t.Area)
	}
	return t
}
