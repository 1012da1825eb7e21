package circuit

import (
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/ivstation/ivstation/fit/internal/kernel"
)

// onEachPath runs a test on every path that this processor has.
func onEachPath(t *testing.T, test func(*testing.T)) {
	defer kernel.Use(Kernel())
	for _, path := range kernel.Paths() {
		kernel.Use(path)
		t.Run(path, test)
	}
}

// vectorG returns the root y of y + exp(y) = x, which is the voltage of a unit
// diode and shunt that carry x − 1.
func vectorG(x []float64) []float64 {
	unit, i := []float64{1, 1, 1, 0, 0}, make([]float64, len(x))
	for k := range x {
		i[k] = x[k] - 1
	}
	y := make([]float64, len(x))
	NewEvaluator(Single, 1, y, i).Voltage(unit, Output{Value: y})
	return y
}

// errorOfG returns how far y is from g(x), by a Newton step in 256-bit arithmetic.
func errorOfG(x, y float64) float64 {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(256) }
	exp := number(0)
	if y > -200 {
		const halvings = 30
		small, term := number(math.Ldexp(y, -halvings)), number(1)
		for k := 1.0; k < 12; k++ {
			exp.Add(exp, term)
			term.Mul(term, small).Quo(term, number(k))
		}
		for range halvings {
			exp.Mul(exp, exp)
		}
	}
	miss := number(y)
	miss.Sub(miss, number(x)).Add(miss, exp).Quo(miss, exp.Add(exp, number(1)))
	result, _ := miss.Float64()
	return math.Abs(result) / max(1, math.Abs(y))
}

func TestGMatchesCheckValues(t *testing.T) {
	x := []float64{-10, 0, 1, 10, 1000}
	want := []float64{-10.00004539786875, -0.5671432904097838, 0, 2.0705799049803026, 6.900830527610895}
	onEachPath(t, func(t *testing.T) {
		for k, got := range vectorG(x) {
			if !(math.Abs(got-want[k]) < 1e-14) {
				t.Errorf("g(%g) = %.17g, want %.17g", x[k], got, want[k])
			}
		}
	})
}

func TestGMatchesHighPrecision(t *testing.T) {
	x := []float64{0, 5e-324, math.MaxFloat64, -math.MaxFloat64}
	for k := -40.0; k < 60; k += 0.0537 {
		x = append(x, k)
	}
	for power := -308.0; power < 308; power += 0.71 {
		x = append(x, math.Pow(10, power), -math.Pow(10, power))
	}
	onEachPath(t, func(t *testing.T) {
		worst := 0.0
		for _, x := range x {
			y := vectorG([]float64{x})[0]
			if math.IsNaN(y) || math.IsInf(y, 0) || errorOfG(x, y) > 1e-13 {
				t.Fatalf("g(%g) = %.17g", x, y)
			}
			worst = max(worst, errorOfG(x, y))
		}
		t.Logf("largest error %.2g", worst)
	})
}

func TestNonFiniteArgumentsSpoilOnlyTheirOwnPoints(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			same := func(x float64) bool { return x == bad || math.IsNaN(x) && math.IsNaN(bad) }
			if y := vectorG([]float64{10, bad}); !same(y[1]) || errorOfG(10, y[0]) > 1e-13 {
				t.Errorf("g(10, %g) = %g", bad, y)
			}
			for _, c := range examples() {
				i := make([]float64, 2)
				squares := c.evaluator([]float64{0.3, bad}, i).Current(c.Parameters, FromMeasured, Output{Value: i})
				if !same(i[1]) || i[0] != c.Current(0.3) || !math.IsInf(squares, 1) {
					t.Errorf("%s: I(0.3, %g) = %g, with squares %g", c.Model.Name(), bad, i, squares)
				}
			}
		}
	})
}

func TestEvaluatorRecoversFromImpossibleParameters(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		for _, c := range examples() {
			e := c.evaluator(sweep(c, 5))
			for name, evaluate := range methods {
				for j := range c.Parameters {
					for _, bad := range []float64{math.NaN(), math.Inf(1), 0, -1, 1e300} {
						p := slices.Clone(c.Parameters)
						p[j] = bad
						if squares := evaluate(e, p, newOutput(c.Model, 5)); !(squares >= 0) {
							t.Fatalf("%s, %s, %g: squares %g", c.Model.Name(), name, p, squares)
						}
						if squares := evaluate(e, c.Parameters, Output{}); !(squares < 1e-20) {
							t.Fatalf("%s, %s, after %g: squares %g", c.Model.Name(), name, p, squares)
						}
					}
				}
			}
		}
	})
}

// trial is a curve, and parameters that have nothing to do with it.
type trial struct {
	model   *Model
	p, v, i []float64
	vt      float64
}

