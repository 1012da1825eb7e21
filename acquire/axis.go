package acquire

import (
	"context"

	"github.com/ivstation/ivstation/instrument"
)

// axisKinds lists what a series can change between sweeps. Where a plan uses
// several, they nest in this order: the first changes least often.
var axisKinds []axisKind

// The axes' functions refer back to the list, so it cannot be set where it is declared.
func init() { axisKinds = []axisKind{temperatureAxis, lightAxis, pixelAxis} }

// axisKind declares one axis.
type axisKind struct {
	name string // as stored
	// positions is zero if the plan does not use the axis.
	positions func(SeriesPlan) int
	// check refuses the axis's settings, and a bench that lacks its instrument.
	// The bench is nil before one is open.
	check func(SeriesPlan, *instrument.Bench) error
	start func(*seriesRun) axis
	// analyse may be nil. That of the innermost axis that has one ends a complete series,
	// and must keep the positions of the other axes apart.
	analyse func(context.Context, *seriesRun) error
}

// axis moves one instrument during one run. Its methods are called with the
// output off.
type axis interface {
	// at goes to a position, makes the step say so, and then calls measure. It is
	// called for every sweep, so the axis may be there already.
	at(ctx context.Context, position int, s *step, measure func(context.Context) error) error
	// leave makes the instrument safe. Cause is why the run ended, or nil.
	leave(ctx context.Context, cause error) error
}

// axes returns the kinds that the plan uses, outermost first.
func (p SeriesPlan) axes() (used []axisKind) {
	for _, kind := range axisKinds {
		if kind.positions(p) > 0 {
			used = append(used, kind)
		}
	}
	return used
}

// Steps returns how many sweeps the plan has: one for each combination of its axes' positions.
func (p SeriesPlan) Steps() int {
	if len(p.axes()) == 0 {
		return 0
	}
	return len(p.steps())
}

// steps returns each step's position on each axis that the plan uses.
func (p SeriesPlan) steps() [][]int {
	steps := [][]int{nil}
	for _, kind := range p.axes() {
		var nested [][]int
		for _, outer := range steps {
			for position := range kind.positions(p) {
				nested = append(nested, append(outer[:len(outer):len(outer)], position))
			}
		}
		steps = nested
	}
	return steps
}

// visit takes each axis to its position, outermost first, and then calls measure.
func visit(ctx context.Context, axes []axis, positions []int, s *step, measure func(context.Context) error) error {
	if len(axes) == 0 {
		return measure(ctx)
	}
	return axes[0].at(ctx, positions[0], s, func(ctx context.Context) error { return visit(ctx, axes[1:], positions[1:], s, measure) })
}
