package format

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ivstation/ivstation/store"
)

// RunTitle is such as "Sweep 12: cell A". A file that was fitted without being
// stored has no number.
func RunTitle(kind store.Kind, r store.Run) string {
	if r.ID == 0 {
		return Subject(r)
	}
	return strings.TrimSuffix(fmt.Sprintf("%s %d: %s", Capital(string(kind)), r.ID, Join(", ", Subject(r), IfSet(r.Pixel, "pixel %d"))), ": ")
}

// Subject is a run's sample, or else the name of the file that it was read from.
func Subject(r store.Run) string {
	if r.Instrument != "" {
		return r.Sample
	}
	return cmp.Or(r.Sample, r.Source[strings.LastIndexAny(r.Source, `/\`)+1:])
}

// CurveName tells a curve from the others of its sweep.
func CurveName(c store.Curve) string {
	return Join(", ", c.Sample, cmp.Or(c.Label, fmt.Sprintf("curve %d", c.Index)))
}
