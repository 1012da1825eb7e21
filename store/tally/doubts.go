package tally

import (
	"math"

	"github.com/ivstation/ivstation/fit/notice"
)

// Scans that differ by more than these are not comparable.
const (
	irradianceRatio   = 1.1
	temperatureSpread = 10 // K
)

// span is the range of the values that are known, and empty while low > high.
type span struct{ low, high float64 }

func (s *span) add(value float64) {
	if value > 0 {
		s.low, s.high = min(s.low, value), max(s.high, value)
	}
}

// doubts warns of what makes the groups unlike, or the statistics partial.
func (r Result) doubts() (notices []notice.Notice) {
	light, heat := span{low: math.Inf(1)}, span{low: math.Inf(1)}
	var working, noEfficiency, noJsc, noFF, real, loose int
	for _, g := range r.Groups {
		for _, m := range g.Members {
			s := m.Scan
			if !s.Working {
				continue
			}
			light.add(s.irradiance)
			heat.add(s.temperature)
			efficiency, jsc, ff := s.Figures[0], s.Figures[2], s.Figures[3]
			working++
			noFF += count(!ff.Known())
			noJsc += count(ff.Known() && !jsc.Known())
			noEfficiency += count(ff.Known() && jsc.Known() && !efficiency.Known())
			real += count(!s.simulated)
			loose += count(m.Cell.Sample == "" && m.Cell.Pixel != 0)
		}
	}
	warnIf := func(wanted bool, n notice.Notice) {
		if wanted {
			notices = append(notices, n)
		}
	}
	warnIf(noJsc > 0, notice.Warnf("no-area", "%d of %d scans have no area, so they give no Jsc and no efficiency. "+
		"Give the area, or correct it in the stored runs.", noJsc, working).Set("area"))
	warnIf(noEfficiency > 0, notice.Warnf("no-irradiance", "%d of %d scans have no irradiance, so they give no efficiency. "+
		"Give the irradiance, or correct it in the stored runs.", noEfficiency, working).Set("irradiance"))
	warnIf(noFF > 0, notice.Warnf("figures-missing", "%d of %d scans do not span 0 V to Voc. They are left out of the figures that they lack, "+
		"which can bias those. Sweep these cells further.", noFF, working))
	warnIf(light.high > irradianceRatio*light.low, notice.Warnf("mixed-light", "The scans were made at %.4g to %.4g W/m², so their figures are not comparable. "+
		"Compare fewer runs.", light.low, light.high))
	warnIf(heat.high > heat.low+temperatureSpread, notice.Warnf("mixed-temperature", "The scans were made at %.4g to %.4g K, so their figures are not comparable. "+
		"Compare fewer runs.", heat.low, heat.high))
	warnIf(r.Simulated && real > 0, notice.Warnf("mixed-simulated", "Simulated and real scans are mixed. Discard the simulated runs, or compare fewer runs."))
	warnIf(loose > 0 && r.By == Batch && len(r.Names()) == 2, notice.Warnf("no-sample", "%d of %d scans are of a pixel with no sample's name, so each run or file counts as "+
		"its own substrate. If some share one, the interval is too narrow. Name the samples.", loose, working))
	return notices
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
