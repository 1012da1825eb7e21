package kernel

// Values returns what the last evaluation, which was of block b, solved for.
func (s *Solver) Values(b *Block) []float64 {
	switch s.solved {
	case current:
		return s.i[:b.points]
	case implicit:
		return s.junctions[0].i[:b.points]
	}
	return s.value[:b.points]
}

// linearise brings junction k's rows to its present voltage.
func (s *Solver) linearise(b *Block, k int) {
	s.conduct(b, k)
	linearise(b.n, &s.junctions[k], &s.diodes[k][0], &s.diodes[k][1], &b.u[k])
}

// Slopes returns dV/dI at the last solution, which was of block b.
func (s *Solver) Slopes(b *Block) []float64 {
	for k := range s.layout.Junctions {
		if k > 0 || s.solved != implicit {
			s.linearise(b, k)
		}
	}
	weightedSum(b.n, &s.drive, s.rs, ones, &s.junctions[0].r, 1, &s.junctions[1].r)
	return s.drive[:b.points]
}

// Jacobian must follow Slopes. It sets dst[j*stride+k] to the derivative of value
// k by the logarithm of parameter j.
func (s *Solver) Jacobian(b *Block, dst []float64, stride int) {
	gain, sign := ones, 1.0
	switch s.solved {
	case current:
		gain = &s.gain
		quotient(b.n, gain, -1, &s.drive)
	case implicit:
		gain, sign = &s.junctions[0].g, -1
	}
	column := func(parameter int, factor float64, x, y *row) {
		out, whole := dst[parameter*stride:][:b.points], b.points&^(lanes-1)
		if whole > 0 {
			product(whole, out, factor, x, y)
		}
		for k := whole; k < len(out); k++ {
			out[k] = factor * x[k] * y[k]
		}
	}
	column(s.layout.Rs, sign*s.rs, gain, s.through)
	// A current added across a junction moves its voltage by −r times as much.
	response, timesU := &s.s, &s.c
	for k, layout := range s.layout.Junctions {
		j := &s.junctions[k]
		product(b.n, response[:], -sign, gain, &j.r)
		product(b.n, timesU[:], -1, response, &b.u[k])
		if s.collects(k) {
			s.collectionColumns(b, response, dst, stride)
		} else if k == 0 {
			column(s.layout.Iph, j.source, response, ones)
		}
		column(layout.Shunt, j.shunt, timesU, ones)
		for m, at := range layout.Diodes {
			column(at.I0, 1, response, &s.diodes[k][m].i)
			column(at.I0+1, 1, timesU, &s.diodes[k][m].g)
		}
	}
}
