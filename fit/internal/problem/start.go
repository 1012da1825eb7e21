package problem

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ivstation/ivstation/fit/circuit"
)

// roleRoom exceeds the number of roles. An array by role is much faster than a map.
const roleRoom = 32

// guess is a set of values by role, drawn around what the curve shows.
type guess struct {
	problem *Problem
	random  *rand.Rand
	value   [roleRoom]float64
	kept    []circuit.Role
}

// Start draws a starting point whose curve resembles the measured one.
func (p *Problem) Start(random *rand.Rand) []float64 {
	return (&guess{problem: p, random: random}).draw()
}

// Restart keeps one junction of x and draws the other afresh. A local minimum
// often has one of them right.
func (p *Problem) Restart(random *rand.Rand, x []float64) []float64 {
	g := guess{problem: p, random: random}
	groups := [][]circuit.Role{
		{circuit.MainSaturation, circuit.MainIdeality, circuit.Shunt, circuit.Photocurrent},
		{circuit.Photocurrent, circuit.Shunt, circuit.OpposedSaturation, circuit.OpposedIdeality, circuit.OpposedShunt, circuit.BypassSaturation, circuit.BypassIdeality, circuit.ParallelSaturation, circuit.ParallelIdeality},
		{circuit.MainSaturation, circuit.MainIdeality, circuit.Shunt, circuit.Photocurrent, circuit.Series, circuit.BypassSaturation, circuit.BypassIdeality},
		{circuit.MainSaturation, circuit.MainIdeality, circuit.Shunt, circuit.Photocurrent, circuit.OpposedSaturation, circuit.OpposedIdeality, circuit.OpposedShunt},
	}
	for _, role := range groups[random.IntN(len(groups))] {
		if j := p.Model.Find(role); j >= 0 {
			g.value[role], g.kept = p.Axes[j].Value(x[j]), append(g.kept, role)
		}
	}
	return g.draw()
}

// Extend keeps the solution of another model, and draws the parameters that it lacks.
func (p *Problem) Extend(random *rand.Rand, s Solution) []float64 {
	g := guess{problem: p, random: random, kept: s.Model.Roles()}
	for j, role := range g.kept {
		g.value[role] = s.Values[j]
	}
	return g.draw()
}

// Exchanged returns x with the forward diodes of its two junctions, and their
// shunts, in each other's places. The model must have D3. In the
// dark a curve can hardly tell the two apart.
func (p *Problem) Exchanged(x []float64) []float64 {
	values := p.Values(x)
	for _, pair := range [][2]circuit.Role{{circuit.MainSaturation, circuit.BypassSaturation}, {circuit.MainIdeality, circuit.BypassIdeality}, {circuit.Shunt, circuit.OpposedShunt}} {
		a, b := p.Model.Find(pair[0]), p.Model.Find(pair[1])
		values[a], values[b] = values[b], values[a]
	}
	return p.Coordinates(values)
}

// between draws evenly in the logarithm.
func (g *guess) between(low, high float64) float64 {
	return low * math.Exp(g.random.Float64()*math.Log(high/low))
}

// set takes a value as near to this one as the limits allow, and returns it.
func (g *guess) set(role circuit.Role, value float64) float64 {
	if slices.Contains(g.kept, role) {
		return g.value[role]
	}
	if j := g.problem.Model.Find(role); j >= 0 {
		value = min(max(value, g.problem.Axes[j].Low), g.problem.Axes[j].High)
	}
	g.value[role] = value
	return value
}

// ideality makes the curve's voltage so many times n·kT/q, and returns n·kT/q.
func (g *guess) ideality(role circuit.Role, exponent float64) float64 {
	p := g.problem
	return p.Thermal * g.set(role, p.Shape.Voltage/exponent/p.Thermal)
}

// diode sets an ideality, then makes the diode carry this current at this voltage.
func (g *guess) diode(saturation circuit.Role, exponent, voltage, current float64) {
	a := g.ideality(saturation+1, exponent)
	g.set(saturation, current/math.Expm1(min(voltage/a, 600)))
}

func (g *guess) draw() []float64 {
	s := &g.problem.Shape
	g.set(circuit.Series, g.between(0.03, 0.9)/s.steepest)
	g.set(circuit.Shunt, g.between(0.7, 8)/s.leak)
	if g.problem.Model.Has(circuit.BuiltInVoltage) {
		g.set(circuit.BuiltInVoltage, s.Voltage*(1+g.between(0.01, 0.6)))
		g.set(circuit.CollectionVoltage, s.Voltage*g.between(0.005, 0.2))
	}
	if s.Dark {
		g.drawDark()
	} else {
		g.drawLit()
	}
	values := make([]float64, len(g.problem.Axes))
	for j, a := range g.problem.Axes {
		values[j] = g.value[a.Role]
	}
	return g.problem.Coordinates(values)
}

