package format

import (
	"cmp"
	"fmt"
	"slices"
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
	return Under(c.Sample, cmp.Or(c.Label, fmt.Sprintf("curve %d", c.Index)))
}

// Under starts a name with its subject, and says that only once: a file's label
// may hold the sample's name too.
func Under(subject, name string) string {
	parts := slices.DeleteFunc(strings.Split(name, ", "), func(part string) bool { return part == subject })
	return Join(", ", append([]string{Shorten(subject, 32)}, parts...)...)
}