// randomTrial goes well beyond the paper's bounds, with currents scaled by 1e-6
// to 1e3, up to 140 cells, and 100 to 400 K.
func randomTrial(random *rand.Rand, m *Model, points int) trial {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	scale, cells := between(1e-6, 1e3), int(between(1, 141))
	c := trial{model: m, vt: ThermalVoltage(between(100, 400), cells)}
	for j, parameter := range m.Parameters() {
		value := [...]float64{
			Current:    scale * between(1e-20, 1),
			Ideality:   between(0.4, 60),
			Resistance: float64(cells) / scale * between(1e-2, 1e9),
			Voltage:    float64(cells) * between(1e-3, 10),
		}[parameter.Kind]
		switch {
		case j == m.layout.Rs:
			value = float64(cells) / scale * between(1e-4, 1e4)
		case j == m.layout.Iph:
			value = scale * between(1e-7, 1)
		case parameter.Kind == Current && random.IntN(10) == 0:
			value *= between(1e-80, 1)
		}
		if (parameter.Kind == Current || j == m.layout.Rs) && random.IntN(15) == 0 {
			value = 0
		}
		c.p = append(c.p, value)
	}
	for k := range points {
		v := -0.5 + 1.7*(float64(k)+0.5)/float64(points)
		c.v, c.i = append(c.v, v*float64(cells)), append(c.i, scale*5e-3*math.Sinh(2*(v-0.6)))
	}
	return c
}

// compare requires the kernel's results to be those of the bracketing solver, to
// 1e-13 of the terms that they are made of. It returns the blocks that the kernel gave up on.
func (c trial) compare(t *testing.T, q quantity) (fallbacks int) {
	n, e := len(c.v), NewEvaluator(c.model, c.vt, c.v, c.i)
	got, want := newOutput(c.model, n), newOutput(c.model, n)
	squares, wantSquares := e.evaluate(q, c.p, FromMeasured, &got), 0.0
	for k, b := range e.blocks {
		wantSquares += e.pointByPoint(q, c.p, b, k*kernel.Width, &want)
		if q == voltage && !(e.solver.Voltage(b) >= 0) || q == current && !(e.solver.Current(b, false) >= 0) {
			fallbacks++
		}
	}
	if wantSquares > 1e300 {
		return 0
	}
	if !(math.Abs(squares-wantSquares) <= 1e-6*wantSquares) {
		t.Fatalf("%s, quantity %d, %+v: squares %g, want %g", c.model.Name(), q, c, squares, wantSquares)
	}
	for k := range n {
		size := math.Abs(want.Value[k]) + [...]float64{voltage: 60 * c.vt, current: 60 * c.vt / want.Slope[k]}[q]
		for j := range c.p {
			size += math.Abs(want.Jacobian[j*n+k])
		}
		if !(math.Abs(got.Value[k]-want.Value[k]) <= 1e-13*size) {
			t.Fatalf("%s, quantity %d, p %g, vt %g, at %g V, %g A: %.17g, want %.17g", c.model.Name(), q, c.p, c.vt, c.v[k], c.i[k], got.Value[k], want.Value[k])
		}
		for j := range c.p {
			if at := j*n + k; !(math.Abs(got.Jacobian[at]-want.Jacobian[at]) <= 1e-9*size) {
				t.Fatalf("%s, quantity %d, p %g, vt %g, at %g V: derivative %d is %g, want %g", c.model.Name(), q, c.p, c.vt, c.v[k], j, got.Jacobian[at], want.Jacobian[at])
			}
		}
	}
	return fallbacks
}

func TestKernelMatchesBracketingOverWideRanges(t *testing.T) {
	trials := 150
	if os.Getenv("IVSTATION_LONG") != "" {
		trials = 20000
	}
	onEachPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(6, 1))
		for _, m := range Models() {
			fallbacks := 0
			for range trials {
				c := randomTrial(random, m, 19)
				fallbacks += c.compare(t, voltage) + c.compare(t, current)
			}
			t.Logf("%s: the kernel gave up on %d curves of %d", m.Name(), fallbacks, 2*trials)
			if fallbacks > trials/1000 {
				t.Fail()
			}
		}
	})
}

func TestEveryLength(t *testing.T) {
	lengths := []int{127, 128, 129, 136, 255, 256, 257, 1000}
	for n := range 34 {
		lengths = append(lengths, n)
	}
	onEachPath(t, func(t *testing.T) {
		for k, n := range lengths {
			cell := examples()[k%len(examples())]
			c := trial{model: cell.Model, p: cell.Parameters, vt: ThermalVoltage(310, 1)}
			c.v, c.i = sweep(cell, n)
			if fallbacks := c.compare(t, voltage) + c.compare(t, current); fallbacks > 0 {
				t.Errorf("the kernel gave up on %d points of an ordinary %s cell", n, cell.Model.Name())
			}
		}
	})
}

func TestExp(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 3))
		for n := range 200 {
			x := make([]float64, n)
			for k := range x {
				x[k] = (2*random.Float64() - 1) * 708 / float64(1+k)
			}
			if n%7 == 3 {
				x[n/2] = []float64{math.NaN(), math.Inf(1), math.Inf(-1), 709, -740}[n%5]
			}
			got := slices.Clone(x)
			kernel.Exp(got, got)
			for k := range x {
				want := math.Exp(x[k])
				if got[k] != want && !(math.Abs(got[k]/want-1) < 5e-16) && !(math.IsNaN(want) && math.IsNaN(got[k])) {
					t.Fatalf("exp(%g) = %.17g, want %.17g", x[k], got[k], want)
				}
			}
		}
	})
}
