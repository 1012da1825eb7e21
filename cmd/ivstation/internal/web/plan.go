package web

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit/notice"
)

func keyNamed(name string) (configs.Key, bool) {
	for _, key := range configs.Keys() {
		if key.Name == name {
			return key, true
		}
	}
	return configs.Key{}, false
}

// flagName lets a script write four_wire for four-wire.
func flagName(name string) string { return strings.ReplaceAll(strings.ToLower(name), "_", "-") }

// apply returns the settings with a request's texts in place, as if they were flags.
func apply(r *http.Request, settings configs.Settings, texts map[string]string, allowed []control) (configs.Settings, error) {
	given := map[string]bool{}
	for _, spelt := range slices.Sorted(maps.Keys(texts)) {
		name := flagName(spelt)
		at := slices.IndexFunc(allowed, func(c control) bool { return c.Name == name })
		given[name] = texts[spelt] != ""
		switch _, exists := keyNamed(name); {
		case !exists:
			return settings, refuse(invalid, "there is no setting %q; GET /api/settings lists them", format.Shorten(spelt, 40))
		case at < 0:
			return settings, refuse(forbidden, "this request may not set %s", name)
		case given[name] && given[allowed[at].Rival]:
			return settings, refuse(invalid, "%s and %s set the same thing; give one, not both", allowed[at].Rival, name)
		}
		if err := settings.Set(name, texts[spelt]); err != nil {
			return settings, because(invalid, err)
		}
	}
	// A person can correct a doubtful value before anything is measured or stored. A script is only warned.
	for _, n := range settings.Notices() {
		if fromPage(r) && given[n.Setting] {
			return settings, because(invalid, n)
		}
	}
	return settings, nil
}

func (s *Server) readSettings(w http.ResponseWriter, r *http.Request, allowed []control) (configs.Settings, error) {
	texts, err := readTexts(w, r)
	if err != nil {
		return s.settings, err
	}
	return apply(r, s.settings, texts, allowed)
}

// limits are what no request may pass.
type limits struct {
	MinVoltage     float64 `json:"min_voltage"`
	MaxVoltage     float64 `json:"max_voltage"`
	MaxCurrent     float64 `json:"max_current"`
	MinTemperature float64 `json:"min_temperature"`
	MaxTemperature float64 `json:"max_temperature"`
	// MaxRamp is in K/min; nil if there is no limit.
	MaxRamp *float64 `json:"max_ramp"`
}

func (s *Server) limits() limits { return limitsOf(s.settings) }

// limitsOf returns those of the settings. Where none is set, the reach of the
// settings' own plan stands in, so a request is always limited.
func limitsOf(settings configs.Settings) limits {
	reach, stage := settings.Plan.Reach(), settings.Series()
	return limits{
		MinVoltage: reach.Voltage.Low, MaxVoltage: reach.Voltage.High, MaxCurrent: cmp.Or(settings.Plan.MaxCurrent, settings.Plan.Limit),
		MinTemperature: stage.MinTemperature, MaxTemperature: stage.MaxTemperature, MaxRamp: orNull(stage.Ramp),
	}
}

// texts are in the order and the units of limitControls.
func (l limits) texts() (texts []string) {
	for _, value := range []float64{l.MinVoltage, l.MaxVoltage, l.MaxCurrent, l.MinTemperature, l.MaxTemperature} {
		texts = append(texts, fmt.Sprintf("%.6g", value))
	}
	return texts
}

// explainLimit adds where to change the setting that cures err, if that is not in the plan.
func (s *Server) explainLimit(err error) error {
	if err == nil {
		return nil
	}
	switch name := notice.From(err).Setting; {
	case name == "" || controlsNamed(name) != nil:
		return err
	case hasControl(s.benchControls(), name):
		return fmt.Errorf("%w. To do so, change “%s” on the Instruments page", err, fieldLabel(name))
	default:
		return fmt.Errorf("%w. To change %s, set it in %s and start ivstation serve again", err, name, cmp.Or(s.settings.File, "the settings"))
	}
}

// restrict tightens a new or a stored plan's limits to these.
func (l limits) restrict(plan *acquire.SeriesPlan) {
	(&acquire.Limits{
		MinVoltage: &l.MinVoltage, MaxVoltage: &l.MaxVoltage, MaxCurrent: l.MaxCurrent,
		MinTemperature: l.MinTemperature, MaxTemperature: l.MaxTemperature,
	}).Restrict(plan)
}

func (l limits) restrictSweep(plan *acquire.Plan) {
	series := acquire.SeriesPlan{Sweep: *plan}
	l.restrict(&series)
	*plan = series.Sweep
}

func (s *Server) getSettings(w http.ResponseWriter, _ *http.Request) error {
	type setting struct {
		Value   string   `json:"value"`
		Help    string   `json:"help"`
		Choices []string `json:"choices"`
	}
	settings := map[string]setting{}
	for _, key := range configs.Keys() {
		if controlsNamed(key.Name) != nil {
			settings[key.Name] = setting{s.settings.Get(key.Name), helpOf(key), key.Choices()}
		}
	}
	return writeJSON(w, http.StatusOK, map[string]any{"settings": settings, "limits": s.limits()})
}

// helpOf is a flag's help as a sentence.
func helpOf(key configs.Key) string {
	parts := strings.Split(key.Help, "`")
	for k := 1; k < len(parts); k += 2 {
		parts[k] = strings.ToLower(parts[k])
	}
	return format.Capital(strings.Join(parts, "")) + "."
}

// orNull makes the zero value null in JSON.
func orNull[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}
