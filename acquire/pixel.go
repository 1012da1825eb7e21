package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/store"
)

// pixelAxis goes through the pixels. Where a person covers the cell, it goes through
// them twice: all in the light, and then all in the dark.
var pixelAxis = axisKind{
	name: store.AxisPixel,
	positions: func(p SeriesPlan) int {
		if p.Sweep.coveredByHand() {
			return 2 * len(p.Pixels)
		}
		return len(p.Pixels)
	},
	check: func(p SeriesPlan, bench *instrument.Bench) error { return checkPixels(p.Pixels, p.Sweep, bench) },
	start: func(r *seriesRun) axis { return &substrate{seriesRun: r} },
}

// checkPixels takes a nil bench before one is open.
func checkPixels(pixels []int, plan Plan, bench *instrument.Bench) error {
	err := cmp.Or(
		refuseIf(plan.Pixel != 0, "pixel", "the plan names pixel %d and a list of pixels; give only one of them", plan.Pixel),
		refuseIf(bench != nil && bench.Switch == nil, "switch", "a list of pixels needs a switch; name one, or manual if you move the contacts by hand"))
	for k, n := range pixels {
		plan.Pixel = n
		err = cmp.Or(err, within("pixels", float64(n), 1, pixel.Most, ""),
			refuseIf(slices.Contains(pixels[:k], n), "pixels", "pixel %d is in the list twice; give each once", n), plan.checkReference(nil))
		if err != nil {
			return err
		}
		if bench != nil {
			err = plan.checkSwitch(bench, "pixels")
		}
	}
	return err
}

// onFirst returns the plan as it is for the first of some pixels, if there are any.
func (p Plan) onFirst(pixels []int) Plan {
	if len(pixels) > 0 {
		p.Pixel = pixels[0]
	}
	return p
}

func (p Plan) checkPixelAreas() (err error) {
	for _, n := range slices.Sorted(maps.Keys(p.PixelAreas)) {
		err = cmp.Or(err, within("pixel-areas", float64(n), 1, pixel.Most, ""), positive("pixel-areas", p.PixelAreas[n], "cm²"))
	}
	return err
}

// substrate is the pixel axis. It only names each step's pixel: the run itself
// connects a step's pixel and opens the relays, as it does for a lone one.
type substrate struct {
	*seriesRun
	typed float64 // K, the reading of a manual thermostat, which is asked only once
}

func (a *substrate) at(ctx context.Context, position int, next *step, measure func(context.Context) error) error {
	count := len(a.plan.Pixels)
	next.plan.Pixel = a.plan.Pixels[position%count]
	if next.plan.coveredByHand() {
		next.plan.Illumination = []Illumination{Light, Dark}[position/count]
		if err := a.moveCover(ctx, next.plan.Illumination); err != nil {
			return err
		}
	}
	if position >= count && a.faults[next.plan.Pixel] != "" {
		next.plan = next.plan.brief(a.Bench.Meter)
	} else if position >= count && next.plan.ToAuto {
		end, measured := a.ends[a.step-count]
		if !measured {
			return fmt.Errorf("%w: the dark curve of pixel %d ends where its lit one does, which is missing", errEmptyStep, next.plan.Pixel)
		}
		next.plan.ToAuto, next.plan.To = false, end
	}
	next.sweep.TemperatureBefore = cmp.Or(next.sweep.TemperatureBefore, a.typed)
	a.markFaults(next)
	err := measure(ctx)
	if isManual(a.Bench.Thermostat) {
		a.typed = next.sweep.TemperatureBefore
	}
	if err == nil && count > 1 && position%count == count-1 { // so that all wait alike for the next temperature or light
		_ = a.release(ctx) // the next selection, or the end of the run, tries again
	}
	return err
}

// markFaults has a step's pixel screened, and its sweep marked if it is dead or shorted.
func (a *substrate) markFaults(s *step) {
	judge, inDoubt := s.judge, a.faults[s.plan.Pixel] != ""
	// The light tells more than the dark, in which a cold cell may pass nothing.
	sound := s.plan.Illumination == Dark && a.lit[s.plan.Pixel] && !inDoubt
	if !sound {
		s.prepare = func(ctx context.Context) (err error) {
			s.measured, err = a.screen(ctx, s.plan, inDoubt)
			return err
		}
	}
	s.judge = func(curves []store.Curve) error {
		switch fault, _ := faultOf(curves, s.plan); {
		case fault == "":
			return judge(curves)
		case sound:
			return nil
		}
		return s.markFault(curves)
	}
}

// markFault is the judge of a sweep that shows a fault.
func (s *step) markFault(curves []store.Curve) error {
	for k := range curves { // the fault explains what the other warnings only guess at
		curves[k].Notices, curves[k].Warnings = nil, nil
	}
	fault, warning := faultOf(curves, s.plan)
	s.sweep.Fault = fault
	addNotice(&curves[0], warning)
	return nil
}

func (a *substrate) leave(context.Context, error) error {
	if a.cover == Dark {
		a.Prompt.Tell("The dark curves have ended. Take the cover off.")
	}
	return nil
}

var errNoPixelWorks = errors.New("every pixel is dead or shorted; check the holder, the switch, the terminals and the lamp, then resume the series")

// byPixel groups sweeps by their pixel, and lists the pixels in order.
func byPixel(sweeps []store.Sweep) (pixels []int, groups map[int][]store.Sweep) {
	groups = map[int][]store.Sweep{}
	for _, sweep := range sweeps {
		groups[sweep.Pixel] = append(groups[sweep.Pixel], sweep)
	}
	return slices.Sorted(maps.Keys(groups)), groups
}

func isFaulty(sweep store.Sweep) bool { return sweep.Fault != "" }

func works(sweep store.Sweep) bool { return sweep.Fault == "" }
