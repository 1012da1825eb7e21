package fit

import (
	"context"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

// FirstReleaseAuto does the work of the first release's auto, for a benchmark: a full
// search for each of its four models, with unweighted residuals, and one report.
func FirstReleaseAuto(ctx context.Context, c iv.Curve) error {
	j, err := newJob(c, Options{}.normalised())
	if err != nil {
		return err
	}
	var a *attempt
	for _, model := range []*circuit.Model{circuit.Opposed3, circuit.Opposed, circuit.Double, circuit.Single} {
		if a, err = j.attempt(ctx, model, j.method); err != nil {
			return err
		}
	}
	_, err = j.report(ctx, a)
	return err
}
