package fit_test

import (
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
)

func BenchmarkCurve(b *testing.B) {
	exact := reference.Thermal(300).Sweep(0, 1, 101)
	_, ordinary := cellOf("single")
	_, misfit := cellOf("opposed3")
	for _, c := range []struct {
		name    string
		curve   iv.Curve
		options fit.Options
	}{
		{"lm-voltage", exact, fit.Options{Algorithm: "lm", Objective: "voltage"}},
		{"voltage", exact, fit.Options{Objective: "voltage"}},
		{"exact", exact, fit.Options{}},
		{"noisy", noisy(reference.Thermal(300).Sweep(-0.5, 1.2, 101), 1), fit.Options{}},
		{"undetermined", noisy(exact, 1), fit.Options{}},
		{"ordinary", noisy(ordinary, 1), fit.Options{}},
		{"misfit", noisy(misfit, 1), fit.Options{}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			evaluations := 0
			for b.Loop() {
				c.options.Seed++
				evaluations += mustFit(b, c.curve, c.options).Evaluations
			}
			b.ReportMetric(float64(evaluations)/float64(b.N), "evaluations/op")
		})
	}
}

// BenchmarkBestOfMeasuredCurves times the two in turn on each curve, so that both meet the same load.
func BenchmarkBestOfMeasuredCurves(b *testing.B) {
	curves := measuredCurveSet(b)
	var best, released time.Duration
	for b.Loop() {
		for _, c := range curves {
			began := time.Now()
			mustBest(b, c.Curve, fit.Options{})
			between := time.Now()
			if err := fit.FirstReleaseAuto(b.Context(), c.Curve); err != nil {
				b.Fatal(err)
			}
			best, released = best+between.Sub(began), released+time.Since(between)
		}
	}
	b.ReportMetric(1e3*best.Seconds()/float64(b.N*len(curves)), "ms/best")
	b.ReportMetric(float64(best)/float64(released), "best/released-auto")
}
