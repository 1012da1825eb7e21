package circuit

import (
	"math"

	"github.com/ivstation/ivstation/fit/internal/kernel"
)

// Output receives an evaluation over a curve of n points. A nil slice is skipped,
// and its work saved.
type Output struct {
	// Value is the model's voltage or current at each point.
	Value []float64
	// Slope is the model's dV/dI at each point, in Ω. It is positive.
	Slope []float64
	// Jacobian[j*n+k] is the derivative of Value[k] by the logarithm of parameter j.
	Jacobian []float64
}

// Start says where the iteration for the currents begins. It changes the time
// taken, and the result only by rounding.
type Start int

// The starting points.
const (
	FromMeasured Start = iota // suits a search, whose trials are unrelated
	FromPrevious              // the last call's solution: suits a local polish
)

// Evaluator evaluates one model over one curve, without allocating. It is not
// safe for concurrent use.
//
// Each method returns the sum of the squared differences between Value and what
// was measured. That is +Inf, never NaN, if the evaluation overflows.
type Evaluator struct {
	model  *Model
	vt     float64
	points int
	blocks []*kernel.Block
	solver *kernel.Solver
}

// quantity is what an evaluation solves for.
type quantity int

const (
	voltage quantity = iota
	current
	implicit
)

// NewEvaluator copies a curve's voltages and currents, which must be equally
// many. To evaluate at points where nothing was measured, pass zeros for the
// other quantity. vt is the thermal voltage.
func NewEvaluator(m *Model, vt float64, v, i []float64) *Evaluator {
	e := &Evaluator{model: m, vt: vt, points: len(v), solver: kernel.NewSolver(m.layout)}
	for first := 0; first < len(v); first += kernel.Width {
		end := min(first+kernel.Width, len(v))
		e.blocks = append(e.blocks, kernel.NewBlock(v[first:end], i[first:end]))
	}
	return e
}

// Voltage evaluates the voltage at each measured current.
func (e *Evaluator) Voltage(p []float64, out Output) (squares float64) {
	return e.evaluate(voltage, p, FromMeasured, &out)
}

// Current evaluates the current at each measured voltage.
func (e *Evaluator) Current(p []float64, start Start, out Output) (squares float64) {
	return e.evaluate(current, p, start, &out)
}

// Implicit evaluates the current through the first junction, with the measured
// current put into every other element. For Single and Double, Value less the
// measured current is the residual of the classic benchmarks.
func (e *Evaluator) Implicit(p []float64, out Output) (squares float64) {
	return e.evaluate(implicit, p, FromMeasured, &out)
}

func (e *Evaluator) evaluate(q quantity, p []float64, start Start, out *Output) (squares float64) {
	e.solver.Set(p, e.vt)
	for k, b := range e.blocks {
		var sum float64
		switch {
		case !e.solver.Fits():
			sum = math.NaN()
		case q == voltage:
			sum = e.solver.Voltage(b)
		case q == current:
			sum = e.solver.Current(b, start == FromPrevious)
		case q == implicit:
			sum = e.solver.Implicit(b)
		}
		if sum <= math.MaxFloat64 {
			e.report(b, k*kernel.Width, out)
		} else {
			sum = e.pointByPoint(q, p, b, k*kernel.Width, out)
		}
		squares += sum
	}
	if math.IsNaN(squares) {
		return math.Inf(1)
	}
	return squares
}

// report writes out the solver's results for the block that starts at point first.
func (e *Evaluator) report(b *kernel.Block, first int, out *Output) {
	if out.Value != nil {
		copy(out.Value[first:e.points], e.solver.Values(b))
	}
	if out.Slope == nil && out.Jacobian == nil {
		return
	}
	slopes := e.solver.Slopes(b)
	if out.Slope != nil {
		copy(out.Slope[first:e.points], slopes)
	}
	if out.Jacobian != nil {
		e.solver.Jacobian(b, out.Jacobian[first:], e.points)
	}
}

// Kernel names the arithmetic path in use: avx512, avx2 or portable. It is the
// fastest that the processor has, unless the environment variable
// IVSTATION_KERNEL names another that it has.
func Kernel() string { return kernel.Path() }
