package kernel

import "math"

const (
	// A step's size is the sum over a block of (ΔU/a)⁴. Steps are of third order,
	// so after one of converged size no voltage is off by more than 3e-14 of a.
	converged = 4e-5 * 4e-5 * 4e-5 * 4e-5
	// Steps are of second order in a Collection. The same error takes a step of the
	// first size, or two in a row of the second, which rounding lets a flat curve reach.
	convergedCollecting = 2e-7 * 2e-7 * 2e-7 * 2e-7
	nearlyConverged     = 4e-4 * 4e-4 * 4e-4 * 4e-4
	// trusted is the largest step over which a diode is taken to be a parabola.
	trusted  = 0.3
	maxSteps = 24
)

// Layout says which parameters make up a circuit: Rs in series with one or two
// junctions. The first carries the photocurrent.
type Layout struct {
	Junctions []Junction
	Rs, Iph   int
	// Vbi locates the Collection of the first junction, and Vc follows it; −1 if there is none.
	Vbi int
}

// Junction locates a shunt and the one or two diodes across it.
type Junction struct {
	Shunt  int
	Diodes []Diode
}

// Diode locates a saturation current. Its ideality is the next parameter.
type Diode struct {
	I0       int
	Polarity float64 // +1 if it conducts under forward bias, −1 if opposed
}

// state is all that the passes work on. What a circuit lacks stays zero.
type state struct {
	workspace
	junctions [2]junction
	diodes    [2][2]diode
	// The last evaluation's values, and the factor that takes a change in voltage
	// at fixed current to a change in them.
	value, gain row
}

// Solver evaluates one circuit, block by block.
type Solver struct {
	*state
	layout     Layout
	collection Collection
	// The terminal current of the last evaluation, and how to find its gain.
	through *row
	solved  quantity
}

// quantity is what an evaluation solves for.
type quantity int

const (
	voltage quantity = iota
	current
	implicit
)

// NewSolver returns a solver whose parameters are yet to be set.
func NewSolver(layout Layout) *Solver {
	return &Solver{state: new(state), layout: layout}
}

// Set takes the parameters and the thermal voltage.
func (s *Solver) Set(p []float64, vt float64) {
	s.rs, s.junctions[0].source = p[s.layout.Rs], -p[s.layout.Iph]
	for k, layout := range s.layout.Junctions {
		j := &s.junctions[k]
		j.shunt, j.perVolt = 1/p[layout.Shunt], 0
		for m, at := range layout.Diodes {
			d := &s.diodes[k][m]
			d.i0, d.a = at.Polarity*p[at.I0], at.Polarity*p[at.I0+1]*vt
			if d.i0 == 0 { // stand in a diode that never conducts and never overflows
				d.i0, d.a = 1e-100, 1e9
			}
			d.perVolt = 1 / d.a
			d.g0, d.bend = d.i0*d.perVolt, d.perVolt/2
			if steepness := math.Abs(d.perVolt); steepness > j.perVolt {
				j.perVolt = steepness
			}
		}
	}
	if s.collects(0) {
		s.collection = NewCollection(p[s.layout.Iph], p[s.layout.Vbi], p[s.layout.Vbi+1])
		s.junctions[0].perVolt = max(s.junctions[0].perVolt, s.collection.perVolt)
	}
}

// Fits tells whether the passes can evaluate the circuit: a junction has room for
// two elements beside its shunt.
func (s *Solver) Fits() bool { return !s.collects(0) || !s.hasTwoDiodes(0) }

// Voltage solves for the voltage at each measured current. Like Current and
// Implicit, it returns the sum of the squared residuals, or Inf or NaN if it failed.
func (s *Solver) Voltage(b *Block) float64 {
	s.solved, s.through, b.warm = voltage, b.i, false
	for k := range s.layout.Junctions {
		if !s.solveJunction(b, k, 1, 0, b.i) {
			return math.NaN()
		}
	}
	weightedSum(b.n, &s.value, s.rs, b.i, &b.u[0], 1, &b.u[1])
	return squares(b.n, &s.value, b.v, b.used)
}

// Current solves for the current at each measured voltage, starting from the
// block's last solution if warm is set.
func (s *Solver) Current(b *Block, warm bool) float64 {
	s.solved, s.through = current, &s.i
	if len(s.layout.Junctions) == 1 {
		b.warm = warm && b.warm && s.collects(0) && s.resumeJunction(b) || s.solveJunction(b, 0, s.rs, 1, b.v)
	} else {
		b.warm = warm && b.warm && s.resume(b) || s.solveSeries(b)
	}
	if !b.warm {
		return math.NaN()
	}
	return squares(b.n, &s.i, b.i, b.used)
}

// Implicit evaluates the first junction's current, with the measured current in
// every other element.
func (s *Solver) Implicit(b *Block) float64 {
	s.solved, s.through, b.warm = implicit, b.i, false
	if len(s.layout.Junctions) == 2 && !s.solveJunction(b, 1, 1, 0, b.i) {
		return math.NaN()
	}
	weightedSum(b.n, &b.u[0], -s.rs, b.i, b.v, -1, &b.u[1])
	s.linearise(b, 0)
	return squares(b.n, &s.junctions[0].i, b.i, b.used)
}

func (s *Solver) hasTwoDiodes(k int) bool { return len(s.layout.Junctions[k].Diodes) == 2 }