func (g *guess) drawLit() {
	s := &g.problem.Shape
	rare := g.random.IntN(4) == 0
	if rare && g.problem.Model.Has(circuit.BypassSaturation) {
		g.drawBypassAsCell()
		return
	}
	excess := 1.0
	if g.problem.Model.Has(circuit.OpposedSaturation) {
		excess += g.between(0.005, 1)
	}
	photocurrent := g.set(circuit.Photocurrent, excess*s.Current)
	// At Voc nothing flows outside the first junction.
	diodes := max(photocurrent-s.Voltage/g.value[circuit.Shunt]+min(s.trace.At(s.Voltage), 0), 0.05*s.Current)
	switch parallel := g.problem.Model.Has(circuit.ParallelSaturation); {
	case parallel && rare: // a very steep diode that only takes over at the top of the sweep
		top := s.trace.Last()
		g.diode(circuit.ParallelSaturation, g.between(8, 30), s.Voltage, diodes)
		g.diode(circuit.MainSaturation, g.between(40, 160), max(top.V-top.I*g.value[circuit.Series], s.Voltage), (top.I+photocurrent)*g.between(0.02, 0.5))
	case parallel:
		share := g.between(0.02, 0.9)
		g.diode(circuit.ParallelSaturation, g.between(2, 15), s.Voltage, share*diodes)
		g.diode(circuit.MainSaturation, g.between(12, 50), s.Voltage, (1-share)*diodes)
	default:
		g.diode(circuit.MainSaturation, g.between(4, 35), s.Voltage, diodes)
	}
	if !g.problem.Model.Has(circuit.OpposedShunt) {
		return
	}
	if g.random.Float64() < 0.4 { // a small, sharp kink
		g.ideality(circuit.OpposedIdeality, g.between(50, 160))
		g.set(circuit.OpposedSaturation, s.Current*g.between(1e-5, 1e-2))
		g.set(circuit.OpposedShunt, g.between(0.3, 3)/s.steepest)
		g.set(circuit.Series, g.between(0.01, 0.2)/s.steepest)
	} else {
		g.ideality(circuit.OpposedIdeality, g.between(3, 40))
		g.set(circuit.OpposedSaturation, s.Current*g.between(0.002, 1.5))
		g.set(circuit.OpposedShunt, s.Voltage/s.Current*g.between(0.05, 20))
	}
	top := s.trace.Last()
	g.diode(circuit.BypassSaturation, g.between(2, 40), max(top.V-s.Voltage, 0.05*s.Voltage)*g.between(0.3, 1),
		max(top.I, 0.05*s.Current)*g.between(0.1, 1))
}

// drawBypassAsCell starts a second family of minima, in which D3's saturation
// current limits the current at short circuit, in place of the photocurrent.
func (g *guess) drawBypassAsCell() {
	s := &g.problem.Shape
	photocurrent := g.set(circuit.Photocurrent, s.Current*(1+g.between(0.02, 0.15)))
	g.diode(circuit.MainSaturation, g.between(25, 80), s.Voltage, photocurrent)
	g.set(circuit.BypassSaturation, s.Current*g.between(0.88, 1))
	g.ideality(circuit.BypassIdeality, g.between(25, 80))
	g.set(circuit.OpposedSaturation, s.Current*g.between(1e-8, 1e-2))
	g.ideality(circuit.OpposedIdeality, g.between(3, 40))
	g.set(circuit.OpposedShunt, g.between(0.3, 2)/s.leak)
	g.set(circuit.Shunt, g.between(0.1, 1)/s.leak)
	if g.problem.Model.Has(circuit.ParallelSaturation) {
		g.diode(circuit.ParallelSaturation, g.between(2, 15), s.Voltage, photocurrent*g.between(0.02, 0.5))
	}
}

func (g *guess) drawDark() {
	s := &g.problem.Shape
	g.set(circuit.Photocurrent, 0)
	through := func(role circuit.Role, exponent, from, to float64) {
		v := s.Voltage * g.between(from, to)
		i := max(s.trace.At(v), s.smallCurrent)
		g.diode(role, exponent, max(v-i*g.value[circuit.Series], 0.2*v), i)
	}
	through(circuit.MainSaturation, g.between(8, 80), 0.3, 1)
	through(circuit.ParallelSaturation, g.between(3, 30), 0.1, 0.6)

	g.ideality(circuit.OpposedIdeality, g.between(3, 40))
	g.set(circuit.OpposedSaturation, s.Current*g.between(1e-4, 1.5))
	g.set(circuit.OpposedShunt, s.Voltage/s.Current*g.between(0.05, 20))
	g.diode(circuit.BypassSaturation, g.between(2, 40), s.Voltage*g.between(0.05, 0.5), s.Current*g.between(0.1, 1))
}
