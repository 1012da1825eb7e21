package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/problem"
	"github.com/ivstation/ivstation/fit/internal/solve"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/notice"
)

// review adds the notices about a fit, causes first.
func (j *job) review(a *attempt, r Result) {
	j.reviewScale(a)
	strays := j.reviewStrays(a)
	j.reviewResiduals(a, r)
	j.reviewElements(a)
	j.reviewNoise(a)
	j.reviewStatuses(a, r, strays || a.analysis.Systematic)
}

// sayOfModel adds a notice about how well the model fits. It is a warning only if it is
// serious, and if the model was asked for: the default model is reported beside the best one.
func (j *job) sayOfModel(n notice.Notice, serious bool) {
	if !serious || j.unnamed {
		n.Level = notice.Note
	}
	j.data.Say(n)
}

func (j *job) reviewScale(a *attempt) {
	shape, cells := &a.problem.Shape, j.options.Cells
	mostPerCell := 2.0 // V; a tandem's Voc
	if shape.Dark {
		mostPerCell = 5
	}
	if shape.Voltage/float64(cells) > mostPerCell && a.values[a.problem.Model.Find(circuit.MainIdeality)] > 2.5 {
		j.data.Say(notice.Warnf("several-cells", "%.3g V is more than one junction gives, so the ideality factors are sums over cells. For a module or a stack, give the number of cells in series.",
			shape.Voltage/float64(cells)).Set("cells"))
	}
}

// reviewElements says which elements do not improve the fit.
func (j *job) reviewElements(a *attempt) {
	say := func(model, format string, values ...any) {
		j.data.Say(notice.Notef("needless-elements", format, values...).SetTo("model", model))
	}
	switch names := a.names(a.idle); {
	case a.reducedTo != nil && a.analysis.Systematic:
		say(auto, "This model fits no better than model %s, so %s are undetermined and switched off. Compare the models.", a.reducedTo.Name(), names)
	case a.reducedTo == circuit.Single && a.problem.Model.Has(circuit.OpposedShunt):
		say("single", "The curve shows no second junction: one diode fits it as well. So %s are undetermined and switched off, and Rs includes any resistance of theirs. Use the simpler model.", names)
	case a.reducedTo != nil:
		say(a.reducedTo.Name(), "%s do not improve the fit, so they are undetermined and switched off. Use the simpler model.", names)
	case a.idle != nil:
		say(auto, "The fitted curve has no S-shape, so the second junction only absorbs misfit: %s are undetermined, and they widen the other intervals. Compare the models.", names)
	}
}

// reviewStrays tells whether the fit includes stray points.
func (j *job) reviewStrays(a *attempt) bool {
	if j.options.Robust {
		return false
	}
	strays := solve.Strays(a.problem, a.best.X)
	if !slices.Contains(strays, true) {
		return false
	}
	p, largest := a.problem, 0.0
	for k, i := range p.Currents(a.values) {
		if strays[k] {
			largest = max(largest, math.Abs(i-p.I[k])/p.MisfitScale(p.I[k]))
		}
	}
	j.sayOfModel(notice.Warnf("strays-included", "The fit includes %s. Try a fit without strays.", describeStrays(p, strays)).Set("robust"), largest > a.seriousMisfit())
	return true
}

// seriousMisfit is the misfit from which a user should act. Lamp flicker and drift leave
// nine real lit curves in ten under 1 %, and dark ones under 10 %.
func (a *attempt) seriousMisfit() float64 {
	if a.problem.Shape.Dark {
		return 0.1
	}
	return 0.01
}

func (j *job) reviewResiduals(a *attempt, r Result) {
	misfit := float64(r.Misfit)
	action, setting, value := j.remedy(a)
	switch rho := a.analysis.Correlation; {
	case a.analysis.Systematic:
		j.sayOfModel(notice.Warnf("systematic-residuals", "The residuals are systematic (misfit %.2g %%, correlation of neighbours %.2f): the model misses part of the curve, or the light or the cell drifted. "+
			"The intervals are widened for that, but remain doubtful. Try %s.", 100*misfit, rho, action).SetTo(setting, value), misfit > a.seriousMisfit())
	case misfit > 5*a.seriousMisfit():
		j.sayOfModel(notice.Warnf("poor-fit", "The fit is poor (misfit %.3g %%), so its intervals are doubtful. Check the curve, or try %s.", 100*misfit, action).SetTo(setting, value), true)
	case rho > 0.3:
		j.data.Say(notice.Notef("correlated-residuals", "Neighbouring residuals are correlated (%.2f), as from drift or a slight misfit. The intervals are widened for that.", rho))
	}
}

