package meter

// spec is the accuracy and the rms noise of one range, at 1 NPLC.
type spec struct{ scale, gain, offset, noise float64 }

// The figures are from SPEC-2400 Rev. L and SPEC-2450 Rev. A. The 2400's noise
// is given there from peak to peak, which is taken as six deviations.
var (
	specs2400 = [2][]spec{
		{{0.2, 12e-5, 300e-6, 5e-6 / 6}, {2, 12e-5, 300e-6, 50e-6 / 6}, {20, 15e-5, 1.5e-3, 500e-6 / 6}},
		{{1e-6, 29e-5, 300e-12, 5e-12 / 6}, {1e-5, 27e-5, 700e-12, 50e-12 / 6}, {1e-4, 25e-5, 6e-9, 500e-12 / 6},
			{1e-3, 27e-5, 60e-9, 5e-9 / 6}, {1e-2, 35e-5, 600e-9, 50e-9 / 6}, {0.1, 55e-5, 6e-6, 500e-9 / 6},
			{1, 220e-5, 570e-6, 25e-6 / 6}},
	}
	specs2450 = [2][]spec{
		{{0.2, 12e-5, 200e-6, 1e-6}, {2, 12e-5, 300e-6, 10e-6}, {20, 15e-5, 1e-3, 100e-6}},
		{{1e-6, 25e-5, 300e-12, 5e-12}, {1e-5, 25e-5, 700e-12, 40e-12}, {1e-4, 20e-5, 6e-9, 400e-12},
			{1e-3, 20e-5, 60e-9, 5e-9}, {1e-2, 20e-5, 600e-9, 40e-9}, {0.1, 25e-5, 6e-6, 100e-9},
			{1, 30e-5, 500e-6, 3e-6}},
	}
)

// spec returns the figures of a range. One that is not listed gets those of the
// next lower listed range (or the lowest), in proportion.
func (m Model) spec(q Quantity, scale float64) spec {
	table := specs2400[q]
	if m.Touch {
		table = specs2450[q]
	}
	s := table[0]
	for _, row := range table {
		if row.scale <= scale {
			s = row
		}
	}
	return spec{scale, s.gain, s.offset * scale / s.scale, s.noise * scale / s.scale}
}

// lowNPLCError returns the share of the range that a 2400 adds to its offset
// below 1 NPLC.
func lowNPLCError(nplc, scale float64) float64 {
	share := 5e-5
	if nplc < 0.1 {
		share = 5e-4
	}
	if scale == 0.2 || scale == 1 {
		share *= 10
	}
	return share
}
