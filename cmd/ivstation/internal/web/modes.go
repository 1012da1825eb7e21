package web

import (
	"slices"

	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// mode is a kind of run as the plan's form offers it.
type mode struct {
	Name, Label string
	Kind        store.Kind
	// Fixed are the settings that make it this mode, and that have no field in it.
	Fixed map[string]string
	needs []string // instruments, by their settings

	Route   string
	Lacking string // the label of an instrument that is not connected
}

var modes = []mode{
	{Name: "sweep", Label: "Sweep", Kind: store.KindSweep},
	{Name: "series", Label: "Temperature series", Kind: store.KindSeries, needs: []string{"thermostat"}, Fixed: map[string]string{"suns": ""}},
	{Name: "light", Label: "Light series", Kind: store.KindSeries, needs: []string{"lamp"}, Fixed: map[string]string{"temperatures": ""}},
	{Name: "both", Label: "Light × temperature", Kind: store.KindSeries, needs: []string{"thermostat", "lamp"}},
	{Name: "stabilise", Label: "Stabilise", Kind: store.KindTrack, Fixed: map[string]string{"until-stable": "true", "sweep-every": ""}},
	{Name: "track", Label: "Track", Kind: store.KindTrack, Fixed: map[string]string{"until-stable": "false"}},
}

func (s *Server) planModes() []mode {
	offered := slices.Clone(modes)
	for k := range offered {
		m := &offered[k]
		m.Route = "/api" + listPath(m.Kind)
		for _, role := range m.needs {
			if s.identity.of(role) == "" {
				m.Lacking = fieldLabel(role)
			}
		}
	}
	return offered
}

// modeOf names the mode that shows all of a plan.
func modeOf(kind store.Kind, settings configs.Settings) string {
	series := settings.Series()
	switch {
	case kind == store.KindTrack && settings.Track().UntilStable:
		return "stabilise"
	case kind == store.KindSeries && len(series.Suns) > 0 && len(series.Temperatures) > 0:
		return "both"
	case kind == store.KindSeries && len(series.Suns) > 0:
		return "light"
	}
	return string(kind)
}
