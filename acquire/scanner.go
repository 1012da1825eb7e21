package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
)

// scan is one pass over the plan's voltages.
type scan struct {
	label  string // differs from the previous scan's
	dark   bool
	levels []float64
}

// scanner works the instrument through one plan. It stores nothing.
type scanner struct {
	bench   *instrument.Bench
	plan    Plan
	emit    func(Event)
	receive func(scan, smu.Point)
	watch   *stageWatch // nil outside a measurement
	// untilVoc ends a rising scan where the cell stops giving power.
	untilVoc bool
	// keepLit leaves the shutter open afterwards, for a track that goes on.
	keepLit bool
	// cover stands in for the shutter where the plan has a person make the dark.
	cover func(context.Context, Illumination) error
	// gauged takes the light level that a reference diode shows, in suns. If it is nil, none is read.
	gauged func(suns float64)

	shutter Illumination // as last set; empty before that
	next    Illumination // of the curves to come; empty: the plan's
}

var errPastVoc = errors.New("past Voc")

func (j *job) newScanner(plan Plan) *scanner {
	return &scanner{bench: j.Bench, plan: plan, emit: j.emit, cover: j.moveCover, keepLit: j.keepLit, receive: func(scan, smu.Point) {}}
}

// safely runs work, and then makes the bench safe.
func (s *scanner) safely(ctx context.Context, work func() error) error {
	err := guard(work)
	return joinNew(err, s.makeSafe(ctx))
}

// makeSafe turns the output off and closes the shutter, whatever ctx's state.
func (s *scanner) makeSafe(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	err := s.off(ctx)
	if s.keepLit || s.shutter != Light {
		return err
	}
	if err != nil || s.bench.Meter.SetLine(ctx, s.plan.ShutterLine, s.plan.ShutterOpenLow) != nil {
		s.emit(warning(notice.Warnf("shutter-open", "The shutter could not be closed, and may still be open.")))
	}
	return err
}

func (s *scanner) off(ctx context.Context) error {
	if err := s.bench.Meter.Off(ctx); err != nil {
		s.emit(Output{State: OutputUnconfirmed})
		return err
	}
	s.emit(Output{State: OutputOff})
	return nil
}

// scanAll measures every curve of the plan.
func (s *scanner) scanAll(ctx context.Context) error {
	for k, illumination := range s.plan.illuminations() {
		if k > 0 {
			if err := s.off(ctx); err != nil {
				return err
			}
		}
		s.next = illumination
		if !s.plan.ToAuto || s.plan.ShutterLine != 0 || s.plan.LightSoak > 0 { // otherwise findEnd does it next
			if err := s.configure(ctx); err != nil {
				return err
			}
		}
		if err := s.prepare(ctx, illumination); err != nil {
			return err
		}
		for repeat := range s.plan.Repeats {
			if err := s.pass(ctx, illumination, repeat); err != nil {
				return err
			}
		}
	}
	return nil
}

// configure sets the instrument up for the next thing to measure.
func (s *scanner) configure(ctx context.Context) error {
	if s.plan.ToAuto {
		return s.bench.Meter.Configure(ctx, s.plan.openCircuitSetup(min(s.plan.Reach().Voltage.High, firstVocLimit)))
	}
	plan := s.plan
	plan.Illumination = cmp.Or(s.next, plan.Illumination)
	setup, err := plan.sweepSetup(s.bench.Meter)
	if err != nil {
		return err
	}
	return s.bench.Meter.Configure(ctx, setup)
}

// pass holds the pre-bias, then scans in each direction.
func (s *scanner) pass(ctx context.Context, illumination Illumination, repeat int) error {
	var scans []scan
	for _, direction := range s.plan.directions() {
		levels := s.plan.levels(direction)
		scans = append(scans, scan{label: s.label(illumination, levels, repeat), dark: illumination == Dark, levels: levels})
	}
	first := scans[:1]
	if s.plan.timed() && s.plan.fitsOneSweep() {
		first = scans
	}
	s.emit(Output{State: OutputOn})
	if meter, ok := s.bench.Meter.(smu.Preloader); ok {
		if err := meter.Preload(ctx, s.asSweep(first)); err != nil {
			return err
		}
	}
	if err := s.preBias(ctx); err != nil {
		return err
	}
	reached, err := s.sweep(ctx, first...)
	if err != nil || len(first) == len(scans) || len(reached) == 0 {
		return err
	}
	if s.plan.StopAtLimit { // so that the way back does not start beyond the limit
		slices.Reverse(reached)
		scans[1].levels = reached
	}
	_, err = s.sweep(ctx, scans[1])
	return err
}

func (s *scanner) asSweep(scans []scan) smu.Sweep {
	sweep := smu.Sweep{Timed: s.plan.timed(), Period: s.plan.period(), Dark: scans[0].dark, StopAtLimit: s.plan.StopAtLimit}
	for _, scan := range scans {
		sweep.Levels = append(sweep.Levels, scan.levels...)
	}
	return sweep
}

// sweep measures scans of equal length as one sweep of the instrument. It returns
// the levels that it reached, short of any that stopped it.
func (s *scanner) sweep(ctx context.Context, scans ...scan) (reached []float64, err error) {
	received := 0
	err = s.bench.Meter.Sweep(ctx, s.asSweep(scans), func(points []smu.Point) (err error) {
		for _, p := range points {
			s.receive(scans[received/len(scans[0].levels)], p)
			received++
			if !p.Limited || !s.plan.StopAtLimit {
				reached = append(reached, p.Level)
			}
			if s.untilVoc && p.Level > 0 && p.I > 0 {
				err = errPastVoc
			}
		}
		s.watch.keepUp(ctx)
		return err
	})
	if errors.Is(err, errPastVoc) {
		err = nil
	}
	return reached, err
}

// label names a scan as PV labs do: forward is towards higher voltage.
func (s *scanner) label(illumination Illumination, levels []float64, repeat int) string {
	words := []string{string(Forward)}
	if levels[1] < levels[0] {
		words[0] = string(Reverse)
	}
	if s.plan.Illumination != Light {
		words = slices.Insert(words, 0, string(illumination))
	}
	if s.plan.Repeats > 1 {
		words = append(words, fmt.Sprint(repeat+1))
	}
	return strings.Join(words, " ")
}
