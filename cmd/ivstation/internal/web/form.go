package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/store"
)

// form sends its fields to a JSON route.
type form struct {
	Route  string
	Next   string // the page to show afterwards
	Fields []control
}

func fieldLabel(name string) string {
	for _, c := range slices.Concat(controlsNamed(name), roleControls, limitControls) {
		if c.Name == name && c.Label != "" {
			return c.Label
		}
	}
	return format.Capital(strings.ReplaceAll(name, "-", " "))
}

// fieldsOf returns copies of controls, filled in from settings.
func fieldsOf(settings configs.Settings, controls []control) (fields []control) {
	for _, c := range controls {
		key, _ := keyNamed(c.Name)
		c.Label, c.Help, c.Choices = fieldLabel(c.Name), helpOf(key), key.Choices()
		c.Value, c.Default = c.textIn(settings), c.textIn(configs.Default())
		c.Toggle = slices.Equal(c.Choices, []string{"false", "true"})
		fields = append(fields, c)
	}
	return fields
}

// textIn drops the unit that the label shows, unless the bare number would get a warning.
func (c control) textIn(settings configs.Settings) string {
	text := settings.Get(c.Name)
	bare, trial := strings.TrimSuffix(text, " "+strings.ReplaceAll(c.Unit, "²", "2")), configs.Default()
	if c.Unit != "" && trial.Set(c.Name, bare) == nil && len(trial.Notices()) == 0 {
		return bare
	}
	return text
}

// planSections have one field for pixels: a list where there is a switch, and else a label.
func (s *Server) planSections() []section {
	needless := []string{"until-stable", "pixels"} // the mode sets the first
	suggested := map[string]string{"suns": usualLevels, "pixels": s.settings.Get("pixel")}
	if s.identity.of("switch") != "" {
		needless[1] = "pixel"
	}
	if s.identity != nil && s.identity.Simulated {
		suggested["temperatures"] = "260:350:10" // so that the demo starts with one click
	}
	filled := slices.Clone(sections)
	for k := range filled {
		fields := slices.DeleteFunc(fieldsOf(s.settings, filled[k].Fields), func(c control) bool { return slices.Contains(needless, c.Name) })
		for n, c := range fields {
			fields[n].Value = cmp.Or(c.Value, suggested[c.Name])
		}
		filled[k].Fields = fields
	}
	return filled
}

// refitForm starts with the model of the run's newest fit, and with what a refit keeps of it.
func (k kindRoutes) refitForm(id int64) *form {
	page, settings := runPath(k.kind, id), k.withoutCell()
	if last, found := k.newestOptions(id); found {
		o := &settings.Plan.Fit
		settings.Plan.Temperature, o.Model, o.Cells, o.Window, o.Fix = last.Temperature, last.Model, last.Cells, last.Window, last.Fix
	}
	f := &form{Route: "/api" + page + "/fits", Next: page, Fields: fieldsOf(settings, refitControls[k.kind])}
	if k.kind == store.KindSweep {
		f.Next += "/fits"
		sweep, _ := k.station.Store.Sweep(id) // the page has just read it
		at := slices.IndexFunc(f.Fields, func(c control) bool { return c.Name == "temperature" })
		if len(sweep.Curves) > 0 && sweep.Curves[0].Temperature > 0 {
			f.Fields[at].Hint = fmt.Sprintf("%.5g, as stored", sweep.Curves[0].Temperature)
		}
	}
	return f
}

func (k kindRoutes) newestOptions(id int64) (options fit.Options, found bool) {
	run, _ := view.Read(k.station.Store, k.kind, id, view.Extent{}) // the page has just read it
	switch run := run.(type) {
	case view.Series:
		if fits := run.JointFits(); len(fits) > 0 {
			return fits[0].Options.Fit, true
		}
		if len(run.Light) > 0 {
			return run.Light[0].Options.Fit, true
		}
	case view.Sweep:
		for _, c := range run.Curves {
			if c.Fit != nil {
				options = c.Fit.Options
				if c.Fit.Cells > 1 { // a release's options may lack them
					options.Cells = c.Fit.Cells
				}
				return options, true
			}
		}
	}
	return options, false
}
