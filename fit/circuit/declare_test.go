package circuit_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store/ivfile"
)

func TestADeclarationAloneAddsAModel(t *testing.T) {
	model := circuit.DeclareTwoInSeries(t)
	if !slices.Equal(model.Contained(), []*circuit.Model{circuit.Single}) || !slices.Contains(fit.Models(), model.Name()) {
		t.Fatalf("it contains %v, and the models are %q", model.Contained(), fit.Models())
	}
	fitted := func(c iv.Curve, name string) fit.Result {
		r, err := fit.Curve(t.Context(), c, fit.Options{Model: name})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	random := rand.New(rand.NewPCG(1, 2))
	measure := func(c reference.Cell) iv.Curve { return reference.Noisy(c.Sweep(-0.2, 1.1, 81), random, 0, 1e-7) }
	own := reference.DSC(0)
	own.Model, own.Values["Rp2"], own.Values["I03"], own.Values["n3"], own.Values["n2"] = model.Name(), 80, 2e-4, 1.5, 1

	for _, cell := range []reference.Cell{reference.DSC(0), reference.Tada(), own} {
		curve := measure(cell)
		if added, contained := fitted(curve, model.Name()), fitted(curve, "single"); !(added.RMSECurrent <= 1.0001*contained.RMSECurrent) {
			t.Errorf("a %s cell: RMSE %g, but %g with the model that it contains", cell.Model, added.RMSECurrent, contained.RMSECurrent)
		}
	}
	r := fitted(measure(own), "auto")
	if r.Model != model.Name() || r.RMSECurrent > 1.2e-7 {
		t.Errorf("for its own cell, auto gives %+v", r.Candidates)
	}
	var netlist strings.Builder
	if err := ivfile.WriteSPICE(&netlist, []ivfile.Record{{Fit: &r}}); err != nil || !strings.Contains(netlist.String(), "\nBI03 j2 j1 ") {
		t.Errorf("%v\n%s", err, &netlist)
	}
	warm := own
	warm.Temperature = 310
	series, err := joint.Fit(t.Context(), []iv.Curve{measure(own), measure(warm)}, joint.Options{Fit: fit.Options{Model: model.Name()}})
	if err != nil || series.Laws["Rp2"].Law != "constant" {
		t.Errorf("%v, %+v", err, series.Laws)
	}
}
