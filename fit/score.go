package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ivstation/ivstation/fit/internal/interval"
)

// scores returns an information criterion for each fit: its lack of fit, plus a
// penalty for each parameter. The lack of fit is measured from the closest fit in two
// ways, and the smaller counts, so extra parameters must gain in both:
//
//   - Half the deviance under autoregressive noise. Half, because a richer model absorbs
//     slow noise, and so gains about twice what χ² predicts.
//   - n·ln(cost), with n limited, so that a long curve's slight gains do not count.
//
// A fit loses outright if it is far worse than another, or lacks an S-shape that both
// the points and the closest fit show. The penalty grows when points are few, by the root of the factor of Hurvich and Tsai
// (Biometrika 76 (1989) 297). TestLongBestOfRandomCells checks the constants.
func scores(attempts []*attempt, sShape bool) []float64 {
	const (
		penalty    = 6
		mostPoints = 40 // two parameters must then lower the RMS residual by 14 %
	)
	closest := slices.MinFunc(attempts, byCost)
	// A floor keeps the quietest stretch of the curve from deciding alone.
	deviations := slices.Clone(closest.analysis.Deviations)
	floor := 0.3 * floats.Norm(deviations, 2) / math.Sqrt(float64(len(deviations)))
	for k := range deviations {
		deviations[k] = math.Hypot(deviations[k], floor)
	}
	deviance := func(a *attempt) float64 { return interval.Deviance(a.problem.Linearise(a.best.X), deviations) }
	n, least := float64(len(closest.problem.V)), deviance(closest)
	all := make([]float64, len(attempts))
	for k, a := range attempts {
		free := float64(a.problem.Free())
		lack := min(n, mostPoints) * math.Log(a.floored()/closest.floored())
		missesTheS := sShape && !a.kinked() && closest.kinked()
		switch {
		case missesTheS || slices.ContainsFunc(attempts, a.farWorseThan):
			lack += penalty * float64(closest.problem.Free()) // enough to lose to the closest
		case lack > 0 && closest.best.Cost == closest.floored(): // an exact fit has no noise to judge by
			lack = min(lack, max(deviance(a)-least, 0)/2)
		}
		all[k] = lack + penalty*free*math.Sqrt(n/(n-free-1))
	}
	return all
}

// farWorseThan tells whether another fit is closer than noise explains, however slow
// that is: by 1.5 times in the RMS residual, and a tenth more for each extra parameter.
// Under a misfit of 0.2 %, which describes a curve well enough, it takes twice that.
func (a *attempt) farWorseThan(other *attempt) bool {
	spare := float64(len(other.problem.V) - other.problem.Free())
	limit := (1.5 + 0.1*float64(max(other.problem.Free()-a.problem.Free(), 0))) * (1 + 1/spare)
	if a.misfit < 0.002 {
		limit *= 2
	}
	return math.Sqrt(a.floored()/other.floored()) > limit
}
