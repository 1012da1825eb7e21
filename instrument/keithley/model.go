package keithley

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// overrange is how far a range reaches beyond its name.
const overrange = 1.05

// corner is a voltage and a current that a model can deliver together.
type corner struct{ volts, amps float64 }

// model is the envelope of one instrument. Every list is in rising order.
type model struct {
	name      string
	corners   []corner
	volts     []float64 // range names
	amps      []float64
	ceilings  []float64 // steps of the overvoltage protection, V
	lines     int       // digital outputs
	graphical bool      // of the 2450 family
}

var (
	decades      = []float64{1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1}
	fromMicroamp = decades[2:]
	fromTenMicro = decades[3:]

	corners2400  = []corner{{21, 1.05}, {210, 0.105}}
	ceilings1kV  = []float64{20, 40, 100, 200, 300, 400, 500}
	ceilings2450 = []float64{2, 5, 10, 20, 40, 60, 80, 100, 120, 140, 160, 180}

	model2401 = model{
		corners: corners2400[:1], volts: []float64{0.2, 2, 20}, amps: fromMicroamp, ceilings: []float64{20},
	}
	model2425 = model{
		corners: []corner{{21, 3.15}, {105, 1.05}},
		volts:   []float64{0.2, 2, 20, 100}, amps: slices.Concat(fromTenMicro, []float64{3}),
		ceilings: []float64{10, 20, 30, 40, 50, 60, 80}, lines: 4,
	}
	model2460 = model{
		corners: []corner{{7.35, 7.35}, {10.5, 5.25}, {21, 4.2}, {105, 1.05}},
		volts:   []float64{0.2, 2, 7, 10, 20, 100}, amps: slices.Concat(fromMicroamp, []float64{4, 5, 7}),
		ceilings: ceilings2450[:7], lines: 6, graphical: true,
	}
)

// models holds the DC envelopes (UM 3-12, 3-23 and table 6-1, and the reference
// manuals of the 2450 family). Not checked against a manual: the middle corners
// of the 2460 and 2470. A wrong entry shows as an error when the set-up is read
// back.
var models = map[string]model{
	"2400": {
		corners: corners2400, volts: []float64{0.2, 2, 20, 200}, amps: fromMicroamp,
		ceilings: []float64{20, 40, 60, 80, 100, 120, 160}, lines: 4,
	},
	"2400-LV": model2401.withLines(4),
	"2401":    model2401,
	"2410": {
		corners: []corner{{21, 1.05}, {1100, 0.021}},
		volts:   []float64{0.2, 2, 20, 1000}, amps: []float64{1e-6, 1e-5, 1e-4, 1e-3, 0.02, 0.1, 1},
		ceilings: ceilings1kV, lines: 4,
	},
	"2420": {
		corners: []corner{{21, 3.15}, {63, 1.05}},
		volts:   []float64{0.2, 2, 20, 60}, amps: model2425.amps,
		ceilings: []float64{6, 12, 18, 24, 30, 36, 48}, lines: 4,
	},
	"2425": model2425,
	"2430": model2425,
	"2440": {
		corners: []corner{{10.5, 5.25}, {42, 1.05}},
		volts:   []float64{0.2, 2, 10, 40}, amps: slices.Concat(fromTenMicro, []float64{5}),
		ceilings: []float64{4, 8, 12, 16, 20, 24, 32}, lines: 4,
	},
	"2450": {
		corners: corners2400, volts: []float64{0.02, 0.2, 2, 20, 200}, amps: decades,
		ceilings: ceilings2450, lines: 6, graphical: true,
	},
	"2460": model2460,
	"2461": model2460,
	"2470": {
		corners: []corner{{21, 1.05}, {210, 0.105}, {1100, 0.0105}},
		volts:   []float64{0.2, 2, 20, 200, 1000}, amps: decades,
		ceilings: ceilings1kV, lines: 6, graphical: true,
	},
}

func (m model) withLines(n int) model {
	m.lines = n
	return m
}

// Models returns the names of the supported models, in order.
func Models() []string { return slices.Sorted(maps.Keys(models)) }

// lookup finds a model by name. A suffix such as that of the 2400-C, which adds
// a contact check, does not change the envelope.
func lookup(name string) (model, error) {
	base, _, _ := strings.Cut(name, "-")
	for _, key := range []string{name, base} {
		if m, ok := models[key]; ok {
			m.name = name
			return m, nil
		}
	}
	return model{}, fmt.Errorf("%w: model %q is not one of %s", errUnsupported, name, strings.Join(Models(), ", "))
}

// emulating2400 is what is left of a 2450-family model in the 2400's command set.
func (m model) emulating2400() model {
	if strings.HasPrefix(m.name, "2450") {
		name := m.name
		m = models["2400"]
		m.name, m.graphical = name, true
	}
	return m.withLines(4)
}

// currentRanges leaves out the two that the front terminals lack.
func (m model) currentRanges(rear bool) []float64 {
	if rear {
		return m.amps
	}
	first, _ := slices.BinarySearch(m.amps, fromMicroamp[0])
	return m.amps[first:]
}

// rangeFor returns the smallest range that holds value, or else the largest.
func rangeFor(ranges []float64, value float64) float64 {
	for _, r := range ranges {
		if atMost(value, r*overrange) {
			return r
		}
	}
	return ranges[len(ranges)-1]
}

// atMost is a <= b for b >= 0, forgiving rounding.
func atMost(a, b float64) bool { return a <= b*(1+1e-9) }
