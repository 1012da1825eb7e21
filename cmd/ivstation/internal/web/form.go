package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// form sends its fields to a JSON route.
type form struct {
	Route  string
	Next   string // the page to show afterwards
	Fields []field
}

// field is the control of one setting.
type field struct {
	Name, Label, Unit, Help string
	Value, Hint, Rival      string
	Choices                 []string
	Toggle, Wide            bool
}

// fieldsOf fills controls from settings.
func fieldsOf(settings configs.Settings, controls []control) (fields []field) {
	for _, c := range controls {
		key, _ := keyNamed(c.name)
		f := field{
			Name: c.name, Label: fieldLabel(c.name), Unit: c.unit, Help: helpOf(key),
			Value: settings.Get(c.name), Hint: c.hint, Rival: c.rival, Choices: key.Choices(), Wide: c.wide,
		}
		// The label shows the unit, so the value drops it, unless the bare number would be doubted.
		bare, trial := strings.TrimSuffix(f.Value, " "+c.unit), configs.Default()
		if c.unit != "" && trial.Set(c.name, bare) == nil && len(trial.Notices()) == 0 {
			f.Value = bare
		}
		f.Toggle = slices.Equal(f.Choices, []string{"false", "true"})
		fields = append(fields, f)
	}
	return fields
}

func (s *Server) planSections() []section {
	filled := slices.Clone(sections)
	for k := range filled {
		filled[k].Fields = fieldsOf(s.settings, filled[k].controls)
		if first := &filled[k].Fields[0]; first.Name == "temperatures" && s.identity != nil && s.identity.Simulated {
			first.Value = cmp.Or(first.Value, "260:350:10") // so that the demo starts with one click
		}
	}
	return filled
}

func (k kindRoutes) refitForm(page string) *form {
	f := &form{Route: "/api" + page + "/fits", Next: page, Fields: fieldsOf(k.withoutCell(), refitControls[k.kind])}
	if k.kind == store.KindSweep {
		f.Next += "/fits"
	}
	return f
}

func (s *Server) importFields() []field {
	return slices.Concat(fieldsOf(s.withoutCell(), controlsNamed("sample", "area", "irradiance", "temperature", "model")), []field{
		{Name: "voltage-unit", Label: "Voltage unit", Hint: "from the file", Choices: []string{"V", "mV"}},
		{Name: "current-unit", Label: "Current unit", Hint: "from the file", Choices: []string{"A", "mA", "uA", "nA", "mA/cm2", "A/cm2", "A/m2"}},
		{Name: "columns", Label: "Columns", Hint: "1,2", Help: "The voltage and current columns: numbers from 1, or names."},
		{Name: "dark", Label: "Dark curves", Toggle: true},
	})
}
