package circuit

import "testing"

// DeclareTwoInSeries adds a model for one test, by the step in docs/extending.md:
// two forward diodes in series, each with a shunt.
func DeclareTwoInSeries(t *testing.T) *Model {
	t.Cleanup(func() { declared = declared[:len(declared)-1] })
	return declare("two-in-series", "two diodes in series", Single,
		part{"Rp2", OpposedShunt}, part{"I03", BypassSaturation}, part{"n3", BypassIdeality})
}
