package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/fit/search"
	"github.com/ivstation/ivstation/fit/study"
)

// The flags that only a user's own cell takes: either kind, a computed one, and a file.
var (
	ownSettings = slices.Concat(strings.Fields("model objective preset cells fix bound window voltage-noise current-noise"), truthFlags)
	truthFlags  = strings.Fields("from to points")
	fileFlags   = strings.Fields("columns voltage-unit current-unit curve dark area irradiance")
)

func contenderNames() string {
	return strings.Join(search.Names(), ", ") + ", or " + study.DefaultFit + " for the station's own fit"
}

// completePlan adds the seed and the user's own cell, and refuses flags that would have no effect.
func (s *studier) completePlan(command *cobra.Command, args []string) (err error) {
	refuse := func(reason string, names ...string) error {
		if k := slices.IndexFunc(names, command.Flags().Changed); k >= 0 {
			return usagef("--%s %s", names[k], reason)
		}
		return nil
	}
	if s.plan.Runs == 0 || s.plan.Budget == 0 {
		return usagef("--runs and --budget must be above zero")
	}
	s.plan.Seed = s.settings.Plan.Fit.Seed
	switch {
	case len(args) > 0:
		if err := refuse("describes a computed curve; leave it out, or the file", append(truthFlags, "truth")...); err != nil {
			return err
		}
		s.plan.Own, err = s.measuredCell(args[0])
	case len(s.truth) > 0:
		if err := refuse("is for a file; leave it out", fileFlags...); err != nil {
			return err
		}
		s.plan.Own, err = s.computedCell()
	default:
		err = refuse("is for your own cell (a FILE, or --truth); a published case keeps its published settings",
			slices.Concat(ownSettings, fileFlags, []string{"temperature"})...)
	}
	return err
}

func (s *studier) measuredCell(path string) (*study.Own, error) {
	if _, err := s.prepare(nil); err != nil {
		return nil, err
	}
	read, err := s.read(path)
	if err != nil {
		return nil, err
	}
	if n := len(read.sweep.Curves); n != 1 {
		return nil, usagef("%s has %d curves, and a study takes one: choose it with --curve, counting from 0", read.file.Name, n)
	}
	s.tell(read)
	curve := read.sweep.Curves[0]
	own := &study.Own{Name: filepath.Base(read.file.Name), Options: s.settings.Plan.Fit, Curve: &curve.Curve}
	own.Options.Cells = cmp.Or(own.Options.Cells, read.file.Curves[curve.Index].Cells)
	return own, nil
}

func (s *studier) computedCell() (*study.Own, error) {
	parser, plan := s.settings, s.settings.Plan
	if err := parser.Set("fix", strings.Join(s.truth, ",")); err != nil { // the same form and units
		return nil, usagef("--truth: %s", notice.From(errors.Unwrap(err)).Text)
	}
	own := &study.Own{Options: plan.Fit, Truth: parser.Plan.Fit.Fix, Points: stated(s.app, "points", plan.Points)}
	own.Options.Temperature, own.Sweep.Low = plan.Temperature, stated(s.app, "from", plan.From)
	if !plan.ToAuto {
		own.Sweep.High = stated(s.app, "to", plan.To)
	}
	return own, nil
}

// blame tells a file that cannot be fitted from a mistake in the command.
func (s *studier) blame(err error) error {
	if own := s.plan.Own; own != nil && own.Curve != nil && errors.Is(err, fit.ErrCurve) {
		return fmt.Errorf("%s: %w", own.Name, err)
	}
	return usage(err)
}