// remedy returns the change most likely to remove a misfit, in words and as a setting.
func (j *job) remedy(a *attempt) (action, setting, value string) {
	switch o, p := j.options, a.problem; {
	case o.Preset == paper:
		return "a fit without the paper's preset", "preset", ""
	case len(p.Limits) > 0:
		return "a fit with no bounded or fixed parameters", "fix", ""
	case o.Model != auto && !p.Model.Has(circuit.BypassSaturation) && a.kinked():
		return "a model whose S-shape turns up again", "model", circuit.Opposed3.Name()
	case p.Objective == problem.Voltage || p.Objective == problem.VoltageAbs:
		return "a fit of the current", "objective", string(problem.Current)
	case o.Model != auto:
		return "the other models", "model", auto
	}
	return "a steadier lamp, a slower scan, or a narrower range of voltage", "window", ""
}

func (j *job) reviewNoise(a *attempt) {
	say := func(n notice.Notice) { j.sayOfModel(n.Set("current-noise"), true) }
	switch noise, excess := a.problem.Noise, a.analysis.Excess; {
	case noise.Given() && !j.data.Noise.Given():
		say(notice.Notef("noise-estimated", "No noise was given, so the weights come from the residuals: %.2g V and %.2g %s. If you know it, give the noise in voltage and in current.",
			noise.Voltage, noise.Current, ParameterUnit("Iph", j.curve.Unit)))
	case excess > 1.5:
		say(notice.Warnf("noise-understated", "The residuals are %.3g times the noise given, so the intervals follow the residuals. Check the noise in voltage and in current.", excess))
	case excess > 0 && excess < 0.4:
		say(notice.Warnf("noise-overstated", "The residuals are only %.2g times the noise given, so the intervals may be too wide. Check the noise in voltage and in current.", excess))
	}
}

func (j *job) reviewStatuses(a *attempt, r Result, misfit bool) {
	var undetermined []int
	for k, parameter := range r.Parameters {
		switch role := a.problem.Axes[k].Role; {
		case parameter.Status == AtBound:
			j.data.Say(a.atBound(k, parameter.Name))
		case parameter.Status != Undetermined || slices.Contains(a.idle, k):
		case a.onBound(k) && role == circuit.Series && parameter.High.Known():
			j.data.Say(notice.Notef("one-limit", "Rs is too small to see, so only its upper limit is known."))
		case a.onBound(k) && (role == circuit.Shunt || role == circuit.OpposedShunt) && parameter.Low.Known():
			j.data.Say(notice.Notef("one-limit", "%s is too large to see, so only its lower limit is known.", parameter.Name))
		default:
			undetermined = append(undetermined, k)
		}
	}
	if undetermined != nil {
		ways := "Fix a value that you know"
		if misfit {
			ways = "The misfit widens the intervals: remove that first, or fix a value that you know"
		} else if r.Advice == nil {
			ways = "No wider sweep within the limits would help much: lower the noise, or fix a value that you know"
		}
		j.data.Say(notice.Notef("undetermined", "The data do not determine %s to within a factor of two. %s.", a.names(undetermined), ways).Set("fix"))
	}
	if r.Alternative != nil {
		var differences []string
		for k, other := range r.Alternative {
			if math.Abs(math.Log(float64(other.Value)/a.values[k])) > 0.1 {
				differences = append(differences, other.Name)
			}
		}
		j.data.Say(notice.Notef("second-solution", "A second, distinct parameter set fits equally well. It differs in %s; the intervals hold both sets.", words.List(differences, "and")))
	}
}

// atBound is the notice for parameter k, which rests on a bound.
func (a *attempt) atBound(k int, name string) notice.Notice {
	axis, value := &a.problem.Axes[k], a.values[k]
	low := value/axis.Low < axis.High/value
	limit, given := a.problem.Limits[k]
	switch {
	case given && (low && limit.Low == axis.Low || !low && limit.High == axis.High):
		return notice.Warnf("at-bound", "%s is at its bound: the best fit lies beyond the range given. Widen it.", name).Set("bound")
	case a.problem.Paper:
		return notice.Warnf("at-bound", "%s is at its bound: the paper's ranges do not suit this curve. Leave out the preset.", name).Set("preset")
	}
	return notice.Notef("at-bound", "%s is at its bound, %.3g, which no ordinary cell has. Check the temperature and the cells in series, try another model, or widen the range.", name, value).Set("bound")
}

func (a *attempt) names(indices []int) string {
	var names []string
	for _, k := range indices {
		names = append(names, a.problem.Model.Parameters()[k].Name)
	}
	return words.List(names, "and")
}

// describeStrays counts the marked points and, if they are few, places them.
func describeStrays(p *problem.Problem, strays []bool) string {
	var voltages []string
	for k, stray := range strays {
		if stray {
			voltages = append(voltages, fmt.Sprintf("%.3g", p.V[k]))
		}
	}
	if len(voltages) > 6 {
		return words.Count(len(voltages), "stray point")
	}
	return words.Count(len(voltages), "stray point") + ", at " + words.List(voltages, "and") + " V"
}
