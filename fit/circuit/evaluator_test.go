package circuit

import (
	"math"
	"slices"
	"testing"

	"github.com/ivstation/ivstation/fit/internal/kernel"
)

// examples has a cell of each model.
func examples() []Cell {
	return []Cell{
		Tada(), Thermal(260), DSC(), Silicon(),
		{Opposed3, append(Tada().Parameters, 2e-5, 2.5), 300},
		{Double, []float64{1e-12, 1, 1e-7, 2, 500, 0.4, 0.03}, 300},
		{named("collection"), append(DSC().Parameters, 0.75, 0.06), 300},
		{named("double+opposed"), append(Tada().Parameters, 1e-6, 4), 300},
		{named("double+opposed3"), append(Tada().Parameters, 2e-5, 2.5, 1e-6, 4), 300},
		{named("collection+opposed"), append(Tada().Parameters, 0.9, 0.5), 300},
		{named("collection+opposed3"), append(Tada().Parameters, 2e-5, 2.5, 0.8, 0.02), 300},
	}
}

func named(name string) *Model {
	m, _ := Lookup(name)
	return m
}

// sweep returns n exact points of a cell, from reverse bias to beyond open circuit.
func sweep(c Cell, n int) (v, i []float64) {
	for k := range n {
		v = append(v, -0.1+float64(k)/float64(n))
		i = append(i, c.Current(v[k]))
	}
	return v, i
}

func (c Cell) evaluator(v, i []float64) *Evaluator {
	return NewEvaluator(c.Model, ThermalVoltage(c.Temperature, 1), v, i)
}

func newOutput(m *Model, n int) Output {
	return Output{make([]float64, n), make([]float64, n), make([]float64, n*m.Len())}
}

var methods = map[string]func(*Evaluator, []float64, Output) float64{
	"voltage":  (*Evaluator).Voltage,
	"implicit": (*Evaluator).Implicit,
	"current":  func(e *Evaluator, p []float64, out Output) float64 { return e.Current(p, FromMeasured, out) },
	"warm":     func(e *Evaluator, p []float64, out Output) float64 { return e.Current(p, FromPrevious, out) },
}

// The kernel has no room for two diodes and collection in one junction.
func TestCircuitBeyondTheKernel(t *testing.T) {
	defer func() { declared = declared[:len(declared)-1] }()
	c := Cell{declare("crowded", "", Double, collection...), []float64{1e-12, 1, 1e-7, 2, 500, 0.4, 0.03, 0.8, 0.05}, 300}
	const u, vt = 0.5, 300 * KOverQ
	langevin := func(x float64) float64 { return 1/math.Tanh(x) - 1/x }
	i := 1e-12*math.Expm1(u/vt) + 1e-7*math.Expm1(u/2/vt) + u/500 - 0.03*langevin(6)/langevin(16)
	if squares := c.evaluator([]float64{u + 0.4*i}, []float64{i}).Current(c.Parameters, FromMeasured, Output{}); !(squares < 1e-30) {
		t.Errorf("the squared error is %g", squares)
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) { onEachPath(t, checkJacobians) }

func checkJacobians(t *testing.T) {
	const n, step = 37, 1e-7
	for _, c := range examples() {
		v, i := sweep(c, n)
		for k := range i {
			i[k] *= 0.97 // off the curve, where the three Jacobians differ
		}
		e := c.evaluator(v, i)
		for name, evaluate := range methods {
			at, above, below := newOutput(c.Model, n), newOutput(c.Model, n), newOutput(c.Model, n)
			evaluate(e, c.Parameters, at)
			for j, parameter := range c.Model.Parameters() {
				p := slices.Clone(c.Parameters)
				p[j] = c.Parameters[j] * math.Exp(step)
				evaluate(e, p, above)
				p[j] = c.Parameters[j] * math.Exp(-step)
				evaluate(e, p, below)
				for k := range n {
					got, want := at.Jacobian[j*n+k], (above.Value[k]-below.Value[k])/(2*step)
					if !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-7*(math.Abs(at.Value[k])+math.Abs(at.Value[0]))) {
						t.Fatalf("%s, %s, %s at point %d: %g, want %g", c.Model.Name(), name, parameter.Name, k, got, want)
					}
				}
			}
		}
	}
}

func TestAllMethodsAgreeOnAnExactCurve(t *testing.T) {
	const n, step = 150, 1e-6
	onEachPath(t, func(t *testing.T) {
		for _, c := range examples() {
			v, i := sweep(c, n)
			e := c.evaluator(v, i)
			for name, evaluate := range methods {
				out := newOutput(c.Model, n)
				if squares := evaluate(e, c.Parameters, out); !(squares < 1e-22) {
					t.Errorf("%s, %s: squares %g", c.Model.Name(), name, squares)
				}
				for k, got := range out.Slope {
					if want := 2 * step / (c.Current(v[k]+step) - c.Current(v[k]-step)); !(math.Abs(got/want-1) < 1e-6) {
						t.Fatalf("%s, %s: slope %g at %g V, want %g", c.Model.Name(), name, got, v[k], want)
					}
				}
			}
		}
	})
}

func TestImplicitIsTheClassicResidual(t *testing.T) {
	const vt, v, i = 0.026, 0.55, -0.3
	p := []float64{2e-7, 1.45, 7e-7, 2, 55, 0.037, 0.76}
	u := v - i*p[5]
	want := p[0]*math.Expm1(u/(p[1]*vt)) + p[2]*math.Expm1(u/(p[3]*vt)) + u/p[4] - p[6] - i
	if got := NewEvaluator(Double, vt, []float64{v}, []float64{i}).Implicit(p, Output{}); math.Abs(got/(want*want)-1) > 1e-12 {
		t.Errorf("squared residual %g, want %g", got, want*want)
	}
}

func TestDarkDiodeWithoutSeriesResistanceIsShockleys(t *testing.T) {
	const vt = 0.025
	p, v := []float64{1e-14, 1.2, 1e12, 0, 0}, []float64{-1, -1e-3, 1e-3, 0.3, 1}
	onEachPath(t, func(t *testing.T) {
		got := make([]float64, len(v))
		NewEvaluator(Single, vt, v, got).Current(p, FromMeasured, Output{Value: got})
		for k := range v {
			if want := p[0]*math.Expm1(v[k]/(p[1]*vt)) + v[k]/p[2]; !(math.Abs(got[k]/want-1) < 1e-13) {
				t.Errorf("I(%g) = %.17g, want %.17g", v[k], got[k], want)
			}
		}
	})
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	for _, c := range examples() {
		e, out, p := c.evaluator(sweep(c, 150)), newOutput(c.Model, 150), slices.Clone(c.Parameters)
		for name, evaluate := range methods {
			if n := testing.AllocsPerRun(3, func() { kernel.Exp(p, c.Parameters); evaluate(e, c.Parameters, out) }); n > 0 {
				t.Errorf("%s, %s: %g allocations", c.Model.Name(), name, n)
			}
		}
	}
}
