package acquire

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/store"
)

// A reference diode is held at 0 V, where its current is in proportion to the light.

// The sides of the meter, as Plan.Reference names them.
const (
	frontSide = "front"
	rearSide  = "rear"
)

// referenceChannel is zero unless the diode is on a channel of the switch.
func (p Plan) referenceChannel() int {
	channel, _ := strconv.Atoi(p.Reference) // a side gives zero
	return channel
}

// checkReference takes a nil bench before one is open.
func (p Plan) checkReference(bench *instrument.Bench) error {
	if p.Reference == "" {
		return nil
	}
	channel := p.referenceChannel()
	err := cmp.Or(
		refuseIf(channel < 1 && p.Reference != frontSide && p.Reference != rearSide, "reference", "the reference diode is at %q; give front, rear, or its channel of the switch", p.Reference),
		refuseIf(channel == 0 && p.Rear == (p.Reference == rearSide), "reference", "the reference diode and the cell are both on the %s terminals; give the side of each", p.Reference),
		refuseIf(channel > 0 && channel == p.Pixel, "reference", "the reference diode and the cell are both on channel %d; give the channel of each", channel),
		refuseIf(!(p.ReferenceCurrent > 0 && p.ReferenceCurrent <= mostReferenceCurrent), "reference-current",
			"a reference diode needs its short-circuit current at one sun, above zero and up to %g A; give it", mostReferenceCurrent),
		refuseIf(channel > 0 && bench != nil && bench.Switch == nil, "switch", "the reference diode is on channel %d, and there is no switch; name one", channel))
	if err != nil || bench == nil {
		return err
	}
	if channel > 0 {
		if err := bench.Switch.Check(channel); err != nil {
			return refuse("reference", "%v", err)
		}
	}
	if err := bench.Meter.Check(p.referenceSetup()); err != nil {
		return refuse("reference-current", "for the reference diode, %v", err)
	}
	return nil
}

// mostReferenceCurrent, in A, is within every model's envelope.
const mostReferenceCurrent = 1.0

// referenceSetup leaves room for three times the light expected. The other terminals are
// read on two wires, as they may have no sense leads, and a reading at 0 V needs none.
func (p Plan) referenceSetup() smu.Setup {
	setup := p.voltageSetup()
	setup.Low, setup.High, setup.Range, setup.NPLC = 0, 0, 0, max(p.NPLC, 1)
	setup.Limit = min(max(3*p.ReferenceCurrent*max(1, p.Irradiance/light.OneSun), 1e-6), mostReferenceCurrent)
	if p.referenceChannel() == 0 {
		setup.Rear, setup.FourWire = !p.Rear, false
	}
	return setup
}

// gauge measures the light for a plan that has a reference diode, and then turns back to the cell.
func (s *scanner) gauge(ctx context.Context) error {
	if s.plan.Reference == "" || s.gauged == nil {
		return nil
	}
	p, channel := s.plan, s.plan.referenceChannel()
	if channel > 0 {
		if err := s.bench.Switch.Select(ctx, channel); err != nil {
			return fmt.Errorf("connecting the reference diode: %w", err)
		}
	}
	amps, err := s.readReference(ctx)
	if err != nil {
		return fmt.Errorf("reading the reference diode: %w", err)
	}
	if channel > 0 {
		if err := s.bench.Switch.Select(ctx, p.Pixel); err != nil {
			return err
		}
	}
	s.gauged(amps / p.ReferenceCurrent)
	return s.configure(ctx)
}

// readReference returns the magnitude of the diode's current, or NaN at the current limit. It leaves the output off.
func (s *scanner) readReference(ctx context.Context) (amps float64, err error) {
	const readings = 3
	if err := s.bench.Meter.Configure(ctx, s.plan.referenceSetup()); err != nil {
		return 0, err
	}
	s.emit(Output{State: OutputOn})
	for range readings {
		point, err := s.bench.Meter.Read(ctx, 0)
		if err != nil {
			return 0, err
		}
		amps += point.I / readings
		if point.Limited {
			amps = math.NaN()
		}
	}
	return math.Abs(amps), s.off(ctx)
}

// sameLight is the ratio within which a reference diode confirms a stated irradiance.
const sameLight = 1.1

// judgeLight tells whether a reference diode's reading can be believed, and may warn of it. Both
// levels are in suns; that expected is zero if unknown.
func judgeLight(suns, expected, tolerance float64) (believed bool, warning notice.Notice) {
	const dark = 1e-5 // suns
	switch {
	case math.IsNaN(suns):
		return false, notice.Warnf("reference-unused", "The reference diode is at the current limit, so it is not used. Check its current at one sun.").Set("reference-current")
	case suns < cmp.Or(expected/100, dark):
		return false, notice.Warnf("reference-unused", "The reference diode shows only %.2g suns, so it is not used. Check the lamp, and where the diode is connected.", suns).Set("reference")
	case expected > 0 && max(suns/expected, expected/suns) > tolerance:
		warning = notice.Warnf("light-differs", "The reference diode shows %.3g suns, not the %.3g expected, and its reading is used. Check the lamp, and the diode's current at one sun.", suns, expected).Set("reference-current")
	}
	return true, warning
}

// takeLevel gives the lit curves to come the level that the reference diode shows, unless it cannot be believed.
func (r *recorder) takeLevel(suns float64) {
	tolerance := sameLight
	if r.level.suns > 0 { // the levels of a light series are only nominal, which is why there is a diode
		tolerance = 2
	}
	believed, warning := judgeLight(suns, r.plan.Irradiance/light.OneSun, tolerance)
	r.levelNotice = warning
	if believed {
		r.template.Irradiance, r.level = suns*light.OneSun, level{suns, light.FromReference}
	}
}

// irradianceFor returns, in W/m², what a plan's reference diode shows, or else the plan's own irradiance.
// It is for a track, which reads the diode once, as each reading takes the cell from its operating point.
func (j *job) irradianceFor(ctx context.Context, plan Plan) (float64, error) {
	if plan.Reference == "" {
		return plan.Irradiance, nil
	}
	s, amps := j.newScanner(plan), 0.0
	err := s.safely(ctx, func() (err error) {
		if err := j.connect(ctx, plan.referenceChannel(), 0); err != nil {
			return err
		}
		if err := s.configure(ctx); err != nil {
			return err
		}
		if err := s.setShutter(ctx, Light); err != nil {
			return err
		}
		amps, err = s.readReference(ctx)
		return err
	})
	if err != nil {
		return 0, explain(ctx, fmt.Errorf("reading the reference diode: %w", err))
	}
	suns := amps / plan.ReferenceCurrent
	believed, warning := judgeLight(suns, plan.Irradiance/light.OneSun, sameLight)
	if warning.Code != "" {
		j.notify(warning)
	}
	if !believed {
		return plan.Irradiance, nil
	}
	return suns * light.OneSun, nil
}

// level is the light on a sweep's lit curves; zero if unknown.
type level struct {
	suns float64
	from light.Source
}

func (l level) give(c *store.Curve) {
	if l.suns > 0 && !c.Dark {
		c.Suns, c.SunsFrom = l.suns, string(l.from)
	}
}
