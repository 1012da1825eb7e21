package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile"
)

// checkLayouts refuses an unknown --layout, and any layout with a bad value.
func (r *fileReader) checkLayouts() error {
	var names []string
	for _, l := range r.settings.Layouts() {
		_, err := ivfile.ParsePattern(l.Pattern)
		if err = cmp.Or(err, withLayout(ivfile.Options{}, l).Check()); err != nil {
			return usagef("%s: layouts: %s: %s", r.settings.File, l.Name, notice.From(err).Text)
		}
		names = append(names, l.Name)
	}
	if r.layout != "" && !slices.Contains(names, strings.ToLower(r.layout)) {
		return usagef("there is no layout %q; the settings file has %s", r.layout, cmp.Or(strings.Join(names, ", "), "none"))
	}
	return nil
}

// layoutOf returns the layout that --layout names, or else that of the file's folder.
func (r *fileReader) layoutOf(path string) configs.Layout {
	for _, l := range r.settings.Layouts() {
		if l.Name == strings.ToLower(r.layout) {
			return l
		}
	}
	if path == "-" || path == standardInput {
		return configs.Layout{}
	}
	return r.settings.LayoutOf(path)
}

// withLayout fills in what the flags leave open.
func withLayout(o ivfile.Options, l configs.Layout) ivfile.Options {
	o.Columns, o.Polarity = cmp.Or(o.Columns, l.Columns), cmp.Or(o.Polarity, l.Polarity)
	o.VoltageUnit, o.CurrentUnit = cmp.Or(o.VoltageUnit, l.VoltageUnit), cmp.Or(o.CurrentUnit, l.CurrentUnit)
	o.Area, o.Temperature, o.Irradiance = cmp.Or(o.Area, l.Area), cmp.Or(o.Temperature, l.Temperature), cmp.Or(o.Irradiance, l.Irradiance)
	return o
}

// optionsFor takes the flags, then the file's layout, then the unit that the user typed.
func (r *fileReader) optionsFor(path string) ivfile.Options {
	o := withLayout(r.options, r.layoutOf(path))
	o.CurrentUnit = cmp.Or(o.CurrentUnit, r.typedUnits[path])
	return o
}

// restate makes a statement hold for one file.
func (r *fileReader) restate(s *acquire.Statement, path string) {
	s.Options = r.optionsFor(path)
	s.Pattern, _ = ivfile.ParsePattern(cmp.Or(r.pattern, r.layoutOf(path).Pattern)) // both were checked
}

// askUnits asks a user at a terminal for the unit of the files that state none: once for
// those that name a density, and once for the others. No answer leaves it assumed.
func (r *fileReader) askUnits(ctx context.Context, paths []string) error {
	prompt := r.benchOptions().Prompt
	if len(paths) < 2 || r.options.CurrentUnit != "" || slices.Contains(paths, "-") || r.confirmer(prompt) == nil {
		return nil
	}
	type guess struct{ path, unit string }
	groups := map[bool][]guess{}
	for g := range fit.Batch(ctx, slices.Values(paths), func(_ context.Context, path string) guess {
		read, err := r.read(path) // an error is reported when the file's turn comes
		if err != nil || slices.ContainsFunc(read.file.Curves, func(c ivfile.Curve) bool { return c.AssumedUnit == "" }) {
			return guess{}
		}
		return guess{path, read.file.Curves[0].AssumedUnit}
	}) {
		if density := strings.Contains(g.unit, "/"); g.unit != "" {
			groups[density] = append(groups[density], g)
		}
	}
	r.typedUnits = map[string]string{}
	for _, group := range [][]guess{groups[false], groups[true]} {
		for len(group) > 0 && ctx.Err() == nil {
			answer, _ := prompt.Ask(ctx, fmt.Sprintf("The current has no unit in %s, such as %s. Type it (A, mA, mA/cm2, A/m2), or press Enter to assume %s: ",
				format.Count(len(group), "file"), format.Text(group[0].path), group[0].unit)) // the end of the input is no answer
			answer = strings.TrimSpace(answer)
			if err := (ivfile.Options{CurrentUnit: answer}).Check(); err != nil {
				r.console.Notef("%s", notice.From(err).Text)
				continue
			}
			for _, g := range group {
				r.typedUnits[g.path] = answer
			}
			break
		}
	}
	return ctx.Err()
}