// converged judges a step by its size, and keeps that in last for the next.
func (s *Solver) converged(size float64, last *float64) bool {
	if !s.collects(0) {
		return size < converged
	}
	before := *last
	*last = size
	return size < convergedCollecting || size < nearlyConverged && before < nearlyConverged
}

// conduct evaluates junction k's diodes at its present voltage.
func (s *Solver) conduct(b *Block, k int) {
	for m := range s.layout.Junctions[k].Diodes {
		conduct(b.n, &s.diodes[k][m], &b.u[k])
	}
	if s.collects(k) {
		s.collect(b)
	}
}

// startJunction estimates junction k's voltage under the load loadI·I + loadU·U = drive,
// taking in its diodes one at a time.
func (s *Solver) startJunction(b *Block, k int, loadI, loadU float64, drive *row) {
	j, d, u := &s.junctions[k], &s.diodes[k], &b.u[k]
	j.loadI, j.loadU = loadI, loadU
	scale := d[0].perVolt / (loadI*j.shunt + loadU)
	estimate(b.n, &s.workspace, &d[0], u, drive, -loadI*j.source, scale, loadI*d[0].i0*scale)
	if s.hasTwoDiodes(k) {
		conduct(b.n, &d[0], u)
		fixedLoad(b.n, &s.workspace, j, drive)
		relaxSecond(b.n, &s.workspace, j, &d[1], &d[0], u)
	}
	s.conduct(b, k)
}

// relaxJunction solves for each of junction k's diodes in turn, under the load
// in the workspace and with its sibling replaced by its tangent.
func (s *Solver) relaxJunction(b *Block, k int) {
	j, d, u := &s.junctions[k], &s.diodes[k], &b.u[k]
	relax(b.n, &s.workspace, j, &d[0], &d[1], u)
	if s.collects(k) {
		s.stopAtInflection(b)
	}
	if s.hasTwoDiodes(k) {
		conduct(b.n, &d[0], u)
		relaxSecond(b.n, &s.workspace, j, &d[1], &d[0], u)
	}
	s.conduct(b, k)
}

// solveJunction solves junction k under a linear load. With one diode, the first
// step converges.
func (s *Solver) solveJunction(b *Block, k int, loadI, loadU float64, drive *row) bool {
	s.startJunction(b, k, loadI, loadU, drive)
	return s.convergeJunction(b, k, drive)
}

// resumeJunction solves a circuit of one junction, starting at its last voltages.
func (s *Solver) resumeJunction(b *Block) bool {
	s.junctions[0].loadI, s.junctions[0].loadU = s.rs, 1
	s.conduct(b, 0)
	return s.convergeJunction(b, 0, b.v)
}

func (s *Solver) convergeJunction(b *Block, k int, drive *row) bool {
	j, d, u := &s.junctions[k], &s.diodes[k], &b.u[k]
	last := math.Inf(1)
	for range maxSteps {
		var size float64
		if s.hasTwoDiodes(k) || s.collects(k) {
			size = stepTwoDiodes(b.n, &s.workspace, j, u, drive, &d[0], &d[1])
		} else {
			size = stepOneDiode(b.n, &s.workspace, j, u, drive, &d[0])
		}
		switch {
		case s.converged(size, &last):
			return true
		case size < trusted:
			s.conduct(b, k)
		case math.IsNaN(size):
			return false
		default:
			fixedLoad(b.n, &s.workspace, j, drive)
			s.relaxJunction(b, k)
		}
	}
	return false
}

// solveSeries solves two junctions in series, starting at the measured currents.
func (s *Solver) solveSeries(b *Block) bool {
	if s.hasTwoDiodes(0) || s.collects(0) { // relax needs the second element's tangent
		s.startJunction(b, 0, 1, 0, b.i)
	}
	s.startJunction(b, 1, 1, 0, b.i)
	s.relaxSeries(b)
	return s.convergeSeries(b)
}

// resume solves two junctions in series, starting at their last voltages.
func (s *Solver) resume(b *Block) bool {
	s.conduct(b, 0)
	s.conduct(b, 1)
	return s.convergeSeries(b)
}

// relaxSeries solves each junction against the other's tangent. Unlike a Newton
// step, this cannot run up an exponential. With two opposed diodes one voltage is
// concave in the current and the other convex, so the currents close in on the
// solution from alternate sides, from any start.
func (s *Solver) relaxSeries(b *Block) {
	for k := range 2 {
		seriesLoad(b.n, &s.workspace, &s.junctions[1-k], &s.diodes[1-k][0], &s.diodes[1-k][1], b.v)
		s.relaxJunction(b, k)
	}
}

func (s *Solver) convergeSeries(b *Block) bool {
	j, d := &s.junctions, &s.diodes
	last := math.Inf(1)
	for range maxSteps {
		var size float64
		if s.hasTwoDiodes(0) || s.collects(0) {
			size = stepSeriesTwoDiodes(b.n, &s.workspace, &j[0], &d[0][0], &d[0][1], &b.u[0], &j[1], &d[1][0], &d[1][1], &b.u[1], b.v)
		} else {
			size = stepSeries(b.n, &s.workspace, &j[0], &d[0][0], &b.u[0], &j[1], &d[1][0], &d[1][1], &b.u[1], b.v)
		}
		switch {
		case s.converged(size, &last):
			return true
		case size < trusted:
			s.conduct(b, 0)
			s.conduct(b, 1)
		case math.IsNaN(size):
			return false
		default:
			s.relaxSeries(b)
		}
	}
	return false
}
