package instrument

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

// reversed is the meter as it would be with HI and LO exchanged, for a cell
// that sits the other way round in its holder. Levels and readings change sign.
type reversed struct{ smu.Meter }

var _ smu.Preloader = reversed{}

// negated never gives a negative zero.
func negated(x float64) float64 { return 0 - x }

func reversedSetup(s smu.Setup) smu.Setup {
	s.Low, s.High = negated(s.High), negated(s.Low)
	return s
}

func reversedSweep(s smu.Sweep) smu.Sweep {
	levels := make([]float64, len(s.Levels))
	for i, level := range s.Levels {
		levels[i] = negated(level)
	}
	s.Levels = levels
	return s
}

func reversedPoint(p smu.Point) smu.Point {
	p.Level, p.V, p.I = negated(p.Level), negated(p.V), negated(p.I)
	return p
}

func (r reversed) Check(setup smu.Setup) error { return r.Meter.Check(reversedSetup(setup)) }

func (r reversed) PointTime(setup smu.Setup) time.Duration {
	return r.Meter.PointTime(reversedSetup(setup))
}

func (r reversed) Configure(ctx context.Context, setup smu.Setup) error {
	return r.Meter.Configure(ctx, reversedSetup(setup))
}

func (r reversed) Read(ctx context.Context, level float64) (smu.Point, error) {
	point, err := r.Meter.Read(ctx, negated(level))
	return reversedPoint(point), err
}

func (r reversed) Sweep(ctx context.Context, sweep smu.Sweep, emit func([]smu.Point) error) error {
	return r.Meter.Sweep(ctx, reversedSweep(sweep), func(points []smu.Point) error {
		turned := make([]smu.Point, len(points))
		for i, point := range points {
			turned[i] = reversedPoint(point)
		}
		return emit(turned)
	})
}

func (r reversed) Preload(ctx context.Context, sweep smu.Sweep) error {
	if meter, ok := r.Meter.(smu.Preloader); ok {
		return meter.Preload(ctx, reversedSweep(sweep))
	}
	return nil
}
