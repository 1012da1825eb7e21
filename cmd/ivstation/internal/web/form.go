package web

import (
	"cmp"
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
	if named := controlsNamed(name); named != nil && named[0].Label != "" {
		return named[0].Label
	}
	return format.Capital(strings.ReplaceAll(name, "-", " "))
}

// fieldsOf returns copies of controls, filled in from settings.
func fieldsOf(settings configs.Settings, controls []control) (fields []control) {
	for _, c := range controls {
		key, _ := keyNamed(c.Name)
		c.Label, c.Help, c.Value, c.Choices = fieldLabel(c.Name), helpOf(key), settings.Get(c.Name), key.Choices()
		c.Toggle = slices.Equal(c.Choices, []string{"false", "true"})
		// The label shows the unit, so the value drops it, unless the bare number would get a warning.
		bare, trial := strings.TrimSuffix(c.Value, " "+c.Unit), configs.Default()
		if c.Unit != "" && trial.Set(c.Name, bare) == nil && len(trial.Notices()) == 0 {
			c.Value = bare
		}
		fields = append(fields, c)
	}
	return fields
}

func (s *Server) planSections() []section {
	filled := slices.Clone(sections)
	for k := range filled {
		filled[k].Fields = fieldsOf(s.settings, filled[k].Fields)
		if first := &filled[k].Fields[0]; first.Name == "temperatures" && s.identity != nil && s.identity.Simulated {
			first.Value = cmp.Or(first.Value, "260:350:10") // so that the demo starts with one click
		}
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

func (s *Server) importFields() []control {
	return slices.Concat(fieldsOf(s.withoutCell(), controlsNamed("sample", "area", "irradiance", "temperature", "model")), []control{
		{Name: "voltage-unit", Label: "Voltage unit", Hint: "from the file", Choices: []string{"V", "mV"}},
		{Name: "current-unit", Label: "Current unit", Hint: "from the file", Choices: []string{"A", "mA", "uA", "nA", "mA/cm2", "A/cm2", "A/m2"}},
		{Name: "columns", Label: "Columns", Hint: "1,2", Help: "The voltage and current columns: numbers from 1, or names."},
		{Name: "dark", Label: "Dark curves", Toggle: true},
	})
}
