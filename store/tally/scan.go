package tally

import (
	"cmp"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Scan is a lit curve of a cell.
type Scan struct {
	store.CurveID
	Figures [len(store.Figures)]iv.Number
	// Working tells that it is the curve of a solar cell, with a photocurrent.
	Working bool

	power                   iv.Number
	temperature, irradiance float64
	started                 int64 // ms since 1970
	added                   int   // its place among all scans
	varied, simulated       bool
}

func scanOf(e store.Entry, added int) *Scan {
	m := e.Merit
	s := &Scan{CurveID: e.CurveID, Working: e.Fault == "" && (m.Isc.Known() || m.Voc.Known() || m.Pmpp.Known()), power: m.Pmpp,
		temperature: e.Temperature, irradiance: e.Irradiance, started: e.Started.UnixMilli(), added: added, varied: e.Varied, simulated: e.Simulated}
	for k, figure := range store.Figures {
		s.Figures[k] = iv.Unknown()
		if s.Working {
			s.Figures[k] = figure.Of(m)
		}
	}
	return s
}

// Compare is positive if s is the better scan: by efficiency, or else by power. An unknown figure is the least.
func (s *Scan) Compare(other *Scan) int {
	return cmp.Or(cmp.Compare(s.Figures[0], other.Figures[0]), cmp.Compare(s.power, other.power))
}

// fromOneSun is infinite where the irradiance is unknown.
func (s *Scan) fromOneSun() float64 { return math.Abs(math.Log(s.irradiance / 1000)) }

// choose returns the scan that stands for a cell. Either may be nil. A scan at varied
// conditions or during a track stands only for a cell that has no other, and
// then the light nearest to one sun comes first.
func (p Pick) choose(a, b *Scan) *Scan {
	switch {
	case a == nil || b == nil:
		return cmp.Or(a, b)
	case a.varied && !b.varied:
		return b
	case b.varied && !a.varied:
		return a
	case a.varied && max(a.irradiance, b.irradiance) > irradianceRatio*min(a.irradiance, b.irradiance):
		return slices.MinFunc([]*Scan{a, b}, func(a, b *Scan) int { return cmp.Compare(a.fromOneSun(), b.fromOneSun()) })
	}
	order := cmp.Or(cmp.Compare(a.started, b.started), cmp.Compare(a.Sweep, b.Sweep))
	if order == 0 && a.Sweep != 0 {
		order = a.Curve - b.Curve
	}
	order = cmp.Or(order, a.added-b.added)
	switch p {
	case First:
		order = -order
	case Best:
		order = cmp.Or(a.Compare(b), order)
	}
	if order > 0 {
		return a
	}
	return b
}
