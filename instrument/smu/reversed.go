package smu

import (
	"context"
	"time"
)

// Reversed returns the meter as it would be with HI and LO exchanged, for a cell
// that sits the other way round in its holder. Levels and readings change sign.
func Reversed(meter Meter) Meter { return reversed{meter} }

type reversed struct{ Meter }

var _ Preloader = reversed{}

// negated never gives a negative zero.
func negated(x float64) float64 { return 0 - x }

func (s Setup) reversed() Setup {
	s.Low, s.High = negated(s.High), negated(s.Low)
	return s
}

func (s Sweep) reversed() Sweep {
	levels := make([]float64, len(s.Levels))
	for i, level := range s.Levels {
		levels[i] = negated(level)
	}
	s.Levels = levels
	return s
}

func (p Point) reversed() Point {
	p.Level, p.V, p.I = negated(p.Level), negated(p.V), negated(p.I)
	return p
}

func (r reversed) Check(setup Setup) error { return r.Meter.Check(setup.reversed()) }

func (r reversed) PointTime(setup Setup) time.Duration { return r.Meter.PointTime(setup.reversed()) }

func (r reversed) Configure(ctx context.Context, setup Setup) error {
	return r.Meter.Configure(ctx, setup.reversed())
}

func (r reversed) Read(ctx context.Context, level float64) (Point, error) {
	point, err := r.Meter.Read(ctx, negated(level))
	return point.reversed(), err
}

func (r reversed) Sweep(ctx context.Context, sweep Sweep, emit func([]Point) error) error {
	return r.Meter.Sweep(ctx, sweep.reversed(), func(points []Point) error {
		turned := make([]Point, len(points))
		for i, point := range points {
			turned[i] = point.reversed()
		}
		return emit(turned)
	})
}

func (r reversed) Preload(ctx context.Context, sweep Sweep) error {
	if meter, ok := r.Meter.(Preloader); ok {
		return meter.Preload(ctx, sweep.reversed())
	}
	return nil
}
